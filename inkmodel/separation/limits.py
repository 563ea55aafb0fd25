"""The amounts that may be printed, and the best step that stays among them."""

from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Bools, Floats

_TOUCHING = 1e-9


@dataclass(frozen=True, eq=False)
class Limits:
    """Each ink runs from 0 to its maximum, and all together to `total`."""

    maxima: Floats
    total: float

    def confine(self, amounts: Floats) -> Floats:
        """Clipped, then scaled down to the total: (..., inks) -> (..., inks)."""
        amounts = np.clip(amounts, 0, self.maxima)
        return amounts * (self.total / np.maximum(amounts.sum(axis=-1, keepdims=True), self.total))

    def rounded(self, amounts: Floats, levels: int) -> Floats:
        """In whole steps of 1 / `levels`: the nearest, or the lower where that would break a limit."""
        nearest = np.minimum(np.rint(amounts * levels), np.floor(self.maxima * levels + 1e-6))
        over = nearest.sum(axis=-1, keepdims=True) > self.total * levels + 1e-6
        return np.where(over, np.floor(amounts * levels + 1e-6), nearest) / levels

    def minimise_quadratic(self, start: Floats, gradient: Floats, hessian: Floats) -> Floats:
        """For each row, the allowed x with the least g·(x − start) + ½ (x − start)ᵀ H (x − start).

        The primal active-set method (Nocedal and Wright, Numerical Optimization, section 16.5), on all rows at once.
        `start` must be allowed and H positive definite. Constraint i holds ink i at an end; the last holds the total.
        """
        x, slope, count = start.copy(), gradient.copy(), start.shape[1]
        at_end = (x <= _TOUCHING) & (slope > 0) | (x >= self.maxima - _TOUCHING) & (slope < 0)
        held = np.column_stack([at_end, x.sum(axis=1) >= self.total - _TOUCHING])
        rows = np.arange(len(x))
        for _ in range(4 * count + 4):
            step, price = _free_step(slope[rows], hessian[rows], held[rows])
            room = self._room(x[rows], step, held[rows])
            share = np.minimum(room.min(axis=1), 1)
            step *= share[:, None]
            x[rows] += step
            slope[rows] += np.einsum("rij,rj->ri", hessian[rows], step)

            inward = np.where(x[rows] > self.maxima / 2, -1, 1)
            multipliers = np.column_stack([(slope[rows] + price[:, None]) * inward, price])
            multipliers = np.where(held[rows] & np.append(self.maxima > 0, True), multipliers, 0)
            blocked = share < 1
            changed = np.where(blocked, room.argmin(axis=1), multipliers.argmin(axis=1))
            unsettled = blocked | (multipliers.min(axis=1) < -1e-9)
            rows = rows[unsettled]
            held[rows, changed[unsettled]] = blocked[unsettled]
            if not len(rows):
                break
        return self.confine(x)

    def _room(self, x: Floats, step: Floats, held: Bools) -> Floats:
        """The share of each step at which it meets each constraint that is not yet held."""
        gaps = np.column_stack([np.where(step > 0, self.maxima - x, x), self.total - x.sum(axis=1)])
        speeds = np.column_stack([np.abs(step), step.sum(axis=1)])
        return np.where(held | (speeds < 1e-12), np.inf, np.maximum(gaps, 0) / np.maximum(speeds, 1e-12))


def _free_step(slope: Floats, hessian: Floats, held: Bools) -> tuple[Floats, Floats]:
    """The Newton step that leaves the held constraints as they are, and the total's Lagrange multiplier."""
    free = ~held[:, :-1]
    system = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(free.shape[1]))
    step, spread = np.moveaxis(np.linalg.solve(system, np.stack([-slope * free, free], axis=-1)), -1, 0)
    price = held[:, -1] * step.sum(axis=1) / np.maximum(spread.sum(axis=1), 1e-300)
    return step - price[:, None] * spread, price
