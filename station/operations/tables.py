"""Describing and converting tables."""

from pathlib import Path
from typing import Any

from inkmodel.files import merge, read_conditions, write_table
from inkmodel.files.summary import describe, summary
from inkmodel.models import Model
from inkmodel.models.description import Description
from inkmodel.request import FILE, Text, argument, keyword
from inkmodel.spelling import option
from inkmodel.table import Table, without_matrix
from station.context import Context
from station.operations.media import NamesMedium, show
from station.operations.operation import Result, operation
from station.operations.outputs import protect_output
from station.operations.sources import (
    ReadsTables,
    TableSource,
    is_model,
    is_path,
    medium_named,
    name_of,
    open_model,
    open_table,
)


class Info(ReadsTables):
    source: TableSource = argument()


@operation
def read(request: Info, context: Context) -> Result[Table]:
    return Result(open_table(request.source, context, request.read_options))


@operation
def info(request: Info, context: Context) -> Result[list[Table] | Model]:
    """A model, or a table for each measurement condition."""
    if is_model(request.source):
        return _about_model(request.source, context)
    if is_path(request.source) and not Path(request.source).is_dir():
        tables = read_conditions(request.source, request.read_options)
        context.warn("file", *dict.fromkeys(warning for table in tables for warning in table.warnings))
    else:
        tables = [open_table(request.source, context, request.read_options)]
    lines = [line for table in tables for line in ("", *describe(table))][1:]
    if len(tables) > 1:
        lines += ["", f"Other commands need {option('condition')} {' or '.join(str(one.condition) for one in tables)}."]
    return Result(tables, lines, [summary(one) | {"keywords": without_matrix(one.keywords)} for one in tables])


def _about_model(source: Any, context: Context) -> Result[list[Table] | Model]:
    if (medium := medium_named(source)) and medium.version is None:
        shown = show(NamesMedium(name=medium.name), context)
        return Result([], shown.lines, [shown.figures])
    scope = (model := open_model(source)).scope
    facts: dict[str, Any] = {
        "model": model.name,
        "inks": str(scope.inks),
        "ink_limit_percent": scope.ink_limit and round(100 * scope.ink_limit, 6),
        "patches": scope.patches,
        "wavelengths": str(scope.grid) if scope.grid else None,
        "condition": scope.condition,
        "screen": without_matrix(scope.screen),
        "measured": scope.measured,
        "source": scope.source,
        "simulated": scope.simulated,
    }
    words = facts | {"screen": ", ".join(facts["screen"].values()), "simulated": "yes" if scope.simulated else ""}
    lines = [f"{name_of(source)}", *(f"  {key.replace('_', ' ')}: {value}" for key, value in words.items() if value)]
    learned = Description(model.describe(), model.learned)
    lines += [*learned, *learned.tables(), *map(str, model.concerns)]
    facts["learned"] = learned.summary()
    facts["concerns"] = [one.summary() for one in model.concerns]
    if medium:
        shown = show(NamesMedium(name=medium.name), context)
        lines, facts = [*shown.lines, "", "The model in use:", *lines[1:]], facts | shown.figures
    return Result(model, lines, [facts])


class Convert(ReadsTables):
    """OUTPUT's extension picks the format: .txt (CGATS), .csv, .tsv, .xlsx, .cxf, .qtx, Argyll's .ti1, .ti2 and .ti3,
    or i1Profiler's .pxf and .mxf.

    A patch list and a file of its readings are joined side by side. Other inputs are put one after another.
    """

    sources: tuple[TableSource, ...] = argument(repeatable=True)
    output: Path = argument(FILE)
    add: tuple[str, ...] = keyword(Text("NAME,..."), "Add columns: density-t, density-e, tone, sctv.", repeatable=True)


@operation
def convert(request: Convert, context: Context) -> Result[Table]:
    protect_output(request.output, *request.sources, readings=False)  # `write_table` keeps a copy of those
    table, *others = [open_table(source, context, request.read_options) for source in request.sources]
    if others:
        context.warn("file", *(table := merge([table, *others])).warnings)
    if any(request.add):
        from inkmodel.curves.tone_columns import add_columns

        context.warn("file", *(table := add_columns(table, ",".join(request.add))).warnings)
    return table_result(table, request.output, context)


def table_result(table: Table, output: Path | None, context: Context) -> Result[Table]:
    if output is None:
        return Result(table)
    context.warn("format", *write_table(table, output))
    return Result(table, [f"{output}: {len(table)} patches"], files=[output])
