"""What a strip chart prints beside its patches: the spacers, and each strip's label."""

from collections.abc import Iterator

import numpy as np

from charts.chart import Chart
from charts.geometry import Box, Resolution
from inkmodel.colour.nominal_colours import nominal_lab


def spacer_boxes(chart: Chart, page: int, dpi: Resolution) -> Iterator[Box]:
    """The spacers to ink. Each is dark or left bare, whichever differs more from both its neighbours."""
    inks, layout = chart.manifest.inks, chart.manifest.strips
    assert layout is not None
    dark_amounts = np.isin(np.arange(len(inks)), chart.manifest.mark_inks).astype(float)
    paper, dark = nominal_lab(inks, inks.amounts(np.array([0 * dark_amounts, dark_amounts])))
    end = max(dpi.pixels(layout.spacer_mm, 0)[0], 1)
    for rows in _strips_on(chart, page).values():
        labs = np.vstack([paper, nominal_lab(inks, chart.patches.require_coverages()[rows]), paper])
        to_paper, to_dark = (np.linalg.norm(labs - colour, axis=1) for colour in (paper, dark))
        inked = np.minimum(to_dark[:-1], to_dark[1:]) >= np.minimum(to_paper[:-1], to_paper[1:])
        places = zip(chart.centres[rows].tolist(), chart.sizes[rows].tolist(), strict=True)
        boxes = [dpi.box(x, y, size, layout.width_mm) for (x, y), size in places]
        lefts = [boxes[0].left - end, *(box.left + box.width for box in boxes)]
        rights = [*(box.left for box in boxes), lefts[-1] + end]
        for gap in np.flatnonzero(inked):
            yield Box(lefts[gap], boxes[0].top, rights[gap] - lefts[gap], boxes[0].height)


def strip_labels(chart: Chart, page: int) -> Iterator[tuple[str, float, float, float, float]]:
    """Text, x, y, height and alignment: a number clear of each strip's bare end, and a letter above each column."""
    layout, strips = chart.manifest.strips, _strips_on(chart, page)
    assert layout is not None
    for number, rows in strips.items():
        x, y = chart.centres[rows[0]].tolist()
        start = x - float(chart.sizes[rows[0]]) / 2 - layout.spacer_mm - layout.lead_mm
        yield str(number), start - 1, y, 8 if number < 100 else 5, 1
    for row in next(iter(strips.values()), []):
        x, y = chart.centres[row].tolist()
        yield chart.labels[row].rstrip("0123456789"), x, y - layout.width_mm / 2 - 2.8, 3, 0.5


def _strips_on(chart: Chart, page: int) -> dict[int, list[int]]:
    return {number: rows for number, rows in chart.strips.items() if chart.page_of[rows[0]] == page}
