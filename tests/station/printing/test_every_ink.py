"""Light and extra inks, through Gutenprint's library and a private scheduler, to the bytes that the printer gets."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import inkstation
from benchmarks._cups import DRIVERS, ppd_of, private_scheduler
from charts.chart import load_chart
from charts.pages import stored
from charts.pages.folder import load_pages
from charts.pages.tiff import page_files, read_plane
from drivers.printers import gutenprint
from station.printing.prints import last_print
from station.printing.routes import list_printers
from tests import escp2

pytestmark = pytest.mark.usefixtures("coarse_products")

MODELS = {"r300": "escp2-r300", "r2400": "escp2-r2400", "p9000": "escp2-p9000", "r800": "escp2-r800"}
MODELS |= {"artisan": "escp2-artisan700", "four": "escp2-et2750", "canon": "bjc-iP4000", "escpr": "escpr:Artisan_1430"}
SPREAD = ("chart", "spread", "--patches", 16, "--formats", "tiff", "--page", "105x148", "-o", "chart")
EIGHT = "C,M,Y,K,LC,LM,LK,LLK"


@pytest.fixture(scope="module")
def scheduler(program):
    for name in ("cupsd", "ipptool", "cupsfilter", DRIVERS / "gutenprint.5.3", DRIVERS / "escpr"):
        program(str(name))
    with private_scheduler() as running:
        for name, model in MODELS.items():
            running.add(name, ppd_of(model))
        yield running


def planes(folder, page=1):
    manifest = load_pages(folder).manifest
    files = zip(manifest.inks.names, page_files(manifest, page), strict=True)
    return {ink: read_plane(Path(folder, name), manifest) for ink, name in files}


def offsets(printed, dots, page=1):
    """How far each ink's drops lie from its dots, down and across. It fails unless each dot has one drop there."""
    drops, found = escp2.drops(printed, 720, page), {}
    assert {ink: len(each) for ink, each in drops.items() if len(each)} == {
        ink: plane.sum() for ink, plane in dots.items() if plane.any()
    }
    for ink in filter(lambda ink: dots[ink].any(), dots):
        assert np.ptp(drops[ink][:, 2]) == 0  # all of one size
        each = drops[ink][:, :2] - np.argwhere(dots[ink])
        assert (each == each[0]).all()
        found[ink] = tuple(each[0].tolist())
    return found


@pytest.mark.parametrize(
    ("queue", "inks"), [("r300", "C,M,Y,K,LC,LM"), ("r2400", EIGHT), ("p9000", f"{EIGHT},Orange,Green")]
)
def test_each_dot_becomes_one_drop_of_its_ink_in_its_place(station, scheduler, queue, inks):
    """The head's home is 9 points from the paper's edge. The R2400's rows of nozzles are staggered by 1/360 inch."""
    size = ("--page", "148x210") if queue == "p9000" else ()
    said = station(*SPREAD, *size, "--inks", "all", "--for", f"cups:{queue}").ok()
    assert str(load_pages("chart").manifest.inks) == inks and "ink limit is 200 %" in said.out + said.err
    assert "check: exact" in station("print", "chart", "--to", f"cups:{queue}").ok().out
    ours = offsets(scheduler.printed(queue), planes("chart"))
    assert ",".join(ours) == inks
    assert set(ours.values()) <= {(0, -90), (2, -90)}


def test_a_landscape_chart_of_two_pages_is_turned_and_whole(station, scheduler):
    flags = ("--page", "148x105", "--patch-size", 17, "--inks", "Light Cyan,K", "--for", "cups:r300")
    station(*SPREAD, *flags).ok()
    station("print", "chart", "--to", "cups:r300", "--option", "mediatype=matte").ok()
    assert load_pages("chart").manifest.pages == 2
    for page in (1, 2):
        light, black = (np.rot90(plane, -1) for plane in planes("chart", page).values())
        assert set(offsets(scheduler.printed("r300"), {"LC": light, "K": black}, page).values()) == {(0, -90)}
    assert last_print(load_pages("chart")).options["MediaType"] == "Matte"


def test_a_medium_has_every_ink_and_prints_its_pictures_as_its_chart(station, scheduler, home):
    bench = "--printer", "cups:r300", "--option", "MediaType=Matte", "-i", "spectrolino", "--port", "sim"
    station("calibrate", "six", *bench, "--inks", "all", "--patches", 40, "--page", "148x210", "--yes").ok()
    medium = inkstation.open_medium("six")
    assert (medium.settings["inks"], medium.settings["ink_limit"]) == ("C,M,Y,K,LC,LM", 2)
    assert len(offsets(scheduler.printed("r300"), planes(medium.run_folder(1) / "chart"))) == 6
    assert "MediaType was Matte" in station("recheck", "six", "--option", "MediaType=Plain", "--dry-run").ok().err
    ramps = [Image.linear_gradient("L").rotate(angle) for angle in (0, 90, 180)]
    Image.merge("RGB", ramps).resize((8, 8)).save("a.png")
    station("render", "six", "a.png", "--width", 30, "--page", "105x148", "-o", "photo").ok()
    assert "not set as it was" in station("print", "photo", "--option", "MediaType=Plain", "--dry-run").ok().err
    said = station("print", "photo").ok()
    assert "check: exact" in said.out and "not set as it was" not in said.err
    assert {"LC", "LM"} <= offsets(scheduler.printed("r300"), planes("photo")).keys()
    assert last_print(load_pages("photo")).options["MediaType"] == "Matte"


@pytest.mark.parametrize(
    ("queue", "inks"), [("r800", "C,M,Y,K,MK,Red,Blue,Gloss"), ("artisan", "C,M,Y,K,LC,LM"), ("four", "C,M,Y,K")]
)
def test_the_inks_names_come_from_the_printer(station, scheduler, queue, inks):
    station(*SPREAD, "--inks", "all", "--for", f"cups:{queue}", "--list-only").ok()
    assert str(load_pages("chart").manifest.inks) == inks


def test_all_is_offered_only_where_it_adds_inks(scheduler):
    assert {one.route[5:] for one in list_printers() if "all" in one.inks} == MODELS.keys() - {"four", "canon", "escpr"}


def test_a_missing_library_is_noticed(scheduler, monkeypatch, tmp_path):
    assert gutenprint.library_works()
    (child := tmp_path / "child.py").write_text(gutenprint._CHILD.read_text().replace("libgutenprint.", "libabsent."))
    monkeypatch.setattr(gutenprint, "_CHILD", child)
    assert not gutenprint.library_works() and not any("all" in one.inks for one in list_printers())


@pytest.mark.parametrize(
    ("kind", "limit"), [("classical", 2), ("linearize", 2), ("sparse", 2), ("verify", 2), ("control", 2), ("limits", 4)]
)
def test_each_kind_of_chart_takes_all_inks_within_a_limit(station, scheduler, kind, limit):
    station("chart", kind, "--inks", "all", "--for", "cups:r300", "--list-only", "-o", "chart").ok()
    coverages = load_chart("chart").patches.coverages
    assert coverages.shape[1] == 6 and 0.99 < coverages.sum(axis=1).max() < limit + 1e-4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--inks", "all"), "--for"),
        (("--inks", "all", "--for", "cups:canon"), "not an Epson with Gutenprint's driver. Use --inks CMYK"),
        (("--inks", "all", "--for", "cups:escpr"), "Use --inks R,G,B"),
        (("--inks", "C,M,Y,K,Orange", "--for", "cups:r300"), "has the inks C,M,Y,K,LC,LM"),
    ],
)
def test_what_cannot_be_driven_gets_one_line(station, scheduler, flags, words):
    station(*SPREAD, *flags).fails(2, words)


def test_a_finer_resolution_gets_a_lower_limit(station, scheduler):
    station(*SPREAD, "--inks", "all", "--for", "cups:r2400", "--dpi", "1440x720", "--list-only").ok()
    assert load_pages("chart").manifest.ink_limit == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("rows_read += 1", "rows_read += 1; ctypes.memset(data, 0, row_bytes // 2)", "would change the dots"),
        ('"libgutenprint.so.9", ', '"libabsent.so", ', "is not installed"),
        ("rows_read += 1", "os.kill(os.getpid(), 9)", "Gutenprint failed"),
    ],
)
def test_a_fault_in_the_driver_costs_no_paper(station, scheduler, monkeypatch, old, new, words):
    station(*SPREAD, "--inks", "all", "--for", "cups:r300").ok()
    Path("child.py").write_text(gutenprint._CHILD.read_text().replace(old, new))
    monkeypatch.setattr(gutenprint, "_CHILD", Path("child.py"))
    jobs = scheduler.spooled()
    station("print", "chart", "--to", "cups:r300").fails(2, words)
    assert scheduler.spooled() == jobs


def test_a_chart_that_does_not_suit_the_printer_costs_no_paper(station, scheduler):
    jobs, flags = scheduler.spooled(), ("--inks", "K,LC", "--page", "148x210")
    station(*SPREAD, *flags, "--dpi", 300).ok()
    station("print", "chart", "--to", "cups:p9000", "--force").fails(2, "dots are 300x300", "--for cups:p9000")
    shutil.rmtree("chart")
    station(*SPREAD, *flags, "--dpi", 360).ok()
    station("print", "chart", "--to", "cups:p9000").fails(2, "margins would cut off")
    station("print", "chart", "--to", "cups:p9000", "--option", "StpBrightness=1500").fails(2, "has no effect")
    assert scheduler.spooled() == jobs


@given(st.integers(1, 40), st.lists(st.integers(1, 9), min_size=1, max_size=4), st.sampled_from([bool, np.uint8]))
def test_turning_a_page_band_by_band_turns_the_whole(width, heights, kind):
    page = np.random.default_rng(width).integers(0, 2 if kind is bool else 256, (3, sum(heights), width)).astype(kind)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stored, "_TURNED_BYTES", 500)
        bands = list(stored.turned(np.split(page, np.cumsum(heights)[:-1], axis=1)))
    assert np.array_equal(np.concatenate(bands, axis=1), np.rot90(page, -1, axes=(1, 2)))
