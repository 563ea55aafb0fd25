import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import click

from inkmodel.errors import InputError
from inkmodel.request import Number
from station.commands.building import Typed
from station.console import note

_PATH = click.Path(path_type=Path)
_DROP_EVERY = 2  # seconds


@click.command("simulate")
@click.argument("instrument")
@click.option("--samples", type=_PATH, help="Serve this file's spectra in turn, exactly.")
@click.option("--chart", type=_PATH, help="SpectroScan: lay this chart on the table, from the virtual printer.")
@click.option("--page", type=click.IntRange(1), default=1, help="The chart's page.")
@click.option("--fault", "faults", multiple=True, metavar="NAME[:AFTER[:TIMES]]", help="As cut:10:3 or lamp:5:lasting.")
@click.option(
    "--press-every",
    type=Typed(Number(low=0, high=86400)),
    help=f"Press its key every so many seconds; drop: {_DROP_EVERY}.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="For the noise and the virtual printer.")
def command(
    instrument: str,
    samples: Path | None,
    chart: Path | None,
    page: int,
    faults: tuple[str, ...],
    press_every: float | None,
    seed: int,
) -> None:
    """Serve an instrument's simulator until stopped. The first line printed is its port."""
    from drivers.registry import instrument_kind
    from drivers.serial_line import is_socket
    from simulators.controls import CONTROLS, run_control, schedule_fault
    from station.connection import simulate
    from station.sample_bench import sample_bench

    kind = instrument_kind(instrument)
    if chart and (samples or not kind.travel_mm):
        raise InputError("--chart is for the spectroscan, and without --samples. Give just --samples.")
    if press_every is None:
        press_every = 0 if kind.host_triggered else _DROP_EVERY
    with simulate(kind.name, sample_bench(samples, chart, page, seed), seed) as simulation:
        for plan in faults:
            schedule_fault(simulation, plan)
        # Other programs expect the pseudo-terminal's own name, but only the link to it outlives an unplugging.
        unplugs = any(plan.lower().startswith("unplug") for plan in faults)
        click.echo(simulation.port if unplugs or is_socket(simulation.port) else os.path.realpath(simulation.port))
        note(f"Simulating {kind.name} until Ctrl-C. Controls: {CONTROLS}.")

        def take_controls() -> None:
            for line in _typed_lines():
                try:
                    run_control(simulation, line)
                except InputError as error:
                    note(f"warning: {error}")

        if hasattr(signal, "SIGTTIN"):  # or reading the terminal would suspend `station simulate &`
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        threading.Thread(target=take_controls, daemon=True).start()
        while True:
            time.sleep(press_every or 3600)
            if press_every:
                simulation.press_key()


def _typed_lines() -> Iterator[str]:
    """Unbuffered, since a thread that waits in `sys.stdin` makes Python abort when it exits."""
    with suppress(OSError, ValueError, AttributeError), open(sys.stdin.fileno(), "rb", 0, closefd=False) as keys:
        for line in keys:
            yield line.decode(errors="replace")
