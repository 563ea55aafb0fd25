"""Making correction curves, and writing them."""

from pathlib import Path
from typing import TYPE_CHECKING

from inkmodel.curves.linearisation import Curves, ink_key, require_curves_name
from inkmodel.curves.reader import is_curves_file, read_curves
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.storage import PathLike
from inkmodel.table import Table
from station.console import printable, show_warnings, warn
from station.steps.outputs import protect_output

if TYPE_CHECKING:
    from inkmodel.correction import Correction


def protect_curves(output: PathLike, *inputs: PathLike) -> None:
    """Curves replace only an empty file, or other curves."""
    protect_output(output, *inputs, readings=not is_curves_file(output))
    require_curves_name(output)
    if Path(output).is_file() and Path(output).stat().st_size and not is_curves_file(output):
        raise InputError(f"{output}: holds no curves, and would be lost. Name another output, or remove that file.")


def make_correction(
    source: Model | Table, aim: PathLike | Model | Table, current: PathLike | Curves | None = None
) -> "Correction":
    """The step of `station curves`. `aim` is a name, or a reference. Warnings go to standard error."""
    from inkmodel.correction import AIMS, correct  # SciPy, which `write_curves` does without
    from station.steps.verifying import load_reference

    known = source if isinstance(source, Table) else source.scope
    if isinstance(aim, str) and aim.lower() in AIMS:
        aim = aim.lower()
    elif not isinstance(aim, Model | Table):
        aim = load_reference(aim, known.condition) if Path(aim).exists() else str(aim)
    if current is not None and not isinstance(current, Curves):
        current = read_curves(current, known.inks)
    if current is not None and known.inks.order_in(current.inks) != list(range(len(known.inks))):
        raise InputError(f"the current curves are for {current.inks}, not {known.inks}. Give curves for those inks.")
    _check_current(source, current)
    correction = correct(source, aim, current)
    show_warnings([*correction.warnings, *map(str, correction.concerns)])
    return correction


def _check_current(source: Model | Table, current: Curves | None) -> None:
    """Warn where our own chart's record disagrees. Curves that a RIP applied leave no record."""
    printed = source.keywords.get("CURVES") if isinstance(source, Table) else source.scope.curves
    if printed and current is None:
        warn("this chart was printed through curves. Name them with --current, or the new ones apply on top of them.")
    elif printed and current is not None:
        from charts.manifest import curves_digest
        from station.steps.charting import sampled_curves

        if printed != curves_digest(sampled_curves(current, current.inks)):
            warn("this chart was screened through other curves than --current. Name the file that its --curves named.")
    elif current is not None and isinstance(source, Table) and "CHART" in source.keywords:
        warn("this chart was made without --curves. Unless your RIP applied them, --current corrects the print twice.")


def write_curves(curves: Curves, output: PathLike) -> str:
    """Write the file, and return a line that says what it holds."""
    curves.write(output)
    inks = curves.inks
    key = ink_key(inks) if Path(output).suffix.lower() == ".csv" else ""
    ends = zip(inks.names, curves.outputs[-1], inks.full_scale * inks.amounts(curves.outputs[-1]), strict=True)
    stops = ", ".join(f"{name} stops at {value:.4g}" for name, amount, value in ends if amount < 1 - 1e-6)
    parts = [f"a curve for each of {inks}" + " (simulated)" * curves.simulated, key, stops]
    return printable(f"{output}: " + "; ".join(filter(None, parts)))
