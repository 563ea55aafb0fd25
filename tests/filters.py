"""A quick model of any inks, for tests of what is built on models: halftones as filters, one over another."""

from dataclasses import dataclass

import numpy as np

from inkmodel.colour.spectra import VISIBLE, resample
from inkmodel.inks import Inks
from inkmodel.models import Model, Scope
from simulators.inks import GRID, PAPER, ink_set


@dataclass(eq=False)
class Filters(Model):
    name = "filters"

    scope: Scope
    paper: np.ndarray
    passes: np.ndarray  # (inks, bands)

    def predict(self, coverages):
        assert np.min(coverages, initial=0) >= 0 and np.max(coverages, initial=0) <= 1
        amounts, light = self.scope.inks.amounts(coverages), 1
        for ink, passes in enumerate(self.passes):
            light = light * (1 - amounts[..., ink, None] * (1 - passes))
        return 0.012 + self.paper * light**2

    fit = parameters = restore = None


def filters(names, called=None, **scope):
    """`names` give the inks their colours. The model knows them by those names, or as `called`."""
    inks = Inks.parse(names)
    passes = np.exp(-np.array([ink.absorbance for ink in ink_set(inks)]))
    paper, passes = (resample(spectra, GRID, VISIBLE) for spectra in (0.9 * PAPER, passes))
    return Filters(Scope(called or inks, VISIBLE, **scope), paper, passes)


def mixes(inks, limit, count):
    """Random amounts within a limit, many of them on a face of the allowed set."""
    amounts = np.random.default_rng(5).uniform(-0.4, 1.1, (count, inks)).clip(0, 1)
    return amounts * np.minimum(1, limit / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-9))
