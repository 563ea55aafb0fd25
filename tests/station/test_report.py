import html
import json
import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks._splits import spaced
from inkmodel.files import write_table
from inkmodel.models import fit, load_model
from inkmodel.scoring import score
from station.report import Subject, write_report
from station.session.record import read_session
from tests.station.test_pressroom import STRIP, printed

HOSTILE = "<img src=x onerror=document.write(1)>$\\frac$"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Lays the report out in a frame of a given width, and says what the browser made of it.
PROBE = """<iframe srcdoc="{page}" style="width: {width}px; height: 600px" onload="
const page = this.contentDocument, images = [...page.images];
document.body.textContent = JSON.stringify({{
  images: images.length, drawn: images.filter(image => image.naturalWidth > 0).length,
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  text: page.body.innerText}})"></iframe>"""


def in_chromium(chromium, page, width):
    Path("probe.html").write_text("<meta charset=utf-8>" + PROBE.format(page=html.escape(page), width=width))
    flags = [
        "--headless",
        *QUIET,
        f"--user-data-dir={Path('profile').resolve()}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    done = subprocess.run(
        [chromium, *flags, "--dump-dom", Path("probe.html").resolve().as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", done.stdout, re.DOTALL)[1]))


def test_the_demo_goes_the_whole_way_and_its_report_opens_wide_and_narrow(station, program):
    done = station("demo", "-o", "demo").ok()
    assert done.out.startswith("40 patches (simulated)")
    assert 0 < float(re.search(r"ΔE94 +([\d.]+)", done.out)[1]) < 1.5
    assert read_session("demo/session").rotations == 4

    page = Path("demo/report.html").read_text()
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)
    for width in (1200, 360):
        seen = in_chromium(program("chromium"), page, width)
        assert (seen["images"], seen["drawn"], seen["overflow"]) == (12, 12, 0)
    assert seen["text"].startswith("Simulated.")
    assert seen["text"].index("held-out patches the model is off by") < seen["text"].index("The worst patches")


def test_users_text_stays_text(station, program):
    station(
        "chart",
        "spread",
        "--inks",
        f"K,{HOSTILE}",
        "--patches",
        12,
        "--verify",
        5,
        "--dpi",
        200,
        "--lpi",
        50,
        "-o",
        "c",
    ).ok()
    station("measure", "c", "-i", "spectrolino", "--port", "sim", "-o", "<b>session").ok()
    station("report", "<b>session", "-o", "page.html").ok()
    seen = in_chromium(program("chromium"), Path("page.html").read_text(), 800)
    assert HOSTILE in seen["text"]
    assert "<b>session" in seen["text"]
    assert seen["images"] == seen["drawn"]


@pytest.mark.parametrize("name", ["FOGRA55", "FOGRA51"])
def test_a_model_alone_is_headed_by_its_cross_validated_error(station, split, name):
    write_table(split(name, "150")[0], "readings.txt")
    station("fit", "readings.txt", "-o", "model.json").ok()
    station("report", "model.json", "-o", "page.html").ok()
    page = Path("page.html").read_text()
    assert f"Cross-validated mean error {load_model('model.json').cross_validated_de94:.2f} ΔE94" in page
    assert "Simulated" not in page
    station("report", ".", "-o", "other.html").fails(2, "no readings")


def test_a_measurement_file_is_scored_as_check_scores_it(station, shared):
    split = spaced("printers/p800_experiment1-6x6_M0.txt", 60)
    write_table(split.training, "training.txt")
    station("fit", "training.txt", "-o", "model.json").ok()
    station(
        "report", shared / "data/printers/p800_experiment1-6x6_M0.txt", "--model", "model.json", "-o", "page.html"
    ).ok()
    page = Path("page.html").read_text()
    checked = station("check", "model.json", shared / "data/printers/p800_experiment1-6x6_M0.txt", "--json")
    figures = json.loads(checked.out)
    assert f"On {figures['patches']} patches the model is off by {figures['de94']['mean']:.2f}" in page
    assert "flatters the model" in page
    assert "Tone response and greys" in page
    assert "Dot gain" not in page
    assert "The errors along the neutrals" in page


def first_screen(subject, tmp_path):
    write_report(subject, tmp_path / "page.html")
    return re.search(r"<section.*</section>", (tmp_path / "page.html").read_text(encoding="utf-8"), re.DOTALL)[0]


def test_only_the_models_own_readings_get_its_cross_validated_error(tmp_path):
    model, drifted = fit(printed()), printed(gain=0.002)
    own = Subject("own", model, table=printed())
    assert own.score is None and "Cross-validated mean error" in first_screen(own, tmp_path)
    assert Subject("again", model, table=drifted).score.summary() == score(model, drifted).summary()
    assert own.verdict.outcome == "incomplete"


def test_another_print_of_the_same_mixes_raises_its_own_concerns(tmp_path):
    subject = Subject("dry", fit(printed()), table=replace(printed(STRIP * [1, 0, 1, 1]), coverages=STRIP))
    assert subject.verdict.failures == tuple(one.message for one in subject.concerns if one.serious) != ()
    screen = first_screen(subject, tmp_path)
    assert "verdict bad" in screen and f"{subject.score.de94.max():.2f} ΔE94 (another colour) at worst" in screen


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"passed": False, "failures": ["the table stopped"]}, ("verdict bad", "Failed", "The table stopped.")),
        ({"passed": False, "outcome": "incomplete", "failures": ["no greys"]}, ("verdict open", "Incomplete", "greys")),
        ({"passed": True, "failures": [], "tolerance": {"mean_de94": 2}}, ("verdict good", "Passed")),
        ({"passed": True, "failures": []}, ("verdict open", "No tolerance")),
    ],
)
def test_a_jobs_result_is_shown_without_readings_or_model(tmp_path, result, words):
    screen = first_screen(Subject("night", result=result), tmp_path)
    assert all(word in screen for word in (*words, "Next: "))


def test_a_report_is_written_only_as_html_and_replaces_only_a_report(station):
    model = Path(__file__).parents[1] / "stored/version-1/ynsn.json"
    station("report", model, "-o", "x.pdf").fails(2, "x.pdf", ".html")
    Path("mine.html").write_text("<p>notes")
    station("report", model, "-o", "mine.html").fails(2, "mine.html")
    assert (Path("mine.html").read_text(), Path("x.pdf").exists()) == ("<p>notes", False)
