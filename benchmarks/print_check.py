"""What the check before printing adds, beside the queue's own filters printing the same full A4 page."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks._cups import Scheduler, ppd_of, private_scheduler
from benchmarks._timing import STATION, print_table, timed
from charts.pages.folder import PDF_FILE
from drivers.printers.cups import CupsQueue
from station.context import Context
from station.operations.printing import open_printable
from station.printing.prints import check_print

CASES = {"gutenprint": ("escp2-et2750", "CMYK"), "escpr": ("escpr:ET-2750_Series", "RGB")}
REPEATS = 3


def _cost(action: Callable[[], object], processor: Callable[[], float]) -> tuple[float, float]:
    """The least wall time and the least processor time of several runs."""
    costs = []
    for _ in range(REPEATS):
        start, used = time.perf_counter(), processor()
        action()
        costs.append((time.perf_counter() - start, processor() - used))
    return min(wall for wall, _ in costs), min(used for _, used in costs)


def _row(scheduler: Scheduler, name: str, folder: Path) -> list[object]:
    (model, inks), route, queue = CASES[name], f"cups:{name}", CupsQueue(name)
    scheduler.add(name, ppd_of(model), "PageSize=A4")
    timed(*STATION, "chart", "verify", "--inks", inks, "--patches", 270, "--for", route, "-o", folder, repeats=1)
    chart = open_printable(folder)
    checked = check_print(chart, route, Context(), {}, False)
    assert (chart.manifest.pages, checked.check) == (1, "exact")

    def print_unchecked() -> None:
        queue.submit(folder / PDF_FILE, title := str(time.time()), checked.options)
        while (job := queue.job(title)) and job.state in ("pending", "printing"):
            time.sleep(0.1)

    filters = _cost(print_unchecked, scheduler.filter_seconds)
    check = _cost(lambda: check_print(chart, route, Context(), {}, False), lambda: sum(os.times()[:4]))
    pairs = [cell for alone, ours in zip(filters, check, strict=True) for cell in (alone, ours, ours / alone)]
    return [f"ET-2750, {name}, {inks}, {chart.manifest.dpi}", *pairs]


def main() -> None:
    with private_scheduler() as scheduler, tempfile.TemporaryDirectory() as work:
        rows = [_row(scheduler, name, Path(work, name)) for name in CASES]
    print_table(["Queue", "Filters, s", "Check, s", "Ratio", "Filters, CPU s", "Check, CPU s", "Ratio"], rows)
