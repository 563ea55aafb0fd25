"""A Yule-Nielsen n for each ink (Rossier and Hersch, 2010).

The paper fits each ink's n to its 50 % patches. We fit it to all of that ink's halftones, on paper and on solids.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.models.blockwise import blockwise
from inkmodel.models.bounds import curves_on_bound, n_on_bound
from inkmodel.models.description import Arrays, named_curves
from inkmodel.models.neugebauer import demichel, yule_nielsen
from inkmodel.models.spreading import Halftones, SpreadingCurves, solve_ink_spreading
from inkmodel.models.stored_parameters import stored_array
from inkmodel.models.training_data import measured_primaries
from inkmodel.table import Table

N_STEPS = np.linspace(1, 14, 66)


def patch_n(nominal: Floats, ink_n: Floats) -> Floats:
    """Equations 4 and 5: the inks' n, weighted by how near each is to 50 %. On solids n has no effect."""
    weights = 4 * nominal * (1 - nominal)
    total = weights.sum(axis=-1)
    return np.where(total > 0, weights @ ink_n / np.where(total > 0, total, 1), 1)


@dataclass(eq=False, repr=False)
class InkDependentModel(Model):
    name = "ink-n"

    scope: Scope
    primaries: Floats
    ink_n: Floats
    steps: Floats  # the values of n that have curves: those of `N_STEPS` from the lowest ink's to the highest's
    curves: list[SpreadingCurves]

    @classmethod
    def fit(cls, measurements: Table, curves: str | None = None, over_black: bool = False) -> Self:
        """Each ink gets the n that predicts its own halftones with the least ΔE94."""
        grid, _ = measurements.require_spectra(cls.name)
        primaries, halftones = (
            measured_primaries(measurements, cls.name),
            Halftones.of(measurements, cls.name, over_black),
        )
        ends = primaries[halftones.beneath], primaries[halftones.beneath | 1 << halftones.ink]
        lab, effective, errors = spectra_to_lab(halftones.spectra, grid), [], []
        for n in N_STEPS:
            effective.append(found := halftones.effective(primaries, n))
            spectra = ((1 - found[:, None]) * ends[0] ** (1 / n) + found[:, None] * ends[1] ** (1 / n)) ** n
            errors.append(np.bincount(halftones.ink, de94(lab, spectra_to_lab(spectra, grid))))
        best = np.argmin(errors, axis=0)
        used = slice(best.min(), best.max() + 1)
        by_n = [halftones.curves(found, curves) for found in effective[used]]
        model, inks = cls(Scope.of(measurements), primaries, N_STEPS[best], N_STEPS[used], by_n), measurements.inks
        own_curves = [by_n[step - best.min()].on_bound()[ink] for ink, step in enumerate(best)]
        model.concerns = curves_on_bound(inks, np.array(own_curves))
        for name, n in zip(inks.names, model.ink_n, strict=True):
            model.concerns += n_on_bound(n, N_STEPS, name)
        return model

    def predict(self, coverages: Floats) -> Floats:
        gains = np.array([curves.gains for curves in self.curves])

        def spectra(nominal: Floats) -> Floats:
            n = patch_n(nominal, self.ink_n)
            step = np.interp(n, self.steps, np.arange(len(self.steps)))
            below, share = np.floor(step).astype(int), step[:, None, None, None] % 1
            at_n = (1 - share) * gains[below] + share * gains[np.ceil(step).astype(int)]
            on_each = nominal[..., None] + np.einsum("rik,rick->ric", self.curves[0].basis(nominal), at_n)
            return yule_nielsen(demichel(solve_ink_spreading(nominal, on_each)), self.primaries, n)

        return blockwise(spectra, self.scope.inks.amounts(checked_coverages(coverages, self.scope.inks)))

    def _lines(self) -> list[str]:
        return [
            "Yule-Nielsen n: "
            + ", ".join(f"{ink} {n:.1f}" for ink, n in zip(self.scope.inks.names, self.ink_n, strict=True))
        ]

    def learned(self) -> Arrays:
        """Each ink's curves are those at its own n."""
        inks, own = self.scope.inks, np.abs(self.steps - self.ink_n[:, None]).argmin(axis=1)
        gains = np.array([self.curves[step].gains[ink] for ink, step in enumerate(own)])
        curves = SpreadingCurves(gains, self.curves[0].knots).sampled(inks)
        return self._named_primaries(self.primaries) | {"n": self.ink_n} | named_curves(inks, curves)

    def parameters(self) -> dict[str, Any]:
        arrays = {"primaries": self.primaries, "ink_n": self.ink_n, "steps": self.steps}
        return {key: array.tolist() for key, array in arrays.items()} | {
            "curves": [one.parameters() for one in self.curves]
        }

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        assert scope.grid is not None
        count = len(scope.inks)
        curves = [SpreadingCurves.restore(one, count) for one in parameters["curves"]]
        primaries = stored_array(parameters, "primaries", 2**count, scope.grid.count)
        return cls(
            scope,
            primaries,
            stored_array(parameters, "ink_n", count),
            stored_array(parameters, "steps", len(curves)),
            curves,
        )
