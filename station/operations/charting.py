"""Making a chart."""

import math
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from charts.chart import Chart
from charts.kinds import make_patch_set
from charts.kinds.verify import VERIFY_SETS, with_verify_patches
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from charts.output import write_chart
from drivers.registry import instrument_kind
from inkmodel.colour.nominal_colours import solid_lightness
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, RGB, Inks
from inkmodel.models import Model
from inkmodel.request import (
    COUNT,
    FILE,
    INK_LIMIT,
    PERCENTS,
    SEED,
    SOURCE,
    SWITCH,
    Choice,
    InkSet,
    Number,
    Numbers,
    Request,
    Text,
    argument,
    keyword,
)
from inkmodel.spelling import command, option
from inkmodel.storage import PathLike
from station.context import Context
from station.operations.operation import Result, counted, operation
from station.operations.page_options import PageOptions, on_page
from station.operations.sources import ModelSource, ReadsTables, TableSource, open_model, open_table

_NARROWEST_SPACER_MM = 0.5
_PALE = 85  # L*
_own = partial(keyword, group="For some kinds")


class KindOptions(Request):
    """Each goes to the kind's function in `charts.kinds`, which must take it."""

    patches: int | None = keyword(COUNT, "How many.  [default: spread 120, update 21, verify 100, tiles 20 or 30]")
    model: ModelSource | None = _own(
        SOURCE,
        "Take its inks, ink limit and screen. A spread chart then picks what teaches it the most.",
    )
    focus: str | None = _own(Choice("greys"), "spread, for RGB: spend a share of the patches round the neutrals.")
    set_: str | None = _own(Choice(*VERIFY_SETS), "verify: which.  [default: random]")
    levels: Sequence[float] | None = _own(PERCENTS, "classical: halftone levels.  [default: 25,50,75]")
    over_black: bool = _own(SWITCH, "classical: also halftones on solid black.")
    full: bool = _own(SWITCH, "two-by-two: every pattern.")
    steps: int | None = _own(Number(low=2, high=101, whole=True), "sparse, linearize: levels.  [default: 4, 11]")
    drop_weights: Sequence[float] | None = _own(Numbers(), "sparse: how much each ink counts toward the limit.")
    ink_maxima: Sequence[float] | None = _own(PERCENTS, "sparse: each ink's own limit, in percent.")
    ramps: "TableSource | None" = _own(
        SOURCE, "sparse: readings of a linearize chart, to space levels by.", called=("ramps", "linearize")
    )
    spacing: str | None = _own(Choice("lab", "spectral"), "sparse: the distance.  [default: lab]")
    image: Path | None = _own(FILE, "tiles: an RGB, CMY or CMYK image.")
    selection: str | None = _own(Choice("optimised", "adjusted", "standard"), "tiles: how.  [default: optimised]")
    distances: Sequence[float] | None = _own(
        Numbers("NEAR FAR", each=Number(low=0), count=2), "tiles: none within the first, one within the second."
    )
    values: "TableSource | None" = _own(SOURCE, "from-file: the patch list.")


class ChartOptions(KindOptions, PageOptions):
    """What a job can say of its chart."""

    kind: str = argument(Text("KIND"))
    ink_limit: float | None = keyword(INK_LIMIT, "The largest sum of inks.")
    strips: bool = keyword(SWITCH, "Lay the patches out for sliding an Eye-One or ColorMunki.")
    patch_size: float | None = on_page(Number("MM", low=3, high=100), "[default: to suit the instrument, else 10]")
    gap: float | None = on_page(Number("MM", low=0, high=50), "Between patches.")
    seed: int = on_page(SEED, "Decides random patches and positions.", 0)
    mark_ink: str | None = on_page(Text("INK"), "Of marks and lettering.  [default: black, else the darkest two]")
    path_check: bool = on_page(SWITCH, "Add a strip that shows re-screening and scaling.")
    max_pages: int = on_page(COUNT, "Refuse a longer chart.", 100)
    legacy_patches: bool = _own(SWITCH, "spread, verify, two-by-two: choose the patches as release 0.1 did.")


class MakeChart(ChartOptions, ReadsTables):
    """KIND is one of:

    \b
      spread      any number of patches, for the default model
      update      one strip that brings a model up to date
      classical   solids, and each ink's halftones on them
      two-by-two  pixel patterns that calibrate any screen
      linearize   a ramp of each ink
      sparse      the nodes of a grid, within the ink limit
      verify      patches to score a model on
      tiles       even spots of an image
      from-file   any patch list
      limits      ramps and rising totals, for `station limits`
      control     a short strip for `station verify`
    """

    output: Path | None = keyword(FILE, "The chart's folder.", expected=True)
    inks: Inks | None = keyword(
        InkSet(), "CMYK, RGB, names between commas, or all (an Epson's).  [default: CMYK, or the file's or model's]"
    )
    verify: int = keyword(SEED, "Add this many held-out patches.", 0)
    instrument: str | None = keyword(Text("NAME"), "Size the patches for this instrument.")
    through: Path | None = keyword(FILE, "Test this ICC profile: print the colours as it separates them.")
    list_only: bool = on_page(SWITCH, "Write the patch list, and no pages.")
    print_options: Mapping[str, str] | None = None  # those with which it will be printed on its queue
    control: bool = False  # add the patches of a `control` chart


@operation
def make_chart(request: MakeChart, context: Context) -> Result[Chart]:
    """Without an `output`, nothing is written."""
    own = request.given(KindOptions)
    own |= {key: open_table(own[key], context, request.read_options) for key in own.keys() & {"values", "ramps"}}
    own |= {key: open_model(own[key]) for key in own.keys() & {"model"}}
    if request.through is None:
        chart, notes = design_chart(request, own)
    else:
        from station.operations.through_profile import design_through

        chart, notes = design_through(request.through, request, own, design_chart)
    context.warn("curves", *request.curve_warnings(chart.manifest.inks))
    for note in notes:
        context.notify("remark", "chart", note)
    if request.output is None:
        return Result(chart)
    chart = write_pages_of(chart, request.output, () if request.list_only else request.formats, context)
    manifest, roles = chart.manifest, Counter(chart.patches.columns["role"])
    counts = ", ".join(f"{count} {role}" for role, count in roles.most_common())
    strips = f" in {counted(len(chart.strips), 'strip')}" if chart.strips else ""
    lines = [
        f"{request.output}: {len(chart.patches)} patches ({counts}){strips} on {counted(manifest.pages, 'page')}",
        f"{manifest.dpi}, {manifest.describe_screens()}",
    ]
    following = None if request.list_only else request.print_step(request.output)
    return Result(chart, lines, files=[request.output], following=following)


def write_pages_of(chart: Chart, folder: PathLike, formats: Sequence[str], context: Context) -> Chart:
    # A second process takes half the work, if the page is large enough to pay for starting it.
    pixels = math.prod(chart.manifest.dpi.pixels(*chart.manifest.page_mm))
    workers = 2 if pixels > 2e7 and threading.active_count() == 1 else 1
    return write_chart(chart, folder, formats, workers, context.progress("Writing the pages"))


def design_chart(request: MakeChart, own: dict[str, Any]) -> tuple[Chart, list[str]]:
    """The chart, not yet written, and notes for the user. `own` are the kind's options, opened."""
    model = own["model"] if isinstance(own.get("model"), Model) else None
    request = _with_printers_inks(request, is_free=not model and request.kind != "from-file")
    request = _for_model(request, model) if model else request
    inks = request.inks or (own["values"].inks if request.kind == "from-file" and "values" in own else CMYK)
    setup, notes = page_setup(request, inks)
    safe_limit = None if request.ink_limit else _safe_limit(request, setup, inks)
    if safe_limit and request.kind == "limits":
        request = replace(request, ink_limit=max(2 * safe_limit, 1))  # its purpose is to go too far
    elif safe_limit and request.kind != "from-file":
        request = replace(request, ink_limit=safe_limit)
        notes.append(
            f"The ink limit is {100 * safe_limit:g} %, a cautious default for full drops at {setup.dpi}. "
            f"A `limits` chart finds the paper's own; give that as {option('ink_limit')}."
        )
    common: dict[str, Any] = {"inks": request.inks or (None if request.kind == "from-file" else CMYK), "setup": setup}
    common |= {"ink_limit": request.ink_limit, "seed": request.seed, "legacy_patches": request.legacy_patches}
    own = {key: value for key, value in own.items() if key != "model"}
    patch_set = make_patch_set(request.kind, common | {"model": model}, own)
    if request.verify:
        if patch_set.picture is not None:
            raise InputError("a tiles chart has no room for patches to verify on. Make a verify chart beside it.")
        patch_set = with_verify_patches(patch_set, request.verify, request.seed, request.legacy_patches)
    if request.control:
        from charts.kinds.control import with_control_patches

        patch_set = with_control_patches(patch_set)

    count, notes = len(patch_set.patches), [*notes, *patch_set.notes]
    if safe_limit and not patch_set.ink_limit and (most := patch_set.coverages.sum(axis=1).max()) > safe_limit:
        notes.append(
            f"These patches have up to {100 * most:.0f} % of ink, which may flood the paper. "
            f"{option('ink_limit', 100 * safe_limit)} would leave those out."
        )
    pages = setup.pages_for(count)
    if pages > request.max_pages and request.formats and not request.list_only:
        raise InputError(
            f"that chart would have {count} patches on {pages} pages, too many to print. "
            f"Ask for fewer patches, or raise {option('max_pages')}."
        )
    if full := patch_set.full_size:
        nodes = count - request.verify
        saved = setup.pages_for(full + request.verify) - pages
        notes.append(
            f"{nodes} of the grid's {full} nodes are within the limit: {full - nodes} patches and {saved} pages saved."
        )
    chart = lay_out(patch_set, setup)
    if model and request.kind == "spread":
        notes.append(f"These patches add to the model's. Give {command('fit')} its earlier readings too.")
    if model and chart.manifest.lacks_curves(model.scope.curves):
        other = "other " if setup.curves else ""
        notes.append(f"The model was measured through {other}curves. Give its {option('curves')}.")
    if min(solid_lightness(chart.manifest.inks.names[ink]) for ink in chart.manifest.mark_inks) > _PALE:
        notes.append(
            f"The marks are in a pale ink, so a table may not find the sheet. {option('mark_ink')} picks another."
        )
    if setup.instrument and instrument_kind(setup.instrument).strips and not (request.strips or chart.manifest.picture):
        notes.append(
            f"These patches are for spot readings. Add {option('strips')} to read them by sliding, which is faster."
        )
    return chart, notes


def _with_printers_inks(request: MakeChart, is_free: bool) -> MakeChart:
    """`all` is replaced by the queue's inks. `is_free` if neither a model nor a file brings any."""
    if request.inks is None and is_free and (request.for_ or "").startswith("windows:"):
        return replace(request, inks=RGB)
    if request.inks is None or str(request.inks).casefold() != "all":
        return request
    if request.for_ is None:
        raise InputError(f"{option('inks', 'all')} are the inks of a printer. Name it with {option('for_')}.")
    from station.printing.queue_setup import inks_of_queue

    return replace(request, inks=inks_of_queue(request.for_, request.print_options))


def _safe_limit(request: MakeChart, setup: PageSetup, inks: Inks) -> float | None:
    if request.for_ is None:
        return None
    from station.printing.queue_setup import ink_limit_of_queue

    return ink_limit_of_queue(request.for_, setup, inks, request.print_options)


def _for_model(request: MakeChart, model: Model) -> MakeChart:
    """A chart for a model takes its inks, ink limit and screen."""
    scope = model.scope
    if request.kind == "spread" and not model.chooses_patches:
        raise InputError(f"{option('model')}: {model.name} does not know where it is unsure. Fit a hybrid model.")
    if request.inks and scope.inks.order_in(request.inks) != list(range(len(scope.inks))):
        raise InputError(f"{option('model')}: is for {scope.inks}, not {request.inks}. Leave out {option('inks')}.")
    request = replace(request, inks=request.inks or scope.inks, ink_limit=request.ink_limit or scope.ink_limit)
    return request.with_screen_of(scope.screen)


def page_setup(request: MakeChart, inks: Inks) -> tuple[PageSetup, list[str]]:
    """The page, screen and patch sizes of a request, and notes for the user."""
    setup = replace(request.setup(inks), seed=request.seed, mark_ink=request.mark_ink, path_check=request.path_check)
    setup = _with_strips(setup, request) if request.strips else _with_spots(setup, request)
    if request.for_ is None:
        return setup, []
    from station.printing.queue_setup import fit_to_queue

    return fit_to_queue(request.for_, setup, inks, request.page, request.dpi, request.print_options)[:2]


def _with_spots(setup: PageSetup, request: MakeChart) -> PageSetup:
    if request.instrument:
        kind = instrument_kind(request.instrument)
        setup = replace(
            setup, instrument=kind.name, patch_mm=kind.patch_mm, gap_mm=kind.gap_mm, travel_mm=kind.travel_mm
        )
        if request.patch_size and request.patch_size < kind.aperture_mm + 1:
            remedy = f"Give {option('patch_size')} at least 1 mm more."
            raise InputError(f"the {kind.name} sees {kind.aperture_mm:g} mm. {remedy}")
    gap = setup.gap_mm if request.gap is None else request.gap
    return replace(setup, patch_mm=request.patch_size or setup.patch_mm, gap_mm=gap)


def _with_strips(setup: PageSetup, request: MakeChart) -> PageSetup:
    kind = instrument_kind(request.instrument or "eye-one")
    if (needs := kind.strips) is None:
        remedy = f"Leave out {option('strips')}, or name an Eye-One."
        raise InputError(f"the {kind.name} cannot be slid along a strip. {remedy}")
    size, spacer = request.patch_size or needs.patch_mm, needs.spacer_mm if request.gap is None else request.gap
    if size < (least := 1.5 * kind.aperture_mm + 0.5):
        remedy = f"Give {option('patch_size', least)} or more."
        raise InputError(f"the {kind.name} needs longer patches when it slides. {remedy}")
    if spacer < _NARROWEST_SPACER_MM:
        remedy = f"Give {option('gap', _NARROWEST_SPACER_MM)} or more."
        raise InputError(f"strips need spacers between their patches. {remedy}")
    pitch = max(needs.pitch_mm, size)
    layout = StripLayout(spacer, pitch, needs.lead_mm, needs.trail_mm, needs.ruler_mm, needs.clip_mm)
    return replace(setup, instrument=kind.name, patch_mm=size, strips=layout)
