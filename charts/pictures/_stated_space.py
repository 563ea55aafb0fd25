"""The colour space that a picture without a profile states in other ways: PNG's chunks, Exif, TIFF's tags and XMP."""

import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image

_D65 = (0.3127, 0.3290)


@dataclass(frozen=True)
class _Space:
    """Chromaticities are x and y: of white, then of red, green and blue."""

    points: tuple[float, ...] = (*_D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
    gamma: float | None = None  # None for sRGB's curve

    def profile(self) -> bytes | None:
        """None for sRGB, which many programs write as its primaries and a gamma of 2.2."""
        import imagecodecs

        if np.allclose(self.points, _Space.points, atol=0.002) and abs((self.gamma or 2.2) - 2.2) < 0.03:
            return None
        x, y = np.reshape(self.points, (4, 2)).T
        shares = np.linalg.solve([x[1:], y[1:], np.ones(3)], [x[0], y[0], 1])  # of each primary in white
        if not (shares.min() > 0.001 and y.min() > 0 and (x + y).max() < 1.01 and 0.2 < (self.gamma or 1) < 6):
            raise ValueError("no colour space has these")
        levels = np.linspace(0, 1, 1024, dtype=np.float32)
        srgb = np.where(levels > 0.04045, ((levels + 0.055) / 1.055) ** 2.4, levels / 12.92)
        curve: dict[str, Any] = {"gamma": self.gamma} if self.gamma else {"transferfunction": srgb}
        white, *primaries = ([*point, 1.0] for point in zip(x, y, strict=True))
        return imagecodecs.cms_profile("rgb", whitepoint=white, primaries=np.ravel(primaries).tolist(), **curve)


_ADOBE = _Space((*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), 563 / 256)
_P3 = _Space((*_D65, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06))
_PROPHOTO = _Space((0.3457, 0.3585, 0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001), 1.8)
_NAMED = {b"sRGB": _Space(), b"Adobe RGB": _ADOBE, b"Display P3": _P3, b"ProPhoto": _PROPHOTO}
# ITU-T H.273's codes. Video is shown with the gamma of BT.1886.
_PRIMARIES = {1: _Space(), 9: _Space((*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046)), 12: _P3}
_CURVES = {13: None, 8: 1.0, 4: 2.2, 5: 2.8, **dict.fromkeys((1, 6, 14, 15), 2.4)}
_UNCALIBRATED = 0xFFFF


def stated_profile(path: Path, exif: Image.Exif, xmp: bytes, is_grey: bool) -> tuple[bytes | None, tuple[str, ...]]:
    """A profile for the stated space, or None for sRGB, and a warning if what is stated cannot be followed."""
    try:
        space = _of_png(_png_chunks(path)) or _of_exif(exif, xmp, is_grey)
        return space.profile(), ()
    except (ValueError, LookupError, TypeError, ArithmeticError, RuntimeError, struct.error):
        return None, (
            f"{path}: has no profile, and states a colour space that is unknown or not sRGB, yet is taken as sRGB. "
            "Export it with its profile.",
        )


def _png_chunks(path: Path) -> dict[bytes, bytes]:
    """The short chunks before the pixels."""
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as file:
        is_png = file.read(8).startswith(b"\x89PNG")
        while is_png and len(head := file.read(8)) == 8 and head[4:] != b"IDAT":
            length = int.from_bytes(head[:4])
            chunks[head[4:]] = file.read(min(length, 32))
            file.seek(max(length - 32, 0) + 4, 1)
    return chunks


def _of_png(chunks: Mapping[bytes, bytes]) -> _Space | None:
    """In the order of the PNG specification, third edition, section 4.3."""
    if b"cICP" in chunks:
        primaries, curve, _, is_full_range = chunks[b"cICP"]
        if not is_full_range:
            raise ValueError("its levels are those of video")
        return replace(_PRIMARIES[primaries], gamma=_CURVES[curve])
    if b"sRGB" in chunks:
        return _Space()
    gamma, points = (chunks.get(name, b"") for name in (b"gAMA", b"cHRM"))
    if not any(gamma + points):
        return None
    return _Space(
        tuple(value / 1e5 for value in struct.unpack(">8I", points)) if any(points) else _Space.points,
        1e5 / int.from_bytes(gamma) if any(gamma) else None,
    )


def _of_exif(exif: Image.Exif, xmp: bytes, is_grey: bool) -> _Space:
    """DCF 2.0 marks Adobe RGB as uncalibrated with the index R03. Some cameras write a ColorSpace of 2."""
    tag, own = ExifTags.Base, _directory(exif, ExifTags.IFD.Exif)
    stated = own.get(tag.ColorSpace)
    if stated == 1:
        return _Space()
    if stated == 2 or "R03" in str(_directory(exif, ExifTags.IFD.Interop).get(ExifTags.Interop.InteropIndex)):
        return _ADOBE
    if primaries := exif.get(tag.PrimaryChromaticities):
        points: Sequence[Any] = (*exif.get(tag.WhitePoint, _D65), *primaries)
        is_adobe = np.allclose(np.array(points, dtype=float), _ADOBE.points, atol=0.002)
        return _Space(tuple(map(float, points)), float(own.get(tag.Gamma, 0)) or (_ADOBE.gamma if is_adobe else None))
    if is_grey:  # Photoshop calls every grey picture uncalibrated
        return _Space()
    if name := re.search(rb"photoshop:ICCProfile(?:=[\"']|>)([^\"'<]+)", xmp):  # a profile that was stripped
        return _NAMED[next((known for known in _NAMED if known in name[1]), name[1])]
    if stated == _UNCALIBRATED:
        raise ValueError("it is not sRGB")
    return _Space()


def _directory(exif: Image.Exif, which: int) -> Mapping[int, Any]:
    try:
        return exif.get_ifd(which) or {}
    except Exception:  # Pillow raises many kinds on a directory that is absent or broken
        return {}
