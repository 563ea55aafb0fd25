"""Jobs and library calls that print through a real driver."""

import json
from pathlib import Path

import pytest

import inkstation as ink
from benchmarks._cups import DRIVERS, ppd_of, private_scheduler

pytestmark = pytest.mark.usefixtures("coarse_products")

JOB = """\
inks: CMY
chart: {kind: spread, patches: 9, page: 148x105, for: "cups:epson"}
printer: cups:epson
drying: 0s
instrument: {name: drop, port: readings}
sheets: {wait: 0}
output: out
"""


@pytest.fixture
def cups(program, mocker):
    program("cupsd"), program(str(DRIVERS / "gutenprint.5.3"))
    mocker.patch("station.workflows.sheets.measure", side_effect=KeyboardInterrupt)  # the sheet is out by then
    with private_scheduler() as scheduler:
        scheduler.add("epson", ppd_of("escp2-et2750"))
        yield scheduler


def last_print(folder):
    return json.loads(Path(folder, "prints.jsonl").read_text().splitlines()[-1])


def test_a_job_takes_its_chart_from_the_queue_and_passes_its_options_on(station, cups):
    Path("readings").mkdir()
    Path("job.yaml").write_text(JOB + "options: {MediaType: Inkjet}\n")
    assert station("run", "job.yaml").status == 130
    printed = last_print("out/chart")
    assert (printed["state"], printed["check"], printed["options"]["MediaType"]) == ("printed", "exact", "Inkjet")
    assert cups.printed("epson")


def test_a_job_checks_before_it_prints_unless_it_is_forced(station, cups):
    Path("readings").mkdir()
    ruinous = JOB.replace('for: "cups:epson"', "dpi: 200, lpi: 50")
    Path("job.yaml").write_text(ruinous)
    station("run", "job.yaml").fails(2, "was not printed")
    assert not cups.spooled()
    Path("job.yaml").write_text(ruinous + "force: true\n")
    assert station("run", "job.yaml").status == 130
    assert (last_print("out/chart")["forced"], len(cups.spooled())) == (True, 1)


def test_the_library_checks_and_forces_as_the_command_does(station, cups):
    ink.make_chart("spread", "chart", inks="CMY", patches=9, page="148x105", dpi=200, lpi=50)
    with pytest.raises(ink.InputError, match="NoSuchKey"):
        ink.print_chart("chart", "cups:epson", options={"NoSuchKey": 1})
    with pytest.raises(ink.InputError, match="was not printed"):
        ink.print_chart("chart", "cups:epson")
    assert ink.print_chart("chart", "cups:epson", dry_run=True, force=True).check == "failed"
    assert not cups.spooled()


def test_a_dry_run_names_the_same_options_for_the_print(station):
    station("chart", "linearize", "--inks", "K", "--dpi", "300", "--lpi", "50", "-o", "c").ok()
    said = station("print", "c", "--to", "sim", "--option", "MediaType=Inkjet", "--dry-run", "--force").ok().err
    assert "Next: station print c --to sim --option MediaType=Inkjet --force" in said
