import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from inkmodel.files import read_table, write_table
from station import cli

pytestmark = pytest.mark.usefixtures("coarse_products")


def test_fit_check_and_predict_run_on_a_real_file(station, split):
    training, test = split("FOGRA51", "classical")
    write_table(training, "train.txt")
    write_table(test, "test.csv")
    station("fit", "train.txt", "--model", "is-ynsn", "-o", "model.json").ok()
    figures = json.loads(station("check", "model.json", "test.csv", "--json").ok().out)
    assert figures["patches"] == 1512
    assert 0 < figures["de94"]["mean"] < 0.95
    assert set(figures["de2000"]) == set(figures["rms"]) == {"mean", "p95", "max"}
    station("predict", "model.json", "test.csv", "-o", "out.csv").ok()
    assert read_table("out.csv").ids == test.ids
    assert "flatters" in station("check", "model.json", "train.txt").ok().err


@pytest.mark.parametrize("content", [None, b"", b"\x00\xff\x13junk", b"CGATS.17\nBEGIN_DATA\n1 2", b"{}", b"[1]"])
@pytest.mark.parametrize("command", [("fit", "bad", "-o", "out"), ("predict", "bad", "bad", "-o", "out")])
def test_a_bad_file_gives_one_line_and_no_output(station, content, command):
    if content is not None:
        Path("bad").write_bytes(content)
    station(*command).fails(2, "bad")
    assert not Path("out").exists()


def test_an_output_never_replaces_its_input(station):
    Path("readings.csv").write_text("CMY_C,CMY_M,CMY_Y\n0,0,0\n")
    station("fit", "readings.csv", "-o", "./readings.csv").fails(2, "would be lost")


def test_a_dead_port_gives_status_3(station):
    station("chart", "classical", "--inks", "K", "-o", "chart").ok()
    station("measure", "chart", "-i", "spectrolino", "--port", "./nothing", "--yes", "-o", "s").fails(3, "nothing")


def test_bad_usage_gives_one_line(station):
    station("fit").fails(2, "station fit --help")


def test_help_imports_neither_scipy_nor_matplotlib():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "station", "--help"], capture_output=True, text=True
    )
    assert "demo" in done.stdout
    assert "click" in done.stderr
    assert "scipy" not in done.stderr
    assert "matplotlib" not in done.stderr


def test_help_lists_every_command_in_the_order_of_the_work_and_ends_each_with_an_example(station):
    listed = re.findall(r"(?m)^  ([a-z]+)  ", station("help").ok().out)
    assert sorted(listed) == cli.station.list_commands(None)
    assert [name for name in listed if name in ("fit", "measure", "print", "chart")] == [
        "chart",
        "print",
        "measure",
        "fit",
    ]
    for name in listed:
        example = shlex.split(station("help", name).ok().out.splitlines()[-1])
        assert example[:2] == ["station", name]
        cli.station.get_command(None, name).make_context(name, example[2:])  # its flags are the command's


def test_charts_help_has_the_common_flags_first_and_those_for_files_last(station):
    text = station("chart", "--help").ok().out
    places = [text.index(f"  {flag} ") for flag in ("--inks", "--patches", "--lpi", "--steps", "--image", "--encoding")]
    assert places == sorted(places)


def test_a_mistyped_command_gets_a_suggestion(station):
    station("mesure").fails(2, "station measure")


def test_each_step_names_the_next_and_that_one_runs(station):
    done = station(
        "chart",
        "spread",
        "--inks",
        "K",
        "--patches",
        8,
        "-i",
        "spectrolino",
        "--dpi",
        200,
        "--lpi",
        50,
        "-o",
        "my chart",
    )
    for name, extra in (
        ("print", ["--to", "sim"]),
        ("measure", ["--yes"]),
        ("fit", []),
        ("profile", []),
    ):
        words = shlex.split(done.ok().err.splitlines()[-1])
        assert words[:3] == ["Next:", "station", name]
        done = station(*words[2:], *extra)
    assert done.status == 0
    assert Path("model.icc").exists()

    more = station("chart", "spread", "--model", "model.json", "--patches", 12, "--dpi", 200, "--lpi", 50, "-o", "more")
    assert "earlier readings too" in more.ok().out + more.err
    read = station("measure", "more", "-i", "spectrolino", "--port", "sim", "--yes", "-o", "second").ok()
    assert "Next: station fit EARLIER_READINGS second" in read.err


def test_arguments_of_the_wrong_kind_are_named_for_what_they_are(station):
    stored = Path(__file__).parents[1] / "stored/version-1"
    Path("photo.png").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(100))
    for wrong in (stored / "session", "photo.png"):
        outcome = station("check", wrong, stored / "ynsn.json")
        assert outcome.status == 2 and "not an inkstation model file" in outcome.err and "order" in outcome.err
    station("predict", stored / "ynsn.json", stored / "session", "-o", "predicted.txt").ok()
    assert "predictions, not readings" in station("fit", "predicted.txt", "-o", "model.json").err


@pytest.mark.parametrize("kind", ["spread", "update"])
def test_a_chart_for_a_model_asks_for_the_curves_of_that_models_chart(station, kind):
    stored = Path(__file__).parents[1] / "stored/version-1"
    station("fit", stored / "session", "-o", "model.json").ok()
    chart = ["chart", kind, "--model", "model.json", "--patches", 21, "--list-only", "-o"]
    plain = station(*chart, "plain").ok()
    model = json.loads(Path("model.json").read_text())
    model["scope"]["curves"] = "0123abcd"
    Path("model.json").write_text(json.dumps(model))
    curved = station(*chart, "curved").ok()
    assert "--curves" not in plain.out + plain.err and "Give its --curves" in curved.out + curved.err


def test_an_ink_limit_takes_a_percent_sign_and_a_tiny_one_gets_a_warning(station):
    assert "warning" not in station("chart", "verify", "--ink-limit", "300%", "--list-only", "-o", "a").ok().err
    assert json.loads(Path("a/chart.json").read_text())["ink_limit"] == 3
    assert "300 was probably meant" in station("chart", "verify", "--ink-limit", 3, "--list-only", "-o", "b").ok().err


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ({"PYTHONIOENCODING": "cp1252"}, "dE94"),
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, "ΔE94"),
    ],
)
def test_redirected_output_keeps_the_delta_readable(settings, shown):
    stored = Path(__file__).parents[1] / "stored/version-1"
    command = [sys.executable, "-m", "station", "check", stored / "ynsn.json", stored / "session"]
    assert shown.encode() in subprocess.run(command, env=os.environ | settings, capture_output=True).stdout


@pytest.mark.parametrize(
    ("inks", "page", "names", "mm"),
    [
        ("cmyk", "13x19in", "CMYK", [330.2, 482.6]),
        ("C M Y K", "A3+", "CMYK", [483, 329]),
        ("KCMY", "Tabloid", "KCMY", [431.8, 279.4]),
    ],
)
def test_flags_and_job_files_take_the_trade_s_spellings_alike(station, inks, page, names, mm):
    flags = ["--inks", inks, "--page", page, "--ink-limit", "300%", "-i", "i1pro2", "--patches", 20]
    station("chart", "spread", *flags, "--list-only", "-o", "chart").ok()
    manifest = json.loads(Path("chart/chart.json").read_text())
    assert (manifest["inks"]["names"], manifest["ink_limit"], manifest["instrument"]) == (list(names), 3, "i1pro2")
    assert manifest["page_mm"] == pytest.approx(mm)

    job = f"inks: {inks}\nchart:\n  kind: spread\n  patches: 20\n  page: {page}\n  ink_limit: 300%\n"
    job += "printer: sim\ninstrument: {name: i1pro2, port: sim}\noutput: out\n"
    Path("job.yaml").write_text(job)
    done = station("run", "job.yaml", "--dry-run").ok()
    assert ",".join(names) in done.out and "i1pro2" in done.out and "warning" not in done.out + done.err
    Path("job.yaml").write_text(job.replace("300%", "3"))
    done = station("run", "job.yaml", "--dry-run").ok()
    assert "300 was probably meant" in done.out + done.err
