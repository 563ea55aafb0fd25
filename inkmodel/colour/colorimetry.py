"""From spectra to XYZ, CIELAB and sRGB, for the 2° observer. XYZ is scaled so that white has Y = 1."""

from functools import cache
from pathlib import Path

import numpy as np

from inkmodel.arrays import Floats, as_rows
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError

ILLUMINANTS = ("D50", "D65", "A", "FL11")
D50_WHITE = np.array([0.96422, 1.0, 0.82521])  # ASTM E308, table 5

_KNEE = 6 / 29
# IEC 61966-2-1 primaries, adapted to D50 by the Bradford transform.
_XYZ_TO_SRGB = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ]
)


@cache
def _cie() -> Floats:
    return np.loadtxt(Path(__file__).with_name("cie.csv"), delimiter=",")


@cache
def tristimulus_weights(grid: Grid, illuminant: str = "D50") -> Floats:
    """ASTM E308 weights for any regular grid, by the method of ASTM E2022: (bands, 3).

    Each 1-nm product of light and observer is shared among the four nearest bands by Lagrange's
    coefficients. What lies beyond the grid goes to its end bands.
    """
    table = _cie()
    products = table[:, 1:4] * table[:, [4 + ILLUMINANTS.index(illuminant)]]
    position = (table[:, 0] - grid.start) / grid.step
    nodes = range(-1, 3)
    weights = np.zeros((grid.count, 3))
    for node in nodes:
        share = np.prod([(position % 1 - other) / (node - other) for other in nodes if other != node], axis=0)
        band = np.clip(np.floor(position).astype(int) + node, 0, grid.count - 1)
        np.add.at(weights, band, share[:, None] * products)
    weights /= weights[:, 1].sum()
    weights.flags.writeable = False
    return weights


def spectra_to_xyz(spectra: Floats, grid: Grid, illuminant: str = "D50") -> Floats:
    """(..., bands) -> (..., 3)."""
    if not isinstance(grid, Grid) or illuminant not in ILLUMINANTS:
        raise InputError(f"spectra need a Grid, such as Grid(380, 10, 36), and one of {', '.join(ILLUMINANTS)}.")
    return as_rows(spectra, grid.count, "spectra") @ tristimulus_weights(grid, illuminant)


def spectra_to_lab(spectra: Floats, grid: Grid, illuminant: str = "D50") -> Floats:
    """CIELAB relative to the perfect white, not to paper: (..., bands) -> (..., 3).

    >>> round(float(ink.spectra_to_lab([0.5] * 36, ink.Grid(380, 10, 36))[0]), 2)
    76.07
    """
    return xyz_to_lab(spectra_to_xyz(spectra, grid, illuminant), tristimulus_weights(grid, illuminant).sum(axis=0))


def xyz_to_lab(xyz: Floats, white: Floats = D50_WHITE) -> Floats:
    """CIE 15, section 8.2.1: (..., 3) -> (..., 3)."""
    ratio = np.asarray(xyz) / white
    x, y, z = np.moveaxis(np.where(ratio > _KNEE**3, np.cbrt(ratio), ratio / (3 * _KNEE**2) + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def lab_to_xyz(lab: Floats, white: Floats = D50_WHITE) -> Floats:
    """The inverse of `xyz_to_lab`."""
    lightness, a, b = np.moveaxis(np.asarray(lab, dtype=float), -1, 0)
    y = (lightness + 16) / 116
    root = np.stack([y + a / 500, y, y - b / 200], axis=-1)
    return white * np.where(root > _KNEE, root**3, 3 * _KNEE**2 * (root - 4 / 29))


def lab_to_srgb(lab: Floats) -> Floats:
    """Display colours from 0 to 1, clipped to sRGB's gamut: (..., 3) -> (..., 3)."""
    linear = np.clip(lab_to_xyz(lab) @ _XYZ_TO_SRGB.T, 0, 1)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)


def srgb_to_lab(srgb: Floats) -> Floats:
    """The inverse of `lab_to_srgb`."""
    linear = np.where(srgb > 0.04045, ((srgb + 0.055) / 1.055) ** 2.4, srgb / 12.92)
    return xyz_to_lab(linear @ np.linalg.inv(_XYZ_TO_SRGB).T)
