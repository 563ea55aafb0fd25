"""The cyan, magenta and yellow that print G7's grey scale."""

import numpy as np
from scipy.optimize import nnls

from inkmodel.arrays import Floats
from inkmodel.correction._press import Press
from inkmodel.curves import g7
from inkmodel.curves.tone import process_inks

_STEPS = np.linspace(0, 1, 41)
_STIFFNESS = 30.0  # ΔE per unit of second difference. It settles the shadows, where many mixes print alike
_LIGHTNESS = 1.2  # where the inks cannot print a grey, its tone counts for a little more than its colour
_ROUNDS = 12
_NUDGE = 0.005


def aim_of(press: Press, inputs: Floats) -> Floats:
    """The Lab that the triplets should have on this press's paper, with its darkest grey."""
    darkest = g7.grey_amounts(press.inks, np.ones(1))[0] * press.stops
    return g7.aim_grey(inputs, press.solid(0 * darkest), press.solid(darkest))


def balance(press: Press, inputs: Floats) -> Floats:
    """The curves of cyan, magenta and yellow: (levels,) -> (levels, 3).

    Gauss and Newton's method on the whole scale at once. The unknowns are each ink's rises from step to step, which
    may not be negative, and add up to its solid.
    """
    cmy, count = process_inks(press.inks, "CMY"), len(_STEPS) - 1
    spread, stops = np.eye(len(press.inks))[cmy], press.stops[cmy]
    aim, weight = aim_of(press, _STEPS[1:]), np.outer(g7.weight(_STEPS[1:]), [_LIGHTNESS, 1, 1])
    nominal = g7.grey_amounts(press.inks, _STEPS)[:, cmy]
    sums, start = np.tri(count), np.diff(nominal * stops, axis=0).T.ravel()
    bends = _STIFFNESS * np.kron(np.eye(3), np.diff(np.eye(count), axis=0))
    totals = 1e3 * np.kron(np.eye(3), np.ones(count))

    def amounts_of(rises: Floats) -> Floats:
        return np.minimum(sums @ rises.reshape(3, count).T, stops)

    def residuals(rises: Floats) -> Floats:
        colour = weight * (press.lab(amounts_of(rises) @ spread) - aim)
        return np.concatenate([colour.ravel(), bends @ (rises - start), totals @ (rises - start)])

    rises = start
    for _ in range(_ROUNDS):
        amounts = amounts_of(rises)[:, None]
        above, below = (np.clip(amounts + sign * _NUDGE * np.eye(3), 0, 1) for sign in (1, -1))
        slopes = (press.lab(above @ spread) - press.lab(below @ spread)) / (above - below).sum(axis=2, keepdims=True)
        colour = np.einsum("sc,sic,sr->scir", weight, slopes, sums).reshape(3 * count, 3 * count)
        jacobian = np.vstack([colour, bends, totals])
        step = nnls(jacobian, jacobian @ rises - residuals(rises), maxiter=100 * count)[0] - rises
        rises = min((rises + share * step for share in (1, 0.5, 0.2, 0)), key=lambda one: (residuals(one) ** 2).sum())
    printed = np.vstack([np.zeros(3), amounts_of(rises)[:-1], stops])
    return np.column_stack([np.interp(inputs, *pair) for pair in zip(nominal.T, printed.T, strict=True)])
