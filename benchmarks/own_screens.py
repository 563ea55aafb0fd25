"""Screens that were never printed, predicted from one print of 2-by-2 patterns. All of it is simulated."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks._timing import print_table
from charts.chart import Chart
from charts.kinds.two_by_two import two_by_two
from charts.kinds.verify import verify
from charts.layout import PageSetup, lay_out
from charts.matrices import pack
from charts.pages.folder import write_pages
from charts.pages.render import plane
from inkmodel.arrays import Bools
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.inks import CMY
from inkmodel.table import Table
from simulators.printer import VirtualPrinter
from station.operations.fitting import fit_model

_APERTURE_MM = 3
_TEST_PAGE = PageSetup(page_mm=(148, 105), patch_mm=6, gap_mm=1)


def bayer(size: int) -> np.ndarray:
    return (
        np.zeros((1, 1), int)
        if size == 1
        else np.block([[4 * bayer(size // 2) + step for step in row] for row in ((0, 2), (3, 1))])
    )


def read(chart: Chart, printer: VirtualPrinter) -> Table:
    """By a perfect instrument."""
    spectra = np.empty((len(chart.patches), WITH_INFRARED.count))
    for page in range(1, chart.manifest.pages + 1):
        sheet, rows = printer.print(chart, page), chart.rows_on(page)
        spectra[rows] = [sheet.look(*chart.centres[row], _APERTURE_MM) for row in rows]
    return replace(chart.patches, grid=WITH_INFRARED, spectra=spectra, keywords=chart.manifest.keywords())


def error_diffused(chart: Chart, dots: Bools) -> Bools:
    """The page with each patch dithered afresh, by Floyd and Steinberg's method."""
    for centre, size, amounts in zip(chart.centres, chart.sizes, chart.amounts, strict=True):
        box = chart.manifest.dpi.box(*centre, size, size)
        for ink, amount in enumerate(amounts):
            dots[ink][box.slices] = Image.new("L", (box.width, box.height), round(255 * amount)).convert("1")
    return dots


def main() -> None:
    printer, setup = VirtualPrinter(), PageSetup(patch_mm=6, gap_mm=1)
    short, full = (read(lay_out(two_by_two(CMY, full=whole), setup), printer) for whole in (False, True))
    counting, rows = fit_model(full, stand_alone=True), []
    screens = {name: name for name in ("clustered", "dot-on-dot", "blue-noise")} | {"Bayer, 8 × 8": pack([bayer(8)])}
    for name, screen in [*screens.items(), ("Error diffusion", None)]:
        chart = lay_out(verify(CMY, patches=60), replace(_TEST_PAGE, screen=screen))
        assert chart.manifest.pages == 1
        dots = np.array([plane(chart, 1, ink) for ink in range(len(CMY))])
        dots = dots if screen else error_diffused(chart, dots)
        with tempfile.TemporaryDirectory() as folder:
            write_pages(chart.manifest, lambda _, box, dots=dots: dots[:, *box.slices], Path(folder), ["tiff"])
            table = read(replace(chart, folder=Path(folder)), printer)
        tested = table.has_role("verify") & ((chart.amounts > 0) & (chart.amounts < 1)).any(axis=1)
        tested &= ~counting.scope.has_seen(chart.amounts)
        lab, boxes = table.lab[tested], [chart.manifest.dpi.box(*centre, 3, 3) for centre in chart.centres[tested]]
        own = fit_model(full, screen=screen, stand_alone=True) if screen else counting
        bitmaps = [own.predict_bitmap(dots[:, *box.slices]) for box in boxes]
        counted = de94(lab, spectra_to_lab(np.array(bitmaps), WITH_INFRARED))
        derived = de94(lab, fit_model(short, screen=screen).predict_lab(chart.amounts[tested])) if screen else None
        rows.append(
            [
                name,
                len(lab),
                *(f"{one.mean():.2f} / {one.max():.2f}" if one is not None else "" for one in (derived, counted)),
            ]
        )
    print("CMY at 600 dpi, mean / highest ΔE94 (simulated)")
    print_table(["Screen", "Patches", "Curves, from 68 patterns", "Bitmaps, from 1,072"], rows)


if __name__ == "__main__":
    main()
