"""Waiting for a print to dry."""

import numpy as np

from station.clock import SimulatedClock
from station.session.checks.drying import Drying, wait_until_stable


def test_a_print_is_dry_only_when_its_slowest_anchor_has_settled():
    clock = SimulatedClock(0)

    def anchors():
        """Paper stays as it is. The solid gains 4, 2, 1, 0.5 and 0.25 in L*, ten minutes apart."""
        return np.array([[95, 0, 0], [30 - 8 * 0.5 ** (clock.now() / 600), 0, 0]])

    assert wait_until_stable(Drying(0.3, every=600), anchors, clock, lambda message: None)
    assert clock.now() == 5 * 600
