"""Detecting whether values run to 1, 100 or 255, from the file's format and the data.

Each function returns None where the evidence allows more than one scale.
"""

from dataclasses import replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.inks import Inks
from inkmodel.table import Table

MAX_REFLECTANCE, MIN_REFLECTANCE = 3.0, -0.1  # CxF3's bounds: fluorescent inks pass 1, and noise passes 0
_BRIGHTEST = 1.3  # no print is lighter than this over most of the spectrum


def ink_scale(values: Floats, inks: Inks, lab: Floats | None) -> float | None:
    """`lab` holds the rows' readings, if there are any."""
    maximum = values.max()
    if lab is not None:
        read = ~np.isnan(lab[:, 0])
        values, lab = (values[read], lab[read]) if read.any() else (values, None)
    if 0 < maximum <= 1:
        return _small_ink_scale(inks, lab)
    if inks.rgb:
        return 255 if maximum > 100 or maximum == 0 else _rgb_scale(values, inks, lab, maximum)
    # One stray 255 is a typing error. An 8-bit chart has many values over 100, and few of exactly 100.
    over = (values > 100).sum()
    return 255 if maximum == 255 and over >= max(3, (values > 0).sum() / 4, 4 * (values == 100).sum()) else 100


def _small_ink_scale(inks: Inks, lab: Floats | None) -> float | None:
    """For amounts no higher than 1: they are percent if all patches read like paper, fractions if colours vary."""
    if lab is None:
        return None
    lab_range = np.linalg.norm(np.ptp(lab, axis=0))
    if lab_range > 15:
        return 1
    like_paper = lab_range < 8 and lab[:, 0].min() > 70 and np.abs(lab[:, 1:]).max() < 15
    return 100 if like_paper and not inks.rgb else None


def _rgb_scale(values: Floats, inks: Inks, lab: Floats | None, maximum: float) -> float | None:
    if lab is None:
        return None if maximum == 100 else 255
    percent, byte = (np.abs(nominal_lab(inks, values / scale)[:, 0] - lab[:, 0]).mean() for scale in (100, 255))
    return 100 if 1.5 * percent < byte else 255 if 1.5 * byte < percent else None


def spectral_scale(table: Table, declared: float | None) -> float | None:
    """`table` holds unscaled spectra. `declared` is the scale that the format prescribes, which some files ignore."""
    assert table.spectra is not None
    values, luminance = table.spectra, lab_to_xyz(replace(table, stated_lab=None).known_lab)[:, 1]
    if table.stated_lab is not None:
        stated = lab_to_xyz(table.stated_lab)[:, 1]
        both = (luminance > 0) & (stated > 0)
        for scale in (1, 100):
            if both.any() and scale / 4 < np.median(luminance[both] / stated[both]) < scale * 4:
                return scale
    rows = values[~np.isnan(values).all(axis=1)]
    peaks = np.nanmax(rows, axis=1)
    # Rows vote, so that one mistyped cell is reported and does not rescale the file.
    percent_rows = ((rows > MAX_REFLECTANCE).sum(axis=1) > min(2, rows.shape[1] - 1)).sum()
    if percent_rows and (declared == 100 or percent_rows >= (peaks <= _BRIGHTEST).sum()):
        return 100
    if declared == 100:
        return 100 if peaks.max() > _BRIGHTEST else None
    too_bright = np.nanmax(luminance, initial=0) > _BRIGHTEST and peaks.max() <= MAX_REFLECTANCE
    return None if too_bright and not declared else 1


def xyz_scale(values: Floats, declared: float | None) -> float | None:
    y = values[~np.isnan(values[:, 1]), 1]
    if (y > _BRIGHTEST).sum() > len(y) / 4 or not y.any():
        return 100
    # Blacks on a scale to 100 are also about 1, but are all alike.
    return 1 if not declared and y.max() > 4 * y.min() else None
