"""Getting one reading or one strip: the prompt, the check, the retries, and the faults on the way."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from drivers.errors import LinkLost, Misread, NeedsCalibration
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.spectra import Spectrum
from station.session.checks.finding import Finding
from station.session.checks.impossible_spectrum import impossible
from station.session.operator import ATTEMPTS, Answer, Command, Jump, Prompt
from station.session.parts import Parts
from station.session.reading_order import Step
from station.session.record import FLAGGED, KEPT, SUSPECT, Reading
from station.session.sliding import Sliding, Taken

_GIVE_UP_AFTER = 4  # patches in a row that the instrument fails on
Judge = Callable[[Floats], list[Finding]]
OnSuspect = Callable[[list[Finding]], int]  # hears before the operator does, and gives `Prompt.to_take_again`


class Retry(Exception):
    """At a page's closing check, the operator wants first to read the last patch or strip again."""


class Acquisition:
    """`expected` gives a row's likely Lab. While `calibration_findings` holds any, each patch read is flagged.

    While `slides` is set, a patch is read by sliding along its strip, also for a check.
    """

    def __init__(
        self,
        parts: Parts,
        expected: Callable[[int], Floats],
        sliding: Sliding | None = None,
        expected_colours: Callable[[list[int]], Floats] | None = None,
    ) -> None:
        self._expected_colours = expected_colours
        self._parts, self._expected, self._sliding = parts, expected, sliding
        self.slides = sliding is not None
        self.last: Step | None = None  # the patch or strip that was read last
        self.calibration_findings: list[Finding] = []
        self._faults, self._failed_in_a_row = Counter[Step](), 0
        self._started, self._done_at_start = parts.clock.now(), parts.order.done

    def reset_faults(self) -> None:
        """Give the patches that failed another chance."""
        self._faults.clear()
        self._failed_in_a_row = 0

    def read_patch(self, step: Step, judge: Judge) -> Reading | Command | Jump | None:
        """A reading that passed or was accepted, or what the operator wants instead. None after a fault."""
        return self._take(step, "patch", judge, is_check=False)

    def read_for_check(
        self, step: Step, purpose: str, judge: Judge, recalibrate: bool = False, on_suspect: OnSuspect | None = None
    ) -> Reading | None:
        """A reading that a check needs. The operator cannot go back or jump, and skipping a suspect accepts it.

        None if it was skipped or cannot be read, or if the instrument has first to be calibrated again.
        With `recalibrate`, each retry comes after a new calibration.
        """
        control = self._parts.control
        while control.is_calibrated:
            result = self._take(step, purpose, judge, True, recalibrate, on_suspect)
            if isinstance(result, Reading):
                return result
            if result is Command.SKIP:
                break
            if result is Command.RETRY and self._can_retry(step, purpose, is_check=True):
                raise Retry
            if result is Command.CALIBRATE:
                control.invalidate_calibration()
        return None

    def _can_retry(self, step: Step, purpose: str, is_check: bool) -> bool:
        page = self._parts.chart.page_of[step.row]
        return bool(self.last) and (not is_check or (purpose == "drift" and not self._parts.order.wants_page(page)))

    def _take(
        self,
        step: Step,
        purpose: str,
        judge: Judge,
        is_check: bool,
        recalibrate: bool = False,
        on_suspect: OnSuspect | None = None,
    ) -> Reading | Command | Jump | None:
        control, operator = self._parts.control, self._parts.operator
        suspect: Taken | None = None
        attempt = strays = to_take_again = 0
        while True:
            prompt = self._prompt(step, purpose, is_check, suspect.findings if suspect else [], attempt)
            if suspect:
                blames_white = not prompt.strip or suspect.findings[0].check == "white"
                prompt = replace(prompt, to_take_again=to_take_again, recalibrates=recalibrate and blames_white)
            at = self._parts.placing.point(step, attempt)
            try:
                answer = self._ask(prompt)
                if prompt.recalibrates and (answer is Command.READ or isinstance(answer, Spectrum | list)):
                    control.calibrate()
                    answer = self._ask(self._prompt(step, purpose, is_check, [], attempt))
                if suspect and (answer is Command.ACCEPT or (is_check and answer is Command.SKIP)):
                    self._accept(list(suspect.readings.values()))
                    return suspect.readings[step.row]
                if answer is Command.READ:
                    answer = control.wait_for_strip() if prompt.strip else control.read(at)
            except (Misread, NeedsCalibration, LinkLost) as error:
                return self._fault(step, error, is_check)
            if isinstance(answer, Spectrum):
                taken = self._take_spot(step, purpose, answer, judge, at)
            elif isinstance(answer, list):
                assert self._sliding is not None
                done = self._parts.order.done
                taken = self._sliding.take(step, purpose, answer, judge, self.calibration_findings)
                if taken.kept_as_other:
                    suspect, attempt, strays = None, 0, strays + (self._parts.order.done == done)
                    if strays >= ATTEMPTS and not operator.attended:
                        operator.tell(f"Other strips came in place of {prompt.label}, which is skipped for now.", True)
                        return Command.SKIP
                    continue
            else:
                return answer

            self._failed_in_a_row = self._faults[step] = 0
            to_take_again = on_suspect(taken.findings) if on_suspect and taken.findings else 0
            operator.show(prompt, taken.readings[step.row].lab, taken.findings)
            if not taken.findings:
                return taken.readings[step.row]
            suspect, attempt = taken, attempt + 1

    def _ask(self, prompt: Prompt) -> Answer:
        control = self._parts.control
        if prompt.strip:
            control.arm_strip(len(prompt.rows))
        return self._parts.operator.place(prompt, control.poll_strip if prompt.strip else control.poll)

    def _take_spot(
        self, step: Step, purpose: str, spectrum: Spectrum, judge: Judge, at: tuple[float, float] | None
    ) -> Taken:
        settings, doubts = self._parts.settings, self.calibration_findings
        lab = spectra_to_lab(spectrum.values, spectrum.grid)
        findings = (impossible(spectrum, settings.thresholds) or judge(lab)) if settings.checks else []
        verdict = SUSPECT if findings else FLAGGED if doubts and purpose == "patch" else KEPT
        reading = self._parts.log.reading(spectrum, purpose, verdict, step.row, step.turn, findings or doubts, at)
        return Taken({step.row: reading}, findings)

    def _accept(self, readings: list[Reading]) -> None:
        """Flag those that something speaks against. The rest of a strip is kept as it is."""
        log, doubts = self._parts.log, self.calibration_findings
        sound = [one for one in readings if not (one.reasons or doubts)]
        log.decide([one for one in readings if one not in sound], FLAGGED, doubts)
        if sound:
            log.decide(sound, KEPT)

    def _fault(self, step: Step, error: Misread | NeedsCalibration | LinkLost, is_check: bool) -> Command | None:
        """Recover. A patch that keeps failing is skipped, and an instrument that keeps failing ends the session."""
        parts, misread = self._parts, isinstance(error, Misread)
        self._faults[step] += 1
        give_up = self._faults[step] >= ATTEMPTS
        self._failed_in_a_row += give_up
        if self._failed_in_a_row >= _GIVE_UP_AFTER or (self._faults[step] > ATTEMPTS and not misread):
            raise error
        parts.control.recover(error)
        if isinstance(error, LinkLost):
            parts.placing.link_lost()
        if not (give_up and misread):
            return None
        label = f"Strip {parts.chart.strip_of(step.row)}" if self.slides else parts.chart.labels[step.row]
        outcome = "so its check stays open" if is_check else "and is skipped for now"
        parts.operator.tell(f"{label} cannot be read, {outcome}.", warning=True)
        return Command.SKIP

    def _prompt(self, step: Step, purpose: str, is_check: bool, findings: list[Finding], attempt: int) -> Prompt:
        parts = self._parts
        strip = parts.chart.strip_of(step.row) if self.slides and purpose != "drying" else None
        done, (seconds, readings) = parts.order.done, parts.order.pace(parts.control.kind)
        pace = (5 * seconds + parts.clock.now() - self._started) / (5 * readings + max(done - self._done_at_start, 0))
        return Prompt(
            label=f"strip {strip}" if strip else parts.chart.labels[step.row],
            done=done,
            total=len(parts.order),
            seconds_left=pace * (len(parts.order) - done),
            turn=step.turn,
            rotations=parts.log.record.rotations,
            purpose=purpose,
            is_check=is_check,
            chart=parts.chart,
            row=step.row,
            expected=self._expected(step.row),
            expected_colours=self._expected_colours,
            marks=self._marks,
            findings=findings,
            attempt=attempt,
            on_table=bool(parts.control.table),
            strip=strip,
            can_retry=self._can_retry(step, purpose, is_check),
            by_pass=parts.settings.by_pass and parts.log.record.rotations > 1,
            backwards=bool(strip and self._sliding and purpose == "patch" and self._sliding.wants_backwards(step)),
        )

    def _marks(self) -> dict[int, str]:
        record = self._parts.log.record
        read = {
            row: "flagged" if any(one.verdict == FLAGGED for one in turns.values()) else "read"
            for row, turns in record.by_row.items()
        }
        return read | dict.fromkeys(self._parts.order.skipped, "skipped")
