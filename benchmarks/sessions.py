"""How well a session catches slips, and what rotating the MF45IR gains. All on the simulated bench.

Every alarm on a good reading counts as false, also on a retry. The sizes of the MF45IR's errors are assumed.
"""

import io
import tempfile
from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks._timing import DATA, print_table
from charts.chart import Chart
from charts.geometry import Resolution
from charts.kinds.classical import classical
from charts.kinds.from_file import from_file
from charts.kinds.spread import spread
from charts.kinds.two_by_two import two_by_two
from charts.layout import PageSetup, lay_out
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import WITH_INFRARED, resample
from inkmodel.files import read_table
from inkmodel.inks import CMY, CMYK, Inks
from inkmodel.table import Table
from simulators.printer import VirtualPrinter
from station.bench.session import measure
from station.operators.automatic import AutomaticOperator
from station.operators.simulated import World
from station.session.record import KEPT, Record
from station.session.settings import Settings

REAL_FILES = ("barbieri_it874.txt", "argyll_chemical_proof.ti3", "FOGRA51_Spectral.txt")
CHARTS = {
    "classical, CMYK": lambda: classical(CMYK),
    "spread, CMYK": lambda: spread(CMYK, 3, 150),
    "two-by-two, CMY": lambda: two_by_two(CMY, legacy_patches=True),
    "spread, 7 inks": lambda: spread(Inks.parse("C,M,Y,K,O,G,V"), 3, 150),
    "spread, 4 unnamed inks": lambda: spread(Inks.numbered(4), 3, 120),
}


def run(chart: Chart, world: World, instrument: str = "spectrolino", settings: Settings | None = None) -> Record:
    with tempfile.TemporaryDirectory() as folder:
        return measure(chart, instrument, "sim", folder, settings, AutomaticOperator(io.StringIO()), world=world)


def slips(name: str, seed: int, rate: float = 0.05, dpi: int = 300) -> Counter[str]:
    """A slip is a reading over 10 ΔE94 from its patch; a good reading is within 1.5. Either may raise an alarm."""
    chart = lay_out(CHARTS[name](), PageSetup(dpi=Resolution(dpi, dpi), lpi=dpi / 4, seed=seed))
    sheet = VirtualPrinter(seed).print(chart)
    truth = spectra_to_lab(np.array([sheet.look(x, y, 4) for x, y in chart.centres]), WITH_INFRARED)
    counts = Counter[str]()
    for reading in run(chart, World(seed=seed, slip_rate=rate, sheet_for=lambda page: sheet)).readings.values():
        if reading.purpose == "patch":
            error, alarm = de94(truth[reading.row], reading.lab), reading.verdict != KEPT
            counts.update(
                {"slips": 1, "caught": alarm} if error > 10 else {"good": 1, "false": alarm} if error < 1.5 else {}
            )
    return counts


@dataclass
class RealSheet:
    """A page whose patches have the spectra of a real file. Anchors take the nearest mixture's."""

    chart: Chart
    page: int
    table: Table

    def __post_init__(self) -> None:
        self.size_mm = self.chart.manifest.page_mm
        self._by_id = {name: row for row, name in enumerate(self.table.ids)}

    def look(self, x_mm: float, y_mm: float, aperture_mm: float) -> Floats:
        rows = self.chart.rows_on(self.page)
        row = rows[np.hypot(*(self.chart.centres[rows] - (x_mm, y_mm)).T).argmin()]
        nearest = np.linalg.norm(self.table.coverages - self.chart.amounts[row], axis=1).argmin()
        spectrum = self.table.spectra[self._by_id.get(self.chart.patches.ids[row], nearest)]
        return resample(spectrum, self.table.grid, WITH_INFRARED)


def false_alarms(table: Table) -> tuple[int, int]:
    """Of a real file's patches, read without fault: how many raised any alarm, and how many there are."""
    chart = lay_out(from_file(table))
    record = run(chart, World(sheet_for=lambda page: RealSheet(chart, page, table)))
    listed = chart.patches.has_role("fit")
    return len({one.row for one in record.readings.values() if one.verdict != KEPT and listed[one.row]}), len(table)


def rotation_errors(seed: int, chart: Chart | None = None) -> dict[str, Floats]:
    """ΔE94 from the true colour of each patch, on the simulated MF45IR."""
    chart = chart or lay_out(classical(CMYK), PageSetup(seed=seed))
    sheet = VirtualPrinter().print(chart)
    truth = spectra_to_lab(np.array([sheet.look(x, y, 3) for x, y in chart.centres]), WITH_INFRARED)
    errors = {}
    for way, rotations, turned in (
        ("One reading", 1, False),
        ("Four, not turned", 4, False),
        ("Four, turned", 4, True),
    ):
        world = World(seed=seed, turns_sensor=turned, sheet_for=lambda page: sheet)
        errors[way] = de94(truth, run(chart, world, "mf45ir", Settings(rotations, checks=False)).measurements().lab)
    return errors


def main() -> None:
    rows: list[list[object]] = []
    for name in CHARTS:
        total = sum((slips(name, seed) for seed in range(1, 11)), Counter[str]())
        rows.append([name, f"{total['caught']} of {total['slips']}", f"{total['false']} of {total['good']}"])
    for name in REAL_FILES if DATA.is_dir() else ():
        rows.append([f"`{name}`", "", "{} of {}".format(*false_alarms(read_table(DATA / "printers" / name)))])
    print_table(["Chart", "Slips caught", "False alarms"], rows)

    runs = [rotation_errors(seed) for seed in range(5)]
    pooled = {way: np.concatenate([errors[way] for errors in runs]) for way in runs[0]}
    print_table(
        ["MF45IR", "Mean ΔE94", "95 %"],
        [[way, errors.mean(), np.percentile(errors, 95)] for way, errors in pooled.items()],
    )
