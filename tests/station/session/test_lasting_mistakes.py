"""Mistakes that go on, and alarms that are dodged. None may leave a wrong reading without a flag."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.inks import CMYK
from simulators.bench import Pose
from simulators.printer import VirtualPrinter
from station.session.checks.drying import Drying
from station.session.operator import Command, Stopped

SETUP = PageSetup(page_mm=(150, 110), dpi=Resolution(200, 200), lpi=50)


def silently_wrong(record, chart, limit):
    """The labels of unflagged patches that are further than `limit` from the truth."""
    sheets = {page: VirtualPrinter().print(chart, page) for page in range(1, chart.manifest.pages + 1)}
    truth = {
        row: spectra_to_lab(sheets[chart.page_of[row]].look(*chart.centres[row], 4), WITH_INFRARED)
        for row in record.by_row
    }
    assert truth
    return [
        chart.labels[row]
        for row in truth
        if not record.flags(row) and de94(truth[row], record.turns(row)[0].lab) > limit
    ]


@pytest.mark.parametrize("mistake", ["another sheet", "off by one", "never moved", "inks swapped"])
def test_a_lasting_mistake_does_not_teach_the_checks(run, chart, world, mistake):
    def misplace(prompt, number):
        if mistake == "never moved" and prompt.row > 0:
            world.bench.position = tuple(chart.centres[1])
        if mistake == "off by one" and prompt.row > 9:
            world.bench.position = tuple(chart.centres[prompt.row - 1])

    if mistake == "another sheet":
        world.sheet_for = lambda page: VirtualPrinter().print(lay_out(spread(CMYK, 3, 30), replace(SETUP, seed=5)))
    if mistake == "inks swapped":
        swapped = replace(chart, folder=None, patches=replace(chart.patches, coverages=chart.amounts[:, [1, 2, 0, 3]]))
        world.sheet_for = lambda page: VirtualPrinter().print(swapped)
    assert not silently_wrong(run(misplace), chart, 10)


def test_a_flaw_that_no_other_patch_explains_is_questioned(run, chart, world):
    def graze_the_gap(prompt, number):
        if (prompt.row, prompt.attempt) == (row, 0):
            world.bench.position = tuple(chart.centres[row] + (3.9, 0))

    row = 20 + int(chart.amounts[20:, 3].argmax())
    assert not silently_wrong(run(graze_the_gap), chart, 2)
    assert "SUSPECT" in run.operator.output.getvalue()


def test_a_sheet_that_slides_on_the_table_is_found_and_read_again(run, chart, world):
    def slide(prompt, number):
        if number == 15:
            world.bench.pose = Pose((5.5, -1), 0.4)

    record = run(slide, instrument="spectroscan")
    assert "the sheet has moved" in run.operator.output.getvalue()
    assert not silently_wrong(record, chart, 1.5)
    assert not any(map(record.flags, record.by_row))


@pytest.mark.parametrize("dodge", [Command.SKIP, Command.BACK, "misread"])
def test_the_white_check_cannot_be_dodged(run, chart, world, dodge):
    def evade(prompt, number):
        return dodge if number == 2 and dodge != "misread" else None

    if dodge == "misread":
        world.on_connect = lambda connection: connection.simulation.faults.inject("misread", after_readings=1, times=3)
    world.bench.offered_white = 0.6
    assert not silently_wrong(run(evade), chart, 2)


@dataclass
class Dimmed:
    """What an instrument sees that loses 12 % after its 15th reading, until it is calibrated again."""

    sheet: object
    device: object = None
    lost_at: int | None = None

    @property
    def size_mm(self):
        return self.sheet.size_mm

    def look(self, *where):
        if self.lost_at is None and self.device.readings >= 15:
            self.lost_at = id(self.device), self.device.calibrations
        return self.sheet.look(*where) * (0.88 if self.lost_at == (id(self.device), self.device.calibrations) else 1)


@pytest.mark.parametrize("dodge", ["skip the alarm", "stop at the alarm", "misread", "calibrate", "stop", "lapse"])
def test_drift_is_found_however_its_calibration_ends(run, chart, world, dodge):
    def evade(prompt, number):
        at_alarm = prompt.purpose == "drift" and prompt.findings
        if (dodge == "stop at the alarm" and at_alarm) or (dodge == "stop" and number == 30):
            raise Stopped
        if (dodge, number) in (("misread", 34), ("lapse", 30)):
            sheet.device.faults.inject(dodge)
        return (
            Command.SKIP
            if dodge == "skip the alarm" and at_alarm
            else Command.CALIBRATE
            if (dodge, number) == ("calibrate", 30)
            else None
        )

    world.placing_mm = 0  # so that the truth is exact
    sheet, devices = Dimmed(VirtualPrinter().print(chart)), []
    world.sheet_for = lambda page: sheet
    world.on_connect = lambda connection: (
        devices.append(connection.simulation.device),
        setattr(sheet, "device", devices[-1]),
    )
    run(evade)
    assert sheet.lost_at
    assert not silently_wrong(run(), chart, 1.5)


def test_a_second_pages_calibration_is_compared_with_the_first_pages_paper(run, world):
    def wrong_tile_next(prompt, number):
        world.bench.offered_white = 0.9 if prompt.chart.page_of[prompt.row] == 1 and number < 36 else 0.98

    chart = lay_out(spread(CMYK, 3, 40), SETUP)
    record = run(wrong_tile_next, chart=chart)
    assert all("doubtful calibration" in str(record.flags(row)) for row in chart.rows_on(2)[1:])


def test_a_reading_to_be_retried_is_still_wanted_after_a_stop(run):
    def retry_then_stop(prompt, number):
        if number == 7:
            raise Stopped
        return Command.RETRY if number == 6 else None

    assert run(retry_then_stop).flags(4) == ["marked to be read again"]
    record = run()
    assert [one.purpose for one in record.readings.values() if one.row == 4].count("patch") == 2
    assert not record.flags(4)


def test_faults_that_were_recovered_from_do_not_add_up(run, world):
    def lapse_on_each_first_try_at_paper(prompt, number):
        if prompt.row == 0 and (number == 1 or run.operator.prompts[-2].row != 0):
            world.connection.simulation.faults.inject("lapse")

    world.on_connect = lambda connection: setattr(world, "connection", connection)
    assert run(lapse_on_each_first_try_at_paper, recalibrate_after=7).complete == 33


def test_drying_is_judged_without_an_anchor_that_cannot_be_read(run, chart, world):
    def fail_there(prompt, number):
        if prompt.row == anchor:
            world.connection.simulation.faults.inject("misread")

    anchor = np.flatnonzero(chart.patches.has_role("anchor"))[-1]
    world.on_connect = lambda connection: setattr(world, "connection", connection)
    record = run(fail_there, instrument="spectroscan", drying=Drying(0.5))
    assert (record.complete, record.happened("dry", stable=True)) == (32, True)
