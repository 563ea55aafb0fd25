"""What reaches each of many printers, through its real driver and a private scheduler.

A small CMYK chart is made for each queue, any refusal's advice is followed, and the drops that arrive are counted.
"""

import re
import tempfile
from collections import Counter
from pathlib import Path

import inkstation as ink
from benchmarks._cups import Scheduler, ppd_of, private_scheduler
from charts.chart import Chart
from charts.pages.tiff import page_files, read_plane
from drivers.printers.drops import count_drops
from station.context import Context
from station.operations.printing import PrintChart, print_chart

MODELS = [
    *("escp2-et2750", "escp2-l210", "escp2-c88", "escp2-d120", "escp2-wf7010", "escp2-740"),
    *("escp2-r300", "escp2-1400", "escp2-r800", "escp2-r2400", "escp2-3880"),
    *("bjc-iP4000", "bjc-PIXMA-iP2700", "bjc-PIXMA-iP4500", "bjc-6000", "bjc-s800"),
    *("pcl-550", "pcl-850", "pcl-900", "pcl-4", "pcl-g_6"),
    *("escpr:ET-2750_Series", "escpr:L3150_Series", "escpr:Artisan_1430"),
]
PAGE = "105x148"  # small, to keep this short


def outcome(scheduler: Scheduler, queue: str, work: Path) -> tuple[str, str]:
    """The chart that was printed, and what arrived. A refusal's own advice is followed."""
    route, flags, refusals = f"cups:{queue}", {"inks": "C,M,Y,K", "page": PAGE}, []
    while True:
        try:
            chart = ink.make_chart("spread", work / queue, patches=20, formats="tiff,pdf", for_=route, **flags)
            break
        except ink.InputError as error:
            if advice := re.search(r"`--(inks|screen) ([^ `]+)", str(error)):
                cause = re.search(r"the driver takes [^,]*|At .*(?=, of a trial)", str(error))
                refusals.append(f"{flags['inks'].replace(',', '')} dots refused: {cause and cause[0]}")
                flags[advice[1]] = advice[2]
            elif flags["page"] == PAGE:
                flags["page"] = "210x297"
            else:
                raise
    made = f"{str(chart.manifest.inks).replace(',', '')}, {chart.manifest.dpi if chart.manifest.screens else 'tone'}"
    try:
        done = print_chart(PrintChart(chart=chart, to=route), Context()).value
    except ink.InputError as error:
        return made, f"Refused: {str(error).partition('ruin it: ')[2].partition('. ')[0]}"
    return made, ". ".join([*refusals, _arrived(chart, done.check, scheduler.printed(queue))])


def _arrived(chart: Chart, check: str, printed: bytes) -> str:
    manifest = chart.manifest
    if check != "exact" or not printed:
        return "Unproven" if printed else "NOTHING PRINTED"
    if not manifest.screens:
        return "Exact values"
    planes = (read_plane(Path(chart.folder or "", name), manifest) for name in page_files(manifest, 1))
    dots = Counter({name: int(plane.sum()) for name, plane in zip(manifest.inks.letters, planes, strict=True)})
    return f"Exact: {dots.total():,} drops" if count_drops(printed) == dots else "SILENTLY ALTERED"


def main() -> None:
    print("| Printer | Driver | Chart | Outcome |\n| --- | --- | --- | --- |")
    with private_scheduler() as scheduler, tempfile.TemporaryDirectory() as work:
        for number, model in enumerate(MODELS):
            scheduler.add(f"q{number}", ppd := ppd_of(model))
            name = re.findall(r'\*ModelName:\s*"(.*?)\s*"', ppd.decode("latin-1"))[0]
            driver = "escpr" if model.startswith("escpr:") else "Gutenprint"
            print(f"| {' | '.join((name, driver, *outcome(scheduler, f'q{number}', Path(work))))} |", flush=True)
