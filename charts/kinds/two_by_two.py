"""The 2-by-2 patterns that calibrate any screen at once (Rossier and Hersch, section 3)."""

from dataclasses import replace

import numpy as np

from charts.layout import PageSetup
from charts.patchset import Patch, PatchSet, patches_of, refuse_if_huge
from inkmodel.colorants import superpositions
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.patterns import format_pattern, from_keys, pattern_keys, pattern_pixels, patterns_of
from inkmodel.spelling import option

_PROBE_LEVELS = {50: 0.48, 75: 0.47, 100: 0.46, 150: 0.44, 200: 0.43}  # by lpi


def two_by_two(
    inks: Inks,
    ink_limit: float | None = None,
    full: bool = False,
    setup: PageSetup | None = None,
    legacy_patches: bool = False,
) -> PatchSet:
    """68 patterns for CMY and 116 for CMYK or, if `full`, every pattern.

    Screened probes are added, to fit n: in the chart's screen and, without `legacy_patches`, at other frequencies.
    """
    if inks.rgb:
        raise InputError(f"a printer driven as RGB cannot print exact pixels. Name its inks with {option('inks')}.")
    every = np.arange(2 ** len(inks))
    if full:
        refuse_if_huge((len(every) ** 4 + 3 * len(every) ** 2) // 4, f"Drop {option('full')}.")
        keys = patterns_of(every)
    else:
        halftones = [patterns_of([beneath, beneath | 1 << ink]) for ink, beneath in superpositions(inks)]
        keys = np.unique(np.concatenate([pattern_keys(np.tile(every[:, None], 4)), *halftones]))
    patterns = [
        Patch(tuple(pattern_pixels(pattern, len(inks)).mean(axis=(1, 2)).tolist()), pattern=format_pattern(pattern))
        for pattern in from_keys(keys)
    ]
    probes = patches_of(inks, np.vstack([level * np.eye(len(inks)) for level in (0.3, 0.6)]), "probe")
    if not legacy_patches:
        probes += _at_other_frequencies(inks, setup or PageSetup())
    return PatchSet("two-by-two", inks, patterns + probes, ink_limit).within_limit()


def _at_other_frequencies(inks: Inks, setup: PageSetup) -> list[Patch]:
    """A mid-tone of each ink. Each frequency has a level of its own, so that no probe is taken for a repeat."""
    return [
        replace(patch, lpi=lpi)
        for lpi, level in _PROBE_LEVELS.items()
        if lpi <= min(setup.dpi.x, setup.dpi.y) / 3 and (lpi != setup.lpi or setup.screen == "blue-noise")
        for patch in patches_of(inks, level * np.eye(len(inks)), "probe")
    ]
