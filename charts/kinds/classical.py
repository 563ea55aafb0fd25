"""Every colorant, and each ink's halftones on each colorant (Bugnon and Hersch, section 8)."""

from collections.abc import Sequence

import numpy as np

from charts.patchset import PatchSet, patches_of, refuse_if_huge
from inkmodel.colorants import colorants, superpositions
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option


def classical(
    inks: Inks,
    ink_limit: float | None = None,
    levels: Sequence[float] = (0.25, 0.5, 0.75),
    over_black: bool = False,
) -> PatchSet:
    """44 patches for CMY and 76 for CMYK. `over_black` adds the halftones on solid black."""
    if not levels or not all(0 < level < 1 for level in levels):
        raise InputError(
            f"halftone levels lie between 0 and 100 %, and are neither. Give {option('levels')} such as 25,50,75."
        )
    solids, single, curves = colorants(len(inks)), np.eye(len(inks)), superpositions(inks, over_black)
    refuse_if_huge(len(solids) + len(curves) * len(levels), "Use fewer levels, or `station chart spread`.")
    halftones = [solids[beneath] + level * single[ink] for ink, beneath in curves for level in sorted(set(levels))]
    return PatchSet("classical", inks, patches_of(inks, np.vstack([solids, *halftones])), ink_limit).within_limit()
