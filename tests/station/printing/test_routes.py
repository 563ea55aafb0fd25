import subprocess
from pathlib import Path

import pytest

from benchmarks._cups import DRIVERS, ppd_of, private_scheduler
from inkmodel.storage import write_document
from station.printing.prints import parse_route
from station.printing.routes import driver_state, is_queue, list_printers

CHART = ("chart", "classical", "--inks", "C,M", "--dpi", 100, "--lpi", 25, "-o", "chart")


@pytest.fixture(scope="module")
def cups(program):
    for name in ("cupsd", "ipptool", DRIVERS / "gutenprint.5.3", DRIVERS / "escpr"):
        program(str(name))
    with private_scheduler() as scheduler:
        assert list_printers() == []
        for name, model in {"Epson": "escp2-et2750", "escpr": "escpr:ET-2750_Series", "laser": "pcl-4"}.items():
            scheduler.add(name, ppd_of(model))
        scheduler.add("raw", None)
        yield scheduler


def test_printers_are_listed_with_the_inks_that_they_take(cups):
    found = {one.route: one for one in list_printers()}
    assert {route: one.inks for route, one in found.items()} == {
        "cups:epson": ("CMYK", "RGB"),
        "cups:escpr": ("RGB",),
        "cups:laser": ("K",),
        "cups:raw": ("CMYK", "RGB"),
    }
    assert "ET-2750" in found["cups:epson"].label


def test_without_a_scheduler_there_are_no_printers(monkeypatch, tmp_path):
    monkeypatch.setenv("CUPS_SERVER", str(tmp_path / "none.sock"))
    assert list_printers() == []


def test_the_drivers_state_changes_with_colour_and_with_nothing_else(cups, program):
    def after(*defaults):
        subprocess.run([program("lpadmin"), "-p", "epson", *(f"-o{one}" for one in defaults)], check=True)
        return driver_state("cups:epson", {})

    before = driver_state("cups:epson", {})
    assert "Gutenprint" in before["driver"] and before["MediaType"] == "Plain"
    assert after("PageSize=A5", "StpColorCorrection=Bright", "StpBrightness=1500", "ColorModel=Gray") == before
    assert dict(after("MediaType=Inkjet").items() - before.items()) == {"MediaType": "Inkjet"}
    assert driver_state("cups:epson", {"mediatype": "plain"}) == before
    assert driver_state("sim", {}) == driver_state("folder:hot", {}) == {}


def test_names_that_differ_in_case_are_one_route():
    assert parse_route("cups:Epson") == parse_route("cups:EPSON") == "cups:epson"
    assert [is_queue(route) for route in ("cups:q", "windows:P", "sim", "folder:cups:")] == [True, True, False, False]


def test_a_picture_brings_its_mediums_route_and_options(station, cups):
    station(*CHART).ok()
    station("print", "chart").fails(2, "--to")
    stored = {"route": "cups:raw", "options": {"MediaType": "Matte", "Tray": "1"}}
    write_document(Path("chart/printing.json"), "printing", 1, stored)
    said = station("print", "chart", "--option", "tray=2", "--dry-run").ok().out
    assert "cups:raw" in said and "MediaType=Matte tray=2" in said
    assert "Matte" in station("print", "chart", "--to", "cups:RAW", "--dry-run").ok().out
    assert "Matte" not in station("print", "chart", "--to", "folder:hot").ok().out
