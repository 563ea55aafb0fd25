"""A job vouches only for its own print, and replaces only what it wrote."""

import json
import shutil
from pathlib import Path

import pytest

from charts.chart import load_chart
from inkmodel.models import fit, save_model
from simulators.bench import Card
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter
from station.clock import SimulatedClock
from station.jobs.plan import plan_job
from station.jobs.run import run_job
from station.jobs.schema import SheetsSection
from station.operators.simulated import World
from station.result_file import read_history
from station.session.xy_table.sheet_finder import NoSheet

pytestmark = pytest.mark.usefixtures("coarse_products")

STORED = Path(__file__).parents[2] / "stored/version-1"
JOB = """\
inks: CMY
chart: {kind: spread, patches: 14, dpi: 200, lpi: 50, ink_limit: 280%}
printer: sim
instrument: {name: spectroscan, port: sim}
verify: {patches: 4, mean_de94: 9}
output: out
"""
NIGHTLY = """\
against: out/model.json
printer: sim
instrument: {name: spectroscan, port: sim}
sheets: {wait: 0}
verify: {patches: 5, mean_de94: 9}
output: nightly
"""


@pytest.fixture(scope="module")
def finished_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    (folder / "job.yaml").write_text(JOB)
    assert run_job(plan_job(folder / "job.yaml"))["passed"]
    return folder


@pytest.fixture
def finished(station, finished_job):
    shutil.copytree(finished_job, ".", dirs_exist_ok=True)


def passed(folder="out"):
    return json.loads(Path(folder, "result.json").read_text())["passed"]


@pytest.mark.parametrize(("change", "cause"), [("lpi: 50, seed: 1", "another chart"), ("lpi: 50", "another print")])
def test_a_session_copied_in_is_refused(station, finished, change, cause):
    Path("other.yaml").write_text(JOB.replace("lpi: 50", change).replace("output: out", "output: other"))
    shutil.copytree("out/session", "other/session")
    station("run", "other.yaml").fails(2, "session", cause)
    assert passed("other") is False


@pytest.mark.parametrize("error", ["modle: hybrid\n", "model: [\n", "\tname: x\n", "printer: sim\n", "against: none\n"])
def test_an_error_in_the_job_file_clears_the_last_verdict(station, finished, error):
    Path("job.yaml").write_text(error + JOB)
    station("run", "job.yaml", "--dry-run").fails(2, "job.yaml")
    assert passed() is True
    station("run", "job.yaml").fails(2, "job.yaml")
    assert passed() is False


@pytest.mark.parametrize("name", ["model.json", "report.html", "result.json"])
def test_a_file_that_the_job_did_not_write_stops_it_before_printing(station, name):
    Path("job.yaml").write_text(JOB)
    Path("out").mkdir()
    shutil.copy(STORED / "ynsn.json", Path("out", name))
    station("run", "job.yaml").fails(2, name, "did not write")
    assert Path("out", name).read_bytes() == (STORED / "ynsn.json").read_bytes()
    assert not Path("out/chart").exists()


def test_a_model_put_in_place_of_the_jobs_own_is_kept(station, finished):
    shutil.copy(STORED / "ynsn.json", "out/model.json")
    station("run", "job.yaml").fails(2, "model.json")


def test_a_folder_without_digests_is_recognised_by_its_session(station, finished):
    Path("out/.written.jsonl").unlink()
    station("run", "job.yaml").ok()


def test_a_nightly_run_is_resumed_at_first_and_later_given_up(finished):
    Path("nightly.yaml").write_text(NIGHTLY)
    plan, clock = plan_job("nightly.yaml"), SimulatedClock()
    for _ in range(2):
        with pytest.raises(NoSheet):
            run_job(plan, world=World(clock=clock, sheet_for=lambda page: Card()))
        clock.sleep(7 * 3600)
    (missed,) = plan.earlier_runs()
    assert run_job(plan, world=World(clock=clock))["run"] != missed.name
    assert json.loads((missed / "result.json").read_text())["given_up"]
    assert [row[2] for row in read_history(plan.history)] == ["no", "yes"]
    assert "<h2>History</h2>" in (plan.earlier_runs()[-1] / "report.html").read_text()


def test_a_job_begun_with_the_first_releases_patches_goes_on_with_them(station):
    job = JOB.replace("CMY", "CMYK")
    Path("job.yaml").write_text(job)
    todays = plan_job("job.yaml").chart.manifest.identity
    flags = "--patches 14 --dpi 200 --lpi 50 --ink-limit 280 --verify 4 -i spectroscan --legacy-patches --list-only"
    station("chart", "spread", *flags.split(), "-o", "out/chart").ok()
    assert plan_job("job.yaml").chart.manifest.identity == load_chart("out/chart").manifest.identity != todays


def test_a_nightly_check_with_a_history_from_the_first_release_keeps_its_patches(station, split):
    save_model(fit(split("FOGRA51", "classical")[0], "ynsn"), "out/model.json")
    Path("nightly.yaml").write_text(NIGHTLY)
    Path("legacy.yaml").write_text(NIGHTLY + "chart: {kind: verify, legacy_patches: true}\n")
    todays, legacy = (plan_job(name).chart.manifest.identity for name in ("nightly.yaml", "legacy.yaml"))
    Path("nightly").mkdir()
    shutil.copy(STORED / "out/history.csv", "nightly")
    assert plan_job("nightly.yaml").chart.manifest.identity == legacy != todays


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (r"C:\tools\feed.exe --tray 2", [r"C:\tools\feed.exe", "--tray", "2"]),
        (r'"C:\Program Files\feed.exe" .\a', [r"C:\Program Files\feed.exe", r".\a"]),
        (r"./my\ feeder 'a b'", ["./my feeder", "a b"]),
    ],
)
def test_a_feeder_command_keeps_the_backslashes_of_a_windows_path(line, words):
    assert SheetsSection(command=line).command == words


def test_a_nightly_check_with_an_aim_prints_control_patches_and_fails_on_another_printer(finished):
    Path("nightly.yaml").write_text(NIGHTLY.replace("mean_de94: 9", "aim: out/model.json, tolerances: limits.yaml"))
    Path("limits.yaml").write_text("mean_de2000: 2.5\n")
    plan = plan_job("nightly.yaml")
    assert len(plan.chart.patches) > 30
    assert run_job(plan)["passed"]
    result = run_job(plan, world=World(printer=VirtualPrinter(faults=PrintFaults(empty=("C",)))))
    assert not result["passed"]
    assert [(one["name"], one["passed"]) for one in result["verification"]["criteria"]] == [("mean_de2000", False)]
    first, second = (float(row[8]) for row in read_history(plan.history))
    assert first < 2.5 < second
    assert "The same runs against the aim" in Path("nightly", result["run"], "report.html").read_text()
