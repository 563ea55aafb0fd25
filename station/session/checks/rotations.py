"""Agreement among a patch's readings at several rotations."""

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from station.session.checks.finding import Finding
from station.session.checks.thresholds import Thresholds
from station.session.record import scatter


def odd_turn(labs: Floats, limits: Thresholds) -> tuple[int, Finding] | None:
    """The one of a patch's readings, (turns, 3), that is far from the others.

    A directional instrument scatters at every turn, so the limit rises with the scatter of the others. It is
    capped, or two wrong readings would hide each other.
    """
    if len(labs) < 3:
        return None
    others = [np.delete(labs, turn, axis=0) for turn in range(len(labs))]
    distances = de94(np.mean(others, axis=1), labs)
    turn = int(distances.argmax())
    distance, limit = (
        float(distances[turn]),
        float(np.clip(3 * scatter(others[turn]), limits.odd_turn, 2.5 * limits.odd_turn)),
    )
    text = f"reading {turn + 1} is {distance:.1f} ΔE94 from the other {len(labs) - 1} (limit {limit:.1f})"
    return (turn, Finding("turns", distance, limit, text)) if distance > limit else None


def agree(first: Floats, second: Floats, limits: Thresholds) -> bool:
    """Whether two readings could be turns of one patch."""
    return bool(de94(first, second) <= limits.odd_turn)
