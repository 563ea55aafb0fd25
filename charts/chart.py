"""A chart: patches with their places, and the manifest."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from charts.manifest import Manifest, read_manifest
from inkmodel.arrays import Floats, Ints
from inkmodel.display import html_lines
from inkmodel.errors import InputError, first_problem
from inkmodel.files import read_table
from inkmodel.patterns import parse_pattern
from inkmodel.storage import PathLike
from inkmodel.table import Table

PATCHES_FILE = "patches.csv"
PICTURE_FILE = "picture.npz"
RENDERED = "picture"  # the `kind` of a folder of pages that hold a picture, and no patches
ROLES = ("fit", "verify", "anchor", "probe")


@dataclass(frozen=True, eq=False, repr=False)
class Chart:
    """`patches` is in reading order. `folder` is None until the chart is written.

    >>> chart.labels[0], chart.amounts[0].tolist()
    ('A1', [0.0, 0.0, 0.0, 0.0])
    """

    manifest: Manifest
    patches: Table
    folder: Path | None = None
    picture: NDArray[np.uint8] | None = None  # a tiles chart's image, as ink amounts: (height, width, inks)

    def __repr__(self) -> str:
        manifest = self.manifest
        return f"<{manifest.kind} chart {manifest.identity}: {len(self.patches)} patches of {manifest.inks}>"

    def _repr_html_(self) -> str:
        screens = f"{self.manifest.dpi}, {self.manifest.describe_screens()}"
        return html_lines(repr(self)[1:-1], [screens]) + self.patches._repr_html_()

    @cached_property
    def amounts(self) -> Floats:
        """Ink on each patch, where 0 is bare paper also for RGB: (patches, inks)."""
        return self.manifest.inks.amounts(self.patches.require_coverages())

    @cached_property
    def page_of(self) -> Ints:
        return np.array(self.patches.columns["page"], dtype=int)

    @cached_property
    def centres(self) -> Floats:
        """Millimetres from the page's top left: (patches, 2)."""
        return np.array([self.patches.columns["x_mm"], self.patches.columns["y_mm"]], dtype=float).T

    @cached_property
    def sizes(self) -> Floats:
        return np.array(self.patches.columns["size_mm"], dtype=float)

    @property
    def labels(self) -> list[str]:
        """What is printed beside each patch, such as `C12`."""
        return self.patches.columns["SAMPLE_LOC"]

    @cached_property
    def strips(self) -> dict[int, list[int]]:
        """The rows of each strip, from left to right, by its number. Empty unless the chart is for sliding."""
        strips: dict[int, list[int]] = {}
        for row, number in enumerate(self.patches.columns.get("strip", [])):
            strips.setdefault(int(number), []).append(row)
        return strips

    def strip_of(self, row: int) -> int:
        return int(self.patches.columns["strip"][row])

    def rows_on(self, page: int) -> list[int]:
        return np.flatnonzero(self.page_of == page).tolist()

    def file(self, name: str) -> Path | None:
        """The path of one of the chart's files, if it was written."""
        return self.folder / name if self.folder and (self.folder / name).is_file() else None


def load_chart(folder: PathLike) -> Chart:
    """Open a folder made by `station chart`."""
    path = Path(folder)
    manifest = read_manifest(path)
    if manifest.kind == RENDERED:
        raise InputError(f"{path}: is a rendered picture, which has no patches. Give a folder made by `station chart`.")
    listed = read_table(path / PATCHES_FILE)
    patches = replace(
        listed,
        inks=manifest.inks,
        coverages=listed.require_coverages(manifest.inks),
        ink_limit=manifest.ink_limit,
    )
    chart = Chart(manifest, patches, path, _read_picture(path / PICTURE_FILE, manifest) if manifest.picture else None)
    try:
        _check(chart)
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(
            f"{path / PATCHES_FILE}: damaged ({first_problem(error)}). Restore it, or make the chart again."
        ) from error
    return chart


def fingerprints(patches: Table) -> Floats:
    """A number for each patch that changes with its inks or its place, but not with a spreadsheet's rounding."""
    place = np.array([patches.columns[name] for name in ("page", "x_mm", "y_mm")], dtype=float).T
    values = np.column_stack([place, 100 * patches.require_coverages()])
    return values @ np.log(np.arange(values.shape[1]) + np.pi)


def _read_picture(path: Path, manifest: Manifest) -> NDArray[np.uint8]:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            amounts = arrays["amounts"]
        if amounts.dtype != np.uint8 or amounts.shape[2:] != (len(manifest.inks),):
            raise ValueError("not an image of the chart's inks")
    except Exception as error:  # zip, zlib and NumPy each have their own
        raise InputError(f"{path}: damaged ({first_problem(error)}). Make the chart again.") from error
    return amounts


def _check(chart: Chart) -> None:
    half = chart.sizes[:, None] / 2
    on_page = ((half > 0) & (chart.centres >= half) & (chart.centres + half <= chart.manifest.page_mm)).all(axis=1)
    on_page &= (chart.page_of >= 1) & (chart.page_of <= chart.manifest.pages)
    if not on_page.all():
        raise ValueError(f"patch {chart.labels[on_page.argmin()]} is not on a page")
    if unknown := set(chart.patches.columns["role"]) - set(ROLES):
        raise ValueError(f"{min(unknown)!r} is not a role")
    for pattern in filter(None, chart.patches.columns.get("pattern", [])):
        parse_pattern(pattern, len(chart.manifest.inks))
    if not all(10 <= float(lpi) <= 1e4 for lpi in chart.patches.columns.get("lpi", []) if lpi):
        raise ValueError("an lpi is no screen frequency")
    if chart.manifest.strips or chart.strips:
        _check_strips(chart)
    printed = np.array([chart.manifest.fingerprints.get(name, np.inf) for name in chart.patches.ids])
    if (edited := np.abs(fingerprints(chart.patches) - printed) > 0.1).any():
        raise ValueError(f"patch {chart.labels[edited.argmax()]} is not as it was printed")
    if len(set(chart.patches.ids)) < len(chart.labels):
        raise ValueError("a SAMPLE_ID is used twice")


def _check_strips(chart: Chart) -> None:
    """A session takes the `strip` column and the order of the rows on trust, so they must be as printed."""
    strips = list(chart.strips.values())
    if not chart.manifest.strips or list(chart.strips) != list(range(1, len(strips) + 1)) or not strips:
        raise ValueError("the strips are not numbered as they were printed")
    for number, rows in chart.strips.items():
        x, y = chart.centres[rows].T
        if len(rows) != len(strips[0]) or np.ptp(y) > 0.1 or np.ptp(chart.page_of[rows]) or (np.diff(x) <= 0).any():
            raise ValueError(f"strip {number} is not as it was printed")
