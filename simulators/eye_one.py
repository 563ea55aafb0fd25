"""A simulated Eye-One together with the `spotread` and `chartread` that drive it.

Its words for an i1Pro follow recorded sessions. Those for its relatives follow Argyll's source.
"""

import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

from drivers.messages.eye_one_models import COLORMUNKI, I1PRO, I1PRO2, I1PRO3, I1PRO3_PLUS, EyeOneModel
from drivers.messages.spotread import STAND_IN, Prompt
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab, spectra_to_xyz
from inkmodel.colour.spectra import VISIBLE, Grid
from simulators._scan import scan
from simulators._stand_in_server import StandInServer
from simulators.bench import Bench
from simulators.device import Device
from simulators.simulation import TIMEOUT, Simulation

_HIGH_RESOLUTION = Grid(380 - 10 / 3, 10 / 3, 107)
_PROMPTS = {
    Prompt.READY: "\nPlace instrument on spot to be measured,\n"
    "Hit ESC or Q to exit, instrument switch or any other key to take a reading: ",
    Prompt.TILE: "\nPlace the instrument on its reflective white reference S/N 123456,\n"
    " and then hit any key to continue,\n or hit Esc or Q to abort: ",
    Prompt.TILE_AGAIN: "Hit any key to retry, or Esc or Q to abort:\n",
    Prompt.RETRY: "Hit Esc or Q to give up, any other key to retry:",
    Prompt.STRIP: "\nReady to read strip pass A\nTrigger instrument switch or any other key to start:\a",
}
_DIAL_PROMPT = (
    "\nSet instrument sensor to calibration position,\n and then hit any key to continue,\n or hit Esc or Q to abort: "
)
_CONDITIONS = {"n": "M0", "5": "M1", "u": "M2", "p": "M3"}
_DUE = "\nSpot read needs a calibration before continuing\n"
_LAMP = "\n\nGot fatal error 'Hardware Failure' (Lamp failure)\n"


class SimulatedEyeOne(Device):
    """`prompt` is where Argyll's program stands, or None when none is running."""

    calibration_seconds = 1800.0  # a first-generation unit wants a new dark reading after half an hour
    supported_faults = tuple(set(Device.supported_faults) - {"filter"})  # its filter is built in: set `uv_cut`
    prompt: Prompt | None = None
    arguments: tuple[str, ...] = ()
    dial: str | None = None  # a ColorMunki's, left at `calibration` or `surface`; None is always turned in time
    _hung = False
    _patches = 0  # of the strip that chartread expects; 0 under spotread
    _passing: Floats | None = None  # the patch of a strip that is being sensed

    def __init__(self, bench: Bench, seed: int = 0, model: EyeOneModel = I1PRO) -> None:
        super().__init__(bench, seed)
        self.model, self.aperture_mm = model, model.aperture_mm
        self._stored_at: dict[str, float] = {}  # Argyll's stored calibrations, for `Spot` and for `Strip`
        self._strip: list[Floats] = []

    def start(self, arguments: list[str], program: str = "spotread") -> str:
        """What the program prints when run with these arguments."""
        self.prompt, self._hung, self.arguments, present = None, False, tuple(arguments), not self.faults.unplugged
        values = dict(pairwise(arguments))
        if "-?" in arguments:
            entry = f"1 = '/dev/bus/usb/001/002 ({self.model.name.removesuffix(' Plus')})'"
            entry = entry if present else "** No ports found **"
            return f"usage: spotread [-options] [logfile]\n -c listno\n    {entry}\n"
        if not present or values.get("-c", "1") != "1":
            return f"{program}: Error - No instrument at port {values.get('-c', '1')}\n"
        conditions = self.model.conditions
        if "-F" in arguments and (len(conditions) < 2 or _CONDITIONS.get(values.get("-F", "")) not in conditions):
            return "Setting requested filter not supported by instrument\n"
        if conditions:
            self.uv_cut = _CONDITIONS.get(values.get("-F", ""), conditions[0]) in ("M2", "M3")
        self.grid = _HIGH_RESOLUTION if "-H" in arguments else VISIBLE
        self._strip, self._patches = [], 0
        if program == "chartread":
            self._patches = len(re.findall(r'"A\d+"', Path(arguments[-1] + ".ti2").read_text()))
        description = f"Instrument Type:   {self.model.name}\nSerial Number:     123456\nFirmware version:  502\n"
        if not conditions:
            description += f"U.V. filter ?:     {'Yes' if self.uv_cut else 'No'}\n"
        self.calibrated = "-N" in arguments and self._has_calibration()
        due = ("", self._ready) if self.calibrated else (_DUE * (not self._patches), Prompt.TILE)
        return description * ("-v" in arguments) + self._ask(*due)

    def type(self, key: str) -> str:
        """What the program prints after a key."""
        if self._hung or self.prompt is None:
            return ""
        if key in ("q", "Q", "\x1b"):
            if self.prompt is self._ready:
                return self._ask(f"\n\n{self._mode} read stopped at user request!\n", Prompt.RETRY)
            return self._ask("\n", None)
        if self.prompt is Prompt.STRIP:
            return self._save_strip() if key == "d" and self._strip else ""
        return self._act(key)

    def button(self) -> str:
        """What the program prints after the instrument's button. At any other prompt a press is lost."""
        return self._act(" ") if self.prompt is self._ready and not self._hung else ""

    def look(self) -> Floats:
        return super().look() if self._passing is None else self._passing

    @property
    def _mode(self) -> str:
        return "Strip" if self._patches else "Spot"

    @property
    def _ready(self) -> Prompt:
        return Prompt.STRIP if self._patches else Prompt.READY

    def _has_calibration(self) -> bool:
        return self.bench.now() - self._stored_at.get(self._mode, -float("inf")) < self.calibration_seconds

    def _act(self, key: str) -> str:
        fault = self.faults.strike("unplug", "late")
        if fault == "unplug":
            words = self._ask("\n\nGot fatal error 'Communications failure' (USB read failed)\n", None)
        elif fault == "late":
            words, self._hung = "", True
        elif self.prompt is Prompt.RETRY:
            words = self._ask("\n", self._ready)
        elif self.prompt is not self._ready:
            words = self._calibrate()
        else:
            words = self._ask("\n\nDoing a calibration\n", Prompt.TILE) if key == "k" else self._read()
        self.faults.requests += 1
        return words

    def _ask(self, words: str, prompt: Prompt | None) -> str:
        self.prompt = prompt
        if prompt is Prompt.TILE and self.model.has_dial:
            return words + _DIAL_PROMPT
        return words + (_PROMPTS[prompt] if prompt else "")

    def _calibrate(self) -> str:
        if self.dial == "surface":
            return self._ask("\n", Prompt.TILE)
        if self.faults.strike("silence", "busy"):
            return self._ask("\nCalibration failed with 'Communications failure' (Timed out)\n", Prompt.TILE_AGAIN)
        failure = self.calibrate_white()
        if failure == "lamp":
            return self._ask(_LAMP, None)
        if failure:
            reason = "'Measurement misread' (White reference reading is out of tollerance)"
            return self._ask(f"\nCalibration failed with {reason}\n", Prompt.TILE_AGAIN)
        self._stored_at[self._mode] = self.bench.now()
        return self._ask("\nCalibration complete\n", self._ready)

    def _read(self) -> str:
        if self.dial == "calibration":
            cause = "the sensor being in the wrong position\n(Sensor should be in surface position)"
            return self._ask(f"\n\nSpot read failed due to {cause}\n", self._ready)
        if self.faults.strike("silence", "busy"):
            return self._ask(f"\n\n{self._mode} read failed due to communication problem.\n", Prompt.RETRY)
        self.calibrated &= self._has_calibration()
        return self._read_strip() if self._patches else self._read_spot()

    def _fail(self, cause: str) -> str:
        """`cause` is a fault's name, or Argyll's reason for a misread."""
        if cause == "lamp":
            return self._ask(_LAMP, None)
        if cause == "lapse":
            self._stored_at.clear()
            return self._ask(f"\n\n{self._mode} read failed because instruments needs calibration.\n", Prompt.TILE)
        reason = "Reading is inconsistent" if cause == "misread" else cause
        return self._ask(f"\n\n{self._mode} read failed due to misread ({reason})\n", Prompt.RETRY)

    def _read_spot(self) -> str:
        reading = self.measure()
        if isinstance(reading, str):
            return self._fail(reading)
        grid, values = self.grid, ", ".join(f"{100 * value:g}" for value in reading)
        fault = self.faults.strike("garbage", "cut")
        if fault:
            values = (
                self.junk().decode("latin-1").replace("\0", "") if fault == "garbage" else values[: len(values) // 2]
            )
        colours = 100 * spectra_to_xyz(reading, grid), spectra_to_lab(reading, grid)
        xyz, lab = (" ".join(f"{value:f}" for value in colour) for colour in colours)
        return self._ask(
            f"\nSpectrum from {grid.start:.3f} to {grid.end:.3f} nm in {grid.count} steps\n{values}\n"
            f"Peak value {100 * reading.max():f} at (aprox.) {grid.wavelengths[reading.argmax()]:.1f} nm\n\n"
            f" Result is XYZ: {xyz}, D50 Lab: {lab}\n",
            Prompt.READY,
        )

    def _read_strip(self) -> str:
        """Each patch counts as a reading. A strip that fails uses up no samples."""
        bench, served, readings = self.bench, self.bench.served, []
        seen = [None] * self._patches if bench.samples else scan(bench, self.grid, self.aperture_mm, self._patches)
        if isinstance(seen, str):
            return self._fail(seen)
        for light in seen:
            self._passing = light
            reading, self._passing = self.measure(), None
            if isinstance(reading, str):
                bench.served = served
                return self._fail(reading)
            readings.append(reading)
        self._strip = readings
        return self._ask("\a\n Strip read OK\n", Prompt.STRIP)

    def _save_strip(self) -> str:
        grid = self.grid
        fields = " ".join(f"SPEC_{nm:.0f}" for nm in grid.wavelengths)
        rows = "".join(
            f'{patch} "A{patch}" 0.0 {" ".join(f"{100 * value:.5f}" for value in reading)}\n'
            for patch, reading in enumerate(self._strip, 1)
        )
        text = (
            f'CTI3\nDEVICE_CLASS "OUTPUT"\nCOLOR_REP "K_XYZ"\nSPECTRAL_BANDS "{grid.count}"\n'
            f'SPECTRAL_START_NM "{grid.start:f}"\nSPECTRAL_END_NM "{grid.end:f}"\n'
            f"BEGIN_DATA_FORMAT\nSAMPLE_ID SAMPLE_LOC GRAY_K {fields}\nEND_DATA_FORMAT\n"
            f"NUMBER_OF_SETS {len(self._strip)}\nBEGIN_DATA\n{rows}END_DATA\n"
        )
        damaged = self.faults.strike("garbage", "cut")
        Path(self.arguments[-1] + ".ti3").write_text(text[: len(text) // 2] if damaged else text)
        return self._ask("\n", None)


@contextmanager
def simulate(bench: Bench, seed: int = 0, model: EyeOneModel = I1PRO) -> Iterator[Simulation]:
    """The port is the stand-in's script, which the bridge runs in place of Argyll's programs."""
    device = SimulatedEyeOne(bench, seed, model)
    with tempfile.TemporaryDirectory(prefix="inkstation-") as folder:
        script = Path(folder, STAND_IN)
        script.write_bytes(files("simulators").joinpath("spotread_stand_in.py").read_bytes())
        server = StandInServer(device, Path(folder, "socket"))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield Simulation(str(script), device, server.press_key, {"timeout": 2 * TIMEOUT})
        finally:
            server.stop()
            thread.join()


simulate_i1pro2 = partial(simulate, model=I1PRO2)
simulate_i1pro3 = partial(simulate, model=I1PRO3)
simulate_i1pro3_plus = partial(simulate, model=I1PRO3_PLUS)
simulate_colormunki = partial(simulate, model=COLORMUNKI)
