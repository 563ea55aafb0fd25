"""A session's state and measurements, replayed from its journal. docs/formats.md lists the entries."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError, first_problem
from inkmodel.inks import Inks
from inkmodel.storage import PathLike, check_format
from inkmodel.table import Table
from inkmodel.verdict import Verdict
from station.clock import seconds_of
from station.session import standing
from station.session.journal import FILE_NAME, Entry, read_entries

FORMAT_VERSION = 1
MEASUREMENTS_FILE = "measurements.txt"
KEPT, FLAGGED, SUSPECT = "kept", "flagged", "suspect"  # the first two count toward a patch
_PASSES = "passes, two in each direction"


@dataclass(eq=False)
class Reading:
    number: int
    time: str
    row: int | None  # None while a table looks for its sheet
    turn: int
    purpose: str  # `patch`, or what it checks: `white`, `drift`, `drying`, `locate`
    grid: Grid
    values: Floats
    verdict: str
    reasons: list[str]
    instrument: str
    backwards: bool | None = None  # whether its strip was slid from right to left; None for a spot
    standard: str | None = None  # XRGA or GMDI
    calibration: int = 0  # which of the session's calibrations it was taken under
    checked: bool = False  # for drift, with either outcome
    failed: dict[str, str] = field(default_factory=dict)  # why, for each check that fails the session
    unreadable: set[str] = field(default_factory=set)  # the checks of it that got no reading

    def blame(self, check: str, text: str) -> None:
        if check == standing.WHITE_UNREADABLE:
            self.unreadable.add(check)
        elif check in standing.REMEDIES:
            self.failed[check] = text

    @cached_property
    def lab(self) -> Floats:
        return spectra_to_lab(self.values, self.grid)


def header(chart: Chart, rotations: int, on_table: bool, by_strips: bool = False) -> Entry:
    """A journal's first entry. It holds the patches, so that a session needs nothing else."""
    manifest, patches = chart.manifest, chart.patches
    return {
        "format": "inkstation-session",
        "version": FORMAT_VERSION,
        "chart": manifest.identity,
        "rotations": rotations,
        "repeats": "points within the patch" if on_table else _PASSES if by_strips else "quarter turns",
        "page_mm": manifest.page_mm,
        "inks": asdict(manifest.inks),
        "ink_limit": manifest.ink_limit,
        "keywords": manifest.keywords(),
        "ids": patches.ids,
        "coverages": patches.require_coverages().tolist(),
        "columns": patches.columns,
    }


@dataclass
class Record:
    chart: str
    patches: Table
    page_mm: tuple[float, float]
    rotations: int
    repeats: str
    readings: dict[int, Reading] = field(default_factory=dict)  # by number
    by_row: dict[int, dict[int, Reading]] = field(default_factory=dict)  # those that count, by row and turn
    events: list[Entry] = field(default_factory=list)  # all but readings and decisions
    instrument: Entry | None = None  # as of the last calibration
    finished_pages: set[int] = field(default_factory=set)
    checked: dict[int, int] = field(default_factory=dict)  # by page: the last reading checked for drift
    again: dict[tuple[int, int], int] = field(default_factory=dict)  # rows and turns wanted again, and since when
    latest: float = 0  # the time of the last entry
    calibrations: int = 0
    has_checks: bool = True  # as of the last start
    _first: Reading | None = field(default=None, init=False, repr=False)  # not suspect, since the last calibration

    @classmethod
    def start(cls, first: Entry, source: str) -> "Record":
        """From a `header`."""
        inks, ids = Inks(tuple(map(str, first["inks"]["names"])), bool(first["inks"]["rgb"])), first["ids"]
        columns = {str(name): list(map(str, cells)) for name, cells in first["columns"].items()}
        if any(len(cells) != len(ids) for cells in columns.values()):
            raise ValueError("its columns differ in length")
        for name in ("role", "SAMPLE_LOC", "page", "x_mm", "y_mm"):
            np.array(columns[name], dtype=str if name in ("role", "SAMPLE_LOC") else int if name == "page" else float)
        patches = Table(
            ids=list(map(str, ids)),
            inks=inks,
            coverages=np.array(first["coverages"], dtype=float).reshape(len(ids), len(inks)),
            columns=columns,
            keywords={str(key): str(value) for key, value in first["keywords"].items()},
            ink_limit=None if first["ink_limit"] is None else float(first["ink_limit"]),
            source=source,
        )
        width, height = map(float, first["page_mm"])
        return cls(str(first["chart"]), patches, (width, height), int(first["rotations"]), str(first["repeats"]))

    def apply(self, entry: Entry) -> None:
        """Update the state with the journal's next entry."""
        self.latest = seconds_of(entry["time"])
        if entry["type"] == "reading":
            self._add(entry)
        elif entry["type"] == "decision":
            for reading in filter(None, map(self.readings.get, entry["readings"])):
                reading.verdict = entry["verdict"]
                reading.reasons += [str(reason) for reason in entry["reasons"] if reason not in reading.reasons]
                for check, text in zip(entry.get("checks", ()), entry["reasons"], strict=False):
                    reading.blame(check, str(text))
                self._count(reading)
        else:
            self._note(entry)

    def _note(self, event: Entry) -> None:
        for key, kind in _EVENT_FIELDS.get(event["type"], {}).items():
            if not isinstance(event[key], kind):
                raise ValueError(f"{key} is of the wrong kind")
        self.events.append(event)
        match event["type"]:
            case "start":
                self.has_checks = event["checks"]
            case "calibration":
                self.calibrations, self._first = self.calibrations + 1, None
                self.instrument = {key: event["instrument"][key] for key in _INSTRUMENT_KEYS}
                self.instrument["standard"] = event["instrument"].get("standard")
                self.instrument["remark"] = str(event["instrument"].get("remark") or "")
            case "page":
                (self.finished_pages.add if event["finished"] else self.finished_pages.discard)(int(event["page"]))
            case "checked":
                self._settle(event)
            case "again":
                newest = max(self.readings, default=0)
                steps = {(int(row), int(turn)): newest for row, turn in event["steps"]}
                kept = {step: since for step, since in self.again.items() if step not in steps}
                self.again = kept | steps if event["wanted"] else kept

    def _settle(self, event: Entry) -> None:
        """A check's newest outcome replaces its earlier one, so a repeat that passes takes the flags back."""
        page, check, why = int(event["page"]), str(event.get("check", "drift")), str(event.get("failed") or "")
        numbers = event.get("readings")
        if numbers is None:  # journals that name no readings cover all since the page's last check
            covered = range(self.checked.get(page, 0) + 1, int(event["through"]) + 1)
            numbers = [one.number for one in self.counted() if one.number in covered and self.page_of(one) == page]
        if check == "drift":
            self.checked[page] = int(event["through"])
        for reading in filter(None, map(self.readings.get, numbers)):
            if event.get("skipped"):
                reading.unreadable.add(check)
                continue
            reading.unreadable.discard(check)
            earlier = reading.failed.pop(check, "")
            reading.failed |= {check: why} if why else {}
            if check == "drift":
                reading.checked = True
                reading.reasons = [reason for reason in reading.reasons if reason != earlier] + [why] * bool(why)
                if (why or earlier) and reading.verdict != SUSPECT:
                    reading.verdict = FLAGGED if reading.reasons else KEPT

    def _add(self, entry: Entry) -> None:
        grid, row = Grid(*entry["grid"]), None if entry["row"] is None else int(entry["row"])
        values = np.array(entry["values"], dtype=float).reshape(grid.count)
        if not np.isfinite(values).all() or not 0 <= (row or 0) < len(self.patches) or grid != (self.grid or grid):
            raise ValueError("the reading does not belong to this session")
        if self.instrument is None:
            raise ValueError("no calibration comes before this reading")
        reading = Reading(
            number=int(entry["number"]),
            time=entry["time"],
            row=row,
            turn=int(entry["turn"]),
            purpose=entry["purpose"],
            grid=grid,
            values=values,
            verdict=entry["verdict"],
            reasons=[str(finding["text"]) for finding in entry["findings"]],
            instrument=self.instrument_name,
            backwards=None if entry.get("backwards") is None else bool(entry["backwards"]),
            standard=str(self.instrument["standard"]) if self.instrument.get("standard") else None,
            calibration=self.calibrations,
        )
        reading.checked = self._had_no_time_to_drift(reading)
        self._first = self._first or (None if reading.verdict == SUSPECT else reading)
        for finding in entry["findings"]:
            reading.blame(finding["check"], str(finding["text"]))
        self.readings[reading.number] = reading
        self._count(reading)

    def _had_no_time_to_drift(self, reading: Reading) -> bool:
        """Whether it is the first spot or slide after a calibration, which the later ones are checked against."""
        first = self._first
        if first is None or first.backwards is None or first.row is None or reading.row is None:
            return first is None
        strips = self.patches.columns["strip"]
        return strips[reading.row] == strips[first.row] and reading.number - first.number == reading.row - first.row

    def _count(self, reading: Reading) -> None:
        """The newest reading that is kept or flagged counts for its row and turn."""
        if reading.purpose != "patch" or reading.row is None:
            return
        turns = self.by_row.setdefault(reading.row, {})
        holder = turns.get(reading.turn)
        if reading.verdict in (KEPT, FLAGGED) and (holder is None or holder.number <= reading.number):
            turns[reading.turn] = reading
            if reading.number > self.again.get((reading.row, reading.turn), reading.number):
                del self.again[reading.row, reading.turn]
        elif holder is reading:
            del turns[reading.turn]
        if not turns:
            del self.by_row[reading.row]

    @property
    def grid(self) -> Grid | None:
        return next((reading.grid for reading in self.readings.values()), None)

    @property
    def instrument_name(self) -> str:
        return f"{self.instrument['model']} {self.instrument['serial']}".strip() if self.instrument else ""

    @property
    def simulated(self) -> bool:
        return bool(self.instrument and self.instrument["simulated"])

    @property
    def standards(self) -> list[str]:
        """The calibration standards that the counted readings state. More than one is a mix."""
        return sorted({one.standard for turns in self.by_row.values() for one in turns.values() if one.standard})

    def happened(self, kind: str, **fields: object) -> bool:
        """Whether the journal has an event of this kind with these fields."""
        return any(event["type"] == kind and fields.items() <= event.items() for event in self.events)

    @property
    def complete(self) -> int:
        """How many patches have all their readings."""
        return sum(len(turns) == self.rotations for turns in self.by_row.values())

    @property
    def verdict(self) -> Verdict:
        """Passed only when every patch is read, and no check is pending, failed or unreadable."""
        return standing.verdict(self)

    def counted(self) -> list[Reading]:
        """The readings that make up the measurements."""
        return [reading for turns in self.by_row.values() for reading in turns.values()]

    def page_of(self, reading: Reading) -> int:
        return int(self.patches.columns["page"][reading.row or 0])

    def turns(self, row: int) -> list[Reading]:
        return [reading for _, reading in sorted(self.by_row.get(row, {}).items())]

    def flags(self, row: int) -> list[str]:
        """The reasons why a patch is flagged, if it is."""
        turns = self.turns(row)
        reasons = [reason for reading in turns if reading.verdict == FLAGGED for reason in reading.reasons]
        short = [f"only {len(turns)} of {self.rotations} readings"] if 0 < len(turns) < self.rotations else []
        asked = ["marked to be read again"] * any((row, reading.turn) in self.again for reading in turns)
        return list(dict.fromkeys(reasons + short + asked))

    @property
    def printed_again(self) -> str | None:
        """When the chart was last printed, if that sheet was offered to this session and not read."""
        prints = [event for event in self.events if event["type"] in ("print", "later_print")]
        return prints[-1]["printed"] if prints and prints[-1]["type"] == "later_print" else None

    def measurements(self) -> Table:
        """A row for each patch that was read, with the plain mean of its rotations."""
        rows, grid = sorted(self.by_row), self.grid
        if not rows or grid is None:
            raise InputError(f"{self.patches.source}: has no readings yet. Run `station measure`.")
        table, turns = self.patches.take(rows), [self.turns(row) for row in rows]
        columns = {"readings": [str(len(each)) for each in turns]}
        if self.rotations > 1:
            columns["spread_de94"] = [f"{scatter(np.array([one.lab for one in each])):.3f}" for each in turns]
        columns["flag"] = ["; ".join(self.flags(row)) for row in rows]
        instruments = list(dict.fromkeys(one.instrument for each in turns for one in each))
        if len(instruments) > 1:
            columns["instrument"] = ["; ".join(dict.fromkeys(one.instrument for one in each)) for each in turns]
        if len(standards := self.standards) > 1:
            columns["standard"] = ["; ".join(sorted({one.standard for one in each if one.standard})) for each in turns]
        keywords = {
            "ORIGINATOR": "inkstation",
            "CREATED": max(one.time for each in turns for one in each),
            "INSTRUMENTATION": "; ".join(instruments),
            "AVERAGING": self._averaging(turns),
        }
        keywords |= standing.keywords(self)
        if remarks := [event["instrument"]["remark"] for event in self.events if _has_remark(event)]:
            keywords["INSTRUMENT_REMARK"] = " ".join(dict.fromkeys(map(str, remarks)))
        if unread := len(self.patches) - len(rows):
            keywords["PATCHES_UNREAD"] = str(unread)
        if self.printed_again:
            keywords["PRINTED_AGAIN"] = self.printed_again
        if prints := [event for event in self.events if event["type"] == "print"]:
            keywords["PRINTED"] = "; ".join(f"{one['printed']} to {one['route']}" for one in prints)
        return replace(
            table,
            grid=grid,
            spectra=np.array([np.mean([one.values for one in each], axis=0) for each in turns]),
            columns=table.columns | columns,
            keywords=keywords | table.keywords,
            condition=self.instrument["condition"] if self.instrument else None,
            simulated=self.simulated,
            standard=standards[0] if len(standards) == 1 else None,
        )

    def _averaging(self, turns: list[list[Reading]]) -> str:
        if self.rotations == 1:
            return "none"
        directions = ([one.backwards for one in each] for each in turns)
        if any(max(each.count(True), each.count(False)) > self.rotations / 2 for each in directions):
            return f"{self.rotations} passes, more in one direction than in the other"
        return f"{self.rotations} {self.repeats}"


_EVENT_FIELDS: dict[str, dict[str, type]] = {
    "start": {"checks": bool},
    "later_print": {"printed": str},
    "print": {"printed": str, "route": str, "options": dict},
}
_INSTRUMENT_KEYS = ("model", "serial", "filter", "condition", "simulated")


def _has_remark(event: Entry) -> bool:
    return event["type"] == "calibration" and bool(event["instrument"].get("remark"))


def scatter(labs: Floats) -> float:
    """The mean ΔE94 of readings from their mean."""
    return float(de94(labs.mean(axis=0), labs).mean())


def read_session(folder: PathLike) -> Record:
    """Replay a session's journal."""
    path = Path(folder) / FILE_NAME
    entries = read_entries(path)
    if not entries:
        raise InputError(f"{folder}: has no readings yet. Run `station measure`.")
    line, first = entries[0]
    check_format(first, str(path), "session", FORMAT_VERSION, "Name a folder made by `station measure`.")
    try:
        record = Record.start(first, str(folder))
        for line, entry in entries[1:]:  # noqa: B007 - the error names the line
            record.apply(entry)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"{path}, line {line}: damaged ({first_problem(error)}). Restore the file from a copy."
        ) from error
    return record
