"""Separations and profiles of the Fogra data: against their model, and beside Argyll's colprof."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._cmm import RELATIVE, from_lab, to_lab
from benchmarks._timing import DATA, STATION, print_table, timed
from charts.sampling import random_mixtures
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.files import read_table, write_table
from inkmodel.models import Model, fit, load_model, save_model
from inkmodel.separation import Separator, separate
from inkmodel.separation.targets import MATCHES
from inkmodel.table import Table, mixture_keys

LIMIT = 300
TARGETS = 1000
FILES = {"FOGRA51": "printers/FOGRA51_Spectral.txt", "FOGRA55": "printers/FOGRA55_cmykogv_lab.txt"}


def spread(errors: Floats, decimals: int = 2) -> str:
    return f"{errors.mean():.{decimals}f} / {errors.max():.{decimals}f}"


def printable(model: Model) -> tuple[Floats, Floats]:
    """Random mixes within the limit, and their colours. Of many inks nearly all are dark, so half have at most four."""
    rng, inks = np.random.default_rng(0), len(model.scope.inks)
    mixes = random_mixtures(inks, LIMIT / 100, TARGETS, rng)
    mixes[::2] *= rng.random((TARGETS // 2, inks)).argsort(axis=1) < 4
    return mixes, model.predict_lab(mixes)


def grey_step(profile: Path) -> float:
    """The most that any ink changes for one unit of L* along the grey axis, in percent."""
    greys = np.arange(101)[:, None] * [1.0, 0, 0]
    return float(100 * np.abs(np.diff(from_lab(profile, greys, RELATIVE), axis=0)).max())


def separation_row(path: Path) -> list[object]:
    model, targets, found = load_model(path), path.with_suffix(".targets.csv"), path.with_suffix(".inks.csv")
    lab = printable(model)[1]
    write_table(Table([str(row + 1) for row in range(TARGETS)], stated_lab=lab, kind="predicted"), targets)
    cost = timed(*STATION, "separate", path, targets, "--ink-limit", LIMIT, "-o", found)
    coverages = read_table(found).require_coverages()
    errors = de94(lab, model.predict_lab(coverages))
    return [path.stem, spread(errors, 3), 100 * coverages.sum(axis=1).max(), cost.seconds, round(cost.megabytes)]


def profile_row(path: Path) -> list[object]:
    model, profile = load_model(path), path.with_suffix(".icc")
    cost = timed(*STATION, "profile", path, "--ink-limit", LIMIT, "-o", profile, repeats=1)
    mixes, lab = printable(model)
    anywhere = np.vstack([lab, np.random.default_rng(1).uniform([0, -128, -128], [100, 127, 127], (5000, 3))])
    most = max(from_lab(profile, anywhere, intent).sum(axis=1).max() for intent in range(4))
    errors = de94(lab, to_lab(profile, mixes)), de94(lab, model.predict_lab(from_lab(profile, lab)))
    size = profile.stat().st_size / 1e6
    return [path.stem, *map(spread, errors), 100 * most, grey_step(profile), size, cost.seconds, round(cost.megabytes)]


def match_rows(model: Model) -> list[list[object]]:
    targets, separator = read_table(DATA / "dialects/babelcolor_colorchecker.txt"), Separator(model, LIMIT / 100)
    rows: list[list[object]] = []
    for match in MATCHES:
        result = separate(separator, targets, match)
        assert result.rms is not None
        errors = [result.de94, *result.de94_under.values(), 100 * result.rms]
        rows.append([f"`{match}`", *(float(row[~result.out_of_gamut].mean()) for row in errors)])
    return rows


def race(work: Path, label: str, training: Table, test: Table, judge: Model) -> list[list[object]]:
    """Both tools get the same .ti3, and are scored on readings that neither saw.

    The inverse tables' mixes cannot be printed, so `judge`, a model of the whole file, gives their colours.
    """
    readings, model, ours = work / "race.ti3", work / "race.json", work / "ours.icc"
    write_table(training, readings, backup=False)
    steps = [
        timed(*STATION, "fit", readings, "-o", model, repeats=1),
        timed(*STATION, "profile", model, "--ink-limit", LIMIT, "-o", ours, repeats=1),
    ]
    theirs = [timed("colprof", "-qm", f"-l{LIMIT}", "-O", work / "theirs.icc", work / "race", repeats=1)]
    test = test.take(test.require_coverages().sum(axis=1) <= LIMIT / 100)
    rows: list[list[object]] = []
    for tool, costs, profile in (
        ("`station fit`, `profile`", steps, ours),
        ("`colprof -qm`", theirs, work / "theirs.icc"),
    ):
        found = from_lab(profile, test.lab)
        errors = de94(test.lab, to_lab(profile, test.require_coverages())), de94(test.lab, judge.predict_lab(found))
        cost = [sum(cost.seconds for cost in costs), round(max(cost.megabytes for cost in costs))]
        rows.append([label, tool, *cost, *map(spread, errors), 100 * found.sum(axis=1).max()])
    return rows


def main() -> None:
    if not DATA.is_dir():
        print("Skipped: ../shared, with the real measurements, is absent.")
        return
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        paths = [work / f"{name}.json" for name in FILES]
        for path, file in zip(paths, FILES.values(), strict=True):
            save_model(fit(read_table(DATA / file)), path)
        print(f"`station separate`: {TARGETS} printable targets, ink limit {LIMIT} %. ΔE94 is mean / max.\n")
        print_table(["Model", "ΔE94", "Most ink, %", "Seconds", "Peak MB"], [*map(separation_row, paths)])

        cmyk = load_model(paths[0])
        print("The ColorChecker's patches that FOGRA51 can print: mean ΔE94 under each light.\n")
        print_table(["`--match`", "D50", "D65", "A", "FL11", "RMS, %"], match_rows(cmyk))

        print("`station profile`, through LittleCMS, against the model.\n")
        header = ["Model", "Ink to Lab", "Lab to ink and back", "Most ink, %", "Grey step, %", "File MB"]
        print_table([*header, "Seconds", "Peak MB"], [*map(profile_row, paths)])

        table = read_table(DATA / FILES["FOGRA51"])
        entries = json.loads((DATA / "splits.json").read_text())
        few = next(entry for entry in entries if entry["file"] == FILES["FOGRA51"] and entry["split"] == "150")
        held = np.array(few["test"][::5])
        mixtures = mixture_keys(table.require_coverages())
        rows = []
        for training in (table.take(few["train"]), table.take(~np.isin(mixtures, mixtures[held]))):
            rows += race(work, str(len(training)), training, table.take(held), cmyk)
        print("From FOGRA51's readings to a profile, scored on held-out patches.\n")
        print_table(["Patches", "Tool", "Seconds", "Peak MB", "Ink to Lab", "Lab to ink", "Most ink, %"], rows)
