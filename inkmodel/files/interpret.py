"""From a `RawTable` to a `Table`: cells are parsed, range-checked and scaled to run from 0 to 1."""

import re
from dataclasses import replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import D50_WHITE, srgb_to_lab, xyz_to_lab
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError
from inkmodel.files import metadata
from inkmodel.files.columns import scales
from inkmodel.files.columns.identify import ColumnMap, identify_columns
from inkmodel.files.columns.names import GREY_AS_LIGHT, GREY_INK, OWN_NUMBER_COLUMNS, key
from inkmodel.files.limits import check_size
from inkmodel.files.options import CONDITIONS, ReadOptions
from inkmodel.files.raw_table import RawTable
from inkmodel.files.validation import ROLES, add_warnings
from inkmodel.inks import Inks
from inkmodel.spelling import option
from inkmodel.table import Table


def interpret(raw: RawTable, options: ReadOptions) -> Table:
    column_map = identify_columns(raw, options.ink_columns)
    if not len(raw):
        raise InputError(f"{raw.source}: has no rows of data. Export the table again.")
    raw = replace(raw, notes=[f"format: {raw.format}", *raw.notes], warnings=list(raw.warnings))
    for warning in column_map.warnings:
        raw.warn(warning)
    limit = metadata.keyword_number(raw, "TOTAL_INK_LIMIT")
    table = Table(
        ids=_ids(raw, column_map.id),
        own_ids=column_map.id is not None,
        stated_lab=_stated_lab(raw, column_map, options),
        columns={name: _text(raw, name, index) for name, index in column_map.others.items()},
        keywords=metadata.kept_keywords(raw),
        ink_limit=limit and limit / 100,
        condition=_condition(raw, options),
        standard=metadata.standard(raw),
        simulated=metadata.is_simulated(raw),
        kind=metadata.kind(raw),
        source=raw.source,
    )
    if column_map.density is not None:
        table = replace(table, stated_lab=_neutral_lab(raw, column_map.density))
    elif column_map.hex is not None:  # beside ink amounts, it is how they look on a screen, and no reading
        kind = "expected" if column_map.amounts else table.kind
        table = replace(table, stated_lab=_hex_lab(raw, column_map.hex, strict=not column_map.amounts), kind=kind)
    if column_map.bands:
        table = _with_spectra(table, raw, column_map, options)
    if column_map.amounts:
        table = _with_inks(table, raw, column_map, options)
        table = table if column_map.density is None else _if_a_wedge(table, raw)
    elif table.spectra is None and table.stated_lab is None:
        raise InputError(
            f"{raw.source}: has no ink amounts, Lab, XYZ or spectra under {', '.join(raw.names[:8])[:120]}. "
            f"Give a table that has some, or name its ink columns with {option('ink_columns')}."
        )
    add_warnings(table, raw)
    return replace(table, notes=tuple(raw.notes), warnings=tuple(raw.warnings)).measured_as(options.condition)


def _condition(raw: RawTable, options: ReadOptions) -> str | None:
    stated = metadata.conditions(raw)
    if not stated:  # gloss says nothing of the light, so the user may still name an M condition
        return None if options.condition in CONDITIONS else metadata.shared_gloss(raw)
    if len(stated) == 1:
        return stated[0]
    if options.condition not in stated:
        raise InputError(f"{raw.source}: its header says {' and '.join(stated)}. Say which with {option('condition')}.")
    return options.condition


def _whole_numbers(text: list[str]) -> list[str]:
    """Restore whole numbers that a spreadsheet or data frame saved as 12.0."""
    return [cell[:-2] for cell in text] if all(cell[-2:] == ".0" and cell[:-2].isdigit() for cell in text) else text


def _ids(raw: RawTable, column: int | None) -> list[str]:
    if column is None:
        raw.notes.append("IDs: none in the file, so rows are numbered from 1")
        return [str(row + 1) for row in range(len(raw))]
    return _whole_numbers(raw.text(column))


def _text(raw: RawTable, name: str, column: int) -> list[str]:
    text = raw.text(column)
    if name == "role":
        spelled = {cell: key(cell).lower() if key(cell).lower() in ROLES else cell for cell in set(text)}
        return [spelled[cell] for cell in text]
    if name in OWN_NUMBER_COLUMNS and "," in "".join(text):
        return [re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell) for cell in text]
    return _whole_numbers(text) if name in ("page", "OVER_INK_LIMIT") else text


def _check_range(raw: RawTable, columns: list[int], values: Floats, low: float, high: float, rule: str) -> None:
    if (outside := (values < low) | (values > high)).any():
        row, position = np.argwhere(outside)[0]
        raise raw.cell_error(row, columns[position], f"but {rule}")


def _check_filled(raw: RawTable, columns: list[int], missing: np.ndarray, rule: str) -> None:
    if missing.any():
        row, position = np.argwhere(missing)[0]
        raise raw.cell_error(row, columns[position], f"but {rule}. Fill that cell, or remove the row.")


def _marked_percent(raw: RawTable, columns: list[int]) -> float | None:
    """100, if the names or the cells carry a percent sign."""
    named = all("%" in raw.names[index] or "PCT" in key(raw.names[index]) for index in columns)
    texts = (column for index in columns if isinstance(column := raw.columns[index], list))
    return 100 if named or any("%" in "".join(text) for text in texts) else None


def _ambiguous_scale_error(
    raw: RawTable, what: str, values: Floats, name: str, choices: tuple[float, float]
) -> InputError:
    low, high = map(round, choices)
    return InputError(
        f"{raw.source}: its {what} reach {np.nanmax(values):g}, so they may run to {low:g} or to {high:g}. "
        f"Add {option(f'{name}_scale', low)} or {option(f'{name}_scale', high)}."
    )


def _triples(raw: RawTable, columns: list[int]) -> Floats | None:
    values = raw.numbers(columns)
    empty = np.isnan(values)
    _check_filled(raw, columns, empty & ~empty.all(axis=1, keepdims=True), "a colour needs three numbers")
    return None if empty.all() else values


def _stated_lab(raw: RawTable, column_map: ColumnMap, options: ReadOptions) -> Floats | None:
    if (columns := column_map.lab or column_map.lch) and (lab := _triples(raw, columns)) is not None:
        if not column_map.bands:  # beside spectra, odd values only earn a warning
            _check_range(raw, columns[:1], lab[:, :1], -1, 160, "L* runs from 0 to about 100. Correct that cell.")
        most = 1e4 if column_map.bands else 360
        _check_range(raw, columns, lab, -most, most, "no colour is so strong. Correct that cell.")
        if column_map.lch:
            hue = np.radians(lab[:, 2])
            lab = np.stack([lab[:, 0], lab[:, 1] * np.cos(hue), lab[:, 1] * np.sin(hue)], axis=1)
        return lab
    if not column_map.xyz or (xyz := _triples(raw, column_map.xyz)) is None:
        return None
    declared = 100 if raw.format.startswith("Argyll") else None
    scale = options.xyz_scale or scales.xyz_scale(xyz, declared)
    if metadata.kind(raw) != "print":  # a display's are in cd/m², and nothing relies on an estimate
        _check_range(raw, column_map.xyz, xyz, -1e6, 1e6, "no light is so strong. Correct that cell.")
        return xyz_to_lab(xyz / (scale or 100))
    if not scale and column_map.bands and not declared:
        return None
    if not scale and not column_map.bands:
        raise _ambiguous_scale_error(raw, "XYZ values", xyz, "xyz", (1, 100))
    scale = scale or 100
    rule = f"XYZ runs from 0 to about {scale:g} in this file. Correct that cell, or add {option('xyz_scale')}."
    _check_range(raw, column_map.xyz, xyz, -0.1 * scale, 3 * scale, rule)
    raw.notes += [] if column_map.bands else [f"Lab: from XYZ, which runs to {scale:g}"]
    return xyz_to_lab(xyz / scale)


def _neutral_lab(raw: RawTable, column: int) -> Floats:
    """ISO 5-3's visual density is −log Y."""
    densities = raw.numbers([column])
    _check_range(raw, [column], densities, -0.1, 6, "densities run from 0 to about 4. Correct that cell.")
    raw.notes.append(f"Lab: from {raw.names[column]}, taken as the visual density of a neutral")
    return xyz_to_lab(10**-densities * D50_WHITE).round(6) + 0.0


def _if_a_wedge(table: Table, raw: RawTable) -> Table:
    """Densities stand for colours only along one ink's ramp, or an RGB printer's greys."""
    inks, amounts = table.inks, table.require_coverages()
    used = np.flatnonzero(amounts.any(axis=0)).tolist()
    if np.ptp(amounts, axis=1).any() if inks.rgb else len(used) > 1:
        raw.notes[:] = [note for note in raw.notes if not note.startswith("Lab: ")]
        raw.warn("its densities do not tell the colours of several inks. Export Lab or spectra, or one ink's wedge.")
        return replace(table, stated_lab=None)
    if not inks.rgb and used and used[0] != inks.black:
        raw.warn(f"has only densities, so {inks.names[used[0]]} is taken as a grey. Export Lab or spectra if you can.")
    return table


def _hex_lab(raw: RawTable, column: int, strict: bool) -> Floats:
    """Three digits count only after #, since a spreadsheet drops the leading zeros of 000800."""
    srgb = np.full((len(raw), 3), np.nan)
    for row, cell in enumerate(raw.text(column)):
        if match := re.fullmatch(r"(?i)(?:# ?|0x)?([0-9A-F]{6})|#([0-9A-F]{3})", cell):
            srgb[row] = list(bytes.fromhex(match[1] or "".join(2 * digit for digit in match[2])))
        elif cell and strict:
            raise raw.cell_error(row, column, "which is no hex colour. Write it as #RRGGBB.")
    raw.notes.append(f"Lab: from {raw.names[column]}, taken as sRGB")
    return srgb_to_lab(srgb / 255)


def _grid_through(raw: RawTable, wavelengths: Floats) -> tuple[Grid, np.ndarray]:
    """The even grid that holds all these wavelengths, and the position of each on it."""
    try:
        return Grid.of(wavelengths), np.arange(len(wavelengths))
    except ValueError:
        step = float(np.diff(wavelengths).min())
    positions = (wavelengths - wavelengths[0]) / step
    if (off := np.abs(positions - positions.round()) > 0.01).any():
        raise InputError(
            f"{raw.source}: the wavelengths are not evenly spaced at {wavelengths[off.argmax()]:g} nm. "
            "Correct the spectral columns' names."
        )
    check_size(raw.source, len(raw), round(positions[-1]) + 1)
    return Grid(float(wavelengths[0]), step, round(positions[-1]) + 1), positions.round().astype(int)


def _refuse_holes(raw: RawTable, grid: Grid, spectra: Floats) -> None:
    """Refuse a spectrum with a missing value inside its range. Rows may differ in range and step."""
    known = ~np.isnan(spectra)
    for row in np.flatnonzero(~known.all(axis=1) & known.any(axis=1)).tolist():
        bands = np.flatnonzero(known[row])
        gaps = np.diff(bands)
        if len(bands) < 2 or gaps.min() != gaps.max():
            hole = bands[gaps.argmax()] + gaps.min() if len(gaps) else (bands[0] + 1) % grid.count
            raise InputError(
                f"{raw.place(row)}: the spectrum has no value at {grid.wavelengths[hole]:g} nm. "
                "Fill that cell or column, or remove the row."
            )


def _with_spectra(table: Table, raw: RawTable, column_map: ColumnMap, options: ReadOptions) -> Table:
    columns = list(column_map.bands.values())
    values = raw.numbers(columns)
    _check_range(raw, columns, values, -1e9, 1e9, "no reading is so large. Correct that cell.")
    empty = np.isnan(values)
    if empty.all():
        return table
    grid, positions = _grid_through(raw, np.array(list(column_map.bands)))
    spectra = values
    if grid.count > len(columns):
        spectra = np.full((len(raw), grid.count), np.nan)
        spectra[:, positions] = values
    _refuse_holes(raw, grid, spectra)
    table = replace(table, grid=grid, spectra=spectra)

    declared = raw.spectral_scale or _marked_percent(raw, columns)
    if raw.format.startswith("Argyll"):
        declared = 1 if metadata.keyword_number(raw, "SPECTRAL_NORM") == 1 else 100
    scale = options.spectral_scale or metadata.keyword_number(raw, "SPECTRAL_SCALE")
    if table.kind == "display":  # radiance has no upper end
        return replace(table, spectra=spectra / (scale or declared or 1))
    scale = scale or scales.spectral_scale(table, declared)
    if not scale:
        raise _ambiguous_scale_error(raw, "spectra", values, "spectral", (1, 100))
    rule = (
        f"reflectance runs from 0 to about {scale:g} in this file. "
        f"Correct that cell, or add {option('spectral_scale')}."
    )
    _check_range(raw, columns, values, scales.MIN_REFLECTANCE * scale, scales.MAX_REFLECTANCE * scale, rule)
    raw.notes.append(f"spectral scale: 0 to {scale:g}")
    return table if scale == 1 else replace(table, spectra=spectra / scale)


def _with_inks(table: Table, raw: RawTable, column_map: ColumnMap, options: ReadOptions) -> Table:
    columns, inks = column_map.amounts, metadata.named_inks(raw, column_map.inks)
    if options.ink_names:
        as_typed = len(options.ink_names) == 1 < len(columns)  # such as CMYK
        inks = Inks.parse(options.ink_names[0]) if as_typed else Inks.named(options.ink_names)
        if len(inks) != len(columns):
            raise InputError(f"{raw.source}: has {len(columns)} inks, not {len(inks)}. Correct {option('ink_names')}.")
    values = raw.numbers(columns)
    _check_filled(raw, columns, np.isnan(values), "every patch needs all its ink amounts")
    _check_range(raw, columns, values, -1e9, 1e9, "no ink amount is so large. Correct that cell.")
    declared = raw.ink_scale
    if not (declared or options.ink_scale) and raw.format.startswith("Argyll"):
        declared = _argyll_ink_scale(table, raw, inks, values)
    scale = options.ink_scale or declared or metadata.keyword_number(raw, "INK_SCALE") or _marked_percent(raw, columns)
    if not scale:
        scale = scales.ink_scale(values, inks, table.known_lab if table.has_readings else None)
        if not scale:
            choices = (1, inks.full_scale) if values.max() <= 1 else (100, 255)
            raise _ambiguous_scale_error(raw, "RGB values" if inks.rgb else "ink amounts", values, "ink", choices)
        if scale == 255 and not inks.rgb:
            raw.warn(f"its ink amounts are taken to run to 255. Add {option('ink_scale')} to confirm or change that.")
        elif scale == 255 and 0 < values.max() <= 100 and not table.has_readings:
            raw.warn(
                f"no RGB value passes 100, yet they are taken to run to 255. If not, add {option('ink_scale', 100)}."
            )
    what = "RGB values" if inks.rgb else "ink amounts"
    rule = f"{what} run from 0 to {scale:g}. Correct that cell, or add {option('ink_scale')}."
    _check_range(raw, columns, values, -1e-4 * scale, 1.0001 * scale, rule)
    raw.notes.append(f"ink scale: 0 to {scale:g}, in {' '.join(raw.names[index] for index in columns)}")
    coverages = np.clip(values / scale, 0, 1)
    if len(columns) == 1 and _counts_light(table, raw, raw.names[columns[0]], coverages[:, 0]):
        coverages = 1 - coverages
        raw.notes.append(f"ink amounts: reversed, since {scale:g} is bare paper")
    return replace(table, inks=inks, coverages=coverages)


def _argyll_ink_scale(table: Table, raw: RawTable, inks: Inks, values: Floats) -> float:
    """Percent, which other programs that write Argyll's formats do not all keep to."""
    if inks.rgb and (values > 100.01).sum() >= max(3, (values > 0).sum() / 4):
        return 255
    may_be_fractions = values.max() <= 1 and table.has_readings and not metadata.keyword_number(raw, "INK_SCALE")
    if may_be_fractions and scales.ink_scale(values, inks, table.known_lab) == 1:
        raw.warn(
            "no ink amount passes 1, yet the colours vary, so 1 is taken as full. "
            f"If not, add {option('ink_scale', 100)}."
        )
        return 1
    return 100


def _counts_light(table: Table, raw: RawTable, name: str, values: Floats) -> bool:
    """Whether a wedge's values rise towards white: GRAY_W's always do, and a plain GRAY's may."""
    if GREY_AS_LIGHT.fullmatch(key(name)):
        return True
    lightness = table.known_lab[:, 0]
    if GREY_INK.fullmatch(key(name)) and lightness[values.argmax()] > lightness[values.argmin()] + 20:
        raw.warn(f"its patches get lighter as {name} rises, so the highest {name} is taken as the least ink.")
        return True
    return False
