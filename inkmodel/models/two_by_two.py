"""Spreading curves for any screen, from one print of 2-by-2 patterns (Rossier and Hersch, 2009, section 3).

A screen comes as thresholds, (inks, height, width): a tile that repeats, inked where it is below the coverage.

Unlike the paper, each probed screen frequency has its own n, and the derived model fits a second n of its own. That
needs no extra patch, and predicts better. Readings that state no screen are taken to be of the default one at 600 dpi.
"""

import base64
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colorants import colorants, superpositions
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.models.blockwise import blockwise
from inkmodel.models.curve_model import CurveModel
from inkmodel.models.description import Arrays
from inkmodel.models.dot_on_dot import DotOnDotModel
from inkmodel.models.is_ynsn import InkSpreadingModel
from inkmodel.models.neugebauer import MIN_REFLECTANCE, yule_nielsen
from inkmodel.models.stored_parameters import stored_array
from inkmodel.models.training_data import measured_primaries, missing_patches_error
from inkmodel.patterns import count_patterns, format_pattern, from_keys, parse_pattern, pattern_keys, patterns_of
from inkmodel.spelling import option
from inkmodel.table import Table

_LEVELS = (0.25, 0.5, 0.75)
_N_CANDIDATES = np.geomspace(1, 20, 300)  # no dot gain is fitted beside this n, so it must be found closely


@dataclass(frozen=True, eq=False)
class PatternSpectra:
    keys: Ints  # sorted
    spectra: Floats

    @classmethod
    def of(cls, table: Table) -> Self:
        rows = table.take(table.is_pattern)
        try:
            patterns = [parse_pattern(text, len(table.inks)) for text in rows.columns.get("pattern", [])]
        except ValueError as error:
            raise InputError(f"{table.source}: {error}. Correct that cell.") from error
        keys, which = np.unique(pattern_keys(np.array(patterns, dtype=int).reshape(-1, 4)), return_inverse=True)
        spectra = rows.require_spectra("two-by-two")[1]
        sums = np.zeros((len(keys), spectra.shape[1]))
        np.add.at(sums, which, spectra)
        return cls(keys, np.maximum(sums / np.bincount(which)[:, None], MIN_REFLECTANCE))

    def missing(self, keys: Ints) -> list[str]:
        return [format_pattern(pattern) for pattern in from_keys(np.setdiff1d(keys, self.keys))]

    def shares(self, bitmap: Bools) -> Floats:
        """How much of a bitmap, (inks, height, width), is each pattern."""
        keys, found = count_patterns(bitmap)
        if missing := self.missing(keys):
            raise InputError(
                f"that bitmap holds the pattern {missing[0]}, which was not measured. "
                f"Use a {option('full', True)} chart."
            )
        return np.bincount(np.searchsorted(self.keys, keys), found, len(self.keys)).astype(float)

    def screened(self, screen: Floats, amounts: Floats) -> Floats:
        """The shares in patches of these amounts: (rows, inks) -> (rows, patterns)."""
        wrapped = np.pad(screen, ((0, 0), (0, 1), (0, 1)), mode="wrap")
        return np.array([self.shares(wrapped < row[:, None, None]) for row in amounts]).reshape(-1, len(self.keys))


@dataclass(eq=False, repr=False)
class TwoByTwoModel(Model):
    """Predicts through `derived` or, with a `screen`, by counting the patterns in each patch's own dots."""

    name = "two-by-two"
    accepts_patterns = True

    scope: Scope
    patterns: PatternSpectra
    n: float  # for mixing patterns; `derived` has its own, for mixing colorants
    derived: CurveModel
    screen: Floats | None = None

    def __post_init__(self) -> None:
        self.slow = self.screen is not None
        self.file_version = 2 if isinstance(self.derived, DotOnDotModel) else 1

    @classmethod
    def fit(
        cls,
        measurements: Table,
        screen: Floats | None = None,
        probe_screen: Floats | None = None,
        n: float | None = None,
        stand_alone: bool = False,
        probe_screens: Mapping[float, Floats] | None = None,
    ) -> Self:
        """`screen` is the one to predict for, and `probe_screen` the one that the chart's screened patches had.

        `probe_screens` has the screen of each of `probe_frequencies`. Probes whose screen is not given are not used.
        """
        inks, patterns = measurements.inks, PatternSpectra.of(measurements)
        solids, limit = colorants(len(inks)), measurements.ink_limit or len(inks)
        pairs = [(ink, beneath) for ink, beneath in superpositions(inks) if solids[beneath].sum() + 1 <= max(limit, 1)]
        if stand_alone and len(inks) > 4:
            raise InputError(f"the stand-alone model would need millions of patterns. Drop {option('stand_alone')}.")
        groups = (
            [np.arange(len(solids))] if stand_alone else [np.array([under, under | 1 << ink]) for ink, under in pairs]
        )
        if missing := patterns.missing(np.concatenate([patterns_of(group) for group in groups])):
            raise missing_patches_error(measurements, cls.name, "the patterns", missing, "two-by-two", full=stand_alone)
        if screen is None:
            raise InputError("two-by-two needs a screen to predict for. `inkstation.fit` supplies one.")
        own = screen if probe_screen is None else probe_screen
        n = n or _n_for(screen, measurements, patterns, {0: own, **(probe_screens or {})})

        # The classical chart's halftones, as this screen would print them (equation 6), calibrate `is-ynsn`.
        halftones = np.array([solids[under] + level * solids[1 << ink] for ink, under in pairs for level in _LEVELS])
        predicted = yule_nielsen(patterns.screened(screen, halftones), patterns.spectra, n)
        amounts, spectra = (
            np.vstack([solids, halftones]),
            np.vstack([measured_primaries(measurements, cls.name), predicted]),
        )
        classical = Table(list(map(str, range(len(amounts)))), inks, amounts, measurements.grid, spectra)
        scope = Scope.of(measurements)
        # Inks that share one screen lie dot on dot, which Demichel's equations do not describe.
        is_shared = len(inks) > 1 and bool((screen == screen[0]).all())
        derived = DotOnDotModel.fit(classical) if is_shared else InkSpreadingModel.fit(classical)
        return cls(scope, patterns, n, replace(derived, scope=scope), screen if stand_alone else None)

    def predict_bitmap(self, bitmap: Bools) -> Floats:
        """The mean spectrum of any dots, by equation 6: (..., inks, height, width) -> (..., bands). True is inked."""
        dots, inks = np.asarray(bitmap), self.scope.inks
        dots = dots[None] if dots.ndim == 2 else dots
        if dots.ndim < 3 or dots.shape[-3] != len(inks) or min(dots.shape[-2:]) < 2:
            raise InputError(
                f"these bitmaps have the shape {np.shape(bitmap)}. "
                f"Give ({len(inks)}, height, width), one for each of {inks}, of at least 2 × 2 pixels."
            )
        if dots.dtype != bool and not np.isin(dots, (0, 1)).all():
            raise InputError("these bitmaps hold other values than 0 and 1. Give True, or 1, where the ink prints.")
        shares = [self.patterns.shares(one) for one in dots.astype(bool).reshape(-1, *dots.shape[-3:])]
        stacked = np.reshape(shares, (*dots.shape[:-3], len(self.patterns.keys)))
        return yule_nielsen(stacked, self.patterns.spectra, self.n)

    def predict(self, coverages: Floats) -> Floats:
        coverages = checked_coverages(coverages, self.scope.inks)
        if (screen := self.screen) is None:
            return self.derived.predict(coverages)
        patterns = self.patterns
        return blockwise(
            lambda rows: yule_nielsen(patterns.screened(screen, rows), patterns.spectra, self.n), coverages
        )

    def quick(self) -> Model:
        return self.derived if self.slow else self

    def _lines(self) -> list[str]:
        return [f"Patterns mix with n = {self.n:.2f}", *(self.derived.describe() if self.screen is None else [])]

    def learned(self) -> Arrays:
        own = {"pattern_n": self.n, "patterns": from_keys(self.patterns.keys), "pattern_spectra": self.patterns.spectra}
        return self.derived.learned() | own

    def parameters(self) -> dict[str, Any]:
        stored = {
            "pattern_n": self.n,
            "patterns": from_keys(self.patterns.keys).tolist(),
            "spectra": self.patterns.spectra.round(7).tolist(),
        }
        derived = self.derived.parameters()
        stored |= {"dot_on_dot": derived} if isinstance(self.derived, DotOnDotModel) else derived
        if self.screen is None:
            return stored
        packed = base64.b64encode(zlib.compress(self.screen.astype("<f4").tobytes())).decode()
        return stored | {"screen_shape": self.screen.shape, "screen": packed}

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        nested = parameters.get("dot_on_dot")
        derived = DotOnDotModel.restore(scope, nested) if nested else InkSpreadingModel.restore(scope, parameters)
        keys = pattern_keys(stored_array(parameters, "patterns", -1, 4).astype(int))
        patterns = PatternSpectra(keys, stored_array(parameters, "spectra", len(keys), derived.primaries.shape[1]))
        if "screen" not in parameters:
            return cls(scope, patterns, float(parameters["pattern_n"]), derived)
        try:
            data = zlib.decompressobj().decompress(base64.b64decode(parameters["screen"]), 1 << 27)
        except zlib.error as error:
            raise ValueError("its screen cannot be unpacked") from error
        return cls(
            scope,
            patterns,
            float(parameters["pattern_n"]),
            derived,
            np.frombuffer(data, "<f4").reshape(parameters["screen_shape"]),
        )


def probe_frequencies(table: Table) -> list[float]:
    """The frequencies of the probes that were printed with a clustered screen of their own."""
    return sorted(set(_own_frequencies(table).tolist()) - {0})


def _own_frequencies(table: Table) -> Floats:
    """The column `lpi`, with 0 for the chart's screen."""
    try:
        return np.array([float(cell or 0) for cell in table.columns.get("lpi", [""] * len(table))])
    except ValueError as error:
        raise InputError(f"{table.source}: a cell of the column lpi is no number. Correct it.") from error


def _n_for(screen: Floats, table: Table, patterns: PatternSpectra, probe_screens: Mapping[float, Floats]) -> float:
    """The patterns alone fit any n, so it comes from screened patches that hold one halftone.

    Light crosses more dot edges in a finer screen. So each probed screen has its own n, and that of `screen` is
    interpolated by fineness, which blue noise has too.
    """
    amounts, frequencies = table.require_coverages(), _own_frequencies(table)
    halftones = ~table.is_pattern & ((amounts > 0).sum(axis=1) == 1) & (amounts.max(axis=1) < 1)
    probed = sorted(
        (_fineness(thresholds), _fit_n(table.take(rows), patterns, thresholds))
        for lpi, thresholds in probe_screens.items()
        if (rows := halftones & (frequencies == lpi)).any()
    )
    if not probed:
        raise InputError(
            f"{table.source}: has no screened `probe` patches, from which n is fitted. Add them, or {option('n')}."
        )
    fineness, n = np.transpose(probed)
    return float(1 / np.interp(_fineness(screen), fineness, 1 / n))


def _fineness(screen: Floats) -> float:
    """The share of neighbouring pixels that differ at 50 %."""
    inked = screen < 0.5
    return float(np.mean([inked != np.roll(inked, 1, axis) for axis in (1, 2)]))


def _fit_n(probes: Table, patterns: PatternSpectra, screen: Floats) -> float:
    shares, (grid, _) = patterns.screened(screen, probes.require_coverages()), probes.require_spectra("two-by-two")
    errors = [
        de94(probes.lab, spectra_to_lab(yule_nielsen(shares, patterns.spectra, n), grid)).mean() for n in _N_CANDIDATES
    ]
    return float(_N_CANDIDATES[np.argmin(errors)])
