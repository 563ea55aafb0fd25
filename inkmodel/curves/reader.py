"""Reading curves from CSV, Argyll's .cal or ISO 18620's XML. The format is detected from the content."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.curves.linearisation import Curves, borrowed_codes, separation_names
from inkmodel.errors import InputError
from inkmodel.files.columns.names import ARGYLL_INKS, holds_numbers, key
from inkmodel.files.formats import cgats, csv_tsv
from inkmodel.files.formats.argyll import ink_codes
from inkmodel.files.formats.text_encoding import decode, without_fence
from inkmodel.files.limits import check_xml
from inkmodel.files.metadata import named_inks
from inkmodel.files.raw_table import RawTable, parse_number
from inkmodel.inks import Inks, abbreviation
from inkmodel.storage import PathLike, read_bytes

_MAX_BYTES = 16 << 20
_REMEDY = "Give a .csv, .cal or .xml file such as `station curves` writes."
_INK_FIELD = re.compile(r"(CMYK?|RGB)_[CMYKRGB]|\d+CLR_\d+|SIMULATED")
_SLACK = 1e-4  # for rounding
_Pairs = Floats  # (points, 2): input and output, from 0 to 1


def read_curves(path: PathLike, inks: Inks) -> Curves:
    """A file's curves for these inks, in their order."""
    source, found = str(path), _parse(path)
    columns, by_order = _for_inks(found, inks, source)
    matched = list(zip(columns, inks.names, strict=True))
    pairs = [_checked(found[column], name, source) for column, name in matched]
    listed = ", ".join(f"{column} is {name}" for column, name in matched)
    warning = (
        f"{source}: nothing says which ink has which curve, so its columns are taken in order: {listed}. "
        "If that is wrong, give the columns and the inks the same names."
    )
    if inks.rgb:
        pairs = [1 - curve[::-1] for curve in pairs]
    inputs = np.unique(np.concatenate([curve[:, 0] for curve in pairs]))
    outputs = np.column_stack([np.interp(inputs, *curve.T) for curve in pairs])
    return Curves(inks, inputs, outputs, warnings=(warning,) if by_order else ())


def is_curves_file(path: PathLike) -> bool:
    """Whether a file holds curves and nothing else, so that new curves may replace it."""
    try:
        return Path(path).is_file() and bool(_parse(path, alone=True))
    except InputError:
        return False


def _parse(path: PathLike, alone: bool = False) -> dict[str, _Pairs]:
    """Each curve, under the file's own name for it. With `alone`, curves beside measurements do not count."""
    source, data = str(path), read_bytes(path, _MAX_BYTES)
    text = without_fence(decode(data, source, None, []))
    if text.lstrip().startswith("<"):
        return _xml(data, source)
    if not cgats.is_cgats(text):
        return _csv(text, source, alone)
    tables = cgats.parse(text, source)
    for raw in tables:
        if raw.names and raw.names[0].endswith("_I") and not (alone and len(tables) > 1):
            named = named_inks(raw, unnamed := Inks.numbered(len(raw.names) - 1))
            return _columns(raw if named == unnamed else replace(raw, names=[raw.names[0], *named.names]), 1)
    raise InputError(f"{source}: has no table of curves. {_REMEDY}")


def _xml(data: bytes, source: str) -> dict[str, _Pairs]:
    check_xml(data, source)
    try:
        elements = ElementTree.fromstring(data).findall(".//{*}TransferCurve")
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: the XML is damaged ({error}). {_REMEDY}") from error
    found = {}
    for element in elements:
        name, numbers = element.get("Separation", ""), [parse_number(cell) for cell in element.get("Curve", "").split()]
        if None in numbers or len(numbers) % 2:
            raise InputError(f"{source}: the curve of {name[:40]} is not pairs of numbers. Correct it.")
        if name in found:
            raise InputError(f"{source}: has two curves of {name[:40]}. Keep one.")
        found[name] = np.array(numbers, dtype=float).reshape(-1, 2)
    if not found:
        raise InputError(f"{source}: has no TransferCurve. {_REMEDY}")
    return found


def _csv(text: str, source: str, alone: bool) -> dict[str, _Pairs]:
    """With `alone`, only a table that has nothing above it and no column of text counts."""
    no_curves = InputError(f"{source}: has no column INPUT, so it holds no curves. {_REMEDY}")
    if not (re.match if alone else re.search)(r"(?i)[\s\"]*+\bINPUT\b", text[:20_000]):
        raise no_curves
    (raw,) = csv_tsv.parse(text, source, ["INPUT"])
    columns = sorted(range(len(raw.names)), key=lambda column: key(raw.names[column]) != "INPUT")
    if key(raw.names[columns[0]]) != "INPUT":
        raise no_curves
    if not len(raw):
        raise InputError(f"{source}: has no rows under INPUT. {_REMEDY}")
    columns[1:] = [column for column in columns[1:] if _is_curve(raw, column) or (alone and any(raw.text(column)))]
    names = [key(name) if _INK_FIELD.fullmatch(key(name)) else name for name in (raw.names[at] for at in columns)]
    raw = replace(raw, names=names, columns=[raw.columns[column] for column in columns])
    return _columns(raw, 255 if "RGB_R" in names else 100)


def _is_curve(raw: RawTable, column: int) -> bool:
    """Whether most of a column's cells are numbers, which remarks are not."""
    numbers = [number for cell in raw.text(column) if cell and (number := parse_number(cell)) is not None]
    return 2 * len(numbers) > len(raw) or holds_numbers(raw.names[column])


def _columns(raw: RawTable, scale: float) -> dict[str, _Pairs]:
    columns = [column for column, name in enumerate(raw.names) if name != "SIMULATED"]
    if len(set(raw.names)) < len(raw.names):
        raise InputError(f"{raw.source}: two columns have the same name. Keep one.")
    values = raw.numbers(columns) / scale
    for row, index in np.argwhere(~((values >= -_SLACK) & (values <= 1 + _SLACK)))[:1]:
        raise raw.cell_error(row, columns[index], f"but curves run from 0 to {scale:g}. Correct that cell.")
    return {raw.names[column]: values[:, [0, index]] for index, column in enumerate(columns) if index}


def _for_inks(found: dict[str, _Pairs], inks: Inks, source: str) -> tuple[list[str], bool]:
    """Each ink's curve by the file's name for it, and whether only their order says so."""

    def plain(name: str) -> str:
        return (abbreviation(name) or name).casefold()

    codes = ink_codes(inks)
    space = "".join(sorted(codes, key=list(ARGYLL_INKS).index))
    by_ink = {plain(re.sub(r"(?i)^[CMYKORGBV]+_", "", name)): name for name in found}
    is_unnamed = inks == Inks.numbered(len(inks))
    for names, by_order in (
        (inks.names, False),
        (inks.fields, "CLR_" in inks.fields[0] and not is_unnamed),
        ([f"{space}_{code}" for code in codes], not is_unnamed and borrowed_codes(inks) > 1),
        (separation_names(inks), False),
        ([by_ink.get(plain(name), "\0") for name in inks.names], False),
        (list(found) if is_unnamed else [], True),
        (Inks.numbered(len(inks)).fields if not inks.rgb else [], True),
        (Inks.numbered(len(inks)).names if len(found) == len(inks) and not inks.rgb else [], True),
    ):
        if len(set(names)) == len(names) == len(inks) and found.keys() >= set(names):
            return list(names), by_order and len(inks) > 1
    missing = next((name for name in inks.names if plain(name) not in by_ink), inks.names[-1])
    raise InputError(
        f"{source}: has curves for {', '.join(found)[:100]}, and none for {missing}. Give curves for {inks}."
    )


def _checked(pairs: _Pairs, ink: str, source: str) -> _Pairs:
    pairs = pairs[pairs[:, 0].argsort(kind="stable")]
    steps = np.diff(pairs, axis=0)
    if not ((pairs >= -_SLACK) & (pairs <= 1 + _SLACK)).all():
        fault = "has values outside 0 to 1"
    elif len(pairs) < 2 or pairs[0, 0] > _SLACK or pairs[-1, 0] < 1 - _SLACK:
        fault = "does not cover every input, from none to full"
    elif (steps[:, 0] <= 0).any():
        fault = f"has the input {100 * pairs[steps[:, 0].argmin(), 0]:.4g} % twice"
    elif (steps[:, 1] < -_SLACK).any():
        fault = f"falls after the input {100 * pairs[steps[:, 1].argmin(), 0]:.4g} %"
    else:
        return np.maximum.accumulate(pairs.clip(0, 1), axis=0)
    raise InputError(f"{source}: the curve of {ink} {fault}. Correct it.")
