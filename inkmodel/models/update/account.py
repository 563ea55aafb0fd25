"""What changed between two models of a printer, in a printer's words."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.curves.tone import Ramp, murray_davies_method
from inkmodel.models.base import Model
from inkmodel.models.update.response import scattered
from inkmodel.table import Table

Lab = tuple[float, float, float]
_RGB_INKS = "C", "M", "Y"  # what is printed where R, G or B alone is turned down


@dataclass(frozen=True)
class InkChange:
    """Each pair is the old model's figure, then the new one's."""

    name: str
    amount: float  # of its solid: 1, or the ink limit if that is lower
    solid: tuple[Lab, Lab]
    dot_gain: tuple[float, float] | None  # at half the solid's amount, from 0 to 1; None for an ink that does not show


@dataclass(frozen=True)
class Change:
    """Of the paper or one ink, for a person."""

    name: str
    old: Lab
    new: Lab
    de94: float
    words: str
    dot_gain: str = ""
    is_guess: bool = False  # no patch that was read is near it

    def __str__(self) -> str:
        """Such as `Paper: ΔE94 2.1, darker and bluer (L* -1.5, a* +0.2, b* -1.6)`."""
        moves = "L* {:+z.1f}, a* {:+z.1f}, b* {:+z.1f}".format(*np.subtract(self.new, self.old))
        parts = [
            f"{self.name}: ΔE94 {self.de94:.1f}, {self.words} ({moves})",
            self.dot_gain and f"dot gain {self.dot_gain}",
        ]
        return "; ".join(filter(None, [*parts, "only a guess, as no patch is near it" * self.is_guess]))


@dataclass(frozen=True)
class Account:
    """What an update found. The colours and dot gains are the two models' predictions."""

    old_mean_de94: float  # the old model's error on the new readings, suspects aside
    old_max_de94: float
    shift_de94: float  # the mean difference between the two models, over the printable mixes
    paper: tuple[Lab, Lab]
    inks: tuple[InkChange, ...]
    method: str  # of the dot gains

    @classmethod
    def of(cls, old: Model, new: Model, readings: Table) -> Self:
        inks, limit = new.scope.inks, new.scope.ink_limit
        errors = de94(readings.lab, old.predict_lab(readings.require_coverages(inks)))
        mixes = inks.amounts(scattered(len(inks), 200, limit).T)
        method, top = murray_davies_method(new.scope.grid is not None), min(limit or 1, 1)
        changes = []
        for ink, name in enumerate(_RGB_INKS if inks.rgb else inks.names):
            before, after = (_ramp(model, ink, top) for model in (old, new))
            gains = [float(ramp.tone(method)[1]) - 0.5 for ramp in (before, after)]
            dot_gain = (gains[0], gains[1]) if all(map(math.isfinite, gains)) else None
            changes.append(InkChange(name, top, (_lab(before.lab[-1]), _lab(after.lab[-1])), dot_gain))
        shift = float(de94(new.predict_lab(mixes), old.predict_lab(mixes)).mean())
        paper = _lab(before.lab[0]), _lab(after.lab[0])
        return cls(float(errors.mean()), float(errors.max()), shift, paper, tuple(changes), method)

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> Self:
        """From what `dataclasses.asdict` made of it."""

        def labs(pair: list[Any]) -> tuple[Lab, Lab]:
            return _lab(pair[0]), _lab(pair[1])

        def ink(name: str, amount: float, solid: list[Any], dot_gain: list[float] | None) -> InkChange:
            gains = (float(dot_gain[0]), float(dot_gain[1])) if dot_gain else None
            return InkChange(str(name), float(amount), labs(solid), gains)

        mean, worst, shift = (float(stored[key]) for key in ("old_mean_de94", "old_max_de94", "shift_de94"))
        inks = tuple(ink(**one) for one in stored["inks"])
        return cls(mean, worst, shift, labs(stored["paper"]), inks, str(stored["method"]))

    def changes(self) -> list[Change]:
        """Of the paper, and then of each ink."""
        found = [Change("Paper", *self.paper, *_difference(*self.paper))]
        for ink in self.inks:
            name, gain = f"{ink.name} {'solid' if ink.amount == 1 else f'at {100 * ink.amount:g} %'}", ""
            if ink.dot_gain:
                before, after = (100 * gain for gain in ink.dot_gain)
                gain = f"at {50 * ink.amount:g} % from {before:z.1f} to {after:z.1f} ({after - before:+z.1f} points)"
            found.append(Change(name, *ink.solid, *_difference(*ink.solid, is_ink=True), gain))
        return found

    def lines(self) -> list[str]:
        return [
            f"The old model was off by a mean ΔE94 of {self.old_mean_de94:.2f} on these patches, and at worst by "
            f"{self.old_max_de94:.2f}. Over all mixes, predictions move by {self.shift_de94:.2f}.",
            *map(str, self.changes()),
        ]


def _ramp(model: Model, ink: int, top: float) -> Ramp:
    """Paper, a mid-tone and the solid."""
    inks = model.scope.inks
    amounts = np.outer([0, top / 2, top], np.eye(len(inks))[ink])
    coverages, grid = inks.amounts(amounts), model.scope.grid
    spectra = model.predict(coverages) if grid else None
    ramp = Ramp.of(Table(["0", "1", "2"], inks, coverages, grid, spectra, model.predict_lab(coverages)), ink)
    assert ramp is not None
    return ramp


def _lab(values: Floats | list[float]) -> Lab:
    lightness, a, b = (round(float(value), 2) for value in values)
    return lightness, a, b


def _difference(old: Lab, new: Lab, is_ink: bool = False) -> tuple[float, str]:
    lightness, a, b = np.subtract(new, old)
    size, chroma = float(de94(np.array(old), np.array(new))), math.hypot(*old[1:])
    moves = [(lightness, "darker", "lighter"), (a, "greener", "redder"), (b, "bluer", "yellower")]
    if is_ink and chroma > 15:
        moves[1:] = [((math.hypot(*new[1:]) - chroma) / (1 + 0.045 * chroma), "less saturated", "more saturated")]
        turn = (old[1] * new[2] - old[2] * new[1]) / chroma / (1 + 0.015 * chroma)
        moves.append((turn, "of another hue", "of another hue"))
    words = [more if move > 0 else less for move, less, more in moves if abs(move) >= max(0.5, 0.4 * size)]
    return size, " and ".join(words).replace(" and ", ", ", max(len(words) - 2, 0)) or "much as before"
