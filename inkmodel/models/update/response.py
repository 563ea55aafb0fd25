"""A printer's response: any model, seen as a function from ink amounts to roots of reflectance."""

from collections.abc import Callable

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import resample
from inkmodel.models.base import Model
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.neugebauer import MIN_REFLECTANCE
from inkmodel.table import Table

Response = Callable[[Floats], Floats]  # (inks, patches) -> (bands, patches)


def response_of(model: Model, bands: Bands) -> Response:
    """A model's predictions in these bands. They can be spectral only if the model is."""
    scope = model.scope

    def roots(amounts: Floats) -> Floats:
        coverages = scope.inks.amounts(amounts.T)
        if bands.grid is None or scope.grid is None:
            return bands.roots(Table([""] * len(coverages), stated_lab=model.predict_lab(coverages)))
        return np.sqrt(np.maximum(resample(model.predict(coverages), scope.grid, bands.grid), MIN_REFLECTANCE)).T

    return roots


def continued(response: Response, amounts: Floats) -> Floats:
    """The response, also at amounts beyond 0 to 1. There its density goes on as it came, mirrored in the edge."""
    edge = amounts.clip(0, 1)
    outside = np.flatnonzero((edge != amounts).any(axis=0))
    roots, mirrored = np.split(
        response(np.hstack([edge, (2 * edge - amounts)[:, outside].clip(0, 1)])), [edge.shape[1]], axis=1
    )
    roots[:, outside] *= roots[:, outside] / mirrored
    return roots


def scattered(inks: int, count: int, ink_limit: float | None = None) -> Floats:
    """Paper, the solids, and then random mixes, many on the faces of the ink space: (inks, count)."""
    rng = np.random.default_rng(0)
    amounts = rng.uniform(-0.2, 1.15, (count, inks)).clip(0, 1) * (rng.random((count, inks)) < 4.5 / inks)
    amounts[: inks + 1] = np.eye(inks + 1, inks, -1)
    return (amounts * np.minimum(1, (ink_limit or inks) / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-9))).T
