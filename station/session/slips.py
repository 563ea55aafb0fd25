"""Was the instrument on the right patch? The explanations are weighed against each other."""

from dataclasses import dataclass

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.difference import de94
from inkmodel.patterns import parse_pattern, pattern_pixels
from station.session.checks import Finding, Thresholds
from station.session.rough_model import RoughModel

_REPEAT_ERROR = 0.6  # per Lab axis, when a spot is read again
_TAILS = 5  # Student's degrees of freedom: a rough model is now and then far out
_ELSEWHERE = 0.003 / 150_000  # its prior, over the volume of printable colours in ΔE94 cubed


@dataclass(frozen=True)
class _Explanation:
    text: str
    row: int
    prior: float


class SlipDetector:
    def __init__(self, chart: Chart, limits: Thresholds) -> None:
        self._chart, self._limits = chart, limits
        self._model = RoughModel(chart.manifest.inks, _apparent_amounts(chart))
        self._colours: dict[int, Floats] = {}
        self._news = 0

    def observe(self, row: int, lab: Floats) -> None:
        """Take a patch's colour as read."""
        self._news += row not in self._colours or bool(de94(self._colours[row], lab) > 1)
        self._colours[row] = lab

    def expected(self, row: int) -> Floats:
        self._learn()
        return self._model.predict(np.array([row]))[0][0]

    def judge(self, row: int, lab: Floats, previous: int | None) -> list[Finding]:
        """`previous` is the patch read just before."""
        self._learn()
        others = self._explanations(row, previous)
        colours, errors = self._model.predict(np.array([row, *(other.row for other in others)]))
        for index, other in enumerate(others, 1):
            if other.row in self._colours:
                colours[index], errors[index] = self._colours[other.row], _REPEAT_ERROR
        distances = de94(lab, colours)
        density = 0.0717 / errors**3 * (1 + (distances / errors) ** 2 / _TAILS) ** (-(_TAILS + 3) / 2)
        weights = np.append(density[1:] * [other.prior for other in others], _ELSEWHERE)
        odds, limits = float(weights.sum() / density[0]), self._limits
        if distances[0] <= limits.wrong_patch or odds <= limits.wrong_patch_odds:
            return []
        likeliest = [*(other.text for other in others), "a flaw in the patch, or some other spot"][weights.argmax()]
        text = (
            f"{distances[0]:.1f} ΔE94 from the expected colour (limit {limits.wrong_patch:g}), odds "
            f"{min(odds, 1e6):.0f} to 1 against {self._chart.labels[row]} (limit {limits.wrong_patch_odds:g}). "
            f"Likeliest: {likeliest}"
        )
        return [Finding("patch", odds, limits.wrong_patch_odds, text)]

    def review(self, rows: list[int]) -> list[tuple[int, Finding]]:
        """Judge patches again with all that is known now. The first of a session were judged knowing little."""
        self._learn(afresh=True)
        read = [row for row in rows if row in self._colours]
        before = dict(zip(read[1:], read, strict=False))
        return [(row, finding) for row in read for finding in self.judge(row, self._colours[row], before.get(row))]

    def _learn(self, afresh: bool = False) -> None:
        if afresh or self._news > len(self._colours) / 25:
            labs = np.array(list(self._colours.values())).reshape(-1, 3)
            self._model.learn(np.array(list(self._colours), dtype=int), labs, afresh)
            self._news = 0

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
