"""A message lasts as long as it is true, and the time between prompts is accounted for."""

import io

import pytest
from rich.console import Console

from station.bench.session import measure
from station.operators.terminal import TerminalOperator
from station.session.settings import Settings


class Screens(TerminalOperator):
    """Presses space at each prompt, and keeps what was on show."""

    def __init__(self):
        super().__init__(Console(file=io.StringIO()), lambda seconds: " " if seconds else None, None, sound=False)
        self.seen = []

    def _open(self, waits):
        super()._open(waits)
        self.seen.append((self._view.instruction, " ".join(text for text, _ in self._view.messages)))


@pytest.mark.parametrize("instrument", ["spectrolino", "spectroscan"])
def test_the_link_is_called_lost_only_while_it_is(chart, world, tmp_path, instrument):
    after, screens = 5 if instrument == "spectrolino" else 70, Screens()
    world.on_connect = lambda one: one.simulation.faults.inject("unplug", after_readings=after, seconds=3)
    assert measure(chart, instrument, "sim", tmp_path, Settings(), screens, world=world).verdict
    assert {instruction for instruction, said in screens.seen if "is lost" in said} == {
        "Check the instrument's cable and power."
    }
    assert any("is back" in said for _, said in screens.seen)
    assert screens.seen[-1][1] == ""


def test_a_table_counts_the_readings_that_find_its_sheet(chart, tmp_path):
    screens = Screens()
    record = measure(chart, "spectroscan", "sim", tmp_path, Settings(checks=False), screens)
    searched = sum(one.purpose == "locate" for one in record.readings.values())
    assert len({instruction for instruction, _ in screens.seen if instruction.startswith("Finding page 1")}) == searched
