"""The quantity that is modelled: the square root of reflectance, in spectral bands or in three colour bands.

A root has much the same scatter in highlights and shadows, and its square is never negative.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_xyz, tristimulus_weights, xyz_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Grid, resample
from inkmodel.models.neugebauer import MIN_REFLECTANCE
from inkmodel.table import Table

# Neighbouring bands are strongly correlated, so the parameters common to all bands are fitted on these few.
_COARSE_GRID = Grid(430, 27.5, 9)
# Inks multiply band by band, which holds far better for narrow primaries than for X, Y and Z.
# These are close to those of ITU-R BT.2020, under D50.
_SHARPEN = np.array([[1.6473, -0.3936, -0.2360], [-0.6826, 1.6477, 0.0128], [0.0297, -0.0629, 1.2536]])


@dataclass(frozen=True, eq=False)
class Bands:
    """Without a grid there are three bands: X, Y and Z at a `sharpness` of 0, narrow primaries at 1."""

    grid: Grid | None
    sharpness: float = 0.0

    @classmethod
    def of(cls, table: Table) -> "Bands":
        """The table's own bands, or the sharpest three in which its colours stay clear of zero."""
        if table.spectra is not None:
            return cls(table.grid)
        trials = (cls(None, step / 10) for step in range(10, 0, -1))
        return next((bands for bands in trials if bands.roots(table).min() > 0.04), cls(None))

    @cached_property
    def _to_relative_xyz(self) -> Floats:
        """(3, bands), where white has X = Y = Z = 1."""
        if self.grid:
            weights = tristimulus_weights(self.grid).T
        else:
            sharp = _SHARPEN * D50_WHITE / (_SHARPEN @ D50_WHITE)[:, None]
            weights = np.linalg.inv(self.sharpness * sharp + (1 - self.sharpness) * np.eye(3))
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def to_coarse(self) -> Floats:
        """Resamples to the coarse grid: (coarse bands, bands)."""
        return resample(np.eye(self.grid.count), self.grid, _COARSE_GRID).T if self.grid else np.eye(3)

    @cached_property
    def from_coarse(self) -> Floats:
        """Interpolates from the coarse grid: (bands, coarse bands)."""
        return resample(np.eye(_COARSE_GRID.count), _COARSE_GRID, self.grid).T if self.grid else np.eye(3)

    def roots(self, table: Table) -> Floats:
        """A table's readings: (bands, patches)."""
        if table.spectra is not None:
            values = table.spectra.T
        else:
            values = np.linalg.solve(self._to_relative_xyz, (lab_to_xyz(table.lab) / D50_WHITE).T)
        return np.sqrt(np.maximum(values, MIN_REFLECTANCE))

    def lab(self, roots: Floats) -> Floats:
        """(bands, patches) -> (patches, 3)."""
        xyz = self._to_relative_xyz.astype(roots.dtype) @ (roots * roots)
        return xyz_to_lab(xyz.T.astype(float), np.ones(3))

    def matched(self, roots: Floats, lab: Floats) -> Floats:
        """The roots changed a little, so that they have these colours: (bands, patches), (patches, 3) -> the first.

        Each band changes in proportion to its reflectance, which so stays positive.
        """
        weights, reflectance = self._to_relative_xyz, (roots * roots).astype(float)
        shapes = np.abs(weights) / (np.abs(weights).sum(axis=0) + 1e-3 * np.abs(weights).max())
        slopes = (reflectance.T @ (weights[:, None] * shapes).reshape(9, -1).T).reshape(-1, 3, 3)
        missing = lab_to_xyz(lab) / D50_WHITE - reflectance.T @ weights.T
        gains = np.linalg.solve(slopes + 1e-7 * np.eye(3), missing[:, :, None])[:, :, 0]
        return roots * np.sqrt(np.clip(1 + gains @ shapes, 0.25, 4)).T.astype(roots.dtype)

    def de94(self, roots: Floats, residuals: Floats) -> Floats:
        """The colour difference that residuals make: (bands, patches), (coarse bands, patches) -> (patches,)."""
        return de94(self.lab(roots), self.lab(roots - self.from_coarse @ residuals))
