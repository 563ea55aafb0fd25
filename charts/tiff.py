"""Pages as TIFF files."""

import re
from pathlib import Path

import numpy as np
from PIL import Image, TiffImagePlugin

from charts.manifest import Manifest
from inkmodel.arrays import Bools
from inkmodel.errors import InputError
from inkmodel.inks import Inks

_PAGE_NAME, _INK_NAMES = 285, 333


def plane_names(inks: Inks, page: int) -> list[str]:
    """`page1_C.tif` and so on. An ink's name is cut down to what is safe and distinct on any file system."""
    safe = [re.sub(r"[^\w-]", "_", name)[:40] for name in inks.names]
    if len({name.casefold() for name in safe}) < len(safe):
        safe = [f"{name}-{number}" for number, name in enumerate(safe, 1)]
    return [f"page{page}_{name}.tif" for name in safe]


def write_plane(dots: Bools, manifest: Manifest, ink: int, path: Path) -> None:
    """A Group 4 TIFF in which black is ink."""
    height, width = dots.shape
    image = Image.frombytes("1", (width, height), np.packbits(dots, axis=1).tobytes(), "raw", "1;I")
    name = manifest.inks.names[ink]
    image.save(path, "TIFF", compression="group4", dpi=(manifest.dpi.x, manifest.dpi.y), tiffinfo={_PAGE_NAME: name})


def read_plane(path: Path, manifest: Manifest) -> Bools:
    """The inverse of `write_plane`."""
    try:
        # Not `Image.open`, which takes a large page for a decompression bomb. The size is checked here.
        with TiffImagePlugin.TiffImageFile(path) as image:
            if image.mode != "1" or image.size != manifest.dpi.pixels(*manifest.page_mm):
                raise ValueError("not a 1-bit image of the whole page")
            return ~np.asarray(image)
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{path}: damaged ({error}). Make the chart again.") from error
