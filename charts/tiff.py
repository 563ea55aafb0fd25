"""Pages as TIFF files."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image
from PIL import TiffImagePlugin as tag

from charts.manifest import Manifest
from inkmodel.arrays import Bools
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks

_PROCESS_NAMES = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
_INK_SET, _INK_NAMES, _NUMBER_OF_INKS = 332, 333, 334
_WHITE_IS_ZERO, _RGB, _SEPARATED = 0, 2, 5
_GROUP_4, _DEFLATE = 4, 8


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
    """A plane in CCITT Group 4 coding, as both TIFF and PDF hold it. Black runs are ink."""
    buffer = io.BytesIO()
    Image.fromarray(dots).save(buffer, "TIFF", compression="group4", strip_size=dots.size)
    buffer.seek(0)
    tags = tag.TiffImageFile(buffer).tag_v2
    (start,), (length,) = tags[tag.STRIPOFFSETS], tags[tag.STRIPBYTECOUNTS]
    return buffer.getvalue()[start : start + length]


def write_plane(coded: bytes, manifest: Manifest, ink: int, path: Path) -> None:
    """Wrap `group4` data."""
    tags = {tag.BITSPERSAMPLE: 1, tag.COMPRESSION: _GROUP_4, tag.PHOTOMETRIC_INTERPRETATION: _WHITE_IS_ZERO}
    _write(coded, manifest, [separation_names(manifest.inks)[ink]], tags, path)


def write_tones(deflated: bytes, manifest: Manifest, path: Path) -> None:
    """Wrap a zlib-compressed continuous-tone page as an RGB, CMYK, grey or N-channel TIFF with no profile."""
    inks = manifest.inks
    photometric = _RGB if inks.rgb else _SEPARATED if len(inks) > 1 else _WHITE_IS_ZERO
    tags = {tag.BITSPERSAMPLE: (8,) * len(inks), tag.COMPRESSION: _DEFLATE, tag.PHOTOMETRIC_INTERPRETATION: photometric}
    if photometric == _SEPARATED:
        tags |= {_INK_SET: 1 if inks.letters == CMYK.names else 2, _NUMBER_OF_INKS: len(inks)}
    _write(deflated, manifest, separation_names(inks), tags, path)


def _write(strip: bytes, manifest: Manifest, channels: list[str], own: Mapping[int, object], path: Path) -> None:
    """The tags are set here because RIPs expect WhiteIsZero and ink names, and any number of inks must do."""
    width, height = manifest.dpi.pixels(*manifest.page_mm)
    tags = tag.ImageFileDirectory_v2()
    tags.update(own)
    tags.update(
        {
            tag.IMAGEWIDTH: width,
            tag.IMAGELENGTH: height,
            tag.SAMPLESPERPIXEL: len(channels),
            tag.ROWSPERSTRIP: height,
            tag.X_RESOLUTION: manifest.dpi.x,
            tag.Y_RESOLUTION: manifest.dpi.y,
            tag.RESOLUTION_UNIT: 2,
            tag.STRIPOFFSETS: 0,  # Pillow adds the length of the tags
            tag.STRIPBYTECOUNTS: len(strip),
        }
    )
    if not manifest.inks.rgb:
        tags[_INK_NAMES] = "\0".join(channels)
    with path.open("wb") as file:
        tags.save(file)
        file.write(strip)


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
