"""Each closed form against the slow way."""

from dataclasses import replace

import numpy as np
import pytest

from inkmodel.colour.spectra import VISIBLE
from inkmodel.inks import Inks
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.gaussian_process import GaussianProcess
from inkmodel.models.hybrid.kernel import Sites
from inkmodel.models.hybrid.kernel_fit import KernelFit
from inkmodel.models.hybrid.outliers import LeftOut
from inkmodel.models.hybrid.patches import Patches
from inkmodel.models.hybrid.physics import Physics
from inkmodel.models.hybrid.physics_fit import Linearised
from inkmodel.models.neugebauer import demichel, yule_nielsen
from inkmodel.table import Table


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def physics(rng):
    spectra = np.vstack([rng.uniform(0.1, 3, (3, 5)), np.full(5, -0.1), np.full(5, -4)])
    return Physics(rng.normal(0, 0.05, (3, 2)), np.log([0.5, 0.4, 0.3, 0.2]), spectra)


@pytest.fixture
def sites(rng, physics):
    amounts = rng.random((3, 20))
    return Sites.of(amounts, physics, physics.roots(amounts))


def numerical_jacobian(function, values, step=1e-6):
    nudges = step * np.eye(values.size).reshape(-1, *values.shape)
    return np.array([(function(values + nudge) - function(values - nudge)) / (2 * step) for nudge in nudges])


def test_without_its_extras_the_physics_is_yule_nielsen_neugebauer(rng):
    density, coverages = rng.uniform(0.1, 1.5, (3, 5)), rng.random((10, 3))
    plain = Physics(np.zeros((3, 2)), np.log([0.5, 0.5, 0.5, 1e-7]), np.vstack([density, np.zeros(5), np.full(5, -50)]))
    primaries = np.exp(-(np.arange(8)[:, None] >> np.arange(3) & 1) @ density)
    assert pytest.approx(yule_nielsen(demichel(coverages), primaries, 2), rel=5e-3) == plain.roots(coverages.T).T ** 2


def test_the_physics_has_the_jacobians_that_it_states(rng, physics):
    effective = rng.uniform(0, 1.2, (3, 1))
    jacobians = physics.jacobians(effective)
    by_optics = numerical_jacobian(lambda optics: replace(physics, optics=optics).roots(effective), physics.optics)
    by_spectra = numerical_jacobian(lambda spectra: replace(physics, spectra=spectra).roots(effective), physics.spectra)
    assert jacobians.coverage == pytest.approx(numerical_jacobian(physics.roots, effective), abs=1e-7)
    assert jacobians.optics == pytest.approx(by_optics, abs=1e-7)
    assert jacobians.spectra == pytest.approx(by_spectra.reshape(5, 5, 5, 1).sum(axis=1), abs=1e-7)


def test_the_marginal_likelihood_has_the_gradient_that_it_states(rng, sites):
    residuals, fit = rng.normal(size=(20, 4)), KernelFit(4)
    data = sites, residuals @ residuals.T, rng.uniform(0.5, 1, 20), rng.random(20) * 0.01
    settings = fit.settings + rng.normal(0, 0.3, len(fit.settings))
    expected = numerical_jacobian(lambda values: fit.cost(values, *data)[0], settings)
    assert fit.cost(settings, *data)[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_leaving_out_in_closed_form_equals_refitting(rng, sites):
    covariance = KernelFit(4).kernel.between(sites, sites) + 0.1 * np.eye(20)
    precision, jacobian, residuals = np.linalg.inv(covariance), rng.normal(size=(6, 2, 20)), rng.normal(size=(2, 20))
    flat = jacobian.reshape(6, 40)
    hessian = flat @ np.kron(np.eye(2), precision) @ flat.T + np.eye(6)
    linear = Linearised(jacobian, jacobian @ precision, hessian, np.zeros(6))
    left_out = LeftOut.of(residuals @ precision, np.diag(precision), linear)

    joint = np.kron(np.eye(2), covariance) + flat.T @ flat
    out = np.arange(40) % 20 == 7
    predicted = joint[out][:, ~out] @ np.linalg.solve(joint[~out][:, ~out], residuals.ravel()[~out])
    assert left_out.residuals[:, 7] == pytest.approx(residuals[:, 7] - predicted)


def test_centres_give_the_exact_process_when_noise_is_low(rng, sites):
    kernel, noise, residuals = KernelFit(4).kernel, np.full(20, 1e-4), rng.normal(size=(2, 20))
    process, precision = (
        GaussianProcess(kernel, sites, noise),
        np.linalg.inv(kernel.between(sites, sites) + np.diag(noise)),
    )
    assert process.weights(residuals, np.zeros(20)) == pytest.approx(
        (residuals @ precision)[:, process.centres], rel=1e-5
    )
    assert process.leave_out(residuals, np.zeros(20)).residuals == pytest.approx(
        residuals @ precision / np.diag(precision), rel=1e-5
    )


def test_repeats_that_agree_are_averaged_and_have_less_noise():
    coverages, roots = np.array([[0.0], [0.5], [0.5], [0.5], [0.5]]), np.array([0.9, 0.6, 0.601, 0.605, 0.3])
    table = Table(list("abcde"), Inks(("K",)), coverages, VISIBLE, roots[:, None] ** 2 * np.ones(36))
    patches = Patches.of(table, Bands(VISIBLE))
    assert patches.roots[0, patches.of_row] == pytest.approx([0.9, 0.602, 0.602, 0.602, 0.3])
    assert patches.repeats[patches.of_row] == pytest.approx([1, 2 / 3, 2 / 3, 2 / 3, 1])
