"""A session's verdict says what is open or failed, and resuming takes that up."""

import pytest

from inkmodel.files import read_table
from station.bench.session import summary
from station.session.journal import FILE_NAME
from station.session.operator import Command, Stopped
from station.session.record import read_session


def drifting(world, per_hour):
    world.on_connect = lambda connection: setattr(connection.simulation.device, "drift_per_hour", per_hour)


def stop_when(condition):
    def script(prompt, number):
        if condition(prompt):
            raise Stopped

    return script


def at_alarm(prompt):
    return prompt.purpose == "drift" and prompt.findings


def keywords(tmp_path):
    found = read_table(tmp_path / "session/measurements.txt").keywords
    return {key: text for key, text in found.items() if key.startswith("SESSION_")}


def test_a_stop_at_the_drift_alarm_has_failed_and_resuming_reads_again(run, world, tmp_path):
    drifting(world, 12)
    record = run(stop_when(at_alarm))
    assert read_session(tmp_path / "session").verdict == record.verdict
    assert record.verdict.outcome == "failed"
    assert all(record.measurements().columns["flag"][1:])
    assert "the instrument has drifted" in keywords(tmp_path)["SESSION_FAILED"]
    assert keywords(tmp_path)["SESSION_FAILED"].endswith("read them again.")
    drifting(world, 0)
    record = run()
    assert record.verdict
    assert not any(record.measurements().columns["flag"])
    assert not keywords(tmp_path)


@pytest.mark.parametrize("checks_made", [0, 1])
def test_a_stop_before_a_closing_check_is_incomplete_and_resuming_makes_it(run, tmp_path, checks_made):
    record = run(stop_when(lambda _: sum(one.purpose == "drift" for one in run.operator.prompts) > checks_made))
    assert (record.complete, record.verdict.outcome) == (33, "incomplete")
    assert list(keywords(tmp_path)) == ["SESSION_OPEN"]
    assert run().verdict
    assert [one.purpose for one in run.operator.prompts] == ["white", *["drift"] * (2 - checks_made)]


def test_a_killed_session_passes_only_with_its_last_line(run, tmp_path):
    run()
    path = tmp_path / "session" / FILE_NAME
    lines = path.read_text().splitlines(keepends=True)
    for count in range(1, len(lines) + 1):
        path.write_text("".join(lines[:count]))
        assert bool(read_session(path.parent).verdict) == (count == len(lines))


def test_dropped_checks_are_not_pending_but_a_failed_one_stays(run, world):
    drifting(world, 12)
    assert run(stop_when(lambda prompt: prompt.row == 5), checks=False).verdict.reasons == (
        "28 of 33 patches are unread.",
    )
    run(stop_when(at_alarm))
    assert run(stop_when(lambda prompt: True), checks=False).verdict.outcome == "failed"


@pytest.mark.parametrize("dodge", ["stop", Command.SKIP, Command.BACK])
def test_patches_to_redo_stay_open_until_they_are_read(run, chart, tmp_path, dodge):
    def evade(prompt, number):
        if prompt.row == 9 and (dodge == "stop" or number > 4):
            raise Stopped
        return dodge if prompt.row == 9 else None

    run()
    assert "1 patch is still to be read again." in run(evade, redo=(chart.labels[9],)).verdict.missing
    assert "read again" in keywords(tmp_path)["SESSION_OPEN"]
    assert run().verdict


@pytest.mark.parametrize(("after", "check"), [(1, "calibration"), (33, "drift"), (34, "drying")])
def test_a_check_that_cannot_be_read_is_incomplete_until_it_is_made(run, world, after, check):
    def misread(prompt, number):
        if number == (after if check == "calibration" else after + 1):
            devices[-1].faults.inject("misread", times=3)

    devices = []
    world.on_connect = lambda connection: devices.append(connection.simulation.device)
    verdict = run(misread).verdict
    assert verdict.outcome == "incomplete"
    assert any(check in reason and "could not be" in reason for reason in verdict.missing)
    assert run().verdict


@pytest.mark.parametrize("instrument", ["spectrolino", "spectroscan"])
def test_an_unattended_run_ends_failed_when_the_drift_never_does(run, world, instrument):
    drifting(world, 12)
    record = run(instrument=instrument)
    assert (record.complete, record.verdict.outcome) == (33, "failed")
    assert "drifted" in "".join(summary(record))


def test_calibrating_at_the_alarm_reads_again_with_less_time_to_drift(run, world):
    drifting(world, 0.8)
    record = run(lambda prompt, number: Command.CALIBRATE if at_alarm(prompt) else None)
    (alarm,) = filter(at_alarm, run.operator.prompts)
    assert alarm.to_take_again == 32
    assert sum(one.purpose == "patch" for one in record.readings.values()) == 33 + 32
    assert record.verdict


def test_a_slip_at_a_check_is_a_slip_whatever_it_lands_on(run, chart, world):
    def slip(prompt, number):
        if prompt.purpose == "drift" and prompt.row == 0 and targets:
            world.bench.position = tuple(chart.centres[targets.pop()])
        return Command.READ

    targets = [*(row for row in range(33) if chart.amounts[row].sum() > 0.5), 9, 1]
    record = run(slip)
    said = [one.reasons[0] for one in record.readings.values() if one.reasons]
    assert f"its neighbour {chart.labels[1]}" in said[0]
    assert len(said) > 25
    assert not any("drifted" in text for text in said)
    assert record.verdict
