"""From colours back to ink amounts: separations and ICC profiles."""

from typing import Any

from numpy.typing import ArrayLike

from inkmodel.icc import Profile
from inkmodel.icc.link import Link
from inkmodel.separation import Separation
from inkmodel.storage import PathLike
from inkstation._calling import call, options_of
from station.operations import linking, profiling, separating
from station.operations.sources import ModelSource, TableSource


@options_of(separating.separate)
def separate(
    model: ModelSource, targets: "TableSource | ArrayLike", output: PathLike | None = None, **options: Any
) -> Separation:
    """Ink amounts for a table of colours or spectra, or for rows of Lab, as `station separate` finds them.

    >>> found = ink.separate(model, [[60, 10, 10], [50, -100, 0]])
    >>> found.coverages.shape, found.out_of_gamut.tolist()
    ((2, 4), [False, True])
    """
    return call(separating.separate, options, model=model, targets=targets, output=output).value


@options_of(profiling.make_profile)
def make_profile(model: ModelSource, output: PathLike | None = None, **options: Any) -> Profile:
    """Write an ICC output profile, as `station profile` does.

    >>> profile = ink.make_profile(model, "printer.icc", black="heavy")
    >>> bool(profile.fidelity().forward.mean() < 0.5)
    True
    """
    return call(profiling.make_profile, options, model=model, output=output).value


@options_of(linking.link)
def link(source: ModelSource, destination: ModelSource, output: PathLike | None = None, **options: Any) -> Link:
    """Write an ICC device link from one model's or profile's inks to another's, as `station link` does.

    >>> ink.link(model, model, "link.icc", ink_limit=2.6).summary()["most_ink"] < 261
    True
    """
    return call(linking.link, options, source=source, destination=destination, output=output).value
