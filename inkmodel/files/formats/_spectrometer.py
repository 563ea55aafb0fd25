"""Reading a fibre spectrometer's text export: free text, then a wavelength and a value for each pixel of its sensor."""

import csv
import math
import re
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.files.columns.names import WAVELENGTH, key
from inkmodel.files.formats.csv_tsv import HEADER_WITHIN, has_table, keywords_above
from inkmodel.files.limits import check_size
from inkmodel.files.raw_table import RawTable, parse_number
from inkmodel.spelling import option

_BEGIN = re.compile(r"(?i)\W*(begin|start)\b[\w ]{0,30}\b(spectral|spectrum) data\W*")
_END = re.compile(r"(?i)\W*end\b")
_RUN = 20  # rows of finely rising wavelengths that tell an export without a marker line
_MOST_PERCENT = 200  # a tenth of the visible range above this is no print's reflectance
_REFLECTANCE = re.compile(r"(?i)refle[ck]t|\brefl\b|reflexion|%\s*R\b")
_COUNTS = re.compile(r"(?i)\bcounts\b|intensity|^(dark|ref|reference|scope|[DS])$")
_UNPROCESSED = re.compile(r"(?i)reference spectrum present\W+(no|false)|scope mode|mode\W+scope|raw counts")
_OTHER_QUANTITY = re.compile(r"(?i)absorbance|transmittance|transmission|irradiance|raman")


def is_export(text: str, extra_names: Sequence[str] = ()) -> bool:
    """Whether there is a marker line, or rows of wavelengths that a plain table's reader could not take."""
    lines = text[:200_000].split("\n")
    if any(map(_BEGIN.fullmatch, (line[:200] for line in lines[:HEADER_WITHIN]))):
        return True
    if (start := _first_pixel(lines)) is None:
        return _first_unnamed_band(lines) is not None and not has_table(text, extra_names)
    nm = np.array([pixel[0] for line in lines[start:-1] if (pixel := _pixel(line))])
    steps = np.diff(nm)
    titled = any(WAVELENGTH.fullmatch(key(cell)) for line in lines[:start] for cell in _cells(line)[:1])
    is_even = np.abs(nm - np.linspace(nm[0], nm[-1], len(nm))).max() < steps.mean() / 4
    return bool((steps > 0).all() and not (titled and is_even))


def _cells(line: str) -> list[str]:
    """Commas divide cells only where nothing else does, since they may be decimal commas."""
    line = line.strip()
    separator = next((mark for mark in "\t;" if mark in line), "," if ", " in line or " " not in line else " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _pixel(line: str) -> list[float]:
    """A row's wavelength and values, or nothing if it is not such a row. A division by no light is NaN."""
    numbers = [np.nan if re.fullmatch(r"(?i)-?(inf\w*|∞|�)", cell) else parse_number(cell) for cell in _cells(line)]
    known = [number for number in numbers if number is not None]
    return known if len(known) == len(numbers) > 1 and 0 <= known[0] < 1e5 else []


def _first_pixel(lines: list[str]) -> int | None:
    for start, line in enumerate(lines[:HEADER_WITHIN]):
        if re.match(r'\s*"?\d{3}\b', line) and _pixel(line):
            nm = np.array([(_pixel(row) or [np.nan])[0] for row in lines[start : start + 2 * _RUN] if row.strip()])
            steps = np.diff(nm[:_RUN])
            return start if len(nm) > _RUN - 1 and ((steps > 0) & (steps < 5)).all() and (nm % 1 > 0).any() else None
    return None


def _first_unnamed_band(lines: list[str]) -> int | None:
    """Where numbers start whose first column, by even steps across the visible range, can only be wavelengths."""
    for start, line in enumerate(lines[:HEADER_WITHIN]):
        if (first := _pixel(line)) and 200 <= first[0] <= 420:
            nm = [row[0] for row in map(_pixel, lines[start : start + 3]) if row]
            step = nm[-1] - nm[-2] if len(nm) == 3 else 0
            if not 1 <= step <= 20 or nm[1] - nm[0] != step:
                return None
            steps = math.ceil((680 - nm[0]) / step)
            is_first = not any(map(_pixel, lines[max(start - 1, 0) : start]))  # not the 200th of numbered rows
            reaches = [row[:1] for row in map(_pixel, lines[start + steps : start + steps + 1])]
            return start if is_first and reaches == [[nm[0] + steps * step]] else None
    return None


def parse(text: str, source: str, is_reflectance: bool = False) -> list[RawTable]:
    """A row for each spectrum, in 10 nm bands. With `is_reflectance`, the user overrules what the header calls it."""
    lines = text.split("\n")
    check_size(source, len(lines))
    marked = (index for index, line in enumerate(lines[:HEADER_WITHIN]) if _BEGIN.fullmatch(line[:200]))
    start = next(marked, None)
    if start is None:
        start = _first_pixel(lines) or _first_unnamed_band(lines) or 0
    start = next((index for index in range(start, min(start + 6, len(lines))) if _pixel(lines[index])), start + 1)
    pixels, above = _pixels(lines, start, source), lines[:start]
    titles = _titles(above, pixels.shape[1])
    columns = _value_columns(titles)
    names = [titles[column] for column in columns]
    nm, values = pixels[:, 0], pixels[:, columns]
    centres = VISIBLE.wavelengths[(VISIBLE.wavelengths >= nm[0]) & (VISIBLE.wavelengths <= nm[-1])]
    if len(centres) < 2 or re.search(r"(?i)x.?axis mode\W+(?!wavelength)\w", "\n".join(above)):
        raise InputError(f"{source}: its first column is not of visible wavelengths. Export reflectance against nm.")
    steps = np.diff(nm)
    if are_bands := steps.min() == steps.max() >= 5 and 200 <= nm[0] < nm[-1] <= 2500:  # too wide to be pixels
        centres, bands = nm, values.T
    else:
        bands = np.array([_bands(nm, spectrum, centres) for spectrum in values.T])
    if np.isnan(bands).any():
        raise InputError(
            f"{source}: has no values near {centres[np.isnan(bands).any(axis=0)][0]:g} nm. Export it again."
        )

    raw = RawTable(
        source, "spectrometer export", ["SAMPLE_NAME"], [], [column + 1 for column in columns], unit="column"
    )
    _check_quantity(raw, bands, "\n".join(above), names, is_reflectance)
    raw.names += [f"SPECTRAL_NM{centre:g}" for centre in centres]
    raw.columns = [names if len(names) > 1 else [PurePath(source).stem], *bands.T]
    raw.keywords = keywords_above([(0, [line.strip('",; \t')]) for line in above])
    raw.spectral_scale = 100 if all("%" in name for name in names) else None
    raw.notes += [] if are_bands else [f"resampled: from {len(nm)} wavelengths, {nm[0]:g} to {nm[-1]:g} nm"]
    if (stated := re.search(r"(?i)number of pixels in [a-z ]+\W+(\d{1,9})", text[:20_000])) and int(stated[1]) > len(
        nm
    ):
        raw.warn(f"announces {stated[1]} pixels but has {len(nm)}. Check that it was not cut short.")
    return [raw]


def _pixels(lines: list[str], start: int, source: str) -> Floats:
    """(pixels, columns), by rising wavelength."""
    rows: list[list[float]] = []
    for number, line in enumerate(lines[start:], start + 1):
        if _END.match(line):
            if any(_BEGIN.fullmatch(later[:200]) for later in lines[number:]):
                raise InputError(f"{source}, line {number}: another export follows. Save each in a file of its own.")
            break
        if not line.strip('",; \t'):
            continue
        row = _pixel(line)
        if not row or (rows and len(row) != len(rows[0])):
            raise InputError(
                f"{source}, line {number}: is not a wavelength and its values. Correct or remove that line."
            )
        rows.append(row)
        check_size(source, len(rows), len(row))
    if not rows:
        raise InputError(f"{source}: has no rows of wavelength and value. Export the spectrum again.")
    pixels = np.array(rows)
    pixels = pixels[::-1] if pixels[0, 0] > pixels[-1, 0] else pixels
    if (np.diff(pixels[:, 0]) < 0).any():
        raise InputError(f"{source}: its wavelengths start again part of the way. Save each spectrum in its own file.")
    return pixels


def _titles(above: list[str], width: int) -> list[str]:
    """Each column's name and unit, from the lines just above the numbers."""
    rows = [_cells(line) for line in above if line.strip()][-2:]
    rows = [row for row in rows if len(row) == width and re.match(r"(?i)\W*(w\b|wave|wl|nm|lambda|$)", row[0])]
    return [" ".join(row[column] for row in rows) for column in range(width)]


def _value_columns(titles: list[str]) -> list[int]:
    """Beside dark, reference and sample counts, the last column is the one worked out from them."""
    columns = list(range(1, len(titles)))
    if not any(_COUNTS.search(title) for title in titles):
        return columns
    return [column for column in columns if _REFLECTANCE.search(titles[column])] or columns[-1:]


def _bands(nm: Floats, values: Floats, centres: Floats) -> Floats:
    """Means under a triangular bandpass as wide as the step, which is what the ASTM E308 weights expect."""
    known = np.abs(values) < 1e30
    weights = np.clip(1 - np.abs(nm[known] - centres[:, None]) / VISIBLE.step, 0, None)
    if known.sum() > 1:
        weights *= np.minimum(np.gradient(nm[known]), VISIBLE.step)  # so that crowded pixels count for no more
    with np.errstate(invalid="ignore"):
        return weights @ values[known] / weights.sum(axis=1)


def _check_quantity(raw: RawTable, bands: Floats, header: str, names: list[str], is_reflectance: bool) -> None:
    """Refuse what is not reflectance. Most exports do not say what they hold, so the values must."""
    titles = " ".join(names)
    said = is_reflectance or _REFLECTANCE.search(titles)
    level = np.percentile(bands, 90)
    if level > _MOST_PERCENT or (not said and (_UNPROCESSED.search(header) or any(map(_COUNTS.search, names)))):
        raise InputError(
            f"{raw.source}: holds a spectrometer's raw counts (up to {bands.max():.0f}), not reflectance. "
            "Store a white and a dark reference, and export in reflectance mode."
        )
    other = _OTHER_QUANTITY.search(titles) or (None if _REFLECTANCE.search(header) else _OTHER_QUANTITY.search(header))
    if other and not said:
        raise InputError(
            f"{raw.source}: its header says {other[0].lower()}, not reflectance. Export in reflectance mode or, "
            f"if these are readings of a print against a white reference, add {option('spectral_scale')}."
        )
    if not (said or _REFLECTANCE.search(header) or re.search(r"(?i)reference spectrum present\W+(yes|true)", header)):
        raw.warn(
            "does not say what its values are. "
            f"They are taken as reflectance; {option('spectral_scale')} confirms that."
        )
