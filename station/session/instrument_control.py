"""Operating an open instrument: calibrating, reading, and reconnecting after a lost link."""

import time
from collections.abc import Callable

import numpy as np

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instrument import Identity, StripReader, XYTable
from inkmodel.colour.spectra import Spectrum
from station.clock import Clock
from station.connection import Connection
from station.session.operator import ATTEMPTS, Operator, Passing, Scan, working

TABLE_READINGS_PER_CALIBRATION = 50  # the most that a table takes on one calibration
_RECONNECT_WAITS = (0.5, 1, 2, 4, 8)
_BUTTON_POLL_SECONDS = 0.02
_SECONDS_TO_THE_TILE = 10


class InstrumentControl:
    """Holds the calibration's state. `on_calibration` and `on_fault` let a session record what happens."""

    def __init__(
        self,
        connection: Connection,
        operator: Operator,
        clock: Clock,
        on_calibration: Callable[[Identity], None] = lambda identity: None,
        on_fault: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.instrument, self.kind = connection.instrument, connection.kind
        self.table = self.instrument if isinstance(self.instrument, XYTable) else None
        self._operator, self._clock = operator, clock
        self._strip_length, self._slides = 0, False
        self._on_calibration, self._on_fault = on_calibration, on_fault
        self.calibrated_at: float | None = None  # None while a calibration is needed; only this class sets it
        self.readings_since_calibration = 0
        self._identity: Identity | None = None
        self.holds_paper = False

    @property
    def is_calibrated(self) -> bool:
        return self.calibrated_at is not None

    def invalidate_calibration(self) -> None:
        """Require a new calibration before the next reading."""
        self.calibrated_at = None

    def calibration_is_due(self, readings: int, minutes: float) -> bool:
        """Whether there is no valid calibration, or it is this many readings or minutes old."""
        if self.calibrated_at is None:
            return True
        stale = self.readings_since_calibration >= readings or self._clock.now() - self.calibrated_at >= 60 * minutes
        return stale and bool(self.instrument.calibration_steps)

    def calibrate(self) -> None:
        done = 0
        for attempt in range(1, ATTEMPTS + 1):
            try:
                if self._identity or attempt > 1:
                    self._allow_time_to_calibrate()
                for surface in self.instrument.calibration_steps[done:]:
                    if self.table:
                        working(self._operator, "Calibrating", "The table is calibrating on its white tile.")
                    else:
                        self._operator.present(surface)
                    self.instrument.calibrate(surface)
                    done += 1
                identity = self.instrument.identify()
                break
            except (Misread, NeedsCalibration, LinkLost) as error:
                if attempt == ATTEMPTS:
                    raise
                done = done if isinstance(error, Misread) else 0  # a refused surface alone is asked for again
                self.recover(error)
        if identity.remark and identity.remark != (self._identity and self._identity.remark):
            self._operator.tell(identity.remark)
        self._identity = identity
        self._on_calibration(identity)
        self.calibrated_at, self.readings_since_calibration = self._clock.now(), 0

    def _allow_time_to_calibrate(self) -> None:
        """Where no prompt waits but a person slides, the instrument would be calibrated on the sheet."""
        if self._slides and not self._operator.attended:
            self._operator.tell(
                Passing(
                    f"Calibrating in {_SECONDS_TO_THE_TILE} s. Put the instrument on its white tile, "
                    "or turn its dial to calibrate, until the next strip is asked for."
                )
            )
            self._clock.sleep(_SECONDS_TO_THE_TILE)

    def read(self, at: tuple[float, float] | None = None) -> Spectrum:
        """One try, where the instrument is or at a table point."""
        self.readings_since_calibration += 1
        return self._usable(self.table.read_at(*at) if self.table and at else self.instrument.read())

    def poll(self) -> Spectrum | None:
        spectrum = self.instrument.poll()
        self.readings_since_calibration += spectrum is not None
        return spectrum and self._usable(spectrum)

    def use_strips(self) -> None:
        """Call before the first calibration, which then serves for strips as well as spots."""
        self._strip_reader.use_strips()
        self._slides = True

    def arm_strip(self, patches: int) -> None:
        """Make the instrument's button start a scan. Call before each prompt for one."""
        self._strip_length = patches
        self._strip_reader.arm_strip(patches)

    def poll_strip(self) -> Scan | None:
        if (scan := self._strip_reader.poll_strip()) is None:
            return None
        self.readings_since_calibration += 1
        if len(scan) != self._strip_length:
            raise Misread(f"the {self.kind.name} found {len(scan)} patches, not {self._strip_length}. Slide again.")
        return [self._usable(spectrum) for spectrum in scan]

    def wait_for_strip(self) -> Scan:
        """However long the person takes to press the button."""
        while (scan := self.poll_strip()) is None:
            time.sleep(_BUTTON_POLL_SECONDS)
        return scan

    @property
    def _strip_reader(self) -> StripReader:
        if not isinstance(self.instrument, StripReader):
            raise DeviceError(f"this {self.kind.name} cannot read strips. Use another instrument.")
        return self.instrument

    def read_with_retries(self, at: tuple[float, float]) -> Spectrum:
        """Read a table point, calibrating and recovering as needed."""
        for attempt in range(1, 2 * ATTEMPTS):
            if not self.is_calibrated or self.readings_since_calibration >= TABLE_READINGS_PER_CALIBRATION:
                self.calibrate()
            try:
                return self.read(at)
            except (Misread, NeedsCalibration, LinkLost) as error:
                if attempt == 2 * ATTEMPTS - 1:
                    raise
                self.recover(error)
        raise AssertionError

    def hold_paper(self) -> None:
        assert self.table is not None
        self.holds_paper = True
        try:
            self.table.hold_paper()
        except LinkLost as error:
            self.recover(error)

    def park(self) -> None:
        """Lift a table's head and release its paper. A lost link gets one try, as this also runs after a failure."""
        self.holds_paper = False
        if self.table:
            try:
                self.table.park()
            except LinkLost:
                self.invalidate_calibration()
                self.table.reconnect()
                self.table.park()

    def recover(self, error: DeviceError) -> None:
        """Get ready for another try after a passing fault. Raises if the link does not come back."""
        self._on_fault(str(error))
        if not isinstance(error, Misread):
            self.invalidate_calibration()
        if not isinstance(error, LinkLost):
            self._operator.tell(Passing(error), warning=True)
            return
        self._operator.tell(Passing("The link to the instrument is lost. Trying to get it back."), warning=True)
        deadline = self._clock.now() + 2 * sum(_RECONNECT_WAITS)
        for wait in _RECONNECT_WAITS:
            working(self._operator, "No link", "Check the instrument's cable and power.")
            self._clock.sleep(wait)
            try:
                self.instrument.reconnect()
                if self.table and self.holds_paper:
                    self.table.hold_paper()
                self._operator.tell(Passing("The link to the instrument is back."))
                return
            except DeviceError:
                if self._clock.now() > deadline:
                    break
        raise error

    def _usable(self, spectrum: Spectrum) -> Spectrum:
        if not np.isfinite(spectrum.values).all():
            raise Misread(f"the {self.kind.name} gave a reading that is not numbers. Read again.")
        if not self.instrument.calibration_steps and (identity := self.instrument.identify()) != self._identity:
            self._identity = identity  # another program calibrates it, and its files say how
            self._on_calibration(identity)
        return spectrum
