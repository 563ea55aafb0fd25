"""The figures of `check` and `verify`, on colours whose differences can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from inkmodel.curves import g7
from inkmodel.inks import CMYK, Inks
from inkmodel.scoring import score
from inkmodel.table import Table
from inkmodel.verification import Tolerances, verify
from tests.filters import filters

STEPS = np.arange(21) / 2  # 0 to 10; of 21 values, the 95th percentile is the second largest


def table(inks, coverages, lab):
    return Table([str(row + 1) for row in range(len(lab))], inks, np.array(coverages, float), stated_lab=np.array(lab))


def criterion(name, measured, aim):
    (found,) = verify(measured, aim, Tolerances("own", {name: 9.2})).criteria
    return found


def test_a_score_gives_the_mean_the_95th_percentile_and_the_worst():
    model, coverages = filters("K"), np.linspace(0, 0.5, 21)[:, None]
    lighter = model.predict_lab(coverages) + np.outer(STEPS, [1, 0, 0])  # ΔE94 takes ΔL* as it is
    figures = score(model, table(model.scope.inks, coverages, lighter)).summary()["de94"]
    assert figures == pytest.approx({"mean": 5, "p95": 9.5, "max": 10})


def test_the_95th_percentile_fails_a_print_whose_90th_is_within_the_limit():
    # Between two greys that average L* 50, ΔE2000 is their ΔL*.
    measured, aim = (
        table(Inks(("K",)), np.linspace(0, 1, 21)[:, None], np.outer(50 + way * STEPS / 2, [1, 0, 0]))
        for way in (1, -1)
    )
    found = criterion("p95_de2000", measured, aim)
    assert (found.value, found.passed) == (pytest.approx(9.5), False)


@pytest.mark.parametrize(
    ("lightness", "chroma", "turn"), [(55, 60, 5), (55, 50, 0), (48, 60, 0), (48, 45, -8), (55, 70, 180)]
)
def test_the_hue_difference_of_a_solid_leaves_out_lightness_and_chroma(lightness, chroma, turn):
    def solids(lightness, chroma, hue, black):
        cyan = [lightness, chroma * np.cos(np.radians(hue)), chroma * np.sin(np.radians(hue))]
        return table(CMYK, np.eye(4), [cyan, [48, 74, -3], [89, -5, 93], black])

    # Black has no hue to hold, so its turn from red to green does not count.
    found = criterion("solids_dh", solids(lightness, chroma, 233 + turn, [16, -9, 0]), solids(55, 60, 233, [16, 9, 0]))
    assert found.value == pytest.approx(
        2 * np.sqrt(60 * chroma) * abs(np.sin(np.radians(turn / 2))), abs=1e-5
    )  # CIE 15


def test_spectral_error_is_the_root_mean_square_over_the_bands():
    model = filters("K")
    exact = model.predict_table(table(model.scope.inks, [[0.5]], [[0, 0, 0]]))
    spectra = exact.spectra + 0.06 * (np.arange(36) < 9)  # in a quarter of the bands
    assert score(model, replace(exact, spectra=spectra, kind="print")).rms == pytest.approx([0.03])


def test_the_measured_colour_is_the_reference_of_a_scores_de94():
    model = filters("C,M,Y")
    grey = [model.predict_lab([[0, 0, 1]])[0, 0], 0, 0]  # about a grey, ΔE94 takes chroma as it is
    found = score(model, table(model.scope.inks, [[0, 0, 1]], [grey]))
    assert found.de94 == pytest.approx(np.hypot(*found.predicted_lab[:, 1:].T))


def test_g7_counts_an_error_in_full_up_to_50_percent_and_a_quarter_at_100():
    assert g7.weight([0, 0.25, 0.5, 0.75, 1]) == pytest.approx([1, 1, 1, 0.625, 0.25])


@pytest.mark.parametrize(("percent", "is_midtone"), [(25, False), (30, True), (60, True), (70, False)])
def test_mid_tones_run_from_30_to_60_percent_inclusive(percent, is_midtone):
    ramp = table(Inks(("K",)), [[0], [percent / 100], [1]], [[95, 0, 0], [55, 0, 0], [16, 0, 0]])
    tested = [criterion(name, ramp, ramp).value is not None for name in ("tvi_midtones", "tvi_other_tones")]
    assert tested == [is_midtone, not is_midtone]
