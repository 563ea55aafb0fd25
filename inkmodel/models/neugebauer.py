"""The parts that all Yule-Nielsen modified spectral Neugebauer models share."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorants import colorant_name, colorants
from inkmodel.errors import InputError
from inkmodel.table import Table

DARKEST = 1e-5  # noise can take a reading below zero, where it has no root


def demichel(coverages: Floats) -> Floats:
    """Colorant areas under independent screens: (..., inks) -> (..., 2**inks)."""
    areas = np.ones((*coverages.shape[:-1], 1), dtype=coverages.dtype)
    for ink in range(coverages.shape[-1]):
        covered = areas * coverages[..., ink, None]
        areas = np.concatenate([areas - covered, covered], axis=-1)
    return areas


def yule_nielsen(areas: Floats, primaries: Floats, n: float) -> Floats:
    """Bugnon and Hersch, equation 1: (..., colorants), (colorants, bands) -> (..., bands)."""
    return (areas @ primaries ** (1 / n)) ** n


def measured_primaries(table: Table, model: str) -> Floats:
    """The mean spectrum of each colorant: (2**inks, bands)."""
    _, spectra = table.require_spectra(model)
    amounts = table.inks.amounts(table.require_coverages())
    rows = [np.abs(amounts - solid).max(axis=1) < 1e-3 for solid in colorants(len(table.inks))]
    missing = [colorant_name(table.inks, colorant) for colorant, found in enumerate(rows) if not found.any()]
    if missing:
        listed = ", ".join(missing[:8]) + (f" and {len(missing) - 8} more" if len(missing) > 8 else "")
        raise InputError(
            f"{table.source}: {model} needs every solid and overprint, and lacks {listed}. "
            "`station chart classical` has them."
        )
    return np.maximum([spectra[found].mean(axis=0) for found in rows], DARKEST)
