"""Pages as TIFF files."""

import io
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import accumulate
from pathlib import Path

import numpy as np
from PIL import Image
from PIL import TiffImagePlugin as tag

from charts.manifest import Manifest
from inkmodel.arrays import Bools
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks
from inkmodel.spelling import option

_PROCESS_NAMES = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
_INK_SET, _INK_NAMES, _NUMBER_OF_INKS = 332, 333, 334
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _SEPARATED = 0, 1, 2, 5
_GROUP_4, _DEFLATE = 4, 8
_ASCII, _SHORT, _LONG, _RATIONAL = 2, 3, 4, 5
_FIELD_TYPES = {
    **dict.fromkeys((tag.IMAGEWIDTH, tag.IMAGELENGTH, tag.ROWSPERSTRIP, tag.STRIPOFFSETS, tag.STRIPBYTECOUNTS), _LONG),
    **dict.fromkeys((tag.X_RESOLUTION, tag.Y_RESOLUTION), _RATIONAL),
    _INK_NAMES: _ASCII,
}
_MAGIC = b"II*\0"
_LARGEST_FILE = 2**32 - 2**20  # with room for the directory
_Value = list[int] | bytes


def separation_names(inks: Inks) -> list[str]:
    """The inks as a RIP knows them. PDF gives `All` and `None` other meanings."""
    names = [
        _PROCESS_NAMES.get(letter, f"{letter} ink" if letter in ("All", "None") else letter) for letter in inks.letters
    ]
    return _distinct(names)


def plane_names(inks: Inks, page: int) -> list[str]:
    """`page1_C.tif` and so on. An ink's name is cut down to what is safe and distinct on any file system."""
    return [f"page{page}_{name}.tif" for name in _distinct([re.sub(r"[^\w-]", "_", name)[:40] for name in inks.names])]


def page_files(manifest: Manifest, page: int) -> list[str]:
    """The TIFF files of a page: its planes, or its one continuous-tone image."""
    return plane_names(manifest.inks, page) if manifest.screens else [f"page{page}.tif"]


def _distinct(names: list[str]) -> list[str]:
    clash = len({name.casefold() for name in names}) < len(names)
    return [f"{name}-{number}" for number, name in enumerate(names, 1)] if clash else names


def group4(dots: Bools) -> bytes:
    """Rows of a plane in CCITT Group 4 coding. Black runs are ink."""
    return _group4(dots) if dots.any() else _blank_group4(dots.shape)


@lru_cache(maxsize=4)
def _blank_group4(shape: tuple[int, ...]) -> bytes:
    return _group4(np.zeros(shape, dtype=bool))


def _group4(dots: Bools) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(dots).save(buffer, "TIFF", compression="group4", strip_size=dots.size)
    buffer.seek(0)
    tags = tag.TiffImageFile(buffer).tag_v2
    (start,), (length,) = tags[tag.STRIPOFFSETS], tags[tag.STRIPBYTECOUNTS]
    return buffer.getvalue()[start : start + length]


def decode_group4(coded: bytes, width: int, height: int) -> Bools:
    """The inverse of `group4`."""
    tags: dict[int, _Value] = {
        tag.IMAGEWIDTH: [width],
        tag.IMAGELENGTH: [height],
        tag.COMPRESSION: [_GROUP_4],
        tag.PHOTOMETRIC_INTERPRETATION: [_BLACK_IS_ZERO],
        tag.STRIPOFFSETS: [8],
        tag.STRIPBYTECOUNTS: [len(coded)],
    }
    place = 8 + len(coded)
    with tag.TiffImageFile(io.BytesIO(_MAGIC + struct.pack("<I", place) + coded + _directory(tags, place))) as image:
        image.im = Image.new("1", image.size).im  # or Pillow takes a large page for a decompression bomb
        return np.frombuffer(image.tobytes("raw", "L"), dtype=np.uint8).reshape(height, width) > 0


@contextmanager
def strips(path: Path, manifest: Manifest, ink: int, rows: int) -> Iterator[Callable[[bytes], None]]:
    """Gives a function that adds the next `rows` rows to one of `page_files`: `group4` data, or zlib for tones."""
    lengths: list[int] = []
    with path.open("wb") as file:
        file.write(_MAGIC + bytes(4))

        def add(strip: bytes) -> None:
            if file.tell() + len(strip) > _LARGEST_FILE:
                raise InputError(
                    f"{path.name} would pass the 4 GB that a TIFF holds. "
                    f"Use a smaller {option('page')} or {option('dpi')}."
                )
            lengths.append(file.write(strip))

        yield add
        file.write(b"\0" * (file.tell() % 2))
        place = file.tell()
        where = {tag.STRIPOFFSETS: list(accumulate(lengths[:-1], initial=8)), tag.STRIPBYTECOUNTS: lengths}
        file.write(_directory(_tags(manifest, ink, rows) | where, place))
        file.seek(4)
        file.write(struct.pack("<I", place))


def _tags(manifest: Manifest, ink: int, rows: int) -> dict[int, _Value]:
    """RIPs expect WhiteIsZero and ink names. Continuous tone is RGB, CMYK, grey or N-channel, with no profile."""
    inks, (width, height) = manifest.inks, manifest.dpi.pixels(*manifest.page_mm)
    channels = [separation_names(inks)[ink]] if manifest.screens else separation_names(inks)
    photometric = _RGB if inks.rgb else _SEPARATED if len(channels) > 1 else _WHITE_IS_ZERO
    tags: dict[int, _Value] = {
        tag.IMAGEWIDTH: [width],
        tag.IMAGELENGTH: [height],
        tag.BITSPERSAMPLE: [1 if manifest.screens else 8] * len(channels),
        tag.COMPRESSION: [_GROUP_4 if manifest.screens else _DEFLATE],
        tag.PHOTOMETRIC_INTERPRETATION: [photometric],
        tag.SAMPLESPERPIXEL: [len(channels)],
        tag.ROWSPERSTRIP: [rows],
        tag.X_RESOLUTION: [manifest.dpi.x, 1],
        tag.Y_RESOLUTION: [manifest.dpi.y, 1],
        tag.RESOLUTION_UNIT: [2],
    }
    if photometric == _SEPARATED:
        tags |= {_INK_SET: [1 if inks.letters == CMYK.names else 2], _NUMBER_OF_INKS: [len(inks)]}
    if not inks.rgb:
        tags[_INK_NAMES] = "".join(f"{name}\0" for name in channels).encode("ascii", "replace")
    return tags


def _directory(tags: dict[int, _Value], place: int) -> bytes:
    """A little-endian image file directory that starts at `place`. Pillow's cannot follow the strips it lists."""
    entries, overflow, end = b"", b"", place + 2 + 12 * len(tags) + 4
    for number, value in sorted(tags.items()):
        kind = _FIELD_TYPES.get(number, _SHORT)
        data = value if isinstance(value, bytes) else np.array(value, "<u2" if kind == _SHORT else "<u4").tobytes()
        entries += struct.pack("<HHI", number, kind, 1 if kind == _RATIONAL else len(value))
        if len(data) > 4:
            data, overflow = struct.pack("<I", end + len(overflow)), overflow + data + b"\0" * (len(data) % 2)
        entries += data.ljust(4, b"\0")
    return struct.pack("<H", len(tags)) + entries + bytes(4) + overflow


def read_plane(path: Path, manifest: Manifest) -> Bools:
    """A plane's pixels, True where there is ink."""
    try:
        # Not `Image.open`, which takes a large page for a decompression bomb. The size is checked here.
        with tag.TiffImageFile(path) as image:
            if image.mode != "1" or image.size != manifest.dpi.pixels(*manifest.page_mm):
                raise ValueError("not a 1-bit image of the whole page")
            image.im = Image.new("1", image.size).im
            return ~np.asarray(image)
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: damaged ({error}). Make the chart again.") from error
