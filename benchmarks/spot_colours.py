"""One correction of spot colours: a model of October's print, and one of February's in the part of the press."""

from dataclasses import replace

import numpy as np

from benchmarks._timing import DATA, print_table
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.files import read_table
from inkmodel.models import Model, fit
from inkmodel.separation import Separator, separate
from inkmodel.separation.reprinting import corrected
from inkmodel.table import Table

LIMIT, COLOURS = 3.0, 30


def errors_by_print(model: Model, press: Model, prints: int = 3) -> list[Floats]:
    """The targets are the model's colours for random mixes, the first of them that the press can match too."""
    separator, mixes = Separator(model, LIMIT), np.random.default_rng(0).random((4 * COLOURS, 4)) * [1, 1, 1, 0.6]
    targets = Table(
        [str(row) for row in range(len(mixes))], stated_lab=model.predict_lab(separator.limits.confine(mixes))
    )
    targets = targets.take(np.flatnonzero(~separate(Separator(press, LIMIT), targets).out_of_gamut)[:COLOURS])
    recipes, errors = separate(separator, targets), []
    for _ in range(prints):
        readings = replace(press.predict_table(recipes.table()), kind="print")
        errors.append(de94(targets.lab, readings.lab))
        recipes = corrected(separator, targets, readings)
    return errors


def main() -> None:
    october, february = (fit(read_table(DATA / f"families/cmyk_{month}.txt")) for month in ("2023-10", "2024-02"))
    rows = [[count, errors.mean(), errors.max()] for count, errors in enumerate(errors_by_print(october, february))]
    print_table(["Corrections", "Mean ΔE94", "Max"], rows)
