"""Patches to score a model on: the papers' test sets, and seeded random ones."""

import itertools

import numpy as np

from charts.patchset import PatchSet, patches_of, refuse_if_huge
from charts.sampling import even_in_colour, random_mixtures
from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option
from inkmodel.table import mixture_keys

_QUARTERS = (0, 0.25, 0.5, 0.75, 1)
_EIGHTHS = (0, 0.13, 0.25, 0.38, 0.5, 0.63, 0.75, 0.88, 1)  # as Hersch and Singla round them
VERIFY_SETS = ("random", "125", "125-ucr", "625", "729")


def verify(
    inks: Inks,
    ink_limit: float | None = None,
    set_: str = "random",
    patches: int = 100,
    seed: int = 0,
    legacy_patches: bool = False,
) -> PatchSet:
    """One of `VERIFY_SETS`. Only `random` uses `patches`, `seed` and `legacy_patches`."""
    if set_ == "random":
        return with_verify_patches(PatchSet("verify", inks, [], ink_limit), patches, seed, legacy_patches)
    return PatchSet("verify", inks, patches_of(inks, _published(inks, set_), "verify"), ink_limit).within_limit()


def with_verify_patches(base: PatchSet, count: int, seed: int = 0, legacy_patches: bool = False) -> PatchSet:
    """Add `count` random held-out patches, none of which repeats a patch of `base`.

    Even amounts of four or more inks are mostly dark, so those patches are spread evenly in colour instead, unless
    `legacy_patches` is set.
    """
    refuse_if_huge(len(base.patches) + count, "Ask for fewer.")
    rng = np.random.default_rng([seed, 1])
    if legacy_patches or len(base.inks) < 4:
        mixtures = random_mixtures(len(base.inks), base.ink_limit, 4 * count + 50, rng) * (base.maxima or 1)
    else:
        mixtures = even_in_colour(base.inks, base.ink_limit, base.maxima, 4 * count + 50, rng)
    drawn = patches_of(base.inks, np.floor(mixtures * 1000 + 1e-6) / 1000, "verify")
    keys = mixture_keys(np.array([patch.coverages for patch in drawn]))
    first = np.sort(np.unique(keys, return_index=True)[1])
    fresh = first[~np.isin(keys[first], mixture_keys(base.coverages))][:count]
    if len(fresh) < count:
        raise InputError(f"{base.inks} does not have {count} different patches left to verify on. Ask for fewer.")
    return base.plus([drawn[row] for row in fresh])


def _published(inks: Inks, name: str) -> Floats:
    if name not in VERIFY_SETS:
        raise InputError(f"there is no verify set {name!r}. Choose from {', '.join(VERIFY_SETS)}.")
    chromatic = [ink for ink in range(len(inks)) if ink != inks.black]
    used = list(range(len(inks))) if name == "625" else chromatic
    if len(used) != (4 if name == "625" else 3) or (name == "125-ucr" and inks.black is None):
        suits = "C,M,Y" if name in ("125", "729") else "C,M,Y,K"
        raise InputError(
            f"the {name} set does not suit {inks}. Use {option('inks', suits)}, or {option('set_', 'random')}."
        )
    grid = np.array(list(itertools.product(_EIGHTHS if name == "729" else _QUARTERS, repeat=len(used))))
    amounts = np.zeros((len(grid), len(inks)))
    amounts[:, used] = grid
    if name == "125-ucr":
        amounts[:, [*chromatic, inks.letters.index("K")]] = under_colour_removal(grid)
    return amounts


def under_colour_removal(cmy: Floats) -> Floats:
    """Half of the grey that three inks share becomes black: (..., 3) -> (..., 4).

    The paper does not give its rule. Removing all the grey would leave no patch with four inks.
    """
    black = cmy.min(axis=-1, keepdims=True) / 2
    return np.concatenate([cmy - black, black], axis=-1)
