"""Ink amounts for arrays of colours or spectra.

The search starts with a heavy penalty on leaving the ink strategy, and lowers it until the colour matches. It is local,
so it can miss a printable colour where a model is discontinuous or not monotonic.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property, partial

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError
from inkmodel.inks import check_ink_limit
from inkmodel.models import Model
from inkmodel.separation.black import Black
from inkmodel.separation.distance import de94_terms
from inkmodel.separation.gamut import ForwardModel, Gamut
from inkmodel.separation.ink_strategy import InkStrategy
from inkmodel.separation.least_squares import Residuals, minimise
from inkmodel.separation.limits import Limits
from inkmodel.separation.roles import Roles
from inkmodel.separation.spectral import SpectralMatch
from inkmodel.separation.surrogate import polynomial_surrogate, surrogate_if_slow

# A search runs once for each weight of its penalty, each run starting where the last ended. The first weight finds
# the preferred mix, and the last is small enough to leave the colour exact.
_STRATEGY_WEIGHTS = (10.0, 2.0, 0.1)  # ΔE for a solid
_SPECTRUM_WEIGHTS = (1.0, 0.15, 0.01)
_RETRY_ABOVE = 0.02  # ΔE: a search that ends farther off is tried again from other mixes
_RETRIES = 3
_TOLERANCE = 2e-4  # of a solid
_LEVELS = 10_000
_ROWS_AT_ONCE = 4096


class Separator:
    """A model's inverse under an ink limit, which is the model's own unless given. 3.0 is 300 %."""

    is_draft = False

    def __init__(self, model: Model, ink_limit: float | None = None, black: Black | None = None) -> None:
        inks, black = model.scope.inks, black or Black()
        if ink_limit is not None and inks.rgb:
            raise InputError("a printer driven as RGB limits its own ink. Leave out the ink limit.")
        check_ink_limit(ink_limit)
        self.ink_limit = None if inks.rgb else ink_limit or model.scope.ink_limit
        self.model, self.forward_model = model, ForwardModel(surrogate_if_slow(model))
        self.roles = Roles.of(self.forward_model)
        maxima = np.where(np.arange(len(inks)) == self.roles.black, black.limit, 1.0)
        self.limits = Limits(maxima, self.ink_limit or len(inks) + 1.0)
        self.gamut = Gamut(self.forward_model, self.limits)
        self.ink_strategy = InkStrategy(self.gamut, self.roles, black)

    @cached_property
    def approximate_colours(self) -> Callable[[Floats], Floats]:
        """A quicker, rougher `forward_model.relative_lab`, for searches over many colours."""
        return polynomial_surrogate(self.forward_model.relative_lab, len(self.forward_model.inks))

    @cached_property
    def draft(self) -> "Separator":
        """For tables that are only looked at: it takes `approximate_colours` for the model, and searches less."""
        if self.approximate_colours == self.forward_model.relative_lab:
            return self
        draft = copy(self)
        draft.is_draft, draft.forward_model = True, copy(self.forward_model)
        draft.forward_model.relative_lab = self.approximate_colours  # type: ignore[method-assign, assignment]
        return draft

    def for_lab(self, lab: Floats, vivid: bool = False) -> Floats:
        """Coverages with these colours, or else with the least ΔE94 from them: (..., 3) -> (..., inks).

        ΔE94 gives up chroma cheaply, so far outside the gamut its choice is pale. `vivid` takes the least ΔE76.
        """
        return self._in_blocks(partial(self._match_colours, vivid=vivid), lab, 3)

    def for_spectra(self, spectra: Floats, grid: Grid, exact_colour: bool = True) -> Floats:
        """Coverages for these spectra: (..., bands) -> (..., inks).

        With `exact_colour` the colour under D50 comes first, and the spectrum chooses among the mixes that have it.
        Without, the result has the least RMS difference in reflectance.
        """

        def solve(targets: Floats) -> Floats:
            match = SpectralMatch(self.forward_model.model, targets, grid)
            start = self._match_colours(match.lab)
            if not exact_colour:
                return self._search([match.rms_residuals], start, match.lab, match.rms_residuals)
            stages = [match.weighted(weight) for weight in _SPECTRUM_WEIGHTS]
            matched = self._search(stages, start, match.lab, match.weighted(0.2))
            return _better(start, matched, stages[-1], np.arange(len(start)), 0)

        return self._in_blocks(solve, spectra, grid.count)

    def _match_colours(self, lab: Floats, vivid: bool = False) -> Floats:
        terms: Residuals = (lambda found, rows: found - lab[rows]) if vivid else de94_terms(lab)
        colours = self.forward_model.relative(lab)
        preferred_amounts = self.ink_strategy.preferred_amounts(colours)

        def stage(weight: float) -> Residuals:
            return lambda amounts, rows: np.concatenate(
                [
                    terms(self.forward_model.lab(amounts), rows),
                    weight * self.ink_strategy.penalties(amounts, preferred_amounts[rows]),
                ],
                axis=-1,
            )

        # Only the last stage is tried again, or the ink strategy would lead back to the same local minimum.
        amounts = self._staged([*map(stage, _STRATEGY_WEIGHTS[:-1])], self.ink_strategy.first_guess(colours))
        return self._search([stage(_STRATEGY_WEIGHTS[-1])], amounts, lab, stage(0))

    def _staged(self, stages: list[Residuals], amounts: Floats) -> Floats:
        for residuals in stages:
            amounts = minimise(residuals, amounts, self.limits, _TOLERANCE)
        return amounts

    def _search(self, stages: list[Residuals], amounts: Floats, lab: Floats, judge: Residuals) -> Floats:
        """Each stage in turn. A row whose error by `judge` stays large restarts from sampled mixes near its colour."""
        amounts, rows = self._staged(stages, amounts), np.arange(len(amounts))
        for attempt in range(_RETRIES):
            rows = rows[np.linalg.norm(judge(amounts[rows], rows), axis=1) > _RETRY_ABOVE]
            if not len(rows):
                break
            near = self.gamut.nearest_mixes(self.forward_model.relative(lab[rows]), attempt + 1)[-1]
            found = self._staged([_of_rows(stage, rows) for stage in stages], near)
            amounts[rows] = _better(amounts[rows], found, judge, rows, _RETRY_ABOVE / 2)
        return amounts

    def _in_blocks(self, solve: Callable[[Floats], Floats], targets: Floats, width: int) -> Floats:
        targets, inks = np.asarray(targets, dtype=float), self.forward_model.inks
        if targets.shape[-1:] != (width,) or not np.isfinite(targets).all():
            raise InputError(f"targets of shape {targets.shape} cannot be separated. Give {width} numbers for each.")
        rows = targets.reshape(-1, width)
        amounts = np.empty((len(rows), len(inks)))
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            amounts[start : start + _ROWS_AT_ONCE] = solve(rows[start : start + _ROWS_AT_ONCE])
        return inks.amounts(self.limits.rounded(amounts, _LEVELS)).reshape(*targets.shape[:-1], len(inks))


def _of_rows(residuals: Residuals, chosen: Ints) -> Residuals:
    return lambda amounts, rows: residuals(amounts, chosen[rows])


def _better(old: Floats, new: Floats, residuals: Residuals, rows: Ints, margin: float) -> Floats:
    before, after = np.linalg.norm(residuals(np.stack([old, new]), rows), axis=-1)
    return np.where((after < before - margin)[:, None], new, old)
