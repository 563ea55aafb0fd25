"""A tile of blue-noise thresholds, in the manner of Ulichney's void-and-cluster method."""

from functools import cache

import numpy as np

from inkmodel.arrays import Floats


@cache
def blue_noise(size: int) -> Floats:
    """Thresholds from 0 to 1, (size, size): each next pixel goes into the largest void left by those before it."""
    reach = np.arange(-10, 11)
    squared = reach[:, None] ** 2 + reach**2
    # The faint wide term spaces the first, sparse dots. The noise breaks ties that would grow into a lattice.
    repulsion = np.exp(-squared / (2 * 1.5**2)) + 0.02 * np.exp(-squared / (2 * 3.5**2))
    crowding = 1e-3 * np.random.default_rng(0).random((size, size))
    wrapped = (np.arange(size)[:, None] + reach) % size
    thresholds = np.empty((size, size), dtype=np.float32)
    for rank in range(size * size):
        row, column = divmod(int(crowding.argmin()), size)
        thresholds[row, column] = (rank + 0.5) / size**2
        crowding[wrapped[row, :, None], wrapped[column]] += repulsion
        crowding[row, column] = np.inf
    return thresholds
