from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import VISIBLE, Grid, resample
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.models import fit
from inkmodel.separation import Black, Separator, separate
from inkmodel.separation.limits import Limits
from inkmodel.table import Table
from tests.filters import filters, mixes

CMYK = filters("C,M,Y,K")
SEVEN = "C,M,Y,K,O,G,V"


def round_trip(separator, count=200):
    model = separator.model
    lab = model.predict_lab(mixes(len(model.scope.inks), separator.ink_limit or 99, count))
    found = separator.for_lab(lab)
    return found, de94(lab, model.predict_lab(found))


def grey_ramp(separator):
    lightness = np.linspace(100, separator.ink_strategy.black_point[0] + 3, 80)
    return separator.for_lab(separator.forward_model.absolute(lightness[:, None] * [1, 0, 0]))


def table(**colours):
    return Table([f"t{row}" for row in range(len(next(iter(colours.values()))))], **colours)


def foreign_spectra():
    """Made of other inks, but within the gamut of CMYK."""
    return filters("O,G,V").predict(np.random.default_rng(0).uniform(0.1, 0.4, (20, 3)))


@given(st.integers(1, 8), st.sampled_from([0.5, 1.0, 2.0, 2.6, 20.0]), st.integers(0, 10_000))
def test_the_bounded_step_is_as_good_as_scipys(inks, total, seed):
    rng = np.random.default_rng(seed)
    limits = Limits(rng.choice([0, 0.7, 1, 1, 1], inks), total)
    start, slope, root = (
        limits.confine(rng.choice([0, 0.3, 1], inks)),
        3 * rng.normal(size=inks),
        rng.normal(size=(inks, 3)),
    )
    hessian = root @ root.T + 0.01 * np.eye(inks)

    def cost(x):
        return slope @ (x - start) + (x - start) @ hessian @ (x - start) / 2

    ours = limits.minimise_quadratic(start[None], slope[None], hessian[None])[0]
    within = {"type": "ineq", "fun": lambda x: total - x.sum()}
    theirs = minimize(cost, start, bounds=[(0, most) for most in limits.maxima], constraints=within).x
    assert ours.sum() <= total + 1e-9 and (ours >= 0).all() and (ours <= limits.maxima).all()
    assert cost(ours) <= cost(limits.confine(theirs)) + 1e-6


def test_rounding_never_breaks_the_limit():
    rounded = Limits(np.ones(3), 2.0).rounded(np.array([[2 / 3, 2 / 3, 2 / 3], [0.106, 0, 1]]), 100)
    assert rounded.tolist() == [[0.66, 0.66, 0.66], [0.11, 0, 1]]


@pytest.mark.parametrize(
    ("names", "limit"),
    [
        ("K", None),
        ("Orange,K", 1.5),
        ("R,G,B", None),
        ("C,M,Y", 2.2),
        ("K,Y,M,C", 2.6),
        ("C,M,Y,K", 0.8),
        (SEVEN, 3.0),
        ("C,M,Y,K,O,G,V,Lc,Lm,Lk,LLK,Varnish", 3.2),
    ],
)
def test_printable_colours_come_back_within_the_limit(names, limit):
    found, errors = round_trip(Separator(filters(names), limit))
    assert errors.mean() < 0.02 and errors.max() < 0.5
    assert found.sum(axis=1).max() <= (limit or 99) + 1e-9


@pytest.mark.parametrize("name", ["ynsn", "is-ynsn", "dot-on-dot", "ink-n", "cellular"])
def test_the_published_models_separate(split, name):
    training, _ = split("FOGRA51", "grid" if name == "cellular" else "classical")
    assert round_trip(Separator(fit(training, name), 3.0), 100)[1].mean() < 0.1


def test_a_slow_model_is_asked_only_for_a_sample(mocker):
    model = filters("C,M,Y")
    model.slow, asked = True, mocker.spy(model, "predict")
    assert round_trip(Separator(model))[1].mean() < 0.1
    assert sum(len(call.args[0]) for call in asked.call_args_list) < 2000


def test_the_models_own_limit_is_the_default():
    model, black = filters("C,M,Y,K", ink_limit=1.5), [0.0, 0, 0]
    assert Separator(model).for_lab(black).sum() == pytest.approx(1.5, abs=1e-3)
    assert Separator(model, 2.0).for_lab(black).sum() == pytest.approx(2.0, abs=1e-3)


@pytest.mark.parametrize("names", ["R,G,B", "C,M,Y,K", SEVEN])
def test_paper_takes_no_ink(names):
    separator = Separator(filters(names), black=Black("max"))
    assert not separator.forward_model.inks.amounts(separator.for_lab(separator.forward_model.paper)).any()


def test_an_unprintable_colour_gets_about_the_nearest_printable_one():
    targets = np.random.default_rng(0).uniform([0, -110, -110], [100, 110, 110], (100, 3))
    sample = CMYK.predict_lab(mixes(4, 2.6, 20_000))
    errors = de94(targets, CMYK.predict_lab(Separator(CMYK, 2.6).for_lab(targets)))
    assert (errors - [de94(target, sample).min() for target in targets]).max() < 0.5


def test_each_style_of_black_uses_more_than_the_last_for_the_same_grey():
    found = [
        Separator(CMYK, 3.0, Black(style)).for_lab([55.0, 0, 0]) for style in ("min", "light", "medium", "heavy", "max")
    ]
    assert (np.diff(found, axis=0)[:, 3] > 0.02).all()
    assert found[0][3] < 0.005 and found[-1][:3].min() < 0.005
    assert de94([55.0, 0, 0], CMYK.predict_lab(np.array(found))).max() < 0.02


def test_black_starts_and_stops_where_asked():
    ramp = grey_ramp(Separator(CMYK, 3.0, Black("heavy", start=0.5)))
    assert ramp[:38, 3].max() < 0.005 < ramp[50, 3]
    assert (np.diff(ramp[:, 3]) > -1e-3).all()
    assert Separator(CMYK, 3.0, Black(limit=0.6)).for_lab([0.0, 0, 0])[3] == 0.6
    assert not round_trip(Separator(CMYK, black=Black(limit=0)), 20)[0][:, 3].any()


@pytest.mark.parametrize("called", [None, Inks.numbered(7)])
def test_greys_are_smooth_and_free_of_extra_inks_whatever_the_inks_are_called(called):
    ramp = grey_ramp(Separator(filters("V,K,O,Y,G,M,C", called), 3.0))
    assert np.abs(np.diff(ramp, axis=0)).max() < 0.04
    assert ramp[:, [0, 2, 4]].max() < 0.01
    assert (np.diff(ramp[:, 1]) > -1e-3).all() and ramp[-1, 1] > 0.6


def test_inks_that_mix_no_grey_take_their_darkest_mix_for_black():
    assert Separator(filters("Y,O,Red")).ink_strategy.darkest_grey[2] == 1


def test_an_extra_ink_serves_its_own_hue():
    model = filters(SEVEN)
    orange = Separator(model, 3.0).for_lab(model.predict_lab(np.array([0, 0.55, 0.9, 0, 0, 0, 0])))
    assert orange[4] > 0.3 and orange[5:].max() < 0.01


def test_light_inks_go_before_their_parents():
    model = filters("C,M,Y,K,Lc,Lm")
    pale, deep = Separator(model, 3.0).for_lab(
        model.predict_lab(np.array([[0.1, 0.1, 0.02, 0, 0, 0], [1, 1, 0, 0, 0, 0]]))
    )
    assert pale[:2].max() < 0.02 and pale[4:].min() > 0.15
    assert deep[:2].min() > 0.95


def test_a_printable_spectrum_gives_back_its_own_inks():
    model, amounts = filters(SEVEN), mixes(7, 2.0, 50)
    assert np.abs(Separator(model, 3.0).for_spectra(model.predict(amounts), VISIBLE) - amounts).max() < 0.01


def test_a_spectral_match_holds_better_under_other_lights():
    separator, targets = Separator(filters("C,M,Y,K,R"), 3.0), table(spectra=foreign_spectra())
    colour, spectrum, rms = (
        separate(separator, replace(targets, grid=VISIBLE), match) for match in ("colour", None, "rms")
    )
    assert spectrum.match == "spectrum" and spectrum.de94.max() < 0.05
    assert spectrum.de94_under["A"].mean() < 0.8 * colour.de94_under["A"].mean()
    assert (rms.rms < np.minimum(spectrum.rms, colour.rms)).all()
    assert rms.de94.max() > 0.5 and not rms.out_of_gamut.any()


def test_targets_may_have_other_wavelengths_or_none():
    grid, amounts = Grid(400, 20, 16), np.array([[0.1, 0.2, 0.3, 0.6], [0.5, 0.4, 0.4, 0]])
    spectra = resample(CMYK.predict(amounts), VISIBLE, grid)
    spectra[1] = np.nan
    result = separate(Separator(CMYK), replace(table(spectra=spectra, stated_lab=CMYK.predict_lab(amounts)), grid=grid))
    assert result.coverages[0] == pytest.approx(amounts[0], abs=0.03)
    assert result.de94.max() < 0.05
    assert result.table().columns["RMS"][1] == "" and "nan" not in str(result)


def test_a_model_without_spectra_matches_colour():
    model = filters("C,M,Y")
    model.predict_lab, model.scope = filters("C,M,Y").predict_lab, replace(model.scope, grid=None)
    targets = replace(table(spectra=foreign_spectra()), grid=VISIBLE)
    assert separate(Separator(model), targets).match == "colour"
    with pytest.raises(InputError, match="`match='colour'`"):
        separate(Separator(model), targets, "spectrum")


def test_arrays_keep_their_shape_and_bad_ones_are_refused():
    separator = Separator(CMYK)
    assert separator.for_lab(np.full((2, 5, 3), 30.0)).shape == (2, 5, 4)
    assert separator.for_lab(np.empty((0, 3))).shape == (0, 4)
    for targets in ([50, 0], [50, np.nan, 0]):
        with pytest.raises(InputError, match="3 numbers"):
            separator.for_lab(targets)
