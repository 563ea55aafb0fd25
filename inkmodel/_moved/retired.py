"""Released functions that nothing here calls any more."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab


def undo_black_point_compensation(lightness: Floats, black: float) -> Floats:
    """The inverse of `compensate_black_point` for greys."""
    luminance, floor = (lab_to_xyz(np.multiply.outer(value, [1, 0, 0]), np.ones(3)) for value in (lightness, black))
    return xyz_to_lab((luminance - floor) / (1 - floor), np.ones(3))[..., 0]
