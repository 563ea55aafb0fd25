"""What a press prints: its measured ramps where there are any, and a model between and beyond them."""

from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from inkmodel.arrays import Floats
from inkmodel.colour.density import status_reflectance
from inkmodel.concerns import Concern, ink_stops, turning_point
from inkmodel.concerns.misreads import misread_rows, suspected
from inkmodel.curves.tone import SCTV, Ramp, distinct_mixes, screened_readings
from inkmodel.models import Model, fit
from inkmodel.table import Table

LEVELS = np.linspace(0, 1, 256)
_SMOOTHING = 0.007  # the standard deviation of the window, in ink amount: a highlight's kink is wider
_MOST_MOVED = 0.008  # smoothing moves no reading by more than this share of its ramp's range
_CLOSE_STEPS = 0.105  # a ramp with no wider gap needs no model
_OUT_OF_ORDER = 0.04  # a tint whose tone value is this much below that of a lighter one points to a misread


class Press:
    """Amounts are of ink: 0 is bare paper, for RGB too."""

    def __init__(self, source: Model | Table) -> None:
        self._source = screened_readings(source) if isinstance(source, Table) else source
        known = source if isinstance(source, Table) else source.scope
        self.inks, self.simulated, self.ink_limit = known.inks, known.simulated, known.ink_limit
        self.condition, self.spectral = known.condition, known.grid is not None
        self.name = source.source if isinstance(source, Table) else "the model"
        self.warnings: list[str] = []

    @cached_property
    def model(self) -> Model:
        """Without the misreads, which a fit to a few patches cannot tell."""
        return self._whole_model if self._sound is None or self._sound is self._source else fit(self._sound)

    @property
    def concerns(self) -> tuple[Concern, ...]:
        """About all the readings: leaving some out could hide that the rest are a row late."""
        return self._whole_model.concerns

    @cached_property
    def _whole_model(self) -> Model:
        return fit(self._source) if isinstance(self._source, Table) else self._source

    @cached_property
    def _sound(self) -> Table | None:
        if not isinstance(table := self._source, Table):
            return None
        amounts = self.inks.amounts(table.require_coverages()).round(4)
        misread = misread_rows(amounts, table.lab, suspected(table.ids, self._whole_model.suspects))
        for row in np.flatnonzero(misread):
            ink, amount = self.inks.names[amounts[row].argmax()], amounts[row].max()
            what = f"{ink} at {100 * amount:.4g} % is out of order in its ramp" if amount else "the paper is misread"
            self.warnings.append(f"{self.name}, patch {table.ids[row]}: {what}, and is left out. Read it again.")
        return table.take(~misread) if misread.any() else table

    @cached_property
    def _mixes(self) -> Table | None:
        return None if self._sound is None else distinct_mixes(self._sound)

    @cached_property
    def stops(self) -> Floats:
        """The amount at which each ink's ramp turns back, or 1."""
        if self._mixes is None:
            return ink_stops(self.model)
        pairs = zip(self._read, ink_stops(self.model), strict=True)
        return np.array([(turning_point(ramp.levels, ramp.lab) or 1.0) if ramp else stop for ramp, stop in pairs])

    def lab(self, amounts: Floats) -> Floats:
        """(..., inks) -> (..., 3)."""
        return self.model.predict_lab(self.inks.amounts(amounts))

    def solid(self, amounts: Floats) -> Floats:
        """The Lab of one mix: as measured, if it was."""
        if self._mixes is not None:
            rows = np.abs(self.inks.amounts(self._mixes.require_coverages()) - amounts).max(axis=1) < 1e-4
            if rows.any():
                return self._mixes.lab[rows.argmax()]
        return self.lab(amounts)

    def ramp(self, ink: int, levels: Floats, smooth: bool = True) -> Ramp:
        """One ink alone, at any levels. The model gives the shape between steps that were measured far apart."""
        measured = self._ramps[ink]
        if measured is None:
            colours = self._predicted(ink, levels)
        else:
            known = measured.lab if measured.status_e is None else np.hstack([measured.lab, measured.status_e])
            steps, span = measured.levels, np.ptp(known, axis=0)
            shape: Floats = np.zeros((len(LEVELS), known.shape[1]))
            if np.diff(steps, append=1).max() > _CLOSE_STEPS or steps[-1] < 1:
                shape, known = self._predicted(ink, LEVELS), known - self._predicted(ink, steps)
            if smooth:
                known = known - np.clip(_noise(steps, known), -_MOST_MOVED * span, _MOST_MOVED * span)
            colours = shape + PchipInterpolator(steps, known)(np.minimum(LEVELS, steps[-1]))
            colours = PchipInterpolator(LEVELS, _smoothed(colours) if smooth else colours)(levels)
        return Ramp(self.inks.letters[ink], levels, colours[:, :3], colours[:, 3:] if self.spectral else None)

    def _predicted(self, ink: int, levels: Floats) -> Floats:
        """Lab and, for a spectral model, the Status E reflectances beside it."""
        amounts, grid = np.outer(levels, np.eye(len(self.inks))[ink]), self.model.scope.grid
        if grid is None:
            return self.lab(amounts)
        return np.hstack([self.lab(amounts), status_reflectance(self.model.predict(self.inks.amounts(amounts)), grid)])

    @cached_property
    def _read(self) -> list[Ramp | None]:
        return [None if self._mixes is None else Ramp.of(self._mixes, ink) for ink in range(len(self.inks))]

    @cached_property
    def _ramps(self) -> list[Ramp | None]:
        for name, ramp in zip(self.inks.names, self._read, strict=True):
            if self._mixes is not None and (ramp is None or ramp.levels[-1] < 0.99 or len(ramp.levels) < 3):
                self.warnings.append(
                    f"{self.name}: lacks the paper, a tint or the solid of {name}, so its ramp rests on the model. "
                    "`station chart control` has them."
                )
        return [ramp and self._without_misreads(ink, ramp) for ink, ramp in enumerate(self._read)]

    def _without_misreads(self, ink: int, ramp: Ramp) -> Ramp:
        """Of two tints that are out of order, drop the one that lies farther from the line through its neighbours."""
        while len(ramp.levels) > 3:
            tone, levels = ramp.tone(SCTV), ramp.levels
            falls = np.flatnonzero((np.diff(tone) < -_OUT_OF_ORDER) & (levels[1:] <= self.stops[ink]))
            if not len(falls):
                break
            pair = [step for step in (falls[0], falls[0] + 1) if 0 < step < len(levels) - 1]
            off = [abs(tone[at] - np.interp(levels[at], np.delete(levels, at), np.delete(tone, at))) for at in pair]
            step = pair[int(np.argmax(off))]
            self.warnings.append(
                f"{self.name}: {self.inks.names[ink]} at {100 * levels[step]:.4g} % is out of order in its ramp, "
                "and is left out. Read it again."
            )
            kept = np.arange(len(levels)) != step
            ramp = Ramp(
                ramp.letter, levels[kept], ramp.lab[kept], None if ramp.status_e is None else ramp.status_e[kept]
            )
        return ramp


def _smoothed(colours: Floats) -> Floats:
    """Each end is mirrored through itself first, so that paper and solid stay as they are."""
    margin = 16
    padded = np.pad(colours, ((margin, margin), (0, 0)), "reflect", reflect_type="odd")
    return gaussian_filter1d(padded, _SMOOTHING * (len(colours) - 1), axis=0)[margin:-margin]


def _noise(steps: Floats, values: Floats) -> Floats:
    """How far each tint lies off a smoothing spline, as stiff as generalised cross-validation of the Lab finds best.

    The spline keeps to paper and solid. It runs along the root of the ink amount, so highlights are free to bend.
    """
    if len(steps) < 8:
        return np.zeros_like(values)
    along = np.sqrt(steps)
    gaps = np.diff(along)
    slopes = np.diff(np.eye(len(steps)), axis=0) / gaps[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(gaps[1:] + gaps[:-1])[:, None]
    chord = values[0] + np.outer(along / along[-1], values[-1] - values[0])
    roughness, modes = np.linalg.eigh(bends[:, 1:-1].T @ bends[:, 1:-1])
    parts = modes.T @ (values - chord)[1:-1]
    removed = 1 - 1 / (1 + np.outer(np.logspace(-9, -2, 29), roughness))
    power = (parts[:, :3] ** 2).sum(axis=1)
    best = removed[(removed**2 @ power / removed.sum(axis=1) ** 2).argmin()]
    return np.pad(modes @ (best[:, None] * parts), ((1, 1), (0, 0)))
