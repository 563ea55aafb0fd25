"""One reader for every format, which goes by content and never by a file's name."""

import re
from dataclasses import replace

from inkmodel.errors import InputError
from inkmodel.files import cgats, delimited, facts
from inkmodel.files.cells import Cells
from inkmodel.files.choice import choose, main_tables, stated_conditions
from inkmodel.files.limits import MAX_BYTES
from inkmodel.files.reading import CONDITIONS, Reading
from inkmodel.files.shapes import widened
from inkmodel.files.text import decode
from inkmodel.storage import PathLike, read_bytes
from inkmodel.table import Table


def read_table(path: PathLike, reading: Reading | None = None) -> Table:
    """A file's table. Raises InputError, naming the flag that settles it, where the file could mean two things."""
    reading = reading or Reading()
    return choose(parse_file(path, reading), reading)


def read_conditions(path: PathLike, reading: Reading | None = None) -> list[Table]:
    """As `read_table`, but a table for each measurement condition if a file has several and none is picked."""
    reading = reading or Reading()
    tables = parse_file(path, reading)
    stated = [] if reading.condition or reading.table else stated_conditions(main_tables(tables, reading))
    if len(stated) > 1 and set(stated) <= set(CONDITIONS):
        return [choose(tables, replace(reading, condition=condition)) for condition in stated]
    return [choose(tables, reading)]


def parse_file(path: PathLike, reading: Reading) -> list[Cells]:
    """Every table of a file, each under one condition and with a column for each wavelength."""
    warnings: list[str] = []
    tables = _parse(read_bytes(path, MAX_BYTES), str(path), reading, warnings)
    for cells in tables:
        cells.warnings[:0] = warnings
    return [widened(part) for cells in tables for part in facts.by_condition(cells)]


def _parse(data: bytes, source: str, reading: Reading, warnings: list[str]) -> list[Cells]:
    if data.startswith(b"PK\x03\x04"):
        from inkmodel.files import workbook

        return workbook.parse(data, source, reading.ink_columns)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    text = decode(data, source, reading.encoding, warnings)
    head = text[:200_000].lstrip()
    if head.startswith("```"):  # copied with its Markdown fence
        text = re.sub(r"(?m)^```.*$", "", text)
        head = text[:200_000].lstrip()
    if re.match(r"<[?!\w]", head):
        from inkmodel.files import cxf

        return cxf.parse(text, source)
    if re.match(r'\{\s*["}]', head):
        raise InputError(f"{source}: is JSON, such as a model, and not a table. Check the order of the arguments.")
    if cgats.is_cgats(text):
        return cgats.parse(text, source)
    if re.search(r"(?im)^\s*\[(STANDARD|BATCH)_DATA", head):
        from inkmodel.files import qtx

        return qtx.parse(text, source)
    return delimited.parse(text, source, reading.ink_columns)
