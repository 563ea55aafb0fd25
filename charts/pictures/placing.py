"""A separated picture on a page: its place, and any band of its pixels."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from PIL import Image

from charts.geometry import PAGE_SIZES, Box, Resolution, page_size
from charts.manifest import Manifest, Mark
from charts.pages.folder import Band, BandSource
from inkmodel.colour.cube import Pixels, Planes, row_slices
from inkmodel.errors import InputError
from inkmodel.spelling import option

Sides = tuple[float, float]  # width and height, in millimetres
Convert = Callable[[Pixels], Planes]

_SLACK_MM = 0.005  # for rounding
_PIXELS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Paper:
    """The page, what its printer leaves bare at each side and at each end, and which other pages it takes."""

    size_mm: Sides
    margins_mm: Sides = (0, 0)
    takes: Callable[[Sides], bool] = lambda size: True


def place_picture(pixels: tuple[int, int], width_mm: float, paper: Paper) -> Mark:
    """Upright in the middle of the page."""
    if not 1 <= width_mm < 1e6:
        raise InputError(f"{option('width', width_mm)}: give the picture's width in millimetres, from 1 to the page's.")
    (width, height), (side, end) = paper.size_mm, paper.margins_mm
    height_mm = width_mm * pixels[1] / pixels[0]
    needed = width_mm + 2 * side, height_mm + 2 * end
    if _fits(needed, paper.size_mm):
        return Mark(width / 2, height / 2, width_mm, height_mm)
    widest = min(width - 2 * side, (height - 2 * end) * pixels[0] / pixels[1])
    page, within = _page_for((width_mm, height_mm), paper), " within the printer's margins" if side or end else ""
    larger = f"{option('page', page)}, or " if page else ""
    raise InputError(
        f"a picture of {width_mm:g} × {round(height_mm, 1):g} mm does not fit on a page of {width:g} × {height:g} mm"
        f"{within}. Give {larger}{option('width', int(10 * widest + 1e-6) / 10)} or less."
    )


def _fits(needed: Sides, page_mm: Sides) -> bool:
    return needed[0] <= page_mm[0] + _SLACK_MM and needed[1] <= page_mm[1] + _SLACK_MM


def _page_for(picture_mm: Sides, paper: Paper) -> str | None:
    """The same paper turned, or else the smallest A size, or else a page cut to size."""
    margins = 2 * max(paper.margins_mm)  # whichever way that page feeds
    needed = picture_mm[0] + margins, picture_mm[1] + margins
    named = sorted(size for name, size in PAGE_SIZES.items() if name.startswith("A"))
    cut = max(math.ceil(needed[0]), 100), max(math.ceil(needed[1]), 100)
    for page in (paper.size_mm[::-1], *(way for size in named for way in (size, size[::-1])), cut):
        if _fits(needed, page) and paper.takes(page):
            text = next((name for name, size in PAGE_SIZES.items() if size == page), f"{page[0]:g}x{page[1]:g}")
            with suppress(InputError):
                page_size(text)
                return text
    return None


def picture_box(manifest: Manifest, dpi: Resolution) -> Box:
    """The picture's pixels on the page."""
    assert manifest.picture
    page = dpi.pixels(*manifest.page_mm)
    sides = dpi.pixels(manifest.picture.width, manifest.picture.height)
    width, height = (min(max(side, 1), most) for side, most in zip(sides, page, strict=True))
    return Box((page[0] - width) // 2, (page[1] - height) // 2, width, height)


def picture_bands(manifest: Manifest, pixels: Pixels, separate: Convert) -> BandSource:
    """For `write_pages`. `separate` gives the amounts of ink for any rows of `pixels`."""
    box = picture_box(manifest, manifest.dpi)

    def source(page: int, band: Box) -> Band:
        layers = np.zeros((len(manifest.inks), band.height, band.width), dtype=bool if manifest.screens else np.uint8)
        if part := box.overlap(band):
            amounts = resampled(pixels, separate, (box.width, box.height), part.within(box)[0])
            for ink, plane in enumerate(amounts):
                inked = manifest.screens[ink].dots(plane, part) if manifest.screens else np.rint(255 * plane)
                layers[ink, *part.within(band)] = inked
        return layers

    return source


def resampled(pixels: Pixels, convert: Convert, size: tuple[int, int], rows: slice) -> list[Planes]:
    """These rows of the picture, converted and then scaled to `size`: a (rows, width) array for each output.

    The filter is a triangle, widened when it shrinks. Its weights are never negative, so no sum of inks passes the
    limit and no edge gets a halo.
    """
    scale, bilinear = len(pixels) / size[1], Image.Resampling.BILINEAR
    top, bottom, reach = rows.start * scale, min(rows.stop * scale, len(pixels)), max(scale, 1) + 1
    first = max(int(top - reach), 0)
    needed = pixels[first : math.ceil(bottom + reach)]
    across: list[Image.Image] = []
    for part in row_slices(needed, _PIXELS_AT_ONCE):
        planes = convert(needed[part])
        across = across or [Image.new("F", (size[0], len(needed)), None) for _ in planes]
        for whole, plane in zip(across, planes, strict=True):
            whole.paste(Image.fromarray(plane).resize((size[0], len(plane)), bilinear), (0, part.start))
    target, source = (size[0], rows.stop - rows.start), (0, top - first, size[0], bottom - first)
    return [np.asarray(whole.resize(target, bilinear, source)) for whole in across]
