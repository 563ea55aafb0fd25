"""Ramps of each ink and rising totals, from which `station limits` finds how much ink the paper takes."""

import numpy as np

from charts.patchset import Patch, PatchSet, patches_of
from inkmodel.arrays import Floats
from inkmodel.colour.nominal_colours import ink_srgb
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option

STEP_NAME = "total "  # and the percent: the SAMPLE_NAME of each patch of a step
_LEVELS = np.array([0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1])
_REPEATS = 4
_USUAL_TOP = 4  # however many inks there are: more would run off most papers, and into the printer
_MOST_STEPS = 18


def limits(inks: Inks, ink_limit: float | None = None) -> PatchSet:
    """`ink_limit` is the highest total. Each total is read at several places side by side, which shows mottle."""
    if inks.rgb:
        raise InputError(
            "a printer that is driven as RGB limits its inks by itself, so a limits chart would show nothing. "
            f"Choose the paper in its driver, or name the printer's own inks with {option('inks')}."
        )
    top = min(ink_limit or _USUAL_TOP, len(inks))
    if top < 1:
        raise InputError(f"a limits chart prints each ink up to 100 %. Give {option('ink_limit', 100)} or more.")
    step = 10 * int(np.ceil(top / 2))
    percents = np.arange(step, 100 * top + 1e-6, step)[1:][-_MOST_STEPS:]
    steps = [
        Patch(mixture.coverages, "probe", name=f"{STEP_NAME}{percent:g}")
        for percent, mixture in zip(percents, patches_of(inks, _mixtures(inks, percents / 100)), strict=True)
    ]
    ramps = patches_of(inks, np.vstack([_LEVELS[:, None] * single for single in np.eye(len(inks))]))
    notes = [
        "The highest totals may stay wet: take the sheet out flat. Once it has had its usual time to dry, note the "
        "last numbered block whose white lines are all open and whose ink does not smear."
    ]
    patches = ramps + [patch for patch in steps for _ in range(_REPEATS)]
    return PatchSet("limits", inks, patches, ink_limit, notes, swatches=steps, repeats_together=True)


def _mixtures(inks: Inks, totals: Floats) -> Floats:
    """All the inks, at each total: (totals,) -> (totals, inks).

    A black patch hides its faults. So there is more of the inks that pass red light, which most inks do best.
    """
    colours = ink_srgb(inks)
    darkest_first = np.argsort(colours[:, 0] + colours.max(axis=1), kind="stable")
    shares = np.argsort(darkest_first) + 1.0
    corners = np.minimum(np.append(0, np.sort(1 / shares))[:, None] * shares, 1)  # where another ink becomes solid
    return np.column_stack([np.interp(totals, corners.sum(axis=1), amounts) for amounts in corners.T])
