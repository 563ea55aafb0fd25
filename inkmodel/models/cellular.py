"""The cellular Yule-Nielsen model on a sparse, ink-limited grid (Bastani, Cressman and Shaw, 2006).

The paper extrapolates missing nodes in reflectance. We do so in density, so that inks add and reflectance cannot turn
negative. With eight mixes or more off the grid, n is fitted to those; otherwise it best predicts each inner node from
its neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colorants import colorants
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.models.blockwise import blockwise
from inkmodel.models.bounds import n_on_bound
from inkmodel.models.description import Arrays
from inkmodel.models.lattice import Lattice, on_grid
from inkmodel.models.neugebauer import N_CANDIDATES, demichel, nested_areas
from inkmodel.models.options import one_of
from inkmodel.models.stored_parameters import stored_array
from inkmodel.table import Table

WEIGHTS = {"demichel": demichel, "dot-on-dot": nested_areas}
TREATMENTS = ("extrapolate", "renormalise", "by-distance")  # the paper's Extrap=1, Lin=0 and Lin=1
_ENOUGH_OFF_GRID = 8  # different mixtures to choose n by; a chart's anchors alone are too few


@dataclass(eq=False, repr=False)
class CellularModel(Model):
    name = "cellular"

    scope: Scope
    lattice: Lattice
    n: float
    weights: str = "demichel"
    missing: str = "extrapolate"

    @classmethod
    def fit(
        cls,
        measurements: Table,
        levels: Sequence[float] | None = None,
        weights: str = "demichel",
        missing: str = "extrapolate",
        n: float | None = None,
    ) -> Self:
        """The nodes fit exactly at every n, so n comes from patches off the grid, or else from inner nodes."""
        lattice, scope = Lattice.of(measurements, levels), Scope.of(measurements)
        model = cls(
            scope,
            lattice,
            n or 2,
            one_of(weights, tuple(WEIGHTS), "weights"),
            one_of(missing, TREATMENTS, "missing"),
        )
        coverages = measurements.require_coverages()
        off = np.flatnonzero(~on_grid(scope.inks.amounts(coverages).round(6), lattice.levels))
        if n is None and len(np.unique(coverages[off], axis=0)) >= _ENOUGH_OFF_GRID:
            off = off[:: 1 + len(off) // 300]
            lab, trials = measurements.lab[off], (replace(model, n=each) for each in N_CANDIDATES.tolist())
            model = min(trials, key=lambda trial: de94(lab, trial.predict_lab(coverages[off])).mean())
        elif n is None and max(lattice.shape) > 2:
            model.n = model._n_from_inner_nodes()
        model.concerns = () if n else n_on_bound(model.n, N_CANDIDATES)
        return model

    def predict(self, coverages: Floats) -> Floats:
        return blockwise(self._predict, self.scope.inks.amounts(checked_coverages(coverages, self.scope.inks)))

    def missing_score(self, coverages: Floats) -> Floats:
        """The weight that falls on nodes that were not measured, from 0 to 1: (..., inks) -> (...)."""

        def score(amounts: Floats) -> Floats:
            _, corners, weights = self._corners(amounts)
            return (weights * ~self.lattice.find(corners)[1]).sum(axis=1)

        return blockwise(score, self.scope.inks.amounts(coverages))

    def extra_columns(self, coverages: Floats) -> dict[str, list[str]]:
        return super().extra_columns(coverages) | {
            "MISSING_SCORE": [f"{one:.4f}" for one in self.missing_score(coverages)]
        }

    def _corners(self, amounts: Floats) -> tuple[Ints, Ints, Floats]:
        """Each point's cell, and the keys and weights of its corners: (rows, inks), then twice (rows, 2**inks)."""
        low, within = self.lattice.cell(amounts)
        offsets = colorants(amounts.shape[1]).astype(int) @ self.lattice.strides
        return low, (low @ self.lattice.strides)[:, None] + offsets, WEIGHTS[self.weights](within)

    def _predict(self, amounts: Floats) -> Floats:
        low, corners, weights = self._corners(amounts)
        if self.missing != "extrapolate":
            present = self.lattice.find(corners)[1]
            kept = weights * present
            if self.missing == "by-distance":
                kept += self._redistributed(weights - kept, present, low)
            total = kept.sum(axis=1, keepdims=True)
            weights = np.where(total > 1e-9, kept / np.maximum(total, 1e-9), weights)  # with no node left, extrapolate
        keys, which = np.unique(np.where(weights > 0, corners, 0), return_inverse=True)
        roots = self.lattice.extended(keys) ** (1 / self.n)
        return np.einsum("rc,rcb->rb", weights, roots[which.reshape(corners.shape)]) ** self.n  # equation 1

    def _redistributed(self, lost: Floats, present: Bools, low: Ints) -> Floats:
        """The missing corners' weights, shared among the present ones by their nearness in CIELAB.

        The paper gives no formula. Here each ink in which two corners differ divides their nearness by
        1 + the ΔE of that ink's step.
        """
        assert self.scope.grid is not None
        factors = []
        for ink, (stride, count) in enumerate(zip(self.lattice.strides, self.lattice.shape, strict=True)):
            ramp = spectra_to_lab(self.lattice.extended(stride * np.arange(count)), self.scope.grid)
            factors.append(1 / (1 + np.linalg.norm(np.diff(ramp, axis=0), axis=1)[low[:, ink], None]))

        def near(values: Floats) -> Floats:
            for ink, factor in enumerate(factors):
                values = values + factor * values[:, np.arange(values.shape[1]) ^ 1 << ink]
            return values

        return present * near(lost / np.maximum(near(present.astype(float)), 1e-300))

    def _n_from_inner_nodes(self) -> float:
        """The n at which nodes are best predicted from their two neighbours along an ink."""
        lattice, grid, found = self.lattice, self.scope.grid, []
        assert grid is not None
        for digits, levels, stride in zip(lattice.digits(lattice.keys).T, lattice.levels, lattice.strides, strict=True):
            (below, has_below), (above, has_above) = (
                lattice.find(lattice.keys - stride),
                lattice.find(lattice.keys + stride),
            )
            inner = np.flatnonzero((digits > 0) & (digits < len(levels) - 1) & has_below & has_above)
            before, at, after = (levels[digits[inner] + step] for step in (-1, 0, 1))
            found.append((inner, below[inner], above[inner], (at - before) / (after - before)))
        inner, below, above, share = map(np.concatenate, zip(*found, strict=True))
        lab, errors = spectra_to_lab(lattice.spectra[inner], grid), []
        for n in N_CANDIDATES:
            roots = lattice.spectra ** (1 / n)
            between = (roots[below] + share[:, None] * (roots[above] - roots[below])) ** n
            errors.append(de94(lab, spectra_to_lab(between, grid)).sum())
        return float(N_CANDIDATES[np.argmin(errors)])

    def _lines(self) -> list[str]:
        names, lattice = self.scope.inks.names, self.lattice
        levels = [
            f"{name}: {', '.join(f'{100 * level:.3g}' for level in one)}"
            for name, one in zip(names, lattice.levels, strict=True)
        ]
        return [f"{len(lattice.keys)} nodes, at the levels " + "; ".join(levels), f"Yule-Nielsen n = {self.n:.2f}"]

    def learned(self) -> Arrays:
        lattice = self.lattice
        places = lattice.keys[:, None] // lattice.strides % lattice.shape
        nodes = np.column_stack([levels[at] for levels, at in zip(lattice.levels, places.T, strict=True)])
        return super().learned() | {
            "n": self.n,
            "nodes": self.scope.inks.amounts(nodes),
            "node_spectra": lattice.spectra,
        }

    def parameters(self) -> dict[str, Any]:
        lattice = self.lattice
        return {
            "n": self.n,
            "weights": self.weights,
            "missing": self.missing,
            "levels": [one.tolist() for one in lattice.levels],
            "nodes": lattice.digits(lattice.keys).tolist(),
            "spectra": lattice.spectra.round(7).tolist(),
        }

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        assert scope.grid is not None
        nodes = stored_array(parameters, "nodes", -1, len(scope.inks)).astype(int)
        levels = [np.array(one, dtype=float) for one in parameters["levels"]]
        lattice = Lattice(levels, nodes, stored_array(parameters, "spectra", len(nodes), scope.grid.count))
        return cls(
            scope,
            lattice,
            float(parameters["n"]),
            parameters["weights"],
            one_of(parameters["missing"], TREATMENTS, "missing"),
        )
