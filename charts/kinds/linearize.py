"""A ramp of each ink, and from its readings, levels that look evenly spaced (Bastani, Cressman and Shaw)."""

import numpy as np

from charts.patchset import PatchSet, patches_of
from inkmodel.inks import Inks


def linearize(inks: Inks, ink_limit: float | None = None, steps: int = 11) -> PatchSet:
    """Paper, and each ink alone at the other `steps` − 1 even levels."""
    ramps = [np.linspace(0, 1, steps)[1:, None] * single for single in np.eye(len(inks))]
    amounts = np.vstack([np.zeros(len(inks)), *ramps])
    return PatchSet("linearize", inks, patches_of(inks, amounts), ink_limit).within_limit()
