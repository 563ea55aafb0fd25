"""What a journal says: the state of a session, and its measurements."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from charts.chart import Chart
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spectra import Grid
from inkmodel.storage import check_format
from inkmodel.table import Table
from station.journal import FILE_NAME, Entry, read_entries

FORMAT_VERSION = 1


def header(chart: Chart, simulated: bool) -> Entry:
    """A journal's first entry. It holds the patches, so that a session needs nothing else."""
    patches = chart.patches
    return {
        "format": "inkstation-session",
        "version": FORMAT_VERSION,
        "chart": chart.manifest.identity,
        "inks": patches.inks.names,
        "ids": patches.ids,
        "coverages": patches.require_coverages().tolist(),
        "columns": patches.columns,
        "simulated": simulated,
    }


@dataclass
class Record:
    chart: str
    patches: Table
    readings: dict[tuple[int, int], Entry] = field(default_factory=dict)  # by row and turn

    def measurements(self) -> Table:
        by_row: dict[int, list[list[float]]] = {}
        for (row, _), reading in sorted(self.readings.items()):
            by_row.setdefault(row, []).append(reading["values"])
        if not by_row:
            raise InputError(f"{self.patches.source}: has no readings yet. Run `station measure`.")
        spectra = np.array([np.mean(turns, axis=0) for turns in by_row.values()])
        grid = Grid(*next(iter(self.readings.values()))["grid"])
        return replace(self.patches.take(list(by_row)), grid=grid, spectra=spectra)


def read_session(folder: Path) -> Record:
    first, *rest = [entry for _, entry in read_entries(folder / FILE_NAME)] or [{}]
    check_format(first, str(folder / FILE_NAME), "session", FORMAT_VERSION, "Name a session's folder.")
    patches = Table(
        first["ids"],
        Inks(tuple(first["inks"])),
        np.array(first["coverages"]),
        columns=first["columns"],
        simulated=first["simulated"],
        source=str(folder),
    )
    return Record(
        first["chart"], patches, {(entry["row"], entry["turn"]): entry for entry in rest if "values" in entry}
    )
