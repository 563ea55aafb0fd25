import json
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from charts.chart import load_chart
from inkmodel.colour.difference import de94
from simulators.printer import VirtualPrinter
from station.jobs.plan import plan_job
from station.jobs.run import run_job
from station.operators.simulated import World
from station.printing.prints import read_prints
from station.session.record import read_session
from station.session.xy_table.sheet_finder import WrongSheet

pytestmark = pytest.mark.usefixtures("coarse_products")

EXAMPLES = Path(__file__).parents[3] / "examples"
SMALL = """\
name: small
inks: [C, M, Y]
chart: {kind: spread, patches: 20, dpi: 200, lpi: 50}
printer: sim
instrument: {name: spectroscan, port: sim}
verify: {patches: 8, mean_de94: 5}
output: out
"""


def result(folder="out"):
    return json.loads(Path(folder, "result.json").read_text())


def test_the_job_of_the_design_runs_as_it_stands(station, shared):
    Path("job.yaml").write_text((shared / "design.md").read_text().split("```yaml")[1].split("```")[0])
    assert "163 patches" in station("run", "job.yaml", "--dry-run").ok().out
    assert not Path("out").exists()
    station("run", "job.yaml").ok()
    assert {path.name for path in Path("out").glob("[!.]*")} == {
        "chart",
        "session",
        "model.json",
        "report.html",
        "result.json",
    }
    assert (result()["passed"], result()["patches"], result()["seen"], result()["simulated"]) == (True, 40, 0, True)


@pytest.mark.parametrize("name", ["two-by-two", "eight-inks"])
def test_an_example_passes(station, name):
    station("run", shutil.copy(EXAMPLES / f"{name}.yaml", ".")).ok()
    assert result(f"out/{name}")["de94"]["mean"] > 0


def test_the_nightly_example_checks_the_cmyk_one_and_keeps_a_history(station):
    station("run", shutil.copy(EXAMPLES / "cmyk.yaml", ".")).ok()
    nightly = Path(shutil.copy(EXAMPLES / "nightly.yaml", "."))
    station("run", nightly).ok()
    nightly.write_text(nightly.read_text().replace("mean_de94: 2.0", "mean_de94: 0.01"))
    assert station("run", nightly).status == 1
    assert [line.split(",")[2] for line in Path("out/nightly/history.csv").read_text().split()] == [
        "passed",
        "yes",
        "no",
    ]
    assert "over the tolerance of 0.01" in result("out/nightly")["failures"][0]
    station("report", "out/nightly", "-o", "page.html").ok()
    assert "<strong>Failed" in Path("page.html").read_text()


def test_killed_at_any_step_it_resumes_and_prints_once(tmp_path):
    (tmp_path / "hot").mkdir()
    (job := tmp_path / "job.yaml").write_text(SMALL.replace("printer: sim", "printer: folder:hot"))
    rng, arrived, out = random.Random(0), [], tmp_path / "out"
    steps = [
        ".lock",
        "chart",
        "chart/prints.jsonl",
        "session/journal.jsonl",
        "session/measurements.txt",
        "model.json",
        None,
    ]
    for step in steps:
        with subprocess.Popen([sys.executable, "-m", "station", "run", job], stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not (step and (out / step).exists()):
                time.sleep(0.001)
            time.sleep(rng.random() * (0.4 if step == "session/journal.jsonl" else 0.01))
            process.kill()
        for plane in (tmp_path / "hot").iterdir():  # as a RIP would
            arrived.append(plane.name.split("_")[-1])
            plane.unlink()
    assert process.returncode == 0
    assert sorted(arrived) == ["C.tif", "M.tif", "Y.tif"]
    assert len(read_prints(load_chart(out / "chart"))) == 1
    assert sum(one.purpose == "patch" for one in read_session(out / "session").readings.values()) == 31


def test_waiting_for_stable_anchors_reads_dry_ink(tmp_path):
    labs = {}
    for name, drying in (("wet", "0"), ("stable", "{until_stable: 0.15, every: 12min}"), ("dry", "1d")):
        (job := tmp_path / "job.yaml").write_text(SMALL.replace("out\n", f"{name}\ndrying: {drying}\n"))
        run_job(plan_job(job))
        labs[name] = read_session(tmp_path / name / "session").measurements().lab
    assert de94(labs["dry"], labs["stable"]).mean() < de94(labs["dry"], labs["wet"]).mean() / 5


def test_a_print_that_never_settles_fails(station):
    Path("job.yaml").write_text(SMALL + "drying: {until_stable: 0.01, every: 5min, at_most: 5min}\n")
    assert station("run", "job.yaml").status == 1
    assert "still changing" in result()["failures"][0]


def test_the_feeder_gets_the_job_as_text_and_its_failure_is_the_result(station):
    Path("feed.py").write_text(
        "import os, sys; open('fed', 'a').write(os.environ['STATION_JOB'] + os.environ['STATION_PAGE'])\n"
        "sys.exit(int(sys.argv[1]))"
    )
    job = SMALL.replace("small", "$(touch x)") + f"sheets: {{command: [{sys.executable}, feed.py, 7]}}\n"
    Path("job.yaml").write_text(job)
    station("run", "job.yaml").fails(3, "status 7")
    assert Path("fed").read_text() == "$(touch x)1"
    assert result()["passed"] is False


def test_a_dead_instrument_is_found_before_any_paper_is_used(station):
    Path("hot").mkdir()
    Path("job.yaml").write_text(
        SMALL.replace("printer: sim", "printer: folder:hot").replace("port: sim", "port: ./nothing")
    )
    station("run", "job.yaml").fails(3, "nothing")
    assert not list(Path("hot").iterdir())


def test_a_changed_job_does_not_overwrite_its_readings(station):
    Path("job.yaml").write_text(SMALL)
    station("run", "job.yaml").ok()
    Path("job.yaml").write_text(SMALL.replace("patches: 20", "patches: 21"))
    station("run", "job.yaml").fails(2, "another chart")
    assert read_session("out/session").complete == 31
    Path("job.yaml").write_text(SMALL.replace("printer: sim", "printer: folder:hot"))
    station("run", "job.yaml").fails(2, "another printer")


def test_a_finished_job_opens_no_instrument(station, mocker):
    Path("job.yaml").write_text(SMALL)
    station("run", "job.yaml").ok()
    mocker.patch("station.connection.connect", side_effect=AssertionError)
    station("run", "job.yaml").ok()


def test_the_nightly_check_has_the_models_screen_and_refuses_last_nights_sheet(station):
    Path("job.yaml").write_text(SMALL)
    station("run", "job.yaml").ok()
    Path("check.yaml").write_text(
        "against: out/model.json\nprinter: sim\ninstrument: {name: spectroscan, port: sim}\noutput: n\n"
    )
    last_night = load_chart(Path("n", run_job(plan_job("check.yaml"))["run"], "chart"))
    assert (last_night.manifest.lpi, last_night.manifest.dpi.x) == (50, 200)
    Path("check.yaml").write_text(Path("check.yaml").read_text() + "sheets: {wait: 0}\n")
    with pytest.raises(WrongSheet, match="another chart"):
        run_job(plan_job("check.yaml"), world=World(sheet_for=lambda page: VirtualPrinter().print(last_night)))
