"""From a file's cells to a `Table`: numbers on our scales, each checked."""

import re
from dataclasses import replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorimetry import xyz_to_lab
from inkmodel.errors import InputError
from inkmodel.files import facts, scales
from inkmodel.files.cells import Cells
from inkmodel.files.doubts import ROLES, doubts
from inkmodel.files.layout import Layout, layout_of
from inkmodel.files.limits import check_size
from inkmodel.files.names import OWN_NUMBERS, key
from inkmodel.files.reading import Reading
from inkmodel.inks import Inks
from inkmodel.spectra import Grid
from inkmodel.table import Table


def interpret(cells: Cells, reading: Reading) -> Table:
    layout = layout_of(cells, reading.ink_columns)
    if not len(cells):
        raise InputError(f"{cells.source}: has no rows of data. Export the table again.")
    cells = replace(cells, notes=[f"format: {cells.format}", *cells.notes], warnings=list(cells.warnings))
    for warning in layout.warnings:
        cells.warn(warning)
    limit = facts.number(cells, "TOTAL_INK_LIMIT")
    table = Table(
        ids=_ids(cells, layout.id),
        own_ids=layout.id is not None,
        stated_lab=_stated_lab(cells, layout, reading),
        columns={name: _text(cells, name, index) for name, index in layout.others.items()},
        keywords=facts.kept_keywords(cells),
        ink_limit=limit and limit / 100,
        condition=_condition(cells, reading),
        simulated=facts.is_simulated(cells),
        kind=facts.kind(cells),
        source=cells.source,
    )
    if layout.bands:
        table = _with_spectra(table, cells, layout, reading)
    if layout.amounts:
        table = _with_inks(table, cells, layout, reading)
    elif table.spectra is None and table.stated_lab is None:
        raise InputError(
            f"{cells.source}: has no ink amounts, Lab, XYZ or spectra under {', '.join(cells.names[:8])[:120]}. "
            "Give a table that has some, or name its ink columns with --ink-columns."
        )
    doubts(table, cells)
    return replace(table, notes=tuple(cells.notes), warnings=tuple(cells.warnings)).measured_as(reading.condition)


def _condition(cells: Cells, reading: Reading) -> str | None:
    stated = facts.conditions(cells)
    if len(stated) < 2:
        return stated[0] if stated else None
    if reading.condition not in stated:
        raise InputError(f"{cells.source}: its header says {' and '.join(stated)}. Say which with --condition.")
    return reading.condition


def _whole_numbers(text: list[str]) -> list[str]:
    """Counts as they were before a spreadsheet or data frame made 12 into 12.0."""
    return [cell[:-2] for cell in text] if all(cell[-2:] == ".0" and cell[:-2].isdigit() for cell in text) else text


def _ids(cells: Cells, column: int | None) -> list[str]:
    if column is None:
        cells.notes.append("IDs: none in the file, so rows are numbered from 1")
        return [str(row + 1) for row in range(len(cells))]
    return _whole_numbers(cells.text(column))


def _text(cells: Cells, name: str, column: int) -> list[str]:
    text = cells.text(column)
    if name == "role":
        spelled = {cell: key(cell).lower() if key(cell).lower() in ROLES else cell for cell in set(text)}
        return [spelled[cell] for cell in text]
    if name in OWN_NUMBERS and "," in "".join(text):
        return [re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in text]
    return _whole_numbers(text) if name in ("page", "OVER_INK_LIMIT") else text


def _check_range(cells: Cells, columns: list[int], values: Floats, low: float, high: float, rule: str) -> None:
    if (outside := (values < low) | (values > high)).any():
        row, position = np.argwhere(outside)[0]
        raise cells.bad_cell(row, columns[position], f"but {rule}")


def _check_filled(cells: Cells, columns: list[int], missing: np.ndarray, rule: str) -> None:
    if missing.any():
        row, position = np.argwhere(missing)[0]
        raise cells.bad_cell(row, columns[position], f"but {rule}. Fill that cell, or remove the row.")


def _marked_percent(cells: Cells, columns: list[int]) -> float | None:
    """100, if the names or the cells carry a percent sign."""
    named = all("%" in cells.names[index] or "PCT" in key(cells.names[index]) for index in columns)
    texts = (column for index in columns if isinstance(column := cells.columns[index], list))
    return 100 if named or any("%" in "".join(text) for text in texts) else None


def _ambiguous(cells: Cells, what: str, values: Floats, flag: str, choices: tuple[float, float]) -> InputError:
    low, high = choices
    return InputError(
        f"{cells.source}: its {what} reach {np.nanmax(values):g}, so they may run to {low:g} or to {high:g}. "
        f"Add --{flag}-scale {low:g} or --{flag}-scale {high:g}."
    )


def _triples(cells: Cells, columns: list[int]) -> Floats | None:
    values = cells.numbers(columns)
    empty = np.isnan(values)
    _check_filled(cells, columns, empty & ~empty.all(axis=1, keepdims=True), "a colour needs three numbers")
    return None if empty.all() else values


def _stated_lab(cells: Cells, layout: Layout, reading: Reading) -> Floats | None:
    if (columns := layout.lab or layout.lch) and (lab := _triples(cells, columns)) is not None:
        if not layout.bands:  # beside spectra, odd values only earn a warning
            _check_range(cells, columns[:1], lab[:, :1], -1, 160, "L* runs from 0 to about 100. Correct that cell.")
        most = 1e4 if layout.bands else 360
        _check_range(cells, columns, lab, -most, most, "no colour is so strong. Correct that cell.")
        if layout.lch:
            hue = np.radians(lab[:, 2])
            lab = np.stack([lab[:, 0], lab[:, 1] * np.cos(hue), lab[:, 1] * np.sin(hue)], axis=1)
        return lab
    if not layout.xyz or (xyz := _triples(cells, layout.xyz)) is None:
        return None
    declared = 100 if cells.format.startswith("Argyll") else None
    scale = reading.xyz_scale or scales.xyz_scale(xyz, declared)
    if facts.kind(cells) != "print":  # a display's are in cd/m², and nothing relies on an estimate
        _check_range(cells, layout.xyz, xyz, -1e6, 1e6, "no light is so strong. Correct that cell.")
        return xyz_to_lab(xyz / (scale or 100))
    if not scale and layout.bands and not declared:
        return None
    if not scale and not layout.bands:
        raise _ambiguous(cells, "XYZ values", xyz, "xyz", (1, 100))
    scale = scale or 100
    rule = f"XYZ runs from 0 to about {scale:g} in this file. Correct that cell, or add --xyz-scale."
    _check_range(cells, layout.xyz, xyz, -0.1 * scale, 3 * scale, rule)
    cells.notes += [] if layout.bands else [f"Lab: from XYZ, which runs to {scale:g}"]
    return xyz_to_lab(xyz / scale)


def _grid_through(cells: Cells, wavelengths: Floats) -> tuple[Grid, np.ndarray]:
    """The even grid that holds all these wavelengths, and the position of each on it."""
    try:
        return Grid.of(wavelengths), np.arange(len(wavelengths))
    except ValueError:
        step = float(np.diff(wavelengths).min())
    positions = (wavelengths - wavelengths[0]) / step
    if (off := np.abs(positions - positions.round()) > 0.01).any():
        raise InputError(
            f"{cells.source}: the wavelengths are not evenly spaced at {wavelengths[off.argmax()]:g} nm. "
            "Correct the spectral columns' names."
        )
    check_size(cells.source, len(cells), round(positions[-1]) + 1)
    return Grid(float(wavelengths[0]), step, round(positions[-1]) + 1), positions.round().astype(int)


def _refuse_holes(cells: Cells, grid: Grid, spectra: Floats) -> None:
    """Rows may differ in range and step, but one with a hole has lost a value."""
    known = ~np.isnan(spectra)
    for row in np.flatnonzero(~known.all(axis=1) & known.any(axis=1)).tolist():
        bands = np.flatnonzero(known[row])
        gaps = np.diff(bands)
        if len(bands) < 2 or gaps.min() != gaps.max():
            hole = bands[gaps.argmax()] + gaps.min() if len(gaps) else (bands[0] + 1) % grid.count
            raise InputError(
                f"{cells.place(row)}: the spectrum has no value at {grid.wavelengths[hole]:g} nm. "
                "Fill that cell or column, or remove the row."
            )


def _with_spectra(table: Table, cells: Cells, layout: Layout, reading: Reading) -> Table:
    columns = list(layout.bands.values())
    values = cells.numbers(columns)
    _check_range(cells, columns, values, -1e9, 1e9, "no reading is so large. Correct that cell.")
    empty = np.isnan(values)
    if empty.all():
        return table
    grid, positions = _grid_through(cells, np.array(list(layout.bands)))
    spectra = values
    if grid.count > len(columns):
        spectra = np.full((len(cells), grid.count), np.nan)
        spectra[:, positions] = values
    _refuse_holes(cells, grid, spectra)
    table = replace(table, grid=grid, spectra=spectra)

    declared = cells.spectral_scale or _marked_percent(cells, columns)
    if cells.format.startswith("Argyll"):
        declared = 1 if facts.number(cells, "SPECTRAL_NORM") == 1 else 100
    scale = reading.spectral_scale or facts.number(cells, "SPECTRAL_SCALE")
    if table.kind == "display":  # radiance has no upper end
        return replace(table, spectra=spectra / (scale or declared or 1))
    scale = scale or scales.spectral_scale(table, declared)
    if not scale:
        raise _ambiguous(cells, "spectra", values, "spectral", (1, 100))
    rule = f"reflectance runs from 0 to about {scale:g} in this file. Correct that cell, or add --spectral-scale."
    _check_range(cells, columns, values, scales.MIN_REFLECTANCE * scale, scales.MAX_REFLECTANCE * scale, rule)
    cells.notes.append(f"spectral scale: 0 to {scale:g}")
    return table if scale == 1 else replace(table, spectra=spectra / scale)


def _with_inks(table: Table, cells: Cells, layout: Layout, reading: Reading) -> Table:
    columns, inks = layout.amounts, facts.named_inks(cells, layout.inks)
    if reading.ink_names:
        inks = Inks.parse(",".join(reading.ink_names))
        if len(inks) != len(columns):
            raise InputError(f"{cells.source}: has {len(columns)} inks, not {len(inks)}. Correct --ink-names.")
    values = cells.numbers(columns)
    _check_filled(cells, columns, np.isnan(values), "every patch needs all its ink amounts")
    _check_range(cells, columns, values, -1e9, 1e9, "no ink amount is so large. Correct that cell.")
    declared = 100 if cells.format.startswith("Argyll") else cells.ink_scale
    scale = reading.ink_scale or declared or facts.number(cells, "INK_SCALE") or _marked_percent(cells, columns)
    if not scale:
        scale = scales.ink_scale(values, inks, table.known_lab if table.has_readings else None)
        if not scale:
            choices = (1, inks.full_scale) if values.max() <= 1 else (100, 255)
            raise _ambiguous(cells, "RGB values" if inks.rgb else "ink amounts", values, "ink", choices)
        if scale == 255 and not inks.rgb:
            cells.warn("its ink amounts are taken to run to 255. Add --ink-scale to confirm or change that.")
        elif scale == 255 and 0 < values.max() <= 100 and not table.has_readings:
            cells.warn("no RGB value passes 100, yet they are taken to run to 255. If not, add --ink-scale 100.")
    what = "RGB values" if inks.rgb else "ink amounts"
    rule = f"{what} run from 0 to {scale:g}. Correct that cell, or add --ink-scale."
    _check_range(cells, columns, values, -1e-4 * scale, 1.0001 * scale, rule)
    cells.notes.append(f"ink scale: 0 to {scale:g}, in {' '.join(cells.names[index] for index in columns)}")
    return replace(table, inks=inks, coverages=np.clip(values / scale, 0, 1))
