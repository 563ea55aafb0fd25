"""Fitting and comparing models. This is where a model that needs a screen is handed one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from charts.geometry import Resolution
from charts.screens import default_screen, make_screens
from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.models import DEFAULT_MODEL, MODELS, Model, fit, model_class
from inkmodel.scoring import Score, score
from inkmodel.table import Table, mixture_keys

_SCREEN_OPTIONS = {"screen": "SCREEN", "lpi": "SCREEN_LPI", "angles": "SCREEN_ANGLES"}
_LEAST_HELD_OUT = 10


def fit_model(measurements: Table, name: str | None = None, **options: Any) -> Model:
    """As `inkmodel.models.fit`. For two-by-two, `screen`, `lpi` and `angles` say which screen to predict for.

    They default to the chart's own. Without a `name`, it is the model that the rows and options call for.
    """
    name = name or (
        "two-by-two" if measurements.is_pattern.any() else "is-ynsn" if "base" in options else DEFAULT_MODEL
    )
    if model_class(name).accepts_patterns:
        printed = {
            key: measurements.keywords[word] for key, word in _SCREEN_OPTIONS.items() if word in measurements.keywords
        }
        wanted = {key: options.pop(key) for key in _SCREEN_OPTIONS if key in options}
        inherited = (
            printed
            if wanted.get("screen", printed.get("screen")) == printed.get("screen")
            else {"lpi": printed.get("lpi", 150)}
        )
        options |= {
            "screen": _thresholds(measurements, **inherited | wanted),
            "probe_screen": _thresholds(measurements, **printed),
        }
    return fit(measurements, name, **options)


def _thresholds(table: Table, screen: str | None = None, lpi: Any = 150, angles: Any = None) -> Floats:
    """Settings may be a table's keywords, and so text."""
    try:
        turns = angles and tuple(map(float, angles.split(",") if isinstance(angles, str) else angles))
        lpi = float(lpi)
    except ValueError as error:
        raise InputError(
            f"{table.source}: SCREEN_LPI or SCREEN_ANGLES is not numbers. Correct that keyword."
        ) from error
    dpi = Resolution.parse(table.keywords.get("RESOLUTION", "600"))
    screens = make_screens(screen or default_screen(table.inks), table.inks, dpi, lpi, turns)
    if not screens:
        raise InputError(f"{table.source}: two-by-two predicts screened dots, not continuous tone. Use another model.")
    return np.array([one.thresholds() for one in screens])


@dataclass(frozen=True)
class Comparison:
    ranked: list[tuple[str, Score]]  # the best first
    unsuited: dict[str, str]  # with the reason
    trained_on: int


def compare(measurements: Table, test: Table | None = None, seed: int = 0) -> Comparison:
    """Fit every model that suits the data, and rank them by mean ΔE94 on patches that none of them saw."""
    if test is None:
        measurements = test = (
            measurements if measurements.has_role("verify").any() else _with_held_out(measurements, seed)
        )
    else:
        test = test.held_out()
        seen = mixture_keys(measurements.training().require_coverages(test.inks))
        test = test.take(~np.isin(mixture_keys(test.require_coverages()), seen))
        if not len(test):
            raise InputError(
                f"{test.source}: all its patches are training patches too. Give a `verify` chart's readings."
            )
    ranked, unsuited = [], {}
    for name in MODELS:
        try:
            model = fit_model(measurements, name)
        except InputError as error:
            unsuited[name] = str(error).removeprefix(f"{measurements.source}: ")
        else:
            ranked.append((name, score(model, test)))
    if not ranked:
        raise InputError(f"{measurements.source}: {unsuited[DEFAULT_MODEL]}")
    return Comparison(sorted(ranked, key=lambda pair: pair[1].de94.mean()), unsuited, len(measurements.training()))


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
        raise InputError(
            f"{table.source}: has too few patches to hold some out. Add --test, with a `verify` chart's readings."
        )
    held = np.isin(
        keys, np.random.default_rng(seed).choice(mixtures, max(len(mixtures) // 5, _LEAST_HELD_OUT), replace=False)
    )
    roles = np.where(held & spare, "verify", table.columns.get("role", "fit")).tolist()
    return replace(table, columns=table.columns | {"role": roles})
