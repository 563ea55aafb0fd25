"""Half of the least of C, M and Y becomes black."""

import numpy as np

from charts.kinds.verify import verify
from inkmodel.inks import CMYK


def test_half_of_the_shared_grey_becomes_black():
    patches = verify(CMYK, set_="125-ucr").coverages
    for expected in ([0.5, 0.5, 0.5, 0.5], [0.75, 0.25, 0.5, 0.25], [1, 0.25, 0, 0]):  # 100/100/100, 100/50/75, no grey
        assert np.isclose(patches, expected).all(axis=1).sum() == 1
