"""The pixels of a chart's page, or of any band of it."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from charts.chart import Chart
from charts.geometry import Box, Resolution
from charts.manifest import Manifest
from charts.margins import stamp, stamps
from charts.pages.folder import bands_of
from charts.screens import Screen, make_screens
from inkmodel.arrays import Bools, Floats
from inkmodel.patterns import parse_pattern, pattern_pixels

_WHITE_LINES_MM = {-3: 0.1, 0: 0.2, 3: 0.4}  # their widths, by their distance from a swatch's centre


def plane(chart: Chart, page: int, ink: int, screen: Screen | None = None) -> Bools:
    """The whole page, True where the ink prints. `screen` replaces the chart's own."""
    manifest = chart.manifest
    drawing, screen = Drawing(chart, page, manifest.dpi), screen or manifest.screens[ink]
    dots = np.empty(manifest.dpi.pixels(*manifest.page_mm)[::-1], dtype=bool)
    for band in bands_of(manifest):
        dots[band.slices] = drawing.dots(band, {ink: screen})[0]
    return dots


def tones(chart: Chart, page: int, dpi: Resolution, margins: bool = True) -> NDArray[np.uint8]:
    """The whole page unscreened, as amounts of ink from 0 to 255: (height, width, inks)."""
    whole = Box(0, 0, *dpi.pixels(*chart.manifest.page_mm))
    return np.stack(list(Drawing(chart, page, dpi, margins).tones(whole)), axis=-1)


@dataclass(frozen=True)
class _Fill:
    """A rectangle of even colour."""

    box: Box
    amounts: Floats  # of each ink, after the chart's curves
    cells: Bools | None = None  # a pixel pattern in place of the screens: (inks, 2, 2)
    screens: tuple[Screen, ...] = ()  # its own, in place of the page's


class Drawing:
    """All that is on a page at one resolution, from which any band can be drawn."""

    def __init__(self, chart: Chart, page: int, dpi: Resolution, margins: bool = True) -> None:
        self._chart, self._manifest, self._dpi = chart, chart.manifest, dpi
        self._fills = list(_fills(chart, page, dpi))
        self._fills += _swatches(chart.manifest, dpi) if page == 1 else []
        self._stamps = list(stamps(chart, page, dpi)) if margins else []

    def dots(self, band: Box, screens: dict[int, Screen]) -> Bools:
        """True where each of these inks prints: (inks, rows, width)."""
        layers = np.zeros((len(screens), band.height, band.width), dtype=bool)
        fills = list(self._fills_in(band))
        for layer, (ink, screen) in zip(layers, screens.items(), strict=True):
            for fill, part, where in fills:
                if fill.cells is not None:
                    cell = np.roll(fill.cells[ink], (fill.box.top - part.top, fill.box.left - part.left), axis=(0, 1))
                    tiled = np.tile(cell, (part.height // 2 + 1, part.width // 2 + 1))
                    layer[where] = tiled[: part.height, : part.width]
                elif fill.amounts[ink] > 0:
                    layer[where] = (fill.screens[ink] if fill.screens else screen).dots(float(fill.amounts[ink]), part)
            for part, amounts in self._picture_in(band, ink):
                layer[part.within(band)] = screen.dots(amounts, part)
            if ink in self._manifest.mark_inks:
                stamp(layer, band, self._stamps, True)
        return layers

    def tones(self, band: Box) -> NDArray[np.uint8]:
        """Unscreened amounts of ink from 0 to 255: (inks, rows, width)."""
        inks = range(len(self._manifest.inks))
        layers = np.zeros((len(inks), band.height, band.width), dtype=np.uint8)
        for fill, _, where in self._fills_in(band):
            layers[:, *where] = np.rint(255 * fill.amounts)[:, None, None]
        for ink in inks:
            for part, amounts in self._picture_in(band, ink):
                layers[ink, *part.within(band)] = np.rint(255 * amounts)
            if ink in self._manifest.mark_inks:
                stamp(layers[ink], band, self._stamps, 255)
        return layers

    def _fills_in(self, band: Box) -> Iterator[tuple[_Fill, Box, tuple[slice, slice]]]:
        for fill in self._fills:
            if part := fill.box.overlap(band):
                yield fill, part, part.within(band)

    def _picture_in(self, band: Box, ink: int) -> Iterator[tuple[Box, Floats]]:
        """The part of a tiles chart's picture that is in the band, if any, and its coverages."""
        place, picture = self._manifest.picture, self._chart.picture
        if place is None or picture is None:
            return
        box = self._dpi.box(place.x, place.y, place.width, place.height)
        if part := box.overlap(band):
            (rows, columns), scale = part.within(box), len(picture) / box.height
            first = max(int((rows.start - 1) * scale) - 2, 0)
            image = Image.fromarray(picture[first : int((rows.stop + 1) * scale) + 3, :, ink])
            source = (0, rows.start * scale - first, image.width, min(rows.stop * scale - first, image.height))
            levels = np.asarray(image.resize((box.width, part.height), Image.Resampling.BILINEAR, source))
            steps = np.repeat(np.arange(256)[:, None] / 255, len(self._manifest.inks), axis=1)
            yield part, self._manifest.curved(steps)[:, ink].astype(np.float32)[levels[:, columns]]


def _fills(chart: Chart, page: int, dpi: Resolution) -> Iterator[_Fill]:
    """The patches. Tiles are part of their picture."""
    manifest, patterns = chart.manifest, chart.patches.columns.get("pattern")
    frequencies = chart.patches.columns.get("lpi")
    count, rows = len(manifest.inks), [] if manifest.picture else chart.rows_on(page)
    for row, amounts in zip(rows, manifest.curved(chart.amounts[rows]), strict=True):
        (x, y), size = chart.centres[row].tolist(), float(chart.sizes[row])
        cells = pattern_pixels(parse_pattern(patterns[row], count), count) if patterns and patterns[row] else None
        lpi = frequencies and frequencies[row]
        screens = make_screens("clustered", manifest.inks, manifest.dpi, float(lpi)) if lpi else ()
        yield _Fill(dpi.box(x, y, size, manifest.strips.width_mm if manifest.strips else size), amounts, cells, screens)


def _swatches(manifest: Manifest, dpi: Resolution) -> Iterator[_Fill]:
    """The lines run both ways, since ink bleeds further along a paper's grain."""
    bare = np.zeros(len(manifest.inks)), np.zeros((len(manifest.inks), 2, 2), dtype=bool)
    for swatch in manifest.swatches:
        x, y, width, height = astuple(swatch.place)
        yield _Fill(dpi.box(x, y, width, height), manifest.curved(np.array(swatch.amounts)))
        for offset, line in _WHITE_LINES_MM.items():
            yield _Fill(dpi.box(x + offset, y, line, height - 3), *bare)
            yield _Fill(dpi.box(x, y + offset, width - 3, line), *bare)
