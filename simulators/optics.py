"""What a sensor sees of inked paper.

Light passes the film at one place, scatters sideways in the paper, and comes up under the film at another.
There most of it is reflected back by the surface, and goes round again.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from inkmodel.arrays import Floats, Ints

_INTO_PAPER = 0.95  # what the surface lets in, at 45°
_BACK_INSIDE = 0.60  # what it turns back of diffuse light from within, at a refractive index of 1.5
_TURBID_ALBEDO = 0.8
_SURFACE_GLARE = 0.008  # what it scatters straight into the sensor


@dataclass(frozen=True, eq=False)
class LightPaths:
    """Where light goes in and comes out, as flat indices into a window of cells."""

    entries: Ints
    exits: Ints


@lru_cache(maxsize=16)
def light_paths(
    shape: tuple[int, int], cell_mm: tuple[float, float], aperture_mm: float, scatter_mm: float
) -> LightPaths:
    """A path from every cell of the aperture, which is at the window's centre. Their mean length is `scatter_mm`."""
    (height, width), rng = shape, np.random.default_rng(0)
    y, x = (
        (np.arange(height) - height / 2 + 0.5) * cell_mm[1],
        (np.arange(width) - width / 2 + 0.5) * cell_mm[0],
    )
    rows, columns = np.nonzero(np.hypot(y[:, None], x) <= aperture_mm / 2)
    step = rng.exponential(scatter_mm, len(rows)) * np.exp(2j * np.pi * rng.random(len(rows)))
    exit_rows = np.clip(rows + np.rint(step.imag / cell_mm[1]).astype(int), 0, height - 1)
    exit_columns = np.clip(columns + np.rint(step.real / cell_mm[0]).astype(int), 0, width - 1)
    return LightPaths(rows * width + columns, exit_rows * width + exit_columns)


def reflectance(films: Ints, paths: LightPaths, transmittance: Floats, opacity: Floats, paper: Floats) -> Floats:
    """The spectrum of a window whose cells hold the numbers of rows of `transmittance`, (films, bands).

    A turbid film turns back the share `opacity`, (films, 1), of the light itself, at the spot where it came in.
    """
    veil, transmittance = opacity * _TURBID_ALBEDO * transmittance**2, transmittance * np.sqrt(1 - opacity)
    count = len(transmittance)
    start, end = films.take(paths.entries), films.take(paths.exits)
    if count <= 400:
        traffic = np.bincount(end * count + start, minlength=count**2).reshape(count, count).astype(float)
    else:
        traffic = sparse.csr_array((np.ones(len(start)), (end, start)), shape=(count, count))
    traffic = traffic + traffic.T  # every path can be walked both ways
    area = traffic.sum(axis=0)[:, None]

    down, bounces = _INTO_PAPER * transmittance * area / area.sum(), []
    for _ in range(4):
        up = paper * (traffic @ (down / np.maximum(area, 1)))
        bounces.append((1 - _BACK_INSIDE) * (up * transmittance).sum(axis=0))
        down = _BACK_INSIDE * up * transmittance**2
    fading = bounces[-1] / np.maximum(bounces[-2], 1e-300)
    direct = _SURFACE_GLARE + (veil * area).sum(axis=0) / area.sum()
    return direct + np.sum(bounces, axis=0) + bounces[-1] * fading / (1 - fading)
