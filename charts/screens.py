"""Halftone screens, as tiles of thresholds that repeat over the page. A pixel is inked below its coverage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from charts.blue_noise import blue_noise
from charts.geometry import Box, Resolution
from charts.matrices import PREFIX, is_packed, screen_name, unpack
from inkmodel.arrays import Bools, Floats
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option
from inkmodel.table import SCREEN_MATRIX

SCREENS = ("clustered", "dot-on-dot", "blue-noise", "none")
_PROCESS_ANGLES = {"C": 75.0, "M": 15.0, "Y": 0.0, "K": 45.0}
# With 58 dots along a tile, (56, 15), (41, 41) and (15, 56) are within 0.05 % and 0.01° of the classical
# angles, and 56 - 15 = 41 cancels their three-way moiré exactly.
_DOTS_PER_TILE = 58


@dataclass(frozen=True)
class Screen:
    """One ink's screen. Clustered dots run `steps` (across, up) whole periods along a tile of `tile` pixels."""

    tile: tuple[int, int]
    steps: tuple[int, int] | None = None  # None for blue noise, or a matrix
    shift: tuple[int, int] = (0, 0)
    matrix: tuple[str, int] | None = field(default=None, repr=False)  # packed matrices, and which of them

    def achieved(self, dpi: Resolution) -> tuple[float, float] | None:
        """The frequency in lines per inch and the angle, anticlockwise, that whole pixels really give."""
        if self.steps is None:
            return None
        across, up = self.steps[0] * dpi.x / self.tile[0], self.steps[1] * dpi.y / self.tile[1]
        return math.hypot(across, up), math.degrees(math.atan2(up, across))

    def thresholds(self) -> Floats:
        """The tile, as it lies at the page's top left."""
        return np.roll(_tile(self.tile, self.steps, self.matrix), (-self.shift[1], -self.shift[0]), axis=(0, 1))

    def dots(self, coverage: float | Floats | NDArray[np.uint8] | NDArray[np.uint16], box: Box) -> Bools:
        """The inked pixels of a box, for one coverage or for one per pixel: (height, width).

        An array of 8- or 16-bit levels, whose largest is a solid, is screened faster than one of coverages.
        """
        levels = coverage.dtype if isinstance(coverage, np.ndarray) and coverage.dtype.kind == "u" else None
        tile = _tile_in_levels(self, levels) if levels else _tile(self.tile, self.steps, self.matrix)
        left, top = (box.left + self.shift[0]) % self.tile[0], box.top + self.shift[1]
        rows = tile.take(np.arange(top, top + box.height), axis=0, mode="wrap")
        repeats = (1, -(-(left + box.width) // self.tile[0]))
        if np.ndim(coverage) == 0:
            return np.tile(rows < coverage, repeats)[:, left : left + box.width]
        return np.tile(rows, repeats)[:, left : left + box.width] < coverage


def default_screen(inks: Inks) -> str:
    """Rotated screens run out of angles after four inks."""
    return "none" if inks.rgb else "clustered" if len(inks) <= 4 else "blue-noise"


def make_screens(
    name: str, inks: Inks, dpi: Resolution, lpi: float = 150, angles: tuple[float, ...] | None = None
) -> tuple[Screen, ...]:
    """A screen for each ink, or none at all for continuous tone. `name` may be packed matrices."""
    if name not in SCREENS and not name.startswith(PREFIX):
        raise InputError(f"there is no screen {name!r}. Choose from {', '.join(SCREENS)}.")
    if name == "none":
        return ()
    if inks.rgb:
        raise InputError(
            f"a printer driven as RGB screens by itself. Use {option('screen', 'none')}, or name its inks."
        )
    if name.startswith(PREFIX):
        sizes = [(tile.shape[1], tile.shape[0]) for tile in unpack(name)]
        if len(sizes) not in (1, len(inks)):
            raise InputError(f"{option('screen')} has {len(sizes)} matrices for {inks}. Give one, or one for each ink.")
        return tuple(Screen(sizes[ink % len(sizes)], matrix=(name, ink % len(sizes))) for ink in range(len(inks)))
    if name == "blue-noise":
        return tuple(Screen((128, 128), shift=(47 * ink % 128, 29 * ink % 128)) for ink in range(len(inks)))

    finest = min(dpi.x, dpi.y) / 2
    if not 10 <= lpi <= finest:
        raise InputError(
            f"a screen of {lpi:g} lpi cannot be drawn at {dpi}. Give {option('lpi')} from 10 to {finest:g}."
        )
    needed = 1 if name == "dot-on-dot" else len(inks)
    angles = angles or ((45.0,) if name == "dot-on-dot" else _default_angles(inks))
    if len(angles) != needed or not all(math.isfinite(angle) for angle in angles):
        raise InputError(
            f"the {name} screen for {inks} takes {needed} angle(s) in degrees. Correct {option('angles')}."
        )
    inches = min(_DOTS_PER_TILE / lpi, 2048 / max(dpi.x, dpi.y))
    tile, dots = (round(inches * dpi.x), round(inches * dpi.y)), inches * lpi
    radians = [math.radians(angle % 90) for angle in angles] * (len(inks) // needed)
    return tuple(Screen(tile, (round(dots * math.cos(turn)), round(dots * math.sin(turn)))) for turn in radians)


def screen_keywords(
    screen: str, dpi: str = "600 dpi", lpi: float = 150, angles: Sequence[float] | None = None
) -> dict[str, str]:
    """A screen in a table's keywords, to travel with its readings."""
    if is_packed(screen):
        return {"SCREEN": screen_name(screen), "RESOLUTION": dpi, SCREEN_MATRIX: screen.partition("\n")[2]}
    found = {
        "SCREEN": screen,
        "SCREEN_LPI": f"{lpi:g}",
        "SCREEN_ANGLES": ",".join(f"{angle:g}" for angle in angles or ()),
        "RESOLUTION": dpi,
    }
    return {key: value for key, value in found.items() if value}


def _default_angles(inks: Inks) -> tuple[float, ...]:
    if all(letter in _PROCESS_ANGLES for letter in inks.letters):
        return tuple(_PROCESS_ANGLES[letter] for letter in inks.letters)
    if len(inks) <= 4:
        return (75.0, 15.0, 0.0, 45.0)[: len(inks)]
    return tuple(90 * ink / len(inks) for ink in range(len(inks)))


@lru_cache(maxsize=16)
def _tile(size: tuple[int, int], steps: tuple[int, int] | None, matrix: tuple[str, int] | None = None) -> Floats:
    if matrix:
        return unpack(matrix[0])[matrix[1]]
    return _clustered(size, steps) if steps else blue_noise(size[0])


@lru_cache(maxsize=16)
def _tile_in_levels(screen: Screen, levels: np.dtype[Any]) -> NDArray[Any]:
    return (_tile(screen.tile, screen.steps, screen.matrix).astype(float) * np.iinfo(levels).max).astype(levels)


def _clustered(tile: tuple[int, int], steps: tuple[int, int]) -> Floats:
    """Round dots that join at 50 %.

    Pixels are ranked within their own dot, so every dot has the right area to within a pixel however it
    falls on the grid. That last pixel is dithered from dot to dot, which gives a 16-pixel dot fine tones.
    """
    (width, height), (a, b) = tile, steps
    # The uneven offsets keep pixels from tying, so that all dots grow in the same order.
    y, x = (np.arange(height)[:, None] + 0.43) / height, (np.arange(width) + 0.37) / width
    u, v = (a * x - b * y).ravel(), (b * x + a * y).ravel()
    spot = -np.cos(2 * np.pi * u) - np.cos(2 * np.pi * v)

    i, j, count = np.rint(u).astype(np.int32), np.rint(v).astype(np.int32), a * a + b * b
    del u, v  # a tile has up to four million pixels
    centre = (a * i + b * j) % count * count + (a * j - b * i) % count  # the same on both sides of the tile's edge
    order = np.argsort(centre + (spot + 2) / 5)
    del spot
    starts = np.flatnonzero(np.diff(centre[order], prepend=-1))
    sizes = np.diff(starts, append=len(order))
    first = order[starts]
    dither = (0.5 + 0.7548776662 * i[first] + 0.5698402910 * j[first]) % 1  # the plastic number's even sequence

    thresholds = np.empty(len(order), dtype=np.float32)
    thresholds[order] = (np.arange(len(order)) - np.repeat(starts - dither, sizes)) / np.repeat(sizes, sizes)
    return np.minimum(thresholds, 1 - 1e-6).reshape(height, width)
