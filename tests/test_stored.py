"""What users stored keeps opening. The files of stored/ are as a release wrote them: never write them again."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import inkstation as ink
from charts.chart import load_chart
from inkmodel.files import read_table
from inkmodel.models import MODELS, load_model
from station.jobs.plan import plan_job
from station.printing.prints import last_print
from station.result_file import read_history, read_result
from station.session.record import read_session

pytestmark = pytest.mark.usefixtures("coarse_products")

FIRST = Path(__file__).parent / "stored/version-1"


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_model_predicts_what_it_did(name):
    expected = json.loads((FIRST / "predictions.json").read_text())
    predicted = load_model(FIRST / f"{name}.json").predict_lab(read_table(FIRST / "mixes.csv").coverages)
    assert predicted.ravel() == pytest.approx(expected[name], abs=0.01)


def test_a_stored_session_gives_the_measurements_that_it_did():
    stored, replayed = read_table(FIRST / "session/measurements.txt"), read_session(FIRST / "session").measurements()
    assert (replayed.ids, replayed.columns["flag"], replayed.condition) == (stored.ids, stored.columns["flag"], "M0")
    assert replayed.spectra == pytest.approx(stored.spectra, abs=1e-6)


def test_a_stored_chart_opens_and_its_session_resumes(station):
    shutil.copytree(FIRST, ".", dirs_exist_ok=True)
    assert last_print(load_chart("chart")).route == "sim"
    station("measure", "chart", "-i", "spectrolino", "--port", "sim", "--redo", "B1", "-o", "session").ok()
    assert len(read_session("session").readings) > len(read_session(FIRST / "session").readings)
    station("report", "session", "--model", "hybrid.json", "-o", "report.html").ok()


def test_a_stored_job_and_its_results_open():
    assert plan_job(FIRST / "job.yaml").stored.name == "hybrid"
    assert read_result(FIRST / "out")["passed"]
    assert len(read_history(FIRST / "out/history.csv")) == 1


def test_the_same_flags_still_give_the_stored_chart(station):
    """A job that is resumed after an upgrade makes its chart again, and must recognise its own."""
    flags = "--steps 3 --inks C,M --dpi 100 --lpi 25 --page 150x110 --list-only"
    station("chart", "sparse", *flags.split(), "-o", "again").ok()
    assert load_chart("again").manifest.identity == load_chart(FIRST / "chart").manifest.identity


def test_a_stored_medium_opens_and_its_recheck_goes_on(station):
    """Its profiles and reports were left out, for their size."""
    station("media", "import", FIRST.parent / "medium-1.zip").ok()
    medium = ink.open_medium("café matte")
    assert [(one.version, one.passed) for one in medium.checks] == [(1, False)]
    predicted = [load_model(medium.file("model.json", number)).predict_lab([0.5, 0.3]) for number in (1, 2)]
    assert np.allclose(predicted, [[63.17, 4.14, -22.5], [54.8, 4.33, -28]], atol=0.01)
    assert json.loads(station("recheck", "café matte", "--json").out)["check"]["run"] == medium.open_runs["recheck"]
    station("report", "café matte", "-o", "report.html").ok()
