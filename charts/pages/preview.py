"""Pictures of a page for people. Colours are guessed from the inks' names."""

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from charts.chart import Chart
from charts.geometry import MM_PER_INCH, Box, Resolution
from charts.margins import font, stamp, stamps
from charts.pages.render import Drawing
from inkmodel.colour.nominal_colours import ink_srgb

PREVIEW_DPI = 150
_FINE = 3  # lettering is drawn this much larger, to be smooth
_BAND_ROWS = 256


def preview(chart: Chart, page: int) -> Image.Image:
    manifest, dpi = chart.manifest, Resolution(PREVIEW_DPI, PREVIEW_DPI)
    width, height = dpi.pixels(*manifest.page_mm)
    drawing = Drawing(chart, page, dpi, margins=False)
    margins = list(stamps(chart, page, Resolution(_FINE * PREVIEW_DPI, _FINE * PREVIEW_DPI)))
    solids = np.rint(255 * ink_srgb(manifest.inks)).astype(int).tolist()
    picture = Image.new("RGB", (width, height))
    for top in range(0, height, _BAND_ROWS):
        band = Box(0, top, width, min(_BAND_ROWS, height - top))
        fine = Box(0, _FINE * top, _FINE * width, _FINE * band.height)
        lettering = np.zeros((fine.height, fine.width), dtype=np.uint8)
        stamp(lettering, fine, margins, 255)
        smooth = Image.fromarray(lettering).reduce(_FINE)
        inked = paper = Image.new("RGB", smooth.size, "white")
        for ink, amounts in enumerate(drawing.tones(band)):
            layer = Image.fromarray(amounts)
            layer = ImageChops.lighter(layer, smooth) if ink in manifest.mark_inks else layer
            solid = Image.new("RGB", paper.size, tuple(solids[ink]))
            inked = ImageChops.multiply(inked, Image.composite(solid, paper, layer))
        picture.paste(inked, (0, top))
    return picture


def where_to_measure(chart: Chart, picture: Image.Image) -> Image.Image:
    """A tiles chart's preview, with a ring and a label on each tile."""
    marked, scale = picture.copy(), PREVIEW_DPI / MM_PER_INCH
    draw = ImageDraw.Draw(marked)
    for (x, y), size, label in zip(chart.centres * scale, chart.sizes * scale, chart.labels, strict=True):
        for radius, colour in ((size / 2 + 4, "black"), (size / 2 + 2, "white")):
            draw.ellipse((x - radius, y - radius, x + radius, y + radius), outline=colour, width=2)
        draw.text((x + size / 2 + 7, y), label, "white", font(18), anchor="lm", stroke_width=2, stroke_fill="black")
    return marked
