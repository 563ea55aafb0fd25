"""The readings under judgement, and a quick smooth fit to them that is the same whichever model is fitted."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.concerns.signs import lab_of_tones, tones
from inkmodel.inks import CMY, Inks
from inkmodel.table import Table, mixture_keys

if TYPE_CHECKING:
    from inkmodel.models import Model

_SAMPLE = 300  # patches for the smooth fit, whose cost is cubic in them
_MOST_SOURCES = 16
_NOISE = 3e-5  # against the variances in `_covariance`


@dataclass(frozen=True, eq=False)
class Readings:
    table: Table
    amounts: Floats  # (rows, inks); 0 is paper, for RGB too
    lab: Floats

    @classmethod
    def of(cls, table: Table) -> Self:
        """The rows that were printed with the chart's own screen."""
        other_screen = np.array([bool(cell) for cell in table.columns.get("lpi", [""] * len(table))], dtype=bool)
        table = table.take(~table.is_pattern & ~other_screen)
        return cls(table, table.inks.amounts(table.require_coverages()).round(6), table.lab)

    def __len__(self) -> int:
        return len(self.lab)

    @property
    def inks(self) -> Inks:
        """What prints: an RGB printer's channels drive cyan, magenta and yellow."""
        return CMY if self.table.inks.rgb else self.table.inks

    def name(self, ink: int) -> str:
        inks = self.table.inks
        return f"{('cyan', 'magenta', 'yellow')[ink]} (channel {inks.names[ink]})" if inks.rgb else inks.names[ink]

    def level(self, ink: int, amount: float) -> str:
        """An amount as the user's files have it."""
        inks = self.table.inks
        return f"{inks.names[ink]} = {255 * (1 - amount):.0f}" if inks.rgb else f"{100 * amount:.0f} %"

    @cached_property
    def mixture(self) -> Ints:
        """A number from 0 for each row, which repeats share."""
        return np.unique(mixture_keys(self.amounts), return_inverse=True)[1]

    @cached_property
    def sources(self) -> tuple[list[str], Ints]:
        """The labels that `stack` puts before pooled IDs, and each row's place among them."""
        labels = [id_.rpartition(":")[0] for id_ in self.table.ids]
        names = list(dict.fromkeys(labels))
        if "" in names or len(names) > _MOST_SOURCES:
            return [""], np.zeros(len(self), dtype=int)
        return names, np.array([names.index(label) for label in labels])

    @cached_property
    def distinct(self) -> Ints:
        """The first row of each mixture in each source."""
        return np.sort(np.unique(self.mixture * _MOST_SOURCES + self.sources[1], return_index=True)[1])

    @cached_property
    def smooth(self) -> "SmoothFit":
        """On a sample in which each source has an equal share."""
        (names, source), rng = self.sources, np.random.default_rng(0)
        each = [rng.permutation(self.distinct[source[self.distinct] == one]) for one in range(len(names))]
        return SmoothFit.of(self.amounts, np.sort(np.concatenate([rows[: _SAMPLE // len(names)] for rows in each])))

    def predicted(self, model: "Model", amounts: Floats) -> Floats:
        """A model's Lab for amounts in this table's order of inks: (..., inks) -> (..., 3)."""
        return model.quick().predict_lab(self.coverages_for(model, amounts)).reshape(*amounts.shape[:-1], 3)

    def coverages_for(self, model: "Model", amounts: Floats) -> Floats:
        """Amounts as a model takes them: (..., inks) -> (rows, inks)."""
        inks = self.table.inks
        return inks.amounts(amounts).reshape(-1, len(inks))[:, model.scope.inks.order_in(inks) or slice(None)]

    def alone(self, ink: int) -> Bools:
        """The rows of one ink's ramp, with the paper."""
        return self.amounts.sum(axis=1) == self.amounts[:, ink]


def log_tones(lab: Floats) -> Floats:
    """A scale like density, on which inks roughly add: (..., 3) -> (..., 3)."""
    return np.log(np.maximum(tones(lab), 0) + 16)


def lab_of_log_tones(values: Floats) -> Floats:
    return lab_of_tones(np.exp(np.minimum(values, 6)) - 16)


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """A Gaussian process with fixed settings, so that one inverse serves for any pairing of readings with amounts."""

    rows: Ints
    precision: Floats

    @classmethod
    def of(cls, amounts: Floats, rows: Ints) -> Self:
        return cls(rows, np.linalg.inv(_covariance(amounts[rows])))

    def left_out(self, lab: Floats) -> Floats:
        """What the other patches predict for each of `rows` (Rasmussen and Williams, 2006, section 5.4.2)."""
        values = tones(lab[self.rows])
        return lab_of_tones(values - self.precision @ (values - values.mean(axis=0)) / self._diagonal)

    def errors(self, lab: Floats) -> Floats:
        """ΔE94 of each of `rows` from what the others predict."""
        return de94(lab[self.rows], self.left_out(lab))

    def residuals(self, lab: Floats) -> Floats:
        """Those differences in Lab, each against its expected size: (rows, 3)."""
        return (lab[self.rows] - self.left_out(lab)) * np.sqrt(self._diagonal)

    def surprise(self, lab: Floats) -> Floats:
        """Their ΔE94 likewise: a patch far from all others may well be unlike them."""
        return self.errors(lab) * np.sqrt(self._diagonal[:, 0])

    def errors_of(self, dropped: Bools, lab: Floats) -> Floats:
        """ΔE94 of some of `rows` from what the rest predict."""
        values = tones(lab[self.rows])
        weighted = self.precision[dropped] @ (values - values.mean(axis=0))
        predicted = values[dropped] - np.linalg.solve(self.precision[dropped][:, dropped], weighted)
        return de94(lab[self.rows[dropped]], lab_of_tones(predicted))

    def without(self, dropped: Bools) -> "SmoothFit":
        """The fit to the rest of `rows`, by the Schur complement."""
        across = self.precision[~dropped][:, dropped]
        correction = across @ np.linalg.solve(self.precision[dropped][:, dropped], across.T)
        return SmoothFit(self.rows[~dropped], self.precision[~dropped][:, ~dropped] - correction)

    @property
    def _diagonal(self) -> Floats:
        return np.diag(self.precision)[:, None]


def _covariance(amounts: Floats) -> Floats:
    """Each ink scales the tones by a smooth curve of its own. A line for each and a Matérn term allow for the rest."""
    tone = amounts * (1.3 - 0.3 * amounts)  # colour changes fastest in the light tones
    waves, product = np.arange(1, 4), np.ones((len(tone), len(tone)))
    for own in tone.T[:, :, None]:
        terms = np.hstack([1 - 0.5 * own, 0.35 * own, 0.06 * np.sin(np.pi * waves * own) / waves**2])
        product *= terms @ terms.T
    lines = tone @ tone.T
    distance = 1.5 * np.sqrt(np.maximum(np.diag(lines) + np.diag(lines)[:, None] - 2 * lines, 0))
    matern = (1 + distance + distance**2 / 3) * np.exp(-distance)
    return 1 + product + 0.003 * lines + 0.03 * matern + _NOISE * np.eye(len(tone))
