"""A picture separated and screened into a folder of page files, which prints as a chart does."""

import hashlib
import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from charts.chart import RENDERED
from charts.geometry import MM_PER_INCH, Resolution, require_page_within_limits
from charts.layout import PageSetup
from charts.manifest import FILE_NAME, Manifest, read_manifest
from charts.matrices import screen_name
from charts.output import FORMATS, staged_folder
from charts.pages.folder import Pages, write_pages
from charts.pages.preview import PREVIEW_DPI
from charts.pictures.file import Picture, read_picture
from charts.pictures.placing import Paper, picture_bands, picture_box, place_picture, resampled
from charts.screens import default_screen, make_screens
from inkmodel.colour.cube import row_slices
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.request import FILE, Number, argument, keyword
from inkmodel.spelling import option
from inkmodel.storage import remove_abandoned
from station.context import Context
from station.operations.operation import Result, operation
from station.operations.page_options import PageOptions, screen_settings
from station.operations.picture_separation import Inking, PictureSeparation
from station.operations.proofing import save_srgb
from station.operations.sources import ModelSource, name_of, open_model

_ROUNDING_MM = 0.5  # a queue's papers and margins are in whole points
_LARGE = 1e7  # pixels: a picture or page of more takes seconds
_PREVIEW_SIDE = 2500  # pixels, at most
COARSE_PPI = 100  # a picture with fewer pixels to the inch looks soft at arm's length


@dataclass(frozen=True)
class Rendering(Pages):
    """The folder that was written, with words for a person."""

    summary: str = ""
    notes: tuple[str, ...] = ()


class Render(Inking, PageOptions):
    """IMAGE is a TIFF, PNG or JPEG of up to 160 million pixels. It is sRGB, unless it has a profile. It is centred on
    the page, and never turned to fit.
    """

    model: ModelSource = argument()
    image: Path = argument(FILE)
    output: Path = keyword(FILE, "The folder of page files.", required=True)
    width: float = keyword(Number("MM", low=0), "The upright picture's.", required=True)
    print_options: Mapping[str, str] | None = None  # those with which it will be printed on its queue


@operation
def render(request: Render, context: Context) -> Result[Rendering]:
    model, name, folder, formats = open_model(request.model), name_of(request.model), request.output, request.formats
    if not formats:
        raise InputError(f"a picture needs a page format. Choose {option('formats')} from {', '.join(FORMATS)}.")
    _require_free(folder)
    setup, notes, paper = _page_for_model(model, request)
    picture = read_picture(request.image)
    manifest = _manifest(model, picture, request.width, setup, paper)
    context.warn("screen", *(f"{name}: {words}" for words in _unlike_measured(model, manifest)))
    context.warn("curves", *request.curve_warnings(manifest.inks))
    if manifest.lacks_curves(model.scope.curves):
        other = "other " if manifest.curves else ""
        context.warn("curves", f"{name}: was measured through {other}curves. Give its chart's {option('curves')}.")
    is_large = math.prod(picture.size) > _LARGE
    progress = context.progress("Rendering", after=0 if is_large else 5)

    separation = PictureSeparation(model, name, picture, request, context)
    amounts = np.where(separation.is_white[:, None], 0, manifest.curved(separation.amounts))
    manifest = replace(manifest, ink_limit=separation.separator.ink_limit)
    manifest = replace(manifest, identity=_identity(manifest, picture, amounts.round(4).tobytes()))
    _require_free(folder, manifest.identity)

    box = picture_box(manifest, manifest.dpi)
    workers = 2 if (is_large or box.width * box.height > _LARGE) and threading.active_count() == 1 else 1
    source = picture_bands(manifest, picture.pixels, partial(separation.cube.look_up, separation.cube.table(amounts)))
    with staged_folder(manifest, folder) as staging:
        write_pages(manifest, source, staging, formats, workers, progress)
        if "png" in formats:
            _write_preview(manifest, picture, separation, staging / "page1.png")
    if (ppi := picture.size[0] / request.width * MM_PER_INCH) < COARSE_PPI:
        notes.append(f"At this width the picture has only {ppi:.0f} pixels to the inch, so fine detail will be soft.")
    for note in notes:
        context.notify("remark", "picture", note)
    done, place = Rendering(manifest, folder, separation.describe(), tuple(notes)), manifest.picture
    assert place
    sizes = "{:g} × {:g} mm on a page of {:g} × {:g} mm".format(place.width, round(place.height, 1), *manifest.page_mm)
    lines = [f"{folder}: {sizes}, {done.summary}", f"{manifest.dpi}, {manifest.describe_screens()}"]
    return Result(done, lines, files=[folder], following=request.print_step(folder))


def _require_free(folder: Path, identity: str | None = None) -> None:
    """Only the very same picture is written over: the folder's record of prints would pass for another's."""
    remove_abandoned(folder)
    if not (folder / FILE_NAME).is_file():
        if folder.is_file() or (folder.is_dir() and any(folder.iterdir())):
            raise InputError(f"{folder}: already exists, and is not a rendered picture. Name a new folder.")
    elif (found := read_manifest(folder)).kind != RENDERED:
        raise InputError(f"{folder}: holds a chart, which its sheets need. Name a new folder.")
    elif identity not in (None, found.identity):
        raise InputError(f"{folder}: holds another rendering. Name a new folder, or delete it.")


def _page_for_model(model: Model, request: Render) -> tuple[PageSetup, list[str], Paper]:
    """A queue that lacks the model's resolution picks its own."""
    inks, as_measured = model.scope.inks, request.with_screen_of(model.scope.screen)
    setup = as_measured.setup(inks)
    if request.for_ is None:
        return setup, [], Paper(setup.page_mm)
    from drivers.printers.cups import CupsQueue
    from station.printing.queue_setup import fit_to_queue

    remedy = "Use a model of a chart made with"
    fit = partial(fit_to_queue, request.for_, setup, inks, request.page, options=request.print_options, remedy=remedy)
    try:
        setup, notes, margins = fit(as_measured.dpi)
    except InputError:
        if request.dpi == as_measured.dpi:
            raise
        setup, notes, margins = fit(None)
    kept = margins[0] + _ROUNDING_MM, margins[1] + _ROUNDING_MM
    if not request.for_.startswith("cups:"):
        return setup, notes, Paper(setup.page_mm, kept)
    ppd = CupsQueue(str(setup.queue)).description()
    if ppd is None or not ppd.papers:
        return setup, notes, Paper(setup.page_mm)
    return setup, notes, Paper(setup.page_mm, kept, lambda size: ppd.paper_for(size) is not None)


def _manifest(model: Model, picture: Picture, width_mm: float, setup: PageSetup, paper: Paper) -> Manifest:
    inks = model.scope.inks
    screen = setup.screen or default_screen(inks)
    require_page_within_limits(setup.page_mm, setup.dpi)
    try:
        place = place_picture(picture.size, width_mm, paper)
    except InputError as error:
        raise InputError(f"{picture.path}: {error}") from error
    return Manifest(
        identity="",
        kind=RENDERED,
        inks=inks,
        ink_limit=None,
        page_mm=setup.page_mm,
        pages=1,
        dpi=setup.dpi,
        screen=screen,
        lpi=setup.lpi,
        angles=setup.angles,
        screens=make_screens(screen, inks, setup.dpi, setup.lpi, setup.angles),
        instrument=None,
        seed=0,
        mark_inks=(),
        marks=(),
        code_cells=(),
        picture=place,
        queue=setup.queue,
        curves=setup.curves,
    )


def _unlike_measured(model: Model, manifest: Manifest) -> list[str]:
    """Only what the model's readings state, and what changes the dots, is compared."""
    stored, differences = screen_settings(model.scope.screen), []
    if stored.get("screen", name := screen_name(manifest.screen)) != name:
        differences.append((option("screen", stored["screen"]), name))
    elif manifest.screens and manifest.screens[0].steps:
        if stored.get("lpi", manifest.lpi) != manifest.lpi:
            differences.append((f"{stored['lpi']:g} lpi", f"{manifest.lpi:g}"))
        if "screen" in stored and manifest.screens != make_screens(
            manifest.screen, manifest.inks, manifest.dpi, manifest.lpi, tuple(stored.get("angles", ()))
        ):
            angles = option("angles", model.scope.screen["SCREEN_ANGLES"]) if "angles" in stored else "the usual angles"
            differences.append((angles, ",".join(f"{angle:g}" for angle in manifest.angles or ())))
    if "dpi" in stored:
        dpi = Resolution.parse(stored["dpi"])
        if manifest.dpi not in (dpi, Resolution(dpi.y, dpi.x) if manifest.queue else dpi):  # a queue turns the page
            differences.append((str(dpi), str(manifest.dpi)))
    words = ", and ".join(f"{measured}, not {asked}" for measured, asked in differences)
    return [f"was measured with {words}. Dots gain differently then, so the colours will be off."] if words else []


def _identity(manifest: Manifest, picture: Picture, separation: bytes) -> str:
    digest = hashlib.sha256(repr((manifest, picture.pixels.shape)).encode() + separation)
    for rows in row_slices(picture.pixels, 1 << 20):
        digest.update(np.ascontiguousarray(picture.pixels[rows]).data)
    return digest.hexdigest()[:10]


def _write_preview(manifest: Manifest, picture: Picture, separation: PictureSeparation, path: Path) -> None:
    """The proof, in its place on the page."""
    fineness = min(PREVIEW_DPI, int(_PREVIEW_SIDE * MM_PER_INCH / max(manifest.page_mm)))
    dpi = Resolution(fineness, fineness)
    box, page = picture_box(manifest, dpi), Image.new("RGB", dpi.pixels(*manifest.page_mm), "white")
    step = max(picture.size[0] // box.width, 1)
    pixels = picture.pixels[::step, ::step]
    colours = partial(separation.cube.look_up, separation.cube.table(255 * separation.printed_srgb()))
    for top in range(0, box.height, 256):
        planes = resampled(pixels, colours, (box.width, box.height), slice(top, min(top + 256, box.height)))
        page.paste(Image.fromarray(np.rint(np.dstack(planes)).astype(np.uint8)), (box.left, box.top + top))
    save_srgb(page, path, fineness)
