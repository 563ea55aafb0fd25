"""`chart.json`: everything about a chart but its patches."""

import zlib
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path

import numpy as np

from charts.geometry import Resolution
from charts.matrices import is_packed, screen_name
from charts.screens import Screen, make_screens, screen_keywords
from inkmodel.arrays import Floats
from inkmodel.errors import InputError, first_problem
from inkmodel.inks import Inks
from inkmodel.storage import read_document, write_document

FILE_NAME = "chart.json"
FORMAT_VERSION = 2  # adds a user's own screen; a chart without one is written as version 1
_ONLY_WHEN_SET = {"only when set": True}  # counts toward the identity then, so charts without it keep theirs
_REMEDY = "Make the chart again with `station chart`; the same flags give the same chart."


@dataclass(frozen=True)
class Mark:
    """A solid rectangle, by its centre and size in millimetres."""

    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Swatch:
    """A block on the first page, crossed by fine white lines that show bleeding, and labelled with its total."""

    place: Mark
    amounts: tuple[float, ...]


@dataclass(frozen=True)
class StripLayout:
    """How patches lie for an instrument that is slid along them, in millimetres. The defaults suit an i1Pro."""

    spacer_mm: float = 1
    width_mm: float = 10  # of a strip, across the slide; also the distance between strips
    lead_mm: float = 10  # bare paper before the first patch
    trail_mm: float = 10  # and after the last
    ruler_mm: float | None = 260  # the longest slide, with both bare ends
    clip_mm: float = 26  # the margin that the ruler's clip takes above the first strip


@dataclass(frozen=True, repr=False)
class Manifest:
    identity: str  # a digest of all that decides the pages
    kind: str
    inks: Inks
    ink_limit: float | None
    page_mm: tuple[float, float]
    pages: int
    dpi: Resolution
    screen: str  # a name, or packed matrices
    lpi: float  # as asked for
    angles: tuple[float, ...] | None
    screens: tuple[Screen, ...]  # one per ink; none for continuous tone
    instrument: str | None
    seed: int
    mark_inks: tuple[int, ...]  # the inks of marks and lettering
    marks: tuple[Mark, ...]  # the bar at the top, then the squares at top left, top right and bottom left
    code_cells: tuple[Mark, ...]  # a cell for each bit of `page_code`, lowest first
    path_check: bool = False
    picture: Mark | None = None  # where the image of a tiles chart lies
    fingerprints: dict[str, float] = field(default_factory=dict, repr=False)  # by id, to notice an edited patch
    queue: str | None = field(default=None, repr=False)  # the print queue that the chart was made for
    # For each ink, the amounts to print at evenly spaced nominal amounts from 0 to 1.
    curves: tuple[tuple[float, ...], ...] = field(default=(), metadata=_ONLY_WHEN_SET)
    strips: StripLayout | None = field(default=None, metadata=_ONLY_WHEN_SET)
    swatches: tuple[Swatch, ...] = field(default=(), metadata=_ONLY_WHEN_SET)

    def __repr__(self) -> str:
        """The identity is a digest of this text."""
        values = [(one, getattr(self, one.name)) for one in fields(self) if one.repr]
        shown = (f"{one.name}={value!r}" for one, value in values if not one.metadata or value != one.default)
        return f"Manifest({', '.join(shown)})"

    def curved(self, amounts: Floats) -> Floats:
        """What is printed for nominal amounts of ink: (..., inks) -> (..., inks)."""
        if not self.curves:
            return amounts
        pairs = zip(np.moveaxis(amounts, -1, 0), self.curves, strict=True)
        return np.stack([np.interp(each, np.linspace(0, 1, len(curve)), curve) for each, curve in pairs], axis=-1)

    def page_code(self, page: int) -> int:
        """The number printed in a page's code cells. It tells pages, and charts, apart."""
        return (int(self.identity, 16) + page) % 2 ** len(self.code_cells)

    def keywords(self) -> dict[str, str]:
        """How the patches are printed, to travel with their readings. `CURVES` is a digest of the curves."""
        found = {"CHART": self.identity, "CHART_KIND": self.kind}
        if self.curves:
            found["CURVES"] = curves_digest(self.curves)
        return found | screen_keywords(self.screen, str(self.dpi), self.lpi, self.angles)

    def lacks_curves(self, digest: str | None) -> bool:
        """Whether `digest`, the `CURVES` of some readings, names curves that these pages do not go through."""
        return digest not in (None, self.keywords().get("CURVES"))

    def describe_screens(self) -> str:
        """The screens as they really are on whole pixels."""
        achieved = [screen.achieved(self.dpi) for screen in self.screens]
        each = [
            f"{name} {found[0]:.1f} lpi {found[1]:.1f}°"
            for name, found in zip(self.inks.names, achieved, strict=False)
            if found
        ]
        name = screen_name(self.screen)
        return "continuous tone" if not self.screens else f"{name}: {', '.join(each)}" if each else name


def write_manifest(manifest: Manifest, folder: Path) -> None:
    document = asdict(manifest)
    for screen in document["screens"]:
        del screen["matrix"]  # `screen` holds it, once for all inks
    write_document(folder / FILE_NAME, "chart", FORMAT_VERSION if is_packed(manifest.screen) else 1, document)


def read_manifest(folder: Path) -> Manifest:
    from pydantic import TypeAdapter  # late: making a chart does not need it

    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder}: not a chart, as it has no {FILE_NAME}. Give a folder made by `station chart`.")
    document = read_document(path, "chart", FORMAT_VERSION, _REMEDY)
    try:
        manifest = TypeAdapter(Manifest).validate_python(document)
        _check(manifest)
        if is_packed(manifest.screen):
            manifest = replace(manifest, screens=make_screens(manifest.screen, manifest.inks, manifest.dpi))
    except ValueError as error:
        raise InputError(f"{path}: damaged ({first_problem(error)}). {_REMEDY}") from error
    return manifest


def _check(manifest: Manifest) -> None:
    int(manifest.identity, 16)
    tiles = [side for screen in manifest.screens for side in screen.tile]
    if min(*manifest.page_mm, manifest.pages, manifest.dpi.x, manifest.dpi.y, *tiles) <= 0:
        raise ValueError("a size is not positive")
    count = len(manifest.inks)
    if len(manifest.screens) not in (0, count) or not all(0 <= ink < count for ink in manifest.mark_inks):
        raise ValueError("the screens or marks do not match the inks")
    if not all(
        len(one.amounts) == count and 0 <= min(one.amounts) <= max(one.amounts) <= 1 for one in manifest.swatches
    ):
        raise ValueError("a swatch needs an amount from 0 to 1 of each ink")
    if len(manifest.marks) != 4 and (manifest.marks or manifest.fingerprints):
        raise ValueError("a page of patches has four marks")
    if len(manifest.curves) not in (0, count) or not all(
        len(curve) > 1 and 0 <= min(curve) <= max(curve) <= 1 for curve in manifest.curves
    ):
        raise ValueError("each ink needs a curve of two or more values from 0 to 1")


def curves_digest(curves: tuple[tuple[float, ...], ...]) -> str:
    """The `CURVES` keyword of a chart that is screened through these."""
    return f"{zlib.crc32(np.array(curves, dtype='<f8').tobytes()):08x}"
