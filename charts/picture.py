"""A user's image, as ink amounts at the size in which it is printed."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from charts.kinds.verify import under_colour_removal
from inkmodel.arrays import Floats
from inkmodel.errors import InputError, first_problem
from inkmodel.inks import CMY, CMYK, Inks

PIXELS_PER_MM = 10


def load_picture(path: Path, inks: Inks, room_mm: tuple[float, float], ink_limit: float | None) -> NDArray[np.uint8]:
    """The image as large as fits `room_mm`, in amounts from 0 to 255: (height, width, inks).

    RGB becomes CMY by inversion, and CMYK by under-colour removal. Pixels over the limit are scaled down to it.
    """
    if inks.letters not in (CMY.names, CMYK.names):
        raise InputError(f"an image cannot be separated into {inks}. Use --inks C,M,Y or C,M,Y,K.")
    channels = _channels(path)
    if len(channels) > len(inks):
        raise InputError(f"{path}: is a CMYK image, but the inks are {inks}. Use --inks C,M,Y,K.")
    scale = PIXELS_PER_MM * min(room / side for room, side in zip(room_mm, channels[0].size, strict=True))
    size = max(int(channels[0].width * scale), 1), max(int(channels[0].height * scale), 1)
    resized = [np.asarray(channel.resize(size, Image.Resampling.BICUBIC)) for channel in channels]
    amounts: Floats = np.stack(resized, axis=-1) / np.float32(255)
    if len(channels) < len(inks):
        amounts = under_colour_removal(amounts)
    if ink_limit is not None:
        amounts *= ink_limit / np.maximum(amounts.sum(axis=-1, keepdims=True), ink_limit)
    return (amounts * 255 + 1e-3).astype(np.uint8)


def _channels(path: Path) -> list[Image.Image]:
    """Three or four images of ink amounts."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            return _separated_tiff(path) or _ordinary_image(path)
    except Exception as error:  # the decoders raise a dozen kinds
        cause = getattr(error, "strerror", None) or first_problem(error)
        raise InputError(f"{path}: cannot be read as an image ({cause}). Give a PNG, JPEG or TIFF.") from error


def _separated_tiff(path: Path) -> list[Image.Image] | None:
    """Pillow does not open a TIFF of three inks."""
    import tifffile

    with path.open("rb") as file:
        if file.read(2) not in (b"II", b"MM"):
            return None
    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        if page.photometric != tifffile.PHOTOMETRIC.SEPARATED or page.samplesperpixel != 3:
            return None
        planes = np.moveaxis(page.asarray(), page.axes.index("S"), 0)
    return [Image.fromarray((plane / np.iinfo(plane.dtype).max * 255).round().astype(np.uint8)) for plane in planes]


def _ordinary_image(path: Path) -> list[Image.Image]:
    with Image.open(path, formats=["PNG", "JPEG", "TIFF", "BMP", "WEBP", "PPM", "GIF"]) as file:
        image = ImageOps.exif_transpose(file)
        if image.mode == "CMYK":
            return list(image.split())
        if image.mode.startswith("I"):  # 16-bit grey, which `convert` would clip
            image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
        on_paper = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
        return list(ImageOps.invert(on_paper.convert("RGB")).split())
