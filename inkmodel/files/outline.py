"""A table on its way out: under CGATS field names, on the scales of files, with the facts that hold for all rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.files import facts, scales
from inkmodel.files.doubts import gives_colour
from inkmodel.files.names import LAB
from inkmodel.inks import Inks
from inkmodel.spectra import Grid
from inkmodel.table import Table


@dataclass(frozen=True)
class Block:
    """Neighbouring columns of numbers, written to 4 decimals or more. NaN is an empty cell."""

    names: Sequence[str]
    values: Floats
    decimals: int = 4


@dataclass
class Outline:
    text: dict[str, list[str]]  # SAMPLE_ID first
    amounts: Block | None
    lab: Block | None
    spectra: Block | None
    facts: dict[str, str]  # see `names.FACTS`
    keywords: dict[str, str]

    def __len__(self) -> int:
        return len(next(iter(self.text.values())))

    @property
    def blocks(self) -> list[Block]:
        return [block for block in (self.amounts, self.lab, self.spectra) if block]

    @property
    def number_names(self) -> list[str]:
        return [name for block in self.blocks for name in block.names]

    def fact_columns(self) -> dict[str, list[str]]:
        """For formats without keywords. A plain patch list keeps to its plain columns: only a model needs the limit."""
        skipped = () if self.lab or self.spectra else ("TOTAL_INK_LIMIT",)
        return {name: [value] * len(self) for name, value in self.facts.items() if name not in skipped}

    def amounts_as_text(self) -> dict[str, list[str]]:
        if not self.amounts:
            return {}
        columns = zip(self.amounts.names, self.amounts.values.T.tolist(), strict=True)
        return {name: [short(value) for value in column] for name, column in columns}


def short(value: float, decimals: int = 4) -> str:
    return f"{round(value, decimals) + 0.0:.{decimals}f}".rstrip("0").rstrip(".")


def xml_safe(text: str) -> str:
    """Without the characters that XML 1.0 cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def band_names(grid: Grid, prefix: str = "SPECTRAL_NM") -> list[str]:
    """In whole nanometres, as other programs expect, unless those would give another grid."""
    nm = grid.wavelengths
    whole = grid.step >= 3 and np.allclose(nm[[0, -1]], nm[[0, -1]].round())
    return [f"{prefix}{value:g}" for value in (nm.round() if whole else nm)]


def outline_of(table: Table, spectral_scale: float | None = None) -> Outline:
    """`spectral_scale` is the scale that the format prescribes, in one that writes no Lab beside spectra.

    A chart maker's expected colours are left out, since other programs would take them for readings.
    """
    amounts = lab = spectra = None
    stated = _facts(table)
    keywords = dict(table.keywords)
    if table.has_readings and table.grid and table.spectra is not None:
        spectra = Block(band_names(table.grid), table.spectra, 6)
    if table.has_readings and table.grid and gives_colour(table.grid):
        lab = Block(LAB, table.known_lab)
        keywords = {name: value for name, value in keywords.items() if name.upper() not in facts.COLORIMETRY}
        keywords |= {"ILLUMINATION_NAME": "D50", "OBSERVER_ANGLE": "2"}
    elif table.has_readings and table.stated_lab is not None:
        lab = Block(LAB, table.stated_lab)
    if table.coverages is not None:
        amounts = Block(table.inks.fields, table.coverages * table.inks.full_scale)

    # Where the reader would have to ask for a scale, the file says it.
    if amounts and 0 < amounts.values.max(initial=0) < (100.001 if table.inks.rgb else 1.001):
        stated["INK_SCALE"] = f"{table.inks.full_scale:g}"
    if spectra and not np.isnan(spectra.values[:1000]).all():
        scale, sample = spectral_scale or 1, table.take(np.arange(min(len(table), 1000)))
        assert sample.spectra is not None
        bare = replace(sample, spectra=sample.spectra * scale, stated_lab=None)
        if scales.spectral_scale(bare, spectral_scale) != scale:
            stated["SPECTRAL_SCALE"] = f"{scale:g}"

    outline = Outline({"SAMPLE_ID": table.ids}, amounts, lab, spectra, stated, keywords)
    if not len(table) or not outline.blocks:
        raise InputError(f"{table.source}: has no ink amounts or colours to write.")
    if any(np.fmax.reduce(np.abs(block.values), axis=None) > 1e5 for block in outline.blocks):
        raise InputError(f"{table.source}: holds numbers that are no ink amounts or colours. Check its source.")
    taken = {"SAMPLE_ID", *outline.number_names, *stated}
    outline.text |= {name: cells for name, cells in table.columns.items() if name not in taken}
    return outline


def _facts(table: Table) -> dict[str, str]:
    inks = table.inks
    said_by_columns = inks == Inks.numbered(len(inks)) or inks.fields[0].startswith("".join(inks.names) + "_")
    stated = {
        "INK_NAMES": "" if said_by_columns else facts.joined_names(inks),
        "TOTAL_INK_LIMIT": "" if table.ink_limit is None else short(table.ink_limit * 100),
        "MEASUREMENT_CONDITION": table.condition or "",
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
