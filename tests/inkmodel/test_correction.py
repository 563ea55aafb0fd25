from dataclasses import replace

import numpy as np
import pytest

from benchmarks.curves import CHARTS, PRESSES, chart_of, g7_errors, tone_errors
from inkmodel.colour.colorimetry import xyz_to_lab
from inkmodel.correction import AIMS, correct
from inkmodel.curves.linearisation import Curves, Linearisation
from inkmodel.curves.tone import iso_tone
from inkmodel.errors import InputError
from inkmodel.files import read_table
from inkmodel.inks import Inks
from inkmodel.models import fit
from inkmodel.table import Table
from tests.filters import filters

INPUTS = np.linspace(0, 1, 101)
STEPS = np.array([0, 2, 4, 6, 8, 10, 15, *range(20, 101, 10)]) / 100


def wedge(tones, levels=STEPS):
    """A black ramp with these tone values."""
    lab = xyz_to_lab(np.outer(0.85 - 0.82 * np.asarray(tones), np.ones(3)), np.ones(3))
    return Table([str(row) for row in range(len(lab))], Inks(("K",)), levels[:, None], stated_lab=lab)


def kinked(amounts):
    """Dots under 6 % hardly print, and the rest gain a lot."""
    return np.interp(amounts, [0, 0.06, 0.1, 0.2, 0.5, 0.8, 1], [0, 0.01, 0.17, 0.38, 0.78, 0.95, 1])


@pytest.mark.parametrize("file", [PRESSES[0], PRESSES[1], PRESSES[4]])
def test_real_presses_reach_their_aims_from_150_patches(shared, mocker, file):
    press = read_table(shared / "data" / file)
    chart = chart_of(press, *CHARTS["150, 20 tints"])
    mocker.patch("inkmodel.correction._press.fit", return_value=fit(chart))  # once, for all three aims
    for aim, mean, largest in (("iso-a", 0.5, 1.5), ("sctv", 0.6, 1.7)):
        errors = tone_errors(press, correct(chart, aim).curves, aim)
        assert errors.mean() <= mean and errors.max() <= largest
    for errors in g7_errors(press, correct(chart, "g7").curves):
        assert errors.mean() <= 0.8 and errors.max() <= 1.8


@pytest.mark.parametrize("names", ["C,M,Y,K", "K,Y,M,C,O", "C,M,Y", "K"])
@pytest.mark.parametrize("aim", AIMS)
def test_every_curve_rises_from_0_to_100_and_lowers_the_error(names, aim):
    correction = correct(filters(names), aim)
    curves = correction.curves(INPUTS)
    assert (curves[0] == 0).all() and (curves[-1] == 1).all() and (np.diff(curves, axis=0) >= 0).all()
    assert all(after.mean() < before.mean() for before, after in correction.errors.values())


def test_linear_is_the_linearisation_of_a_model():
    model = filters("R,G,B")
    assert correct(model, "linear").curves(INPUTS) == pytest.approx(Linearisation.of(model)(INPUTS), abs=1e-6)
    with pytest.raises(InputError, match="G7 needs C, M and Y"):
        correct(model, "g7")


def test_a_kink_in_the_highlights_is_followed():
    printed = correct(wedge(kinked(STEPS)), "iso-b").curves(INPUTS)[:, 0]
    assert kinked(printed) == pytest.approx(iso_tone("iso-b", INPUTS), abs=0.015)


def test_a_misread_tint_is_named_and_left_out():
    tones = iso_tone("iso-a", STEPS)
    correction = correct(wedge(np.where(STEPS == 0.4, 0.95, tones)), "iso-a")
    assert "K at 40 % is out of order" in correction.warnings[0]
    assert correction.curves(INPUTS)[:, 0] == pytest.approx(INPUTS, abs=0.01)


def test_another_tone_response_is_matched():
    printed = correct(wedge(iso_tone("iso-e", STEPS)), wedge(iso_tone("iso-a", STEPS))).curves(INPUTS)[:, 0]
    assert iso_tone("iso-e", printed) == pytest.approx(iso_tone("iso-a", INPUTS), abs=0.003)


def test_a_second_round_refines_the_current_curves():
    current = Curves(Inks(("K",)), INPUTS, INPUTS[:, None] ** 1.2)
    second = wedge(iso_tone("iso-e", current(STEPS)[:, 0]))
    printed = correct(second, "iso-a", current).curves(INPUTS)[:, 0]
    assert iso_tone("iso-e", printed) == pytest.approx(iso_tone("iso-a", INPUTS), abs=0.005)


@pytest.mark.parametrize("aim", ["linear", "iso-a", "sctv", "g7"])
def test_a_curve_stops_where_its_ramp_turns_back(shared, aim):
    correction = correct(read_table(shared / "data/awkward/wedge_reversal.txt"), aim)
    curve = correction.curves(INPUTS)[:, 0]
    assert curve[-1] == pytest.approx(0.8) and (np.diff(curve) >= 0).all()
    assert "turns back past 80 %" in correction.warnings[-1]


def test_an_ink_that_does_not_print_keeps_a_straight_curve():
    model = filters("C,K")
    correction = correct(replace(model, passes=np.vstack([np.ones(36), model.passes[1]])), "iso-a")
    assert correction.curves(INPUTS)[:, 0] == pytest.approx(INPUTS) and "solid of C" in correction.warnings[0]
