import json

import pytest

from inkmodel.files import read_table, write_table
from inkmodel.models import load_model

pytestmark = pytest.mark.usefixtures("coarse_products")

SMALL = ("--inks", "C,M,Y", "--dpi", 300, "--lpi", 75)


def read(station, name, *chart):
    station("chart", *chart, "--formats", "tiff", "-o", f"{name}-chart").ok()
    station("measure", f"{name}-chart", "-i", "spectrolino", "--port", "sim", "-o", name).ok()


def test_compare_ranks_on_patches_that_no_model_saw(station, split):
    training, test = split("FOGRA51", "grid")
    write_table(training, "grid.txt")
    write_table(test.take(range(0, 1500, 5)), "test.txt")
    found = json.loads(station("compare", "grid.txt", "--test", "test.txt", "--json").ok().out)
    means = [row["de94"]["mean"] for row in found["ranked"]]
    assert means == sorted(means)
    assert {row["model"] for row in found["ranked"]} == {"hybrid", "ynsn", "is-ynsn", "dot-on-dot", "ink-n", "cellular"}
    assert not any(row["seen"] for row in found["ranked"])
    assert "station chart two-by-two" in found["unsuited"]["two-by-two"]
    assert "scored on 5" in station("compare", "grid.txt", "test.txt").ok().out


def test_one_print_of_patterns_calibrates_another_screen(station):
    read(station, "patterns", "two-by-two", *SMALL)
    read(station, "test", "verify", "--patches", 30, *SMALL[:-1], 40)
    station("fit", "patterns", "--model", "is-ynsn", "-o", "m.json").fails(2, "two-by-two")
    errors = {}
    for lpi in (40, 75):
        station("fit", "patterns/measurements.txt", "--screen", "clustered", "--lpi", lpi, "-o", "m.json").ok()
        errors[lpi] = json.loads(station("check", "m.json", "test", "--json").ok().out)["de94"]["mean"]
    assert errors[40] < 0.6 * errors[75]


def test_tiles_calibrate_on_an_earlier_sessions_solids(station, shared):
    read(station, "classical", "classical", "--levels", 50, "--verify", 20, *SMALL)
    read(station, "tiles", "tiles", "--image", shared / "data/images/kodim23.png", *SMALL)
    station("fit", "tiles", "--model", "is-ynsn", "-o", "m.json").fails(2, "--base")
    station("fit", "tiles", "--base", "classical", "-o", "m.json").ok()
    station(
        "fit", "classical", "--model", "ynsn", "--spreading", "none", "--n", load_model("m.json").n, "-o", "none.json"
    ).ok()
    with_tiles, without = (
        json.loads(station("check", name, "classical", "--json").out) for name in ("m.json", "none.json")
    )
    assert with_tiles["de94"]["mean"] < without["de94"]["mean"] / 2

    station("deduce", "m.json", "classical", "-o", "effective.csv").ok()
    nominal = read_table("classical/measurements.txt").coverages
    assert (read_table("effective.csv").coverages - nominal)[nominal == 0.5] == pytest.approx(0.08, abs=0.08)


def test_the_model_chooses_a_second_chart_and_both_sessions_are_fitted(station):
    read(station, "first", "spread", "--patches", 20, "--ink-limit", 240, *SMALL)
    station("fit", "first", "-o", "m.json").ok()
    read(station, "second", "spread", "--model", "m.json", "--patches", 10, *SMALL[2:])
    station("fit", "first", "second", "-o", "m.json").ok()
    scope = load_model("m.json").scope
    assert (scope.patches, scope.ink_limit, scope.simulated) == (36, pytest.approx(2.4), True)
    station("fit", "first", "--weights", "demichel", "-o", "m.json").fails(2, "--weights")
