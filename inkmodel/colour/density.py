"""What a densitometer would read from a spectrum, under ISO 5-3's Status T or E."""

from functools import cache
from pathlib import Path

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Grid, resample

FILTERS = ("RED", "GREEN", "BLUE", "VIS")  # for cyan, magenta, yellow and black
_COLUMNS = {"T": [1, 2, 3, 5], "E": [1, 2, 4, 5]}
_DARKEST = 1e-5  # noise can take a reading of black below zero


@cache
def _weights(status: str) -> tuple[Grid, Floats]:
    table = np.genfromtxt(Path(__file__).with_name("status_weights.csv"), delimiter=",")
    weights = np.nan_to_num(10 ** table[:, _COLUMNS[status]])
    return Grid.of(table[:, 0]), weights / weights.sum(axis=0)


def status_reflectance(spectra: Floats, grid: Grid, status: str = "E") -> Floats:
    """Reflectance through each of `FILTERS`: (..., bands) -> (..., 4). Beyond the grid, its end values hold."""
    bands, weights = _weights(status)
    return resample(np.asarray(spectra), grid, bands) @ weights


def density(spectra: Floats, grid: Grid, status: str = "E") -> Floats:
    """Absolute density, with the paper's included: (..., bands) -> (..., 4)."""
    return -np.log10(np.maximum(status_reflectance(spectra, grid, status), _DARKEST))
