"""Measuring charts and spots, and simulating instruments."""

from contextlib import AbstractContextManager
from typing import Any

from charts.chart import Chart
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkstation._calling import call, options_of
from simulators.bench import Bench
from simulators.simulation import Simulation
from station import connection
from station.bench.session import OperatorSource
from station.operations import measuring
from station.operations.sources import open_session
from station.operators.simulated import World
from station.session.record import Record


@options_of(measuring.measure)
def measure(
    chart: Chart | PathLike,
    instrument: str,
    port: str | None = None,
    folder: PathLike | None = None,
    *,
    operator: OperatorSource = None,
    world: World | None = None,
    **options: Any,
) -> Record:
    """Read what the session in `folder` still lacks of a chart, as `station measure --yes` does.

    Port `sim` starts the simulator, and `world` then describes the simulated printer and bench.
    With `browser`, a person is guided in a web page as by `--browser`, and the page's address is printed.

    >>> again = ink.measure("my-chart", "spectroscan", "sim", "my-session", redo=["B1"])
    >>> again.complete
    83
    """
    options |= {"operator": operator, "world": world}
    return call(measuring.measure, options, chart=chart, instrument=instrument, port=port, output=folder).value


@options_of(measuring.spot)
def spot(
    instrument: str,
    port: str | None = None,
    count: int = 1,
    output: PathLike | None = None,
    *,
    operator: OperatorSource = None,
    world: World | None = None,
    **options: Any,
) -> Table:
    """Take single readings without a chart, as `station spot --yes` does. The other arguments are those of `measure`.

    >>> ink.spot("spectrolino", "sim", 2, "spots.csv").lab.shape
    (2, 3)
    """
    options |= {"operator": operator, "world": world}
    return call(measuring.spot, options, instrument=instrument, port=port, count=count, output=output).value


def load_session(folder: PathLike | Record) -> Record:
    """Open a session's folder. Its journal is replayed, so a session that was killed opens too.

    >>> len(ink.load_session("my-session").measurements())
    83
    """
    return open_session(folder)


def simulate(instrument: str, bench: Bench | None = None, seed: int = 0) -> AbstractContextManager[Simulation]:
    """A context in which an instrument's simulator serves a port, which any program can open.

    >>> with ink.simulate("spectrolino") as simulation:
    ...     len(ink.spot("spectrolino", simulation.port, **simulation.options))
    1
    """
    return connection.simulate(instrument, bench, seed)
