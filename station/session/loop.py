"""The session loop. It is the same whether a person, a simulated hand or a table reads, by spots or strips."""

from collections import Counter
from functools import partial

import numpy as np

from inkmodel.arrays import Floats
from station.session import standing
from station.session.acquisition import Acquisition, Retry
from station.session.calibration_monitor import CalibrationMonitor
from station.session.checks.finding import Finding
from station.session.checks.missing_ink import missing_ink
from station.session.checks.rotations import agree, odd_turn
from station.session.checks.wrong_patch import WrongPatchDetector
from station.session.operator import ATTEMPTS, Command, Jump
from station.session.parts import Parts
from station.session.reading_order import Step
from station.session.record import FLAGGED, KEPT, SUSPECT, Reading
from station.session.sliding import Sliding


class Session:
    def __init__(self, parts: Parts) -> None:
        self._parts, self._chart, self._order, self._operator = parts, parts.chart, parts.order, parts.operator
        self._log, self._record, self._settings = parts.log, parts.log.record, parts.settings
        self._detector = WrongPatchDetector(parts.chart, parts.settings.thresholds, parts.order.by_strips)
        sliding = Sliding(parts, self._detector, self._judge, self._keep) if parts.order.by_strips else None
        self._acquisition = Acquisition(parts, self._detector.expected, sliding, self._detector.expected_colours)
        self._monitor = CalibrationMonitor(parts, self._acquisition)
        self._print_checked = set[int]()  # pages
        self._repeats_asked = Counter[tuple[str, int]]()  # bounds the repeats that each check may ask for
        self._last_before_resuming = max(self._record.readings, default=0)
        for row in self._record.by_row:
            self._observe(row)

    def run(self) -> None:
        """Read every patch that still needs it, then offer the skipped ones."""
        self._reopen()
        self._read_remaining()
        while self._order.skipped and self._operator.confirm(f"Read the {self._skipped()} now?"):
            self._order.skipped.clear()
            self._acquisition.reset_faults()
            self._read_remaining()
            if not self._operator.attended:
                return

    def _reopen(self) -> None:
        """Take up what an earlier run left failed or unreadable."""
        record = self._record
        if self._settings.checks:
            for page in {record.page_of(one) for one in record.counted() if one.unreadable} & record.finished_pages:
                self._log.event("page", page=page, finished=False)
        doubted = [one for one in standing.to_take_again(record) if (one.row, one.turn) not in record.again]
        if doubted:
            why = [*doubted[0].reasons, *doubted[0].failed.values()][-1]
            self._operator.tell(f"{len(doubted)} readings are in doubt: {why.rstrip('?')}.", warning=True)
            if self._operator.confirm("Take them again?"):
                self._order.repeat(Step(one.row, one.turn) for one in doubted if one.row is not None)

    def _skipped(self) -> str:
        rows = self._order.skipped
        if not all(map(self._order.is_slid, rows)):
            return f"{len(rows)} skipped patches" if len(rows) > 1 else "skipped patch"
        strips = {self._chart.strip_of(row) for row in rows}
        return f"{len(strips)} skipped strips" if len(strips) > 1 else "skipped strip"

    def _read_remaining(self) -> None:
        while step := self._next_step():
            page = int(self._chart.page_of[step.row])
            if page in self._record.finished_pages:
                self._log.event("page", page=page, finished=False)
            self._parts.placing.prepare(page, step.turn)
            self._acquisition.slides = self._order.is_slid(step.row)
            self._monitor.turn = step.turn if self._settings.by_pass else 0
            if self._settings.drying and not self._record.happened("dry"):
                self._monitor.wait_until_dry(page, self._settings.drying)
            elif self._monitor.is_due(page):
                self._recalibrate(page)
            else:
                self._visit(step)
            self._finish_page(page)

    def _next_step(self) -> Step | None:
        """First finish any page whose review a stop cut off, or whose strips came in place of another page's."""
        begun = set(self._chart.page_of[list(self._record.by_row)].tolist())
        for page in sorted(begun - self._record.finished_pages):
            self._finish_page(page)
        return self._order.next()

    def _recalibrate(self, page: int) -> None:
        try:
            self._monitor.check_drift(page)
            self._calibrate(page, self._order.next())
        except Retry:
            self._retry()

    def _calibrate(self, page: int, next_step: Step | None = None) -> None:
        for row in {one.row for one in self._record.counted() if one.failed and one.row is not None}:
            self._observe(row)  # or the checks would go on expecting what a drifting instrument saw
        self._parts.placing.prepare(page, self._monitor.turn)  # after a lost link, a table must find the sheet again
        if self._monitor.calibrate(page, next_step) and next_step:
            self._keep(self._order.read_with(next_step.row))
        self._monitor.check_drift(page)

    def _visit(self, step: Step) -> None:
        result = self._acquisition.read_patch(step, partial(self._judge, step))
        if isinstance(result, Reading):
            self._keep(self._order.read_with(step.row))
        elif result is Command.SKIP:
            strip = {"strip": self._chart.strip_of(step.row)} if self._order.is_slid(step.row) else {}
            self._log.event("skip", patch=self._chart.patches.ids[step.row], **strip)
            self._order.skip(step)
        elif result is Command.CALIBRATE:
            self._parts.control.invalidate_calibration()
        elif result is Command.BACK:
            if before := self._order.step_before(step):
                self._order.go_to(before.row, step, turn=before.turn)
            else:
                self._operator.tell("This is the first, so there is nothing to go back to.")
        elif result is Command.RETRY:
            self._retry()
        elif isinstance(result, Jump):
            self._order.go_to(result.row, step, as_spot=not result.whole_strip)

    def _retry(self) -> None:
        if self._acquisition.last:
            self._order.retry(self._acquisition.last)

    def _judge(self, step: Step, lab: Floats) -> list[Finding]:
        flagged = [one for one in self._record.turns(step.row) if one.verdict == FLAGGED and one.turn < step.turn]
        if any(agree(one.lab, lab, self._settings.thresholds) for one in flagged):
            return []  # already accepted with a flag, at an earlier turn
        previous = self._acquisition.last.row if self._acquisition.last else None
        return missing_ink(self._chart, self._record, step.row, lab) or self._detector.judge(step.row, lab, previous)

    def _keep(self, rows: list[int]) -> None:
        self._acquisition.last = Step(rows[-1], max(self._record.turns(rows[-1]), key=lambda one: one.number).turn)
        for row in rows:
            self._observe(row)
            if self._settings.checks:
                self._compare_turns(row)
                self._report_missing_ink(row)

    def _report_missing_ink(self, row: int) -> None:
        """Only if the reading was judged so. A solid also reads as paper on a strip that is not its own."""
        for text in {one.failed["ink"] for one in self._record.turns(row) if "ink" in one.failed}:
            if self._may_repeat("ink", int(self._chart.amounts[row].argmax()), 1):
                remedy = "stop, check its cartridge and nozzles, and print the chart again"
                self._operator.tell(f"{self._chart.labels[row]}: {text}: {remedy}.", warning=True)

    def _observe(self, row: int) -> None:
        turns = self._record.turns(row)
        self._detector.observe(
            row, np.median([one.lab for one in turns], axis=0), all(one.verdict == KEPT for one in turns)
        )

    def _compare_turns(self, row: int) -> None:
        """Ask again for a reading that is far from the patch's others."""
        turns = self._record.turns(row)
        if len(turns) < self._record.rotations or any((row, one.turn) in self._record.again for one in turns):
            return
        odd = odd_turn(np.array([reading.lab for reading in turns]), self._settings.thresholds)
        if odd is None or odd[1].text in turns[odd[0]].reasons:
            return
        (turn, finding), again = odd, self._may_repeat("turns", row, ATTEMPTS - 1)
        self._log.decide([turns[turn]], SUSPECT if again else FLAGGED, [finding])
        outcome = "It is asked for again." if again else "It is kept with a flag."
        self._operator.tell(f"{self._chart.labels[row]}: {finding.text}. {outcome}", warning=True)
        if again and not self._settings.by_pass:
            self._order.repeat([Step(row, turn)], as_spots=not self._order.is_slid(row))

    def _finish_page(self, page: int) -> None:
        """Once a page is read, check its drift, its position and its colours. Each check may ask for more readings."""
        if self._order.wants_page(page):
            return
        if self._settings.checks:
            for check in (self._check_final_drift, self._check_sheet_position, self._review):
                try:
                    check(page)
                except Retry:
                    self._retry()
                    return
                if self._order.wants_page(page):
                    return
        elif self._may_want_last_strip_again():
            self._retry()
            return
        self._log.event("page", page=page, finished=True)

    def _may_want_last_strip_again(self) -> bool:
        """Without checks, no later prompt would offer it."""
        last, operator = self._acquisition.last, self._operator
        if not (last and operator.attended and self._order.is_slid(last.row)) or self._order.next():
            return False
        question = f"Strip {self._chart.strip_of(last.row)} was the last. Keep it? If not, it is asked for again."
        return not operator.confirm(question)

    def _check_final_drift(self, page: int) -> None:
        self._monitor.check_drift(page)
        while self._monitor.unchecked_readings(page) and not self._order.wants_page(page):
            self._calibrate(page)
        if not self._order.wants_page(page) and page not in self._print_checked:
            while not self._monitor.check_print_drift(page):
                self._calibrate(page)
                if self._order.wants_page(page):
                    return
            self._print_checked.add(page)

    def _check_sheet_position(self, page: int) -> None:
        taken = [
            one
            for row in self._chart.rows_on(page)
            for one in self._record.turns(row)
            if one.number > self._last_before_resuming
        ]
        if taken and (finding := self._parts.placing.has_moved()):
            self._monitor.flag_readings(page, taken, finding)

    def _review(self, page: int) -> None:
        rows = [row for row in self._chart.rows_on(page) if row in self._record.by_row]
        for row in rows:
            self._compare_turns(row)
            self._observe(row)
        whole, single = self._detector.review(rows)
        if whole:
            whole = self._missing_inks() or whole
            self._log.decide([one for row in rows for one in self._record.turns(row)], FLAGGED, [whole])
            self._operator.tell(f"All of page {page} is flagged: {whole.text}.", warning=True)
            return
        repeats = []
        for row, finding in single:
            if not self._record.flags(row):
                self._log.decide(self._record.turns(row), FLAGGED, [finding])
                self._operator.tell(f"Looking back, {self._chart.labels[row]} is {finding.text}.", warning=True)
                if self._may_repeat("review", row, 1):
                    repeats += [Step(row, turn) for turn in range(self._record.rotations)]
        self._order.repeat(repeats)

    def _missing_inks(self) -> Finding | None:
        """The cause of a page's wrong colours, if it is known already."""
        named = sorted({one.failed["ink"] for one in self._record.counted() if "ink" in one.failed})
        return Finding("page", len(named), 0, "; ".join(named)) if named else None

    def _may_repeat(self, check: str, about: int, times: int) -> bool:
        self._repeats_asked[check, about] += 1
        return self._repeats_asked[check, about] <= times
