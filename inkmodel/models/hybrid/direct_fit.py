"""Fitting the direct process, and its share of the blend by cross-validation."""

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.models.hybrid.direct import Direct, direct_sites
from inkmodel.models.hybrid.gaussian_process import GaussianProcess
from inkmodel.models.hybrid.kernel_fit import DirectKernelFit
from inkmodel.models.hybrid.patches import Patches

_ROUNDS, _STEPS = 2, 10
_SHARES = np.linspace(0, 1, 41)


def fit_direct(
    patches: Patches, lab: Floats, left_out: Floats, discount: Floats, sample: Ints
) -> tuple[Direct, Floats]:
    """Returns the process, and the ΔE94 of each patch from what the blend predicts without it.

    `left_out` is the Lab that the other opinion predicts for each patch from the others: (patches, 3). `discount`
    multiplies each patch's noise, and is infinite for a suspect.
    """
    trusted, fit, sites = np.isfinite(discount), DirectKernelFit(), direct_sites(patches.amounts)
    mean, sample = lab[trusted].mean(axis=0), sample[trusted[sample]]
    values, repeats = (lab - mean).T, patches.repeats * np.minimum(discount, 1e9)
    some = sites.take(sample)
    for _ in range(_ROUNDS):
        covariance = fit.kernel.between(some, some) + np.diag(fit.kernel.noise(some) * repeats[sample])
        variances = (values[:, sample] * np.linalg.solve(covariance, values[:, sample].T).T).mean(axis=1) + 1e-6
        scatter = values[:, sample].T / variances @ values[:, sample] / 3
        fit.tune(some, scatter, repeats[sample], np.zeros(len(sample)), _STEPS)

    kernel, nothing = fit.kernel, np.zeros(len(lab))
    process = GaussianProcess(kernel, sites, kernel.noise(sites) * repeats)
    own = lab - process.leave_out(values, nothing).residuals.T
    errors = np.array([de94(lab, left_out + share * (own - left_out)) for share in _SHARES])
    # The best share of a few patches is itself noisy, so each counts by the likelihood of its errors.
    log_likelihood = -np.log(errors[:, trusted] + 0.3 * np.median(errors) + 1e-9).sum(axis=1)
    odds = np.exp(log_likelihood - log_likelihood.max())
    share = odds @ _SHARES / odds.sum()
    direct = Direct(
        kernel.powers, patches.amounts[:3, process.centres], process.weights(values, nothing), mean, np.array(share)
    )
    return direct, de94(lab, left_out + share * (own - left_out))
