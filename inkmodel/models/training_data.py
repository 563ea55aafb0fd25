"""The Neugebauer primaries in a table of measurements, and the error for patches that a model lacks."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorants import colorant_name, colorants
from inkmodel.errors import InputError
from inkmodel.models.neugebauer import MIN_REFLECTANCE
from inkmodel.spelling import command
from inkmodel.table import Table


def measured_primaries(table: Table, model: str) -> Floats:
    """The mean spectrum of each colorant: (2**inks, bands). Overprints past the ink limit are estimated."""
    _, spectra = table.require_spectra(model)
    amounts, solids = table.inks.amounts(table.require_coverages()), colorants(len(table.inks))
    primaries, missing = np.full((len(solids), spectra.shape[1]), np.nan), []
    for colorant, solid in enumerate(solids):
        if (rows := np.abs(amounts - solid).max(axis=1) < 1e-3).any():
            primaries[colorant] = np.maximum(spectra[rows].mean(axis=0), MIN_REFLECTANCE)
        elif solid.sum() > max(table.ink_limit or np.inf, 1):
            first, second = 1 << np.flatnonzero(solid)[:2]
            parts = primaries[[colorant - first, colorant - second, colorant - first - second]]
            primaries[colorant] = np.maximum(
                parts[0] * parts[1] / parts[2], np.maximum(spectra.min(axis=0), MIN_REFLECTANCE)
            )
        else:
            missing.append(colorant_name(table.inks, colorant))
    if missing:
        raise missing_patches_error(table, model, "the solids and overprints", missing, "classical")
    return primaries


def missing_patches_error(
    table: Table, model: str, what: str, missing: list[str], chart: str, full: bool = False
) -> InputError:
    """The error that lists the patches that a model needs, and names the chart that has them."""
    listed = ", ".join(missing[:8]) + (f" and {len(missing) - 8} more" if len(missing) > 8 else "")
    maker = command("chart", chart, full=True) if full else f"`station chart {chart}`"
    return InputError(f"{table.source}: {model} lacks {what} {listed}. {maker} has them.")
