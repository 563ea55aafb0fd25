"""Ink spreading curves: from nominal to effective coverage, for each ink on each colorant beneath it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colorants import superpositions
from inkmodel.inks import Inks
from inkmodel.models.description import NOMINAL
from inkmodel.models.neugebauer import MIN_REFLECTANCE, demichel, yule_nielsen
from inkmodel.models.options import one_of
from inkmodel.models.stored_parameters import stored_array
from inkmodel.models.training_data import missing_patches_error
from inkmodel.table import Table

FORMS = ("parabolic", "linear")
ITERATIONS = 8  # of the spreading equations; the papers find four or five enough
_TRIALS = np.linspace(0, 1, 201)


@dataclass(frozen=True, eq=False)
class SpreadingCurves:
    """Dot gains, (inks, colorants, knots): at the knots of a broken line or, without knots, at a parabola's middle."""

    gains: Floats
    knots: Floats | None = None  # nominal coverages strictly between 0 and 1; at 0 and 1 the gain is zero

    @classmethod
    def none(cls, inks: int) -> Self:
        return cls(np.zeros((inks, 2**inks, 1)))

    @classmethod
    def from_pairs(cls, inks: Inks, gains: dict[tuple[int, int], Floats], knots: Floats | None = None) -> Self:
        """From gains by (ink, colorant beneath). A missing curve is that without black, or else the ink's mean."""
        black = 0 if inks.black is None else 1 << inks.black
        table = np.empty((len(inks), 2 ** len(inks), 1 if knots is None else len(knots)))
        for ink in range(len(inks)):
            usual = np.mean([gain for (other, _), gain in gains.items() if other == ink], axis=0)
            for colorant in range(2 ** len(inks)):
                beneath = colorant & ~(1 << ink)
                table[ink, colorant] = gains.get((ink, beneath), gains.get((ink, beneath & ~black), usual))
        return cls(table, knots)

    def basis(self, nominal: Floats) -> Floats:
        """How much each of the gains counts at a nominal coverage: (...) -> (..., knots)."""
        if self.knots is None:
            return (4 * nominal * (1 - nominal))[..., None]  # Bugnon and Hersch (2012), equation 4
        ends = np.concatenate([[0], self.knots, [1]])
        return np.stack([np.interp(nominal, ends, hat) for hat in np.eye(len(ends))[1:-1]], axis=-1)

    def __call__(self, nominal: Floats) -> Floats:
        """Every curve's value: (rows, inks) -> (rows, inks, colorants)."""
        return nominal[..., None] + np.einsum("rik,ick->ric", self.basis(nominal), self.gains)

    def sampled(self, inks: Inks) -> dict[tuple[int, int], Floats]:
        """At `NOMINAL`, by (ink, colorant beneath). Those on black, or on any solid, only if they are their own."""
        values = np.clip(self(np.tile(NOMINAL[:, None], len(inks))), 0, 1)
        pairs, black = superpositions(inks), 0 if inks.black is None else 1 << inks.black
        if (self.gains == self.gains[:, :1]).all():
            pairs = [(ink, 0) for ink in range(len(inks))]
        elif (self.gains != self.gains[:, np.arange(2 ** len(inks)) & ~black]).any():
            pairs = superpositions(inks, over_black=True)
        return {(ink, beneath): values[:, ink, beneath] for ink, beneath in pairs}

    def on_bound(self) -> Bools:
        """Which inks have a curve that reaches no ink or a solid in the mid-tones, where it is cut off: (inks,)."""
        if self.knots is None:
            return np.abs(self.gains).max(axis=(1, 2)) >= 0.25  # the parabola's slope at one end is then zero
        effective = (self.knots + self.gains)[..., np.abs(self.knots - 0.5) <= 0.3]
        return np.abs(effective - 0.5).max(axis=(1, 2), initial=0) > 0.499

    def parameters(self) -> dict[str, Any]:
        return {"gains": self.gains.round(6).tolist(), "knots": None if self.knots is None else self.knots.tolist()}

    @classmethod
    def restore(cls, parameters: dict[str, Any], inks: int) -> Self:
        knots = None if parameters["knots"] is None else stored_array(parameters, "knots", -1)
        return cls(stored_array(parameters, "gains", inks, 2**inks, 1 if knots is None else len(knots)), knots)


def solve_ink_spreading(nominal: Floats, on_each: Floats) -> Floats:
    """Bugnon and Hersch (2012), equation 5: each curve, (rows, inks, colorants), weighted by the area beneath it."""
    effective = nominal
    for _ in range(ITERATIONS):
        effective = np.clip(np.einsum("ric,rc->ri", on_each, demichel(effective)), 0, 1)
    return effective


@dataclass(frozen=True, eq=False)
class Halftones:
    """Calibration patches: each is one ink's halftone on paper or on solids."""

    inks: Inks
    ink: Ints
    beneath: Ints
    nominal: Floats
    spectra: Floats

    @classmethod
    def of(cls, table: Table, model: str, over_black: bool = False, on_paper: bool = False) -> Self:
        """Those of a table, at whatever levels it has."""
        inks, amounts = table.inks, table.inks.amounts(table.require_coverages())
        partial = (amounts > 1e-3) & (amounts < 1 - 1e-3)
        ink, beneath = partial.argmax(axis=1), (amounts >= 1 - 1e-3) @ (1 << np.arange(len(inks)))
        wanted = [(one, under) for one, under in superpositions(inks, over_black) if not (on_paper and under)]
        rows = (partial.sum(axis=1) == 1) & np.isin(beneath * len(inks) + ink, np.array(wanted) @ (1, len(inks)))
        if missing := [name for index, name in enumerate(inks.names) if index not in ink[rows]]:
            raise missing_patches_error(table, model, "halftones on paper of", missing, "classical")
        return cls(inks, ink[rows], beneath[rows], amounts[rows, ink[rows]], table.require_spectra(model)[1][rows])

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return sorted(set(zip(self.ink.tolist(), self.beneath.tolist(), strict=True)))

    def effective(self, primaries: Floats, n: float, in_density: bool = False) -> Floats:
        """Equation 3 for one ink: the coverage that best explains each spectrum, over all its bands."""
        found, mixtures = np.empty(len(self.ink)), np.column_stack([1 - _TRIALS, _TRIALS])
        for ink, beneath in self.pairs:
            rows = (self.ink == ink) & (self.beneath == beneath)
            ramp, spectra = yule_nielsen(mixtures, primaries[[beneath, beneath | 1 << ink]], n), self.spectra[rows]
            if in_density:
                ramp, spectra = np.log(ramp), np.log(np.maximum(spectra, MIN_REFLECTANCE))
            found[rows] = _lowest((ramp**2).sum(axis=1) - 2 * spectra @ ramp.T)
        return found

    def curves(self, effective: Floats, form: str | None = None) -> SpreadingCurves:
        """Least-squares parabolas through the effective coverages, or lines between them.

        The default is lines if most curves have three levels, as a parabola then only hides their shape.
        """
        nominal, gain, gains = self.nominal.round(6), effective - self.nominal, {}
        patches = np.unique(np.column_stack([self.ink, self.beneath, nominal]), axis=0)
        form = form or ("linear" if len(patches) > 2.5 * len(self.pairs) else "parabolic")
        knots = np.unique(nominal) if one_of(form, FORMS, "curves") == "linear" else None
        for pair in self.pairs:
            rows = (self.ink == pair[0]) & (self.beneath == pair[1])
            if knots is None:
                bulge = 4 * nominal[rows] * (1 - nominal[rows])
                gains[pair] = np.array([bulge @ gain[rows] / (bulge @ bulge)])
            else:
                levels, which = np.unique(nominal[rows], return_inverse=True)
                means = np.bincount(which, gain[rows]) / np.bincount(which)
                gains[pair] = np.interp(knots, [0, *levels, 1], [0, *means, 0])
        return SpreadingCurves.from_pairs(self.inks, gains, knots)


def _lowest(costs: Floats) -> Floats:
    """Where each row of costs over `_TRIALS` is least, refined by a parabola."""
    best, rows = np.clip(costs.argmin(axis=1), 1, len(_TRIALS) - 2), np.arange(len(costs))
    before, at, after = (costs[rows, best + step] for step in (-1, 0, 1))
    shift = np.clip((before - after) / np.maximum(2 * (before + after - 2 * at), 1e-30), -1, 1)
    return _TRIALS[best] + shift * _TRIALS[1]
