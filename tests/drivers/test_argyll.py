"""The real ArgyllCMS against our simulators, always in a private namespace whose /dev holds nothing else.

Outside it, on a machine without /dev/bus/usb, spotread and chartread would read every character device.
"""

import json
import os
import re
import select
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from charts.chart import load_chart
from inkmodel.colour.spectra import VISIBLE, WITH_INFRARED, Spectrum
from inkmodel.files import read_table
from simulators.bench import Bench

ENTER = """mount --rbind /dev/pts "$1/pts" && mount -t tmpfs none /dev && mkdir -p /dev/bus/usb/001 &&
    ln -s "$1/pts/$2" /dev/ttyS0 && shift 2 && exec "$@" """
# spotread prints six digits of a percentage, so it can be off by 5e-6.
SAMPLES = [Spectrum(VISIBLE, values) for values in np.random.default_rng(0).uniform(0.02, 1.1, (3, 36))]


class Child:
    def __init__(self, process):
        self.process, self.seen = process, ""

    def expect(self, pattern):
        """The match of `pattern` in the output since the last match."""
        while not (found := re.search(pattern, self.seen, re.DOTALL)):
            assert select.select([self.process.stdout], [], [], 60)[0], self.seen
            data = os.read(self.process.stdout.fileno(), 65536)
            assert data, self.seen
            self.seen += data.decode()
        self.seen = self.seen[found.end() :]
        return found

    def send(self, text):
        os.write(self.process.stdin.fileno(), text.encode())


@pytest.fixture
def isolated(program, tmp_path):
    """isolated(simulation, *command) starts a command where the simulator is the only device, as /dev/ttyS0."""
    program("spotread")
    (tmp_path / "pts").mkdir()
    enter = [program("unshare"), "-rmn", "sh", "-c", ENTER, "sh", str(tmp_path)]
    if subprocess.run([*enter, "0", "true"], capture_output=True).returncode:
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)("user namespaces are forbidden here")
    home = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"], str(tmp_path))
    processes = []

    def start(simulation, *command):
        process = subprocess.Popen(
            [*enter, Path(simulation.port).resolve().name, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=tmp_path,
            env=os.environ | home | {"ARGYLL_NOT_INTERACTIVE": "1"},
            start_new_session=True,
        )
        processes.append(process)
        return Child(process)

    yield start
    for process in processes:
        with process, suppress(ProcessLookupError):
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def test_spotread_reads_the_spectrolino_by_host_and_by_key(isolated, instrument_simulator):
    simulation = instrument_simulator("spectrolino", Bench(samples=SAMPLES))
    spotread = isolated(simulation, "stdbuf", "-o0", "spotread", "-s", "-c", "1")
    spotread.expect("to abort: ")
    spotread.send(" \n")
    for sample, by_key in zip(SAMPLES, [False, True, False], strict=True):
        spotread.expect("to take a reading: ")
        while by_key and simulation.device.readings < 2:  # the key is locked until spotread begins to poll
            select.select([], [], [], 0.05)
            assert spotread.process.poll() is None
            simulation.press_key()
        if not by_key:
            spotread.send(" \n")
        printed = spotread.expect(r"in 36 steps\n(.*?)\n")[1]
        np.testing.assert_allclose(np.array(printed.split(","), float) / 100, sample.values, atol=1e-5)


class Gradient:
    """A sheet whose spectrum tells where it was read."""

    size_mm = (297, 210)

    def look(self, x_mm, y_mm, aperture_mm):
        return 0.05 + np.linspace(x_mm / 300, y_mm / 250, WITH_INFRARED.count)


def test_chartread_reads_a_chart_on_the_spectroscan(isolated, instrument_simulator, tmp_path):
    def centre(label):
        column, row = re.fullmatch(r"([A-Z])(\d+)", label).groups()
        return 30 + 7 * (ord(column) - ord("A")), 217 - 7 * int(row)

    bench = Bench(Gradient(), now=lambda: 0.0)
    simulation = instrument_simulator("spectroscan", bench)
    simulation.device.noise = 0
    script = "targen -d2 -f14 c && printtarg -iSS -p120x100 -r c && exec stdbuf -o0 chartread -c 1 c"
    chartread = isolated(simulation, "sh", "-c", script)
    chartread.expect("to give up")
    chartread.send("\n")
    for _ in range(3):
        simulation.device.aim(*centre(chartread.expect(r"locate patch (\w+) with the sight.*?to give up")[1]))
        chartread.send("\n")
    chartread.process.communicate(timeout=90)
    assert chartread.process.returncode == 0

    text = (tmp_path / "c.ti3").read_text()
    fields = re.search(r"BEGIN_DATA_FORMAT\n(.*)\n", text)[1].split()
    rows = [line.split() for line in re.search(r"BEGIN_DATA\n(.*)END_DATA", text, re.DOTALL)[1].splitlines()]
    assert len(rows) == 14
    for row in rows:
        served = bench.look_on_table(VISIBLE, 4, *centre(row[fields.index("SAMPLE_LOC")].strip('"')))
        np.testing.assert_allclose(np.array(row[fields.index("SPEC_380") :][:36], float) / 100, served, atol=1e-5)
    assert not simulation.device.paper_held


def test_chartread_reads_our_own_chart_by_its_ti2(isolated, instrument_simulator, station):
    station("chart", "spread", "--patches", 13, "--page", "110x100", "--dpi", 200, "--lpi", 50, "-o", "c").ok()
    chart, bench = load_chart("c"), Bench(Gradient(), now=lambda: 0.0)
    simulation = instrument_simulator("spectroscan", bench)
    simulation.device.noise = 0
    chartread = isolated(simulation, "stdbuf", "-o0", "chartread", "-c", "1", "c/chart")
    chartread.expect("to give up")
    chartread.send("\n")
    for _ in range(3):
        row, column = chartread.expect(r"locate patch (\d+)([A-Z]+) with the sight.*?to give up").groups()
        x, y = chart.centres[chart.labels.index(column + row)]
        simulation.device.aim(x + 6, 220 - y)
        chartread.send("\n")
    chartread.process.communicate(timeout=90)

    read = read_table("c/chart.ti3")
    rows = [read.ids.index(name) for name in chart.patches.ids]
    served = [bench.look(VISIBLE, 4, tuple(centre)) for centre in chart.centres]
    np.testing.assert_allclose(read.spectra[rows], served, atol=1e-3)  # the table moves in tenths of a millimetre


BRIDGE = """
import json, sys
from drivers.errors import DeviceError
from drivers.registry import connect

def attempt(action):
    try:
        result = action()
        print("=", json.dumps(result.values.tolist() if hasattr(result, "values") else getattr(result, "model", None)))
    except DeviceError as error:
        print("=", json.dumps(f"{type(error).__name__}: {error}"))

attempt(lambda: connect("eye-one", None))
bridge = connect("eye-one", "1")
for line in sys.stdin:
    attempt(getattr(bridge, line.strip()))
"""


def test_the_eye_one_bridge_drives_the_real_spotread(isolated, instrument_simulator):
    bench = Bench(samples=SAMPLES, offered_white=0.02)
    simulation = instrument_simulator("spectrolino", bench)
    bridge = isolated(simulation, sys.executable, "-uc", BRIDGE)

    def outcome(call=None):
        if call:
            bridge.send(call + "\n")
        return json.loads(bridge.expect(r"= (.*?)\n")[1])

    assert "lists no Eye-One" in outcome()
    assert outcome("identify") == "Spectrolino"
    assert outcome("read").startswith("NeedsCalibration")
    assert outcome("calibrate").startswith("Misread")
    bench.offered_white = 0.9
    assert outcome("calibrate") is None
    np.testing.assert_allclose(outcome("read"), SAMPLES[0].values, atol=1e-5)
    simulation.faults.inject("misread")
    assert outcome("read").startswith("Misread")
    while simulation.device.readings < 2:
        assert outcome("poll") is None
        simulation.press_key()
    while (polled := outcome("poll")) is None:
        select.select([], [], [], 0.05)
    np.testing.assert_allclose(polled, SAMPLES[1].values, atol=1e-5)
    assert outcome("calibrate") is None
    assert simulation.device.calibrations == 2
    np.testing.assert_allclose(outcome("read"), SAMPLES[2].values, atol=1e-5)
    simulation.faults.inject("lamp")
    assert re.match("DeviceError.*Lamp failure", outcome("read"))
