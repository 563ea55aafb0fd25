"""Aims that are named colours, which have no ink amounts to pair them by."""

from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Ints
from inkmodel.curves.tone import screened_readings
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.separation.targets import names_of
from inkmodel.table import Table

_TARGETS = ("TARGET_L", "TARGET_A", "TARGET_B")


def targets_in(table: Table) -> Table | None:
    """The colours that recipes, or the patches of a chart printed through a profile, were meant to have."""
    if not all(name in table.columns for name in _TARGETS):
        return None
    table = table.take([bool(cell.strip()) for cell in table.columns[_TARGETS[0]]])
    try:
        lab = np.array([table.columns[name] for name in _TARGETS], dtype=float).T
    except ValueError:
        raise InputError(f"{table.source}: a cell under {', '.join(_TARGETS)} is no number. Correct it.") from None
    names = {name: cells for name, cells in table.columns.items() if name == "SAMPLE_NAME"}
    return Table(table.ids, stated_lab=lab, columns=names, source=table.source)


@dataclass(frozen=True, eq=False)
class Pairs:
    measured: Table  # a row for each target that was read, with the mean of its readings, and its name for an id
    targets: Table  # the same rows
    readings: Table  # those that were paired
    groups: Ints  # the row of `measured` that each of them went into
    unread: list[str]


def paired_by_name(measurements: Table, targets: Table) -> Pairs:
    """By SAMPLE_NAME if both have it throughout, and else by SAMPLE_ID, which may hold the other's names."""
    if measurements.coverages is None:
        measurements = replace(measurements, inks=Inks(), coverages=np.zeros((len(measurements), 0)))
    readings = screened_readings(measurements.take(~measurements.has_role("anchor")))
    ours, theirs = (_keys(one.columns.get("SAMPLE_NAME", [])) for one in (readings, targets))
    ways = [(ours, theirs)] if any(ours) and all(theirs) and len(set(theirs)) == len(targets) else []
    ways = ways or [
        (_keys(readings.ids), theirs),
        (ours, _keys(targets.ids)),
        (_keys(readings.ids), _keys(targets.ids)),
    ]
    found = (np.array(_rows_of(*way), dtype=int) for way in ways if len(set(way[1])) == len(targets))
    rows = max(found, key=lambda rows: (rows >= 0).sum(), default=np.array([-1]))
    if not (rows >= 0).any():
        remedy = "Give each colour its own SAMPLE_NAME or SAMPLE_ID, the same in both files."
        raise InputError(f"{readings.source}: has none of the colours of {targets.source}. {remedy}")

    readings = readings.take(rows >= 0)
    read, first, groups = np.unique(rows[rows >= 0], return_index=True, return_inverse=True)
    means = np.column_stack([np.bincount(groups, axis) / np.bincount(groups) for axis in readings.lab.T])
    names = names_of(targets)
    measured = replace(
        readings.take(first), ids=[names[row] for row in read], spectra=None, grid=None, stated_lab=means
    )
    aims = replace(targets.take(read), ids=measured.ids, inks=measured.inks, coverages=measured.coverages)
    return Pairs(measured, aims, readings, groups, np.delete(names, read).tolist())


def _keys(names: list[str]) -> list[str]:
    return [" ".join(name.casefold().split()) for name in names]


def _rows_of(wanted: list[str], known: list[str]) -> list[int]:
    rows = {key: row for row, key in enumerate(known) if key}
    return [rows.get(key, -1) for key in wanted]
