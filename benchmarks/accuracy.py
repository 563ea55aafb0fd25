"""The hybrid model's errors on patches that it never saw, beside those of the installed ArgyllCMS.

Argyll's is the best of `colprof -qm`, `mppprof -qm` and `mppprof -qh -m`: only the first for RGB, and only the second
for seven inks. Both sides get the same rows, up to 730 nm. Training patches are farthest points, unless a case draws
them at random.

For outliers, three of 150 rows get another patch's reading, in ten trials on each data set. A simulated printer is
trained on a spread chart within 300 %, and tested on 200 patches of another sheet.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from benchmarks._splits import Split, drawn, listed, misread, spaced
from benchmarks._timing import DATA, print_table
from benchmarks._virtual import printed
from charts.kinds.spread import spread
from charts.kinds.verify import verify
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.files import stack, write_table
from inkmodel.inks import CMYK, Inks
from inkmodel.models.hybrid import HybridModel
from inkmodel.scoring import score
from inkmodel.table import Table

RGB_FILES = "printers/p800_experiment1-6x6_M0.txt", "dialects/samsung_clp300_dtp20.txt"
CMYK_FILES = "printers/barbieri_it874.txt", "printers/argyll_chemical_proof.ti3", "printers/FOGRA51_Spectral.txt"
SMOOTHED = "FOGRA"  # Fogra's reference data are smoothed or modelled, and so easier to fit than raw readings
MISREAD_TRIALS, PRINTERS = 10, 12


def errors(model: HybridModel, test: Table) -> Floats:
    return score(model, test).de94


def argyll_error(split: Split) -> float:
    """The least mean error among the Argyll programs that take these inks."""
    inks = split.training.inks
    mpp, icc = "mpplu -pl press.mpp", "xicclu -ff -ia -pl press.icc"
    ways = {"colprof -qm -bn": icc} if len(inks) <= 4 else {}  # -bn leaves out the inverse tables alone
    if not inks.rgb:
        ways |= {"mppprof -qm": mpp} | ({"mppprof -qh -m": mpp} if len(inks) <= 4 else {})
    values = "".join(" ".join(f"{value:.6f}" for value in row) + "\n" for row in split.test.require_coverages())
    # Numbered inks keep their order in Argyll's file.
    training = replace(split.training, inks=Inks.numbered(len(inks))) if len(inks) > 4 else split.training
    means = []
    with tempfile.TemporaryDirectory() as folder:
        write_table(training, Path(folder, "press.ti3"))
        for make, look_up in ways.items():
            subprocess.run([*make.split(), "press"], cwd=folder, check=True, capture_output=True)
            done = subprocess.run(look_up.split(), cwd=folder, input=values, check=True, capture_output=True, text=True)
            lab = np.array([line.split()[-4:-1] for line in done.stdout.splitlines()], dtype=float)
            means.append(float(de94(split.test.lab, lab).mean()))
    return min(means)


def beside_argyll(title: str, splits: Iterable[Split]) -> None:
    rows: list[list[object]] = []
    ratios = []
    for split in splits:
        ours, theirs = float(errors(HybridModel.fit(split.training), split.test).mean()), argyll_error(split)
        ratios.append(ours / theirs)
        rows.append([split.name, len(split.training), theirs, ours, ratios[-1]])
    print(f"{title}: mean ΔE94. Ratios: geometric mean {geometric_mean(ratios):.2f}, worst {max(ratios):.2f}.\n")
    print_table(["Data", "Patches", "Argyll", "hybrid", "Ratio"], rows)


def error_estimates(splits: list[Split]) -> None:
    bounds: list[list[object]] = []
    misreads: list[list[object]] = []
    for split in splits:
        model = HybridModel.fit(split.training)
        found, bound = errors(model, split.test), model.de94_p95(split.test.require_coverages())
        most, *_, least = np.array_split(found[np.argsort(bound)], 4)
        covered = f"{(found <= bound).mean() * 100:.1f} %"
        bounds.append([split.name, model.cross_validated_de94, found.mean(), covered, most.mean(), least.mean()])

        growths, named, accused = [], 0, 0
        for seed in range(MISREAD_TRIALS):
            table, wrong = misread(split.training, seed)
            misled = HybridModel.fit(table)
            suspects = {suspect.sample_id for suspect in misled.suspects}
            growths.append(100 * (errors(misled, split.test).mean() / found.mean() - 1))
            named, accused = named + len(suspects & wrong), accused + len(suspects - wrong)
        growth = f"{np.mean(growths):.1f} %", f"{max(growths):.1f} %"
        misreads.append([split.name, *growth, f"{named} of {3 * MISREAD_TRIALS}", accused])
    print("Error estimates of a model of 150 patches: mean ΔE94.\n")
    print_table(["Data", "Cross-validated", "Held out", "Within DE94_P95", "Most trusted ¼", "Least trusted ¼"], bounds)
    print(f"Three of 150 rows given another patch's reading, {MISREAD_TRIALS} times.\n")
    print_table(["Data", "Mean growth in error", "Worst", "Named", "Named wrongly"], misreads)


def by_inks() -> None:
    rows: list[list[object]] = []
    names = ["K", "C", "M", "Y", "O", "G", "V", "LK", "LC", "LM", "LLK", "Red"]
    for count, patches in ((1, 20), (3, 60), (4, 120), (8, 200), (12, 300)):
        inks = Inks(tuple(names[1:4] if count == 3 else names[:count]))
        model, test = HybridModel.fit(printed(spread(inks, 3, patches), 1)), printed(verify(inks, 3, patches=200), 1)
        found = errors(model, test)
        covered = (found <= model.de94_p95(test.require_coverages())).mean()
        rows.append([count, patches, found.mean(), np.quantile(found, 0.95), f"{covered * 100:.0f} %"])
    print("Simulated: a spread chart within 300 %, scored on a verify chart of 200 patches.\n")
    print_table(["Inks", "Patches", "Mean ΔE94", "95th percentile", "Within DE94_P95"], rows)


def choosing() -> None:
    means = np.empty((PRINTERS, 3))
    for seed in range(1, PRINTERS + 1):
        first = printed(spread(CMYK, 3, 60, seed), seed)
        model = HybridModel.fit(first)
        second = printed(spread(CMYK, 3, 40, seed + PRINTERS, model), seed)
        both = stack([first, second])
        models = model, HybridModel.fit(printed(spread(CMYK, 3, 100, seed), seed)), HybridModel.fit(both)
        test = printed(verify(CMYK, 3, patches=300, seed=seed), seed)
        means[seed - 1] = [errors(model, test).mean() for model in models]
    gains = means[:, 1] - means[:, 2]
    print(
        f"Simulated: {PRINTERS} CMYK printers. The model's choice wins on {(gains > 0).sum()}, "
        f"by {gains.mean():.3f} ± {gains.std(ddof=1) / np.sqrt(PRINTERS):.3f} over all (standard error).\n"
    )
    labels = "60", "100 at once", "60, then 40 chosen by the model"
    print_table(
        ["Patches", "Mean ΔE94"],
        [[label, f"{mean:.3f}"] for label, mean in zip(labels, means.mean(axis=0), strict=True)],
    )


def other_splits() -> list[Split]:
    return [*(drawn(file, 100, 2.6) for file in CMYK_FILES), spaced("dialects/cmyk_lab_432.txt", 100)]


def main() -> None:
    if not DATA.is_dir():
        print("Real printers are not scored: that needs ../shared.\n")
    else:
        splits, rgb = list(listed()), [spaced(file, 150) for file in RGB_FILES]
        if shutil.which("colprof"):
            beside_argyll("Raw CMYK readings", [split for split in splits if not split.name.startswith(SMOOTHED)])
            beside_argyll("Smoothed reference data", [split for split in splits if split.name.startswith(SMOOTHED)])
            beside_argyll("Other splits", other_splits())
        else:
            print("ArgyllCMS is not installed, so there is nothing to compare with.\n")
        error_estimates([split for split in splits + rgb if len(split.training) == 150])
    by_inks()
    choosing()
