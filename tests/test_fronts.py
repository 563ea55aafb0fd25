"""Every front gives the same figures, notices and verdicts, and none passes what it should not."""

import inspect
import json
import shutil
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import click
import pytest

import inkstation as ink
from inkstation._calling import _keywords
from simulators.print_faults import PrintFaults
from station.commands import COMMANDS
from station.commands.building import build

pytestmark = pytest.mark.usefixtures("coarse_products")

JOB = """\
against: model.json
printer: sim
instrument: {name: spectroscan, port: sim}
chart: {kind: verify, page: 148x105}
verify: {patches: 24, mean_de94: 2.5}
output: out
"""
CALLS = {"chart": "make_chart", "print": "print_chart", "run": "run_job", "report": "write_report"}
CALLS |= {"profile": "make_profile", "curves": "make_curves", "limits": "find_limits"}


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibration")
    chart = ink.make_chart("spread", folder / "chart", patches=50, ink_limit=3.0, instrument="spectroscan", formats=[])
    ink.fit(ink.measure(chart, "spectrolino", "sim", folder / "session", no_checks=True), output=folder / "model.json")
    return folder


@pytest.fixture
def here(calibration, station):
    shutil.copytree(calibration, ".", dirs_exist_ok=True)
    Path("job.yaml").write_text(JOB)


@pytest.mark.parametrize("spoiled", [False, True])
def test_every_front_says_the_same_of_the_same_readings(here, station, capsys, spoiled):
    printer = ink.VirtualPrinter(faults=PrintFaults(empty=("M",)) if spoiled else PrintFaults())
    job = ink.run_job("job.yaml", world=ink.World(printer=printer))
    by_job, session = capsys.readouterr().err, Path("out", job["run"], "session")
    typed = station("check", "model.json", session, "--json").ok()
    figures, called = json.loads(typed.out), ink.check("model.json", session)
    by_call = capsys.readouterr().err
    reported = station("report", session, "--model", "model.json", "-o", "r.html").ok().err

    assert figures["de94"] == called.summary()["de94"] == job["de94"]
    assert figures["concerns"] == [one.summary() for one in called.concerns] == job["concerns"]
    assert [one["kind"] for one in figures["concerns"] if one["serious"]] == (["missing-ink"] if spoiled else [])
    assert typed.err == by_call and all(line in by_job for line in by_call.splitlines())
    assert ("serious: " in reported) == spoiled and f"{figures['de94']['mean']:.2f}" in Path("r.html").read_text()

    verified = station("verify", session, "--aim", "model.json", "--json")
    found = ink.verify(session, "model.json")
    assert json.loads(verified.out) == json.loads(json.dumps(found.summary()))
    assert bool(found) == job["passed"] == (verified.status == 0) == (not spoiled)


def test_a_job_warns_of_an_update_on_another_screen(here, station):
    text = JOB.replace("against", "update").replace("kind: verify", "kind: update, screen: blue-noise")
    Path("job.yaml").write_text(text.replace("verify: {patches: 24, mean_de94: 2.5}\n", ""))
    assert "different screens" in station("run", "job.yaml").err


@pytest.mark.parametrize("name", [name for name in COMMANDS if hasattr(ink, CALLS.get(name, name))])
def test_every_flag_is_a_keyword_of_its_call(name):
    operation = resolve_name(COMMANDS[name].home)
    if isinstance(operation, click.Command):
        return
    options = [one for one in build(name).params if isinstance(one, click.Option) and one.name != "as_json"]
    parameters = inspect.signature(getattr(ink, CALLS.get(name, name))).parameters
    assert {one.name for one in options} <= set(parameters)
    assert {flag[2:].replace("-", "_") for one in options for flag in one.opts if len(flag) > 2} <= set(
        _keywords(operation)
    )


def test_flags_work_as_keywords_and_a_repeatable_one_takes_a_list(here):
    ink.make_profile("model.json", curves=["a.csv", "b.cal"])
    ink.make_curves("model.json", output=["c.csv", "d.cal"])
    assert all(Path(name).stat().st_size for name in ("a.csv", "b.cal", "c.csv", "d.cal"))
    assert ink.print_chart("chart", "sim", option=["A=b"], dry_run=True).state == "checked"
    chart = ink.make_chart("linearize", output="ramp", inks="K", steps=3, list_only=True)
    assert ink.measure(chart, "spectrolino", "sim", output="turned", turn="sheet", rotations=4).rotations == 4


@pytest.mark.parametrize(
    "call",
    [
        lambda: ink.make_chart("spread", "new", ink_limit=300),
        lambda: ink.fit("session", ink_limit=300),
        lambda: ink.make_profile("model.json", "p.icc", ink_limit=300),
        lambda: ink.separate("model.json", [[50, 0, 0]], ink_limit=300),
    ],
)
def test_a_limit_in_percent_is_refused_with_the_right_one(here, call):
    with pytest.raises(ink.InputError, match=r"`ink_limit`.*3\.0"):
        call()


@pytest.mark.parametrize(
    "options", [{"patches": "many"}, {"patches": 2.5}, {"levels": 0.5}, {"inks": 4}, {"ink_limit": "3"}, {"curves": 1}]
)
def test_a_wrong_type_is_an_input_error(options):
    with pytest.raises(ink.InputError):
        ink.make_chart("spread", **options)


def test_a_model_that_is_replaced_is_kept(here, station):
    first = Path("model.json").read_bytes()
    assert "kept" not in station("fit", "session", "-o", "model.json").ok().err
    ink.write_table(replace(table := ink.read_table("session"), keywords={}).take(range(len(table) // 2)), "half.txt")
    assert "kept as model.old.json. It may be the better one" in station("fit", "half.txt", "-o", "model.json").err
    assert Path("model.old.json").read_bytes() == first != Path("model.json").read_bytes()


def test_readings_of_an_earlier_print_do_not_pass_for_the_new_one(here, station):
    measure = "measure", "strip", "-i", "spectrolino", "--port", "sim", "--no-checks", "-o", "read"
    station("chart", "control", "--ink-limit", "300", "--list-only", "-o", "strip").ok()
    station("print", "strip", "--to", "sim").ok()
    assert "earlier print" not in station(*measure).ok().out + station(*measure).ok().out
    station("verify", "read", "--aim", "model.json").ok()
    station("print", "strip", "--to", "sim", "--again").ok()
    assert "earlier print" in station(*measure).ok().out
    verified = station("verify", "read", "--aim", "model.json")
    assert verified.status == 1 and "earlier print" in verified.out


def test_a_night_that_ended_in_an_error_is_reported_with_its_cause(here, station, mocker):
    station("run", "job.yaml").ok()
    mocker.patch("station.bench.session.open_station", side_effect=ink.DeviceError("the table is off. Switch it on."))
    station("run", "job.yaml").fails(3, "the table is off")
    station("report", "out", "-o", "r.html").ok()
    assert "he table is off" in Path("r.html").read_text()


def test_an_instrument_of_ones_own_is_taken_as_it_is(station):
    from station.connection import open_instrument

    with open_instrument("spectrolino", "sim") as connection:
        assert ink.spot(connection.instrument, count=2).lab.shape == (2, 3)
