import os
import plistlib
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from benchmarks._cups import private_scheduler
from charts.chart import load_chart
from drivers.printers.cups import CupsQueue
from station.printing import routes
from station.printing.prints import last_print, read_prints
from station.session.record import read_session

pytestmark = pytest.mark.usefixtures("coarse_products")

CHART = ("chart", "classical", "--inks", "C,M", "--formats", "tiff,pdf", "-o", "chart")
# A printer that takes PDF as it is, at 300 dpi, on A4.
PPD = """*PPD-Adobe: "4.3"
*FormatVersion: "4.3"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*ModelName: "Test"
*NickName: "Test"
*cupsFilter2: "application/pdf application/pdf 0 -"
*OpenUI *PageSize: PickOne
*DefaultPageSize: A4
*PageSize A4: "<</PageSize[595 842]>>setpagedevice"
*CloseUI: *PageSize
*ImageableArea A4: "0 0 595 842"
*PaperDimension A4: "595 842"
*OpenUI *Resolution: PickOne
*DefaultResolution: 300dpi
*Resolution 300dpi: "<</HWResolution[300 300]>>setpagedevice"
*CloseUI: *Resolution
"""


@pytest.fixture
def cups(program):
    """A private scheduler with the queue `q`."""
    program("cupsd"), program("ipptool")
    with private_scheduler() as scheduler:
        scheduler.add("q", PPD.encode())
        yield scheduler


def test_the_spooled_file_is_the_chart_and_it_is_printed_once(station, cups):
    station(*CHART, "--dpi", 300).ok()
    station("print", "chart", "--to", "cups:q").ok()
    assert "Already printed" in station("print", "chart", "--to", "cups:q").ok().err
    assert cups.spooled() == [Path("chart/chart.pdf").read_bytes()]
    control = (cups.root / "RequestRoot/c00001").read_bytes()
    assert all(word in control for word in (b"cm-calibration", b"print-scaling", b"iso_a4"))

    station("measure", "chart", "-i", "spectrolino", "--port", "sim", "-o", "session").ok()
    (event,) = [event for event in read_session("session").events if event["type"] == "print"]
    assert (event["route"], event["options"]["print-scaling"]) == ("cups:q", "none")
    station("print", "chart", "--to", "cups:q", "--again").ok()
    assert len(cups.spooled()) == 2


@pytest.mark.parametrize(
    ("flags", "words"), [(("--dpi", 360), "300x300"), (("--dpi", 300, "--page", "Letter"), "no paper")]
)
def test_a_queue_that_does_not_suit_the_chart_gets_nothing(station, cups, flags, words):
    station(*CHART, *flags).ok()
    station("print", "chart", "--to", "cups:q").fails(2, words)
    assert not cups.spooled()


def test_a_missing_queue_and_a_missing_server_are_clear(station, cups, monkeypatch):
    station(*CHART, "--dpi", 300).ok()
    station("print", "chart", "--to", "cups:other").fails(3, "no queue other")
    monkeypatch.setenv("CUPS_SERVER", str(cups.root / "none.sock"))
    station("print", "chart", "--to", "cups:q").fails(3, "does not answer")


def test_a_queue_that_stops_is_an_error_and_the_same_job_is_followed_on(station, cups, program, mocker):
    def stop_then_submit(*arguments):
        subprocess.run([program("cupsdisable"), "q"], check=True)
        submit(*arguments)

    station(*CHART, "--dpi", 300).ok()
    submit = CupsQueue.submit
    mocker.patch.object(CupsQueue, "submit", stop_then_submit)
    station("print", "chart", "--to", "cups:q").fails(3, "is stopped")
    assert last_print(load_chart("chart")) is None
    subprocess.run([program("cupsenable"), "q"], check=True)
    station("print", "chart", "--to", "cups:q").ok()
    assert len(cups.spooled()) == 1


def test_a_cancelled_job_is_an_error(station, cups, program, mocker):
    station(*CHART, "--dpi", 300).ok()
    mocker.patch.dict("drivers.printers.cups.OPTIONS", {"job-hold-until": "indefinite"})
    station("print", "chart", "--to", "cups:q", "--timeout", 0).fails(3, "still held")
    subprocess.run([program("cancel"), "-a", "q"], check=True)
    station("print", "chart", "--to", "cups:q").fails(3, "cancelled")
    mocker.stopall()
    station("print", "chart", "--to", "cups:q").ok()
    assert [one.state for one in read_prints(load_chart("chart"))] == ["failed", "printed"]


def test_a_crash_just_after_submitting_does_not_print_twice(station, cups, mocker):
    def submit_then_die(*arguments):
        submit(*arguments)
        raise KeyboardInterrupt

    station(*CHART, "--dpi", 300).ok()
    submit = CupsQueue.submit
    mocker.patch.object(CupsQueue, "submit", submit_then_die)
    assert station("print", "chart", "--to", "cups:q").status == 130
    station("print", "chart", "--to", "cups:q").ok()
    assert len(cups.spooled()) == 1


def test_planes_enter_a_hot_folder_complete_and_only_once(station, mocker):
    def move_one_then_die(source, target):
        assert len(list(source.parent.iterdir())) == 2  # both are staged before either moves
        os.replace(source, target)  # noqa: PTH105 - Path.replace is what is mocked
        raise KeyboardInterrupt

    station(*CHART, "--dpi", 300).ok()
    Path("hot").mkdir()
    mocker.patch.object(Path, "replace", move_one_then_die)
    assert station("print", "chart", "--to", "folder:hot").status == 130
    mocker.stopall()
    for ink in "CM":
        (plane,) = Path("hot").iterdir()
        assert plane.name.endswith(f"page1_{ink}.tif")
        assert plane.read_bytes() == Path(f"chart/page1_{ink}.tif").read_bytes()
        plane.unlink()
        station("print", "chart", "--to", "folder:hot").ok()
    assert sorted(path.name for path in Path().iterdir()) == ["chart", "hot"]
    assert not list(Path("hot").iterdir())


def test_advice_on_windows_names_its_own_route(station, monkeypatch):
    station(*CHART, "--dpi", 100, "--lpi", 25).ok()
    monkeypatch.setattr(routes, "sys", SimpleNamespace(platform="win32"))
    station("print", "chart", "--to", "cups:q").fails(2, "give windows:PRINTER")
    station(*CHART, "--for", "Epson").fails(2, "give windows:PRINTER")


def test_another_case_is_the_same_queue_and_another_option_is_another_print(station, cups):
    station(*CHART, "--dpi", 300).ok()
    for route in ("cups:q", "cups:Q"):
        station("print", "chart", "--to", route).ok()
    assert len(cups.spooled()) == 1
    for option in ("job-priority=70", "Job-Priority=70"):
        station("print", "chart", "--to", "cups:q", "--option", option).ok()
    assert (len(cups.spooled()), last_print(load_chart("chart")).options["job-priority"]) == (2, "70")
    station("print", "chart", "--to", "cups:q", "--option", "Nonsense=1").fails(2, "no option Nonsense")


def test_a_queue_is_also_found_at_the_address_of_cups_3(mocker):
    def answer(*command):
        is_there = any(word.endswith("/ipp/print/q") for word in command)
        test = {"StatusCode": "successful-ok", "ResponseAttributes": [{}, {"printer-name": "q"}]}
        said = plistlib.dumps({"Tests": [test if is_there else {"StatusCode": "client-error-not-found"}]})
        return subprocess.CompletedProcess(command, 0, b"/cups.sock" if command[0] == "lpstat" else said, b"")

    mocker.patch("drivers.printers.cups._run", answer)
    assert CupsQueue("q").attributes() == {"printer-name": "q"}
