"""Choosing among earlier models, as `station fit --update A --update B` does."""

import json
from dataclasses import replace

import numpy as np
import pytest

import inkstation
from charts.kinds.spread import spread
from inkmodel.concerns import Concern
from inkmodel.files import write_table
from inkmodel.inks import CMY, Inks
from inkmodel.models import fit, save_model
from inkmodel.scoring import score
from station.context import Context
from station.operations import fitting
from tests.inkmodel.models.test_update import DRIFT, lab_only, mixes, old_model, printed, strip


def updating(readings, *olds):
    return fitting.fit(fitting.Fit(measurements=readings, update=olds), Context())


@pytest.fixture(scope="module")
def near_but_rough():
    """Of the drifted print itself, but from so few patches that it lacks the ripple."""
    return fit(printed(CMY, spread(CMY, patches=10).coverages, **DRIFT))


def test_a_strip_chooses_by_cross_validation_and_fewer_patches_by_nearness(near_but_rough):
    olds, test = (near_but_rough, old_model()), printed(CMY, mixes(CMY), **DRIFT)
    readings = printed(CMY, strip(), **DRIFT)
    assert score(olds[0], readings).de94.mean() < score(olds[1], readings).de94.mean()
    result = updating(readings, *olds)
    assert result.figures["update"]["chosen"] == 1 and "Cross-validated ΔE94 from each" in result.lines[1]
    assert score(result.value, test).de94.mean() < score(updating(readings, olds[0]).value, test).de94.mean()
    assert updating(readings.take(np.arange(12)), *olds).figures["update"]["chosen"] == 0


def test_a_model_of_a_spoiled_print_comes_last(near_but_rough):
    spoiled = replace(old_model())
    spoiled.concerns = (Concern("uneven-print", "The print is uneven.", serious=True),)
    result = updating(printed(CMY, strip(), **DRIFT), spoiled, near_but_rough)
    assert result.figures["update"]["chosen"] == 1 and result.verdict


def test_a_further_strip_pays_only_after_a_change_that_one_cannot_follow():
    assert not updating(printed(CMY, strip(), seed=3), old_model()).figures["update"]["further_strip_pays"]
    changed = replace(printed(CMY, strip()), spectra=printed(CMY, strip() ** (1 + 2 * np.roll(strip(), 1, 1))).spectra)
    result = updating(changed, old_model())
    assert result.figures["update"]["further_strip_pays"] and "would pay" in result.lines[-1]


def test_an_unusable_model_among_several_is_passed_over(station):
    write_table(printed(CMY, strip(), **DRIFT), "strip.txt")
    save_model(old_model(Inks.parse("K")), "black.json")
    save_model(old_model(), "good.json")
    done = station("fit", "strip.txt", "--update", "black.json", "--update", "good.json", "-o", "new.json", "--json")
    found = json.loads(done.out)["update"]
    assert (done.status, found["chosen"], found["source"]) == (0, 1, "good.json")
    assert "black.json is passed over" in done.err
    station("fit", "strip.txt", "--update", "black.json", "-o", "new.json").fails(2, "same inks")


def test_python_takes_one_model_or_a_list():
    readings = printed(CMY, strip(), **DRIFT)
    one, listed = (inkstation.fit(readings, update=given) for given in (old_model(), [old_model()]))
    assert one.parameters() == listed.parameters()


def test_a_model_of_lab_is_updated_from_spectra():
    old, test = fit(lab_only(printed(CMY, spread(CMY, patches=60).coverages))), printed(CMY, mixes(CMY), **DRIFT)
    readings = printed(CMY, strip(), **DRIFT)
    models = updating(readings, old).value, old, fit(readings)
    updated, unchanged, from_scratch = (score(model, test).de94.mean() for model in models)
    assert updated < 0.1 * unchanged and updated < 0.75 * from_scratch


def test_an_update_keeps_the_higher_total_of_ink():
    highest = pytest.approx(spread(CMY, patches=60).coverages.sum(axis=1).max())
    assert old_model().scope.highest_total == highest
    assert updating(printed(CMY, 0.5 * strip(), **DRIFT), old_model()).value.scope.highest_total == highest


def test_the_instruments_remark_is_a_warning():
    readings = replace(printed(CMY, strip()), keywords={"INSTRUMENT_REMARK": "Its white tile is due for cleaning."})
    assert ("instrument", "Its white tile is due for cleaning.") in [
        (notice.kind, notice.message) for notice in updating(readings, old_model()).notices
    ]
