"""A function of a picture's pixels, worked out on a grid and interpolated between its nodes.

Only the nodes around the picture's own pixels are worked out, so the grid can be fine: a photograph touches a small
part of it. Interpolation is over simplices (tetrahedral, for three channels). So equal R, G and B take nothing from
nodes off the grey axis, and a result stays within any convex limit that the nodes keep.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from inkmodel.arrays import Floats

Pixels = NDArray[np.uint8] | NDArray[np.uint16]  # (height, width, channels)
Planes = NDArray[np.float32]  # (outputs, height, width)

_WHOLE = 1 << 15  # a step from one node to the next
_PIXELS_AT_ONCE = 1 << 14  # few enough to stay in the processor's cache


class Cube:
    """`axes` holds each channel's nodes, rising from 0 to 1. It serves `pixels`, or any part of them."""

    def __init__(self, axes: Sequence[Floats], pixels: Pixels) -> None:
        shape = tuple(len(axis) for axis in axes)
        strides = [math.prod(shape[channel + 1 :]) for channel in range(len(shape))]
        levels = np.linspace(0, 1, np.iinfo(pixels.dtype).max + 1)
        # For each channel and level: the cell's offset, and a key with the way through the cell above the stride.
        self._offsets, self._keys = [], []
        for axis, stride in zip(axes, strides, strict=True):
            places = np.interp(levels, axis, np.arange(len(axis)))
            cells = np.minimum(places.astype(np.uint32), len(axis) - 2)
            self._offsets.append(cells * np.uint32(stride))
            self._keys.append(np.rint((places - cells) * _WHOLE).astype(np.uint32) << 16 | np.uint32(stride))

        used = np.zeros(shape, dtype=bool)
        for _, channels in _pieces(pixels):
            used.ravel()[self._cells(channels)] = True
        for channel in range(len(shape)):
            along = np.moveaxis(used, channel, 0)
            along[1:] |= along[:-1].copy()
        self._used = used.ravel()
        self.nodes: Floats = np.column_stack([axis[at] for axis, at in zip(axes, np.nonzero(used), strict=True)])

    def table(self, values: Floats) -> NDArray[np.float32]:
        """What `look_up` takes, from a row of outputs for each of `nodes`."""
        table = np.zeros((values.shape[1], len(self._used)), dtype=np.float32)
        table[:, self._used] = values.T
        return table

    def look_up(self, table: NDArray[np.float32], pixels: Pixels) -> Planes:
        planes = np.empty((len(table), *pixels.shape[:2]), dtype=np.float32)
        for rows, channels in _pieces(pixels):
            keys = _falling([lookup.take(levels) for lookup, levels in zip(self._keys, channels, strict=True)])
            shares = [(key >> 16).astype(np.float32) * np.float32(1 / _WHOLE) for key in keys]
            node = self._cells(channels)
            total = table.take(node, axis=1) * (1 - shares[0])
            for key, share, following in zip(keys, shares, [*shares[1:], np.zeros(1, np.float32)], strict=True):
                node += key & 0xFFFF
                corner = table.take(node, axis=1)
                corner *= share - following
                total += corner
            planes[:, rows] = total
        return planes

    def _cells(self, channels: NDArray[np.intp]) -> NDArray[np.intp]:
        first, *others = (lookup.take(levels) for lookup, levels in zip(self._offsets, channels, strict=True))
        return sum(others, first).astype(np.intp)


def row_slices(pixels: Pixels, size: int) -> Iterator[slice]:
    """From top to bottom, in runs of whole rows of about `size` pixels."""
    step = max(size // pixels.shape[1], 1)
    return (slice(top, top + step) for top in range(0, len(pixels), step))


def _pieces(pixels: Pixels) -> Iterator[tuple[slice, NDArray[np.intp]]]:
    for rows in row_slices(pixels, _PIXELS_AT_ONCE):
        yield rows, np.moveaxis(pixels[rows], -1, 0).astype(np.intp, order="C")


def _falling(keys: list[NDArray[np.uint32]]) -> list[NDArray[np.uint32]]:
    """Sorted pixel by pixel. For so few, exchanges of whole arrays are far quicker than `np.sort`."""
    for end in range(len(keys) - 1, 0, -1):
        for at in range(end):
            keys[at], keys[at + 1] = np.maximum(keys[at], keys[at + 1]), np.minimum(keys[at], keys[at + 1])
    return keys
