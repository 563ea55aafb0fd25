"""Colour differences between arrays of Lab values: (..., 3), (..., 3) -> (...)."""

import numpy as np

from inkmodel.arrays import Floats, as_rows
from inkmodel.errors import InputError


def de94(reference: Floats, sample: Floats) -> Floats:
    """CIE 1994 with the graphic-arts constants. Not symmetric: the measured colour is the reference.

    >>> float(ink.de94([50, 0, 0], [50, 3, 4]))
    5.0
    """
    reference, sample = _paired(reference, sample)
    chroma = np.hypot(reference[..., 1], reference[..., 2])
    d_chroma = chroma - np.hypot(sample[..., 1], sample[..., 2])
    squares = (reference - sample) ** 2
    d_hue_squared = np.maximum(squares[..., 1] + squares[..., 2] - d_chroma**2, 0)
    return np.sqrt(squares[..., 0] + (d_chroma / (1 + 0.045 * chroma)) ** 2 + d_hue_squared / (1 + 0.015 * chroma) ** 2)


def de2000(reference: Floats, sample: Floats) -> Floats:
    """CIEDE2000, following Sharma, Wu and Dalal's implementation notes (2005).

    >>> round(float(ink.de2000([50, 2.5, 0], [73, 25, -18])), 4)
    27.1492
    """
    lightness, a, b = np.moveaxis(np.stack(np.broadcast_arrays(*_paired(reference, sample))).astype(float), -1, 0)
    a = a * (1.5 - 0.5 * _vividness(np.hypot(a, b).mean(axis=0)))
    chroma, hue = np.hypot(a, b), np.degrees(np.arctan2(b, a)) % 360

    turn = hue[1] - hue[0]
    wraps = np.abs(turn) > 180 + 1e-9  # opposite hues must not wrap on a rounding error
    turn = turn - 360 * np.sign(turn) * wraps
    mean_hue = (hue.mean(axis=0) + 180 * wraps) % 360
    mean_chroma, from_mid = chroma.mean(axis=0), (lightness.mean(axis=0) - 50) ** 2

    h = np.radians(mean_hue)
    t = (
        1
        - 0.17 * np.cos(h - np.radians(30))
        + 0.24 * np.cos(2 * h)
        + 0.32 * np.cos(3 * h + np.radians(6))
        - 0.20 * np.cos(4 * h - np.radians(63))
    )
    d_light = (lightness[1] - lightness[0]) / (1 + 0.015 * from_mid / np.sqrt(20 + from_mid))
    d_chroma = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    d_hue = 2 * np.sqrt(chroma[0] * chroma[1]) * np.sin(np.radians(turn / 2)) / (1 + 0.015 * mean_chroma * t)
    rotation = -2 * _vividness(mean_chroma) * np.sin(np.radians(60 * np.exp(-(((mean_hue - 275) / 25) ** 2))))
    return np.sqrt(d_light**2 + d_chroma**2 + d_hue**2 + rotation * d_chroma * d_hue)


def _paired(reference: Floats, sample: Floats) -> tuple[Floats, Floats]:
    pair = as_rows(reference, 3, "Lab values"), as_rows(sample, 3, "Lab values")
    try:
        np.broadcast(*pair)
    except ValueError:
        shapes = " and ".join(str(lab.shape) for lab in pair)
        raise InputError(f"Lab values of shapes {shapes} do not pair up. Give as many of each, or just one.") from None
    return pair


def _vividness(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))
