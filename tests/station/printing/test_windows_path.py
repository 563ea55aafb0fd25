"""A stand-in for the spooler, for what Wine cannot show. `make test-windows` runs the system's own calls."""

import struct
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from charts.pages.folder import load_pages
from drivers.errors import DeviceError
from drivers.printers.devmode import DevMode
from drivers.printers.windows import Surface, job_of
from station.printing import routes
from station.printing.prints import last_print

CHART = ("chart", "spread", "--patches", 12, "--formats", "tiff", "-o", "chart")
PRINT = ("print", "chart", "--to", "windows:Bench")


def settings(private):
    return DevMode.of(struct.pack("<68x2H148x", 220, len(private)) + private).changed({"Paper": 11, "MediaType": 1})


class Bench:
    """Takes A5 at 100 dpi, with margins of 0.1 inch and 0.6 at the bottom."""

    name = "Bench"

    def __init__(self):
        self.preferences, self.insists, self.statuses, self.jobs = settings(b"no adjustment"), {}, [], []
        self.driver = lambda: ("Inkjet", "1.0")
        self.require_running, self.has_colour = lambda: None, lambda: True
        self.papers = lambda: [(11, "A5", (148, 210))]
        self.choices = lambda: {"MediaType": {"Plain": {"MediaType": 1}, "Photo Matte": {"MediaType": 300}}}
        self.surface = lambda settings: Surface((100, 100), (583, 827), (10, 10), (563, 757))

    def settings(self, wanted=None):
        return (wanted or self.preferences).changed(self.insists)

    def submit(self, pages, title, settings):
        self.jobs.append((settings, [np.concatenate(list(bands)) for bands in pages]))

    def job(self, title):
        return job_of(1, self.statuses.pop(0), 0, "") if self.statuses else None


@pytest.fixture
def bench(station, monkeypatch):
    printer = Bench()
    monkeypatch.setattr(routes, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(routes, "WindowsPrinter", lambda name: printer)
    station(*CHART, "--for", "windows:Bench").ok()
    return printer


def test_the_page_goes_unscaled_with_colour_management_off_and_is_unproven(station, bench):
    assert "No Color Adjustment" in station(*PRINT, "--dry-run").ok().err and not bench.jobs
    station(*PRINT).ok()
    ((sent, (page,)),) = bench.jobs
    assert np.array_equal(page, np.array(Image.open("chart/page1.tif"))[10:767, 10:573])
    assert {"ColourManagement": 1, "Scale": 100, "Colour": 2, "Copies": 1}.items() <= sent.fields.items()
    assert last_print(load_pages("chart")).check == "unproven"


def test_a_page_of_another_resolution_keeps_its_size_and_its_values(station, bench):
    station(*CHART, "--for", "windows:Bench", "--dpi", 300, "-o", "fine").ok()
    station("print", "fine", "--to", "windows:Bench").ok()
    assert np.array_equal(bench.jobs[0][1][0], np.array(Image.open("fine/page1.tif"))[1::3, 1::3][10:767, 10:573])


def test_recorded_options_print_alike_after_the_preferences_have_changed(station, bench):
    before = routes.driver_state("windows:bench", {"MediaType": "Photo Matte"})
    station(*PRINT, "--option", "mediatype=photo matte").ok()
    kept = last_print(load_pages("chart")).options
    bench.preferences = settings(b"vivid colours")
    station(*PRINT, "--again", *(f"--option={key}={value}" for key, value in kept.items())).ok()
    assert bench.jobs[0][0] == bench.jobs[1][0] and bench.jobs[1][0].fields["MediaType"] == 300
    assert routes.driver_state("windows:bench", kept) == before
    changed = dict(routes.driver_state("windows:bench", {}).items() - before.items())
    assert changed.keys() == {"MediaType", "driver's own settings"}


@pytest.mark.parametrize(
    ("insists", "option", "words"),
    [
        ({"Colour": 1}, "MediaType=Plain", "converted to grey"),
        ({"Scale": 97}, "MediaType=Plain", "scaled to 97 %"),
        ({"ColourManagement": 2}, "MediaType=Plain", "colour management on"),
        ({"MediaType": 1}, "MediaType=Photo Matte", "does not take MediaType=Photo Matte"),
        ({}, "MediaType=Silk", "Choose from Plain, Photo Matte"),
        ({}, "Settings=AAAA", "damaged"),
        ({}, "Driver=Laser", "these settings are for Laser"),
    ],
)
def test_settings_that_would_ruin_the_page_cost_no_paper(station, bench, insists, option, words):
    bench.insists = insists
    station(*PRINT, "--option", option).fails(2, words)
    assert not bench.jobs


@pytest.mark.parametrize(
    ("inks", "page", "words"),
    [("CMYK", "A5", "only RGB"), ("RGB", "A4", "no paper of 210 × 297"), ("RGB", "148x210", "mm of ink off")],
)
def test_a_chart_that_does_not_suit_the_printer_costs_no_paper(station, bench, inks, page, words):
    station(*CHART, "--inks", inks, "--page", page, "--dpi", 100, "--lpi", 25, "-o", "other").ok()
    station("print", "other", "--to", "windows:Bench").fails(2, words, "--for windows:bench")
    assert not bench.jobs


def test_a_job_is_followed_and_a_cancelled_one_is_printed_again(station, bench):
    bench.statuses = [0x14]
    station(*PRINT).fails(3, "cancelled")
    bench.statuses = [0x50]
    station(*PRINT, "--timeout", 0).fails(3, "out of paper")
    bench.statuses = [0x84]
    station(*PRINT).ok()
    assert len(bench.jobs) == 2


def test_a_refused_job_is_sent_again_but_one_that_may_have_printed_is_not(station, bench, mocker):
    mocker.patch.object(bench, "submit", side_effect=[DeviceError("refused."), KeyboardInterrupt])
    station(*PRINT).fails(3, "refused")
    assert station(*PRINT).status == 130
    station(*PRINT).fails(3, "may or may not have printed", "--again")


@given(st.binary(max_size=40), st.integers(0, 80))
def test_settings_survive_as_text_and_damaged_ones_are_refused(private, length):
    whole = settings(private)
    assert DevMode.parse(str(whole)) == whole and whole.private == private
    with pytest.raises(ValueError):
        DevMode.parse(str(whole)[: min(length, len(str(whole)) - 4)])
    with pytest.raises(ValueError):
        DevMode.parse(str(DevMode(whole.data[:-1])))
