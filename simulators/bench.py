"""The simulated world around an instrument: the sheet, where it lies, and where the hand holds the sensor."""

import cmath
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from drivers.messages.spectroscan import TRAVEL_MM
from inkmodel.arrays import Floats
from inkmodel.colour.spectra import WITH_INFRARED, Grid, Spectrum, resample

WHITE_TILE = 0.90
_BENCH_TOP = 0.18


class Surface(Protocol):
    """A printed sheet, as `simulators.printer.Sheet` is."""

    size_mm: tuple[float, float]

    def look(self, x_mm: float, y_mm: float, aperture_mm: float) -> Floats:
        """The true spectrum of a disc, on the grid `WITH_INFRARED`."""


def _sky_blue() -> Floats:
    """A cyan tint: light in the blue, dark in the red, and clear again in the infrared."""
    nm = WITH_INFRARED.wavelengths
    return 0.8 * np.exp(-1.3 * np.exp(-(((nm - 640) / 95) ** 2)) - 0.9 * np.exp(-(((nm - 370) / 45) ** 2)))


@dataclass(eq=False)
class Card:
    """A surface of one colour, which covers the whole bench."""

    spectrum: Floats = field(default_factory=_sky_blue)  # on the grid `WITH_INFRARED`
    size_mm: tuple[float, float] = (304, 220)

    def look(self, x_mm: float, y_mm: float, aperture_mm: float) -> Floats:
        return self.spectrum


@dataclass(frozen=True)
class Pose:
    """How a sheet lies on a table: shifted (table mm), and turned and scaled about its own centre."""

    shift: tuple[float, float] = (0, 0)
    degrees: float = 0
    scale: float = 1
    axes: tuple[int, int] = (1, 1)  # −1 for an axis that the table counts from its other end

    def on_page(self, x: float, y: float, size_mm: tuple[float, float]) -> tuple[float, float]:
        """The page point under a table point. Laid perfectly, page (x, y) is at table (x + 6, 220 − y)."""
        centre = complex(*size_mm) / 2
        x, y = (mm if way > 0 else travel - mm for mm, way, travel in zip((x, y), self.axes, TRAVEL_MM, strict=True))
        square = complex(x - self.shift[0] - 6, 220 - y + self.shift[1])
        point = centre + (square - centre) / cmath.rect(self.scale, math.radians(self.degrees))
        return point.real, point.imag

    def on_table(self, x: float, y: float, size_mm: tuple[float, float]) -> tuple[float, float]:
        """The table point over a page point."""
        origin, *steps = (np.array(self.on_page(*point, size_mm)) for point in [(0, 0), (1, 0), (0, 1)])
        across, along = np.linalg.solve(np.subtract(steps, origin).T, np.subtract((x, y), origin)).tolist()
        return across, along


@dataclass(frozen=True)
class Slide:
    """A hand's straight stroke over the page, with the instrument's button held from `start` to `end`."""

    start: tuple[float, float]
    end: tuple[float, float]
    mm_per_second: float = 80

    def backwards(self) -> "Slide":
        return replace(self, start=self.end, end=self.start)

    def too_fast(self) -> "Slide":
        return replace(self, mm_per_second=400)

    def late(self, mm: float) -> "Slide":
        """The hand has gone so far before the scan begins."""
        start, way = complex(*self.start), complex(*self.end) - complex(*self.start)
        start += mm * way / abs(way)
        return replace(self, start=(start.real, start.imag))

    def drifting(self, mm: float) -> "Slide":
        """It ends so much further down the page."""
        return replace(self, end=(self.end[0], self.end[1] + mm))

    def shifted(self, mm: float) -> "Slide":
        """All of it lies so much further down the page, as on a wrong row."""
        return replace(self.drifting(mm), start=(self.start[0], self.start[1] + mm))


@dataclass
class Bench:
    """Tests and the simulated hand change these fields. An instrument's simulator only looks."""

    sheet: Surface | None = None
    samples: Sequence[Spectrum] = ()  # if any, each reading is the next of these, exactly
    position: tuple[float, float] = (0, 0)  # of a hand-held sensor, on the page
    turn: float = 0  # of a hand-held sensor against the sheet, in degrees
    pose: Pose = field(default_factory=Pose)
    offered_white: float = WHITE_TILE  # the reflectance of what is offered as the white tile
    now: Callable[[], float] = time.monotonic  # seconds
    served: int = 0
    slide: Slide | None = None  # what the hand does when it next presses the button for a strip

    def next_sample(self, grid: Grid) -> Floats | None:
        """The next of `samples`, to be served with no noise, or None if there are none."""
        if not self.samples:
            return None
        sample = self.samples[self.served % len(self.samples)]
        self.served += 1
        return resample(sample.values, sample.grid, grid)

    def look(self, grid: Grid, aperture_mm: float, at: tuple[float, float] | None = None) -> Floats:
        """The true spectrum under the hand, or at a page point."""
        x, y = at or self.position
        width, height = self.sheet.size_mm if self.sheet else (0, 0)
        if self.sheet is None or not (isinstance(self.sheet, Card) or (0 <= x <= width and 0 <= y <= height)):
            return np.full(grid.count, _BENCH_TOP)
        return resample(self.sheet.look(x, y, aperture_mm), WITH_INFRARED, grid)

    def look_on_table(self, grid: Grid, aperture_mm: float, x: float, y: float) -> Floats:
        """The true spectrum at a table point."""
        return self.look(grid, aperture_mm, self.pose.on_page(x, y, self.sheet.size_mm) if self.sheet else None)
