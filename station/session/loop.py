"""The session loop. It is the same whether a person, a simulated hand or a table places the instrument."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from charts.chart import Chart
from drivers.errors import LinkLost, Misread, NeedsCalibration
from inkmodel.arrays import Floats
from inkmodel.colorimetry import spectra_to_lab
from inkmodel.spectra import Spectrum
from station.clock import Clock
from station.record import FLAGGED, KEPT, SUSPECT, Reading
from station.session import checks
from station.session.checks import Finding
from station.session.drying import Drying, wait_until_stable
from station.session.log import SessionLog
from station.session.operator import ATTEMPTS, Command, Jump, Operator, Prompt
from station.session.placing import Placing
from station.session.reader import TABLE_READINGS, Reader
from station.session.route import Route, Step
from station.session.settings import Settings
from station.session.slips import SlipDetector

_GIVE_UP_AFTER = 4  # patches in a row that the instrument fails on
Judge = Callable[[Floats], list[Finding]]


class Session:
    def __init__(
        self,
        chart: Chart,
        log: SessionLog,
        reader: Reader,
        placing: Placing,
        operator: Operator,
        clock: Clock,
        settings: Settings,
    ) -> None:
        self._chart, self._log, self._record, self._reader = chart, log, log.record, reader
        self._placing, self._operator, self._clock = placing, operator, clock
        self._settings, self._limits = settings, settings.thresholds
        self.route = Route(chart, log.record, settings.by_pass and not reader.table, serpentine=bool(reader.table))
        self._slips = SlipDetector(chart, self._limits)
        for row in self._record.by_row:
            self._observe(row)

        self._turn = 0  # of the sheet
        self._last: int | None = None  # the patch read last
        self._paper: Reading | None = None  # bare paper, just after the calibration
        self._unchecked: list[Reading] = []  # readings since drift was last looked for
        self._bad_white: list[Finding] = []  # accepted, so every reading on this calibration is flagged
        self._asked: Counter[tuple[str, int]] = Counter()  # bounds the repeats that each check may ask for
        self._faults: Counter[Step] = Counter()
        self._failed_in_a_row = 0
        self._started, self._done_at_start = clock.now(), self.route.done

    def run(self) -> None:
        """Read all that is wanted, then offer what was skipped."""
        self._read_on()
        while self.route.skipped and self._operator.confirm(f"Read the {len(self.route.skipped)} skipped patches now?"):
            self.route.skipped.clear()
            self._faults.clear()
            self._failed_in_a_row = 0
            self._read_on()
            if not self._operator.attended:
                return

    def _read_on(self) -> None:
        for page in sorted(
            {int(self._chart.page_of[row]) for row in self._record.by_row} - self._record.finished_pages
        ):
            self._finish_page(page)  # stopped between its last reading and its review
        while step := self.route.next():
            page = int(self._chart.page_of[step.row])
            if page in self._record.finished_pages:
                self._log.event("page", page=page, finished=False)
            self._placing.prepare(page, step.turn)
            if self._settings.drying and not self._record.happened("dry"):
                self._wait_until_dry(page, self._settings.drying)
                continue
            self._turn = step.turn if self._settings.by_pass else 0
            if self._is_calibration_due() or (self._paper and self._page_of(self._paper) != page):
                if not self._look_for_drift(page):
                    self._calibrate(step)
                continue
            self._visit(step)
            self._finish_page(page)

    # Patches

    def _visit(self, step: Step) -> None:
        result = self._take(step, "patch", partial(self._judge_patch, step))
        if isinstance(result, Reading):
            self._keep(step, result)
        elif result is Command.SKIP:
            self._log.event("skip", patch=self._chart.patches.ids[step.row])
            self.route.skip(step)
        elif result is Command.CALIBRATE:
            self._reader.calibrated_at = None
        elif result is Command.BACK:
            self.route.go_to(self.route.before(step), step)
        elif result is Command.RETRY and self._last is not None:
            self.route.go_to(self._last, step)
        elif isinstance(result, Jump):
            self.route.go_to(result.row, step)

    def _judge_patch(self, step: Step, lab: Floats) -> list[Finding]:
        vouched = self._record.by_row.get(step.row, {}).values()
        if any(
            one.verdict == FLAGGED and one.turn < step.turn and checks.agree(one.lab, lab, self._limits)
            for one in vouched
        ):
            return []  # already accepted with a flag, at an earlier turn
        return self._slips.judge(step.row, lab, self._last)

    def _keep(self, step: Step, reading: Reading) -> None:
        self.route.again.discard(step)
        self._last = step.row
        self._unchecked.append(reading)
        self._observe(step.row)
        if self._settings.checks:
            self._compare_turns(step.row)

    def _observe(self, row: int) -> None:
        self._slips.observe(row, np.median([reading.lab for reading in self._record.turns(row)], axis=0))

    def _compare_turns(self, row: int) -> None:
        """Ask again for a reading that is far from the patch's others."""
        turns = self._record.turns(row)
        if len(turns) < self._record.rotations or any(Step(row, one.turn) in self.route.again for one in turns):
            return
        if odd := checks.odd_turn(np.array([reading.lab for reading in turns]), self._limits):
            turn, finding = odd
            if finding.text in turns[turn].reasons:
                return
            again = self._may_ask("turns", row, ATTEMPTS - 1)
            self._log.decide([turns[turn]], SUSPECT if again else FLAGGED, [finding])
            outcome = "It is asked for again." if again else "It is kept with a flag."
            self._operator.tell(f"{self._chart.labels[row]}: {finding.text}. {outcome}", warning=True)
            if again and not self._settings.by_pass:
                self.route.repeat([Step(row, turn)])

    def _finish_page(self, page: int) -> None:
        """Once a page is read, look for drift and judge every patch again. Either may ask for more readings."""
        if self.route.wants_page(page):
            return
        if self._settings.checks:
            if self._look_for_drift(page):
                return
            self._review(page)
            if self.route.wants_page(page):
                return
            self._look_for_print_drift(page)
        self._log.event("page", page=page, finished=True)

    def _review(self, page: int) -> None:
        rows = self._chart.rows_on(page)
        for row in rows:
            self._compare_turns(row)
        repeats = []
        for row, finding in self._slips.review(rows):
            if not self._record.flags(row) and self._may_ask("review", row, 1):
                self._log.decide(self._record.turns(row), FLAGGED, [finding])
                self._operator.tell(f"Looking back, {self._chart.labels[row]} is {finding.text}.", warning=True)
                repeats += [Step(row, turn) for turn in range(self._record.rotations)]
        self.route.repeat(repeats)

    # Calibration and drift

    def _is_calibration_due(self) -> bool:
        settings = self._settings
        if self._reader.table:  # with room for one patch's attempts and those of the drift check
            return self._reader.is_due(
                min(settings.recalibrate_after, TABLE_READINGS - 2 * ATTEMPTS), settings.recalibrate_minutes
            )
        return self._reader.is_due(settings.recalibrate_after, settings.recalibrate_minutes)

    def _calibrate(self, next_step: Step) -> None:
        """Calibrate, then prove it on the page's bare paper. If that patch is next anyway, the reading serves both."""
        self._reader.calibrate()
        self._paper, self._bad_white, self._unchecked = None, [], []
        row = self._anchor(int(self._chart.page_of[next_step.row]), inked=False)
        if not self._settings.checks or row is None:
            return
        step = Step(row, self._turn)
        earlier = self._record.by_row.get(row, {}).get(step.turn)
        known = earlier.lab if earlier and earlier.verdict == KEPT and step not in self.route.again else None
        judge = partial(checks.wrong_white, earlier=known, limits=self._limits)
        result = self._take(step, "patch" if step == next_step else "white", judge, recalibrate=True)
        if isinstance(result, Reading):
            self._paper = result
            if result.verdict == FLAGGED:
                self._bad_white = [Finding("white", 0, 0, f"doubtful calibration: {result.reasons[0]}")]
            if step == next_step:
                self._keep(step, result)
                self._finish_page(int(self._chart.page_of[row]))
        elif result is Command.CALIBRATE:
            self._reader.calibrated_at = None

    def _look_for_drift(self, page: int) -> bool:
        """Read bare paper again. Returns whether the readings since the last look are to be taken again."""
        row, paper = self._anchor(page, inked=False), self._paper
        if (
            row is None
            or paper is None
            or paper.row != row
            or not self._unchecked
            or self._reader.calibrated_at is None
        ):
            return False
        judge = partial(checks.drift, after_calibration=paper.lab, limits=self._limits)
        result = self._take(Step(row, self._turn), "drift", judge)
        affected, self._unchecked = [one for one in self._unchecked if one.verdict != SUSPECT], []
        if not isinstance(result, Reading) or not (findings := judge(result.lab)):
            return False
        self._log.decide(affected, FLAGGED, findings)
        self._reader.calibrated_at = None
        question = f"{len(affected)} readings are flagged for drift. Recalibrate and take them again?"
        if not (self._may_ask("drift", page, 2) and self._operator.confirm(question)):
            return False
        self.route.repeat(Step(one.row, one.turn) for one in affected if one.row is not None)
        return bool(affected)

    def _look_for_print_drift(self, page: int) -> None:
        row = self._anchor(page, inked=True)
        if row is None or self._reader.calibrated_at is None or not self._may_ask("print", page, 1):
            return
        if first := self._record.by_row.get(row, {}).get(self._turn):
            judge = partial(checks.print_drift, first=first.lab, limits=self._limits)
            result = self._take(Step(row, first.turn), "drift", judge)
            if isinstance(result, Reading) and (findings := judge(result.lab)):
                self._log.decide([first], FLAGGED, findings)

    def _wait_until_dry(self, page: int, drying: Drying) -> None:
        chart = self._chart
        inked = [row for row in chart.rows_on(page) if chart.amounts[row].any()]
        rows = [row for row in inked if chart.patches.columns["role"][row] == "anchor"] or inked[:2]

        def read(row: int) -> Floats:
            while True:
                self._placing.prepare(page, 0)
                if self._reader.calibrated_at is None:
                    self._reader.calibrate()
                if isinstance(result := self._take(Step(row), "drying", lambda lab: []), Reading):
                    return result.lab

        def look() -> Floats:
            """Freshly calibrated and averaged, so that neither drift nor noise passes for drying."""
            self._reader.calibrated_at = None
            return np.array([np.mean([read(row) for _ in range(4)], axis=0) for row in rows])

        change = wait_until_stable(drying, look, self._clock, self._operator.tell)
        self._log.event("dry", change=change, threshold=drying.change, stable=change <= drying.change)
        self._reader.calibrated_at = None

    def _anchor(self, page: int, inked: bool) -> int | None:
        """A page's bare paper, or its anchor with the most halftone."""
        chart = self._chart
        anchors = [row for row in chart.rows_on(page) if chart.patches.columns["role"][row] == "anchor"]
        found = [row for row in anchors if chart.amounts[row].any() == inked]
        return max(found, key=lambda row: chart.amounts[row] @ (1 - chart.amounts[row]), default=None)

    def _page_of(self, reading: Reading) -> int:
        return int(self._chart.page_of[reading.row])

    def _may_ask(self, check: str, about: int, times: int) -> bool:
        self._asked[check, about] += 1
        return self._asked[check, about] <= times

    # One reading

    def _take(
        self, step: Step, purpose: str, judge: Judge, recalibrate: bool = False
    ) -> Reading | Command | Jump | None:
        """Ask until a reading passes or is accepted, or the operator wants something else. None after a fault."""
        suspect, findings, attempt = None, list[Finding](), 0
        while True:
            prompt, at = self._prompt(step, purpose, findings, attempt), self._placing.point(step, attempt)
            try:
                answer = self._operator.place(prompt, self._reader.poll)
                if suspect and answer is Command.ACCEPT:
                    self._log.decide([suspect], FLAGGED, self._bad_white)
                    return suspect
                if suspect and recalibrate and (answer is Command.READ or isinstance(answer, Spectrum)):
                    self._reader.calibrate()
                    answer = self._operator.place(self._prompt(step, purpose, [], attempt), self._reader.poll)
                if answer is Command.READ:
                    answer = self._reader.read(at)
            except (Misread, NeedsCalibration, LinkLost) as error:
                return self._fault(step, error)
            if not isinstance(answer, Spectrum):
                return answer

            self._failed_in_a_row, lab = 0, spectra_to_lab(answer.values, answer.grid)
            findings = (checks.impossible(answer, self._limits) or judge(lab)) if self._settings.checks else []
            verdict = SUSPECT if findings else FLAGGED if self._bad_white and purpose == "patch" else KEPT
            reading = self._log.reading(answer, purpose, verdict, step.row, step.turn, findings or self._bad_white, at)
            self._operator.show(prompt, lab, findings)
            if not findings:
                return reading
            suspect, attempt = reading, attempt + 1

    def _fault(self, step: Step, error: Misread | NeedsCalibration | LinkLost) -> Command | None:
        """Recover. A patch that keeps failing is skipped, and an instrument that keeps failing ends the session."""
        self._faults[step] += 1
        give_up = self._faults[step] >= ATTEMPTS
        self._failed_in_a_row += give_up
        if self._failed_in_a_row >= _GIVE_UP_AFTER or (
            self._faults[step] > ATTEMPTS and not isinstance(error, Misread)
        ):
            raise error
        self._reader.recover(error)
        if isinstance(error, LinkLost):
            self._placing.link_lost()
        if not (give_up and isinstance(error, Misread)):
            return None
        self._operator.tell(f"{self._chart.labels[step.row]} cannot be read, and is skipped for now.", warning=True)
        return Command.SKIP

    def _prompt(self, step: Step, purpose: str, findings: list[Finding], attempt: int) -> Prompt:
        done, guess = self.route.done, self._reader.kind.seconds_per_reading
        pace = (5 * guess + self._clock.now() - self._started) / (5 + max(done - self._done_at_start, 0))
        return Prompt(
            label=self._chart.labels[step.row],
            done=done,
            total=len(self.route),
            seconds_left=pace * (len(self.route) - done),
            turn=step.turn,
            rotations=self._record.rotations,
            purpose=purpose,
            chart=self._chart,
            row=step.row,
            expected=self._slips.expected(step.row),
            marks=self._marks,
            findings=findings,
            attempt=attempt,
            on_table=bool(self._reader.table),
        )

    def _marks(self) -> dict[int, str]:
        read = {
            row: "flagged" if self._record.flags(row) and len(turns) == self._record.rotations else "read"
            for row, turns in self._record.by_row.items()
        }
        return read | dict.fromkeys(self.route.skipped, "skipped")
