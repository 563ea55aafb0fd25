"""Media: calibrating one, rechecking it, and opening it."""

from typing import Any

from inkmodel.request import TEXT, checked
from inkstation._calling import call, options_of
from station.bench.session import OperatorSource
from station.media import home
from station.media.medium import Medium
from station.operators.simulated import World
from station.workflows import calibration, rechecking


@options_of(calibration.calibrate)
def calibrate(name: str, *, operator: OperatorSource = None, world: World | None = None, **options: Any) -> Medium:
    """Make a medium or go on with it, as `station calibrate --yes` does. Its `state` says whether it is finished.

    >>> medium = ink.calibrate("matte", printer="sim", inks="CMY", instrument="eye-one", patches=40)
    >>> medium.state, medium.profile_file.name
    ('good', 'profile.icc')
    """
    if isinstance(options.get("like"), Medium):
        options["like"] = options["like"].name
    return call(calibration.calibrate, options, name=name, operator=operator, world=world).value


@options_of(rechecking.recheck)
def recheck(
    name: str | Medium, *, operator: OperatorSource = None, world: World | None = None, **options: Any
) -> rechecking.Rechecked:
    """Print and read one strip, and judge the medium by it, as `station recheck --yes` does. Only a pass is true.

    >>> _ = ink.calibrate("matte", from_=model, printer="sim", instrument="eye-one")
    >>> found = ink.recheck("matte")
    >>> found.passed, found.version, found.mean_de94 < 2
    (True, 1, True)
    """
    name = name.name if isinstance(name, Medium) else name
    return call(rechecking.recheck, options, name=name, operator=operator, world=world).value


def open_medium(name: str) -> Medium:
    """A medium, with its `versions` and `checks`. It, or its name, works wherever a model does.

    >>> _ = ink.calibrate("matte", from_=model)
    >>> ink.predict(ink.open_medium("Matte"), [[0, 0, 0, 0]]).lab.shape
    (1, 3)
    """
    return home.find(checked("name", TEXT, name))
