"""Any key at any prompt, with faults on the way. What the session says is compared with what happened on the bench."""

import io
import queue
import tempfile
import threading
from collections import Counter, deque
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from rich.console import Console

from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from drivers.errors import DeviceError
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.inks import CMY
from simulators.printer import VirtualPrinter
from station.bench.session import measure
from station.operators.simulated import World
from station.operators.terminal import TerminalOperator
from station.session.operator import Command
from station.session.record import read_session
from station.session.settings import Settings

SPOTS = PageSetup(page_mm=(100, 85), dpi=Resolution(120, 120), lpi=40)
STRIPS = replace(SPOTS, page_mm=(105, 100), strips=StripLayout())
MODES = {
    "spots": ("spectrolino", SPOTS, 12, Settings(recalibrate_after=6)),  # on two pages
    "strips": ("eye-one", STRIPS, 11, Settings()),
    "turned sheets": ("mf45ir", SPOTS, 3, Settings(by_pass=True)),
    "table": ("spectroscan", replace(SPOTS, page_mm=(150, 110)), 10, Settings()),
}
KEYS = [*" \nrrbbsaccnyq?x7\x1b", "jB1\n", "jC2\n", "j C2\n", "j2\n", "j\x1b", "C2\n", "c ", "c\n", "r "]
EXAMPLES = {"spots": 8, "strips": 4, "turned sheets": 6, "table": 4}
SURFACES = ("white", "black")
WRONG = 3  # ΔE94 from the true colour: twice the loosest drift limit
PATIENCE = 120  # seconds, for a session that hangs


@cache
def printed(mode):
    _, setup, patches, _ = MODES[mode]
    chart = lay_out(spread(CMY, 3, patches), setup)
    sheets = {page: VirtualPrinter().print(chart, page) for page in range(1, chart.manifest.pages + 1)}
    spectra = [sheets[page].look(*at, 4) for page, at in zip(chart.page_of, chart.centres, strict=True)]
    return chart, sheets, spectra_to_lab(np.array(spectra), WITH_INFRARED)


class Person(TerminalOperator):
    """The real terminal operator, which hands over to the test whenever it waits for a key."""

    def __init__(self, bench):
        super().__init__(Console(file=io.StringIO()), self.read_key, None, sound=False)
        self.bench, self.view, self.keys, self.passed_by = bench, self._view, deque(), 0

    def hand_over(self):
        self.bench.events.put("waits")
        self.keys += self.bench.typed.get()

    def read_key(self, seconds):
        if seconds and not self.keys:
            self.hand_over()
        return self.keys.popleft() if self.keys else None

    def _pass_by(self, task, instruction):
        self.passed_by += 1
        if self.passed_by % (3 if task == "read" else 40) == 0:
            self.view.task = task
            self.hand_over()
        super()._pass_by(task, instruction)

    def lay(self, page, degrees=0):
        super().lay(page, degrees)
        self.bench.quarter_turns = degrees // 90

    def place(self, prompt, poll):
        self.bench.prompt = prompt
        answer = super().place(prompt, poll)
        if answer is Command.RETRY:
            self.bench.disowned |= self.bench.last_saved
        return answer

    def show(self, prompt, lab, findings):
        super().show(prompt, lab, findings)
        self.bench.note_new_readings(self.view.record)


class Bench(RuleBasedStateMachine):
    def __init__(self, mode, tally):
        super().__init__()
        self.mode, self.tally, self.folder = mode, tally, tempfile.TemporaryDirectory()
        self.chart, sheets, self.truth = printed(mode)
        self.world = World(sheet_for=sheets.get, placing_mm=0.1, on_connect=self.connected)
        self.events, self.typed = queue.Queue(), queue.Queue()
        self.running = self.on_reference = False
        self.record, self.prompt, self.quarter_turns, self.unasked = None, None, 0, []
        self.taken = {}  # by a reading's number: how the sheet lay
        self.last_saved, self.disowned = set(), set()

    def connected(self, connection):
        self.device, self.faults = connection.simulation.device, connection.simulation.faults
        calibrate = connection.instrument.calibrate

        def watched(surface):
            if not self.on_reference and self.mode != "table":
                self.unasked.append(surface)
            self.on_reference, self.device.drift_per_hour = False, 0
            calibrate(surface)

        connection.instrument.calibrate = watched

    def note_new_readings(self, record):
        new = [one for one in record.readings.values() if one.number not in self.taken]
        self.taken |= {one.number: self.quarter_turns for one in new}
        self.last_saved = {one.number for one in new if one.purpose == "patch" and one.verdict == "kept"} or (
            set() if any(one.purpose == "patch" and one.verdict != "kept" for one in new) else self.last_saved
        )

    @initialize()
    def start(self):
        """A session that has passed is opened again, to redo a patch."""
        instrument, _, _, chosen = MODES[self.mode]
        if self.record and self.record.verdict:
            chosen = replace(chosen, redo=("B1",))
            self.disowned |= {one.number for one in self.record.turns(self.chart.labels.index("B1"))}

        def run():
            try:
                measure(self.chart, instrument, "sim", self.folder.name, chosen, self.person, None, self.world)
                self.events.put("ended")
            except BaseException as error:
                self.events.put("ended" if isinstance(error, DeviceError) else error)

        self.person, self.running, self.last_saved = Person(self), True, set()
        threading.Thread(target=run, daemon=True).start()
        self.wait()

    def wait(self):
        event = self.events.get(timeout=PATIENCE)
        self.running = event == "waits"
        if isinstance(event, BaseException):
            raise event
        if not self.running:
            self.judge_the_ending()

    @rule(keys=st.sampled_from(KEYS))
    def press(self, keys):
        if not self.running:
            return self.start()
        self.on_reference = self.person.view.task in SURFACES
        self.typed.put(keys)
        return self.wait()

    @rule(times=st.integers(1, 8), then=st.sampled_from(KEYS))
    def go_on(self, times, then):
        for keys in [" "] * times + [then]:
            self.press(keys)

    @rule(keys=st.lists(st.sampled_from(["r", "b", "jC2\n", "s", "c"]), min_size=1, max_size=2))
    def steer_at_a_boundary(self, keys):
        """At the next check, or at the first reading of a sheet or a turn. Chance alone seldom gets there."""
        for _ in range(12):
            was_laying = self.person.view.task == "lay"
            self.press(" ")
            if self.person.view.task == "read" and (was_laying or self.prompt.is_check):
                break
        for each in keys:
            self.press(each)

    @rule(times=st.integers(0, 8))
    def stop(self, times):
        self.go_on(times, "q")

    @rule(name=st.sampled_from(["misread", "lapse", "unplug"]), after=st.integers(0, 2), times=st.sampled_from([1, 3]))
    def fault(self, name, after, times):
        if self.running and name in self.faults.supported:
            self.faults.inject(name, after_readings=after, times=times if name == "misread" else 1)

    @rule()
    def drift_until_calibrated(self):
        self.device.drift_per_hour = 12

    @rule(then=st.sampled_from(" arq"))
    def slip(self, then):
        """Onto the most unlike patch of the page, or along the next strip."""
        chart, bench, prompt = self.chart, self.world.bench, self.prompt
        if self.running and self.person.view.task == "read" and self.mode != "table":
            rows = chart.rows_on(chart.page_of[prompt.row])
            bench.position = tuple(chart.centres[rows[de94(self.truth[prompt.row], self.truth[rows]).argmax()]])
            if prompt.strip:
                bench.slide = bench.slide.shifted(10 if prompt.strip == 1 else -10)
            self.press(" ")
            self.press(then)

    @invariant()
    def no_calibration_is_unasked(self):
        assert not self.unasked

    def judge_the_ending(self):
        record = self.record = read_session(self.folder.name)
        self.note_new_readings(record)
        self.tally[record.verdict.outcome] += 1
        if not record.verdict:
            assert record.verdict.next_step
            return
        good = [one for one in record.readings.values() if one.purpose == "patch" and one.verdict != "suspect"]
        latest = {(one.row, self.taken[one.number]): one for one in good}
        for row, truth in enumerate(self.truth):
            readings = record.turns(row)
            assert readings == [latest[row, turn] for turn in range(record.rotations)]
            assert not self.disowned & {one.number for one in readings}
            assert record.flags(row) or max(de94(truth, one.lab) for one in readings) < WRONG

    def teardown(self):
        """Once the faults are over, the default answers alone lead to a pass."""
        with self.folder:
            for _ in range(400):
                self.faults.clear()
                if not self.running and self.record.verdict:
                    break
                self.press("\n")
            assert not self.running and self.record.verdict, self.record.verdict
            self.no_calibration_is_unasked()


@pytest.mark.parametrize("mode", MODES)
def test_done_means_the_latest_good_readings_and_no_calibration_is_unasked(mode):
    tally = Counter()
    chosen = settings(
        max_examples=EXAMPLES[mode],
        stateful_step_count=25,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(27)(lambda: Bench(mode, tally)), settings=chosen)
    assert tally["passed"] >= EXAMPLES[mode]


@pytest.mark.parametrize("keys", ["r", "b", "jC2\n"])
def test_steering_just_after_a_turn_whatever_the_seed(keys):
    bench = Bench("turned sheets", Counter())
    bench.start()
    while not bench.quarter_turns:
        bench.press(" ")
    bench.press(keys)
    bench.teardown()
    assert bench.tally["passed"]
