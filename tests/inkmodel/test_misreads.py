"""One misread patch or strip is named as that, and never becomes advice about the printer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks._spoiled import RealPrint, amounts_of, spaced
from inkmodel.concerns import Concern, concerns_against, find_concerns
from inkmodel.concerns.misreads import misread_rows
from inkmodel.correction import correct
from inkmodel.files import read_table
from inkmodel.models import fit

AWKWARD = Path(__file__).parent / "files" / "awkward"
RAMPS = read_table(AWKWARD / "ramp_misread_paper.txt").take(range(29))
STRIPS = read_table(AWKWARD / "strip_read_twice.txt")
CURVES = np.array([[19.6, 20.1, 18.8, 22.7], [41.4, 41.4, 39.3, 46.5], [67.2, 66.0, 63.6, 71.7], [100] * 4])


def with_readings(table, rows, of):
    lab = table.lab.copy()
    lab[rows] = table.lab[of]
    return replace(table, stated_lab=lab)


def kinds(concerns):
    return {concern.kind for concern in concerns} - {"unexplored"}


def outputs(correction):
    return 100 * correction.curves(np.array([0.25, 0.5, 0.75, 1]))


@pytest.mark.parametrize(("file", "patch"), [("ramp_misread_step.txt", 17), ("ramp_misread_paper.txt", 30)])
def test_a_misread_is_named_and_left_out_of_the_curves(file, patch):
    table = read_table(AWKWARD / file)
    correction = correct(table, "linear")
    (warning,) = correction.warnings
    assert f"patch {patch}:" in warning
    assert outputs(correction) == pytest.approx(CURVES, abs=1.5)
    assert not kinds(fit(table).concerns)


@pytest.mark.parametrize(
    ("rows", "of"),
    [([0], [28]), ([7], [0]), ([21], [28]), ([27], [0]), ([1], [14]), ([10, 11], [27, 28]), ([20], [28])],
)
def test_a_misread_paper_tint_or_solid_stops_no_curve(rows, of):
    table = with_readings(RAMPS, rows, of)
    correction = correct(table, "linear")
    assert np.flatnonzero(misread_rows(table.coverages, table.lab)).tolist() == rows
    assert outputs(correction) == pytest.approx(CURVES, abs=3)
    assert kinds(fit(table).concerns) <= {"misread-patch"}


def test_a_wedge_too_short_for_suspects_still_names_its_misread():
    wedge = read_table(AWKWARD / "wedge_reversal.txt")
    assert not misread_rows(wedge.coverages, wedge.lab).any()
    for table in (wedge, with_readings(wedge, [2], [8])):
        assert outputs(correct(table, "linear"))[-1] == pytest.approx([80])
    concerns = {concern.kind: concern for concern in fit(with_readings(wedge, [2], [8])).concerns}
    assert concerns["misread-patch"].message.startswith("Patch 3 ")
    assert concerns["ramp-turns-back"].amount == 0.8


def test_a_misread_paper_in_a_whole_chart_is_a_suspect_and_limits_no_ink(shared):
    table = read_table(shared / "data/printers/barbieri_it874.txt")
    order, paper = np.arange(len(table)), table.ids.index("1214")
    order[paper] = table.ids.index("1215")
    model = fit(replace(table, spectra=table.spectra[order], stated_lab=None))
    assert (model.suspects[0].sample_id, model.concerns) == ("1214", ())


@pytest.fixture(scope="module")
def sound():
    press = fit(STRIPS.take([*range(32), *range(40, 120)]))
    noise = np.random.default_rng(0).normal(0, 0.1, (120, 3))
    return replace(STRIPS, stated_lab=press.predict_lab(STRIPS.coverages) + noise)


def test_a_strip_read_twice_is_named_and_the_nozzles_are_not_blamed():
    (concern,) = fit(STRIPS).concerns
    assert concern.message == "Strip E has the same readings as strip D, which was read twice. Read strip E again."


D, E = list(range(24, 32)), list(range(32, 40))


@pytest.mark.parametrize(
    ("rows", "of", "words"),
    [
        (D, E, "Strip D has the same readings as strip E"),
        (E, D[::-1], "Strip E has the same readings as strip D"),
        (D + E, E + D, "Strip D and strip E were read in each other's place"),
        (E, E[::-1], "Strip E was read backwards"),
    ],
)
def test_either_neighbour_may_be_misread_in_any_order_of_rows(sound, rows, of, words):
    table = with_readings(sound, rows, of).take(np.random.default_rng(0).permutation(120))
    (concern,) = fit(table).concerns
    assert concern.message.startswith(words)


def test_strips_without_names_are_found_and_serious_if_the_model_learnt_from_them(sound):
    table = replace(with_readings(sound, range(20, 40), range(20)).take(range(60)), columns={})
    (concern,) = fit(table).concerns
    assert concern.message.startswith("The strip of patches 21 to 40 has the same readings as")
    model = fit(sound)
    assert [one.serious for one in find_concerns(model, table)] == [True]


def test_an_empty_magenta_is_neither_a_swapped_ink_nor_a_strip_read_twice(sound):
    press = fit(sound)
    grid = np.array(np.meshgrid(*[[0, 0.5, 1]] * 4, indexing="ij")).reshape(4, -1).T
    table = replace(
        sound.take(range(81)), columns={}, coverages=grid, stated_lab=press.predict_lab(grid * [1, 0, 1, 1])
    )
    for concerns in (fit(table).concerns, concerns_against(press, table)):
        assert [(concern.kind, concern.ink) for concern in concerns] == [("missing-ink", "M")]


def test_a_conversion_to_rgb_explains_ramps_that_turn():
    wedge = read_table(AWKWARD / "wedge_reversal.txt")
    model = fit(wedge)
    model.concerns = (Concern("converted-to-rgb", "It was converted."),)
    assert kinds(find_concerns(model, wedge)) == {"converted-to-rgb"}


def test_only_a_measured_solid_is_a_sign_of_colour_management(shared):
    real = RealPrint.of("printers/barbieri_it874.txt")
    rows = spaced(real.table, 60)
    amounts = amounts_of(rows).copy()
    amounts[:, 0] = np.maximum(amounts[:, 0], 0.3 * amounts[:, 2])  # cyan in the yellow
    managed = real.printed_as(rows, amounts)
    assert "solid Y holds other inks" in fit(managed).concerns[0].message
    without_solid = managed.take(amounts_of(rows).sum(axis=1) != np.where(amounts[:, 2] > 0, amounts[:, 2], -1))
    assert "colour-managed" not in kinds(fit(without_solid).concerns)
