"""Placing by an XY table: each sheet is laid, found and verified, and each patch gets a table point."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Spectrum
from station.clock import Clock, duration
from station.session.checks.finding import Finding
from station.session.instrument_control import InstrumentControl
from station.session.log import SessionLog
from station.session.operator import Operator, Passing, working
from station.session.reading_order import Step
from station.session.record import KEPT
from station.session.settings import Settings
from station.session.xy_table import saved_positions
from station.session.xy_table.sheet_finder import BEYOND_TRAVEL, Frame, NoSheet, SheetFinder, WrongSheet, within_travel

_SECONDS_BETWEEN_SEARCHES = 30
_MARGIN_MM = 0.6  # kept between the aperture and the patch's edge, for the error in finding the sheet
_SIGHTED = ("top left", "top right", "bottom left")


def point_in_patch(size_mm: float, aperture_mm: float, turn: int, rotations: int, attempt: int = 0) -> Floats:
    """An offset from a patch's centre: four points for four rotations, and another for each retry."""
    reach = np.clip((size_mm - aperture_mm) / 2 - _MARGIN_MM, 0, 1.0) * (rotations > 1 or attempt > 0)
    angle = np.radians(45 + 90 * turn + 135 * attempt)
    return reach * np.array([np.cos(angle), np.sin(angle)])


class TablePlacing:
    def __init__(
        self,
        chart: Chart,
        log: SessionLog,
        control: InstrumentControl,
        operator: Operator,
        clock: Clock,
        settings: Settings,
    ) -> None:
        self._chart, self._log, self._control, self._operator = chart, log, control, operator
        self._clock, self._settings = clock, settings
        self._finder = SheetFinder(chart.manifest, self._read, control.kind.aperture_mm)
        self._laid: int | None = None
        self._frame: Frame | None = None
        self._sighted_frame: Frame | None = None
        self._search, self._readings = ("", ""), 0  # what the readings are for, and how many it has had

    def prepare(self, page: int, turn: int) -> None:
        if page != self._laid:
            self._frame = None
            self._control.park()
            self._operator.lay(page)
            self._laid = page
            if self._settings.feeder:
                self._feed(page, self._settings.feeder)
        if self._frame is None:
            self._frame = self._wait_for(page)

    def point(self, step: Step, attempt: int) -> tuple[float, float]:
        assert self._frame is not None
        size, aperture = self._chart.sizes[step.row], self._control.kind.aperture_mm
        offset = point_in_patch(size, aperture, step.turn, self._log.record.rotations, attempt)
        x, y = self._frame(self._chart.centres[step.row] + offset).tolist()
        return x, y

    def has_moved(self) -> Finding | None:
        if self._frame is None:
            return None
        self._search, self._readings = ("Checking", "Checking that the sheet has not moved"), 0
        moved, limit = min(self._finder.displacement(self._frame), 99), self._settings.thresholds.sheet_moved_mm
        self._control.invalidate_calibration()  # a calibration made during the search was not checked on paper
        if moved <= limit:
            return None
        self._frame = None
        return Finding(
            "sheet",
            moved,
            limit,
            f"the sheet has moved by {f'{moved:.1f}' if moved < 99 else 'several'} mm (limit {limit:g})",
        )

    def link_lost(self) -> None:
        self._frame = None

    def _feed(self, page: int, feeder: Callable[[int], None]) -> None:
        if self._log.record.happened("feed", page=page):
            with suppress(WrongSheet):  # on resuming it may still be there, and must not be fed twice
                self._frame = self._locate(page)
                return
            self._control.park()
        self._log.event("feed", page=page)
        feeder(page)

    def _wait_for(self, page: int) -> Frame:
        deadline, sight, said = self._clock.now() + self._settings.wait_for_sheet, self._settings.sight, ""
        while True:
            try:
                return self._locate(page, sight)
            except WrongSheet as error:
                self._log.event("refusal", page=page, reason=str(error))
                self._control.park()
                left = deadline - self._clock.now()
                if self._operator.attended and isinstance(error, NoSheet):
                    self._operator.tell(Passing(error), warning=True)
                    sight = self._operator.confirm("Point it out with the sight?")
                    if sight:
                        continue
                if left <= 0:
                    raise
                if str(error) != said:
                    said = str(error)
                    self._operator.tell(Passing(f"Waiting up to {duration(left)} for page {page}: {error}"))
                working(self._operator, "Waiting", f"Lay page {page}. The table looks again by itself.")
                self._clock.sleep(min(left, _SECONDS_BETWEEN_SEARCHES))

    def _locate(self, page: int, sight: bool = False) -> Frame:
        if not self._control.is_calibrated:
            self._control.calibrate()
        self._control.hold_paper()
        before, record = len(self._log.record.readings), self._log.record
        self._search, self._readings = ("Searching", f"Finding page {page} by its marks, in about 50 readings"), 0
        remembered = not record.simulated
        if sight and self._sighted_frame is None:
            frame = self._sight()
            self._finder.verify(frame, page)
            self._sighted_frame = frame
            if remembered:
                saved_positions.save_position(record.instrument_name, frame)
        else:
            guess = self._sighted_frame or (
                saved_positions.load_position(record.instrument_name) if remembered else None
            )
            self._sighted_frame = None  # if the search fails, the operator may sight another position
            frame = self._finder.find(guess or Frame.nominal())
            self._sighted_frame = guess
            self._finder.verify(frame, page)
        if not within_travel(frame(self._chart.centres[self._chart.rows_on(page)])):
            raise WrongSheet(BEYOND_TRAVEL)
        self._log.event(
            "sheet", page=page, frame=frame.matrix.round(5).tolist(), readings=len(record.readings) - before
        )
        askew = (frame.degrees + 45) % 90 - 45
        self._operator.tell(
            Passing(f"Page {page} is found, turned {askew:.2f}°, at {frame.scales.mean():.1%} of its size.")
        )
        self._control.invalidate_calibration()  # the session calibrates again, and checks that on this sheet's paper
        return frame

    def _sight(self) -> Frame:
        table, points = self._control.table, []
        assert table is not None
        corners = [(mark.x, mark.y) for mark in self._chart.manifest.marks[1:]]
        for name, corner in zip(_SIGHTED, corners, strict=True):
            table.free_sight()
            self._operator.sight(f"the middle of the square at the page's {name}", corner)
            points.append(table.sight_position())
        if not within_travel(np.array(points), margin_mm=0.1):  # the sight stopped short of its mark
            raise WrongSheet(BEYOND_TRAVEL)
        return Frame.through(np.array(corners), np.array(points))

    def _read(self, point: Floats) -> Spectrum:
        self._readings += 1
        working(self._operator, self._search[0], f"{self._search[1]}: reading {self._readings}.")
        x, y = np.clip(point, 0, self._control.kind.travel_mm).tolist()
        spectrum = self._control.read_with_retries((x, y))
        self._log.reading(spectrum, "locate", KEPT, at=(x, y))
        return spectrum
