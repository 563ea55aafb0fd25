"""Writing CSV, TSV and strict CGATS.17."""

import re
from collections.abc import Iterable, Iterator

from inkmodel.files.cgats import COUNTS, STRUCTURE
from inkmodel.files.delimited import FORMULA
from inkmodel.files.outline import Outline
from inkmodel.files.rows import render_rows
from inkmodel.inks import Inks

_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"
_STANDARD_KEYWORDS = {
    *("ORIGINATOR", "DESCRIPTOR", "FILE_DESCRIPTOR", "CREATED", "MANUFACTURER", "PROD_DATE", "SERIAL", "MATERIAL"),
    *("INSTRUMENTATION", "MEASUREMENT_SOURCE", "PRINT_CONDITIONS"),
}
_STANDARD_FIELDS = re.compile(r"SAMPLE_(ID|NAME)|CMYK_[CMYK]|RGB_[RGB]|LAB_[LAB]|XYZ_[XYZ]")


def all_match(pattern: str, cells: list[str]) -> bool:
    joined = "\n".join(cells) + "\n"
    return joined.count("\n") == len(cells) and bool(re.fullmatch(f"(?:(?:{pattern})\n)*+", joined))


def render_delimited(outline: Outline, separator: str) -> Iterator[bytes]:
    """One header line, then the rows."""
    facts = {name: column[0] for name, column in outline.fact_columns().items()}
    names = _spreadsheet_cells([*outline.text, *outline.number_names, *facts])
    yield (separator.join(names) + "\n").encode(errors="replace")
    end = "".join(separator + cell for cell in _spreadsheet_cells(list(facts.values()))) + "\n"
    yield from render_rows(list(map(_spreadsheet_cells, outline.text.values())), outline.blocks, separator, "", end)


def _spreadsheet_cells(cells: list[str]) -> list[str]:
    if not re.search(r'[=+\-@\t\r\n,;"]', "".join(cells)):
        return cells
    written = {cell: _spreadsheet_cell(cell) for cell in set(cells)}
    return [written[cell] for cell in cells]


def _spreadsheet_cell(cell: str) -> str:
    if re.match(FORMULA, cell.lstrip(" ")) and not re.fullmatch(_NUMBER, cell):
        cell = "'" + cell.lstrip(" ")
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', cell) else cell


def quoted(text: str) -> str:
    """A CGATS string, which cannot hold a line break."""
    return '"' + " ".join(text.splitlines()).replace('"', '""') + '"'


def fact_keywords(outline: Outline, inks: Inks) -> dict[str, str]:
    """The facts as keywords, with ink names in ISO 28178's form."""
    keywords = dict(outline.facts)
    if keywords.pop("INK_NAMES", None):
        lines = (f"{len(inks)} {number} {name}" for number, name in enumerate(inks.names, 1))
        keywords["PROCESSCOLOR_ID"] = "\n".join(lines)
    return keywords


def render_cgats(
    outline: Outline, keywords: dict[str, str], identifier: str = "CGATS.17", bare_ids: bool = False
) -> Iterator[bytes]:
    """One table. Every name that is not standard is declared, and all text is in quotes."""
    names = _identifiers([*outline.text, *outline.number_names])
    lines = [identifier]
    keywords = {"ORIGINATOR": "inkstation", **keywords}
    for name, value in zip(_identifiers(keywords), keywords.values(), strict=True):
        lines += [] if name in _STANDARD_KEYWORDS else [f'KEYWORD\t"{name}"']
        lines += [f"{name}\t{quoted(line)}" for line in value.split("\n")]
    lines += [f'KEYWORD\t"{name}"' for name in names if not _STANDARD_FIELDS.fullmatch(name)]
    lines += [f"NUMBER_OF_FIELDS\t{len(names)}", "BEGIN_DATA_FORMAT", "\t".join(names), "END_DATA_FORMAT"]
    lines += [f"NUMBER_OF_SETS\t{len(outline)}", "BEGIN_DATA", ""]
    yield "\n".join(lines).encode(errors="replace")
    text = [
        cells if name == "SAMPLE_ID" and bare_ids else _cgats_cells(name, cells) for name, cells in outline.text.items()
    ]
    yield from render_rows(text, outline.blocks, "\t", '""')
    yield b"END_DATA\n"


def _cgats_cells(name: str, cells: list[str]) -> list[str]:
    if name not in ("SAMPLE_NAME", "SAMPLE_LOC", "pattern") and all_match(_NUMBER, cells):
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
