"""Rendering a picture for a medium, so that it is printed as the medium's chart was."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from charts.geometry import MM_PER_INCH, page_size
from charts.pictures.file import read_picture
from inkmodel.request import FILE, TEXT, Number, Request, argument, keyword
from inkmodel.spelling import Step
from inkmodel.storage import write_document
from station.context import Context
from station.media import home
from station.media.medium import Medium
from station.operations import rendering
from station.operations.operation import Result, operation
from station.operations.printing import PrintChart, print_chart
from station.operations.rendering import Render, Rendering
from station.operations.sources import medium_named
from station.printing.prints import Print
from station.printing.routes import is_queue
from station.workflows.settings import required, same_as

_BORDER_MM, _SMALL_BORDER_MM = 15, 7  # the second on photo papers below A5


@dataclass(frozen=True)
class Placing:
    """In millimetres, width first. The page is turned as the picture is."""

    page: tuple[float, float]
    picture: tuple[float, float]
    ppi: float

    @classmethod
    def of(cls, medium: Medium, pixels: Sequence[int], page: str | None, width: float | None) -> "Placing":
        shape = pixels[1] / pixels[0]
        across, down = sorted(page_size(page or medium.settings.get("page") or "A4"), reverse=shape <= 1)
        borders = 2 * (_BORDER_MM if min(across, down) > 140 else _SMALL_BORDER_MM)
        width = width or round(min(across - borders, (down - borders) / shape), 1)
        return cls((across, down), (width, width * shape), pixels[0] / width * MM_PER_INCH)

    @property
    def fits(self) -> bool:
        return self.picture[0] <= self.page[0] and self.picture[1] <= self.page[1]

    @property
    def is_soft(self) -> bool:
        return self.ppi < rendering.COARSE_PPI


@operation
def render(request: Render, context: Context) -> Result[Rendering]:
    """The model brings the screen, resolution and ink limit. `printing.json` keeps the driver's options."""
    if (medium := medium_named(request.model)) is None:
        return rendering.render.__wrapped__(request, context)  # type: ignore[attr-defined]
    settings, route = medium.settings, medium.settings.get("printer", "")
    taken: dict[str, Any] = {key: settings.get(key) for key in ("page", "dpi", "screen", "lpi", "angles", "ink_limit")}
    taken |= {"for_": route if is_queue(route) else None}
    taken |= {"print_options": settings.get("options") if request.for_ in (None, route) else None}
    request = replace(request, **{key: value for key, value in taken.items() if getattr(request, key) is None})
    result = rendering.render.__wrapped__(request, context)  # type: ignore[attr-defined]
    if not route or request.for_ not in (None, route):
        return result
    printing = {"route": route, "options": settings.get("options", {}), "driver": medium.in_use.driver}
    write_document(request.output / "printing.json", "printing", 1, printing)
    return replace(result, following=Step("print", (request.output,)))


class PrintPicture(Request):
    name: str = argument(TEXT)
    image: Path = argument(FILE)
    output: Path = same_as(Render, "output")
    width: float | None = keyword(Number("MM", low=1), "[default: as wide as the paper takes]")
    page: str | None = same_as(Render, "page")
    intent: str = same_as(Render, "intent")
    force: bool = same_as(PrintChart, "force")


@operation
def print_picture(request: PrintPicture, context: Context) -> Result[Print]:
    medium = home.find(request.name)
    route = required(medium.settings, "printer", medium.name)
    place = Placing.of(medium, read_picture(request.image).size, request.page, request.width)
    placing: dict[str, Any] = {"width": place.picture[0], "page": "{:g}x{:g}".format(*place.page)}
    pages = render(
        Render(model=medium, image=request.image, output=request.output, intent=request.intent, **placing), context
    ).value
    context.note("Checking what the printer would be sent, and sending it")
    done = print_chart(PrintChart(chart=pages, force=request.force), context)
    where = {"sim": "the simulated printer"}.get(route, route.partition(":")[2])
    return replace(done, lines=[f"{request.image.name} was sent to {where}, {placing['width']:.0f} mm wide."])
