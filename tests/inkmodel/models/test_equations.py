"""Each equation against values worked by hand."""

import numpy as np
import pytest

from inkmodel.colorants import superpositions
from inkmodel.colour.spectra import VISIBLE
from inkmodel.inks import CMY, CMYK, Inks
from inkmodel.models import Scope
from inkmodel.models.cellular import CellularModel
from inkmodel.models.dot_on_dot import DotOnDotModel
from inkmodel.models.ink_n import InkDependentModel, patch_n
from inkmodel.models.is_ynsn import InkSpreadingModel
from inkmodel.models.lattice import Lattice
from inkmodel.models.neugebauer import demichel, nested_areas, yule_nielsen
from inkmodel.models.spreading import SpreadingCurves, solve_ink_spreading
from inkmodel.models.training_data import measured_primaries
from inkmodel.models.two_by_two import PatternSpectra
from inkmodel.patterns import count_patterns, pattern_keys, patterns_of
from inkmodel.table import Table

ONE = Inks(("A",))
TWO = Inks(("A", "B"))


def test_demichel():
    assert demichel(np.array([0.2, 0.5])) == pytest.approx([0.4, 0.1, 0.4, 0.1])
    assert demichel(np.full((3, 7, 4), 0.3)).sum(axis=-1) == pytest.approx(np.ones((3, 7)))


def test_yule_nielsen_with_one_n_and_with_one_for_each_row():
    primaries, half = np.array([[0.81], [0.09]]), np.array([[0.5, 0.5]] * 2)
    assert yule_nielsen(half, primaries, 2)[:, 0] == pytest.approx([0.36, 0.36])
    assert yule_nielsen(half, primaries, np.array([1.0, 2.0]))[:, 0] == pytest.approx([0.45, 0.36])


def test_nested_dots_leave_rings():
    # c ≤ m ≤ y: white 1 - y, yellow y - m, red m - c, black c.
    assert nested_areas(np.array([0.2, 0.5, 0.9])) == pytest.approx([0.1, 0, 0, 0, 0.4, 0, 0.3, 0.2])
    assert nested_areas(np.array([0.9, 0.5, 0.2])) == pytest.approx([0.1, 0.4, 0, 0.3, 0, 0, 0, 0.2])


def test_the_counts_of_curves_and_patterns():
    assert [len(superpositions(*each)) for each in ((CMY,), (CMYK,), (CMYK, True))] == [12, 20, 32]
    assert [len(patterns_of(np.arange(count))) for count in (2, 8, 16)] == [7, 1072, 16576]


def test_parabolic_and_linear_curves():
    nominal = np.array([[0], [0.25], [0.5], [1]])
    assert SpreadingCurves(np.full((1, 2, 1), 0.1))(nominal)[:, 0, 0] == pytest.approx([0, 0.325, 0.6, 1])
    assert SpreadingCurves(np.full((1, 2, 1), 0.1), np.array([0.5]))(nominal)[:, 0, 0] == pytest.approx(
        [0, 0.3, 0.6, 1]
    )


def test_spreading_weights_each_curve_by_the_area_beneath():
    # a = 0.5 + 0.2 b and b = 0.6 + 0.1 a, so a = 0.62 / 0.98.
    curves = SpreadingCurves.from_pairs(TWO, {(0, 0): [0.0], (0, 2): [0.2], (1, 0): [0.1], (1, 1): [0.2]})
    half = np.array([[0.5, 0.5]])
    assert solve_ink_spreading(half, curves(half))[0] == pytest.approx([0.62 / 0.98, 0.6 + 0.062 / 0.98])


def test_dot_on_dot_spreading_weights_each_curve_by_its_share_of_the_dot():
    # The small dot is wholly on B: 0.2 + 0.1. The large one solves b² = 0.8 × 0.3 + 0.6 (b - 0.3).
    gains = {(0, 0): [0.0], (0, 2): [0.1 / 0.64], (1, 0): [0.1], (1, 1): [0.3]}
    model = DotOnDotModel(Scope(TWO, VISIBLE), np.ones((4, 36)), 1, SpreadingCurves.from_pairs(TWO, gains))
    assert model.effective_coverages(np.array([0.2, 0.5])) == pytest.approx([0.3, 0.3 + np.sqrt(0.15)], abs=1e-6)


def test_a_patchs_n_is_weighted_toward_its_mid_tones():
    nominal = np.array([[0.5, 0.25, 1], [1, 1, 0]])
    assert patch_n(nominal, np.array([14, 2, 1])) == pytest.approx([(14 + 0.75 * 2) / 1.75, 1])


def test_patterns_are_counted_with_their_mirror_images():
    dot = np.zeros((1, 3, 4), dtype=bool)
    dot[0, 1, 1] = True  # four windows see it in a corner, and two are blank
    keys, shares = count_patterns(dot)
    assert keys.tolist() == pattern_keys([[0, 0, 0, 0], [1, 0, 0, 0]]).tolist()
    assert shares == pytest.approx([1 / 3, 2 / 3])
    spectra = PatternSpectra(keys, np.array([[0.81], [0.36]]))
    assert yule_nielsen(spectra.shares(dot), spectra.spectra, 2) == pytest.approx([0.49])


@pytest.mark.parametrize(
    ("missing", "expected"),
    [("extrapolate", (0.8 + 0.4 + 0.6 + 0.4) / 4), ("renormalise", (0.8 + 0.4 + 0.6) / 3), ("by-distance", None)],
)
def test_the_treatments_of_a_missing_node(missing, expected):
    # The missing overprint would be 0.4 × 0.6 / 0.8 = 0.3, but is held at the darkest measured.
    flat = np.array([[0.8], [0.4], [0.6]]) * np.ones(36)
    lattice = Lattice([np.array([0, 1.0])] * 2, np.array([[0, 0], [1, 0], [0, 1]]), flat)
    model = CellularModel(Scope(TWO, VISIBLE), lattice, 1, missing=missing)
    if expected is None:
        paper, strong, weak = 116 * np.cbrt([0.8, 0.4, 0.6])
        near = np.array(
            [1 / (1 + paper - strong) / (1 + paper - weak), 1 / (1 + paper - weak), 1 / (1 + paper - strong)]
        )
        expected = (0.25 + 0.25 * near / near.sum()) @ [0.8, 0.4, 0.6]
    assert model.predict(np.array([0.5, 0.5])) == pytest.approx(np.full(36, expected))
    assert model.missing_score(np.array([[0.5, 0.5], [0.5, 0]])) == pytest.approx([0.25, 0])


def one_ink(coverages, spectra):
    """Each spectrum is flat, or has one value for each half of the bands."""
    values = np.array([np.repeat(np.broadcast_to(spectrum, 2), 18) for spectrum in spectra], dtype=float)
    return Table(list(map(str, range(len(values)))), ONE, np.array(coverages, dtype=float)[:, None], VISIBLE, values)


def test_dot_on_dot_fits_in_density_and_is_ynsn_in_reflectance():
    # Reflectance is 0.9 - 0.8 u. The best flat fit to 0.2 and 0.45 is their geometric mean in density, 0.3,
    # and their arithmetic mean in reflectance, 0.325.
    table, half = one_ink([0, 1, 0.5], [0.9, 0.1, (0.2, 0.45)]), np.array([0.5])
    assert DotOnDotModel.fit(table, n=1).effective_coverages(half) == pytest.approx([0.6 / 0.8], abs=1e-4)
    assert InkSpreadingModel.fit(table, n=1).effective_coverages(half) == pytest.approx([0.575 / 0.8], abs=1e-4)


def test_an_ink_spreads_over_black_as_it_does_without_the_black():
    gains = {pair: [0.01 * (1 + number)] for number, pair in enumerate(superpositions(CMYK))}
    curves = SpreadingCurves.from_pairs(CMYK, gains)
    assert curves.gains[:3, 8:] == pytest.approx(curves.gains[:3, :8])


@pytest.mark.parametrize(("levels", "knots"), [([0.5], None), ([0.4, 0.7], None), ([0.25, 0.5, 0.75], 3)])
def test_curves_are_parabolas_until_they_have_three_levels(levels, knots):
    table = one_ink([0, 1, *levels], [0.9, 0.1, *(0.85 - 0.8 * level for level in levels)])
    found = InkSpreadingModel.fit(table, n=1).curves.knots
    assert (None if found is None else len(found)) == knots


def test_a_primary_is_the_mean_of_its_repeats():
    primaries = measured_primaries(one_ink([0, 1, 0, 1], [0.8, 0.1, 0.9, 0.2]), "ynsn")
    assert primaries[:, 0] == pytest.approx([0.85, 0.15])


def test_ink_n_interpolates_its_curves_between_two_values_of_n():
    # n = 2 is a quarter of the way from 1 to 5, so the gain is 0.05: (0.45 × 0.9 + 0.55 × 0.3)².
    curves = [SpreadingCurves.none(1), SpreadingCurves(np.full((1, 2, 1), 0.2))]
    primaries = np.array([[0.81], [0.09]]) * np.ones(36)
    model = InkDependentModel(Scope(ONE, VISIBLE), primaries, np.array([2.0]), np.array([1.0, 5.0]), curves)
    assert model.predict(np.array([0.5])) == pytest.approx(np.full(36, 0.57**2))


@pytest.mark.parametrize(("weights", "expected"), [("demichel", 0.475), ("dot-on-dot", 0.45)])
def test_a_cells_corners_are_weighted_as_the_dots_overlap(weights, expected):
    flat = np.array([[0.8], [0.4], [0.6], [0.1]]) * np.ones(36)
    lattice = Lattice([np.array([0, 1.0])] * 2, np.array([[0, 0], [1, 0], [0, 1], [1, 1]]), flat)
    model = CellularModel(Scope(TWO, VISIBLE), lattice, 1, weights)
    assert model.predict(np.array([0.5, 0.5])) == pytest.approx(np.full(36, expected))


def test_a_mix_at_the_ink_limit_is_not_marked_as_over_it():
    model = InkSpreadingModel(Scope(TWO, VISIBLE, ink_limit=1.5), np.ones((4, 36)), 1, SpreadingCurves.none(2))
    assert model.extra_columns(np.array([[1, 0.5], [1, 0.501]])) == {"OVER_INK_LIMIT": ["0", "1"]}


def test_a_tile_bounds_a_gain_at_a_quarter_of_its_weight():
    # A 20 % tile has the weight 0.64. It reads as 60 %, which would take a gain of 0.625.
    base = InkSpreadingModel(Scope(ONE, VISIBLE), np.array([[0.9], [0.1]]) * np.ones(36), 1, SpreadingCurves.none(1))
    found = InkSpreadingModel.fit(one_ink([0.2], [0.9 - 0.8 * 0.6]), base=base)
    assert found.curves.gains[0, 0, 0] == pytest.approx(0.25 * 0.64, abs=1e-4)
