"""Page files, written a band of rows at a time from any source of pixels, so that no page is ever whole in memory."""

import signal
import sys
from collections import deque
from collections.abc import Callable, Collection, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from charts.geometry import Box, require_page_within_limits
from charts.manifest import Manifest, read_manifest
from charts.pages import tiff
from charts.pages._deflate import Deflated, deflate
from charts.pages.pdf import PdfWriter, interleave
from inkmodel.storage import PathLike

PDF_FILE = "chart.pdf"
_BAND_BYTES = 4_000_000

# (inks, rows, width). With screens, True where the ink prints. In continuous tone, amounts from 0 (paper) to 255.
Band = NDArray[np.bool_] | NDArray[np.uint8]
BandSource = Callable[[int, Box], Band]  # from a page's number and a box as wide as the page
Progress = Callable[[float], None]  # is told the fraction that is done


@dataclass(frozen=True)
class Pages:
    """A folder with a manifest and page files: all that printing needs of a chart or a picture."""

    manifest: Manifest
    folder: Path

    def file(self, name: str) -> Path | None:
        """The path of one of the folder's files, if it was written."""
        return self.folder / name if (self.folder / name).is_file() else None


def load_pages(folder: PathLike) -> Pages:
    return Pages(read_manifest(Path(folder)), Path(folder))


def bands_of(manifest: Manifest) -> list[Box]:
    """A page from top to bottom, in bands of a few megabytes."""
    width, height = manifest.dpi.pixels(*manifest.page_mm)
    rows = max(_BAND_BYTES // (width * len(manifest.inks)), 32)
    return [Box(0, top, width, min(rows, height - top)) for top in range(0, height, rows)]


def write_pages(
    manifest: Manifest,
    source: BandSource,
    folder: Path,
    formats: Collection[str] = ("tiff", "pdf"),
    workers: int = 1,
    progress: Progress | None = None,
) -> None:
    """Write every page into a folder that exists: as TIFF files, as one PDF, or both.

    `source` is asked for each of `bands_of`, in order. `workers` above 1 shares the bands among that many forked
    processes on Linux, which is safe only in a program without threads, and for a source that keeps no state.
    """
    require_page_within_limits(manifest.page_mm, manifest.dpi)
    if not {"tiff", "pdf"} & set(formats):
        return
    pages, boxes = range(1, manifest.pages + 1), bands_of(manifest)
    tasks = [(page, box) for page in pages for box in boxes]
    with ExitStack() as stack:
        coded = stack.enter_context(closing(_in_order(partial(_code, manifest, source, formats), tasks, workers)))
        pdf = stack.enter_context(PdfWriter(folder / PDF_FILE, manifest)) if "pdf" in formats else None
        for page in pages:
            with ExitStack() as files:
                names = tiff.page_files(manifest, page) if "tiff" in formats else []
                writers = [
                    files.enter_context(tiff.strips(folder / name, manifest, ink, boxes[0].height))
                    for ink, name in enumerate(names)
                ]
                add_to_pdf = files.enter_context(pdf.page()) if pdf else None
                for done, (strips, samples) in enumerate(islice(coded, len(boxes)), (page - 1) * len(boxes) + 1):
                    for add, strip in zip(writers, strips, strict=True):
                        add(strip)
                    if add_to_pdf and samples:
                        add_to_pdf(samples)
                    if progress:
                        progress(done / len(tasks))


_Coded = tuple[list[bytes], Deflated | None]  # a strip for each TIFF file, and the PDF's samples
_Coder = Callable[[int, Box], _Coded]


def _code(manifest: Manifest, source: BandSource, formats: Collection[str], page: int, box: Box) -> _Coded:
    band = source(page, box)
    shape, kind = (len(manifest.inks), box.height, box.width), np.dtype(bool if manifest.screens else np.uint8)
    if (band.shape, band.dtype) != (shape, kind):
        raise ValueError(f"a band must be {shape} of {kind}, not {band.shape} of {band.dtype}")
    samples = deflate(interleave(band, manifest.inks)) if "pdf" in formats or not manifest.screens else None
    if "tiff" not in formats:
        return [], samples
    if samples and not manifest.screens:
        return [samples.alone()], samples
    return [tiff.group4(dots) for dots in band], samples


def _in_order(code: _Coder, tasks: list[tuple[int, Box]], workers: int) -> Generator[_Coded, None, None]:
    """Over processes if asked: Pillow's encoder holds the interpreter's lock, so threads gain nothing."""
    if workers < 2 or sys.platform != "linux":
        yield from (code(*task) for task in tasks)
        return
    import multiprocessing

    with multiprocessing.get_context("fork").Pool(workers, _start_worker, (code,)) as pool:
        waiting = iter(tasks)
        ahead = deque(pool.apply_async(_work, task) for task in islice(waiting, 4 * workers))
        while ahead:
            ahead.extend(pool.apply_async(_work, task) for task in islice(waiting, 1))
            yield ahead.popleft().get()


_inherited: list[_Coder] = []  # a worker's own; the fork hands it over, so a source need not be pickled


def _start_worker(code: _Coder) -> None:
    _inherited.append(code)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # signals are left to the parent
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _work(page: int, box: Box) -> _Coded:
    return _inherited[-1](page, box)
