"""Effective coverages from a spectrum (Bugnon and Hersch, 2012, equation 3)."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Grid, resample
from inkmodel.errors import InputError
from inkmodel.models.base import Model
from inkmodel.models.curve_model import CurveModel
from inkmodel.models.two_by_two import TwoByTwoModel
from inkmodel.spelling import option
from inkmodel.table import Table

_STEP = 1e-5
_BLOCK = 2000


def deduce_coverages(model: CurveModel, spectra: Floats, grid: Grid) -> Floats:
    """The effective amounts whose mixture is nearest to each spectrum: (rows, bands) -> (rows, inks).

    Damped Gauss-Newton steps on all rows at once, with amounts held between 0 and 1.
    """
    if len(spectra) > _BLOCK:
        return np.vstack(
            [deduce_coverages(model, spectra[at : at + _BLOCK], grid) for at in range(0, len(spectra), _BLOCK)]
        )
    own, count = model.scope.grid, len(model.scope.inks)
    assert own is not None
    shared = own.overlap(grid)
    wanted = resample(spectra, grid, shared)

    def residuals_at(amounts: Floats) -> Floats:
        return resample(model.mix(amounts), own, shared) - wanted

    amounts, damping = np.tile(np.linspace(0.3, 0.4, count), (len(spectra), 1)), np.full(len(spectra), 1e-2)
    for _ in range(60):
        residuals, steps = residuals_at(amounts), np.where(amounts > 0.5, -_STEP, _STEP)
        jacobian = (
            (residuals_at(amounts + steps * np.eye(count)[:, None]) - residuals) / steps.T[..., None]
        ).transpose(1, 0, 2)
        gradient = np.einsum("rib,rb->ri", jacobian, residuals)
        free = ~((amounts <= 0) & (gradient > 0) | (amounts >= 1) & (gradient < 0))
        jacobian *= free[..., None]
        normal = jacobian @ jacobian.transpose(0, 2, 1) + damping[:, None, None] * np.eye(count)
        trial = np.clip(amounts - np.linalg.solve(normal, (gradient * free)[..., None])[..., 0], 0, 1)
        better = (residuals_at(trial) ** 2).sum(axis=1) < (residuals**2).sum(axis=1)
        amounts[better], damping = trial[better], np.clip(damping * np.where(better, 0.3, 4), 1e-12, 1e6)
    return amounts


def deduce(model: Model, readings: Table) -> Table:
    """A table of effective coverages, with the ΔE94 and spectral RMS that they leave unexplained."""
    model = model.derived if isinstance(model, TwoByTwoModel) else model
    if not isinstance(model, CurveModel) or model.scope.grid is None:
        raise InputError(
            f"a {model.name} model has no single n and primaries to deduce with. "
            f"Fit one with {option('model', 'is-ynsn')}."
        )
    readings.require_spectra("deducing coverages")
    readings = readings.measured_as(model.scope.condition)
    grid, spectra = readings.shared_spectra()
    if np.isnan(spectra).any():
        raise InputError(f"{readings.source}: a row has no spectrum. Remove it.")
    amounts, own = deduce_coverages(model, spectra, grid), model.scope.grid
    mixed, shared = model.mix(amounts), own.overlap(grid)
    rms = np.sqrt(((resample(mixed, own, shared) - resample(spectra, grid, shared)) ** 2).mean(axis=1))
    errors = de94(readings.lab, spectra_to_lab(mixed, own))
    return Table(
        ids=readings.ids,
        inks=model.scope.inks,
        coverages=model.scope.inks.amounts(amounts),
        columns={"DE94": [f"{error:.3f}" for error in errors], "RMS": [f"{error:.5f}" for error in rms]},
        keywords={"DESCRIPTOR": "Effective coverages, deduced from spectra"},
        simulated=readings.simulated or model.scope.simulated,
    )
