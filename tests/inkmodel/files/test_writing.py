import csv
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError
from inkmodel.files import holds_measurements, read_table, write_table
from inkmodel.files.export_table import NumberBlock
from inkmodel.files.formats.row_writer import render_rows
from inkmodel.inks import CMY, CMYK, RGB, Inks
from inkmodel.table import Table

FORMATS = ["csv", "tsv", "txt", "ti3", "cxf", "qtx", "xlsx"]
SEVEN = Inks(("Cyan", "Magenta", "Yellow", "Black", "Orange", "Green", "Violet"))
AWKWARD = ["=1+1", "'=x", "@a", "-", "+5", "007", "1.50", 'a "b"', '"', "<&>", "#1", "a,b;c", "END_DATA", "é中", "1,5"]
AWKWARD += ["nm", "BEGIN_DATA"]
texts = st.sampled_from(AWKWARD) | st.text("ab1 ,;|#'\"=-<&%\\[]é", max_size=6).map(str.strip)
ink_sets = (
    st.sampled_from([CMYK, CMY, RGB, SEVEN, Inks(("K",)), Inks(("K", "C", "M", "Y"))])
    | st.integers(1, 12).map(Inks.numbered)
    | st.lists(texts.filter(bool), min_size=1, max_size=12, unique_by=str.casefold).map(lambda n: Inks(tuple(n)))
)


@pytest.fixture(scope="module")
def again(tmp_path_factory):
    """A table once written in a format and read back."""
    folder = tmp_path_factory.mktemp("again")

    def table(original, extension):
        write_table(original, folder / f"table.{extension}", backup=False)
        return read_table(folder / f"table.{extension}")

    return table


@pytest.mark.parametrize("extension", FORMATS)
@settings(max_examples=40)
@given(data=st.data(), rows=st.integers(1, 4), inks=ink_sets)
def test_any_table_comes_back_as_it_was(again, printed, extension, data, rows, inks):
    column = st.lists(texts, min_size=rows, max_size=rows)
    original = printed(rows + 1, inks).take(range(1, rows + 1))
    original = replace(
        original,
        ids=original.ids if extension == "ti3" else data.draw(column),
        coverages=original.coverages * data.draw(st.sampled_from([1, 0.3, 0.01, 0])),
        spectra=original.spectra * data.draw(st.sampled_from([1, 0.01, 2.5])),
        columns={name: data.draw(column) for name in ("SAMPLE_NAME", "pattern", "flag", "Batch")},
        ink_limit=data.draw(st.sampled_from([None, 2.875])),
        condition=data.draw(st.sampled_from([None, "M0", "M2"])),
        simulated=data.draw(st.booleans()),
        kind=data.draw(st.sampled_from(["print", "predicted"])),
    )
    table = again(original, extension)
    for name in ("ids", "columns", "grid", "ink_limit", "condition", "simulated", "kind"):
        assert getattr(table, name) == getattr(original, name)
    assert table.inks == inks or (extension == "ti3" and sorted(table.inks.names) == sorted(inks.names))
    assert table.require_coverages(inks) == pytest.approx(original.coverages, abs=1e-6)
    assert table.spectra == pytest.approx(original.spectra, abs=1e-6)


@pytest.mark.parametrize("extension", ["csv", "txt", "cxf", "xlsx", "ti1", "pxf"])
@pytest.mark.parametrize("inks", [CMYK, RGB, SEVEN], ids=str)
@pytest.mark.parametrize("top", [0, 1, 100])
def test_a_patch_list_of_any_amounts_needs_no_flag(again, extension, inks, top):
    coverages = np.eye(len(inks)) * top / inks.full_scale
    table = again(Table([f"p{row}" for row in range(len(inks))], inks, coverages), extension)
    assert (table.ids[0], table.inks, table.warnings, table.has_readings) == ("p0", inks, (), False)
    assert table.coverages == pytest.approx(coverages, abs=1e-6)


@pytest.mark.parametrize("extension", ["csv", "txt", "cxf", "xlsx"])
def test_a_list_of_lab_targets_comes_back(again, extension):
    table = again(Table(["a", "b"], stated_lab=np.array([[0.5, 0, -0.25], [0, -100.1234, 0]])), extension)
    assert (table.lab.tolist(), table.coverages) == ([[0.5, 0, -0.25], [0, -100.1234, 0]], None)


@pytest.mark.parametrize("extension", ["csv", "txt", "cxf", "qtx", "xlsx"])
def test_empty_cells_stay_empty(again, printed, extension):
    original = printed()
    original.spectra[1, :2] = original.spectra[2, 1::2] = original.spectra[3] = np.nan
    assert np.allclose(again(original, extension).spectra, original.spectra, equal_nan=True)


@pytest.mark.parametrize("extension", ["csv", "ti3", "qtx"])
@pytest.mark.parametrize("grid", [Grid(380, 10 / 3, 106), Grid(380.5, 2.5, 130), Grid(380, 10, 48)], ids=str)
def test_other_grids_come_back(again, extension, grid):
    table = again(Table(["1"], CMY, np.zeros((1, 3)), grid, np.full((1, grid.count), 0.8)), extension)
    assert table.grid.wavelengths == pytest.approx(grid.wavelengths)


@pytest.mark.parametrize("extension", ["txt", "ti3", "cxf"])
def test_unknown_keywords_are_kept(again, printed, extension):
    keywords = {"PRESS": 'The "big" one # 2', "REMARK": "first\nsecond", "DESCRIPTOR": "<a & b>", "EMPTY": ""}
    assert again(printed(keywords=keywords), extension).keywords.items() >= keywords.items()


def test_i1profiler_files_put_the_process_inks_first(again, printed):
    original = printed(inks=Inks(("Orange", "K", "C", "M", "Y")), condition="M1")
    table = again(original, "mxf")
    assert (str(table.inks), table.condition, table.ids) == ("C,M,Y,K,Orange", "M1", original.ids)
    assert table.require_coverages(original.inks) == pytest.approx(original.coverages)
    assert table.spectra == pytest.approx(original.spectra)


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("a.doc", {}, "End the name in"),
        ("a.mxf", {}, "`condition`"),
        ("a.pxf", {"inks": Inks.numbered(4)}, "`ink_names`"),
        ("a.ti2", {}, "SAMPLE_LOC"),
        ("a.ti3", {"kind": "expected"}, "estimates"),
        ("a.ti1", {"coverages": None}, "no ink amounts"),
        ("a.qtx", {"spectra": None}, "no spectra"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_nothing_is_written(tmp_path, printed, name, fields, cause):
    with pytest.raises(InputError, match=cause):
        write_table(replace(printed(), **fields), tmp_path / name)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.floats(-400, 400) | st.just(np.nan), min_size=1, max_size=20), st.sampled_from([4, 5, 6]))
def test_numbers_are_written_as_python_would(values, decimals):
    values = np.round(np.array(values) / 10 ** (decimals - 4), decimals) + 0.0
    written = b"".join(render_rows([["é"]], [NumberBlock([], values[None], decimals)], ",", "")).decode()
    assert written == ",".join(["é", *("" if np.isnan(x) else f"{x:.{decimals}f}" for x in values)]) + "\n"


def test_a_long_table_keeps_its_order(again, printed):
    original = printed(5000)
    assert np.array_equal(again(original, "txt").spectra, original.spectra)


def test_a_csv_has_one_header_line_and_nothing_that_a_spreadsheet_would_run(tmp_path, printed):
    table = printed(len(AWKWARD), columns={"=note": AWKWARD}, condition="M1", keywords={"A": "b"})
    write_table(table, tmp_path / "a.csv")
    header, *rows = csv.reader((tmp_path / "a.csv").read_text("utf-8").splitlines())
    assert (header[:3], len(rows)) == (["SAMPLE_ID", "'=note", "CMYK_C"], len(table))
    assert not any(row[1][0] in "=+-@" for row in rows)
    write_table(table, tmp_path / "a.xlsx")
    assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / "a.xlsx").active["B"]} == {"s"}


@pytest.mark.parametrize("extension", [*FORMATS, "ti1", "pxf", "mxf"])
def test_the_same_table_gives_the_same_bytes_on_another_day(tmp_path, printed, monkeypatch, extension):
    write_table(printed(condition="M0"), tmp_path / f"a.{extension}")
    monkeypatch.setattr("time.time", lambda: 2e9)
    write_table(printed(condition="M0"), tmp_path / f"b.{extension}")
    assert (tmp_path / f"a.{extension}").read_bytes() == (tmp_path / f"b.{extension}").read_bytes()


def test_readings_that_would_be_lost_are_kept_as_a_backup(tmp_path, printed):
    path, table = tmp_path / "press.txt", printed()
    write_table(table.take([0, 1]), path)
    assert write_table(table, path) == []
    before = path.read_bytes()
    assert "press.txt.1.bak" in write_table(printed(seed=1), path)[0]
    assert "press.txt.2.bak" in write_table(printed(seed=1, simulated=True), path)[0]
    assert (tmp_path / "press.txt.1.bak").read_bytes() == before
    assert not holds_measurements(path)
    assert write_table(table, path) == []


@pytest.mark.parametrize("extension", [*FORMATS, "mxf"])
def test_a_damaged_file_gives_a_table_or_a_clear_error(tmp_path, printed, extension):
    path, rng = tmp_path / f"a.{extension}", np.random.default_rng(1)
    write_table(printed(3, condition="M1", ink_limit=3.0, columns={"role": ["fit"] * 3}), path)
    whole = path.read_bytes()
    pieces = [b"", b'"', b"\n", b"\t", b",", b" ", b"#", b"-", b"e999", b"\xff", b"\0", b"<", b"nan", b"0", b"END_DATA"]
    refused = 0
    for _ in range(150):
        data = whole
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(data) + 1)
            data = data[:start] + pieces[rng.integers(len(pieces))] + data[start + rng.choice([0, 1, 5, 60, 9999]) :]
        path.write_bytes(data)
        try:
            table = read_table(path)
        except InputError as error:
            assert path.name in str(error)
            refused += 1
            continue
        assert table.coverages is None or ((table.coverages >= 0) & (table.coverages <= 1)).all()
        assert not np.isinf(table.known_lab).any()
        write_table(table, tmp_path / "out.csv", backup=False)
    assert refused > 10


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("inks", [CMYK, RGB], ids=str)
def test_colprof_builds_a_profile_that_predicts_our_ti3(tmp_path, printed, program, inks):
    table = printed(150, inks, condition="M2", columns={"SAMPLE_NAME": ['a "b"'] * 150}, keywords={"PRESS": "x"})
    write_table(table, tmp_path / "a.ti3")
    run(program("colprof"), "-ql", "-bn", "-i", "D50", "a", folder=tmp_path)
    done = subprocess.run(
        [program("xicclu"), "-v0", "-ff", "-ia", "-pl", next(tmp_path.glob("a.ic?"))],
        input="\n".join(" ".join(map(str, row)) for row in table.coverages[:20]),
        capture_output=True,
        text=True,
    )
    assert np.abs(np.loadtxt(done.stdout.splitlines()) - table.lab[:20]).mean() < 1


@pytest.mark.parametrize("inks", [CMYK, RGB, CMY, Inks(("K",)), SEVEN, Inks(("Teal", "Rust"))], ids=str)
def test_printtarg_lays_out_our_ti1(tmp_path, printed, program, inks):
    table = printed(12, inks, ids=[f"p{row}" for row in range(12)], columns={"role": ["fit"] * 12}, ink_limit=2.8)
    write_table(replace(table, grid=None, spectra=None), tmp_path / "a.ti1")
    run(program("printtarg"), "-ii1", "-pA4", "-f", "a", folder=tmp_path)
    laid_out = read_table(tmp_path / "a.ti2")
    rows = [laid_out.ids.index(id_) for id_ in table.ids]
    assert np.sort(laid_out.coverages[rows]) == pytest.approx(np.sort(table.coverages), abs=0.003)


def test_argyll_converts_our_cgats_and_fits_spectra_from_our_ti3(tmp_path, printed, program):
    table = printed(30, CMYK, columns={"SAMPLE_NAME": [f"A{row + 1}" for row in range(30)]})
    write_table(table, tmp_path / "a.txt")
    run(program("txt2ti3"), "a.txt", "a", folder=tmp_path)
    assert read_table(tmp_path / "a.ti3").spectra == pytest.approx(table.spectra, abs=1e-5)
    write_table(printed(12, Inks(("K", "Rust"))), tmp_path / "b.ti3")
    run(program("mppprof"), "-ql", "-s", "b", folder=tmp_path)


def test_a_ti2_holds_places_expected_colours_and_the_layouts_keywords(tmp_path, printed):
    lab, keywords = printed().lab, {"TARGET_INSTRUMENT": "GretagMacbeth SpectroScan", "STEPS_IN_PASS": "6"}
    places = {"SAMPLE_LOC": [f"A{row + 1}" for row in range(6)]}
    table = printed(grid=None, spectra=None, stated_lab=lab, columns=places, keywords=keywords)
    assert write_table(table, tmp_path / "chart.ti2") == []
    assert (tmp_path / "chart.ti2").read_text().startswith("CTI2")
    layout = read_table(tmp_path / "chart.ti2")
    assert (layout.kind, layout.columns) == ("expected", places)
    assert layout.keywords.items() >= keywords.items()
    assert layout.lab == pytest.approx(lab, abs=0.01)


@pytest.mark.parametrize(("condition", "filters"), [("M0", []), ("M1", []), ("M2", ["UVCUT"]), ("M3", ["POLARIZED"])])
def test_a_ti3_names_the_filter_of_its_measurement_condition(printed, tmp_path, condition, filters):
    write_table(printed(condition=condition), tmp_path / "readings.ti3")
    lines = (tmp_path / "readings.ti3").read_text().splitlines()
    assert [line.split('"')[1] for line in lines if line.startswith("INSTRUMENT_FILTER")] == filters


@pytest.mark.parametrize(("ink_limit", "percent"), [(2.8, 280), (None, 400)])
def test_a_pxf_gives_i1profiler_the_ink_limit_in_percent(printed, tmp_path, ink_limit, percent):
    write_table(printed(ink_limit=ink_limit), tmp_path / "patches.pxf")
    assert f'InkLimit="{percent}"' in (tmp_path / "patches.pxf").read_text()
