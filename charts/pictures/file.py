"""Reading a user's picture: upright, with all its bits, and with what is transparent laid on white."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, UnidentifiedImageError

from charts.pictures._stated_space import stated_profile
from inkmodel.colour.cube import Pixels, row_slices
from inkmodel.errors import InputError, first_problem
from inkmodel.storage import PathLike

if TYPE_CHECKING:
    import tifffile

MAX_PIXELS, MAX_SIDE = 160_000_000, 100_000
LAB_NEUTRAL = 32768  # a* and b* are stored in steps of 1/256 from this, and L* 100 as 65535
# The white of each space, as a share of the largest level. The names are those of an ICC profile's header.
WHITES = {
    "GRAY": (1.0,),
    "RGB": (1.0, 1.0, 1.0),
    "CMY": (0.0, 0.0, 0.0),
    "CMYK": (0.0, 0.0, 0.0, 0.0),
    "Lab": (1.0, LAB_NEUTRAL / 65535, LAB_NEUTRAL / 65535),
}
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_OTHER_FORMATS = ["PNG", "JPEG", "BMP", "WEBP", "PPM", "GIF"]
_MOST_CHANNELS = 8


@dataclass(frozen=True, eq=False)
class Picture:
    """`pixels` is (height, width, channels), of 8 or 16 bits. `space` is one of `WHITES`."""

    path: Path
    pixels: Pixels
    space: str
    profile: bytes | None = None  # the embedded one, or one for the space that the file states; empty if broken
    warnings: tuple[str, ...] = ()
    dropped_channels: int = 0  # those that are neither colour nor opacity, such as spot inks

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]


@dataclass(frozen=True, eq=False)
class _Stored:
    """As in the file. A channel past those of `space` is opacity."""

    samples: Pixels
    space: str
    profile: bytes | None
    orientation: object
    premultiplied: bool = False
    dropped_channels: int = 0
    exif: Image.Exif | None = None
    xmp: bytes = b""


def read_picture(path: PathLike) -> Picture:
    """The first image of a TIFF, PNG or JPEG file, or of a BMP, WebP, PPM or GIF."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            magic = file.read(4)
        with _quiet_decoders():
            stored = _read_tiff(path) if magic in _TIFF_MAGIC else _read_by_pillow(path)
            profile, warned = stored.profile, tuple[str, ...]()
            if profile is None and stored.space in ("RGB", "GRAY"):
                profile, warned = _stated_space(path, magic in _TIFF_MAGIC, stored)
            if count := stored.dropped_channels:
                warned += (
                    f"{path}: {count} extra {'channel is' if count == 1 else 'channels are'} not printed, only its "
                    f"{stored.space}. If those are spot inks, merge them into the picture and export it again.",
                )
            pixels = _upright(_on_white(stored), stored.orientation)
            return Picture(path, pixels, stored.space, profile, warned, stored.dropped_channels)
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise _too_large(path, "is too large") from error
    except MemoryError as error:
        raise InputError(f"{path}: does not fit in this computer's memory. Scale it down.") from error
    except UnidentifiedImageError as error:
        cause = "it is of another format, or its header is damaged" if magic else "the file is empty"
        raise InputError(f"{path}: cannot be read as an image ({cause}). Give a PNG, JPEG or TIFF.") from error
    except Exception as error:  # the decoders raise a dozen kinds
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and permissions.") from error
        raise InputError(
            f"{path}: cannot be read as an image, and seems damaged ({first_problem(error)}). Copy or export it again."
        ) from error


def _stated_space(path: Path, is_tiff: bool, stored: _Stored) -> tuple[bytes | None, tuple[str, ...]]:
    exif, is_grey = stored.exif or Image.Exif(), stored.space == "GRAY"
    with path.open("rb") as file:  # a TIFF's directories are read as they are needed
        if is_tiff:
            with suppress(Exception):
                exif.bigtiff = b"+" in file.read(4)
                file.seek(0)
                exif.load_from_fp(file)
        return stated_profile(path, exif, stored.xmp, is_grey)


@contextmanager
def _quiet_decoders() -> Iterator[None]:
    """They remark on odd metadata, which would bury the one line that says what is wrong."""
    loggers, mute = [logging.getLogger(name) for name in ("tifffile", "imagecodecs", "PIL")], logging.NullHandler()
    for logger in loggers:
        logger.addHandler(mute)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        for logger in loggers:
            logger.removeHandler(mute)


def _too_large(path: Path, what: str) -> InputError:
    return InputError(
        f"{path}: {what}: the limit is {MAX_PIXELS // 10**6} million pixels, and {MAX_SIDE:,} along a side. "
        "Scale it down."
    )


def _require_size(path: Path, width: int, height: int) -> None:
    if min(width, height) < 1:
        raise ValueError("it has no pixels")
    if width * height > MAX_PIXELS or max(width, height) > MAX_SIDE:
        raise _too_large(path, f"is too large at {width} × {height}")


def _read_by_pillow(path: Path) -> _Stored:
    with Image.open(path, formats=_OTHER_FORMATS) as image:
        _require_size(path, *image.size)
        is_deep_png = image.format == "PNG" and "16" in str(image.tile[0][3])
        image.verify()  # a PNG's checksums, which decoding passes over
    with Image.open(path, formats=_OTHER_FORMATS) as image:
        image.load()
        profile = (image.info["icc_profile"] or b"") if "icc_profile" in image.info else None
        if image.format == "BMP":
            profile = _bmp_profile(path)
        if is_deep_png:  # Pillow drops the low byte
            import imagecodecs

            samples = np.atleast_3d(imagecodecs.png_decode(path.read_bytes()))
        elif image.mode.startswith("I"):
            samples = np.atleast_3d(np.asarray(image).astype(np.uint16))
        else:
            mode = "CMYK" if image.mode == "CMYK" else "L" if image.mode in ("1", "L", "LA") else "RGB"
            samples = _samples(image, mode + "A" * image.has_transparency_data)
        space = "CMYK" if image.mode == "CMYK" else "GRAY" if samples.shape[2] < 3 else "RGB"
        exif, orientation = _exif(image)
        return _Stored(samples, space, profile, orientation, exif=exif, xmp=_as_bytes(image.info.get("xmp")))


def _as_bytes(value: object) -> bytes:
    return value if isinstance(value, bytes) else str(value).encode(errors="replace")


def _bmp_profile(path: Path) -> bytes | None:
    """That of a BITMAPV5HEADER, which Pillow passes over."""
    with path.open("rb") as file:
        header = file.read(138)[14:]
        if header[0] != len(header) or header[56:60] != b"DEBM":
            return None
        file.seek(14 + int.from_bytes(header[112:116], "little"))
        return file.read()[: int.from_bytes(header[116:120], "little")]


def _samples(image: Image.Image, mode: str) -> NDArray[np.uint8]:
    """Copied in strips, as `np.asarray` would hold the picture three times over."""
    samples = np.empty((image.height, image.width, Image.getmodebands(mode)), dtype=np.uint8)
    for rows in row_slices(samples, 1 << 20):
        strip = image.crop((0, rows.start, image.width, min(rows.stop, image.height)))
        samples[rows] = np.atleast_3d(np.asarray(strip if strip.mode == mode else strip.convert(mode)))
    return samples


def _exif(image: Image.Image) -> tuple[Image.Exif | None, object]:
    """With its orientation."""
    try:
        return image.getexif(), image.getexif().get(ExifTags.Base.Orientation)
    except Exception:  # viewers too show a picture with broken EXIF as it is stored
        return None, None


def _read_tiff(path: Path) -> _Stored:
    import tifffile

    kinds = tifffile.PHOTOMETRIC
    with tifffile.TiffFile(path) as tiff:
        if not tiff.pages:
            raise ValueError("it holds no image, or is cut short")
        page = tiff.pages.first
        if page.is_reduced:  # as in a camera's raw file
            raise InputError(f"{path}: begins with a thumbnail, not the picture. Export it as a plain TIFF.")
        _require_size(path, page.imagewidth, page.imagelength)
        space, kind = _tiff_space(path, page), page.photometric
        _require_whole(page, tiff.filehandle.size)
        profile, orientation = page.tags.valueof(ExifTags.Base.InterColorProfile), page.tags.valueof("Orientation")
        if kind == kinds.YCBCR and page.compression != tifffile.COMPRESSION.JPEG:
            return _read_video_tiff(path, profile)
        planes = page.asarray(squeeze=False)[:, 0]  # (planes, height, width, interleaved samples)
        samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
        count = 1 if kind == kinds.PALETTE else len(WHITES[space])
        extras = list(page.extrasamples) or [tifffile.EXTRASAMPLE.UNASSALPHA] * (samples.shape[2] - count)
        inks = page.tags.valueof("NumberOfInks") if kind == kinds.SEPARATED else None
        first = inks - count if isinstance(inks, int) else 0  # an ink is no opacity, however it is marked
        alpha = next((at for at, extra in enumerate(extras) if at >= first and extra), None)
        if dropped := max(samples.shape[2] - count - (alpha is not None), 0):
            samples = samples[..., [*range(count), *([] if alpha is None else [count + alpha])]]
        if kind == kinds.PALETTE:
            samples = _from_palette(samples, np.asarray(page.colormap), page.bitspersample)
        elif space == "Lab":
            samples = _lab_levels(samples, signed=kind == kinds.CIELAB)
        else:
            samples = _levels(samples, page.bitspersample)
        if kind == kinds.MINISWHITE:
            np.invert(samples[..., 0], out=samples[..., 0])
        premultiplied = alpha is not None and extras[alpha] == tifffile.EXTRASAMPLE.ASSOCALPHA
        profile, xmp = None if profile is None else bytes(profile), _as_bytes(page.tags.valueof("XMP"))
        return _Stored(samples, space, profile, orientation, premultiplied, dropped, xmp=xmp)


def _tiff_space(path: Path, page: "tifffile.TiffPage") -> str:
    kind, channels = getattr(page.photometric, "name", "unknown"), page.samplesperpixel - len(page.extrasamples)
    space = {
        **dict.fromkeys(("MINISWHITE", "MINISBLACK"), "GRAY"),
        **dict.fromkeys(("RGB", "PALETTE", "YCBCR"), "RGB"),
        **dict.fromkeys(("CIELAB", "ICCLAB"), "Lab"),
        "SEPARATED": {3: "CMY", 4: "CMYK"}.get(channels),
    }.get(kind)
    if space == "CMYK" and page.tags.valueof("InkSet") == 2:  # four inks, but not those four
        space = None
    needed = 1 if kind == "PALETTE" else len(WHITES.get(space or "", ()))
    depth = np.dtype(page.dtype or "V")
    is_readable = (depth.kind in "ui" and page.bitspersample in (8, 16)) if space == "Lab" else depth.kind in "buf"
    if not (space and is_readable and needed <= channels <= needed + 1 and page.samplesperpixel <= _MOST_CHANNELS):
        raise InputError(
            f"{path}: is a TIFF of {page.samplesperpixel} {kind.lower()} channel(s) of {depth.name}, which cannot be "
            "printed. Export it as RGB, grey, CMYK or Lab, of 8 or 16 bits."
        )
    return space


def _require_whole(page: "tifffile.TiffPage", file_size: int) -> None:
    """tifffile fills missing strips with black."""
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(pieces) < np.prod(page.chunked) or not all(start and length for start, length in pieces):
        raise ValueError("part of the image is missing")
    if max(start + length for start, length in pieces) > file_size:
        raise ValueError("it is cut short")
    if page.imagedepth > 1 or page.tilewidth * page.tilelength > MAX_PIXELS:
        raise ValueError("its tiles do not match its size")


def _read_video_tiff(path: Path, profile: bytes | None) -> _Stored:
    """YCbCr, which tifffile leaves as it is unless it is in JPEG. Pillow turns a TIFF upright by itself."""
    with Image.open(path, formats=["TIFF"]) as image:
        image.load()
        return _Stored(_samples(image, "RGB"), "RGB", profile, None)


def _levels(samples: NDArray[Any], bits: int) -> Pixels:
    """Samples of any depth, in 8 or 16 bits. Floating-point ones run from 0 to 1."""
    if samples.dtype.kind == "u" and bits in (8, 16):
        return samples
    largest = 1.0 if samples.dtype.kind == "f" else 2.0**bits - 1
    levels = np.empty(samples.shape, dtype=np.uint8 if bits < 8 else np.uint16)
    for rows in row_slices(samples, 1 << 18):
        levels[rows] = np.rint(
            np.nan_to_num(samples[rows].astype(float) / largest).clip(0, 1) * np.iinfo(levels.dtype).max
        )
    return levels


def _from_palette(samples: NDArray[Any], palette: NDArray[np.uint16], bits: int) -> Pixels:
    if palette.max() < 256:  # some programs write 8 bits
        palette = palette * np.uint16(257)
    elif not (palette & 255).any():  # and some shift them up, so that white falls short
        palette = (palette >> 8).astype(np.uint16) * np.uint16(257)
    colours = palette.T[samples[..., 0].view(np.uint8) if bits == 1 else samples[..., 0]]
    if samples.shape[2] == 1:
        return colours
    return np.dstack([colours, _levels(samples[..., 1:], bits) * np.uint16(257 if bits <= 8 else 1)])


def _lab_levels(samples: NDArray[Any], signed: bool) -> NDArray[np.uint16]:
    """TIFF 6.0 has signed a* and b*. The ICC's form offsets them, and in 16 bits puts L* 100 at 65280."""
    levels = samples.view(f"u{samples.itemsize}").astype(np.uint16)
    if samples.itemsize == 1:
        levels *= np.array([257, 256, 256, 257][: levels.shape[2]], dtype=np.uint16)
    elif not signed:
        levels[..., 0] = np.minimum(levels[..., 0], 65280).astype(np.uint32) * 257 >> 8
    if signed:
        levels[..., 1:3] ^= LAB_NEUTRAL
    return levels


def _on_white(stored: _Stored) -> Pixels:
    samples, count = stored.samples, len(WHITES[stored.space])
    if samples.shape[2] == count:
        return samples
    largest = np.iinfo(samples.dtype).max
    white = largest * np.array(WHITES[stored.space], dtype=np.float32)
    pixels: NDArray[Any] = samples[..., :count].copy()
    for rows in row_slices(samples, 1 << 16):
        if (opacity := samples[rows, :, count:]).min() < largest:
            share = opacity / np.float32(largest)
            own = pixels[rows] if stored.premultiplied else pixels[rows] * share
            pixels[rows] = np.rint(np.minimum(own + white * (1 - share), largest))
    return pixels


def _upright(pixels: Pixels, orientation: object) -> Pixels:
    """EXIF 2.3, tag 274. The result is a view."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    return pixels[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]
