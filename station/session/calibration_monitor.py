"""When to calibrate, and the extra readings that check a calibration, detect drift and follow drying."""

from collections import Counter
from functools import partial

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from station.session.acquisition import Acquisition, Judge
from station.session.checks.drying import Drying, wait_until_stable
from station.session.checks.finding import Finding
from station.session.checks.white_and_drift import drift, earlier_drift, misplaced, print_drift, wrong_white
from station.session.instrument_control import TABLE_READINGS_PER_CALIBRATION
from station.session.operator import ATTEMPTS
from station.session.parts import Parts
from station.session.reading_order import Step
from station.session.record import FLAGGED, KEPT, Reading
from station.session.standing import WHITE_UNREADABLE

_REPEATS = 2  # of a reading, for one cause; after that it stays flagged
_FEWEST_SPOTS, _FEWEST_SLIDES = 8, 4  # between calibrations, however the instrument drifts
_NOT_CHECKED = Finding(WHITE_UNREADABLE, 0, 0, "the calibration was not checked on bare paper")


class CalibrationMonitor:
    def __init__(self, parts: Parts, acquisition: Acquisition) -> None:
        self._parts, self._acquisition, self._control = parts, acquisition, parts.control
        self._chart, self._record, self._limits = parts.chart, parts.log.record, parts.settings.thresholds
        self._is_anchor = parts.chart.patches.has_role("anchor")
        if not self._is_anchor.any():  # the chart's own paper and solids serve
            amounts = parts.chart.amounts
            self._is_anchor = (np.count_nonzero(amounts, axis=1) <= 1) & np.isin(amounts, (0, 1)).all(axis=1)
        self._paper: Reading | None = None  # bare paper, just after the calibration
        self._page: int | None = None  # on whose paper the calibration was checked
        self._repeated = Counter[tuple[str, int | None, int]]()
        self._given_up = set[Reading]()  # whose drift check could not be read under this calibration
        self._interval = parts.settings.recalibrate_after  # shorter while the instrument drifts
        self.turn = 0  # of the sheet

    def is_due(self, page: int) -> bool:
        settings = self._parts.settings
        # A table recalibrates early enough to leave room for retries of one patch and of the drift check.
        most = self._interval
        most = min(most, TABLE_READINGS_PER_CALIBRATION - 2 * ATTEMPTS) if self._control.table else most
        return self._control.calibration_is_due(most, settings.recalibrate_minutes) or (
            settings.checks and self._page != page
        )

    def calibrate(self, page: int, next_step: Step | None = None) -> Reading | None:
        """Calibrate, and check it on bare paper. If that patch is `next_step`, its reading counts and is returned."""
        self._control.calibrate()
        self._paper, self._page, self._acquisition.calibration_findings = None, page, []
        self._given_up.clear()
        row = self._anchor(page, inked=False)
        if not self._parts.settings.checks or row is None:
            return None
        step = Step(row, self.turn)
        earlier, limit = self._earlier_paper(step)
        judge = partial(wrong_white, earlier=earlier, change=limit, limits=self._limits)
        self._paper = paper = self._acquisition.read_for_check(
            step, "patch" if step == next_step else "white", judge, recalibrate=True
        )
        if paper is None:
            self._acquisition.calibration_findings = [_NOT_CHECKED]
        elif paper.verdict == FLAGGED:
            self._acquisition.calibration_findings = [
                Finding("white", 0, 0, f"doubtful calibration: {paper.reasons[0]}")
            ]
        taken = [one for one in self._record.counted() if one.calibration == self._record.calibrations]
        if taken and (doubts := self._acquisition.calibration_findings):  # other strips may have been kept on the way
            self._parts.log.decide(taken, FLAGGED, doubts)
        return paper if step == next_step else None

    def unchecked_readings(self, page: int) -> list[Reading]:
        """The page's readings that a drift check has still to cover, oldest first."""
        if not self._parts.settings.checks:
            return []
        found = [one for one in self._on_page(page) if not (one.checked or one in self._given_up)]
        return sorted(found, key=lambda one: one.number)

    def _on_page(self, page: int) -> list[Reading]:
        return [one for row in self._chart.rows_on(page) for one in self._record.turns(row)]

    def check_drift(self, page: int) -> None:
        """Read bare paper again before recalibrating, and flag the unchecked readings if it has changed.

        After a stop or a lost link their calibration is gone, so one of the last light patches is read instead.
        """
        while self._page == page and self._control.is_calibrated and (unchecked := self.unchecked_readings(page)):
            self._check_drift_of(page, [one for one in unchecked if one.calibration == unchecked[-1].calibration])

    def _check_drift_of(self, page: int, affected: list[Reading]) -> None:
        """`affected` were all taken under one calibration."""
        parts, paper, by_pass = self._parts, self._paper, self._parts.settings.by_pass
        if paper and paper.verdict == KEPT and paper.calibration == affected[0].calibration:
            reference, judge = paper, partial(drift, after_calibration=paper.lab, limits=self._limits)
            turn = self.turn
        else:
            sound = [one for one in affected if one.verdict == KEPT] or affected
            # Drift shows between the start of a calibration and its end.
            ends = sound[:4] if affected[0].calibration == self._record.calibrations else sound[-4:]
            reference = max(
                [one for one in ends if not by_pass or one.turn == ends[-1].turn],
                key=lambda one: (not paper or one.row != paper.row, one.lab[0]),
            )
            judge = partial(earlier_drift, before=reference.lab, limits=self._limits)
            turn = reference.turn
        found = self._read_again("drift", page, reference, turn, judge, affected)
        if isinstance(found, Finding):
            wants_remedy = not self._control.is_calibrated
            self._control.invalidate_calibration()
            slides = self._acquisition.slides
            taken = len(affected) // (len(self._chart.strips[1]) if slides else 1)
            self._interval = min(self._interval, max(taken // 2 + 1, _FEWEST_SLIDES if slides else _FEWEST_SPOTS))
            accepted = parts.operator.attended and not self._control.table
            self._offer_again(affected, found, True if wants_remedy else False if accepted else None)
        elif found and reference is paper and de94(reference.lab, found.lab) < self._limits.drift / 3:
            self._interval = min(2 * self._interval, parts.settings.recalibrate_after)
        elif found is None and self._control.is_calibrated:
            self._given_up.update(affected)

    def _read_again(
        self,
        check: str,
        page: int,
        reference: Reading,
        turn: int,
        judge: Judge,
        affected: list[Reading],
    ) -> Reading | Finding | None:
        """Make a check: the reading that passed, the finding that failed it, or None if it was not made.

        A failure is journalled before the operator hears of it, and only a repeat that passes takes it back.
        """
        log, row, alarms = self._parts.log, reference.row, list[Finding]()
        assert row is not None

        def judge_or_slip(lab: Floats) -> list[Finding]:
            return misplaced(lab, reference.lab, self._chart.labels[row], self._around(row), self._limits) or judge(lab)

        def on_suspect(findings: list[Finding]) -> int:
            if not findings or findings[0].check != check:
                return 0
            alarms.append(findings[0])
            log.checked(check, page, affected, failed=findings[0])
            return len(self._repeatable(check, affected)) if check == "drift" else 0

        if self._parts.settings.by_pass:
            self._parts.placing.prepare(page, turn)
        reading = self._acquisition.read_for_check(Step(row, turn), "drift", judge_or_slip, on_suspect=on_suspect)
        if reading and reading.verdict == KEPT:
            log.checked(check, page, affected)
            return reading
        if reading and not alarms:  # drift can be so large that its spectrum is impossible
            on_suspect(judge_or_slip(reading.lab))
        if reading and not alarms and check == "drift" and reference is not self._paper:
            # The earlier reading may be the wrong one, and then no later check could pass.
            change, label = float(de94(reference.lab, reading.lab)), self._chart.labels[row]
            text = f"{label} did not read as before, by {change:.1f} ΔE94, so drift cannot be ruled out"
            on_suspect([Finding(check, change, self._limits.earlier_drift, text)])
        if not alarms and self._control.is_calibrated:
            log.checked(check, page, affected, skipped=True)
        return alarms[-1] if alarms else None

    def _around(self, row: int) -> dict[str, Floats]:
        """The colours that a hand may slip onto, by name."""
        chart = self._chart
        near = np.linalg.norm(chart.centres - chart.centres[row], axis=1) < 2 * chart.sizes[row]
        near &= (chart.amounts != chart.amounts[row]).any(axis=1)
        paper = {"bare paper": self._paper.lab} if self._paper and chart.amounts[row].any() else {}
        return paper | {
            f"its neighbour {chart.labels[other]}": turns[0].lab
            for other in chart.rows_on(chart.page_of[row])
            if near[other] and (turns := self._record.turns(other))
        }

    def flag_readings(self, page: int, readings: list[Reading], finding: Finding) -> None:
        """Flag readings, and offer to take them again."""
        self._parts.log.decide(readings, FLAGGED, [finding])
        self._offer_again(readings, finding, None)

    def _offer_again(self, readings: list[Reading], finding: Finding, wanted: bool | None) -> None:
        """`wanted` is None unless the operator has already answered."""
        operator, again = self._parts.operator, self._repeatable(finding.check, readings)
        operator.tell(f"{len(readings)} readings are flagged: {finding.text}.", warning=True)
        if again and (operator.confirm("Take them again?") if wanted is None else wanted):
            self._repeated.update((finding.check, one.row, one.turn) for one in again)
            self._parts.order.repeat(Step(one.row, one.turn) for one in again if one.row is not None)

    def _repeatable(self, check: str, readings: list[Reading]) -> list[Reading]:
        return [one for one in readings if self._repeated[check, one.row, one.turn] < _REPEATS]

    def check_print_drift(self, page: int) -> bool:
        """False if it has still to be made, after a calibration."""
        affected = [one for one in self._on_page(page) if "print" not in one.failed]
        if affected and self._parts.order.by_strips:
            self._check_print_drift_on_strip(page, affected)
            return True
        row = self._anchor(page, inked=True)
        first = None if row is None else self._record.by_row.get(row, {}).get(self.turn)
        if first is None or first.verdict != KEPT:  # its own flag says that it is no reference
            if unreadable := [one for one in affected if "print" in one.unreadable]:
                self._parts.log.checked("print", page, unreadable)
            return True
        if self._page != page or not self._control.is_calibrated:
            return False
        judge = partial(print_drift, first=first.lab, limits=self._limits)
        found = self._read_again("print", page, first, first.turn, judge, affected)
        if isinstance(found, Finding):
            self._parts.log.decide([first], FLAGGED, [found])
        return found is not None or self._control.is_calibrated

    def _check_print_drift_on_strip(self, page: int, affected: list[Reading]) -> None:
        """The strip that was slid again for the instrument's drift serves for the print's too."""
        chart, record = self._chart, self._record
        again = {
            one.row: one
            for one in record.readings.values()
            if one.purpose == "drift" and one.verdict == KEPT and one.row in record.by_row
        }
        pairs = [(record.turns(row)[0], again[row]) for row in chart.rows_on(page) if row in again]
        pairs = [(first, later) for first, later in pairs if first.verdict == KEPT and first.number < later.number]
        changed = [
            (first, found) for first, later in pairs for found in print_drift(later.lab, first.lab, self._limits)
        ]
        if len(changed) > len(pairs) / 4:  # a few could be a hand that wavered
            first, worst = max(changed, key=lambda pair: pair[1].value)
            self._parts.log.checked("print", page, affected, failed=worst)
            self._parts.log.decide([first], FLAGGED, [worst])
            self._parts.operator.tell(f"Page {page} shows {worst.text}.", warning=True)

    def wait_until_dry(self, page: int, drying: Drying) -> None:
        parts, chart = self._parts, self._chart
        inked = [row for row in chart.rows_on(page) if chart.amounts[row].any()]
        rows = [row for row in inked if self._is_anchor[row]] or inked[:2]

        def read(row: int) -> Floats:
            """NaN for an anchor that cannot be read."""
            labs: list[Floats] = []
            while len(labs) < 4:
                parts.placing.prepare(page, 0)
                if not self._control.is_calibrated:
                    self._control.calibrate()
                if reading := self._acquisition.read_for_check(Step(row), "drying", lambda lab: []):
                    labs.append(reading.lab)
                elif self._control.is_calibrated:
                    return np.full(3, np.nan)
            return np.mean(labs, axis=0)

        def read_anchors() -> Floats:
            """Freshly calibrated and averaged, so that neither drift nor noise passes for drying."""
            self._control.invalidate_calibration()
            return np.array([read(row) for row in rows]).reshape(-1, 3)

        stable = wait_until_stable(drying, read_anchors, parts.clock, parts.operator.tell)
        parts.log.event("dry", threshold=drying.change, stable=stable)
        self._control.invalidate_calibration()

    def _earlier_paper(self, step: Step) -> tuple[Floats | None, float]:
        """A trusted Lab of this sheet's paper or else of another's, and the ΔE94 allowed from it."""
        rows = [self._anchor(page, inked=False) for page in range(1, self._chart.manifest.pages + 1)]
        for row in sorted((row for row in rows if row in self._record.by_row), key=lambda row: row != step.row):
            assert row is not None
            for one in sorted(self._record.turns(row), key=lambda one: one.turn != step.turn):
                if one.verdict == KEPT and one.checked and (row, one.turn) not in self._record.again:
                    return one.lab, self._limits.white_change if row == step.row else self._limits.other_sheet
        return None, 0

    def _anchor(self, page: int, inked: bool) -> int | None:
        """A page's bare paper, or its anchor with the most halftone."""
        chart = self._chart
        found = [row for row in chart.rows_on(page) if self._is_anchor[row] and chart.amounts[row].any() == inked]
        return max(found, key=lambda row: chart.amounts[row] @ (1 - chart.amounts[row]), default=None)
