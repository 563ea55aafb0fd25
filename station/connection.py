"""Opening an instrument: on a real port, or on its simulator's."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from drivers.instrument import Instrument
from drivers.registry import InstrumentKind, InstrumentSource, connect, instrument_kind
from inkmodel.errors import InputError
from inkmodel.spelling import option
from simulators.bench import Bench, Card
from simulators.simulation import Simulation

SIMULATED_PORT = "sim"


@dataclass(frozen=True)
class Connection:
    kind: InstrumentKind
    instrument: Instrument
    simulation: Simulation | None  # None on a real port


def simulate(name: InstrumentSource, bench: Bench | None = None, seed: int = 0) -> AbstractContextManager[Simulation]:
    """A context in which an instrument's simulator runs, looking at `bench`: by default, at a plain card."""
    kind = instrument_kind(name)
    if kind.simulator is None:
        remedy = f"Give the real instrument's {option('port')}." if kind.port_is else f"Leave out {option('port')}."
        raise InputError(f"{kind.name} has no simulator. {remedy}")
    return resolve_name(kind.simulator)(bench or Bench(Card()), seed)


@contextmanager
def open_instrument(
    name: InstrumentSource, port: str | None, bench: Bench | None = None, seed: int = 0, **options: Any
) -> Iterator[Connection]:
    """Port `sim` starts the instrument's simulator, looking at `bench`. `options` are the driver's."""
    kind, simulation = instrument_kind(name), None
    options = kind.check_settings(options)
    with ExitStack() as stack:
        if port == SIMULATED_PORT:
            simulation = stack.enter_context(simulate(kind, bench, seed))
            port, options = simulation.port, simulation.options | options
        instrument = connect(kind, port, **options)
        if kind.connected is None:
            stack.callback(instrument.close)
        yield Connection(kind, instrument, simulation)
