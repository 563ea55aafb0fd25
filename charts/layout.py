"""From a patch set to a chart: shuffled into a grid of whole pixels, on as many pages as it takes."""

import hashlib
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from charts.chart import Chart, fingerprints
from charts.geometry import PAGE_SIZES, Box, Resolution, require_page_within_limits
from charts.manifest import Manifest, Mark, StripLayout, Swatch
from charts.patchset import Patch, PatchSet, patches_of
from charts.screens import default_screen, make_screens
from inkmodel.arrays import Ints
from inkmodel.colour.nominal_colours import nominal_lab, solid_lightness
from inkmodel.errors import InputError
from inkmodel.inks import CMY, Inks
from inkmodel.spelling import option
from inkmodel.table import Table

ANCHORS_PER_PAGE = 3
TILE_MM = 5.0
# What the grid leaves free at each edge, for marks, labels and the code.
LEFT_MM, TOP_MM, RIGHT_MM, BOTTOM_MM = 16.0, 30.0, 18.0, 25.0
_MARK_MM, _MARK_INSET_MM, _CODE_BITS, _CODE_CELL_MM = 12.0, 14.0, 15, 6.0
_SWATCH_MM, _SWATCH_CELL_MM = (12.0, 14.0), (14.0, 20.0)  # a cell also holds the gap, and the label above
_SWATCH_CAPTION_MM = 7.0
_SHORTEST_STRIP = 3  # patches: Argyll finds no fewer in a scan
_STRIP_LABEL_MM, _STRIP_EDGE_MM = (
    2.0,
    8.0,
)  # a strip's bare ends begin so far past LEFT_MM, and stop so far from the edge


@dataclass(frozen=True)
class PageSetup:
    """How patches go onto pages. `travel_mm` is a table's reach, which a page may not exceed."""

    page_mm: tuple[float, float] = PAGE_SIZES["A4"]
    dpi: Resolution = field(default_factory=Resolution)
    screen: str | None = None  # by the number of inks, if None
    lpi: float = 150
    angles: tuple[float, ...] | None = None
    patch_mm: float = 10
    gap_mm: float = 2
    instrument: str | None = None
    travel_mm: tuple[float, float] | None = None
    seed: int = 0
    mark_ink: str | None = None
    path_check: bool = False
    queue: str | None = None
    curves: tuple[tuple[float, ...], ...] = ()
    inset_mm: tuple[float, float, float, float] = (0, 0, 0, 0)  # left, top, right, bottom: for wide printer margins
    strips: StripLayout | None = None  # for sliding: its spacers take the place of `gap_mm`

    @property
    def size_mm(self) -> tuple[float, float]:
        """The page as it is printed: landscape for a table."""
        return (max(self.page_mm), min(self.page_mm)) if self.travel_mm else self.page_mm

    @property
    def area_mm(self) -> tuple[float, float]:
        """The width and height left for patches."""
        (left, top), (width, height) = self._corner_mm, self.size_mm
        right = self.strips.spacer_mm + self.strips.trail_mm + _STRIP_EDGE_MM if self.strips else RIGHT_MM
        across, down = width - left - right - self.inset_mm[2], height - top - BOTTOM_MM - self.inset_mm[3]
        if self.strips and self.strips.ruler_mm:
            ends = self.strips.lead_mm + self.strips.trail_mm + 2 * self.strips.spacer_mm
            across = min(across, self.strips.ruler_mm - ends)
        return across, down

    @property
    def grid(self) -> tuple[int, int]:
        """Columns and rows on a page."""
        area, pitch = self.dpi.pixels(*np.add(self.area_mm, self._gap_mm).tolist()), self._pitch
        return max(area[0] // pitch[0], 0), max(area[1] // pitch[1], 0)

    @property
    def _corner_mm(self) -> tuple[float, float]:
        """The top left of the first patch."""
        left, top = LEFT_MM + self.inset_mm[0], TOP_MM + self.inset_mm[1]
        if strips := self.strips:
            return left + _STRIP_LABEL_MM + strips.lead_mm + strips.spacer_mm, max(top, strips.clip_mm)
        return left, top

    @property
    def _gap_mm(self) -> tuple[float, float]:
        return (self.strips.spacer_mm, 0) if self.strips else (self.gap_mm, self.gap_mm)

    @property
    def _patch_pixels(self) -> tuple[int, int]:
        return self.dpi.pixels(self.patch_mm, self.strips.width_mm if self.strips else self.patch_mm)

    @property
    def _pitch(self) -> tuple[int, int]:
        size, gap = self._patch_pixels, self.dpi.pixels(*self._gap_mm)
        return size[0] + gap[0], size[1] + gap[1]

    def pages_for(self, patches: int) -> int:
        room = math.prod(self.grid) - ANCHORS_PER_PAGE
        if room < 1 or (self.strips and self.grid[0] < _SHORTEST_STRIP):
            what = "strips with patches" if self.strips else "patches"
            raise InputError(f"{what} of {self.patch_mm:g} mm do not fit on this page. Use a larger {option('page')}.")
        return -(-patches // room)

    def cell(self, column: int, row: int) -> Box:
        (left, top), pitch = self.dpi.pixels(*self._corner_mm), self._pitch
        return Box(left + column * pitch[0], top + row * pitch[1], *self._patch_pixels)


@dataclass(frozen=True)
class _Placed:
    patch: Patch
    page: int
    centre: tuple[float, float]
    label: str
    strip: str = ""


def lay_out(patch_set: PatchSet, setup: PageSetup | None = None) -> Chart:
    """The same patches and setup always give the same chart."""
    setup = setup or PageSetup()
    _check(setup, patch_set)
    inks, screen = patch_set.inks, setup.screen or default_screen(patch_set.inks)
    mark_inks = _mark_inks(inks, patch_set.ink_limit, setup.mark_ink)
    width, height = patch_set.picture_mm
    picture = None
    swatches, rest = _swatches(patch_set, setup)
    if patch_set.picture is None:
        placed = _in_grid(patch_set, rest, _anchors(patch_set, mark_inks[0]))
    else:
        left, top = LEFT_MM + setup.inset_mm[0], TOP_MM + setup.inset_mm[1]
        picture = Mark(left + setup.area_mm[0] / 2, top + height / 2, width, height)
        placed = _in_picture(patch_set, picture)
    table = _table(patch_set, placed, TILE_MM if picture else setup.patch_mm)
    manifest = Manifest(
        identity="",
        kind=patch_set.kind,
        inks=inks,
        ink_limit=patch_set.ink_limit,
        page_mm=setup.size_mm,
        pages=placed[-1].page,
        dpi=setup.dpi,
        screen=screen,
        lpi=setup.lpi,
        angles=setup.angles,
        screens=make_screens(screen, inks, setup.dpi, setup.lpi, setup.angles),
        instrument=setup.instrument,
        seed=setup.seed,
        mark_inks=mark_inks,
        marks=_marks(setup),
        code_cells=_code_cells(setup, placed),
        queue=setup.queue,
        curves=setup.curves,
        strips=setup.strips,
        swatches=swatches,
        path_check=setup.path_check,
        picture=picture,
        fingerprints=dict(zip(table.ids, fingerprints(table).round(4).tolist(), strict=True)),
    )
    digest = hashlib.sha256(repr((manifest, table.ids, table.columns, table.require_coverages().tolist())).encode())
    if patch_set.picture is not None:
        digest.update(patch_set.picture.tobytes())
    return Chart(replace(manifest, identity=digest.hexdigest()[:10]), table, picture=patch_set.picture)


def edition(chart: Chart, name: str) -> Chart:
    """The same patches under another identity, so that a table can tell this print from an earlier one."""
    identity = hashlib.sha256(f"{chart.manifest.identity} {name}".encode()).hexdigest()[:10]
    return replace(chart, manifest=replace(chart.manifest, identity=identity), folder=None)


def column_label(column: int) -> str:
    """A to Z, then AA: as in a spreadsheet."""
    return (column_label(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _check(setup: PageSetup, patch_set: PatchSet) -> None:
    width, height = setup.size_mm
    if not patch_set.patches:
        raise InputError("the chart would have no patches. Ask for at least one.")
    if setup.travel_mm and (width > setup.travel_mm[0] or height > setup.travel_mm[1]):
        raise InputError(
            f"a page of {width:g} × {height:g} mm is larger than the table's travel of "
            f"{setup.travel_mm[0]:g} × {setup.travel_mm[1]:g} mm. Use {option('page', 'A4')} or Letter."
        )
    require_page_within_limits(setup.size_mm, setup.dpi)
    if setup.strips and patch_set.picture is not None:
        raise InputError(f"a tiles chart is a picture, which cannot be cut into strips. Leave out {option('strips')}.")
    if setup.path_check and width < 148:
        raise InputError(f"{option('path_check')} needs a page at least 148 mm wide. Use a larger {option('page')}.")
    if (setup.screen or default_screen(patch_set.inks)) == "none" and (
        setup.path_check or any(patch.pattern for patch in patch_set.patches)
    ):
        raise InputError("pixel patterns cannot be printed in continuous tone. Name the inks, and a screen.")


def _mark_inks(inks: Inks, limit: float | None, chosen: str | None) -> tuple[int, ...]:
    if chosen is not None:
        if chosen not in inks.names:
            raise InputError(f"{option('mark_ink', chosen)} is not one of {inks}. Name a dark ink of the chart.")
        return (inks.names.index(chosen),)
    if inks.black is not None:
        return (inks.black,)
    darkest = np.argsort([solid_lightness(name) for name in (CMY if inks.rgb else inks).names], kind="stable")
    return tuple(sorted(darkest[: min(3 if inks.rgb else 2, max(int(limit or 3), 1))].tolist()))


def _anchors(patch_set: PatchSet, dark_ink: int) -> list[Patch]:
    """Paper, a mid-tone of all the inks, and a solid."""
    count, limit = len(patch_set.inks), patch_set.ink_limit or math.inf
    mid_tone = np.full(count, math.floor(100 * min(0.4, min(limit, 1.6) / count)) / 100)
    solid = np.eye(count)[dark_ink] * min(limit, 1)
    return patches_of(patch_set.inks, np.minimum([np.zeros(count), mid_tone, solid], patch_set.maxima or 1), "anchor")


def _swatches(patch_set: PatchSet, setup: PageSetup) -> tuple[tuple[Swatch, ...], PageSetup]:
    """The swatches, in rows at the foot of the page, and the setup with what they leave for patches."""
    if not patch_set.swatches:
        return (), setup
    (width, height), (left, top, right, bottom), (across, down) = setup.size_mm, setup.inset_mm, _SWATCH_CELL_MM
    columns = max(int((width - left - right - LEFT_MM - RIGHT_MM) // across), 1)
    band = math.ceil(len(patch_set.swatches) / columns) * down
    x, y = LEFT_MM + left + _SWATCH_MM[0] / 2, height - BOTTOM_MM - bottom - band + down - _SWATCH_MM[1] / 2
    swatches = tuple(
        Swatch(Mark(x + cell % columns * across, y + cell // columns * down, *_SWATCH_MM), patch.coverages)
        for cell, patch in enumerate(patch_set.swatches)
    )
    return swatches, replace(setup, inset_mm=(left, top, right, bottom + band + _SWATCH_CAPTION_MM))


def _numbered(patches: list[Patch]) -> list[Patch]:
    taken = {patch.id for patch in patches}
    free = (name for name in map(str, itertools.count(1)) if name not in taken)
    return [patch if patch.id else replace(patch, id=next(free)) for patch in patches]


def _pages(patch_set: PatchSet, setup: PageSetup, anchors: list[Patch], rng: np.random.Generator) -> list[list[Patch]]:
    """Each page's patches, shuffled. It starts with bare paper, which a session reads to check the calibration."""
    count, cells = len(patch_set.patches), math.prod(setup.grid)
    pages = setup.pages_for(count)
    bare = np.flatnonzero(~patch_set.inks.amounts(patch_set.coverages).any(axis=1))
    if patch_set.own_anchors and count <= cells:
        patches = _numbered(patch_set.patches)
        return [[patches[index] for index in sorted(rng.permutation(count), key=lambda index: index not in bare[:1])]]
    patches = _numbered(patch_set.patches + anchors * pages)

    def shuffle(indices: list[int]) -> list[int]:
        shuffled = rng.permutation(indices).tolist()
        if not patch_set.repeats_together:
            return shuffled
        places = {patches[index].name or index: shuffled.index(index) for index in indices}
        return sorted(shuffled, key=lambda index: places[patches[index].name or index])

    order, room, found = shuffle(list(range(count))), cells - len(anchors), []
    for page in range(pages):
        paper, *others = range(count + page * len(anchors), count + (page + 1) * len(anchors))
        shuffled = shuffle([*order[page * room : (page + 1) * room], *others])
        found.append([patches[index] for index in [paper, *shuffled]])
    return found


def _in_grid(patch_set: PatchSet, setup: PageSetup, anchors: list[Patch]) -> list[_Placed]:
    (columns, rows), rng = setup.grid, np.random.default_rng(setup.seed)
    pages, placed = _pages(patch_set, setup, anchors, rng), []
    if setup.strips:
        columns, pages = _as_strips(pages, columns, anchors, patch_set, rng)
    for page, patches in enumerate(pages):
        for cell, patch in enumerate(patches):
            row, column = divmod(cell, columns)
            number, centre = str(page * rows + row + 1), setup.dpi.centre(setup.cell(column, row))
            placed.append(_Placed(patch, page + 1, centre, column_label(column) + number, number * bool(setup.strips)))
    return placed


def _as_strips(
    pages: list[list[Patch]], longest: int, anchors: list[Patch], patch_set: PatchSet, rng: np.random.Generator
) -> tuple[int, list[list[Patch]]]:
    """The strips' length, and the pages in whole strips. Argyll wants one length, so probes fill up the last."""
    from charts.strip_order import make_distinct  # late: it needs SciPy

    count = sum(map(len, pages))
    length = longest if len(pages) > 1 else max(math.ceil(count / math.ceil(count / longest)), _SHORTEST_STRIP)
    fillers = [replace(anchors[1 + filler % 2], role="probe") for filler in range(-count % length)]
    patches = _numbered([*itertools.chain(*pages), *fillers])
    starts = np.cumsum([len(page) for page in pages[:-1]], dtype=int)
    strips: Ints = np.arange(len(patches)).reshape(-1, length)
    if not patch_set.repeats_together:  # swaps would part them
        labs = nominal_lab(patch_set.inks, np.array([patch.coverages for patch in patches]))
        strips = make_distinct(strips, labs, np.searchsorted(starts, strips[:, 0], "right"), rng)
    return length, [[patches[index] for index in page] for page in np.split(strips.ravel(), starts)]


def _in_picture(patch_set: PatchSet, picture: Mark) -> list[_Placed]:
    """Tiles stay in the order of their selection, so the first few are the best few. Bare paper is below them."""
    left, top = picture.x - picture.width / 2, picture.y - picture.height / 2
    paper = patches_of(patch_set.inks, np.zeros((1, len(patch_set.inks))), "anchor")
    *tiles, anchor = _numbered(patch_set.patches + paper)
    return [_Placed(anchor, 1, (left + TILE_MM, top + picture.height + TILE_MM), "P")] + [
        _Placed(tile, 1, (left + x, top + y), f"T{number}")
        for number, (tile, (x, y)) in enumerate(zip(tiles, patch_set.spots, strict=True), 1)
    ]


def _table(patch_set: PatchSet, placed: list[_Placed], size: float) -> Table:
    columns = {
        "role": [each.patch.role for each in placed],
        "page": [str(each.page) for each in placed],
        "x_mm": [f"{each.centre[0]:.4f}" for each in placed],
        "y_mm": [f"{each.centre[1]:.4f}" for each in placed],
        "size_mm": [f"{size:g}"] * len(placed),
        "SAMPLE_LOC": [each.label for each in placed],
        "SAMPLE_NAME": [each.patch.name for each in placed],
        "pattern": [each.patch.pattern for each in placed],
        "lpi": [f"{each.patch.lpi:g}" if each.patch.lpi else "" for each in placed],
        "strip": [each.strip for each in placed],
    }
    return Table(
        ids=[each.patch.id for each in placed],
        inks=patch_set.inks,
        coverages=np.array([each.patch.coverages for each in placed]),
        columns={name: cells for name, cells in columns.items() if any(cells)},
        ink_limit=patch_set.ink_limit,
    )


def _marks(setup: PageSetup) -> tuple[Mark, ...]:
    """The bar is where a badly laid sheet has moved least, and large enough to be hit at the first try.

    No mark is opposite it, which shows a turned sheet.
    """
    (width, height), side = setup.size_mm, _MARK_MM
    left, top, right, bottom = (_MARK_INSET_MM + inset for inset in setup.inset_mm)
    corners = ((left, top), (width - right, top), (left, height - bottom))
    return (Mark((width + (left - right)) / 2, top, 20, side), *(Mark(x, y, side, side) for x, y in corners))


def _code_cells(setup: PageSetup, placed: list[_Placed]) -> tuple[Mark, ...]:
    """Only a table reads them, so they give way to the bare ends of strips."""
    (width, height), (_, top, right, bottom) = setup.size_mm, setup.inset_mm
    x, bits = width - 11.5 - right, min(_CODE_BITS, int((height - TOP_MM - BOTTOM_MM - top - bottom) // _CODE_CELL_MM))
    if strips := setup.strips:
        end = max(each.centre[0] for each in placed) + setup.patch_mm / 2 + strips.spacer_mm + strips.trail_mm
        bits *= end + 3 < x - 3.5
    return tuple(Mark(x, TOP_MM + top + (bit + 0.5) * _CODE_CELL_MM, 7, _CODE_CELL_MM + 0.2) for bit in range(bits))
