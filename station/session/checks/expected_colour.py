"""Each patch's expected colour and its uncertainty, from a rough model fitted to the session's readings so far.

Inks multiply as filters in three broad channels. A Gaussian process fits the residuals. The model starts
from the inks' names, refits in milliseconds, and discounts readings that disagree with the rest.
"""

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from inkmodel.arrays import Floats, Ints
from inkmodel.colour import nominal_colours
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_xyz, xyz_to_lab
from inkmodel.colour.difference import de94
from inkmodel.inks import Inks

_MAX_TRAINING_ROWS = 300
_NOISE = 0.01  # of a reading, as a share of the process's variance
_MAX_ERROR = 3.0  # per Lab axis. Readings that seem to scatter more are wrong, not hard to predict
_MEDIAN_OF_CHI_3 = 1.54
_STEP = 0.1  # of a standard deviation, for derivatives
_LAB_PER_DE94 = np.array([1, 1.5, 1.5])  # at a middling chroma
_SCAN_FREEDOM = 3  # the degrees of freedom of a whole scan's error
# Bradford's sharp channels, in which overprints multiply better than in XYZ. White is 1 in each.
_SHARP = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_SHARP /= (_SHARP @ D50_WHITE)[:, None]
_FROM_SHARP = np.linalg.inv(_SHARP)


def _channels(lab: Floats) -> Floats:
    return np.cbrt(lab_to_xyz(lab) @ _SHARP.T)


def _lab(channels: Floats) -> Floats:
    return xyz_to_lab(channels**3 @ _FROM_SHARP.T)


class RoughModel:
    """Predicts the rows of `amounts`, (patches, inks). A row's own reading never enters its prediction."""

    def __init__(self, inks: Inks, amounts: Floats) -> None:
        count, self._amounts = len(inks), amounts
        paper, *solids = _channels(nominal_colours.nominal_lab(inks, inks.amounts(np.eye(count + 1, count, -1))))
        self._inks, self._nominal_solids = inks, _lab(np.array(solids))
        floor, named = np.full(3, 0.2), nominal_colours.all_inks_known(inks)
        darkening = (paper - np.array(solids)) / (paper - floor) if named else np.full((count, 3), 0.4)
        self._prior = np.concatenate([paper, floor, darkening.ravel(), np.full(count, 0.2)])
        self._prior_deviation = np.repeat([0.05, 0.08, 0.15 if named else 0.4, 0.4], [3, 3, 3 * count, count])
        self._covariance = np.diag(self._prior_deviation**2)
        self._parameters, self._fitted_at = self._prior, 0
        self.learn(np.zeros(0, dtype=int), np.zeros((0, 3)))

    def learn(self, rows: Ints, labs: Floats, afresh: bool = False) -> None:
        """Replace what is known with these readings. The filters are refitted as the readings grow, or if `afresh`."""
        picked = np.linspace(0, len(rows) - 1, min(len(rows), _MAX_TRAINING_ROWS)).round().astype(int)
        self._rows, labs = rows[picked], labs[picked]
        known = self._amounts[self._rows]
        if len(rows) and (afresh or len(rows) > 1.15 * self._fitted_at):
            self._fit_filters(known, _channels(labs))
            self._fitted_at = len(rows)
        self._residuals = labs - _lab(self._filters(self._parameters, known))

        covariance, noise = self._kernel(known, known), np.full(len(known), _NOISE)
        self._scale = 1.0
        for _ in range(3):
            self._precision = np.linalg.inv(covariance + np.diag(noise))
            self._weights, precisions = self._precision @ self._residuals, np.diag(self._precision)
            self._left_out = labs - self._weights / precisions[:, None]
            self._left_out_variance = np.maximum(1 / precisions - noise, 0) + _NOISE
            distances = de94(labs, self._left_out)
            errors = distances / np.sqrt(self._left_out_variance)
            self._scale = max(float(np.median(errors)) / _MEDIAN_OF_CHI_3, 0.5) if len(errors) else 1.0
            excess = np.maximum(np.maximum(errors / self._scale, distances / _MAX_ERROR) ** 2 / 16 - 1, 0)
            if not excess.any():
                break
            noise = _NOISE + 16 * excess * self._left_out_variance

    def predict(self, rows: Ints) -> tuple[Floats, Floats]:
        """Lab, (rows, 3), and the likely error along each axis in ΔE94, (rows,)."""
        labs, variance = self._predict_with_known_filters(rows)
        return labs, np.sqrt(variance + self._filter_variance(self._amounts[rows]))

    def log_likelihoods(self, strips: Ints, scans: Floats) -> Floats:
        """Of each scan's Lab, (scans, patches, 3), as each strip's rows, (strips, patches): (scans, strips).

        The filters' uncertainty is shared by a strip's patches, so that even the first scan of unknown inks is judged
        by whether any inks could give it. Student's t lets the whole scan be further off than the model expects.
        """
        rows, count = strips.ravel(), len(strips)
        labs, variance = self._predict_with_known_filters(rows)
        deviations = np.sqrt(variance)[:, None] * _LAB_PER_DE94
        nominal, perturbed = self._perturbed(self._amounts[rows])
        shared = np.moveaxis(((perturbed - nominal) / _STEP / deviations).reshape(len(perturbed), count, -1), 0, 1)
        errors = ((np.tile(scans, (1, count, 1)) - labs) / deviations).reshape(len(scans), count, -1)
        # Woodbury's identity keeps each strip's matrix at the size of the parameters.
        precision = np.eye(len(perturbed)) + shared @ shared.transpose(0, 2, 1)
        projected = shared @ errors[..., None]
        distance = (errors**2).sum(axis=-1) - (projected * np.linalg.solve(precision, projected)).sum(axis=(-2, -1))
        volume = np.log(deviations).reshape(count, -1).sum(axis=1) + np.linalg.slogdet(precision)[1] / 2
        return -volume - (_SCAN_FREEDOM + errors.shape[-1]) / 2 * np.log1p(distance / _SCAN_FREEDOM)

    def _predict_with_known_filters(self, rows: Ints) -> tuple[Floats, Floats]:
        """Lab, and the variance per axis that would remain if the filters were certain."""
        amounts = self._amounts[rows]
        cross_covariance = self._kernel(amounts, self._amounts[self._rows])
        labs = _lab(self._filters(self._parameters, amounts)) + cross_covariance @ self._weights
        variance = 1 + _NOISE - ((cross_covariance @ self._precision) * cross_covariance).sum(axis=1)
        asked, trained = np.nonzero(rows[:, None] == self._rows)
        labs[asked], variance[asked] = self._left_out[trained], self._left_out_variance[trained]
        return labs, np.minimum(self._scale**2 * np.maximum(variance, _NOISE), _MAX_ERROR**2) + 0.5**2

    def mistaken_ink(self, limit: float) -> tuple[str, str, float] | None:
        """(ink, other ink, ΔE94) if an ink's solid is nearer to the other's nominal colour by more than `limit`."""
        solids = _lab(self._filters(self._parameters, np.eye(len(self._inks))))
        distances = de94(solids[:, None], self._nominal_solids)
        nearer = np.diag(distances) - distances.min(axis=1)
        ink, names = nearer.argmax(), self._inks.names
        if nearer[ink] <= limit or not nominal_colours.all_inks_known(self._inks):
            return None
        return names[ink], names[distances[ink].argmin()], float(nearer[ink])

    def _filter_variance(self, amounts: Floats) -> Floats:
        """The variance per Lab axis due to the uncertainty of the filters' parameters."""
        return ((de94(*self._perturbed(amounts)) / _STEP) ** 2).sum(axis=0) / 3

    def _perturbed(self, amounts: Floats) -> tuple[Floats, Floats]:
        """The filters' Lab, and the same after a small step along each axis of their uncertainty: (axes, rows, 3)."""
        steps = _STEP * np.linalg.cholesky(self._covariance).T
        return _lab(self._filters(self._parameters, amounts)), _lab(self._filters(self._parameters + steps, amounts))

    def _filters(self, parameters: Floats, amounts: Floats) -> Floats:
        """(..., parameters), (rows, inks) -> (..., rows, 3)."""
        count = amounts.shape[1]
        paper, floor, darkening, gain = np.split(parameters[..., None, :], [3, 6, 6 + 3 * count], axis=-1)
        effective = amounts + gain * amounts * (1 - amounts)
        passed = 1 - effective[..., None] * darkening.reshape(*darkening.shape[:-1], count, 3)
        return floor + (paper - floor) * passed.prod(axis=-2)

    def _fit_filters(self, amounts: Floats, channels: Floats) -> None:
        def residuals(parameters: Floats) -> Floats:
            error = (self._filters(parameters, amounts) - channels) / 0.02
            damped = error / (1 + (error**2).sum(axis=-1, keepdims=True) / 4) ** 0.3  # a slip must not drag the fit
            from_prior = (parameters - self._prior) / self._prior_deviation
            return np.concatenate([damped.reshape(*parameters.shape[:-1], -1), from_prior], axis=-1)

        def slopes(parameters: Floats) -> Floats:
            return (residuals(parameters + 1e-8 * np.eye(len(parameters))) - residuals(parameters)).T / 1e-8

        fitted = least_squares(residuals, self._parameters, slopes, max_nfev=12, ftol=1e-3)
        self._parameters, self._covariance = fitted.x, np.linalg.inv(fitted.jac.T @ fitted.jac)

    def _kernel(self, first: Floats, second: Floats) -> Floats:
        """Matérn 5/2."""
        distance = np.sqrt(5) * cdist(first, second) / (0.55 * np.sqrt(first.shape[1]))
        return (1 + distance + distance**2 / 3) * np.exp(-distance)
