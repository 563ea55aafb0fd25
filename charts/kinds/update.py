"""A few patches that bring a model up to date after drift, or on another paper."""

import numpy as np

from charts.kinds.spread import candidates
from charts.patchset import PatchSet, patches_of, refuse_if_huge
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.models import Model
from inkmodel.spelling import option


def update(inks: Inks, model: Model, ink_limit: float | None = None, patches: int = 21, seed: int = 0) -> PatchSet:
    """Paper and the solids, which also serve as anchors; then the patches that tell most about a change of `model`.

    RGB also gets black, which its solids do not show.
    """
    from inkmodel.models.update.selection import telling_patches

    refuse_if_huge(patches, f"Ask for fewer {option('patches')}.")
    pool = candidates(len(inks), ink_limit, max(1000, 3 * patches), np.random.default_rng(seed))
    given = list(range(len(inks) + 1)) + [int(pool.min(axis=1).argmax())] * inks.rgb
    if patches < len(given):
        raise InputError(
            f"paper and the solids of {inks} are already {len(given)} patches. Ask for more {option('patches')}."
        )
    if len(pool) < patches:
        raise InputError(
            f"{inks} does not have {patches} different patches to offer. Ask for fewer {option('patches')}."
        )
    chosen = telling_patches(model, pool, patches, given)
    return PatchSet("update", inks, patches_of(inks, pool[chosen]), ink_limit, own_anchors=True)
