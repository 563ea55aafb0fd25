"""Calibrating, rechecking and keeping media."""

import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import inkstation as ink
from simulators.print_faults import PrintFaults
from station.context import Context
from station.media import archive
from station.media import home as media
from station.session.operator import Stopped
from station.workflows.calibration import Calibrate, calibrate

pytestmark = pytest.mark.usefixtures("coarse_products")

SMALL = "--inks", "CMY", "--patches", "40", "--page", "297x150", "--dpi", "300", "--lpi", "60"
DRIFTED = ink.VirtualPrinter(scatter_mm=0.05, turbidity=(0.1, 0.1, 0.1))


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory, coarse_products):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STATION_HOME", str(folder := tmp_path_factory.mktemp("calibrated")))
        ink.calibrate("Matte", printer="sim", instrument="eye-one", inks="CMY", patches=40, dpi=300, lpi=60)
    return folder


@pytest.fixture
def matte(calibrated, home, station):
    shutil.copytree(calibrated, home, dirs_exist_ok=True)
    return ink.open_medium("matte")


def shown(station, name="matte"):
    return json.loads(station("media", "show", name, "--json").ok().out)


def prints(home):
    lines = [json.loads(line) for path in home.rglob("prints.jsonl") for line in path.read_text().splitlines()]
    return len({line["title"] for line in lines})


def files_of(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("instrument", ["eye-one", "spectroscan"])
def test_calibrate_drift_fail_update_pass_and_go_back(station, instrument):
    done = station("calibrate", "matte", "--printer", "sim", "-i", instrument, *SMALL).ok()
    medium = ink.open_medium("matte")
    assert "Passed." in done.out and medium.profile_file.read_bytes()[36:40] == b"acsp"
    assert bool(ink.load_chart(medium.run_folder(1) / "chart").strips) == (instrument == "eye-one")
    first = files_of(medium.model_file.parent)
    assert json.loads(station("recheck", "matte", "--json", "--update").ok().out)["version"] == 1

    moved = ink.recheck("matte", world=ink.World(printer=DRIFTED))
    assert not moved and moved.mean_de94 > 2 and "drifted" in station("media").out
    assert ink.recheck("matte", update=True, world=ink.World(printer=DRIFTED)).version == 2
    assert ink.recheck("matte", world=ink.World(printer=DRIFTED)) and "good" in station("media").out
    back = station("recheck", "matte")
    assert back.status == 1 and "Paper: " in back.out and "dot gain" in back.out and "media update matte" in back.out

    station("media", "use", "matte", "1").ok()
    station("recheck", "matte").ok()
    state = shown(station)
    assert (state["version"], len(state["versions"]), state["state"]) == (1, 2, "good")
    history = [(one["version"], one["passed"]) for one in state["checks"]]
    assert history == [(1, True), (1, False), (1, False), (2, True), (2, False), (1, True)]
    assert files_of(medium.model_file.parent) == first
    station("report", "matte", "-o", "r.html").ok()
    assert Path("r.html").read_text().count("FAILED") == 3


def test_a_failed_check_updates_later_with_no_new_print(matte, station, home):
    station("media", "update", "matte").fails(2, "last check")
    ink.recheck("matte", world=ink.World(printer=DRIFTED))
    assert "version 2" in station("media", "update", "matte").ok().out
    assert prints(home) == 2 and ink.open_medium("matte").profile_file.exists()


def test_an_empty_cartridge_never_becomes_a_version(matte, station, home):
    empty = lambda: ink.World(printer=ink.VirtualPrinter(faults=PrintFaults(empty=("M",))))  # noqa: E731
    found = ink.recheck("matte", update=True, world=empty())
    assert (found.passed, found.version, found.medium.state) == (False, 1, "faulty")
    station("media", "update", "matte").fails(2, "cannot become a version")

    medium = ink.calibrate("new", like="matte", world=empty())
    assert (medium.version, medium.state, before := prints(home)) == (None, "unfinished", 3)
    assert station("calibrate", "new").status == 1 and prints(home) == before
    station("calibrate", "new", "--again").ok()


def test_a_finished_medium_is_left_alone_unless_asked(matte, station, home):
    assert "nothing was printed" in station("calibrate", "MATTE", "--yes").ok().out and prints(home) == 1
    assert "--from was not used" in station("calibrate", "matte", "--from", matte.model_file).ok().err
    station("recheck", "matte", "--from", matte.file("measurements.txt"), "--dry-run").fails(2, "--dry-run")
    asked = []
    calibrate(Calibrate(name="matte", patches=30), Context(ask=lambda question: asked.append(question.default) or True))
    assert asked == [False] and shown(station)["version"] == 2
    assert ink.load_model("matte").scope.screen == ink.load_model(matte.model_file).scope.screen


def test_it_goes_on_from_its_name_alone_and_prints_once(station, home, mocker):
    first = "calibrate", "matte", "--printer", "folder:hot", "-i", "spectrolino", "--port", "sim", *SMALL
    station(*first, "--dry-run").ok()
    assert prints(home) == 0 and not Path("hot").exists()
    answers = iter([True] * 10)

    def place(self, prompt, poll):
        if not next(answers, False):
            raise Stopped
        return original(self, prompt, poll)

    from station.operators.automatic import AutomaticOperator

    original, patched = AutomaticOperator.place, mocker.patch.object(AutomaticOperator, "place", place)
    stopped = station(*first)
    assert stopped.status == 1 and "Incomplete" in stopped.out and "unfinished" in station("media").out
    mocker.stop(patched)
    station("calibrate", "matte", "--patches", "60").fails(2, "already printed", "--again")
    station("calibrate", "matte").ok()
    assert prints(home) == 1 and len(list(Path("hot").iterdir())) == 3


def test_a_second_paper_costs_one_strip(matte, station):
    for name, more in (
        ("gloss", ["--like", "matte"]),
        ("satin", ["--printer", "sim", "--inks", "CMY", "-i", "eye-one"]),
    ):
        said = station("calibrate", name, *more).ok().out
        chart = ink.load_chart(ink.open_medium(name).run_folder(1) / "chart")
        assert (len(chart.patches), len(chart.strips), chart.manifest.lpi) == (
            21,
            1,
            60,
        ) and "further strip" in said.lower()


def test_the_ink_limit_can_be_found_first(station, home):
    world = ink.World(printer=ink.VirtualPrinter(ink_limit=2.2))
    options = {"printer": "sim", "instrument": "spectroscan", "inks": "CMYK", "patches": 40, "dpi": 300, "lpi": 60}
    medium = ink.calibrate("thin", ink_limit="auto", clean=2.2, world=world, **options)
    assert 1.6 <= ink.load_model("thin").scope.ink_limit <= 2.2 and medium.state == "good" and prints(home) == 2


def test_a_name_works_wherever_a_model_does(matte, station):
    station("calibrate", "matte", "--printer", "folder:hot").ok()
    Image.new("RGB", (60, 40), "teal").save("p.png")
    station("render", "matte", "p.png", "--width", "30", "--page", "100x100", "-o", "picture").ok()
    station("print", "picture").ok()
    assert {Image.open(path).info["dpi"] for path in Path("hot").iterdir()} == {(300, 300)}
    session = matte.run_folder(1) / "session"
    assert station("check", "matte", session).ok().out == station("check", matte.model_file, session).ok().out
    station("verify", session, "--aim", "matte").ok()
    assert "Version 1" in station("info", "matte").ok().out
    assert all("C,M,Y" in station("info", path).ok().out for path in (matte.model_file, matte.profile_file))
    station("check", "mate", session).fails(2, "'Matte'")
    for command in (["recheck"], ["info"], ["report", "-o", "r.html"], ["verify", session, "--aim"]):
        station(*command, "mate").fails(2, "'Matte'")
    station("fit", "matte", "-o", "m.json").fails(2, "is a medium", "measurements.txt")
    Path("picture").rename("matte")
    assert "Version 1" in station("info", "matte").ok().out
    for key in ("against", "update"):
        job = f"{key}: matte\nprinter: sim\ninstrument: {{name: spectroscan, port: sim}}\noutput: out\n"
        Path("job.yaml").write_text(job)
        assert "chart for C,M,Y," in station("run", "job.yaml", "--dry-run").ok().out


def test_models_and_profiles_are_adopted_as_unchecked(matte, station):
    for name, file in (("a", matte.model_file), ("b", matte.profile_file)):
        station("calibrate", name, "--from", file).ok()
        assert shown(station, name)["state"] == "unchecked"
        station("recheck", name).fails(2, "--printer")
        station("recheck", name, "--from", matte.file("measurements.txt")).ok()
        assert shown(station, name)["state"] == "good"


def test_a_strip_that_waits_is_no_check_of_a_newer_version(matte, station):
    station("recheck", "matte", "--dry-run").ok()
    assert "a recheck is unfinished" in station("media").out
    station("calibrate", "matte", "--from", matte.model_file, "--new").ok()
    assert ink.open_medium("matte").open_runs == {}
    found = json.loads(station("recheck", "matte", "--json").ok().out)
    assert found["check"]["version"] == found["version"] == 2 and found["changes"][0]["name"] == "Paper"


def test_a_solid_that_was_not_read_is_called_a_guess(matte, station):
    table = ink.read_table(matte.file("measurements.txt"))
    ink.write_table(table.take(np.abs(table.coverages - [0, 1, 0]).max(axis=1) > 0.2), "some.txt")
    lines = station("recheck", "matte", "--from", "some.txt").ok().out.splitlines()
    assert [line[0] for line in lines if "a guess" in line] == ["M"]


def test_one_patch_of_paper_is_no_recheck(matte, station):
    table = ink.read_table(matte.file("measurements.txt"))
    ink.write_table(table.take(~table.coverages.any(axis=1)), "paper.txt")
    outcome = station("recheck", "matte", "--from", "paper.txt", "--json")
    assert (outcome.status, json.loads(outcome.out)["outcome"], shown(station)["checks"]) == (1, "incomplete", [])


def test_real_prints(shared, station):
    cases = {Path(one["new"]).stem: one for one in json.loads((shared / "data/updates.json").read_text())[::2]}
    for name, fails in (("cmyk_2024-02", True), ("p800_matte_2033", False)):
        case = cases[name]
        old, new = (ink.read_table(shared / "data" / case[key]) for key in ("old", "new"))
        others = new.take(~np.isin(np.arange(len(new)), case["train"]))
        ink.calibrate(name, from_=old.take(case["old_train"]))
        before, found = (
            ink.check(name, others).de94.mean(),
            ink.recheck(name, from_=new.take(case["train"]), update=True),
        )
        assert (found.passed, found.version) == (not fails, 1 + fails) and found.mean_de94 == pytest.approx(
            before, abs=0.25
        )
        assert not fails or ink.check(name, others).de94.mean() <= 1.1 < 2 <= before


def test_a_profile_passes_on_the_print_that_it_came_from(shared):
    table, rows = ink.read_table(shared / "data/families/cmyk_2023-10.txt"), np.random.default_rng(0).permutation(1400)
    ink.calibrate("icc", from_=ink.calibrate("first", from_=table.take(rows[:150])).profile_file)
    assert ink.recheck("icc", from_=table.take(rows[150:171]))
    assert not ink.recheck("icc", from_=ink.read_table(shared / "data/families/cmyk_2024-02.txt").take(rows[150:171]))


def test_one_strip_with_an_empty_cartridge_is_not_adopted(shared):
    table = ink.read_table(shared / "data/families/cmyk_2023-10.txt")
    model, strip = ink.fit(table.take(range(0, 1400, 10))), table.take(np.random.default_rng(1).permutation(1400)[:21])
    assert (
        ink.calibrate("x", from_=replace(strip, spectra=model.predict(strip.coverages * [0, 1, 1, 1]))).version is None
    )


def test_the_only_ink_running_out_is_a_fault(station):
    ink.calibrate("mono", printer="sim", instrument="spectrolino", inks="K", patches=12, dpi=150, lpi=30)
    found = ink.recheck("mono", world=ink.World(printer=ink.VirtualPrinter(faults=PrintFaults(empty=("K",)))))
    assert found.medium.state == "faulty"


def test_a_medium_can_set_its_own_limit(matte):
    assert ink.recheck("matte", drift_limit=20, world=ink.World(printer=DRIFTED))
    assert ink.open_medium("matte").settings["drift_limit"] == 20


@pytest.mark.parametrize("name", ["Café <b>&", "../../escape", "a/b\\c", "CON", "=1+1", "字" * 80])
def test_any_name_stays_text_and_inside_the_home(matte, station, home, name):
    station("media", "rename", "matte", name).ok()
    assert shown(station, name.upper())["name"] == name and ink.open_medium(name).folder.parent == home
    station("report", name, "-o", "r.html").ok()
    assert "<b>&" not in Path("r.html").read_text()


@given(st.text(min_size=1))
def test_every_name_has_a_plain_folder(name):
    folder = media.folder_for(name)
    assert folder.parent == media.home() and folder.name.replace("-", "").isalnum() and folder.name.isascii()


def test_a_bad_first_command_leaves_no_medium(station):
    station("calibrate", "matte").fails(2, "--printer")
    station("calibrate", "matte", "--printer", "folder:hot", "-i", "spectrolino").fails(2, "--port")
    station("calibrate", "matte", "--printer", "sim", "-i", "eye-one", "--page", "B9").fails(2, "B9")
    station("calibrate", "a\nb", "--printer", "sim", "-i", "eye-one").fails(2, "one line")
    assert json.loads(station("media", "--json").ok().out) == []


def test_a_second_process_is_told_so(matte, station):
    with media.locked("MATTE"):
        for command in (["recheck"], ["calibrate"], ["media", "remove"]):
            station(*command, "matte").fails(2, "another process")
        station("media").ok()


@pytest.mark.parametrize("file", ["medium.json", "versions/1/version.json", "checks.jsonl", "versions/1/model.json"])
def test_a_damaged_medium_hides_no_other(matte, station, file):
    station("calibrate", "other", "--from", matte.model_file).ok()
    (matte.folder / file).write_text('{"format": "inkstation-medium", "version": 1, "name": 3\n')
    lines = station("media").ok().out.lower().splitlines()
    assert lines[1].split()[:2] == ["matte", "damaged"] and lines[2].startswith("other")
    whole = files_of(matte.folder)
    station("media", "remove", "matte").ok()
    station("media", "restore", "matte").ok()
    assert files_of(matte.folder) == whole


def test_export_import_remove_and_restore_lose_nothing(matte, station):
    station("recheck", "matte").ok()
    whole = files_of(matte.folder)
    station("media", "export", "matte", "-o", "m.zip").ok()
    station("media", "export", "matte", "-o", "m.zip").fails(2, "would be lost")
    station("media", "import", "m.zip").fails(2, "already", "--name")
    station("media", "remove", "matte").ok()
    station("media", "show", "matte").fails(2, "no medium")
    station("media", "import", "m.zip").ok()
    assert files_of(matte.folder) == whole
    station("media", "restore", "matte").fails(2, "already")
    station("media", "rename", "matte", "copy").ok()
    station("media", "restore", "matte").ok()
    assert files_of(matte.folder) == whole


@pytest.mark.parametrize("member", ["../out.txt", "/tmp/out.txt", "a/../../out.txt", "C:out.txt", "..\\out.txt"])
def test_no_archive_writes_outside_the_home(matte, station, home, member):
    station("media", "export", "matte", "-o", "m.zip").ok()
    with zipfile.ZipFile("m.zip", "a") as packed:
        packed.writestr(member, "x")
    before = set(home.parent.rglob("out.txt")), set(home.iterdir())
    station("media", "import", "m.zip", "--name", "new").fails(2, "no file of a medium")
    assert (set(home.parent.rglob("out.txt")), set(home.iterdir())) == before


def test_an_archive_that_is_too_large_or_cut_short_is_refused(matte, station, monkeypatch):
    station("media", "export", "matte", "-o", "m.zip").ok()
    Path("cut.zip").write_bytes(Path("m.zip").read_bytes()[:5000])
    station("media", "import", "cut.zip").fails(2, "cannot be unpacked")
    monkeypatch.setattr(archive, "MAX_BYTES", Path("m.zip").stat().st_size + 1)
    station("media", "import", "m.zip", "--name", "new").fails(2, "limit")


def test_a_torn_check_loses_no_other(matte):
    ink.recheck("matte")
    with (matte.folder / "checks.jsonl").open("ab") as file:
        file.write(b'{"time": "20')
    medium = ink.open_medium("matte")
    medium.add_check(replace(medium.checks[0], run=9))
    assert [one.run for one in ink.open_medium("matte").latest_checks(5)] == [2, 9]
