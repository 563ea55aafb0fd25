"""What `fit` chooses by itself: a route through RGB for CMYK that was converted, and the earlier paper to update.

Seven conversions that the model does not have are each put before a spline through a real RGB printer's readings. The
method was designed with four of them in view, and the rule for a further strip with these papers.
"""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np

from benchmarks._conversions import SWOP, Conversion, by_little_cms, converted_print, through
from benchmarks._splits import distinct, name_of, spaced
from benchmarks._timing import DATA, print_table, timed
from benchmarks.accuracy import CMYK_FILES, RGB_FILES
from benchmarks.speed import HEADER, fitting, row
from benchmarks.updates import (
    BARBIERI,
    CANVAS,
    FEBRUARY,
    FILM,
    FOGRA51,
    GLOSSY,
    LAMINATED,
    MATTE,
    MATTE_AGAIN,
    OCTOBER,
    SATIN,
    error,
    old_model,
)
from charts.kinds.spread import spread
from inkmodel.inks import CMYK, Inks
from inkmodel.models import Model, fit
from inkmodel.models.hybrid import HybridModel
from inkmodel.models.update import UpdateModel
from inkmodel.models.update.choice import best_update
from inkmodel.scoring import score
from inkmodel.table import Table

COUNTS = 60, 150, 400
PROOF = CMYK_FILES[1]
IN_LAB = "reference/FOGRA39L.txt", "reference/ISO15339-CRPC6.txt", "reference/FOGRA51_lab.txt"
UNCONVERTED = *CMYK_FILES, OCTOBER, FEBRUARY, LAMINATED, *IN_LAB, "dialects/cmyk_lab_432.txt"


def conversions() -> Iterator[tuple[str, Conversion, str]]:
    """The method was designed with the first four in view."""
    if SWOP.is_file():
        yield "SWOP to sRGB by LittleCMS", by_little_cms, MATTE
    yield "A weak plain-paper press to Adobe RGB", through(BARBIERI, "Adobe RGB"), CANVAS
    yield "A proof to Display P3, black uncompensated", through(PROOF, "Display P3", compensated=False), GLOSSY
    yield "A digital press to sRGB", through(OCTOBER, "sRGB"), FILM
    yield "FOGRA51 to Apple RGB", through(FOGRA51, "Apple RGB"), SATIN
    yield "A laminated press to Adobe RGB", through(LAMINATED, "Adobe RGB"), MATTE_AGAIN
    yield "A proof to sRGB", through(PROOF, "sRGB"), RGB_FILES[1]


def is_converted(model: Model) -> bool:
    return any(concern.kind == "converted-to-rgb" for concern in model.concerns)


def as_inks(table: Table) -> Table:
    """Under other names, which no conversion is tried for."""
    return replace(table, inks=Inks(("C", "M", "Y", "Grey")))


def hidden_conversions() -> None:
    rows: list[list[object]] = []
    ratios, mixes = [], distinct(BARBIERI).require_coverages()
    for name, conversion, printer in conversions():
        for count in COUNTS:
            training = converted_print(spread(CMYK, patches=count).coverages, conversion, printer)
            model = fit(training)
            test = converted_print(mixes[~model.scope.has_seen(mixes)], conversion, printer, seed=1)
            found, plain = score(model, test).de94, error(HybridModel.fit(as_inks(training)), as_inks(test))
            covered = f"{100 * (found <= model.de94_p95(test.require_coverages())).mean():.0f} %"
            kinds = ", ".join(one.kind + " (serious)" * one.serious for one in model.concerns)
            ratios.append(found.mean() / plain)
            rows.append([name, name_of(printer), count, plain, found.mean(), ratios[-1], covered, kinds])
    each = " / ".join(f"{geometric_mean(part):.3f}" for part in np.reshape(ratios, (-1, len(COUNTS))).T)
    print(f"Simulated conversions before real RGB printers: mean ΔE94. Geometric mean ratios {each} (target 0.75).\n")
    print_table(["Conversion", "Printer", "Patches", "As inks", "Fitted", "Ratio", "Within DE94_P95", "Concerns"], rows)


def real_inks() -> None:
    """A fit that declines the route is the same as one that is not offered it."""
    tables = [spaced(file, count).training for file in UNCONVERTED for count in COUNTS]
    tables += [replace(one, grid=None, spectra=None, stated_lab=one.lab) for one in tables if one.grid]
    taken = [f"{one.source} at {len(one)}" for one in tables if is_converted(HybridModel.fit(one))]
    print(f"Of {len(tables)} fits to real CMYK, with spectra and without, {len(taken)} go through RGB.", *taken, "\n")


def speed() -> None:
    name, conversion, printer = next(conversions())
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder, "converted")
        ours = fitting(converted_print(spread(CMYK, patches=400).coverages, conversion, printer), stem)
        print_table(HEADER, [row(f"Fit 400 spectra, {name}", ours, "`mppprof -s`", timed("mppprof", "-s", stem))])


def earlier_papers() -> None:
    rows: list[list[object]] = []
    excess: list[float] = []
    gains: dict[bool, list[float]] = {True: [], False: []}
    for paper in (papers := (CANVAS, SATIN, FILM)):
        others, chosen = [other for other in papers if other != paper], {}
        olds = [old_model(other)[0] for other in others]
        for count in (10, 21, 42, 63, 84):
            split = spaced(paper, count)
            updates = [UpdateModel.fit(split.training, old) for old in olds]
            errors, best = [error(one, split.test) for one in updates], best_update(olds, updates)
            chosen[count] = errors[best], updates[best].further_strip_pays
            rows.append([name_of(paper), count, name_of(others[best]), errors[best], min(errors), max(errors)])
            excess += [errors[best] / min(errors) - 1] * (count >= 21)
        for count in (21, 42, 63):
            gains[chosen[count][1]].append(chosen[count][0] - chosen[count + 21][0])
    print(
        f"Each P9000 paper from the other two: mean ΔE94. From 21 patches up, the choice is on average "
        f"{100 * mean(excess):.1f} % worse than the best (target 3), and at worst {100 * max(excess):.1f} %. A further "
        f"strip gains {mean(gains[True]):.2f} where it is said to pay, and {mean(gains[False]):.2f} where not.\n"
    )
    print_table(["Paper", "Patches", "Chosen", "Its error", "Best", "Worst"], rows)


def main() -> None:
    if not DATA.is_dir():
        print("The choices are not scored: that needs ../shared.")
        return
    hidden_conversions()
    real_inks()
    earlier_papers()
    if shutil.which("mppprof"):
        speed()
