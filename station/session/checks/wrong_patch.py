"""Detecting a reading of the wrong patch, page or sheet, by the odds of each such mistake against the right patch."""

from dataclasses import dataclass

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.patterns import parse_pattern, pattern_pixels
from station.session.checks.expected_colour import RoughModel
from station.session.checks.finding import Finding
from station.session.checks.thresholds import Thresholds
from station.session.checks.wrong_strip import Recognised, recognise

_REPEAT_ERROR = 0.6  # per Lab axis, when a spot is read again
_AHEAD = 32  # rows
_FEWEST_PER_PAGE = 10  # patches to judge a page by
_DEGREES_OF_FREEDOM = 5  # of Student's t, whose heavy tails allow for the rough model's outliers
_OTHER_SPOT_DENSITY = 0.003 / 150_000  # the prior of any other spot, over the gamut's volume in ΔE94 cubed


@dataclass(frozen=True)
class _Explanation:
    text: str
    row: int
    prior: float


class WrongPatchDetector:
    """With `by_strips` one alarm questions a whole strip, so a strip gets the benefit of doubt that a spot gets."""

    def __init__(self, chart: Chart, limits: Thresholds, by_strips: bool = False) -> None:
        self._chart, self._limits = chart, limits
        self._read_together = len(chart.strips[1]) if by_strips else 1
        self._model = RoughModel(chart.manifest.inks, _apparent_amounts(chart))
        self._colours: dict[int, Floats] = {}
        self._trusted: set[int] = set()
        self._changes = 0
        self._predicted = np.full((len(chart.patches), 4), np.nan)  # Lab and error, until the model learns again

    def observe(self, row: int, lab: Floats, trusted: bool = True) -> None:
        """Note a patch's Lab. The model is fitted only to trusted ones, so that it cannot learn a repeated mistake."""
        self._changes += (
            row not in self._colours or trusted != (row in self._trusted) or bool(de94(self._colours[row], lab) > 1)
        )
        self._colours[row] = lab
        (self._trusted.add if trusted else self._trusted.discard)(row)

    def expected(self, row: int) -> Floats:
        return self.expected_colours([row])[0]

    def expected_colours(self, rows: list[int]) -> Floats:
        """Lab, (rows, 3), each without the row's own reading."""
        self._learn()
        return self._predict(rows)[0]

    def recognise(self, asked: int, backwards: bool, labs: Floats, any_strip: bool) -> Recognised:
        """Which way a scan went and, with `any_strip`, whether along another strip than the one asked for."""
        self._learn()
        strips = self._chart.strips if any_strip else {asked: self._chart.strips[asked]}
        return recognise(self._model, strips, asked, backwards, labs, self._limits.wrong_patch_odds)

    def judge(self, row: int, lab: Floats, previous: int | None) -> list[Finding]:
        """`previous` is the patch read just before."""
        self._learn()
        others = self._explanations(row, previous)
        repeats = {other.row for other in others if self._is_same_mix(row, other.row)}
        if any(de94(self._colours[other], lab) <= self._limits.odd_turn for other in repeats & self._trusted):
            return []
        others = [other for other in others if other.row not in repeats]
        colours, errors = self._predict([row, *(other.row for other in others)])
        for index, other in enumerate(others, 1):
            if other.row in self._colours:
                colours[index], errors[index] = self._colours[other.row], _REPEAT_ERROR
        distances = de94(lab, colours)
        density = (
            0.0717
            / errors**3
            * (1 + (distances / errors) ** 2 / _DEGREES_OF_FREEDOM) ** (-(_DEGREES_OF_FREEDOM + 3) / 2)
        )
        weights = np.append(density[1:] * [other.prior for other in others], _OTHER_SPOT_DENSITY)
        odds, limits = float(weights.sum() / density[0] / self._read_together), self._limits
        if distances[0] <= limits.wrong_patch:
            return []
        if odds <= limits.wrong_patch_odds:
            return self._unexplained(float(distances[0]), float(errors[0]))
        likeliest = [*(other.text for other in others), "a flaw in the patch, or some other spot"][weights.argmax()]
        text = (
            f"{distances[0]:.1f} ΔE94 from the expected colour (limit {limits.wrong_patch:g}), odds "
            f"{min(odds, 1e6):.0f} to 1 against {self._chart.labels[row]} (limit {limits.wrong_patch_odds:g}). "
            f"Likeliest: {likeliest}"
        )
        return [Finding("patch", odds, limits.wrong_patch_odds, text)]

    def _is_same_mix(self, row: int, other: int) -> bool:
        columns = self._chart.patches.columns
        alike = all(columns[name][row] == columns[name][other] for name in ("pattern", "lpi") if name in columns)
        return alike and np.array_equal(self._chart.amounts[row], self._chart.amounts[other])

    def _unexplained(self, distance: float, error: float) -> list[Finding]:
        limit = self._limits.flaw * error
        text = f"{distance:.1f} ΔE94 from the expected colour (limit {limit:.1f}). Likeliest: a flaw, or an edge"
        return [Finding("patch", distance, limit, text)] if distance > limit else []

    def review(self, rows: list[int]) -> tuple[Finding | None, list[tuple[int, Finding]]]:
        """Judge a page as a whole, and each patch again with all that is known now."""
        self._learn(afresh=True)
        before = dict(zip(rows[1:], rows, strict=False))
        single = [(row, found) for row in rows for found in self.judge(row, self._colours[row], before.get(row))]
        return self._judge_page(rows) if len(rows) >= _FEWEST_PER_PAGE else None, single

    def _judge_page(self, rows: list[int]) -> Finding | None:
        limits, labs = self._limits, np.array([self._colours[row] for row in rows])
        variety = float(np.median(de94(np.median(labs, axis=0), labs)))
        share = float((de94(labs, self._predict(rows)[0]) > max(limits.stray, variety / 2)).mean())
        if variety < limits.least_variety and self._chart.amounts[rows].std(axis=0).max() > 0.2:
            text = f"the readings differ by only {variety:.1f} ΔE94 (limit {limits.least_variety:g}): all of one spot?"
            return Finding("page", variety, limits.least_variety, text)
        if share > limits.stray_share:
            text = (
                f"{share:.0%} of the colours do not follow their inks (limit {limits.stray_share:.0%}): "
                "another sheet, a shifted count, or inks in another order"
            )
            return Finding("page", share, limits.stray_share, text)
        if swapped := self._model.mistaken_ink(limits.other_ink):
            name, other, nearer = swapped
            text = f"ink {name} looks like {other}, by {nearer:.0f} ΔE94 (limit {limits.other_ink:g}): inks swapped?"
            return Finding("page", nearer, limits.other_ink, text)
        return None

    def _learn(self, afresh: bool = False) -> None:
        if afresh or self._changes > len(self._colours) / 25:
            rows = [row for row in self._colours if row in self._trusted]
            self._model.learn(
                np.array(rows, dtype=int), np.array([self._colours[row] for row in rows]).reshape(-1, 3), afresh
            )
            self._changes, self._predicted[:] = 0, np.nan

    def _predict(self, rows: list[int]) -> tuple[Floats, Floats]:
        """A prediction costs hardly more for many rows than for one, so those that will be wanted next come too."""
        if missing := [row for row in rows if np.isnan(self._predicted[row, 0])]:
            batch = np.unique(np.minimum(np.add.outer(missing, np.arange(_AHEAD)), len(self._predicted) - 1))
            self._predicted[batch] = np.column_stack(self._model.predict(batch))
        return self._predicted[rows, :3], self._predicted[rows, 3]

    def _explanations(self, row: int, previous: int | None) -> list[_Explanation]:
        chart, here = self._chart, self._chart.centres[row]
        on_page, reach = chart.page_of == chart.page_of[row], chart.sizes[row]
        apart = np.linalg.norm(chart.centres - here, axis=1)
        near = np.flatnonzero(on_page & (apart < 2 * reach)).tolist()
        found = [
            _Explanation(f"its neighbour {chart.labels[other]}", other, 0.004) for other in near if other != previous
        ]
        if previous is not None:
            found.append(_Explanation(f"{chart.labels[previous]}, the last patch, again", previous, 0.015))
        bare = np.flatnonzero(on_page & ~chart.amounts.any(axis=1))
        found += [_Explanation("bare paper", other, 0.005) for other in bare[:1].tolist()]
        opposite = np.abs(chart.centres + here - chart.manifest.page_mm).max(axis=1) < 0.7 * reach
        found += [
            _Explanation("the sheet is turned half round", other, 0.002)
            for other in np.flatnonzero(on_page & opposite).tolist()
        ]
        twins = np.flatnonzero(~on_page & (apart < 1)).tolist()
        found += [_Explanation(f"this is page {chart.page_of[other]}", other, 0.003 / len(twins)) for other in twins]
        return [explanation for explanation in found if explanation.row != row]


def _apparent_amounts(chart: Chart) -> Floats:
    """A 2-by-2 pattern has far more edge than a screen, and so gains more."""
    amounts = chart.amounts.copy()
    for row in np.flatnonzero(chart.patches.is_pattern):
        pixels = pattern_pixels(
            parse_pattern(chart.patches.columns["pattern"][row], amounts.shape[1]), amounts.shape[1]
        )
        edges = sum((pixels != np.flip(pixels, axis)).mean(axis=(1, 2)) for axis in (1, 2))
        amounts[row] += 0.15 * edges
    return amounts
