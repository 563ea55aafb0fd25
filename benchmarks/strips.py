"""How well a session tells which strip was slid, and which way. All on the simulated bench.

The hand goes backwards 40 % of the time, takes another strip 25 % and drifts 8 %. Each retry counts, and no misread.
"""

import io
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks._timing import print_table
from benchmarks.sessions import CHARTS as SPOT_CHARTS
from charts.chart import Chart
from charts.geometry import Resolution
from charts.kinds.linearize import linearize
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from inkmodel.inks import CMYK, RGB
from simulators.bench import Bench, Slide
from simulators.printer import VirtualPrinter
from station.bench.session import measure
from station.operators.automatic import AutomaticOperator
from station.operators.simulated import World
from station.session.journal import FILE_NAME
from station.session.operator import Answer, Poll, Prompt
from station.session.record import KEPT, Record
from station.session.settings import Settings

CHARTS = SPOT_CHARTS | {"spread, RGB": lambda: spread(RGB, None, 150), "linearize, CMYK": lambda: linearize(CMYK)}


class _Witness(AutomaticOperator):
    """Notes the stroke that the hand is about to make, by the number that its first reading would get."""

    def __init__(self, bench: Bench, journal: Path) -> None:
        super().__init__(io.StringIO())
        self._bench, self._journal = bench, journal
        self.strokes: dict[int, tuple[Prompt, Slide]] = {}

    def place(self, prompt: Prompt, poll: Poll) -> Answer:
        self.strokes[self._journal.read_bytes().count(b'"type":"reading"') + 1] = prompt, self._bench.slide
        return super().place(prompt, poll)


def _count(chart: Chart, record: Record, strokes: dict[int, tuple[Prompt, Slide]]) -> Counter[str]:
    """Set what the hand really did against what the session made of it, by the end."""
    counts = Counter[str]()
    trusted = [one.number for turns in record.by_row.values() for one in turns.values() if one.verdict == KEPT]
    trusted_strokes = {max(first for first in strokes if first <= number) for number in trusted}
    for number in strokes.keys() & record.readings.keys():
        prompt, slide = strokes[number]
        readings = [record.readings[number + place] for place in range(len(prompt.rows))]
        reasons = [reason for reading in readings for reason in reading.reasons]
        rows = np.array(chart.rows_on(chart.page_of[prompt.row]))
        slid = chart.strip_of(rows[np.abs(chart.centres[rows, 1] - slide.start[1]).argmin()])
        backwards = slide.start[0] > slide.end[0]
        if abs(slide.end[1] - slide.start[1]) > 1:
            counts.update(drifted=1, caught=number not in trusted_strokes)
            continue
        if slid == prompt.strip:
            counts.update(good=1, questioned=bool(reasons))
        else:
            counts.update(wrong=1, recognised=any(f"that was strip {slid}," in reason for reason in reasons))
        counts.update(reversed=backwards, turned=backwards and bool(readings[0].backwards))
        counts.update(turned_in_error=bool(readings[0].backwards) and not backwards)
    return counts


def run(chart: Chart, world: World, checks: bool = True) -> Counter[str]:
    with tempfile.TemporaryDirectory() as folder:
        witness = _Witness(world.bench, Path(folder) / FILE_NAME)
        record = measure(chart, "eye-one", "sim", folder, Settings(checks=checks), witness, world=world)
    return _count(chart, record, witness.strokes)


def mishaps(name: str, seed: int, checks: bool = True) -> Counter[str]:
    """A careless hand on one virtual printer's chart. Without checks it only goes backwards."""
    chart = lay_out(CHARTS[name](), PageSetup(dpi=Resolution(200, 200), lpi=50, seed=seed, strips=StripLayout()))
    rates = {"wrong_strip_rate": 0.25, "drift_rate": 0.08} if checks else {}
    return run(chart, World(VirtualPrinter(seed), seed=seed, backwards_rate=0.4, **rates), checks)


def main() -> None:
    def row(name: str, total: Counter[str]) -> list[object]:
        pairs = ("turned", "reversed"), ("recognised", "wrong"), ("caught", "drifted"), ("questioned", "good")
        return [name, *(f"{total[some]} of {total[of]}" for some, of in pairs), total["turned_in_error"]]

    totals = {name: sum((mishaps(name, seed) for seed in range(1, 19)), Counter[str]()) for name in CHARTS}
    totals["All"] = sum(totals.values(), Counter[str]())
    totals["All, `--no-checks`"] = sum(
        (mishaps(name, seed, checks=False) for name in CHARTS for seed in range(1, 6)), Counter[str]()
    )
    print_table(
        [
            "Chart",
            "Reversed, turned round",
            "Wrong, recognised",
            "Drifted, not kept",
            "Good, questioned",
            "Turned in error",
        ],
        [row(name, total) for name, total in totals.items()],
    )
