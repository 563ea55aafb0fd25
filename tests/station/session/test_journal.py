import errno
import json
import os
import re
import signal
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inkmodel.errors import InputError
from inkmodel.files import read_table
from station.session.journal import Journal, read_entries
from station.session.record import read_session

# A shell's background job ignores SIGINT, and its children inherit that. So Python's usual handler is put back.
STATION = (
    "import runpy, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    "runpy.run_module('station', run_name='__main__')"
)


def start(chart, folder, *flags):
    command = ["measure", chart.folder, "-i", "spectrolino", "--port", "sim", "--yes", "-o", folder, *flags]
    return subprocess.Popen(
        [sys.executable, "-c", STATION, *command], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    )


# Starts `station` again and again, and kills it at a random moment. Forking spares each start its imports.
KILLER = """
import os, random, re, signal, sys, time
import drivers.instruments.eye_one, drivers.instruments.spectrolino, simulators.eye_one, simulators.spectrolino
import station.cli, station.commands.building, station.operators.choose, station.operations.measuring
from charts.chart import load_chart

load_chart(sys.argv[3])

rng, most = random.Random(0), int(sys.argv.pop(1))
for _ in range(300):
    ours, theirs = os.pipe()
    if not (child := os.fork()):
        os.dup2(theirs, 1), os.dup2(theirs, 2), os.setsid()
        sys.stdout = sys.stderr = open(theirs, "w", buffering=1, encoding="utf-8")
        station.cli.main()
    os.close(theirs)
    with open(ours, encoding="utf-8") as output:
        lines = [output.readline() for _ in range(rng.randint(1, most))]
        time.sleep(rng.random() * 0.004)
        os.killpg(child, signal.SIGKILL)
        lines += output.readlines()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    print(*lines, "killed" * (status == -signal.SIGKILL), sep="")
    if status not in (0, -signal.SIGKILL) or re.search(" patches read| 0 (readings|slides)", "".join(lines)):
        sys.exit(max(status, 0))
sys.exit("never done")
"""


def killed_until_done(chart, folder, instrument, most_lines):
    """All that the runs said, and how many were killed."""
    command = ["measure", chart.folder, "-i", instrument, "--port", "sim", "--yes", "-o", folder]
    command = [sys.executable, "-c", KILLER, str(most_lines), *command, "--rotations", "4", "--no-checks"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
    said = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", env=environment, check=True).stdout
    return said, said.splitlines().count("killed")


def test_killed_at_random_points_it_keeps_each_acknowledged_reading_once(chart, tmp_path):
    said, kills = killed_until_done(chart, tmp_path, "spectrolino", 12)
    acknowledged = re.findall(r"^(\w+) at (\d+)°: L +([\d.]+).*saved$", said, re.MULTILINE)
    assert kills >= 15
    assert len(acknowledged) >= 33 * 4 - kills
    held = [
        (chart.labels[one.row], str(90 * one.turn), f"{one.lab[0]:.1f}")
        for one in read_session(tmp_path).readings.values()
    ]
    assert len(held) == len({reading[:2] for reading in held}) == 33 * 4
    assert not Counter(acknowledged) - Counter(held)


def test_killed_at_random_points_it_loses_at_most_the_strip_under_way(strip_chart, tmp_path):
    said, kills = killed_until_done(strip_chart, tmp_path, "eye-one", 9)
    acknowledged = re.findall(r"^strip (\d), pass (\d): 8 patches  saved$", said, re.MULTILINE)
    assert kills >= 4
    assert len(acknowledged) == len(set(acknowledged)) >= 4 * 4 - kills
    held = [(one.row, one.turn) for one in read_session(tmp_path).readings.values()]
    assert len(held) == len(set(held)) == 32 * 4


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_writes_the_measurements(chart, tmp_path, how):
    with start(chart, tmp_path, "--rotations", "4") as process:
        while "saved" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(how)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert len(read_table(tmp_path / "measurements.txt")) == len(read_session(tmp_path).by_row)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=4))
def test_a_journal_cut_anywhere_keeps_its_whole_lines_and_goes_on(tmp_path_factory, cuts):
    path, kept = tmp_path_factory.mktemp("journal") / "journal.jsonl", []
    for number, cut in enumerate(cuts):
        with Journal(path) as journal:
            journal.append({"whole": number})
        torn = json.dumps({"torn": [number, "#torn"]})[:cut]
        with path.open("a") as file:
            file.write(torn)
        kept += [{"whole": number}, *([json.loads(torn)] if torn.endswith("}") else [])]
        assert [entry for _, entry in read_entries(path)] == kept


def test_a_full_disk_is_one_error_and_the_session_resumes(run, mocker):
    def fill_up(prompt, number):
        if number == 8:
            mocker.patch(
                "station.session.journal.os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")
            )

    with pytest.raises(InputError, match=r"No space left.*earlier readings are saved"):
        run(fill_up)
    mocker.stopall()
    assert [one.row for one in run().readings.values() if one.purpose == "patch"] == list(range(33))


def test_two_writers_cannot_share_a_session(run, tmp_path):
    with Journal(tmp_path / "session/journal.jsonl"), pytest.raises(InputError, match="another process"):
        run()


@pytest.mark.parametrize(
    ("old", "new"), [('{"type"', '["type"'), ('"values":[', '"values":[1,'), ('"row":4', '"row":400')]
)
def test_a_damaged_line_is_named(run, tmp_path, old, new):
    run()
    path = tmp_path / "session/journal.jsonl"
    lines = path.read_text().split("\n")
    lines[7] = lines[7].replace(old, new)
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 8: damaged"):
        read_session(path.parent)
