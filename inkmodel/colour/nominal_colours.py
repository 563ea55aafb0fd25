"""A rough guess at the colour of a mix, from the inks' names alone: for previews, and before any reading."""

import colorsys
import re
import zlib

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.inks import CMY, Inks

_PAPER = np.array([0.95, 0.95, 0.96])
_SRGB = {
    "c cyan": (0.04, 0.62, 0.89),
    "m magenta": (0.90, 0.10, 0.51),
    "y yellow": (1.0, 0.94, 0.08),
    "darkyellow": (0.72, 0.64, 0.16),
    "k black pk mk photoblack matteblack": (0.16, 0.16, 0.16),
    "o orange": (1.0, 0.47, 0.08),
    "g green": (0.04, 0.66, 0.45),
    "v violet purple": (0.30, 0.16, 0.60),
    "r red": (0.90, 0.12, 0.14),
    "b blue": (0.08, 0.24, 0.68),
    "lc lightcyan": (0.55, 0.82, 0.95),
    "lm lightmagenta": (0.96, 0.62, 0.77),
    "lk gy grey gray lightblack": (0.50, 0.50, 0.50),
    "llk lightlightblack lgy lightgrey lightgray": (0.75, 0.75, 0.75),
    "w white varnish clear gloss": (0.94, 0.94, 0.94),
}
_KNOWN = {name: colour for names, colour in _SRGB.items() for name in names.split()}


def plain_name(name: str) -> str:
    """`Light Cyan` as `lightcyan`."""
    return re.sub(r"[\W_]", "", name.casefold())


def all_inks_known(inks: Inks) -> bool:
    """Whether every name says what colour its ink is."""
    return inks.rgb or all(plain_name(name) in _KNOWN for name in inks.names)


def ink_srgb(inks: Inks) -> Floats:
    """Each solid as sRGB, from 0 to 1: (inks, 3). An unknown name gets an arbitrary, stable hue."""
    names = [plain_name(name) for name in (CMY if inks.rgb else inks).names]
    hues = [zlib.crc32(name.encode()) * 0.618034 % 1 for name in names]
    return np.array(
        [_KNOWN.get(name, colorsys.hsv_to_rgb(hue, 0.8, 0.8)) for name, hue in zip(names, hues, strict=True)]
    )


def solid_lightness(name: str) -> float:
    """Roughly the L* of an ink. An unknown name is taken as a middling one."""
    return float(srgb_to_lab(np.array(_KNOWN.get(plain_name(name), (0.6, 0.6, 0.6))))[0])


def nominal_srgb(inks: Inks, coverages: Floats) -> Floats:
    """Inks as filters, one over another, on a white display: (..., inks) -> (..., 3)."""
    amounts = inks.amounts(coverages)
    colour = np.ones((*amounts.shape[:-1], 3), dtype=amounts.dtype)
    for ink, solid in enumerate(ink_srgb(inks).astype(amounts.dtype)):
        colour *= 1 - amounts[..., ink, None] * (1 - solid)
    return colour


def nominal_lab(inks: Inks, coverages: Floats) -> Floats:
    """The same on paper, whose surface keeps the darkest mix from being black: (..., inks) -> (..., 3)."""
    return srgb_to_lab(0.08 + (_PAPER - 0.08) * nominal_srgb(inks, coverages))
