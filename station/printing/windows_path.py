"""The way to a Windows printer: the driver's settings, the paper, and RGB pages in the device's own pixels."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from charts.geometry import Resolution
from charts.pages.folder import Band, Pages
from charts.pages.stored import read_bands, turned
from drivers.printers.devmode import DevMode
from drivers.printers.ppd import Paper
from drivers.printers.windows import Surface, WindowsPrinter
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from station.printing._page_comparison import CONVERTED, PLACE_MM
from station.printing.path_check import PathFindings

_SETTINGS, _DRIVER = "Settings", "Driver"  # the options that hold all of the settings, and say whose they are
# Upright, unscaled, one copy, in colour, on one side, and with the system's colour management off.
_ALWAYS = {"Orientation": 1, "Scale": 100, "Copies": 1, "Colour": 2, "Duplex": 1, "PagesPerSheet": 2}
_ALWAYS |= {"ColourManagement": 1}
_CUSTOM_PAPER = 256
_BORDERLESS = re.compile("borderless|full ?bleed", re.IGNORECASE)
_VENDORS_DIALOG = (
    "the driver receives the very values, but its own colour handling cannot be seen: that it is off is unproven. "
    "Switch it off in the printer's Printing preferences (Epson: Mode, Off (No Color Adjustment); Canon: Color "
    "Correction, None; HP: Application Managed Colors), and also borderless printing and any enhancement."
)


class WindowsPath:
    """Without the option `Settings`, the user's printing preferences are the start."""

    def __init__(self, printer: WindowsPrinter, given: Mapping[str, str] | None = None) -> None:
        self.printer, self._choices, self._driver = printer, printer.choices(), printer.driver()
        self.given = dict(self._spelled(key, value) for key, value in (given or {}).items())
        if self.given.get(_DRIVER, self._driver[0]) != self._driver[0]:
            raise InputError(
                f"printer {printer.name} has the driver {self._driver[0]}, but these settings are for "
                f"{self.given[_DRIVER]}. Install that driver again, or calibrate anew."
            )
        try:
            self._start = DevMode.parse(self.given[_SETTINGS]) if _SETTINGS in self.given else printer.settings()
        except ValueError as error:
            remedy = f"Give {_SETTINGS} as a print recorded it, or leave it out."
            raise InputError(f"printer {printer.name}: its settings are damaged ({error}). {remedy}") from error
        self._wanted = self._start
        for key in self.given.keys() & self._choices.keys():
            self._wanted = self._wanted.changed(self._choices[key][self.given[key]])

    def _spelled(self, key: str, value: str) -> tuple[str, str]:
        name = next((one for one in (*self._choices, _SETTINGS, _DRIVER) if one.lower() == key.lower()), None)
        if name is None:
            others = f", or choose from {', '.join(self._choices)}" if self._choices else ""
            raise InputError(
                f"printer {self.printer.name} has no option {key}. Set it in Printing preferences{others}."
            )
        offered = self._choices.get(name, [value])
        if (choice := next((one for one in offered if one.lower() == value.lower()), None)) is None:
            raise InputError(f"printer {self.printer.name} has no {name} {value}. Choose from {', '.join(offered)}.")
        return name, choice

    def _chosen(self, settings: DevMode) -> dict[str, str]:
        """Each option's choice in these settings, by name."""
        fields = settings.fields.items()
        each = ((key, name, own) for key, choices in self._choices.items() for name, own in choices.items())
        return {key: name for key, name, own in each if own.items() <= fields}

    def options(self) -> dict[str, str]:
        """Given again, these print in the same way, whatever the printing preferences are by then."""
        return {_DRIVER: self._driver[0], _SETTINGS: str(self._start)} | self._chosen(self._wanted) | self.given

    def state(self) -> dict[str, str]:
        shared = {key: str(one) for key, one in self._wanted.fields.items() if key in ("Quality", "Intent", "Dither")}
        digest = hashlib.sha256(self._start.private).hexdigest()[:12]
        driver = {"driver": self._driver[0], "version": self._driver[1], "driver's own settings": digest}
        return driver | shared | self._chosen(self._wanted)

    def unsuited(self, inks: Inks, screened: bool) -> tuple[str, str] | None:
        """Why such pages would not arrive, and the inks of some that would, if there are any."""
        if not self.printer.has_colour():
            return "it prints only black, and a Windows driver cannot be given black dots", ""
        if screened or not inks.rgb:
            return f"a Windows driver takes only RGB in continuous tone, so {inks} would be converted", "R,G,B"
        return None

    def on_paper(self, page_mm: tuple[float, float] | None) -> tuple[Paper, DevMode, Surface] | None:
        """The paper of this size either way up, or else the usual one, if the driver accepts it."""
        usual, papers = self._wanted.fields.get("Paper"), self.printer.papers()
        name, fields = "custom", dict[str, int]()
        for number, label, size in sorted(papers, key=lambda paper: paper[0] != usual):
            if not _BORDERLESS.search(label) and (_same(size, page_mm) if page_mm else number == usual):
                name, fields, page_mm = label, {"Paper": number}, size
                break
        if page_mm and not fields:
            width, length = (round(10 * side) for side in sorted(page_mm))
            fields = {"Paper": _CUSTOM_PAPER, "PaperWidth": width, "PaperLength": length}
        settings = self.printer.settings(self._wanted.changed(_ALWAYS | fields))
        surface = self.printer.surface(settings)
        size = Resolution(*surface.dpi).millimetres(*surface.paper)
        return (
            None if page_mm and not _same(size, page_mm) else (Paper(name, size, surface.margins_mm), settings, surface)
        )

    def prepare(self, pages: Pages, work: Path) -> PathFindings:
        manifest, verdict = pages.manifest, PathFindings(self.options())
        if refusal := self.unsuited(manifest.inks, bool(manifest.screens)):
            verdict.fault = refusal[0]
            verdict.suggest_inks(refusal[1])
            return verdict
        if not (found := self.on_paper(manifest.page_mm)):
            verdict.fault = "it has no paper of {:g} × {:g} mm".format(*sorted(manifest.page_mm))
            return verdict
        paper, settings, surface = found
        is_turned = (manifest.page_mm[0] > manifest.page_mm[1]) != (paper.size_mm[0] > paper.size_mm[1])
        dpi = Resolution(manifest.dpi.y, manifest.dpi.x) if is_turned else manifest.dpi

        def fed(page: int) -> Iterator[Band]:
            return turned(read_bands(pages, page + 1)) if is_turned else read_bands(pages, page + 1)

        kept, asked = settings.fields, self._chosen(self._wanted).items() - self._chosen(self._start).items()
        if kept.get("Colour", 2) != 2:
            verdict.fault = f"{CONVERTED} grey"
        elif kept.get("Scale", 100) != 100:
            verdict.fault = f"the page would be scaled to {kept['Scale']} %"
        elif kept.get("ColourManagement", 1) != 1:
            verdict.fault = "the driver keeps the system's colour management on"
        elif lost := sorted(asked - self._chosen(settings).items()):
            verdict.fault = f"the driver does not take {'='.join(lost[0])} with its other settings"
        elif (cut := max(_cut_mm(fed(page), dpi, surface) for page in range(manifest.pages))) > 0.1:
            verdict.fault = f"the driver would cut {cut:.1f} mm of ink off the page's edge"
        verdict.unproven.append(_VENDORS_DIALOG)
        drawn = (_on_surface(fed(page), dpi, surface) for page in range(manifest.pages))
        verdict.submit = lambda title: self.printer.submit(drawn, title, settings)
        return verdict


def _same(size_mm: tuple[float, float], page_mm: tuple[float, float]) -> bool:
    return bool(np.allclose(sorted(size_mm), sorted(page_mm), atol=1.5 * PLACE_MM))


def _cut_mm(bands: Iterable[Band], dpi: Resolution, surface: Surface) -> float:
    """How far the ink reaches past the printable part."""
    inked = [(both.any(axis=0), both.any(axis=1)) for both in (band.max(axis=0) for band in bands)]
    columns, rows = np.any([one for one, _ in inked], axis=0), np.concatenate([one for _, one in inked])
    cut = 0.0
    for axis, (marks, each) in enumerate(((columns, dpi.x), (rows, dpi.y))):
        if len(places := np.flatnonzero(marks)):
            start, end = np.array([0, surface.size[axis]]) + surface.offset[axis]
            cut = max(
                cut, start / surface.dpi[axis] - places[0] / each, (places[-1] + 1) / each - end / surface.dpi[axis]
            )
    return 25.4 * cut


def _on_surface(bands: Iterable[Band], dpi: Resolution, surface: Surface) -> Iterator[NDArray[np.uint8]]:
    """The printable part, as RGB. At another resolution each pixel takes the nearest one, so no value is new."""
    columns, rows = (
        ((np.arange(surface.size[axis]) + surface.offset[axis] + 0.5) * each / surface.dpi[axis]).astype(int)
        for axis, each in enumerate((dpi.x, dpi.y))
    )
    top, step = 0, max(2_000_000 // len(columns), 1)
    for band in bands:
        own = np.maximum(rows[(rows < top + band.shape[1]) & ((rows >= top) | (top == 0))] - top, 0)
        for start in range(0, len(own), step):
            part = band[:, own[start : start + step]].take(columns[columns < band.shape[2]], axis=2, mode="clip")
            yield np.moveaxis(255 - part.astype(np.uint8), 0, -1)
        top += band.shape[1]
