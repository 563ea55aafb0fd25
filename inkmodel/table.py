"""The table: a row per patch, with whichever of ink amounts, spectra and Lab are known."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colorimetry import spectra_to_lab
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spectra import Grid


@dataclass(frozen=True, eq=False)
class Table:
    """A patch list, a set of measurements or a set of predictions."""

    ids: list[str]
    inks: Inks = field(default_factory=Inks)
    coverages: Floats | None = None  # (rows, inks), from 0 to 1
    grid: Grid | None = None
    spectra: Floats | None = None  # (rows, grid.count)
    stated_lab: Floats | None = None  # (rows, 3), as a file gave it; use `lab`
    columns: dict[str, list[str]] = field(default_factory=dict)  # all other columns, as text
    keywords: dict[str, str] = field(default_factory=dict)  # all other header entries
    ink_limit: float | None = None  # the largest sum of coverages: 3.0 is 300 %
    condition: str | None = None  # ISO 13655: M0, M1, M2 or M3
    simulated: bool = False
    source: str = "the table"  # for messages

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def lab(self) -> Floats:
        """The colour of each row: from its spectrum if there is one, else as stated."""
        if self.spectra is not None and self.grid is not None:
            return spectra_to_lab(self.spectra, self.grid)
        if self.stated_lab is None:
            raise InputError(f"{self.source}: has no spectra or Lab values. Give a file of measurements.")
        return self.stated_lab

    def require_spectra(self, purpose: str) -> tuple[Grid, Floats]:
        """The grid and spectra, or an error saying that `purpose` needs them."""
        if self.spectra is None or self.grid is None:
            raise InputError(f"{self.source}: has no spectra, which {purpose} needs. Give spectral measurements.")
        return self.grid, self.spectra

    def require_coverages(self, inks: Inks | None = None) -> Floats:
        """The ink amounts, in the order of `inks` if given."""
        if self.coverages is None:
            raise InputError(f"{self.source}: has no ink amounts. Add columns such as CMYK_C, CMYK_M, CMYK_Y, CMYK_K.")
        if inks is None:
            return self.coverages
        order = inks.order_in(self.inks)
        if order is None:
            raise InputError(f"{self.source}: is for {self.inks}, but {inks} is needed. Give a file for those inks.")
        return self.coverages[:, order]

    def take(self, rows: ArrayLike) -> "Table":
        """The rows picked by indices or by a mask."""
        index = np.arange(len(self))[np.asarray(rows)] if np.size(rows) else np.zeros(0, dtype=int)
        return replace(
            self,
            ids=[self.ids[row] for row in index],
            coverages=None if self.coverages is None else self.coverages[index],
            spectra=None if self.spectra is None else self.spectra[index],
            stated_lab=None if self.stated_lab is None else self.stated_lab[index],
            columns={name: [cells[row] for row in index] for name, cells in self.columns.items()},
        )

    def has_role(self, role: str) -> Bools:
        """Which rows have this role. Rows without one are training patches: `fit`."""
        roles = self.columns.get("role", [""] * len(self))
        return np.array([(cell.strip().lower() or "fit") == role for cell in roles], dtype=bool)

    @property
    def is_pattern(self) -> Bools:
        """Which rows are 2-by-2 pixel patterns, not screened patches."""
        return np.array([bool(cell) for cell in self.columns.get("pattern", [""] * len(self))], dtype=bool)

    def training(self) -> "Table":
        """The rows that a model may learn from: all but `verify` rows and their repeats."""
        verify, screened = self.has_role("verify"), ~self.is_pattern
        mixture = mixture_keys(self.require_coverages())
        return self.take(~(verify | screened & np.isin(mixture, mixture[verify & screened])))

    def held_out(self) -> "Table":
        """The rows to score: the `verify` rows or, without any, every screened patch."""
        verify = self.has_role("verify")
        return self.take(verify if verify.any() else ~self.is_pattern)


def mixture_keys(coverages: Floats) -> Ints:
    """A 48-bit number for each row, equal where the ink amounts agree to 0.01 %. Model files store these."""
    keys = np.zeros(len(coverages), dtype=np.uint64)
    for column in np.rint(coverages * 10_000).astype(np.uint64).T:
        keys = (keys + column) * np.uint64(0x9E3779B97F4A7C15)
    return keys >> np.uint64(16)
