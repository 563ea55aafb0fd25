"""Fitting a change by Gauss-Newton, while its prior is scaled to the readings by marginal likelihood."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.difference import de94
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.outliers import SUSPECT_RATIO, LeftOut, Outliers, find_outliers
from inkmodel.models.hybrid.physics_fit import Linearised, weigh
from inkmodel.models.update.change import Change, Landmarks, Sites, common_terms, kernels, warp_terms, warped
from inkmodel.models.update.response import Response, continued

NOISE = 0.0035  # of a root: the instrument's, the sheet's and the old model's, until readings say otherwise
_FILTER_WIDTH, _RESIDUAL_WIDTH = 25, 45  # nanometres over which a filter's spectrum, and a residual's, are correlated
_GROUP_PULL, _KERNEL_PULL, _BANDS_PULL = 5, 6, 40  # how many observations each prior counts for
_ROUNDS = 4
_STEP = 0.02  # of an amount, for derivatives: wide, since a model may have kinks
_STEP_LENGTHS = (1, 0.5, 0.2)


class ChangeSpace:
    """The change's parameters as one vector, in the coarse bands. Each has unit variance for an ordinary drift."""

    def __init__(self, old: Response, bands: Bands, inks: int, rgb: bool) -> None:
        self.old, self.bands, self.rgb = old, bands, rgb
        self.landmarks = Landmarks.of(old, inks)
        self._coarse = self.landmarks.resampled(bands.to_coarse)
        count = len(bands.to_coarse)
        apart = np.subtract.outer(*[np.arange(count) * (27.5 if bands.grid else 80)] * 2)  # nanometres
        smooth = np.linalg.cholesky(np.exp(-0.5 * (apart / _FILTER_WIDTH) ** 2) + 0.01 * np.eye(count))
        self._shapes = np.vstack([np.ones(count), smooth.T])  # a filter is flat, plus any smooth spectrum
        self.band_covariance = 0.5 + 0.5 * np.exp(-0.5 * (apart / _RESIDUAL_WIDTH) ** 2) + 0.25 * np.eye(count)

        warps, filters = warp_terms(np.zeros((inks, 1)), rgb)[1], self.landmarks.filter_kinds()
        kinds = [*warps * inks, "common gain", "common skew", "common strength"]
        self._inks, self._ends = inks, [len(kinds) - 3, len(kinds)]
        kinds += [kind + " spectrum" * (shape > 0) for kind in filters for shape in range(count + 1)]
        self.groups = np.unique(kinds, return_inverse=True)[1]  # those of a group share a variance

    def parts(self, vector: Floats) -> tuple[Floats, Floats, Floats]:
        """The warps, the common warps and the filters' coarse spectra."""
        warps, common, filters = np.split(vector, self._ends)
        return warps.reshape(self._inks, -1), common, filters.reshape(-1, len(self._shapes)) @ self._shapes

    def roots(self, vector: Floats, amounts: Floats) -> Floats:
        warps, common, spectra = self.parts(vector)
        old = self.bands.to_coarse @ continued(self.old, warped(amounts, warps, common, self.rgb))
        return self._coarse.filtered(old, amounts, spectra, self.rgb)

    def linearised(self, vector: Floats, amounts: Floats) -> tuple[Floats, Floats]:
        """The roots, and their derivatives: (parameters, coarse bands, patches)."""
        (warps, common, spectra), (inks, count) = self.parts(vector), amounts.shape
        steps = _STEP * np.hstack([np.zeros((inks, 1)), np.eye(inks), -np.eye(inks)])
        shifted = warped(amounts, warps, common, self.rgb)[:, None] + steps[:, :, None]
        old = self.bands.to_coarse @ continued(self.old, shifted.reshape(inks, -1))
        stepped = self._coarse.filtered(old, np.tile(amounts, 2 * inks + 1), spectra, self.rgb)
        (roots,), more, less = np.split(stepped.reshape(len(old), -1, count).swapaxes(0, 1), [1, inks + 1])
        by_amounts = (more - less) / (2 * _STEP)
        by_spectra = self._coarse.by_spectra(old[:, :count], amounts, spectra, self.rgb)
        parts = [
            by_amounts[:, None] * warp_terms(amounts, self.rgb)[0][:, :, None],
            np.einsum("ibp,itp->tbp", by_amounts, common_terms(amounts)),
            by_spectra[:, None] * self._shapes[:, :, None],
        ]
        return roots, np.concatenate([part.reshape(-1, *roots.shape) for part in parts])

    def sites(self, amounts: Floats, coarse_roots: Floats) -> Sites:
        return Sites.of(amounts, self.bands.lab(self.bands.from_coarse @ coarse_roots))

    def expected_de94(self, roots: Floats, covariances: Floats) -> Floats:
        """The root mean square ΔE94 of errors in these roots: (bands, patches), (patches, coarse, coarse)."""
        variances, axes = np.linalg.eigh(covariances)
        lab, step = self.bands.lab(roots), 1e-3
        slopes = [de94(lab, self.bands.lab(roots + step * self.bands.from_coarse @ axis)) / step for axis in axes.T]
        return np.sqrt((np.square(slopes) * variances.T.clip(0)).sum(axis=0))


class _Solution(NamedTuple):
    """The posterior of the linearised problem, whitened across bands."""

    vector: Floats
    residuals: Floats  # (bands, patches)
    precision: Floats  # (patches, patches), of the residuals
    linear: Linearised
    spread: Floats  # (parameters, parameters): the inverse Cholesky factor of the Hessian


@dataclass(frozen=True, eq=False)
class Validation:
    """Each patch as all the others predict it."""

    errors: Floats  # ΔE94
    expected: Floats  # the root mean square that the fit expected of them
    suspect: Bools


class ChangeFit:
    """The residuals' covariance is (kernels + noise) between patches, times a covariance between bands.

    `repeats` is the share of one reading's noise that each patch has. With `exact`, the roots are another model's
    predictions, which are to be followed closely and hold no misreads.
    """

    def __init__(self, space: ChangeSpace, amounts: Floats, roots: Floats, repeats: Floats, exact: bool = False):
        self._space, self._amounts, self._roots, self._exact = space, amounts, roots, exact
        self._readings, self._noise = space.bands.to_coarse @ roots, NOISE**2 * repeats
        self._vector = np.zeros(len(space.groups))
        self._variances, self._powers = np.full(space.groups.max() + 1, 4.0), np.array([4, 4, 4, 1e-3 if exact else 1])
        self._whiten = np.linalg.inv(np.linalg.cholesky(space.band_covariance))
        self._added_variance: Floats = np.zeros(len(repeats))
        self._suspect = np.zeros(len(repeats), dtype=bool)
        for index in range(3 if exact else _ROUNDS):
            self._linearise()
            if not exact:  # strictly at first, or the prior would learn to expect misreads
                self._judge(min(3 + index, SUSPECT_RATIO))
            for _ in range((1 if exact else 3) if index else 0):
                self._adapt_prior(self._solve(self._added_variance))
            self._step(solution := self._solve(self._added_variance))
            if index and not exact:
                self._adapt_whitening(solution)

    def validation(self) -> Validation:
        self._linearise()
        outliers, unwhiten = self._judge(SUSPECT_RATIO), np.linalg.inv(self._whiten)
        own = self._leave_out(self._added_variance).covariances
        own -= self._added_variance[:, None, None] * np.eye(len(unwhiten))
        expected = self._space.expected_de94(self._roots, unwhiten @ own @ unwhiten.T)
        return Validation(
            self._space.bands.de94(self._roots, unwhiten @ outliers.residuals), expected, outliers.suspect
        )

    def expected_de94(self, amounts: Floats) -> Floats:
        """The root mean square ΔE94 between the prediction for these amounts and a new reading."""
        solution, unwhiten = self._solve(self._added_variance), np.linalg.inv(self._whiten)
        roots, jacobian = self._space.linearised(self._vector, amounts)
        sites, powers = self._space.sites(amounts, roots), self._powers
        shared = np.tensordot(powers[:3], kernels(self._sites, sites), 1)
        weights = solution.precision @ shared
        variance = np.diag(np.tensordot(powers[:3], kernels(sites, sites), 1)) - (shared * weights).sum(axis=0)
        variance = variance.clip(0) + powers[3] * NOISE**2
        moved = np.tensordot(solution.spread, jacobian - self._jacobian @ weights, 1).transpose(2, 1, 0)
        covariances = moved @ moved.mT + variance[:, None, None] * (unwhiten @ unwhiten.T)
        return self._space.expected_de94(self._space.bands.from_coarse @ roots, covariances)

    def change(self) -> Change:
        """The result in all bands: the same warps, with the filters' spectra refined band by band."""
        space, amounts, landmarks = self._space, self._amounts, self._space.landmarks
        warps, common, coarse = space.parts(self._vector)
        old = continued(space.old, warped(amounts, warps, common, space.rgb))
        spectra = prior = coarse @ space.bands.from_coarse.T
        precision = self._precision(self._added_variance)
        prior_precision = 4 / self._variances[space.groups[-len(coarse) * (coarse.shape[1] + 1) :]]
        prior_precision = prior_precision.reshape(len(coarse), -1)[:, -1]
        for _ in range(2 if space.bands.grid else 0):
            jacobian = landmarks.by_spectra(old, amounts, spectra, space.rgb).swapaxes(0, 1)
            weighted, residuals = (
                weigh(jacobian, precision),
                self._roots - landmarks.filtered(old, amounts, spectra, space.rgb),
            )
            downhill = weighted @ residuals[:, :, None] - (prior_precision * (spectra - prior).T)[:, :, None]
            spectra = spectra + np.linalg.solve(weighted @ jacobian.mT + np.diag(prior_precision), downhill)[:, :, 0].T
        predicted = landmarks.filtered(old, amounts, spectra, space.rgb)
        lab = space.bands.lab(predicted)
        self._kernels = kernels(*[Sites.of(amounts, lab)] * 2)
        weights = (self._roots - predicted) @ self._precision(self._added_variance)
        return Change(landmarks, warps, common, spectra, self._powers[:3], np.vstack([amounts, lab.T]), weights)

    def _linearise(self) -> None:
        self._predicted, self._jacobian = self._space.linearised(self._vector, self._amounts)
        self._sites = self._space.sites(self._amounts, self._predicted)
        self._kernels = kernels(self._sites, self._sites)

    def _precision(self, added_variance: Floats) -> Floats:
        signal = np.tensordot(self._powers[:3], self._kernels, 1)
        rounding = 1e-5 * np.diag(signal)  # the kernels are in single precision
        return np.linalg.inv(signal + np.diag(self._powers[3] * self._noise + added_variance + rounding))

    def _solve(self, added_variance: Floats) -> _Solution:
        precision, variances = self._precision(added_variance), self._variances[self._space.groups]
        jacobian = self._whiten @ self._jacobian
        target = self._whiten @ (self._readings - self._predicted) + np.tensordot(self._vector, jacobian, 1)
        weighted = weigh(jacobian, precision)
        hessian = weighted.reshape(len(jacobian), -1) @ jacobian.reshape(len(jacobian), -1).T + np.diag(1 / variances)
        spread = np.linalg.inv(np.linalg.cholesky(hessian))
        vector = spread.T @ (spread @ np.tensordot(weighted, target))
        linear = Linearised(jacobian, weighted, hessian, vector / variances)
        return _Solution(vector, target - np.tensordot(vector, jacobian, 1), precision, linear, spread)

    def _leave_out(self, added_variance: Floats) -> LeftOut:
        found = self._solve(added_variance)
        return LeftOut.of(found.residuals @ found.precision, np.diag(found.precision), found.linear)

    def _judge(self, ratio: float) -> Outliers:
        unwhiten, bands = np.linalg.inv(self._whiten), self._space.bands
        outliers = find_outliers(
            self._leave_out,
            lambda left_out: bands.de94(self._roots, unwhiten @ left_out),
            self._powers[3] * self._noise,
            self._added_variance,
            self._suspect,
            ratio,
        )
        self._added_variance, self._suspect = outliers.added_variance, outliers.suspect
        return outliers

    def _adapt_prior(self, found: _Solution) -> None:
        """Re-estimate each group's variance and each kernel's power, by MacKay's (1992) evidence rule.

        A few patches say little about any one of them, so each is drawn toward the size of the change as a whole.
        """
        groups = self._space.groups
        squares = np.bincount(groups, found.vector**2)
        counts = np.bincount(groups, 1 - (found.spread**2).sum(axis=0) / self._variances[groups]).clip(0)
        overall = (squares.sum() + 2) / (counts.sum() + 2)
        each, known = (squares + _GROUP_PULL * overall) / (counts + _GROUP_PULL), counts / (counts + _GROUP_PULL)
        overall = np.exp(np.log(each) @ known / (known.sum() + 0.1))
        self._variances = (squares + _GROUP_PULL * overall) / (counts + _GROUP_PULL)

        weights = found.residuals @ found.precision
        explained = np.tensordot(found.spread, found.linear.weighted, 1).reshape(-1, len(self._noise))
        parts = np.concatenate([self._kernels, [np.diag(self._noise)]])
        squares = self._powers**2 * np.tensordot(parts, weights.T @ weights)
        counts = self._powers * np.tensordot(parts, len(weights) * found.precision - explained.T @ explained).clip(0)
        smooth = (squares[:3].sum() + _KERNEL_PULL * overall) / (counts[:3].sum() + _KERNEL_PULL)
        powers = (squares + _KERNEL_PULL * np.array([smooth, smooth, smooth, 1])) / (counts + _KERNEL_PULL)
        self._powers = np.append(powers[:3], self._powers[3] if self._exact else powers[3])

    def _step(self, found: _Solution) -> None:
        variances, start = self._variances[self._space.groups], self._vector

        def cost(vector: Floats, predicted: Floats) -> float:
            residuals = self._whiten @ (self._readings - predicted)
            return float(np.vdot(residuals @ found.precision, residuals) + (vector**2 / variances).sum())

        before = cost(start, self._predicted)
        trials = (start + length * (found.vector - start) for length in _STEP_LENGTHS)
        self._vector = next((one for one in trials if cost(one, self._space.roots(one, self._amounts)) < before), start)

    def _adapt_whitening(self, found: _Solution) -> None:
        residuals = np.concatenate([[found.residuals], np.tensordot(found.spread, found.linear.jacobian, 1)])
        unwhiten, prior = np.linalg.inv(self._whiten), self._space.band_covariance
        seen = unwhiten @ (weigh(residuals, found.precision) @ residuals.mT).sum(axis=0) @ unwhiten.T
        count = len(self._noise)
        covariance = (count * seen * np.trace(prior) / np.trace(seen) + _BANDS_PULL * prior) / (count + _BANDS_PULL)
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance))
