"""Updating a model. The printer here is a formula, so that what changed is known exactly."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from charts.kinds.spread import spread
from charts.kinds.update import update
from inkmodel.colorants import colorants
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import VISIBLE, Grid, resample
from inkmodel.concerns import Concern
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, read_table
from inkmodel.inks import CMY, Inks
from inkmodel.models import MODELS, fit, load_model, save_model
from inkmodel.models.neugebauer import demichel
from inkmodel.models.registry import stored_model
from inkmodel.models.update import UpdateModel
from inkmodel.scoring import score
from inkmodel.table import Table
from simulators.inks import PAPER, ink_set

STORED = Path(__file__).parents[2] / "stored"
YELLOWED = 1 - 0.12 * np.exp(-(((VISIBLE.wavelengths - 420) / 60) ** 2))


def printed(inks, coverages, gain=0.0, strength=1.0, paper=1.0, seed=0):
    """Yule-Nielsen, with a dot gain that has a ripple, which a short strip cannot show."""
    amounts = inks.amounts(coverages)
    areas = amounts + 4 * amounts * (1 - amounts) * (0.1 + np.asarray(gain) + 0.03 * np.sin(12 * amounts))
    absorbances = np.array([ink.absorbance[:36] for ink in ink_set(inks)]) * np.reshape(strength, (-1, 1))
    primaries = 0.01 + 0.9 * paper * PAPER[:36] * np.exp(-2 * colorants(len(inks)) @ absorbances)
    roots = demichel(areas) @ np.sqrt(primaries)
    roots += np.random.default_rng(seed).normal(0, 0.001, (len(roots), 1))
    return Table([str(row + 1) for row in range(len(roots))], inks, coverages, VISIBLE, roots**2, condition="M0")


def mixes(inks, count=150):
    return np.random.default_rng(1).random((count, len(inks))) * min(1, 4 / len(inks))


@cache
def old_model(inks=CMY):
    return fit(printed(inks, spread(inks, patches=20 * min(len(inks), 4)).coverages))


@cache
def strip(inks=CMY):
    return update(inks, old_model(inks)).coverages


DRIFT = {"gain": (0.05, 0, 0), "strength": (1, 0.85, 1), "paper": YELLOWED}


@pytest.fixture(scope="module")
def updated():
    return fit(printed(CMY, strip(), **DRIFT), "update", update=old_model())


def error(model, test):
    return score(model, test).de94.mean()


def lab_only(table):
    return replace(table, grid=None, spectra=None, stated_lab=table.lab)


def test_one_strip_beats_the_old_model_and_starting_again(updated):
    test = printed(CMY, mixes(CMY), **DRIFT, seed=1)
    again = fit(printed(CMY, spread(CMY, patches=21).coverages, **DRIFT))
    assert error(updated, test) < min(0.2 * error(old_model(), test), 0.7 * error(again, test))
    assert (score(updated, test).de94 <= updated.de94_p95(test.coverages)).mean() > 0.88
    assert (updated.concerns, updated.suspects, updated.old_model_helps) == ((), (), True)


@pytest.mark.parametrize("names", ["K", "RGB", "CMYKOGV"])
def test_any_inks_can_be_updated(names):
    inks, change = Inks.parse(names), {"gain": 0.04, "paper": YELLOWED}
    model = UpdateModel.fit(printed(inks, strip(inks), **change), old_model(inks))
    test = printed(inks, mixes(inks), **change, seed=1)
    assert error(model, test) < 0.4 * error(old_model(inks), test)


def test_the_account_names_what_changed_and_only_that(updated):
    account, (cyan, magenta, yellow) = updated.account, updated.account.inks
    assert account.old_mean_de94 == pytest.approx(error(old_model(), printed(CMY, strip(), **DRIFT)))
    assert account.paper[1] == pytest.approx(printed(CMY, np.zeros((1, 3)), **DRIFT).lab[0], abs=0.3)
    assert 0.025 < cyan.dot_gain[1] - cyan.dot_gain[0] < 0.06
    assert yellow.dot_gain[1] == pytest.approx(yellow.dot_gain[0], abs=0.01)
    assert magenta.solid[1][0] > magenta.solid[0][0] + 2
    lines = {line.split(":")[0]: line for line in updated.describe()}
    assert "yellower" in lines["Paper"]
    assert "lighter" in lines["M solid"]


def test_a_misread_is_named_and_does_little_harm(updated):
    table, test = printed(CMY, strip(), **DRIFT), printed(CMY, mixes(CMY), **DRIFT, seed=1)
    table.spectra[12] = table.spectra[1]
    model = UpdateModel.fit(table, old_model())
    assert [suspect.sample_id for suspect in model.suspects] == ["13"]
    assert error(model, test) < error(updated, test) + 0.1


def test_an_old_model_of_other_colours_is_no_help_and_costs_nothing():
    table = printed(CMY, spread(CMY, patches=21).coverages)
    swapped = replace(table, coverages=table.coverages[:, [1, 2, 0]])
    model, again = UpdateModel.fit(swapped, old_model()), fit(swapped)
    assert not model.old_model_helps
    assert any("no help" in line for line in model.describe())
    assert model.predict_lab(mixes(CMY)) == pytest.approx(again.predict_lab(mixes(CMY)), abs=0.01)
    assert model.de94_p95(mixes(CMY)) == pytest.approx(again.de94_p95(mixes(CMY)))


def test_bare_paper_alone_updates_the_paper():
    table = printed(CMY, np.zeros((1, 3)), paper=YELLOWED)
    model = fit(table, "update", update=old_model())
    assert error(model, table) < 0.3 * error(old_model(), table)
    assert (model.fresh_de94, model.concerns) == (None, ())


def test_a_chain_stays_small_and_accurate(updated):
    model, sizes, test = updated, [], printed(CMY, mixes(CMY), **DRIFT, seed=1)
    for night in range(1, 5):
        model = UpdateModel.fit(printed(CMY, strip(), **DRIFT | {"gain": 0.02 * (night % 2)}, seed=night), model)
        sizes.append(len(json.dumps(stored_model(model))))
    model = UpdateModel.fit(printed(CMY, strip(), **DRIFT, seed=9), model)
    assert model.updates == 6
    assert sizes[-1] < 1.05 * sizes[0] + len(json.dumps(stored_model(fit(printed(CMY, strip())))))
    assert error(model, test) < error(updated, test) + 0.1
    assert model.de94_p95(test.coverages).mean() < 1.5 * updated.de94_p95(test.coverages).mean()


@pytest.mark.parametrize("name", MODELS)
def test_a_released_model_of_any_kind_can_be_updated(name):
    old = load_model(STORED / f"version-1/{name}.json")
    inks = old.scope.inks

    def yellowed(coverages):
        table = old.predict_table(Table([str(row) for row in range(len(coverages))], inks, coverages))
        return replace(table, spectra=table.spectra * resample(YELLOWED, VISIBLE, table.grid), kind="print")

    model, test = UpdateModel.fit(yellowed(spread(inks, patches=6).coverages), old), yellowed(mixes(inks, 20))
    assert error(model, test) < 0.2 * error(old, test)


def test_lab_on_either_side_gives_a_model_of_lab():
    table, test = printed(CMY, strip(), **DRIFT), printed(CMY, mixes(CMY), **DRIFT, seed=1)
    of_lab = UpdateModel.fit(lab_only(printed(CMY, strip())), old_model())
    model = UpdateModel.fit(table, of_lab)
    assert (of_lab.scope.grid, model.scope.grid) == (None, None)
    assert error(model, test) < 0.3 * error(old_model(), test)
    with pytest.raises(InputError, match="only Lab"):
        model.predict([[0, 0, 0]])


def test_other_wavelengths_and_another_order_of_inks_are_taken(updated):
    table, grid = printed(CMY, strip(), **DRIFT), Grid(400, 20, 16)
    table = replace(table, grid=grid, spectra=resample(table.spectra, VISIBLE, grid), condition=None)
    model = UpdateModel.fit(replace(table, inks=Inks(("Y", "M", "C")), coverages=strip()[:, ::-1]), old_model())
    assert (model.scope.inks, model.scope.grid, model.scope.condition) == (CMY, grid, "M0")
    assert de94(updated.predict_lab(mixes(CMY)), model.predict_lab(mixes(CMY))).mean() < 0.5


@pytest.mark.parametrize(
    ("change", "words"), [({"inks": Inks(("C", "M", "K"))}, "is for C,M,K"), ({"condition": "M2"}, "measured as M2")]
)
def test_other_inks_or_another_condition_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        UpdateModel.fit(replace(printed(CMY, strip()), **change), old_model())


def test_an_empty_cartridge_is_serious_and_so_is_an_old_fault_that_is_kept():
    empty = fit(printed(CMY, strip(), strength=(1, 1, 0)), "update", update=old_model())
    assert [(concern.kind, concern.serious) for concern in empty.concerns] == [("missing-ink", True)]
    assert fit(printed(CMY, strip()), "update", update=empty).concerns == ()
    spoiled = replace(old_model())
    spoiled.concerns = (Concern("colour-managed", "It was converted.", serious=True),)
    model = fit(printed(CMY, strip()), "update", update=spoiled)
    assert list(map(str, model.concerns)) == ["serious: From the old model: It was converted."]


def test_predictions_are_smooth_through_the_edges_and_keep_their_shape(updated):
    ramp = np.outer(np.linspace(-0.02, 1.02, 1041), [1, 0.5, 1])
    assert np.abs(np.diff(updated.predict_lab(ramp), 2, axis=0)).max() < 0.02
    assert updated.predict(np.zeros((2, 0, 3))).shape == (2, 0, 36)
    assert updated.de94_p95(np.zeros(3)).shape == ()


def test_its_file_predicts_the_same_and_damage_is_refused(updated, tmp_path):
    save_model(updated, path := tmp_path / "model.json")
    loaded = load_model(path)
    assert (loaded.predict(mixes(CMY)) == updated.predict(mixes(CMY))).all()
    assert loaded.describe() == updated.describe()
    for key, value in (("version", 2), ("changes", [{}]), ("base", None), ("bound", None), ("summary", {})):
        document = json.loads(path.read_text())
        document["parameters"][key] = value
        (damaged := tmp_path / "damaged.json").write_text(json.dumps(document))
        with pytest.raises(InputError, match="damaged"):
            load_model(damaged)


def test_the_chart_starts_with_its_anchors_and_keeps_the_limit():
    amounts = update(CMY, old_model(), ink_limit=2.2, patches=12).coverages
    assert amounts[:4].tolist() == np.eye(4, 3, -1).tolist()
    assert (len(np.unique(amounts, axis=0)), amounts.sum(axis=1).max() <= 2.2) == (12, True)
    with pytest.raises(InputError, match="already 4 patches"):
        update(CMY, old_model(), patches=3)


@pytest.mark.parametrize("index", [2, 6])
def test_a_real_print_is_updated_far_better_than_from_scratch(shared, index):
    case = json.loads((shared / "data/updates.json").read_text())[index]
    options = ReadOptions(condition="M2" if case["old"].endswith(".mxf") else None)
    old, new = (read_table(shared / "data" / case[key], options) for key in ("old", "new"))
    model = fit(new.take(case["train"]), "update", update=fit(old.take(case["old_train"][::2])))
    test = new.take(~model.scope.has_seen(new.coverages))
    assert error(model, test) < 0.75 * case["from_scratch"]
    assert not any(concern.serious for concern in model.concerns)
