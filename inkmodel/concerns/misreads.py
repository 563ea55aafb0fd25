"""Misread patches on the ramps of single inks, which would otherwise pass for the shape of a ramp."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.concerns.signs import ramp_strength, tones

if TYPE_CHECKING:
    from inkmodel.models.base import Suspect

_FEWEST_STEPS = 4  # in a ramp that can judge its own
_REPEAT = 6  # ΔE94 between readings of one mix; an uneven laser reaches 4
_OFF_RAMP, _GROSS = 4, 10  # ΔE


def suspected(ids: Sequence[str], suspects: Sequence["Suspect"]) -> Floats:
    """Each row's ΔE94 if a fit took it for a misread, else 0. An ID that is used twice names no row."""
    errors = {suspect.sample_id: suspect.de94 for suspect in suspects} if len(set(ids)) == len(ids) else {}
    return np.array([errors.get(id_, 0.0) for id_ in ids])


def misread_rows(amounts: Floats, lab: Floats, suspicion: Floats | None = None) -> Bools:
    """Which rows of paper or of one ink contradict their repeats or their ramp: (rows, inks), (rows, 3) -> (rows,).

    `suspicion` is that of `suspected`. It is not enough by itself, since a fit may suspect a ramp that truly turns.
    """
    suspicion = np.zeros(len(lab)) if suspicion is None else suspicion
    wrong, used = np.zeros(len(lab), dtype=bool), np.count_nonzero(amounts, axis=1)
    paper = np.flatnonzero(used == 0)
    ramps = [_steps(np.flatnonzero((used == 1) & (own > 0)), own) for own in amounts.T]
    ramps = [(levels, rows) for levels, rows in ramps if rows]

    def colours(steps: Sequence[Ints]) -> Floats:
        return np.array([np.median(lab[rows[~wrong[rows]]], axis=0) for rows in steps]).reshape(-1, 3)

    def judge_repeats(rows: Ints, expected: list[Floats]) -> None:
        """Where repeats are equally divided, what their neighbours expect decides, or else the fit."""
        votes = np.vstack([lab[rows[:50]], *expected]) if expected else lab[rows[suspicion[rows] == 0][:50]]
        if len(rows) > 1 and len(votes) and (len(rows) > 2 or expected or len(votes) == 1):
            best = rows[np.linalg.norm(lab[rows, None] - votes, axis=2).sum(axis=1).argmin()]
            wrong[rows] = de94(lab[best], lab[rows]) > _REPEAT

    starts = [_on_line(levels[:2], colours(rows[:2]), 0) for levels, rows in ramps if len(rows) > 1]
    judge_repeats(paper, [np.median(starts, axis=0)] if starts else [])
    against_paper = []
    for levels, rows in ramps:
        if len(paper):
            levels, rows = np.append(0, levels), [paper, *rows]
        for step in (step for step, own in enumerate(rows) if levels[step] and len(own) > 1):
            near = np.argsort(np.abs(levels - levels[step]), kind="stable")[1:3]
            line = [_on_line(levels[near], colours([rows[at] for at in near]), levels[step])] if len(near) > 1 else []
            judge_repeats(rows[step], line)
        stray = _stray_steps(levels, colours(rows), np.array([suspicion[own[~wrong[own]]].min() for own in rows]))
        if len(paper) and len(levels) >= _FEWEST_STEPS:
            against_paper.append(stray[0])
        for step in np.flatnonzero(stray & (levels > 0)).tolist():
            wrong[rows[step]] = True
    if len(paper) and (2 * sum(against_paper) >= len(against_paper) > 0 or suspicion[paper].min() > _GROSS):
        wrong[paper] = True
    return wrong


def _steps(rows: Ints, amounts: Floats) -> tuple[Floats, list[Ints]]:
    levels = np.unique(amounts[rows])
    return levels, [rows[amounts[rows] == level] for level in levels]


def _on_line(levels: Floats, lab: Floats, level: float) -> Floats:
    return lab[0] + (lab[1] - lab[0]) * (level - levels[0]) / (levels[1] - levels[0])


def _stray_steps(levels: Floats, lab: Floats, suspicion: Floats) -> Bools:
    """The worst go first, since a misread makes its neighbours look wrong too. Most of a ramp is always kept."""
    if len(levels) < _FEWEST_STEPS:
        return suspicion > _GROSS
    kept = np.arange(len(levels))
    while len(kept) >= max(_FEWEST_STEPS, 0.7 * len(levels)):
        _, steps = max(_candidates(levels[kept], lab[kept]), default=(0, []))
        if not steps:
            break
        kept = np.delete(kept, steps)
    rising = kept[1 : int(ramp_strength(lab[kept]).argmax())]
    return ~np.isin(np.arange(len(levels)), np.setdiff1d(kept, rising[suspicion[rising] > _OFF_RAMP]))


def _candidates(levels: Floats, lab: Floats) -> Iterator[tuple[float, list[int]]]:
    """Steps that the ramp jumps to, each with the length that it saves to leave them out.

    A ramp that truly turns back comes to its peak at its usual pace, and leaves it no faster.
    """
    legs = np.linalg.norm(np.diff(lab, axis=0), axis=1)
    for count in (1, 2) if len(levels) > 6 else (1,):
        first = np.arange(1, len(levels) - count)
        before, after = lab[first - 1], lab[first + count]
        span = np.linalg.norm(after - before, axis=1)
        off = np.min([_from_segment(lab[first + at], before, after) for at in range(count)], axis=0)
        saved = sum(legs[first - 1 + at] for at in range(count + 1)) - span
        for index in np.flatnonzero(off > _OFF_RAMP + 0.25 * span):
            step = int(first[index])
            onward = _on_line(levels[step - 2 : step], lab[step - 2 : step], levels[step]) if step > 1 else lab[0]
            bend = 0.75 * np.linalg.norm(onward - lab[step - 1])  # a ramp may hook within one long step
            if _from_segment(lab[step], lab[step - 1], onward) > max(_OFF_RAMP, 0.5 * off[index], bend):
                yield float(saved[index]) / count**0.1, list(range(step, step + count))
    steps = tones(lab)
    usual = (legs.sum() - legs) * np.diff(levels) / (np.ptp(levels) - np.diff(levels))  # each leg, at the others' pace
    is_paper_inside = max(_cosine(steps[1] - steps[0], steps[at] - steps[1]) for at in (2, -1)) < 0
    if (
        is_paper_inside
        and legs[0] > (_OFF_RAMP if levels[1] <= 0.3 * levels[-1] else 2 * usual[0])
        and legs[1:].sum() > _GROSS
    ):
        yield float(legs[0] - usual[0]), [0]
    if _cosine(steps[-2] - steps[0], steps[-1] - steps[-2]) < 0.5 and legs[-1] > max(_GROSS, 2 * usual[-1]):
        yield float(legs[-1] - usual[-1]), [-1]


def _cosine(one: Floats, other: Floats) -> float:
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))


def _from_segment(points: Floats, start: Floats, end: Floats) -> Floats:
    along = end - start
    share = ((points - start) * along).sum(axis=-1) / ((along**2).sum(axis=-1) + 1e-12)
    return np.linalg.norm(points - start - np.clip(share, 0, 1)[..., None] * along, axis=-1)
