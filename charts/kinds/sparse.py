"""The nodes of a grid that stay within the ink limit (Bastani, Cressman and Shaw).

The paper's counts, 6,048 and 2,175 nodes for eight inks at four levels, depend on drop weights that it does not give.
With equal weights and 200 %, ours has 2,643.

With drop weights a patch may exceed the limit in plain percent. The limit that is stored is divided by the largest
weight, which is safe for any mix. Ink maxima are not stored: `cellular` treats more of an ink as its top level.
"""

import math
from collections.abc import Sequence

import numpy as np

from charts.patchset import PatchSet, patches_of, refuse_if_huge
from inkmodel.arrays import Floats, Ints
from inkmodel.curves.ramps import ramp_distances
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option
from inkmodel.table import Table

_UNITS = 1_000_000  # to a solid: what `patches.csv` can hold, so that sums are exact


def sparse(
    inks: Inks,
    ink_limit: float | None = None,
    steps: int = 4,
    drop_weights: Sequence[float] | None = None,
    ink_maxima: Sequence[float] | None = None,
    ramps: Table | None = None,
    spacing: str = "lab",
) -> PatchSet:
    """`ramps` are readings of a linearize chart. Each ink counts toward the limit times its drop weight."""
    weights = _per_ink(drop_weights, inks, "drop_weights")
    maxima = _per_ink(ink_maxima, inks, "ink_maxima")
    if maxima.max() > 1:
        raise InputError(f"no ink goes past 100 %. Correct {option('ink_maxima')}.")
    if ink_limit is not None:
        maxima = np.minimum(maxima, ink_limit / weights)
    levels = np.floor(_levels(inks, steps, maxima, ramps, spacing) * _UNITS + 1e-6)
    costs = np.floor(levels * weights[:, None] + 1e-6).astype(np.int64)
    budget = int(costs[:, -1].sum()) if ink_limit is None else round(ink_limit * _UNITS)
    refuse_if_huge(count_nodes(costs, budget), _remedy())

    nodes, spent = np.zeros((1, 0)), np.zeros(1, dtype=np.int64)
    for ink_levels, ink_costs in zip(levels, costs, strict=True):
        node, level = np.nonzero(spent[:, None] + ink_costs <= budget)
        nodes, spent = np.column_stack([nodes[node], ink_levels[level]]), spent[node] + ink_costs[level]

    notes = []
    if ink_limit is not None and drop_weights is not None:
        ink_limit = float(ink_limit / weights.max())
        notes.append(f"The limit stored with the chart is {ink_limit * 100:.4g} %: what even the heaviest ink allows.")
    return PatchSet(
        "sparse", inks, patches_of(inks, nodes / _UNITS), ink_limit, notes, tuple(maxima.tolist()), steps ** len(inks)
    )


def count_nodes(costs: Ints, budget: int) -> int:
    """How many choices of one cost from each row sum to at most `budget`, without listing them."""
    if costs.max(axis=1).sum() <= budget:
        return math.prod(len(row) for row in costs)
    sums, ways = np.zeros(1, dtype=np.int64), np.ones(1)
    for row in costs:
        if len(sums) * len(row) > 5_000_000:
            raise InputError(f"that chart would have over {int(ways.sum())} patches, too many to print. {_remedy()}")
        before, level = np.nonzero(sums[:, None] + row <= budget)
        sums, merged = np.unique(sums[before] + row[level], return_inverse=True)
        ways = np.bincount(merged, ways[before]).astype(float)
    return int(ways.sum())


def _remedy() -> str:
    return f"Use fewer {option('steps')}, or a lower {option('ink_limit')}."


def _per_ink(values: Sequence[float] | None, inks: Inks, name: str) -> Floats:
    if values is not None and (len(values) != len(inks) or not all(0.01 <= value <= 100 for value in values)):
        raise InputError(f"{inks} takes {len(inks)} positive numbers, one for each ink. Correct {option(name)}.")
    return np.ones(len(inks)) if values is None else np.array(values, dtype=float)


def _levels(inks: Inks, steps: int, maxima: Floats, ramps: Table | None, spacing: str) -> Floats:
    """(inks, steps), from none to each ink's maximum."""
    even = np.linspace(0, 1, steps)
    if ramps is None:
        return maxima[:, None] * even
    levels = []
    for top, (measured, walked) in zip(maxima, ramp_distances(ramps, inks, spacing == "spectral"), strict=True):
        levels.append([*np.interp(even[:-1] * np.interp(top, measured, walked), walked, measured), top])
    return np.array(levels)
