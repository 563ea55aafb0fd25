"""What all simulated instruments share: a sensor with noise and drift, its calibration, and its faults."""

import threading

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import VISIBLE, Grid
from simulators.bench import WHITE_TILE, Bench
from simulators.faults import Faults

SENSOR_FAULTS = ("misread", "lamp", "lapse", "filter")
LINE_FAULTS = ("silence", "garbage", "cut", "late", "busy", "unplug")
_DARKEST_WHITE = 0.15  # instruments notice only a grossly wrong tile


class Device:
    """The sizes of noise and drift are assumed, not measured. Set them on an instance."""

    grid: Grid = VISIBLE
    aperture_mm: float = 4
    noise = 0.001  # the lamp's variation between readings, as a standard deviation; each band adds a fifth of it
    drift_per_hour = 0.003  # of the gain since the white calibration, at 550 nm; more in the blue
    supported_faults: tuple[str, ...] = SENSOR_FAULTS + LINE_FAULTS

    def __init__(self, bench: Bench, seed: int = 0) -> None:
        self.bench, self.faults = bench, Faults(self.supported_faults, lambda: bench.now())
        self.lock = threading.RLock()  # the hand and the wire act from different threads
        self.uv_cut = False
        self.calibrations = self.bytes_received = self.bytes_sent = 0
        self._rng, self._junk_rng = np.random.default_rng([seed, 1]), np.random.default_rng([seed, 2])
        self._gain: float | Floats = 0.0
        self._calibrated_at = 0.0
        self.power_on()

    @property
    def requests(self) -> int:
        return self.faults.requests

    @property
    def readings(self) -> int:
        return self.faults.readings

    def power_on(self) -> None:
        """Take the state that follows a loss of power."""
        self.calibrated = False

    def press_key(self) -> None:
        """As the operator would. Without a key that reaches the host, nothing happens."""

    def junk(self) -> bytes:
        """A line of noise."""
        return self._junk_rng.bytes(24) + b"\r\n"

    def calibrate_white(self) -> str | None:
        """Calibrate on what is offered. Returns why that failed: `lamp` or `misread`."""
        failure = self.faults.strike("lamp") or ("misread" if self.bench.offered_white < _DARKEST_WHITE else None)
        self.calibrated = failure is None
        if self.calibrated:
            self._gain, self._calibrated_at = WHITE_TILE / self.bench.offered_white, self.bench.now()
            self.calibrations += 1
        return failure

    def measure(self) -> Floats | str:
        """A reading, or why there is none: `lapse`, `lamp` or `misread`."""
        if self.faults.strike("filter"):
            self.fit_uv_cut()
        if self.faults.strike("lapse") or not self.calibrated:
            self.calibrated = False
            return "lapse"
        if failure := self.faults.strike("lamp", "misread"):
            return failure
        self.faults.readings += 1
        sample = self.bench.next_sample(self.grid)
        return self._sense(self.look()) if sample is None else sample

    def fit_uv_cut(self) -> None:
        self.uv_cut = True

    def look(self) -> Floats:
        """What reaches the sensor, before its own errors."""
        return self.bench.look(self.grid, self.aperture_mm)

    def _sense(self, light: Floats) -> Floats:
        nm, hours = self.grid.wavelengths, (self.bench.now() - self._calibrated_at) / 3600
        if self.uv_cut:  # the paper's brighteners no longer glow
            light = light * (1 - 0.08 * np.exp(-(((nm - 435) / 30) ** 2)))
        gain = self._gain * (1 + self.drift_per_hour * hours * 550 / nm) * self._rng.normal(1, self.noise)
        return light * gain + self._rng.normal(0, self.noise / 5, len(nm))
