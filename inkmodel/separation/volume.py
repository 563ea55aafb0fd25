"""The volume of a gamut, in cubic CIELAB units."""

from collections.abc import Callable
from functools import cache

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.models import Model
from inkmodel.separation.gamut import ForwardModel
from inkmodel.separation.limits import Limits
from inkmodel.separation.surrogate import surrogate_if_slow

_MIXES = 24_000
_CELLS = 12  # along each edge of the cube that divides up the directions


def gamut_volume(model: Model, limits: Limits | None = None) -> float:
    """Of the colours as measured, within `limits` or else the model's own ink limit. One or two inks give 0."""
    inks = model.scope.inks
    if len(inks) < 3:
        return 0.0
    own = None if inks.rgb else model.scope.ink_limit
    return _volume(ForwardModel(surrogate_if_slow(model)).lab, limits or Limits(np.ones(len(inks)), own or len(inks)))


@cache
def srgb_volume() -> float:
    """By the same method."""
    return _volume(srgb_to_lab, Limits(np.ones(3), 3))


def _volume(colour_of: Callable[[Floats], Floats], limits: Limits) -> float:
    """The farthest colours from the centre, one in each cell of directions, are joined into triangles.

    Unlike a convex hull, those follow the gamut's hollows.
    """
    from scipy.spatial import ConvexHull, QhullError

    colours = colour_of(limits.confine(limits.maxima * _surface_mixes(len(limits.maxima))))
    try:
        hull = colours[ConvexHull(colours).vertices]
    except QhullError:  # they lie in one plane
        return 0.0
    colours -= hull.mean(axis=0)
    rounded = colours @ np.linalg.inv(np.linalg.cholesky(np.cov(hull.T))).T  # so that a thin gamut fills the cells too
    rounded = rounded[order := np.argsort(-np.linalg.norm(rounded, axis=1))]
    cells = np.rint(rounded / np.abs(rounded).max(axis=1, keepdims=True) * _CELLS / 2)
    farthest = np.unique(cells, axis=0, return_index=True)[1]
    triangles = ConvexHull(rounded[farthest] / np.linalg.norm(rounded[farthest], axis=1, keepdims=True)).simplices
    return float(np.abs(np.linalg.det(colours[order[farthest]][triangles])).sum() / 6)


def _surface_mixes(inks: int) -> Floats:
    """Two inks at any amount, often at an end, over as many as three solids. A gamut's surface is made of such."""
    rng = np.random.default_rng(0)
    ranks = rng.random((_MIXES, inks)).argsort(axis=1)
    solids = rng.integers(0, min(inks - 2, 3), (_MIXES, 1), endpoint=True)
    return np.where(ranks < 2, rng.uniform(-0.05, 1.05, ranks.shape).clip(0, 1), ranks < 2 + solids)
