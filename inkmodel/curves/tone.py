"""Tone values along each ink's ramp, and the aims of ISO 12647-2:2013 for them."""

from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.colorimetry import lab_to_xyz
from inkmodel.colour.density import status_reflectance
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks, abbreviation
from inkmodel.table import Table, mixture_keys

STATUS_E, COLORIMETRIC, SCTV = "Status E", "colorimetric", "SCTV"
# The coefficients of x⁴, x³, x² and x in the tone value increase.
ISO_CURVES = {
    "iso-a": (-0.3650, 0.6730, -1.0108, 0.7029),
    "iso-b": (-0.5877, 1.3575, -1.7678, 0.9980),
    "iso-c": (-0.7854, 1.9934, -2.4956, 1.2876),
    "iso-d": (-0.4441, 1.4386, -2.3805, 1.3860),
    "iso-e": (-0.0438, 0.7664, -2.1929, 1.4703),
}
_XYZ_TO_FILTERS = np.array([[1, 0, -0.55], [0, 1, 0], [0, 0, 1], [0, 1, 0]]).T  # ISO/TS 10128
_LAB_TO_SCTV = np.array([[1, 0.232, 0], [1, 0, 0], [1, 0, -0.58]]).T  # ISO 20654
_VISIBLE = 3.0  # ΔE*ab from paper, below which a solid gives no scale to measure tints against


def iso_tone(curve: str, inputs: Floats) -> Floats:
    """The tone value that one of `ISO_CURVES` asks for. Its ends are pinned to 0 and 1."""
    coefficients, inputs = [*ISO_CURVES[curve], 0], np.asarray(inputs)
    return inputs + np.polyval(coefficients, inputs) - inputs * sum(coefficients)


@dataclass(frozen=True, eq=False)
class Ramp:
    """One ink alone, from bare paper upwards. The last level is taken for its solid."""

    letter: str  # as in `Inks.letters`
    levels: Floats  # (steps,), rising from 0
    lab: Floats  # (steps, 3)
    status_e: Floats | None = None  # (steps, 4), reflectances

    @classmethod
    def of(cls, mixes: Table, ink: int) -> "Ramp | None":
        """From a table of `distinct_mixes`. None if it lacks paper, or the ink alone."""
        amounts = mixes.inks.amounts(mixes.require_coverages()).round(4)
        rows = np.flatnonzero(alone(amounts, ink))
        rows = rows[amounts[rows, ink].argsort()]
        if len(rows) < 2 or amounts[rows[0], ink] > 0:
            return None
        steps = mixes.take(rows)
        return cls(mixes.inks.letters[ink], amounts[rows, ink], steps.lab, _status_e(steps))

    def with_tints(self, tints: Table, levels: Floats) -> "Ramp":
        """Other tints, in their own order, between this ramp's paper and solid."""

        def between(ours: Floats, theirs: Floats) -> Floats:
            return np.concatenate([ours[:1], theirs, ours[-1:]])

        status_e = _status_e(tints)
        status_e = None if status_e is None or self.status_e is None else between(self.status_e, status_e)
        return Ramp(self.letter, between(self.levels, levels), between(self.lab, tints.lab), status_e)

    @property
    def is_visible(self) -> bool:
        """False for a clear or missing ink, which has no tone values."""
        return bool(np.linalg.norm(self.lab[-1] - self.lab[0]) >= _VISIBLE)

    def tone(self, method: str) -> Floats:
        """The tone value of each level, from 0 to 1: Murray and Davies's, or the spot colour tone value.

        A process ink is read through its own filter, and any other through the one in which it differs most from paper.
        """
        if not self.is_visible:
            return np.full(len(self.levels), np.nan)
        if method == SCTV:
            distances = np.linalg.norm((self.lab - self.lab[0]) @ _LAB_TO_SCTV, axis=1)
            return distances / distances[-1]
        filtered = lab_to_xyz(self.lab) @ _XYZ_TO_FILTERS if method == COLORIMETRIC else self.status_e
        assert filtered is not None
        contrast = np.abs(1 - filtered[-1] / np.maximum(filtered[0], 1e-4))
        own = CMYK.names.index(self.letter) if self.letter in CMYK.names else None
        light = filtered[:, contrast.argmax() if own is None or contrast[own] < 0.01 else own]
        return (light[0] - light) / (light[0] - light[-1])


def _status_e(table: Table) -> Floats | None:
    if table.spectra is None:
        return None
    grid, spectra = table.shared_spectra()
    return status_reflectance(spectra, grid)


def murray_davies_method(*spectral: bool) -> str:
    """Status E if every source has spectra, else the colorimetric method, so that like is compared with like."""
    return STATUS_E if all(spectral) else COLORIMETRIC


def alone(amounts: Floats, ink: int) -> Bools:
    """Which rows of (rows, inks) have no ink but this one. Paper is among them."""
    return np.count_nonzero(np.delete(amounts, ink, axis=1), axis=1) == 0


def process_inks(inks: Inks, letters: str = "CMYK") -> list[int]:
    """The positions of those of these process inks that the printer has."""
    return [inks.letters.index(letter) for letter in letters if letter in inks.letters]


def screened_readings(table: Table) -> Table:
    """Every screened patch that was read, whatever its role."""
    return replace(table, columns={name: cells for name, cells in table.columns.items() if name != "role"}).held_out()


def distinct_mixes(table: Table) -> Table:
    """A row for each mix of inks among `screened_readings`, in their order, with the mean of its repeats."""
    table = screened_readings(table)
    _, first, group = np.unique(mixture_keys(table.require_coverages()), return_index=True, return_inverse=True)

    def mean(values: Floats | None) -> Floats | None:
        if values is None:
            return None
        sums = np.zeros((len(first), values.shape[1]))
        np.add.at(sums, group, values)
        return sums / np.bincount(group, minlength=len(first))[:, None]

    means = replace(table.take(first), spectra=mean(table.spectra), stated_lab=mean(table.stated_lab))
    return means.take(first.argsort())


def reference_columns(inks: Inks, reference: Inks, source: str) -> list[int]:
    """The column of a reference that holds each of these inks. It may have further inks."""
    if order := inks.order_in(reference):
        return order
    ours, theirs = ([(abbreviation(name) or name).casefold() for name in one.names] for one in (inks, reference))
    if inks.rgb != reference.rgb or not set(ours) <= set(theirs):
        raise InputError(f"{source}: is for {reference}, but the print has {inks}. Give an aim for those inks.")
    return [theirs.index(name) for name in ours]
