"""Writing a session. Everything goes to the journal first, and only then into the state."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from charts.chart import Chart
from drivers.instrument import Identity
from inkmodel.colour.spectra import Spectrum
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.spelling import option
from station.clock import Clock, timestamp
from station.session.checks.finding import Finding
from station.session.journal import FILE_NAME, Entry, Journal, read_entries
from station.session.record import MEASUREMENTS_FILE, Reading, Record, header, read_session


class SessionLog:
    def __init__(self, journal: Journal, record: Record, clock: Clock) -> None:
        self._journal, self.record, self._clock = journal, record, clock
        self._numbered = max(record.readings, default=0)

    def event(self, kind: str, /, **fields: Any) -> None:
        self._write(kind, [fields])

    def reading(
        self,
        spectrum: Spectrum,
        purpose: str,
        verdict: str,
        row: int | None = None,
        turn: int = 0,
        findings: Sequence[Finding] = (),
        at: tuple[float, float] | None = None,
    ) -> Reading:
        self._write("reading", [self._reading_fields(spectrum, purpose, verdict, row, turn, findings, at)])
        return self.record.readings[self._numbered]

    def strip(
        self,
        rows: Sequence[int],
        spectra: Sequence[Spectrum],
        backwards: bool,
        purpose: str,
        verdict: str,
        turn: int,
        findings: Sequence[Sequence[Finding]],
    ) -> list[Reading]:
        """The readings of one scan, already in the order of `rows`, which reach the disk together."""
        entries = [
            self._reading_fields(spectrum, purpose, verdict, row, turn, against, None) | {"backwards": backwards}
            for row, spectrum, against in zip(rows, spectra, findings, strict=True)
        ]
        self._write("reading", entries)
        return [self.record.readings[entry["number"]] for entry in entries]

    def _write(self, kind: str, contents: list[Entry]) -> None:
        time = timestamp(self._clock.now())
        entries = [{"type": kind, "time": time, **fields} for fields in contents]
        self._journal.append(*entries)
        for entry in entries:
            self.record.apply(entry)

    def _reading_fields(
        self,
        spectrum: Spectrum,
        purpose: str,
        verdict: str,
        row: int | None,
        turn: int,
        findings: Sequence[Finding],
        at: tuple[float, float] | None,
    ) -> Entry:
        grid = self.record.grid
        if grid not in (None, spectrum.grid):
            raise InputError(
                f"{self.record.patches.source}: holds readings from {grid}, but this one is from {spectrum.grid}. "
                "Restore the instrument's setting, or name a new folder."
            )
        self._numbered += 1
        return {
            "number": self._numbered,
            "purpose": purpose,
            "patch": None if row is None else self.record.patches.ids[row],
            "row": row,
            "turn": turn,
            "verdict": verdict,
            "findings": [asdict(finding) for finding in findings],
            "at": at and [round(mm, 2) for mm in at],
            "grid": astuple(spectrum.grid),
            "values": spectrum.values.round(7).tolist(),
        }

    def decide(self, readings: Sequence[Reading], verdict: str, findings: Sequence[Finding] = ()) -> None:
        numbers, reasons = [reading.number for reading in readings], [finding.text for finding in findings]
        self.event(
            "decision", readings=numbers, verdict=verdict, reasons=reasons, checks=[one.check for one in findings]
        )

    def checked(
        self, check: str, page: int, readings: Sequence[Reading], failed: Finding | None = None, skipped: bool = False
    ) -> None:
        """Record the outcome of a check that was made for these readings."""
        numbers = [reading.number for reading in readings]
        outcome = {"skipped": skipped, "failed": failed and failed.text}
        self.event("checked", check=check, page=page, through=max(numbers), readings=numbers, **outcome)

    def calibrated(self, identity: Identity, simulated: bool, other_instrument: bool) -> None:
        """Record a calibration. Refuse an instrument or filter that differs from that of the earlier readings."""
        now, before, place = (
            asdict(identity) | {"simulated": simulated},
            self.record.instrument,
            self.record.patches.source,
        )
        if before and self.record.readings:
            if before["simulated"] != simulated:
                raise InputError(f"{place}: simulated and real readings cannot share a session. Name a new folder.")
            same_model = before["model"] == identity.model
            if identity.condition is None and identity.filter is None:  # a `drop` knows only once it has a file
                now["condition"] = before["condition"]
            conditions = {before["condition"], now["condition"]} - {None}
            if len(conditions) > 1 or (same_model and before["filter"] != identity.filter):
                was, found = (
                    f"{each['filter']} ({each['condition'] or 'no known condition'})" for each in (before, now)
                )
                raise InputError(f"{place}: was read with filter {was}, not {found}. Refit it, or name a new folder.")
            if not (other_instrument or (same_model and before["serial"] == identity.serial)):
                raise InputError(
                    f"{place}: was read with {self.record.instrument_name}, not {identity.model} {identity.serial}. "
                    f"Attach that one, or add {option('other_instrument', True)} to go on with each patch's instrument "
                    "recorded."
                )
        self.event("calibration", instrument=now)


@contextmanager
def open_session(
    folder: Path, chart: Chart, rotations: int, on_table: bool, clock: Clock, by_strips: bool = False
) -> Iterator[SessionLog]:
    """Start or resume a session. However the block ends, `measurements.txt` is brought up to date."""
    path, output = folder / FILE_NAME, folder / MEASUREMENTS_FILE
    if output.exists() and not path.exists():
        raise InputError(f"{output}: already exists, without a journal, and would be lost. Name a new folder.")
    with Journal(path) as journal:
        first = header(chart, rotations, on_table, by_strips)
        if not read_entries(path):
            journal.append(first)
        record = read_session(folder)
        patches = record.patches
        if (record.chart, patches.ids, patches.require_coverages().tolist()) != (
            first["chart"],
            first["ids"],
            first["coverages"],
        ):
            raise InputError(f"{folder}: is a session of another chart ({record.chart}). Name a new folder.")
        if record.rotations != rotations:
            raise InputError(
                f"{folder}: was begun with {option('rotations', record.rotations)}. Give that, or a new folder."
            )
        if rotations > 1 and record.repeats != first["repeats"]:
            raise InputError(f"{folder}: averages {record.repeats}, which this instrument cannot. Name a new folder.")
        try:
            yield SessionLog(journal, record, clock)
        except BaseException:
            with suppress(InputError):  # the first error is the one to report
                write_table(read_session(folder).measurements(), output, backup=False)
            raise
        if record.by_row:
            write_table(record.measurements(), output, backup=False)  # the journal holds every reading
