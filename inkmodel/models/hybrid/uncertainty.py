"""How far a prediction may be off, and which new patches would help most.

The bound is the process's variance plus the noise of measuring, scaled to match the cross-validated errors.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.models.hybrid.kernel import Sites
from inkmodel.models.hybrid.surface import Surface, locate
from inkmodel.patch_selection import farthest_points, most_informative

_ROOT_SIGMA = 0.3  # how far paper or an ink may move a root, before any reading
_CURVE_SLOPE = 0.15  # how far a root moves with effective coverage, in round figures
_RIDGE = 100
_MOST_CANDIDATES = 4000


class _Anchored(NamedTuple):
    scaled: Floats  # see `Kernel.scaled`
    whiten: Floats  # (anchors, anchors): the inverse Cholesky factor of their covariance
    trends: Floats  # (terms, anchors), whitened
    trend_factor: Floats  # (terms, terms): the inverse Cholesky factor of the precision of the trends' weights
    left_out: Floats  # the variance at each anchor, given only the others


class _Posterior(NamedTuple):
    """The covariance is the kernel's, less the product of `explained`, plus that of `trend_part`."""

    sites: Sites
    variance: Floats
    sensitivity: Floats  # the ΔE94 of a residual of unit variance
    explained: Floats  # (anchors, patches)
    trend_part: Floats  # (terms, patches)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    surface: Surface
    anchors: Floats  # (channels, anchors): the training patches, or a sample of them
    noise: Floats  # of each anchor
    directions: (
        Floats  # (coarse bands, 3): the principal directions in which a residual of unit variance moves the roots
    )
    curve_sigmas: Floats  # as `Physics.curves`
    # These turn the Gaussian process's expected error into a 95th percentile; see `calibrated`.
    coefficients: Floats = field(default_factory=lambda: np.zeros(0))
    floor: Floats = field(default_factory=lambda: np.zeros(()))

    def de94_p95(self, amounts: Floats) -> Floats:
        """(channels, patches) -> (patches,)."""
        expected, regressors = self._expected(amounts)
        return np.hypot(expected * np.exp(self.coefficients @ regressors), self.floor)

    def calibrated(self, amounts: Floats, errors: Floats, anchors: Ints, trusted: Bools) -> "Uncertainty":
        """Fitted to the training patches' left-out errors. `anchors` are the columns of `amounts` that are ours.

        A ridge regression finds where those errors outgrow what the process expects, and a factor lifts the result
        over 95 % of them.
        """
        blocks = [self._expected(block) for block in np.array_split(amounts, len(errors) // 2048 + 1, axis=1)]
        expected, regressors = (np.concatenate(part, axis=-1) for part in zip(*blocks, strict=True))
        expected[anchors], regressors[:, anchors] = self._expected(self.anchors, self._anchored.left_out)

        ratios, regressors, count = (errors / expected)[trusted] + 1e-6, regressors[:, trusted], trusted.sum()
        centred = regressors - regressors.mean(axis=1, keepdims=True)
        logs = np.log(ratios + 0.3 * np.median(ratios))  # the offset tames errors that are near zero by luck
        coefficients = 1.3 * np.linalg.solve(centred @ centred.T + _RIDGE * np.eye(len(regressors)), centred @ logs)
        ratios /= np.exp(coefficients @ regressors)
        # A sample's own 95th percentile is noisy, so it is averaged with 2.1 means, which is usual for ΔE94.
        percentile = (np.quantile(ratios, min(0.95 * (1 + 1 / count), 1)) + 2.1 * ratios.mean()) / 2
        # The kernel was tuned on these same patches, which flatters them, and a handful cannot show their scatter.
        coefficients[0] += np.log(percentile * (1 + 1.1 / np.sqrt(count)))
        return replace(self, coefficients=coefficients, floor=np.array(8 * ((len(amounts) + 2) / count) ** 1.5))

    def choose(self, amounts: Floats, count: int) -> Ints:
        """Greedily, the columns whose reading most lowers the expected ΔE94 over all the columns."""
        pool = np.random.default_rng(0).permutation(amounts.shape[1])[:_MOST_CANDIDATES]
        kernel, (sites, variance, sensitivity, explained, trend_part) = (
            self.surface.kernel,
            self._posterior(amounts[:, pool]),
        )

        def covariance(rows: Ints) -> Floats:
            prior = kernel.between(sites.take(rows), sites)
            return prior - explained[:, rows].T @ explained + trend_part[:, rows].T @ trend_part

        best = most_informative(covariance, variance, kernel.noise(sites), count, sensitivity)
        return farthest_points(amounts.T, pool[best].tolist(), count)

    def _expected(self, amounts: Floats, variance: Floats | None = None) -> tuple[Floats, Floats]:
        """The ΔE94 that the process expects, and the regressors of `calibrated`: (regressors, patches)."""
        posterior = self._posterior(amounts.astype(np.float32))
        noise = self.surface.kernel.noise(posterior.sites)
        variance = posterior.variance if variance is None else variance
        halftone, remoteness = 4 * amounts * (1 - amounts), np.minimum(np.log1p(variance / noise), 5)
        regressors = [posterior.sites.look, 3 * amounts, 2.5 * halftone, 4 * halftone.mean(axis=0), 2 * remoteness]
        return np.sqrt(variance + noise) * posterior.sensitivity, np.vstack([np.ones(len(noise)), *regressors])

    @cached_property
    def _unit(self) -> float:
        """How far a residual of unit variance moves a root."""
        return float(np.sqrt((self.directions**2).sum(axis=1).mean()))

    def _trends(self, amounts: Floats) -> Floats:
        """A linear approximation to the physics' parameters, with weights of unit variance: (terms, patches)."""
        slopes = (_CURVE_SLOPE * self.curve_sigmas[:, :, None]).astype(amounts.dtype)
        curves = slopes * self.surface.physics.basis(amounts)
        return np.vstack([_ROOT_SIGMA * np.ones_like(amounts[0]), _ROOT_SIGMA * amounts, *curves]) / self._unit

    @cached_property
    def _anchored(self) -> _Anchored:
        kernel = self.surface.kernel
        sites = locate(self.anchors, self.surface.physics, self.surface.bands, kernel)[1]
        whiten = np.linalg.inv(np.linalg.cholesky(kernel.between(sites, sites) + np.diag(self.noise)))
        trends = self._trends(self.anchors) @ whiten.T
        trend_factor = np.linalg.inv(np.linalg.cholesky(trends @ trends.T + np.eye(len(trends))))
        precision = (whiten**2).sum(axis=0) - ((trend_factor @ trends @ whiten) ** 2).sum(axis=0)
        return _Anchored(kernel.scaled(sites), whiten, trends, trend_factor, np.maximum(1 / precision - self.noise, 0))

    def _posterior(self, amounts: Floats) -> _Posterior:
        """Rasmussen and Williams (2006), equation 2.41. With the trends kept apart, single precision is enough."""
        kernel, bands = self.surface.kernel, self.surface.bands
        scaled, whiten, trends, trend_factor, _ = (part.astype(amounts.dtype, copy=False) for part in self._anchored)
        roots, sites = locate(amounts, self.surface.physics, bands, kernel)
        explained = whiten @ kernel.product(scaled, sites.features)
        explained *= kernel.amplitude(sites).astype(amounts.dtype)
        trend_part = trend_factor @ (self._trends(amounts) - trends @ explained)
        variance = np.maximum(kernel.variance(sites) - np.einsum("ap,ap->p", explained, explained), 0)
        variance += np.einsum("tp,tp->p", trend_part, trend_part)

        step, lab = 2e-3 / self._unit, bands.lab(roots)
        moves = (step * bands.from_coarse @ self.directions).astype(amounts.dtype)
        squares = sum(de94(lab, bands.lab(roots + move[:, None])) ** 2 for move in moves.T)
        return _Posterior(sites, variance, np.sqrt(squares) / step, explained, trend_part)
