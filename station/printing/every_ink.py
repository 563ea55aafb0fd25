"""Pages with light or extra inks: encoded here for an Epson, checked drop by drop, and sent past the filters."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from charts.geometry import Box, Resolution
from charts.pages.folder import Band, Pages
from charts.pages.stored import read_bands, turned
from drivers.printers.gutenprint import CannotDrive, Frame, RawEpson
from drivers.printers.options import Mode
from drivers.printers.ppd import Paper
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks, abbreviation
from inkmodel.spelling import option
from station.printing._page_comparison import other_counts
from station.printing.path_check import PathFindings, QueuePath, fed_dpi

ALL = "all"
# Each dot is the largest drop, whatever the resolution. At 720 dpi one solid of those is about Gutenprint's own.
_SAFE_SOLIDS, _AT_DOTS_PER_SQUARE_INCH = 2.0, 720 * 720
_PROBE_POINTS = 36


def all_inks(path: QueuePath) -> Inks:
    """Those of the queue's printer."""
    try:
        return Inks(_printer(path).inks)
    except CannotDrive as error:
        other = (path.unsuited(CMYK) or ("", "CMYK"))[1]
        raise InputError(
            f"queue {path.queue.name} cannot be given {ALL} its inks, as {error}. Use {option('inks', other)}."
        ) from error


def _printer(path: QueuePath) -> RawEpson:
    if path.ppd is None:
        raise CannotDrive("it does not describe its printer")
    return RawEpson(path.ppd, path.defaults | path.given)


def safe_ink_limit(dpi: Resolution) -> float:
    """For paper of which nothing is known."""
    return round(_SAFE_SOLIDS * min(_AT_DOTS_PER_SQUARE_INCH / (dpi.x * dpi.y), 1), 2)


def raw_path(path: QueuePath, inks: Inks, screened: bool) -> "RawPath | None":
    """The way for dots of these inks, if the queue's printer is an Epson and its filters cannot take them."""
    if inks.rgb or not screened or set(inks.letters) <= set(CMYK.names):
        return None
    try:
        printer = _printer(path)
    except CannotDrive:
        return None
    try:
        return RawPath(path, printer, inks)
    except CannotDrive as error:
        raise InputError(
            f"queue {path.queue.name} cannot be given {inks}, as {error}. Use {option('inks', 'CMYK')}."
        ) from error


class RawPath:
    def __init__(self, path: QueuePath, printer: RawEpson, inks: Inks) -> None:
        assert path.ppd
        self._queue, self._ppd, self._printer, self.given = path.queue, path.ppd, printer, path.given
        known = {_identity(name): name for name in printer.channels}
        self._names = [known.get(_identity(name), "") for name in inks.names]
        if not all(self._names) or len(set(self._names)) < len(inks):
            raise InputError(
                f"queue {path.queue.name} has the inks {','.join(printer.inks)}, not {inks}. "
                f"Make the chart with {option('inks', ALL)}, or with some of those."
            )
        if idle := self.given.keys() - printer.options.keys() - {"Resolution", "StpQuality", "PageSize"}:
            raise InputError(
                f"queue {path.queue.name}: {min(idle)} has no effect on a page with light or extra inks. Leave it out. "
                f"These have: {', '.join(printer.options)}."
            )
        quality = path.ppd.options.get("StpQuality", {}).get(self.given.get("StpQuality", ""))
        self.modes = [
            mode
            for mode in printer.modes
            if self.given.get("Resolution") in (None, mode.options["Resolution"])
            and (quality is None or self.given["StpQuality"] == "None" or quality.dpi == mode.dpi)
        ]

    def probe(self, paper: Paper, dpi: tuple[int, int]) -> PathFindings:
        """Try a small block of dots, with another count in each ink, in the first mode of this resolution."""
        verdict = PathFindings({}, "it has no such mode")
        for mode in [mode for mode in self.modes if mode.dpi == dpi][:1]:
            try:
                whole = self._printer.frame(paper, mode)
                frame = replace(whole, points=(*whole.points[:2], _PROBE_POINTS, _PROBE_POINTS))
                left, top, width, height = frame.pixels
                band = np.zeros((len(self._names), top + height, left + width), bool)
                shares = np.linspace(0.3, 0.7, len(band))[:, None, None]
                band[:, top:, left:] = np.random.default_rng(0).random((len(band), height, width)) < shares
                with tempfile.TemporaryFile() as encoded:
                    verdict = PathFindings({}, self._encode(frame, [[band]], encoded), driver_margins=whole.margins_mm)
            except CannotDrive as error:
                verdict.fault = str(error)
        return verdict

    def prepare(self, pages: Pages, work: Path) -> PathFindings:
        """Encode the pages into `work`. What is checked is then what is sent."""
        manifest = pages.manifest
        paper = self._ppd.paper_for(manifest.page_mm)
        dpi = fed_dpi(manifest, paper)
        mode: Mode | None = next((mode for mode in self.modes if mode.dpi == dpi), None)
        if paper is None or self.given.get("PageSize", paper.name) != paper.name:
            size = "{:g} × {:g} mm".format(*sorted(manifest.page_mm))
            return PathFindings({}, f"the page is for {paper.name} paper" if paper else f"it has no paper of {size}")
        if mode is None:
            offered = ", ".join(dict.fromkeys("{}x{}".format(*mode.dpi) for mode in self.modes)) or "no known"
            return PathFindings(
                {}, f"it prints at {offered} dpi, but the dots are {dpi[0]}x{dpi[1]} as the paper feeds"
            )
        fed = [read_bands(pages, page + 1) for page in range(manifest.pages)]
        if (manifest.page_mm[0] > manifest.page_mm[1]) != (paper.size_mm[0] > paper.size_mm[1]):
            fed = [turned(bands) for bands in fed]
        verdict = PathFindings({"PageSize": paper.name} | mode.options | self._printer.options | self.given)
        try:
            with (work / "raw").open("w+b") as encoded:
                verdict.fault = self._encode(self._printer.frame(paper, mode), fed, encoded)
        except CannotDrive as error:
            raise InputError(
                f"{pages.folder} was not printed on queue {self._queue.name}. {error}. Check the queue's options."
            ) from error
        verdict.submit = lambda title: self._queue.submit(work / "raw", title, {"raw": "true"})
        return verdict

    def _encode(self, frame: Frame, pages: list[Iterator[Band]] | list[list[Band]], encoded: IO[bytes]) -> str | None:
        """Returns the fault, if there is one."""
        dots, kept = Counter[str](), Counter[str]()
        bands = (band for page in pages for band in self._framed(page, Box(*frame.pixels), dots, kept))
        self._printer.encode(frame, len(pages), bands, encoded)
        if cut := dots.total() - kept.total():
            return f"the printer's margins would cut off {cut:,} dots"
        counts = other_counts(dots, self._printer.drops(encoded), "drops")
        return f"the driver would change the dots: {counts}" if counts else None

    def _framed(
        self, page: Iterable[Band], frame: Box, dots: Counter[str], kept: Counter[str]
    ) -> Iterator[NDArray[np.uint8]]:
        """The rows that the driver takes. The page's dots are added to `dots`, and those in the frame to `kept`."""
        channels, top = self._printer.channels, 0
        for band in page:
            box = Box(0, top, band.shape[2], band.shape[1])
            top += box.height
            dots.update({name: int(np.count_nonzero(plane)) for name, plane in zip(self._names, band, strict=True)})
            if part := box.overlap(frame):
                rows = np.zeros((part.height, frame.width, len(channels)), np.uint8)
                for name, plane in zip(self._names, band[:, *part.within(box)], strict=True):
                    rows[:, : part.width, channels.index(name)] = plane
                    kept[name] += int(np.count_nonzero(plane))
                yield np.negative(rows, out=rows)  # 1 becomes 255
        if (missing := frame.top + frame.height - top) > 0:  # the page may be a little shorter than its paper
            yield np.zeros((missing, frame.width, len(channels)), np.uint8)


def _identity(name: str) -> str:
    return (abbreviation(name) or name).casefold()
