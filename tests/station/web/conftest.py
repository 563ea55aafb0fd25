import os
import shutil
import sys
from pathlib import Path

import pytest

import inkstation as ink
from benchmarks._chromium import chromium
from station.operators.browser.serving import serve_application
from station.web.site import Site

SIZES = (1366, 768), (768, 1024)
_SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("body *")]
    .filter((part) => part.checkVisibility())
    .filter((part) => [...part.childNodes].some((one) => one.nodeType === 3 && one.data.trim()))
    .map((part) => parseFloat(getComputedStyle(part).fontSize) * (part.getScreenCTM?.().a ?? 1)))"""


@pytest.fixture(autouse=True)
def no_scheduler(tmp_path, monkeypatch):
    """The pages list printers, but never this machine's."""
    monkeypatch.setenv("CUPS_SERVER", str(tmp_path / "none.sock"))


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory, coarse_products):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STATION_HOME", str(folder := tmp_path_factory.mktemp("calibrated")))
        ink.calibrate("Rag <b>308</b>", printer="sim", instrument="eye-one", inks="CMY", patches=40, dpi=300, lpi=60)
    return folder


@pytest.fixture
def rag(calibrated, home):
    shutil.copytree(calibrated, home, dirs_exist_ok=True)
    return ink.open_medium("Rag <b>308</b>")


@pytest.fixture
def address(home):
    site = Site()
    with serve_application(site.application) as served:
        yield served
        site.tasks.cancel_all()


@pytest.fixture(scope="module")
def browser(program):
    with chromium(program("chromium")) as one:
        yield one


@pytest.fixture
def page(browser):
    """Any error in a script, and any refusal by the page's own policy, fails the test."""
    context, errors = browser.new_context(viewport={"width": 1366, "height": 768}, has_touch=True), []
    context.set_default_timeout(120_000)
    tab = context.new_page()
    tab.on("pageerror", lambda error: errors.append(error))
    tab.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
    yield tab
    context.close()
    assert errors == []


@pytest.fixture
def inspect(page):
    """Checks the screen that is showing, at both sizes. With SCREENSHOTS naming a folder, it saves them there."""
    axe = Path(sys.prefix, "axe/node_modules/axe-core/axe.min.js")
    if not axe.exists():
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)("axe-core is not installed")

    def check(name):
        for width, height in reversed(SIZES):
            page.set_viewport_size({"width": width, "height": height})
            if folder := os.environ.get("SCREENSHOTS"):
                page.wait_for_timeout(300)
                page.screenshot(path=f"{folder}/{name}-{width}.png")
            assert page.evaluate(_SMALLEST_TEXT) >= 11.95, name
            assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        page.evaluate(axe.read_text())
        found = page.evaluate("axe.run({iframes: false, resultTypes: ['violations']})")["violations"]
        assert [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")] == []
        assert " --" not in page.inner_text("body") and "`station" not in page.inner_text("body"), name

    return check
