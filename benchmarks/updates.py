"""Updating a model from a few patches, beside keeping the old model and starting again.

The old model is a fit of 400 patches, and the errors are on all of the new print's other mixes.
"""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from statistics import geometric_mean
from typing import TypeVar

import numpy as np

from benchmarks._splits import Split, distinct, measurements, spaced
from benchmarks._timing import DATA, print_table
from benchmarks._virtual import printed_on
from charts.kinds.spread import spread
from charts.kinds.update import update
from charts.kinds.verify import verify
from inkmodel.inks import Inks
from inkmodel.models import Model
from inkmodel.models.hybrid import HybridModel
from inkmodel.models.registry import stored_model
from inkmodel.models.update import UpdateModel
from inkmodel.models.update.selection import telling_patches
from inkmodel.scoring import score
from inkmodel.table import Table, mixture_keys
from simulators.printer import VirtualPrinter

OCTOBER, FEBRUARY = "families/cmyk_2023-10.txt", "families/cmyk_2024-02.txt"
LAMINATED, GLOSSY = "families/cmyk_2023-10_laminated.txt", "printers/p800_experiment1-6x6_M0.txt"
CANVAS, SATIN, FILM = (f"families/p9000_{name}.mxf" for name in ("gloss_canvas", "satin_canvas", "gloss_film"))
MATTE, MATTE_AGAIN = "families/p800_matte_3190.txt", "families/p800_matte_2033.txt"
FOGRA51, BARBIERI = "printers/FOGRA51_Spectral.txt", "printers/barbieri_it874.txt"
OTHER_PAIRS = [
    (FEBRUARY, LAMINATED),
    (FEBRUARY, OCTOBER),
    (FILM, SATIN),
    (SATIN, CANVAS),
    (GLOSSY, MATTE_AGAIN),
    (MATTE_AGAIN, MATTE),
    ("reference/FOGRA39L.txt", "reference/ISO15339-CRPC6.txt"),
    ("reference/FOGRA39L.txt", "reference/FOGRA51_lab.txt"),
]
UNRELATED_PAIRS = [
    (FOGRA51, BARBIERI),
    (BARBIERI, "printers/argyll_chemical_proof.ti3"),
    (FOGRA51, "dialects/cmyk_lab_432.txt"),
    (MATTE_AGAIN, "dialects/samsung_clp300_dtp20.txt"),
]
VIRTUAL = {"K": 20, "C,M": 50, "RGB": 120, "CMYK": 150, "C,M,Y,K,O,G": 200, "CMYKOGV": 250}  # the old model's patches
STRIP, CHAIN = 21, 20
Fitted = TypeVar("Fitted", bound=Model)


def error(model: Model, test: Table) -> float:
    return float(score(model, test).de94.mean())


def covered(model: UpdateModel, test: Table) -> str:
    return f"{100 * (score(model, test).de94 <= model.de94_p95(test.require_coverages())).mean():.1f} %"


def timed(work: Callable[[], Fitted]) -> tuple[Fitted, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def name(old: str, new: str) -> str:
    return " to ".join(file.split("/")[-1].rsplit(".", 1)[0] for file in (old, new))


def split_at(file: str, training: Table) -> Split:
    """Test on all the file's other ink amounts."""
    table, seen = distinct(file), mixture_keys(training.require_coverages())
    return Split(file, training, table.take(~np.isin(mixture_keys(table.require_coverages()), seen)))


@cache
def old_model(file: str, rows: tuple[int, ...] = ()) -> tuple[HybridModel, float]:
    """Fitted to 400 patches; and the seconds that it took."""
    training = measurements(file).take(rows) if rows else spaced(file, 400).training
    return timed(lambda: HybridModel.fit(training))


def listed_cases() -> None:
    rows: list[list[object]] = []
    ratios, today, worst = [], [], 0.0
    HybridModel.fit(spaced(OCTOBER, STRIP).training)  # so that no import is timed
    for case in json.loads((DATA / "updates.json").read_text()):
        old, fit_seconds = old_model(case["old"], tuple(case["old_train"]))
        split = split_at(case["new"], measurements(case["new"]).take(case["train"]))
        model, seconds = timed(partial(UpdateModel.fit, split.training, old))
        ours, scratch = error(model, split.test), error(HybridModel.fit(split.training), split.test)
        ratios.append(ours / case["from_scratch"])
        today.append(ours / scratch)
        worst = max(worst, ours / min(case["unchanged"], case["from_scratch"]))
        figures = [case["unchanged"], case["from_scratch"], scratch, ours, ratios[-1], covered(model, split.test)]
        rows.append([name(case["old"], case["new"]), len(split.training), *figures, seconds / fit_seconds])
    print(
        f"The cases of updates.json: mean ΔE94. Over its `from_scratch`, the geometric mean is "
        f"{geometric_mean(ratios):.3f} (target 0.60); over today's fit from scratch, {geometric_mean(today):.3f}. "
        f"The worst case is {worst:.3f} of the better of `unchanged` and `from_scratch` (target 1.08).\n"
    )
    header = ["Change", "Patches", "Unchanged", "From scratch", "The same, today", "Updated", "Ratio"]
    print_table([*header, "Within DE94_P95", "CPU time over a fit of 400"], rows)


def pairs(title: str, files: list[tuple[str, str]]) -> None:
    rows: list[list[object]] = []
    ratios = []
    for old_file, new_file in files:
        for count in (STRIP, 3 * STRIP):
            old, split = old_model(old_file)[0], spaced(new_file, count)
            model = UpdateModel.fit(split.training, old)
            unchanged, scratch, ours = (error(one, split.test) for one in (old, HybridModel.fit(split.training), model))
            ratios.append(ours / scratch)
            verdict = "helps" if model.old_model_helps else "no help"
            rows.append(
                [name(old_file, new_file), count, unchanged, scratch, ours, covered(model, split.test), verdict]
            )
    print(f"{title}: mean ΔE94. Updated over from scratch: {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}.\n")
    print_table(["Change", "Patches", "Unchanged", "From scratch", "Updated", "Within DE94_P95", "Old model"], rows)


def chosen_patches() -> None:
    """The update chart's method, choosing among a file's patches."""
    rows: list[list[object]] = []
    ratios = []
    for old_file, new_file in [
        (OCTOBER, FEBRUARY),
        (OCTOBER, LAMINATED),
        (CANVAS, SATIN),
        (CANVAS, FILM),
        (MATTE, GLOSSY),
    ]:
        old, table = old_model(old_file)[0], distinct(new_file)
        amounts, count = table.inks.amounts(table.require_coverages()), len(table.inks)
        anchors = np.vstack([np.eye(count + 1, count, -1), np.ones((int(table.inks.rgb), count))])
        given = np.abs(amounts[:, None] - anchors).sum(axis=2).argmin(axis=0).tolist()
        splits = spaced(new_file, STRIP), split_at(new_file, table.take(telling_patches(old, amounts, STRIP, given)))
        far, chosen = (error(UpdateModel.fit(split.training, old), split.test) for split in splits)
        ratios.append(chosen / far)
        rows.append([name(old_file, new_file), far, chosen])
    print(f"{STRIP} real patches, as the update chart chooses them: {geometric_mean(ratios):.2f} of the error.\n")
    print_table(["Change", "Farthest points", "Update chart"], rows)


def changed_printers(before: VirtualPrinter, inks: int) -> Iterator[tuple[str, VirtualPrinter]]:
    yield "Drift: turbid inks", replace(before, turbidity=tuple(np.linspace(0.01, 0.03, inks)))
    yield "A paper that scatters more", replace(before, scatter_mm=3 * before.scatter_mm)
    yield "Other inks and dot sizes", replace(before, seed=before.seed + 100)


def virtual_printers() -> None:
    rows: list[list[object]] = []
    ratios, charts = [], []
    for seed, (names, count) in enumerate(VIRTUAL.items(), 11):
        inks, before = Inks.parse(names), VirtualPrinter(seed)
        limit = None if inks.rgb else 3
        old = HybridModel.fit(printed_on(before, spread(inks, limit, count)))
        sets = update(inks, old, limit), spread(inks, limit, STRIP), verify(inks, limit, patches=100)
        for change, after in changed_printers(before, len(inks)):
            strip, scattered, test = (printed_on(after, patches) for patches in sets)
            model = UpdateModel.fit(strip, old)
            models = old, HybridModel.fit(scattered), UpdateModel.fit(scattered, old), model
            unchanged, scratch, from_spread, ours = (error(one, test) for one in models)
            ratios.append(ours / scratch)
            charts.append(ours / from_spread)
            rows.append([names, change, unchanged, scratch, from_spread, ours, covered(model, test)])
    print(
        f"Simulated, {STRIP} patches: mean ΔE94. Updated over from scratch: {geometric_mean(ratios):.2f}, worst "
        f"{max(ratios):.2f}. The update chart over the spread chart: {geometric_mean(charts):.2f}.\n"
    )
    header = ["Inks", "Change", "Unchanged", "From scratch", "Updated, spread chart", "Updated, update chart"]
    print_table([*header, "Within DE94_P95"], rows)


def chain(title: str, first: str, splits: list[Split]) -> Iterator[list[object]]:
    model: Model = old_model(first)[0]
    for step, split in enumerate(splits, 1):
        model, seconds = timed(partial(UpdateModel.fit, split.training, model))
        if step in (1, 2, 8, len(splits)):
            direct = error(UpdateModel.fit(split.training, old_model(first)[0]), split.test)
            yield [title, step, error(model, split.test), direct, len(json.dumps(stored_model(model))) // 1000, seconds]


def chains() -> None:
    """The comparison is one update of the first model with the last strip."""
    rows: list[list[object]] = []
    for title, files in {"CMYK": (OCTOBER, FEBRUARY, LAMINATED), "P9000": (CANVAS, SATIN, FILM)}.items():
        splits = [spaced(files[step % 3], STRIP) for step in range(1, CHAIN + 1)]
        rows += chain(f"{title}, three prints in turn", files[0], splits)
    rng, film = np.random.default_rng(0), distinct(FILM)
    strips = [split_at(FILM, film.take(rng.choice(len(film), STRIP, replace=False))) for _ in range(CHAIN - 1)]
    rows += chain("P9000, 63 patches on film, then random strips of it", CANVAS, [spaced(FILM, 63), *strips])
    print("Chains of updates: mean ΔE94.\n")
    print_table(["Chain", "Updates", "Chained", "One update", "kB", "CPU seconds"], rows)


def main() -> None:
    if DATA.is_dir():
        listed_cases()
        pairs("Other pairs of prints", OTHER_PAIRS)
        pairs("An old model of another printer", UNRELATED_PAIRS)
        chosen_patches()
        chains()
    else:
        print("../shared/data is absent, so the real measurements are skipped.\n")
    virtual_printers()
