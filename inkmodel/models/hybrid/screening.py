"""Leaving each patch out in turn, and finding the misread ones that way."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.models.hybrid.physics_fit import Linearised

# A suspect misses by this many times the median, allowing for how well each patch can be predicted, and visibly.
SUSPECT_RATIO, _SUSPECT_DE94 = 5.0, 2.0
# A gross miss needs less proof, or one at a corner of the ink space would be put down to extrapolation.
_GROSS_RATIO, _GROSS_DE94 = 8.0, 10.0
_DEGREES_OF_FREEDOM = 10  # of the Student's t that weighs the other patches
_FEWEST_TO_JUDGE = 12


@dataclass(frozen=True, eq=False)
class LeftOut:
    """How each patch differs from what all the others predict for it. Whitened across bands."""

    misses: Floats  # (bands, patches)
    covariances: Floats  # (patches, bands, bands): what those misses should be

    @classmethod
    def of(cls, weighted: Floats, diagonal: Floats, linear: Linearised | None = None) -> "LeftOut":
        """In closed form (Rasmussen and Williams, section 5.4.2), from misses × precision and the precision's diagonal.

        With `linear`, the physics is refitted without the patch too, to first order.
        """
        blocks = diagonal[:, None, None] * np.eye(len(weighted))
        if linear is not None:
            inverse = np.linalg.inv(linear.hessian)
            moved = np.tensordot(inverse, linear.weighted, 1)
            blocks -= np.ascontiguousarray(linear.weighted.T) @ np.ascontiguousarray(moved.transpose(2, 0, 1))
            weighted = weighted - np.tensordot(np.tensordot(linear.jacobian, weighted) - linear.pull, moved, 1)
        covariances = np.linalg.inv(blocks)
        return cls((covariances @ weighted.T[:, :, None])[:, :, 0].T, covariances)


@dataclass(frozen=True, eq=False)
class Verdict:
    misses: Floats  # (bands, patches), as in `LeftOut`
    suspect: Bools
    discount: Floats  # the variance to add to each patch's noise


def screen(
    leave_out: Callable[[Floats], LeftOut],
    de94: Callable[[Floats], Floats],
    noise: Floats,
    discount: Floats,
    suspect: Bools,
    ratio: float = SUSPECT_RATIO,
) -> Verdict:
    """Starting from an earlier verdict, discount suspects until the list stands. `leave_out` takes the discounts.

    A misread patch makes its neighbours look wrong too, so the worst go first, and a suspect can be cleared.
    """
    # The worst of many good patches grows with their number: so, under tails like those of Student's t(4).
    ratio *= max(1, len(noise) / 150) ** 0.25
    for _ in range(12):
        left_out = leave_out(discount)
        misses, bands = left_out.misses, len(left_out.misses)
        undiscounted = left_out.covariances - discount[:, None, None] * np.eye(bands)
        surprise = (np.linalg.solve(undiscounted, misses.T[:, :, None])[:, :, 0].T * misses).mean(axis=0)
        typical = max(float(np.median(surprise)), 1e-9)
        surprise /= typical
        errors = de94(misses)
        bar = np.where(errors > max(_GROSS_DE94, _GROSS_RATIO * float(np.median(errors))), 0.6 * ratio, ratio)
        strange = (surprise > bar**2) & (errors > _SUSPECT_DE94) & (len(noise) >= _FEWEST_TO_JUDGE)
        worst = surprise[strange & ~suspect].max(initial=0)
        before, suspect = suspect, strange & (suspect | (surprise > worst / 2))
        mild = noise * np.clip((surprise - 1) / (_DEGREES_OF_FREEDOM + 1), 0, 30)
        discount = np.where(suspect, 30 * (misses**2).mean(axis=0) / typical, mild)
        if (suspect == before).all():
            break
    return Verdict(misses, suspect, discount)
