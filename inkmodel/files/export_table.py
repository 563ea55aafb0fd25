"""A table prepared for writing: CGATS column names, the scales that files use, and its metadata."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError
from inkmodel.files import metadata
from inkmodel.files.columns import scales
from inkmodel.files.columns.names import LAB
from inkmodel.files.validation import covers_visible_range
from inkmodel.inks import Inks
from inkmodel.table import Table

_VIEWING = "ILLUMINANT_OBSERVER"


@dataclass(frozen=True)
class NumberBlock:
    """Neighbouring columns of numbers, written to 4 decimals or more. NaN is an empty cell."""

    names: Sequence[str]
    values: Floats
    decimals: int = 4


@dataclass
class ExportTable:
    text: dict[str, list[str]]  # SAMPLE_ID first
    amounts: NumberBlock | None
    lab: NumberBlock | None
    spectra: NumberBlock | None
    metadata: dict[str, str]  # see `columns.names.METADATA`
    keywords: dict[str, str]

    def __len__(self) -> int:
        return len(next(iter(self.text.values())))

    @property
    def blocks(self) -> list[NumberBlock]:
        return [block for block in (self.amounts, self.lab, self.spectra) if block]

    @property
    def number_names(self) -> list[str]:
        return [name for block in self.blocks for name in block.names]

    def metadata_columns(self) -> dict[str, list[str]]:
        """The metadata as columns, for formats without keywords. A patch list omits the ink limit."""
        skipped = () if self.lab or self.spectra else ("TOTAL_INK_LIMIT",)
        stated = {name: value for name, value in self.metadata.items() if name not in skipped}
        if self.lab and (other := metadata.other_viewing(list(self.keywords.items()))):
            stated[_VIEWING] = "/".join(other)  # or the Lab would be read back as D50 and 2°
        return {name: [value] * len(self) for name, value in stated.items()}

    def amounts_as_text(self) -> dict[str, list[str]]:
        if not self.amounts:
            return {}
        columns = zip(self.amounts.names, self.amounts.values.T.tolist(), strict=True)
        return {name: [format_number(value) for value in column] for name, column in columns}


def format_number(value: float, decimals: int = 4) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def xml_safe(text: str) -> str:
    """Without the characters that XML 1.0 cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def band_names(grid: Grid, prefix: str = "SPECTRAL_NM") -> list[str]:
    """In whole nanometres, as other programs expect, unless those would give another grid."""
    nm = grid.wavelengths
    whole = grid.step >= 3 and np.allclose(nm[[0, -1]], nm[[0, -1]].round())
    return [f"{prefix}{value:g}" for value in (nm.round() if whole else nm)]


def to_export_table(table: Table, spectral_scale: float | None = None) -> ExportTable:
    """Prepare a table for writing. Give `spectral_scale` if the format fixes it and writes no Lab beside spectra.

    A chart maker's expected colours are left out, since other programs would take them for readings.
    """
    amounts = lab = spectra = None
    stated = _metadata(table)
    keywords = dict(table.keywords)
    if table.has_readings and table.grid and table.spectra is not None:
        spectra = NumberBlock(band_names(table.grid), table.spectra, 6)
    if table.has_readings and table.grid and covers_visible_range(table.grid):
        lab = NumberBlock(LAB, table.known_lab)
        keywords = {name: value for name, value in keywords.items() if not metadata.is_colorimetry(name)}
        keywords |= {"ILLUMINATION_NAME": "D50", "OBSERVER_ANGLE": "2"}
    elif table.has_readings and table.stated_lab is not None:
        lab = NumberBlock(LAB, table.stated_lab)
        other = metadata.other_viewing(list(keywords.items()))
        if other and not any(map(metadata.is_colorimetry, keywords)):  # prose alone says it
            keywords[_VIEWING] = "/".join(other)
    if table.coverages is not None:
        amounts = NumberBlock(table.inks.fields, table.coverages * table.inks.full_scale)

    # State a scale in the file wherever reading it back would be ambiguous.
    if amounts and 0 < amounts.values.max(initial=0) < (100.001 if table.inks.rgb else 1.001):
        stated["INK_SCALE"] = f"{table.inks.full_scale:g}"
    if spectra and not np.isnan(spectra.values[:1000]).all():
        scale, sample = spectral_scale or 1, table.take(np.arange(min(len(table), 1000)))
        assert sample.spectra is not None
        bare = replace(sample, spectra=sample.spectra * scale, stated_lab=None)
        if scales.spectral_scale(bare, spectral_scale) != scale:
            stated["SPECTRAL_SCALE"] = f"{scale:g}"

    export = ExportTable({"SAMPLE_ID": table.ids}, amounts, lab, spectra, stated, keywords)
    if not len(table) or not export.blocks:
        raise InputError(f"{table.source}: has no ink amounts or colours to write.")
    if any(np.fmax.reduce(np.abs(block.values), axis=None) > 1e5 for block in export.blocks):
        raise InputError(f"{table.source}: holds numbers that are no ink amounts or colours. Check its source.")
    taken = {"SAMPLE_ID", *export.number_names, *stated}
    export.text |= {name: cells for name, cells in table.columns.items() if name not in taken}
    return export


def _metadata(table: Table) -> dict[str, str]:
    inks = table.inks
    said_by_columns = inks == Inks.numbered(len(inks)) or inks.fields[0].startswith("".join(inks.names) + "_")
    stated = {
        "INK_NAMES": "" if said_by_columns else metadata.joined_names(inks),
        "TOTAL_INK_LIMIT": "" if table.ink_limit is None else format_number(table.ink_limit * 100),
        "MEASUREMENT_CONDITION": table.condition or "",
        "DEVCALSTD": table.standard or "" if table.has_readings else "",
        "SIMULATED": "yes" if table.simulated else "",
        "COLOR_SOURCE": table.kind if table.has_readings and table.kind != "print" else "",
    }
    return {name: value for name, value in stated.items() if value}


def row_spectra(table: Table, scale: float) -> Iterator[tuple[float, float, list[str]] | None]:
    """For formats in which each spectrum has its own range: a row's first wavelength, step and values."""
    if not table.has_readings or table.grid is None or table.spectra is None:
        yield from [None] * len(table)
        return
    wavelengths, pattern = table.grid.wavelengths, "{:.6f}" if scale == 1 else "{:.4f}"
    for spectrum in table.spectra:
        known = ~np.isnan(spectrum)
        nm = wavelengths[known]
        values = list(map(pattern.format, (spectrum[known] * scale).tolist()))
        yield (float(nm[0]), float(nm[1] - nm[0]), values) if len(nm) > 1 else None
