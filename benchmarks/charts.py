"""A full A4 CMYK page of TIFF planes, beside Ghostscript screening the same patches."""

import tempfile
from pathlib import Path

from benchmarks._timing import STATION, print_table, timed
from charts.chart import Chart, load_chart

PER_PAGE = 283  # and three anchors
CASES = [
    ("verify", 1, "tiff"),
    ("spread", 1, "tiff"),  # which also spends time on choosing its patches
    ("verify", 10, "tiff"),
    ("verify", 1, "tiff,pdf,png"),
    ("verify", 10, "tiff,pdf,png"),
]


def rectangles(chart: Chart) -> str:
    """The chart's patches in continuous tone, as PostScript."""
    width, height = chart.manifest.page_mm
    lines = [f"%!PS\n<< /PageSize [{width * 72 / 25.4} {height * 72 / 25.4}] >> setpagedevice 72 25.4 div dup scale"]
    for (x, y), size, inks in zip(chart.centres, chart.sizes, chart.amounts, strict=True):
        lines.append(
            f"{' '.join(map(str, inks))} setcmykcolor {x - size / 2} {height - y - size / 2} {size} dup rectfill"
        )
    return "\n".join([*lines, "showpage\n"])


def main() -> None:
    rows: list[list[object]] = []
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for kind, pages, formats in CASES:
            arguments = [
                kind,
                "--patches",
                pages * PER_PAGE,
                "--formats",
                formats,
                "-o",
                work / f"{kind}{pages}{formats}",
            ]
            cost = timed(*STATION, "chart", *arguments, repeats=5 if pages == 1 else 1)
            rows.append([f"`station chart {kind} --formats {formats}`", pages, cost.seconds, round(cost.megabytes)])
        (work / "page.ps").write_text(rectangles(load_chart(work / "verify1tiff")))
        cost = timed("gs", "-q", "-sDEVICE=tiffsep1", "-r600", "-o", work / "gs.tif", work / "page.ps", repeats=5)
        rows.insert(0, ["`gs -sDEVICE=tiffsep1 -r600`", 1, cost.seconds, round(cost.megabytes)])
    print_table(["Command", "Pages", "Seconds", "Peak MB"], rows)
