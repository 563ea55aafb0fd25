"""The fit from start to finish. The physics and the kernel are improved in turn, as in expectation-maximisation."""

from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.kernel import Sites
from inkmodel.models.hybrid.kernel_fit import KernelFit, invert
from inkmodel.models.hybrid.patches import Patches
from inkmodel.models.hybrid.physics import Physics
from inkmodel.models.hybrid.physics_fit import Linearised, PhysicsFit, weigh
from inkmodel.models.hybrid.process import Process
from inkmodel.models.hybrid.screening import SUSPECT_RATIO, LeftOut, Verdict, screen
from inkmodel.models.hybrid.surface import Surface, locate
from inkmodel.models.hybrid.uncertainty import Uncertainty

_SAMPLE = 500  # patches for the physics and the kernel, whose cost is cubic in them
# A round for each. Doubtful patches sit out the first rounds, or the kernel would learn to expect misreads.
_EARLY_RATIOS = (3, 4, SUSPECT_RATIO, SUSPECT_RATIO)
_KERNEL_STEPS, _PHYSICS_STEPS = 10, 2
_FIRST_SCATTER, _LEAST_SCATTER = 0.01, 1e-4  # of a root
_SHAPES = 16


@dataclass(frozen=True, eq=False)
class Training:
    uncertainty: Uncertainty
    errors: Floats  # ΔE94 of each patch from what the others predict
    suspect: Bools


def train(patches: Patches, bands: Bands) -> Training:
    sample = patches.sample(_SAMPLE)
    learner = _Learner(patches.amounts[:, sample], patches.roots[:, sample], patches.repeats[sample], bands)
    for ratio in _EARLY_RATIOS:
        learner.improve(ratio)
    verdict, kernel, colour = learner.judge(SUSPECT_RATIO), learner.kernel_fit.kernel, learner.colour
    physics = learner.physics_in_all_bands()

    predicted, sites = locate(patches.amounts, physics, bands)
    misses, noise = patches.roots - predicted, kernel.noise(sites) * patches.repeats
    process = Process(kernel, sites, noise)
    if len(sample) < len(noise):
        whitened = np.linalg.solve(colour, bands.to_probes @ misses)
        verdict = screen(
            lambda discount: process.leave_out(whitened, discount),
            lambda left_out: bands.de94(patches.roots, colour @ left_out),
            noise,
            np.zeros(len(noise)),
            np.zeros(len(noise), dtype=bool),
        )

    trusted = ~verdict.suspect
    shapes = np.linalg.svd(misses[:, trusted], full_matrices=False)[0][:, :_SHAPES]
    weights = process.weights(shapes.T @ misses, verdict.discount)
    ceiling = np.array(1.15 * max(patches.roots[:, trusted].max(), 1))
    surface = Surface(bands, physics, kernel, patches.amounts[:, process.centres], weights, shapes, ceiling)

    errors = bands.de94(patches.roots, colour @ verdict.misses)
    axes, lengths, _ = np.linalg.svd(colour)
    uncertainty = Uncertainty(
        surface,
        anchors=patches.amounts[:, sample],
        noise=(noise + verdict.discount)[sample] * len(sample) / len(noise),
        directions=(axes * lengths)[:, :3],
        curve_spreads=learner.physics_fit.curve_spreads,
    )
    return Training(uncertainty.calibrated(patches.amounts, errors, sample, trusted), errors, verdict.suspect)


class _Learner:
    """Misses have the covariance (kernel + noise) between patches, times `colour` squared between probes."""

    def __init__(self, amounts: Floats, roots: Floats, repeats: Floats, bands: Bands) -> None:
        self._amounts, self._roots, self._repeats, self._bands = amounts, roots, repeats, bands
        self.physics_fit = fit = PhysicsFit(amounts, bands.to_probes @ roots)
        self.kernel_fit = KernelFit(len(amounts) + 1)

        # The physics alone at first, with Cauchy weights against gross misreads.
        self._whiten = np.eye(len(bands.to_probes)) / _FIRST_SCATTER
        for _ in range(8):
            squares = (fit.misses() ** 2).mean(axis=0)
            weights = 1 / (1 + squares / (16 * np.median(squares) + _LEAST_SCATTER**2))
            linear = fit.step(weights, self._whiten)
        self._doubt = 0.3 * self._doubts(linear)
        self._suspect = weights < 0.2
        self._set_colour(weights**2)
        self._discount = np.where(self._suspect, 30 * ((self._whiten @ fit.misses()) ** 2).mean(axis=0), 0)

    @property
    def colour(self) -> Floats:
        return np.linalg.inv(self._whiten)

    def improve(self, ratio: float) -> None:
        verdict = self.judge(ratio)
        self._suspect, self._discount = verdict.suspect, verdict.discount
        whitened = (self._whiten @ self._misses_and_doubts()).reshape(-1, len(self._repeats))
        scatter = whitened.T @ whitened / len(self._whiten)
        self.kernel_fit.tune(self._sites(), scatter, self._repeats, self._discount, _KERNEL_STEPS)
        precision = self._precision(self._discount)
        self._set_colour(precision)
        for _ in range(_PHYSICS_STEPS):
            linear = self.physics_fit.step(precision, self._whiten)
        self._doubt = self._doubts(linear)
        self.physics_fit.adapt_spreads(linear)

    def judge(self, ratio: float) -> Verdict:
        misses, colour = self._whiten @ self.physics_fit.misses(), self.colour

        def leave_out(discount: Floats) -> LeftOut:
            precision = self._precision(discount)
            linear = self.physics_fit.linearise(precision, self._whiten)
            return LeftOut.of(misses @ precision, np.diag(precision), linear)

        noise = self.kernel_fit.kernel.noise(self._sites()) * self._repeats
        return screen(
            leave_out,
            lambda left_out: self._bands.de94(self._roots, colour @ left_out),
            noise,
            self._discount,
            self._suspect,
            ratio,
        )

    def physics_in_all_bands(self) -> Physics:
        if self._bands.grid is None:
            return self.physics_fit.physics
        precision = self._precision(self._discount) / (self.colour**2).sum(axis=1).mean()
        return self.physics_fit.in_all_bands(self._roots, self._bands.from_probes, precision)

    def _sites(self) -> Sites:
        return Sites.of(self._amounts, self.physics_fit.physics, self.physics_fit.predicted())

    def _precision(self, discount: Floats) -> Floats:
        kernel, sites = self.kernel_fit.kernel, self._sites()
        return invert(kernel.between(sites, sites) + np.diag(kernel.noise(sites) * self._repeats + discount))[0]

    def _doubts(self, linear: Linearised) -> Floats:
        """How the misses could differ, as the physics is not known exactly: (parameters, probes, patches).

        Without these, the kernel would take the physics' fit to its own training patches for skill.
        """
        spread = np.linalg.inv(np.linalg.cholesky(linear.hessian))
        return self.colour @ np.tensordot(spread, linear.jacobian, 1)

    def _misses_and_doubts(self) -> Floats:
        return np.concatenate([[self.physics_fit.misses()], self._doubt])

    def _set_colour(self, precision: Floats) -> None:
        misses = self._misses_and_doubts()
        covariance = (weigh(misses, precision) @ misses.mT).sum(axis=0) / len(precision)
        floor = 0.05 * np.diag(covariance).mean() + _LEAST_SCATTER**2
        self._whiten = np.linalg.inv(np.linalg.cholesky(covariance + floor * np.eye(len(covariance))))
