"""A simulated CR30, with the quirks that its owners report. Its spectra are true ones, not rebuilt from 8 channels."""

from contextlib import AbstractContextManager

import numpy as np

from drivers.messages import cr30 as wire
from drivers.messages.framing import Framer
from inkmodel.arrays import Floats
from simulators.bench import WHITE_TILE, Bench
from simulators.serial_port import SerialDevice, serve
from simulators.simulation import Simulation

_TEXTS = {
    wire.MODEL: {wire.MODEL_AT: b"CR30"},
    wire.SERIAL: {wire.SERIAL_AT: b"SIM0000030", wire.FIRMWARE_AT: b"SIM11.3."},
    wire.BUILD: {wire.BUILD_AT: b"0.0"},
}
_OLD_GAIN = 0.97  # of a calibration from another day


class _WholeWrites(Framer):
    """A frame that comes in pieces, or with another, goes unheard."""

    def feed(self, data: bytes) -> None:
        self.pending = data if len(data) == wire.SIZE else b""


class SimulatedCR30(SerialDevice):
    """The hand puts the cap on for a white calibration and the trigger after it, unless `uses_cap` is False.

    `magnet` lies under the sheet while it is True; the fault `lapse` brings one for a reading.
    The fault `misread` leaves the last reading in memory.
    """

    grid, aperture_mm, baud = wire.GRID, 4, wire.BAUD
    noise = 0.0006
    supported_faults = ("misread", "lapse", "silence", "garbage", "cut", "late", "unplug", "checksum", "digit")
    uses_cap, magnet = True, False

    def __init__(self, bench: Bench, seed: int = 0) -> None:
        super().__init__(bench, seed)
        phase = np.random.default_rng([seed, 3]).uniform(0, 2 * np.pi)
        self.tile = 0.77 + 0.01 * np.sin(self.grid.wavelengths / 25 + phase)  # as stored, and each unit's own
        self.unknown_requests: list[bytes] = []

    def power_on(self) -> None:
        """It reads whether or not it was calibrated."""
        self.calibrated, self._gain, self._calibrated_at = True, _OLD_GAIN, self.bench.now()
        self.asleep = self._capped = False
        self._memory = np.zeros(self.grid.count, dtype=np.float32)

    def framer(self) -> Framer:
        return _WholeWrites(rb"(?s).+")

    def press_key(self) -> None:
        with self.lock:
            if self.asleep:  # the worse case: the press that wakes it announces a reading that is too dark
                self._store(0.9 * self.look())
            magnet, self.asleep = not self.asleep and self._read(), False
            fields = {wire.AXIS_AT: wire.AXIS, wire.MAGNET_AT: bytes([magnet])}
            self.send(wire.encode(wire.HEADER, fields, unasked=True))

    def respond(self, line: bytes) -> bytes:
        if self.asleep:
            return b""
        answer = bytearray(self._answer(line))
        if self.faults.strike("checksum"):
            answer[-1] ^= 1
        elif line[:3] in wire.FETCHES and self.faults.strike("digit"):
            answer[wire.BANDS_AT + 2] ^= 0x10
        return bytes(answer)

    def _answer(self, request: bytes) -> bytes:
        kind = request[:3]
        if kind in _TEXTS:
            return wire.encode(kind, _TEXTS[kind])
        if kind in (wire.WHITE, wire.BLACK):
            done = kind == wire.BLACK or self._white()
            return wire.encode(kind, {wire.STATUS_AT: wire.DONE} if done else {})
        if kind == wire.TRIGGER:
            self._read()
            return wire.encode(wire.HEADER, {wire.AXIS_AT: wire.AXIS})
        if kind in wire.FETCHES:
            self._capped = False
            bands = self._memory[12 * list(wire.FETCHES).index(kind) :][: wire.FETCHES[kind]]
            return wire.encode(kind, {wire.BANDS_AT: wire.encode_bands(bands.tolist())})
        self.unknown_requests.append(kind)
        return request

    def _white(self) -> bool:
        failure = self.calibrate_white()
        self.calibrated, self._capped = True, self.uses_cap
        if not self.uses_cap:
            self._take_for_white()
        return failure is None

    def _take_for_white(self) -> None:
        self.calibrated, self._gain = True, self.tile / np.maximum(self.look(), WHITE_TILE / 100)

    def _read(self) -> bool:
        """Whether a magnet was near."""
        reading = "cap" if self._capped else "lapse" if self.magnet else self.measure()
        if not isinstance(reading, str):
            self._store(reading)
            return False
        if reading == "lapse":
            self._take_for_white()
        if reading != "misread":
            self._memory = (100 * self.tile).astype(np.float32)
        return reading != "misread"

    def _store(self, reading: Floats) -> None:
        percents = np.maximum(100 * reading, 0).astype(np.float32)
        if np.array_equal(percents, self._memory):  # no sensor repeats to the last bit, though a sample would
            percents[0] = np.nextafter(percents[0], np.float32(np.inf))
        self._memory = percents


def simulate(bench: Bench, seed: int = 0) -> AbstractContextManager[Simulation]:
    return serve(SimulatedCR30(bench, seed))
