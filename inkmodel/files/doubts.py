"""What is legal in a table, but that its user should hear of."""

import numpy as np

from inkmodel.arrays import Bools
from inkmodel.difference import de94
from inkmodel.files import facts
from inkmodel.files.cells import Cells
from inkmodel.spectra import Grid
from inkmodel.table import Table

ROLES = ("fit", "verify", "anchor", "probe")


def gives_colour(grid: Grid) -> bool:
    """Whether spectra span enough of the visible range to compute Lab."""
    return grid.start <= 420 and grid.end >= 680


def doubts(table: Table, cells: Cells) -> None:
    """Add to the notes and warnings of `cells`."""
    if unknown := set(table.columns.get("role", ())) - {"", *ROLES}:
        cells.warn(f"the role {min(unknown)[:40]!r} is none of {', '.join(ROLES)}. Such rows are not held out.")
    if table.has_readings and table.kind != "display":
        _doubt_spectra(table, cells)
        _doubt_stated_lab(table, cells)
        _doubt_paper(table, cells)


def _rows(cells: Cells, marked: Bools | np.bool_) -> str:
    more = f" and {marked.sum() - 1} more" if marked.sum() > 1 else ""
    return f"{cells.unit} {cells.places[int(marked.argmax())]}{more}"


def _doubt_spectra(table: Table, cells: Cells) -> None:
    empty = np.isnan(table.known_lab if table.spectra is None else table.spectra)
    if (unread := empty.all(axis=1)).any():
        what = "colour" if table.spectra is None else "spectrum"
        cells.warn(f"no {what} in {_rows(cells, unread)}. `fit` and `check` leave such rows out.")
    if table.spectra is None or table.grid is None:
        return
    if (short := empty.any(axis=1) & ~unread).any():
        cells.warn(f"fewer wavelengths in {_rows(cells, short)}. `fit` and `check` use those that all rows span.")
    if (blank := (table.spectra == 0).all(axis=1)).any():
        cells.warn(f"a spectrum of zeros in {_rows(cells, blank)}. Remove any patch that was not read.")
    if not gives_colour(table.grid):
        cells.warn(f"its spectra run only from {table.grid}, too little to give true colours.")


def _doubt_stated_lab(table: Table, cells: Cells) -> None:
    other = facts.other_colorimetry(cells)
    if table.stated_lab is None:
        return
    if table.grid is None:
        if other:
            cells.warn(f"its colours are for {other}, but are used as D50 and 2°. Export spectra if you can.")
    elif other:
        cells.notes.append(f"its own Lab: for {other}, and not used")
    elif gives_colour(table.grid):
        misses = np.nan_to_num(de94(table.known_lab, table.stated_lab))
        if misses.mean() > 1 or misses.max() > 5:
            cells.warn(
                f"its spectra and its own Lab or XYZ disagree by {misses.mean():.1f} ΔE94 on average, and by "
                f"{misses.max():.1f} in {cells.unit} {cells.places[int(misses.argmax())]}. The spectra are used. "
                "Check their wavelengths, and the illuminant and observer."
            )


def _doubt_paper(table: Table, cells: Cells) -> None:
    if table.coverages is None or (table.grid and not gives_colour(table.grid)):
        return
    lightness = table.known_lab[:, 0]
    odd = (table.inks.amounts(table.coverages).max(axis=1) == 0) & ((lightness < 50) | (lightness > 110))
    if odd.any():
        cells.warn(
            f"bare paper reads L* {lightness[odd.argmax()]:.0f} in {_rows(cells, odd)}. "
            "Check the scales, and that the rows match their ink amounts."
        )
