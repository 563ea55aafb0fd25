from pathlib import Path

import pytest

from charts.chart import load_chart
from inkmodel.files import read_table

pytestmark = pytest.mark.usefixtures("coarse_products")

CHART = ("chart", "spread", "--patches", 8, "--dpi", 200, "--lpi", 50, "-o", "chart")
MEASURE = ("measure", "chart", "-i", "spectrolino", "--port", "sim", "-o", "session")


def test_readings_of_a_later_print_are_recorded_as_such(station):
    station(*CHART).ok()
    station("print", "chart", "--to", "sim").ok()
    station(*MEASURE).ok()
    station("print", "chart", "--to", "sim", "--again").ok()
    station(*MEASURE).ok()
    assert ";" not in read_table("session/measurements.txt").keywords["PRINTED"]
    station(*MEASURE, "--redo", "B1").fails(2, "--reprinted")
    station(*MEASURE, "--redo", "B1", "--reprinted").ok()
    assert ";" in read_table("session/measurements.txt").keywords["PRINTED"]


def test_unlike_screens_draw_a_warning(station):
    station(*CHART).ok()
    station(*MEASURE).ok()
    station(*CHART[:-3], 40, "-o", "coarse").ok()
    station("measure", "coarse", *MEASURE[2:-1], "other").ok()
    assert "different screens" not in station("fit", "session", "-o", "m.json").ok().err
    assert "different screens" in station("check", "m.json", "other").ok().err
    assert "different screens" in station("fit", "session", "other", "-o", "m.json").ok().err

    for output in ("m.json", "chart/page1_K.tif", "chart/chart.ti2", "session/journal.jsonl"):
        station("report", "session", "-o", output).fails(2, "would be lost")
    station("fit", "session", "--base", "m.json", "-o", "m.json").fails(2, "would be lost")


def test_patches_smaller_than_the_aperture_are_refused(station):
    station(*CHART, "--patch-size", 3).ok()
    station(*MEASURE).fails(2, "too small")


def test_an_edited_patch_is_refused_but_a_row_may_be_dropped(station):
    station(*CHART).ok()
    path = Path("chart/patches.csv")
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:-1]))
    assert len(load_chart("chart").patches) == 10
    cells = lines[1].split(",")
    cells[lines[0].split(",").index("CMYK_C")] = "2"
    path.write_text("\n".join([lines[0], ",".join(cells), *lines[2:]]))
    station(*MEASURE).fails(2, "A1 is not as it was printed")


def test_a_hot_folder_on_a_missing_share_is_refused(station):
    station(*CHART).ok()
    station("print", "chart", "--to", "folder:share/plates").fails(2, "mounted")
    assert not Path("share").exists()


def test_each_inks_own_limit_holds_for_anchors_and_held_out_patches(station):
    station("chart", "sparse", "--inks", "C,M", "--ink-maxima", "80,30", "--verify", 30, "--list-only", "-o", "c").ok()
    assert load_chart("c").amounts.max(axis=0) == pytest.approx([0.8, 0.3])


def test_marks_take_the_darkest_inks(station):
    station("chart", "spread", "--inks", "White,Y,Red,Blue", "--patches", 5, "--list-only", "-o", "c").ok()
    assert load_chart("c").manifest.mark_inks == (2, 3)
    assert "pale" in station("chart", "spread", "--inks", "White,Y", "--patches", 5, "--list-only", "-o", "d").ok().out
