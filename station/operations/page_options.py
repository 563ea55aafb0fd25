"""The options that charts and pictures share: the page, the screen and the files."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from charts.geometry import Resolution, page_size
from charts.layout import PageSetup
from charts.matrices import PREFIX, is_packed, pack, ranks_of
from charts.matrix_file import SUFFIXES, read_ranks
from charts.output import FORMATS
from charts.screens import SCREENS
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.request import SOURCE, Choice, Kind, Names, Number, Numbers, Request, Sides, Text, keyword
from inkmodel.spelling import Step, option
from inkmodel.storage import PathLike
from inkmodel.table import SCREEN_MATRIX
from station.printing.routes import queue_form

if TYPE_CHECKING:
    from inkmodel.curves.linearisation import Curves

_CURVE_LEVELS = 201
on_page = partial(keyword, group="The page and the screen")


class _Formats(Names):
    def check(self, value: Any) -> tuple[str, ...]:
        names = tuple(name.lower() for name in super().check(value))
        if unknown := set(names) - set(FORMATS):
            raise InputError(f"there is no page format {min(unknown)!r}. Choose from {', '.join(FORMATS)}.")
        return names


class ScreenKind(Kind):
    """A screen's name, or threshold matrices: files or, from Python, arrays. No file is opened until `open_screen`."""

    def __init__(self, *choices: str) -> None:
        super().__init__(f"[{'|'.join(choices)}|FILE]")
        object.__setattr__(self, "choices", choices)

    choices: tuple[str, ...]

    def parse(self, text: Any) -> str:
        if _files_of(str(text)):
            return str(text)
        try:
            return Choice(*self.choices).parse(text)
        except ValueError as error:
            raise ValueError(f"{error}, nor a matrix's PNG, TIFF, CSV or .npy file") from None

    def check(self, value: Any) -> str:
        if isinstance(value, str) and is_packed(value):
            return value
        if isinstance(value, list | tuple) and value and all(isinstance(one, str | os.PathLike) for one in value):
            value = ",".join(map(os.fspath, value))
        if isinstance(value, list | tuple | np.ndarray):
            is_each = np.ndim(value) == 3 if isinstance(value, np.ndarray) else value and _is_matrix(value[0])
            return pack([ranks_of(one, option("screen")) for one in (value if is_each else [value])])
        text = self.parse(value)
        return ",".join(str(Path(name).absolute()) for name in _files_of(text)) or text


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) > 0 and not np.isscalar(value[0])


def _files_of(screen: str) -> list[str]:
    """Only a comma after a matrix's suffix divides names, as a folder's name may hold one."""
    if "\0" in screen or not screen.lower().endswith(SUFFIXES):
        return []
    return re.findall(rf"(?is)\s*(.+?(?:{'|'.join(map(re.escape, SUFFIXES))}))(?:,|$)", screen)


def open_screen(screen: str) -> str:
    """A screen's name as it is, or its files' matrices, packed."""
    files = _files_of(screen)
    return pack([read_ranks(name) for name in files]) if files else screen


class PageOptions(Request):
    for_: str | None = keyword(Text(queue_form()), "Take the resolution, page and margins from this queue.")
    page: str | None = on_page(
        Sides("SIZE"),
        "A2 to A5, A3+, Letter, Legal, Tabloid (all landscape), or WIDTHxHEIGHT in mm, or as 13x19in.  [default: A4]",
    )
    dpi: str | None = on_page(Sides("N"), "The resolution, such as 600 or 1440x720.  [default: a model's, else 600]")
    screen: str | None = on_page(
        ScreenKind(*SCREENS),
        "FILE is a threshold matrix, or FILE,FILE,... one for each ink.  "
        "[default: a model's, else clustered; blue-noise past 4 inks; none for RGB]",
    )
    lpi: float | None = on_page(Number(low=1), "The screen's frequency.  [default: a model's, else 150]")
    angles: Sequence[float] | None = on_page(Numbers(), "[default: a model's, else C 75, M 15, Y 0, K 45]")
    curves: "Curves | PathLike | None" = on_page(SOURCE, "Screen through the correction curves in this file.")
    formats: Sequence[str] = on_page(_Formats("NAME,..."), "The page files to write.", FORMATS)

    def with_screen_of(self, keywords: dict[str, str]) -> Self:
        """With what it leaves open of the screen taken from a model's screen keywords."""
        stored = whole_screen_settings(keywords) if self.screen is None else screen_settings(keywords)
        if self.screen not in (None, stored.get("screen")):
            stored.pop("angles", None)  # they were another screen's
        return replace(self, **{key: value for key, value in stored.items() if getattr(self, key) is None})

    def setup(self, inks: Inks) -> PageSetup:
        """Before any queue has its say."""
        return PageSetup(
            page_mm=page_size(self.page or "A4"),
            dpi=Resolution.parse(self.dpi or "600"),
            screen=self.screen and open_screen(self.screen),
            lpi=float(self.lpi or 150),
            angles=tuple(self.angles) if self.angles else None,
            curves=() if self.curves is None else sampled_curves(self.curves, inks),
        )

    def curve_warnings(self, inks: Inks) -> Sequence[str]:
        """Such as which ink gets which curve, where the file does not say."""
        return () if self.curves is None else open_curves(self.curves, inks).warnings

    def print_step(self, folder: Path) -> Step:
        return Step("print", (folder,), {"to": self.for_ or queue_form()})


def screen_settings(keywords: dict[str, str]) -> dict[str, Any]:
    """A table's or model's screen keywords, under the names of the options."""
    try:
        found: dict[str, Any] = {"screen": keywords.get("SCREEN"), "dpi": keywords.get("RESOLUTION")}
        found["lpi"] = float(keywords.get("SCREEN_LPI", 0))
        found["angles"] = [float(angle) for angle in keywords.get("SCREEN_ANGLES", "").split(",") if angle]
    except ValueError as error:
        raise InputError("the keyword SCREEN_LPI or SCREEN_ANGLES is not numbers. Correct it.") from error
    return {key: value for key, value in found.items() if value}


def screen_as_typed(keywords: dict[str, str]) -> dict[str, Any]:
    """To suggest a chart that is screened alike. The keywords do not name a matrix's file."""
    found = screen_settings(keywords)
    if found.get("screen", "").startswith(PREFIX):
        found["screen"] = "MATRIX_FILE"
    if "dpi" in found:
        found["dpi"] = found["dpi"].removesuffix(" dpi")
    if "angles" in found:
        found["angles"] = ",".join(f"{angle:g}" for angle in found["angles"])
    return found


def whole_screen_settings(keywords: dict[str, str]) -> dict[str, Any]:
    """As `screen_settings`, but with a user's matrices in place of their short name."""
    found = screen_settings(keywords)
    if found.get("screen", "").startswith(PREFIX):
        found["screen"] += "\n" + keywords.get(SCREEN_MATRIX, "")
    return found


def open_curves(source: Any, inks: Inks) -> "Curves":
    from inkmodel.curves.linearisation import Curves
    from inkmodel.curves.reader import read_curves

    if not isinstance(source, Curves | str | os.PathLike):
        raise InputError(f"curves are needed here, not a {type(source).__name__}. Give them, or their path.")
    return source if isinstance(source, Curves) else read_curves(source, inks)


def sampled_curves(curves: "Curves | PathLike", inks: Inks) -> tuple[tuple[float, ...], ...]:
    """As a chart's manifest holds them."""
    curves = open_curves(curves, inks)
    if (order := inks.order_in(curves.inks)) is None:
        raise InputError(f"{option('curves')}: are for {curves.inks}, not {inks}. Give curves for those inks.")
    inputs, outputs = np.linspace(0, 1, _CURVE_LEVELS), np.asarray(curves.outputs)
    return tuple(tuple(np.interp(inputs, curves.inputs, outputs[:, ink]).round(5).tolist()) for ink in order)
