"""A model's errors along the neutrals, where a cast shows first."""

from typing import NamedTuple

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.scoring import Score

NEUTRAL_CHROMA = 10  # C*ab


class NeutralErrors(NamedTuple):
    """One value for each patch, from the darkest to the lightest."""

    lightness: Floats  # as measured
    de94: Floats
    cast: Floats  # (patches, 2): the reading's a* and b*, less the prediction's


def neutral_errors(score: Score) -> NeutralErrors:
    """Of the scored patches that read under C* 10. There may be none."""
    lab = score.measured.lab
    rows = np.flatnonzero(np.hypot(lab[:, 1], lab[:, 2]) < NEUTRAL_CHROMA)
    rows = rows[np.argsort(lab[rows, 0], kind="stable")]
    return NeutralErrors(lab[rows, 0], score.de94[rows], (lab - score.predicted_lab)[rows, 1:])
