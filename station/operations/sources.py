"""Opening what a request names: by its path, or from Python the thing itself."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeGuard

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, read_conditions, read_table, stack
from inkmodel.files.read import parse_file
from inkmodel.models import Model, is_model_file, load_model
from inkmodel.models.plugins import adopt, predicts
from inkmodel.request import Request
from inkmodel.spelling import command, option
from inkmodel.storage import PathLike
from inkmodel.table import Table
from station.context import Context
from station.media import home
from station.media.medium import MEASUREMENTS_FILE, Medium

if TYPE_CHECKING:
    from charts.chart import Chart
    from station.session.record import Record

TableSource: TypeAlias = "Table | Record | Chart | PathLike"
ModelSource = Model | Medium | PathLike
SourceKind = Literal["model", "profile", "report", "file", "session", "pages", "job", "folder", "absent"]
_FOLDERS: dict[str, SourceKind] = {
    "journal.jsonl": "session",
    "chart.json": "pages",  # a chart, or a rendered picture
    "result.json": "job",
    "session/journal.jsonl": "job",
}


class ReadsTables(Request, ReadOptions):
    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.given(ReadOptions))


def kind_of(source: PathLike) -> SourceKind:
    """The one place that tells what a path holds."""
    path = Path(source)
    if path.is_dir():
        return next((kind for name, kind in _FOLDERS.items() if (path / name).exists()), "folder")
    if not path.is_file():
        return "file" if path.exists() else "absent"
    if is_model_file(path):
        return "model"
    with path.open("rb") as file:
        head = file.read(2000)
    if head[36:40] == b"acsp":  # ICC.1, section 7.2.9
        return "profile"
    return "report" if b'<meta name="generator" content="inkstation' in head else "file"


def is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def medium_named(source: object) -> Medium | None:
    """A name is a medium's if no file, session or job has it."""
    if isinstance(source, Medium):
        return source
    if not isinstance(source, str) or (os.path.exists(source) and kind_of(source) not in ("folder", "pages")):  # noqa: PTH110 - any text
        return None
    return home.find(source) if home.look_up(source) else None


def is_model(source: object) -> bool:
    """Where readings would do as well, a profile that embeds its own stands for those."""
    kind = kind_of(source) if is_path(source) else None
    if is_path(source) and kind == "profile":
        with suppress(InputError):
            return not parse_file(source, ReadOptions())
    if predicts(source) or kind in ("model", "profile") or medium_named(source):
        return True
    _refuse_misspelt_medium(source)
    return False


def name_of(model: ModelSource) -> str:
    return model.name if isinstance(model, Medium) else str(model) if is_path(model) else "the model"


def open_model(source: Any) -> Model:
    """A model, a model's or a profile's file, or a medium."""
    if predicts(source):
        return adopt(source)
    if isinstance(source, str) and Path(source).is_dir() and home.look_up(source):  # no folder is a model
        source = home.find(source)
    if medium := medium_named(source):
        return load_model(medium.model_file)
    _refuse_misspelt_medium(source)
    return load_model(_path(source, "a model"))


def _refuse_misspelt_medium(source: object) -> None:
    if isinstance(source, str) and kind_of(source) == "absent" and (near := home.suggestion(source)):
        raise InputError(f"{source}: there is no such file or medium. {near}")


def open_chart(source: Any) -> "Chart":
    from charts.chart import Chart, load_chart

    return source if isinstance(source, Chart) else load_chart(_path(source, "a chart"))


def open_session(source: Any) -> "Record":
    from station.session.record import Record, read_session

    return source if isinstance(source, Record) else read_session(_path(source, "a session"))


def open_table(source: Any, context: Context, options: ReadOptions | None = None) -> Table:
    """A file's table, a session's readings (from its journal), or a chart's patches."""
    if isinstance(source, Table):
        return source
    if not is_path(source):
        from charts.chart import Chart
        from station.session.record import Record

        if isinstance(source, Record | Chart):
            return source.measurements() if isinstance(source, Record) else source.patches
    path, options = Path(_path(source, "a table, a session or a chart")), options or ReadOptions()
    match kind_of(path):
        case "session":
            table = open_session(path).measurements().measured_as(options.condition)
        case "pages":
            table = open_chart(path).patches
        case "job" | "folder":
            remedy = "Name a file in it, or a session's folder."
            raise InputError(f"{path}: is a folder, but not a session or a chart. {remedy}")
        case "absent" if medium := medium_named(source):
            remedy = f"Name a file of readings, such as {medium.file(MEASUREMENTS_FILE)}."
            raise InputError(f"{source}: is a medium, which stands only for its model. {remedy}")
        case _:
            table = read_table(path, options)
    context.warn("file", *table.warnings)
    return table


def open_tables(sources: Sequence[Any], context: Context, options: ReadOptions | None = None) -> Table:
    """Several sources, one after another."""
    tables = [open_table(source, context, options) for source in sources]
    if not tables:
        raise InputError("no measurements were given. Name a file or a session.")
    if len(tables) == 1:
        return tables[0]
    context.warn("file", *(table := stack(tables)).warnings)
    return table


def open_model_or_table(source: Any, context: Context, options: ReadOptions | None = None) -> Model | Table:
    return open_model(source) if is_model(source) else open_table(source, context, options)


def open_reference(source: Any, context: Context, condition: str | None = None) -> Model | Table:
    """What a print is judged by. Of a file with several conditions, the one in which the print was measured.

    A profile is its tables, which are what a printer is asked to match. Only without any is it its embedded readings.
    """
    kind = kind_of(source) if is_path(source) else None
    if kind == "profile":
        try:
            return open_model(source)
        except InputError:
            if is_model(source):
                raise
            context.note(f"{source}: has no printer's tables that can be read, so the readings in it are the aim.")
    if kind == "absent" and not medium_named(source):
        from inkmodel.correction import AIMS  # SciPy

        if str(source).lower() in AIMS:
            remedy = f"Name a reference's file; for G7, give {option('tolerances', 'g7')} instead."
            raise InputError(f"{source}: is an aim of {command('curves')}. {remedy}")
    if kind not in ("file", "profile"):
        return open_model_or_table(source, context)
    tables = read_conditions(source, ReadOptions())
    table = next((one for one in tables if len(tables) == 1 or one.condition == condition), None)
    if table is None:
        stated = ", ".join(str(one.condition) for one in tables)
        picking = f"Pick the print's with {command('convert', source, 'AIM.txt', condition=condition)}"
        raise InputError(
            f"{source}: has readings for {stated}. {picking if condition else 'Give ' + option('condition')}."
        )
    context.warn("file", *table.warnings)
    return table


def as_rows(source: Any, width: int, what: str) -> tuple[list[str], Floats] | None:
    """Names and numbers, if Python gave one row of numbers or many in place of a table."""
    if not isinstance(source, list | tuple | np.ndarray):
        return None
    try:
        rows = np.atleast_2d(np.asarray(source, dtype=float))
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.shape[1:] != (width,) or not np.isfinite(rows).all():
        raise InputError(f"these {what} are not rows of {width} numbers. Correct them.")
    return [str(row + 1) for row in range(len(rows))], rows


def _path(source: object, wanted: str) -> PathLike:
    if not is_path(source):
        raise InputError(f"{wanted} is needed here, not a {type(source).__name__}. Give one, or its path.")
    return source
