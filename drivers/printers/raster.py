"""The CUPS raster format, in which a driver receives its pages, and the PWG raster of driverless printers."""

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, repeat

import numpy as np
from numpy.typing import NDArray

_HEADER_BYTES = 1796
_BYTE_ORDERS = {b"RaS3": ">", b"3SaR": "<", b"RaS2": ">", b"2SaR": "<"}  # version 2 is compressed
_CHUNKY, _BANDED = 0, 1
_RGBW = 17  # hpcups's: a fourth value darkens all three, with black ink
_MM_PER_POINT = 25.4 / 72


class UnreadableRaster(ValueError):
    """The stream is not a raster that can be read here."""


@dataclass(frozen=True)
class ColourSpace:
    channels: str
    light: bool = False  # the largest value is bare paper
    preferred: bool = False  # among those of its model, as nothing is converted on the way to it

    @property
    def model(self) -> str:
        return self.channels if self.channels == "RGB" else "".join(ink for ink in "CMYK" if ink in self.channels)


COLOUR_SPACES = {
    0: ColourSpace("K", light=True, preferred=True),
    1: ColourSpace("RGB", light=True, preferred=True),
    3: ColourSpace("K"),  # Ghostscript inverts a CMYK image on the way to it
    4: ColourSpace("CMY", preferred=True),
    5: ColourSpace("YMC"),
    6: ColourSpace("CMYK", preferred=True),
    7: ColourSpace("YMCK"),
    8: ColourSpace("KCMY"),
    _RGBW: ColourSpace("RGB", light=True),
    18: ColourSpace("K", light=True),
    19: ColourSpace("RGB", light=True),
}


@dataclass(frozen=True)
class RasterPage:
    dpi: tuple[int, int]
    paper_mm: tuple[float, float]
    origin_mm: tuple[float, float]  # of the first pixel, from the paper's top left
    size: tuple[int, int]  # in pixels
    space: ColourSpace
    bits: int
    bands: Iterator[NDArray[np.uint8]]  # amounts from 0 (paper) to 255: (channels, rows, width)


def read_raster(read: Callable[[int], bytes]) -> Iterator[RasterPage]:
    """Each page of a stream. Its `bands` must be read before the next page is asked for."""
    order = _BYTE_ORDERS.get(signature := read(4))
    if order is None:
        raise UnreadableRaster("the filters gave no raster")
    while header := read(_HEADER_BYTES):
        if len(header) < _HEADER_BYTES:
            raise UnreadableRaster("the raster is cut short")
        yield _page(header, order, read, b"2" in signature)


def _page(header: bytes, order: str, read: Callable[[int], bytes], compressed: bool) -> RasterPage:
    x_dpi, y_dpi, left, _, _, top = struct.unpack_from(f"{order}6I", header, 276)
    paper = struct.unpack_from(f"{order}2I", header, 352)
    width, height, _, bits, pixel_bits, row_bytes, layout, number = struct.unpack_from(f"{order}8I", header, 372)
    exact = struct.unpack_from(f"{order}6f", header, 428)  # the paper and the imaged box again, if filled in
    if exact[0] and exact[5]:
        paper, left, top = exact[:2], exact[2], exact[5]
    space = COLOUR_SPACES.get(number)
    if not (space and bits in (1, 8, 16) and layout in (_CHUNKY, _BANDED) and min(x_dpi, y_dpi, width, row_bytes)):
        raise UnreadableRaster(f"the driver takes {bits}-bit pixels of colour space {number}, which are not read")
    count = len(space.channels) + (number == _RGBW)

    def bands() -> Iterator[NDArray[np.uint8]]:
        step = max(1_000_000 // row_bytes, 1)
        expanded = _expanded_rows(read, row_bytes, -(-pixel_bits // 8), b"\xff" if space.light else b"\0")
        for start in range(0, height, step):
            rows = min(step, height - start)
            data = b"".join(islice(expanded, rows)) if compressed else read(rows * row_bytes)
            if len(data) < rows * row_bytes:
                raise UnreadableRaster("the raster is cut short")
            samples = np.frombuffer(data, np.uint8).reshape(rows, -1)
            if bits != 8:
                samples = 255 * np.unpackbits(samples, axis=1) if bits == 1 else samples[:, int(order == "<") :: 2]
            samples = ~samples if space.light else samples
            if layout == _BANDED:
                band = samples.reshape(rows, count, -1)[..., :width].swapaxes(0, 1)
            else:
                each = max(pixel_bits // bits, count)  # three 1-bit colours are padded to four
                band = np.moveaxis(samples[:, : width * each].reshape(rows, width, each)[..., -count:], -1, 0)
            yield np.maximum(band[:3], band[3]) if number == _RGBW else band

    whole = not top or (width * 72 / x_dpi > paper[0] - 1 and height * 72 / y_dpi > paper[1] - 1)
    origin = (0.0, 0.0) if whole else (left * _MM_PER_POINT, (paper[1] - top) * _MM_PER_POINT)
    paper_mm = paper[0] * _MM_PER_POINT, paper[1] * _MM_PER_POINT
    return RasterPage((x_dpi, y_dpi), paper_mm, origin, (width, height), space, bits, bands())


def _expanded_rows(read: Callable[[int], bytes], row_bytes: int, pixel_bytes: int, paper: bytes) -> Iterator[bytes]:
    """A row is coded as the number of its repeats, and then as runs of one pixel or of differing ones."""
    while repeats := read(1):
        row = bytearray()
        while len(row) < row_bytes:
            if not (code := read(1)):
                return
            if code[0] < 128:
                row += read(pixel_bytes) * (code[0] + 1)
            elif code[0] > 128:
                row += read(pixel_bytes * (257 - code[0]))
            else:
                row += paper * (row_bytes - len(row))
        yield from repeat(bytes(row[:row_bytes]), repeats[0] + 1)
