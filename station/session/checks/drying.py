"""Waiting until a print stops changing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from station.clock import Clock, duration


@dataclass(frozen=True)
class Drying:
    change: float  # the most ΔE94 that an anchor may move between two checks
    every: float = 600  # seconds
    at_most: float = 86400


def wait_until_stable(
    drying: Drying, read_anchors: Callable[[], Floats], clock: Clock, tell: Callable[[str], None]
) -> bool:
    """`read_anchors` gives their Lab, with NaN for one that failed. Returns False if time ran out."""
    deadline, before = clock.now() + drying.at_most, read_anchors()
    while True:
        clock.sleep(drying.every)
        now = read_anchors()
        changes, before = de94(before, now), now
        change = max(changes[~np.isnan(changes)], default=np.inf)
        tell(f"Drying: the anchors moved {change:.2f} ΔE94 in {duration(drying.every)} (limit {drying.change:g}).")
        if change <= drying.change or clock.now() >= deadline:
            return bool(change <= drying.change)
