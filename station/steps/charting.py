"""Making a chart from a request in the words and units of the command line and of job files."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from charts.chart import Chart
from charts.geometry import Resolution, page_size
from charts.kinds import make_patch_set
from charts.kinds.verify import with_verify_patches
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from charts.output import FORMATS, write_chart
from drivers.registry import instrument_kind
from inkmodel.colour.nominal_colours import solid_lightness
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks
from inkmodel.storage import PathLike
from station.console import Progress

if TYPE_CHECKING:
    from inkmodel.curves.linearisation import Curves

_NARROWEST_SPACER_MM = 0.5
_CURVE_LEVELS = 201
_PALE = 85  # L*
_IN_PERCENT = ("levels", "ink_maxima")


@dataclass(frozen=True)
class ChartRequest:
    """`options` are the kind's own: see its function in `charts.kinds`. Ink amounts are percent."""

    kind: str
    inks: Inks | None = None
    ink_limit: float | None = None
    verify: int = 0
    instrument: str | None = None
    page: str | None = None  # A4, or the queue's
    dpi: str | None = None  # 600, or the queue's
    screen: str | None = None
    lpi: float | None = None  # 150
    angles: Sequence[float] | None = None
    patch_size: float | None = None
    gap: float | None = None
    seed: int = 0
    mark_ink: str | None = None
    path_check: bool = False
    max_pages: int | None = 100
    options: dict[str, Any] = field(default_factory=dict)
    legacy_patches: bool = False  # the patch sets of release 0.1
    strips: bool = False
    for_: str | None = None  # `cups:QUEUE`
    print_options: Mapping[str, str] | None = None  # those with which it will be printed there
    curves: "Curves | PathLike | None" = None  # to screen through
    control: bool = False  # add the patches of a `control` chart

    @classmethod
    def of(cls, **given: Any) -> "ChartRequest":
        """From flags by name. Those that are not fields are the kind's own."""
        general = {one.name: given.pop(one.name) for one in fields(cls) if one.name in given}
        return cls(**general, options={key: one for key, one in given.items() if one is not None and one is not False})


def write_requested_chart(
    request: ChartRequest, folder: PathLike, formats: str | Sequence[str] = FORMATS
) -> tuple[Chart, list[str]]:
    """The step of `station chart`: the chart, written to `folder`, and notes for the user."""
    names = [name.strip().lower() for name in (formats.split(",") if isinstance(formats, str) else formats)]
    chart, notes = make_chart(request if names else replace(request, max_pages=None))
    return write_pages_of(chart, folder, names), notes


def write_pages_of(chart: Chart, folder: PathLike, formats: Sequence[str] = FORMATS) -> Chart:
    """`write_chart`, with its progress shown."""
    # A second process takes half the work, if the page is large enough to pay for starting it.
    pixels = math.prod(chart.manifest.dpi.pixels(*chart.manifest.page_mm))
    workers = 2 if pixels > 2e7 and threading.active_count() == 1 else 1
    return write_chart(chart, folder, formats, workers, Progress("Writing the pages"))


def make_chart(request: ChartRequest) -> tuple[Chart, list[str]]:
    """The chart, not yet written, and notes for the user."""
    request = _for_model(request)
    setup, notes = page_setup(request, _inks(request))
    common = {
        "inks": request.inks or (None if request.kind == "from-file" else CMYK),
        "ink_limit": None if request.ink_limit is None else request.ink_limit / 100,
        "seed": request.seed,
        "setup": setup,
        "legacy_patches": request.legacy_patches,
    }
    options = {
        key: [each / 100 for each in value] if key in _IN_PERCENT else value for key, value in request.options.items()
    }
    patch_set = make_patch_set(request.kind, common, options)
    if request.verify:
        if patch_set.picture is not None:
            raise InputError("a tiles chart has no room for patches to verify on. Make a verify chart beside it.")
        patch_set = with_verify_patches(patch_set, request.verify, request.seed, request.legacy_patches)
    if request.control:
        from charts.kinds.control import with_control_patches

        patch_set = with_control_patches(patch_set)

    count, notes = len(patch_set.patches), [*notes, *patch_set.notes]
    pages = setup.pages_for(count)
    if request.max_pages is not None and pages > request.max_pages:
        raise InputError(
            f"that chart would have {count} patches on {pages} pages, too many to print. "
            "Ask for fewer patches, or raise --max-pages."
        )
    if full := patch_set.full_size:
        nodes = count - request.verify
        saved = setup.pages_for(full + request.verify) - pages
        notes.append(
            f"{nodes} of the grid's {full} nodes are within the limit: {full - nodes} patches and {saved} pages saved."
        )
    chart = lay_out(patch_set, setup)
    if scope := getattr(request.options.get("model"), "scope", None):
        if request.kind == "spread":
            notes.append("These patches add to the model's. Give `station fit` its earlier readings too.")
        if chart.manifest.lacks_curves(scope.curves):
            notes.append(f"The model was measured through {'other ' * bool(setup.curves)}curves. Give its --curves.")
    if min(solid_lightness(chart.manifest.inks.names[ink]) for ink in chart.manifest.mark_inks) > _PALE:
        notes.append("The marks are in a pale ink, so a table may not find the sheet. --mark-ink picks another.")
    if setup.instrument and instrument_kind(setup.instrument).strips and not (request.strips or chart.manifest.picture):
        notes.append("These patches are for spot readings. Add --strips to read them by sliding, which is faster.")
    return chart, notes


def _for_model(request: ChartRequest) -> ChartRequest:
    """A chart that is chosen for a model takes its inks and ink limit, and an update chart its screen too."""
    model = request.options.get("model")
    if model is None or not hasattr(model, "scope"):
        return request
    if request.kind == "spread" and not hasattr(model, "choose_patches"):
        raise InputError(f"--model: {model.name} does not know where it is unsure. Fit a hybrid model.")
    scope = model.scope
    if request.inks and scope.inks.order_in(request.inks) != list(range(len(scope.inks))):
        raise InputError(f"--model: is for {scope.inks}, not {request.inks}. Leave out --inks.")
    limit = request.ink_limit or (scope.ink_limit and scope.ink_limit * 100)
    request = replace(request, inks=request.inks or scope.inks, ink_limit=limit)
    return with_screen_of(request, scope.screen) if request.kind == "update" else request


def with_screen_of(request: ChartRequest, keywords: dict[str, str]) -> ChartRequest:
    """The request, with what it leaves open of the screen taken from a model's screen keywords."""
    from station.steps.fitting import screen_settings

    stored = screen_settings(keywords)
    if request.screen not in (None, stored.get("screen")):
        stored.pop("angles", None)  # they were another screen's
    return replace(request, **{key: value for key, value in stored.items() if getattr(request, key) is None})


def _inks(request: ChartRequest) -> Inks:
    values = request.options.get("values")
    return request.inks or (values.inks if request.kind == "from-file" and values is not None else CMYK)


def page_setup(request: ChartRequest, inks: Inks) -> tuple[PageSetup, list[str]]:
    """The page, screen and patch sizes of a request, and notes for the user."""
    setup = PageSetup(
        page_mm=page_size(request.page or "A4"),
        dpi=Resolution.parse(request.dpi or "600"),
        screen=request.screen,
        lpi=float(request.lpi or 150),
        angles=tuple(map(float, request.angles)) if request.angles else None,
        seed=request.seed,
        mark_ink=request.mark_ink,
        path_check=request.path_check,
        curves=() if request.curves is None else sampled_curves(request.curves, inks),
    )
    setup = _with_strips(setup, request) if request.strips else _with_spots(setup, request)
    if request.for_ is None:
        return setup, []
    from station.printing.queue_setup import setup_for_queue

    return setup_for_queue(request.for_, setup, inks, request.page, request.dpi, request.print_options)


def _with_spots(setup: PageSetup, request: ChartRequest) -> PageSetup:
    if request.instrument:
        kind = instrument_kind(request.instrument)
        setup = replace(
            setup, instrument=kind.name, patch_mm=kind.patch_mm, gap_mm=kind.gap_mm, travel_mm=kind.travel_mm
        )
        if request.patch_size and request.patch_size < kind.aperture_mm + 1:
            raise InputError(f"the {kind.name} sees {kind.aperture_mm:g} mm. Give --patch-size at least 1 mm more.")
    gap = setup.gap_mm if request.gap is None else request.gap
    return replace(setup, patch_mm=request.patch_size or setup.patch_mm, gap_mm=gap)


def _with_strips(setup: PageSetup, request: ChartRequest) -> PageSetup:
    kind = instrument_kind(request.instrument or "eye-one")
    if (needs := kind.strips) is None:
        raise InputError(f"the {kind.name} cannot be slid along a strip. Leave out --strips, or name an Eye-One.")
    size, spacer = request.patch_size or needs.patch_mm, needs.spacer_mm if request.gap is None else request.gap
    if size < (least := 1.5 * kind.aperture_mm + 0.5):
        raise InputError(f"the {kind.name} needs longer patches when it slides. Give --patch-size {least:g} or more.")
    if spacer < _NARROWEST_SPACER_MM:
        raise InputError(f"strips need spacers between their patches. Give --gap {_NARROWEST_SPACER_MM:g} or more.")
    pitch = max(needs.pitch_mm, size)
    layout = StripLayout(spacer, pitch, needs.lead_mm, needs.trail_mm, needs.ruler_mm, needs.clip_mm)
    return replace(setup, instrument=kind.name, patch_mm=size, strips=layout)


def sampled_curves(curves: "Curves | PathLike", inks: Inks) -> tuple[tuple[float, ...], ...]:
    """As a chart's manifest holds them."""
    from inkmodel.curves.linearisation import Curves
    from inkmodel.curves.reader import read_curves

    if not isinstance(curves, Curves):
        curves = read_curves(curves, inks)
    if (order := inks.order_in(curves.inks)) is None:
        raise InputError(f"--curves: are for {curves.inks}, not {inks}. Give curves for those inks.")
    inputs, outputs = np.linspace(0, 1, _CURVE_LEVELS), np.asarray(curves.outputs)
    return tuple(tuple(np.interp(inputs, curves.inputs, outputs[:, ink]).round(5).tolist()) for ink in order)
