"""What every model offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any, ClassVar, Self

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.spectra import Grid
from inkmodel.concerns import Concern
from inkmodel.dates import measurement_date
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.table import Table, mixture_keys, screen_of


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
    screen: dict[str, str] = field(default_factory=dict, hash=False)  # see `screen_of`
    standard: str | None = None  # the instrument's calibration standard: XRGA or GMDI
    measured: str | None = field(default=None, compare=False)  # the ISO date of the readings, or its year or month
    source: str | None = field(default=None, compare=False)  # the name of their file or folder
    curves: str | None = field(default=None, compare=False)  # a digest of those that the chart was printed through

    @classmethod
    def of(cls, table: Table) -> "Scope":
        mixtures = tuple(np.unique(mixture_keys(table.require_coverages()[~table.is_pattern])).tolist())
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
        )

    def has_seen(self, coverages: Floats) -> Bools:
        """Which rows of (rows, inks) have the ink amounts of a training patch."""
        return np.isin(mixture_keys(coverages), np.array(self.mixtures, dtype=np.uint64))


def _name_of(table: Table) -> str | None:
    """Its files or folders, without their directories. A Windows path splits at either slash."""
    if table.source == Table.source:
        return None
    return " + ".join(PureWindowsPath(part).name for part in table.source.split(" + ")) or None


def checked_coverages(coverages: Floats) -> Floats:
    """Coverages as an array. Those far outside 0 to 1 are refused, since they are probably percent."""
    values = np.asarray(coverages, dtype=float)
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
    slow = False  # true if a prediction takes milliseconds; separation then searches a surrogate model
    scope: Scope
    concerns: tuple[Concern, ...] = ()  # about its training data, the serious ones first; see `inkmodel.models.fit`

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
        return spectra_to_lab(self.predict(checked_coverages(coverages)), self.scope.grid)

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
        if self.scope.ink_limit is None:
            return {}
        over = self.scope.inks.amounts(coverages).sum(axis=1) > self.scope.ink_limit + 1e-5
        return {"OVER_INK_LIMIT": np.where(over, "1", "0").tolist()}

    def describe(self) -> list[str]:
        """Lines for a person, on what the fit found."""
        return []
