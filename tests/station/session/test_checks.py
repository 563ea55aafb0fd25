"""What each check flags, and what it lets pass."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from charts.layout import lay_out
from charts.patchset import PatchSet, patches_of
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.files import read_table
from inkmodel.inks import CMYK
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter
from station.operators.automatic import AutomaticOperator
from station.session.checks.rotations import agree, odd_turn
from station.session.checks.thresholds import Thresholds
from station.session.checks.wrong_patch import WrongPatchDetector
from station.session.operator import Command


@dataclass
class Scaled:
    """A sheet whose reflectances are multiplied by `gain`."""

    sheet: object
    gain: float = 1.0

    @property
    def size_mm(self):
        return self.sheet.size_mm

    def look(self, *where):
        return self.gain * self.sheet.look(*where)


@pytest.fixture
def sheet(chart, world):
    scaled = Scaled(VirtualPrinter().print(chart))
    world.sheet_for = lambda page: scaled
    return scaled


def greys(*lightnesses):
    return np.array([[lightness, 0.0, 0.0] for lightness in lightnesses])


def test_readings_before_drift_stay_flagged_if_they_are_not_taken_again(run, sheet, mocker, tmp_path):
    def dim_until_recalibrated(prompt, number):
        sheet.gain = 0.94 if number >= 20 and not confirm.called else 1.0

    confirm = mocker.patch.object(AutomaticOperator, "confirm", return_value=False)
    run(dim_until_recalibrated)
    confirm.assert_called_once_with("Take them again?")
    paper, *others = read_table(tmp_path / "session/measurements.txt").columns["flag"]
    assert not paper  # it was read on calibrating
    assert len(others) == 32
    assert all("the instrument has drifted" in flag for flag in others)


def test_an_anchor_that_changes_while_paper_does_not_is_flagged_as_drying(run, chart, sheet):
    def darken_the_ink(prompt, number):
        sheet.gain = 0.8 if prompt.purpose == "drift" and chart.amounts[prompt.row].any() else 1.0

    record = run(darken_the_ink)
    (row,) = [row for row in record.by_row if record.flags(row)]
    assert chart.patches.has_role("anchor")[row]
    assert "may still be drying" in record.flags(row)[0]


def test_readings_are_flagged_if_the_white_check_is_skipped(run):
    record = run(lambda prompt, number: Command.SKIP if number == 1 else None)
    assert all("not checked on bare paper" in flag for flag in record.measurements().columns["flag"])


def test_two_wrong_rotations_do_not_hide_each_other():
    turn, finding = odd_turn(greys(50, 50, 62, 63), Thresholds())
    assert (turn, finding.threshold) == (3, 5)


def test_readings_agree_only_within_the_limit_for_rotations():
    assert agree(*greys(50, 51.9), Thresholds())
    assert not agree(*greys(50, 52.1), Thresholds())


def test_a_page_that_fails_as_a_whole_has_every_patch_flagged(run):
    record = run(thresholds=Thresholds(least_variety=100))
    assert all("all of one spot" in flag for flag in record.measurements().columns["flag"])


@pytest.mark.parametrize(("order", "swapped"), [([0, 1, 2, 3], False), ([1, 0, 2, 3], True)])
def test_swapped_inks_are_named(chart, order, swapped):
    detector = WrongPatchDetector(chart, replace(Thresholds(), stray_share=1))  # leaves the inks' check to decide
    for row, lab in enumerate(nominal_lab(chart.manifest.inks, chart.amounts[:, order])):
        detector.observe(row, lab)
    page, _ = detector.review(chart.rows_on(1))
    assert "inks swapped" in page.text if swapped else page is None


@pytest.mark.parametrize("checks", [True, False])
def test_a_missing_ink_is_named_as_soon_as_its_solid_is_read(run, chart, world, checks):
    world.printer = VirtualPrinter(faults=PrintFaults(empty=("C",)))
    solid, told = chart.amounts.tolist().index([1, 0, 0, 0]), []

    def listen(prompt, number):
        if prompt.row == solid + 1:
            told.append("ink C is missing: stop" in run.operator.output.getvalue())

    assert run(listen, checks=checks).complete == 33
    assert told[0] == checks
    assert run.operator.output.getvalue().count("is missing: stop") == checks


@pytest.mark.parametrize(("yellow", "alarm"), [(0, False), (0.01, True)])
def test_a_neighbour_of_the_very_same_mix_raises_no_alarm(yellow, alarm):
    mixes = np.vstack([np.random.default_rng(0).random((60, 4)), [[0.5, 0.5, 0, 0], [0.5, 0.5, yellow, 0]]])
    chart = lay_out(PatchSet("test", CMYK, patches_of(CMYK, mixes)))
    last, row = (chart.patches.ids.index(name) for name in ("61", "62"))
    detector, labs = WrongPatchDetector(chart, Thresholds()), nominal_lab(CMYK, chart.patches.coverages)
    for other in set(range(len(labs))) - {last, row}:
        detector.observe(other, labs[other])
    surprising = detector.expected(row) + np.array([-6, 0, 0])
    detector.observe(last, surprising, trusted=False)
    assert bool(detector.judge(row, surprising, last)) == alarm
    assert detector.judge(row, np.array([95, 0, 0]), last)
