import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from drivers.errors import LinkLost
from drivers.registry import connect
from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.table import Table
from simulators.controls import obey
from station.connection import simulate
from station.sample_bench import sample_bench

SPECTRA = np.array([np.linspace(0.1, 0.8, 36), np.linspace(0.9, 0.2, 36)])


@contextmanager
def served(*arguments):
    command = [sys.executable, "-m", "station", "simulate", *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            port = process.stdout.readline().decode().removesuffix("\n")
            yield port, lambda: os.write(process.stdin.fileno(), b"\n")
        finally:
            process.terminate()
            process.wait(20)
        assert process.returncode == 130
        assert b"Traceback" not in process.stderr.read()
    assert "inkstation-" not in port or not Path(port).parent.exists()


@pytest.mark.parametrize("name", ["spectrolino", "eye-one", "mf45ir"])
def test_the_first_line_is_a_port_that_serves_the_samples_in_turn(tmp_path, name):
    write_table(Table(["a", "b"], grid=VISIBLE, spectra=SPECTRA), tmp_path / "samples.csv")
    with served(name, "--samples", tmp_path / "samples.csv") as (port, _):
        for expected in (SPECTRA[0], SPECTRA[1], SPECTRA[0]):
            with closing(connect(name, port)) as instrument:
                for surface in instrument.calibration_steps:
                    instrument.calibrate(surface)
                np.testing.assert_allclose(instrument.read().values[:36], expected, atol=1e-5)


def test_drop_saves_a_plausible_reading_by_itself():
    with served("drop", "--press-every", 0.1) as (port, _):
        values = connect("drop", port, settle=0, timeout=20).read().values
    assert 0.1 < values.min() < 0.3 < 0.6 < values.max() < 0.9


def test_enter_presses_the_key_and_the_port_outlives_an_unplugging():
    with served("spectrolino", "--fault", "unplug:1") as (port, press), closing(connect("spectrolino", port)) as lino:
        lino.calibrate()
        press()
        deadline = time.monotonic() + 20
        with pytest.raises(LinkLost):
            while time.monotonic() < deadline:
                lino.poll()
        lino.reconnect()
        assert lino.identify().model == "Spectrolino"


def test_orders_aim_the_sight_and_plan_faults():
    with simulate("spectroscan") as simulation:
        simulation.device.online = False
        for order in ("aim 100 80", "fault lamp:0:lasting", "clear", "fault cut:0:2"):
            obey(simulation, order)
        assert simulation.device.position == (100, 60)
        assert [simulation.faults.strike("lamp", "cut") for _ in range(3)] == ["cut", "cut", None]
        for order in ("aim nan 1", "aim x y", "fault cut:x", "fault cut:0:0", "dance"):
            with pytest.raises(InputError):
                obey(simulation, order)


def test_a_chart_is_laid_on_the_table(station):
    station("chart", "classical", "--inks", "K", "-o", "chart").ok()
    assert sample_bench(chart=Path("chart")).sheet.page == 1
    station("simulate", "spectroscan", "--chart", "chart", "--page", 9).fails(2, "no page 9")
    station("simulate", "spectrolino", "--samples", "chart/patches.csv").fails(2, "no spectra")


@pytest.mark.parametrize(
    ("arguments", "word"),
    [("nothing", "spectrolino"), ("drop --fault lamp", "garbage"), ("mf45ir --chart c", "spectroscan")],
)
def test_bad_usage_prints_no_port(station, arguments, word):
    outcome = station("simulate", *arguments.split())
    outcome.fails(2, word)
    assert outcome.out == ""


def test_the_documented_fixture_works_in_another_project(tmp_path):
    page = (Path(__file__).parents[2] / "docs/simulators.md").read_text()
    (tmp_path / "test_theirs.py").write_text(page.split("```python\n")[1].split("```")[0])
    command = [sys.executable, "-m", "pytest", "-q", "-p", "station.pytest_plugin"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout + done.stderr
