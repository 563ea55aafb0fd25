"""The patch sets: a module for each kind of chart, with a function of the same name."""

import inspect
from importlib import import_module
from typing import Any

from charts.patchset import PatchSet
from inkmodel.errors import InputError
from inkmodel.spelling import option

KINDS = (
    "classical",
    "two-by-two",
    "linearize",
    "sparse",
    "spread",
    "update",
    "verify",
    "tiles",
    "from-file",
    "control",
    "limits",
)


def make_patch_set(kind: str, common: dict[str, Any], options: dict[str, Any]) -> PatchSet:
    """Call a kind's function with those of `common` that it takes, and with `options`, which it must all take."""
    if kind not in KINDS:
        raise InputError(f"there is no chart {kind!r}. Choose from {', '.join(KINDS)}.")
    name = kind.replace("-", "_")
    function = getattr(import_module(f"{__name__}.{name}"), name)
    taken = inspect.signature(function).parameters
    arguments = {key: value for key, value in common.items() if key in taken} | options
    for key in sorted(arguments.keys() - taken.keys()):
        raise InputError(f"a {kind} chart does not take {option(key)}. Leave it out.")
    for key, parameter in taken.items():
        if parameter.default is parameter.empty and arguments.get(key) is None:
            raise InputError(f"a {kind} chart needs {option(key)}. Add it.")
    return function(**arguments)
