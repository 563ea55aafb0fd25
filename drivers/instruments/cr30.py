"""CHNSpec's CR30, by captures of its traffic. It reports no fault of its own, so the driver looks for them.

It sends only the known requests, since an unknown one may start a firmware update. No failure was captured, so any
status but success is taken as one.
"""

from functools import partial

import numpy as np

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instrument import Identity, plausible
from drivers.link import ATTEMPTS, Link, SyncRequest
from drivers.messages import cr30 as wire
from drivers.serial_line import SerialLine
from drivers.wire_log import Tap, untapped
from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Spectrum
from inkmodel.spelling import option

REMARK = (
    "The CR30's 31 bands are reconstructed from about 8 sensor channels. A model fitted to them serves for colour, "
    "curves and drift, but its spectra and its colours under other lights are estimates, least sure in dark patches."
)
_SYNC_REQUEST = SyncRequest(wire.encode_request(wire.MODEL), lambda frame: frame.startswith(wire.MODEL))
_BRIGHTEST = 1.1
_LIKE_THE_TILE = 0.002  # in every band: about three times its repeatability
_LISTEN_SECONDS = 0.001
_POLLS_PER_GREETING = 200  # some ten seconds; counted and not timed, so that a wire log replays
_MAGNET = "met a magnet, as in its cap or a laptop under the sheet, and took what lay there for white"


class CR30:
    """`black` adds the black calibration, which the instrument otherwise keeps from the last time."""

    def __init__(self, port: str, black: bool = False, timeout: float = 3, tap: Tap = untapped) -> None:
        self._name, self._frames = f"the CR30 on {port}", wire.SoundFrames()
        self.calibration_steps = ("open-air", "white") if black else ("white",)
        remedy = f"It may be asleep: press its button once. Else check its cable and {option('port')}."
        line = tap(SerialLine(port, self._name))
        self._link = Link(line, self._frames, _SYNC_REQUEST, self._name, timeout, remedy, self._note_press)
        self._tile: Floats | None = None  # what it gives near a magnet; None until it is calibrated
        self._last: Floats | None = None
        self._press: bytes | None = None  # the header of a reading that has not been fetched
        self._met_magnet = self._asleep = False
        self._polls = 0
        try:
            self._connect(wait=0)
        except BaseException:
            self.close()
            raise

    def reconnect(self) -> None:
        self._connect(wait=self._link.timeout)

    def identify(self) -> Identity:
        """Its ultraviolet is unknown, so no condition is claimed."""
        return self._identity

    def calibrate(self, surface: str = "white") -> None:
        if surface not in ("open-air", "black", "white"):
            raise ValueError("a CR30 calibrates on black or on white")
        self._tile = None
        if self._ask(wire.WHITE if surface == "white" else wire.BLACK)[wire.STATUS_AT] != wire.DONE[0]:
            how = "Put its cap on, tile inwards" if surface == "white" else "Hold it uncapped over open, unlit air"
            which = "white" if surface == "white" else "black"
            raise Misread(f"{self._name} refused the {which} calibration. {how}, and try again.")
        if surface == "white":  # the cap's magnet is still there, so this reading is the tile's stored spectrum
            self._tile = self._last = self._fetch(self._ask(wire.TRIGGER))
            self._met_magnet = False

    def read(self) -> Spectrum:
        self._require_calibration()
        return self._checked(self._fetch(self._ask(wire.TRIGGER)))

    def poll(self) -> Spectrum | None:
        self._link.listen(_LISTEN_SECONDS)
        if self._frames.pending:  # waiting ends at the first byte
            self._link.listen(_LISTEN_SECONDS)
        if self._press is None:
            self._polls += 1
            if self._polls % _POLLS_PER_GREETING == 0 and not self._asleep:
                greeting = _SYNC_REQUEST.request, _SYNC_REQUEST.is_answer
                self._asleep = self._link.try_once(*greeting, min(self._link.timeout, 1)) is None
            return None
        header, woke, self._press, self._asleep = self._press, self._asleep, None, False
        self._require_calibration()
        if woke:
            raise Misread(f"{self._name} was asleep, and that press only woke it. Press again.")
        return self._checked(self._fetch(header))

    def close(self) -> None:
        self._link.line.close()

    def _connect(self, wait: float) -> None:
        self._tile, self._frames.pending = None, b""
        self._link.open(wait)
        self._link.line.configure(wire.BAUD, "none")
        self._link.synchronise()
        if (model := wire.text(self._ask(wire.MODEL), wire.MODEL_AT)) != "CR30":
            raise DeviceError(f"{self._name} calls itself {model!r}, so it is no CR30. Check {option('port')}.")
        unit, build = self._ask(wire.SERIAL), self._ask(wire.BUILD)
        firmware = wire.text(unit, wire.FIRMWARE_AT) + wire.text(build, wire.BUILD_AT)
        self._identity = Identity(model, wire.text(unit, wire.SERIAL_AT), firmware, remark=REMARK)
        self._press = None  # such as the one that woke it

    def _ask(self, request: bytes) -> bytes:
        try:
            answer = self._link.ask(wire.encode_request(request), partial(wire.answer_to, request))
        except LinkLost:
            self._tile = None
            raise
        self._asleep = False
        return answer

    def _note_press(self, frame: bytes) -> bool:
        if wire.is_press(frame):
            self._press = frame
            self._met_magnet |= bool(frame[wire.MAGNET_AT])
        return wire.is_press(frame)

    def _fetch(self, header: bytes) -> Floats:
        """The reading in memory. A press replaces it, even between two parts, and so may have caused any noise."""
        for _ in range(ATTEMPTS + 1):
            if (axis := header[wire.AXIS_AT :][: len(wire.AXIS)]) != wire.AXIS:
                raise DeviceError(
                    f"{self._name} has {axis[1]} bands from {10 * axis[0]} nm in steps of {axis[2]}, and only "
                    f"{wire.GRID} is known. Use its own software with {option('instrument', 'drop')}."
                )
            self._press, skipped = None, self._frames.skipped
            percents = [band for request in wire.FETCHES for band in wire.decode_bands(self._ask(request))]
            if self._press is None and self._frames.skipped == skipped:
                if not np.isfinite(percents).all():
                    raise Misread(f"{self._name} gave no possible spectrum. Read again.")
                return np.array(percents) / 100
            header = self._press or header
        self._press = None
        raise Misread(f"{self._name} was interrupted while it sent its reading. Press once, wait, and check its cable.")

    def _checked(self, values: Floats) -> Spectrum:
        last, self._last = self._last, values
        if np.abs(values - self._require_calibration()).max() < _LIKE_THE_TILE:
            raise self._uncalibrated(f"gave its tile's spectrum, so it was calibrated on this surface or {_MAGNET}")
        if last is not None and np.array_equal(values, last):
            raise Misread(f"{self._name} sent its last reading again. Read again.")
        if values.max() > _BRIGHTEST:
            raise self._uncalibrated(f"read {100 * values.max():.3g} %, so its white is probably wrong")
        if not plausible(values):
            raise Misread(f"{self._name} gave no possible spectrum. Read again, or add {option('black')}.")
        return Spectrum(wire.GRID, values)

    def _require_calibration(self) -> Floats:
        """The tile's spectrum."""
        if self._tile is None:
            raise self._uncalibrated("is not calibrated")
        if self._met_magnet:
            raise self._uncalibrated(_MAGNET)
        return self._tile

    def _uncalibrated(self, cause: str) -> NeedsCalibration:
        self._tile = None
        return NeedsCalibration(f"{self._name} {cause}. Calibrate it with its cap on, then take the cap off.")
