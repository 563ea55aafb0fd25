"""GretagMacbeth's Spectrolino, on a serial port."""

from typing import Any

import numpy as np
import serial

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instrument import Identity
from drivers.messages import spectrolino as wire
from inkmodel.spectra import VISIBLE, Spectrum


class Spectrolino:
    calibration_steps = ("white",)

    def __init__(self, port: str, timeout: float = 6) -> None:
        self._name = f"the Spectrolino on {port}"
        self._port = serial.Serial(baudrate=9600, timeout=timeout, write_timeout=timeout, exclusive=True)
        self._port.port = port
        self.reconnect()

    def reconnect(self) -> None:
        self._port.close()
        try:
            self._port.open()
        except OSError as error:
            raise LinkLost(f"{self._name} cannot be opened. Check the cable and the port's name.") from error
        self._ask(wire.SET_PARAMETERS, wire.ACK, 1, 1, 3, 0)  # ANSI T, absolute, D50, 2°

    def identify(self) -> Identity:
        name, _, _, number, firmware = self._ask(wire.IDENTIFY, wire.IDENTITY)
        cap, condition = wire.FILTERS.get(self._ask(wire.GET_PARAMETERS, wire.PARAMETERS)[4], (None, None))
        return Identity(
            name.strip(b"\0 ").decode("latin-1"),
            str(number),
            firmware.strip(b"\0 ").decode("latin-1"),
            cap,
            condition,
        )

    def calibrate(self, surface: str = "white") -> None:
        if self._ask(wire.CALIBRATE, wire.EXEC, 7) != (wire.STATUS_WHITE_DONE,):
            raise Misread(f"{self._name} refused the white calibration. Seat it on its tile and try again.")

    def read(self) -> Spectrum:
        (status,) = self._ask(wire.MEASURE, wire.EXEC)
        if status == wire.STATUS_NO_READING:
            raise NeedsCalibration(f"{self._name} is not calibrated. Calibrate it on its tile.")
        if status != wire.STATUS_OK:
            raise DeviceError(f"{self._name} failed with status {status:02X}. Switch it off and on.")
        self._ask(wire.ANYTHING_NEW, wire.NEWS)  # or this reading would later look like a key press
        return self._fetch()

    def poll(self) -> Spectrum | None:
        return self._fetch() if self._ask(wire.ANYTHING_NEW, wire.NEWS)[0] == 1 else None

    def close(self) -> None:
        self._port.close()

    def _fetch(self) -> Spectrum:
        *values, valid, _, _, _, mask = self._ask(wire.GET_SPECTRUM, wire.SPECTRUM)
        if not valid or mask:
            raise Misread(f"{self._name} has no valid reading. Read again.")
        return Spectrum(VISIBLE, np.array(values))

    def _ask(self, request: wire.Message, answer: wire.Message, *fields: Any) -> tuple[Any, ...]:
        try:
            self._port.write(request.encode(wire.REQUEST, *fields))
            return answer.decode(wire.ANSWER, self._port.read_until(b"\n", 1000))
        except (OSError, wire.MalformedLine) as error:
            raise LinkLost(f"{self._name} does not answer. Check its cable and power.") from error
