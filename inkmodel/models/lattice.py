"""The measured nodes of a sparse grid of ink amounts, and estimates for those that are missing."""

import itertools
import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.errors import InputError
from inkmodel.models.neugebauer import MIN_REFLECTANCE
from inkmodel.models.training_data import missing_patches_error
from inkmodel.spelling import option
from inkmodel.table import Table

_COMPLETE = 0.8  # the share of its nodes that a grid, or one level of it, must have


class Lattice:
    """A node is a key: its level numbers, as the digits of one number."""

    def __init__(self, levels: list[Floats], nodes: Ints, spectra: Floats) -> None:
        self.levels, self.shape = levels, tuple(map(len, levels))
        self.strides = np.cumprod([1, *self.shape[:-1]])
        if not ((nodes >= 0) & (nodes < self.shape)).all() or not all((np.diff(one) > 0).all() for one in levels):
            raise ValueError("a node is off the grid")
        order = np.argsort(nodes @ self.strides)
        self.keys, self.spectra = (nodes @ self.strides)[order], spectra[order]
        self._floor, self._estimates = spectra.min(axis=0), dict[int, Floats]()

    @classmethod
    def of(cls, table: Table, levels: Sequence[float] | None = None) -> Self:
        """From the patches that lie on a grid: the given one, or the one that the table shows."""
        inks, spectra = table.inks, table.require_spectra("cellular")[1]
        amounts = inks.amounts(table.require_coverages()).round(6)
        grid = [np.unique([0, *levels])] * len(inks) if levels else find_levels(amounts[table.has_role("fit")])
        rows = on_grid(amounts, grid)
        digits = np.column_stack(
            [np.searchsorted(one, column) for one, column in zip(grid, amounts[rows].T, strict=True)]
        )
        nodes, which = np.unique(digits, axis=0, return_inverse=True)

        limit = table.ink_limit or amounts[rows].sum(axis=1).max(initial=0)
        due = _nodes_within(
            [one if len(one) > 1 else np.array([0, 1.0]) for one in grid], max(limit, 1), 4 * len(nodes) + 50
        )
        have = set(map(tuple, amounts[rows].tolist()))
        missing = [node for node in due if node not in have]
        if len(missing) > (1 - _COMPLETE) * len(due) or any(np.count_nonzero(node) < 2 for node in missing):
            names = [
                "/".join(f"{100 * amount:.3g}" for amount in node) for node in sorted(missing, key=np.count_nonzero)
            ]
            raise missing_patches_error(table, "cellular", "the grid nodes", names, "sparse")
        if math.prod(map(len, grid)) >= 2**62:
            raise InputError(f"{table.source}: its grid has too many levels. Give fewer with {option('levels')}.")
        sums = np.zeros((len(nodes), spectra.shape[1]))
        np.add.at(sums, which, spectra[rows])
        return cls(grid, nodes, np.maximum(sums / np.bincount(which)[:, None], MIN_REFLECTANCE))

    def digits(self, keys: Ints) -> Ints:
        """(...) -> (..., inks)."""
        return keys[..., None] // self.strides % self.shape

    def find(self, keys: Ints) -> tuple[Ints, Bools]:
        """The rows of `spectra`, and whether each key is there at all."""
        rows = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        return rows, self.keys[rows] == keys

    def cell(self, amounts: Floats) -> tuple[Ints, Floats]:
        """Each point's lowest corner, as digits, and its place in the cell from 0 to 1: both (rows, inks)."""
        position = np.column_stack(
            [np.interp(column, one, np.arange(len(one))) for one, column in zip(self.levels, amounts.T, strict=True)]
        )
        low = np.minimum(position.astype(int), np.array(self.shape) - 2)
        return low, position - low

    def extended(self, keys: Ints) -> Floats:
        """The spectra of any nodes, (keys, bands), with the missing ones extrapolated."""
        rows, present = self.find(keys)
        spectra = self.spectra[rows]
        if not present.all():
            self._extrapolate(keys[~present])
            spectra[~present] = [self._estimates[key] for key in keys[~present].tolist()]
        return spectra

    def _extrapolate(self, keys: Ints) -> None:
        """Linear in density: one more step of an ink adds what it added one step of another ink lower.

        The mean is taken over the pairs of a node's last three inks, and never goes below the darkest measured.
        """
        waves, todo = {}, np.array([key for key in keys.tolist() if key not in self._estimates], dtype=np.int64)
        while len(todo):
            heights = self.digits(todo).sum(axis=1)
            wave, todo = todo[heights == heights.max()], todo[heights < heights.max()]
            waves[heights.max()] = wave, (parents := self._parents(wave))
            unknown = [key for key in np.unique(parents[~self.find(parents)[1]]).tolist() if key not in self._estimates]
            todo = np.union1d(todo, np.array(unknown, dtype=np.int64))
        for _, (wave, parents) in sorted(waves.items()):
            distinct, which = np.unique(parents, return_inverse=True)
            logs = np.log(self.extended(distinct))[which.reshape(parents.shape)]
            estimates = np.maximum(np.exp((logs[:, :, 0] + logs[:, :, 1] - logs[:, :, 2]).mean(axis=1)), self._floor)
            self._estimates.update(zip(wave.tolist(), estimates, strict=True))

    def _parents(self, keys: Ints) -> Ints:
        """For three pairs of inks, the nodes one step lower in the first, the second and both: (keys, 3, 3)."""
        used = self.digits(keys) > 0
        if (used.sum(axis=1) < 2).any():
            raise ValueError("a node of a single ink is missing")
        last = np.argsort(used, axis=1, kind="stable")[:, ::-1]
        third = np.where(used.sum(axis=1) > 2, last[:, min(2, used.shape[1] - 1)], -1)
        first = np.column_stack([last[:, 0], last[:, 0], np.where(third < 0, last[:, 0], last[:, 1])])
        second = np.column_stack([last[:, 1], *[np.where(third < 0, last[:, 1], third)] * 2])
        steps = self.strides[first], self.strides[second]
        return keys[:, None, None] - np.stack([*steps, steps[0] + steps[1]], axis=-1)


def on_grid(amounts: Floats, levels: list[Floats]) -> Bools:
    return np.all([np.isin(column, one) for one, column in zip(levels, amounts.T, strict=True)], axis=0)


def find_levels(amounts: Floats) -> list[Floats]:
    """Each ink's levels, among patches of which only some may lie on a grid.

    The commonest amounts are tried first. One is taken if it is mixed with nearly all that the next level up
    is mixed with, as under any ink limit it would be.
    """
    amounts = np.unique(amounts, axis=0)
    counted = [zip(*np.unique(column[column > 0], return_counts=True), strict=True) for column in amounts.T]
    tried = sorted((-count, ink, level) for ink, pairs in enumerate(counted) for level, count in pairs)
    levels = [np.unique([0, column.max(initial=0)]) for column in amounts.T]
    for _, ink, level in tried[:400]:
        if level not in levels[ink]:
            others = np.all(
                [np.isin(amounts[:, other], levels[other]) | (other == ink) for other in range(len(levels))], axis=0
            )
            here, above = (
                amounts[others & (amounts[:, ink] == at)] for at in (level, levels[ink][levels[ink] > level][0])
            )
            here[:, ink] = above[:, ink] = 0
            if len(set(map(tuple, here)) & set(map(tuple, above))) >= _COMPLETE * max(len(above), 1):
                levels[ink] = np.sort([*levels[ink], level])
    return levels


def _nodes_within(levels: list[Floats], limit: float, most: int) -> list[tuple[float, ...]]:
    """The nodes within an ink limit, or the first `most` of them."""
    nodes: list[tuple[float, ...]] = [()]
    for one in levels:
        longer = ((*node, level) for level in one.tolist() for node in nodes if sum(node) + level <= limit + 1e-7)
        nodes = list(itertools.islice(longer, most))
    return nodes
