"""The drivers' settings, which command lines, job files and Python give by the same names."""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from drivers.messages.spectrolino import BAUD_CODES, FLOW_CODES
from inkmodel.colour.spectra import Grid


@dataclass(frozen=True)
class Setting:
    """`parse` takes text or a value, and raises ValueError unless it is what `expects` describes."""

    name: str
    help: str
    expects: str
    parse: Callable[[Any], Any]
    metavar: str | None = None  # None for a switch

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


def _switch(name: str, help: str) -> Setting:
    def parse(value: Any) -> bool:
        if not isinstance(value, bool):
            raise ValueError
        return value

    return Setting(name, help, "true or false", parse)


def _choice(name: str, help: str, choices: Iterable[Any], metavar: str) -> Setting:
    by_text = {str(choice).lower(): choice for choice in choices}

    def parse(value: Any) -> Any:
        if str(value).lower() not in by_text:
            raise ValueError
        return by_text[str(value).lower()]

    return Setting(name, help, f"one of {', '.join(map(str, by_text.values()))}", parse, metavar)


def _seconds(name: str, help: str, least: float) -> Setting:
    def parse(value: Any) -> float:
        if not least <= float(str(value)) <= 86400:
            raise ValueError
        return float(value)

    return Setting(name, help, f"a number of seconds from {least:g} to 86400", parse, "SECONDS")


def _grid(value: Any) -> Grid:
    if isinstance(value, Grid):
        return value
    parts = value if isinstance(value, list | tuple) else re.split(r"[-–:/,]", str(value))
    first, last, step = (float(str(part)) for part in (parts if len(parts) != 2 else [*parts, 10]))
    if not (200 <= first < last <= 2500 and 1 <= step <= 50):
        raise ValueError
    steps = round((last - first) / step)
    if not math.isclose(steps * step, last - first, abs_tol=0.01):
        raise ValueError
    return Grid(first, step, steps + 1)


def _path(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in os.fspath(value):
        raise ValueError
    return os.fspath(value)


def as_text(value: Any) -> Any:
    """A parsed value in a form that JSON holds and `parse` takes back."""
    return f"{value.start:g}-{value.end:g}/{value.step:.10g}" if isinstance(value, Grid) else value


WIRE_LOG = Setting("wire_log", "Add the instrument's traffic to this file.", "a file's name", _path, "FILE")
TIMEOUT = _seconds("timeout", "How long to wait for an answer, or for a dropped file.", 0.01)
SETTLE = _seconds("settle", "The SpectroScan's pause at the start; how long a dropped file must rest.", 0)
BAUD = _choice("baud", "The serial line's rate.", sorted({*BAUD_CODES, 38400, 115200}), "RATE")
GRETAG_BAUD = _choice("baud", BAUD.help, BAUD_CODES, "RATE")
FLOW = _choice("flow", "Flow control: none, xonxoff or rtscts.", FLOW_CODES, "KIND")
SECOND_FETCH = _switch("second_fetch", "Spectrolino, SpectroScan: fetch each reading twice and compare.")
GRID = Setting("grid", "MF45IR: its wavelengths, as 380-850/10.", "FIRST-LAST/STEP in nm, as 380-850/10", _grid, "NM")
ACKNOWLEDGE = _switch("acknowledge", "MF45IR: send * after each good answer.")
BLACK = _switch("black", "CR30: also calibrate its black, uncapped and facing down into open air.")
HIGH_RESOLUTION = _switch("high_resolution", "Eye-One: read in steps of 3.33 nm.")
STANDARD = _choice("standard", "Eye-One: convert to xrga or gmdi.", ("xrga", "gmdi"), "NAME")
SPECTRAL_SCALE = _choice("spectral_scale", "drop: what its files write for full reflectance.", (1, 100), "1|100")
CONDITION = _choice("condition", "M0 to M3: what an i1Pro3 measures, or drop takes.", ("M0", "M1", "M2", "M3"), "NAME")
LAST_ROW = _switch("last_row", "drop: take the last spectrum of a file that has several.")
