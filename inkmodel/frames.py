"""Tables to and from pandas, in the library's units."""

import re
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError, first_problem
from inkmodel.files import ReadOptions, read_table
from inkmodel.inks import Inks
from inkmodel.table import Table

_ID, _LAB, _SOURCE = "SAMPLE_ID", ["LAB_L", "LAB_A", "LAB_B"], "the data frame"
_KEPT = "keywords", "ink_limit", "condition", "simulated", "kind", "standard", "own_ids"


def to_frame(table: Table) -> Any:
    try:
        pandas = resolve_name("pandas")
    except ImportError as error:
        raise InputError("a data frame needs pandas. Install it with `pip install pandas`.") from error
    columns: dict[str, Any] = {}
    if table.coverages is not None:
        columns |= dict(zip(table.inks.names, table.coverages.T, strict=True))
    if table.spectra is not None or table.stated_lab is not None:
        columns |= dict(zip(_LAB, table.known_lab.T, strict=True))
    columns |= {f"{name}_" if name in columns else name: cells for name, cells in table.columns.items()}
    if table.grid and table.spectra is not None:
        columns |= {f"nm{nm:.10g}": band for nm, band in zip(table.grid.wavelengths, table.spectra.T, strict=True)}
    frame = pandas.DataFrame(columns, index=pandas.Index(table.ids, name=_ID))
    inks = {"inks": list(table.inks.names), "rgb": table.inks.rgb}
    frame.attrs["inkstation"] = inks | {name: getattr(table, name) for name in _KEPT} | {"keywords": {**table.keywords}}
    return frame


def from_frame(frame: Any, **options: Any) -> Table:
    if not hasattr(frame, "to_csv") or not hasattr(frame, "columns"):
        raise InputError(f"a data frame is needed here, not a {type(frame).__name__}. Give one.")
    frame = frame.reset_index() if frame.index.name else frame
    if options or "inkstation" not in frame.attrs:
        return _as_a_file(frame, ReadOptions(**options))
    kept, names = frame.attrs["inkstation"], list(frame.columns)
    inks = Inks(tuple(kept["inks"]), kept["rgb"])
    bands = sorted((name for name in names if re.fullmatch(r"nm\d+(\.\d+)?", str(name))), key=lambda x: float(x[2:]))
    coverages = _numbers(frame, list(inks.names))
    if coverages is not None and not ((coverages >= 0) & (coverages <= 1)).all():
        raise InputError(f"{_SOURCE}: has an ink amount that is empty or not from 0 to 1. Divide percent by 100.")
    texts = {
        str(name): ["" if empty else str(cell) for cell, empty in zip(frame[name], frame[name].isna(), strict=True)]
        for name in names
        if name not in (*inks.names, *_LAB, *bands)
    }
    return Table(
        ids=texts.pop(_ID, [str(row + 1) for row in range(len(frame))]),
        inks=inks,
        coverages=coverages,
        grid=_grid([float(name[2:]) for name in bands]),
        spectra=_numbers(frame, bands),
        stated_lab=_numbers(frame, _LAB),
        columns=texts,
        source=_SOURCE,
        **{name: kept[name] for name in _KEPT},
    )


def _numbers(frame: Any, names: list[str]) -> Floats | None:
    if not any(name in frame.columns for name in names):
        return None
    try:
        return frame[names].to_numpy(dtype=float, copy=True)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{_SOURCE}: the columns {names[0]} to {names[-1]} must all be there, and hold numbers "
            f"({first_problem(error)}). Correct them."
        ) from error


def _grid(wavelengths: list[float]) -> Grid | None:
    if not wavelengths:
        return None
    if len(wavelengths) < 2 or np.ptp(steps := np.diff(wavelengths)) > 1e-5:
        raise InputError(f"{_SOURCE}: its wavelengths are not evenly spaced. Keep an even range of the nm columns.")
    return Grid(wavelengths[0], float(steps.mean()), len(wavelengths))


def _as_a_file(frame: Any, options: ReadOptions) -> Table:
    """So that its columns and scales are understood, or questioned, as a CSV file's are."""
    with TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "frame.csv"), index=False)
        try:
            table = read_table(path, options)
        except InputError as error:
            raise InputError(str(error).replace(str(path), _SOURCE)) from None
    return replace(table, source=_SOURCE, warnings=tuple(one.replace(str(path), _SOURCE) for one in table.warnings))
