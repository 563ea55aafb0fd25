"""What each ink's ramp on paper shows: an ink that is missing or misnamed, and a ramp that flattens or turns back."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_xyz, xyz_to_lab
from inkmodel.colour.difference import de94
from inkmodel.concerns._readings import Readings
from inkmodel.concerns.concern import Concern
from inkmodel.concerns.signs import (
    BLACK_PAPER,
    ink_density,
    is_colourless,
    is_missing_ink,
    ramp_strength,
    turning_point,
)
from inkmodel.inks import abbreviation

if TYPE_CHECKING:
    from inkmodel.models import Model

_LEVELS = np.linspace(0, 1, 21)
_HUES = {"C": 235, "M": 355, "Y": 95, "O": 55, "G": 165, "V": 305, "R": 30, "B": 280, "LC": 230, "LM": 345, "LY": 100}
_WORDS = {"C": "cyan", "M": "magenta", "Y": "yellow", "O": "orange", "G": "green", "V": "violet", "R": "red"}
_HUE_TOLERANCE = 60  # degrees


@dataclass(frozen=True, eq=False)
class ModelledRamp:
    """One ink on paper, up to the most of it that any patch has. The model fills in where it was not measured."""

    ink: int
    levels: Floats  # those measured, from 0; empty if the paper was not
    lab: Floats
    modelled_levels: Floats
    modelled_lab: Floats

    @property
    def top(self) -> float:
        return float(self.modelled_levels[-1])

    @property
    def reaches_top(self) -> bool:
        return len(self.levels) > 1 and self.levels[-1] >= 0.95 * self.top

    @property
    def ends(self) -> Floats:
        """The paper and the solid: (2, 3)."""
        return (self.lab if self.reaches_top else self.modelled_lab)[[0, -1]]

    @property
    def is_detailed(self) -> bool:
        """Whether enough of its darker half was measured to show its shape there."""
        return self.reaches_top and (self.levels > 0.55 * self.top).sum() >= 2


def ramps_of(readings: Readings, model: "Model", misread: Bools) -> list[ModelledRamp]:
    """The ramps of the inks that reach 40 %, and that the patches tell enough about, without the `misread` rows."""
    tops = readings.amounts.max(axis=0)
    levels = tops[:, None] * _LEVELS
    modelled = readings.predicted(model, np.eye(len(tops))[:, None] * levels[:, :, None])
    ramps = []
    for ink in np.flatnonzero(tops >= 0.4).tolist():
        rows = readings.alone(ink) & ~misread & (~readings.amounts.any(axis=1) & ~misread).any()
        own, which, counts = np.unique(readings.amounts[rows, ink], return_inverse=True, return_counts=True)
        lab = np.empty((len(own), 3))
        lab[which] = readings.lab[rows]
        for level in np.flatnonzero(counts > 1):
            lab[level] = np.median(readings.lab[rows][which == level], axis=0)
        ramps.append(ModelledRamp(ink, own, lab, levels[ink], modelled[ink]))
    return [ramp for ramp in ramps if ramp.reaches_top or _shows_in_mixes(readings, ramp.ink)]


def _shows_in_mixes(readings: Readings, ink: int) -> bool:
    """Whether a model can know an ink without its solid: it varies apart from the others, and not only under them."""
    amounts = readings.amounts[readings.distinct]
    own, others = amounts[:, ink], np.delete(amounts, ink, axis=1)
    terms = np.column_stack([np.ones(len(own)), others])
    apart = own - terms @ np.linalg.lstsq(terms, own)[0]
    black = readings.inks.black
    visible = (own >= 0.4) & (others.sum(axis=1) < 1.5) & (black in (None, ink) or amounts[:, black] < 0.6)
    return bool(len(own) >= 5 * len(readings.inks) and apart.std() > 0.15 and visible.sum() >= 3)


def misread_patches(readings: Readings, rows: Bools) -> Concern | None:
    if not rows.any():
        return None
    ids = np.array(readings.table.ids)[rows]
    listed = ", ".join(ids[:8]) + (f" and {len(ids) - 8} more" if len(ids) > 8 else "")
    subject, them = (f"Patch {listed} is", "it") if len(ids) == 1 else (f"Patches {listed} are", "them")
    return Concern(
        "misread-patch",
        f"{subject} far from the rest of a ramp, as if misread, and the model has learnt from {them}. "
        f"Read {them} again, or remove {them}.",
    )


def is_white(paper: Floats) -> bool:
    """Whether inks show their usual colours on a paper. Newsprint counts."""
    return bool(paper[0] > 70 and np.hypot(*paper[1:]) < 18)


def missing_ink(readings: Readings, ramp: ModelledRamp) -> Concern | None:
    name, (paper, solid) = readings.inks.names[ramp.ink], ramp.ends
    modelled = float(ink_density(*ramp.modelled_lab[[0, -1]]))
    is_strong = is_white(paper) and abbreviation(name) in (*_WORDS, "B", "K")
    faint = is_missing_ink(name, paper, solid) or (is_strong and ink_density(paper, solid) < 0.12 * ramp.top)
    on_black = paper[0] <= BLACK_PAPER and abbreviation(name) != "K" and de94(paper, solid) < 0.5
    if ramp.reaches_top:  # a misread solid is contradicted by the other patches
        certain = modelled < 0.2 and ink_density(paper, ramp.lab).max() < 0.2
    else:  # a light ink may hide under the others in a few mixes
        certain = is_strong or len(readings.distinct) >= 20 * len(readings.inks)
    if not ((faint or on_black) and certain) or is_colourless(name):
        return None
    evidence = f"at {readings.level(ramp.ink, ramp.top)} it is only ΔE94 {de94(paper, solid):.1f} from the paper"
    return did_not_print(readings, ramp.ink, evidence, serious=not on_black)


def did_not_print(readings: Readings, ink: int, evidence: str, serious: bool = True) -> Concern:
    return Concern(
        "missing-ink",
        f"The ink {readings.name(ink)} did not print: {evidence}. "
        "Check its cartridge and nozzles, and print the chart again.",
        serious,
        ink=readings.table.inks.names[ink],
    )


def ink_colour(readings: Readings, ramp: ModelledRamp) -> Concern | None:
    """An ink whose name promises another colour. A coloured paper would mislead, so none is judged on it."""
    paper, solid = ramp.ends
    named = abbreviation(readings.inks.names[ramp.ink])
    if not is_white(paper) or named not in (*_HUES, "K"):
        return None
    lightness, a, b = xyz_to_lab(lab_to_xyz(solid) / lab_to_xyz(paper) * D50_WHITE)
    chroma, hue = np.hypot(a, b), np.degrees(np.arctan2(b, a))
    away = {ink: abs((hue - own + 180) % 360 - 180) for ink, own in _HUES.items()}
    if chroma < 12 and lightness < 50 and named != "K":
        looks = "black"
    elif (chroma > 35) if named == "K" else (chroma > 20 and away[named] > _HUE_TOLERANCE):
        process = min("CMY", key=away.__getitem__)
        looks = _WORDS[process if away[process] < 35 else min(_WORDS, key=away.__getitem__)]
    else:
        return None
    name = readings.table.inks.names[ramp.ink]
    what = f'The ink of channel "{name}", which should be {_WORDS[named]},' if readings.table.inks.rgb else f'"{name}"'
    return Concern(
        "ink-colour",
        f"{what} looks {looks}: its solid is L*a*b* {' '.join(str(round(value)) for value in solid)}. "
        "Check the order of the ink columns, and of the planes sent to the printer.",
        ink=name,
    )


def turns_back(readings: Readings, ramp: ModelledRamp) -> Concern | None:
    levels, lab = _shape(readings, ramp)
    stop = turning_point(levels, lab)
    if stop is None:
        return None
    strength = ramp_strength(lab)
    if not ramp.is_detailed and strength.max() - strength[-1] < 2.5:  # a model's ramp may overshoot a little
        return None
    name, peak = readings.name(ramp.ink), lab[levels == stop][0]
    darkest, lighter = ("darkest", "lighter") if peak[0] < lab[0, 0] else ("lightest", "darker")
    at, end = (readings.level(ramp.ink, level) for level in (stop, levels[-1]))
    return Concern(
        "ramp-turns-back",
        f"The ramp of {name} turns back: it is {darkest} at {at}, and more ink prints {lighter}, by "
        f"ΔE94 {de94(peak, lab[-1]):.1f} at {end}. Limit that ink: stop at {at}.",
        ink=readings.table.inks.names[ramp.ink],
        amount=round(stop, 4),
    )


def flattens(readings: Readings, ramp: ModelledRamp) -> Concern | None:
    levels, lab = _shape(readings, ramp)
    strength, name = ramp_strength(lab), readings.name(ramp.ink)
    if strength[-1] < 15:
        return None
    full = levels[np.argmax(strength > 0.985 * strength[-1])]
    blank = levels[np.argmax(strength > 0.015 * strength[-1]) - 1]
    if full <= 0.85 * levels[-1]:
        evidence = f"it hardly changes past {readings.level(ramp.ink, full)}"
    elif blank >= 0.15 and ramp.is_detailed:
        evidence = f"nothing prints as far as {readings.level(ramp.ink, blank)}"
    else:
        return None
    return Concern(
        "flat-ramp",
        f"The ramp of {name} flattens: {evidence}. Check that colour management was off, or else limit that ink.",
        ink=readings.table.inks.names[ramp.ink],
    )


def _shape(readings: Readings, ramp: ModelledRamp) -> tuple[Floats, Floats]:
    """The measured ramp, unless it is sparse and the model has enough other patches to know better."""
    if ramp.is_detailed or len(readings.distinct) < 12 * len(readings.inks):
        return (ramp.levels, ramp.lab) if len(ramp.levels) else (ramp.modelled_levels[:1], ramp.modelled_lab[:1])
    return ramp.modelled_levels, ramp.modelled_lab
