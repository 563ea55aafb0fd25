import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageCms

from benchmarks.closed_loop import close_loop
from inkmodel.colour.difference import de94
from inkmodel.files import holds_measurements, read_table, write_table
from inkmodel.inks import CMYK
from inkmodel.models import fit, load_model, save_model
from inkmodel.table import Table
from tests.filters import filters, mixes

pytestmark = pytest.mark.usefixtures("coarse_products")

TARGETS = "SAMPLE_ID,SAMPLE_NAME,LAB_L,LAB_A,LAB_B\nz9,=sky,60,-10,-25\na1,laser,60,-110,60\n5,night,18,0,0\n"


def readings(names, **scope):
    model = filters(names, **scope)
    inks = model.scope.inks
    patches = Table([str(row) for row in range(80)], inks, mixes(len(inks), scope.get("ink_limit", 99), 80))
    return model.predict_table(patches)


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    save_model(fit(readings("C,M,Y,K", ink_limit=2.4, condition="M1")), folder / "cmyk.json")
    save_model(fit(readings("R,G,B")), folder / "rgb.json")
    save_model(fit(readings("K", simulated=True)), folder / "grey.json")
    return folder


@pytest.fixture
def targets(station):
    Path("targets.csv").write_text(TARGETS)
    return "targets.csv"


@pytest.mark.parametrize("output", ["inks.csv", "inks.txt", "inks.xlsx"])
def test_a_separation_is_a_patch_list_that_prints_and_is_no_measurement(station, models, targets, output):
    assert "ink limit 240 %" in station("separate", models / "cmyk.json", targets, "-o", output).ok().out
    found = read_table(output)
    assert found.ids == ["z9", "a1", "5"] and found.columns["SAMPLE_NAME"] == ["=sky", "laser", "night"]
    assert found.columns["OUT_OF_GAMUT"] == ["0", "1", "0"]
    errors = de94(read_table(targets).lab, load_model(models / "cmyk.json").predict_lab(found.coverages))
    assert [*map(float, found.columns["DE94"])] == pytest.approx(errors, abs=2e-3)

    assert not holds_measurements(output) and not found.warnings
    station("fit", output, "-o", "wrong.json").fails(2, "no spectra or Lab")
    station("chart", "from-file", "--values", output, "--ink-limit", 240, "--list-only", "-o", "chart").ok()
    chart = read_table("chart/patches.csv")
    assert chart.coverages[[chart.ids.index(id_) for id_ in found.ids]] == pytest.approx(found.coverages)


def test_flags_set_the_limits_and_black(station, models, targets):
    flags = ("--ink-limit", 180, "--black", "max", "--black-limit", 80)
    station("separate", models / "cmyk.json", targets, "-o", "inks.csv", *flags).ok()
    sky, _, night = read_table("inks.csv").coverages
    assert sky[:3].min() == 0 and night[3] == 0.8 and night.sum() <= 1.8 + 1e-9


def test_rgb_is_written_as_light(station, models):
    Path("white.csv").write_text("L*,a*,b*\n100,0,0\n")
    station("separate", models / "rgb.json", "white.csv", "-o", "rgb.csv").ok()
    assert read_table("rgb.csv").coverages.min() > 0.98


def test_spectra_are_matched_as_spectra_and_doubts_are_said(station, models):
    write_table(readings("C,M,Y,K", ink_limit=2.0, condition="M2"), "spectra.txt")
    done = station(
        "separate", models / "cmyk.json", "spectra.txt", "-o", "inks.txt", "--black", "min", "--ink-limit", 300
    )
    assert "matched by spectrum" in done.ok().out
    assert all(words in done.err for words in ("measured as M2", "--match colour", "stopped at 240 %"))
    found = read_table("inks.txt")
    assert np.abs(found.coverages - read_table("spectra.txt").coverages).mean() < 0.01
    assert {"RMS", "DE94_UNDER_A"} <= found.columns.keys() and not found.has_readings


@pytest.mark.parametrize(
    ("model", "text", "flags", "words"),
    [
        ("cmyk.json", "CMY_C,CMY_M,CMY_Y\n0,0,10\n", (), "no colours to match"),
        ("cmyk.json", "SAMPLE_ID,LAB_L,LAB_A,LAB_B\n1,50,0,0\n2,,,\n", (), "patch 2 has no colour"),
        ("cmyk.json", TARGETS, ("--match", "rms"), "has no spectra"),
        ("cmyk.json", TARGETS, ("--ink-limit", "nan"), "--ink-limit"),
        ("rgb.json", TARGETS, ("--ink-limit", 200), "limits its own ink"),
        ("absent.json", TARGETS, (), "absent.json"),
    ],
)
def test_bad_input_gives_one_line_and_no_output(station, models, model, text, flags, words):
    Path("bad.csv").write_text(text)
    station("separate", models / model, "bad.csv", "-o", "inks.csv", *flags).fails(2, words)
    assert not Path("inks.csv").exists()


def test_no_output_replaces_an_input_or_readings(station, models, targets):
    write_table(replace(readings("K"), kind="print"), "readings.csv")
    before, model = Path("readings.csv").read_bytes(), models / "grey.json"
    station("separate", model, targets, "-o", targets).fails(2, "would be lost")
    station("separate", model, targets, "-o", "readings.csv").fails(2, "would be lost")
    station("separate", model, targets, "-o", "inks.ti3").fails(2, "patch list")
    station("profile", model, "-o", model).fails(2, "would be lost")
    station("profile", model, "-o", "grey.icc", "--curves", "readings.csv").fails(2, "would be lost")
    station("profile", model, "-o", "grey.icc", "--curves", "curves.pdf").fails(2, ".csv or .cal")
    station("profile", model, "-o", "grey.txt").fails(2, ".icc")
    station("profile", model).fails(2, "--curves")
    assert Path("readings.csv").read_bytes() == before and not Path("grey.icc").exists()


def test_a_profile_is_reproducible_and_carries_its_text(station, models):
    text = ("--description", "Büttenpapier\n和紙", "--copyright", "© Müller")
    for name in ("one.icc", "two.icm"):
        station("profile", models / "grey.json", "-o", name, *text).ok()
    assert Path("one.icc").read_bytes() == Path("two.icm").read_bytes()
    assert "Büttenpapier 和紙 (simulated)".encode("utf-16-be") in Path("one.icc").read_bytes()
    assert ImageCms.getProfileDescription("one.icc").strip().endswith("(simulated)")
    assert ImageCms.getProfileCopyright("one.icc").strip() == "(c) Muller"


def test_curves_are_written_without_a_profile(station, models):
    station("profile", models / "cmyk.json", "--curves", "curves.csv", "--curves", "curves.cal").ok()
    header, *rows = csv.reader(Path("curves.csv").read_text().splitlines())
    curves = np.array(rows, dtype=float)
    assert header == ["INPUT", *CMYK.fields] and curves[:, 0].tolist() == list(range(101))
    assert (np.diff(curves, axis=0) > 0).all() and (curves[-1] == 100).all()
    assert Path("curves.cal").read_text().startswith("CAL ")


def test_the_loop_closes_on_the_virtual_printer(tmp_path):
    errors = close_loop(tmp_path, CMYK, 120, ("colour",))["colour"]
    assert len(errors) == 24 and errors.mean() < 1.0
