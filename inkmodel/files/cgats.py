"""The syntax of CGATS.17 text."""

import re

from inkmodel.errors import InputError
from inkmodel.files.fields import Cells

_TOKEN = re.compile(r'"((?:[^"]|"")*)"|(#.*)|(\S+)')
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_STRUCTURE = {"KEYWORD", "NUMBER_OF_FIELDS", "NUMBER_OF_SETS"}


def parse(text: str, source: str) -> Cells:
    """The first table of a file."""
    cells, section = Cells(source, [], []), ""
    for number, line in enumerate(text.splitlines(), 1):
        words = [bare or quoted.replace('""', '"') for quoted, comment, bare in _TOKEN.findall(line) if not comment]
        if not words:
            continue
        if words[0] == "END_DATA":
            return cells
        if words[0] in ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA"):
            section = words[0]
        elif section == "BEGIN_DATA_FORMAT":
            cells.names += words
        elif section == "BEGIN_DATA":
            cells.rows.append(words)
            cells.lines.append(number)
        elif len(words) > 1 and words[0] not in _STRUCTURE:
            cells.keywords[words[0]] = " ".join(words[1:])
    raise InputError(f"{source}: ends before END_DATA, so it was cut short. Save or copy it again.")


def render(cells: Cells) -> str:
    lines = ["CGATS.17"]
    for key, value in cells.keywords.items():
        lines += [f"KEYWORD\t{_quote(key)}", f"{key}\t{_quote(value)}"]
    lines += [
        f"NUMBER_OF_FIELDS\t{len(cells.names)}",
        "BEGIN_DATA_FORMAT",
        "\t".join(cells.names),
        "END_DATA_FORMAT",
    ]
    lines += [f"NUMBER_OF_SETS\t{len(cells.rows)}", "BEGIN_DATA"]
    lines += ["\t".join(cell if _NUMBER.fullmatch(cell) else _quote(cell) for cell in row) for row in cells.rows]
    return "\n".join([*lines, "END_DATA", ""])


def _quote(text: str) -> str:
    return '"' + " ".join(text.splitlines()).replace('"', '""') + '"'
