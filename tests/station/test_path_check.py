"""Charts through real drivers, on a private scheduler whose queues print into files."""

import io
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks._cups import DRIVERS, ppd_of, private_scheduler
from charts.chart import load_chart
from charts.manifest import write_manifest
from charts.pages.folder import load_pages
from charts.pages.stored import read_bands
from drivers.errors import DeviceError
from drivers.printers.cups import CupsQueue
from drivers.printers.drops import count_drops
from drivers.printers.raster import read_raster
from station.printing.prints import last_print, read_prints
from station.steps.charting import ChartRequest, write_requested_chart
from tests import escp2

pytestmark = pytest.mark.usefixtures("coarse_products")

RELEASED = Path(__file__).parents[1] / "stored/version-1/pdf-chart"
SPREAD = ("chart", "spread", "--patches", 12, "--formats", "tiff,pdf", "-o", "chart")
SMALL = ("--page", "105x148")
MODELS = {
    "epson": "escp2-et2750",
    "photo": "escp2-r300",
    "canon": "bjc-iP4000",
    "deskjet": "pcl-850",
    "laser": "pcl-4",
    "escpr": "escpr:ET-2750_Series",
    "artisan": "escpr:Artisan_1430",
}
DESCRIPTION = """*PPD-Adobe: "4.3"
*FormatVersion: "4.3"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*Manufacturer: "Test"
*Product: "(Test)"
*ModelName: "Test"
*NickName: "Test"
*ColorDevice: True
*LanguageLevel: "3"
*OpenUI *PageSize: PickOne
*DefaultPageSize: A6
*PageSize A6: "<</PageSize[297.64 419.53]>>setpagedevice"
*CloseUI: *PageSize
*ImageableArea A6: "9 9 288.64 410.53"
*PaperDimension A6: "297.64 419.53"
*DefaultResolution: 300dpi
"""
WRITTEN = {
    "postscript": """*OpenUI *XXColor/Color Correction: PickOne
*DefaultXXColor: Vivid
*XXColor Vivid: ""
*XXColor Off: "%no correction"
*CloseUI: *XXColor
""",
    "driverless": """*cupsFilter2: "image/pwg-raster image/pwg-raster 10 -"
*OpenUI *ColorModel: PickOne
*DefaultColorModel: Gray
*ColorModel Gray: "<</cupsColorSpace 18/cupsBitsPerColor 8/cupsColorOrder 0>>setpagedevice"
*ColorModel RGB: "<</cupsColorSpace 19/cupsBitsPerColor 8/cupsColorOrder 0>>setpagedevice"
*CloseUI: *ColorModel
""",
}


@pytest.fixture(scope="module")
def scheduler(program):
    for name in ("cupsd", "ipptool", "cupsfilter", "gs", DRIVERS / "gutenprint.5.3", DRIVERS / "escpr"):
        program(str(name))
    with private_scheduler() as running:
        yield running


@pytest.fixture(scope="module")
def queue(scheduler):
    """queue("epson") gives its route, and adds the queue when it is first asked for."""
    added = set()

    def route(name):
        if name in MODELS.keys() - added:
            scheduler.add(name, ppd_of(MODELS[name]), *["PageSize=A6"] * (name != "laser"))
        elif name not in added:
            scheduler.add(name, (DESCRIPTION + WRITTEN[name]).encode() if name in WRITTEN else None)
        added.add(name)
        scheduler.forget(name)
        return f"cups:{name}"

    return route


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dots") / "chart"
    request = ChartRequest("spread", page="105x148", dpi="360", lpi=60, options={"patches": 12})
    write_requested_chart(request, folder, "tiff,pdf")
    return folder


@pytest.fixture
def dots(made, station):
    """A CMYK chart at 360 dpi, in `chart`."""
    shutil.copytree(made, "chart")


def planes(folder="chart"):
    pages = load_pages(folder)
    return dict(zip(pages.manifest.inks.letters, np.concatenate(list(read_bands(pages, 1)), axis=1), strict=True))


def assert_a_drop_on_each_dot(printed):
    """An ink's nozzles may lie ahead of another's, so each ink has its own offset along the feed."""
    drops, across = escp2.drops(printed, load_pages("chart").manifest.dpi.x), set()
    assert set(drops) == set("CMYK")
    for ink, plane in planes().items():
        assert len(drops[ink]) == plane.sum() > 10_000
        assert np.ptp(drops[ink][:, 2]) == 0  # all of one size
        offsets = drops[ink][:, :2] - np.argwhere(plane)
        assert (offsets == offsets[0]).all()
        across.add(offsets[0, 1])
    assert len(across) == 1


def test_with_no_options_an_epson_puts_one_drop_on_each_dot(station, scheduler, queue):
    station(*SPREAD, "--for", queue("epson")).ok()
    station("print", "chart", "--to", "cups:epson").ok()
    assert_a_drop_on_each_dot(scheduler.printed("epson"))
    chart = load_chart("chart")
    assert (chart.manifest.queue, chart.manifest.page_mm, chart.manifest.dpi.x) == ("epson", (104.8, 148.2), 720)
    record = last_print(chart)
    assert (record.check, record.forced, record.options["StpColorCorrection"]) == ("exact", False, "Raw")


def test_a_six_ink_epson_prints_with_four_on_the_paper_that_is_named(station, scheduler, queue, dots):
    station("print", "chart", "--to", queue("photo"), "--option", "mediatype=matte").ok()
    assert_a_drop_on_each_dot(scheduler.printed("photo"))
    assert last_print(load_chart("chart")).options["MediaType"] == "Matte"


def test_a_chart_of_the_first_release_prints_without_overprint(station, scheduler, queue):
    shutil.copytree(RELEASED, "chart")
    station("print", "chart", "--to", queue("epson")).ok()
    assert_a_drop_on_each_dot(scheduler.printed("epson"))
    assert Path("chart/chart.pdf").read_bytes() == (RELEASED / "chart.pdf").read_bytes()


@pytest.mark.parametrize(("name", "flags"), [("canon", ()), ("laser", ("--inks", "K", "--dpi", 150, "--lpi", 30))])
def test_other_makes_get_every_dot_despite_their_margins(station, scheduler, queue, name, flags):
    station(*SPREAD, "--for", queue(name), *flags).ok()
    station("print", "chart", "--to", f"cups:{name}").ok()
    assert +count_drops(scheduler.printed(name)) == {ink: plane.sum() for ink, plane in planes().items()}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["ColorModel=RGB"], "converted to RGB"),
        (["ColorModel=Gray"], "converted to grey"),
        (["StpiShrinkOutput=Shrink"], "shrink"),
        (["print-scaling=fit", "PageSize=A5"], "put on paper of 148 × 210"),
        (["StpQuality=High"], "720x720 dpi"),
        (["number-up=2"], "page would be"),
        (["mirror=true"], "mirrored"),
        (["StpInkType=RGB"], "the driver would change the dots"),
    ],
)
def test_a_ruined_path_gets_no_byte(station, scheduler, queue, dots, options, cause):
    jobs, flags = scheduler.spooled(), [word for option in options for word in ("--option", option)]
    station("print", "chart", "--to", queue("epson"), *flags).fails(2, cause, "without --option")
    assert (scheduler.printed("epson"), scheduler.spooled(), read_prints(load_chart("chart"))) == (b"", jobs, [])


@pytest.mark.parametrize(
    ("name", "flags", "options", "words"),
    [
        ("epson", ("--dpi", 300), (), ("dots are 300x300", "--for cups:epson")),
        ("escpr", ("--dpi", 360), (), ("takes only RGB", "--inks R,G,B --for cups:escpr")),
        ("canon", ("--inks", "RGB", "--dpi", 150), (), ("mm of ink off", "--for cups:canon")),
        ("deskjet", ("--dpi", 300), (), ("cut off", "--for cups:deskjet")),
        ("escpr", ("--inks", "RGB", "--dpi", 150), ("--option", "print-scaling=fit"), ("shrunk to 9",)),
        ("postscript", ("--dpi", 300), ("--option", "print-scaling=fit"), ("shrunk to 9",)),
    ],
)
def test_a_chart_that_would_be_altered_gets_no_byte(station, scheduler, queue, name, flags, options, words):
    station(*SPREAD, *SMALL, *flags).ok()
    jobs = scheduler.spooled()
    station("print", "chart", "--to", queue(name), *options).fails(2, *words)
    assert (scheduler.printed(name), scheduler.spooled()) == (b"", jobs)


def test_a_changed_patch_value_gets_no_byte(station, scheduler, queue):
    station(*SPREAD, *SMALL, "--inks", "RGB", "--dpi", 150, "--seed", 1, "-o", "other").ok()
    station(*SPREAD, *SMALL, "--inks", "RGB", "--dpi", 150).ok()
    shutil.copy("other/chart.pdf", "chart")
    station("print", "chart", "--to", queue("escpr")).fails(2, "colours would be changed")
    assert not scheduler.printed("escpr")


def test_a_dry_run_sends_nothing_and_force_is_recorded(station, scheduler, queue, dots):
    assert "would arrive unchanged" in station("print", "chart", "--to", queue("epson"), "--dry-run").ok().out
    assert not scheduler.printed("epson") and not read_prints(load_chart("chart"))
    station("print", "chart", "--to", "cups:epson", "--option", "ColorModel=RGB", "--force").ok()
    record = last_print(load_chart("chart"))
    assert (record.check, record.forced, record.overridden) == ("failed", True, ["the inks would be converted to RGB"])
    assert count_drops(scheduler.printed("epson"))["K"] != planes()["K"].sum()


def test_an_adjustment_that_keeps_the_count_of_drops_is_not_called_exact(station, queue, dots):
    done = station(
        "print", "chart", "--to", queue("epson"), "--dry-run", "--option", "StpColorCorrection=Accurate"
    ).ok()
    assert "not proven" in done.out and "StpColorCorrection=Accurate" in done.err


def test_a_picture_is_checked_like_a_chart(station, scheduler, queue, dots):
    Path("chart/patches.csv").unlink()
    write_manifest(replace(load_pages("chart").manifest, fingerprints={}), Path("chart"))
    station("print", "chart", "--to", queue("escpr")).fails(2, "station render", "--inks R,G,B")
    station("print", "chart", "--to", queue("epson"), "--option", "ColorModel=RGB").fails(2, "converted to RGB")
    assert not scheduler.printed("escpr") + scheduler.printed("epson")


def test_a_job_checks_before_it_prints(station, scheduler, queue):
    chart = "{kind: spread, patches: 12, page: 105x148, dpi: 360}"
    job = f"chart: {chart}\nprinter: {queue('epson')}\noptions: {{ColorModel: RGB}}\n"
    Path("job.yaml").write_text(f"{job}inks: [C, M, Y, K]\noutput: out\ninstrument: {{name: spectroscan, port: sim}}\n")
    station("run", "job.yaml").fails(2, "converted to RGB")
    assert not scheduler.printed("epson")


@pytest.mark.parametrize(
    ("option", "words"),
    [("MediaTyp=Plain", "Did you mean MediaType"), ("MediaType=Silk", "Choose from"), ("Plain", "KEY=VALUE")],
)
def test_an_option_that_the_queue_does_not_know_is_refused(station, queue, dots, option, words):
    station("print", "chart", "--to", queue("epson"), "--option", option).fails(2, words)


def test_page_and_dpi_win_only_if_the_queue_offers_them(station, queue):
    station(*SPREAD, "--for", queue("epson"), "--dpi", 600).fails(2, "does not print at 600", "720")
    station(*SPREAD, "--for", "cups:epson", "--page", "A2").fails(2, "no paper", "A4")
    station(*SPREAD, "--for", "cups:epson", "--page", "148x105", "--dpi", 360).ok()
    manifest = load_chart("chart").manifest
    assert (manifest.page_mm, manifest.dpi.x) == ((148, 105), 360)
    assert "check: exact" in station("print", "chart", "--to", "cups:epson").ok().out


def test_an_rgb_only_driver_asks_for_an_rgb_chart_and_prints_it(station, scheduler, queue):
    station(*SPREAD, "--for", queue("escpr")).fails(2, "--inks R,G,B")
    station(*SPREAD, "--for", "cups:escpr", "--inks", "R,G,B").ok()
    assert load_chart("chart").manifest.dpi.x == 360
    assert "check: exact" in station("print", "chart", "--to", "cups:escpr").ok().out
    assert scheduler.printed("escpr")


def test_a_queue_with_an_ill_formed_attribute_is_still_understood(station, queue):
    station(*SPREAD, "--for", queue("artisan")).fails(2, "--inks R,G,B")


def test_a_driverless_printer_gets_each_patch_value_at_any_resolution(station, scheduler, queue):
    station(*SPREAD, *SMALL, "--inks", "R,G,B", "--dpi", 200).ok()
    assert "check: exact" in station("print", "chart", "--to", queue("driverless")).ok().out
    page, chart = next(read_raster(io.BytesIO(scheduler.printed("driverless")).read)), load_chart("chart")
    x, y = np.rint(chart.centres * 300 / 25.4).astype(int).T
    values = 255 - np.concatenate(list(page.bands), axis=1)[:, y, x].T
    assert values == pytest.approx(255 * chart.patches.coverages, abs=0.51)


def test_a_postscript_printer_has_its_correction_off_and_the_rest_unproven(station, scheduler, queue):
    station(*SPREAD, *SMALL, "--dpi", 300).ok()
    assert "draws it by itself" in station("print", "chart", "--to", queue("postscript")).ok().err
    assert b"%no correction" in scheduler.printed("postscript")
    assert last_print(load_chart("chart")).check == "unproven"


@pytest.mark.parametrize(("name", "reason"), [("raw", "no driver"), ("epson", "filters run on")])
def test_a_path_that_cannot_be_checked_prints_and_says_so(station, scheduler, queue, dots, mocker, name, reason):
    mocker.patch.object(CupsQueue, "is_remote", name == "epson")
    jobs = len(scheduler.spooled())
    assert reason in station("print", "chart", "--to", queue(name)).ok().err
    record = last_print(load_chart("chart"))
    assert (record.check, reason in record.unproven[0], len(scheduler.spooled())) == ("unproven", True, jobs + 1)


def test_a_failing_scheduler_does_not_pass_for_one_without_the_job(mocker):
    answer = b"""<plist><dict><key>Tests</key><array><dict><key>StatusCode</key>
    <string>server-error-busy</string></dict></array></dict></plist>"""
    mocker.patch("drivers.printers.cups._run", return_value=subprocess.CompletedProcess([], 0, answer, b""))
    with pytest.raises(DeviceError, match="server-error-busy"):
        CupsQueue("q").job("title")
