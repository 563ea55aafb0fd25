"""The pixels of a page, one ink at a time."""

import numpy as np
from numpy.typing import NDArray

from charts.chart import Chart
from charts.geometry import Box, Resolution
from charts.margins import stamps
from charts.screens import Screen
from inkmodel.arrays import Bools


def plane(chart: Chart, page: int, ink: int, screen: Screen | None = None) -> Bools:
    """The whole page, True where the ink prints. `screen` replaces the chart's own."""
    manifest, dpi = chart.manifest, chart.manifest.dpi
    screen = screen or manifest.screens[ink]
    dots = np.zeros(dpi.pixels(*manifest.page_mm)[::-1], dtype=bool)
    for _, box, amount in _patches(chart, page, ink, dpi):
        dots[box.slices] = screen.dots(amount, box)
    if ink in manifest.mark_inks:
        for box, inked in stamps(chart, page, dpi):
            dots[box.slices] |= inked
    return dots


def tones(chart: Chart, page: int, ink: int, dpi: Resolution) -> NDArray[np.uint8]:
    """The whole page unscreened, as the amount of one ink from 0 to 255."""
    manifest = chart.manifest
    amounts = np.zeros(dpi.pixels(*manifest.page_mm)[::-1], dtype=np.uint8)
    for _, box, amount in _patches(chart, page, ink, dpi):
        amounts[box.slices] = round(255 * amount)
    if ink in manifest.mark_inks:
        for box, inked in stamps(chart, page, dpi):
            np.copyto(amounts[box.slices], 255, where=inked)
    return amounts


def _patches(chart: Chart, page: int, ink: int, dpi: Resolution) -> list[tuple[int, Box, float]]:
    """The row, pixels and amount of each patch that holds this ink."""
    amounts = chart.manifest.inks.amounts(chart.patches.require_coverages())[:, ink].tolist()
    centres, sizes = chart.centres.tolist(), chart.sizes.tolist()
    return [
        (row, dpi.box(centres[row][0], centres[row][1], sizes[row], sizes[row]), amounts[row])
        for row in chart.rows_on(page)
        if amounts[row] > 0
    ]
