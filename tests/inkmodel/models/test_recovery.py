"""Each fit recovers known parameters from data made with its own equations."""

import json
from dataclasses import replace

import numpy as np
import pytest

from charts.kinds.classical import classical
from charts.kinds.sparse import sparse
from charts.kinds.two_by_two import two_by_two
from charts.layout import lay_out
from inkmodel.colorants import colorants, superpositions
from inkmodel.colour.spectra import VISIBLE, WITH_INFRARED
from inkmodel.errors import InputError
from inkmodel.inks import CMY, CMYK, Inks
from inkmodel.models import MODELS, Scope, fit, load_model, save_model
from inkmodel.models.deduce import deduce_coverages
from inkmodel.models.dot_on_dot import DotOnDotModel
from inkmodel.models.ink_n import InkDependentModel
from inkmodel.models.is_ynsn import InkSpreadingModel
from inkmodel.models.neugebauer import N_CANDIDATES, demichel, yule_nielsen
from inkmodel.models.spreading import SpreadingCurves
from inkmodel.table import Table
from station.operations.fitting import fit_model

N = float(N_CANDIDATES[12])
KNOTS = np.array([0.25, 0.5, 0.75])


def primaries(count, grid=VISIBLE):
    """Inks that absorb in bands of their own. A fourth is black, and alone absorbs past 750 nm."""
    bands = np.exp(-(((grid.wavelengths - np.array([630, 535, 440, 0, 480, 580])[:count, None]) / 45) ** 2))
    bands[3:4] = 0.9
    return 0.85 * np.exp(-2 * colorants(count) @ bands)


def random_curves(inks, knots=None, over_black=False, most=0.12):
    rng = np.random.default_rng(0)
    gains = {pair: rng.uniform(0, most, 1 if knots is None else 3) for pair in superpositions(inks, over_black)}
    return SpreadingCurves.from_pairs(inks, gains, knots)


def made_by(model, coverages):
    ids = list(map(str, range(len(coverages))))
    return Table(ids, model.scope.inks, coverages, model.scope.grid, model.predict(coverages))


def truth(kind=InkSpreadingModel, inks=CMYK, grid=VISIBLE, **curves):
    return kind(Scope(inks, grid), primaries(len(inks), grid), N, random_curves(inks, **curves))


def anywhere(count, inks=4):
    return np.random.default_rng(1).random((count, inks))


@pytest.mark.parametrize(
    ("kind", "inks", "knots", "options"),
    [
        (InkSpreadingModel, CMY, None, {"curves": "parabolic"}),
        (InkSpreadingModel, CMYK, KNOTS, {}),
        (InkSpreadingModel, CMYK, KNOTS, {"over_black": True}),
        (DotOnDotModel, CMY, KNOTS, {}),
    ],
)
def test_curves_and_n_are_recovered(kind, inks, knots, options):
    over_black = options.get("over_black", False)
    known = truth(kind, inks, knots=knots, over_black=over_black)
    found = fit(made_by(known, classical(inks, over_black=over_black).coverages), kind.name, **options)
    assert found.n == N
    assert found.curves.gains == pytest.approx(known.curves.gains, abs=1e-4)


@pytest.mark.parametrize(("spreading", "gain"), [("none", 0), ("ink", 0.1)])
def test_the_baseline_is_recovered(spreading, gain):
    known = replace(truth(inks=CMY), curves=SpreadingCurves(np.full((3, 8, 1), gain)))
    found = fit(made_by(known, classical(CMY, levels=[0.4, 0.7]).coverages), "ynsn", spreading=spreading)
    assert found.n == N
    assert found.curves.gains == pytest.approx(known.curves.gains, abs=1e-4)


def test_an_n_for_each_ink_is_recovered():
    curves = random_curves(CMY, KNOTS)
    known = InkDependentModel(
        Scope(CMY, VISIBLE), primaries(3), np.array([6, 2, 1.0]), np.array([1, 6.0]), [curves] * 2
    )
    training = made_by(known, classical(CMY).coverages)
    found = fit(training, "ink-n")
    assert found.ink_n == pytest.approx([6, 2, 1])
    assert found.predict(training.coverages) == pytest.approx(training.spectra, abs=1e-4)


@pytest.mark.parametrize("free_gain", [False, True])
def test_curves_are_recovered_from_tiles(free_gain):
    known = truth(inks=CMY, most=0.08)
    found = fit(
        made_by(known, anywhere(60, 3)),
        "is-ynsn",
        base=replace(known, curves=SpreadingCurves.none(3)),
        free_gain=free_gain,
    )
    assert found.curves.gains == pytest.approx(known.curves.gains, abs=1e-3)


def test_a_curve_that_no_tile_speaks_of_stays_put():
    known = truth(inks=CMY)
    gains = fit(made_by(known, np.array([[0.5, 0.02, 0]])), "is-ynsn", base=known).curves.gains[..., 0]
    assert gains[0, 0] == pytest.approx(known.curves.gains[0, 0, 0], abs=0.01)
    assert abs(gains[0, 2]) <= 0.25 * 0.02
    assert not gains[2].any()


def test_coverages_are_deduced_and_infrared_tells_black_from_grey():
    model, wanted = (
        truth(grid=WITH_INFRARED),
        np.vstack([anywhere(30), [[0, 0, 0, 0.5], [0.5, 0.5, 0.5, 0], [1, 0, 1, 0]]]),
    )
    assert deduce_coverages(model, model.mix(wanted), WITH_INFRARED) == pytest.approx(wanted, abs=1e-3)


def pattern_readings(inks, full=False):
    """A printer of square pixels, whose patterns and screens both obey equation 6."""
    chart = lay_out(two_by_two(inks, full=full))
    areas = demichel(chart.amounts)
    for row, text in enumerate(chart.patches.columns["pattern"]):
        if text:
            areas[row] = np.bincount(list(map(int, text.split("-"))), minlength=areas.shape[1]) / 4
    spectra = yule_nielsen(areas, primaries(len(inks)), N)
    return replace(chart.patches, grid=VISIBLE, spectra=spectra, keywords=chart.manifest.keywords())


def test_patterns_of_a_printer_without_gain_give_its_n_and_no_gain_at_any_screen():
    model = fit_model(pattern_readings(CMYK), lpi=85)
    assert (model.n, model.derived.n) == pytest.approx((N, N), rel=0.01)
    assert model.derived.curves.gains == pytest.approx(0, abs=0.003)


def test_a_finer_screen_gains_more_from_the_same_patterns():
    readings = pattern_readings(Inks(("K",)))
    edged = readings.is_pattern & (readings.coverages[:, 0] % 1 > 0)
    readings.spectra[edged] *= 0.8
    coarse, fine = (fit_model(readings, lpi=lpi, n=N).predict_lab(np.array([0.5]))[0] for lpi in (50, 150))
    smooth = fit_model(pattern_readings(Inks(("K",))), n=N).predict_lab(np.array([0.5]))[0]
    assert smooth - fine > 1.5 * (smooth - coarse) > 0


def test_the_stand_alone_model_predicts_any_bitmap():
    model = fit_model(pattern_readings(CMY, full=True), stand_alone=True, screen="dot-on-dot")
    assert model.slow
    bitmap = np.random.default_rng(0).random((3, 200, 200)) < np.array([0.2, 0.5, 0.7])[:, None, None]
    assert model.predict_bitmap(bitmap) == pytest.approx(
        yule_nielsen(demichel(np.array([0.2, 0.5, 0.7])), primaries(3), N), abs=0.005
    )
    assert model.predict(np.full(3, 0.5)) == pytest.approx(
        yule_nielsen(np.array([0.5, 0.5]), primaries(3)[[0, 7]], N), abs=0.003
    )
    with pytest.raises(InputError, match="`full=True`"):
        fit_model(pattern_readings(CMY)).predict_bitmap(bitmap)


@pytest.mark.parametrize("off_grid", [0, 20])
def test_cellular_recovers_n_and_extrapolates_past_the_limit(off_grid):
    inks = Inks.numbered(6)
    known = InkSpreadingModel(Scope(inks, VISIBLE), primaries(6), N, SpreadingCurves.none(6))
    inside = anywhere(200, 6) * 0.33
    found = fit(made_by(known, np.vstack([sparse(inks, 2).coverages, inside[:off_grid]])), "cellular")
    assert found.n == N
    assert found.missing_score(inside[off_grid:]).max() == 0
    edge = 2 * inside / inside.sum(axis=1, keepdims=True)
    assert found.missing_score(edge).mean() > 0.1
    errors = {
        way: np.abs(replace(found, missing=way).predict(edge) - known.predict(edge)).mean()
        for way in ("extrapolate", "renormalise")
    }
    assert errors["extrapolate"] < 0.1 * errors["renormalise"]


def test_an_overprint_past_the_ink_limit_is_not_asked_for():
    known = truth()
    found = fit(replace(made_by(known, classical(CMYK, 3).coverages), ink_limit=3), "is-ynsn", curves="parabolic")
    assert found.predict(0.7 * anywhere(50)) == pytest.approx(known.predict(0.7 * anywhere(50)), abs=0.01)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("is-ynsn", r"C\+M.*chart classical"),
        ("cellular", r"100/100/0.*chart sparse"),
        ("two-by-two", r"0-0-0-1.*chart two-by-two"),
    ],
)
def test_unsuitable_data_names_the_missing_patches_and_their_chart(name, words):
    with pytest.raises(InputError, match=words):
        fit_model(
            replace(made_by(truth(inks=CMY), np.vstack([np.eye(4, 3), np.eye(3) / 2, anywhere(30, 3)])), ink_limit=3),
            name,
        )


@pytest.mark.parametrize(("name", "options"), [*((name, {}) for name in MODELS), ("two-by-two", {"stand_alone": True})])
def test_a_model_file_predicts_as_its_model_and_damage_is_an_error(name, options, tmp_path):
    inks, path = Inks(("C", "M")), tmp_path / "model.json"
    table = (
        pattern_readings(inks, True)
        if name == "two-by-two"
        else made_by(truth(inks=inks), sparse(inks, steps=5).coverages)
    )
    save_model(model := fit_model(table, name, **options), path)
    points = anywhere(12, 2).reshape(3, 4, 2)
    assert load_model(path).predict(points) == pytest.approx(model.predict(points), abs=1e-4)

    document = json.loads(path.read_text())
    for key, value in document["parameters"].items() if name != "hybrid" else ():
        if isinstance(value, list):
            path.write_text(json.dumps(document | {"parameters": document["parameters"] | {key: value[1:]}}))
            with pytest.raises(InputError, match="damaged"):
                load_model(path)
