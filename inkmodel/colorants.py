"""Colorants: paper, each solid ink and each overprint. Bit i of a colorant's index says whether ink i is in it."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.inks import Inks


def colorants(count: int) -> Floats:
    """The coverages of every colorant of `count` inks: (2**count, count)."""
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(float)


def superpositions(inks: Inks, over_black: bool = False) -> list[tuple[int, int]]:
    """Each (halftone ink, colorant beneath) that has its own spreading curve: 12 for CMY, 20 for CMYK.

    Anything over solid black looks black, so those are left out unless asked for (Bugnon and Hersch, table I).
    """
    black = 0 if over_black or inks.black is None else 1 << inks.black
    return [
        (ink, beneath)
        for ink in range(len(inks))
        for beneath in range(2 ** len(inks))
        if not beneath & (1 << ink | black)
    ]


def colorant_name(inks: Inks, colorant: int) -> str:
    """Such as `paper` or `C+Y`."""
    return "+".join(name for ink, name in enumerate(inks.names) if colorant >> ink & 1) or "paper"
