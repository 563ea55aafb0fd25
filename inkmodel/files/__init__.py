"""Tables on disk. `read_table` goes by a file's content, `write_table` by its extension."""

from pathlib import Path

from inkmodel.files import cgats, delimited
from inkmodel.files.combine import join, stack
from inkmodel.files.fields import from_cells, to_cells
from inkmodel.files.reading import Reading
from inkmodel.storage import PathLike, read_bytes, write_text
from inkmodel.table import Table

__all__ = ["Reading", "join", "read_table", "stack", "write_table"]


def read_table(path: PathLike, reading: Reading | None = None) -> Table:
    """Read a CGATS or CSV table."""
    text = read_bytes(path).decode("utf-8-sig", errors="replace")
    parse = cgats.parse if "BEGIN_DATA" in text else delimited.parse
    return from_cells(parse(text, str(path))).measured_as((reading and reading.condition) or None)


def write_table(table: Table, path: PathLike) -> None:
    """Write CSV to a name that ends in .csv, and CGATS to any other."""
    render = delimited.render if Path(path).suffix.lower() == ".csv" else cgats.render
    write_text(path, render(to_cells(table)))
