"""From a chart to its readings: print, dry, measure. Calibrations, rechecks and jobs all go this way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from charts.chart import Chart, load_chart
from charts.manifest import FILE_NAME as MANIFEST_FILE
from charts.output import FORMATS
from drivers.registry import instrument_kind
from inkmodel.errors import InputError
from inkmodel.files import write_table
from station.clock import SimulatedClock, SystemClock, duration, seconds_of
from station.connection import SIMULATED_PORT, open_instrument
from station.context import Context
from station.operations.charting import write_pages_of
from station.operations.measuring import Measure, measure
from station.operations.printing import PrintChart, print_chart
from station.operators.simulated import World
from station.printing.prints import Print, last_print, read_prints
from station.session.journal import FILE_NAME as JOURNAL_FILE
from station.session.journal import read_entries
from station.session.record import MEASUREMENTS_FILE, Record, read_session


@dataclass(frozen=True)
class Sheets:
    """One print of one chart. Its folder gets `chart/` and `session/`."""

    folder: Path
    route: str = ""
    printing: dict[str, Any] = field(default_factory=dict)  # further options of `PrintChart`
    drying: float = 0  # seconds
    reading: dict[str, Any] = field(default_factory=dict)  # options of `Measure`
    remedy: str = ""  # for a folder that holds somebody else's readings

    @property
    def chart_folder(self) -> Path:
        return self.folder / "chart"

    @property
    def has_chart(self) -> bool:
        return (self.chart_folder / MANIFEST_FILE).exists()

    def chart(self, design: Callable[[], Chart], context: Context, formats: Sequence[str] = FORMATS) -> Chart:
        if self.has_chart:
            return load_chart(self.chart_folder)
        return write_pages_of(design(), self.chart_folder, formats, context)

    def prints(self) -> list[Print]:
        """The attempts that may have used paper."""
        return (
            [one for one in read_prints(load_chart(self.chart_folder)) if one.state != "failed"]
            if self.has_chart
            else []
        )

    def record(self) -> Record | None:
        journal = self.folder / "session" / JOURNAL_FILE
        return read_session(journal.parent) if journal.exists() and read_entries(journal) else None

    def check(self, chart: Chart, context: Context) -> Print:
        """What the printer would be sent, with no paper used."""
        context.note("Checking what the printer would be sent")
        return print_chart(PrintChart(chart=chart, to=self.route, dry_run=True, **self.printing), context).value

    def print_and_read(self, chart: Chart, context: Context, tries_instrument: bool = False) -> Record:
        """`tries_instrument` learns, before any paper is used, whether the instrument answers."""
        session = self.folder / "session"
        asked = Measure(chart=chart, output=session, **self.reading)
        world = context.world or world_for(self.route == "sim" or asked.port == SIMULATED_PORT)
        context, printed, record = replace(context, world=world), last_print(chart), self.record()
        if record:
            self._require_own(record, chart, asked)
            if record.verdict and not asked.redo:
                write_table(record.measurements(), session / MEASUREMENTS_FILE, backup=False)  # stale after a kill
                return record
            if isinstance(world.clock, SimulatedClock):
                world.clock.sleep(record.latest - world.clock.now())  # simulated time never runs backwards
        if printed is None:
            if tries_instrument and asked.port != SIMULATED_PORT:
                with open_instrument(asked.instrument, asked.port, **asked.driver_settings()):
                    context.note(f"The {instrument_kind(asked.instrument).name} answers.")
            printed = print_chart(PrintChart(chart=chart, to=self.route, **self.printing), context).value
        world.printed_at = seconds_of(printed.time)
        if not (record and record.readings):
            _dry(printed, world.printed_at + self.drying, context)
        return measure(asked, context).value

    def _require_own(self, record: Record, chart: Chart, asked: Measure) -> None:
        """A workflow vouches only for its own print."""
        session, titles = asked.output, {event["title"] for event in record.events if event["type"] == "print"}
        if record.chart != chart.manifest.identity:
            cause = f"holds readings of another chart, {record.chart}, and this one is {chart.manifest.identity}"
        elif titles - {one.title for one in read_prints(chart)}:
            cause = "holds readings of another print of this chart"
        else:
            return
        raise InputError(f"{session}: {cause}. {self.remedy}")


def world_for(simulated: bool) -> World:
    """On the simulated bench, waiting takes no time."""
    return World(clock=SimulatedClock() if simulated else SystemClock())


def _dry(printed: Print, until: float, context: Context) -> None:
    clock = context.world.clock
    if (wait := until - clock.now()) <= 0:
        return
    is_simulated = not isinstance(clock, SystemClock)
    context.note(
        f"Printed at {printed.time}. Drying for {duration(wait)}{' of simulated time' if is_simulated else ''}"
    )
    if is_simulated:
        clock.sleep(wait)
    else:
        context.wait("Drying", wait)
        context.stop_if_cancelled()
