"""A simulated Spectrolino. Where its firmware is unknown, it behaves as ArgyllCMS expects."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from drivers.messages import spectrolino as wire
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_xyz
from simulators.bench import WHITE_TILE, Bench
from simulators.serial_port import SerialDevice, serve
from simulators.simulation import Simulation

Handlers = dict[wire.Request, Callable[..., bytes]]

_NAME, _SERIAL = b"Spectrolino", 12345
_STATUSES = {"lapse": wire.NO_READING, "lamp": wire.LAMP_FAULT, "misread": wire.OVERFLOW}
_BAUDS = {code: baud for baud, code in wire.BAUD_CODES.items()}
_FLOWS = {code: flow for flow, code in wire.FLOW_CODES.items()}
_FINE = wire.ACK.encode(0)
_WRONG_SELECTOR = wire.ACK.encode(0x4000)


class SimulatedSpectrolino(SerialDevice):
    supported_faults = (*SerialDevice.supported_faults, "digit")

    def power_on(self) -> None:
        self.baud, self.flow = wire.DEFAULT_BAUD, "none"
        self._reset(wire.KEEP_LINE_SETTINGS)

    def press_key(self) -> None:
        with self.lock:
            if not self.key_locked:
                self._take_reading()
                self._news = wire.NEW_READING  # even if it failed, which the host then has to notice

    def respond(self, line: bytes) -> bytes:
        if self.faults.strike("busy"):
            return wire.EXEC.encode(wire.BUSY)
        handlers = self._handlers()
        for request, handler in handlers.items():
            if (fields := request.match(line)) is not None:
                return handler(*fields)
        return self._refuse(line, _line_error(line, handlers))

    def _refuse(self, line: bytes, error: int) -> bytes:
        return wire.REFUSED.encode(error)

    def _handlers(self) -> Handlers:
        return {
            wire.MEASURE: lambda: wire.EXEC.encode(self._take_reading()),
            wire.ANYTHING_NEW: self._tell_news,
            wire.GET_SPECTRUM: lambda: self._tell_spectrum(wire.SPECTRUM, self._filter, self._parameters[1], 2),
            wire.LOCK_KEY: self._lock_key,
            wire.GET_XYZ: self._tell_xyz,
            wire.CALIBRATE: self._calibrate,
            wire.GET_PARAMETERS: lambda: wire.PARAMETERS.encode(*self._parameters, self._filter),
            wire.SET_PARAMETERS: self._set_parameters,
            wire.CONTROL: self._control,
            wire.RESET: self._reset,
            wire.RESTORE_TILE: lambda: _FINE,
            wire.GET_TILE: lambda cap: wire.TILE.encode(cap, *[WHITE_TILE] * 36, 0, b"SIM-TILE-1"),
            wire.GET_ERROR_STATE: lambda: wire.ERROR_STATE.encode(self._status),
            wire.IDENTIFY: lambda: wire.IDENTITY.encode(_NAME, 0x20, b"36.55.52", _SERIAL, b"SIM 1.32"),
            wire.GET_BANDS: lambda: wire.BANDS.encode(_NAME, _SERIAL, 132, 2001, 6, 15, 10, 30, 2, 380, 36, 10),
        }

    @property
    def _filter(self) -> int:
        return wire.UV_CUT if self.uv_cut else wire.NO_FILTER

    def _reset(self, scope: int) -> bytes:
        if scope != wire.KEEP_LINE_SETTINGS:
            self.power_on()
        self.calibrated = self.key_locked = self._valid = False
        self._parameters: tuple[int, ...] = wire.ABSOLUTE_D50
        self._spectrum: Floats = np.zeros(36)
        self._news, self._status = wire.NOTHING_NEW, wire.OK
        return _FINE

    def _set_parameters(self, *parameters: int) -> bytes:
        self._parameters = parameters
        return _FINE

    def _lock_key(self, locked: int) -> bytes:
        self.key_locked = bool(locked)
        return _FINE

    def _control(self, code: int) -> bytes:
        self.baud, self.flow = _BAUDS.get(code, self.baud), _FLOWS.get(code, self.flow)
        return _FINE if code in (*_BAUDS, *_FLOWS, wire.REFLECTANCE_MODE, 0x54, 0x55) else _WRONG_SELECTOR

    def _calibrate(self, mode: int) -> bytes:
        if mode not in (wire.WHITE, wire.CHECKED_WHITE):
            return wire.REFUSED.encode(wire.UNKNOWN_CODE)
        statuses = {None: wire.WHITE_DONE, "lamp": wire.LAMP_FAULT, "misread": wire.WHITE_DOUBTFUL}
        self._status, self._news = statuses[self.calibrate_white()], wire.NOTHING_NEW
        return wire.EXEC.encode(self._status)

    def _take_reading(self) -> int:
        """A failed reading leaves the last spectrum in memory, marked as not valid."""
        reading = self.measure()
        if isinstance(reading, str):
            self._valid, self._status = False, _STATUSES[reading]
        else:
            self._valid, self._status, self._spectrum, self._news = True, wire.OK, reading, wire.NEW_READING
        return self._status

    def _tell_news(self) -> bytes:
        news, self._news = self._news, wire.NOTHING_NEW
        return wire.NEWS.encode(news, 9)

    def _tell_spectrum(self, form: wire.Answer, *details: int) -> bytes:
        line = bytearray(form.encode(*self._spectrum, self._valid, *details, 0 if self._valid else wire.NO_VALID_VALUE))
        if self._valid and self.faults.strike("digit"):
            place = 7 + 8 * (len(self.faults.struck) % 36) + 5  # a high digit of one band's mantissa
            line[place] = b"0123456789ABCDEF"[int(chr(line[place]), 16) ^ 8]
        return bytes(line)

    def _tell_xyz(self) -> bytes:
        _, base, illuminant, observer = self._parameters
        xyz = 100 * spectra_to_xyz(self._spectrum, self.grid)
        return wire.XYZ.encode(*xyz, self._valid, self._filter, base, 2, illuminant, observer, 0)


def _line_error(line: bytes, handlers: Handlers) -> int:
    if b";" not in line:
        return 0x01
    digits = line.rpartition(b";")[2].strip().upper()
    if not re.fullmatch(rb"[0-9A-F]+", digits):
        return 0x02 if digits else 0x06
    known = any(digits.startswith(request.code.hex().upper().encode()) for request in handlers)
    return 0x03 if known else wire.UNKNOWN_CODE


def simulate(bench: Bench, seed: int = 0) -> AbstractContextManager[Simulation]:
    return serve(SimulatedSpectrolino(bench, seed))
