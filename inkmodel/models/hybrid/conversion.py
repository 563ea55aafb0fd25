"""What a driver or RIP does that turns CMYK into RGB: it takes a press's colour, and clips that to an RGB space.

    generic press   g = colorant areas · the roots of their overprints       in three bands, relative to paper
    its own press   r = g + (0.6 + g) (terms · weights)
    light           l = matrix (r² - black) / (1 - black)
    RGB             l, clipped to 0 to 1, through a gamma curve

The weights are how far the readings show the driver's press to differ from the generic one.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_xyz
from inkmodel.models.hybrid.bands import _SHARPEN
from inkmodel.models.neugebauer import demichel

# Lab in the order of `demichel`: rounded means of FOGRA39 and ISO 15339's CRPC6, which differ by little. Mixing their
# roots gives those presses' tone values to about a point, so there is no further dot gain.
_OVERPRINTS = [
    *([95, 0, -3], [55, -37, -50], [48, 74, -3], [24, 21, -46], [89, -4, 93], [50, -65, 26], [47, 68, 48], [23, 0, 0]),
    *([16, 0, 0], [11, -8, -10], [10, 14, 2], [8, 6, -5], [16, -4, 12], [11, -13, 4], [11, 8, 7], [9, 0, 1]),
]
_SPACES = (  # to XYZ under D50: sRGB, Adobe RGB (1998) and Display P3
    [[0.4361, 0.3851, 0.1431], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7141]],
    [[0.6097, 0.2053, 0.1492], [0.3111, 0.6257, 0.0632], [0.0195, 0.0609, 0.7446]],
    [[0.5151, 0.2920, 0.1571], [0.2412, 0.6922, 0.0666], [-0.0011, 0.0419, 0.7841]],
)
_ROUNDING, _TOE, _GAMMA = 0.001, 0.003, 2.5  # the first two, in light, keep the slope at black finite
_TO_BANDS = _SHARPEN / (_SHARPEN @ D50_WHITE)[:, None]
_PRESS = lab_to_xyz(np.array(_OVERPRINTS, dtype=float))
_ROOTS = np.sqrt(_PRESS / _PRESS[0] * D50_WHITE @ _TO_BANDS.T)
_BLACK = _PRESS[-1, 1] / _PRESS[0, 1]
MATRICES = tuple(np.linalg.inv(_TO_BANDS @ space) for space in _SPACES)

# A term is a product of one factor for each ink: 1, a line, or one of four sines. Each step of roughness makes it
# smaller, and the roughest are left out.
_WAVES, _ROUGHNESS, _ROUGHEST, _FALL = np.arange(1, 5)[:, None], np.array([0, 1, 2, 4, 5, 6]), 6, 0.6
_FACTORS = np.array([one for one in itertools.product(range(6), repeat=4) if _ROUGHNESS[[*one]].sum() <= _ROUGHEST])[1:]
TERMS = len(_FACTORS)


def terms(cmyk: Floats) -> Floats:
    """Smooth functions that are 0 on paper, each of the size that it is expected to have: (patches, terms)."""
    amounts = np.vstack([np.zeros(4), cmyk]).T[:, None]
    sines = np.sin(np.pi * _WAVES * amounts) - 2 / (np.pi * _WAVES) * (_WAVES % 2)
    each = np.concatenate([np.ones_like(amounts), 2 * amounts - 1, sines], axis=1) * _FALL ** _ROUGHNESS[:, None]
    products = each[np.arange(4), _FACTORS].prod(axis=1).T
    return products[1:] - products[0] * (1 - cmyk).prod(axis=1, keepdims=True)


def converted(cmyk: Floats, departures: Floats, matrix: Floats) -> Floats:
    """RGB, given the press's departures from the generic one: (patches, 4), (patches, 3) -> (patches, 3)."""
    generic = demichel(cmyk) @ _ROOTS
    light = ((generic + (0.6 + generic) * departures) ** 2 - _BLACK) / (1 - _BLACK) @ matrix.T
    clipped = (np.hypot(light, _ROUNDING) - np.hypot(light - 1, _ROUNDING) + 1) / 2
    black, white = np.array([_TOE, 1 + _TOE]) ** (1 / _GAMMA)
    return ((clipped + _TOE) ** (1 / _GAMMA) - black) / (white - black)


@dataclass(frozen=True, eq=False)
class Conversion:
    matrix: Floats  # (3, 3): from the bands to the RGB space
    weights: Floats  # (terms, 3)

    def rgb(self, cmyk: Floats) -> Floats:
        """(patches, 4) -> (patches, 3)."""
        return converted(cmyk, terms(cmyk) @ self.weights, self.matrix)
