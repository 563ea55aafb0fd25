"""From a scan to its patches' readings: turning it round, checking it, and keeping it as the strip that it is."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from station.session.checks.finding import Finding
from station.session.checks.impossible_spectrum import impossible
from station.session.checks.wrong_patch import WrongPatchDetector
from station.session.checks.wrong_strip import Recognised
from station.session.operator import Scan
from station.session.parts import Parts
from station.session.reading_order import Step
from station.session.record import FLAGGED, KEPT, SUSPECT, Reading

_UNLIKE = 0.3  # a difference in ink amount that no two like colours have all along a strip
_FLAWS = 2  # of a strip's patches may be doubtful by themselves. With more, the slide is in doubt


@dataclass(frozen=True)
class Taken:
    """The readings of one try, by row, and what speaks against them."""

    readings: dict[int, Reading]
    findings: list[Finding]
    kept_as_other: bool = False  # the scan now counts for another strip


class Sliding:
    """`judge_patch` checks one patch of a scan. `on_kept` hears of a strip that was kept in place of another."""

    def __init__(
        self,
        parts: Parts,
        detector: WrongPatchDetector,
        judge_patch: Callable[[Step, Floats], list[Finding]],
        on_kept: Callable[[list[int]], None],
    ) -> None:
        self._parts, self._chart, self._record = parts, parts.chart, parts.log.record
        self._detector, self._judge_patch, self._on_kept = detector, judge_patch, on_kept

    def wants_backwards(self, step: Step) -> bool:
        """A pass goes in the direction that the strip's other passes lack."""
        passes = self._other_passes(step)
        return passes[True] < passes[False]

    def take(
        self, step: Step, purpose: str, scan: Scan, judge: Callable[[Floats], list[Finding]], doubts: list[Finding]
    ) -> Taken:
        """Record a scan that was asked for as `step`'s strip. `judge` is for that patch; `doubts` flag them all."""
        parts, asked = self._parts, self._chart.strip_of(step.row)
        rows, labs = self._chart.strips[asked], _labs(scan)
        found = self._detector.recognise(asked, self.wants_backwards(step), labs, any_strip=parts.settings.checks)
        if parts.settings.checks and not found.finding and purpose == "patch":
            found = self._read_before(asked, labs) or found
        scan, labs = (scan[::-1], labs[::-1]) if found.backwards else (scan, labs)
        if found.finding:
            readings = self._log(rows, step.turn, purpose, scan, found, SUSPECT, [[found.finding]] * len(rows))
            return Taken(readings, [found.finding], self._keep_as_other(found, step, scan, doubts))

        each: list[list[Finding]] = [[] for _ in rows]
        findings: list[Finding] = []
        if parts.settings.checks:
            each, findings = self._check(rows, step.turn, purpose, scan)
            place = rows.index(step.row)
            strayed = self._unlike_earlier_slides(rows, labs) if purpose == "drift" else []
            if failed := strayed or [one for one in judge(labs[place]) if one.check in ("white", "drift", "slip")]:
                each, findings = [failed] * len(rows), failed  # they speak against the whole scan
        if findings:
            return Taken(self._log(rows, step.turn, purpose, scan, found, SUSPECT, each), findings)
        return Taken(self._keep(rows, step.turn, purpose, scan, found, doubts), [])

    def _read_before(self, asked: int, labs: Floats) -> Recognised | None:
        """A scan that repeats another strip's readings is that strip, however little the model knows."""
        chart, limit = self._chart, self._parts.settings.thresholds.odd_turn
        own = chart.amounts[chart.strips[asked]]
        for strip, rows in chart.strips.items():
            if strip == asked or not all(row in self._record.by_row for row in rows):
                continue
            earlier = [self._record.turns(row)[0] for row in rows]
            for way in (1, -1):
                apart = float(de94(np.array([one.lab for one in earlier]), labs[::way]).max())
                differs = np.abs(chart.amounts[rows] - own[::way]).max() > _UNLIKE
                if apart <= limit and differs and all(one.verdict == KEPT for one in earlier):
                    text = f"that was strip {strip} again, not {asked}: within {apart:.1f} ΔE94 of it (limit {limit:g})"
                    return Recognised(strip, way < 0, Finding("strip", apart, limit, text))
        return None

    def _check(self, rows: list[int], turn: int, purpose: str, scan: Scan) -> tuple[list[list[Finding]], list[Finding]]:
        """The findings against each patch, and the few to show."""
        each = [
            impossible(spectrum, self._parts.settings.thresholds)
            or (self._judge_patch(Step(row, turn), lab) if purpose == "patch" else [])
            for row, spectrum, lab in zip(rows, scan, _labs(scan), strict=True)
        ]
        named = [
            Finding(one.check, one.value, one.threshold, f"{self._chart.labels[row]}: {one.text}")
            for row, findings in zip(rows, each, strict=True)
            for one in findings
        ]
        if len(named) <= _FLAWS:
            return each, named
        labels = [self._chart.labels[row] for row, findings in zip(rows, each, strict=True) if findings]
        text = (
            f"{len(labels)} patches from {labels[0]} to {labels[-1]} are not of their expected colour "
            f"(limit {_FLAWS}). Likeliest: the instrument drifted off the strip"
        )
        whole = Finding("strip", len(labels), _FLAWS, text)
        if not self._paper_explains(rows, each):  # then a solid that reads as paper is one more wrong patch
            each = [[whole] if any(one.check == "ink" for one in findings) else findings for findings in each]
            named = []
        return [findings or [whole] for findings in each], [one for one in named if one.check == "ink"] or [whole]

    def _paper_explains(self, rows: list[int], each: list[list[Finding]]) -> bool:
        """Whether missing inks could be all that is wrong: they leave alone the patches that do not use them."""
        amounts = self._chart.amounts[rows]
        missing = amounts[[any(one.check == "ink" for one in findings) for findings in each]].any(axis=0)
        without = [bool(findings) for findings, mix in zip(each, amounts, strict=True) if not mix[missing].any()]
        return sum(without) <= len(without) / 2

    def _unlike_earlier_slides(self, rows: list[int], labs: Floats) -> list[Finding]:
        """A hand that drifts changes colours by far more than drying does. A change that is seen twice is real."""
        changes = np.full(len(rows), np.inf)
        for one in self._record.readings.values():
            if one.row in rows:
                place = rows.index(one.row)
                changes[place] = min(changes[place], de94(one.lab, labs[place]))
        worst, limit = float(changes.max()), self._parts.settings.thresholds.other_slide
        if not limit < worst < np.inf:
            return []
        text = (
            f"{self._chart.labels[rows[changes.argmax()]]} is {worst:.1f} ΔE94 from the earlier slide "
            f"(limit {limit:g}). Likeliest: the instrument drifted off the strip"
        )
        return [Finding("strip", worst, limit, text)]

    def _keep_as_other(self, found: Recognised, step: Step, scan: Scan, doubts: list[Finding]) -> bool:
        """Keeping needs far better odds than doubting: a slide that drifts across is partly another strip too."""
        parts, rows = self._parts, self._chart.strips[found.strip]
        if found.finding is None or found.finding.value < found.finding.threshold**2:
            return False
        wanted = [turn for turn in range(self._record.rotations) if parts.order.lacks(Step(rows[0], turn))]
        turn = wanted[0] if wanted else step.turn
        if self._check(rows, turn, "patch", scan)[1]:
            return False
        instead = "" if wanted else ", in place of its earlier reading"
        asked = self._chart.strip_of(step.row)
        if not parts.operator.confirm(
            f"That was strip {found.strip}, not {asked}. Keep it as strip {found.strip}{instead}?"
        ):
            return False
        self._keep(rows, turn, "patch", scan, found, doubts)
        parts.order.skipped -= set(rows)
        self._on_kept(rows)
        return True

    def _keep(
        self, rows: list[int], turn: int, purpose: str, scan: Scan, found: Recognised, doubts: list[Finding]
    ) -> dict[int, Reading]:
        tell, rotations, step = self._parts.operator.tell, self._record.rotations, Step(rows[0], turn)
        verdict = FLAGGED if doubts and purpose == "patch" else KEPT
        readings = self._log(rows, turn, purpose, scan, found, verdict, [doubts] * len(rows))
        if rotations == 1 and found.backwards:
            tell(f"Strip {found.strip} was slid backwards, and is turned round.")
        elif rotations > 1 and purpose == "patch" and self._other_passes(step)[found.backwards] >= rotations / 2:
            tell(f"Strip {found.strip} now has more passes in one direction than in the other.", warning=True)
        return readings

    def _log(
        self,
        rows: list[int],
        turn: int,
        purpose: str,
        scan: Scan,
        found: Recognised,
        verdict: str,
        findings: list[list[Finding]],
    ) -> dict[int, Reading]:
        readings = self._parts.log.strip(rows, scan, found.backwards, purpose, verdict, turn, findings)
        return dict(zip(rows, readings, strict=True))

    def _other_passes(self, step: Step) -> Counter[bool | None]:
        return Counter(
            one.backwards
            for one in self._record.turns(step.row)
            if one.turn != step.turn and (step.row, one.turn) not in self._record.again
        )


def _labs(scan: Scan) -> Floats:
    return spectra_to_lab(np.array([spectrum.values for spectrum in scan]), scan[0].grid)
