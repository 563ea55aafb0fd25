from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inkmodel.errors import InputError
from station.jobs.plan import plan_job
from station.jobs.schema import parse_job
from station.yaml_file import read_yaml

pytestmark = pytest.mark.usefixtures("coarse_products")

JOB = """\
name: Müller
inks: [C, M, Y, K]
chart:
  kind: spread
  patches: 20
printer: sim
drying: 30min
instrument:
  name: spectroscan
  port: sim
model: hybrid
verify: {patches: 8, mean_de94: 2.0}
output: out
"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("patches: 20", "pathces: 20", ["line 5", "chart.pathces", "Did you mean patches"]),
        ("patches: 20", "patches: many", ["line 5", "chart.patches", "'many'"]),
        ("patches: 20", "patches:", ["line 5", "no value"]),
        ("patches: 20", "steps: 3", ["line 5", "chart.steps"]),
        ("patches: 20", "page: A3", ["line 5", "travel"]),
        ("kind: spread", "kind: sprad", ["line 3", "sprad"]),
        ("printer: sim", "printer: lpt1", ["line 6", "printer"]),
        ("printer: sim\n", "", ["printer", "missing"]),
        ("30min", "30", ["line 7", "unit"]),
        ("30min", "30 m", ["line 7", "unit"]),
        ("30min", "!!python/object/apply:os.getcwd []", ["line 7", "tags"]),
        ("30min", "[" * 5000, ["line 7", "nested"]),
        ("port: sim", "port: /dev/none", ["line 10", "simulated printer"]),
        ("port: sim", "port: sim\n  baud: 7", ["line 11", "baud"]),
        ("name: spectroscan", "name: ruler", ["line 8", "ruler"]),
        ("hybrid", "cellular", ["line 11", "station chart sparse"]),
        ("hybrid", "magic", ["line 11", "magic"]),
        ("2.0", "nan", ["line 12", "verify.mean_de94"]),
        ("2.0", "2,5", ["line 12", "verify.5"]),
        ("[C, M, Y, K]", "[C, C]", ["line 2", "twice"]),
        ("output: out", "output: out\noutput: other", ["line 14", "twice"]),
        ("output: out", "output: out\nversion: 2", ["line 14", "Upgrade"]),
        ("output: out", "output: out\nsheets: {command: ./no-such-feeder}", ["line 14", "sheets.command"]),
        ("model: hybrid", "against: none.json", ["line 11", "none.json"]),
        ("  kind", "\tkind", ["line 4", "not YAML"]),
    ],
)
def test_a_fault_names_its_key_and_line_and_uses_no_paper(station, old, new, words):
    Path("job.yaml").write_text(JOB.replace(old, new))
    station("run", "job.yaml").fails(2, "job.yaml", *words)
    assert not Path("out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_job_saved_on_windows_reads_the_same(tmp_path, encoding):
    (path := tmp_path / "job.yaml").write_bytes(JOB.replace("\n", "\r\n").replace(": ", ":\xa0").encode(encoding))
    plan = plan_job(path)
    assert (plan.name, plan.job.drying.wait, plan.output) == ("Müller", 1800, tmp_path / "out")


@pytest.mark.parametrize(
    ("text", "seconds"), [("90s", 90), ("2 hours", 7200), ("1h 30min", 5400), ("0", 0), ("0.5d", 43200)]
)
def test_times_take_their_units(tmp_path, text, seconds):
    (path := tmp_path / "job.yaml").write_text(JOB.replace("30min", text))
    assert parse_job(read_yaml(path)).drying.wait == seconds


@given(st.integers(0, len(JOB)), st.integers(0, 8), st.text("[]{}:,-&*!|>'\"#?\n\t 0.aé\0", max_size=5))
def test_a_mutated_job_is_read_or_refused(tmp_path_factory, start, length, text):
    (path := tmp_path_factory.mktemp("job") / "job.yaml").write_text(JOB[:start] + text + JOB[start + length :])
    try:
        assert plan_job(path).describe()
    except InputError as error:
        assert "job.yaml, line " in str(error)
