"""Whole `station fit` and `station predict` commands with the hybrid model, beside ArgyllCMS."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks._splits import listed
from benchmarks._timing import DATA, STATION, Cost, print_table, timed
from benchmarks._virtual import printed
from charts.kinds.spread import spread
from charts.kinds.verify import verify
from inkmodel.files import write_table
from inkmodel.inks import CMYK, Inks
from inkmodel.models import load_model
from inkmodel.scoring import score
from inkmodel.table import Table

PREDICTIONS = 100_000
HEADER = ["Task", "Seconds", "MB", "Beside", "Seconds", "Ratio"]


def fitting(table: Table, stem: Path) -> Cost:
    write_table(table, stem.with_suffix(".ti3"))
    return timed(*STATION, "fit", stem.with_suffix(".ti3"), "-o", stem.with_suffix(".json"))


def row(task: str, cost: Cost, beside: str, other: Cost) -> list[object]:
    return [task, cost.seconds, round(cost.megabytes), beside, other.seconds, cost.seconds / other.seconds]


def real(folder: Path) -> None:
    tables = {split.name: split.training for split in listed() if len(split.training) == 400}
    costs = {name: fitting(table, folder / name) for name, table in tables.items()}
    spectral = [name for name, table in tables.items() if table.grid]
    rows = [
        row(f"Fit 400 spectra, {name}", costs[name], "`mppprof -s`", timed("mppprof", "-s", folder / name))
        for name in spectral
    ]
    four, seven = spectral[0], next(name for name, table in tables.items() if len(table.inks) == 7)
    rows.append(row(f"Fit 400 colours of 7 inks, {seven}", costs[seven], four, costs[four]))

    coverages, model = np.random.default_rng(0).random((PREDICTIONS, 4)), folder / f"{four}.json"
    write_table(Table([str(number + 1) for number in range(PREDICTIONS)], CMYK, coverages), folder / "list.csv")
    np.savetxt(folder / "list.dat", coverages, "%.6f")
    ours = timed(*STATION, "predict", model, folder / "list.csv", "-o", folder / "out.csv")
    theirs = timed("mpplu", "-ps", folder / f"{four}.mpp", stdin=folder / "list.dat", stdout=folder / "out.dat")
    rows.append(row(f"Predict {PREDICTIONS:,} spectra, file to file", ours, "`mpplu -ps`", theirs))
    print("Real printers. Wall time, best of three.\n")
    print_table(HEADER, rows)

    predict_lab, many, start = load_model(model).predict_lab, np.tile(coverages, (10, 1)), time.process_time()
    predict_lab(many)
    seconds, kilobytes = time.process_time() - start, model.stat().st_size / 1000
    print(
        f"That model's file is {kilobytes:.0f} kB. Its `predict_lab` takes {seconds:.1f} s for {len(many):,} points.\n"
    )


def simulated(folder: Path) -> None:
    sizes = {
        "four": (CMYK, 400),
        "seven": (Inks.parse("C,M,Y,K,O,G,V"), 400),
        "usual": (CMYK, 1600),
        "huge": (CMYK, 16_000),
    }
    costs = {name: fitting(printed(spread(inks, 3, count), 1), folder / name) for name, (inks, count) in sizes.items()}
    print("Simulated printers, with 48 bands. Wall time, best of three.\n")
    rows = [
        row("Fit 400 spectra of 7 inks", costs["seven"], "4 inks", costs["four"]),
        row("Fit 16,000 CMYK spectra", costs["huge"], "1,600", costs["usual"]),
    ]
    print_table(HEADER, rows)
    test = printed(verify(CMYK, 3, patches=3000), 1)
    usual, huge = (score(load_model(folder / f"{name}.json"), test).de94.mean() for name in ("usual", "huge"))
    print(f"Mean ΔE94 on {len(test):,} other patches: {usual:.3f} from 1,600, and {huge:.3f} from 16,000.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if DATA.is_dir() and shutil.which("mppprof"):
            real(Path(folder))
        else:
            print("Real printers are not timed: that needs ../shared and ArgyllCMS.\n")
        simulated(Path(folder))
