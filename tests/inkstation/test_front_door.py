"""The `inkstation` package: what it offers, its examples, and what importing it costs."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import inkstation as ink

pytestmark = pytest.mark.usefixtures("coarse_products", "coarse_pages")

ROOT = Path(__file__).parents[2]


def python(*arguments, folder=ROOT):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_examples(thing, name, names):
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, name, None, 0)
    assert examples.examples, f"{name} has no example"
    assert not doctest.DocTestRunner(verbose=False).run(examples).failed


@pytest.fixture(scope="module")
def first_example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run_examples(ink, "inkstation", {})
    return folder


@pytest.fixture
def names(first_example, tmp_path, monkeypatch):
    shutil.copytree(first_example, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    chart, session, model = ink.load_chart("my-chart"), ink.load_session("my-session"), ink.load_model("my-model.json")
    return {"ink": ink, "chart": chart, "session": session, "model": model}


@pytest.mark.parametrize("name", ink.__all__)
def test_each_name_has_an_example_that_runs(name, names):
    run_examples(getattr(ink, name), name, names)


def test_the_designs_example_runs_as_it_stands(shared, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    *steps, last = re.search(r"```python\n(.*?)```", (shared / "design.md").read_text(), re.DOTALL)[1].splitlines()
    exec("\n".join(steps), made := {})
    assert made["chart"].manifest.ink_limit == 3.0
    assert 55 < eval(last, made)[0, 0] < 75


def test_the_stub_and_the_reference_list_every_name():
    assert 20 <= len(ink.__all__) <= 60
    stub = re.findall(r"from (\S+) import (\w+) as", (ROOT / "inkstation/__init__.pyi").read_text())
    assert {name: home for home, name in stub} == ink._HOME_OF
    reference = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    assert [name for name in ink.__all__ if not re.search(rf"`{name}\b", reference)] == []


def test_importing_loads_nothing_heavy():
    loaded = set(python("-c", "import sys, inkstation; print(*sys.modules)").split())
    assert not loaded & {"numpy", "scipy", "matplotlib", "pikepdf", "station"}


def test_a_users_own_station_module_breaks_neither_pytest_nor_the_command(tmp_path):
    (tmp_path / "station.py").write_text("NAME = 'theirs'\n")
    (tmp_path / "test_theirs.py").write_text("import station\n\ndef test_it():\n    assert station.NAME == 'theirs'\n")
    assert "1 passed" in python("-m", "pytest", "-p", "inkstation.pytest_plugin", folder=tmp_path)
    assert "measure" in python("-m", "inkstation", "--help", folder=tmp_path)


@pytest.mark.parametrize("plugin", ["station.pytest_plugin", "inkstation.pytest_plugin"])
def test_the_fixture_is_served_under_both_names(tmp_path, plugin):
    (tmp_path / "test_it.py").write_text(
        "def test_it(instrument_simulator):\n    assert instrument_simulator('drop').port\n"
    )
    assert "1 passed" in python("-m", "pytest", "-p", plugin, folder=tmp_path)


def test_a_call_makes_the_same_chart_as_its_command(station):
    station("chart", "classical", "--levels", "29,57", "--ink-limit", "290", "--list-only", "-o", "typed").ok()
    called = ink.make_chart("classical", "called", levels=np.array([0.29, 0.57]), ink_limit=2.9, formats=[])
    assert called.manifest.identity == ink.load_chart("typed").manifest.identity


def test_objects_and_their_paths_give_the_same(names):
    by_path, by_object = ink.check("my-model.json", "my-session"), ink.check(names["model"], names["session"])
    assert by_path.summary() == by_object.summary()


@pytest.mark.parametrize(
    "call",
    [
        lambda: ink.fit(3),
        lambda: ink.fit([]),
        lambda: ink.predict("my-model.json", [[0.1, 0.2]]),
        lambda: ink.read_table("my-session", conditon="M1"),
        lambda: ink.make_chart("spread", "new", pathces=10),
        lambda: ink.measure("my-chart", "spectroscan", "sim", "new", rotation=4),
        lambda: ink.save_model("my-model.json", "my-session/journal.jsonl"),
    ],
)
def test_a_wrong_call_raises_input_error(names, call):
    with pytest.raises(ink.InputError):
        call()
