"""A tiles chart's image, as ink amounts at the size in which it is printed. No model is needed."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from charts.kinds.verify import under_colour_removal
from charts.pictures.colours import PictureColours
from charts.pictures.file import read_picture
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb
from inkmodel.colour.cube import row_slices
from inkmodel.errors import InputError
from inkmodel.inks import CMY, CMYK, Inks
from inkmodel.spelling import option

PIXELS_PER_MM = 10


def load_picture(path: Path, inks: Inks, room_mm: tuple[float, float], ink_limit: float | None) -> NDArray[np.uint8]:
    """The image as large as fits `room_mm`, in amounts from 0 to 255: (height, width, inks).

    RGB becomes CMY by inversion, and CMYK by under-colour removal. Pixels over the limit are scaled down to it.
    """
    if inks.letters not in (CMY.names, CMYK.names):
        raise InputError(f"an image cannot be separated into {inks}. Use {option('inks', 'C,M,Y')} or C,M,Y,K.")
    channels = _channels(path)
    if len(channels) > len(inks):
        raise InputError(f"{path}: is a CMYK image, but the inks are {inks}. Use {option('inks', 'C,M,Y,K')}.")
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
    """Three or four images of ink amounts. The picture's numbers are taken as they are, whatever its profile."""
    picture = read_picture(path)
    if picture.dropped_channels and picture.space in ("CMY", "CMYK"):
        raise InputError(picture.warnings[-1])
    amounts = np.empty((*picture.pixels.shape[:2], 4 if picture.space == "CMYK" else 3), dtype=np.uint8)
    for rows in row_slices(picture.pixels, 1 << 18):
        values: Floats = picture.pixels[rows] / np.float32(np.iinfo(picture.pixels.dtype).max)
        if picture.space == "Lab":
            values = lab_to_srgb(PictureColours(picture).lab(values.reshape(-1, 3))).reshape(values.shape)
        amounts[rows] = np.rint(255 * (values if picture.space in ("CMY", "CMYK") else 1 - values))
    return [Image.fromarray(plane) for plane in np.moveaxis(amounts, -1, 0)]
