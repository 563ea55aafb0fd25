"""Page files read back in bands, as this release and earlier ones wrote them."""

import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pikepdf
from PIL import TiffImagePlugin as tag

from charts.manifest import Manifest
from charts.pages._deflate import deflate
from charts.pages.folder import PDF_FILE, Band, Pages, bands_of
from charts.pages.pdf import PdfWriter, decode_image, interleave
from charts.pages.tiff import decode_group4, page_files
from inkmodel.errors import InputError, first_problem
from inkmodel.spelling import option

_TURNED_BYTES = 16_000_000
_BITS = np.array([128, 64, 32, 16, 8, 4, 2, 1], np.uint8)
_DAMAGE = (
    OSError,
    ValueError,
    SyntaxError,
    LookupError,
    AttributeError,
    TypeError,
    struct.error,
    zlib.error,
    pikepdf.PdfError,
)


def read_bands(pages: Pages, page: int) -> Iterator[Band]:
    """A page from top to bottom: from its TIFF files or, without them, from the PDF."""
    manifest, names = pages.manifest, page_files(pages.manifest, page)
    from_tiff = all(map(pages.file, names))
    if not (from_tiff or pages.file(PDF_FILE)):
        raise InputError(
            f"{pages.folder}: has no {PDF_FILE}. Make the same chart again, with pdf in {option('formats')}."
        )
    try:
        rows = 0
        for band in _from_tiff(pages, names) if from_tiff else _from_pdf(pages, page):
            rows += band.shape[1]
            yield band
        if rows != manifest.dpi.pixels(*manifest.page_mm)[1]:
            raise ValueError("not an image of the whole page")
    except _DAMAGE as error:
        place = f"{pages.folder}: a TIFF file of page {page} is" if from_tiff else f"{pages.folder / PDF_FILE}:"
        raise InputError(f"{place} damaged ({first_problem(error)}). Make the same chart again.") from error


def turned(bands: Iterable[Band]) -> Iterator[Band]:
    """A page's bands after a quarter turn clockwise. The page waits in a file, column by column within each band."""
    with tempfile.TemporaryFile() as file:
        heights = []
        for band in bands:
            (inks, _, width), is_dots = band.shape, band.dtype == bool
            columns = np.moveaxis(np.packbits(band, axis=2) if is_dots else band, 2, 0)
            file.write(columns.tobytes())
            heights.append(band.shape[1])
        count, starts = len(columns), np.cumsum([0, *heights]).tolist()
        step = max(_TURNED_BYTES // (inks * starts[-1] * (8 if is_dots else 1)), 1)
        for first in range(0, count, step):
            slab = np.empty((min(step, count - first), inks, starts[-1]), np.uint8)
            for top, rows in zip(starts, heights, strict=False):
                file.seek(inks * (top * count + first * rows))
                stored = np.frombuffer(file.read(len(slab) * inks * rows), np.uint8).reshape(-1, inks, rows)
                slab[..., starts[-1] - top - rows : starts[-1] - top] = stored[..., ::-1]
            if is_dots:
                bits = (slab[:, None] & _BITS[:, None, None]).astype(bool)
                yield bits.reshape(-1, inks, starts[-1])[: width - 8 * first].swapaxes(0, 1)
            else:
                yield slab.swapaxes(0, 1)


def printable_pdf(pages: Pages, work: Path) -> Path:
    """The folder's PDF. If it has none, or one that needs overprint, a new one of the same dots is put in `work`."""
    if (stored := pages.file(PDF_FILE)) and not _needs_overprint(stored):
        return stored
    with PdfWriter(work / PDF_FILE, pages.manifest) as pdf:
        for page in range(1, pages.manifest.pages + 1):
            with pdf.page() as add:
                for band in read_bands(pages, page):
                    add(deflate(interleave(band, pages.manifest.inks)))
    return work / PDF_FILE


def _needs_overprint(path: Path) -> bool:
    """The first release drew each ink as an image mask."""
    try:
        with pikepdf.open(path) as pdf:
            return "/I0" in pdf.pages[0].Resources.XObject
    except _DAMAGE as error:
        raise InputError(f"{path}: damaged ({first_problem(error)}). Make the same chart again.") from error


def _from_pdf(pages: Pages, page: int) -> Iterator[Band]:
    manifest = pages.manifest
    with pikepdf.open(pages.folder / PDF_FILE) as pdf:
        images = pdf.pages[page - 1].Resources.XObject
        if "/I0" in images:
            yield from _whole_planes(
                [images[f"/I{ink}"].read_raw_bytes() for ink in range(len(images.keys()))], manifest
            )
        else:
            yield from decode_image(memoryview(images.I.get_raw_stream_buffer()), manifest)


def _from_tiff(pages: Pages, names: list[str]) -> Iterator[Band]:
    manifest = pages.manifest
    width, height = manifest.dpi.pixels(*manifest.page_mm)
    top = 0
    for each in zip(*(_strips(pages.folder / name, manifest) for name in names), strict=True):
        rows, coded = min(each[0][0], height - top), [strip for _, strip in each]
        top += rows
        if not manifest.screens:
            yield from decode_image(coded[0], manifest)
        elif rows == height:
            yield from _whole_planes(coded, manifest)
        else:
            yield np.array([decode_group4(strip, width, rows) for strip in coded])


def _strips(path: Path, manifest: Manifest) -> Iterator[tuple[int, bytes]]:
    """Each strip as it is coded, with the rows of a full one."""
    with path.open("rb") as file:
        tags = tag.ImageFileDirectory_v2(file.read(8))
        file.seek(tags.next)
        with warnings.catch_warnings(action="ignore"):  # of a torn directory, whose missing tags are then an error
            tags.load(file)
        if (tags[tag.IMAGEWIDTH], tags[tag.IMAGELENGTH]) != manifest.dpi.pixels(*manifest.page_mm):
            raise ValueError(f"{path.name} is not an image of the whole page")
        if manifest.screens and (tags[tag.COMPRESSION], tags[tag.PHOTOMETRIC_INTERPRETATION]) != (4, 0):
            raise ValueError(f"{path.name} was saved by another program")
        for start, length in zip(tags[tag.STRIPOFFSETS], tags[tag.STRIPBYTECOUNTS], strict=True):
            file.seek(start)
            if len(strip := file.read(length)) < length:
                raise ValueError(f"{path.name} is cut short")
            yield tags[tag.ROWSPERSTRIP], strip


def _whole_planes(planes: list[bytes], manifest: Manifest) -> Iterator[Band]:
    """Planes that were coded in one piece must be decoded so. They are then kept at a bit a pixel."""
    width, height = manifest.dpi.pixels(*manifest.page_mm)
    packed = [np.packbits(decode_group4(coded, width, height), axis=1) for coded in planes]
    for band in bands_of(manifest):
        yield np.unpackbits(np.array([one[band.slices[0]] for one in packed]), axis=2, count=width).view(bool)
