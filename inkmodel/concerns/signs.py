"""Signs that a few colours show by themselves. Sessions and curves use them too."""

import re

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.colour.nominal_colours import plain_name

BLACK_PAPER = 35  # L*
_FAINTEST_INK = 0.04  # density against the paper; the lightest grey inks have about 0.15
_FAINTEST_DE94 = 2.5
_LEAST_TURN = 1.5  # in the units of `tones`; readings of one patch differ by about 0.3
_LAB_TO_TONES = np.array([[1, 1, 1], [116 / 500, 0, 0], [0, 0, -116 / 200]])
_TONES_TO_LAB = np.linalg.inv(_LAB_TO_TONES)
_COLOURLESS = re.compile(r"white|varnish|clear|gloss|primer|coat|optimi[sz]er|transparent|^(w|wh|cl|go|co|op|vr)\d?$")


def tones(lab: Floats) -> Floats:
    """The lightness of X, Y and Z, each on the scale of L*: (..., 3) -> (..., 3).

    Unlike a* and b*, all three fall steadily as a transparent ink is added.
    """
    return np.asarray(lab) @ _LAB_TO_TONES


def lab_of_tones(values: Floats) -> Floats:
    return values @ _TONES_TO_LAB


def ink_density(paper_lab: Floats, lab: Floats) -> Floats:
    """The largest density, or lightening, of X, Y or Z against the paper: (3,), (..., 3) -> (...)."""
    paper, printed = (np.maximum(tones(colour) + 16, 1) for colour in (paper_lab, lab))
    return 3 * np.abs(np.log10(paper / printed)).max(axis=-1)


def is_colourless(name: str) -> bool:
    """Whether an ink's name says that it may not show: white, or a varnish."""
    return bool(_COLOURLESS.search(plain_name(name)))


def is_missing_ink(name: str, paper_lab: Floats, solid_lab: Floats) -> bool:
    """Whether an ink's solid reads like the bare paper. On a nearly black paper a sound ink may too, so none does."""
    alike = ink_density(paper_lab, solid_lab) < _FAINTEST_INK and de94(paper_lab, solid_lab) < _FAINTEST_DE94
    return bool(alike and paper_lab[0] > BLACK_PAPER and not is_colourless(name))


def ramp_strength(lab: Floats) -> Floats:
    """How far each level of a ramp is from its first, the paper, as the RMS of `tones`: (levels, 3) -> (levels,)."""
    return np.sqrt(((tones(lab) - tones(lab[0])) ** 2).mean(axis=1))


def turning_point(amounts: Floats, lab: Floats) -> float | None:
    """The amount past which more ink prints weaker, or None: (levels,) rising from paper, (levels, 3)."""
    strength = ramp_strength(lab)
    peak = int(strength.argmax())
    turns = strength[peak] - strength[-1] > _LEAST_TURN and strength[peak] > 4 * _LEAST_TURN
    after = strength[peak + 1 :]
    if len(after) > 1 and after[-1] > max(after[0], strength[:peak].max(initial=0)):  # it rises on past one odd step
        return None
    return float(amounts[peak]) if turns else None
