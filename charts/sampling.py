"""Random ink mixtures within an ink limit."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.inks import Inks

_LEVELS = 1000
_CELL = 6  # the side of a cube in CIELAB
_POOL = 30_000  # several mixtures for each cube of a printer's gamut


def random_mixtures(inks: int, limit: float | None, count: int, rng: np.random.Generator) -> Floats:
    """Uniform over the printable amounts, in steps of 0.1 %: (count, inks).

    Rejection would almost never succeed for many inks under a low limit. So each ink is drawn in turn,
    every level weighted by the number of ways in which the other inks can spend what is left.
    """
    budget = inks * _LEVELS if limit is None else min(int(limit * _LEVELS + 1e-6), inks * _LEVELS)
    ways = [np.ones(budget + 1)]
    for _ in range(inks - 1):
        ways.append(np.convolve(ways[-1], np.ones(_LEVELS + 1))[: budget + 1])
    left, drawn = np.full(count, budget), []
    for weights in reversed(ways):
        below = np.concatenate([[0], np.cumsum(weights)])
        least = np.maximum(left - _LEVELS, 0)
        kept = np.searchsorted(below, rng.uniform(below[least], below[left + 1]), side="right") - 1
        kept = np.clip(kept, least, left)
        drawn.append(left - kept)
        left = kept
    return np.column_stack(drawn) / _LEVELS


def even_in_colour(
    inks: Inks, limit: float | None, maxima: tuple[float, ...], count: int, rng: np.random.Generator
) -> Floats:
    """Printable amounts whose nominal colours fill the gamut evenly, as do any first rows of them: (count, inks).

    The gamut is cut into cubes, and each cube gives one mixture before any gives a second.
    """
    pool = random_mixtures(len(inks), limit, max(_POOL, 2 * count), rng)
    pool **= rng.uniform(1, 4, (len(pool), 1))  # light and pure colours need little of most inks
    pool *= maxima or 1
    cubes = np.floor(nominal_lab(inks, pool) / _CELL + rng.random(3)) @ (1, 1e3, 1e6)
    order = np.argsort(cubes, kind="stable")
    turn = np.arange(len(pool)) - np.searchsorted(cubes[order], cubes[order])
    return pool[order[np.argsort(turn + rng.random(len(pool)))[:count]]]
