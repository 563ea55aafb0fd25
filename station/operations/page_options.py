"""The options that charts and pictures share: the page, the screen and the files."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from charts.geometry import Resolution, page_size
from charts.layout import PageSetup
from charts.output import FORMATS
from charts.screens import SCREENS
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.request import SOURCE, Choice, Names, Number, Numbers, Request, Sides, Text, keyword
from inkmodel.spelling import Step, option
from inkmodel.storage import PathLike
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


class PageOptions(Request):
    for_: str | None = keyword(Text(queue_form()), "Take the resolution, page and margins from this queue.")
    page: str | None = on_page(
        Sides("SIZE"),
        "A2 to A5, A3+, Letter, Legal, Tabloid (all landscape), or WIDTHxHEIGHT in mm, or as 13x19in.  [default: A4]",
    )
    dpi: str | None = on_page(Sides("N"), "The resolution, such as 600 or 1440x720.  [default: a model's, else 600]")
    screen: str | None = on_page(
        Choice(*SCREENS), "[default: a model's, else clustered; blue-noise past 4 inks; none for RGB]"
    )
    lpi: float | None = on_page(Number(low=1), "The screen's frequency.  [default: a model's, else 150]")
    angles: Sequence[float] | None = on_page(Numbers(), "[default: a model's, else C 75, M 15, Y 0, K 45]")
    curves: "Curves | PathLike | None" = on_page(SOURCE, "Screen through the correction curves in this file.")
    formats: Sequence[str] = on_page(_Formats("NAME,..."), "The page files to write.", FORMATS)

    def with_screen_of(self, keywords: dict[str, str]) -> Self:
        """With what it leaves open of the screen taken from a model's screen keywords."""
        stored = screen_settings(keywords)
        if self.screen not in (None, stored.get("screen")):
            stored.pop("angles", None)  # they were another screen's
        return replace(self, **{key: value for key, value in stored.items() if getattr(self, key) is None})

    def setup(self, inks: Inks) -> PageSetup:
        """Before any queue has its say."""
        return PageSetup(
            page_mm=page_size(self.page or "A4"),
            dpi=Resolution.parse(self.dpi or "600"),
            screen=self.screen,
            lpi=float(self.lpi or 150),
            angles=tuple(self.angles) if self.angles else None,
            curves=() if self.curves is None else sampled_curves(self.curves, inks),
        )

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
