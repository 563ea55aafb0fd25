"""A simulated MF45IR: the Microflash protocol on a longer grid, and the error of a light from one side.

The lamp shines at 45° from one azimuth φ, which turns with the instrument.

- Paper is never flat. A slope s towards the lamp changes the irradiance from cos 45° to cos(45° − s), which is by
  the fraction s, in radians. Half a degree is 0.9 %. This goes as cos φ.
- Fibres lie along the machine direction, and scatter more at the surface when lit across. That light is white, adds
  to the reading, and goes as cos 2φ, with a trace of cos 4φ because the fibres' lobe is not a pure cosine.

Four quarter turns cancel cos φ and cos 2φ, but not cos 4φ. Four readings without turning cancel nothing.
"""

from contextlib import AbstractContextManager

import numpy as np

from drivers.messages import datacolor as wire
from drivers.messages.framing import Malformed
from inkmodel.arrays import Floats
from inkmodel.colour.spectra import WITH_INFRARED
from simulators.bench import WHITE_TILE, Bench
from simulators.serial_port import SerialDevice, serve
from simulators.simulation import Simulation

_COCKLE_MM = 40  # a typical wavelength of the paper's waviness
_WAVES = 6
_FOURTH_HARMONIC = 0.1
_MEASUREMENT_CODES = {None: "x", "lapse": "E", "lamp": "F", "misread": "T"}


class SimulatedMF45IR(SerialDevice):
    """`directional` scales both directional errors; 0 gives a ring light."""

    grid, aperture_mm, baud = WITH_INFRARED, 3, wire.DEFAULT_BAUD
    noise = 0.002  # a flash repeats less well than a tungsten lamp
    directional = 1.0
    slope_degrees = 0.5  # along any one direction, as a standard deviation over the sheet
    grain = 0.0015  # in reflectance, as an amplitude
    supported_faults = (*SerialDevice.supported_faults, "checksum", "digit")

    def __init__(self, bench: Bench, seed: int = 0) -> None:
        super().__init__(bench, seed)
        rng = np.random.default_rng([seed, 3])
        self._headings, self._phases = rng.uniform(0, 2 * np.pi, (2, _WAVES))
        self._headings = self._headings[0] + np.pi * np.arange(_WAVES) / _WAVES
        self._wavenumbers = 2 * np.pi / (_COCKLE_MM * rng.uniform(0.5, 1.5, _WAVES))

    def power_on(self) -> None:
        self.calibrated = self.black_calibrated = False

    def look(self) -> Floats:
        (x, y), azimuth = self.bench.position, np.radians(self.bench.turn)
        along = x * np.cos(self._headings) + y * np.sin(self._headings)
        slopes = np.cos(self._wavenumbers * along + self._phases) * np.cos(self._headings - azimuth)
        slope = np.radians(self.slope_degrees) * slopes.sum() * 2 / np.sqrt(_WAVES)
        sheen = self.grain * (np.cos(2 * azimuth) + _FOURTH_HARMONIC * np.cos(4 * azimuth))
        return super().look() * (1 + self.directional * slope) + self.directional * sheen

    def respond(self, line: bytes) -> bytes:
        try:
            command = wire.decode_request(line)
        except Malformed:
            return wire.REFUSAL
        action = {"BR ": self._black, "WR ": self._white, "M@ ": self._read}.get(command[0] + command[2:])
        if action is None or not command[1].isdigit() or self.faults.strike("busy"):
            return wire.REFUSAL
        answer = bytearray(action())
        if self.faults.strike("checksum"):
            answer[-4] = ord("1" if answer[-4] == ord("0") else "0")
        elif command[0] == "M" and b"." in answer[21:] and self.faults.strike("digit"):
            answer[24] ^= 1  # the tens of the first value
        return bytes(answer)

    def _black(self) -> bytes:
        failure = self.faults.strike("lamp")
        self.calibrated, self.black_calibrated = False, not failure
        return wire.encode_answer(self._status(failure))

    def _white(self) -> bytes:
        failure = self.calibrate_white() if self.black_calibrated else "misread"
        if failure:
            return wire.encode_answer(
                self._status(calibration_failed=True) if failure != "lamp" else self._status("lamp")
            )
        return wire.encode_answer(self._status(), [100 * WHITE_TILE] * self.grid.count)

    def _read(self) -> bytes:
        reading = self.measure()
        if isinstance(reading, str):
            self.black_calibrated &= reading != "lapse"
            return wire.encode_answer(self._status(reading))
        return wire.encode_answer(self._status(), np.clip(100 * reading, -99, 999).tolist())

    def _status(self, failure: str | None = None, calibration_failed: bool = False) -> str:
        stage = "R" if self.calibrated else "B" if self.black_calibrated else "x"
        refused = "E" if calibration_failed else "x"
        return f"EN{stage}00{self.uv_cut:d}xx{refused}x1{_MEASUREMENT_CODES[failure]}xxxm1.00"


def simulate(bench: Bench, seed: int = 0) -> AbstractContextManager[Simulation]:
    return serve(SimulatedMF45IR(bench, seed))
