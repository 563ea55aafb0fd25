"""Any number of patches, spread through the printable amounts so as to teach a model the most."""

import itertools
from typing import Protocol

import numpy as np

from charts.patchset import PatchSet, patches_of, refuse_if_huge
from charts.sampling import random_mixtures
from inkmodel.arrays import Floats, Ints
from inkmodel.errors import InputError
from inkmodel.inks import Inks

_MOST_SPACED = 4000  # beyond this the space is so full that random patches do as well


class Chooser(Protocol):
    """A fitted model that knows where it is unsure."""

    def choose_patches(self, candidates: Floats, count: int) -> Ints: ...


def spread(
    inks: Inks, ink_limit: float | None = None, patches: int = 120, seed: int = 0, model: Chooser | None = None
) -> PatchSet:
    """Paper, the solids and a mid-tone of each ink, then each patch as far as can be from all before it.

    With a `model`, they are the patches that cut its uncertainty most.
    """
    refuse_if_huge(patches, "Ask for fewer --patches.")
    pool = candidates(len(inks), ink_limit, max(4000, 3 * patches), np.random.default_rng(seed))
    if len(pool) < patches:
        raise InputError(f"{inks} does not have {patches} different patches to offer. Ask for fewer --patches.")
    if model is not None:
        chosen = model.choose_patches(inks.amounts(pool), patches)
    else:
        chosen = _farthest_points(pool, 2 * len(inks) + 1, patches)
    return PatchSet("spread", inks, patches_of(inks, pool[chosen]), ink_limit)


def candidates(inks: int, limit: float | None, count: int, rng: np.random.Generator) -> Floats:
    """Distinct printable amounts: paper, the solids and the mid-tones, then corners, faces and the inside."""
    budget = inks if limit is None else limit
    solids = np.eye(inks) * min(budget, 1)
    corners = np.array(list(itertools.product((0.0, 1.0), repeat=inks)))
    faces = np.clip(rng.uniform(-0.3, 1.2, (count, inks)), 0, 1)
    faces *= rng.random((count, inks)) < min(1, 4.5 / inks)  # few real colours use more than four inks
    faces *= np.minimum(1, budget / np.maximum(faces.sum(axis=1, keepdims=True), 1e-9))
    inside = random_mixtures(inks, limit, count, rng)
    pool = np.vstack([np.zeros(inks), solids, solids / 2, corners[corners.sum(axis=1) <= budget], faces, inside])
    pool = np.floor(pool * 1000 + 1e-6) / 1000
    return pool[np.sort(np.unique(pool, axis=0, return_index=True)[1])]


def _farthest_points(pool: Floats, given: int, count: int) -> Ints:
    """Rows of `pool`: its first `given`, then the farthest from all chosen."""
    # Colour changes fastest in the light tones, so distances there count for more.
    points = np.ascontiguousarray((pool * (1.3 - 0.3 * pool)).T, dtype=np.float32)
    nearest, chosen = np.full(len(pool), np.inf, dtype=np.float32), []
    for step in range(min(count, _MOST_SPACED)):
        chosen.append(step if step < given else int(nearest.argmax()))
        np.minimum(nearest, ((points - points[:, chosen[-1], None]) ** 2).sum(axis=0), out=nearest)
    rest = np.random.default_rng(0).permutation(np.flatnonzero(nearest > 0))
    return np.concatenate([chosen, rest])[:count].astype(int)
