"""Reading and writing CGATS text (CGATS.5, CGATS.17, ISO 28178).

The reader accepts what programs really write, including Argyll's .ti1, .ti2 and .ti3. The writer is strict CGATS.17.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from inkmodel.errors import InputError
from inkmodel.files.columns.names import METADATA, OWN_COLUMNS, canonical, holds_numbers
from inkmodel.files.export_table import ExportTable
from inkmodel.files.formats._tab_columns import by_position, split_run_together
from inkmodel.files.formats.row_writer import PLAIN_NUMBER, render_rows
from inkmodel.files.limits import check_size
from inkmodel.files.metadata import CALIBRATION
from inkmodel.files.raw_table import Column, RawTable, parse_regular_lines, transposed, wrong_width_error
from inkmodel.inks import Inks

ARGYLL_FORMATS = {"CTI1": "Argyll .ti1", "CTI2": "Argyll .ti2", "CTI3": "Argyll .ti3", "CAL": "Argyll .cal"}
STRUCTURE = ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA")
COUNTS = ("KEYWORD", "DATA_FORMAT_IDENTIFIER", "NUMBER_OF_FIELDS", "NUMBER_OF_SETS")

_QUOTED = r'"((?:[^"]|"")*+)"'
_TOKEN = re.compile(_QUOTED + r"(?!\S)|(#.*)|(\S+)")
_TAB_CELL = re.compile(rf" *(?:{_QUOTED} *(?=\t|$)|([^\t]*))(?:\t|$)")
_OPENING = re.compile(r'^[ \t"]*BEGIN_DATA(_FORMAT\b|[ \t",;]*$)', re.I | re.M)
_END = re.compile(r'\s*(END_DATA(?![^\s#])|"END_DATA"\s*$)', re.I)
_KEYWORD = re.compile(r'"?([^\s"]*)"?\s*(.*)', re.S)

_STANDARD_KEYWORDS = {
    *("ORIGINATOR", "DESCRIPTOR", "FILE_DESCRIPTOR", "CREATED", "MANUFACTURER", "PROD_DATE", "SERIAL", "MATERIAL"),
    *("INSTRUMENTATION", "MEASUREMENT_SOURCE", "PRINT_CONDITIONS"),
}
_STANDARD_FIELDS = re.compile(r"SAMPLE_(ID|NAME)|CMYK_[CMYK]|RGB_[RGB]|LAB_[LAB]|XYZ_[XYZ]")


def is_cgats(text: str) -> bool:
    head = text[:200_000]
    return bool(_OPENING.search(head) or re.match(r"\s*(CGATS\.\d|CTI\d|ISO28178|IT8\.7)\S*[ \t]*\n", head))


def has_sections(text: str) -> bool:
    """Whether there is a BEGIN_DATA or BEGIN_DATA_FORMAT. Without one, a CGATS title may stand over a plain table."""
    return bool(_OPENING.search(text[:200_000]))


@dataclass
class _Header:
    keywords: list[tuple[str, str]] = field(default_factory=list)
    name_lines: list[str] = field(default_factory=list)
    counts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def parse(text: str, source: str) -> list[RawTable]:
    """Every table of a file. One that has no names of its own takes those of the table before it."""
    lines = enumerate(_undo_spreadsheet(text).split("\n"), 1)
    tables: list[RawTable] = []
    header, format, in_names, name_lines = _Header(), "CGATS", False, list[str]()
    for number, raw_line in lines:
        line = _unwrapped(raw_line.strip())
        if not line or line.startswith("#"):
            continue
        word, rest = _split_keyword(line)
        if word.upper() == "BEGIN_DATA":
            name_lines = header.name_lines or name_lines
            if not name_lines:
                maker = "is a ColorBurst file, with no column names: " if "colorburst" in text[:2000].lower() else ""
                raise InputError(
                    f"{source}, line {number}: {maker}no BEGIN_DATA_FORMAT names the columns. Add that section."
                )
            check_size(source, tables=len(tables) + 1)
            raw = RawTable(source, format, [], [], [], header.keywords, warnings=header.warnings)
            _read_data(raw, lines, name_lines, header.counts, whole_lines=text.endswith("\n"))
            tables.append(raw)
            header, in_names = _Header(), False
        elif word.upper() == "BEGIN_DATA_FORMAT" or in_names:
            placed = raw_line if line == raw_line.strip() else line  # with the tabs that give its names their places
            beside = "" if _is_note_beside(line, rest) else rest
            names, *closed = re.split(r'(?i)"?\bEND_DATA_FORMAT\b', placed if in_names else beside)
            header.name_lines += [names] if names.strip() else []
            in_names = not closed
        elif word.upper() in ARGYLL_FORMATS and not (word.upper() == "CAL" and _value(rest)[:1].isalnum()):
            format = ARGYLL_FORMATS[word.upper()]
        elif word.upper() in COUNTS:
            header.counts[word.upper()] = _value(rest)
        elif rest in METADATA:
            header.warnings.append(f"{source}, line {number}: {rest} comes after its value, and is ignored.")
        elif rest and word[:1].isalpha():
            header.keywords.append((word.rstrip(":"), _value(rest)))
    if not tables:
        raise InputError(f"{source}: ends before BEGIN_DATA, so it was cut short. Save or copy it again.")
    if header.name_lines or header.counts:
        tables[0].warn("ends in the header of a further table. Check that it was not cut short.")
    _note_calibration(tables)
    return tables


def _is_note_beside(line: str, rest: str) -> bool:
    """Whether what follows BEGIN_DATA_FORMAT is a note: far to the right, or in the next cell and no column's name."""
    names = (word for word in _tokens(rest) if holds_numbers(word) or canonical(word) in (*OWN_COLUMNS, *STRUCTURE))
    return "\t\t" + rest in line or ("\t" + rest in line and not any(names))


def _note_calibration(tables: list[RawTable]) -> None:
    """Argyll's CAL table holds the curves that a chart was printed through. It goes along as a keyword."""
    for raw in tables:
        if raw.format == ARGYLL_FORMATS["CAL"]:
            raw.ink_scale = 1
            raw.warn("this CAL table holds calibration curves, not patches. Its rows are the curves' outputs.")
            if raw is not tables[0]:
                rows = [raw.names, *zip(*map(raw.text, range(len(raw.names))), strict=True)]
                tables[0].keywords += [(CALIBRATION, " ".join(row)) for row in rows]
                tables[0].notes.append("calibration: the ink amounts were printed through the curves of its CAL table")
                return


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
    rest = (
        rest if rest.startswith('"') and '"\t\t' not in rest else rest.partition("\t\t")[0]
    )  # without notes beside it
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
    raw: RawTable, lines: Iterator[tuple[int, str]], name_lines: list[str], counts: dict[str, str], whole_lines: bool
) -> None:
    """Fill `raw` from the lines up to END_DATA."""
    places, data, closed = [], [], False
    for number, line in lines:
        if closed := bool(_END.match(line)):
            break
        if line.lstrip()[:1] not in ("", "#"):
            places.append(number)
            data.append(line)
            if len(data) % 65536 == 0:
                check_size(raw.source, len(data))
    stated = counts.get("NUMBER_OF_SETS", "")
    if not closed:
        if stated != str(len(data)) or not whole_lines:
            raise InputError(f"{raw.source}: ends before END_DATA, so it was cut short. Save or copy it again.")
        raw.warn("has no END_DATA, but all the rows that it announces.")

    raw.names, raw.places = _names(name_lines, data[:1]), places
    check_size(raw.source, len(data), len(raw.names))
    # Between tabs a cell may be empty or hold spaces, and a column without a name may be a spacer.
    tabbed = bool(raw.names) and any("\t" in line.strip() for line in data[:20])
    header = split_run_together(_tab_cells(name_lines[0]), len(raw.names))
    header = header if tabbed and [name for name in header if name] == raw.names else raw.names
    quick = _quick_columns(data, raw.names, tabbed) if header[: len(raw.names)] == raw.names else None
    raw.columns = quick or _columns(raw, data, header if tabbed else None, stated)
    if stated and stated != str(len(raw)):
        raw.warn(f"announces {stated[:20]} rows but has {len(raw)}. Check that none is missing.")


def _names(name_lines: list[str], first_row: list[str]) -> list[str]:
    names = [name for line in name_lines for name in _tokens(line)]
    filled = sum(bool(cell) for line in first_row for cell in _tab_cells(line))
    header = split_run_together([name for line in name_lines for name in _tab_cells(line.strip())], filled)
    between_tabs = list(filter(None, header))
    end = len(header) if len(name_lines) == 1 else None  # past it are notes
    row = [cell for line in first_row for cell in _tab_cells(line.strip())[:end] if cell]
    spaced = "\t" in name_lines[0].strip() and len(row) <= len(between_tabs) < len(names)  # such as `Sample ID`
    return between_tabs if spaced and len(row) > 1 and not re.search(r"\d +-?\d+\.", "".join(first_row)) else names


def _quick_columns(data: list[str], names: list[str], tabbed: bool) -> list[Column] | None:
    if not data or not names:
        return None
    columns = parse_regular_lines(data, names, "\t" if tabbed else None)
    texts = ["\t" + "\t".join(column) + "\t" for column in columns or () if isinstance(column, list)]
    # A comment, padding or a quote out of place needs the rules of `_columns`.
    return None if any(mark in text for text in texts for mark in ("#", '"', "\t ", " \t")) else columns


def _columns(raw: RawTable, data: list[str], header: list[str] | None, stated: str) -> list[Column]:
    """`header` is the names in their places, if the rows have tabs."""
    width = len(raw.names)
    rows = [_packed(line, width) for line in data]
    if rows and len(rows[0]) < width and (records := _joined(rows, width)) and stated == str(len(records)):
        raw.places, rows = [raw.places[start] for start in records], list(records.values())
    elif header and all(raw.names):
        cells = [_tab_cells(re.sub(r'\s#\s[^"\t]*$', "", line) if "#" in line else line) for line in data]
        rows = by_position(raw, header, cells, rows)
    for index, row in enumerate(rows):
        if len(row) != width:
            raise wrong_width_error(raw.place(index), len(row), width)
    return transposed(rows, width)


def _packed(line: str, width: int) -> list[str]:
    """A row's values, whatever the gaps between them."""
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


def all_match(pattern: str, cells: list[str]) -> bool:
    joined = "\n".join(cells) + "\n"
    return joined.count("\n") == len(cells) and bool(re.fullmatch(f"(?:(?:{pattern})\n)*+", joined))


def quoted(text: str) -> str:
    """A CGATS string, which cannot hold a line break."""
    return '"' + " ".join(text.splitlines()).replace('"', '""') + '"'


def metadata_keywords(export: ExportTable, inks: Inks) -> dict[str, str]:
    """The metadata as keywords, with ink names in ISO 28178's form."""
    keywords = dict(export.metadata)
    if keywords.pop("INK_NAMES", None):
        lines = (f"{len(inks)} {number} {name}" for number, name in enumerate(inks.names, 1))
        keywords["PROCESSCOLOR_ID"] = "\n".join(lines)
    return keywords


def render_cgats(
    export: ExportTable, keywords: dict[str, str], identifier: str = "CGATS.17", bare_ids: bool = False
) -> Iterator[bytes]:
    """One table. Every name that is not standard is declared, and all text is in quotes."""
    names = _identifiers([*export.text, *export.number_names])
    lines = [identifier]
    keywords = {"ORIGINATOR": "inkstation", **keywords}
    for name, value in zip(_identifiers(keywords), keywords.values(), strict=True):
        lines += [] if name in _STANDARD_KEYWORDS else [f'KEYWORD\t"{name}"']
        lines += [f"{name}\t{quoted(line)}" for line in value.split("\n")]
    lines += [f'KEYWORD\t"{name}"' for name in names if not _STANDARD_FIELDS.fullmatch(name)]
    lines += [f"NUMBER_OF_FIELDS\t{len(names)}", "BEGIN_DATA_FORMAT", "\t".join(names), "END_DATA_FORMAT"]
    lines += [f"NUMBER_OF_SETS\t{len(export)}", "BEGIN_DATA", ""]
    yield "\n".join(lines).encode(errors="replace")
    text = [
        cells if name == "SAMPLE_ID" and bare_ids else _cgats_cells(name, cells) for name, cells in export.text.items()
    ]
    yield from render_rows(text, export.blocks, "\t", '""')
    yield b"END_DATA\n"


def _cgats_cells(name: str, cells: list[str]) -> list[str]:
    if name not in ("SAMPLE_NAME", "SAMPLE_LOC", "pattern") and all_match(PLAIN_NUMBER, cells):
        return cells
    written = {cell: quoted(cell) for cell in set(cells)}
    return [written[cell] for cell in cells]


def _identifiers(names: Iterable[str]) -> list[str]:
    """Distinct single words that no reader takes for a number or for part of the syntax."""
    words: dict[str, None] = {}
    for name in names:
        word = re.sub(r"[^\w.-]+", "_", name).strip("_") or "UNNAMED"
        if not (word[0].isalpha() or re.fullmatch(r"\d+CLR_\d+", word)) or word.upper() in (*STRUCTURE, *COUNTS):
            word = "FIELD_" + word
        while word in words:
            word += "_"
        words[word] = None
    return list(words)
