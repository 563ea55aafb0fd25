"""Writing a table in the format that the extension names, with a backup of any readings that it would overwrite."""

import itertools
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from inkmodel.errors import InputError
from inkmodel.files import metadata
from inkmodel.files.columns.identify import identify_columns
from inkmodel.files.columns.names import is_colour_column, is_known_column
from inkmodel.files.export_table import to_export_table
from inkmodel.files.formats import _icc_tags
from inkmodel.files.formats.cgats import metadata_keywords, render_cgats
from inkmodel.files.formats.csv_tsv import HEADER_WITHIN, render_delimited
from inkmodel.files.options import ReadOptions
from inkmodel.files.read import parse_file, read_table
from inkmodel.storage import PathLike, atomic_path
from inkmodel.table import SESSION_FAILED, SESSION_OPEN, Table

EXTENSIONS = (".txt", ".cgats", ".it8", ".csv", ".tsv", ".xlsx", ".ti1", ".ti2", ".ti3", ".cxf", ".pxf", ".mxf", ".qtx")


def write_table(table: Table, path: PathLike, backup: bool = True) -> list[str]:
    """Write a table, whole or not at all, and return warnings of what the format could not hold.

    With `backup`, an existing file with readings that the table lacks is first copied to a name that ends in `.bak`.
    """
    target, warnings = Path(path), list[str]()
    chunks = _render(table, target, warnings)
    with atomic_path(target) as temporary:
        with temporary.open("wb") as file:
            file.writelines(chunks)
        if backup and holds_measurements(target) and not _contains_readings_of(temporary, target):
            names = (target.with_name(f"{target.name}.{number}.bak") for number in itertools.count(1))
            kept = shutil.copy2(target, next(name for name in names if not name.exists()))
            warnings.append(f"held other readings, which are kept as {kept}.")
    return [f"{path}: {warning}" for warning in warnings]


def holds_patch_list(path: PathLike) -> bool:
    """Whether the format that a path's extension names can hold ink amounts without readings or a layout."""
    return Path(path).suffix.lower() in {"", *EXTENSIONS} - {".ti2", ".ti3", ".mxf", ".qtx"}


def require_patch_list_format(path: PathLike) -> None:
    """Refuse a path that a patch list could not be written to, before the work of making it is done."""
    if holds_patch_list(path):
        return
    extension = Path(path).suffix.lower()
    cause = f"that format is for {'layouts' if extension == '.ti2' else 'readings'}, and this is a patch list"
    cause = cause if extension in EXTENSIONS else f"no format has the extension {extension}"
    raise InputError(
        f"{path}: {cause}. End the name in {', '.join(e for e in EXTENSIONS if holds_patch_list('a' + e))}."
    )


def _render(table: Table, path: Path, warnings: list[str]) -> Iterable[bytes]:
    extension = path.suffix.lower()
    if metadata.CALIBRATION in table.keywords and extension in (".csv", ".tsv", ".xlsx", ".qtx", ".ti1"):
        warnings.append("the CAL table of curves that the chart was printed through is dropped. A .ti3 keeps it.")
    if table.keywords.keys() & {SESSION_FAILED, SESSION_OPEN} and extension in (".csv", ".tsv", ".xlsx", ".qtx"):
        warnings.append("the record of the session's failed or open checks is dropped. A .txt keeps it.")
    match extension:
        case ".csv" | ".tsv":
            return render_delimited(to_export_table(table), "," if extension == ".csv" else "\t")
        case ".txt" | ".cgats" | ".it8" | "":
            export = to_export_table(table)
            return render_cgats(export, export.keywords | metadata_keywords(export, table.inks))
        case ".ti1" | ".ti2" | ".ti3":
            from inkmodel.files.formats.argyll import render_ti1, render_ti2, render_ti3

            return {".ti1": render_ti1, ".ti2": render_ti2, ".ti3": render_ti3}[extension](table, warnings)
        case ".cxf" | ".pxf" | ".mxf":
            from inkmodel.files.formats.cxf import render_cxf, render_i1profiler

            if extension == ".cxf":
                return [render_cxf(table, warnings)]
            return [render_i1profiler(table, warnings, readings=extension == ".mxf")]
        case ".qtx":
            from inkmodel.files.formats import qtx

            if table.spectra is None or not table.has_readings:
                raise InputError(f"{table.source}: has no spectra, which a .qtx file needs. Write .txt or .csv.")
            return [qtx.render(table, to_export_table(table, spectral_scale=100))]
        case ".xlsx":
            from inkmodel.files.formats import xlsx

            return [xlsx.render(to_export_table(table))]
    raise InputError(f"{path}: no format has the extension {extension}. End the name in {', '.join(EXTENSIONS)}.")


def holds_measurements(path: PathLike) -> bool:
    """Whether a file has readings that are neither simulated, predicted nor expected, or is damaged and may have."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        head = file.read(1 << 16)
    if b"COLOR_SOURCE" in head and b"predicted" in head:  # spares parsing a large file of our own
        return False
    try:
        return any(
            identify_columns(raw).has_colour
            and metadata.kind(raw) not in ("predicted", "expected")
            and not metadata.is_simulated(raw)
            for raw in parse_file(path, ReadOptions())
        )
    except InputError:
        return _resembles_measurements(head)


def _resembles_measurements(head: bytes) -> bool:
    """Whether the start of a file that cannot be parsed looks like a table: damaged, but perhaps worth mending."""
    if _icc_tags.is_profile(head):  # a short tag only names a data set
        return any(
            at.stop - at.start > 200
            for name, at in _icc_tags.tag_places(head).items()
            if name in _icc_tags.READING_TAGS
        )
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # a workbook
        return True
    text = head.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xfe\xff \t\r\n")
    if re.match(r'(?i)\{\s*["}]|<!doctype html|<html|%PDF|\x89PNG|II\*|MM\*', text):
        return False
    if re.search(r"(?i)BEGIN_DATA|CxF|(STANDARD|BATCH)_DATA|Spectral Data", text):
        return True
    lines = text.splitlines()
    rows = [re.split(r"[\t,;| ]+", line) for line in lines]
    named = any(sum(map(is_colour_column, row)) > 2 for row in rows[:HEADER_WITHIN])
    numeric = sum(sum(bool(re.fullmatch(r'"?-?\d+(\.\d+)?"?', cell)) for cell in row) > 1 for row in rows)
    # Under no names at all, rows of numbers may be anything. Under the names of inks alone, they are a patch list.
    unnamed = not any(is_known_column(cell) and not cell[0].isdigit() for row in rows[:HEADER_WITHIN] for cell in row)
    return named or (unnamed and numeric > 2)


def _contains_readings_of(new: Path, old: Path) -> bool:
    """Whether the new file has every reading of the old one, as when a session has grown."""
    try:
        newer, older = read_table(new), read_table(old)
    except InputError:
        return False
    rows = {id_: row for row, id_ in enumerate(newer.ids)}
    if any(getattr(newer, name) != getattr(older, name) for name in ("kind", "simulated", "grid")):
        return False
    if not rows.keys() >= set(older.ids):
        return False
    newer = newer if newer.ids == older.ids else newer.take([rows[id_] for id_ in older.ids])
    return all(
        b is None or (a is not None and np.array_equal(a, b, equal_nan=True))
        for a, b in (
            (newer.coverages, older.coverages),
            (newer.spectra, older.spectra),
            (newer.known_lab.round(6), older.known_lab.round(6)),
        )
    )
