"""The routes to printers: their names, those that this computer has, and what decides how each one prints."""

import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from drivers.errors import DeviceError
from drivers.printers.cups import CupsQueue, queue_names
from drivers.printers.windows import WindowsPrinter, printer_names
from inkmodel.errors import InputError

CHANGED = "The printer is not set as it was at the calibration"


@dataclass(frozen=True)
class Printer:
    route: str
    label: str  # make and model
    inks: tuple[str, ...]  # what a user may give as `inks`, the best first


def is_queue(route: str) -> bool:
    """Whether the route leads to a printer that can be asked how it prints, and that takes options."""
    return route.startswith(("cups:", "windows:"))


def queue_form() -> str:
    """How a queue's route is written on this computer."""
    return "windows:PRINTER" if sys.platform == "win32" else "cups:QUEUE"


def open_queue(route: str) -> CupsQueue | WindowsPrinter:
    kind, _, name = route.partition(":")
    return CupsQueue(name) if kind == "cups" else WindowsPrinter(name)


def canonical(route: str) -> str:
    """A queue's route in small letters. Windows ignores the case of every letter, CUPS only that of ASCII."""
    if route.startswith("cups:"):
        return re.sub("[A-Z]+", lambda capitals: capitals[0].lower(), route)
    return route.lower() if is_queue(route) else route


def list_printers() -> list[Printer]:
    """Those that answer. No filter is started."""
    found = []
    with suppress(DeviceError):
        if sys.platform == "win32":
            return [Printer(canonical(f"windows:{name}"), name, ("RGB",)) for name in printer_names()]
        for name, label in queue_names().items():
            with suppress(InputError, DeviceError):  # such as a name that `lp` could take for a flag
                found.append(Printer(canonical(f"cups:{name}"), label, _inks_of(CupsQueue(name))))
    return found


def _inks_of(queue: CupsQueue) -> tuple[str, ...]:
    from drivers.printers.gutenprint import CannotDrive, RawEpson
    from drivers.printers.options import colour_models

    models = colour_models(ppd) if (ppd := queue.description()) else {}
    found = [model for model in ("CMYK", "RGB") if model in models or not models] or list(models)
    with suppress(CannotDrive):
        if ppd and set(RawEpson(ppd, {}).channels) - set("CMYK"):
            found.insert(1, "all")
    return tuple(found)


def driver_state(route: str, options: Mapping[str, str] | None = None) -> dict[str, str]:
    """The driver, and the value of each option that affects colour: from `options`, or else the queue's default.

    Options that every print sets are left out, as their defaults have no effect. Raises if the queue does not answer.
    """
    if not is_queue(route):
        return {}
    from drivers.printers.options import colour_settings
    from station.printing.path_check import QueuePath
    from station.printing.windows_path import WindowsPath

    queue = open_queue(route)
    if not isinstance(queue, CupsQueue):
        return WindowsPath(queue, options).state()
    path = QueuePath(queue, options)
    driver = {"driver": path.ppd.value("NickName"), "version": path.ppd.value("FileVersion")} if path.ppd else {}
    return driver | colour_settings(path.ppd, path.defaults, path.given)


def driver_changes(then: Mapping[str, str], route: str, options: Mapping[str, str] | None) -> list[str]:
    """A line, if a print would not meet the driver that an earlier `driver_state` describes."""
    today = driver_state(route, options) if then else {}
    changed = [key for key in sorted({*then, *today}) if then.get(key) != today.get(key)]
    named = [f"{key} was {then.get(key, 'unset')!s:.60}, and is {today.get(key, 'unset'):.60}" for key in changed[:6]]
    more = f"; and {len(changed) - 6} more" if len(changed) > 6 else ""
    return [f"{CHANGED}: {'; '.join(named)}{more}. If that was not meant, set it back."] if changed else []
