"""Slips of the hand that spoil whole strips: one read twice, in its neighbour's place, or backwards."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.concerns._readings import Readings, SmoothFit
from inkmodel.concerns.concern import Concern

_SHORTEST, _LENGTHS = 4, range(6, 61)  # patches in a named strip, and in a run that may be a strip
_SAME = 1.5  # ΔE*ab between two readings of one patch
_WRONG = 5  # ΔE94 from what the other strips predict
_FEWEST, _SAMPLE, _MOST_TRIED = 20, 150, 12


@dataclass(frozen=True, eq=False)
class _Strip:
    name: str
    rows: Ints


def misread_strips(readings: Readings, discounted: Floats, is_rough: bool) -> tuple[Concern | None, Ints]:
    """The concern, and the rows to read again. It is serious unless the fit has discounted what is wrong in them.

    `discounted` is above 0 for those rows. Strips that changed places are looked for only if the print `is_rough`.
    """
    layouts = _layouts(readings) if len(readings.distinct) >= _FEWEST else []
    found = list(_read_twice(readings, layouts)) or (list(_out_of_place(readings, layouts)) if is_rough else [])
    if not found:
        return None, np.zeros(0, dtype=int)
    rows = np.unique(np.concatenate([rows for _, rows in found]))
    fit = _fit_with(readings, rows)
    kept = (fit.errors_of(np.isin(fit.rows, rows), readings.lab) > 2 * _WRONG) & (discounted[rows] == 0)
    message = " ".join(words[0].upper() + words[1:] for words, _ in found)
    return Concern("misread-strip", message, serious=kept.any()), rows


def _layouts(readings: Readings) -> list[list[_Strip]]:
    """The ways in which the rows may form strips: as the table says, or else as runs of each length."""
    table, (_, source) = readings.table, readings.sources
    blank, count = [""] * len(table), len(table)
    pages = table.columns.get("page", blank)
    places = [re.fullmatch(r"(.*?[A-Za-z])\W?(\d{1,4})", cell) for cell in table.columns.get("SAMPLE_LOC", blank)]
    lettered = [(place[1], int(place[2])) for place in places if place]
    named: list[list[tuple[str, tuple[int, str]]]] = []
    if all(table.columns.get("strip", blank)):
        by_letter = len(lettered) == count and len({letter for letter, _ in lettered}) == len({*table.columns["strip"]})
        labels = [letter for letter, _ in lettered] if by_letter else table.columns["strip"]
        named = [[(label, (row, "")) for row, label in enumerate(labels)]]
    elif len(lettered) == count:  # some programs letter the strips, and some number them
        named = [[(a, (n, "")) for a, n in lettered], [(str(n), (len(a), a)) for a, n in lettered]]
    layouts = []
    for cells in named:
        groups = defaultdict[tuple[int, str, int, str], list[int]](list)
        for row in sorted(range(count), key=lambda row: cells[row][1]):
            groups[source[row], pages[row], len(cells[row][0]), cells[row][0]].append(row)
        layouts.append([_Strip(f"strip {key[3]}", np.array(groups[key])) for key in sorted(groups)])
    return layouts or [
        [
            _Strip(f"the strip of patches {table.ids[at]} to {table.ids[at + length - 1]}", np.arange(at, at + length))
            for at in range(0, count - length + 1, length)
        ]
        for length in _LENGTHS
        if 2 * length <= count
    ]


def _neighbours(layouts: list[list[_Strip]]) -> Iterator[tuple[_Strip, _Strip]]:
    pairs = (pair for strips in layouts for pair in pairwise(strips))
    return ((one, other) for one, other in pairs if len(one.rows) == len(other.rows) >= _SHORTEST)


def _are_alike(readings: Readings, one: Ints, other: Ints) -> bool:
    """Whether two strips of other mixes read the same, in either direction. Strips of few colours may by chance."""
    lab, amounts = readings.lab, readings.amounts
    return any(
        (np.linalg.norm(lab[one] - lab[rows], axis=1) < min(_SAME, np.ptp(lab[one], axis=0).max() / 30)).mean() >= 0.75
        and np.median(np.abs(amounts[one] - amounts[rows]).max(axis=1)) > 0.05
        for rows in (other, other[::-1])
        if min(abs(lab[one[0], 0] - lab[rows[0], 0]), abs(lab[one[1], 0] - lab[rows[1], 0])) < _SAME
    )


def _fit_with(readings: Readings, rows: Ints) -> SmoothFit:
    """A fit to these rows and a sample of the others."""
    others = np.random.default_rng(0).permutation(np.setdiff1d(readings.distinct, rows))[:_SAMPLE]
    return SmoothFit.of(readings.amounts, np.union1d(rows, others))


def _read_twice(readings: Readings, layouts: list[list[_Strip]]) -> Iterator[tuple[str, Ints]]:
    """Strips are also alike if they differ only in an ink that is missing, but then the others predict them."""
    alike = (pair for pair in _neighbours(layouts) if _are_alike(readings, pair[0].rows, pair[1].rows))
    for pair in islice(alike, _MOST_TRIED):
        both = np.concatenate([strip.rows for strip in pair])
        fit = _fit_with(readings, both)
        masks = [np.isin(fit.rows, strip.rows) for strip in pair]
        left = [fit.without(mask).errors(readings.lab) for mask in masks]
        at = int(left[1].mean() < left[0].mean())
        if np.median(fit.errors_of(masks[at], readings.lab)) < max(_WRONG, 3 * float(np.median(left[at]))):
            continue
        wrong, twice = pair[at].name, pair[1 - at].name
        if left[at].mean() < 0.8 * left[1 - at].mean():
            yield f"{wrong} has the same readings as {twice}, which was read twice. Read {wrong} again.", pair[at].rows
        else:
            yield f"{twice} and {wrong} have the same readings, so one was read twice. Read both again.", both


def _out_of_place(readings: Readings, layouts: list[list[_Strip]]) -> Iterator[tuple[str, Ints]]:
    """The one exchange of neighbours, or reversal of a strip, that mends most of the print's roughness."""
    fit, lab = readings.smooth, readings.lab
    errors = np.zeros(len(lab))
    errors[fit.rows] = fit.errors(lab)
    trials = [
        (
            f"{one.name} and {other.name} were read in each other's place. Read both again.",
            np.append(one.rows, other.rows),
            np.append(other.rows, one.rows),
        )
        for one, other in _neighbours(layouts)
    ] + [
        (f"{strip.name} was read backwards. Read it again.", strip.rows, strip.rows[::-1])
        for strips in layouts
        for strip in strips
    ]

    def error_after(rows: Ints, moved: Ints) -> float:
        mended = lab.copy()
        mended[rows] = lab[moved]
        return float(fit.errors(mended).mean())

    likely = [trial for trial in trials if errors[trial[1]].sum() > 0.1 * errors.sum()]
    likely = [trial for trial in likely if np.median(de94(lab[trial[1]], lab[trial[2]])) > _WRONG]
    after = [error_after(rows, moved) for _, rows, moved in likely]
    if after and min(after) < 0.5 * errors[fit.rows].mean():
        yield likely[int(np.argmin(after))][:2]
