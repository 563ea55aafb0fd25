"""A medium's workflow, killed without warning at seeded points."""

import json
import os
import subprocess
import sys

import pytest

from tests.test_stored import FIRST

# Each try is a fork, which has its imports already. It dies just before or after one of its writes reaches the disk.
_KILLER = """
import json, os, random, signal, sys
from pathlib import Path
import station.report.figures, station.workflows.rechecking, station.cli
from pytest import MonkeyPatch
from station.media import home
from tests.quick import coarse_products

coarse_products(MonkeyPatch())
import inkstation as ink, inkmodel.models.hybrid, station.bench.session, station.operators.choose
ink.load_chart(sys.argv[1])

def attempt(arguments, writes):
    if (child := os.fork()):
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    def dying(function):
        def call(*given, **named):
            nonlocal writes
            for step in (None, function, None):
                result = step(*given, **named) if step else None
                if (writes := writes - (step is None)) == 0:
                    os.kill(os.getpid(), signal.SIGKILL)
            return result
        return call
    os.fsync, os.replace, os.rename = map(dying, (os.fsync, os.replace, os.rename))
    sys.stdout = sys.stderr
    os._exit(station.cli.run(arguments))

rng, kills, runs = random.Random(0), 0, 0
first = "calibrate matte --printer folder:hot -i spectrolino --port sim --inks C,M --patches 20 --dpi 150 --lpi 30"
while kills < 50:
    runs += 1
    journals = {}
    arguments = (first if runs == 1 else "recheck matte").split()
    while (status := attempt([*arguments, "--yes"], rng.randint(1, rng.choice([12, 12, 12, 80])))) < 0:
        kills += 1
        if medium := home.look_up("matte"):
            medium.summary()
        for path in home.home().rglob("journal.jsonl"):
            assert path.read_bytes().startswith(journals.get(path, b"")), "a reading was lost"
            journals[path] = path.read_bytes()
        if medium and medium.version and not medium.open_runs and len(medium.checks) == runs - 1:
            break  # it had finished
    assert status <= 0, status
print(json.dumps({"kills": kills, "runs": runs, "medium": home.find("matte").summary()}))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_no_kill_loses_a_reading_or_prints_twice(tmp_path, home):
    done = subprocess.run(
        [sys.executable, "-c", _KILLER, FIRST / "chart"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
    found = json.loads(done.stdout)
    medium, runs = found["medium"], found["runs"]
    assert (medium["state"], len(medium["versions"]), len(medium["checks"])) == ("good", 1, runs - 1)
    assert found["kills"] >= 50 and len(list((tmp_path / "hot").glob("*.tif"))) == 2 * runs
    for journal in home.rglob("journal.jsonl"):
        entries = [json.loads(line) for line in journal.read_text().splitlines() if not line.endswith("#torn")]
        assert sum(entry.get("type") == "print" for entry in entries) == 1
