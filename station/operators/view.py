"""What a person is shown of a session, whether in a terminal or in a browser."""

from dataclasses import dataclass, field

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from station.operators.answers import Choice
from station.session.operator import Prompt
from station.session.record import FLAGGED, Record


@dataclass
class View:
    instruction: str = ""
    keys: str = ""  # in place of the choices' keys
    prompt: Prompt | None = None  # None while something other than a reading is asked for
    last: tuple[Prompt, Floats, bool] | None = None  # the last reading: its request, its Lab, and whether it passed
    messages: list[tuple[str, bool]] = field(default_factory=list)  # with whether each is a warning
    choices: tuple[Choice, ...] = ()
    task: str = ""  # `read`, `lay`, `sight`, `confirm`, `work`, or the surface to calibrate on
    chart: Chart | None = None
    record: Record | None = None
    page: int = 1  # whose sheet lies there
    degrees: int = 0  # by which that sheet is turned clockwise
    sight_at: tuple[float, float] | None = None  # on the page
    headline: str = ""  # of the task `work`

    def marks(self) -> dict[int, str]:
        """By row: `read`, `flagged` or `skipped`. On a turned sheet, a patch is read once it is read at that turn."""
        latest, by_row = self.prompt or (self.last[0] if self.last else None), self.record.by_row if self.record else {}
        if latest:
            marks = latest.marks()
        else:  # as a resumed session finds them
            flagged = {row for row, turns in by_row.items() if any(one.verdict == FLAGGED for one in turns.values())}
            marks = {row: "flagged" if row in flagged else "read" for row in by_row}
        turn = self.degrees // 90
        due = {row for row, turns in by_row.items() if turn not in turns}.union(self.prompt.rows if self.prompt else ())
        return {row: mark for row, mark in marks.items() if mark != "read" or row not in due}

    def instrument_degrees(self) -> int | None:
        """How far the hand turns the instrument clockwise. None where it is never turned."""
        prompt = self.prompt
        if prompt is None or prompt.rotations == 1 or prompt.strip or prompt.on_table or prompt.by_pass:
            return None
        return (90 * prompt.turn - self.degrees) % 360


def as_laid(points: Floats, page_mm: tuple[float, float], degrees: int) -> Floats:
    """Page points as millimetres from the top left corner of the sheet, once it is turned clockwise: (..., 2)."""
    (width, height), (x, y) = page_mm, np.moveaxis(points, -1, 0)
    turned = {0: (x, y), 90: (height - y, x), 180: (width - x, height - y), 270: (y, width - x)}
    return np.stack(turned[degrees], axis=-1)
