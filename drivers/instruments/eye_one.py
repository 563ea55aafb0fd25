"""The Eye-One Pro (i1Pro) and its relatives, through ArgyllCMS: `spotread` for spots and `chartread` for strips.

The instrument sends raw sensor counts and leaves all calibration to the host. A driver of our own could be biased
in a way that no simulator would show, so Argyll does that work. Only one program can hold the instrument, so they
take turns. Spots and strips each have a calibration, which Argyll keeps from one start to the next.
"""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from drivers.errors import LinkLost, Misread, NeedsCalibration
from drivers.instrument import Identity, plausible
from drivers.instruments._argyll_dialogue import ATTEMPTS, Dialogue
from drivers.instruments.chartread import Chartread
from drivers.instruments.spotread import STANDARD_VARIABLE, Spotread, list_instruments
from drivers.messages import spotread as talk
from drivers.messages.eye_one_models import EyeOneModel, recognise
from drivers.messages.framing import Malformed
from drivers.messages.spotread import STAND_IN, Prompt, Reply
from drivers.wire_log import Tap, untapped
from inkmodel.colour.spectra import Grid, Spectrum
from inkmodel.errors import InputError
from inkmodel.spelling import option

_MOST_KEY_READINGS = 1000
_START_SECONDS = 30  # spotread takes 21 s to give up on a port
_SPOT, _SHORTEST_STRIP = 1, 3  # patches
_STANDARD_FLAGS = {"XRGA": ["-A", "A"], "GMDI": ["-A", "G"]}
_CONDITION_FLAGS = {"M1": ["-F", "5"], "M2": ["-F", "u"], "M3": ["-F", "p"]}
_BUILT_IN_FILTERS = {"No": "M0", "Yes": "M2"}
_FILTERS = {"M0": "none", "M1": "none", "M2": "UV cut", "M3": "polariser"}
_DIAL_STEPS = ("dial-to-calibrate", "dial-to-measure")
_SLIDING_ADVICE = (  # Argyll's reason does not tell the cause
    "Start on bare paper, hold the button and wait a second, slide evenly to the bare paper beyond the last patch "
    "in about 3 seconds, and only then let go."
)


class EyeOne:
    """`port` is Argyll's list number, None for the first Eye-One listed, or a simulator's port."""

    calibration_steps: tuple[str, ...] = ("white",)

    def __init__(
        self,
        port: str | None = None,
        high_resolution: bool = False,
        standard: str | None = None,
        timeout: float = 20,
        tap: Tap = untapped,
        condition: str | None = None,
    ) -> None:
        stand_in = port if port and Path(port).name == STAND_IN else None
        if port and not stand_in and not (port.isascii() and port.isdigit() and 0 < int(port[:9]) < 100):
            raise InputError(
                f"{option('port')} is {port}, but an Eye-One's is Argyll's list number, such as 1. Or leave it out."
            )
        self._number = None if stand_in else port
        self._name = f"the Eye-One on port {self._number}" if self._number else "the Eye-One"
        standard = (standard or os.environ.get(STANDARD_VARIABLE, "")).upper()
        self._standard = standard if standard in _STANDARD_FLAGS else None
        self._flags = [*["-H"] * high_resolution, *_STANDARD_FLAGS.get(standard, [])]
        self._condition, self._timeout = condition, timeout
        self._spotread: Spotread = tap(Spotread(stand_in))
        self._chartread: Chartread = tap(Chartread(stand_in))
        self._dialogue = Dialogue(self._spotread, "spotread", self._name, timeout)
        self._model: EyeOneModel | None = None
        self._reads_strips = False
        self.reconnect()

    def reconnect(self) -> None:
        self._calibrated = False
        self._filter_flags: list[str] = []
        self._greeting = self._start(_SPOT)
        self._model = recognise(self._greeting.fact("Instrument Type"))
        if self._model and self._model.has_dial:
            self.calibration_steps = _DIAL_STEPS
        offered = self._conditions()
        if self._condition and self._condition not in offered:
            self.close()
            raise InputError(
                f"the {self.identify().model} cannot measure {self._condition}. "
                f"Leave out {option('condition')}{', or give ' * bool(offered)}{' or '.join(offered)}."
            )
        if self._condition and self._condition != offered[0]:  # any `-F` is fatal to a model that has no choice
            self._filter_flags = _CONDITION_FLAGS[self._condition]
            self._start(_SPOT)

    def identify(self) -> Identity:
        fact, model = self._greeting.fact, self._model
        condition = self._condition or next(iter(self._conditions()), None)
        return Identity(
            fact("Instrument Type", "Device") or "Eye-One",
            fact("Serial Number", "Serial No"),
            fact("Firmware version", "SW Version"),
            _FILTERS.get(condition or ""),
            condition,
            self._standard or (model.standard if model else None),
            model.aperture_mm if model else None,
        )

    def use_strips(self) -> None:
        self._calibrated &= self._reads_strips
        self._reads_strips = True

    def calibrate(self, surface: str = "white") -> None:
        if surface not in ("white", *self.calibration_steps):
            raise ValueError("an Eye-One calibrates on white only")
        if surface == _DIAL_STEPS[-1]:
            return
        self._calibrated = False
        if self._patches != _SPOT or self._reuses_calibration:
            self._start(_SPOT)
        self._discard_key_readings()
        self._calibrate_program()
        if self._reads_strips:
            if self._start(_SHORTEST_STRIP).prompt is not Prompt.STRIP:
                self._calibrate_program()
            self._rest()
        self._calibrated = True

    def read(self) -> Spectrum:
        self._get_ready(_SPOT)
        self._discard_key_readings()
        problem = "has a communication problem"
        for _ in range(ATTEMPTS):
            self._require_calibration()
            try:
                if (spectrum := self._spot(self._dialogue.press(talk.GO_ON))) is not None:
                    return spectrum
            except Malformed as error:
                problem = f"cannot be understood: {error}"
        raise self._dialogue.lost(problem)

    def poll(self) -> Spectrum | None:
        self._get_ready(_SPOT)
        if (reply := self._dialogue.unasked_reply()) is None:
            return None
        try:
            spectrum = self._spot(reply)
        except Malformed as error:
            raise Misread(f"{self._name} misread: {error}. Read again.") from error
        if spectrum is None:
            raise self._link_fault()
        return spectrum

    def arm_strip(self, patches: int) -> None:
        if patches < _SHORTEST_STRIP:
            raise ValueError(f"a strip needs at least {_SHORTEST_STRIP} patches")
        self.use_strips()
        if not self._calibrated:
            raise self._uncalibrated()
        self._get_ready(patches)
        if self._dialogue.prompt is None:
            raise self._dialogue.lost("is not connected")

    def poll_strip(self) -> list[Spectrum] | None:
        if self._patches in (None, _SPOT) or (reply := self._dialogue.unasked_reply()) is None:
            return None
        if not self._succeeded(reply, _SLIDING_ADVICE):
            raise self._link_fault()
        if "Strip read OK" not in reply.text:
            return None
        expected = self._patches
        self._dialogue.finish()
        try:
            first, last, rows = self._chartread.readings()
        finally:
            self._rest()
        if len(rows) != expected:
            raise Misread(f"{self._name} misread: {len(rows)} patches in place of {expected}. {_SLIDING_ADVICE}")
        return [self._spectrum(first, last, row) for row in rows]

    def close(self) -> None:
        self._dialogue.close()

    def _conditions(self) -> tuple[str, ...]:
        if self._model and self._model.conditions:
            return self._model.conditions
        built_in = _BUILT_IN_FILTERS.get(self._greeting.fact("U.V. filter ?"))
        return (built_in,) if built_in else ()

    def _get_ready(self, patches: int) -> None:
        """Change programs, unless the one that runs already reads so many patches at a time."""
        if patches != self._patches:
            self._start(patches)
            self._require_calibration()

    def _start(self, patches: int) -> Reply:
        """Argyll's stored calibration is used only if this connection made it."""
        self._rest()
        wait, self._reuses_calibration = max(self._timeout, _START_SECONDS), self._calibrated
        flags = [*self._flags, *self._filter_flags, *["-N"] * self._calibrated, "-c", self._list_number(wait)]
        try:
            if patches == _SPOT:
                self._dialogue = Dialogue(self._spotread, "spotread", self._name, self._timeout)
                self._spotread.start("-v", "-s", *flags)
            else:  # -B and -S leave the strip's direction and identity to us
                self._dialogue = Dialogue(self._chartread, "chartread", self._name, self._timeout)
                self._chartread.start_strip(patches, "-v", "-B", "-S", *flags)
            reply = self._dialogue.await_reply(wait)
        except BaseException:
            self._dialogue.close()
            raise
        self._patches: int | None = patches
        return reply

    def _rest(self) -> None:
        """With no program running, the button does nothing."""
        self._patches = None
        self._dialogue.close()

    def _list_number(self, wait: float) -> str:
        """Asked at each start: once an Eye-One is unplugged, its number passes to a serial port."""
        if self._number and not self._model:
            return self._number
        for number, description in list_instruments(self._spotread, wait).items():
            if talk.is_eye_one(description) and int(self._number or number) == number:
                return str(number)
        raise LinkLost(
            f"Argyll lists no Eye-One{f' as number {self._number}' if self._number else ''}. "
            "Plug it in, close other programs that use it, and run `station doctor`."
        )

    def _calibrate_program(self) -> None:
        dialogue = self._dialogue
        for _ in range(ATTEMPTS):
            if dialogue.prompt is Prompt.READY:
                dialogue.press(talk.CALIBRATE)
            if dialogue.prompt not in (Prompt.TILE, Prompt.TILE_AGAIN):
                dialogue.leave_retry()
                continue
            reply = dialogue.press(talk.GO_ON)
            if reply.prompt in (Prompt.READY, Prompt.STRIP) and "Calibration complete" in reply.text:
                return
            if "calibration position" in reply.text:
                raise Misread(f"{self._name} cannot calibrate yet. Turn its dial to the calibration position.")
            if "Change filter" in reply.text:
                raise Misread(f"{self._name} has the wrong adapter. Fit the polariser for M3, and only for M3.")
            if reply.failure and not reply.link_failed:
                raise Misread(f"{self._name} refused the calibration: {reply.failure}. Seat it on its own tile.")
        raise dialogue.lost("does not complete its calibration")

    def _require_calibration(self) -> None:
        """At a tile prompt, the key that should read would calibrate on the patch."""
        self._calibrated &= self._dialogue.prompt in (Prompt.READY, Prompt.STRIP)
        if not self._calibrated:
            raise self._uncalibrated()

    def _uncalibrated(self) -> NeedsCalibration:
        return NeedsCalibration(f"{self._name} needs a calibration. Calibrate it, and read again.")

    def _link_fault(self) -> Misread:
        self._require_calibration()
        return Misread(f"{self._name} misread: a communication problem. Check its cable and read again.")

    def _succeeded(self, reply: Reply, advice: str) -> bool:
        """False if the link between Argyll and the instrument failed. Any other failure raises."""
        self._dialogue.leave_retry()
        if reply.link_failed:
            return False
        self._require_calibration()
        if "wrong position" in reply.text:
            dial = self.calibration_steps == _DIAL_STEPS
            remedy = "Turn its dial to the measuring position" if dial else "Check its adapter, put it on the sheet"
            raise Misread(f"{self._name} is not set to read paper. {remedy}, and read again.")
        if reply.failure:
            raise Misread(f"{self._name} misread: {reply.failure}. {advice}")
        return True

    def _spot(self, reply: Reply) -> Spectrum | None:
        if not self._succeeded(reply, "Hold it flat and still, and read again."):
            return None
        first, last, percents = reply.spectrum()
        return self._spectrum(first, last, [percent / 100 for percent in percents])

    def _spectrum(self, first: float, last: float, reflectances: Sequence[float]) -> Spectrum:
        """spotread gives wavelengths to three decimals. A strip's are rounded alike, so that both share a grid."""
        first, last, values = round(first, 3), round(last, 3), np.array(reflectances)
        if not plausible(values):
            raise Misread(f"{self._name} gave impossible reflectances. Calibrate it on its own tile and read again.")
        return Spectrum(Grid(first, (last - first) / (len(values) - 1), len(values)), values)

    def _discard_key_readings(self) -> None:
        for _ in range(_MOST_KEY_READINGS):
            if not self._dialogue.unasked_reply():
                return self._dialogue.leave_retry()
        raise self._dialogue.lost("keeps reading by itself")
