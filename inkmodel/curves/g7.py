"""G7's aims for grey balance and tone (CGATS TR015). `inputs` are those of cyan or black, from 0 to 1."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.curves.tone import process_inks
from inkmodel.inks import Inks

# Each scale's range of reflectance, and the coefficients of t⁴ to t in its gain, with t in percent.
_SCALES = {
    "CMY": (0.956649, (-4.288e-7, 1.32926e-4, -2.21633e-2, 1.31587, 0)),
    "K": (0.978223, (-3.552e-7, 9.1347e-5, -1.525445e-2, 0.967175, 0)),
}


def triplet(inputs: Floats) -> Floats:
    """The magenta and yellow that make a grey with this much cyan."""
    return np.polyval((2.94e-5, -4.1e-4, 0.747, 0), 100 * np.asarray(inputs)).clip(0, 100) / 100


def grey_amounts(inks: Inks, inputs: Floats) -> Floats:
    """The grey triplets, for a printer with cyan, magenta and yellow: (steps,) -> (steps, inks)."""
    amounts = np.zeros((len(inputs), len(inks)))
    amounts[:, process_inks(inks, "CMY")] = np.column_stack([inputs, triplet(inputs), triplet(inputs)])
    return amounts


def aim_lightness(scale: str, inputs: Floats, paper: Floats, solid: Floats) -> Floats:
    """L* along the neutral print density curve of `CMY` or `K`, from the Lab of paper and of that scale's solid."""
    reach, gain = _SCALES[scale]
    t, (paper_y, solid_y) = 100 * np.asarray(inputs), lab_to_xyz(np.array([paper, solid]))[:, 1].clip(1e-6)
    relative = 1 - reach * (t + np.polyval(gain, t)) / 100
    knee = (0.7 * np.cbrt(solid_y) + 0.3 * np.cbrt(paper_y)) ** 3
    # A solid so dark that the knee lies under the end of the standard curve still has to be reached.
    shadow = np.maximum(knee - relative, 0) / (knee - 1 + reach) if knee > 1 - reach else 1.0 * (t >= 100)
    relative = relative - (1 - solid_y / paper_y - reach) * shadow**2
    return xyz_to_lab((relative * paper_y)[..., None] * np.ones(3), np.ones(3))[..., 0]


def aim_grey(inputs: Floats, paper: Floats, solid: Floats) -> Floats:
    """The Lab of the grey triplets, from that of paper and of 300 % CMY: (steps,) -> (steps, 3)."""
    inputs, paper, solid = np.asarray(inputs), np.asarray(paper), np.asarray(solid)
    cast = np.outer(1 - inputs, paper[1:]) + np.outer(np.maximum(2 * inputs - 1, 0) ** 4, solid[1:])
    return np.column_stack([aim_lightness("CMY", inputs, paper, solid), cast])


def weight(inputs: Floats) -> Floats:
    """What an error counts for: in full up to 50 %, and a quarter at 100 %."""
    return 1 - 1.5 * np.maximum(np.asarray(inputs) - 0.5, 0)
