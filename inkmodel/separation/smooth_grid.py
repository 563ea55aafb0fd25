"""Ink amounts for a whole grid of colours at once, so that they change smoothly from node to node.

The sum to minimise has three parts: each node's ΔE, its distance from the amounts that it prefers, and the second
differences along every axis. Gauss-Newton linearises the first. The alternating direction method of multipliers (Boyd
and others, 2011) then takes the colours, the smoothing and the limits in turn, each of which has a closed form.
Coarser grids are solved first, to start from.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.separation.distance import de94_terms
from inkmodel.separation.separator import Separator

_STIFFNESS = 0.07  # ΔE for a unit of curvature, with source and destination amounts from 0 to 1
_KNEE = 0.3  # ΔE: larger errors count in proportion and not squared, so that unreachable colours bend the grid less
_COUPLING = 200.0  # between the three turns, in ΔE² for a solid squared. It sets their speed, not their result
_TURNS = 16
_STEPS, _LAST_STEPS = 6, 2  # of Gauss-Newton: on a coarser grid, and on the whole one
_DIFFERENCE_STEP = 0.02  # wide enough to pass over the kinks of a profile's table
_ROWS_AT_ONCE = 1 << 12


@dataclass(frozen=True, eq=False)
class Nodes:
    """Each array is (points, ..., points, values), and the points are evenly spaced."""

    lab: Floats  # relative to the destination's paper
    preferred: Floats
    least: Floats
    most: Floats


def smooth_separation(
    separator: Separator,
    nodes_at: Callable[[int], Nodes],
    points: int,
    pulls: Floats,
    progress: Callable[[float], None],
) -> Floats:
    """`nodes_at` gives the grid for a number of points. `pulls` is each ink's ΔE for a solid off `preferred`."""
    counts, state = [points], None
    while counts[0] > 5:
        counts.insert(0, (counts[0] + 1) // 2)
    for count in counts:
        nodes, is_last = nodes_at(count), count == points
        if state is None:
            state = np.stack([nodes.preferred, *[np.zeros_like(nodes.preferred)] * 2]).astype(np.float32)
        else:
            before = np.linspace(0, 1, state.shape[1])
            finer = np.column_stack([np.interp(np.linspace(0, 1, count), before, one) for one in np.eye(len(before))])
            state = np.stack([_along_axes(finer, part) for part in state])
        steps = _LAST_STEPS if is_last and len(counts) > 1 else _STEPS
        for step in range(steps):
            state = _step(separator, nodes, pulls, state, exact=is_last)
            progress((step + 1) / (steps + 1) * (count / points) ** (state.ndim - 2))
    assert state is not None
    return _within(state[0].astype(float), nodes.least, nodes.most, separator.limits.total)


def in_blocks(colours_of: Callable[[Floats], Floats], amounts: Floats) -> Floats:
    """(..., inks) -> (..., 3), in little memory."""
    rows = amounts.reshape(-1, amounts.shape[-1])
    blocks = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
    return np.vstack([colours_of(block) for block in blocks]).reshape(*amounts.shape[:-1], 3)


def _step(separator: Separator, nodes: Nodes, pulls: Floats, state: Floats, exact: bool) -> Floats:
    """`state` stacks the smooth amounts, and the scaled multipliers of the colours and of the limits."""
    smooth, for_colour, for_limits = state
    least, most, total = nodes.least.astype(np.float32), nodes.most.astype(np.float32), separator.limits.total
    start = _within(smooth, least, most, total)
    jacobian, residuals = _linearised(separator, nodes.lab, start, exact)
    hessian = jacobian @ jacobian.swapaxes(-1, -2) + np.diag(pulls**2 + _COUPLING).astype(np.float32)
    inverse = np.linalg.inv(hessian)
    gradient = np.einsum("...it,...t->...i", jacobian, residuals) + pulls**2 * (start - nodes.preferred)
    gradient = gradient.astype(np.float32)

    points, axes = len(smooth), smooth.ndim - 1
    curvature = np.diff(np.eye(points), 2, axis=0) * (points - 1) ** 2 * _STIFFNESS
    sizes, modes = np.linalg.eigh(curvature.T @ curvature)
    damping = (1 / (2 + sum(np.ix_(*[sizes] * axes)) / _COUPLING))[..., None].astype(np.float32)  # type: ignore[index]
    for _ in range(_TURNS):
        force = _COUPLING * (smooth - for_colour - start) - gradient
        for_colour = for_colour + start + np.einsum("...ij,...j->...i", inverse, force)
        for_limits = for_limits + _within(smooth - for_limits, least, most, total)
        smooth = _along_axes(modes, damping * _along_axes(modes.T, for_colour + for_limits))
        for_colour, for_limits = for_colour - smooth, for_limits - smooth
    return np.stack([smooth, for_colour, for_limits])


def _linearised(separator: Separator, lab: Floats, amounts: Floats, exact: bool) -> Sequence[Floats]:
    """The slopes of the ΔE terms, (..., inks, 3), and the terms, (..., 3)."""
    x, scales = amounts.reshape(-1, amounts.shape[-1]).astype(float), _scales(lab.reshape(-1, 3))
    terms = de94_terms(scales * lab.reshape(-1, 3))
    jacobian, residuals = np.empty((*x.shape, 3), np.float32), np.empty((len(x), 3), np.float32)
    for rows in np.split(np.arange(len(x)), range(_ROWS_AT_ONCE, len(x), _ROWS_AT_ONCE)):
        steps = np.where(x[rows] > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        rough = separator.approximate_colours(x[rows] + np.eye(x.shape[1] + 1)[:, None, 1:] * steps)
        colours = rough + (separator.forward_model.relative_lab(x[rows]) - rough[0] if exact else 0)
        found = terms(scales[rows] * colours, rows)
        found /= (1 + (found[0] ** 2).sum(axis=1, keepdims=True) / _KNEE**2) ** 0.25
        jacobian[rows], residuals[rows] = (found[1:] - found[0]).swapaxes(0, 1) / steps[..., None], found[0]
    return jacobian.reshape(*amounts.shape, 3), residuals.reshape(lab.shape)


def _scales(lab: Floats) -> Floats:
    """Of L*, a* and b*, as CIEDE2000 has them: lightness counts for less at its ends, and a* for more near grey."""
    squared, chroma = (lab[:, 0] - 50) ** 2, np.hypot(lab[:, 1], lab[:, 2])
    lightness = 1 / (1 + 0.015 * squared / np.sqrt(20 + squared))
    return np.column_stack([lightness, 1.5 - 0.5 * np.sqrt(chroma**7 / (chroma**7 + 25**7)), np.ones(len(lab))])


def _within(amounts: Floats, least: Floats, most: Floats, total: float) -> Floats:
    """The nearest amounts within the limits. Over the total, every ink gives up the same, found by bisection."""
    result = np.minimum(np.maximum(amounts, least), most)
    over = np.nonzero(result @ np.ones(result.shape[-1], result.dtype) > total)
    heavy, low, high = amounts[over], least[over], most[over]
    cut = step = heavy.max(axis=-1, keepdims=True)
    for _ in range(16):
        step = step / 2
        cut = cut - step * ((heavy - cut + step).clip(low, high).sum(axis=-1, keepdims=True) <= total)
    result[over] = (heavy - cut).clip(low, high)
    return result


def _along_axes(matrix: Floats, grid: Floats) -> Floats:
    """The matrix applied along each axis of (points, ..., points, values)."""
    (after, before), axes, matrix = matrix.shape, grid.ndim - 1, matrix.astype(np.float32)
    for axis in range(axes):
        grid = matrix @ grid.reshape(after**axis, before, -1)
    return grid.reshape(*[after] * axes, -1)
