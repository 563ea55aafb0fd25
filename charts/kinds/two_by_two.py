"""The 2-by-2 patterns that calibrate any screen at once (Rossier and Hersch, section 3)."""

import numpy as np

from charts.patchset import Patch, PatchSet, patches_of, refuse_if_huge
from inkmodel.colorants import superpositions
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.patterns import format_pattern, from_keys, pattern_keys, pattern_pixels, patterns_of


def two_by_two(inks: Inks, ink_limit: float | None = None, full: bool = False) -> PatchSet:
    """68 patterns for CMY and 116 for CMYK or, if `full`, every pattern. Screened probes are added, to fit n."""
    if inks.rgb:
        raise InputError("a printer driven as RGB cannot print exact pixels. Name its inks with --inks.")
    every = np.arange(2 ** len(inks))
    if full:
        refuse_if_huge((len(every) ** 4 + 3 * len(every) ** 2) // 4, "Drop --full.")
        keys = patterns_of(every)
    else:
        halftones = [patterns_of([beneath, beneath | 1 << ink]) for ink, beneath in superpositions(inks)]
        keys = np.unique(np.concatenate([pattern_keys(np.tile(every[:, None], 4)), *halftones]))
    patterns = [
        Patch(tuple(pattern_pixels(pattern, len(inks)).mean(axis=(1, 2)).tolist()), pattern=format_pattern(pattern))
        for pattern in from_keys(keys)
    ]
    probes = patches_of(inks, np.vstack([level * np.eye(len(inks)) for level in (0.3, 0.6)]), "probe")
    return PatchSet("two-by-two", inks, patterns + probes, ink_limit).within_limit()
