"""Measuring a chart, or single spots."""

from dataclasses import field, fields, make_dataclass, replace
from pathlib import Path
from typing import Any

from charts.chart import Chart
from drivers.registry import INSTRUMENTS, InstrumentSource, instrument_kind, instrument_names
from inkmodel.request import COUNT, FILE, SWITCH, Choice, Kind, Names, Number, Request, argument, keyword
from inkmodel.spelling import Step
from inkmodel.storage import PathLike
from inkmodel.table import Table
from station.bench import session, spots
from station.context import Context
from station.operations.operation import Result, operation, unused
from station.operations.outputs import written
from station.operations.sources import open_chart
from station.operators import messages
from station.session.record import Record
from station.session.settings import Settings

# The drivers declare their own settings, and check them.
DriverSettings: Any = make_dataclass(
    "DriverSettings",
    {
        name: (name, Any, keyword(Kind(one.metavar) if one.metavar else SWITCH, one.help, group="The instrument"))
        for kind in INSTRUMENTS.values()
        for name, one in kind.settings.items()
    }.values(),
    frozen=True,
    kw_only=True,
)
INSTRUMENT_HELP = f"One of {', '.join(instrument_names())}."


class UsesInstrument(Request, DriverSettings):
    instrument: InstrumentSource = keyword(Kind("NAME"), INSTRUMENT_HELP, required=True)
    port: Any = keyword(
        Kind("PORT"),
        "A serial port or socket://HOST:PORT, an Eye-One's number, or drop's folder; `sim` starts the simulator.",
    )
    rotations: int | None = keyword(
        Choice(1, 4),
        "Readings to average, a quarter turn apart, or two slides each way.  [default: 4 for the MF45IR, else 1]",
    )
    yes: bool = keyword(SWITCH, "Answer each prompt with its default; trigger from the host.")
    no_checks: bool = keyword(SWITCH, "Drop the plausibility checks and their extra readings.")
    no_sound: bool = keyword(SWITCH, "Keep the bell quiet.")
    others: dict[str, Any] = field(default_factory=dict)  # further fields of `Settings`, or settings of the driver

    def driver_settings(self) -> dict[str, Any]:
        others = {key: value for key, value in self.others.items() if key not in _SETTINGS}
        return instrument_kind(self.instrument).check_settings(self.given(DriverSettings) | others)

    def settings(self, **more: Any) -> Settings:
        others = {key: value for key, value in self.others.items() if key in _SETTINGS}
        return replace(Settings(self.rotations, checks=not self.no_checks), **more | others)


_SETTINGS = {one.name for one in fields(Settings)}


class Measure(UsesInstrument):
    """The same command again resumes."""

    chart: Chart | PathLike = argument()
    output: Path = keyword(FILE, "The session's folder.", required=True)
    browser: bool = keyword(SWITCH, "Guide in a web page. Its address is the first line of output.")
    no_open: bool = keyword(SWITCH, "With the browser: only print the address.")
    turn: str = keyword(
        Choice("patch", "sheet"), "Turn on each patch, or read a pass for each turn of the sheet.", "patch"
    )
    redo: tuple[str, ...] = keyword(
        Names("LABELS"), "Read again: patches such as C4,D7, strips such as 3, or `flagged`.", ()
    )
    recalibrate_after: int = keyword(
        Number(low=10, whole=True), "Readings; at most 50 on a table.", Settings.recalibrate_after
    )
    recalibrate_minutes: float = keyword(
        Number(low=1), "The longest time between calibrations.", Settings.recalibrate_minutes
    )
    other_instrument: bool = keyword(SWITCH, "Resume with another instrument, and record that.")
    reprinted: bool = keyword(SWITCH, "Resume on a later print of the chart, and record that.")
    sight: bool = keyword(SWITCH, "Table: point out three marks, and teach it where sheets lie.")
    wait: float = keyword(Number("MINUTES", low=0, scale=1 / 60), "Table: how long to wait for the right sheet.", 0)


@operation
def measure(request: Measure, context: Context) -> Result[Record]:
    same = {name: value for name, value in request.given(Measure).items() if name in _SETTINGS}
    settings = request.settings(by_pass=request.turn == "sheet", wait_for_sheet=request.wait, **same)
    kind, options = instrument_kind(request.instrument), request.driver_settings()
    chart, folder = open_chart(request.chart), request.output
    record = session.measure(chart, kind, request.port, folder, settings, context.operator, options, context.world)
    following = after_measuring(record, folder)
    return Result(record, session.summary(record), files=[folder], verdict=record.verdict, following=following)


def after_measuring(record: Record, folder: Path) -> Step | None:
    from charts.kinds.spread import has_mid_tones

    if not record.verdict:
        return None
    model = {"output": unused("model.json")}
    match record.patches.keywords.get("CHART_KIND"):
        case "verify":
            return Step("check", ("MODEL", folder))
        case "control":
            return Step("verify", (folder,), {"aim": "REFERENCE"})
        case "limits":
            return Step("limits", (folder,), {"clean": "PERCENT"})
        case "linearize":
            return Step("curves", (folder,), {"aim": "linear", "output": unused("curves.csv")})
        case "update":
            return Step("fit", (folder,), {"update": "OLD_MODEL", **model})
        case "spread" if not has_mid_tones(record.patches.inks.amounts(record.patches.require_coverages())):
            return Step("fit", ("EARLIER_READINGS", folder), model)
        case "tiles":
            return Step("fit", (folder,), {"base": "BASE_MODEL", **model})
    return Step("fit", (folder,), model)


class Spot(UsesInstrument):
    count: int = keyword(COUNT, "How many spots.", 1)
    output: Path | None = keyword(FILE, "A table for the spectra.")


@operation
def spot(request: Spot, context: Context) -> Result[Table]:
    read: list[Table] = []
    kind, options = instrument_kind(request.instrument), request.driver_settings()
    where = kind, request.port, request.count, request.output
    try:
        table = spots.spot(*where, request.settings(), context.operator, options, context.world, read.append)
    except BaseException:
        for line in _spot_lines(read[0]) if read else ():  # without an output, they are nowhere else
            context.notify("remark", "reading", line)
        raise
    return Result(table, _spot_lines(table), files=written(request.output))


def _spot_lines(table: Table) -> list[str]:
    return [
        f"{name:>3}  {messages.colour(table.lab[row])}  {table.columns['flag'][row]}".rstrip()
        for row, name in enumerate(table.ids)
    ]
