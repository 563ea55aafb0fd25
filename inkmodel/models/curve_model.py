"""What the models with primaries, one n and spreading curves have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.models.blockwise import blockwise
from inkmodel.models.bounds import curves_on_bound, n_on_bound
from inkmodel.models.description import Arrays, named_curves
from inkmodel.models.neugebauer import N_CANDIDATES, demichel, yule_nielsen
from inkmodel.models.spreading import SpreadingCurves, solve_ink_spreading
from inkmodel.models.stored_parameters import stored_array
from inkmodel.models.training_data import measured_primaries
from inkmodel.table import Table


@dataclass(eq=False, repr=False)
class CurveModel(Model):
    """Nominal coverages -> effective coverages -> colorant areas -> spectrum."""

    scope: Scope
    primaries: Floats  # (colorants, bands)
    n: float
    curves: SpreadingCurves

    @classmethod
    def calibrate(cls, table: Table, curves_for: Callable[[Floats, float], SpreadingCurves], n: float | None) -> Self:
        """Fit the curves at each n, and keep the n that predicts the training patches best."""
        primaries, scope = measured_primaries(table, cls.name), Scope.of(table)
        coverages, lab = table.require_coverages(), table.lab
        models = (
            cls(scope, primaries, each, curves_for(primaries, each)) for each in ([n] if n else N_CANDIDATES.tolist())
        )
        best = min(models, key=lambda model: de94(lab, model.predict_lab(coverages)).mean())
        best.concerns = curves_on_bound(scope.inks, best.curves.on_bound())
        if not n:
            best.concerns += n_on_bound(best.n, N_CANDIDATES)
        return best

    def areas(self, effective: Floats) -> Floats:
        """(rows, inks) -> (rows, colorants)."""
        return demichel(effective)

    def spread(self, nominal: Floats) -> Floats:
        """Apply ink spreading, from nominal to effective coverages: (rows, inks) -> (rows, inks)."""
        return solve_ink_spreading(nominal, self.curves(nominal))

    def mix(self, effective: Floats) -> Floats:
        """The spectra of effective amounts: (..., inks) -> (..., bands)."""
        return blockwise(lambda rows: yule_nielsen(self.areas(rows), self.primaries, self.n), effective)

    def effective_coverages(self, coverages: Floats) -> Floats:
        """(..., inks) -> (..., inks)."""
        return blockwise(self.spread, self.scope.inks.amounts(checked_coverages(coverages, self.scope.inks)))

    def predict(self, coverages: Floats) -> Floats:
        return self.mix(self.effective_coverages(coverages))

    def _lines(self) -> list[str]:
        count = len(self.scope.inks)
        gains = self.curves(np.full((1, count), 0.5))[0, :, 0] - 0.5
        listed = ", ".join(f"{name} {gain:+.1%}" for name, gain in zip(self.scope.inks.names, gains, strict=True))
        return [f"Yule-Nielsen n = {self.n:.2f}", f"Ink spreading at 50 % on paper: {listed}"]

    def learned(self) -> Arrays:
        inks = self.scope.inks
        return self._named_primaries(self.primaries) | {"n": self.n} | named_curves(inks, self.curves.sampled(inks))

    def parameters(self) -> dict[str, Any]:
        return {"n": self.n, "primaries": self.primaries.tolist(), **self.curves.parameters()}

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        assert scope.grid is not None
        primaries = stored_array(parameters, "primaries", 2 ** len(scope.inks), scope.grid.count)
        return cls(scope, primaries, float(parameters["n"]), SpreadingCurves.restore(parameters, len(scope.inks)))
