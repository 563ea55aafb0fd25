"""The training patches: repeats merged, and a space-filling sample of a large set."""

from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.physics import channels
from inkmodel.patch_selection import farthest_points
from inkmodel.table import Table, mixture_keys

_REPEATS_AGREE = 2.0  # ΔE94 from their median


@dataclass(frozen=True, eq=False)
class Patches:
    amounts: Floats  # (channels, patches)
    roots: Floats  # (bands, patches)
    repeats: Floats  # the share of one reading's noise that is left after merging
    of_row: Ints  # the patch that each row of the table went into

    @classmethod
    def of(cls, table: Table, bands: Bands) -> "Patches":
        """Repeats that agree become their mean. One that does not stays apart, to be judged like any other patch."""
        coverages, lab = table.require_coverages(), table.lab
        _, of_row, counts = np.unique(mixture_keys(coverages), return_inverse=True, return_counts=True)
        repeated = np.split(np.argsort(of_row, kind="stable"), np.cumsum(counts)[:-1])
        for rows in (rows for rows in repeated if len(rows) > 1):
            outliers = rows[de94(np.median(lab[rows], axis=0), lab[rows]) > _REPEATS_AGREE]
            of_row[outliers] = len(counts) + outliers
        _, first, of_row, counts = np.unique(of_row, return_index=True, return_inverse=True, return_counts=True)
        row_roots = bands.roots(table)
        roots = np.array([np.bincount(of_row, band) for band in row_roots]) / counts
        # About half of what the kernel takes for noise is the printer's own roughness, which repeats share.
        return cls(channels(table.inks, coverages[first]), roots, 0.5 + 0.5 / counts, of_row)

    def sample(self, count: int) -> Ints:
        """Half far apart, to reach every corner; half at random, for close pairs that tell noise from signal."""
        total = self.amounts.shape[1]
        if total <= count:
            return np.arange(total)
        spaced = farthest_points(self.amounts.T, [int(self.amounts.sum(axis=0).argmin())], count // 2)
        rest = np.random.default_rng(0).permutation(np.setdiff1d(np.arange(total), spaced))
        return np.sort(np.append(spaced, rest[: count - len(spaced)]))
