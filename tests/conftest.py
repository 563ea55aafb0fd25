import gc
import json
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run on every core

import pytest
from hypothesis import settings

from inkmodel.files import read_table
from station.cli import run
from tests import quick

ROOT = Path(__file__).parents[1]
os.environ["PYTHONPATH"] = str(ROOT)  # child processes run this checkout
os.environ["STATION_HOME"] = str(Path(tempfile.gettempdir(), "inkstation-tests-no-media"))  # for shared fixtures

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Each test has media of its own."""
    monkeypatch.setenv("STATION_HOME", str(folder := tmp_path_factory.mktemp("home")))
    return folder


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage would walk through every test


@pytest.fixture(scope="module")
def coarse_products():
    with pytest.MonkeyPatch.context() as patch:
        yield quick.coarse_products(patch)


@pytest.fixture(scope="module")
def coarse_pages():
    with pytest.MonkeyPatch.context() as patch:
        yield quick.coarse_pages(patch)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's measurements and transcripts, beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("../shared, with the real measurements, is absent")
    return folder


@pytest.fixture(scope="session")
def split(shared):
    """split("FOGRA51", "150") gives the training and test tables of that entry in splits.json."""
    entries = json.loads((shared / "data/splits.json").read_text())

    def tables(file, name):
        entry = next(entry for entry in entries if file in entry["file"] and entry["split"] == name)
        table = read_table(shared / "data" / entry["file"])
        return table.take(entry["train"]), table.take(entry["test"])

    return tables


@pytest.fixture(scope="session")
def program():
    """program("gs") gives the path of an outside program, or skips. In CI a missing one fails."""

    def find(name):
        path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
        if path is None:
            (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def ok(self):
        assert self.status == 0, self.err
        return self

    def fails(self, status, *words):
        """The command ended with this status, and with one error line that holds these words."""
        errors = [line for line in self.err.splitlines() if line.startswith("error: ")]
        assert (self.status, errors) == (status, self.err.splitlines()[-1:]), self.err
        assert all(word in errors[0] for word in words), errors[0]


@pytest.fixture
def station(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke
