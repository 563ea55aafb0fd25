"""The syntax of CSV: one header line, then the rows."""

import csv
import io

from inkmodel.errors import InputError
from inkmodel.files.fields import Cells


def parse(text: str, source: str) -> Cells:
    reader = csv.reader(io.StringIO(text, newline=""))
    try:
        rows = [(reader.line_num, row) for row in reader if row]
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: {error}. Give a CGATS or CSV table.") from error
    return Cells(source, rows[0][1], [row for _, row in rows[1:]], [line for line, _ in rows[1:]])


def render(cells: Cells) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([cells.names, *cells.rows])
    return out.getvalue()
