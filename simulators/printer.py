"""The virtual printer. It works on a chart's pixels, and uses none of the models' equations."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from charts.chart import Chart
from charts.geometry import Box
from charts.pages.render import plane
from charts.pages.tiff import plane_names, read_plane
from charts.screens import Screen, default_screen, make_screens
from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.inks import CMY
from simulators import dots, optics
from simulators.inks import PAPER, Ink, ink_set
from simulators.light_inks import hand_overs
from simulators.print_faults import PrintFaults

_HALO_MM = 0.2  # paper around the aperture from which light still reaches it
_POOLING = 0.25  # what the dots' radius gains for each 100 % of ink past the limit
_MOTTLE = 0.12  # and how unevenly thick the pooled ink then lies
_WET_DARKENING = 0.08  # fresh ink absorbs this much more than it will once it has sunk in


@dataclass(frozen=True)
class VirtualPrinter:
    """`seed` picks the inks, and the unevenness of the sheets. Tuples have an entry for each ink, or none.

    >>> sheet = ink.VirtualPrinter(seed=3).print(chart, 1)
    >>> sheet.look(*chart.centres[0], aperture_mm=4).shape
    (48,)
    """

    seed: int = 0
    scatter_mm: float = 0.016  # the mean distance that light travels sideways in the paper
    unevenness: float = 0.012  # how much the film's thickness varies over a sheet, as a standard deviation
    turbidity: tuple[float, ...] = ()  # a solid turns back 1 - exp(-turbidity) of the light before the paper
    misregistration_mm: tuple[tuple[float, float], ...] = ()  # right and down; rounded to whole pixels
    ink_limit: float | None = None  # past this sum of coverages, ink pools
    dot_on_dot: bool = False  # the screen that it gives continuous-tone pages, in place of rotated dots
    drying_minutes: float = 12  # the time constant
    light_inks: bool = False  # a RIP screens the amounts anew, with light inks in the pale tones of C, M and K
    faults: PrintFaults = field(default_factory=PrintFaults)

    def print(self, chart: Chart, page: int = 1, age: Callable[[], float] | None = None) -> "Sheet":
        """Print a page from the chart's TIFF planes or, without them, from the pixels that they would hold.

        `age` gives the seconds since printing, whenever someone looks. Without it the ink is dry.
        """
        return Sheet(self, chart, page, age)


class Sheet:
    """A printed page. Ink and light are worked out only where someone looks."""

    def __init__(self, printer: VirtualPrinter, chart: Chart, page: int, age: Callable[[], float] | None) -> None:
        self.page = page
        self.size_mm = chart.manifest.page_mm
        self._printer, self._age, self._dpi = printer, age, chart.manifest.dpi
        self._names, rows_per_mm = chart.manifest.inks, self._dpi.y / 25.4
        fired = partial(printer.faults.fired, inks=self._names, rows_per_mm=rows_per_mm, seed=printer.seed)
        layers = [
            (channel, ink, np.packbits(fired(pixels, ink=channel), axis=1))
            for channel, ink, pixels in _layers(printer, printer.faults.sent(chart), page)
        ]
        self._channels, self._inks, self._planes = zip(*layers, strict=True)
        count, shifts = len(layers), printer.misregistration_mm
        self._shifts = [self._dpi.pixels(*(shifts[channel] if shifts else (0, 0))) for channel in self._channels]
        rng = np.random.default_rng([printer.seed, page, int(chart.manifest.identity, 16)])
        self._waves = rng.normal(0, 2 * np.pi / 250, (count, 4, 2))  # radians per millimetre
        self._phases = rng.uniform(0, 2 * np.pi, (count, 4))

    def look(self, x_mm: float, y_mm: float, aperture_mm: float) -> Floats:
        """The true spectrum of a disc on the page, from 380 to 850 nm."""
        side, printer = aperture_mm + 2 * _HALO_MM, self._printer
        box, cell_mm = self._dpi.box(x_mm, y_mm, side, side), self._dpi.millimetres(1 / dots.FINE, 1 / dots.FINE)
        shape = box.height * dots.FINE, box.width * dots.FINE
        planes = [
            self._window(ink, Box(box.left - 1 - right, box.top - 1 - down, box.width + 2, box.height + 2))
            for ink, (right, down) in enumerate(self._shifts)
        ]
        coverages = np.mean(planes, axis=(1, 2))
        excess = max(float(coverages.sum()) - printer.ink_limit, 0) if printer.ink_limit else 0
        growth = round(min(_POOLING * excess, 0.5), 2)

        whole = np.int32 if dots.LEVELS ** len(planes) < 2**31 else np.int64
        stack, beneath = np.zeros(shape, dtype=whole), np.zeros(shape, dtype=np.uint8)
        for index, (ink, pixels) in enumerate(zip(self._inks, planes, strict=True)):
            if pixels.any():
                levels = dots.film(pixels, ink.radius + growth, ink.spreading, beneath, cell_mm[1] / cell_mm[0])
                stack += levels * whole(dots.LEVELS**index)
                beneath += levels >= dots.LEVELS // 2

        kinds, kind_of_cell = _distinct(stack.ravel())
        thickness = kinds[:, None] // dots.LEVELS ** np.arange(len(self._inks)) % dots.LEVELS / (dots.LEVELS - 1)
        thickness *= self._strength(x_mm, y_mm, excess)
        transmittance = np.exp(-thickness @ np.array([ink.absorbance for ink in self._inks]))
        crust = printer.faults.crust(np.bincount(self._channels, coverages).astype(float), self._names)
        turbidity = np.take(crust + (printer.turbidity or 0), self._channels)
        opacity = 1 - np.exp(-(thickness * turbidity).sum(axis=1, keepdims=True))
        paths = optics.light_paths(shape, cell_mm, aperture_mm, printer.scatter_mm)
        return optics.reflectance(kind_of_cell, paths, transmittance, opacity, PAPER)

    def _strength(self, x_mm: float, y_mm: float, excess: float) -> Floats:
        """Each ink's film here and now, against its usual one."""
        angles, printer = self._waves @ (x_mm, y_mm), self._printer
        swell, mottle = (np.cos(finer * angles + self._phases).sum(axis=1) / np.sqrt(2) for finer in (1, 25))
        wetness = np.exp(-max(self._age(), 0) / 60 / printer.drying_minutes) if self._age else 0
        return 1 + printer.unevenness * swell + _MOTTLE * min(excess, 2) * mottle + _WET_DARKENING * wetness

    def _window(self, ink: int, box: Box) -> Bools:
        """Pixels of a plane. Beyond the page they repeat its blank edge."""
        packed = self._planes[ink]
        rows = np.clip(np.arange(box.top, box.top + box.height), 0, len(packed) - 1)
        columns = np.clip(np.arange(box.left, box.left + box.width), 0, 8 * packed.shape[1] - 1)
        return packed[rows[:, None], columns >> 3] >> (7 - (columns & 7)) & 1 > 0


def _distinct(values: Ints) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, but quicker."""
    if values.max() < len(values):
        occurs = np.bincount(values) > 0
        return np.flatnonzero(occurs), (occurs.cumsum() - 1).take(values)
    ordered = np.sort(values)
    kinds = ordered[np.diff(ordered, prepend=-1) > 0]
    return kinds, np.searchsorted(kinds, values)


def _layers(printer: VirtualPrinter, chart: Chart, page: int) -> Iterator[tuple[int, Ink, Bools]]:
    """The channel, ink and pixels of each ink that is laid down, in their order."""
    inks = ink_set(chart.manifest.inks, printer.seed)
    splits = hand_overs(chart.manifest.inks, inks, printer.seed) if printer.light_inks else []
    for channel, ink in enumerate(inks):
        source = chart
        for hand_over in (one for one in splits if one.channel == channel):
            light, source = hand_over.split(chart)
            blue_noise = Screen((128, 128), shift=(61 + 37 * channel, 17 + 53 * channel))
            yield channel, hand_over.light_ink, plane(light, page, channel, blue_noise)
        yield channel, ink, _pixels(source, page, channel, printer.dot_on_dot)


def _pixels(chart: Chart, page: int, ink: int, dot_on_dot: bool) -> Bools:
    manifest = chart.manifest
    if not manifest.screens:  # continuous tone: the printer screens by itself
        inks = CMY if manifest.inks.rgb else manifest.inks
        own = make_screens(
            "dot-on-dot" if dot_on_dot else default_screen(inks),
            inks,
            manifest.dpi,
            min(manifest.dpi.x, manifest.dpi.y, 600) / 4,
        )
        return plane(chart, page, ink, own[ink])
    path = chart.file(plane_names(manifest.inks, page)[ink])
    return read_plane(path, chart.manifest) if path else plane(chart, page, ink)
