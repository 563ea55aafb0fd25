"""The tags of any ICC output profile of version 2 or 4, as maps between device values and colour.

Section numbers are those of ICC.1:2010. Damaged bytes raise ValueError, with words that say what is wrong.
"""

import itertools
import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.icc.encoding import PCS_WHITE
from inkmodel.icc.lut import decode_lab, encode_lab

Stage = Callable[[Floats], Floats]  # (rows, inputs) -> (rows, outputs), all from 0 to 1
_XYZ_RANGE = 65535 / 32768
_LAB_RANGE, _LAB_OFFSET = np.array([100.0, 255, 255]), np.array([0, 128, 128])  # in all tables but 16-bit ones
_MOST_TAGS = 1000


def tags_of(data: bytes) -> dict[str, memoryview]:
    (size,), (count,) = _numbers(data, 0, ">I"), _numbers(data, 128, ">I")
    if size > len(data):
        raise ValueError("it was cut short")
    if count > _MOST_TAGS:
        raise ValueError("its list of tags is too long")
    entries = (_numbers(data, 132 + 12 * entry, ">4sII") for entry in range(count))
    return {name.decode("latin-1"): memoryview(data)[start : start + length] for name, start, length in entries}


@dataclass(frozen=True, eq=False)
class Transform:
    """A table between device values, from 0 to 1, and Lab relative to paper."""

    stages: Sequence[Stage]
    connection: str  # XYZ or Lab
    legacy: bool  # whether Lab is encoded as in version 2

    @classmethod
    def of(cls, tag: bytes, channels: int, connection: str, inverse: bool = False) -> "Transform":
        """`inverse` is for a table from colour to ink. One channel may have a tone curve in place of a table."""
        kind, sizes = tag[:4], (3, channels) if inverse else (channels, 3)
        if kind in (b"curv", b"para") and channels == 1:
            return cls([_grey(_curve(tag, 0)[0], connection, inverse)], connection, False)
        if kind not in (b"mft1", b"mft2", b"mBA " if inverse else b"mAB "):
            raise ValueError("a table is of no known type")
        if _numbers(tag, 8, "BB") != sizes:
            raise ValueError("a table has the wrong number of channels")
        if kind in (b"mft1", b"mft2"):
            return cls(_lut(tag, *sizes, has_matrix=inverse and connection == "XYZ"), connection, kind == b"mft2")
        return cls(_elements(tag, *sizes, inverse), connection, False)

    def to_lab(self, values: Floats) -> Floats:
        encoded = self._through(values)
        if self.connection == "XYZ":
            return xyz_to_lab(encoded * _XYZ_RANGE, PCS_WHITE)
        return decode_lab(encoded) if self.legacy else encoded * _LAB_RANGE - _LAB_OFFSET

    def from_lab(self, lab: Floats) -> Floats:
        if self.connection == "XYZ":
            return self._through(lab_to_xyz(lab, PCS_WHITE) / _XYZ_RANGE)
        return self._through(encode_lab(lab) if self.legacy else (lab + _LAB_OFFSET) / _LAB_RANGE)

    def _through(self, values: Floats) -> Floats:
        for stage in self.stages:
            values = stage(values.clip(0, 1))
        return values.clip(0, 1)


def xyz_of(tag: bytes) -> Floats:
    return _fixed(tag, 8, 3)


def text_of(tag: bytes) -> str:
    """A description, of version 2 or in the first language of version 4."""
    if tag[:4] == b"mluc" and len(tag) >= 28:
        length, start = _numbers(tag, 20, ">II")
        text = tag[start : start + length].decode("utf-16-be", "replace")
    else:
        text = tag[12 if tag[:4] == b"desc" else 8 :].decode("ascii", "replace")
    return "".join(filter(str.isprintable, text.partition("\0")[0][:200])).strip()


def colorant_names(tag: bytes, count: int) -> list[str]:
    return [tag[12 + 38 * ink : 44 + 38 * ink].partition(b"\0")[0].decode("latin-1") for ink in range(count)]


def _lut(tag: bytes, inputs: int, outputs: int, has_matrix: bool) -> list[Stage]:
    """Sections 10.8 and 10.9."""
    (points,), width = _numbers(tag, 10, "B"), 1 if tag[:4] == b"mft1" else 2
    (before, after), start = ((256, 256), 48) if width == 1 else (_numbers(tag, 48, ">HH"), 52)
    parts = []
    for shape in ((inputs, before), (*[points] * inputs, outputs), (outputs, after)):
        parts.append(_fractions(tag, start, shape, width))
        start += width * parts[-1].size
    if min(before, after) < 2:
        raise ValueError("a table's curves are empty")
    first, last = (_each([partial(_sampled, curve) for curve in part]) for part in (parts[0], parts[2]))
    matrix = [_affine(_fixed(tag, 12, 9), np.zeros(3))] if has_matrix else []
    return [*matrix, first, _grid(parts[1]), last]


def _elements(tag: bytes, inputs: int, outputs: int, inverse: bool) -> list[Stage]:
    """Sections 10.10 and 10.11. An element that is absent has the offset 0."""
    b_curves, matrix, m_curves, grid, a_curves = _numbers(tag, 12, ">5I")
    if not b_curves or (not grid and inputs != outputs):
        raise ValueError("a table lacks one of its parts")
    stages = [_curves(tag, a_curves, outputs if inverse else inputs)] if a_curves else []
    if grid:
        *points, width = _numbers(tag, grid, f"{inputs}B{16 - inputs}xB")
        stages.append(_grid(_fractions(tag, grid + 20, (*points, outputs), width)))
    if m_curves:
        stages.append(_curves(tag, m_curves, 3))
    if matrix:
        stages.append(_affine(_fixed(tag, matrix, 9), _fixed(tag, matrix + 36, 3)))
    stages.append(_curves(tag, b_curves, 3))
    return stages[::-1] if inverse else stages


def _curves(tag: bytes, start: int, count: int) -> Stage:
    curves = []
    for _ in range(count):
        curve, size = _curve(tag, start)
        curves.append(curve)
        start += size + -size % 4
    return _each(curves)


def _curve(tag: bytes, start: int) -> tuple[Stage, int]:
    """Sections 10.5 and 10.16. Returns its length in bytes too."""
    kind, count = _numbers(tag, start, ">4s4xI")
    if kind == b"curv":
        entries = _fractions(tag, start + 12, (count,), 2)
        gamma = float(entries[0]) * 65535 / 256 if count else 1.0
        return partial(_sampled, entries) if count > 1 else lambda values: values**gamma, 12 + 2 * count
    if kind != b"para" or (form := count >> 16) > 4:
        raise ValueError("a curve is of no known type")
    given = _fixed(tag, start + 12, (1, 3, 4, 5, 7)[form]).tolist()
    g, a, b, c, d, e, f = given + [1.0, 1, 0, 0, 0, 0, 0][len(given) :]
    if form == 2:
        c, e = 0, c

    def parametric(values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(values >= d, np.maximum(a * values + b, 0) ** g + e, c * values + f).clip(0, 1)

    return parametric, 12 + 4 * len(given)


def _grey(curve: Stage, connection: str, inverse: bool) -> Stage:
    """Annex F.2: the curve gives Y, or beside a Lab connection space L*."""
    levels = np.linspace(0, 1, 4096)
    axis, scale, neutral = (1, PCS_WHITE / _XYZ_RANGE, 0) if connection == "XYZ" else (0, [1, 0, 0], _LAB_OFFSET / 255)
    if not inverse:
        return lambda values: curve(values) * scale + neutral
    rising = np.maximum.accumulate(curve(levels)) * scale[axis]
    return lambda encoded: np.interp(encoded[:, [axis]], rising, levels)


def _grid(nodes: Floats) -> Stage:
    """Tetrahedral in the last three inputs and linear in any others, as colour engines interpolate."""
    shape, flat = np.array(nodes.shape[:-1]), nodes.reshape(-1, nodes.shape[-1])
    if shape.min() < 2:
        raise ValueError("a table's grid is empty")
    strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))])
    linear = len(shape) - 3 if len(shape) > 2 else len(shape)

    def interpolate(values: Floats) -> Floats:
        cells = np.minimum((values * (shape - 1)).astype(int), shape - 2)
        shares, result = values * (shape - 1) - cells, np.zeros((len(values), flat.shape[1]))
        order = linear + np.argsort(-shares[:, linear:], axis=1)
        path = np.column_stack([cells @ strides, strides[order]]).cumsum(axis=1)
        weights = -np.diff(np.take_along_axis(shares, order, axis=1), prepend=1, append=0)[:, None]
        for corner in itertools.product((0, 1), repeat=linear):
            share = np.where(corner, shares[:, :linear], 1 - shares[:, :linear]).prod(axis=1, keepdims=True)
            result += share * (weights @ flat.take(path + int(strides[:linear] @ corner), axis=0))[:, 0]
        return result

    return interpolate


def _each(curves: Sequence[Stage]) -> Stage:
    return lambda values: np.column_stack([curve(column) for curve, column in zip(curves, values.T, strict=True)])


def _sampled(entries: Floats, values: Floats) -> Floats:
    places = values * (len(entries) - 1)
    cells = np.minimum(places.astype(int), len(entries) - 2)
    return entries[cells] + (places - cells) * (entries[cells + 1] - entries[cells])


def _affine(matrix: Floats, offset: Floats) -> Stage:
    return lambda values: values @ matrix.reshape(3, 3).T + offset


def _fractions(tag: bytes, start: int, shape: tuple[int, ...], width: int) -> Floats:
    if width not in (1, 2) or start + width * math.prod(shape) > len(tag):
        raise ValueError("a table is larger than its tag")
    whole = np.frombuffer(tag, f">u{width}", math.prod(shape), start).reshape(shape)
    return whole.astype(np.float32) / np.float32(256**width - 1)


def _fixed(tag: bytes, start: int, count: int) -> Floats:
    return np.array(_numbers(tag, start, f">{count}i")) / 0x10000


def _numbers(data: bytes, start: int, layout: str) -> tuple:
    if start + struct.calcsize(layout) > len(data):
        raise ValueError("it was cut short")
    return struct.unpack_from(layout, data, start)
