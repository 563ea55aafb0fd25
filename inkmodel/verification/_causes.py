"""The likely cause of a failed verification, and its remedy."""

from typing import TYPE_CHECKING

import numpy as np

from inkmodel.curves.tone import Ramp
from inkmodel.spelling import command, option
from inkmodel.verification.pairing import UNNAMED
from inkmodel.verification.tolerances import REPEATS

if TYPE_CHECKING:
    from inkmodel.verification.verdict import Verification

_PLAIN = 3.0  # ΔE00, or points of tone value, that could explain a miss
_UNRELATED = 15.0  # a median ΔE00 that no drift explains


def likely_cause(found: "Verification") -> str:
    """The first that fits, in the order in which a pressroom mends them: each fault also upsets the later ones."""
    mixes, errors = found.measured, found.de2000
    missed = {one.name: one.note for one in found.criteria if one.passed is False}
    if REPEATS in missed:
        return f"a misreading or an uneven print. Look at {missed[REPEATS]} on the sheet, and read them again."
    if found.by_name:
        again = command("separate", "MODEL", "TARGETS", correct="READINGS", output="RECIPES.csv")
        return f"these colours are out of gamut, or the printer has changed. For better recipes, run {again}."
    blank = [mixes.inks.names[ink] for ink in range(len(mixes.inks)) if _is_blank(found, ink)]
    if errors is not None and len(errors) > 4:
        second, worst = np.sort(errors)[-2:]
        if worst > _PLAIN > second and worst > 3 * second:
            return f"patch {mixes.ids[errors.argmax()]} alone is misread or marked. Look at it, and read it again."
    paper = 0.0
    if errors is not None:
        paper = errors[~mixes.inks.amounts(mixes.require_coverages()).round(4).any(axis=1)].max(initial=0)
        if np.median(errors) > _UNRELATED and (paper > _UNRELATED or not blank):
            return "the readings are of other patches, or the aim is of another process. Check both files."
    if blank:
        return f"{', '.join(blank)} did not print. Check the ink supply and the nozzles or plate, and print again."
    solids = [one for one in found.criteria if one.name.startswith("solids") and one.passed is False]
    explains_solids = all((one.value or 0) < 2 * paper for one in solids)
    if ("paper_de2000" in missed or paper > _PLAIN) and explains_solids:
        return f"the paper differs from the aim's. Print on that paper, or allow for it with {option('substrate')}."
    if solids:
        ink = solids[0].note.split(";")[0]
        return f"the solid of {ink} is off. Set that ink's density, which curves cannot, and print again."
    departures = {mixes.inks.names[one.ink]: 100 * np.abs(one.tone - one.aim).max() for one in found.tones}
    off = [name for name, points in departures.items() if points > _PLAIN]
    if found.aims and (off or any("tone" in name for name in missed)):
        aim = found.aims.table.source
        curves = command("curves", mixes.source, aim="MODEL" if aim == UNNAMED else aim, output="CURVES.csv")
        inks = ", ".join(off or [max(departures, key=departures.__getitem__)])
        return f"the tone values of {inks} are off. Make curves with {curves}, and print through them."
    if any(name.startswith(("g7", "grey")) for name in missed):
        curves = command("curves", mixes.source, aim="g7", output="CURVES.csv")
        return f"the grey balance or the greys' lightness is off. Make curves with {curves}, and print through them."
    return (
        "the inks mix otherwise than the aim's. Check the print settings, or make a new profile and print through it."
    )


def _is_blank(found: "Verification", ink: int) -> bool:
    """Whether an ink alone looks like paper, where its aim does not."""
    ramp, aim = Ramp.of(found.measured, ink), found.aims and Ramp.of(found.aims.table, ink)
    if ramp and aim:
        ours, theirs = (np.linalg.norm(one.lab[-1] - one.lab[0]) for one in (ramp, aim))
        return aim.is_visible and bool(ours < 0.25 * theirs)
    return ramp is not None and not ramp.is_visible
