"""A control strip: all that `station verify` needs to test every criterion."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from charts.patchset import PatchSet, patches_of
from inkmodel.curves.g7 import grey_amounts
from inkmodel.curves.tone import process_inks
from inkmodel.inks import Inks
from inkmodel.table import mixture_keys

if TYPE_CHECKING:
    from inkmodel.models import Model

# The standards' data sets have these tints and overprints, so that few aims need a model.
_TINTS = np.array([0.1, 0.25, 0.4, 0.5, 0.75, 0.9, 1])
_OVERPRINTS = (0.4, 1)
_GREYS = np.array([0.1, 0.25, 0.5, 0.75, 0.9, 1])


def control(inks: Inks, ink_limit: float | None = None, model: "Model | None" = None) -> PatchSet:
    """Paper, each ink's ramp, the overprints of two, and G7's greys up to 300 %: 41 patches for CMYK.

    A `model` gives the ink limit, unless that is given.
    """
    ink_limit = ink_limit or (model.scope.ink_limit if model else None)
    single = np.eye(len(inks))
    amounts = [np.zeros(len(inks)), *(_TINTS[:, None] * ink for ink in single)]
    chromatic = [0, 1, 2] if inks.rgb else process_inks(inks, "CMY")
    amounts += [
        level * (one + other) for one, other in itertools.combinations(single[chromatic], 2) for level in _OVERPRINTS
    ]
    if len(chromatic) == 3:
        amounts.append(np.outer(_GREYS, np.ones(3)) if inks.rgb else grey_amounts(inks, _GREYS).round(4))
    return PatchSet("control", inks, patches_of(inks, np.vstack(amounts)), ink_limit, own_anchors=True).within_limit()


def with_control_patches(base: PatchSet) -> PatchSet:
    """Add those of the control strip's patches that `base` lacks, and that its limits allow."""
    strip = control(base.inks, base.ink_limit)
    screened = np.array([not patch.pattern for patch in base.patches], dtype=bool)
    amounts = base.inks.amounts(strip.coverages)
    wanted = ~np.isin(mixture_keys(strip.coverages), mixture_keys(base.coverages[screened]))
    wanted &= (amounts <= np.add(base.maxima or 1, 1e-6)).all(axis=1)
    return base.plus(patches_of(base.inks, amounts[wanted], "probe"))
