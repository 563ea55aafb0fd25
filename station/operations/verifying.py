"""Judging a print against a reference, within tolerances."""

import math
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from inkmodel import verification
from inkmodel.errors import InputError
from inkmodel.files.raw_table import parse_number
from inkmodel.request import FILE, SOURCE, SWITCH, Kind, Number, argument, keyword
from inkmodel.storage import PathLike
from inkmodel.verification import LABELS, TOLERANCES, Tolerances, Verification
from station.context import Context
from station.operations.operation import Result, operation
from station.operations.outputs import protect_page, written
from station.operations.predicting import WritesDifferences
from station.operations.sources import ModelSource, TableSource, is_path, open_reference, open_table
from station.operations.typed_colours import typed_colours
from station.yaml_file import read_yaml


class _Limits(Kind):
    def check(self, value: Any) -> Any:
        if isinstance(value, dict):
            for limit in value.values():
                Number(low=0).check(limit)
            return Tolerances("given", value)
        if not (is_path(value) or isinstance(value, Tolerances)):
            raise ValueError("is no name, file or dictionary of limits")
        return value


class Verify(WritesDifferences):
    """The exit status is 1 if the verdict is failed or incomplete."""

    measurements: TableSource = argument()
    aim: "TableSource | ModelSource | None" = keyword(
        SOURCE, "A standard's data set, measurements, a model, a profile or named colours."
    )
    tolerances: Tolerances | PathLike = keyword(
        _Limits("NAME|FILE"), "proof, validation, press, g7 (which needs no aim), or a YAML file of limits.", "proof"
    )
    substrate: bool = keyword(SWITCH, "Correct the aims for the colour of this print's paper.")
    output: Path | None = keyword(FILE, "Also write a page to hand on: a name that ends in .html.")


@operation
def verify(request: Verify, context: Context) -> Result[Verification]:
    if output := request.output:
        protect_page(output, request.measurements, request.aim)
    request.protect_differences(request.measurements, request.aim, request.tolerances)
    limits = request.tolerances if isinstance(request.tolerances, Tolerances) else load_tolerances(request.tolerances)
    table = open_table(request.measurements, context, request.read_options)
    reference = (
        None
        if request.aim is None
        else typed_colours(request.aim) or open_reference(request.aim, context, table.condition)
    )
    found = verification.verify(table, reference, limits, request.substrate)
    context.warn("verification", *found.warnings)
    request.write_differences(found.table, context)
    if output:
        from station.report.verification import write_verification

        write_verification(found, output)
        context.note(f"Wrote {output}.")
    return Result(found, str(found).split("\n"), found.summary(), written(output, request.differences), found.judgement)


def load_tolerances(name: PathLike, folder: PathLike = ".") -> Tolerances:
    """One of `TOLERANCES`, or a YAML file of limits, whose path may be relative to `folder`."""
    if str(name).lower() in TOLERANCES:
        return TOLERANCES[str(name).lower()]
    path, known = Path(folder) / name, ", ".join(TOLERANCES)
    if not path.is_file():
        raise InputError(f"there are no tolerances {str(name)!r}. Choose from {known}, or name a YAML file of limits.")
    document = read_yaml(path)
    if not isinstance(document.data, dict):
        raise document.error((), "is not a list of limits. Write one on each line, such as `mean_de2000: 2`.")
    given = dict(document.data)
    base = str(given.pop("based_on", "")).lower()
    if base and base not in TOLERANCES:
        raise document.error(("based_on",), f"there are no such tolerances. Choose from {known}.")
    limits = dict(TOLERANCES[base].limits) if base else {}
    for key, text in given.items():
        if key not in LABELS:
            near = get_close_matches(key, LABELS, 1)
            remedy = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(LABELS)}."
            raise document.error((key,), f"there is no such criterion. {remedy}")
        limit = parse_number(text) if isinstance(text, str) else None
        if text == "off":
            limits.pop(key, None)
        elif limit is None or not 0 <= limit < math.inf:
            raise document.error((key,), "is no limit. Give a number of 0 or more, or `off`.")
        else:
            limits[key] = limit
    return Tolerances(path.name, limits, own=frozenset(given.keys() & limits.keys()))
