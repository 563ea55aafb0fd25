"""A simulated Spectrolino."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from drivers.messages import spectrolino as wire
from inkmodel.arrays import Floats
from inkmodel.spectra import VISIBLE
from simulators.bench import WHITE_TILE, Bench
from simulators.simulation import Simulation
from simulators.terminal import serve

APERTURE_MM = 4.0


class SimulatedSpectrolino:
    def __init__(self, bench: Bench, seed: int = 0) -> None:
        self._bench, self._rng = bench, np.random.default_rng(seed)
        self._gain: float | None = None
        self._spectrum: Floats = np.zeros(VISIBLE.count)
        self._news = 0

    def respond(self, line: bytes) -> bytes:
        handlers: dict[wire.Message, Callable[..., bytes]] = {
            wire.SET_PARAMETERS: lambda *_: wire.ACK.encode(wire.ANSWER, 0),
            wire.GET_PARAMETERS: lambda: wire.PARAMETERS.encode(wire.ANSWER, 1, 1, 3, 0, 1),
            wire.IDENTIFY: lambda: wire.IDENTITY.encode(wire.ANSWER, b"Spectrolino", 0x20, b"", 1, b"SIM"),
            wire.CALIBRATE: self._calibrate,
            wire.MEASURE: lambda: wire.EXEC.encode(wire.ANSWER, self.measure()),
            wire.ANYTHING_NEW: self._tell_news,
            wire.GET_SPECTRUM: lambda: wire.SPECTRUM.encode(wire.ANSWER, *self._spectrum, 1, 1, 1, 2, 0),
        }
        for request, handler in handlers.items():
            with suppress(wire.MalformedLine):
                return handler(*request.decode(wire.REQUEST, line))
        return wire.REFUSED.encode(wire.ANSWER, 4)

    def measure(self) -> int:
        if self._gain is None:
            return wire.STATUS_NO_READING
        values = self._bench.next_sample(VISIBLE)
        if values is None:
            values = self._bench.look(VISIBLE, APERTURE_MM) * self._gain * self._rng.normal(1, 0.001)
            values += self._rng.normal(0, 0.0002, VISIBLE.count)
        self._spectrum, self._news = values, 1
        return wire.STATUS_OK

    def press_key(self) -> None:
        self.measure()

    def _calibrate(self, mode: int) -> bytes:
        self._gain, self._news = WHITE_TILE / self._bench.offered_white, 3
        return wire.EXEC.encode(wire.ANSWER, wire.STATUS_WHITE_DONE)

    def _tell_news(self) -> bytes:
        news, self._news = self._news, 0
        return wire.NEWS.encode(wire.ANSWER, news, 9)


@contextmanager
def simulate(bench: Bench, seed: int = 0) -> Iterator[Simulation]:
    head = SimulatedSpectrolino(bench, seed)
    with serve(head.respond) as port:
        yield Simulation(port, head, head.press_key)
