"""The table: a row per patch, with whichever of ink amounts, spectra and Lab are known."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.colour.spectra import Grid
from inkmodel.display import MOST_ROWS, html_table
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option

# What a table's colours are: readings of a print, a model's output, a chart maker's rough guesses,
# or readings that characterise a display or a scanner.
Kind = Literal["print", "predicted", "expected", "display", "input"]
_NOT_A_PRINT = {
    "expected": "its colours are estimates, not readings. Measure the chart, and give those readings.",
    "display": "measures a display, not a print. Give readings of a printed chart.",
    "input": "describes a scanner or camera, not a printer. Give readings of a printed chart.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A patch list, a set of measurements or a set of predictions.

    >>> table = ink.Table(["paper", "solid"], ink.Inks(("K",)), [[0], [1]], stated_lab=[[95, 0, -2], [16, 0, 0]])
    >>> table.take([1]).lab.tolist()
    [[16.0, 0.0, 0.0]]
    """

    ids: list[str]
    inks: Inks = field(default_factory=Inks)
    coverages: Floats | None = None  # (rows, inks), from 0 to 1
    grid: Grid | None = None
    spectra: Floats | None = None  # (rows, grid.count); NaN where a file's cell is empty
    stated_lab: Floats | None = None  # (rows, 3), as a file gave it; use `lab`
    columns: dict[str, list[str]] = field(default_factory=dict)  # all other columns, as text
    keywords: dict[str, str] = field(default_factory=dict)  # all other header entries
    ink_limit: float | None = None  # the largest sum of coverages: 3.0 is 300 %
    condition: str | None = None  # ISO 13655's M0, M1, M2 or M3; or a sphere's SCI or SCE, with the gloss in or out
    simulated: bool = False
    source: str = "the table"  # for messages
    kind: Kind = "print"
    own_ids: bool = True  # False if a file had none, so that `ids` only counts its rows
    notes: tuple[str, ...] = ()  # how a file was understood
    warnings: tuple[str, ...] = ()  # what its user should hear of
    standard: str | None = None  # what the instrument was calibrated to: XRGA, GMDI or, in old X-Rite files, XRDI

    def __post_init__(self) -> None:
        for name in ("coverages", "spectra", "stated_lab"):
            if isinstance(values := getattr(self, name), list | tuple):
                object.__setattr__(self, name, np.array(values, dtype=float))

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        colour = f"spectra {self.grid}" if self.grid else "" if self.stated_lab is None else "Lab"
        facts = [str(self.inks), colour, self.condition, "" if self.kind == "print" else self.kind]
        facts.append("simulated" if self.simulated else "")
        return f"<{'; '.join([f'Table of {len(self)} patches', *filter(None, facts)])}>"

    def _repr_html_(self) -> str:
        head = self.take(np.arange(min(len(self), MOST_ROWS)))
        columns: list[tuple[str, Any]] = [("", head.ids)]
        if head.coverages is not None:
            columns += zip(head.inks.names, head.coverages.T, strict=True)
        if len(head) and (head.spectra is not None or head.stated_lab is not None):
            columns += [("", head.known_lab), *zip(("L*", "a*", "b*"), head.known_lab.T, strict=True)]
        elif head.coverages is not None:
            columns.append(("roughly", nominal_lab(head.inks, head.coverages)))
        return html_table(repr(self)[1:-1], [*columns, *list(head.columns.items())[:6]], len(self))

    def to_pandas(self) -> Any:
        """A data frame, indexed by id: the inks from 0 to 1, `LAB_L` to `LAB_B`, other columns, and `nm380` onwards."""
        from inkmodel.frames import to_frame

        return to_frame(self)

    @classmethod
    def from_pandas(cls, frame: Any, **options: Any) -> "Table":
        """The inverse of `to_pandas`. Any other frame is read as its CSV file would be, with `read_table`'s options."""
        from inkmodel.frames import from_frame

        return from_frame(frame, **options)

    @property
    def has_readings(self) -> bool:
        """Whether there are colours, other than a chart maker's guesses."""
        return self.kind != "expected" and (self.spectra is not None or self.stated_lab is not None)

    @property
    def known_lab(self) -> Floats:
        """As `lab`, but NaN for a row without a colour."""
        stated = np.full((len(self), 3), np.nan) if self.stated_lab is None else self.stated_lab
        if self.spectra is None or self.grid is None:
            return stated
        lab = spectra_to_lab(_filled(self.spectra), self.grid)
        return np.where(np.isnan(lab), stated, lab)

    @property
    def lab(self) -> Floats:
        """The colour of each row: from its spectrum if there is one, else as stated."""
        if self.spectra is None and self.stated_lab is None:
            raise InputError(f"{self.source}: has no spectra or Lab values. Give a file of measurements.")
        lab = self.known_lab
        self._refuse_empty(lab, "colour")
        return lab

    def shared_spectra(self, purpose: str = "this") -> tuple[Grid, Floats]:
        """The spectra at the wavelengths that they all span. Only a row without any spectrum stays NaN."""
        if self.spectra is None or self.grid is None:
            raise InputError(f"{self.source}: has no spectra, which {purpose} needs. Give spectral measurements.")
        known = ~np.isnan(self.spectra)
        if known.all() or not known.any():
            return self.grid, self.spectra
        known = known[known.any(axis=1)]
        first, end = int(known.argmax(axis=1).max()), self.grid.count - int(known[:, ::-1].argmax(axis=1).max())
        if end - first < 2:
            raise InputError(f"{self.source}: its spectra share no range of wavelengths. Split the file by range.")
        grid = Grid(float(self.grid.wavelengths[first]), self.grid.step, end - first)
        return grid, _filled(self.spectra)[:, first:end]

    def require_spectra(self, purpose: str) -> tuple[Grid, Floats]:
        """The grid and spectra, with no empty cell, or an error saying that `purpose` needs them."""
        grid, spectra = self.shared_spectra(purpose)
        self._refuse_empty(spectra, "spectrum")
        return grid, spectra

    def _refuse_empty(self, values: Floats, what: str) -> None:
        if (empty := np.isnan(values[:, 0])).any():
            raise InputError(f"{self.source}: patch {self.ids[empty.argmax()]} has no {what}. Fill or remove that row.")

    def require_print(self) -> None:
        """Refuse a table whose colours are not those of a print."""
        if self.kind in _NOT_A_PRINT:
            raise InputError(f"{self.source}: {_NOT_A_PRINT[self.kind]}")
        if not self.has_readings:
            raise InputError(
                f"{self.source}: has no spectra or Lab values. "
                "Give measurements or a session, or join it to its readings with `station convert`."
            )

    def measured_as(self, condition: str | None) -> "Table":
        """The table under a condition that the user names, which must not contradict its own."""
        if condition and self.condition and condition != self.condition:
            raise InputError(
                f"{self.source}: was measured as {self.condition}, not {condition}. Correct {option('condition')}."
            )
        return replace(self, condition=condition) if condition and self.has_readings else self

    def require_coverages(self, inks: Inks | None = None) -> Floats:
        """The ink amounts, in the order of `inks` if given."""
        if self.coverages is None:
            raise InputError(
                f"{self.source}: has no ink amounts. Join it to its patch list with `station convert`, "
                f"or name its ink columns with {option('ink_columns')}."
            )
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
        return self.take(~(verify | screened & np.isin(mixture, mixture[verify & screened])))._measured()

    def held_out(self) -> "Table":
        """The rows to score: the `verify` rows or, without any, every patch printed with the chart's screen."""
        verify = self.has_role("verify")
        own_screen = np.array([bool(cell) for cell in self.columns.get("lpi", [""] * len(self))], dtype=bool)
        own_screen &= not own_screen.all()  # a column that every row fills only states the chart's screen
        return self.take(verify if verify.any() else ~self.is_pattern & ~own_screen)._measured()

    def _measured(self) -> "Table":
        """The rows that were read, as a print's ink amounts and colours with no empty cell."""
        self.require_print()
        self.require_coverages()
        if self.spectra is None:
            return self.take(~np.isnan(self.known_lab[:, 0]))
        grid, spectra = self.shared_spectra()
        return replace(self, grid=grid, spectra=spectra).take(~np.isnan(spectra[:, 0]))


def _filled(spectra: Floats) -> Floats:
    """Empty cells filled along each spectrum: by a line between its neighbours, or with its end value."""
    empty = np.isnan(spectra)
    if not empty.any():
        return spectra
    filled, bands = spectra.copy(), np.arange(spectra.shape[1])
    for row in np.flatnonzero(empty.any(axis=1) & ~empty.all(axis=1)):
        filled[row] = np.interp(bands, bands[~empty[row]], spectra[row, ~empty[row]])
    return filled


# What a session says of its own checks, in whole sentences: those that failed, and those pending or unreadable.
SESSION_FAILED, SESSION_OPEN = "SESSION_FAILED", "SESSION_OPEN"
SCREEN_MATRIX = "SCREEN_MATRIX"  # a user's thresholds, packed; `SCREEN` then ends in a digest of them
SCREEN_KEYWORDS = ("SCREEN", "SCREEN_LPI", "SCREEN_ANGLES", "RESOLUTION", SCREEN_MATRIX)


def screen_of(table: Table) -> dict[str, str]:
    """How a table's patches were screened, as far as its keywords say."""
    return {key: table.keywords[key] for key in SCREEN_KEYWORDS if key in table.keywords}


def without_matrix(keywords: dict[str, str]) -> dict[str, str]:
    """The keywords that are short enough to show."""
    return {key: value for key, value in keywords.items() if key != SCREEN_MATRIX}


def unlike_screens(first: dict[str, str], second: dict[str, str]) -> str:
    """Words for two screens that are both known and differ, else nothing."""
    first, second = without_matrix(first), without_matrix(second)
    differ = first and second and first != second
    return " and ".join(f"({', '.join(screen.values())})" for screen in (first, second)) if differ else ""


def mixture_keys(coverages: Floats) -> Ints:
    """A 48-bit number for each row, equal where the ink amounts agree to 0.01 %. Model files store these."""
    keys = np.zeros(len(coverages), dtype=np.uint64)
    for column in np.rint(coverages * 10_000).astype(np.uint64).T:
        keys = (keys + column) * np.uint64(0x9E3779B97F4A7C15)
    return keys >> np.uint64(16)
