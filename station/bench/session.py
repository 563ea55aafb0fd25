"""Measuring a chart, from opening the instrument to putting it away."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from charts.chart import Chart
from drivers.errors import DeviceError
from drivers.instrument import Identity
from drivers.registry import EYE_ONE_FAMILY, InstrumentKind, InstrumentSource, instrument_kind
from inkmodel.errors import InputError
from inkmodel.spelling import option
from inkmodel.storage import PathLike
from station.clock import Clock, SystemClock, duration
from station.connection import SIMULATED_PORT, Connection, open_instrument
from station.operators.automatic import AutomaticOperator
from station.operators.simulated import SimulatedHand, World
from station.printing.prints import last_print
from station.session import standing
from station.session.instrument_control import InstrumentControl
from station.session.log import SessionLog, open_session
from station.session.loop import Session
from station.session.operator import Follower, Operator, Stopped
from station.session.parts import Parts
from station.session.placing import HandPlacing
from station.session.reading_order import ReadingOrder, Step
from station.session.record import Record
from station.session.settings import Settings
from station.session.xy_table.placing import TablePlacing

# An operator, or a way to get one once the instrument has answered.
OperatorSource = Operator | Callable[[Connection], AbstractContextManager[Operator]] | None


@dataclass(frozen=True)
class Station:
    """An open instrument, with its operator and clock."""

    connection: Connection
    operator: Operator
    clock: Clock

    def is_simulated(self, identity: Identity) -> bool:
        """A simulator served by another process is recognised by its firmware string."""
        return bool(self.connection.simulation) or identity.firmware.startswith("SIM")


def open_station(
    stack: ExitStack,
    instrument: InstrumentSource,
    port: str | None,
    operator: OperatorSource,
    options: dict[str, Any] | None,
    world: World | None,
    chart: Chart | None = None,
) -> Station:
    """Everything opened is closed with `stack`."""
    world = (world or World()) if port == SIMULATED_PORT else None
    bench, seed = (world.bench, world.seed) if world else (None, 0)
    connection = stack.enter_context(open_instrument(instrument, port, bench, seed, **options or {}))
    source = (
        operator(connection)
        if callable(operator)
        else nullcontext(operator)
        if operator
        else closing(AutomaticOperator(brief=True))
    )
    person: Operator = stack.enter_context(source)
    if world is None:
        return Station(connection, person, SystemClock())
    world.on_connect(connection)
    return Station(connection, SimulatedHand(person, world, connection, chart), world.clock)


def measure(
    chart: Chart,
    instrument: InstrumentSource,
    port: str | None,
    folder: PathLike,
    settings: Settings | None = None,
    operator: OperatorSource = None,
    options: dict[str, Any] | None = None,
    world: World | None = None,
) -> Record:
    """Read what the session in `folder` still lacks. `options` are the driver's; `world` is for port `sim`."""
    settings, kind = settings or Settings(), instrument_kind(instrument)
    by_strips = bool(chart.strips and kind.strips)
    _require_readable(chart, kind)
    settings = replace(settings, by_pass=False) if kind.travel_mm or by_strips else settings
    with ExitStack() as stack:
        station = open_station(stack, instrument, port, operator, options, world, chart)
        rotations = settings.rotations or kind.rotations
        log = stack.enter_context(
            open_session(Path(folder), chart, rotations, bool(kind.travel_mm), station.clock, by_strips)
        )
        record, person = log.record, station.operator
        first_calibration = record.calibrations + 1
        control = InstrumentControl(
            station.connection,
            person,
            station.clock,
            on_calibration=partial(_record_calibration, chart, log, station, settings, first_calibration),
            on_fault=lambda message: log.event("fault", message=message),
        )
        placing = (
            TablePlacing(chart, log, control, person, station.clock, settings)
            if control.table
            else HandPlacing(person, settings.by_pass)
        )
        order = ReadingOrder(chart, log, settings.by_pass, serpentine=bool(control.table), by_strips=by_strips)
        redo = [_rows_to_redo(chart, record, name) for name in settings.redo]
        for as_spots in (True, False):
            rows = [row for each, singly in redo if (singly and by_strips) == as_spots for row in each]
            order.repeat((Step(row, turn) for row in rows for turn in range(rotations)), as_spots)
        if by_strips:
            control.use_strips()

        left, (seconds, readings) = len(order) - order.done, order.pace(kind)
        work = _count(math.ceil(left / readings), "slide") if by_strips else f"{left} readings"
        person.tell(_introduction(chart, record, kind.name, port, work, math.ceil(left / readings) * seconds))
        log.event(
            "start", instrument=kind.name, port=port, checks=settings.checks, thresholds=asdict(settings.thresholds)
        )
        _record_print(chart, log, settings.reprinted, is_finished=not (left or _has_checks_to_do(record)))
        if isinstance(person, Follower):
            person.follow(chart, record)
        try:
            with suppress(Stopped):
                Session(Parts(chart, log, order, control, placing, person, station.clock, settings)).run()
        except DeviceError as error:
            saved = f"{record.complete} of {len(record.patches)} patches are saved; the same command resumes."
            raise type(error)(f"{error} {saved}") from error
        finally:
            with suppress(DeviceError):
                control.park()
        return record


def _has_checks_to_do(record: Record) -> bool:
    return bool(standing.to_take_again(record) or standing.still_open(record).reasons)


def _require_readable(chart: Chart, kind: InstrumentKind) -> None:
    (width, height), travel = chart.manifest.page_mm, kind.travel_mm
    if travel and (width > travel[0] or height > travel[1]):
        raise InputError(
            f"{chart.folder or 'the chart'}: its page of {width:g} × {height:g} mm is larger than the table's travel "
            f"of {travel[0]:g} × {travel[1]:g} mm. Make the chart with {option('instrument', kind.name)}."
        )
    _require_aperture_fits(chart, kind, f"the {kind.name}", kind.aperture_mm, option("instrument", kind.name))


def _require_aperture_fits(chart: Chart, kind: InstrumentKind, name: str, aperture_mm: float, remedy: str) -> None:
    """A sliding aperture must lie wholly on each patch for a part of its way."""
    if chart.sizes.min() < aperture_mm * (1.5 if chart.strips and kind.strips else 1) + 0.5:
        raise InputError(
            f"{chart.folder or 'the chart'}: its patches of {chart.sizes.min():g} mm are too small for {name}, "
            f"which sees {aperture_mm:g} mm. Make the chart with {remedy}."
        )


def _record_calibration(
    chart: Chart, log: SessionLog, station: Station, settings: Settings, first: int, found: Identity
) -> None:
    """Only now is it known which model of a family is attached, and on which standard it reads."""
    if found.aperture_mm:
        remedy = f"that model's name as {option('instrument')}"
        _require_aperture_fits(chart, station.connection.kind, f"the {found.model}", found.aperture_mm, remedy)
    before = (log.record.instrument or {}).get("standard")
    log.calibrated(found, station.is_simulated(found), settings.other_instrument)
    if log.record.calibrations == first and (warning := _unsuited_strips(chart, station.connection.kind, found)):
        station.operator.tell(warning, warning=True)
    earlier = [standard for standard in log.record.standards if standard != found.standard]
    if found.standard and found.standard != before and earlier:
        station.operator.tell(
            f"The earlier readings are {earlier[0]}, and this instrument gives {found.standard}. "
            f"To avoid the mix, stop and add {option('standard', earlier[0].lower())}.",
            warning=True,
        )


def _unsuited_strips(chart: Chart, named: InstrumentKind, found: Identity) -> str | None:
    """The model that answers may be another of its family than the one that was named."""
    kinds = (named, *EYE_ONE_FAMILY.values()) if named.strips else ()
    kind = next((one for one in kinds if found.aperture_mm in (None, one.aperture_mm)), named)
    layout, needs = chart.manifest.strips, kind.strips
    if layout is None or needs is None:
        return None
    length = float(np.ptp(chart.centres[chart.strips[1], 0]) + chart.sizes.max()) + layout.lead_mm + layout.trail_mm
    sizes = (
        ("patches", chart.sizes.min(), needs.patch_mm),
        ("rows", layout.width_mm, needs.pitch_mm),
        ("bare ends", min(layout.lead_mm, layout.trail_mm), min(needs.lead_mm, needs.trail_mm)),
    )
    faults = [f"{name} of {has:g} mm, not {wanted:g}" for name, has, wanted in sizes if has < wanted]
    if needs.ruler_mm and length > needs.ruler_mm:
        faults.append(f"slides of {length:.0f} mm, for a ruler of {needs.ruler_mm:g}")
    if not faults:
        return None
    return (
        f"These strips do not suit the {found.model}: {'; '.join(faults)}. "
        f"If slides fail, make the chart again with {option('instrument', kind.name)}."
    )


def _record_print(chart: Chart, log: SessionLog, reprinted: bool, is_finished: bool) -> None:
    printed, record = last_print(chart), log.record
    if printed is None or record.happened("print", title=printed.title):
        return
    if is_finished:
        if record.happened("print") or printed.time >= min(one.time for one in record.readings.values()):
            log.event("later_print", printed=printed.time)
        return
    if record.by_row and not reprinted:
        raise InputError(
            f"{record.patches.source}: the chart was printed again at {printed.time}, after some patches were read. "
            f"Name a new folder for the new sheets, or add {option('reprinted')} to go on with both prints recorded."
        )
    log.event("print", title=printed.title, route=printed.route, options=printed.options, printed=printed.time)


def summary(record: Record) -> list[str]:
    """Lines on how a session stands, with every flagged patch."""
    total, labels = len(record.patches), record.patches.columns["SAMPLE_LOC"]
    simulated = " (simulated)" if record.simulated else ""
    lines = [f"{record.patches.source}: {record.complete} of {total} patches read{simulated}."]
    if not (verdict := record.verdict):
        lines += [f"{verdict.outcome.capitalize()}. {verdict.reasons[0]}", *verdict.reasons[1:], verdict.next_step]
        if record.complete < total or _has_checks_to_do(record):
            lines[-1] += " The same command goes on with the rest."
    if record.printed_again:
        lines.append(
            f"These readings are of the earlier print: the chart was printed again at {record.printed_again}. "
            "Measure the new sheet into a new folder."
        )
    if len(record.standards) > 1:
        lines.append(f"The readings mix {' and '.join(record.standards)}. The `standard` column says which are which.")
    flagged = [row for row in sorted(record.by_row) if len(record.turns(row)) == record.rotations and record.flags(row)]
    told = {one.row for one in record.counted() if one.failed or one.unreadable or (one.row, one.turn) in record.again}
    if flagged := [row for row in flagged if row not in told]:
        lines.append(f"{len(flagged)} flagged; add {option('redo', 'flagged')} to read them again:")
        lines += [f"  {labels[row]}: {record.flags(row)[0]}" for row in flagged[:20]]
        lines += ["  The `flag` column of measurements.txt has the rest."] * (len(flagged) > 20)
    return lines


def _introduction(chart: Chart, record: Record, instrument: str, port: str | None, work: str, seconds: float) -> str:
    manifest = chart.manifest
    each = f", each at {record.rotations} {record.repeats}" if record.rotations > 1 else ""
    resumed = f" {record.complete} are already read." if record.complete else ""
    estimate = f" {work} will take about {duration(seconds)}." if seconds else ""
    return (
        f"Measuring {manifest.kind} chart {manifest.identity} ({manifest.inks}) with the {instrument}"
        f"{f' on {port}' if port else ''}: {len(chart.patches)} patches on "
        f"{_count(manifest.pages, 'page')}{each}.{resumed}{estimate}"
    )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _rows_to_redo(chart: Chart, record: Record, name: str) -> tuple[list[int], bool]:
    """The rows, and whether they are named singly, and so read as spots. On a strip chart a number is a strip."""
    if name == "flagged":
        return [row for row in record.by_row if record.flags(row)], False
    if (number := name.lower().removeprefix("strip").strip()) in map(str, chart.strips):
        return chart.strips[int(number)], False
    if name.upper() in chart.labels:
        return [chart.labels.index(name.upper())], True
    if name in chart.patches.ids and not (chart.strips and name.isdigit()):
        return [chart.patches.ids.index(name)], True
    strips = f", strips from 1 to {len(chart.strips)}" * bool(chart.strips)
    remedy = f"Give labels such as C4{strips}, or `flagged`."
    raise InputError(f"{option('redo', name)}: the chart has no such patch. {remedy}")
