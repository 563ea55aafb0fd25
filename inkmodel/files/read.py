"""Reading a table in any format. The format is detected from the content, never from the file name."""

import re
from dataclasses import replace

from inkmodel.errors import InputError
from inkmodel.files import metadata
from inkmodel.files.columns import _illuminants
from inkmodel.files.columns.reshape_spectra import to_band_columns
from inkmodel.files.formats import _icc_tags, _spectrometer, _swatches, cgats, csv_tsv
from inkmodel.files.formats.text_encoding import decode, without_fence
from inkmodel.files.limits import MAX_BYTES
from inkmodel.files.options import CONDITIONS, SPECULAR, ReadOptions
from inkmodel.files.raw_table import RawTable
from inkmodel.files.table_selection import main_tables, select_table, stated_conditions
from inkmodel.storage import PathLike, read_bytes
from inkmodel.table import Table


def read_table(path: PathLike, options: ReadOptions | None = None) -> Table:
    """A file's table. Raises InputError, naming the flag that settles it, where the file could mean two things."""
    options = options or ReadOptions()
    return select_table(parse_file(path, options), options)


def read_conditions(path: PathLike, options: ReadOptions | None = None) -> list[Table]:
    """As `read_table`, but a table for each measurement condition if a file has several and none is picked."""
    options = options or ReadOptions()
    tables = parse_file(path, options)
    stated = [] if options.condition or options.table else stated_conditions(main_tables(tables, options))
    if len(stated) > 1 and set(stated) <= {*CONDITIONS, *SPECULAR}:
        return [select_table(tables, replace(options, condition=condition)) for condition in stated]
    return [select_table(tables, options)]


def parse_file(path: PathLike, options: ReadOptions) -> list[RawTable]:
    """Every table of a file, each under one condition and with a column for each wavelength."""
    warnings: list[str] = []
    tables = _parse(read_bytes(path, MAX_BYTES), str(path), options, warnings)
    for raw in tables:
        raw.warnings[:0] = warnings
    parts = (part for raw in tables for part in metadata.split_by_condition(_illuminants.to_keywords(raw)))
    return [to_band_columns(part) for part in parts]


def _parse(data: bytes, source: str, options: ReadOptions, warnings: list[str]) -> list[RawTable]:
    if data.startswith(b"PK\x03\x04"):
        from inkmodel.files.formats import xlsx

        return xlsx.parse(data, source, options.ink_columns, bool(options.spectral_scale))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    if data.startswith(_swatches.MAGIC):
        return _swatches.parse(data, source)
    if _icc_tags.is_profile(data):
        return _icc_tags.parse(data, source, lambda content, place: _parse_text(content, place, options, warnings))
    return _parse_text(data, source, options, warnings)


def _parse_text(data: bytes, source: str, options: ReadOptions, warnings: list[str]) -> list[RawTable]:
    text = without_fence(decode(data, source, options.encoding, warnings))
    head = text[:200_000].lstrip()
    if re.match(r"<[?!\w]", head):
        from inkmodel.files.formats import cxf

        return cxf.parse(text, source)
    if re.match(r'\{\s*["}]', head):
        raise InputError(f"{source}: is JSON, such as a model, and not a table. Check the order of the arguments.")
    if cgats.has_sections(text):
        return cgats.parse(text, source)
    if re.search(r"(?im)^\s*\[(STANDARD|BATCH)_DATA", head):
        from inkmodel.files.formats import qtx

        return qtx.parse(text, source)
    if _spectrometer.is_export(text, options.ink_columns):
        return _spectrometer.parse(text, source, bool(options.spectral_scale))
    if cgats.is_cgats(text) and not csv_tsv.has_table(text, options.ink_columns):
        return cgats.parse(text, source)  # which says that it was cut short
    return csv_tsv.parse(text, source, options.ink_columns)
