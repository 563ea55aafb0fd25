"""The virtual printer. It works on a chart's pixels, and uses none of the models' equations."""

from dataclasses import dataclass

import numpy as np

from charts.chart import Chart
from charts.geometry import Box
from charts.render import plane
from charts.screens import default_screen, make_screens
from charts.tiff import plane_names, read_plane
from inkmodel.arrays import Bools, Floats
from inkmodel.inks import CMY
from simulators import dots, optics
from simulators.inks import PAPER, Ink, ink_set

_HALO_MM = 0.2  # paper around the aperture from which light still reaches it


@dataclass(frozen=True)
class VirtualPrinter:
    """`seed` picks the inks, and the unevenness of the sheets."""

    seed: int = 0
    scatter_mm: float = 0.016  # the mean distance that light travels sideways in the paper
    unevenness: float = 0.012  # how much the film's thickness varies over a sheet, as a standard deviation

    def print(self, chart: Chart, page: int = 1) -> "Sheet":
        """Print a page from the chart's TIFF planes or, without them, from the pixels that they would hold."""
        return Sheet(self, chart, page, ink_set(chart.manifest.inks, self.seed))


class Sheet:
    """A printed page. Ink and light are worked out only where someone looks."""

    def __init__(self, printer: VirtualPrinter, chart: Chart, page: int, inks: list[Ink]) -> None:
        self.page = page
        self.size_mm = chart.manifest.page_mm
        self._printer, self._inks, self._dpi = printer, inks, chart.manifest.dpi
        self._planes = [np.packbits(_pixels(chart, page, ink), axis=1) for ink in range(len(inks))]
        rng = np.random.default_rng([printer.seed, page, int(chart.manifest.identity, 16)])
        self._waves = rng.normal(0, 2 * np.pi / 250, (len(inks), 4, 2))  # radians per millimetre
        self._phases = rng.uniform(0, 2 * np.pi, (len(inks), 4))

    def look(self, x_mm: float, y_mm: float, aperture_mm: float) -> Floats:
        """The true spectrum of a disc on the page, from 380 to 850 nm."""
        side = aperture_mm + 2 * _HALO_MM
        box, cell_mm = (
            self._dpi.box(x_mm, y_mm, side, side),
            self._dpi.millimetres(1 / dots.FINE, 1 / dots.FINE),
        )
        shape = box.height * dots.FINE, box.width * dots.FINE

        stack, beneath = np.zeros(shape, dtype=np.int32), np.zeros(shape, dtype=np.uint8)
        for index, ink in enumerate(self._inks):
            pixels = self._window(index, Box(box.left - 1, box.top - 1, box.width + 2, box.height + 2))
            if pixels.any():
                levels = dots.film(pixels, ink.radius, ink.spreading, beneath, cell_mm[1] / cell_mm[0])
                stack += levels * np.int32(dots.LEVELS**index)
                beneath += levels >= dots.LEVELS // 2

        ordered = np.sort(stack, axis=None)
        kinds = ordered[np.diff(ordered, prepend=-1) > 0]
        thickness = kinds[:, None] // dots.LEVELS ** np.arange(len(self._inks)) % dots.LEVELS / (dots.LEVELS - 1)
        swell = np.cos(self._waves @ (x_mm, y_mm) + self._phases).sum(axis=1) / np.sqrt(2)
        thickness *= 1 + self._printer.unevenness * swell
        transmittance = np.exp(-thickness @ np.array([ink.absorbance for ink in self._inks]))
        paths = optics.light_paths(shape, cell_mm, aperture_mm, self._printer.scatter_mm)
        return optics.reflectance(np.searchsorted(kinds, stack.ravel()), paths, transmittance, PAPER)

    def _window(self, ink: int, box: Box) -> Bools:
        """Pixels of a plane. Beyond the page they repeat its blank edge."""
        packed = self._planes[ink]
        rows = np.clip(np.arange(box.top, box.top + box.height), 0, len(packed) - 1)
        columns = np.clip(np.arange(box.left, box.left + box.width), 0, 8 * packed.shape[1] - 1)
        return packed[rows[:, None], columns >> 3] >> (7 - (columns & 7)) & 1 > 0


def _pixels(chart: Chart, page: int, ink: int) -> Bools:
    manifest = chart.manifest
    if not manifest.screens:  # continuous tone: the printer screens by itself
        inks = CMY if manifest.inks.rgb else manifest.inks
        own = make_screens(default_screen(inks), inks, manifest.dpi, min(manifest.dpi.x, manifest.dpi.y, 600) / 4)
        return plane(chart, page, ink, own[ink])
    path = chart.file(plane_names(manifest.inks, page)[ink])
    return read_plane(path, chart.manifest) if path else plane(chart, page, ink)
