"""CMYK that is converted to RGB on its way to a real RGB printer, by conversions that the model does not have."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageCms
from scipy.interpolate import RBFInterpolator

from benchmarks._splits import distinct
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_xyz
from inkmodel.inks import CMYK
from inkmodel.table import Table

Conversion = Callable[[Floats], Floats]  # (patches, 4) -> (patches, 3)
SWOP = Path("/usr/share/color/icc/ghostscript/default_cmyk.icc")
_SPACES = {  # the primaries' x and y, and the gamma
    "sRGB": ([[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]], None),
    "Adobe RGB": ([[0.64, 0.33], [0.21, 0.71], [0.15, 0.06]], 2.2),
    "Display P3": ([[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]], None),
    "Apple RGB": ([[0.625, 0.34], [0.28, 0.595], [0.155, 0.07]], 1.8),
}
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_D65 = np.array([0.9505, 1, 1.089])
_NOISE = 0.0015  # of the root of reflectance; repeated patches then differ by about 0.3 ΔE94


def by_little_cms(coverages: Floats) -> Floats:
    """From Ghostscript's SWOP profile to sRGB, perceptually and in 8 bits."""
    image = Image.frombytes("CMYK", (len(coverages), 1), np.round(255 * coverages).astype(np.uint8).tobytes())
    converted = ImageCms.profileToProfile(image, str(SWOP), ImageCms.createProfile("sRGB"), outputMode="RGB")
    return np.asarray(converted)[0] / 255


@cache
def through(press: str, space: str, compensated: bool = True) -> Conversion:
    """A measured press's colours, relative to its paper and, if `compensated`, its black, clipped to an RGB space."""
    table = distinct(press)
    spline = RBFInterpolator(table.require_coverages(CMYK), table.lab, smoothing=0.003, kernel="cubic")
    paper, black = lab_to_xyz(spline(np.outer([0, 1], np.ones(4))))
    primaries, gamma = _SPACES[space]
    to_xyz = np.column_stack([primaries, 1 - np.sum(primaries, axis=1)]).T
    adapt = np.linalg.solve(_BRADFORD, np.diag(_BRADFORD @ D50_WHITE / (_BRADFORD @ _D65)) @ _BRADFORD)
    to_xyz = adapt @ to_xyz * np.linalg.solve(to_xyz, _D65)
    floor = black[1] / paper[1] * compensated

    def convert(coverages: Floats) -> Floats:
        relative = (lab_to_xyz(spline(coverages)) / paper - floor) / (1 - floor)
        light = np.linalg.solve(to_xyz, (relative * D50_WHITE).T).T.clip(0, 1)
        if gamma:
            return light ** (1 / gamma)
        return np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)

    return convert


@cache
def _printer(file: str) -> RBFInterpolator:
    table = distinct(file)
    assert table.spectra is not None
    return RBFInterpolator(table.require_coverages(), np.sqrt(table.spectra.clip(0)))


def converted_print(coverages: Floats, conversion: Conversion, printer: str, seed: int = 0) -> Table:
    """The printer is a thin-plate spline through all its readings, with a little noise."""
    roots, rng = _printer(printer)(conversion(coverages)), np.random.default_rng(seed)
    bands = np.linspace(0, np.pi, roots.shape[1])
    roots += rng.normal(0, _NOISE, (len(roots), 4)) * [1, 0.4, 0.3, 0.2] @ np.cos(np.outer(np.arange(4), bands))
    ids = [str(row + 1) for row in range(len(roots))]
    return Table(ids, CMYK, coverages, distinct(printer).grid, roots**2, simulated=True)
