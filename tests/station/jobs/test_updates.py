"""Updates by command, by call and in jobs, on the virtual printer."""

import json
import shutil
from pathlib import Path

import pytest

import inkstation as ink
from charts.chart import load_chart
from inkmodel.models import load_model
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter
from station.jobs.plan import plan_job
from station.jobs.run import run_job
from station.operators.simulated import World

pytestmark = pytest.mark.usefixtures("coarse_products")

COMMON = "printer: sim\ninstrument: {name: spectroscan, port: sim}\n"
FIRST = COMMON + "inks: CMY\nchart: {kind: spread, patches: 30, dpi: 200, lpi: 50, ink_limit: 250}\noutput: first\n"
UPDATE = COMMON + "update: first/model.json\nverify: {patches: 6, mean_de94: 1.5}\noutput: second\n"
NIGHTLY = COMMON + "against: first/model.json\nupdate: true\nverify: {patches: 12, mean_de94: 1.5}\noutput: nightly\n"
DRIFTED = VirtualPrinter(seed=4)


def run(text, printer, folder=Path()):
    (folder / "job.yaml").write_text(text)
    return run_job(plan_job(folder / "job.yaml"), world=World(printer=printer))


@pytest.fixture(scope="module")
def both_jobs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("updates")
    run(FIRST, VirtualPrinter(), folder)
    old = (folder / "first/model.json").read_bytes()
    return folder, old, run(UPDATE, DRIFTED, folder)


@pytest.fixture
def old_bytes(station, both_jobs):
    shutil.copytree(both_jobs[0], ".", dirs_exist_ok=True)
    return both_jobs[1]


def test_a_job_updates_with_the_old_screen_and_limit_and_leaves_the_old_model(old_bytes, both_jobs):
    result, chart = both_jobs[2], load_chart("second/chart")
    assert (result["passed"], result["model"], result["concerns"]) == (True, "update", [])
    assert result["update"]["old_mean_de94"] > 3 * result["de94"]["mean"]
    assert chart.patches.has_role("fit").sum() == 21
    assert chart.manifest.keywords().items() >= load_model("first/model.json").scope.screen.items()
    assert chart.patches.coverages.sum(axis=1).max() <= 2.5
    assert Path("first/model.json").read_bytes() == old_bytes


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("output: second", "output: first", "own output"),
        ("first/model.json", "true", "nightly check"),
        ("first/model.json", "absent.json", "absent.json"),
        ("output:", "model: ynsn\noutput:", "Remove one"),
        ("output:", "inks: CMYK\noutput:", "is for C,M,Y"),
        ("output:", "against: second/model.json\noutput:", "update: true"),
        ("update: first/model.json", "inks: CMY\nchart: update", "needs the old model"),
    ],
)
def test_a_mistaken_job_is_refused_before_printing(station, old_bytes, old, new, words):
    Path("job.yaml").write_text(UPDATE.replace(old, new))
    station("run", "job.yaml").fails(2, "job.yaml, line", words)
    assert Path("first/model.json").read_bytes() == old_bytes


def test_a_failed_check_writes_an_updated_model_that_passes_the_next(station, old_bytes):
    failed = run(NIGHTLY, DRIFTED)
    assert (failed["passed"], failed["concerns"]) == (False, [])
    assert failed["updated_model"] == f"{failed['run']}/updated-model.json"
    assert Path("first/model.json").read_bytes() == old_bytes
    job = NIGHTLY.replace("first/model.json", f"nightly/{failed['updated_model']}")
    passed = run(job + "chart: {kind: verify, seed: 5}\n", DRIFTED)
    assert (passed["passed"], passed["seen"], "updated_model" in passed) == (True, 0, False)

    by_hand = station("fit", f"nightly/{failed['run']}/session", "--update", "first/model.json", "-o", "m.json").ok()
    assert "`verify` patches are used" in by_hand.err


def test_an_empty_cartridge_fails_the_check_and_updates_nothing(old_bytes):
    result = run(NIGHTLY, VirtualPrinter(faults=PrintFaults(empty=("Y",))))
    assert [concern["kind"] for concern in result["concerns"] if concern["serious"]] == ["missing-ink"]
    assert (result["passed"], result["updated_model"]) == (False, None)
    assert result["not_updated"] == result["concerns"][0]["message"]
    assert not list(Path("nightly").glob("*/updated-model.json"))


def test_the_update_chart_is_one_strip(station, old_bytes):
    said = station("chart", "update", "--model", "first/model.json", "--strips", "--list-only", "-o", "c").ok().out
    assert "21 patches (21 fit) in 1 strip" in said
    chart = ink.make_chart("update", "d", model="first/model.json", strips=True, formats=())
    assert chart.manifest.identity == load_chart("c").manifest.identity
    station("chart", "update", "-o", "e").fails(2, "needs --model")


def test_fit_says_what_changed_and_refuses_what_does_not_go_with_it(station, old_bytes):
    command = "fit", "second/session", "--update", "first/model.json", "-o"
    said = station(*command, "new.json").ok().out
    assert all(words in said for words in ("old model was off", "Paper:", "C solid:", "dot gain at 50 %"))
    found = json.loads(station(*command, "new.json", "--json").ok().out)
    assert (found["patches"], found["concerns"], found["update"]["old_model_helps"]) == (21, [], True)
    assert ink.fit("second/session", update="first/model.json").summary()["shift_de94"] == found["update"]["shift_de94"]
    station(*command, "first/model.json").fails(2, "also an input")
    station(*command, "x.json", "--model", "ynsn").fails(2, "--update does not go with --model")
    station(*command, "x.json", "--base", "first/model.json").fails(2, "--update does not go with --base")
    assert Path("first/model.json").read_bytes() == old_bytes


def test_the_other_commands_take_an_updated_model(station, old_bytes):
    model = "second/model.json"
    station("predict", model, "second/chart/patches.csv", "-o", "predicted.csv").ok()
    assert "DE94_P95" in Path("predicted.csv").read_text()
    station("check", model, "second/session").ok()
    station("report", "second/session", "--model", model, "-o", "report.html").ok()
    assert "dot gain at 50 %" in Path("report.html").read_text()
    station("chart", "spread", "--model", model, "--patches", 5, "--list-only", "-o", "more").ok()
