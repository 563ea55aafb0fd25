"""A page as we made it, beside the raster that a queue's filters make of it. Neither is ever whole in memory."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from charts.geometry import MM_PER_INCH
from charts.manifest import Manifest
from charts.pages.folder import Band
from drivers.printers.raster import RasterPage
from inkmodel.arrays import Floats, Ints

CONVERTED = "the inks would be converted to"
PLACE_MM = 1.0  # how far a page may move: papers' sizes are rounded to whole points
_SIZE_MM = 0.4  # and how much its inked part may grow or shrink, when it is resampled
_CELL_MM = 0.5  # continuous tone is compared this often
_LEVELS = 1  # and may be off by this much, of 255


@dataclass(frozen=True)
class Summary:
    """Pairs are across and down."""

    channels: Sequence[str]
    dpi: tuple[int, int]
    paper_mm: tuple[float, float]
    origin_mm: tuple[float, float]
    counts: tuple[Ints, Ints]  # each channel's inked pixels in each column, and in each row
    greys: bool  # whether any pixel is neither bare nor solid
    # Continuous tone, in cells: (2, channels, rows, columns). Of a page its least and most, of a raster a sample.
    cells: NDArray[np.uint8] | None

    @property
    def dots(self) -> dict[str, int]:
        return dict(zip(self.channels, self.counts[0].sum(axis=1).tolist(), strict=True))

    @property
    def extent_mm(self) -> Floats:
        """Where the ink starts and ends on the paper: (axis, 2)."""
        ends = [_inked_range(counts) for counts in self.counts]
        return np.array(ends) * MM_PER_INCH / np.array(self.dpi)[:, None] + np.array(self.origin_mm)[:, None]

    def turned(self) -> "Summary":
        """A quarter turn anticlockwise, of a whole page."""
        across, down = self.counts
        cells = None if self.cells is None else np.rot90(self.cells, axes=(2, 3))
        return replace(
            self, dpi=self.dpi[::-1], paper_mm=self.paper_mm[::-1], counts=(down, across[:, ::-1]), cells=cells
        )


def summarise_page(manifest: Manifest, bands: Iterable[Band]) -> Summary:
    dpi, size = (manifest.dpi.x, manifest.dpi.y), manifest.dpi.pixels(*manifest.page_mm)
    tally = _Tally(len(manifest.inks), size)
    columns, rows = (_cell_edges(pixels, each) for pixels, each in zip(size, dpi, strict=True))
    cells = None if manifest.screens else np.zeros((2, len(manifest.inks), len(rows) - 1, len(columns) - 1), np.uint8)
    if cells is not None:
        cells[0] = 255
    for band in bands:
        top = tally.add(band)
        for row in _cells_in(rows, top, band.shape[1]) if cells is not None else ():
            assert cells is not None
            part = band[:, max(rows[row] - top, 0) : rows[row + 1] - top]
            for bound, pick in zip(cells[:, :, row], (np.minimum, np.maximum), strict=True):
                pick(bound, pick.reduceat(pick.reduce(part, axis=1), columns[:-1], axis=1), out=bound)
    channels = "RGB" if manifest.inks.rgb else manifest.inks.letters
    return Summary(channels, dpi, manifest.dpi.millimetres(*size), (0, 0), tally.counts, False, cells)


def summarise_raster(page: RasterPage, screened: bool) -> Summary:
    tally, greys, samples = _Tally(len(page.space.channels), page.size), False, []
    columns, rows = (_middles(pixels, each) for pixels, each in zip(page.size, page.dpi, strict=True))
    for band in page.bands:
        top = tally.add(band)
        if screened:
            greys = greys or bool((band + np.uint8(1)).max() > 1)
        else:
            samples.append(band[:, rows[(rows >= top) & (rows < top + band.shape[1])] - top][..., columns])
    cells = None if screened else np.concatenate(samples, axis=1)[None]
    return Summary(page.space.channels, page.dpi, page.paper_mm, page.origin_mm, tally.counts, greys, cells)


def difference(page: Summary, raster: Summary) -> str | None:
    """How the raster differs from the page, if it does whichever way the page is turned."""
    if not set(page.channels) <= set(raster.channels):
        return f"{CONVERTED} {'grey' if raster.channels == 'K' else raster.channels}"
    turns = [page]
    while len(turns) < 4:
        turns.append(turns[-1].turned())
    if not (fitting := [one for one in turns if np.allclose(one.paper_mm, raster.paper_mm, atol=2 * PLACE_MM)]):
        return "the page of {:.0f} × {:.0f} mm would be put on paper of {:.0f} × {:.0f} mm".format(
            *page.paper_mm, *raster.paper_mm
        )
    found = list(takewhile(bool, (_difference(one, raster) for one in fitting)))
    return None if len(found) < len(fitting) else max(filter(None, found), key=lambda one: one[0])[1]


def _difference(page: Summary, raster: Summary) -> tuple[int, str] | None:
    """The first test that fails, by its number, and in words."""
    if page.cells is None and page.dpi != raster.dpi:
        return 0, "the dots would be resampled from {}x{} to {}x{} dpi".format(*page.dpi, *raster.dpi)
    ours, theirs = page.extent_mm, raster.extent_mm
    lengths, arrived = np.diff(ours)[:, 0], np.diff(theirs)[:, 0]
    if not lengths.all():
        return (1, "ink would be added to a blank page") if arrived.any() else None
    if np.abs(arrived - lengths).max() > _SIZE_MM:
        scale = arrived / lengths
        if abs(scale[0] - scale[1]) < 0.004:
            return 1, f"the page would be {'shrunk' if scale[0] < 1 else 'enlarged'} to {100 * scale.mean():.1f} %"
        change = "cut off or shrunk" if (scale < 1.002).all() else "spread"
        return 1, "the page would be {}: its {:.1f} × {:.1f} mm of ink become {:.1f} × {:.1f} mm".format(
            change, *lengths, *arrived
        )
    shift = (theirs - ours).mean(axis=1)
    if np.abs(shift).max() > PLACE_MM:
        return 2, f"the page would be moved by {math.hypot(*shift):.1f} mm"
    words = _other_dots(page, raster) if page.cells is None else _other_values(page, raster, shift)
    return (3, words) if words else None


def _other_dots(page: Summary, raster: Summary) -> str | None:
    if raster.greys:
        return "the dots would be colour-managed or smoothed into tints, and screened again"
    if words := other_counts(page.dots, raster.dots, "dots"):
        return f"the page would be scaled or its dots changed: {words}"
    order = [raster.channels.index(channel) for channel in page.channels]
    for ours, theirs in zip(page.counts, raster.counts, strict=True):
        if not np.array_equal(ours[:, slice(*_inked_range(ours))], theirs[order, slice(*_inked_range(theirs))]):
            return "the dots would be mirrored or moved within the page"
    return None


def other_counts(dots: dict[str, int], found: dict[str, int], noun: str) -> str:
    """Words for the inks of which more or less is found than there are dots, if there are any."""
    wrong = [
        f"{found.get(ink, 0):,} {noun} of {ink} for our {dots.get(ink, 0):,}"
        for ink in dots | found
        if found.get(ink, 0) != dots.get(ink, 0)
    ]
    return ", ".join(wrong)


def _other_values(page: Summary, raster: Summary, shift: Floats) -> str | None:
    """Each sample must lie between the least and the most that the page has around that place."""
    assert page.cells is not None and raster.cells is not None
    bounds = np.zeros((2, len(raster.channels), *page.cells.shape[2:]), dtype=np.int16)
    bounds[:, [raster.channels.index(channel) for channel in page.channels]] = page.cells
    (least, most), places = bounds, []
    for axis in (0, 1):
        middles = _middles(raster.counts[axis].shape[1], raster.dpi[axis]) + 0.5
        places.append(middles * MM_PER_INCH / raster.dpi[axis] + raster.origin_mm[axis] - shift[axis])
        count = page.cells.shape[3 - axis]
        cells = np.floor(places[-1] / page.paper_mm[axis] * count).astype(int)
        around = np.clip(cells + np.arange(-1, 2)[:, None], 0, count - 1)
        least, most = least.take(around, 2 - axis).min(2 - axis), most.take(around, 2 - axis).max(2 - axis)
    samples = raster.cells[0]
    errors = np.maximum(least - samples, samples - most).max(axis=0)
    if errors.max() <= _LEVELS:
        return None
    row, column = np.unravel_index(errors.argmax(), errors.shape)
    arrived = samples[:, row, column].astype(int)
    values = np.array([np.clip(arrived, least[:, row, column], most[:, row, column]), arrived])
    shown = 255 - values if raster.channels == "RGB" else np.rint(values / 2.55).astype(int)
    ours, theirs = (", ".join(map(str, each)) for each in shown)
    return (
        f"the colours would be changed: {raster.channels} {ours} becomes {theirs}, "
        f"at {places[0][column]:.0f}, {places[1][row]:.0f} mm on the paper"
    )


class _Tally:
    def __init__(self, channels: int, size: tuple[int, int]) -> None:
        self.counts = np.zeros((channels, size[0]), dtype=int), np.zeros((channels, size[1]), dtype=int)
        self._top = 0

    def add(self, band: Band) -> int:
        """Count the next band, and return its first row."""
        top, self._top = self._top, self._top + band.shape[1]
        if band.max():
            inked = np.ascontiguousarray(band, dtype=bool)
            self.counts[0][:] += inked.view(np.uint8).sum(axis=1, dtype=np.uint16)
            self.counts[1][:, top : self._top] = np.bitwise_count(np.packbits(inked, axis=2)).sum(axis=2)
        return top


def _inked_range(counts: Ints) -> tuple[int, int]:
    inked = np.flatnonzero(counts.any(axis=0))
    return (int(inked[0]), int(inked[-1]) + 1) if len(inked) else (0, 0)


def _cell_edges(pixels: int, dpi: int) -> Ints:
    count = max(int(pixels * MM_PER_INCH / dpi / _CELL_MM), 1)
    return np.arange(count + 1) * pixels // count


def _middles(pixels: int, dpi: int) -> Ints:
    edges = _cell_edges(pixels, dpi)
    return (edges[:-1] + edges[1:]) // 2


def _cells_in(edges: Ints, top: int, rows: int) -> list[int]:
    return np.flatnonzero((edges[1:] > top) & (edges[:-1] < top + rows)).tolist()
