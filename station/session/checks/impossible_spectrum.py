"""Spectra that no print can have."""

import numpy as np

from inkmodel.colour.spectra import Spectrum
from station.session.checks.finding import Finding
from station.session.checks.thresholds import Thresholds


def impossible(spectrum: Spectrum, limits: Thresholds) -> list[Finding]:
    """What no print can reflect."""
    values = spectrum.values
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    spike = float(np.where(rise * fall > 0, np.minimum(abs(rise), abs(fall)), 0).max(initial=0))
    low, high, mean = float(values.min()), float(values.max()), float(values.mean())
    tests = [
        (low < limits.lowest_reflectance, "lowest reflectance", low, limits.lowest_reflectance),
        (high > limits.highest_reflectance, "highest reflectance", high, limits.highest_reflectance),
        (mean < limits.darkest_mean, "mean reflectance", mean, limits.darkest_mean),
        (spike > limits.spike, "one band stands out by", spike, limits.spike),
    ]
    return [
        Finding("spectrum", value, limit, f"impossible spectrum: {what} {value:.3g} (limit {limit:g})")
        for broken, what, value, limit in tests
        if broken
    ][:1]
