"""Reading, writing and converting tables."""

from collections.abc import Sequence
from html import escape
from typing import Any

from inkmodel import files
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkstation._calling import call, options_of
from station.console import console_context
from station.operations import tables
from station.operations.outputs import output_path, protect_output
from station.operations.sources import ModelSource, TableSource, open_table


@options_of(tables.read)
def read_table(source: TableSource, **options: Any) -> Table:
    """The table in a file of any format, in a session or in a chart.

    `options` settle what a file leaves open. They are the flags of `station info`, such as `condition="M1"`.

    >>> table = ink.read_table("my-session/measurements.txt")
    >>> len(table), str(table.inks), table.spectra.shape
    (83, 'C,M,Y,K', (83, 36))
    """
    return call(tables.read, options, source=source).value


def write_table(table: TableSource, path: PathLike) -> list[str]:
    """Write a table in the format of the path's extension, and return warnings of what that format could not hold.

    Other readings that were in the file are first copied to a name that ends in `.bak`.

    >>> ink.write_table(session, "readings.csv")
    []
    """
    protect_output(path := output_path(path), table, readings=False)
    return files.write_table(open_table(table, console_context()), path)


@options_of(tables.convert)
def convert(
    sources: "TableSource | Sequence[TableSource]", output: PathLike, add: str | Sequence[str] = (), **options: Any
) -> Table:
    """Write one or more tables to `output`, as `station convert` does. `options` are those of `read_table`.

    A patch list and a file of its readings are joined side by side. Other tables are put one after another.
    `add` names columns to calculate: any of `density-t`, `density-e`, `tone` and `sctv`.

    >>> len(ink.convert("my-session", "readings.ti3"))
    83
    """
    return call(tables.convert, options, sources=sources, output=output, add=add).value


class Info(dict[str, Any]):
    """Figures by name, which show as the command's lines."""

    def __init__(self, figures: dict[str, Any], lines: Sequence[str] = ()) -> None:
        super().__init__(figures)
        self._lines = lines

    def __repr__(self) -> str:
        return "\n".join(self._lines)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


@options_of(tables.info)
def info(source: "TableSource | ModelSource", **options: Any) -> Info:
    """What `station info` says of a table, a model or a medium: its JSON as a dictionary, which prints as its lines.

    Of a file with several measurement conditions it is the first, and `conditions` lists them all.

    >>> ink.info(session)["patches"], ink.info(model)["learned"]["colorants"][:4]
    (83, ['paper', 'C', 'M', 'C+M'])
    """
    result = call(tables.info, options, source=source)
    first, *others = result.figures
    return Info(first | ({"conditions": result.figures} if others else {}), result.lines)
