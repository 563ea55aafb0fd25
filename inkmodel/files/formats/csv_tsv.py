"""Reading and writing CSV and TSV. The header search and row clean-up also serve the sheets of a workbook."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest

from inkmodel.errors import InputError
from inkmodel.files.columns.names import HEX_COLOUR, HEX_NAME, WAVELENGTH, band, holds_numbers, is_known_column, key
from inkmodel.files.export_table import ExportTable
from inkmodel.files.formats._tab_columns import is_note, split_run_together, warn_of_notes
from inkmodel.files.formats.row_writer import PLAIN_NUMBER, render_rows
from inkmodel.files.limits import check_size
from inkmodel.files.raw_table import RawTable, parse_number, parse_regular_lines, transposed, wrong_width_error
from inkmodel.spelling import option

Row = tuple[int, list[str]]  # with its line
HEADER_WITHIN = 200  # lines
# A spreadsheet runs a cell that starts like this as a formula, unless an apostrophe leads it.
FORMULA = r"'*[=+\-@\t\r]"
GUARDED = re.compile("'" + FORMULA)
_SEPARATORS = {"\t": "TSV", ";": "CSV with semicolons", ",": "CSV", "|": "text between bars", " ": "text in columns"}
_SUMMARY = re.compile(r"(GRAND_)?(TOTALS?|SUM|SUMME|GESAMT|AVERAGE|AVG|MEAN|MITTELWERT)")


def parse(text: str, source: str, extra_names: Sequence[str] = ()) -> list[RawTable]:
    """The one table of a text. `extra_names` are further column names to look for."""
    lines = text.split("\n")
    tops = {separator: _top(lines, separator) for separator in _SEPARATORS}
    found = {separator: _best_header(top, extra_names) for separator, top in tops.items()}
    # Spaces divide nothing in a header that another separator divides: `L*, a*, b*, 400 nm`.
    if any(over_data and score > 1 and index == found[" "][2] for over_data, score, index in list(found.values())[:-1]):
        del found[" "]
    separator = max(found, key=lambda separator: (found[separator][:2], separator != " "))
    _, score, index = found[separator]
    if not score:
        raise no_header_error(source)
    top = tops[separator]
    start, names = top[index]
    body = lines[start : len(lines) - (not lines[-1])]
    if separator == "\t" and body:
        names = split_run_together(names, sum(map(bool, _split(body[0], separator))))
    check_size(source, len(body) - body.count(""), len(names))
    raw = RawTable(source, _SEPARATORS[separator], names, [], range(start + 1, start + len(body) + 1))
    # With a space before an opening quote, NumPy and the csv module disagree.
    regular = body and all(body) and separator != " " and (' "' not in text or separator + " " not in text)
    # Only a column that must hold numbers shows up an empty row, a comment or a row of units.
    if regular and any(map(holds_numbers, names)) and (columns := parse_regular_lines(body, names, separator)):
        raw.columns = [[cell.strip() for cell in c] if isinstance(c, list) else c for c in columns]
    else:
        fill(raw, _rows(body, separator, start, source))
    return [clean_up(raw, top[:index])]


def has_table(text: str, extra_names: Sequence[str]) -> bool:
    """Whether some line names columns and has numbers under it."""
    lines = text[:1_000_000].split("\n")
    return any(_best_header(_top(lines, separator), extra_names)[0] for separator in _SEPARATORS)


def no_header_error(source: str) -> InputError:
    return InputError(
        f"{source}: no row names columns of ink amounts, Lab, XYZ or spectra. Give a CGATS, CxF3, QTX, CSV or .xlsx "
        f"table with a header such as C,M,Y,K,380,390, or name its ink columns with {option('ink_columns')}."
    )


def _split(line: str, separator: str) -> list[str]:
    try:
        row = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def _top(lines: list[str], separator: str) -> list[Row]:
    """The rows among which the header must be: up to the first few that are mostly numbers."""
    top, numeric = [], 0
    for number, line in enumerate(islice(lines, HEADER_WITHIN), 1):
        top.append((number, _split(line, separator)))
        numeric += len(line) > 10 and sum(map(str.isdigit, line[:200])) > 0.6 * len(line[:200])
        if numeric > 8:
            break
    return top


def _rows(lines: list[str], separator: str, before: int, source: str) -> Iterator[Row]:
    text = "\n".join(line.strip(" ") for line in lines)
    reader, start = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 0
    try:
        for row in reader:
            yield before + start + 1, [cell.strip() for cell in row]
            start = reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, line {before + start + 1}: {error}. Look for a quote left open.") from error


def find_header(top: Sequence[Row], extra_names: Sequence[str]) -> tuple[int, int]:
    """How many column names the likeliest header has, and its index."""
    return _best_header(top, extra_names)[1:]


def _best_header(top: Sequence[Row], extra_names: Sequence[str]) -> tuple[bool, int, int]:
    """Free text may hold words such as `a` and `black`, so a line with numbers under it comes first."""
    keys = {key(name) for name in extra_names}
    rows = [(index, row, _score(row, keys)) for index, (_, row) in enumerate(top) if any(row)]
    best = (False, 0, 0)
    for position, (index, row, score) in enumerate(rows):
        below = rows[position + 1 : position + 4]
        over_hex = _leads_hex(row, [cells for _, cells, _ in below])
        if score or over_hex:
            found = (over_hex or _leads_numbers(below, min(score, 2)), score + over_hex, index)
            best = found if found[:2] > best[:2] else best
    return best


def _leads_hex(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row names a column of hex colours, and holds neither such a colour nor a number itself."""
    first = (next(filter(None, column), "") for column in zip_longest(*below))
    return any(
        name and HEX_COLOUR.fullmatch("#" + cell if HEX_NAME.fullmatch(key(name)) and cell[:1] != "#" else cell)
        for name, cell in zip(row, first, strict=False)
    ) and not any(HEX_COLOUR.fullmatch(cell) or cell.isdigit() for cell in row)


def _leads_numbers(below: list[tuple[int, list[str], int]], fewest: int) -> bool:
    """Whether numbers come before any other header does. A row of units, or an unread patch, may come first."""
    for _, row, score in below:
        numbers = [cell for cell in row if cell and parse_number(cell) is not None and not (score and band(cell))]
        if len(numbers) >= fewest or score > 1:
            return len(numbers) >= fewest
    return False


def _score(row: list[str], extra_names: set[str]) -> int:
    filled = [cell for cell in row if cell]
    if filled and WAVELENGTH.fullmatch(key(filled[0])):  # a spectrum runs down each further column, whatever its name
        return min(len(filled), 3) if len(filled) > 1 else 0
    numbers = {cell for cell in filled if cell[0] in "0123456789+-." and parse_number(cell) is not None}
    words = [
        cell for cell in filled if cell not in numbers and (is_known_column(cell) or key(cell) in (*extra_names, "HEX"))
    ]
    if len(numbers) != 1 and all(map(band, numbers)):  # wavelengths, or no numbers at all
        return len(words) + len(numbers)
    # Other numbers mean a row of data, unless its names are unmistakable.
    return len(words) if len(words) > len(numbers) or any(map(holds_numbers, words)) else 0


def fill(raw: RawTable, rows: Iterable[Row]) -> None:
    """Give `raw` the rows below its header, without empty ones, comments and a row of units."""
    width = len(raw.names)
    named = max((index + 1 for index, name in enumerate(raw.names) if name), default=0)
    places, kept, noted = list[int](), list[list[str]](), list[int]()
    for place, row in rows:
        is_remark = any(row) and row[0].startswith(("#", "```")) and not HEX_COLOUR.fullmatch(row[0])
        if not any(row) or (is_remark and (len(row) != width or not any(row[1:]))):
            continue
        if raw.format == "TSV" and any(row[width:]) and (is_note(row, width) or not all(row[:width])):
            noted.append(place)
            row = row[:width]
        if not any(row[:named]):  # only a note beside the table
            continue
        if len(row) < named or any(row[width:]):
            raise wrong_width_error(f"{raw.source}, {raw.unit} {place}", len(row), named)
        if not kept and _is_units(raw.names, row):
            raw.warn(f"{raw.unit} {place} holds no numbers, and is taken as a row of units.")
            continue
        places.append(place)
        kept.append(row + [""] * (width - len(row)))
        check_size(raw.source, len(kept), width)
    warn_of_notes(raw, noted)
    raw.places, raw.columns = places, transposed(kept, width)


def _is_units(names: list[str], row: list[str]) -> bool:
    under = [cell for name, cell in zip(names, row, strict=False) if is_known_column(name)]
    return any(under) and not any(re.search(r"\d", cell) for cell in under)


def keywords_above(above: Sequence[Row]) -> list[tuple[str, str]]:
    """The entries above a table, and any free text that may say how it was measured."""
    keywords = []
    for _, row in above:
        line = "\t".join(filter(None, row)).lstrip("#\t ")
        as_cgats = re.fullmatch(r'([A-Z][A-Z_\d]{3,60}) +"(.*)"', line)
        if entry := as_cgats or re.fullmatch(r"([^\W\d][\w /]{0,60}?) ?(?!://)[:=\t]\s*(.+)", line):
            keywords += [] if entry[1] == "sep" else [(key(entry[1]), entry[2].replace("\t", " "))]
        elif entry := re.fullmatch(r"([A-Z]+(?:_[A-Z]+)+|ILLUMINANT|OBSERVER|DEVCALSTD) +(.+)", line):
            keywords.append((entry[1], entry[2].replace("\t", " ")))
        elif re.search(r"\b(M[0-3]|D\d\d)\b", line):
            keywords.append(("COMMENT", line.replace("\t", " ")))
    return keywords


def clean_up(raw: RawTable, above: Sequence[Row]) -> RawTable:
    """Take keywords from the lines above the header, and undo what a spreadsheet adds."""
    raw.keywords += keywords_above(above)
    raw.names = [_unguarded(name) for name in raw.names]
    raw.columns = [
        [_unguarded(cell) for cell in c] if isinstance(c, list) and "'" in "".join(c) else c for c in raw.columns
    ]
    if len(raw) > 2 and _ends_in_summary(raw):
        raw.warn(f"{raw.unit} {raw.places[-1]} sums up the others, and is left out.")
        return raw.take(range(len(raw) - 1))
    return raw


def _unguarded(cell: str) -> str:
    return cell[1:] if GUARDED.match(cell) else cell


def _ends_in_summary(raw: RawTable) -> bool:
    last = raw.take([len(raw) - 1])
    first_word = next(filter(None, (last.text(column)[0] for column in range(len(raw.names)))), "")
    return bool(_SUMMARY.fullmatch(key(first_word)))


def render_delimited(export: ExportTable, separator: str) -> Iterator[bytes]:
    """One header line, then the rows."""
    metadata = {name: column[0] for name, column in export.metadata_columns().items()}
    names = _spreadsheet_cells([*export.text, *export.number_names, *metadata])
    yield (separator.join(names) + "\n").encode(errors="replace")
    end = "".join(separator + cell for cell in _spreadsheet_cells(list(metadata.values()))) + "\n"
    yield from render_rows(list(map(_spreadsheet_cells, export.text.values())), export.blocks, separator, "", end)


def _spreadsheet_cells(cells: list[str]) -> list[str]:
    if not re.search(r'[=+\-@\t\r\n,;"]', "".join(cells)):
        return cells
    written = {cell: _spreadsheet_cell(cell) for cell in set(cells)}
    return [written[cell] for cell in cells]


def _spreadsheet_cell(cell: str) -> str:
    if re.match(FORMULA, cell.lstrip(" ")) and not re.fullmatch(PLAIN_NUMBER, cell):
        cell = "'" + cell.lstrip(" ")
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', cell) else cell
