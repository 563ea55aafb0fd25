"""The cumulative colour difference along each ink's ramp."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.concerns.misreads import misread_rows
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.table import Table


def ramp_distances(readings: Table, inks: Inks, spectral: bool = False) -> list[tuple[Floats, Floats]]:
    """For each ink: its measured levels, and the arc length from paper to each, in CIELAB or in reflectance."""
    table = readings.training()
    table = table.take(~table.is_pattern)
    table = table.take(~misread_rows(inks.amounts(table.require_coverages(inks)).round(6), table.lab))
    amounts = inks.amounts(table.require_coverages(inks)).round(6)
    colours = table.require_spectra("spectral spacing")[1] if spectral else table.lab
    ramps = []
    for ink, name in enumerate(inks.names):
        alone = ~np.delete(amounts, ink, axis=1).any(axis=1)
        levels = np.unique(amounts[alone, ink])
        if len(levels) < 2 or levels[0] > 0:
            raise InputError(f"{table.source}: has no ramp of {name} from paper. `station chart linearize` has it.")
        means = np.array([colours[alone & (amounts[:, ink] == level)].mean(axis=0) for level in levels])
        steps = np.maximum(np.linalg.norm(np.diff(means, axis=0), axis=1), 1e-9)
        ramps.append((levels, np.concatenate([[0], np.cumsum(steps)])))
    return ramps
