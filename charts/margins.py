"""All that a page holds beside its patches: marks, labels, the ruler and the printing rules."""

import itertools
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from charts.chart import Chart
from charts.geometry import MM_PER_INCH, Box, Resolution
from charts.layout import LEFT_MM, RIGHT_MM, TOP_MM
from charts.manifest import Manifest, Mark
from charts.strip_marks import spacer_boxes, strip_labels
from inkmodel.arrays import Bools

Stamp = tuple[Box, Bools | bool]  # where, and which of those pixels are inked

_RULES = (
    "Print at 100 %, never fitted to the page. Turn colour management and smoothing off.",
    "{screening} Let the sheet dry, and keep fingers off the patches.",
)
_SWATCH_CAPTION = "Total ink, %. Note the last block that is even and dry, with its white lines open."
_EDGE_MM = 8.0  # from the edges of the page to the marks
_RULER_MM = 100
_CLEAR_MM = 16.0  # paper left on each side of the bar, where a table searches for it


def stamps(chart: Chart, page: int, dpi: Resolution) -> Iterator[Stamp]:
    """The margins of a page at any resolution, to print in the manifest's `mark_inks`."""
    manifest = chart.manifest
    code = manifest.page_code(page)
    for mark in (*manifest.marks, *(cell for bit, cell in enumerate(manifest.code_cells) if code >> bit & 1)):
        yield _solid(dpi, mark)
    yield from _heading(chart, page, dpi)
    if manifest.strips:
        yield from ((box, True) for box in spacer_boxes(chart, page, dpi))
        yield from (_text(dpi, *label) for label in strip_labels(chart, page))
    else:
        yield from _labels(chart, page, dpi)
        yield from _corners(chart, page, dpi)
    if manifest.swatches and page == 1:
        yield from _swatch_labels(manifest, dpi)
    yield from _foot(manifest, dpi)
    if manifest.path_check:
        yield from _path_check(manifest, dpi)


def stamp(layer: NDArray[Any], band: Box, margins: Iterable[Stamp], solid: int) -> None:
    """Set the inked pixels of `margins` to `solid`, in an array that holds one band of the page."""
    for box, inked in margins:
        if part := box.overlap(band):
            where = inked if isinstance(inked, bool) else inked[part.within(box)]
            np.copyto(layer[part.within(band)], solid, where=where)


def _inset(manifest: Manifest) -> tuple[float, float, float, float]:
    """How much further in than usual all lies from the left, top, right and bottom, for a printer's wide margins."""
    (width, height), (_, first, right, low) = manifest.page_mm, manifest.marks
    near = _EDGE_MM + first.width / 2
    return first.x - near, first.y - near, width - right.x - near, height - low.y - near


def _solid(dpi: Resolution, mark: Mark) -> Stamp:
    return dpi.box(mark.x, mark.y, mark.width, mark.height), True


@lru_cache(maxsize=16)
def font(pixels: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(max(pixels, 4))


def _text(dpi: Resolution, text: str, x: float, y: float, size: float, align: float = 0, room: float = 999) -> Stamp:
    """Lettering centred on `y`, shrunk to `room` millimetres. `align` is 0 for left, 0.5 centred and 1 right."""
    scale = dpi.y / MM_PER_INCH
    length = font(round(size * scale)).getlength(text) / scale
    pixels = int(size * scale * min(1, max(room, 1) / max(length, 1)) + 0.5)
    while pixels > 4 and font(pixels).getlength(text) > max(room, 1) * scale:  # letters take whole pixels
        pixels -= 1
    image = Image.new("L", (int(font(pixels).getlength(text)) + 2, int(1.4 * pixels) + 2))
    ImageDraw.Draw(image).text((0, image.height / 2), text, 255, font(pixels), anchor="lm")
    if dpi.x != dpi.y:
        image = image.resize((max(image.width * dpi.x // dpi.y, 1), image.height))
    left, middle = dpi.pixels(x, y)
    return Box(left - round(align * image.width), middle - image.height // 2, *image.size), np.asarray(image) > 127


def _heading(chart: Chart, page: int, dpi: Resolution) -> Iterator[Stamp]:
    manifest, (bar, corner, *_) = chart.manifest, chart.manifest.marks
    left, right = corner.x + corner.width / 2 + 8, bar.x + bar.width / 2 + _CLEAR_MM
    room = bar.x - bar.width / 2 - _CLEAR_MM - left
    limit = f", ink limit {manifest.ink_limit * 100:g} %" if manifest.ink_limit else ""
    title, identity = (
        f"inkstation {manifest.kind} chart",
        f"{manifest.identity}, page {page} of {manifest.pages}",
    )
    if room < 25:  # a narrow page has room only below its marks
        room = manifest.marks[2].x + corner.x - 2 * left
        yield _text(dpi, f"{title} {identity}", left, corner.y + 9.5, 2.2, room=room)
        return
    contents = f"{', '.join(manifest.inks.names)}{limit}, {len(chart.patches)} patches"
    screens = f"{manifest.dpi}, {manifest.describe_screens()}{', through curves' * bool(manifest.curves)}"
    for x, large, small in ((left, title, contents), (right, identity, screens)):
        yield _text(dpi, large, x, corner.y - 3, 5, room=room)
        yield _text(dpi, small, x, corner.y + 3.5, 2.8, room=room)


def _labels(chart: Chart, page: int, dpi: Resolution) -> Iterator[Stamp]:
    if chart.manifest.picture:
        return
    columns, rows, (left, top, *_) = {}, {}, _inset(chart.manifest)
    for row in chart.rows_on(page):
        if match := re.fullmatch(r"([A-Z]+)(\d+)", chart.labels[row]):
            columns[match[1]], rows[match[2]] = chart.centres[row]
    for label, x in columns.items():
        yield _text(dpi, label, x, top + TOP_MM - 2.8, 3, align=0.5)
    for label, y in rows.items():
        yield _text(dpi, label, left + LEFT_MM - 1.8, y, 3, align=1)


def _corners(chart: Chart, page: int, dpi: Resolution) -> Iterator[Stamp]:
    """Ticks in the gaps around patches too pale to see."""
    rows = chart.rows_on(page)
    if len(rows) > 1 and np.abs(chart.centres[rows[1]] - chart.centres[rows[0]]).max() < chart.sizes[rows[0]] + 0.9:
        return  # no gap to draw in
    for row in rows:
        if chart.amounts[row].sum() < 0.05 and not (chart.manifest.picture and row):
            (x, y), reach = chart.centres[row], chart.sizes[row] / 2 + 0.4
            for across, down in itertools.product((-1, 1), repeat=2):
                yield _solid(dpi, Mark(x + across * (reach - 0.7), y + down * reach, 1.5, 0.15))
                yield _solid(dpi, Mark(x + across * reach, y + down * (reach - 0.7), 0.15, 1.5))


def _swatch_labels(manifest: Manifest, dpi: Resolution) -> Iterator[Stamp]:
    first = manifest.swatches[0].place
    left, top = first.x - first.width / 2, first.y - first.height / 2
    yield _text(dpi, _SWATCH_CAPTION, left, top - 7.5, 3, room=_far_corner(manifest)[0] - RIGHT_MM - left)
    for swatch in manifest.swatches:
        place = swatch.place
        yield _text(dpi, f"{100 * sum(swatch.amounts):.0f}", place.x, place.y - place.height / 2 - 2.8, 3.6, align=0.5)


def _far_corner(manifest: Manifest) -> tuple[float, float]:
    """The bottom right of the page, less its inset."""
    *_, right, bottom = _inset(manifest)
    return manifest.page_mm[0] - right, manifest.page_mm[1] - bottom


def _notes(manifest: Manifest, dpi: Resolution, left: float, base: float, room: float) -> Iterator[Stamp]:
    """The queue that the chart was made for, and a ruled line to write on: beside the ruler, or else above it."""
    above, right, beside = base - 7.1, left + room, room >= _RULER_MM + 60
    if manifest.queue:
        yield _text(dpi, f"Made for queue {manifest.queue}", left, above, 2.5, room=_RULER_MM if beside else room / 3)
    start = left + (_RULER_MM + 12 if beside else room / 3 + 2 if manifest.queue else 0)
    y = base - 1.2 if beside else above
    box, _ = label = _text(dpi, "Date and paper:", start, y, 2.5, room=(right - start) / 2)
    yield label
    start = dpi.millimetres(box.left + box.width, 0)[0] + 1
    if (length := min(right - start - 2, 120)) > 0:
        yield _solid(dpi, Mark(start + length / 2, y + 1.2, length, 0.15))


def _foot(manifest: Manifest, dpi: Resolution) -> Iterator[Stamp]:
    (width, height), corner = _far_corner(manifest), manifest.marks[3]
    left = corner.x + corner.width / 2 + 8
    room = width - left - 8 - (62 if manifest.path_check else 0)
    screening = "Do not screen these dots again." if manifest.screens else "The printer does the screening."
    for line, rule in enumerate(_RULES):
        yield _text(dpi, rule.format(screening=screening), left, height - 12.3 + 3.3 * line, 2.5, room=room)

    length, base = min(_RULER_MM, int((room - 10) // 10 * 10)), height - 15.5
    yield from _notes(manifest, dpi, left, base, room)
    if length < 10:
        return
    yield _solid(dpi, Mark(left + length / 2, base, length, 0.2))
    for tick in range(length + 1):
        tall = 2.4 if tick % 10 == 0 else 1.7 if tick % 5 == 0 else 1.0
        yield _solid(dpi, Mark(left + tick, base - tall / 2, 0.15, tall))
        if tick % 10 == 0:
            yield _text(dpi, str(tick), left + tick, base - 4, 2.2, align=0.5)
    yield _text(dpi, "mm", left + length + 3, base - 4, 2.2)


def _path_check(manifest: Manifest, dpi: Resolution) -> Iterator[Stamp]:
    """Four fields, each half inked. Dot gain darkens the fine checks; resampling puts bands into the lines."""
    width, height = _far_corner(manifest)
    right, y = width - _EDGE_MM, height - 16.5
    for field, (across, down) in enumerate([(1, 1), (12, 12), (2, 0), (0, 2)]):
        box = dpi.box(right - 51 + 14.5 * field, y, 13, 8)
        rows, columns = np.ogrid[: box.height, : box.width]
        parity = (columns // across if across else 0) + (rows // down if down else 0)
        yield box, np.broadcast_to(np.asarray(parity) % 2 == 0, (box.height, box.width))
    for line, text in enumerate(
        ["1 no darker than 2: the page was screened again.", "Bands in 3 or 4: it was scaled."]
    ):
        yield _text(dpi, text, right - 57.5, y + 5.8 + 2.6 * line, 2.2, room=57)
