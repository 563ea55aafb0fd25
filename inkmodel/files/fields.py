"""Between a file's cells and a `Table`: what each column means, and its scale."""

import re
from dataclasses import dataclass, field

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.inks import CMY, CMYK, MAX_INKS, RGB, Inks
from inkmodel.spectra import Grid
from inkmodel.table import Table

_BAND = re.compile(r"(?:SPECTRAL_NM|SPECTRAL_|SPEC_|NM_)(\d+(?:\.\d+)?)")
_LAB = ("LAB_L", "LAB_A", "LAB_B")


@dataclass
class Cells:
    """A table as text. `lines` holds each row's line in the file."""

    source: str
    names: list[str]
    rows: list[list[str]]
    lines: list[int] = field(default_factory=list)
    keywords: dict[str, str] = field(default_factory=dict)

    def numbers(self, names: list[str] | tuple[str, ...], low: float, high: float) -> Floats:
        """These columns as numbers, each between `low` and `high`."""
        columns = [self.names.index(name) for name in names]
        values = np.empty((len(self.rows), len(columns)))
        for index, row in enumerate(self.rows):
            for position, column in enumerate(columns):
                try:
                    values[index, position] = value = float(row[column])
                except ValueError:
                    value = np.nan
                if not low <= value <= high:
                    raise InputError(
                        f"{self.source}, line {self.lines[index]}: {names[position]} is {row[column]!r}, "
                        f"but must be a number from {low:g} to {high:g}. Correct that cell."
                    )
        return values


def from_cells(cells: Cells) -> Table:
    """Interpret and check a file's columns."""
    if not cells.rows:
        raise InputError(f"{cells.source}: has no rows of data. Give a CGATS or CSV table.")
    for row, line in zip(cells.rows, cells.lines, strict=True):
        if len(row) != len(cells.names):
            raise InputError(
                f"{cells.source}, line {line}: {len(row)} cells under {len(cells.names)} columns. Correct that row."
            )
    keywords, names = dict(cells.keywords), set(cells.names)
    candidates = [CMYK, CMY, RGB, *(Inks.numbered(count) for count in range(1, MAX_INKS + 1))]
    inks = next((inks for inks in candidates if names.issuperset(inks.fields)), Inks())
    coverages = cells.numbers(inks.fields, 0, inks.full_scale) / inks.full_scale if inks else None
    known = {"SAMPLE_ID", *inks.fields, *_LAB}
    if "INK_NAMES" in keywords:
        inks = Inks.parse(keywords.pop("INK_NAMES"))

    bands = {name: float(match[1]) for name in cells.names if (match := _BAND.fullmatch(name))}
    grid = spectra = None
    if bands:
        try:
            grid = Grid.of(list(bands.values()))
        except ValueError as error:
            raise InputError(f"{cells.source}: {error}. Check the spectral columns.") from error
        scale = 100 if next(iter(bands)).startswith("SPEC_") else 1
        spectra = cells.numbers(list(bands), -0.1 * scale, 3 * scale) / scale

    text = dict(zip(cells.names, map(list, zip(*cells.rows, strict=True)), strict=True))
    limit = keywords.pop("TOTAL_INK_LIMIT", None)
    return Table(
        ids=text.get("SAMPLE_ID") or [str(number + 1) for number in range(len(cells.rows))],
        inks=inks,
        coverages=coverages,
        grid=grid,
        spectra=spectra,
        stated_lab=cells.numbers(_LAB, -200, 200) if names.issuperset(_LAB) else None,
        columns={name: column for name, column in text.items() if name not in known and name not in bands},
        ink_limit=float(limit) / 100 if limit else None,
        condition=keywords.pop("MEASUREMENT_CONDITION", None),
        simulated=keywords.pop("SIMULATED", None) == "yes",
        keywords=keywords,
        source=cells.source,
    )


def to_cells(table: Table) -> Cells:
    """A table under CGATS field names: ink amounts in percent, spectra from 0 to 1."""
    columns = {"SAMPLE_ID": table.ids, **table.columns}

    def add(names: list[str] | tuple[str, ...], values: Floats, digits: int) -> None:
        for name, column in zip(names, values.T, strict=True):
            columns[name] = [f"{value:.{digits}f}" for value in column]

    keywords = dict(table.keywords)
    if table.coverages is not None:
        add(table.inks.fields, table.coverages * table.inks.full_scale, 4)
        keywords["INK_NAMES"] = ",".join(table.inks.names)
    if table.spectra is not None or table.stated_lab is not None:
        add(_LAB, table.lab, 4)
    if table.grid and table.spectra is not None:
        add([f"SPECTRAL_NM{nm:g}" for nm in table.grid.wavelengths], table.spectra, 6)
    if table.ink_limit is not None:
        keywords["TOTAL_INK_LIMIT"] = f"{table.ink_limit * 100:g}"
    if table.condition:
        keywords["MEASUREMENT_CONDITION"] = table.condition
    if table.simulated:
        keywords["SIMULATED"] = "yes"
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Cells(table.source, list(columns), rows, keywords=keywords)
