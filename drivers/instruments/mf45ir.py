"""Datacolor's MF45IR, by the published protocol of its Microflash family. It is untried on an MF45IR."""

import numpy as np

from drivers.errors import DeviceError, Misread, NeedsCalibration
from drivers.instrument import Identity, plausible
from drivers.link import Link, SyncRequest
from drivers.messages import datacolor as wire
from drivers.serial_line import SerialLine
from drivers.wire_log import Tap, untapped
from inkmodel.colour.spectra import WITH_INFRARED, Grid, Spectrum
from inkmodel.errors import InputError
from inkmodel.spelling import option

_SYNC_REQUEST = SyncRequest(wire.LINK_TEST, lambda frame: frame.endswith(wire.REFUSAL))
_KNOWN_GRIDS = {40: "360-750/10", 48: "380-850/10", 36: "380-730/10", 31: "400-700/10"}
_FLASH_PATIENCE = 2
_REAL_RANGE = WITH_INFRARED  # beyond it the protocol repeats the nearest real band


class MF45IR:
    """`acknowledge` sends `*` after each good answer, which color4j does and the published protocol does not."""

    calibration_steps = ("black", "white")

    def __init__(
        self,
        port: str,
        baud: int = wire.DEFAULT_BAUD,
        flow: str = "none",
        grid: Grid = WITH_INFRARED,
        acknowledge: bool = False,
        timeout: float = 5,
        tap: Tap = untapped,
    ) -> None:
        self._name = f"the MF45IR on {port}"
        try:
            self._measured = grid.overlap(_REAL_RANGE)
        except ValueError as error:
            raise InputError(
                f"{option('grid')} is {grid}, but an MF45IR sees 380 to 850 nm. Give 380-850/10."
            ) from error
        self._baud, self._flow, self._grid, self._acknowledge = baud, flow, grid, acknowledge
        remedy = (
            f"Check its power, its cable and {option('baud')}. "
            f"If it speaks another protocol, use {option('instrument', 'drop')}."
        )
        self._link = Link(tap(SerialLine(port, self._name)), wire.framer(), _SYNC_REQUEST, self._name, timeout, remedy)
        self._black_done = self._white_done = False
        self._status = ""  # as of the last calibration
        try:
            self._connect(wait=0)
        except BaseException:
            self.close()
            raise

    def reconnect(self) -> None:
        self._connect(wait=self._link.timeout)

    def identify(self) -> Identity:
        """The protocol has no serial number, and tells the rest only with a calibration or reading."""
        cap, condition = wire.FILTERS.get(self._status[wire.FILTER], (None, None))
        return Identity("MF45IR", "", self._status[wire.FIRMWARE], cap, condition)

    def calibrate(self, surface: str = "white") -> None:
        if surface not in self.calibration_steps:
            raise ValueError("an MF45IR calibrates on black, then on white")
        if surface == "white" and not self._black_done:
            raise self._uncalibrated()
        self._black_done, self._white_done = surface == "white", False
        answer = self._ask(wire.WHITE if surface == "white" else wire.BLACK)
        if answer.status[wire.CALIBRATION_FAILED] == "E":
            if surface == "white" and answer.status[wire.CALIBRATION] not in "BR":
                raise self._uncalibrated()
            standard = "white tile" if surface == "white" else "black trap"
            raise Misread(f"{self._name} refused the {surface} calibration. Seat it on its {standard} and try again.")
        self._check(answer.status)
        if answer.percents:  # the tile's stored spectrum shows a wrong grid before any patch is read
            self._spectrum(answer)
        self._status, self._black_done, self._white_done = answer.status, True, surface == "white"

    def read(self) -> Spectrum:
        if not self._white_done:
            raise self._uncalibrated()
        answer = self._ask(wire.MEASURE)
        if answer.status[wire.CALIBRATION] != "R" or answer.status[wire.CALIBRATION_FAILED] == "E":
            raise self._uncalibrated()
        self._check(answer.status)
        if answer.status[wire.FILTER] != self._status[wire.FILTER]:
            raise self._uncalibrated("had its filter changed")
        return self._spectrum(answer)

    def poll(self) -> None:
        """The protocol has no message for the instrument's key."""

    def close(self) -> None:
        self._link.line.close()

    def _connect(self, wait: float) -> None:
        self._black_done = self._white_done = False
        self._link.open(wait)
        self._link.line.configure(self._baud, self._flow)
        self._link.synchronise()

    def _ask(self, command: str) -> wire.Answer:
        answer = self._link.ask(wire.encode_request(command), wire.decode_answer, _FLASH_PATIENCE)
        if self._acknowledge:
            self._link.line.write(wire.ACKNOWLEDGEMENT)
        return answer

    def _uncalibrated(self, cause: str = "is not calibrated") -> NeedsCalibration:
        self._black_done = self._white_done = False
        return NeedsCalibration(f"{self._name} {cause}. Calibrate it on its black trap, then on its white tile.")

    def _check(self, status: str) -> None:
        faults = {
            "its firmware reports a fault": status[wire.FIRMWARE_FAULT] != "x",
            "its viewer's sensor is faulty": status[wire.VIEWER] == "4",
            "its lamp gave too little light": status[wire.MEASUREMENT] == "F",
        } | {f"its {part} did not move in time": status[place] == "T" for place, part in wire.MECHANISMS.items()}
        slips = {
            "its viewer is open": status[wire.VIEWER] in "23",
            "its flashes disagree": status[wire.MEASUREMENT] == "T",
            f"measurement error {status[wire.MEASUREMENT]}": status[wire.MEASUREMENT] != "x",
        }
        if cause := next(filter(faults.get, faults), None):
            raise DeviceError(f"{self._name} failed: {cause}. Charge it, switch it off and on, and try again.")
        if cause := next(filter(slips.get, slips), None):
            raise Misread(f"{self._name} misread: {cause}. Hold it closed and still, and try again.")

    def _spectrum(self, answer: wire.Answer) -> Spectrum:
        count, values = len(answer.percents), np.array(answer.percents) / 100
        if count and count != self._grid.count:
            raise DeviceError(
                f"{self._name} sent {count} values, but {self._grid} has {self._grid.count}. "
                f"Set {option('grid')} to its wavelengths, such as "
                f"{option('grid', _KNOWN_GRIDS.get(count, 'FIRST-LAST/STEP'))}."
            )
        values = values[round((self._measured.start - self._grid.start) / self._grid.step) :][: self._measured.count]
        if not count or not plausible(values):
            raise Misread(f"{self._name} gave no possible spectrum. Calibrate it on its own standards and read again.")
        return Spectrum(self._measured, values)
