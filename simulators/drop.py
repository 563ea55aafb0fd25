"""A simulated instrument whose own software saves each reading into a folder."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from inkmodel.arrays import Floats
from simulators.bench import Bench
from simulators.device import Device
from simulators.simulation import TIMEOUT, Simulation

_SLOW_SECONDS = 0.05


class SimulatedDrop(Device):
    """`format` is `cgats`, `csv` or `qtx`. Its software keeps it calibrated, so it does not drift."""

    format = "cgats"
    drift_per_hour = 0
    supported_faults = ("garbage", "cut", "late", "unplug")

    def __init__(self, bench: Bench, seed: int, folder: Path) -> None:
        super().__init__(bench, seed)
        self.folder, self._hidden = folder, folder.with_name("away")
        self._writer: threading.Thread | None = None
        self._stopped = threading.Event()

    def press_key(self) -> None:
        """Read, and save. A late file comes in two parts, and a cut one never gets its second."""
        with self.lock:
            self._finish_writing()
            fault = None if self._hidden.exists() else self.faults.strike(*self.supported_faults)
            self.faults.requests += 1
            if fault == "unplug":
                self.folder.rename(self._hidden)
                threading.Thread(target=self._come_back, daemon=True).start()
            if self._hidden.exists():
                return
            self.calibrate_white()
            reading = self.measure()
            if isinstance(reading, str):
                return
            data = self.junk() if fault == "garbage" else self._render(reading).encode()
            path = self.folder / f"reading{self.readings}.{self.format.replace('cgats', 'txt')}"
            path.write_bytes(data[:-60] if fault in ("cut", "late") else data)
            self.bytes_sent += len(data)
            if fault == "late":
                self._writer = threading.Timer(_SLOW_SECONDS, _append, (path, data[-60:]))
                self._writer.start()

    def stop(self) -> None:
        with self.lock:
            self._stopped.set()
            self._finish_writing()

    def _finish_writing(self) -> None:
        if self._writer:
            self._writer.join()

    def _come_back(self) -> None:
        while not self._stopped.wait(_SLOW_SECONDS) and self.faults.unplugged:
            pass
        with self.lock:
            if not self._stopped.is_set():
                self._hidden.rename(self.folder)

    def _render(self, reading: Floats) -> str:
        grid, name = self.grid, f"reading{self.readings}"
        fields = ["SAMPLE_ID", *(f"SPECTRAL_NM{nm:.0f}" for nm in grid.wavelengths)]
        cells = [name, *map(repr, reading.tolist())]
        if self.format == "csv":
            return f"{','.join(fields)}\r\n{','.join(cells)}\r\n"
        if self.format == "qtx":
            percents = ",".join(f"{100 * value:.6f}" for value in reading)
            return (
                f"[STANDARD_DATA 0]\r\nSTD_NAME={name}\r\nSTD_REFLPOINTS={grid.count},\r\n"
                f"STD_REFLINTERVAL={grid.step:g},\r\nSTD_REFLLOW={grid.start:g},\r\nSTD_R={percents}\r\n"
            )
        return (
            f"CGATS.17\nNUMBER_OF_FIELDS {len(fields)}\nBEGIN_DATA_FORMAT\n{' '.join(fields)}\nEND_DATA_FORMAT\n"
            f"NUMBER_OF_SETS 1\nBEGIN_DATA\n{' '.join(cells)}\nEND_DATA\n"
        )


def _append(path: Path, data: bytes) -> None:
    with path.open("ab") as file:
        file.write(data)


@contextmanager
def simulate(bench: Bench, seed: int = 0) -> Iterator[Simulation]:
    with tempfile.TemporaryDirectory(prefix="inkstation-") as parent:
        device = SimulatedDrop(bench, seed, Path(parent, "readings"))
        device.folder.mkdir()
        try:
            yield Simulation(str(device.folder), device, device.press_key, {"settle": 0, "timeout": TIMEOUT})
        finally:
            device.stop()
