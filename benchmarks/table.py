"""Finding sheets on the simulated SpectroScan, and its traffic and travel beside Argyll's recorded run.

With `chartread` a person sights three points, and no anchor is read twice. The simulated tile's place is assumed.
"""

import ast
import io
import json
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks._timing import DATA, print_table
from charts.chart import Chart
from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from inkmodel.inks import CMYK, Inks
from simulators.bench import Pose, Surface
from simulators.printer import VirtualPrinter
from station.bench.session import measure
from station.connection import Connection
from station.operators.automatic import AutomaticOperator
from station.operators.simulated import World
from station.session.settings import Settings

APERTURE_MM = 4


def table_chart(inks: Inks, patches: int, scattered: bool = False) -> Chart:
    """An A4 page for the table. `scattered` moves patches to the grid's far corners, where errors are largest."""
    setup = PageSetup(dpi=Resolution(200, 200), lpi=50, patch_mm=7, gap_mm=1)
    chart = lay_out(spread(inks, 3, patches), setup)
    if not scattered:
        return chart
    (across, down), columns = setup.grid, {name: list(cells) for name, cells in chart.patches.columns.items()}
    for row, cell in zip((-1, -2, -3), ((across - 1, 0), (0, down - 1), (across - 1, down - 1)), strict=True):
        columns["x_mm"][row], columns["y_mm"][row] = map(str, setup.dpi.centre(setup.cell(*cell)))
    return replace(chart, patches=replace(chart.patches, columns=columns))


def readings(chart: Chart, world: World, settings: Settings) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        measure(chart, "spectroscan", "sim", folder, settings, AutomaticOperator(io.StringIO()), world=world)
        entries = map(json.loads, (Path(folder) / "journal.jsonl").read_text().splitlines())
    return [entry for entry in entries if entry.get("type") == "reading"]


def placement(chart: Chart, sheet: Surface, pose: Pose, rotations: int = 1) -> tuple[int, float]:
    """The readings that finding the sheet took, and the least room in mm between aperture and patch edge."""
    taken = readings(chart, World(pose=pose, sheet_for=lambda page: sheet), Settings(rotations, checks=False))
    patches = [entry for entry in taken if entry["purpose"] == "patch"]
    assert len(patches) == rotations * len(chart.patches)
    offsets = [pose.on_page(*entry["at"], sheet.size_mm) - chart.centres[entry["row"]] for entry in patches]
    return len(taken) - len(patches), float((chart.sizes[0] - APERTURE_MM) / 2 - np.abs(offsets).max())


def _travel(points: list[tuple[float, float]]) -> float:
    return sum(map(math.dist, points, points[1:]))


def _ours(patches: int) -> list[object]:
    chart, connections = table_chart(CMYK, patches - 3), list[Connection]()
    taken = readings(chart, World(on_connect=connections.append), Settings())
    device = connections[0].simulation.device
    path = _travel([entry["at"] for entry in taken if entry["purpose"] == "patch"])
    figures = [device.faults.requests, device.bytes_received + device.bytes_sent, path, device.travelled_mm]
    return [f"inkstation, {patches} patches", *(f"{figure / patches:.1f}" for figure in figures)]


def _argyll() -> list[object]:
    lines = (DATA.parent / "instruments/transcripts/scan_chart.wire.txt").read_text().splitlines()
    messages = [ast.literal_eval(line.split(None, 2)[2]) for line in lines if line.split()[1:2] in ([">"], ["<"])]
    moves = [bytes.fromhex(message[5:13].decode()) for message in messages if message.startswith(b";D007")]
    points = [tuple(np.frombuffer(move, "<u2") / 10) for move in moves]
    figures = [sum(message.startswith(b";") for message in messages), sum(map(len, messages)), _travel(points)]
    return [
        f"`chartread`, {len(points)} patches",
        *(f"{figure / len(points):.1f}" for figure in figures),
        "not recorded",
    ]


def main() -> None:
    chart, rng = table_chart(CMYK, 6, scattered=True), np.random.default_rng(100)
    sheet = VirtualPrinter().print(chart)
    found = np.array(
        [placement(chart, sheet, Pose((5 * x, 5 * y), 2 * turn)) for x, y, turn in rng.uniform(-1, 1, (200, 3))]
    )
    header = ["Placements", "Readings to find, mean", "Most", "Worst aim, mm off centre"]
    print_table(header, [[len(found), round(found[:, 0].mean()), int(found[:, 0].max()), 1.5 - found[:, 1].min()]])
    rows = [_ours(70), _ours(600), *([_argyll()] if DATA.is_dir() else [])]
    print_table(["Per patch", "Requests", "Bytes", "Patch to patch, mm", "All travel, mm"], rows)
