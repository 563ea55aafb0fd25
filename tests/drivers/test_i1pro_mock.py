"""The real `spotread` and `chartread` on a USB mock of an i1Pro, in a private namespace whose /dev holds only it."""

import os
import select
import shlex
import subprocess
import sys
import tty
from contextlib import closing

import numpy as np
import pytest

from charts.chart import load_chart
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import VISIBLE
from inkmodel.files import read_table
from simulators.bench import Bench
from simulators.printer import VirtualPrinter
from station.session.record import read_session

STATION = [sys.executable, "-m", "station"]
WITH_ADAPTER = 'ln -s "$1" /dev/ttyUSB0 && shift && exec "$@"'


class Mock:
    """Its hand slides along whatever `lay` has been given. /dev/ttyUSB0 is a port that nobody has named."""

    def __init__(self, source, folder, program):
        self.folder, self.slides, tools = folder, folder / "slides", folder / "bin"
        self.enter = ["sh", str(source / "private-dev"), "usb"]
        self.slides.mkdir()
        tools.mkdir()
        subprocess.run(
            [program("cc"), "-w", "-shared", "-fPIC", "-o", tools / "shim.so", source / "usbshim.c", "-lpthread"],
            check=True,
        )
        for name, script, more in [("spotread", "i1pro.py", []), ("chartread", "i1pro_scan.py", [self.slides])]:
            words = [sys.executable, "-B", source / script, program(name), tools / "shim.so", *more]
            (tools / name).write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
            (tools / name).chmod(0o755)
        (tools / "printtarg").symlink_to(program("printtarg"))
        self.environment = os.environ | {"PATH": f"{tools}:{os.environ['PATH']}", "ARGYLL_NOT_INTERACTIVE": "1"}
        self.adapter, self.port = os.openpty()
        tty.setraw(self.port)

    def lay(self, chart, backwards):
        """Print the chart, and return each patch's true colour."""
        bench, width = Bench(VirtualPrinter().print(chart)), chart.manifest.page_mm[0]
        for number, rows in chart.strips.items():
            (left, y), (right, _) = chart.centres[[rows[0], rows[-1]]]
            looked = np.arange(left - 13, min(right + 13.5, width), 1.0)
            seen = np.array([bench.look(VISIBLE, 4.5, (x, y)) for x in looked])
            path = np.array([np.interp(np.arange(looked[0], looked[-1], 0.25), looked, band) for band in seen.T]).T
            np.save(self.slides / f"{number}.npy", path[::-1] if number == backwards else path)
        return spectra_to_lab(np.array([bench.look(VISIBLE, 4.5, tuple(at)) for at in chart.centres]), VISIBLE)

    def start(self, *command):
        return subprocess.Popen(
            [*self.enter, "sh", "-c", WITH_ADAPTER, "sh", os.ttyname(self.port), *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=self.folder,
            env=self.environment,
        )

    def run(self, *command):
        with self.start(*command) as process:
            try:
                return process.communicate(timeout=180)[0].decode(), process.returncode
            finally:
                process.kill()

    def was_probed(self):
        return bool(select.select([self.adapter], [], [], 0)[0])

    def close(self):
        os.close(self.adapter)
        os.close(self.port)


@pytest.fixture
def i1pro(shared, program, tmp_path):
    if subprocess.run([program("unshare"), "-rmn", "true"], capture_output=True).returncode:
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)("user namespaces are forbidden here")
    with closing(Mock(shared / "instruments/i1pro-mock", tmp_path, program)) as mock:
        yield mock


@pytest.fixture
def chart(station):
    size = ["--page", "180x130", "--dpi", 200, "--lpi", 50]
    station("chart", "spread", "--patches", 24, "-i", "eye-one", "--strips", *size, "-o", "c").ok()
    return load_chart("c")


def test_a_session_scans_our_chart_with_one_strip_backwards(i1pro, chart):
    true = i1pro.lay(chart, backwards=2)
    said, status = i1pro.run(*STATION, "measure", "c", "-i", "eye-one", "-o", "s", "--yes", "--no-checks")
    assert status == 0, said
    table = read_session("s").measurements()
    assert (table.ids, table.condition, table.standard) == (chart.patches.ids, "M0", "GMDI")
    assert de94(true, table.lab).max() < 2
    assert not i1pro.was_probed()


def test_chartread_alone_reads_the_sheet_by_its_ti2(i1pro, chart):
    true, said = i1pro.lay(chart, backwards=2), b""
    with i1pro.start("chartread", "-c", "1", "c/chart") as chartread:
        try:
            for prompt, key in [(b"to abort: ", b" \n"), (b"ALL ROWS READ", b"d\n")]:
                while prompt not in said:
                    assert select.select([chartread.stdout], [], [], 60)[0], said
                    said += (data := os.read(chartread.stdout.fileno(), 4096))
                    assert data, said
                    assert b"to retry" not in said
                os.write(chartread.stdin.fileno(), key)
            chartread.wait(60)
        finally:
            chartread.kill()
    read = read_table("c/chart.ti3")
    assert de94(true, read.lab[[read.ids.index(name) for name in chart.patches.ids]]).max() < 2


def test_doctor_finds_it_without_probing_serial_ports_as_argyll_alone_does(i1pro):
    said, _ = i1pro.run(*STATION, "doctor", "--port", "/dev/ttyUSB0")
    assert "GretagMacbeth i1 Pro" in said
    assert not i1pro.was_probed()
    i1pro.run("spotread", "-?")
    assert i1pro.was_probed()
