"""Reading a threshold matrix from a PNG, TIFF, CSV or NumPy file. Its first row is the top of the page."""

import csv
import io
import math
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from charts.matrices import MAX_CELLS, ranks_of, require_matrix_shape
from inkmodel.arrays import Ints
from inkmodel.errors import InputError, first_problem
from inkmodel.files.formats.text_encoding import decode
from inkmodel.storage import PathLike, read_bytes

SUFFIXES = (".png", ".tif", ".tiff", ".csv", ".tsv", ".txt", ".npy")
_MAX_BYTES = 64 * MAX_CELLS


def read_ranks(path: PathLike) -> Ints:
    """The format is told from the content."""
    source = str(path)
    if Path(path).is_file() and Path(path).stat().st_size > _MAX_BYTES:
        raise InputError(f"{source}: is too large for a matrix, whose limit is 256 × 256 cells. Give one period of it.")
    data = read_bytes(path, _MAX_BYTES)
    readers = {b"\x89PNG": _png, b"\x93NUMPY": _npy, **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), _tiff)}
    read = next((reader for start, reader in readers.items() if data.startswith(start)), _text)
    try:
        return ranks_of(read(data, source), source)
    except InputError:
        raise
    except Exception as error:  # each codec has its own
        raise InputError(f"{source}: cannot be read as a matrix ({first_problem(error)}). Save it again.") from error


def _png(data: bytes, source: str) -> NDArray[Any]:
    import imagecodecs

    require_matrix_shape(struct.unpack(">II", data[16:24])[::-1], source)
    return _grey(imagecodecs.png_decode(data))


def _tiff(data: bytes, source: str) -> NDArray[Any]:
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        size = page.imagelength, page.imagewidth
        require_matrix_shape(size if len(file.pages) == 1 else (len(file.pages), *size), source)
        if page.samplesperpixel > 4 or page.imagedepth > 1:
            require_matrix_shape(page.shape, source)
        values = page.asarray()
        if page.colormap is not None:
            return _grey(page.colormap.T[values])
        return _grey(np.moveaxis(values, 0, -1) if page.axes == "SYX" else values)


def _grey(pixels: NDArray[Any]) -> NDArray[Any]:
    """One channel of a grey picture that was saved as RGB, or with an even alpha channel."""
    if pixels.ndim != 3:
        return pixels
    colours = pixels[..., :-1] if pixels.shape[2] in (2, 4) and not np.ptp(pixels[..., -1]) else pixels
    return colours[..., 0] if (colours == colours[..., :1]).all() else pixels


def _npy(data: bytes, source: str) -> NDArray[Any]:
    file, form = io.BytesIO(data), np.lib.format
    header = form.read_array_header_1_0 if form.read_magic(file) == (1, 0) else form.read_array_header_2_0
    require_matrix_shape(header(file)[0], source)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _text(data: bytes, source: str) -> NDArray[Any]:
    lines = [
        (number, line)
        for number, line in enumerate(decode(data, source, None, []).split("\n"), 1)
        if line.strip(' \t,;"') and not re.match(r"\s*#|sep=.$", line)
    ]
    if not lines:
        raise InputError(f"{source}: is empty. Give a threshold matrix.")
    delimiter = next((one for one in ";\t|," if one in lines[0][1].strip()), " ")
    rows: list[list[float]] = []
    texts: list[str] = []
    for number, line in lines:
        cells = next(
            csv.reader([line.rstrip(f" \t{delimiter}").lstrip(" ")], delimiter=delimiter, skipinitialspace=True)
        )
        require_matrix_shape((len(lines), len(cells)), source)
        rows.append([_number(cell, f"{source}, line {number}") for cell in cells])
        texts += map(str.strip, cells)
        if len(cells) != len(rows[0]):
            raise InputError(
                f"{source}, line {number}: has {len(cells)} cells, but the first row has {len(rows[0])}. "
                "Give a rectangle of numbers, with no header."
            )
    marked = [cell for cell in texts if not cell.isdecimal()]
    if marked and all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked) and marked != texts:
        raise InputError(f"{source}: {marked[0]} may be thousands or a decimal. Save it without thousands separators.")
    return np.array(rows) if min(len(rows), len(rows[0])) > 1 else np.ravel(rows)


def _number(cell: str, place: str) -> float:
    text = cell.strip().replace("−", "-")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: {text[:20]!r} is not a number. Give only the thresholds, with no header.")
    return value
