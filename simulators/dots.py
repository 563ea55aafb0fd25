"""From pixels to a film of ink: round, overlapping dots on a grid finer than the pixels."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from inkmodel.arrays import Bools

FINE = 3  # cells along a pixel
LEVELS = 5  # film thicknesses, from none to a solid's
_SAMPLES = 6  # along a cell, to find how much of it a dot covers
_WET_STEPS = 4


def film(
    pixels: Bools, radius: float, spreading: float, beneath: NDArray[np.uint8], aspect: float
) -> NDArray[np.uint8]:
    """The thickness of one ink in each cell: (h + 2, w + 2) pixels -> (h * FINE, w * FINE) levels.

    `beneath` counts the earlier inks in each cell; a dot's edge runs further where they are.
    `aspect` is a pixel's height over its width.
    """
    height, width = pixels.shape[0] - 2, pixels.shape[1] - 2
    neighbours = np.zeros((height, width), dtype=np.uint16)
    for bit in range(9):
        neighbours |= pixels[bit // 3 : bit // 3 + height, bit % 3 : bit % 3 + width].astype(np.uint16) << bit
    cells = _footprints(radius, spreading, aspect).take(neighbours, axis=0).swapaxes(1, 2).reshape(beneath.shape)
    return (cells >> 4 * np.minimum(beneath, _WET_STEPS - 1) & 15).astype(np.uint8)


@lru_cache(maxsize=64)
def _footprints(radius: float, spreading: float, aspect: float) -> NDArray[np.uint16]:
    """The level of each cell of a pixel, for each 3-by-3 neighbourhood: (512, FINE, FINE), four bits to a wetness."""
    along = (np.arange(FINE * _SAMPLES) + 0.5) / (FINE * _SAMPLES) - 0.5
    row, column = np.divmod(np.arange(9), 3)
    distance = np.hypot(aspect * (along[:, None] - row[:, None, None] + 1), along - column[:, None, None] + 1)
    radii = (radius + spreading * np.sqrt(np.arange(_WET_STEPS))) * np.hypot(1, aspect) / 2
    reached = ((distance[..., None] <= radii) << np.arange(9)[:, None, None, None]).sum(axis=0)
    covered = (np.arange(512)[:, None, None, None] & reached) > 0
    share = covered.reshape(512, FINE, _SAMPLES, FINE, _SAMPLES, _WET_STEPS).mean(axis=(2, 4))
    # A dot thins toward its rim, so a cell that it half covers holds well under half a film.
    return (np.rint(share**2 * (LEVELS - 1)) @ 16 ** np.arange(_WET_STEPS)).astype(np.uint16)
