"""Whether a print is on target, and the curves that get it there."""

from inkmodel import verification
from inkmodel.correction import Correction
from inkmodel.curves.linearisation import Curves
from inkmodel.models import Model, is_model_file
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkstation._arguments import ModelLike, TableLike, as_model, as_table, is_path, paths_among
from station.console import show_warnings
from station.report import protect_page
from station.report.verification import write_verification
from station.steps import correcting, verifying


def verify(
    measurements: TableLike,
    aim: TableLike | ModelLike | None = None,
    output: PathLike | None = None,
    *,
    tolerances: PathLike | dict[str, float] | verification.Tolerances = "proof",
    substrate: bool = False,
) -> verification.Verification:
    """Judge a print as `station verify` does. `tolerances` is a name, a YAML file, or limits by criterion.

    >>> found = ink.verify(session, model, "verdict.html", tolerances={"mean_de2000": 2})
    >>> found.passed, found.summary()["criteria"][0]["limit"]
    (True, 2)
    """
    if output is not None:
        protect_page(output, *paths_among(measurements, aim))
    if isinstance(tolerances, dict):
        tolerances = verification.Tolerances("given", tolerances)
    elif not isinstance(tolerances, verification.Tolerances):
        tolerances = verifying.load_tolerances(tolerances)
    table = as_table(measurements)
    reference = (
        verifying.load_reference(aim, table.condition) if is_path(aim) else None if aim is None else _loaded(aim)
    )
    found = verification.verify(table, reference, tolerances, substrate)
    show_warnings(found.warnings)
    if output is not None:
        write_verification(found, output)
    return found


def make_curves(
    source: TableLike | ModelLike,
    aim: TableLike | ModelLike = "linear",
    output: PathLike | None = None,
    *,
    current: PathLike | Curves | None = None,
) -> Correction:
    """Correction curves, as `station curves` makes them. `aim` is one of its names, or a reference to match.

    >>> correction = ink.make_curves(model, "g7", "curves.csv")
    >>> correction.curves.apply([[0, 0, 0, 1]]).tolist()
    [[0.0, 0.0, 0.0, 1.0]]
    """
    if output is not None:
        correcting.protect_curves(output, *paths_among(source, aim, current))
    correction = correcting.make_correction(_loaded(source), aim if is_path(aim) else _loaded(aim), current)
    if output is not None:
        correction.curves.write(output)
    return correction


def _loaded(source: TableLike | ModelLike) -> Model | Table:
    if isinstance(source, Model) or (is_path(source) and is_model_file(source)):
        return as_model(source)
    return as_table(source)
