"""Wavelength grids, and reflectance spectra on them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from inkmodel.arrays import Floats


@dataclass(frozen=True)
class Grid:
    """`count` evenly spaced wavelengths, in nanometres.

    >>> ink.Grid(400, 100, 4).wavelengths.tolist()
    [400.0, 500.0, 600.0, 700.0]
    """

    start: float
    step: float
    count: int

    def __post_init__(self) -> None:
        if not (self.start > 0 and self.step > 0 and self.count >= 2):
            raise ValueError("a spectrum needs at least two rising wavelengths")

    @classmethod
    def of(cls, wavelengths: ArrayLike) -> "Grid":
        """The grid through these wavelengths. They may be rounded to whole nanometres, as in column names."""
        nm = np.asarray(wavelengths, dtype=float)
        grid = cls(float(nm[0]), float(nm[-1] - nm[0]) / max(len(nm) - 1, 1), len(nm))
        if np.abs(grid.wavelengths - nm).max() > min(0.7, grid.step / 4):
            raise ValueError("the wavelengths are not evenly spaced")
        return grid

    @property
    def end(self) -> float:
        return self.start + self.step * (self.count - 1)

    @property
    def wavelengths(self) -> Floats:
        return self.start + self.step * np.arange(self.count, dtype=float)

    def overlap(self, other: "Grid") -> "Grid":
        """The part of this grid that `other` spans."""
        nm = self.wavelengths
        inside = nm[(nm >= other.start - 1e-6) & (nm <= other.end + 1e-6)]
        return Grid(float(inside[0]) if len(inside) else 0.0, self.step, len(inside))

    def __str__(self) -> str:
        return f"{self.start:g} to {self.end:g} nm in steps of {self.step:.4g}"


VISIBLE = Grid(380, 10, 36)
WITH_INFRARED = Grid(380, 10, 48)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """One reading: reflectance, where 1 is a perfect white, at each wavelength of a grid."""

    grid: Grid
    values: Floats


def resample(spectra: Floats, source: Grid, target: Grid) -> Floats:
    """Linear interpolation, holding the end values: (..., source.count) -> (..., target.count)."""
    if source == target:
        return spectra
    position = np.clip((target.wavelengths - source.start) / source.step, 0, source.count - 1).round(9)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)
    return spectra[..., below] + (position - below) * (spectra[..., above] - spectra[..., below])
