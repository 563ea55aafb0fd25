"""Writing one or more tables as a single file."""

from collections.abc import Sequence

from inkmodel.files import merge, write_table
from inkmodel.storage import PathLike
from inkmodel.table import Table
from station.console import show_warnings


def write_converted(tables: Sequence[Table], output: PathLike, add: str | Sequence[str] = ()) -> Table:
    """Join or stack the tables, add the calculated columns that `add` names, and write the result."""
    table = tables[0]
    if len(tables) > 1:
        table = merge(tables)
        show_warnings(table.warnings)
    if add:
        from inkmodel.curves.tone_columns import add_columns

        table = add_columns(table, add)
        show_warnings(table.warnings)
    show_warnings(write_table(table, output))
    return table
