import json
import subprocess
import sys
from pathlib import Path

import pytest

from inkmodel.files import read_table, write_table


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
