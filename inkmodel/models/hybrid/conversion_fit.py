"""Finding a conversion to RGB: the one after which colour is the smoothest function of RGB."""

from typing import NamedTuple

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.difference import de94
from inkmodel.models.hybrid.conversion import MATRICES, TERMS, Conversion, converted, terms
from inkmodel.models.hybrid.direct import direct_sites
from inkmodel.models.hybrid.kernel import Sites
from inkmodel.models.hybrid.kernel_fit import DirectKernelFit, invert
from inkmodel.models.hybrid.outliers import LeftOut, Outliers, find_outliers
from inkmodel.models.hybrid.physics_fit import Linearised, weigh

_SIGMA, _SIGMA_PULL = 0.025, 5  # of a weight before any reading, and how many observations that counts for
_TOGETHER = np.linalg.cholesky(np.eye(3) + 1).T  # half of a departure is common to the three bands
_EVENING = 0.03  # chroma is compressed by this, so that distances are much like ΔE94
_SEARCH_STEPS, _STEP_LENGTHS, _NUDGE = 3, (1, 0.5, 0.2), 1e-3
_SHOWS, _BEYOND_CHANCE = 0.3, 3


def black_shows(lab: Floats, roots: Floats, black: Floats) -> bool:
    """Whether the spectra say how much black was asked for: (patches, 3), (bands, patches), (patches,).

    Real black ink gives a colour another spectrum than the three inks do. After a conversion, a colour has only one.
    So whatever colour leaves unexplained, of the spectra and of black, is correlated only for real inks: by 0.4 to 0.9.
    """
    scaled = (lab / [27, 40, 40])[:, None]
    apart = np.linalg.norm(scaled - scaled[:, 0], axis=-1)
    precision = invert((1 + apart + apart**2 / 3) * np.exp(-apart) + 1e-4 * np.eye(len(lab)))[0]
    values = np.vstack([black * lab[:, 0], roots])
    left = (values - values.mean(axis=1, keepdims=True)) @ precision
    directions = left[1:] / (np.linalg.norm(left[1:], axis=0) + 1e-12)  # so that no misread counts for much
    correlation = np.linalg.norm(directions @ np.sign(left[0])) / len(lab)
    return bool(correlation > max(_SHOWS, _BEYOND_CHANCE / len(lab) ** 0.5))


class Errors(NamedTuple):
    """The ΔE94 of each patch when it is left out."""

    refitted: Floats  # with the conversion refitted without it, to first order
    kept: Floats  # with the conversion that all the patches gave
    suspect: Bools


class _State(NamedTuple):
    sites: Sites
    signal: Floats  # (patches, patches)
    precision: Floats
    pulls: Floats  # (3, patches): the colours times the precision
    misfit: float
    log_determinant: float


class ConversionFit:
    """Gauss-Newton on the weights, under a Gaussian process from RGB to colour. Variances follow MacKay's rule."""

    def __init__(self, cmyk: Floats, lab: Floats, start: Conversion) -> None:
        self._cmyk, self._lab, self._terms, self._matrix = cmyk, lab, terms(cmyk), start.matrix
        self._kernel, self._weights = DirectKernelFit().kernel, start.weights @ np.linalg.inv(_TOGETHER)
        self._even = _evened(lab)
        self._colours = (self._even - self._even.mean(axis=0)).T
        self._sigma, self._scale, self._noise, self._steps = _SIGMA, 2.0, 0.3 if start.weights.any() else 1.0, 0
        self._added_variance: Floats = np.zeros(len(lab))
        self._suspect = np.zeros(len(lab), dtype=bool)
        self._cost = np.inf  # minus twice the log evidence, before the last step

    @classmethod
    def in_best_space(cls, cmyk: Floats, lab: Floats) -> "ConversionFit":
        starts = (cls(cmyk, lab, Conversion(matrix, np.zeros((TERMS, 3)))) for matrix in MATRICES)
        return min((start.improved(_SEARCH_STEPS) for start in starts), key=lambda fit: fit._cost)

    @property
    def conversion(self) -> Conversion:
        return Conversion(self._matrix, self._weights @ _TOGETHER)

    def improved(self, steps: int) -> "ConversionFit":
        for _ in range(steps):
            self._step()
        return self

    def errors(self) -> Errors:
        state = self._state(self._weights)
        outliers = self._judge(state)
        kept = state.pulls / np.diag(state.precision)
        return Errors(self._de94(outliers.residuals), self._de94(kept), outliers.suspect)

    def _step(self) -> None:
        state = self._state(self._weights)
        if self._steps % 2:  # misreads are looked for once the worst of the generic press is gone, and not every time
            outliers = self._judge(state)
            self._added_variance, self._suspect = outliers.added_variance, outliers.suspect
            state = self._state(self._weights)
        linear = self._linearised(self._jacobian(state), state.precision)
        inverse, volume = invert(linear.hessian)
        self._cost = state.misfit + 3 * state.log_determinant + volume + 2 * len(inverse) * np.log(self._sigma)
        direction = (inverse @ (np.tensordot(linear.jacobian, state.pulls) - linear.prior_gradient)).reshape(-1, 3)
        after = state
        for length in _STEP_LENGTHS:
            if (trial := self._state(self._weights + length * direction)).misfit < state.misfit:
                self._weights, after = self._weights + length * direction, trial
                break
        if self._steps:
            count = len(self._lab)
            moved = np.tensordot(inverse, linear.weighted, 1).reshape(-1, count)
            free = 3 * state.precision - linear.weighted.reshape(-1, count).T @ moved
            pulls, determined = after.pulls, len(inverse) - np.trace(inverse) / self._sigma**2
            self._noise *= _change(self._noise * (pulls**2).sum() + 0.1, self._noise * np.trace(free) + 1)
            self._scale *= _change(np.vdot(pulls @ after.signal, pulls) + 3, np.vdot(free, after.signal) + 3)
            self._sigma = np.sqrt(((self._weights**2).sum() + _SIGMA_PULL * _SIGMA**2) / (determined + _SIGMA_PULL))
        self._steps += 1

    def _sites(self, departures: Floats) -> Sites:
        return direct_sites(1 - converted(self._cmyk, departures @ _TOGETHER, self._matrix).T)

    def _state(self, weights: Floats) -> _State:
        sites = self._sites(self._terms @ weights)
        signal = self._scale * self._kernel.between(sites, sites)
        precision, log_determinant = invert(signal + np.diag(self._noise + self._added_variance))
        pulls = self._colours @ precision
        misfit = float(np.vdot(pulls, self._colours) + (weights**2).sum() / self._sigma**2)
        return _State(sites, signal, precision, pulls, misfit, log_determinant)

    def _jacobian(self, state: _State) -> Floats:
        """Of the process's mean at each patch, by the weights: (weights, 3, patches)."""
        scaled, departures = self._kernel.scaled(state.sites), self._terms @ self._weights
        nudged = [
            self._kernel.product(scaled, self._sites(departures + nudge).features) for nudge in _NUDGE * np.eye(3)
        ]
        slopes = state.pulls @ (self._scale * np.array(nudged) - state.signal) / _NUDGE
        return (self._terms.T[:, None, None] * slopes).reshape(-1, *state.pulls.shape)

    def _linearised(self, jacobian: Floats, precision: Floats) -> Linearised:
        weighted, count = weigh(jacobian, precision), len(jacobian)
        hessian = jacobian.reshape(count, -1) @ weighted.reshape(count, -1).T + np.eye(count) / self._sigma**2
        return Linearised(jacobian, weighted, hessian, self._weights.ravel() / self._sigma**2)

    def _judge(self, state: _State) -> Outliers:
        jacobian, noise = self._jacobian(state), np.full(len(self._lab), self._noise)

        def leave_out(added_variance: Floats) -> LeftOut:
            precision = invert(state.signal + np.diag(noise + added_variance))[0]
            return LeftOut.of(self._colours @ precision, np.diag(precision), self._linearised(jacobian, precision))

        return find_outliers(leave_out, self._de94, noise, self._added_variance, self._suspect)

    def _de94(self, residuals: Floats) -> Floats:
        return de94(self._lab, _evened(self._even - residuals.T, back=True))


def _change(seen: float, expected: float) -> float:
    return float(np.clip(seen / expected, 0.3, 3))


def _evened(lab: Floats, back: bool = False) -> Floats:
    chroma = _EVENING * np.hypot(lab[:, 1:2], lab[:, 2:]) + 1e-9
    return np.hstack([lab[:, :1], lab[:, 1:] * (np.expm1(chroma.clip(max=5)) if back else np.log1p(chroma)) / chroma])
