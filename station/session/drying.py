"""Waiting until a print stops changing."""

from collections.abc import Callable
from dataclasses import dataclass

from inkmodel.arrays import Floats
from inkmodel.difference import de94
from station.clock import Clock, duration


@dataclass(frozen=True)
class Drying:
    change: float  # the most ΔE94 that an anchor may move between two looks
    every: float = 600  # seconds
    at_most: float = 86400


def wait_until_stable(drying: Drying, look: Callable[[], Floats], clock: Clock, tell: Callable[[str], None]) -> float:
    """`look` reads the anchors' Lab. Returns their last change, which is over the limit if time ran out."""
    deadline, before = clock.now() + drying.at_most, look()
    while True:
        clock.sleep(drying.every)
        now = look()
        change, before = float(de94(before, now).max()), now
        tell(f"Drying: the anchors moved {change:.2f} ΔE94 in {duration(drying.every)} (limit {drying.change:g}).")
        if change <= drying.change or clock.now() >= deadline:
            return change
