"""What every model offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints, as_rows
from inkmodel.colorants import colorant_name, colorants
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.spectra import Grid
from inkmodel.concerns import Concern
from inkmodel.dates import measurement_date
from inkmodel.display import html_lines, swatch
from inkmodel.errors import InputError
from inkmodel.inks import CMY, Inks
from inkmodel.models.description import Arrays, Description
from inkmodel.table import Table, mixture_keys, screen_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Scope:
    """The printing and measuring conditions that a model is valid for. Without a grid it predicts only Lab."""

    inks: Inks
    grid: Grid | None
    ink_limit: float | None = None
    condition: str | None = None
    simulated: bool = False
    patches: int = 0
    mixtures: tuple[int, ...] = field(default=(), repr=False)  # `mixture_keys` of the training patches
    screen: dict[str, str] = field(default_factory=dict, hash=False, repr=False)  # see `screen_of`
    standard: str | None = None  # the instrument's calibration standard: XRGA or GMDI
    measured: str | None = field(default=None, compare=False)  # the ISO date of the readings, or its year or month
    source: str | None = field(default=None, compare=False)  # the name of their file or folder
    curves: str | None = field(default=None, compare=False)  # a digest of those that the chart was printed through
    highest_total: float | None = field(default=None, compare=False)  # of ink in a training patch; None for RGB

    @classmethod
    def of(cls, table: Table) -> "Scope":
        coverages = table.require_coverages()[~table.is_pattern]
        mixtures = tuple(np.unique(mixture_keys(coverages)).tolist())
        return cls(
            table.inks,
            table.grid,
            table.ink_limit,
            table.condition,
            table.simulated,
            len(table),
            mixtures,
            screen_of(table),
            table.standard,
            measurement_date(table),
            _name_of(table),
            table.keywords.get("CURVES"),
            None if table.inks.rgb or not len(coverages) else round(float(coverages.sum(axis=1).max()), 6),
        )

    def has_seen(self, coverages: Floats) -> Bools:
        """Which rows of (rows, inks) have the ink amounts of a training patch."""
        return np.isin(mixture_keys(coverages), np.array(self.mixtures, dtype=np.uint64))


@dataclass(frozen=True)
class Suspect:
    """A training row that the fit took for a misread, and all but ignored."""

    sample_id: str
    location: str | None  # its SAMPLE_LOC
    de94: float  # from what the other patches predict

    def __str__(self) -> str:
        return self.sample_id + (f" at {self.location}" if self.location else "")


def _name_of(table: Table) -> str | None:
    """Its files or folders, without their directories. A Windows path splits at either slash."""
    if table.source == Table.source:
        return None
    return " + ".join(PureWindowsPath(part).name for part in table.source.split(" + ")) or None


def checked_coverages(coverages: Floats, inks: Inks | None = None) -> Floats:
    """Coverages as an array. Those far outside 0 to 1 are refused, since they are probably percent."""
    width, what = (None, "coverages") if inks is None else (len(inks), f"coverages of {inks}")
    values = as_rows(coverages, width, what).astype(float, copy=False)
    if (outside := np.abs(values - 0.5) > 1).any():
        raise InputError(
            f"a coverage is {values[outside][0]:g}, but they run from 0 to 1. Divide percent by 100, or RGB by 255."
        )
    return values


class Model(ABC):
    """A fitted model. Coverages are nominal, from 0 to 1, in the order of `scope.inks`.

    >>> model.predict([[0.5, 0.2, 0.0, 0.1]]).shape, str(model.scope.inks)
    ((1, 36), 'C,M,Y,K')
    """

    name: ClassVar[str]
    accepts_patterns: ClassVar[bool] = False
    knows_uncertainty: ClassVar[bool] = False  # whether `de94_p95` works
    chooses_patches: ClassVar[bool] = False  # whether `choose_patches` works
    slow = False  # true if a prediction takes milliseconds; separation then searches a surrogate model
    file_version = 1  # the lowest version of the model file that holds it
    scope: Scope
    concerns: tuple[Concern, ...] = ()  # about its training data, the serious ones first; see `inkmodel.models.fit`
    cross_validated_de94: float | None = None  # the mean over its patches, each left out in turn; without the suspects
    suspects: tuple[Suspect, ...] = ()  # the worst first

    @classmethod
    @abstractmethod
    def fit(cls, measurements: Table) -> Self:
        """Learn from every row given. A model's own options are further keyword arguments."""

    @abstractmethod
    def predict(self, coverages: Floats) -> Floats:
        """Reflectance on `scope.grid`: (..., inks) -> (..., bands)."""

    @abstractmethod
    def parameters(self) -> dict[str, Any]:
        """All that `restore` needs, as JSON values."""

    @classmethod
    @abstractmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        """The inverse of `parameters`. May raise KeyError, TypeError or ValueError on damaged ones."""

    def predict_lab(self, coverages: Floats) -> Floats:
        """(..., inks) -> (..., 3). A model without a grid overrides this."""
        assert self.scope.grid is not None
        return spectra_to_lab(self.predict(checked_coverages(coverages, self.scope.inks)), self.scope.grid)

    def de94_p95(self, coverages: Floats) -> Floats:
        """The ΔE94 from a reading that a prediction should stay within 95 times in 100: (..., inks) -> (...)."""
        raise InputError(f"a {self.name} model does not know how unsure it is. Fit the default model.")

    def choose_patches(self, candidates: Floats, count: int) -> Ints:
        """The `count` rows of (rows, inks) that would teach the model most, the best first."""
        raise InputError(f"a {self.name} model cannot choose patches. Fit the default model.")

    def quick(self) -> "Model":
        """A slow model's quicker stand-in, if it has one."""
        return self

    def predict_table(self, patches: Table) -> Table:
        """A patch list with its predicted spectra and Lab."""
        scope = self.scope
        coverages = patches.require_coverages(scope.inks)
        return Table(
            ids=patches.ids,
            inks=scope.inks,
            coverages=coverages,
            grid=scope.grid,
            spectra=self.predict(coverages) if scope.grid else None,
            stated_lab=None if scope.grid else self.predict_lab(coverages),
            columns=self.extra_columns(coverages),
            keywords={"DESCRIPTOR": f"Predicted by the {self.name} model"},
            ink_limit=scope.ink_limit,
            condition=scope.condition,
            standard=scope.standard,
            simulated=scope.simulated,
            kind="predicted",
        )

    def extra_columns(self, coverages: Floats) -> dict[str, list[str]]:
        """What `predict_table` says of each row beside its colour. A model may add its own."""
        columns = {}
        if self.knows_uncertainty:
            columns["DE94_P95"] = [f"{bound:.2f}" for bound in np.maximum(self.de94_p95(coverages), 0.01).tolist()]
        if self.scope.ink_limit is not None:
            over = self.scope.inks.amounts(coverages).sum(axis=1) > self.scope.ink_limit + 1e-5
            columns["OVER_INK_LIMIT"] = np.where(over, "1", "0").tolist()
        return columns

    def findings(self) -> dict[str, Any]:
        """What the fit found, as JSON values."""
        return {}

    def describe(self) -> Description:
        """Lines for a person, on what the fit found. By name it gives what was `learned`: `describe()["primaries"]`."""
        return Description(self._lines(), self.learned)

    def _lines(self) -> list[str]:
        return []

    def learned(self) -> Arrays:
        """Arrays under the papers' names. Any model has primaries: its predictions of the solids within its limit."""
        inks, solids = self.scope.inks, colorants(len(self.scope.inks))
        kept = np.flatnonzero(solids.sum(axis=1) <= max(self.scope.ink_limit or np.inf, 1) + 1e-6)
        coverages = inks.amounts(solids[kept])
        if self.scope.grid:
            return self._named_primaries(self.predict(coverages), kept)
        return {"colorants": self._colorant_names(kept), "primaries_lab": self.predict_lab(coverages)}

    def _named_primaries(self, spectra: Floats, kept: Ints | None = None) -> Arrays:
        grid = self.scope.grid
        assert grid is not None
        return {
            "colorants": self._colorant_names(np.arange(len(spectra)) if kept is None else kept),
            "wavelengths": grid.wavelengths,
            "primaries": spectra,
            "primaries_lab": spectra_to_lab(spectra, grid),
        }

    def _colorant_names(self, kept: Ints) -> list[str]:
        return [colorant_name(CMY if self.scope.inks.rgb else self.scope.inks, one) for one in kept.tolist()]

    def plot(self) -> "Figure":
        """The primaries and each ink's spreading curves, as a matplotlib figure."""
        from inkmodel.models.plot import plot

        return plot(self)

    def __repr__(self) -> str:
        scope = self.scope
        mark = ", simulated" if scope.simulated else ""
        return f"<{self.name} model of {scope.inks}, from {scope.patches} patches{mark}>"

    def _repr_html_(self) -> str:
        inks = self.scope.inks
        solids = inks.amounts(np.vstack([np.zeros(len(inks)), np.eye(len(inks))]))
        names = self._colorant_names(np.array([0, *(1 << np.arange(len(inks)))]))
        swatches = " ".join(map(swatch, self.predict_lab(solids), names))
        return html_lines(repr(self)[1:-1], [*self.describe(), *map(str, self.concerns)]) + swatches
