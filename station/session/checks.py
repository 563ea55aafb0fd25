"""Checks that need no model. Each finding carries the value and the threshold that it broke."""

from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorimetry import lab_to_xyz
from inkmodel.difference import de94
from inkmodel.spectra import Spectrum
from station.record import spread


@dataclass(frozen=True)
class Thresholds:
    """Recorded in the journal at every start. Colour differences are ΔE94."""

    lowest_reflectance: float = -0.02
    highest_reflectance: float = 2.5  # fluorescent inks pass 2
    darkest_mean: float = 0.0005
    spike: float = 0.25  # of one band against both its neighbours
    darkest_paper: float = 0.25  # luminous reflectance
    brightest_paper: float = 1.0
    white_change: float = 1.0
    other_sheet: float = 2.0  # between the papers of two sheets
    drift: float = 1.0
    earlier_drift: float = 1.5  # on an inked patch, which repeats less well than paper
    print_drift: float = 2.0
    odd_turn: float = 2.0
    wrong_patch: float = 4.0  # nearer than this to the expected colour, no reading is questioned
    wrong_patch_odds: float = 50.0  # of all other explanations against the right patch
    flaw: float = 7.0  # times the expected colour's own uncertainty, when no other patch explains a reading
    other_ink: float = 25.0  # how much nearer a solid may be to another ink's usual colour than to its own
    stray: float = 6.0  # or half of the page's variety, if that is more
    stray_share: float = 0.3  # of a page's patches that may be further than that from their expected colour
    least_variety: float = 3.0  # the median distance of a page's readings from their middle
    sheet_moved_mm: float = 0.7


@dataclass(frozen=True)
class Finding:
    check: str
    value: float
    threshold: float
    text: str


def impossible(spectrum: Spectrum, limits: Thresholds) -> list[Finding]:
    """What no print can reflect."""
    values = spectrum.values
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    spike = float(np.where(rise * fall > 0, np.minimum(abs(rise), abs(fall)), 0).max(initial=0))
    low, high, mean = float(values.min()), float(values.max()), float(values.mean())
    tests = [
        (low < limits.lowest_reflectance, "lowest reflectance", low, limits.lowest_reflectance),
        (high > limits.highest_reflectance, "highest reflectance", high, limits.highest_reflectance),
        (mean < limits.darkest_mean, "mean reflectance", mean, limits.darkest_mean),
        (spike > limits.spike, "one band stands out by", spike, limits.spike),
    ]
    return [
        Finding("spectrum", value, limit, f"impossible spectrum: {what} {value:.3g} (limit {limit:g})")
        for broken, what, value, limit in tests
        if broken
    ][:1]


def wrong_white(paper: Floats, earlier: Floats | None, change: float, limits: Thresholds) -> list[Finding]:
    """Judge a calibration by the Lab of bare paper read just after it, and by earlier paper."""
    level, cause = float(lab_to_xyz(paper)[1]), "not on paper, or calibrated on the wrong surface"
    if not limits.darkest_paper <= level <= limits.brightest_paper:
        limit = limits.darkest_paper if level < limits.darkest_paper else limits.brightest_paper
        return [Finding("white", level, limit, f"paper reflects {level:.0%} (limit {limit:.0%}): {cause}")]
    return [] if earlier is None else _moved("white", earlier, paper, change, f"paper, so {cause}")


def drift(paper: Floats, after_calibration: Floats, limits: Thresholds) -> list[Finding]:
    return _moved("drift", after_calibration, paper, limits.drift, "paper, so the instrument has drifted")


def earlier_drift(patch: Floats, before: Floats, limits: Thresholds) -> list[Finding]:
    meaning = "a patch read before this calibration, so the instrument or the print had drifted"
    return _moved("drift", before, patch, limits.earlier_drift, meaning)


def print_drift(anchor: Floats, first: Floats, limits: Thresholds) -> list[Finding]:
    return _moved("drift", first, anchor, limits.print_drift, "the anchor, so the print may still be drying")


def _moved(check: str, before: Floats, after: Floats, limit: float, meaning: str) -> list[Finding]:
    change = float(de94(before, after))
    text = f"a change of {change:.1f} ΔE94 (limit {limit:g}) on {meaning}"
    return [Finding(check, change, limit, text)] if change > limit else []


def odd_turn(labs: Floats, limits: Thresholds) -> tuple[int, Finding] | None:
    """The one of a patch's readings, (turns, 3), that is far from the others.

    A directional instrument spreads all its turns, so the limit rises with the spread of the others. It is
    capped, or two wrong readings would hide each other.
    """
    if len(labs) < 3:
        return None
    others = [np.delete(labs, turn, axis=0) for turn in range(len(labs))]
    distances = de94(np.mean(others, axis=1), labs)
    turn = int(distances.argmax())
    distance, limit = (
        float(distances[turn]),
        float(np.clip(3 * spread(others[turn]), limits.odd_turn, 2.5 * limits.odd_turn)),
    )
    text = f"reading {turn + 1} is {distance:.1f} ΔE94 from the other {len(labs) - 1} (limit {limit:.1f})"
    return (turn, Finding("turns", distance, limit, text)) if distance > limit else None


def agree(first: Floats, second: Floats, limits: Thresholds) -> bool:
    """Whether two readings could be turns of one patch."""
    return bool(de94(first, second) <= limits.odd_turn)
