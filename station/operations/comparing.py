"""Ranking the models on patches that none of them saw."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from inkmodel.concerns import Concern
from inkmodel.display import html_lines, html_table
from inkmodel.errors import InputError
from inkmodel.models import DEFAULT_MODEL, MODELS
from inkmodel.models.plugins import blamed, name_of
from inkmodel.models.registry import model_names
from inkmodel.request import SEED, SOURCE, argument, keyword
from inkmodel.scoring import Score, score, unlike_standards
from inkmodel.spelling import option
from inkmodel.table import Table, mixture_keys
from station.context import Context
from station.operations.fitting import fit_model, verdict_of
from station.operations.operation import Result, marked, operation
from station.operations.sources import ReadsTables, TableSource, open_table, open_tables

_LEAST_HELD_OUT = 10


@dataclass(frozen=True, repr=False)
class Comparison:
    ranked: list[tuple[str, Score]]  # the best first
    unsuited: dict[str, str]  # with the reason
    trained_on: int
    concerns: tuple[Concern, ...] = ()  # about the readings, as `fit` would raise them

    def __repr__(self) -> str:
        means = ", ".join(f"{name} {errors.de94.mean():.2f}" for name, errors in self.ranked)
        return f"<Comparison by mean ΔE94{self._mark}: {means}>"

    def _repr_html_(self) -> str:
        figures = [errors.summary()["de94"].values() for _, errors in self.ranked]
        columns = zip(("mean", "95 %", "max"), zip(*figures, strict=True), strict=False)
        table = html_table(f"ΔE94 on held-out patches{self._mark}", [("", [name for name, _ in self.ranked]), *columns])
        reasons = [f"{name}: {reason}" for name, reason in self.unsuited.items()]
        return table + (html_lines("Not fitted", reasons) if reasons else "")

    @property
    def _mark(self) -> str:
        return marked(any(errors.measured.simulated for _, errors in self.ranked))


class Compare(ReadsTables):
    measurements: tuple[TableSource, ...] = argument(repeatable=True)
    test: "TableSource | None" = keyword(SOURCE, "Readings to score on.  [default: the verify rows, else a fifth]")
    seed: int = keyword(SEED, "Decides which patches are held out.", 0)
    models: Any = ()  # from Python: one or more that follow the protocol, to rank beside the others


@operation
def compare(request: Compare, context: Context) -> Result[Comparison]:
    measurements, seed = open_tables(request.measurements, context, request.read_options), request.seed
    if request.test is None:
        measurements = test = (
            measurements if measurements.has_role("verify").any() else _with_held_out(measurements, seed)
        )
    else:
        test = open_table(request.test, context, request.read_options)
        context.warn("standard", *unlike_standards(measurements, test, measurements.source))
        test = test.held_out()
        seen = mixture_keys(measurements.training().require_coverages(test.inks))
        test = test.take(~np.isin(mixture_keys(test.require_coverages()), seen))
        if not len(test):
            raise InputError(
                f"{test.source}: all its patches are training patches too. Give a `verify` chart's readings."
            )
    ranked, unsuited, fitted = [], {}, []
    for name, kind in _contenders(request.models).items():
        try:
            with nullcontext() if name in MODELS else blamed(name):
                model = fit_model(measurements, kind)
                errors = None if name in MODELS else score(model, test)  # ours fail only by a fault of the readings
        except InputError as error:
            unsuited[name] = str(error).removeprefix(f"{measurements.source}: ")
        else:
            ranked.append((name, errors or score(model, test)))
            fitted.append(model)
    if not ranked:
        raise InputError(f"{measurements.source}: {unsuited[DEFAULT_MODEL]}")
    concerns = tuple(concern for concern in fitted[0].concerns if concern.kind != "parameter-on-bound")
    context.raise_concerns(concerns)
    ranked.sort(key=lambda pair: pair[1].de94.mean())
    found = Comparison(ranked, unsuited, len(measurements.training()), concerns)
    rows = [{"model": name, **errors.summary()} for name, errors in ranked]
    wide = max(12, *(len(name) + 1 for name in [*dict(ranked), *unsuited]))
    lines = [
        f"Trained on {found.trained_on} patches, scored on {rows[0]['patches']} others{marked(rows[0]['simulated'])}.",
        f"{'ΔE94':<{wide}}{'mean':>8}{'95 %':>8}{'max':>8}",
        *(f"{row['model']:<{wide}}" + "".join(f"{value:8.2f}" for value in row["de94"].values()) for row in rows),
        *(f"{name:<{wide}}not fitted: {reason}" for name, reason in unsuited.items()),
    ]
    figures = {"ranked": rows, "unsuited": unsuited, "concerns": [concern.summary() for concern in concerns]}
    return Result(found, lines, figures, verdict=verdict_of(concerns))


def _contenders(own: Any) -> dict[str, Any]:
    """Every model that has a name, and the caller's own, each under a name that no other has."""
    found: dict[str, Any] = {name: name for name in model_names()}
    for model in own if isinstance(own, list | tuple) else [own]:
        if isinstance(model, str):
            found[model] = model
        else:
            names = (name_of(model) + (f" {number}" if number > 1 else "") for number in count(1))
            found[next(name for name in names if name not in found)] = model
    return found


def _with_held_out(table: Table, seed: int) -> Table:
    """Mark a fifth of the mixtures that no published model calibrates on as `verify`."""
    from inkmodel.models.lattice import find_levels, on_grid

    amounts = table.inks.amounts(table.require_coverages()).round(6)
    keys, spare = (
        mixture_keys(amounts),
        ~table.is_pattern & (((amounts > 0) & (amounts < 1)).sum(axis=1) > min(len(table.inks) - 1, 1)),
    )
    off_grid = spare & ~on_grid(amounts, find_levels(amounts))
    mixtures = np.unique(keys[off_grid if off_grid.sum() >= 5 * _LEAST_HELD_OUT else spare])
    if len(mixtures) < 2 * _LEAST_HELD_OUT:
        remedy = f"Add {option('test')}, with a `verify` chart's readings."
        raise InputError(f"{table.source}: has too few patches to hold some out. {remedy}")
    held = np.isin(
        keys, np.random.default_rng(seed).choice(mixtures, max(len(mixtures) // 5, _LEAST_HELD_OUT), replace=False)
    )
    roles = np.where(held & spare, "verify", table.columns.get("role", "fit")).tolist()
    return replace(table, columns=table.columns | {"role": roles})
