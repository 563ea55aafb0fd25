"""The sheet position last sighted on each table, saved as the starting point for later searches."""

from contextlib import suppress
from pathlib import Path

import click
import numpy as np

from inkmodel.errors import InputError
from inkmodel.spelling import option
from inkmodel.storage import read_document, write_document
from station.session.xy_table.sheet_finder import Frame

FORMAT_VERSION = 1


def positions_path() -> Path:
    return Path(click.get_app_dir("inkstation")) / "tables.json"


def load_position(table: str) -> Frame | None:
    """None if no position is saved for this table."""
    return _frames().get(table)


def save_position(table: str, frame: Frame) -> None:
    frames = {table: frame}
    with suppress(InputError):  # sighting again is the remedy for a damaged file
        frames = _frames() | frames
    write_document(
        positions_path(),
        "tables",
        FORMAT_VERSION,
        {"frames": {name: one.matrix.tolist() for name, one in frames.items()}},
    )


def _frames() -> dict[str, Frame]:
    path, remedy = positions_path(), f"Delete it, or teach the position again with {option('sight', True)}."
    if not path.exists():
        return {}
    document = read_document(path, "tables", FORMAT_VERSION, remedy)
    try:
        return {name: Frame(np.array(matrix, dtype=float).reshape(2, 3)) for name, matrix in document["frames"].items()}
    except (KeyError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{path}: damaged. {remedy}") from error
