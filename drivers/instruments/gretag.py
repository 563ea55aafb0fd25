"""What the Spectrolino and the SpectroScan have in common: the line, and the measuring head.

Apart from the choice of rate and flow control, and one request for the cause of a failed reading, the drivers send only
requests that Argyll sends too.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instrument import Identity, plausible
from drivers.link import ATTEMPTS, Busy, Link, SyncRequest
from drivers.messages import spectrolino as head
from drivers.messages import spectroscan as table
from drivers.serial_line import SerialLine, is_socket
from drivers.wire_log import Tap, untapped
from inkmodel.colour.spectra import VISIBLE, Spectrum
from inkmodel.spelling import option

FASTEST_BAUD = max(head.BAUD_CODES)
Fields = tuple[Any, ...]


class GretagInstrument(ABC):
    """A Spectrolino, bare or on its table."""

    calibration_steps = ("white",)
    _model: str
    _sync_request: SyncRequest

    def __init__(
        self,
        port: str,
        baud: int = FASTEST_BAUD,
        flow: str = "none",
        second_fetch: bool = False,
        timeout: float = 6,
        tap: Tap = untapped,
    ) -> None:
        self._name = f"the {self._model} on {port}"
        self._baud, self._flow, self._second_fetch = baud, flow, second_fetch
        self._rate_is_fixed = is_socket(port)  # an adapter would not follow the instrument to another rate
        remedy = f"Check its power and cable; then try a lower {option('baud')}, or {option('flow', 'none')}."
        self._link = Link(
            tap(SerialLine(port, self._name)), head.framer(), self._sync_request, self._name, timeout, remedy
        )
        self._calibrated_with: int | None = None  # the filter
        self._found_at = head.DEFAULT_BAUD
        try:
            self._link.open()
            likely = [head.DEFAULT_BAUD, baud]  # twice, in case noise spoils the first try
            self._connect(2 * likely + sorted(set(head.BAUD_CODES) - set(likely), reverse=True))
        except BaseException:
            self._link.line.close()
            raise

    def reconnect(self) -> None:
        self._calibrated_with = None
        self._link.open(wait=self._link.timeout)
        self._connect([head.DEFAULT_BAUD, self._baud, self._found_at, self._baud])

    def identify(self) -> Identity:
        name, _, _, serial, firmware = self._ask(head.IDENTIFY)
        cap, condition = head.FILTERS.get(self._filter(), (None, None))
        return Identity(head.text(name), str(serial), head.text(firmware), cap, condition, "GMDI")

    def close(self) -> None:
        try:
            with suppress(DeviceError):
                if self._link.is_alive():
                    self._put_away()
                    self._request_line(head.DEFAULT_BAUD, "none")  # where the next program looks first
        finally:
            self._link.line.close()

    @abstractmethod
    def _set_flow(self, flow: str) -> None: ...

    @abstractmethod
    def _baud_request(self, baud: int) -> bytes: ...

    @abstractmethod
    def _prepare(self) -> None:
        """Bring the instrument into a known state, once its rate is found."""

    @abstractmethod
    def _put_away(self) -> None: ...

    def _connect(self, rates: list[int]) -> None:
        self._found_at = self._find_rate(rates, "none")
        self._prepare()

    def _find_rate(self, rates: list[int], flow: str) -> int:
        """A table answers the request for its status, and a bare head refuses it."""
        for baud in rates:
            self._link.line.configure(baud, flow)
            answer = self._link.try_once(table.GET_STATUS.encode(), _is_sign_of_life, self._brief_wait(baud))
            if answer is None:
                continue
            found = "SpectroScan" if table.STATUS.match(answer) else "Spectrolino"
            if found != self._model:
                raise DeviceError(f"{self._name} turns out to be a {found}. Use {option('instrument', found.lower())}.")
            return baud
        if self._rate_is_fixed:
            raise LinkLost(f"{self._name} does not answer. Check its power and cable, and set the adapter to 9600 8N1.")
        raise LinkLost(
            f"{self._name} does not answer at any baud rate. Check its power, its cable and {option('flow')}."
        )

    def _speed_up(self) -> None:
        """If the change does not take, the old rate still serves."""
        self._request_line(self._baud, self._flow)
        self._find_rate([self._baud, self._found_at] * 2, self._flow)

    def _request_line(self, baud: int, flow: str) -> None:
        self._set_flow(flow)
        if not self._rate_is_fixed:  # its answer may be lost
            self._link.try_once(self._baud_request(baud), bool, self._brief_wait(self._found_at))

    def _brief_wait(self, baud: int) -> float:
        """Half a second, plus the time that a short request and its answer spend on the wire."""
        return min(self._link.timeout, 0.5 + 200 / baud)

    def _prepare_head(self) -> None:
        self._ask(head.RESET, head.KEEP_LINE_SETTINGS)
        self._ask(head.CONTROL, head.REFLECTANCE_MODE)
        self._ask(head.SET_PARAMETERS, *head.ABSOLUTE_D50)

    def _calibrate_head(self, surface: str) -> None:
        if surface != "white":
            raise ValueError(f"a {self._model} calibrates on white only")
        self._calibrated_with = None
        (status,) = self._ask(head.CALIBRATE, head.CHECKED_WHITE)
        if status != head.WHITE_DONE:
            raise self._failure(status)
        self._calibrated_with = self._filter()  # it is known to be up to date only after a calibration

    def _filter(self) -> int:
        return self._ask(head.GET_PARAMETERS)[4]

    def _require_calibration(self) -> None:
        """Whether an uncalibrated head refuses to measure is unknown, so we do not leave it to the head."""
        if self._calibrated_with is None:
            raise NeedsCalibration(f"{self._name} is not calibrated. Calibrate it on its white tile.")

    def _fetch(self) -> Fields:
        """The head's stored reading. One that is out of range is fetched again, in case the line damaged it."""
        previous: Fields = ()
        for _ in range(ATTEMPTS + self._second_fetch):
            fields = self._ask(head.GET_SPECTRUM)
            if np.array_equal(fields, previous, equal_nan=True) or (not self._second_fetch and self._is_sound(fields)):
                return fields
            previous = fields
        raise Misread(
            f"{self._name} sends one reading differently each time. Check the cable, or lower {option('baud')}."
        )

    def _is_sound(self, fields: Fields) -> bool:
        return plausible(np.array(fields[:36])) and fields[36:38] == (1, self._calibrated_with) and not fields[-1]

    def _spectrum(self, fields: Fields) -> Spectrum:
        """From either form of the answer. Only the longer one tells the filter."""
        values, (valid, *details, mask) = np.array(fields[:36]), fields[36:]
        if not valid or mask:
            raise self._explain_failure(head.describe_mask(mask) or "no valid reading")
        if details and details[0] != self._calibrated_with:
            was, now = (head.FILTERS.get(cap or 0, ("unknown",))[0] for cap in (self._calibrated_with, details[0]))
            self._calibrated_with = None
            raise NeedsCalibration(f"{self._name} had its filter changed from {was} to {now}. Refit it and calibrate.")
        if not plausible(values):
            raise Misread(f"{self._name} gave impossible reflectances. Calibrate it on its own tile and read again.")
        return Spectrum(VISIBLE, values)

    def _explain_failure(self, symptom: str) -> DeviceError:
        """Ask the head why a reading that we did not trigger ourselves has failed."""
        answer, (status,) = self._converse(head.GET_ERROR_STATE)
        if answer is head.REFUSED or status in (head.OK, head.BUSY, head.WHITE_DONE):
            return Misread(f"{self._name} misread: {symptom}. Read again.")
        return self._failure(status)

    def _failure(self, status: int) -> DeviceError:
        cause = head.describe(head.STATUSES, status)
        if status in (head.NO_READING, head.RESET_DONE):
            self._calibrated_with = None
            return NeedsCalibration(f"{self._name} has lost its calibration: {cause}. Calibrate it on its white tile.")
        if status in (head.OK, head.WHITE_DOUBTFUL):
            return Misread(f"{self._name} failed: {cause}. Clean its white tile, seat it there and try again.")
        if status in (head.OVERFLOW, head.FILTER_MISPLACED):
            return Misread(f"{self._name} misread: {cause}. Seat the instrument and its filter, and try again.")
        return DeviceError(f"{self._name} failed: {cause}. Switch it off and on; if that fails, it needs repair.")

    def _ask(self, request: head.Request, *arguments: Any) -> Fields:
        answer, fields = self._converse(request, *arguments)
        if answer is head.ACK and fields[0]:
            raise DeviceError(f"{self._name} refused a setting: {head.describe_mask(fields[0])}. Switch it off and on.")
        return fields

    def _converse(self, request: head.Request, *arguments: Any) -> tuple[head.Answer, Fields]:
        return self._link.ask(request.encode(*arguments), partial(_decode, request), request.timeout_factor)


def _decode(request: head.Request, line: bytes) -> tuple[head.Answer, Fields]:
    if head.EXEC.match(line) == (head.BUSY,):
        raise Busy
    return request.decode_answer(line)


def _is_sign_of_life(line: bytes) -> object:
    return table.STATUS.match(line) or head.REFUSED.match(line)
