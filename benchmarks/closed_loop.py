"""On the virtual printer: calibrate, separate 24 printable colours, print them and measure them.

The targets are readings of random mixes, so no model chose them. Printing their own inks again shows the noise.
"""

import io
import tempfile
from pathlib import Path

import numpy as np

from benchmarks._timing import print_table
from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.inks import CMYK, Inks
from inkmodel.models import fit
from inkmodel.separation import Separator, separate
from inkmodel.separation.targets import MATCHES
from inkmodel.table import Table
from station.bench.session import measure
from station.operations.charting import MakeChart, design_chart
from station.operators.automatic import AutomaticOperator

LIMIT = 300
COLOURS = 24


def printed(folder: Path, kind: str, inks: Inks, seed: int, **options: object) -> Table:
    """A chart's readings on the simulated SpectroScan. Only a calibration keeps its anchors."""
    request = MakeChart(
        kind=kind, inks=inks, ink_limit=None if inks.rgb else LIMIT / 100, instrument="spectroscan", seed=seed
    )
    chart, _ = design_chart(request, options)
    readings = measure(chart, "spectroscan", "sim", folder, operator=AutomaticOperator(io.StringIO())).measurements()
    return readings if kind == "spread" else readings.take(~readings.has_role("anchor"))


def close_loop(work: Path, inks: Inks, patches: int, matches: tuple[str, ...]) -> dict[str, Floats]:
    """ΔE94 between the targets and their reprints.

    The targets are readings of random mixes, so the printer can print them, and the model has no say in them.
    `same inks` reprints those very mixes: it is the noise of printing and measuring twice.
    """
    separator = Separator(fit(printed(work / "calibration", "spread", inks, 0, patches=patches)))
    targets = printed(work / "targets", "verify", inks, 1, patches=COLOURS)
    lists = {match: separate(separator, targets, match).table() for match in matches} | {"same inks": targets}
    errors = {}
    for name, values in lists.items():
        reprint = printed(work / name, "from-file", inks, 2, values=values)
        errors[name] = de94(targets.lab, reprint.lab[[reprint.ids.index(id_) for id_ in targets.ids]])
    return errors


def main() -> None:
    rows: list[list[object]] = []
    for inks, patches in ((CMYK, 120), (Inks.parse("C,M,Y,K,O,G,V"), 300)):
        with tempfile.TemporaryDirectory() as work:
            for name, errors in close_loop(Path(work), inks, patches, ("colour", "spectrum")).items():
                how = f"`--match {name}`" if name in MATCHES else name
                rows.append([inks, patches, how, float(errors.mean()), float(np.max(errors))])
    print(f"Simulated: ΔE94 between {COLOURS} measured targets and their measured reprints.\n")
    print_table(["Inks", "Calibration patches", "Reprinted by", "Mean", "Max"], rows)
