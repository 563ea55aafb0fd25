"""Patches printed on the virtual printer, and read by a perfect instrument."""

from dataclasses import replace

import numpy as np

from charts.layout import PageSetup, lay_out
from charts.patchset import PatchSet
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.table import Table
from simulators.printer import VirtualPrinter

_APERTURE_MM = 3


def printed(patches: PatchSet, seed: int, light_inks: bool = False) -> Table:
    return printed_on(VirtualPrinter(seed, light_inks=light_inks), patches)


def printed_on(printer: VirtualPrinter, patches: PatchSet) -> Table:
    """The true spectra of these patches on that printer, without the chart's anchors."""
    chart = lay_out(patches, PageSetup(patch_mm=6, gap_mm=1))
    spectra = np.empty((len(chart.patches), WITH_INFRARED.count))
    for page in range(1, chart.manifest.pages + 1):
        sheet = printer.print(chart, page)
        for row in chart.rows_on(page):
            x, y = chart.centres[row]
            spectra[row] = sheet.look(x, y, _APERTURE_MM)
    table = replace(chart.patches, grid=WITH_INFRARED, spectra=spectra, simulated=True)
    return table.take(~table.has_role("anchor"))
