"""The operator's page in Chromium. test_browser_server.py has what needs no browser."""

import itertools
import os
import pty
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks._chromium import chromium, next_prompt
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from inkmodel.files import read_table
from inkmodel.inks import CMYK, Inks
from simulators.bench import Card
from station.bench.session import measure, summary
from station.operators.browser.operator import browser_operator
from station.session.record import read_session

expect.set_options(timeout=30_000)
SMALL = PageSetup(page_mm=(100, 85))  # two rows of five
TEXT_SIZES = """() => [...document.querySelectorAll("body :not(title)")]
    .filter((one) => one.checkVisibility() && [...one.childNodes].some((node) => node.data?.trim()))
    .map((one) => parseFloat(getComputedStyle(one).fontSize) * (one.getScreenCTM?.().a ?? 1))"""
LISTEN = """window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { tones.push(this.frequency.value); start.call(this, when); };"""


@pytest.fixture(scope="module")
def browser(program):
    with chromium(program("chromium")) as launched:
        yield launched


class Tab:
    def __init__(self, page):
        self.page, self.find = page, page.locator

    def after(self, action):
        """Gives the headline of the prompt that follows."""
        before = next_prompt(self.page)
        action()
        next_prompt(self.page, before)
        return self.headline

    def press(self, key="Space", times=1):
        return [self.after(lambda: self.page.keyboard.press(key)) for _ in range(times)][-1]

    def press_until(self, headline):
        while self.headline != headline:
            assert next_prompt(self.page), f"{headline} never came"
            self.press()

    @property
    def headline(self):
        return self.page.evaluate("document.getElementById('headline').textContent")

    def patch(self, label):
        return self.find(f"[data-label={label}]")

    def centre(self, selector):
        box = self.find(selector).first.bounding_box()
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


@pytest.fixture
def tab(browser):
    """Opens an address. No page may raise an error, or ask for anything outside its own address."""
    problems = []
    with closing(browser.new_context(viewport={"width": 1000, "height": 600})) as context:
        context.add_init_script(LISTEN)

        def open_tab(address):
            page = context.new_page()
            page.on("pageerror", problems.append)
            page.on("request", lambda request: request.url.startswith(address) or problems.append(request.url))
            page.goto(address)
            next_prompt(page)
            return Tab(page)

        yield open_tab
    assert problems == []


@contextmanager
def command(chart, folder, *flags, stdin=subprocess.DEVNULL):
    words = ["measure", chart.folder, "-i", "spectrolino", "--port", "sim", "-o", folder, *flags]
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "station", *words], text=True, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def at_the_terminal(chart, folder, killed_at=None):
    with ExitStack() as stack:
        ours, theirs = pty.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        for line in stack.enter_context(command(chart, folder, "--no-sound", stdin=theirs)).stderr:
            if killed_at and line.startswith(f"Read {killed_at} "):
                return
            if "[space" in line:
                os.write(ours, b" ")


def test_space_alone_reads_a_chart_through_a_reload_and_a_kill_as_the_terminal_does(tab, chart, tmp_path):
    folder = tmp_path / "browser"
    with command(chart, folder, "--browser", "--no-open") as process:
        first = tab(process.stdout.readline().strip())
        first.press_until("F1")
        first.page.reload()
        expect(first.find("[data-mark=read]")).to_have_count(5)
        first.press_until("C2")
        process.kill()
        expect(first.find("#prompt")).to_contain_text("The command has died")
        expect(first.find("#ending")).to_contain_text("same command")
    with command(chart, folder, "--browser", "--no-open") as process:
        second = tab(process.stdout.readline().strip())
        expect(second.find("[data-mark=read]")).to_have_count(chart.labels.index("C2"))
        second.press_until("Done")
        expect(second.find("#summary")).to_contain_text("33 of 33 patches read")
        expect(second.find("#next")).to_contain_text(f"station fit {folder} -o ")
        assert process.wait(30) == 0
        assert "33 of 33 patches read" in process.stdout.read()
    assert second.headline == "Done"

    at_the_terminal(chart, tmp_path / "terminal", killed_at="C2")
    at_the_terminal(chart, tmp_path / "terminal")
    ours, theirs = (read_table(tmp_path / name / "measurements.txt") for name in ("browser", "terminal"))
    assert (ours.ids, ours.columns) == (theirs.ids, theirs.columns)
    assert np.array_equal(ours.spectra, theirs.spectra)
    assert [one.row for one in read_session(folder).readings.values() if one.purpose == "patch"] == list(range(33))


def test_keys_buttons_and_clicks_steer_from_either_of_two_tabs(tab, served_session, chart):
    session = served_session(chart)
    one, other = tab(session.address), tab(session.address)
    for _ in range(4):  # which must not count as further tabs
        other.page.reload()
        next_prompt(other.page)
    assert one.press(times=2) == "A1"
    one.patch("C3").click()
    expect(one.find("#notice")).to_contain_text("once this step is done")
    assert one.press("Enter") == "B1"
    expect(other.find("#headline")).to_have_text("B1")
    assert other.after(other.find("button[data-key=s]").click) == "C1"
    expect(one.patch("B1")).to_have_attribute("data-mark", "skipped")
    assert other.press() == "D1"  # and not `skip` again, as a button with the focus would
    other.page.close()

    assert one.after(one.patch("C3").click) == "C3"
    assert np.allclose(one.centre("#pointer rect"), one.centre("[data-label=C3]"), atol=1)
    assert [one.press("b"), one.press("r")] == ["B3", "C1"]
    one.page.keyboard.type("jq99\n")
    expect(one.find("#notice")).to_have_text("There is no patch Q99.")
    assert one.after(lambda: one.page.keyboard.type("jd2\n")) == "D2"
    one.page.keyboard.press("?")
    expect(one.find("#help")).to_contain_text("Calibrates again")
    one.page.keyboard.press("Space")  # only closes the help
    assert one.after(lambda: one.page.keyboard.down("Space")) == "E2"
    one.page.keyboard.down("Space")  # held
    assert one.press("c") == "White tile"
    assert one.press("q") == "Stopped"
    assert [chart.labels[reading.row] for reading in session.result().readings.values()] == ["A1", "C1", "D2"]


def test_a_suspect_looks_and_sounds_different_and_names_stay_text(tab, served_session, world):
    name = "<img src=x onerror=alert(1)>"
    chart = lay_out(spread(Inks((name, "M", "Y")), 3, 30), replace(SMALL, page_mm=(150, 110)))
    page = tab(served_session(chart).address)
    page.press_until("H3")
    assert set(page.page.evaluate("tones.splice(0)")) == {1320}
    expect(page.find("#chart")).to_contain_text(name)
    assert page.find("img").count() == 0

    sheet, world.bench.sheet = world.bench.sheet, Card()
    assert page.press() == "H3"
    assert page.page.evaluate("tones") == [196] * 3
    expect(page.find("#messages")).to_contain_text("H3 is suspect")
    expect(page.find("#verdict")).to_contain_text("suspect")
    assert page.find("#spectrum polyline").get_attribute("points").count(",") == 36
    page.press(times=2)
    expect(page.find("button[data-key=space]")).to_contain_text("accept with a flag")
    world.bench.sheet = sheet
    assert page.press() == "I3"
    expect(page.patch("H3").locator(".warning-sign")).to_be_visible()
    expected, measured = (half.get_attribute("fill") for half in page.patch("H3").locator("rect[fill]").all())
    assert expected != measured
    page.press_until("Done, with flags")
    expect(page.find("#summary")).to_contain_text("1 flagged")


def test_the_page_turns_with_the_sheet_and_the_dial_with_the_instrument(tab, served_session):
    chart = lay_out(spread(Inks(("K",)), patches=4), SMALL)
    page = tab(served_session(chart, rotations=4, by_pass=True, checks=False).address)
    assert np.sign((page.centre("[data-label=B1]") - page.centre("[data-label=A1]")).round()).tolist() == [1, 0]
    page.press_until("Turn")
    page.press()
    assert np.sign((page.centre("[data-label=B1]") - page.centre("[data-label=A1]")).round()).tolist() == [0, 1]
    assert page.centre("[data-label=A2]")[0] < page.centre("[data-label=A1]")[0]
    assert np.allclose(page.centre("#pointer rect"), page.centre("[data-label=A1]"), atol=1)
    assert np.allclose(page.centre("#paper image"), page.centre("#sheet"), atol=1)
    expect(page.find("[data-mark=read]")).to_have_count(0)

    page = tab(served_session(chart, rotations=4).address)
    page.press(times=3)
    expect(page.find("#dial")).to_have_attribute("aria-label", "Instrument at 90°")


def test_a_click_on_another_page_leads_to_its_strip(tab, served_session):
    chart = lay_out(spread(CMYK, patches=20), PageSetup(page_mm=(150, 80), strips=StripLayout()))
    page = tab(served_session(chart, "eye-one", checks=False).address)
    page.press_until("Strip 2")
    expect(page.find("#measured span")).to_have_count(len(chart.strips[1]))
    expect(page.find("#dial")).to_have_attribute("aria-label", "Slide right")
    page.find("[aria-label='Page 2']").click()
    assert page.after(page.patch("C3").click) == "Page 2"
    assert page.press() == "Strip 3"


def test_tiles_are_ringed_on_their_picture(tab, served_session, tiles_chart):
    page = tab(served_session(tiles_chart, checks=False).address)
    page.press_until("T1")
    assert np.allclose(page.centre("#pointer circle"), page.centre("[data-label=T1] circle"), atol=1)
    expect(page.find("#details")).to_contain_text(f"{tiles_chart.centres[1, 0]:.0f} mm from the left")


def test_a_table_is_watched_to_its_end(tab, served_session):
    session = served_session(lay_out(spread(CMYK, patches=20), PageSetup(patch_mm=7, gap_mm=1)), "spectroscan")
    page = tab(session.address)
    assert page.press() == "Done"
    expect(page.find("[data-mark=read]")).to_have_count(session.result().complete)
    assert page.page.evaluate("tones") == []


def test_keys_that_cannot_be_used_are_answered_and_the_jump_dialog_has_buttons(tab, served_session, chart):
    session = served_session(chart)
    page = tab(session.address)
    page.press_until("A1")
    page.page.keyboard.type("jC2\n")
    expect(page.find("#notice")).to_contain_text("You cannot jump")
    page.page.keyboard.press("x")
    expect(page.find("#notice")).to_contain_text("That key does nothing")
    assert page.press() == "B1"
    page.find("button[data-key=j]").click()
    page.find("#jump-cancel").click()
    page.find("button[data-key=j]").click()
    page.find("#label").fill("c3")
    assert page.after(page.find("#jump-go").click) == "C3"
    assert page.press("q") == "Stopped"
    assert (session.result().calibrations, len(session.result().readings)) == (1, 1)


@pytest.mark.parametrize(("at", "ending"), [("Drift", "Check failed"), ("A1", "Not finished")])
def test_a_stop_at_the_last_check_is_not_done(tab, served_session, world, at, ending):
    world.on_connect = lambda connection: setattr(connection.simulation.device, "drift_per_hour", 4)
    page = tab(served_session(lay_out(spread(Inks(("K",)), patches=6), SMALL)).address)
    page.press_until("B1")
    page.press_until(at)
    if at == "Drift":
        expect(page.find("button[data-key=space]")).to_contain_text("calibrate, then read")
    assert page.press("q") == ending
    expect(page.find("#summary")).to_contain_text("esume the session")


def test_the_ending_leads_onward_by_enter_and_names_no_command(tab, chart, tmp_path):
    def session():
        with browser_operator(address.set_result, opens=False) as operator:
            record = measure(chart, "spectrolino", "sim", tmp_path, operator=operator)
            operator.conclude(summary(record), "station fit", {"label": "Back to matte", "href": "#onward-page"})

    address = Future()
    with ThreadPoolExecutor() as threads:
        threads.submit(session)
        page = tab(address.result(60))
        page.press("q")
    expect(page.find("#onward")).to_be_focused()
    expect(page.find("#following")).to_be_hidden()
    expect(page.find("#summary")).not_to_contain_text("command")
    page.page.keyboard.press("Enter")
    page.page.wait_for_url("**#onward-page")


def test_no_text_is_under_12_pixels_and_no_labels_collide(tab, served_session, tiles_chart):
    session = served_session(tiles_chart, checks=False)
    page = tab(session.address)
    page.press_until("T2")
    for width, height in (768, 1024), (1366, 768):
        page.page.set_viewport_size({"width": width, "height": height})
        page.page.wait_for_function(f"() => Math.min(...({TEXT_SIZES})()) >= 12")
        boxes = [label.bounding_box() for label in page.find("#labels text").all()]
        assert len(boxes) > 2
        for one, other in itertools.combinations(boxes, 2):
            sides = (("x", "width"), ("y", "height"))
            assert any(one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at] for at, size in sides)
