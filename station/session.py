"""Measuring a chart into a journal."""

import sys
from contextlib import ExitStack
from dataclasses import asdict, astuple
from pathlib import Path

import click

from charts.chart import Chart
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.table import Table
from simulators.bench import Bench
from simulators.printer import VirtualPrinter
from station.connection import open_instrument
from station.journal import FILE_NAME, Journal, read_entries
from station.record import header, read_session


def measure(chart: Chart, name: str, port: str, folder: Path, rotations: int = 1, prompt: bool = False) -> Table:
    """Read what the session still lacks, and write `measurements.txt`."""
    if prompt and not sys.stdin.isatty():
        raise InputError("there is no terminal to prompt at. Add --yes.")
    bench, simulated = Bench(), port == "sim"
    with ExitStack() as stack:
        instrument = stack.enter_context(open_instrument(name, port, bench)).instrument
        journal = stack.enter_context(Journal(folder / FILE_NAME))
        if not read_entries(journal.path):
            journal.append(header(chart, simulated))
        record = read_session(folder)
        if record.chart != chart.manifest.identity:
            raise InputError(f"{folder}: is a session of another chart. Name a new folder.")
        if prompt:
            click.pause("Put the instrument on its white tile and press a key.", err=True)
        instrument.calibrate()
        journal.append({"type": "calibration", "instrument": asdict(instrument.identify())})
        for page in range(1, chart.manifest.pages + 1):
            bench.sheet = VirtualPrinter().print(chart, page) if simulated else None
            wanted = [(row, turn) for row in chart.rows_on(page) for turn in range(rotations)]
            with click.progressbar([step for step in wanted if step not in record.readings], file=sys.stderr) as steps:
                for row, turn in steps:
                    bench.position, bench.turn = tuple(chart.centres[row]), 90 * turn
                    if prompt:
                        click.pause(f"Place it on {chart.labels[row]} at {90 * turn}° and press a key.", err=True)
                    reading = instrument.read()
                    values = {"grid": astuple(reading.grid), "values": reading.values.tolist()}
                    journal.append({"type": "reading", "row": row, "turn": turn, **values})
        table = read_session(folder).measurements()
        write_table(table, folder / "measurements.txt")
        return table
