"""How far predicted spectra are from targets, as terms for the search and as figures for the user."""

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.colorimetry import ILLUMINANTS, spectra_to_lab, tristimulus_weights
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Grid, resample
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.separation.distance import de94_terms
from inkmodel.separation.least_squares import Residuals
from inkmodel.spelling import option

OTHER_ILLUMINANTS = tuple(illuminant for illuminant in ILLUMINANTS if illuminant != "D50")
_FLOOR = 0.02  # of reflectance: below it, a difference counts for no more


class SpectralMatch:
    """(rows, bands) targets on their own grid. Spectra are compared where it overlaps the model's."""

    def __init__(self, model: Model, targets: Floats, grid: Grid) -> None:
        if model.scope.grid is None:
            raise InputError(
                f"the model was fitted to Lab values, so it cannot match spectra. Use {option('match', 'colour')}."
            )
        self._model, self._grid = model, model.scope.grid
        try:
            self._shared = self._grid.overlap(grid)
        except ValueError:
            raise InputError(
                f"the targets run from {grid}, but the model from {self._grid}. Give targets in that range."
            ) from None
        self._targets = resample(targets, grid, self._shared)
        self._colours = {illuminant: spectra_to_lab(targets, grid, illuminant) for illuminant in ILLUMINANTS}
        self._terms = {illuminant: de94_terms(lab) for illuminant, lab in self._colours.items()}
        self.lab = self._colours["D50"]
        # A band's weight is its visual weight, with a floor, times the slope of L* at the target's reflectance.
        seen = np.abs(tristimulus_weights(self._shared)).sum(axis=1)
        seen += seen.mean() / 4
        self._band_weights = np.sqrt(seen / seen.sum()) * 116 / 3 / np.maximum(self._targets, _FLOOR) ** (2 / 3)

    def weighted(self, weight: float) -> Residuals:
        """The residuals under D50 and, times `weight`, those under the other illuminants and in each band."""

        def residuals(amounts: Floats, rows: Ints) -> Floats:
            spectra = self._predict(amounts)
            by_illuminant = {
                illuminant: terms(spectra_to_lab(spectra, self._grid, illuminant), rows)
                for illuminant, terms in self._terms.items()
            }
            others = [
                *(by_illuminant[illuminant] for illuminant in OTHER_ILLUMINANTS),
                self._band_weights[rows] * self._differences(spectra, rows),
            ]
            return np.concatenate([by_illuminant["D50"], weight * np.concatenate(others, axis=-1)], axis=-1)

        return residuals

    def rms_residuals(self, amounts: Floats, rows: Ints) -> Floats:
        """Terms whose length is the RMS difference, in percent."""
        return self._differences(self._predict(amounts), rows) * 100 / np.sqrt(self._shared.count)

    def errors(self, coverages: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The RMS difference in reflectance, and ΔE94 under each of the other illuminants."""
        spectra = self._model.predict(coverages)
        rms = np.sqrt((self._differences(spectra, np.arange(len(spectra))) ** 2).mean(axis=1))
        return rms, {
            illuminant: de94(self._colours[illuminant], spectra_to_lab(spectra, self._grid, illuminant))
            for illuminant in OTHER_ILLUMINANTS
        }

    def _predict(self, amounts: Floats) -> Floats:
        coverages = self._model.scope.inks.amounts(amounts).reshape(-1, amounts.shape[-1])
        return self._model.predict(coverages).reshape(*amounts.shape[:-1], self._grid.count)

    def _differences(self, spectra: Floats, rows: Ints) -> Floats:
        return resample(spectra, self._grid, self._shared) - self._targets[rows]
