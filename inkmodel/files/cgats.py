"""The syntax of CGATS text (CGATS.5, CGATS.17, ISO 28178), as programs really write it."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from inkmodel.errors import InputError
from inkmodel.files.cells import Cells, Column, columns_at_once, transposed, wrong_width
from inkmodel.files.limits import check_size
from inkmodel.files.names import FACTS

ARGYLL_FORMATS = {"CTI1": "Argyll .ti1", "CTI2": "Argyll .ti2", "CTI3": "Argyll .ti3"}
STRUCTURE = ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA")
COUNTS = ("KEYWORD", "DATA_FORMAT_IDENTIFIER", "NUMBER_OF_FIELDS", "NUMBER_OF_SETS")

_QUOTED = r'"((?:[^"]|"")*+)"'
_TOKEN = re.compile(_QUOTED + r"(?!\S)|(#.*)|(\S+)")
_TAB_CELL = re.compile(rf" *(?:{_QUOTED} *(?=\t|$)|([^\t]*))(?:\t|$)")
_OPENING = re.compile(r'^[ \t"]*BEGIN_DATA(_FORMAT\b|[ \t",;]*$)', re.I | re.M)
_END = re.compile(r'\s*(END_DATA(?![^\s#])|"END_DATA"\s*$)', re.I)
_KEYWORD = re.compile(r'"?([^\s"]*)"?\s*(.*)', re.S)


def is_cgats(text: str) -> bool:
    head = text[:200_000]
    return bool(_OPENING.search(head) or re.match(r"\s*(CGATS\.\d|CTI\d|ISO28178|IT8\.7)\S*[ \t]*\n", head))


@dataclass
class _Header:
    keywords: list[tuple[str, str]] = field(default_factory=list)
    name_lines: list[str] = field(default_factory=list)
    counts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def parse(text: str, source: str) -> list[Cells]:
    """Every table of a file. One that has no names of its own takes those of the table before it."""
    lines = enumerate(_undo_spreadsheet(text).split("\n"), 1)
    tables: list[Cells] = []
    header, format, in_names, name_lines = _Header(), "CGATS", False, list[str]()
    for number, raw in lines:
        line = _unwrapped(raw.strip())
        if not line or line.startswith("#"):
            continue
        word, rest = _split_keyword(line)
        if word.upper() == "BEGIN_DATA":
            name_lines = header.name_lines or name_lines
            if not name_lines:
                raise InputError(f"{source}, line {number}: no BEGIN_DATA_FORMAT names the columns. Add that section.")
            check_size(source, tables=len(tables) + 1)
            cells = Cells(source, format, [], [], [], header.keywords, warnings=header.warnings)
            _read_data(cells, lines, name_lines, header.counts, whole_lines=text.endswith("\n"))
            tables.append(cells)
            header, in_names = _Header(), False
        elif word.upper() == "BEGIN_DATA_FORMAT" or in_names:
            names, *closed = re.split(r'(?i)"?\bEND_DATA_FORMAT\b', line if in_names else rest)
            header.name_lines += [names] if names.strip() else []
            in_names = not closed
        elif word.upper() in ARGYLL_FORMATS:
            format = ARGYLL_FORMATS[word.upper()]
        elif word.upper() in COUNTS:
            header.counts[word.upper()] = _value(rest)
        elif rest in FACTS:
            header.warnings.append(f"{source}, line {number}: {rest} comes after its value, and is ignored.")
        elif rest and word[:1].isalpha():
            header.keywords.append((word.rstrip(":"), _value(rest)))
    if not tables:
        raise InputError(f"{source}: ends before BEGIN_DATA, so it was cut short. Save or copy it again.")
    if header.name_lines or header.counts:
        tables[0].warn("ends in the header of a further table. Check that it was not cut short.")
    return tables


def _undo_spreadsheet(text: str) -> str:
    """Tabs again for the commas or semicolons of a file saved as CSV, and single quotes for doubled ones."""
    head = text[:200_000]
    if saved := re.search(r'(?im)^"?BEGIN_DATA_FORMAT"?(?:([,;])|\s*\n"?\w+"?([,;]))', head):
        try:
            rows = csv.reader(text.split("\n"), delimiter=saved[1] or saved[2])
            return "\n".join("\t".join(row) for row in rows) + "\n"
        except csv.Error:
            return text
    if re.search(r'""[^\s"]', head) and not re.search(r'\s(?<!\n)"[^"\s]', head):
        return "\n".join(map(_requoted, text.split("\n")))
    return text


def _requoted(line: str) -> str:
    if _unwrapped(line.strip()) != line.strip():
        return line
    return re.sub(r'(?<!\S)("{2,3})([^"\s][^"]*)\1(?!\S)', r'"\2"', line)


def _unwrapped(line: str) -> str:
    """A spreadsheet puts quotes around a whole line that it took for one cell."""
    match = re.fullmatch(_QUOTED, line) if line.startswith('"') else None
    return match[1].replace('""', '"') if match else line


def _split_keyword(line: str) -> tuple[str, str]:
    match = _KEYWORD.match(line)
    assert match
    return match[1], match[2]


def _value(rest: str) -> str:
    if quoted := re.fullmatch(_QUOTED + r"\s*(#.*)?", rest):
        return quoted[1].replace('""', '"')
    bare = re.split(r"\s#", rest)[0].strip()
    return bare if '"' in bare.strip('"') else bare.strip('"')


def _tokens(line: str) -> list[str]:
    if '"' not in line and "#" not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, comment, bare in _TOKEN.findall(line) if not comment]


def _tab_cells(line: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split("\t")]
    return [bare.strip() or quoted.replace('""', '"') for quoted, bare in _TAB_CELL.findall(line + "\t")[:-1]]


def _read_data(
    cells: Cells, lines: Iterator[tuple[int, str]], name_lines: list[str], counts: dict[str, str], whole_lines: bool
) -> None:
    """Fill `cells` from the lines up to END_DATA."""
    places, data, closed = [], [], False
    for number, line in lines:
        if closed := bool(_END.match(line)):
            break
        if line.lstrip()[:1] not in ("", "#"):
            places.append(number)
            data.append(line)
            if len(data) % 65536 == 0:
                check_size(cells.source, len(data))
    stated = counts.get("NUMBER_OF_SETS", "")
    if not closed:
        if stated != str(len(data)) or not whole_lines:
            raise InputError(f"{cells.source}: ends before END_DATA, so it was cut short. Save or copy it again.")
        cells.warn("has no END_DATA, but all the rows that it announces.")

    cells.names, cells.places = _names(name_lines, data[:1]), places
    check_size(cells.source, len(data), len(cells.names))
    # Between single tabs a cell may be empty or hold spaces. A file that aligns its names with tabs has no such rule.
    tabbed = bool(data) and "\t" in data[0].strip() and not any("\t\t" in line for line in name_lines)
    cells.columns = _quick_columns(data, cells.names, tabbed) or _columns(cells, data, tabbed, stated)
    if stated and stated != str(len(cells)):
        cells.warn(f"announces {stated[:20]} rows but has {len(cells)}. Check that none is missing.")


def _names(name_lines: list[str], first_row: list[str]) -> list[str]:
    names = [name for line in name_lines for name in _tokens(line)]
    between_tabs = [name for line in name_lines for name in _tab_cells(line) if name]
    row = [cell for line in first_row for cell in _tab_cells(line.strip()) if cell]
    spaced = "\t" in name_lines[0].strip() and len(row) <= len(between_tabs) < len(names)  # such as `Sample ID`
    return between_tabs if spaced and len(row) > 1 and not re.search(r"\d +-?\d+\.", "".join(first_row)) else names


def _quick_columns(data: list[str], names: list[str], tabbed: bool) -> list[Column] | None:
    if not data or not names:
        return None
    columns = columns_at_once(data, names, "\t" if tabbed else None)
    texts = ["\t" + "\t".join(column) + "\t" for column in columns or () if isinstance(column, list)]
    # A comment, padding or a quote out of place needs the rules of `_columns`.
    return None if any(mark in text for text in texts for mark in ("#", '"', "\t ", " \t")) else columns


def _columns(cells: Cells, data: list[str], tabbed: bool, stated: str) -> list[Column]:
    width = len(cells.names)
    rows = [_row(line, width, tabbed) for line in data]
    if rows and len(rows[0]) < width and (records := _joined(rows, width)) and stated == str(len(records)):
        cells.places, rows = [cells.places[start] for start in records], list(records.values())
    for index, row in enumerate(rows):
        if len(row) != width:
            raise wrong_width(cells.place(index), len(row), width)
    return transposed(rows, width)


def _row(line: str, width: int, tabbed: bool) -> list[str]:
    if tabbed:
        row = _tab_cells(re.sub(r'\s#\s[^"\t]*$', "", line) if "#" in line else line)
        if len(row) >= width and not any(row[width:]) and (row[0] or line[0] == '"'):
            return row[:width]
    tokens = _tokens(_unwrapped(line.strip()) if width > 1 else line)
    if len(tokens) != width and "\t" in line.strip():
        filled = [cell for cell in _tab_cells(line) if cell]
        return filled if len(filled) == width else tokens
    return tokens


def _joined(rows: list[list[str]], width: int) -> dict[int, list[str]]:
    """Records that run over several lines, by the index of their first."""
    records: dict[int, list[str]] = {}
    record: list[str] = []
    for index, row in enumerate(rows):
        if not index or len(record) >= width:
            records[index] = record = []
        record += row
    return records
