"""Any number of patches, spread through the printable amounts so as to teach a model the most."""

import itertools
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from charts.patchset import PatchSet, patches_of, refuse_if_huge
from charts.sampling import random_mixtures
from inkmodel.arrays import Floats, Ints
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.patch_selection import farthest_points, most_informative
from inkmodel.spelling import option

_MOST_WEIGHED = 4000  # candidates
_GREY_SHARE, _GREY_RADIUS = 0.35, 0.1  # of the patches; and in ink amounts, which is about C* 10
_IRRATIONALS = np.array([0.381966, 0.754878])  # multiples of each fill 0 to 1 evenly


class PatchSelector(Protocol):
    """A fitted model that knows where it is unsure."""

    def choose_patches(self, candidates: Floats, count: int) -> Ints: ...


def spread(
    inks: Inks,
    ink_limit: float | None = None,
    patches: int = 120,
    seed: int = 0,
    model: PatchSelector | None = None,
    legacy_patches: bool = False,
    focus: str | None = None,
) -> PatchSet:
    """Paper, the solids and a mid-tone of each ink, then each patch where it adds most to those before it.

    RGB also gets black and a grey ramp, unless `legacy_patches` is set.
    With a `model`, they are the patches that cut its uncertainty most.
    With the `focus` "greys", about a third of an RGB chart's patches lie round the neutrals.
    """
    refuse_if_huge(patches, f"Ask for fewer {option('patches')}.")
    if focus not in (None, "greys"):
        raise InputError(f"{option('focus')}: {focus} is not greys, which is the only one. Correct it.")
    if focus and not inks.rgb:
        raise InputError(
            f"{option('focus')} is for a printer driven as RGB, and gains little with {inks}. Leave it out."
        )
    if focus and (model is not None or legacy_patches):
        other = option("legacy_patches" if legacy_patches else "model")
        raise InputError(f"{option('focus')} does not go with {other}. Leave one of them out.")
    pool = candidates(len(inks), ink_limit, max(4000, 3 * patches), np.random.default_rng(seed))
    if len(pool) < patches:
        raise InputError(
            f"{inks} does not have {patches} different patches to offer. Ask for fewer {option('patches')}."
        )
    if model is not None:
        chosen = model.choose_patches(inks.amounts(pool), patches)
    elif inks.rgb and not legacy_patches:
        black, *greys = _grey_ramp(ink_limit, patches)
        greys.extend(_round_the_neutrals(ink_limit, round(_GREY_SHARE * patches) if focus else 0, seed))
        given = _distinct(np.vstack([pool[:4], black, pool[4:7], *greys]))
        pool = _distinct(np.vstack([given, pool]))
        chosen = _without_a_model(pool, len(given), patches)
    else:
        chosen = _without_a_model(pool, 2 * len(inks) + 1, patches)
    return PatchSet("spread", inks, patches_of(inks, pool[chosen]), ink_limit)


def has_mid_tones(amounts: Floats) -> bool:
    """Whether each ink is there alone at half its solid, as on a spread chart unless a model chose its patches."""
    alone = amounts[(amounts > 0).sum(axis=1) == 1]
    return bool(((alone > 0) & np.isclose(alone, alone.max(initial=0) / 2, atol=0.002)).any(axis=0).all())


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
    return _distinct(pool)


def _distinct(amounts: Floats) -> Floats:
    """Rounded down to 0.1 %, and without repeats."""
    amounts = np.floor(amounts * 1000 + 1e-6) / 1000
    return amounts[np.sort(np.unique(amounts, axis=0, return_index=True)[1])]


def _grey_ramp(limit: float | None, patches: int) -> Floats:
    """From black toward paper: (steps, 3). A driver's separation bends most along the greys."""
    steps = min(max(round(0.8 * patches**0.5), 1), 32)
    return np.linspace(min((limit or 3) / 3, 1), 0, steps, endpoint=False)[:, None] * np.ones(3)


def _round_the_neutrals(limit: float | None, count: int, seed: int) -> Floats:
    """A helix about the greys, from paper to black: (count, 3)."""
    steps = np.arange(count)[:, None] + 0.5
    turn, reach = np.hsplit((steps * _IRRATIONALS + np.random.default_rng(seed).random(2)) % 1, 2)
    casts = _GREY_RADIUS * np.sqrt(0.25 + 0.75 * reach) * np.cos(2 * np.pi * (turn + np.arange(3) / 3))
    amounts = (steps / max(count, 1) + casts).clip(0, 1)
    return amounts * np.minimum(1, (limit or 3) / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-9))


def _without_a_model(pool: Floats, given: int, count: int) -> Ints:
    """Rows of `pool`: its first `given`, then those that would tell most about any smooth printer.

    Such a printer is a product over inks of a line and a few sines, plus a curve for each ink. Farthest points alone
    crowd the edges, and the default model then errs about a tenth more.
    """
    tones = pool * (1.3 - 0.3 * pool)  # colour changes fastest in the light tones
    some = np.append(np.arange(given), given + np.random.default_rng(0).permutation(len(pool) - given)[:_MOST_WEIGHED])
    tone, waves = tones[some].T[:, None], np.arange(1, 9)[:, None]
    sines = (np.sin(np.pi * waves * tone) - 2 / (np.pi * waves) * (waves % 2)) / waves**2
    features = np.concatenate([np.ones_like(tone), 0.55 * (2 * tone - 1), 0.32 * sines], axis=1).astype(np.float32)

    def combined(factors: Iterable[Floats]) -> Floats:
        product: Floats = np.ones(1, np.float32)
        total = 0 * product
        for factor in factors:
            product, total = product * factor, total + factor
        return product + 2 * total

    def covariance(rows: Ints) -> Floats:
        return combined(ink[:, rows].T @ ink for ink in features)

    best = most_informative(covariance, combined((features**2).sum(axis=1)), 0.02, count, given=range(given))
    return farthest_points(tones, some[best].tolist(), count)
