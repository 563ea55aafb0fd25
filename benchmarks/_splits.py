"""Real measurements, parted into training and test patches."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from benchmarks._timing import DATA
from inkmodel.arrays import Ints
from inkmodel.colour.spectra import VISIBLE, resample
from inkmodel.files import ReadOptions, read_table
from inkmodel.patch_selection import farthest_points
from inkmodel.table import Table, mixture_keys


@dataclass(frozen=True, eq=False)
class Split:
    name: str
    training: Table
    test: Table


@cache
def measurements(file: str) -> Table:
    """A file's patches, numbered by row, and without any infrared. Of several conditions, M2 is taken."""
    table = read_table(DATA / file, ReadOptions(condition="M2" if file.endswith(".mxf") else None))
    table = replace(table, ids=[str(row) for row in range(len(table))])
    if table.grid is None or table.spectra is None:
        return table
    grid = table.grid.overlap(VISIBLE)
    return replace(table, grid=grid, spectra=resample(table.spectra, table.grid, grid))


def listed() -> Iterator[Split]:
    """The entries of splits.json that are named by their number of patches."""
    for entry in json.loads((DATA / "splits.json").read_text()):
        if entry["split"].isdigit():
            table = measurements(entry["file"])
            yield Split(name_of(entry["file"]), table.take(entry["train"]), table.take(entry["test"]))


def spaced(file: str, count: int) -> Split:
    """Train on the lightest patch and then farthest points."""
    table = distinct(file)
    amounts = table.inks.amounts(table.require_coverages())
    return _split(name_of(file), table, farthest_points(amounts, [int(amounts.sum(axis=1).argmin())], count))


def drawn(file: str, count: int, ink_limit: float) -> Split:
    """Train on paper, which colprof needs, and random patches, and test on the rest, all within an ink limit."""
    table = distinct(file)
    table = table.take(table.require_coverages().sum(axis=1) <= ink_limit)
    paper = table.require_coverages().sum(axis=1).argmin()
    rows = np.append(paper, np.random.default_rng(1).choice(np.delete(np.arange(len(table)), paper), count - 1, False))
    return _split(f"{name_of(file)}, random to {ink_limit * 100:g} %", table, rows)


def misread(table: Table, seed: int) -> tuple[Table, set[str]]:
    """The table with three rows given another patch's reading, and their IDs."""
    rows, source = np.random.default_rng(seed).choice(len(table), 6, replace=False), np.arange(len(table))
    source[rows[:3]] = rows[3:]
    readings = table.take(source)
    return replace(table, spectra=readings.spectra, stated_lab=readings.stated_lab), {
        table.ids[row] for row in rows[:3]
    }


def distinct(file: str) -> Table:
    table = measurements(file)
    return table.take(np.sort(np.unique(mixture_keys(table.require_coverages()), return_index=True)[1]))


def _split(name: str, table: Table, rows: Ints) -> Split:
    return Split(name, table.take(rows), table.take(np.setdiff1d(np.arange(len(table)), rows)))


def name_of(file: str) -> str:
    return file.split("/")[-1].split(".")[0]
