"""Running a model forwards: its predictions, its errors, and the coverages that explain a spectrum."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.request import FILE, argument, keyword
from inkmodel.scoring import Score, concerns_in_checking, score
from inkmodel.table import Table
from station.context import Context
from station.operations.operation import Result, operation
from station.operations.outputs import protect_output, written
from station.operations.sources import ModelSource, ReadsTables, TableSource, as_rows, open_model, open_table
from station.operations.tables import table_result


class Predict(ReadsTables):
    model: ModelSource = argument()
    values: "TableSource | ArrayLike" = argument()
    output: Path | None = keyword(FILE, "The table to write, in the format of its extension.", expected=True)


@operation
def predict(request: Predict, context: Context) -> Result[Table]:
    protect_output(request.output, request.model, request.values)
    model = open_model(request.model)
    rows = as_rows(request.values, len(model.scope.inks), "coverages")
    patches = (
        Table(rows[0], model.scope.inks, rows[1]) if rows else open_table(request.values, context, request.read_options)
    )
    predictions = model.predict_table(patches)
    if (known := model.scope.highest_total) and (past := _past(predictions, max(known, model.scope.ink_limit or 0))):
        are = f"{past} of {len(patches)} patches {'is' if past == 1 else 'are'}"
        cause = f"{are} past the chart's highest total of ink, {100 * known:.4g} %, and so extrapolated"
        context.warn("ink-limit", f"{cause}. For those, measure a chart with more ink.")
    labels = {name: cells for name, cells in patches.columns.items() if name in ("SAMPLE_NAME", "SAMPLE_LOC")}
    return table_result(replace(predictions, columns=labels | predictions.columns), request.output, context)


def _past(patches: Table, total: float) -> int:
    return int((patches.require_coverages().sum(axis=1) > total + 1e-4).sum())


class WritesDifferences(ReadsTables):
    differences: Path | None = keyword(FILE, "Write each patch's differences to this table.")

    def protect_differences(self, *inputs: object) -> None:
        if self.differences:
            protect_output(self.differences, *inputs)
            if self.differences.suffix.lower() not in (".csv", ".tsv", ".txt", ".xlsx"):
                raise InputError(
                    f"{self.differences}: cannot hold differences. End its name in .csv, .tsv, .txt or .xlsx."
                )

    def write_differences(self, table: Callable[[], Table], context: Context) -> None:
        if self.differences:
            context.warn("format", *write_table(table(), self.differences))
            context.note(f"Wrote {self.differences}.")


class Check(WritesDifferences):
    model: ModelSource = argument()
    measurements: TableSource = argument()


@operation
def check(request: Check, context: Context) -> Result[Score]:
    request.protect_differences(request.model, request.measurements)
    model, readings = open_model(request.model), open_table(request.measurements, context, request.read_options)
    errors = replace(score(model, readings), concerns=concerns_in_checking(model, readings))
    context.raise_concerns(errors.concerns)
    context.warn("misleading-score", *errors.warnings)
    figures = errors.summary() | {"concerns": [one.summary() for one in errors.concerns]}
    request.write_differences(errors.table, context)
    return Result(errors, str(errors).split("\n"), figures, written(request.differences))


class Deduce(ReadsTables):
    model: ModelSource = argument()
    measurements: TableSource = argument()
    output: Path | None = keyword(FILE, "The table of effective coverages.", expected=True)


@operation
def deduce(request: Deduce, context: Context) -> Result[Table]:
    from inkmodel.models.deduce import deduce as coverages_of  # SciPy

    protect_output(request.output, request.model, request.measurements)
    table = coverages_of(open_model(request.model), open_table(request.measurements, context, request.read_options))
    return table_result(table, request.output, context)
