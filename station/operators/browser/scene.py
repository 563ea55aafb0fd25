"""A view as the JSON that the page draws. Every word and colour is decided here, and none in the page."""

import itertools

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb
from station.operators import answers, messages
from station.operators.browser.board import Json
from station.operators.view import View
from station.session.operator import Prompt
from station.session.record import FLAGGED, Reading, Record

_HEADLINES = {
    "confirm": "Yes or no?",
    "sight": "Sight",
    "white": "White tile",
    "black": "Black trap",
    "open-air": "Open air",
    "dial-to-calibrate": "Calibrate",
    "dial-to-measure": "Dial back",
}
_GROWTH = 1.25  # of the patches read, after which the rough model has learnt enough to ask it about all again


def layout(chart: Chart) -> Json:
    """What stays the same for a whole run. A patch is its label, page, centre, width and height in millimetres."""
    manifest, strips = chart.manifest, chart.manifest.strips
    heights = np.full(len(chart.sizes), strips.width_mm) if strips else chart.sizes
    places = np.column_stack([chart.page_of, chart.centres, chart.sizes, heights]).round(2).tolist()
    return {
        "title": chart.folder.resolve().name if chart.folder else f"{manifest.kind} chart",
        "inks": str(manifest.inks),
        "size": manifest.page_mm,
        "pages": manifest.pages,
        "tiles": manifest.picture is not None,
        "ends": [0.6 * mm + strips.spacer_mm for mm in (strips.lead_mm, strips.trail_mm)] if strips else None,
        "patches": [[label, *place] for label, place in zip(chart.labels, places, strict=True)],
        "jump": answers.jump_question(chart),
        "help": answers.HELP,
    }


class Scenes:
    """Makes one scene after another, and works out colours only for the patches that have changed."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._expected: dict[int, str] = {}
        self._measured: dict[int, tuple[tuple[Reading, ...], str]] = {}
        self._read_at_refresh = 0
        self._last: Json | None = None

    def expect(self, prompt: Prompt) -> None:
        """Learn the expected colours of what is asked for, and of the patches read."""
        read = self._record.by_row
        if refresh := len(read) > _GROWTH * self._read_at_refresh:
            self._read_at_refresh = len(read)
        rows = [*prompt.rows, *(row for row in read if refresh or row not in self._expected)]
        if len(rows) > 1 and prompt.expected_colours:
            self._expected.update(zip(rows, _hex(prompt.expected_colours(rows)), strict=True))
        elif prompt.expected is not None:
            self._expected[prompt.row] = _hex(prompt.expected)[0]

    def note_reading(self, prompt: Prompt, passed: bool) -> None:
        """Call when the record's newest readings are those that `prompt` asked for."""
        readings = list(itertools.islice(reversed(self._record.readings.values()), len(prompt.rows)))[::-1]
        labs = np.array([one.lab for one in readings])
        is_spot = not prompt.strip and prompt.expected is not None
        self._last = {
            "title": messages.target(prompt),
            "passed": passed,
            "expected": [self._expected.get(row) for row in prompt.rows],
            "measured": _hex(labs),
            "labs": [_lab_words(lab) for lab in (prompt.expected, labs[0]) if is_spot and lab is not None],
            "wavelengths": readings[0].grid.wavelengths.tolist(),
            "spectra": [one.values.round(4).tolist() for one in readings],
        }

    def scene(self, view: View) -> Json:
        """All but the patches."""
        prompt, record = view.prompt, self._record
        return {
            "task": view.task,
            "headline": _headline(view),
            "sentence": view.instruction,
            "details": [*messages.details(prompt, view.degrees), *self._why_flagged(prompt)] if prompt else [],
            "refusals": answers.refusals(view.choices),
            "messages": list(view.messages),
            "choices": [
                {"keys": one.keys, "name": one.key_name, "label": one.label, "offered": answers.is_offered(one)}
                for one in view.choices
            ],
            "page": view.page,
            "degrees": view.degrees,
            "target": _target(view, prompt) if prompt else None,
            "sight": view.sight_at if view.task == "sight" else None,
            "progress": messages.progress(prompt) if prompt else messages.standing(record),
            "standing": messages.standing(record),
            "share": (prompt.done if prompt else sum(map(len, record.by_row.values())))
            / (len(record.patches) * record.rotations),
            "simulated": record.simulated,
            "last": self._last,
        }

    def _why_flagged(self, prompt: Prompt) -> list[str]:
        """For a screen with no pointer to rest on the patch."""
        flagged = [one for one in self._record.turns(prompt.row) if one.verdict == FLAGGED and not prompt.is_check]
        return [f"Flagged: {reason}" for one in flagged[:1] for reason in one.reasons[:1]]

    def patches(self, view: View) -> dict[int, tuple[str | None, ...]]:
        """By row: the mark, the expected and the measured colour, and why it is flagged."""
        record, marks = self._record, view.marks()
        readings = {row: tuple(turns.values()) for row, turns in record.by_row.items()}
        changed = [row for row, now in readings.items() if self._measured.get(row, (None,))[0] != now]
        if changed:
            means = np.array([np.mean([one.lab for one in readings[row]], axis=0) for row in changed])
            self._measured |= {row: (readings[row], one) for row, one in zip(changed, _hex(means), strict=True)}
        return {
            row: (
                marks.get(row),
                self._expected.get(row) if row in readings else None,
                self._measured[row][1] if row in readings else None,
                "; ".join(record.flags(row)) if marks.get(row) == "flagged" else None,
            )
            for row in readings.keys() | marks.keys()
        }


def _headline(view: View) -> str:
    if view.task == "work":
        return view.headline
    if view.prompt and view.prompt.to_take_again:
        return "Drift"
    if view.prompt:
        return view.prompt.label[:1].upper() + view.prompt.label[1:]
    if view.task == "lay":
        return "Turn" if view.degrees else f"Page {view.page}"
    return _HEADLINES.get(view.task, "")


def _target(view: View, prompt: Prompt) -> Json:
    return {
        "rows": prompt.rows,
        "slide": None if not prompt.strip else "left" if prompt.backwards else "right",
        "instrument": view.instrument_degrees(),
        "suspect": bool(prompt.findings),
    }


def _hex(labs: Floats) -> list[str]:
    levels = np.rint(255 * lab_to_srgb(np.atleast_2d(labs))).astype(int).tolist()
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in levels]


def _lab_words(lab: Floats) -> str:
    return "L {:z.1f}  a {:z.1f}  b {:z.1f}".format(*lab)
