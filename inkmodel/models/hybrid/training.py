"""The fit from start to finish. The physics and the kernel are improved in turn, as in expectation-maximisation.

Each round, at nine wavelengths, finds outliers, tunes the kernel by marginal likelihood, and refits the physics under
that covariance. Then the spectra are fitted in every band. Tints are kept only at odds of 400 to 1.

Cross-validation is in closed form: for each patch left out, the process is refitted exactly and the physics to first
order, while the kernel keeps its tuning. Repeats are averaged and left out together, and outliers are not counted.
"""

from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.direct_fit import fit_direct
from inkmodel.models.hybrid.gaussian_process import GaussianProcess
from inkmodel.models.hybrid.kernel import Sites
from inkmodel.models.hybrid.kernel_fit import KernelFit, RgbKernelFit, invert
from inkmodel.models.hybrid.outliers import SUSPECT_RATIO, LeftOut, Outliers, find_outliers
from inkmodel.models.hybrid.patches import Patches
from inkmodel.models.hybrid.physics import Physics
from inkmodel.models.hybrid.physics_fit import Linearised, PhysicsFit, weigh
from inkmodel.models.hybrid.surface import Surface, locate
from inkmodel.models.hybrid.uncertainty import Uncertainty

_SAMPLE = 500  # patches for the physics and the kernel, whose cost is cubic in them
# The outlier threshold of each round. It is strict at first, or the kernel would learn to expect misreads.
_EARLY_RATIOS = (3, 4, SUSPECT_RATIO, SUSPECT_RATIO)
_KERNEL_STEPS, _PHYSICS_STEPS, _TINT_STEPS = 10, 2, 3
# From this many patches the fit settles sooner, and each round costs much more.
_MANY, _ROUNDS_OF_MANY, _KERNEL_STEPS_OF_MANY = 300, 3, 8
# The log of the Bayes factor that tints must reach. Where they are not needed they add a little error.
_TINT_EVIDENCE = 6
_FIRST_SCATTER, _LEAST_SCATTER = 0.01, 1e-4  # of a root
_SHAPES = 16
# Of the mean variance between bands. Spectral shapes that vary less than this count for less. An RGB driver trades
# inks for one another at the same colour, which makes many faint shapes that say little about colour. Tints are
# told from dot gain by such faint shapes.
_BAND_FLOOR, _RGB_BAND_FLOOR, _TINT_BAND_FLOOR = 0.05, 0.3, 0.01


@dataclass(frozen=True, eq=False)
class Training:
    uncertainty: Uncertainty
    errors: Floats  # ΔE94 of each patch from what the others predict
    suspect: Bools


def train(patches: Patches, bands: Bands, rgb: bool = False, tints: bool = True) -> Training:
    """`tints` lets the readings ask for them. RGB has none."""
    sample = patches.sample(_SAMPLE)
    alternating = _AlternatingFit(
        patches.amounts[:, sample], patches.roots[:, sample], patches.repeats[sample], bands, rgb
    )
    rounds, steps = (_ROUNDS_OF_MANY, _KERNEL_STEPS_OF_MANY) if len(sample) >= _MANY else (None, _KERNEL_STEPS)
    for done, ratio in enumerate(_EARLY_RATIOS[:rounds]):
        alternating.improve(ratio, steps, try_tints=tints and not rgb and not done)
    outliers, kernel, unwhiten = alternating.judge(SUSPECT_RATIO), alternating.kernel_fit.kernel, alternating.unwhiten
    physics = alternating.physics_in_all_bands()

    predicted, sites = locate(patches.amounts, physics, bands, kernel)
    residuals, noise = patches.roots - predicted, kernel.noise(sites) * patches.repeats
    process = GaussianProcess(kernel, sites, noise)
    if len(sample) < len(noise):
        whitened = np.linalg.solve(unwhiten, bands.to_coarse @ residuals)
        outliers = find_outliers(
            lambda added_variance: process.leave_out(whitened, added_variance),
            lambda left_out: bands.de94(patches.roots, unwhiten @ left_out),
            noise,
            np.zeros(len(noise)),
            np.zeros(len(noise), dtype=bool),
        )

    trusted = ~outliers.suspect
    shapes = np.linalg.svd(residuals[:, trusted], full_matrices=False)[0][:, :_SHAPES]
    weights = process.weights(shapes.T @ residuals, outliers.added_variance)
    ceiling = np.array(1.15 * max(patches.roots[:, trusted].max(), 1))
    surface = Surface(bands, physics, kernel, patches.amounts[:, process.centres], weights, shapes, ceiling)

    errors = bands.de94(patches.roots, unwhiten @ outliers.residuals)
    if rgb:
        left_out = bands.lab(patches.roots - bands.from_coarse @ unwhiten @ outliers.residuals)
        discount = np.where(trusted, 1 + outliers.added_variance / noise, np.inf)
        direct, errors = fit_direct(patches, bands.lab(patches.roots), left_out, discount, sample)
        surface = replace(surface, direct=direct)
    axes, lengths, _ = np.linalg.svd(unwhiten)
    uncertainty = Uncertainty(
        surface,
        anchors=patches.amounts[:, sample],
        noise=(noise + outliers.added_variance)[sample] * len(sample) / len(noise),
        directions=(axes * lengths)[:, :3],
        curve_sigmas=alternating.physics_fit.curve_sigmas,
    )
    return Training(uncertainty.calibrated(patches.amounts, errors, sample, trusted), errors, outliers.suspect)


class _AlternatingFit:
    """The residuals' covariance is (kernel + noise) between patches, times `unwhiten` squared between bands."""

    def __init__(self, amounts: Floats, roots: Floats, repeats: Floats, bands: Bands, rgb: bool) -> None:
        self._amounts, self._roots, self._repeats, self._bands = amounts, roots, repeats, bands
        self.physics_fit = fit = PhysicsFit(amounts, bands.to_coarse @ roots, rgb)
        self.kernel_fit = RgbKernelFit() if rgb else KernelFit(len(amounts) + 1)
        self._band_floor = _RGB_BAND_FLOOR if rgb else _BAND_FLOOR

        # The physics alone at first, with Cauchy weights against gross misreads.
        self._whiten = np.eye(len(bands.to_coarse)) / _FIRST_SCATTER
        for _ in range(8):
            squares = (fit.residuals() ** 2).mean(axis=0)
            weights = 1 / (1 + squares / (16 * np.median(squares) + _LEAST_SCATTER**2))
            linear = fit.step(weights, self._whiten)
        self._perturbations = 0.3 * self._physics_perturbations(linear)
        self._suspect = weights < 0.2
        self._update_whitening(weights**2)
        self._added_variance = np.where(self._suspect, 30 * ((self._whiten @ fit.residuals()) ** 2).mean(axis=0), 0)

    @property
    def unwhiten(self) -> Floats:
        return np.linalg.inv(self._whiten)

    def improve(self, ratio: float, kernel_steps: int, try_tints: bool = False) -> None:
        outliers = self.judge(ratio)
        self._suspect, self._added_variance = outliers.suspect, outliers.added_variance
        whitened = (self._whiten @ self._residuals_and_perturbations()).reshape(-1, len(self._repeats))
        scatter = whitened.T @ whitened / len(self._whiten)
        self.kernel_fit.tune(self._sites(), scatter, self._repeats, self._added_variance, kernel_steps)
        precision = self._precision(self._added_variance)
        self._update_whitening(precision)
        for _ in range(_PHYSICS_STEPS):
            linear = self.physics_fit.step(precision, self._whiten)
        if try_tints:
            linear = self._with_tints_if_better(linear, precision)
        self._perturbations = self._physics_perturbations(linear)
        self.physics_fit.adapt_sigmas(linear)

    def _with_tints_if_better(self, plain: Linearised, precision: Floats) -> Linearised:
        """Gives each ink a tint, if the readings ask for it. Returns the linearisation of the physics that is kept."""
        trial = self.physics_fit.with_tints()
        for _ in range(_TINT_STEPS):
            linear = trial.step(precision, self._whiten)
        gain = trial.log_evidence(linear, precision, self._whiten)
        gain -= self.physics_fit.log_evidence(plain, precision, self._whiten)
        if gain < _TINT_EVIDENCE:
            return plain
        self.physics_fit, self.kernel_fit, self._band_floor = trial, self.kernel_fit.with_bends(), _TINT_BAND_FLOOR
        return linear

    def judge(self, ratio: float) -> Outliers:
        residuals, unwhiten = self._whiten @ self.physics_fit.residuals(), self.unwhiten

        def leave_out(added_variance: Floats) -> LeftOut:
            precision = self._precision(added_variance)
            linear = self.physics_fit.linearise(precision, self._whiten)
            return LeftOut.of(residuals @ precision, np.diag(precision), linear)

        noise = self.kernel_fit.kernel.noise(self._sites()) * self._repeats
        return find_outliers(
            leave_out,
            lambda left_out: self._bands.de94(self._roots, unwhiten @ left_out),
            noise,
            self._added_variance,
            self._suspect,
            ratio,
        )

    def physics_in_all_bands(self) -> Physics:
        if self._bands.grid is None:
            return self.physics_fit.physics
        precision = self._precision(self._added_variance) / (self.unwhiten**2).sum(axis=1).mean()
        return self.physics_fit.in_all_bands(self._roots, self._bands.from_coarse, precision)

    def _sites(self) -> Sites:
        return self.kernel_fit.kernel.sites(self._amounts, self.physics_fit.physics, self.physics_fit.predicted())

    def _precision(self, added_variance: Floats) -> Floats:
        kernel, sites = self.kernel_fit.kernel, self._sites()
        return invert(kernel.between(sites, sites) + np.diag(kernel.noise(sites) * self._repeats + added_variance))[0]

    def _physics_perturbations(self, linear: Linearised) -> Floats:
        """How the residuals vary with the uncertainty of the physics: (parameters, coarse bands, patches).

        Training residuals are smaller than those of new patches. Without these terms the kernel would be too sure.
        """
        covariance_root = np.linalg.inv(np.linalg.cholesky(linear.hessian))
        return self.unwhiten @ np.tensordot(covariance_root, linear.jacobian, 1)

    def _residuals_and_perturbations(self) -> Floats:
        return np.concatenate([[self.physics_fit.residuals()], self._perturbations])

    def _update_whitening(self, precision: Floats) -> None:
        residuals = self._residuals_and_perturbations()
        covariance = (weigh(residuals, precision) @ residuals.mT).sum(axis=0) / len(precision)
        floor = self._band_floor * np.diag(covariance).mean() + _LEAST_SCATTER**2
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance + floor * np.eye(len(covariance))))
