"""Spectra that are not laid out as a column for each wavelength, brought into that shape."""

from dataclasses import replace

import numpy as np

from inkmodel.errors import InputError
from inkmodel.files.cells import Cells, Column, from_records, parse_number
from inkmodel.files.limits import check_size
from inkmodel.files.names import REFLECTANCE, WAVELENGTH, band, holds_numbers, key

_SCALES = {"DEC": 1.0, "PCT": 100.0, "ENT": 100.0}  # by the end of SPECTRAL_DEC, _PCT or _PERCENT


def widened(cells: Cells) -> Cells:
    """From wavelength-and-value column pairs, a row for each wavelength, or a column for each sample."""
    keys = [key(name) for name in cells.names]
    wavelengths = [index for index, word in enumerate(keys) if WAVELENGTH.fullmatch(word)]
    values = [index for index, word in enumerate(keys) if REFLECTANCE.fullmatch(word)]
    if not wavelengths or not len(cells) or any(band(name) for name in cells.names[1:] if not name.isdigit()):
        return cells
    if not values:
        return _from_sample_columns(cells) if wavelengths == [0] and not any(map(_is_named_number, keys)) else cells
    if len(values) != len(wavelengths) or len({keys[index] for index in values}) > 1:
        raise InputError(f"{cells.source}: its wavelength and value columns do not pair up. Correct the column names.")
    others = [index for index in range(len(keys)) if index not in {*wavelengths, *values}]
    wide = (_from_pairs if len(values) > 1 else _from_rows)(cells, wavelengths, values, others)
    return replace(wide, spectral_scale=_SCALES.get(keys[values[0]][-3:], cells.spectral_scale))


def _is_named_number(word: str) -> bool:
    return holds_numbers(word) and not band(word)


def _band_names(cells: Cells, column: int) -> list[str]:
    """The name for each cell's wavelength, or nothing for an empty cell."""
    text = cells.text(column)
    names = {cell: f"SPECTRAL_NM{parse_number(cell) or 0:g}" if cell else "" for cell in dict.fromkeys(text)}
    for cell, name in names.items():
        if name and not band(name):
            raise cells.bad_cell(text.index(cell), column, "which is no wavelength in nanometres. Correct that cell.")
    return [names[cell] for cell in text]


def _from_pairs(cells: Cells, wavelengths: list[int], values: list[int], others: list[int]) -> Cells:
    bands: dict[str, np.ndarray] = {}
    for wavelength, value in zip(wavelengths, values, strict=True):
        names, numbers = _band_names(cells, wavelength), cells.numbers([value])[:, 0]
        in_rows = np.array(names)
        for name in filter(None, dict.fromkeys(names)):
            check_size(cells.source, len(cells), len(bands))
            column, rows = bands.setdefault(name, np.full(len(cells), np.nan)), in_rows == name
            if (twice := rows & ~np.isnan(column)).any():
                raise cells.bad_cell(int(twice.argmax()), wavelength, "for the second time. Correct that row.")
            column[rows] = numbers[rows]
    return replace(
        cells,
        names=[*(cells.names[index] for index in others), *bands],
        columns=[*(cells.columns[index] for index in others), *bands.values()],
    )


def _from_rows(cells: Cells, wavelengths: list[int], values: list[int], others: list[int]) -> Cells:
    """Rows that agree in all else are one sample, until a wavelength comes again."""
    labels = [cells.names[index] for index in others]
    records, places, latest = list[dict[str, str]](), list[int](), dict[tuple[str, ...], dict[str, str]]()
    rows = zip(_band_names(cells, wavelengths[0]), *map(cells.text, [values[0], *others]), strict=True)
    for place, (name, value, *rest) in zip(cells.places, rows, strict=True):
        sample = tuple(rest)
        if sample not in latest or name in latest[sample]:
            latest[sample] = dict(zip(labels, sample, strict=True))
            records.append(latest[sample])
            places.append(place)
        latest[sample][name] = value
    wide = from_records(records, places, cells.source, cells.format)
    return replace(cells, names=wide.names, columns=wide.columns, places=places)


def _from_sample_columns(cells: Cells) -> Cells:
    samples = [index for index in range(1, len(cells.names)) if cells.names[index] or any(cells.text(index))]
    if not samples:
        return cells
    check_size(cells.source, len(samples), len(cells))
    columns: list[Column] = [[cells.names[index] for index in samples], *cells.numbers(samples)]
    return replace(
        cells,
        names=["SAMPLE_NAME", *_band_names(cells, 0)],
        columns=columns,
        places=[index + 1 for index in samples],
        unit="column",
    )
