"""One band that stands out is a fault. An ink's steep edge is none."""

import numpy as np
import pytest

from inkmodel.colour.spectra import VISIBLE, Spectrum
from station.session.checks.impossible_spectrum import impossible
from station.session.checks.thresholds import Thresholds


@pytest.mark.parametrize("step", [0.4, -0.4])
def test_a_band_that_drops_out_is_as_impossible_as_one_that_spikes(step):
    (finding,) = impossible(Spectrum(VISIBLE, 0.5 + step * (np.arange(36) == 20)), Thresholds())
    assert "one band stands out by 0.4 " in finding.text


def test_the_steep_edge_of_a_yellow_is_possible():
    assert impossible(Spectrum(VISIBLE, np.interp(np.arange(36), [11, 13], [0.05, 0.85])), Thresholds()) == []
