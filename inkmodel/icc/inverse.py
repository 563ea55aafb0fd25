"""The tables from colour to ink amounts. Colours are relative to paper."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.icc.channels import Channels
from inkmodel.icc.clipping import separate_grid, smooth_greys
from inkmodel.icc.lut import FULL, Lut, decode_lab, identity_curves, interpolate_at, nodes_of
from inkmodel.icc.smoothing import centred, smoothed_colours, smoothed_outside
from inkmodel.icc.yellow import CleanYellow
from inkmodel.separation import Separator

# Node 16 of 35 lies at a whole 16-bit number, so that greys take nothing from their neighbours and white has no ink.
POINTS, _GREY = 35, 16
_ENTRIES = 4096  # in an input curve: the most that the format allows
_MAPPED_RANGES = np.array([[-85.0, 95], [-110, 100]])  # of a* and b*, where the nodes of a mapped table lie close
_INSIDE = 1.5  # ΔE: a node that prints nearer than this is in gamut
_GAMUT_MARGIN, _GAMUT_RANGE = 1.0, 100.0  # ΔE94


class Inverse:
    """The colorimetric separation on a grid. The other intents look their mapped colours up in it.

    Every table holds amounts within the limits, and no curve follows the grid. As the limits are convex, they then hold
    between the nodes too.
    """

    def __init__(self, separator: Separator, channels: Channels) -> None:
        self._separator, self._channels = separator, channels
        colours, black = separator.gamut.colours, float(separator.ink_strategy.black_point[0])
        darkest = min(float(colours[:, 0].min()), black)
        self._axes = np.array([_lightness_axis(darkest, black), *map(_colour_axis, colours.T[1:])])
        nodes = nodes_of(self._axes)

        self._nearest = separate_grid(separator, np.maximum(nodes, [darkest, -np.inf, -np.inf]))
        greys, end = self._nearest[:, _GREY, _GREY], int(np.abs(self._axes[0] - black).argmin())
        greys[: end + 1], greys[-1] = separator.ink_strategy.darkest_grey, 0
        shadows = slice(end, end + POINTS // 4)
        greys[shadows] = smooth_greys(separator, nodes[shadows, _GREY, _GREY], greys[shadows])

        self._reached = separator.approximate_colours(self._nearest)
        self._grid = self._nearest
        if separator.roles.mixes_grey:  # or else the gamut has no inside
            distances = np.linalg.norm(self._reached - nodes, axis=-1)
            grid = centred(self._axes, smoothed_outside(self._axes, self._nearest, distances), distances < _INSIDE)
            self._grid = separator.limits.confine(grid)
            self._grid[:, _GREY, _GREY] = greys

    @cached_property
    def colours(self) -> Floats:
        """The printable colour nearest to each node."""
        return self._separator.forward_model.relative_lab(self._nearest)

    def printable(self) -> Floats:
        """A dense sample of the gamut: (rows, 3)."""
        return np.vstack([self._reached.reshape(-1, 3), self._separator.gamut.colours])

    def colorimetric(self) -> Lut:
        return self._table(self._axes, self._grid)

    def mapped(
        self, mapping: Callable[[Floats], Floats], smooth: bool = False, yellow: CleanYellow | None = None
    ) -> Lut:
        """`smooth` is for a mapping onto the gamut's surface, where looking colours up in the grid leaves ripples."""
        axes = np.array([np.linspace(0, 100, POINTS), *map(_colour_axis, _MAPPED_RANGES)])
        axes = yellow.axes(axes) if yellow else axes
        grid = interpolate_at(self._axes, self._grid, mapping(nodes_of(axes).reshape(-1, 3))).reshape(self._grid.shape)
        if smooth:
            grid = smoothed_colours(axes, grid)
        if yellow:
            grid = self._separator.limits.confine(yellow.cleaned(axes, grid))
        grid[-1, _GREY, _GREY] = 0
        return self._table(axes, grid)

    def gamut(self) -> Lut:
        """0 within the gamut, and rising with ΔE94 outside. The margin takes up what interpolation smears inwards."""
        errors = de94(nodes_of(self._axes), self.colours)[..., None] / _GAMUT_RANGE
        margin = _GAMUT_MARGIN / _GAMUT_RANGE
        return Lut(_curves(self._axes), errors, np.maximum(np.linspace(0, 1, 201) - margin, 0)[None] / (1 - margin))

    def _table(self, axes: Floats, amounts: Floats) -> Lut:
        values = self._channels.values(self._separator.limits.rounded(amounts, FULL))
        return Lut(_curves(axes), values, identity_curves(values.shape[-1]))


def _lightness_axis(darkest: float, black: float) -> Floats:
    """A node at 0, then about even steps from the darkest colour, with one on the darkest grey."""
    darkest, black = max(darkest, 0.1), max(black, 0.2)
    below = round((black - darkest) / (100 - darkest) * (POINTS - 2))
    below = min(below, POINTS // 2)
    return np.array(
        [0, *np.linspace(darkest, black, below, endpoint=False), *np.linspace(black, 100, POINTS - 1 - below)]
    )


def _colour_axis(values: Floats) -> Floats:
    """Nodes for a* or b*: closest around grey, and all but two on each side within the range of `values`."""

    def side(reach: float, count: int) -> list[float]:
        reach, steps = min(max(reach + 2, 20), 112), np.linspace(0, 1, count - 1)[1:]
        return [*(reach * steps * (0.6 + 0.4 * steps)), reach + (128 - reach) / 3, 128]

    return np.array([*(-node for node in side(-values.min(), _GREY)[::-1]), 0, *side(values.max(), POINTS - 1 - _GREY)])


def _curves(axes: Floats) -> Floats:
    """From encoded Lab to a place in the grid. Each curve is level across white, which falls between its entries."""
    entries = decode_lab(np.linspace(0, 1, _ENTRIES)[:, None])
    entries = np.where(np.abs(entries - [100, 0, 0]) < 1.2 * (entries[1] - entries[0]), [100, 0, 0], entries)
    steps = np.linspace(0, 1, POINTS)
    return np.array([np.interp(values, axis, steps) for values, axis in zip(entries.T, axes, strict=True)])
