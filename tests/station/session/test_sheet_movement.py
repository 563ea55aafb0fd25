"""A sheet that slips on the table while it is read, by too little to spoil any one reading."""

from dataclasses import replace

import numpy as np
import pytest

from inkmodel.colour.spectra import VISIBLE, Spectrum
from simulators.bench import Bench, Pose
from simulators.printer import VirtualPrinter
from station.session.xy_table.sheet_finder import Frame, SheetFinder


@pytest.mark.parametrize(("slip", "is_read_again"), [((0.4, 0), False), ((0.6, -0.8), True)])
def test_a_page_is_read_again_if_its_sheet_moved_by_over_0_7_mm(run, chart, world, slip, is_read_again):
    def slide(prompt, number):
        if number == 20:
            world.bench.pose = replace(world.pose, shift=tuple(np.add(world.pose.shift, slip)))

    record = run(slide, instrument="spectroscan")
    assert ("the sheet has moved by" in run.operator.output.getvalue()) == is_read_again
    assert sum(one.row == 10 for one in record.readings.values()) == 1 + is_read_again
    assert not any(record.measurements().columns["flag"])


@pytest.mark.parametrize("pivot", [1, 2])
def test_a_sheet_that_turns_about_one_mark_is_seen_to_move_at_the_other(chart, pivot):
    bench = Bench(VirtualPrinter().print(chart), pose=Pose())
    finder = SheetFinder(chart.manifest, lambda at: Spectrum(VISIBLE, bench.look_on_table(VISIBLE, 4, *at)), 4)
    frame, marks = finder.find(Frame.nominal()), [(mark.x, mark.y) for mark in chart.manifest.marks]
    assert finder.displacement(frame) < 0.1

    before, after = (pose.on_table(*marks[pivot], bench.sheet.size_mm) for pose in (Pose(), Pose(degrees=0.6)))
    bench.pose = Pose(tuple(np.subtract(before, after)), 0.6)
    assert finder.displacement(frame) == pytest.approx(np.radians(0.6) * (marks[2][0] - marks[1][0]), abs=0.15)
