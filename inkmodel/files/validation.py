"""Warnings about a table that can be read but looks wrong. Values that cannot be used are refused in `interpret`."""

import re

import numpy as np

from inkmodel.arrays import Bools
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Grid
from inkmodel.files import metadata
from inkmodel.files.columns.names import key
from inkmodel.files.options import SPECULAR
from inkmodel.files.raw_table import RawTable
from inkmodel.table import Table

ROLES = ("fit", "verify", "anchor", "probe")
_QUANTITY_KEYWORDS = ("QUANTITY", "SPECTRAL_QUANTITY", "MEAS_TYPE", "MEASUREMENT_TYPE", "MEASUREMENT_MODE", "MODE")


def covers_visible_range(grid: Grid) -> bool:
    """Whether spectra span enough of the visible range to compute Lab."""
    return grid.start <= 420 and grid.end >= 680


def add_warnings(table: Table, raw: RawTable) -> None:
    """Check the table's roles, spectra, stated Lab and paper white, and add notes and warnings to `raw`."""
    if unknown := set(table.columns.get("role", ())) - {"", *ROLES}:
        raw.warn(f"the role {min(unknown)[:40]!r} is none of {', '.join(ROLES)}. Such rows are not held out.")
    if table.has_readings and table.kind != "display":
        _check_quantity(table, raw)
        _check_gloss(table, raw)
        _check_spectra(table, raw)
        _check_stated_lab(table, raw)
        _check_paper(table, raw)


def _rows(raw: RawTable, marked: Bools | np.bool_) -> str:
    more = f" and {marked.sum() - 1} more" if marked.sum() > 1 else ""
    return f"{raw.unit} {raw.places[int(marked.argmax())]}{more}"


def _check_quantity(table: Table, raw: RawTable) -> None:
    headers = table.columns.get("SAMPLE_NAME", []) if raw.unit == "column" else []  # over spectra that run down
    quantities = [header for header in headers if re.search(r"(?i)transmi(ttance|ssion)|absor(bance|ption)", header)]
    stated = " ".join([*metadata.keyword_values(raw, *_QUANTITY_KEYWORDS), *quantities]).lower()
    if table.spectra is not None and "refl" not in stated and (other := re.search(r"(transmi|absor)[a-z]+", stated)):
        raw.warn(f"its header says {other[0]}, but its spectra are used as reflectance. Check that you mean that.")


def _check_gloss(table: Table, raw: RawTable) -> None:
    """SCI and SCE rows are already apart. Rows that say neither, beside rows that say one, may be of the other."""
    for name, cells in table.columns.items():
        if mode := next((word for word in map(key, cells[:20]) if word in SPECULAR), None):
            unmarked = np.array([metadata.specular_in(cell) != mode for cell in cells])
            if unmarked.any():
                raw.warn(
                    f"{name} is {mode}, except in {_rows(raw, unmarked)}. If those differ, write SCI or SCE there."
                )


def _check_spectra(table: Table, raw: RawTable) -> None:
    empty = np.isnan(table.known_lab if table.spectra is None else table.spectra)
    if (unread := empty.all(axis=1)).any():
        what = "colour" if table.spectra is None else "spectrum"
        raw.warn(f"no {what} in {_rows(raw, unread)}. `fit` and `check` leave such rows out.")
    if table.spectra is None or table.grid is None:
        return
    if (short := empty.any(axis=1) & ~unread).any():
        raw.warn(f"fewer wavelengths in {_rows(raw, short)}. `fit` and `check` use those that all rows span.")
    if (blank := (table.spectra == 0).all(axis=1)).any():
        raw.warn(f"a spectrum of zeros in {_rows(raw, blank)}. Remove any patch that was not read.")
    if not covers_visible_range(table.grid):
        raw.warn(f"its spectra run only from {table.grid}, too little to give true colours.")


def _check_stated_lab(table: Table, raw: RawTable) -> None:
    other = metadata.other_colorimetry(raw)
    if table.stated_lab is None:
        return
    if table.grid is None:
        if other:
            raw.warn(f"its colours are for {other}, but are used as D50 and 2°. Export spectra if you can.")
    elif other:
        raw.notes.append(f"its own Lab: for {other}, and not used")
    elif covers_visible_range(table.grid):
        differences = np.nan_to_num(de94(table.known_lab, table.stated_lab))
        if differences.mean() > 1 or differences.max() > 5:
            raw.warn(
                f"its spectra and its own Lab or XYZ disagree by {differences.mean():.1f} ΔE94 on average, and by "
                f"{differences.max():.1f} in {raw.unit} {raw.places[int(differences.argmax())]}. The spectra are used. "
                "Check their wavelengths, and the illuminant and observer."
            )


def _check_paper(table: Table, raw: RawTable) -> None:
    if table.coverages is None or (table.grid and not covers_visible_range(table.grid)):
        return
    lightness = table.known_lab[:, 0]
    odd = (table.inks.amounts(table.coverages).max(axis=1) == 0) & ((lightness < 50) | (lightness > 110))
    if odd.any():
        raw.warn(
            f"bare paper reads L* {lightness[odd.argmax()]:.0f} in {_rows(raw, odd)}. "
            "Check the scales, and that the rows match their ink amounts."
        )
