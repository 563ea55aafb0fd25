"""The ink limit that is found on virtual printers whose ink pools at a known total.

The eye is assumed, not simulated from the print: it passes every block up to the true total, and those up to a seeded
0 to 20 points past it.
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks._timing import print_table
from charts.kinds.limits import limits
from charts.layout import lay_out
from inkmodel.inks import Inks
from simulators import printer
from simulators.bench import Bench
from simulators.device import Device
from station.context import Context
from station.operations.limits import FindLimits, find_limits, totals

_PLACING_MM = 0.3


def errors(inks: str, seed: int, noise: float) -> list[float]:
    """The limit found less the true one, in points: from the readings alone, and with the eye."""
    chart, rng = lay_out(limits(Inks.parse(inks))), np.random.default_rng(seed)
    true = rng.uniform(1.5, 3.5)
    bench = Bench(printer.VirtualPrinter(seed, ink_limit=true).print(chart), now=lambda: 0.0)
    sensor, spectra = Device(bench, seed), []
    sensor.noise *= noise
    sensor.calibrate_white()
    for x, y in rng.normal(chart.centres, _PLACING_MM).tolist():
        bench.position = x, y
        spectra.append(sensor.measure())
    readings = replace(chart.patches, grid=sensor.grid, spectra=np.array(spectra), simulated=True)
    unnoticed = true + rng.uniform(0, 0.2)
    clean = max(total for total in totals(readings) if total <= unnoticed)
    found = (find_limits(FindLimits(measurements=readings, clean=eye), Context()).value for eye in (None, clean))
    return [100 * (each.total - true) for each in found]


def main() -> None:
    rows = []
    for name, inks, count, mottle, noise in (
        ("CMYK", "CMYK", 50, 1, 1),
        ("CMYK, half the mottle", "CMYK", 10, 0.5, 1),
        ("CMYK, four times the noise", "CMYK", 10, 1, 4),
        ("Six inks, blue noise", "C,M,Y,K,LC,LM", 10, 1, 1),
    ):
        with patch.object(printer, "_MOTTLE", mottle * printer._MOTTLE):
            found = np.array([errors(inks, seed, noise) for seed in range(1, count + 1)])
        for way, each in zip(("readings", "readings and eye"), found.T, strict=True):
            counts = (each > 0).sum(), (np.abs(each) <= 30).sum()
            rows.append(
                [name, way, *(f"{one} of {count}" for one in counts), f"{each.min():+.0f} to {each.max():+.0f}"]
            )
    print_table(["Printers (simulated)", "From", "Above the true limit", "Within 30 points", "Error, points"], rows)
