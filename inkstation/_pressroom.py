"""Whether a print is on target, and the curves that get it there."""

from collections.abc import Sequence
from typing import Any

from inkmodel.correction import Correction
from inkmodel.models import Model
from inkmodel.storage import PathLike
from inkmodel.verification import Verification
from inkstation._calling import call, options_of
from station.operations import correcting, verifying
from station.operations.sources import TableSource


@options_of(verifying.verify)
def verify(
    measurements: TableSource, aim: "TableSource | Model | None" = None, output: PathLike | None = None, **options: Any
) -> Verification:
    """Judge a print as `station verify` does. `tolerances` is a name, a YAML file, or limits by criterion.

    >>> found = ink.verify(session, model, "verdict.html", tolerances={"mean_de2000": 2})
    >>> found.passed, found.summary()["criteria"][0]["limit"]
    (True, 2)
    """
    return call(verifying.verify, options, measurements=measurements, aim=aim, output=output).value


@options_of(correcting.make_curves)
def make_curves(
    source: "TableSource | Model",
    aim: "TableSource | Model" = "linear",
    output: PathLike | Sequence[PathLike] | None = None,
    **options: Any,
) -> Correction:
    """Correction curves, as `station curves` makes them. `aim` is one of its names, or a reference to match.

    >>> correction = ink.make_curves(model, "g7", "curves.csv")
    >>> correction.curves.apply([[0, 0, 0, 1]]).tolist()
    [[0.0, 0.0, 0.0, 1.0]]
    """
    return call(correcting.make_curves, options, source=source, aim=aim, output=output).value
