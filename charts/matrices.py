"""A user's own screen: threshold matrices, packed as one text that goes wherever a screen's name does.

The text is a short name, such as `matrix-8x8-1a2b3c4d`, and then the matrices' ranks. It needs no file.
"""

import base64
import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from inkmodel.arrays import Floats, Ints
from inkmodel.errors import InputError

PREFIX = "matrix-"
MAX_CELLS = 256 * 256  # so that a rank fits 16 bits
_MAX_MATRICES = 12
_LINE = 1000  # characters: LittleCMS reads no CGATS string past 1023


def is_packed(screen: str | None) -> bool:
    return screen is not None and screen.startswith(PREFIX) and "\n" in screen


def screen_name(screen: str) -> str:
    """What to call a screen in a message."""
    return screen.partition("\n")[0]


def require_matrix_shape(shape: Sequence[int], source: str) -> None:
    if len(shape) != 2:
        raise InputError(
            f"{source}: is not two-dimensional, as its shape is {tuple(shape)}. "
            "Give one grey matrix, or one for each ink with commas between the files' names."
        )
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(
            f"{source}: has {shape[1]} × {shape[0]} cells, past the limit of {MAX_CELLS:,} (256 × 256). "
            "Give one period of the screen."
        )


def ranks_of(matrix: ArrayLike, source: str) -> Ints:
    """Each cell's place among the matrix's distinct values, from 0."""
    try:
        values = np.asarray(matrix)
    except ValueError:
        raise InputError(f"{source}: its rows differ in length. Give a rectangle of numbers.") from None
    require_matrix_shape(values.shape, source)
    if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        raise InputError(f"{source}: holds a value that is no finite number. Correct it.")
    distinct, ranks = np.unique(values, return_inverse=True)
    if len(distinct) < 2:
        raise InputError(f"{source}: is flat, so it gives no order in which to ink. Give thresholds that differ.")
    return ranks.reshape(values.shape)


def pack(ranks: Sequence[Ints]) -> str:
    """Base 32 has no punctuation, so no file format quotes it and nothing in it reads as a word."""
    if not 1 <= len(ranks) <= _MAX_MATRICES:
        raise InputError(f"{len(ranks)} matrices were given. Give one for all inks, or one for each.")
    if all(np.array_equal(one, ranks[0]) for one in ranks):
        ranks = ranks[:1]
    data = np.concatenate([[*np.subtract(one.shape, 1), *one.ravel()] for one in ranks]).astype("<u2").tobytes()
    text = base64.b32encode(zlib.compress(data)).decode().rstrip("=")
    name = f"{PREFIX}{ranks[0].shape[1]}x{ranks[0].shape[0]}-{zlib.crc32(data):08x}"
    return "\n".join([name, *(text[start : start + _LINE] for start in range(0, len(text), _LINE))])


@lru_cache(maxsize=4)
def unpack(screen: str) -> tuple[Floats, ...]:
    """Thresholds between 0 and 1. Equal cells are inked together, at the coverage nearest to their area."""
    name, text = screen_name(screen), "".join(screen.split()[1:])
    try:
        packed = base64.b32decode(text + "=" * (-len(text) % 8))
        data = zlib.decompressobj().decompress(packed, 2 * _MAX_MATRICES * (MAX_CELLS + 2))
        if not data or not name.endswith(f"-{zlib.crc32(data):08x}"):
            raise ValueError
        values, found = np.frombuffer(data, "<u2").astype(int), []
        while len(values):
            height, width = values[:2] + 1
            ranks, values = values[2 : 2 + height * width], values[2 + height * width :]
            counts = np.bincount(ranks)
            found.append(((counts.cumsum() - counts / 2) / len(ranks))[ranks].reshape(height, width).astype("f4"))
    except (ValueError, zlib.error):
        raise InputError(
            f"the screen {name[:40]} has lost its matrix, the keyword SCREEN_MATRIX, or that is damaged. "
            "Use the session's own readings, or give the matrix's file as the screen."
        ) from None
    return tuple(found)
