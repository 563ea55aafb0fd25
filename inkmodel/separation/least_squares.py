"""Levenberg-Marquardt within the ink limits, for many small problems at once."""

from collections.abc import Callable

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.separation.limits import Limits

# (amounts, rows) -> residuals: (..., len(rows), inks) -> (..., len(rows), terms)
Residuals = Callable[[Floats, Ints], Floats]

_NUDGE = 2e-3  # for slopes: well above the noise of a model that predicts in single precision
_LEAST_DAMPING = 1e-4
_ITERATIONS = 40


def minimise(residuals: Residuals, start: Floats, limits: Limits, tolerance: float) -> Floats:
    """The amounts near `start` with the least sum of squared residuals: (rows, inks).

    A row stops once no ink moves by `tolerance`. Only steps that lower the sum are taken, so a kink in the model can
    slow a row but not throw it off.
    """
    x, rows = limits.confine(start), np.arange(len(start))
    misses = residuals(x, rows)
    slopes = np.empty((*x.shape, misses.shape[1]))
    moved, damping = rows, np.full(len(x), 0.1)
    for _ in range(_ITERATIONS):
        if len(moved):
            slopes[moved] = _slopes(residuals, x[moved], misses[moved], moved)
        jacobian, cost = slopes[rows], (misses[rows] ** 2).sum(axis=1)
        hessian = jacobian @ jacobian.swapaxes(1, 2) + damping[rows, None, None] * np.eye(x.shape[1])
        trial = limits.minimise_quadratic(x[rows], np.einsum("rit,rt->ri", jacobian, misses[rows]), hessian)
        step, found = trial - x[rows], residuals(trial, rows)

        gain = cost - (found**2).sum(axis=1)
        promised = cost - ((misses[rows] + np.einsum("rit,ri->rt", jacobian, step)) ** 2).sum(axis=1)
        better = gain > 0
        x[rows[better]], misses[rows[better]] = trial[better], found[better]
        # The shortfall, over the step's length squared, is the curvature that the linear model lacked.
        lacking = (promised - gain) / np.maximum((step**2).sum(axis=1), 1e-18)
        raised = np.clip(lacking, 2 * damping[rows], 100 * damping[rows] + 10)
        damping[rows] = np.where(gain < 0.3 * promised, raised, damping[rows] / np.where(gain > 0.7 * promised, 5, 1))
        np.maximum(damping, _LEAST_DAMPING, out=damping)

        going = (np.abs(step).max(axis=1) > tolerance) & (promised > tolerance**2 * (1 + cost))
        rows, moved = rows[going], rows[going & better]
        if not len(rows):
            break
    return x


def _slopes(residuals: Residuals, x: Floats, misses: Floats, rows: Ints) -> Floats:
    """One-sided differences that stay between 0 and 1: (rows, inks, terms)."""
    nudges = np.where(x > 1 - _NUDGE, -_NUDGE, _NUDGE)
    nudged = x + np.eye(x.shape[1])[:, None, :] * nudges
    return (residuals(nudged, rows) - misses).swapaxes(0, 1) / nudges[:, :, None]
