"""The order of a session's readings, and where the operator is in it."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from charts.chart import Chart
from drivers.registry import InstrumentKind
from station.session.log import SessionLog


class Step(NamedTuple):
    row: int
    turn: int = 0


class ReadingOrder:
    """By patch or, with `by_pass`, a whole page at each turn. With `serpentine`, every other row runs backwards.

    With `by_strips`, a step stands for its whole strip at that turn, unless its patch was asked for as a spot.
    """

    def __init__(
        self, chart: Chart, log: SessionLog, by_pass: bool = False, serpentine: bool = False, by_strips: bool = False
    ) -> None:
        self._chart, self._log, self._record, self._by_pass = chart, log, log.record, by_pass
        turns, self._steps = range(log.record.rotations), list[Step]()
        for page in range(1, chart.manifest.pages + 1):
            rows = _serpentine(chart, page) if serpentine else chart.rows_on(page)
            steps = [Step(row, turn) for row in rows for turn in turns]
            self._steps += sorted(steps, key=lambda step: step.turn) if by_pass else steps
        if by_strips:
            self._steps.sort(key=lambda step: (chart.strip_of(step.row), step.turn))
        self.by_strips, self._spots = by_strips, set[int]()
        self._index = {step: index for index, step in enumerate(self._steps)}
        self._cursor = 0
        self.skipped: set[int] = set()
        self._passing = set[Step]()  # wanted only because the operator went there

    def __len__(self) -> int:
        return len(self._steps)

    @property
    def done(self) -> int:
        return sum(map(len, self._record.by_row.values())) - sum(
            self._is_read(Step(*step)) for step in self._record.again
        )

    def pace(self, kind: InstrumentKind) -> tuple[float, int]:
        """An estimate of the seconds that one spot or slide takes, and how many readings it gives."""
        if self.by_strips and kind.strips:
            return kind.strips.seconds_per_strip, len(self._chart.strips[1])
        return kind.seconds_per_reading, 1

    def next(self) -> Step | None:
        """The next step that needs a reading, wrapping round to the start. A pass is finished before a turn."""
        start = self._cursor
        this_sheet = self._rest_of_sheet(start) if self._by_pass else ()
        for index in chain(this_sheet, range(start, len(self)), range(start)):
            if self._is_wanted(self._steps[index]):
                self._cursor = index
                return self._steps[index]
        return None

    def _rest_of_sheet(self, index: int) -> Iterable[int]:
        """What follows this step at its turn, then what a jump has passed over, then the sheet's other turns."""
        row, turn = self._steps[index]
        rows = self._chart.rows_on(self._chart.page_of[row])
        top, first = self._index[Step(rows[0])], self._index[Step(rows[0], turn)]
        whole = range(top, top + len(rows) * self._record.rotations)
        return chain(range(index, first + len(rows)), range(first, index), whole)

    def wants_page(self, page: int) -> bool:
        turns, rows = range(self._record.rotations), self._chart.rows_on(page)[::-1]  # the last are read last
        return any(self._is_wanted(Step(row, turn)) for row in rows for turn in turns)

    def is_slid(self, row: int) -> bool:
        return self.by_strips and row not in self._spots

    def read_with(self, row: int) -> list[int]:
        """The rows that are read in one go with this one: its strip, or itself alone."""
        return self._chart.strips[self._chart.strip_of(row)] if self.is_slid(row) else [row]

    def repeat(self, steps: Iterable[Step], as_spots: bool = False) -> None:
        """Ask for these again, starting now."""
        if ordered := sorted(steps, key=self._index.__getitem__):
            rows = {step.row for step in ordered}
            self._spots = self._spots | rows if as_spots else self._spots - rows
            self._want_again(ordered, True)
            self._passing -= set(ordered)
            self.skipped -= {other for row in rows for other in self.read_with(row)}
            self._cursor = self._index[ordered[0]]

    def go_to(self, row: int, leaving: Step, as_spot: bool = False, turn: int | None = None) -> None:
        """Read a patch or its strip next, even if it has been read. Going on from there withdraws the request."""
        self._withdraw([step for other in self.read_with(leaving.row) for step in self.turns_of(other, leaving)])
        rows = self._chart.strips[self._chart.strip_of(row)] if self.by_strips and not as_spot else [row]
        steps = [step for other in rows for step in self.turns_of(other, leaving if turn is None else Step(row, turn))]
        passing = [step for step in steps if step in self._passing or not self.lacks(step)]
        self.repeat(steps, as_spot)
        self._passing.update(passing)

    def retry(self, last: Step) -> None:
        """Read again what was read last, at its own turn of the sheet. Only a new reading ends the request."""
        steps = [step for row in self.read_with(last.row) for step in self.turns_of(row, last)]
        self.repeat(steps, as_spots=not self.is_slid(last.row))

    def _withdraw(self, steps: list[Step]) -> None:
        self._want_again([step for step in steps if step in self._passing], False)
        self._passing -= set(steps)

    def before(self, step: Step) -> int:
        """The patch before this one, or before its strip."""
        return (self.step_before(step) or step).row

    def step_before(self, step: Step) -> Step | None:
        """Just after a turn of the sheet, that is the last of the pass before."""
        rows, earlier = self.read_with(step.row), reversed(self._steps[: self._index[step]])
        return next((other for other in earlier if other.row not in rows), None)

    def skip(self, step: Step) -> None:
        rows = self.read_with(step.row)
        steps = [Step(row, turn) for row in rows for turn in range(self._record.rotations)]
        self._withdraw(steps)
        if any(map(self.lacks, steps)):
            self.skipped.update(rows)

    def lacks(self, step: Step) -> bool:
        """Whether it is unread or marked to be read again, skipped or not."""
        return step in self._record.again or not self._is_read(step)

    def turns_of(self, row: int, current: Step) -> list[Step]:
        return [Step(row, turn) for turn in ([current.turn] if self._by_pass else range(self._record.rotations))]

    def _want_again(self, steps: list[Step], wanted: bool) -> None:
        """Through the journal, so that a reading known to be wrong is still asked for after a stop."""
        if changed := [step for step in steps if self._is_read(step) and (step in self._record.again) != wanted]:
            self._log.event("again", steps=changed, wanted=wanted)

    def _is_read(self, step: Step) -> bool:
        return step.turn in self._record.by_row.get(step.row, ())

    def _is_wanted(self, step: Step) -> bool:
        return step.row not in self.skipped and self.lacks(step)


def _serpentine(chart: Chart, page: int) -> list[int]:
    rows = np.array(chart.rows_on(page), dtype=int)
    x, y = chart.centres[rows].T
    line = np.unique(y.round(1), return_inverse=True)[1]
    return rows[np.lexsort((np.where(line % 2, -x, x), line))].tolist()
