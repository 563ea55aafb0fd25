"""Opening an instrument: on a real port, or on its simulator's."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from drivers.instrument import Instrument
from drivers.registry import InstrumentKind, connect, instrument_kind
from simulators.bench import Bench
from simulators.simulation import Simulation

SIMULATED_PORT = "sim"


@dataclass(frozen=True)
class Connection:
    kind: InstrumentKind
    instrument: Instrument
    simulation: Simulation | None  # None on a real port


@contextmanager
def open_instrument(
    name: str, port: str | None, bench: Bench | None = None, seed: int = 0, **options: Any
) -> Iterator[Connection]:
    """Port `sim` starts the instrument's simulator, looking at `bench`. `options` are the driver's."""
    kind, simulation = instrument_kind(name), None
    with ExitStack() as stack:
        if port == SIMULATED_PORT:
            simulation = stack.enter_context(resolve_name(kind.simulator)(bench or Bench(), seed))
            port, options = simulation.port, simulation.options | options
        yield Connection(kind, stack.enter_context(closing(connect(name, port, **options))), simulation)
