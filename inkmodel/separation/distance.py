"""ΔE94 as three terms to square and sum."""

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.separation.least_squares import Residuals


def de94_terms(targets: Floats) -> Residuals:
    """Takes predicted Lab for some rows of (rows, 3) targets.

    ΔC and ΔH themselves have no slope at grey. So the terms are ΔL, and Δa and Δb at the hue's weight, less the part of
    ΔC that its lower weight forgives. Their length is ΔE94, but for a term in the square of the angle between the hues.
    """
    chroma = np.hypot(targets[:, 1], targets[:, 2])[:, None]
    hue_weight = 1 / (1 + 0.015 * chroma)
    forgiven = hue_weight - 1 / (1 + 0.045 * chroma)
    direction = targets[:, 1:] / np.maximum(chroma, 1e-9)

    def terms(lab: Floats, rows: Ints) -> Floats:
        misses, own = lab - targets[rows], np.hypot(lab[..., 1], lab[..., 2])[..., None]
        between = (direction[rows] + lab[..., 1:] / np.hypot(own, 0.5)) / 2
        misses[..., 1:] = hue_weight[rows] * misses[..., 1:] - forgiven[rows] * (own - chroma[rows]) * between
        return misses

    return terms
