"""Reading and writing Excel's .xlsx. Each visible sheet is a table."""

import io
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.writer.excel import ExcelWriter

from inkmodel.errors import InputError, first_problem
from inkmodel.files.export_table import ExportTable, xml_safe
from inkmodel.files.formats import _spectrometer, cgats, csv_tsv
from inkmodel.files.formats.text_encoding import normalise_unicode
from inkmodel.files.limits import MAX_BYTES, check_size, check_xml
from inkmodel.files.raw_table import RawTable

_FIXED_TIME = (1980, 1, 1, 0, 0, 0)  # ZIP's first day, so that the same table gives the same bytes


def parse(data: bytes, source: str, extra_names: Sequence[str], is_reflectance: bool = False) -> list[RawTable]:
    try:
        sheets = _sheets(data, source)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and openpyxl raise all sorts on a damaged file
        raise InputError(
            f"{source}: not a readable .xlsx workbook ({first_problem(error)}). Save it again as .xlsx or CSV."
        ) from error
    tables = [
        raw for title, rows in sheets.items() for raw in _tables(rows, source, title, extra_names, is_reflectance)
    ]
    if not tables:
        raise csv_tsv.no_header_error(source)
    return tables


def _sheets(data: bytes, source: str) -> dict[str, list[csv_tsv.Row]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"{source}: unpacks to more than the limit of {MAX_BYTES >> 20} MB. Split it up.")
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                check_xml(archive.read(name), f"{source}, part {name}")
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl would not save again
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        check_size(source, tables=len(book.worksheets))
        return {sheet.title: list(_rows(sheet, source)) for sheet in book.worksheets if sheet.sheet_state == "visible"}


def _rows(sheet: Any, source: str) -> Iterator[csv_tsv.Row]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for number, row in enumerate(sheet.iter_rows(), 1):
        texts = [_text(cell) for cell in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            check_size(source, number - 1, len(texts))
            yield number, texts


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "n" and value is not None:
        return f"{value * 100:.15g}%" if re.fullmatch(r"[0#.,]+ ?%", cell.number_format) else f"{value:.15g}"
    return "" if value is None else normalise_unicode(str(value)).strip()


def _as_line(row: list[str]) -> str:
    """Cells between tabs. A cell's own tabs and line breaks would move the others."""
    breaks = "[\t\r\n]" if any(row[1:]) else "[\r\n]"
    return "\t".join(re.sub(breaks, " ", cell) for cell in row)


def _tables(
    rows: list[csv_tsv.Row], source: str, title: str, extra_names: Sequence[str], is_reflectance: bool
) -> list[RawTable]:
    top = rows[: csv_tsv.HEADER_WITHIN]
    if any(next(filter(None, row)).upper() == "BEGIN_DATA_FORMAT" for _, row in top):
        lines, width = dict(rows), max(len(row) for _, row in rows)
        check_size(source, rows[-1][0], width)
        padded = ([*lines.get(number, ()), *[""] * width][:width] for number in range(1, rows[-1][0] + 2))
        tables = cgats.parse("\n".join(map(_as_line, padded)), source)
        return [replace(raw, unit=f"sheet {title!r}, row", notes=[*raw.notes, f"sheet: {title}"]) for raw in tables]
    if _spectrometer.is_export("\n".join(_as_line(row) for _, row in rows[:2000]), extra_names):
        return _spectrometer.parse("\n".join(_as_line(row) for _, row in rows), source, is_reflectance)
    score, index = csv_tsv.find_header(top, extra_names)
    if not score:
        return []
    width = max(len(row) for _, row in rows[index:])
    check_size(source, len(rows) - index - 1, width)
    (_, names), *body = ((number, row + [""] * (width - len(row))) for number, row in rows[index:])
    raw = RawTable(source, "Excel workbook", names, [], [], unit=f"sheet {title!r}, row", notes=[f"sheet: {title}"])
    csv_tsv.fill(raw, body)
    return [csv_tsv.clean_up(raw, top[:index])]


def render(export: ExportTable) -> bytes:
    try:
        return _workbook(export)
    except Exception as error:  # openpyxl keeps the rows in a temporary file, and lxml has its own error for that
        if not (isinstance(error, OSError) or type(error).__name__ == "SerialisationError"):
            raise
        cause = f"a workbook cannot be put together there ({error})"
        raise InputError(f"{tempfile.gettempdir()}: {cause}. Free some space, or write .csv.") from error


def _workbook(export: ExportTable) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator = "inkstation"
    book.properties.created = book.properties.modified = datetime(*_FIXED_TIME)
    sheet = book.create_sheet("Patches")
    sheet.freeze_panes = "B2"

    def cell(text: str) -> Any:
        if re.fullmatch(r"0|-?[1-9][0-9]{0,8}|-?(0|[1-9][0-9]{0,5})\.[0-9]{0,3}[1-9]", text):  # reads back unchanged
            return float(text)
        written = WriteOnlyCell(sheet, xml_safe("'" + text if csv_tsv.GUARDED.match(text) else text))
        written.data_type, written.number_format = "s", "@"  # never a formula or a date, even once edited
        return written if text else None

    metadata = export.metadata_columns()
    sheet.append([cell(name) for name in (*export.text, *export.number_names, *metadata)])
    numbers = np.hstack([block.values.round(block.decimals) for block in export.blocks])
    for row, values in enumerate(np.where(np.isnan(numbers), np.array(None), numbers).tolist()):
        before, after = ([cell(column[row]) for column in part.values()] for part in (export.text, metadata))
        sheet.append([*before, *values, *after])
    dated, fixed = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as parts, zipfile.ZipFile(fixed, "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name, _FIXED_TIME), parts.read(name), zipfile.ZIP_DEFLATED)
    return fixed.getvalue()
