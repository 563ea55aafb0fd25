from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
import pytest

from inkmodel.colour.spectra import WITH_INFRARED
from simulators.bench import Bench, Card
from station.connection import open_instrument
from station.pytest_plugin import instrument_simulator  # noqa: F401 (for a checkout that is not installed)


@dataclass
class Rig:
    """An instrument on a card whose colour changes for every reading, so that a stale one shows."""

    kind: object
    instrument: object
    simulation: object
    bench: Bench
    shown: int = 0

    @property
    def faults(self):
        return self.simulation.faults

    @property
    def device(self):
        return self.simulation.device

    def calibrate(self):
        for surface in self.instrument.calibration_steps:
            self.instrument.calibrate(surface)
        return self

    def next_colour(self):
        self.shown += 1
        self.bench.sheet.spectrum = np.random.default_rng(self.shown).uniform(0.05, 0.9, WITH_INFRARED.count)

    def read(self):
        self.next_colour()
        if not self.kind.host_triggered:
            self.simulation.press_key()
        return self.instrument.read()

    def is_true(self, reading):
        truth = self.bench.look(reading.grid, 4)
        return np.abs(reading.values - truth).max() < 1e-5

    def reads_true(self):
        return self.is_true(self.read())


@pytest.fixture
def rig():
    """rig(name, **settings) connects to a simulator with no noise, whose clock stands still."""
    with ExitStack() as stack:

        def build(name, **settings):
            bench = Bench(Card(), now=lambda: 0.0)
            connection = stack.enter_context(open_instrument(name, "sim", bench, **settings))
            device = connection.simulation.device
            device.noise = device.directional = 0
            return Rig(connection.kind, connection.instrument, connection.simulation, bench)

        yield build


@pytest.fixture(scope="session")
def transcripts(shared):
    return shared / "instruments/transcripts"
