"""The ink-spreading Yule-Nielsen model (Bugnon and Hersch, sections 2 and 3)."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorants import superpositions
from inkmodel.difference import de94
from inkmodel.errors import InputError
from inkmodel.models.base import Model, Scope
from inkmodel.models.neugebauer import demichel, measured_primaries, yule_nielsen
from inkmodel.table import Table

N_CANDIDATES = np.geomspace(1, 20, 40)


@dataclass(eq=False)
class InkSpreadingModel(Model):
    """A parabolic spreading curve for each ink on each colorant beneath it."""

    name = "is-ynsn"

    scope: Scope
    primaries: Floats  # (colorants, bands)
    n: float
    midpoints: Floats  # (inks, colorants): the effective coverage at 50 %, by the colorant beneath

    @classmethod
    def fit(cls, measurements: Table) -> Self:
        """Fit the curves at each n, and keep the n that predicts the training patches best."""
        primaries, scope = measured_primaries(measurements, cls.name), Scope.of(measurements)
        coverages, lab = measurements.require_coverages(), measurements.lab
        candidates = (cls(scope, primaries, float(n), _midpoints(measurements, primaries, n)) for n in N_CANDIDATES)
        return min(candidates, key=lambda model: de94(lab, model.predict_lab(coverages)).mean())

    def effective_coverages(self, coverages: Floats) -> Floats:
        """Equations 4 and 5, iterated: (..., inks) -> (..., inks)."""
        nominal = self.scope.inks.amounts(coverages)
        effective = nominal
        for _ in range(8):
            midpoint = demichel(effective) @ self.midpoints.T
            effective = np.clip(nominal + (4 * midpoint - 2) * nominal * (1 - nominal), 0, 1)
        return effective

    def predict(self, coverages: Floats) -> Floats:
        return yule_nielsen(demichel(self.effective_coverages(coverages)), self.primaries, self.n)

    def describe(self) -> list[str]:
        return [f"Yule-Nielsen n = {self.n:.2f}"]

    def parameters(self) -> dict[str, Any]:
        return {"n": self.n, "primaries": self.primaries.tolist(), "midpoints": self.midpoints.tolist()}

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        primaries, midpoints = (np.array(parameters[key], dtype=float) for key in ("primaries", "midpoints"))
        return cls(scope, primaries, float(parameters["n"]), midpoints)


def _midpoints(table: Table, primaries: Floats, n: float) -> Floats:
    """Each curve from the patches that hold one halftone on solids, at whatever levels there are."""
    inks, (_, spectra) = table.inks, table.require_spectra("is-ynsn")
    amounts = inks.amounts(table.require_coverages())
    halftone = (amounts > 1e-3) & (amounts < 1 - 1e-3)
    solids = (amounts >= 1 - 1e-3) @ (1 << np.arange(len(inks)))
    trials = np.linspace(0, 1, 501)
    mixtures = np.column_stack([1 - trials, trials])

    curves: dict[tuple[int, int], float] = {}
    for ink, beneath in superpositions(inks):
        rows = halftone[:, ink] & (halftone.sum(axis=1) == 1) & (solids == beneath)
        if rows.any():
            ramp = yule_nielsen(mixtures, primaries[[beneath, beneath | 1 << ink]], n)
            effective = trials[((ramp**2).sum(axis=1) - 2 * spectra[rows] @ ramp.T).argmin(axis=1)]  # equation 3
            nominal = amounts[rows, ink]
            bulge = 4 * nominal * (1 - nominal)
            curves[ink, beneath] = 0.5 + bulge @ (effective - nominal) / (bulge @ bulge)

    black = 0 if inks.black is None else 1 << inks.black
    midpoints = np.empty((len(inks), len(primaries)))
    for ink, name in enumerate(inks.names):
        own = [midpoint for (other, _), midpoint in curves.items() if other == ink]
        if not own:
            raise InputError(
                f"{table.source}: is-ynsn needs a halftone of {name} on paper or on solids. "
                "`station chart classical` has them."
            )
        for colorant in range(len(primaries)):
            midpoints[ink, colorant] = curves.get((ink, colorant & ~(1 << ink | black)), np.mean(own))
    return midpoints
