"""`chart.ti2`: the layout as ArgyllCMS's `chartread` wants it. Each of our rows is one of its strips."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from charts.chart import Chart
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.files import write_table

FILE_NAME = "chart.ti2"
_INSTRUMENTS = {
    "eye-one": "GretagMacbeth i1 Pro",
    "i1pro2": "X-Rite i1 Pro 2",
    "i1pro3": "X-Rite i1 Pro 3",
    "i1pro3-plus": "X-Rite i1 Pro 3",
    "colormunki": "X-Rite ColorMunki",
    "i1studio": "X-Rite ColorMunki",
    "spectrolino": "GretagMacbeth Spectrolino",
}


def write_ti2(chart: Chart, folder: Path) -> None:
    """For a chart whose patches lie in a grid."""
    manifest, patches = chart.manifest, chart.patches
    strips = [re.sub(r"\D", "", label) for label in chart.labels]
    per_page = Counter(page for page, _ in set(zip(chart.page_of.tolist(), strips, strict=True)))
    instrument = manifest.instrument or ("eye-one" if manifest.strips else "")
    keywords = {
        "TARGET_INSTRUMENT": _INSTRUMENTS.get(instrument, "GretagMacbeth SpectroScan"),
        "PAPER_SIZE": "{:.1f}x{:.1f}".format(*manifest.page_mm),
        "STEPS_IN_PASS": str(max(Counter(strips).values())),
        "PASSES_IN_STRIPS2": ",".join(str(per_page[page]) for page in sorted(per_page)),
        "STRIP_INDEX_PATTERN": "0-9,@-9,@-9,@-9;1-9999",
        "PATCH_INDEX_PATTERN": "A-Z, A-Z",
        "INDEX_ORDER": "PATCH_THEN_STRIP",
    }
    if manifest.strips:
        keywords["RANDOM_START"] = str(manifest.seed)  # tells chartread that it can recognise a reversed strip
    expected = nominal_lab(manifest.inks, patches.require_coverages())
    write_table(
        replace(patches, stated_lab=expected, columns={"SAMPLE_LOC": chart.labels}, keywords=keywords),
        folder / FILE_NAME,
    )
