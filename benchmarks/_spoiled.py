"""Real prints, and copies of them that are spoiled as users spoil them, or are unusual but sound."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from benchmarks._splits import measurements
from benchmarks._timing import DATA
from inkmodel.arrays import Floats, Ints
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_xyz, spectra_to_xyz, srgb_to_lab, xyz_to_lab
from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, read_table, stack
from inkmodel.models.hybrid import HybridModel
from inkmodel.patch_selection import farthest_points
from inkmodel.separation import Separator
from inkmodel.table import Table

# One print of each printer or press that was measured over its whole range.
PRINTERS = (
    "printers/barbieri_it874.txt",
    "printers/p800_experiment1-6x6_M0.txt",
    "printers/FOGRA55_cmykogv_lab.txt",
    "dialects/cmyk_lab_432.txt",
    "dialects/samsung_clp300_dtp20.txt",
    "printers/argyll_chemical_proof.ti3",
    "families/cmyk_2023-10.txt",
    "families/p9000_gloss_canvas.mxf",
)
_FLARE = 0.005  # what a print reflects whatever its paper
_SOURCE_PAPER = np.array([0.92, 0.92, 0.84])  # X, Y and Z of the paper that a conversion simulates


def real_prints() -> list[Table]:
    """Every print of the shared data that has ink amounts."""
    joined = DATA / "dialects/logo1998_cr_nul.DevD.txt", DATA / "dialects/logo1998_cr_nul.CIED.txt"
    patches, colours = map(read_table, joined)
    tables = [replace(colours, inks=patches.inks, coverages=patches.coverages).training()]
    for path in sorted(path for path in DATA.glob("*/*") if path.parent.name != "awkward"):
        for options in (ReadOptions(), ReadOptions(condition="M2")):
            try:
                tables.append(read_table(path, options).training())
                break
            except InputError:
                continue
    return [table for table in tables if len(table) >= 60]


def cut(table: Table, count: int, seed: int = 0) -> Table:
    """Random rows, in their order."""
    return table.take(np.sort(np.random.default_rng(seed).permutation(len(table))[:count]))


def spaced(table: Table, count: int, seed: int = 0) -> Table:
    """The paper, the solids that were measured and then farthest points, in a random order."""
    amounts = amounts_of(table)
    corners = np.vstack([np.zeros(len(table.inks)), np.eye(len(table.inks))])
    first = np.unique(((amounts[:, None] - corners) ** 2).sum(axis=2).argmin(axis=0)).tolist()
    return table.take(np.random.default_rng(seed).permutation(farthest_points(amounts, first, count)))


def amounts_of(table: Table) -> Floats:
    return table.inks.amounts(table.require_coverages())


def reordered(table: Table, order: Ints) -> Table:
    """Each row with the reading of the row that `order` names."""
    readings = table.take(order)
    return replace(table, spectra=readings.spectra, stated_lab=readings.stated_lab)


def shuffled(table: Table, share: float = 1) -> Table:
    order = np.arange(len(table))
    rows = np.random.default_rng(len(table)).permutation(order)[: round(share * len(order))]
    order[rows] = np.roll(rows, 1)
    return reordered(table, order)


def late(table: Table, rows: int = 1, start: int = 0) -> Table:
    order = np.arange(len(table))
    return reordered(table, np.append(order[:start], np.roll(order[start:], rows)))


def read_twice(table: Table, start: int = 20, length: int = 10) -> Table:
    """The strip that begins at `start` with the readings of the one before it."""
    order = np.arange(len(table))
    order[start : start + length] -= length
    return replace(reordered(table, order), columns={})


def swapped(table: Table, first: int = 0, second: int = 1) -> Table:
    order = np.arange(len(table.inks))
    order[[first, second]] = second, first
    return replace(table, coverages=table.require_coverages()[:, order])


def pooled(*tables: Table) -> Table:
    return stack([replace(table, source=name) for name, table in zip("abcdef", tables, strict=False)])


def relit(table: Table, change: Callable[[Floats], Floats]) -> Table:
    """The table after a change to its reflectances or, without spectra, to X, Y and Z relative to white."""
    if table.spectra is not None:
        return replace(table, spectra=change(table.spectra), stated_lab=None)
    return replace(table, stated_lab=xyz_to_lab(change(lab_to_xyz(table.lab) / D50_WHITE) * D50_WHITE))


def on_paper(table: Table, blue: float, green: float, red: float, flare: float = _FLARE) -> Table:
    """As if on a paper that reflects these shares of what its own does."""
    grid = table.grid or VISIBLE
    tint = np.interp(grid.wavelengths, [450, 540, 620], [blue, green, red])
    if table.grid is None:
        tint = spectra_to_xyz(tint, grid) / spectra_to_xyz(np.ones(grid.count), grid)
    return relit(table, lambda values: values * tint + flare)


def noisy(table: Table, deviation: float) -> Table:
    return relit(table, lambda values: values * np.random.default_rng(0).normal(1, deviation, (len(values), 1)))


def all_alike(table: Table) -> Table:
    return noisy(reordered(table, np.zeros(len(table), dtype=int)), 0.005)


@dataclass(frozen=True, eq=False)
class RealPrint:
    """A print's readings, and what they would have been with other ink amounts."""

    table: Table

    @classmethod
    @cache
    def of(cls, file: str) -> "RealPrint":
        return cls(measurements(file).training())

    @cached_property
    def model(self) -> HybridModel:
        return HybridModel.fit(spaced(self.table, 120))

    def _values(self, amounts: Floats) -> Floats:
        coverages = self.table.inks.amounts(amounts.clip(0, 1))
        if self.table.grid:
            return np.maximum(self.model.predict(coverages), 1e-4)
        return np.maximum(lab_to_xyz(self.model.predict_lab(coverages)) / D50_WHITE, 1e-4)

    def printed_as(self, rows: Table, amounts: Floats) -> Table:
        """Rows of the print, had they got these amounts. Each keeps its own deviation from the model."""
        ratio = self._values(amounts) / self._values(amounts_of(rows))
        return relit(rows, lambda values: values * ratio)

    def empty(self, rows: Table, ink: int) -> Table:
        return self.printed_as(rows, amounts_of(rows) * (np.arange(len(rows.inks)) != ink))

    def clogged(self, rows: Table, ink: int, share: float) -> Table:
        """Each patch loses from none to twice `share` of one ink."""
        amounts = amounts_of(rows).copy()
        amounts[:, ink] *= 1 - np.random.default_rng(ink).uniform(0, 2 * share, len(rows))
        return self.printed_as(rows, amounts)

    def bent(self, rows: Table, ink: int, asked: list[float], printed: list[float]) -> Table:
        amounts = amounts_of(rows).copy()
        amounts[:, ink] = np.interp(amounts[:, ink], asked, printed)
        return self.printed_as(rows, amounts)

    @cached_property
    def _separator(self) -> Separator:
        return Separator(self.model, None if self.table.inks.rgb else 3.0)

    def converted(self, rows: Table) -> Table:
        """As if an application took the amounts for sRGB, or for an offset press's, and matched those colours."""
        if rows.inks.rgb:
            xyz, white = lab_to_xyz(srgb_to_lab(rows.require_coverages())), D50_WHITE
        else:
            press = RealPrint.of("reference/FOGRA39L.txt").model
            xyz, white = (lab_to_xyz(press.predict_lab(one)) for one in (rows.require_coverages()[:, :4], np.zeros(4)))
        paper = lab_to_xyz(self.model.predict_lab(rows.inks.amounts(np.zeros(len(rows.inks)))))
        coverages = self._separator.for_lab(xyz_to_lab(xyz / white * paper * _SOURCE_PAPER))
        return self.printed_as(rows, rows.inks.amounts(coverages))


def _halves(rows: Table, *tint: float) -> Table:
    first, second = (rows.take(np.arange(len(rows)) % 2 == half) for half in (0, 1))
    return pooled(first, on_paper(second, *tint) if tint else second)


# Each change to some rows of a print, with the kind of concern that it should raise, if any.
SPOILINGS: dict[str, tuple[str | None, Callable[[RealPrint, Table], Table]]] = {
    "no cyan": ("missing-ink", lambda real, rows: real.empty(rows, 0)),
    "no yellow": ("missing-ink", lambda real, rows: real.empty(rows, 2)),
    "35 % of cyan lost, unevenly": ("uneven-print", lambda real, rows: real.clogged(rows, 0, 0.35)),
    "converted from sRGB or FOGRA39": ("colour-managed", RealPrint.converted),
    "shuffled": ("mismatched-readings", lambda _, rows: shuffled(rows)),
    "a quarter shuffled": ("mismatched-readings", lambda _, rows: shuffled(rows, 0.25)),
    "one row late": ("mismatched-readings", lambda _, rows: late(rows)),
    "reversed": ("mismatched-readings", lambda _, rows: reordered(rows, np.arange(len(rows))[::-1])),
    "a strip of 10 read twice": ("misread-strip", lambda _, rows: read_twice(rows)),
    "all alike": ("identical-readings", lambda _, rows: all_alike(rows)),
    "half on a cream paper": ("mixed-prints", lambda _, rows: _halves(rows, 0.85, 0.92, 0.94)),
    "C and M swapped": ("ink-colour", lambda _, rows: swapped(rows)),
    "cyan turns back at 75 %": ("ramp-turns-back", lambda real, rows: real.bent(rows, 0, [0, 0.75, 1], [0, 1, 0.75])),
    "magenta clipped at 70 %": ("flat-ramp", lambda real, rows: real.bent(rows, 1, [0, 0.7, 1], [0, 1, 1])),
    "no patch with yellow": (
        "unexplored",
        lambda real, rows: cut(real.table.take(amounts_of(real.table)[:, 2] == 0), len(rows)),
    ),
    "in two halves": (None, lambda _, rows: _halves(rows)),
    "on brown paper": (None, lambda _, rows: on_paper(rows, 0.15, 0.28, 0.4, 0.015)),
    "on blue paper": (None, lambda _, rows: on_paper(rows, 0.6, 0.3, 0.08, 0.01)),
    "on newsprint": (None, lambda _, rows: noisy(on_paper(rows, 0.52, 0.6, 0.62, 0.06), 0.015)),
}
