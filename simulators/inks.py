"""The virtual printer's paper and inks: smooth curves of our own, shaped like those of real process inks."""

from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.nominal_colours import ink_srgb, plain_name
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.inks import CMY, Inks

GRID = WITH_INFRARED
_NM = GRID.wavelengths


def _bump(centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((_NM - centre) / width) ** 2)


def _below(edge: float, width: float) -> Floats:
    return 1 / (1 + np.exp((_NM - edge) / width))


def _band(start: float, rise: float, end: float, fall: float) -> Floats:
    return (1 - _below(start, rise)) * _below(end, fall)


PAPER = 0.955 - 0.30 * _below(392, 9) + 0.012 * _bump(445, 25)  # the bulk, seen from under its surface


@dataclass(frozen=True, eq=False)
class Ink:
    absorbance: Floats  # natural log, for one pass through a solid
    radius: float = 1.0  # of a dot on paper, in half diagonals of a pixel
    spreading: float = 0.07  # what the radius gains on each wet ink beneath


_CYAN = 1.55 * _band(570, 20, 745, 13) + 0.7 * _below(404, 15) + 0.02 * _below(740, 15)
_MAGENTA = 1.30 * _band(497, 15, 587, 8) + 0.42 * _below(510, 30) + 0.015 * _below(720, 20)
_YELLOW = 1.40 * _below(487, 10) + 0.02 * _below(620, 40)
_BLACK = 1.72 - 0.0004 * (_NM - 550)
_SHELF = {
    "c cyan": Ink(_CYAN, 1.00, 0.06),
    "m magenta": Ink(_MAGENTA, 1.02, 0.09),
    "y yellow": Ink(_YELLOW, 1.00, 0.08),
    "k black": Ink(_BLACK, 1.03, 0.04),
    "lc lightcyan": Ink(0.28 * _CYAN, 1.02, 0.07),
    "lm lightmagenta": Ink(0.28 * _MAGENTA, 1.02, 0.07),
    "lk gy grey gray lightblack": Ink(0.30 * _BLACK, 1.01, 0.05),
    "llk lgy lightgrey lightgray": Ink(0.11 * _BLACK, 1.01, 0.05),
    "o orange": Ink(1.5 * _below(552, 13)),
    "g green": Ink(1.5 * _band(580, 18, 735, 14) + 1.1 * _below(455, 16)),
    "v violet": Ink(1.6 * _band(500, 16, 660, 18) + 0.25 * _below(480, 30)),
}
_BY_NAME = {name: ink for names, ink in _SHELF.items() for name in names.split()}


def ink_set(inks: Inks, seed: int = 0) -> list[Ink]:
    """An ink for each name. Any seed but 0 gives another printer: other strengths, hues and dot sizes."""
    named = CMY if inks.rgb else inks
    found = [
        _BY_NAME.get(plain_name(name)) or _ink_like(colour)
        for name, colour in zip(named.names, ink_srgb(named), strict=True)
    ]
    rng = np.random.default_rng(seed)
    return [_varied(ink, rng) for ink in found] if seed else found


def _ink_like(srgb: Floats) -> Ink:
    thirds = np.array([_band(585, 14, 735, 14), _band(490, 12, 585, 14), _below(490, 12)])
    return Ink(-0.75 * np.log(np.maximum(srgb, 0.12)) @ thirds)


def _varied(ink: Ink, rng: np.random.Generator) -> Ink:
    return replace(
        ink,
        absorbance=rng.uniform(0.7, 1.15) * np.interp(_NM + rng.uniform(-6, 6), _NM, ink.absorbance),
        radius=ink.radius + rng.uniform(0, 0.15),
        spreading=ink.spreading * rng.uniform(0.3, 1.7),
    )
