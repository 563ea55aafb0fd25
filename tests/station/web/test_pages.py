"""The whole station in Chromium, as a person would use it."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import inkstation as ink
from benchmarks._cups import DRIVERS, ppd_of, private_scheduler
from benchmarks._station import measure, press, settle, station_open
from benchmarks._timing import STATION
from simulators.print_faults import PrintFaults
from station.workflows import sheets

pytestmark = pytest.mark.usefixtures("coarse_products")


def text(page):
    return page.inner_text("main")


def choose_file(page, path, name):
    page.locator(f'[type="file"][name="{name}"]').set_input_files(path)


def download(page, name):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=name, exact=True).click()
    return waiting.value


def drop_picture(page, folder):
    x, y = np.meshgrid(np.linspace(0, 255, 300), np.linspace(0, 255, 200))
    Image.fromarray(np.dstack([x, y, 255 - x]).astype(np.uint8)).save(folder / "dusk <i>.jpg")
    press(page, "Picture")
    with page.expect_navigation():
        choose_file(page, folder / "dusk <i>.jpg", "image")
    settle(page)


def test_from_nothing_to_a_profile_through_a_kill(page, inspect, station, home):
    with station_open() as (server, address):
        page.goto(address)
        inspect("home-empty")
        assert subprocess.run([*STATION, "open", "--no-open"], capture_output=True, text=True).stdout == address + "\n"
        press(page, "Try the simulated bench")
        assert page.locator("img.sheet").evaluate("image => image.decode().then(() => image.naturalWidth)") > 500
        inspect("sheet-ready")
        press(page, "Print the sheet")
        measure(page, 3)
        inspect("measuring")
        saved = next(home.rglob("journal.jsonl")).read_bytes()
        assert b'"reading"' in saved
        server.kill()
        server.wait()
    with station_open() as (_, again):
        assert again == address
        page.reload()
        inspect("sheet-resumed")
        press(page, "Go on measuring")
        measure(page)
        assert text(page).count("Passed") == 1 and "Photoshop" in text(page)
        inspect("result")
        profile = download(page, "Download the profile")
        assert profile.suggested_filename == "Simulated bench v1.icc"
        station("info", profile.path()).ok()
        assert "Calibration report" in page.frame_locator("iframe").locator("h1").inner_text()
    assert next(home.rglob("journal.jsonl")).read_bytes().startswith(saved)
    assert len({json.loads(line)["title"] for line in next(home.rglob("prints.jsonl")).read_text().splitlines()}) == 1
    assert "good" in station("media").ok().out


def test_a_queue_from_a_new_medium_to_a_printed_picture(page, inspect, address, program, tmp_path):
    program("cupsd")
    if not (DRIVERS / "gutenprint.5.3").exists():
        pytest.skip("Gutenprint is not installed")
    with private_scheduler() as cups:
        cups.add("epson", ppd_of("escp2-et2750"))
        page.goto(address + "new")
        inspect("new")
        page.get_by_label("Name").fill("Matte")
        page.get_by_label("Printer", exact=True).select_option("cups:epson")
        page.get_by_label("Paper type").select_option("MediaType=Inkjet")
        page.get_by_label("Instrument", exact=True).select_option("spectroscan")
        page.get_by_label("Quick").check()
        expect(page.locator(".level", has_text="Quick")).to_contain_text(re.compile(r"1 sheet, about \d+ min"))
        page.get_by_text("More settings").click()
        page.get_by_label("Paper size").select_option("A5")
        page.get_by_label("Inks").fill("CMYK")
        page.get_by_label("Ink limit").fill("lots")
        for field, value in (("port", "no-such-port"), ("ink_limit", "280,0")):
            press(page, "Make the chart")
            assert page.locator(f"#{field}-note .error").is_visible() and page.input_value("#name") == "Matte"
            inspect(f"new-failed-{field}")
            page.fill(f"#{field}", value)
        page.get_by_label("Instrument", exact=True).select_option("eye-one")
        assert not page.locator("#port").is_visible()
        page.get_by_label("Simulate the instrument").check()
        press(page, "Make the chart")
        assert "passes the chart on unchanged" in text(page) and not cups.spooled()
        inspect("sheet-checked")
        press(page, "Print the sheet")
        measure(page)
        assert "Passed" in text(page) and len(cups.spooled()) == 1
        medium = ink.open_medium("matte")
        assert medium.settings["options"] == {"MediaType": "Inkjet"} and ink.load_model(medium).scope.ink_limit == 2.8

        drop_picture(page, tmp_path)
        page.get_by_label("Width").fill("900")
        expect(page.locator("#placing")).to_contain_text("900 × 600 mm, at 8 pixels to the inch. That does not fit")
        press(page, "Print")
        assert "does not fit" in page.inner_text("#width-note") and len(cups.spooled()) == 1
        page.get_by_label("Width").fill("40")
        page.get_by_label("Paper size").select_option("4x6in")
        press(page, "Print")
        page.reload()
        assert "was sent to epson" in text(page) and len(cups.spooled()) == 2
        assert '"MediaType":"Inkjet"' in next(medium.folder.glob(".pages/*/pages/prints.jsonl")).read_text()

        cups.add("epson", None, "StpInkType=CMYK")
        press(page, "Recheck and history")
        press(page, "Recheck")
        assert "not set as it was" in text(page) and "StpInkType" in text(page)


def test_recheck_update_and_go_back(page, inspect, address, rag, monkeypatch):
    page.goto(address)
    assert "Rag <b>308</b>" in text(page)
    for printer, said in (
        (ink.VirtualPrinter(), "Nothing has moved"),
        (ink.VirtualPrinter(scatter_mm=0.06, turbidity=(0.1,) * 3), "Colours have moved"),
    ):
        monkeypatch.setattr(sheets, "world_for", lambda simulated, printer=printer: ink.World(printer=printer))
        press(page, "Recheck")
        press(page, "Print the strip")
        measure(page)
        assert said in text(page) and "Dot gain" in text(page)
    inspect("history-drifted")
    press(page, "Media")
    inspect("home")
    press(page, "Update")
    assert "Version 2" in text(page)
    press(page, "Recheck and history")
    press(page, "Use version 1")
    assert ink.open_medium(rag.name).version == 1
    page.go_back()
    assert "Versions" in text(page)


def test_a_picture_a_colour_and_a_verification(page, inspect, address, rag, tmp_path):
    page.goto(f"{address}m/{rag.folder.name}/picture")
    inspect("picture-empty")
    (tmp_path / "broken.jpg").write_text("no picture")
    with page.expect_navigation():
        choose_file(page, tmp_path / "broken.jpg", "image")
    settle(page)
    assert page.inner_text("#image-note .error").startswith("broken.jpg: ")
    drop_picture(page, tmp_path)
    inspect("picture")
    page.get_by_text("out of gamut").tap()
    assert page.locator("img.marked").is_visible() and not page.locator("img.plain").is_visible()
    shown = np.array(Image.open(next(rag.folder.glob(".pages/*/proof.png"))))
    assert np.array_equal(shown, ink.proof(rag, tmp_path / "dusk <i>.jpg").pixels)

    page.get_by_label("Width").fill("50")
    with page.expect_navigation():
        page.get_by_label("Rendering intent").select_option("relative")
    settle(page)
    assert page.input_value("#width") == "50" and len(list(rag.folder.glob(".pages/*/proof.png"))) == 2

    press(page, "Colour")
    for typed, said in (("brick", "such as 48 36 24"), ("#0f0", "Most vivid"), ("60, 10, 10", "It can be printed")):
        page.get_by_label("Colour", exact=True).fill(typed)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert said in text(page) and page.input_value("#colour") == typed
        inspect(f"colour-{said.split()[0]}")
    recipe = [float(cell.removesuffix("%")) for cell in page.locator(".recipe td").all_inner_texts()]
    assert recipe == pytest.approx(100 * ink.separate(rag, [60, 10, 10]).coverages[0], abs=0.051)

    press(page, "Verify")
    press(page, "Verify")
    assert "Choose the reference" in page.inner_text("#aim-note")
    inspect("verify-failed")
    choose_file(page, rag.profile_file, "aim")
    press(page, "Verify")
    assert page.inner_text(".verdict h2") == "Passed"
    inspect("verify")


def test_bring_export_rename_remove_and_restore(page, inspect, address, rag, station):
    page.goto(f"{address}m/{rag.folder.name}/settings")
    inspect("settings")
    with page.expect_download() as exported:
        press(page, "Export")
    exported.value.save_as("rag.zip")
    station("media", "import", "rag.zip", "--name", "typed").ok()
    page.get_by_label("Name").fill("TYPED")
    press(page, "Rename")
    assert "already" in page.inner_text("#new_name-note")
    page.get_by_label("Name").fill("Café")
    press(page, "Rename")
    press(page, "Remove")
    assert page.locator(".media h2").all_inner_texts() == ["typed"]
    assert page.get_by_role("button", name="Restore Café").is_visible()
    press(page, "Import")
    inspect("bring")
    press(page, "Restore Café")

    cafe = ink.open_medium("café")
    for file, name, state in (
        ("rag.zip", "", "good"),
        (cafe.file("measurements.txt"), "m", "good"),
        (cafe.profile_file, "p", "unchecked"),
    ):
        press(page, "Import")
        choose_file(page, file, "from_")
        page.get_by_label("Name").fill("typed")
        press(page, "Import it")
        assert "already" in page.inner_text("#name-note")
        page.get_by_label("Name").fill(name)
        press(page, "Import it")  # the file is still there
        assert ink.open_medium(name or rag.name).state == state
    inspect("result-unchecked")
    press(page, "Recheck")
    assert "Choose its printer" in text(page) and "Readings of a recent print" in text(page)
    press(page, "This computer")
    inspect("computer")


def test_drying_can_be_left_cancelled_and_skipped(page, inspect, address, rag, tmp_path, monkeypatch):
    """The sheet goes to a hot folder, and dries by the real clock."""
    world_for = sheets.world_for
    monkeypatch.setattr(sheets, "world_for", lambda simulated: world_for(False))
    page.goto(address + "new")
    page.keyboard.press("Tab")
    while page.evaluate("document.activeElement.id") != "name":
        page.keyboard.press("Tab")
    for typed in ("Gloss", "Rag", "A RIP", str(tmp_path / "hot"), "", "", ""):
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    page.get_by_text("More settings").press("Enter")
    page.get_by_label("Simulate the instrument").press("Space")
    for is_there in (False, True):
        with page.expect_navigation():
            page.get_by_label("Hot folder").press("Enter")
        settle(page)
        assert ("There is no such folder" in text(page)) != is_there
        (tmp_path / "hot").mkdir(exist_ok=True)
    assert "21 patches" in text(page)
    press(page, "Print the sheet", waits=False)
    expect(page.locator("#left")).to_contain_text(re.compile("(59 min|1 h 00 min) left"), timeout=100_000)
    inspect("drying")
    press(page, "Media")
    press(page, "Show progress", waits=False)
    press(page, "Stop the timer")
    assert "It will be dry on" in text(page)
    inspect("sheet-drying")
    press(page, "Measure when it is dry", waits=False)
    press(page, "Skip the drying, and measure now")
    measure(page)
    assert "Passed" in text(page) and len(list(Path(tmp_path / "hot").iterdir())) == 3


def test_a_spoiled_sheet_and_the_limits_sheet(page, inspect, address, monkeypatch):
    spoiled = ink.World(printer=ink.VirtualPrinter(faults=PrintFaults(empty=("M",))))
    small = {"printer": "sim", "instrument": "spectroscan", "patches": 40, "dpi": 300, "lpi": 60}
    medium = ink.calibrate("empty", inks="CMY", world=spoiled, **small)
    page.goto(f"{address}m/{medium.folder.name}/")
    assert "cannot be trusted" in text(page)
    inspect("sheet-failed")

    medium = ink.calibrate("thin", ink_limit="auto", dry_run=True, **small | {"instrument": "eye-one"})
    page.goto(f"{address}m/{medium.folder.name}/")
    press(page, "Print the sheet")
    measure(page)
    inspect("sheet-limits")
    page.get_by_label("The last block").select_option("240")
    press(page, "Set the limit, and make the chart")
    assert "Ready to print" in text(page) and 200 <= int(re.search(r"up to (\d+) %", text(page))[1]) <= 240
