"""Gamut clipping: ink amounts for each node of a Lab grid, varying smoothly from node to node.

Nodes are not solved independently: out of gamut, and in deep shadows, very different mixes come about equally near,
and interpolating between those would print bands. So each node is also drawn to the mean of its neighbours.
"""

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.icc.hue_space import to_hue_space
from inkmodel.icc.lut import interpolate
from inkmodel.separation import Separator
from inkmodel.separation.least_squares import minimise

_CHROMA_WEIGHT, _HUE_WEIGHT = 0.5, 1.25  # of a colour error, relative to lightness
_STRATEGY_WEIGHT, _NEIGHBOUR_WEIGHT, _GREY_NEIGHBOUR_WEIGHT = 4.0, 5.0, 30.0  # ΔE for a solid
_ROUNDS = 3
_NEAR, _FAR = 2.0, 10.0  # ΔE out of gamut
_TOLERANCE, _DRAFT_TOLERANCE = 3e-3, 2e-2  # of a solid, in the last step
_SETTLED = 0.05  # ΔE
_ROWS_AT_ONCE = 4096


def separate_grid(separator: Separator, nodes: Floats) -> Floats:
    """Colours relative to paper, an odd number along each axis: (n, n, n, 3) -> (n, n, n, inks).

    Every second node is solved first. Those between start from them, and far out of gamut they stay as they start.
    """
    shape = nodes[::2, ::2, ::2].shape[:-1]
    coarse = _Nodes(separator, nodes[::2, ::2, ::2].reshape(-1, 3))
    amounts = separator.ink_strategy.first_guess(coarse.colours)
    amounts = coarse.solve(amounts, np.full(len(amounts), _FAR * 3), 0)
    for _ in range(1 if separator.is_draft else _ROUNDS):
        amounts = coarse.solve(_blurred(amounts.reshape(*shape, -1)), coarse.distances(amounts), _NEIGHBOUR_WEIGHT)

    known = np.column_stack([amounts, coarse.distances(amounts)]).reshape(*shape, -1)
    blended = interpolate(known, np.indices(nodes.shape[:-1]).reshape(3, -1).T / 2)
    amounts, near = blended[:, :-1], blended[:, -1] < _FAR
    fine = _Nodes(separator, nodes.reshape(-1, 3)[near])
    amounts[near] = fine.solve_exactly(amounts[near], blended[near, -1], _NEIGHBOUR_WEIGHT)
    return amounts.reshape(*nodes.shape[:-1], -1)


def smooth_greys(separator: Separator, greys: Floats, amounts: Floats) -> Floats:
    """The mixes of a run of greys, smoothed between its fixed ends: (n, 3), (n, inks) -> (n, inks).

    Under solid black a trace of tint takes a great deal of ink to cancel. Smoothing accepts the tint instead.
    """
    inner, amounts = _Nodes(separator, greys[1:-1]), amounts.copy()
    used = amounts[0] + amounts[-1] > 0.02  # no other ink may creep in to cancel the tint
    for _ in range(2 * len(greys)):
        inner.correct_at(amounts[1:-1])
        amounts[1:-1] = inner.solve((amounts[:-2] + amounts[2:]) / 2, np.zeros(len(greys) - 2), _GREY_NEIGHBOUR_WEIGHT)
        amounts[1:-1] *= used
    return amounts


class _Nodes:
    """Searches run on the separator's approximate colours, each node's shifted by the error last found near its mix."""

    def __init__(self, separator: Separator, colours: Floats) -> None:
        self._separator, self.colours = separator, colours
        self._targets, self._preferred_amounts = (
            to_hue_space(colours),
            separator.ink_strategy.preferred_amounts(colours),
        )
        self._outward = self._targets * [0, 1, 1] / np.hypot(np.linalg.norm(self._targets[:, 1:], axis=1), 5)[:, None]
        self._corrections = np.zeros(colours.shape)

    def correct_at(self, amounts: Floats) -> None:
        exact, approximate = self._separator.forward_model.relative_lab, self._separator.approximate_colours
        if approximate != exact:
            self._corrections = exact(amounts) - approximate(amounts)

    def solve_exactly(self, anchors: Floats, distances: Floats, anchor_weight: float) -> Floats:
        """As `solve`, and again for the nodes whose correction has changed on the way."""
        self.correct_at(anchors)
        amounts, before = self.solve(anchors, distances, anchor_weight), self._corrections
        self.correct_at(amounts)
        rows = np.flatnonzero(np.abs(self._corrections - before).max(axis=1) > _SETTLED)
        amounts[rows] = self._solve(rows, amounts, anchors, distances, anchor_weight)
        return amounts

    def distances(self, amounts: Floats) -> Floats:
        return np.linalg.norm(self._residuals(amounts, np.arange(len(amounts))), axis=1)

    def solve(self, anchors: Floats, distances: Floats, anchor_weight: float) -> Floats:
        return self._solve(np.arange(len(anchors)), anchors, anchors, distances, anchor_weight)

    def _solve(self, nodes: Ints, starts: Floats, anchors: Floats, distances: Floats, anchor_weight: float) -> Floats:
        """A node's colour error is weighted down with its distance from the gamut, so as not to swamp the penalties."""
        weights = 1 / np.sqrt(1 + distances / _NEAR)[:, None]

        def block(chosen: Ints) -> Floats:
            def residuals(amounts: Floats, among: Ints) -> Floats:
                rows = chosen[among]
                penalties = _STRATEGY_WEIGHT * self._separator.ink_strategy.penalties(
                    amounts, self._preferred_amounts[rows]
                )
                terms = [
                    weights[rows] * self._residuals(amounts, rows),
                    penalties,
                    anchor_weight * (amounts - anchors[rows]),
                ]
                return np.concatenate(terms, axis=-1)

            tolerance = _DRAFT_TOLERANCE if self._separator.is_draft else _TOLERANCE
            return minimise(residuals, starts[chosen], self._separator.limits, tolerance)

        if not len(nodes):
            return starts[nodes]
        return np.vstack([*map(block, np.array_split(nodes, len(nodes) // _ROWS_AT_ONCE + 1))])

    def _residuals(self, amounts: Floats, rows: Ints) -> Floats:
        """Chroma is given up sooner than lightness or hue. A single ink matches lightness alone."""
        colours = self._separator.approximate_colours(amounts) + self._corrections[rows]
        if amounts.shape[-1] == 1:
            return (colours - self.colours[rows])[..., :1]
        residuals, outward = to_hue_space(colours) - self._targets[rows], self._outward[rows]
        in_chroma = outward * (residuals * outward).sum(axis=-1, keepdims=True)
        return residuals * [1, _HUE_WEIGHT, _HUE_WEIGHT] - (_HUE_WEIGHT - _CHROMA_WEIGHT) * in_chroma


def _blurred(grid: Floats) -> Floats:
    """(n, n, n, inks) -> (n³, inks)."""
    grid = grid.copy()
    for axis in range(3):
        along = np.moveaxis(grid, axis, 0)
        along[1:-1] += np.diff(along, 2, axis=0) / 3
    return grid.reshape(-1, grid.shape[-1])
