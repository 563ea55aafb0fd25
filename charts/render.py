"""The pixels of a page, one ink at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from charts.chart import Chart
from charts.geometry import Box, Resolution
from charts.margins import stamps
from charts.screens import Screen
from inkmodel.arrays import Bools
from inkmodel.patterns import parse_pattern, pattern_pixels

_BAND = 256  # rows of a picture screened at a time


def plane(chart: Chart, page: int, ink: int, screen: Screen | None = None) -> Bools:
    """The whole page, True where the ink prints. `screen` replaces the chart's own."""
    manifest, dpi = chart.manifest, chart.manifest.dpi
    screen = screen or manifest.screens[ink]
    dots = np.zeros(dpi.pixels(*manifest.page_mm)[::-1], dtype=bool)
    patterns = chart.patches.columns.get("pattern")
    for row, box, amount in _patches(chart, page, ink, dpi):
        if patterns and patterns[row]:
            cell = pattern_pixels(parse_pattern(patterns[row], len(manifest.inks)), len(manifest.inks))[ink]
            dots[box.slices] = np.tile(cell, (box.height // 2 + 1, box.width // 2 + 1))[: box.height, : box.width]
        else:
            dots[box.slices] = screen.dots(amount, box)
    if manifest.picture:
        box, amounts = _picture(chart, ink, dpi)
        for top in range(0, box.height, _BAND):
            band = amounts[top : top + _BAND] / np.float32(255)
            part = Box(box.left, box.top + top, box.width, len(band))
            dots[part.slices] = screen.dots(band, part)
    if ink in manifest.mark_inks:
        for box, inked in stamps(chart, page, dpi):
            dots[box.slices] |= inked
    return dots


def tones(chart: Chart, page: int, dpi: Resolution, margins: bool = True) -> NDArray[np.uint8]:
    """The whole page unscreened, as amounts of ink from 0 to 255: (height, width, inks)."""
    manifest = chart.manifest
    amounts = np.zeros((*dpi.pixels(*manifest.page_mm)[::-1], len(manifest.inks)), dtype=np.uint8)
    for ink, layer in enumerate(np.moveaxis(amounts, -1, 0)):
        for _, box, amount in _patches(chart, page, ink, dpi):
            layer[box.slices] = round(255 * amount)
        if manifest.picture:
            box, pixels = _picture(chart, ink, dpi)
            layer[box.slices] = pixels
        if margins and ink in manifest.mark_inks:
            for box, inked in stamps(chart, page, dpi):
                np.copyto(layer[box.slices], 255, where=inked)
    return amounts


def _patches(chart: Chart, page: int, ink: int, dpi: Resolution) -> Iterator[tuple[int, Box, float]]:
    """The row, pixels and amount of each patch that holds this ink. Tiles are part of their picture."""
    for row in [] if chart.manifest.picture else chart.rows_on(page):
        if (amount := float(chart.amounts[row, ink])) > 0:
            (x, y), size = chart.centres[row].tolist(), float(chart.sizes[row])
            yield row, dpi.box(x, y, size, size), amount


def _picture(chart: Chart, ink: int, dpi: Resolution) -> tuple[Box, NDArray[np.uint8]]:
    place = chart.manifest.picture
    assert place is not None and chart.picture is not None
    box = dpi.box(place.x, place.y, place.width, place.height)
    resized = Image.fromarray(chart.picture[..., ink]).resize((box.width, box.height), Image.Resampling.BILINEAR)
    return box, np.asarray(resized)
