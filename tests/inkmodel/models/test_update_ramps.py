"""An ink that prints lighter past 75 %, before or after an update."""

import numpy as np
import pytest

from charts.kinds.spread import spread
from inkmodel.concerns import ink_stops
from inkmodel.curves.linearisation import Linearisation
from inkmodel.inks import CMY
from inkmodel.models import fit
from inkmodel.table import Table
from tests.filters import filters

RAMPS = np.vstack([np.outer(np.arange(1, 9) / 8, ink) for ink in np.eye(3)])


def printed(coverages, cyan_solid):
    """Cyan's effective coverage rises to 0.75, and goes from there to `cyan_solid`."""
    printer, effective = filters("C,M,Y"), coverages.copy()
    effective[:, 0] = np.interp(coverages[:, 0], [0, 0.75, 1], [0, 0.75, cyan_solid])
    ids = [str(row + 1) for row in range(len(coverages))]
    return Table(ids, CMY, coverages, printer.scope.grid, printer.predict(effective))


def with_ramps(patches):
    return np.vstack([spread(CMY, patches=patches).coverages, RAMPS])


def assert_cyan_stops_at_75(model):
    assert [one.ink for one in model.concerns if one.kind == "ramp-turns-back"] == ["C"]
    assert ink_stops(model) == pytest.approx([0.75, 1, 1])
    assert Linearisation.of(model)([1.0])[0] == pytest.approx([0.75, 1, 1], abs=0.005)


def test_an_update_keeps_the_old_models_stop_though_its_strip_has_no_ramp():
    model, mixes = fit(printed(with_ramps(40), 0.6)), np.random.default_rng(0).uniform(0.1, 0.7, (2, 8, 3))
    for strip in mixes:
        model = fit(printed(strip, 0.6), "update", update=model)
        assert model.old_model_helps
        assert_cyan_stops_at_75(model)


def test_a_ramp_that_turns_back_only_in_the_new_readings_stops_the_updates_curve():
    old = fit(printed(with_ramps(40), 1))
    assert ink_stops(old).tolist() == [1, 1, 1]
    assert_cyan_stops_at_75(fit(printed(np.vstack([[0, 0, 0], RAMPS]), 0.6), "update", update=old))
