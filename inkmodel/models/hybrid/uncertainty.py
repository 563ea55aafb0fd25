"""How far a prediction may be off, and which new patches would help most."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.models.hybrid.kernel import Sites
from inkmodel.models.hybrid.patches import farthest
from inkmodel.models.hybrid.physics import curve_basis
from inkmodel.models.hybrid.surface import Surface, locate

_ROOT_SPREAD = 0.3  # how far paper or an ink may move a root, before any reading
_CURVE_SLOPE = 0.15
_MOST_TARGETS, _MOST_CANDIDATES, _MOST_GREEDY = 1000, 3000, 1000


class _Points(NamedTuple):
    sites: Sites
    trends: Floats  # (terms, patches): a linear stand-in for the physics' own freedom
    sensitivity: Floats  # the ΔE94 of a miss of unit variance


@dataclass(frozen=True, eq=False)
class Uncertainty:
    surface: Surface
    anchors: Floats  # (channels, anchors): the training patches, or a sample of them
    noise: Floats  # of each anchor
    directions: Floats  # (probes, 3): the main ways in which a miss of unit variance moves the roots
    curve_spreads: Floats  # as `Physics.curves`
    factor: float = 1.0  # from the expected ΔE94 to its 95th percentile

    def de94_p95(self, amounts: Floats) -> Floats:
        """(channels, patches) -> (patches,)."""
        points = self._points(amounts)
        variance = self._variance(points, self._explain(points)) + self.surface.kernel.noise(points.sites)
        return self.factor * np.sqrt(variance) * points.sensitivity

    def calibrated(self, amounts: Floats, errors: Floats, anchors: Ints, trusted: Bools) -> "Uncertainty":
        """With the factor that covers 95 % of the training patches' left-out errors, by the conformal rank."""
        blocks = np.array_split(amounts, len(errors) // 2048 + 1, axis=1)
        expected = np.concatenate([self.de94_p95(block) for block in blocks]) / self.factor
        points, whiten = self._anchored
        left_out = np.maximum(1 / (whiten**2).sum(axis=0) - self.noise, 0) + self.surface.kernel.noise(points.sites)
        expected[anchors] = np.sqrt(left_out) * points.sensitivity
        ratios = (errors / expected)[trusted]
        factor = np.quantile(ratios, min(0.95 * (1 + 1 / len(ratios)), 1))
        # A few patches cannot show a 95th percentile. That of a normal variable is 1.96.
        return replace(self, factor=float(factor if len(ratios) >= 19 else max(factor, 1.96)))

    def choose(self, amounts: Floats, count: int) -> Ints:
        """Greedily, the columns whose reading most lowers the expected ΔE94 over all the columns."""
        order = np.random.default_rng(0).permutation(amounts.shape[1])
        pool = order[:_MOST_CANDIDATES]
        points, targets = self._points(amounts[:, pool]), self._points(amounts[:, order[:_MOST_TARGETS]])
        explained, noise = self._explain(points), self.surface.kernel.noise(points.sites)
        variance, aimed = self._variance(points, explained), slice(0, _MOST_TARGETS)
        covariance = self._covariance(targets, points) - explained[:, aimed].T @ explained
        updates = np.zeros((min(count, _MOST_GREEDY), len(pool)))
        chosen: list[int] = []
        for step in range(len(updates)):
            worth = targets.sensitivity / np.sqrt(variance + noise)[aimed]  # the slope of ΔE94 by variance
            gain = np.einsum("t,tc,tc->c", worth, covariance, covariance) / (variance + noise)
            gain[chosen] = -1
            chosen.append(best := int(gain.argmax()))
            one = _Points(points.sites.take([best]), points.trends[:, [best]], points.sensitivity[[best]])
            row = (
                self._covariance(one, points)[0]
                - explained[:, best] @ explained
                - updates[:step, best] @ updates[:step]
            )
            updates[step] = row / np.sqrt(variance[best] + noise[best])
            covariance -= np.outer(updates[step, aimed], updates[step])
            variance = np.maximum(variance - updates[step] ** 2, 0)
        return farthest(amounts, pool[chosen].tolist(), count)

    def _points(self, amounts: Floats) -> _Points:
        bands = self.surface.bands
        roots, sites = locate(amounts, self.surface.physics, bands)
        curves = (_CURVE_SLOPE * self.curve_spreads[:, :, None] * curve_basis(amounts)).reshape(-1, roots.shape[1])
        trends = np.vstack([np.full(roots.shape[1], _ROOT_SPREAD), _ROOT_SPREAD * amounts, curves])
        unit = np.sqrt((self.directions**2).sum(axis=1).mean())
        step = 1e-3 / unit
        squares = sum(bands.de94(roots, step * direction[:, None]) ** 2 for direction in self.directions.T)
        return _Points(sites, trends / unit, np.sqrt(squares) / step)

    def _covariance(self, rows: _Points, columns: _Points) -> Floats:
        return self.surface.kernel.between(rows.sites, columns.sites) + rows.trends.T @ columns.trends

    @cached_property
    def _anchored(self) -> tuple[_Points, Floats]:
        points = self._points(self.anchors)
        return points, np.linalg.inv(np.linalg.cholesky(self._covariance(points, points) + np.diag(self.noise)))

    def _explain(self, points: _Points) -> Floats:
        anchors, whiten = self._anchored
        return whiten @ self._covariance(anchors, points)

    def _variance(self, points: _Points, explained: Floats) -> Floats:
        prior = self.surface.kernel.variance(points.sites) + (points.trends**2).sum(axis=0)
        return np.maximum(prior - np.einsum("ap,ap->p", explained, explained), 0)
