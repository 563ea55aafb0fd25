"""A full A3+ page of eight inks at 720 dpi: screened into its files, and then encoded for an Epson and checked."""

import os
import tempfile
from pathlib import Path

from benchmarks._cups import ppd_of, private_scheduler
from benchmarks._timing import STATION, print_table, timed
from charts.pages.folder import load_pages

PATCHES = 800
PAGES = {"Upright": "329x483", "Landscape, so turned": "A3+"}


def _steps(page: str, folder: Path) -> list[list[object]]:
    made = ["chart", "spread", "--inks", "all", "--patches", PATCHES, "--page", page, "--dpi", 720, "-o", folder]
    rows: list[list[object]] = []
    for step, words in (("screen", [*made, "--for"]), ("encode and check", ["print", folder, "--dry-run", "--to"])):
        before = sum(os.times()[2:4])
        cost = timed(*STATION, *words, "cups:epson", repeats=1)
        rows.append([step, cost.seconds, sum(os.times()[2:4]) - before, round(cost.megabytes)])
    manifest = load_pages(folder).manifest
    assert (manifest.pages, len(manifest.inks)) == (1, 8)
    return rows


def main() -> None:
    with private_scheduler() as scheduler, tempfile.TemporaryDirectory() as work:
        scheduler.add("epson", ppd_of("escp2-r2400"))
        rows = [[name, *row] for name, page in PAGES.items() for row in _steps(page, Path(work, page))]
    print_table(["Page", "Step", "Seconds", "Processor seconds", "Largest process, MB"], rows)
