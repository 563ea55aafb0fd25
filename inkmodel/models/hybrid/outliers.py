"""Finding misread training patches by leave-one-out cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.models.hybrid.physics_fit import Linearised

# A suspect's standardised residual is over this many times the median, and its ΔE94 is over this limit.
SUSPECT_RATIO, _SUSPECT_DE94 = 5.0, 2.0
# A gross error has a lower threshold, or one at a corner of the ink space would pass as extrapolation.
_GROSS_RATIO, _GROSS_DE94 = 8.0, 10.0
_DEGREES_OF_FREEDOM = 10  # of the Student's t that weighs the other patches
_FEWEST_TO_JUDGE = 12


@dataclass(frozen=True, eq=False)
class LeftOut:
    """How each patch differs from what all the others predict for it. Whitened across bands."""

    residuals: Floats  # (bands, patches)
    covariances: Floats  # (patches, bands, bands): the expected covariance of those residuals

    @classmethod
    def of(cls, weighted: Floats, diagonal: Floats, linear: Linearised | None = None) -> "LeftOut":
        """From residuals × precision, and the precision's diagonal (Rasmussen and Williams, 2006, section 5.4.2).

        With `linear`, the physics is refitted without the patch too, to first order.
        """
        blocks = diagonal[:, None, None] * np.eye(len(weighted))
        if linear is not None:
            inverse = np.linalg.inv(linear.hessian)
            moved = np.tensordot(inverse, linear.weighted, 1)
            blocks -= np.ascontiguousarray(linear.weighted.T) @ np.ascontiguousarray(moved.transpose(2, 0, 1))
            weighted = weighted - np.tensordot(
                np.tensordot(linear.jacobian, weighted) - linear.prior_gradient, moved, 1
            )
        covariances = np.linalg.inv(blocks)
        return cls((covariances @ weighted.T[:, :, None])[:, :, 0].T, covariances)


@dataclass(frozen=True, eq=False)
class Outliers:
    residuals: Floats  # (bands, patches), as in `LeftOut`
    suspect: Bools
    added_variance: Floats  # the variance to add to each patch's noise


def find_outliers(
    leave_out: Callable[[Floats], LeftOut],
    de94: Callable[[Floats], Floats],
    noise: Floats,
    added_variance: Floats,
    suspect: Bools,
    ratio: float = SUSPECT_RATIO,
) -> Outliers:
    """Add variance to the noise of suspects, until the list stops changing. `leave_out` takes those variances.

    A misread patch makes its neighbours look wrong too, so the worst go first, and a suspect can be cleared.
    """
    # The largest residual of N good patches grows as N ** 0.25, if their tails are those of Student's t(4).
    ratio *= max(1, len(noise) / 150) ** 0.25
    for _ in range(12):
        left_out = leave_out(added_variance)
        residuals, bands = left_out.residuals, len(left_out.residuals)
        own_covariances = left_out.covariances - added_variance[:, None, None] * np.eye(bands)
        mahalanobis = (np.linalg.solve(own_covariances, residuals.T[:, :, None])[:, :, 0].T * residuals).mean(axis=0)
        typical = max(float(np.median(mahalanobis)), 1e-9)
        mahalanobis /= typical
        errors = de94(residuals)
        threshold = np.where(errors > max(_GROSS_DE94, _GROSS_RATIO * float(np.median(errors))), 0.6 * ratio, ratio)
        outlying = (mahalanobis > threshold**2) & (errors > _SUSPECT_DE94) & (len(noise) >= _FEWEST_TO_JUDGE)
        worst = mahalanobis[outlying & ~suspect].max(initial=0)
        before, suspect = suspect, outlying & (suspect | (mahalanobis > worst / 2))
        mild = noise * np.clip((mahalanobis - 1) / (_DEGREES_OF_FREEDOM + 1), 0, 30)
        added_variance = np.where(suspect, 30 * (residuals**2).mean(axis=0) / typical, mild)
        if (suspect == before).all():
            break
    return Outliers(residuals, suspect, added_variance)
