"""A bad white calibration, and drift of the instrument or the print, judged by reading a patch again."""

from collections.abc import Mapping

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.colour.difference import de94
from station.session.checks.finding import Finding
from station.session.checks.thresholds import Thresholds

_GAINS = 0.6, 3  # the least and most that drift could multiply a reading by
_LIGHTEST_PATCH = 97  # L*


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
    return _moved("print", first, anchor, limits.print_drift, "the anchor, so the print may still be drying")


def misplaced(
    lab: Floats, before: Floats, label: str, others: Mapping[str, Floats], limits: Thresholds
) -> list[Finding]:
    """Whether a check's reading is of another spot. Drift scales a colour; a slip gives one of `others`, or any."""
    change, xyz, earlier = float(de94(before, lab)), lab_to_xyz(lab), lab_to_xyz(before)
    if change <= limits.wrong_patch:
        return []
    gain = float(xyz[1] / earlier[1]) if earlier[1] > 0 else 0
    is_scaled = _GAINS[0] <= gain <= _GAINS[1] and de94(xyz_to_lab(gain * earlier), lab) <= change / 2
    likeliest = min(others, key=lambda name: float(de94(others[name], lab)), default="")
    if not likeliest or de94(others[likeliest], lab) > change / 4:
        if is_scaled or change <= limits.other_slide or lab[0] > _LIGHTEST_PATCH:
            return []
        likeliest = "some other spot"
    text = (
        f"{change:.1f} ΔE94 from the earlier reading of {label} (limit {limits.wrong_patch:g}). Likeliest: {likeliest}"
    )
    return [Finding("slip", change, limits.wrong_patch, text)]


def _moved(check: str, before: Floats, after: Floats, limit: float, meaning: str) -> list[Finding]:
    change = float(de94(before, after))
    text = f"a change of {change:.1f} ΔE94 (limit {limit:g}) on {meaning}"
    return [Finding(check, change, limit, text)] if change > limit else []
