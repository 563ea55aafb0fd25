"""The routes to printers: their names, those that this computer has, and what decides how each one prints."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from drivers.errors import DeviceError
from drivers.printers.cups import CupsQueue, queue_names
from inkmodel.errors import InputError


@dataclass(frozen=True)
class Printer:
    route: str
    label: str  # make and model
    inks: tuple[str, ...]  # what a user may give as `inks`, the best first


def is_queue(route: str) -> bool:
    """Whether the route leads to a printer that can be asked how it prints, and that takes options."""
    return route.startswith(("cups:", "windows:"))


def canonical(route: str) -> str:
    """A queue's route in small letters. Windows ignores the case of every letter, CUPS only that of ASCII."""
    if route.startswith("cups:"):
        return re.sub("[A-Z]+", lambda capitals: capitals[0].lower(), route)
    return route.lower() if is_queue(route) else route


def list_printers() -> list[Printer]:
    """Those that answer. No filter is started."""
    found = []
    with suppress(DeviceError):
        for name, label in queue_names().items():
            with suppress(InputError):  # a name that `lp` could take for a flag
                found.append(Printer(canonical(f"cups:{name}"), label, _inks_of(CupsQueue(name))))
    return found


def _inks_of(queue: CupsQueue) -> tuple[str, ...]:
    from drivers.printers.options import colour_models

    models = colour_models(ppd) if (ppd := queue.description()) else {}
    return tuple(model for model in ("CMYK", "RGB") if model in models or not models) or tuple(models)


def driver_state(route: str, options: Mapping[str, str] | None = None) -> dict[str, str]:
    """The driver, and the value of each option that affects colour: from `options`, or else the queue's default.

    Options that every print sets are left out, as their defaults have no effect. Raises if the queue does not answer.
    """
    if not is_queue(route):
        return {}
    from drivers.printers.options import colour_settings
    from station.printing.path_check import QueuePath

    path = QueuePath(CupsQueue(route.partition(":")[2]), options)
    driver = {"driver": path.ppd.value("NickName"), "version": path.ppd.value("FileVersion")} if path.ppd else {}
    return driver | colour_settings(path.ppd, path.queue.defaults(), path.given)
