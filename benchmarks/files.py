"""Reading and writing large tables, and `station predict` beside Argyll's mpplu."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks._timing import DATA, STATION, print_table, timed
from inkmodel.colour.spectra import VISIBLE
from inkmodel.files import read_table, write_table
from inkmodel.inks import CMYK
from inkmodel.table import Table

PREDICTIONS = 100_000


def readings(rows: int) -> Table:
    amounts = np.random.default_rng(0).random((rows, 4))
    density = np.exp(
        -(((VISIBLE.wavelengths - np.array([[630], [540], [440], [550]])) / [[55], [55], [55], [900]]) ** 2)
    )
    return Table([str(row + 1) for row in range(rows)], CMYK, amounts, VISIBLE, 0.9 * np.exp(-amounts @ density))


def cpu_seconds(step: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        step()
        times.append(time.process_time() - start)
    return min(times)


def scaling(folder: Path) -> None:
    print("CPU seconds for CMYK, Lab and 36 bands. CxF3 and QTX are timed once, the rest as the best of three.\n")
    rows: list[list[object]] = []
    for label, name in (
        ("CGATS", "a.txt"),
        ("CGATS, decimal commas", "b.txt"),
        ("CSV", "a.csv"),
        ("CxF3", "a.cxf"),
        ("QTX", "a.qtx"),
    ):
        path, repeats, reads = folder / name, 3 if name.endswith(("txt", "csv")) else 1, []
        for count in (16_000, 160_000):
            writing = cpu_seconds(partial(write_table, readings(count), path, backup=False), repeats)
            if "commas" in label:
                path.write_bytes(path.read_bytes().replace(b".", b","))
            reads.append(cpu_seconds(partial(read_table, path), repeats))
        rows.append([label, *reads, f"{reads[1] / reads[0]:.1f}", writing])
    print_table(["Format", "Read 16,000", "Read 160,000", "Ratio", "Write 160,000"], rows)


def predicting(folder: Path) -> None:
    source = DATA / "printers/FOGRA51_Spectral.txt"
    if not source.exists() or not shutil.which("mppprof"):
        print("`station predict` is not timed: that needs ../shared and ArgyllCMS.")
        return
    training, patches = read_table(source).take(np.arange(0, 1617, 10)), readings(PREDICTIONS)
    write_table(training, folder / "press.ti3")
    write_table(replace(patches, grid=None, spectra=None), folder / "list.csv")
    np.savetxt(folder / "list.dat", patches.require_coverages(), "%.6f")
    subprocess.run(["mppprof", "-ql", "-s", folder / "press"], check=True, capture_output=True)
    subprocess.run(
        [*STATION, "fit", folder / "press.ti3", "-o", folder / "model.json"], check=True, capture_output=True
    )
    predict = [*STATION, "predict", folder / "model.json", folder / "list.csv", "-o"]
    costs = {
        "`station predict` to CSV": timed(*predict, folder / "out.csv"),
        "`station predict` to CGATS": timed(*predict, folder / "out.txt"),
        "`mpplu -ps`": timed(
            "mpplu", "-ps", folder / "press.mpp", stdin=folder / "list.dat", stdout=folder / "out.dat"
        ),
    }
    print(f"{PREDICTIONS:,} spectra from file to file, with the default model. Wall time, best of three.\n")
    print_table(["Command", "Seconds", "MB"], [[name, c.seconds, round(c.megabytes)] for name, c in costs.items()])
    reading = cpu_seconds(partial(read_table, folder / "list.csv"))
    writing = cpu_seconds(partial(write_table, patches, folder / "out.csv", backup=False))
    print(f"Of that, reading the list takes {reading:.2f} s of CPU, and writing the CSV {writing:.2f} s.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scaling(Path(folder))
        predicting(Path(folder))
