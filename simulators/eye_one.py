"""A simulated Eye-One Pro together with the `spotread` that drives it. Its words follow recorded sessions."""

import os
import select
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

from drivers.messages.spotread import STAND_IN, Prompt
from inkmodel.colorimetry import spectra_to_lab, spectra_to_xyz
from inkmodel.spectra import VISIBLE, Grid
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
}
_DUE = "\nSpot read needs a calibration before continuing\n"
_LAMP = "\n\nGot fatal error 'Hardware Failure' (Lamp failure)\n"


class SimulatedEyeOne(Device):
    """`prompt` is where spotread stands, or None when it is not running."""

    aperture_mm = 4.5
    calibration_seconds = 1800.0  # a first-generation unit wants a new dark reading after half an hour
    supported_faults = tuple(set(Device.supported_faults) - {"filter"})  # its filter is built in: set `uv_cut`
    prompt: Prompt | None = None
    arguments: tuple[str, ...] = ()
    _hung = False

    def start(self, arguments: list[str]) -> str:
        """What spotread prints when run with these arguments."""
        self.prompt, self._hung, self.arguments, present = None, False, tuple(arguments), not self.faults.unplugged
        number = arguments[arguments.index("-c") + 1] if "-c" in arguments[:-1] else "1"
        if "-?" in arguments:
            entry = "1 = '/dev/bus/usb/001/002 (GretagMacbeth i1 Pro)'" if present else "** No ports found **"
            return f"usage: spotread [-options] [logfile]\n -c listno\n    {entry}\n"
        if not present or number != "1":
            return f"spotread: Error - No instrument at port {number}\n"
        if "-F" in arguments:
            return "Setting requested filter not supported by instrument\n"
        self.power_on()
        self.grid = _HIGH_RESOLUTION if "-H" in arguments else VISIBLE
        description = (
            "Instrument Type:   GretagMacbeth i1 Pro\nSerial Number:     123456\nFirmware version:  502\n"
            f"U.V. filter ?:     {'Yes' if self.uv_cut else 'No'}\n"
        )
        return description * ("-v" in arguments) + self._ask(_DUE, Prompt.TILE)

    def type(self, key: str) -> str:
        """What spotread prints after a key."""
        if self._hung or self.prompt is None:
            return ""
        if key in ("q", "Q", "\x1b"):
            if self.prompt is Prompt.READY:
                return self._ask("\n\nSpot read stopped at user request!\n", Prompt.RETRY)
            return self._ask("\n", None)
        fault = self.faults.strike("unplug", "late")
        if fault == "unplug":
            words = self._ask("\n\nGot fatal error 'Communications failure' (USB read failed)\n", None)
        elif fault == "late":
            words, self._hung = "", True
        elif self.prompt is Prompt.RETRY:
            words = self._ask("\n", Prompt.READY)
        elif self.prompt is not Prompt.READY:
            words = self._calibrate()
        else:
            words = self._ask("\n\nDoing a calibration\n", Prompt.TILE) if key == "k" else self._read()
        self.faults.requests += 1
        return words

    def _ask(self, words: str, prompt: Prompt | None) -> str:
        self.prompt = prompt
        return words + (_PROMPTS[prompt] if prompt else "")

    def _calibrate(self) -> str:
        if self.faults.strike("silence", "busy"):
            return self._ask("\nCalibration failed with 'Communications failure' (Timed out)\n", Prompt.TILE_AGAIN)
        failure = self.calibrate_white()
        if failure == "lamp":
            return self._ask(_LAMP, None)
        if failure:
            reason = "'Measurement misread' (White reference reading is out of tollerance)"
            return self._ask(f"\nCalibration failed with {reason}\n", Prompt.TILE_AGAIN)
        return self._ask("\nCalibration complete\n", Prompt.READY)

    def _read(self) -> str:
        if self.faults.strike("silence", "busy"):
            return self._ask("\n\nSpot read failed due to communication problem.\n", Prompt.RETRY)
        self.calibrated &= self.bench.now() - self._calibrated_at < self.calibration_seconds
        reading = self.measure()
        if isinstance(reading, str):
            failures = {
                "lamp": (_LAMP, None),
                "lapse": ("\n\nSpot read failed because instruments needs calibration.\n", Prompt.TILE),
                "misread": ("\n\nSpot read failed due to misread (Reading is inconsistent)\n", Prompt.RETRY),
            }
            return self._ask(*failures[reading])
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


class _Server:
    """Serves one stand-in at a time, as only one spotread can hold an instrument."""

    def __init__(self, device: SimulatedEyeOne, path: Path) -> None:
        self._device, self._printed = device, threading.Event()
        self._child: socket.socket | None = None
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(path))
        self._listener.listen()
        self._stop_reader, self._stop_writer = os.pipe()

    def stop(self) -> None:
        os.close(self._stop_writer)

    def press_key(self) -> None:
        """Returns once the reading is printed, as a person would only move on after the beep."""
        with self._device.lock:
            if self._device.prompt is not Prompt.READY:
                return
            self._printed.clear()
            self._say(self._device.type(" ") + "\0")
        self._printed.wait(5)

    def run(self) -> None:
        with self._listener:
            while True:
                watched: list[int | socket.socket] = [self._stop_reader, self._listener, *filter(None, [self._child])]
                ready = select.select(watched, [], [])[0]
                with self._device.lock:
                    if self._stop_reader in ready:
                        break
                    if self._child in ready:
                        self._listen()
                    else:
                        self._accept()
        self._hang_up()
        os.close(self._stop_reader)

    def _accept(self) -> None:
        child = self._listener.accept()[0]
        if self._child and self._device.prompt:
            with child, suppress(OSError):
                child.recv(4096)
                child.sendall(b"Failed to initialise communications with instrument\n")
        else:
            self._hang_up()
            self._child, self._pending, self._started = child, b"", False

    def _listen(self) -> None:
        data = b""
        with suppress(OSError):
            data = self._child.recv(4096) if self._child else b""
        if not data:
            return self._hang_up()
        *lines, self._pending = (self._pending + data).split(b"\n")
        for line in (line.decode("latin-1") for line in lines):
            if not self._started:
                self._started = True
                self._say(self._device.start(line.split()))
            elif line == "\0":
                self._printed.set()
            else:
                self._device.bytes_received += 2
                self._say(self._device.type(line))

    def _say(self, words: str) -> None:
        self._device.bytes_sent += len(words)
        if self._child:
            with suppress(OSError):
                self._child.sendall(words.encode("latin-1"))
                if self._device.prompt is None:
                    self._child.shutdown(socket.SHUT_WR)

    def _hang_up(self) -> None:
        if self._child:
            self._child.close()
        self._child = self._device.prompt = None
        self._printed.set()


@contextmanager
def simulate(bench: Bench, seed: int = 0) -> Iterator[Simulation]:
    """The port is the stand-in's script, which the bridge runs in place of spotread."""
    device = SimulatedEyeOne(bench, seed)
    with tempfile.TemporaryDirectory(prefix="inkstation-") as folder:
        script = Path(folder, STAND_IN)
        script.write_bytes(files("simulators").joinpath("spotread_stand_in.py").read_bytes())
        server = _Server(device, Path(folder, "socket"))
        thread = threading.Thread(target=server.run, daemon=True)
        thread.start()
        try:
            yield Simulation(str(script), device, server.press_key, {"timeout": 2 * TIMEOUT})
        finally:
            server.stop()
            thread.join()
