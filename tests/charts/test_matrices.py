"""A user's own screen: its files, its pixels, and how it travels."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

import inkstation as ink
from charts.geometry import Box, Resolution
from charts.matrices import pack, ranks_of, unpack
from charts.matrix_file import read_ranks
from charts.pages.render import plane
from charts.screens import make_screens, screen_keywords
from inkmodel.table import screen_of
from station.operations.page_options import PageOptions

RANKS = np.array([[0, 8, 2, 10], [11, 4, 9, 6], [3, 7, 1, 5]])
SMALL = {"page": "148x105", "dpi": 300, "formats": []}


def text(content):
    return lambda path: Path(path).write_bytes(content.encode())


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("m.png", lambda path: Image.fromarray((20 * RANKS).astype("u1")).save(path)),
        ("m.png", lambda path: Image.fromarray((3000 + RANKS).astype("u2")).save(path)),
        ("m.png", lambda path: Image.fromarray(RANKS.astype("u1")).convert("RGBA").save(path)),
        ("m.png", lambda path: Image.fromarray(RANKS.astype("u1")).convert("RGB").quantize().save(path)),
        ("m.tif", lambda path: tifffile.imwrite(path, RANKS**2 / 7 - 3)),
        ("m.npy", lambda path: np.save(path, np.asfortranarray(RANKS))),
        ("m.csv", lambda path: np.savetxt(path, RANKS / 12, delimiter=",")),
        ("m.txt", lambda path: np.savetxt(path, RANKS, "%3d")),
        ("m.csv", text("\ufeffsep=;\r\n0;0,8;0,2;1;\r\n1,1;0,4;0,9;0,6;\r\n;;;\r\n0,3;0,7;0,1;0,5;\r\n")),
    ],
)
def test_only_the_order_of_a_files_values_counts(name, write, tmp_path):
    write(tmp_path / name)
    assert read_ranks(tmp_path / name).tolist() == RANKS.tolist()


@pytest.mark.parametrize(
    ("name", "write", "words"),
    [
        ("m.csv", text("7,7\n7,7\n"), "is flat"),
        ("m.csv", text("a,b\n1,2\n3,4\n"), "line 1: 'a' is not a number"),
        ("m.csv", text("1,2\n3\n"), "line 2: has 1 cells"),
        ("m.csv", text("1,2,3\n"), "not two-dimensional"),
        ("m.csv", text("1;999\n1.024;3\n"), "may be thousands"),
        ("m.npy", lambda path: np.save(path, np.arange(8).reshape(2, 2, 2)), "not two-dimensional"),
        ("m.npy", lambda path: np.save(path, [[1, np.nan], [2, 3]]), "no finite number"),
        ("m.png", lambda path: Image.new("RGB", (4, 4), "red").save(path), "not two-dimensional"),
        ("m.png", lambda path: Image.new("L", (257, 256)).save(path), "past the limit of 65,536"),
        ("m.tif", text("II*\0junk"), "cannot be read"),
        ("m.png", lambda path: None, "cannot be read"),
    ],
)
def test_a_bad_matrix_gets_one_line(name, write, words, station):
    write(name)
    done = station("chart", "classical", "--screen", name, "-o", "chart")
    assert done.status == 2 and words in done.err and name in done.err and done.err.count("\n") == 1
    assert not Path("chart").exists()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(
        arrays("i2", array_shapes(min_dims=2, max_dims=2)).filter(lambda one: one.min() < one.max()),
        min_size=1,
        max_size=3,
    )
)
def test_packing_keeps_the_order(matrices):
    for matrix, thresholds in zip(matrices, unpack(pack([ranks_of(one, "m") for one in matrices])), strict=False):
        assert np.array_equal(ranks_of(thresholds, "t"), ranks_of(matrix, "m"))
        assert 0 < thresholds.min() < thresholds.max() < 1


def test_the_lowest_cell_is_inked_first_as_the_page_lies():
    (screen,) = make_screens(pack([RANKS]), ink.Inks(("K",)), Resolution())
    for count in range(13):
        wanted = np.tile(count > RANKS, (3, 3))[1:7, 2:9]
        assert np.array_equal(screen.dots(count / 12, Box(2, 1, 7, 6)), wanted)
        assert np.array_equal(screen.dots(np.full((6, 7), round(255 * count / 12), "u1"), Box(2, 1, 7, 6)), wanted)


def test_a_matrix_travels_from_chart_to_picture_without_its_files(station):
    files = [Path("a,b") / f"{name}.npy" for name in "cmy"]
    files[0].parent.mkdir()
    for path, matrix in zip(files, (RANKS, RANKS.T, 11 - RANKS), strict=True):
        np.save(path, matrix)
    stored = PageOptions(screen=",".join(map(str, files))).screen
    made = ink.make_chart("spread", "chart", inks="CMY", patches=24, screen=stored, instrument="spectroscan", **SMALL)
    for path in files:
        path.unlink()
    assert (
        PageOptions(screen=stored).screen == stored and json.loads(Path("chart/chart.json").read_text())["version"] == 2
    )
    assert np.array_equal(plane(ink.load_chart("chart"), 1, 1), plane(made, 1, 1))
    assert np.array_equal(ranks_of(made.manifest.screens[1].thresholds(), "t"), RANKS.T)

    ink.measure("chart", "spectrolino", "sim", "session", no_checks=True)
    ink.fit("session/measurements.txt", output="model.json")
    Image.new("RGB", (8, 8), "grey").save("grey.png")
    rendered = station("render", "model.json", "grey.png", "--width", 20, "--page", "148x105", "-o", "picture").ok()
    update = ink.make_chart("update", "update", model="model.json", patches=8, **SMALL)
    assert json.loads(Path("picture/chart.json").read_text())["screen"] == made.manifest.screen
    assert update.manifest.screens == made.manifest.screens and "was measured with" not in rendered.err
    shown = station("info", "model.json").ok().out + station("info", "session", "--json").ok().out
    assert "matrix-4x3-" in shown and made.manifest.screen.split()[1] not in shown


@pytest.mark.parametrize("suffix", ["txt", "ti3", "cxf"])
def test_the_largest_matrices_survive_a_file_of_readings(suffix, tmp_path):
    rng = np.random.default_rng(0)
    keywords = screen_keywords(pack([rng.permutation(65536).reshape(256, 256) for _ in range(3)]))
    table = ink.Table(
        ["1", "2"],
        ink.Inks.parse("CMY"),
        [[0, 0, 0], [1, 1, 1]],
        stated_lab=[[95, 0, 0], [20, 0, 0]],
        keywords=keywords,
    )
    ink.write_table(table, tmp_path / f"t.{suffix}")
    assert screen_of(ink.read_table(tmp_path / f"t.{suffix}")) == keywords


def test_a_matrix_that_is_lost_or_does_not_suit_the_inks_is_refused(tmp_path):
    keywords = screen_keywords(pack([RANKS])) | {"SCREEN_MATRIX": "AAAA"}
    with pytest.raises(ink.InputError, match="lost its matrix"):
        make_screens(PageOptions().with_screen_of(keywords).screen, ink.Inks(("K",)), Resolution())
    with pytest.raises(ink.InputError, match="has 2 matrices for C,M,Y"):
        ink.make_chart("classical", tmp_path / "chart", inks="CMY", screen=[RANKS, RANKS.T], **SMALL)
