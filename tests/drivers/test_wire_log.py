import json

import pytest

from drivers.errors import LinkLost
from drivers.registry import connect
from drivers.replay import ReplayMismatch, replay
from drivers.serial_line import SerialLine
from inkmodel.errors import InputError


@pytest.fixture
def log(rig, tmp_path):
    path = tmp_path / "wire.log"
    rig = rig("spectroscan", wire_log=path).calibrate()
    rig.instrument.read_at(x=100, y=80)
    rig.instrument.close()
    return path


def test_the_log_shows_the_traffic_as_text(log):
    entries = [json.loads(line) for line in log.read_text().splitlines()]
    assert (entries[0]["format"], entries[0]["version"]) == ("inkstation-wire-log", 1)
    assert [";D007E8032003\r\n"] in [entry.get("arguments") for entry in entries]
    assert [outcome.call for outcome in replay(log)] == ["connect", "calibrate", "read_at", "close"]


def test_a_replay_fails_on_other_requests_and_on_leftovers(log):
    text = log.read_text()
    log.write_text(text.replace(";D007E803", ";D007E903"))
    with pytest.raises(ReplayMismatch, match=r"line \d+.*D007E903"):
        replay(log)
    log.write_text(text + '{"io": "write", "arguments": [";20"]}\n')
    with pytest.raises(ReplayMismatch, match="finished"):
        replay(log)


def test_a_replay_fails_on_another_outcome_unless_told_not_to(log):
    log.write_text(log.read_text().replace('"values": [0.', '"values": [1.'))
    with pytest.raises(ReplayMismatch, match="read_at ended"):
        replay(log)
    assert replay(log, same_outcomes=False)[2].result.values[0] < 1


def test_a_log_cut_by_a_kill_is_continued_and_replays(log, rig):
    text = log.read_text()
    log.write_text(text[: text.index("D007E803")])
    rig("mf45ir", wire_log=log, grid="380-850").instrument.close()
    assert [outcome.call for outcome in replay(log)] == ["connect", "calibrate", "connect", "close"]


def test_a_log_of_an_interrupted_call_replays(rig, tmp_path, mocker):
    rig = rig("spectrolino", wire_log=tmp_path / "wire.log").calibrate()
    mocker.patch.object(SerialLine, "write", side_effect=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        rig.read()
    mocker.stopall()
    rig.instrument.close()
    assert [outcome.call for outcome in replay(tmp_path / "wire.log")] == ["connect", "calibrate", "close"]


def test_a_failure_to_connect_is_logged_too(tmp_path):
    with pytest.raises(LinkLost):
        connect("spectrolino", tmp_path / "nothing", wire_log=tmp_path / "wire.log")
    (outcome,) = replay(tmp_path / "wire.log")
    assert "no such port" in str(outcome.error)


def test_another_file_is_never_written_to(tmp_path):
    (tmp_path / "measurements.txt").write_text("CGATS.17\n")
    for name in ("measurements.txt", "."):
        with pytest.raises(InputError, match="not a wire log"):
            connect("drop", tmp_path, wire_log=tmp_path / name)
    assert (tmp_path / "measurements.txt").read_text() == "CGATS.17\n"


def test_a_full_disk_ends_the_log_and_not_the_readings(rig, tmp_path, mocker, caplog):
    rig = rig("spectrolino", wire_log=tmp_path / "wire.log").calibrate()
    mocker.patch.object(rig.instrument._log._file, "write", side_effect=OSError(28, "No space left on device"))
    assert rig.reads_true()
    assert caplog.text.count("No space") == 1


@pytest.mark.parametrize(
    "text",
    [
        "hello",
        "[1]",
        '{"format": "inkstation-wire-log", "version": 2}',
        '{"format": "inkstation-wire-log", "version": 1}',
    ],
)
def test_what_is_not_a_log_is_refused(tmp_path, text):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match="bad"):
        replay(tmp_path / "bad")
