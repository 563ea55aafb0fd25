"""What commands and jobs do about a bad print or bad data, and which files they may replace."""

import json
from pathlib import Path

import pytest

from benchmarks._splits import measurements
from benchmarks._spoiled import cut, late
from inkmodel.concerns import Concern
from inkmodel.files import read_table, write_table
from inkmodel.models import fit, load_model, save_model
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter
from station.jobs.plan import plan_job
from station.jobs.run import run_job
from station.operators.simulated import World
from station.session.record import KEPT, read_session

pytestmark = pytest.mark.usefixtures("coarse_products")

JOB = """\
inks: CMY
chart: {kind: spread, patches: 14, dpi: 200, lpi: 50, ink_limit: 280%}
printer: sim
instrument: {name: spectroscan, port: sim}
verify: {patches: 4, mean_de94: 9}
output: out
"""
WEDGE = "SAMPLE_ID,GRAY,LAB_L,LAB_A,LAB_B\n" + "".join(f"{n},{25 * n},{95 - 20 * n},0,0\n" for n in range(5))
SMALL = ("--dpi", 200, "--lpi", 50, "--formats", "tiff", "-o", "chart")
MEASURE = ("measure", "chart", "-i", "spectrolino", "--port", "sim", "-o", "session")


@pytest.fixture
def awkward(shared):
    return shared / "data/awkward"


@pytest.mark.parametrize("ink", ["C", "Y"])
def test_a_job_with_an_empty_cartridge_fails_and_names_the_ink(station, ink):
    Path("job.yaml").write_text(JOB)
    run_job(plan_job("job.yaml"), world=World(printer=VirtualPrinter(faults=PrintFaults(empty=(ink,)))))
    result, words = json.loads(Path("out/result.json").read_text()), f"The ink {ink} did not print"
    assert result["de94"]["mean"] < 9
    assert not result["passed"]
    assert words in result["failures"][0]
    assert [(one["kind"], one["serious"]) for one in result["concerns"]] == [("missing-ink", True)]
    report = Path("out/report.html").read_text()
    assert report.index("Failed") < report.index(f"Serious: {words}") < report.index("held-out patches")
    station("profile", "out/model.json", "-o", "p.icc").fails(2, words, "--force")


def test_a_serious_concern_gives_a_model_and_status_1_but_no_profile(station, awkward):
    done = station("fit", awkward / "rgb27_wrong_chart.txt", "-o", "m.json", "--json")
    (concern,) = json.loads(done.out)["concerns"]
    assert (done.status, concern["kind"], concern["serious"]) == (1, "mismatched-readings", True)
    assert f"serious: {concern['message']}" in done.err
    assert [one.summary() for one in load_model("m.json").concerns] == [concern]
    station("profile", "m.json", "-o", "p.icc").fails(2, "do not belong to these ink amounts", "--force")
    assert not Path("p.icc").exists()
    assert "serious" not in station("fit", awkward / "rgb27_right.txt", "-o", "right.json").ok().err
    assert "do not belong" in station("check", "right.json", awkward / "rgb27_wrong_chart.txt").ok().err


def test_only_greys_are_a_warning_and_give_no_profile(station, awkward):
    said = station("fit", awkward / "grey_only_rgb.txt", "-o", "m.json").ok().err
    assert "warning: The patches are only greys" in said
    assert "station profile" not in said
    station("profile", "m.json", "-o", "p.icc").fails(2, "only greys", "--force")


def test_force_makes_a_profile_with_a_warning(station):
    Path("wedge.csv").write_text(WEDGE)
    model = fit(read_table("wedge.csv"))
    model.concerns = (Concern("uneven-print", "The print is uneven.", serious=True),)
    save_model(model, "m.json")
    station("profile", "m.json", "-o", "p.icc").fails(2, "uneven")
    assert "warning: m.json: The print is uneven." in station("profile", "m.json", "-o", "p.icc", "--force").ok().err
    assert Path("p.icc").read_bytes()[36:40] == b"acsp"


def test_curves_stop_where_a_ramp_turns_back(station, awkward):
    assert "darkest at 80 %" in station("fit", awkward / "wedge_reversal.txt", "-o", "m.json").ok().err
    station("profile", "m.json", "-o", "p.icc", "--curves", "curves.csv").ok()
    assert float(Path("curves.csv").read_text().splitlines()[-1].split(",")[1]) == pytest.approx(80)


def test_fit_and_compare_refuse_to_pool_two_papers(station, shared):
    for name in ("gloss_canvas", "gloss_film"):
        write_table(cut(measurements(f"families/p9000_{name}.mxf"), 30), f"{name}.txt")
    for command in (("fit", "-o", "m.json"), ("compare",)):
        done = station(*command, "gloss_canvas.txt", "gloss_film.txt", "--json")
        concern = json.loads(done.out)["concerns"][0]
        assert (done.status, concern["kind"]) == (1, "mixed-prints")
        assert concern["message"].startswith("gloss_canvas and gloss_film differ by ΔE94 ")


def test_compare_says_how_to_mend_readings_that_are_one_row_late(station, shared):
    write_table(late(cut(measurements("dialects/cmyk_lab_432.txt"), 80)), "late.txt")
    done = station("compare", "late.txt")
    assert done.status == 1
    assert "one row late" in done.err


def test_an_unfinished_session_is_a_warning_with_the_count(station):
    station("chart", "spread", "--inks", "C,M", "--patches", 20, *SMALL).ok()
    station(*MEASURE).ok()
    whole, journal = len(read_table("session/measurements.txt")), Path("session/journal.jsonl")
    lines = journal.read_text().splitlines(keepends=True)
    readings = [number for number, line in enumerate(lines) if json.loads(line).get("type") == "reading"]
    journal.write_text("".join(lines[: readings[-5]]))
    Path("session/measurements.txt").unlink()
    (concern,) = json.loads(station("fit", "session", "-o", "m.json", "--json").ok().out)["concerns"]
    assert concern["kind"] == "unfinished"
    read = len(read_session("session").by_row)
    assert f"{read} of {whole} patches were read, and {whole - read} were not" in concern["message"]


def test_no_ink_limit_is_no_concern_but_profile_and_separate_give_the_total(station, shared):
    write_table(cut(measurements("reference/FOGRA39L.txt"), 40), "press.txt")
    assert json.loads(station("fit", "press.txt", "-o", "m.json", "--json").ok().out)["concerns"] == []
    Path("dark.csv").write_text("SAMPLE_ID,LAB_L,LAB_A,LAB_B\n1,2,0,0\n")
    said = station("separate", "m.json", "dark.csv", "-o", "inks.csv").ok().err
    assert f"as much as {100 * read_table('inks.csv').coverages.sum():.0f} %. Give --ink-limit" in said
    assert "as much as" not in station("separate", "m.json", "dark.csv", "--ink-limit", 280, "-o", "280.csv").ok().err

    two = "".join(
        f"{c}{k},{25 * c},{25 * k},{95 * 0.88**c * 0.7**k},{-8 * c},{-10 * c}\n" for c in range(5) for k in range(5)
    )
    Path("two.csv").write_text("SAMPLE_ID,2CLR_1,2CLR_2,LAB_L,LAB_A,LAB_B\n" + two)
    station("fit", "two.csv", "-o", "two.json").ok()
    assert "as much as 200 %. Give --ink-limit" in station("profile", "two.json", "-o", "p.icc").ok().err


@pytest.mark.parametrize(
    ("command", "name"),
    [(("fit", "wedge.csv"), "out.json"), (("profile", "m.json"), "out.icc"), (("report", "m.json"), "out.html")],
)
def test_an_output_replaces_only_an_empty_file_or_its_own_kind(station, command, name):
    Path("wedge.csv").write_text(WEDGE)
    station("fit", "wedge.csv", "-o", "m.json").ok()
    for content in (WEDGE, WEDGE + "5,100\n", '{"my": "settings"}', "<html>Mine</html>", "\0\1"):
        Path(name).write_text(content)
        station(*command, "-o", name).fails(2, name, "would be lost")
        assert Path(name).read_text() == content
    Path(name).write_text("")
    for _ in range(2):
        station(*command, "-o", name).ok()
    for other in {"fit": ("profile", "report"), "profile": ("fit", "report"), "report": ("fit", "profile")}[command[0]]:
        station(other, "wedge.csv" if other == "fit" else "m.json", "-o", name).fails(2, "would be lost")


def test_convert_warns_of_unlike_screens(station):
    Path("wedge.csv").write_text(WEDGE)
    for name, screen in (("a", "clustered"), ("b", "clustered"), ("c", "blue-noise")):
        table = read_table("wedge.csv")
        table.keywords["SCREEN"] = screen
        write_table(table, f"{name}.txt")
    assert "screens" not in station("convert", "a.txt", "b.txt", "ab.txt").ok().err
    assert "different screens, (clustered) and (blue-noise)" in station("convert", "a.txt", "c.txt", "ac.txt").ok().err


def test_a_neighbour_of_the_very_same_mix_raises_no_alarm(station):
    mixes = ["100,0,100"] * 4 + ["0,100,100"] * 4 + ["100,100,0"] * 4
    Path("values.csv").write_text("CMY_C,CMY_M,CMY_Y\n" + "\n".join(mixes))
    station("chart", "from-file", "--values", "values.csv", *SMALL).ok()
    station(*MEASURE).ok()
    events = [json.loads(line) for line in Path("session/journal.jsonl").read_text().splitlines()]
    assert {event["verdict"] for event in events if event.get("type") == "reading"} == {KEPT}
    assert not any(read_table("session/measurements.txt").columns.get("flag", []))
