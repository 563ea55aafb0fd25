"""The formulas of tone value, G7 and substrate correction, on published data sets with known figures."""

from functools import cache

import numpy as np
import openpyxl
import pytest

from inkmodel.colour.density import density, status_reflectance
from inkmodel.colour.spectra import Grid
from inkmodel.curves import g7
from inkmodel.curves.tone import COLORIMETRIC, ISO_CURVES, SCTV, STATUS_E, Ramp, distinct_mixes, iso_tone
from inkmodel.files import read_table
from inkmodel.verification import TOLERANCES, verify
from inkmodel.verification.pairing import on_substrate

FOGRA51, FOGRA39, CRPC6 = "printers/FOGRA51_Spectral.txt", "reference/FOGRA39L.txt", "reference/ISO15339-CRPC6.txt"


@pytest.fixture(scope="module")
def mixes(shared):
    return cache(lambda file: distinct_mixes(read_table(shared / "data" / file)))


def patch(table, *percent):
    return table.take(np.abs(100 * table.coverages - percent).max(axis=1) < 0.01)


@pytest.mark.parametrize(
    ("file", "method", "level", "increases"),
    [
        (FOGRA51, STATUS_E, 0.5, [16.02, 15.99, 16.00, 16.00]),
        (FOGRA51, COLORIMETRIC, 0.5, [16.11, 15.27, 15.79, 15.91]),
        (FOGRA51, SCTV, 0.5, [1.12, 0.81, -2.14, -9.27]),
        (FOGRA39, COLORIMETRIC, 0.4, [13.97, 12.31, 13.13, 15.99]),
        (CRPC6, COLORIMETRIC, 0.5, [16.00, 16.04, 16.01, 19.05]),
    ],
)
def test_tone_value_increase(mixes, file, method, level, increases):
    ramps = [Ramp.of(mixes(file), ink) for ink in range(4)]
    found = [100 * (ramp.tone(method)[ramp.levels == level][0] - level) for ramp in ramps]
    assert found == pytest.approx(increases, abs=0.011)


def test_fogra51_follows_curve_a(mixes):
    for ink in range(4):
        ramp = Ramp.of(mixes(FOGRA51), ink)
        assert ramp.tone(STATUS_E) == pytest.approx(iso_tone("iso-a", ramp.levels), abs=7e-4)


def test_status_t_reads_less_gain_in_yellow(mixes):
    table = mixes(FOGRA51)
    paper, tint, solid = (
        status_reflectance(patch(table, 0, 0, y, 0).spectra, table.grid, "T")[0, 2] for y in (0, 50, 100)
    )
    assert 100 * (paper - tint) / (paper - solid) - 50 == pytest.approx(15.34, abs=0.01)


def test_the_iso_curves_have_their_gain_at_50_and_pinned_ends():
    tones = np.array([iso_tone(curve, [0, 0.5, 1]) for curve in ISO_CURVES])
    assert tones[:, 1] == pytest.approx([0.66, 0.69, 0.72, 0.75, 0.78], abs=5e-4)
    assert tones[:, [0, 2]] == pytest.approx(np.tile([0, 1], (5, 1)), abs=1e-12)


def test_fogra55s_extra_inks_are_linear_in_sctv(mixes):
    for ink in (4, 5, 6):
        ramp = Ramp.of(mixes("printers/FOGRA55_cmykogv_lab.txt"), ink)
        assert len(ramp.levels) > 5 and ramp.tone(SCTV) == pytest.approx(ramp.levels, abs=0.0035)


def test_fogra39_against_fogra51(mixes):
    summary = verify(mixes(FOGRA39), mixes(FOGRA51)).summary()
    assert (summary["patches"], summary["passed"], summary["modelled"]) == (1588, False, 0)
    assert summary["de2000"] == pytest.approx({"mean": 1.54, "p95": 2.90, "max": 6.14}, abs=0.006)
    paper = summary["criteria"][0]
    assert (paper["value"], paper["passed"]) == (pytest.approx(3.91, abs=0.006), False)


def test_the_aims_of_g7_for_crpc6(mixes):
    table, inputs = mixes(CRPC6), np.array([0.25, 0.5, 0.75])
    paper, grey, black = (patch(table, *mix).lab[0] for mix in ([0] * 4, [100, 100, 100, 0], [0, 0, 0, 100]))
    assert 100 * g7.triplet(inputs) == pytest.approx([18.88, 40.00, 66.12], abs=0.006)
    assert g7.aim_grey(inputs, paper, grey)[:, 0] == pytest.approx([75.51, 57.39, 39.41], abs=0.006)
    assert g7.aim_lightness("K", inputs, paper, black) == pytest.approx([77.60, 60.00, 40.10], abs=0.006)


def test_the_grey_aim_runs_from_paper_to_the_solid():
    paper, solid = [95, 1, -4], [24, 3, -2]
    aim = g7.aim_grey([0, 0.5, 0.75, 1], paper, solid)
    assert aim[[0, 3]] == pytest.approx(np.array([paper, solid]), abs=0.01)
    assert aim[1:3, 1:] == pytest.approx(np.array([[0.5, -2], [0.25 + 3 / 16, -1 - 2 / 16]]))


def test_crpc6_meets_g7(mixes):
    found = verify(mixes(CRPC6), None, TOLERANCES["g7"])
    values = [one.value for one in found.criteria]
    assert found.passed and values[::2] == pytest.approx([0.15, 0.04, 0.17], abs=0.06)
    assert values[1::2] == pytest.approx([0.4, 0.1, 0.3], abs=0.15)


def test_substrate_correction(mixes):
    table = mixes(CRPC6)
    cyan = on_substrate(patch(table, 100, 0, 0, 0).lab[0], patch(table, 0, 0, 0, 0).lab[0], [94, 2, -8], table.lab)
    assert cyan == pytest.approx([55.37, -36.08, -53.11], abs=0.006)


@pytest.mark.filterwarnings("ignore:Conditional Formatting")
def test_status_e_densities_agree_with_patchtool(shared):
    rows = list(openpyxl.load_workbook(shared / "data/reference/indigo_tvi.xlsx", data_only=True)["Sheet2"].values)
    start = next(index for index, row in enumerate(rows) if "D_RED" in row)
    names, patches = list(rows[start]), [row for row in rows[start + 1 :] if isinstance(row[0], int)]
    bands = [column for column, name in enumerate(names) if "nm" in str(name).lower()]
    spectra = np.array([[row[column] for column in bands] for row in patches], dtype=float)
    stated = [[row[names.index(f"D_{name}")] for name in ("RED", "GREEN", "BLUE", "VIS")] for row in patches]
    found = density(spectra, Grid(380, 10, len(bands)))
    assert len(found) == 96 and found == pytest.approx(np.array(stated), abs=0.006)
    assert stated[1] == pytest.approx([1.808, 0.437, 0.200, 0.752], abs=0.006)
