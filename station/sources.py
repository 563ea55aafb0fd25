"""What a command takes as a table: a file, a session or a chart."""

from pathlib import Path

from inkmodel.errors import InputError
from inkmodel.files import read_table
from inkmodel.storage import PathLike
from inkmodel.table import Table


def load_measurements(source: PathLike) -> Table:
    """A file's table, a session's readings (from its journal), or a chart's patches."""
    path = Path(source)
    if not path.is_dir():
        return read_table(path)
    if (path / "journal.jsonl").exists():
        from station.record import read_session

        return read_session(path).measurements()
    if (path / "chart.json").exists():
        from charts.chart import load_chart

        return load_chart(path).patches
    raise InputError(f"{path}: is a folder, but not a session or a chart. Name a file in it, or a session's folder.")
