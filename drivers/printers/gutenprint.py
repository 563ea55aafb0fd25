"""Every ink of an Epson, through Gutenprint's library in a child process. Its CUPS filter takes at most CMYK."""

import json
import math
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from drivers.printers.drops import escp2_drops
from drivers.printers.options import Mode, by_suitability
from drivers.printers.ppd import Dpi, Margins, Paper, Ppd

_CHILD = Path(__file__).with_name("_gutenprint_child.py")
_POINTS_PER_MM = 72 / 25.4
# Gutenprint's name for an ink: ours, and the ESC/P2 colour codes that it can have. In the order of a chart's columns.
_INKS = {
    "Cyan": ("C", (2,)),
    "Magenta": ("M", (1,)),
    "Yellow": ("Y", (4,)),
    "Black": ("K", (0, 0x40, 0x60, 5, 6)),
    "LightCyan": ("LC", (0x12,)),
    "LightMagenta": ("LM", (0x11,)),
    "LightBlack": ("LK", (0x10,)),
    "LightLightBlack": ("LLK", (0x30,)),
    "MatteBlack": ("MK", (0,)),
    "DarkYellow": ("Dark Yellow", (0x24,)),
    "Orange": ("Orange", (0xA,)),
    "Green": ("Green", (0xB,)),
    "Red": ("Red", (7,)),
    "Blue": ("Blue", (8,)),
    "Gloss": ("Gloss", (9,)),
}
# The PPD's line for a setting gives its type (choice, whole number, or yes and no) and its class, 0 for the hardware's.
_HARDWARE_SETTING = re.compile(r"^\*StpStp(\w+):\s*([012]) \d 0 ", re.MULTILINE)
_OURS_TO_SET = ("PageSize", "Quality", "Resolution", "InkType", "FullBleed", "Duplex")


class CannotDrive(Exception):
    """The message says why."""


@dataclass(frozen=True)
class Frame:
    """The part of a paper that is printed, at one resolution. Boxes are left, top, width and height."""

    settings: dict[str, Any]
    paper_points: tuple[float, float]
    dpi: Dpi
    points: tuple[int, ...]

    @property
    def pixels(self) -> tuple[int, ...]:
        return tuple(length * dpi // 72 for length, dpi in zip(self.points, self.dpi * 2, strict=True))

    @property
    def margins_mm(self) -> Margins:
        (left, top, width, height), paper = self.points, self.paper_points
        right, bottom = paper[0] - left - width, paper[1] - top - height
        return left / _POINTS_PER_MM, top / _POINTS_PER_MM, right / _POINTS_PER_MM, bottom / _POINTS_PER_MM


class RawEpson:
    """The printer that `ppd` describes. `options` are the queue's, by their names in it, and override its defaults."""

    def __init__(self, ppd: Ppd, options: Mapping[str, str]) -> None:
        self._ppd, self._driver = ppd, ppd.value("StpDriverName")
        if not self._driver.startswith("escp2-"):
            raise CannotDrive("it is not an Epson with Gutenprint's driver")
        self._usual = options.get("Resolution", ppd.default("Resolution"))
        self.options: dict[str, str] = {}  # those that have an effect
        self._settings: dict[str, Any] = {}
        for name, kind in _HARDWARE_SETTING.findall(ppd.text):
            if name not in _OURS_TO_SET:
                key = name if name in ppd.options else f"Stp{name}"
                self.options[key] = value = options.get(key, ppd.default(key))
                if kind == "1" and re.fullmatch(r"-?\d+", number := value.removeprefix("Custom.")):
                    self._settings[name] = int(number)
                elif kind != "1" and value not in ("", "None"):
                    self._settings[name] = value == "True" if kind == "2" else value

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """Our names for its inks, in the order in which it takes them."""
        names = self._ask("channels", {"settings": self._settings})
        if names.count("LightCyan") == 2:  # Gutenprint 5.3 misnames the Artisans' cyan
            names[names.index("LightCyan")] = "Cyan"
        if not names or set(names) - _INKS.keys():
            raise CannotDrive(f"Gutenprint offers {'only unknown inks' if names else 'no single inks'} for it")
        return tuple(_INKS[name][0] for name in names)

    @property
    def inks(self) -> tuple[str, ...]:
        """The channels, with the process inks first."""
        return tuple(name for name, _ in _INKS.values() if name in self.channels)

    @cached_property
    def _resolutions(self) -> dict[str, str]:
        """Gutenprint's name for each of the PPD's."""
        pairs = re.findall(r"^\*StpResolutionMap:\s*(\S+)\s+(\S+)", self._ppd.text, re.MULTILINE)
        return {ours: theirs for ours, theirs in pairs if theirs != "None"}

    @property
    def modes(self) -> list[Mode]:
        choices = self._ppd.options.get("Resolution", {})
        names = sorted(self._resolutions, key=lambda name: name != self._usual)
        return by_suitability([Mode(dpi, {"Resolution": name}) for name in names if (dpi := choices[name].dpi)])

    def frame(self, paper: Paper, mode: Mode) -> Frame:
        """All that can be printed, cut to lengths that are whole in both points and pixels, or it would be scaled."""
        settings = self._settings | {"Resolution": self._resolutions[mode.options["Resolution"]]}
        settings["PageSize"] = paper.name.partition(".")[0] if paper.name.startswith("Custom.") else paper.name
        size = round(paper.size_mm[0] * _POINTS_PER_MM, 3), round(paper.size_mm[1] * _POINTS_PER_MM, 3)
        answer = self._ask("area", {"settings": settings, "paper": size})
        if tuple(answer["dpi"]) != mode.dpi:
            raise CannotDrive("Gutenprint would print at {}x{} dpi".format(*answer["dpi"]))
        steps = np.array([72 // math.gcd(72, dpi) for dpi in mode.dpi])
        start = np.ceil(np.maximum(answer["area"][:2], 0) / steps) * steps
        end = np.floor(np.minimum(answer["area"][2:], size) / steps) * steps
        return Frame(settings, size, mode.dpi, tuple(int(length) for length in (*start, *(end - start))))

    def encode(self, frame: Frame, pages: int, bands: Iterable[NDArray[np.uint8]], output: IO[bytes]) -> None:
        """Write the printer's bytes. `bands` fill the frame on each page: (rows, width, channels), 255 for a dot."""
        job = {"settings": frame.settings, "paper": frame.paper_points, "box": frame.points, "pages": pages}
        self._run("print", job | {"pixels": frame.pixels[2:]}, bands, output)

    def drops(self, encoded: IO[bytes]) -> Counter[str]:
        """The drops of each ink in the printer's bytes."""
        names = {code: name for name, codes in _INKS.values() if name in self.channels for code in codes}
        found: Counter[str] = Counter()
        for code, count in escp2_drops(encoded).items():
            found[names.get(code, f"colour {code}")] += count
        return +found

    def _ask(self, task: str, job: dict[str, Any]) -> Any:
        with tempfile.TemporaryFile() as answer:
            self._run(task, job, (), answer)
            answer.seek(0)
            return json.load(answer)

    def _run(self, task: str, job: dict[str, Any], bands: Iterable[NDArray[np.uint8]], output: IO[bytes]) -> None:
        command = [sys.executable, "-I", "-S", str(_CHILD), task, json.dumps(job | {"driver": self._driver})]
        with tempfile.TemporaryFile() as log:
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, stderr=log)
            assert child.stdin
            try:
                with suppress(BrokenPipeError):  # its status and its log say why
                    for band in bands:
                        child.stdin.write(band.data)
            finally:
                with suppress(BrokenPipeError):
                    child.stdin.close()
                child.wait()
            if child.returncode:
                log.seek(0)
                said = log.read(2000).decode(errors="replace").strip().partition("\n")[0].strip(" .")
                raise CannotDrive(f"Gutenprint failed: {said or f'it ended with status {child.returncode}'}")


def library_works() -> bool:
    """Whether Gutenprint's library is installed, and answers for a common six-ink model."""
    try:
        return bool(RawEpson(Ppd('*StpDriverName: "escp2-r300"'), {}).channels)
    except CannotDrive:
        return False
