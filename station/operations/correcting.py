"""Making correction curves, and writing them."""

from pathlib import Path
from typing import TYPE_CHECKING

from charts.manifest import curves_digest
from inkmodel.curves.linearisation import Curves, ink_key, require_curves_name
from inkmodel.curves.reader import is_curves_file
from inkmodel.errors import InputError
from inkmodel.inks import CMYK
from inkmodel.models import Model
from inkmodel.request import FILE, SOURCE, Kind, argument, keyword
from inkmodel.spelling import Step, option
from inkmodel.storage import PathLike
from inkmodel.table import Table, screen_of
from inkmodel.verdict import Verdict
from station.context import Context
from station.operations.operation import Result, marked, operation, unused
from station.operations.outputs import protect_output
from station.operations.page_options import open_curves, sampled_curves, screen_as_typed
from station.operations.sources import (
    ModelSource,
    ReadsTables,
    TableSource,
    is_path,
    open_model_or_table,
    open_reference,
)

if TYPE_CHECKING:
    from inkmodel.correction import Correction


def protect_curves(output: PathLike, *inputs: object) -> None:
    """Curves replace only an empty file, or other curves."""
    protect_output(output, *inputs, readings=not is_curves_file(output))
    require_curves_name(output)
    if Path(output).is_file() and Path(output).stat().st_size and not is_curves_file(output):
        raise InputError(f"{output}: holds no curves, and would be lost. Name another output, or remove that file.")


class MakeCurves(ReadsTables):
    """SOURCE is measurements, a session or a model."""

    source: "TableSource | ModelSource" = argument()
    aim: "TableSource | ModelSource" = keyword(
        Kind("AIM"), "linear, iso-a to iso-e, sctv, g7, or measurements or a model whose tones to match.", "linear"
    )
    output: tuple[Path, ...] = keyword(FILE, "A .csv, .cal or .xml file.", expected=True, repeatable=True)
    current: Curves | PathLike | None = keyword(
        SOURCE, "The curves that the chart was printed through. The new ones replace them."
    )


@operation
def make_curves(request: MakeCurves, context: Context) -> "Result[Correction]":
    from inkmodel.correction import AIMS, correct  # SciPy, which `write_curves` does without

    for path in request.output:
        protect_curves(path, request.source, request.aim, request.current)
    source, aim = open_model_or_table(request.source, context, request.read_options), request.aim
    known = source if isinstance(source, Table) else source.scope
    is_name = is_path(aim) and (str(aim).lower() in AIMS or not Path(aim).exists())
    target = str(aim) if is_name else open_reference(aim, context, known.condition)
    current = None if request.current is None else open_curves(request.current, known.inks)
    if current is not None and known.inks.order_in(current.inks) != list(range(len(known.inks))):
        raise InputError(f"the current curves are for {current.inks}, not {known.inks}. Give curves for those inks.")
    context.warn("curves", *(current.warnings if current else ()))
    if warning := _unlike_record(source, current):
        context.warn("curves", warning)
    correction = correct(
        source, target.lower() if isinstance(target, str) and target.lower() in AIMS else target, current
    )
    context.warn("curves", *correction.warnings)
    context.raise_concerns(correction.concerns)
    lines = [*str(correction).split("\n"), *(write_curves(correction.curves, path) for path in request.output)]
    through = {
        "inks": None if known.inks == CMYK else str(known.inks),
        "curves": request.output[:1] and request.output[0],
        **screen_as_typed(screen_of(source) if isinstance(source, Table) else source.scope.screen),
    }
    following = Step("chart", ("control",), through | {"output": unused("control")}) if request.output else None
    verdict = Verdict(tuple(concern.message for concern in correction.concerns))
    return Result(correction, lines, files=request.output, verdict=verdict, following=following)


def _unlike_record(source: Model | Table, current: Curves | None) -> str | None:
    """Where our own chart's record disagrees. Curves that a RIP applied leave no record."""
    printed = source.keywords.get("CURVES") if isinstance(source, Table) else source.scope.curves
    now, then = option("current"), option("curves")
    if printed and current is None:
        return f"this chart was printed through curves. Name them with {now}, or the new ones apply on top of them."
    if printed and current is not None and printed != curves_digest(sampled_curves(current, current.inks)):
        return f"this chart was screened through other curves than {now}. Name the file that its {then} named."
    if not printed and current is not None and isinstance(source, Table) and "CHART" in source.keywords:
        return f"this chart was made without {then}. Unless your RIP applied them, {now} corrects the print twice."
    return None


def write_curves(curves: Curves, output: PathLike) -> str:
    """Write the file, and return a line that says what it holds."""
    curves.write(output)
    inks = curves.inks
    key = ink_key(inks) if Path(output).suffix.lower() == ".csv" else ""
    ends = zip(inks.names, curves.outputs[-1], inks.full_scale * inks.amounts(curves.outputs[-1]), strict=True)
    stops = ", ".join(f"{name} stops at {value:.4g}" for name, amount, value in ends if amount < 1 - 1e-6)
    parts = [f"a curve for each of {inks}{marked(curves.simulated)}", key, stops]
    return f"{output}: " + "; ".join(filter(None, parts))
