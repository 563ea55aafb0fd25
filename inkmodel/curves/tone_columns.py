"""Densities and tone values as columns of a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.density import FILTERS, density
from inkmodel.curves.tone import SCTV, Ramp, alone, distinct_mixes, murray_davies_method
from inkmodel.errors import InputError
from inkmodel.files.export_table import format_number
from inkmodel.spelling import option
from inkmodel.table import Table

ADDITIONS = ("density-t", "density-e", "tone", "sctv")


def add_columns(table: Table, additions: str | Sequence[str]) -> Table:
    """The table with the columns of each of `ADDITIONS` that is named. Its `warnings` are those of this step alone.

    Tone values are percent. Only paper and single inks have one, against the mean of the paper and of their solid.
    """
    names = [name.strip().lower() for name in (additions.split(",") if isinstance(additions, str) else additions)]
    columns, keywords, warnings = dict(table.columns), dict(table.keywords), list[str]()
    for name in dict.fromkeys(names):
        if name not in ADDITIONS:
            raise InputError(f"{option('add')}: there is no column {name!r}. Choose from {', '.join(ADDITIONS)}.")
        if name.startswith("density"):
            status = name[-1].upper()
            grid, spectra = table.shared_spectra("density")
            for colour, values in zip(FILTERS, density(spectra, grid, status).T, strict=True):
                columns[f"D_{colour}_{status}"] = _cells(values, 4)
        elif name == "sctv":
            columns["SCTV"] = _cells(100 * _tone_values(table, SCTV, warnings), 2)
        else:
            keywords["TONE_METHOD"] = method = murray_davies_method(table.spectra is not None)
            tone = _tone_values(table, method, warnings)
            increase = tone - table.inks.amounts(table.require_coverages()).sum(axis=1)
            columns |= {"TONE_VALUE": _cells(100 * tone, 2), "TVI": _cells(100 * increase, 2)}
    return replace(table, columns=columns, keywords=keywords, warnings=tuple(dict.fromkeys(warnings)))


def _tone_values(table: Table, method: str, warnings: list[str]) -> Floats:
    mixes, amounts = distinct_mixes(table), table.inks.amounts(table.require_coverages()).round(4)
    values, lacking = np.full(len(table), np.nan), []
    read = ~np.isnan(table.known_lab[:, 0] if table.spectra is None else table.shared_spectra()[1][:, 0])
    for ink, name in enumerate(table.inks.names):
        ramp = Ramp.of(mixes, ink)
        if ramp is None or ramp.levels[-1] < 1 or not ramp.is_visible:
            lacking.append(name)
            continue
        rows = np.flatnonzero(alone(amounts, ink) & read & ~table.is_pattern)
        values[rows] = ramp.with_tints(table.take(rows), amounts[rows, ink]).tone(method)[1:-1]
    if len(lacking) == len(table.inks):
        raise InputError(f"{table.source}: has no bare paper and visible solid, which tone values need. Measure those.")
    if lacking:
        warnings.append(
            f"{table.source}: has no visible solid of {', '.join(lacking)}, so their tone values are blank."
        )
    return values


def _cells(values: Floats, decimals: int) -> list[str]:
    return ["" if np.isnan(value) else format_number(value, decimals) for value in values.tolist()]
