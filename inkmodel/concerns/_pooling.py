"""Whether pooled sources are of one printer and paper."""

import itertools
from dataclasses import dataclass

import numpy as np

from inkmodel.colour.difference import de94
from inkmodel.concerns._evenness import repeat_scatter
from inkmodel.concerns._readings import Readings
from inkmodel.concerns.concern import Concern
from inkmodel.concerns.signs import lab_of_tones, tones

_NOTICED, _UNLIKE = 1.0, 1.5  # mean ΔE94 between prints; two sheets of one run differ by about 0.5
_UNLIKE_PAPER = 2.5
_ENOUGH_SHARED = 8
_SIGNIFICANT = 5.5  # the F ratio of a difference that is estimated without shared mixtures
_MINGLED = 0.3  # the share of neighbours from other sources; light and dark halves of a chart cannot be compared


@dataclass(frozen=True, order=True)
class _Difference:
    severity: float  # serious from 1
    names: str
    evidence: str


def mixed_prints(readings: Readings) -> Concern | None:
    names, source = readings.sources
    if len(names) < 2:
        return None
    scatter = repeat_scatter(readings)
    allowed = max(_UNLIKE, 2 * float(np.median(scatter)) if len(scatter) >= 3 else 0)
    found, compared = [], set()
    for pair in itertools.combinations(range(len(names)), 2):
        first, second = (readings.distinct[source[readings.distinct] == one] for one in pair)
        _, ours, theirs = np.intersect1d(readings.mixture[first], readings.mixture[second], return_indices=True)
        differences = de94(readings.lab[first[ours]], readings.lab[second[theirs]])
        both, paper = " and ".join(names[one] for one in pair), ""
        if (blank := ~readings.amounts[first[ours]].any(axis=1)).any():
            papers = (readings.lab[(source == one) & ~readings.amounts.any(axis=1)] for one in pair)
            unlike = float(de94(*(np.median(lab, axis=0) for lab in papers)))
            paper = f", and their papers by {unlike:.1f}"
            found.append(
                _Difference(unlike / _UNLIKE_PAPER * (unlike >= _UNLIKE_PAPER), both, f"{unlike:.1f} in their papers")
            )
        if (~blank).sum() >= _ENOUGH_SHARED:
            mean = float(differences.clip(max=4 * np.median(differences)).mean())  # a misread is no other print
            evidence = f"{differences.mean():.1f} on average over the {len(ours)} mixes that they share{paper}"
            found.append(_Difference(mean / allowed, both, evidence))
            compared |= set(pair)
    for one in sorted(set(range(len(names))) - compared)[: None if len(names) > 2 else 1]:
        mean = _estimated_difference(readings, one)
        fewer = np.bincount(source[readings.distinct] == one).min()
        both = f"{names[one]} and {names[1 - one] if len(names) == 2 else 'the others'}"
        limit = 0.8 * allowed + 10 / fewer  # an estimate has none of the readings' noise, but an error of its own
        found.append(_Difference(mean / limit, both, f"about {mean:.1f} for the same ink amounts"))
    worst = max(found, default=None)
    if worst is None or worst.severity < _NOTICED / _UNLIKE:
        return None
    return Concern(
        "mixed-prints",
        f"{worst.names} differ by ΔE94 {worst.evidence}, as two papers, printers or states of one printer do. "
        "Fit each by itself.",
        serious=worst.severity >= 1,
    )


def _estimated_difference(readings: Readings, one: int) -> float:
    """The mean ΔE94 of a source from the rest, or 0 if chance would explain it.

    By generalised least squares, the source gets its own paper and black in the smooth fit, and then also its own dot
    gain and strength of each ink. The larger difference counts.
    """
    fit = readings.smooth
    amounts, lab, inside = readings.amounts[fit.rows], readings.lab[fit.rows], readings.sources[1][fit.rows] == one
    values, found = tones(lab) - tones(lab).mean(axis=0), [0.0]
    light = (lab[:, :1] + 16) / 116
    gain = light * (4 * amounts * (1 - amounts)).mean(axis=1, keepdims=True)
    smaller = inside if inside.mean() < 0.5 else ~inside
    nearest = (((amounts[smaller, None] - amounts) ** 2).sum(axis=2)).argsort(axis=1)[:, 1:3]
    if (~smaller[nearest]).mean() < _MINGLED:
        return 0
    for terms in (np.hstack([light, 1 - light]), np.hstack([light, 1 - light, gain, light * amounts])):
        if smaller.sum() < (count := terms.shape[1]) + 3:
            break
        design = terms * (inside - 0.5)[:, None]
        weighted = fit.precision @ design
        offsets = np.linalg.solve(design.T @ weighted + 100 * np.eye(count), weighted.T @ values)
        explained, total = (offsets * (weighted.T @ values)).sum(), (values * (fit.precision @ values)).sum()
        if explained * (len(lab) - count) >= (_SIGNIFICANT + 150 / len(lab)) * count * (total - explained):
            found.append(float(de94(lab, lab_of_tones(tones(lab) - 2 * design @ offsets))[smaller].mean()))
    return max(found)
