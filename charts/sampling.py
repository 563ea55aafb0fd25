"""Random ink mixtures within an ink limit."""

import numpy as np

from inkmodel.arrays import Floats

_LEVELS = 1000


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
