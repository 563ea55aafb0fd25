import os
import pty
import re
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from inkmodel.colour.spectra import VISIBLE, Spectrum
from inkmodel.files import read_table
from inkmodel.inks import CMYK
from station.connection import simulate
from station.operators.answers import choices
from station.operators.display import View, render
from station.session.operator import Prompt
from station.session.record import read_session


@pytest.fixture
def served():
    with simulate("spectrolino") as simulation:
        yield simulation


class Terminal:
    def __init__(self, descriptor):
        self.descriptor, self.all, self.seen = descriptor, "", 0

    def expect(self, text, then=""):
        deadline = time.monotonic() + 60
        while (found := self.all.find(text, self.seen)) < 0:
            assert select.select([self.descriptor], [], [], max(deadline - time.monotonic(), 0))[0], self.all[-1500:]
            self.all += os.read(self.descriptor, 65536).decode(errors="replace")
        self.seen = found + len(text)
        os.write(self.descriptor, then.encode())


@contextmanager
def at_a_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"} | environment
    command = [sys.executable, "-m", "station", *map(str, arguments)]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment) as process:
        try:
            yield Terminal(ours)
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


@pytest.mark.parametrize("environment", [{}, {"NO_COLOR": "1"}, {"TERM": "dumb"}])
def test_the_keys_drive_a_session(chart, tmp_path, environment):
    with at_a_terminal(
        "measure", chart.folder, "-i", "spectrolino", "--port", "sim", "-o", tmp_path, **environment
    ) as terminal:
        terminal.expect("33 readings will take")
        terminal.expect("Lay page 1", " ")
        terminal.expect("white tile", " ")
        terminal.expect("Read A1", " ")
        terminal.expect("Read B1", "\x1b[B ")  # an arrow key is not `b`
        terminal.expect("Read C1", "?")
        terminal.expect("Calibrates again", "s" if "TERM" in environment else " s")  # the space only closes the help
        terminal.expect("Read D1", "j")
        terminal.expect("which patch", "c3\n")
        terminal.expect("Read C3", " ")
        terminal.expect("Read D3", "b")
        terminal.expect("Read C3", " ")
        terminal.expect("Read D3", "c")
        terminal.expect("white tile", " ")
        terminal.expect("check the calibration", " ")
        terminal.expect("Read C3 (again, to check for drift)", " ")
        terminal.expect("Read D3", "q")
        terminal.expect("3 of 33 patches read")
    assert [chart.labels[one.row] for one in read_session(tmp_path).readings.values()] == [
        "A1",
        "B1",
        "C3",
        "C3",
        "A1",
        "C3",
    ]
    assert bool(re.search(r"48;[25];", terminal.all)) == (not environment)
    assert ("\a" in terminal.all) == ("TERM" not in environment)


def test_the_instruments_key_reads_and_a_suspect_can_be_accepted(served, tmp_path):
    served.device.bench.samples = [
        Spectrum(VISIBLE, VISIBLE.wavelengths * 0 + 0.1 + 0.8 * (VISIBLE.wavelengths == 550))
    ]
    with at_a_terminal(
        "spot", "-i", "spectrolino", "--port", served.port, "--no-sound", "-o", tmp_path / "s.csv"
    ) as terminal:
        terminal.expect("white tile", " ")
        terminal.expect("Read spot 1")
        served.press_key()
        terminal.expect("accept with a flag", "a")
        terminal.expect("  1  L ")
    assert "impossible spectrum" in read_table(tmp_path / "s.csv").columns["flag"][0]
    assert "\a" not in terminal.all


@pytest.mark.parametrize("coloured", [True, False])
def test_the_fullest_screen_fits_80_by_24(coloured):
    chart = lay_out(spread(CMYK, patches=600), PageSetup(patch_mm=7, gap_mm=1))
    prompt = Prompt("AG18", 2000, 2400, 9000, 3, 4, chart=chart, row=590, expected=[50.0, -100.0, -100.0])
    view = View("Read AG18 at 270° again", "k" * 76, prompt, (prompt, [50.0, 0, 0], False), [("word " * 40, True)])
    console = Console(width=80)
    lines = ["".join(part.text for part in line) for line in console.render_lines(render(view, coloured))]
    assert len(lines) <= 24
    assert sum(line.count("[]") for line in lines) == 1
    assert "…" not in "".join(lines)


def screen(view, size, coloured=False):
    lines = Console(width=size[0]).render_lines(render(view, coloured, size))
    return ["".join(part.text for part in line) for line in lines]


def view_of(chart, label, degrees=0, **fields):
    prompt = Prompt(label, 5, 99, 600, chart=chart, row=chart.labels.index(label), expected=np.zeros(3), **fields)
    last = prompt, np.ones(3), True
    return View(f"Read {label}", "", prompt, last, choices=choices(prompt), chart=chart, degrees=degrees)


def place_of(text, lines):
    (place,) = ((line.index(text), number) for number, line in enumerate(lines) if text in line)
    return place


@pytest.fixture(scope="module")
def large_chart():
    return lay_out(spread(CMYK, patches=600), PageSetup(patch_mm=7, gap_mm=1))


@pytest.mark.parametrize("size", [(50, 16), (80, 24), (110, 30)])
@pytest.mark.parametrize(("degrees", "across", "down"), [(0, "AB", "15"), (90, "15", "AB"), (180, "AB", "15")])
def test_the_patch_lies_at_its_labels_in_any_window(large_chart, size, degrees, across, down):
    lines = screen(view_of(large_chart, "AB15", degrees), size)
    x, y = place_of("[]", lines)
    assert len(lines) <= size[1]
    assert lines[y][:5].strip("+ ").startswith(f"{down}>")
    assert across in [line[x : x + 2] for line in lines[2:4]]
    assert sum(line.count("Expected") for line in lines) == (size[0] > 50)


def test_a_larger_window_shows_more_and_a_tiny_one_the_instruction(large_chart):
    view = view_of(large_chart, "A1")
    dots = ["".join(screen(view, size)[2:]).count("..") for size in ((80, 24), (110, 30), (180, 60))]
    assert dots[0] < len(large_chart.rows_on(1)) - 1 == dots[1] < dots[2]
    for size in ((30, 6), (8, 2), (200, 3)):
        assert screen(view, size)[1].strip() == "Read A1"


def test_the_map_turns_with_the_sheet(chart):
    """A1 is at the top left, and a quarter turn clockwise takes it to the top right."""
    for degrees, corner in {0: ("A", "1"), 90: ("4", "A"), 180: ("I", "4"), 270: ("1", "I")}.items():
        lines = screen(view_of(chart, "B2", degrees), (60, 24))
        assert (lines[2].split()[0], lines[3 + (lines[3][:3].isspace())].split()[0]) == corner


def test_a_strip_is_marked_whole_with_its_direction():
    chart = lay_out(spread(CMYK, patches=300), PageSetup(strips=StripLayout()))
    lines = screen(view_of(chart, "A3", strip=3, backwards=True), (80, 24))
    assert place_of("3>" + "[]" * len(chart.strips[3]), lines)
    assert place_of("<----", lines)
    assert not any("space" in line for line in lines)  # only the instrument's button starts a scan


@pytest.mark.parametrize("degrees", [0, 90])
def test_a_tile_lies_between_the_rulers_at_its_distance_from_the_edges(tiles_chart, degrees):
    (across, down), height = tiles_chart.centres[2], tiles_chart.manifest.page_mm[1]
    left, top = (height - down, across) if degrees else (across, down)
    lines = screen(view_of(tiles_chart, "T2", degrees), (120, 40), coloured=True)
    x, y = place_of("[T2]", lines)
    assert place_of(f"{left:.0f} mm from the left", lines)
    ruler = np.array([(found.start(), int(found[0])) for found in re.finditer(r"\d+", lines[2].split("T2")[0])])
    side = np.array([(number, int(line[:3])) for number, line in enumerate(lines) if line[:3].strip().isdigit()])
    found = [np.polyval(np.polyfit(*marks.T, 1), place) for marks, place in ((ruler, x + 1), (side, y))]
    assert found == pytest.approx([left, top], abs=2.5)


def test_without_a_terminal_a_hand_held_instrument_needs_yes(station, chart, served):
    station("measure", chart.folder, "-i", "spectrolino", "--port", served.port, "-o", "s").fails(2, "--yes")


@pytest.mark.parametrize("instrument", ["spectralino", "spectroscan", "i1pro", "mf45ir", "drop"])
def test_spot_takes_its_readings_and_never_replaces_a_file(station, instrument):
    command = ("spot", "-i", instrument, "--port", "sim", "--count", 3, "--rotations", 4, "-o", "spots.txt")
    assert len(station(*command).ok().out.splitlines()) == 3
    assert read_table("spots.txt").columns["readings"] == ["4"] * 3
    station(*command).fails(2, "already exists")


def test_a_key_that_cannot_be_used_is_answered_and_a_label_is_never_run_as_commands(chart, tmp_path):
    with at_a_terminal("measure", chart.folder, "-i", "spectrolino", "--port", "sim", "-o", tmp_path) as terminal:
        terminal.expect("Lay page 1", " ")
        terminal.expect("white tile", " ")
        terminal.expect("check the calibration", "jC2\n")
        terminal.expect("You cannot jump", "x")
        terminal.expect("That key does nothing now", " ")
        terminal.expect("Read B1", "C2\n")
        terminal.expect("white tile")
        terminal.expect("That key does nothing now", "q")
        terminal.expect("Incomplete")
    record = read_session(tmp_path)
    assert (record.calibrations, len(record.readings)) == (1, 1)


def test_crowded_tiles_keep_their_labels_apart(tiles_chart):
    columns = tiles_chart.patches.columns | {"x_mm": ["60", "63", "66", "69", "72"], "y_mm": ["60"] * 5}
    crowded = replace(tiles_chart, patches=replace(tiles_chart.patches, columns=columns))
    (line,) = (line for line in screen(view_of(crowded, "T2"), (60, 24)) if "[T2]" in line)
    assert set(re.findall(r"[^ .]+", line[4:])) <= {"[T2]", "o", *crowded.labels}
