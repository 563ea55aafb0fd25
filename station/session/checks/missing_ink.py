"""An ink that did not print, seen as soon as its solid is read."""

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.concerns import is_missing_ink
from station.session.checks.finding import Finding
from station.session.record import KEPT, Record

_SOLID = 0.7  # an ink's own limit may keep its darkest patch from 100 %


def missing_ink(chart: Chart, record: Record, row: int, lab: Floats) -> list[Finding]:
    """Judge a reading of `row`, if that is one ink's solid."""
    amounts, inks = chart.amounts[row], chart.manifest.inks
    if np.count_nonzero(amounts) != 1 or amounts.max() < _SOLID:
        return []
    bare = np.flatnonzero(~chart.amounts.any(axis=1)).tolist()
    papers = [one.lab for other in bare for one in record.turns(other) if one.verdict == KEPT]
    name = (("cyan", "magenta", "yellow") if inks.rgb else inks.names)[int(amounts.argmax())]
    if not papers or not is_missing_ink(name, paper := np.median(papers, axis=0), lab):
        return []
    text = f"the solid of {name} reads as bare paper. If the patch is blank, ink {name} is missing"
    return [Finding("ink", float(de94(paper, lab)), 0, text)]
