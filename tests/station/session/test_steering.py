"""Steering round turns and ends, and messages that name the right cause."""

from dataclasses import replace

import numpy as np
import pytest

from inkmodel.errors import InputError
from simulators.bench import Pose
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter
from station.bench.session import summary
from station.bench.spots import spot
from station.operators import messages
from station.session.operator import Command, Jump
from station.session.xy_table.sheet_finder import Frame


def steps(record):
    return [(one.row, one.turn) for one in record.readings.values() if one.purpose == "patch"]


@pytest.mark.parametrize("command", [Command.RETRY, Command.BACK])
def test_just_after_a_turn_the_last_reading_is_taken_again_at_its_own_rotation(run, command):
    record = run(lambda prompt, number: command if number == 34 else None, rotations=4, by_pass=True, checks=False)
    assert steps(record)[32:35] == [(32, 0), (32, 0), (0, 1)]
    assert [degrees for _, degrees in run.operator.sheets] == [0, 90, 0, 90, 180, 270]


def test_a_pass_is_finished_after_a_forward_jump_and_each_prompt_says_the_turn(run):
    record = run(lambda prompt, number: Jump(30) if number == 3 else None, rotations=4, by_pass=True, checks=False)
    assert steps(record)[:33] == [(row, 0) for row in (0, 1, 30, 31, 32, *range(2, 30))]
    assert len(run.operator.sheets) == 4
    said = {messages.instruction(one, 90 * one.turn).partition(", with ")[2] for one in run.operator.prompts}
    assert len(said) == 4
    assert {"the sheet upright", "the sheet turned 90° clockwise, its top to the right"} < said


@pytest.mark.parametrize("at", [34, 35])
def test_the_last_patch_can_be_retried_at_either_closing_check_which_is_still_made(run, at):
    record = run(lambda prompt, number: Command.RETRY if number == at else None)
    assert steps(record)[-2:] == [(32, 0), (32, 0)]
    assert [one.purpose for one in record.readings.values()][-2:] == ["drift", "drift"]
    assert record.verdict


@pytest.mark.parametrize("checks", [True, False])
def test_the_last_strip_can_be_slid_again(run, strip_chart, mocker, checks):
    mocker.patch("station.operators.automatic.AutomaticOperator.attended", True)
    mocker.patch("station.operators.automatic.AutomaticOperator.confirm", side_effect=[False, True])
    record = run(
        lambda _, number: Command.RETRY if checks and number == 5 else None, "eye-one", strip_chart, checks=checks
    )
    assert [row for row, _ in steps(record)][::8] == [0, 8, 16, 24, 24]
    assert record.verdict


@pytest.mark.parametrize("by_strips", [False, True])
def test_an_empty_ink_is_named_at_the_end_too(run, world, chart, strip_chart, by_strips):
    world.printer = VirtualPrinter(faults=PrintFaults(empty=("M",)))
    record = run(instrument="eye-one", chart=strip_chart) if by_strips else run()
    (failure,) = record.verdict.failures
    assert "ink M is missing" in failure
    assert "cartridge" in record.verdict.next_step
    assert "swapped" not in str([run.operator.output.getvalue(), summary(record), record.measurements().columns])


@pytest.mark.parametrize("shift", [-10, 10])
@pytest.mark.parametrize("strip", [2, 3])
def test_a_strip_in_its_neighbours_place_is_not_blamed_on_an_ink(run, world, strip_chart, mocker, strip, shift):
    def stray(prompt, number):
        if prompt.strip == strip:
            world.bench.slide = world.bench.slide.shifted(shift)

    mocker.patch("station.operators.automatic.AutomaticOperator.confirm", return_value=False)
    record = run(stray, "eye-one", strip_chart)
    assert f"that was strip {strip + shift // 10}" in record.verdict.failures[0]
    assert not any(word in run.operator.output.getvalue() + str(record.verdict) for word in ("nozzles", "missing"))


def test_a_refused_white_is_asked_for_again_without_the_black(run, world, mocker):
    def refuse_once(connection):
        device = connection.simulation.device
        answers, accept = ["misread"], device.calibrate_white
        device.calibrate_white = lambda: answers.pop() if answers else accept()

    world.on_connect, present = refuse_once, mocker.patch("station.operators.automatic.AutomaticOperator.present")
    run(instrument="mf45ir", rotations=1, checks=False)
    assert [call.args[0] for call in present.call_args_list] == ["black", "white", "white"]


@pytest.mark.parametrize("sight", [False, True])
@pytest.mark.parametrize("shift", [(0, 25), (-20, 0)])
def test_a_sheet_beyond_the_tables_travel_is_not_called_scaled(run, world, shift, sight, mocker):
    world.pose = Pose(shift, 0)
    taught = np.array([[1.0, 0, 6 + shift[0]], [0, -1, 220 + shift[1]]])
    frame = mocker.patch("station.session.xy_table.placing.Frame.nominal")
    frame.return_value = Frame(taught)
    with pytest.raises(InputError, match="beyond the table's travel"):
        run(instrument="spectroscan", sight=sight)


@pytest.mark.parametrize(("instrument", "warnings"), [("colormunki", 1), ("i1pro2", 0)])
def test_strips_laid_out_for_another_instrument_get_one_warning(run, strip_chart, instrument, warnings):
    run(instrument=instrument, chart=strip_chart, checks=False, recalibrate_after=2)
    assert run.operator.output.getvalue().count("warning: These strips do not suit the X-Rite") == warnings


def test_an_instruments_remark_is_told_once_and_kept_with_the_readings(run, world):
    def remark(connection):
        identify = connection.instrument.identify
        connection.instrument.identify = lambda: replace(identify(), remark="It has few channels.")

    world.on_connect = remark
    record = run(recalibrate_after=12)
    assert run.operator.output.getvalue().count("It has few channels.") == 1
    for table in (record.measurements(), spot("spectrolino", "sim", 1, world=world)):
        assert table.keywords["INSTRUMENT_REMARK"] == "It has few channels."
