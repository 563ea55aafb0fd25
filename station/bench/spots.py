"""Single readings, without a chart."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instrument import Identity
from drivers.registry import InstrumentSource
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.spectra import Spectrum, resample
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.storage import PathLike, atomic_path
from inkmodel.table import Table
from station.bench.session import OperatorSource, Station, open_station
from station.operators.simulated import World
from station.session.checks.finding import Finding
from station.session.checks.impossible_spectrum import impossible
from station.session.checks.rotations import odd_turn
from station.session.instrument_control import TABLE_READINGS_PER_CALIBRATION, InstrumentControl
from station.session.operator import ATTEMPTS, Command, Prompt, Stopped
from station.session.record import scatter
from station.session.settings import Settings
from station.session.xy_table.placing import point_in_patch

_EXTENSIONS = ("", ".txt", ".cgats", ".csv", ".tsv", ".xlsx", ".cxf", ".qtx")
_SPOT_MM = 7  # taken as the size of what a table's sight is put on


def spot(
    instrument: InstrumentSource,
    port: str | None,
    count: int,
    path: PathLike | None = None,
    settings: Settings | None = None,
    operator: OperatorSource = None,
    options: dict[str, Any] | None = None,
    world: World | None = None,
    on_end: Callable[[Table], None] = lambda table: None,
) -> Table:
    """A row for each spot. The file at `path` is written again after every reading, so none is lost.

    `on_end` gets what was read however the call ends, once the instrument and terminal are put away.
    """
    if path is not None and Path(path).exists():
        raise InputError(f"{path}: already exists, and would be lost. Name a new file.")
    if path is not None and Path(path).suffix.lower() not in _EXTENSIONS:
        raise InputError(
            f"{path}: that format cannot hold spot readings. End the name in {', '.join(_EXTENSIONS[1:])}."
        )
    if path is not None:
        with atomic_path(path) as trial:  # a folder that cannot be written must not cost the first reading
            trial.touch()
        Path(path).unlink()
    spots = None
    try:
        with ExitStack() as stack, suppress(Stopped):
            spots = _Spots(
                open_station(stack, instrument, port, operator, options, world), settings or Settings(), count, path
            )
            spots.read_all()
    except DeviceError as error:
        saved = f" {len(spots.table())} readings are saved in {path}." if path and spots and spots.table() else ""
        raise type(error)(f"{error}{saved}") from error
    finally:
        table = spots.table() if spots else Table([])
        on_end(table)
    return table


class _Spots:
    def __init__(self, station: Station, settings: Settings, count: int, path: PathLike | None) -> None:
        self._station, self._settings, self._count, self._path = station, settings, count, path
        self._control = InstrumentControl(station.connection, station.operator, station.clock, self._calibrated)
        self._rotations = settings.rotations or self._control.kind.rotations
        self._identity: Identity | None = None
        self._readings: list[dict[int, tuple[Spectrum, str]]] = []  # for each spot and turn, with its flag
        self._aim: tuple[float, float] | None = None

    def read_all(self) -> None:
        for number in range(self._count):
            self._readings.append({})
            if table := self._control.table:
                table.free_sight()
                self._station.operator.sight(f"spot {number + 1}", None)
                self._aim = table.sight_position()
            for turn in range(self._rotations):
                self._read(turn)
            for attempt in range(1, ATTEMPTS + 1 if self._settings.checks else 0):
                turns = self._readings[-1]
                labs = np.array([spectra_to_lab(one.values, one.grid) for one, _ in turns.values()])
                if (odd := odd_turn(labs, self._settings.thresholds)) is None:
                    break
                self._station.operator.tell(f"Spot {number + 1}: {odd[1].text}.", warning=True)
                self._store(odd[0], turns[odd[0]][0], odd[1].text)
                if attempt < ATTEMPTS:
                    self._read(odd[0])

    def table(self) -> Table:
        spots, identity = [list(turns.values()) for turns in self._readings if turns], self._identity
        if not spots or identity is None:
            return Table([])
        grid = spots[0][0][0].grid
        spectra = [np.array([resample(one.values, one.grid, grid) for one, _ in turns]) for turns in spots]
        columns = {"readings": [str(len(turns)) for turns in spots]}
        if self._rotations > 1:
            columns["spread_de94"] = [f"{scatter(spectra_to_lab(turns, grid)):.3f}" for turns in spectra]
        columns["flag"] = ["; ".join(dict.fromkeys(flag for _, flag in turns if flag)) for turns in spots]
        repeats = "points within the patch" if self._control.table else "quarter turns"
        return Table(
            ids=[str(number + 1) for number in range(len(spots))],
            grid=grid,
            spectra=np.array([turns.mean(axis=0) for turns in spectra]),
            columns=columns,
            keywords={
                "INSTRUMENTATION": f"{identity.model} {identity.serial}".strip(),
                "AVERAGING": f"{self._rotations} {repeats}" if self._rotations > 1 else "none",
                **({"INSTRUMENT_REMARK": identity.remark} if identity.remark else {}),
            },
            condition=identity.condition,
            standard=identity.standard,
            simulated=self._station.is_simulated(identity),
        )

    def _calibrated(self, identity: Identity) -> None:
        if self._identity and any(self._readings) and identity.filter != self._identity.filter:
            raise DeviceError(f"the filter changed from {self._identity.filter} to {identity.filter}. Refit it.")
        self._identity = identity

    def _read(self, turn: int) -> None:
        control, operator, settings = self._control, self._station.operator, self._settings
        done, total = (len(self._readings) - 1) * self._rotations + turn, self._count * self._rotations
        findings, attempt, faults = list[Finding](), 0, 0
        while True:
            if control.calibration_is_due(
                TABLE_READINGS_PER_CALIBRATION if control.table else settings.recalibrate_after,
                settings.recalibrate_minutes,
            ):
                control.calibrate()
            seconds = (total - done) * control.kind.seconds_per_reading
            prompt = Prompt(
                f"spot {len(self._readings)}",
                done,
                total,
                seconds,
                turn,
                self._rotations,
                findings=findings,
                attempt=attempt,
                on_table=bool(control.table),
            )
            offset = point_in_patch(_SPOT_MM, control.kind.aperture_mm, turn, self._rotations, attempt)
            at = self._aim and tuple(np.clip(self._aim + offset, 0, control.kind.travel_mm).tolist())
            try:
                answer = operator.place(prompt, control.poll)
                answer = control.read(at) if answer is Command.READ else answer
            except (Misread, NeedsCalibration, LinkLost) as error:
                if (faults := faults + 1) >= ATTEMPTS:
                    raise
                control.recover(error)
                continue
            if answer is Command.CALIBRATE:
                control.invalidate_calibration()
            elif isinstance(answer, Spectrum):
                findings, attempt = (
                    impossible(answer, settings.thresholds) if settings.checks else [],
                    attempt + 1,
                )
                self._store(turn, answer, "; ".join(finding.text for finding in findings))
                operator.show(prompt, spectra_to_lab(answer.values, answer.grid), findings)
                if not findings:
                    return
            elif answer is Command.ACCEPT:
                return

    def _store(self, turn: int, spectrum: Spectrum, flag: str) -> None:
        self._readings[-1][turn] = spectrum, flag
        if self._path is not None:
            write_table(self.table(), self._path, backup=False)
