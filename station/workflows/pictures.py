"""Rendering a picture for a medium, so that it is printed as the medium's chart was."""

from dataclasses import replace
from typing import Any

from inkmodel.spelling import Step
from inkmodel.storage import write_document
from station.context import Context
from station.operations import rendering
from station.operations.operation import Result, operation
from station.operations.rendering import Render, Rendering
from station.operations.sources import medium_named
from station.printing.routes import is_queue


@operation
def render(request: Render, context: Context) -> Result[Rendering]:
    """The model brings the screen, resolution and ink limit. `printing.json` keeps the driver's options."""
    if (medium := medium_named(request.model)) is None:
        return rendering.render.__wrapped__(request, context)  # type: ignore[attr-defined]
    settings, route = medium.settings, medium.settings.get("printer", "")
    taken: dict[str, Any] = {key: settings.get(key) for key in ("page", "dpi", "screen", "lpi", "angles", "ink_limit")}
    taken |= {"for_": route if is_queue(route) else None}
    request = replace(request, **{key: value for key, value in taken.items() if getattr(request, key) is None})
    result = rendering.render.__wrapped__(request, context)  # type: ignore[attr-defined]
    if not route or request.for_ not in (None, route):
        return result
    write_document(
        request.output / "printing.json", "printing", 1, {"route": route, "options": settings.get("options", {})}
    )
    return replace(result, following=Step("print", (request.output,)))
