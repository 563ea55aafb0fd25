"""`station open` in a process of its own, and a person at its pages."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page

from benchmarks._chromium import next_prompt
from benchmarks._timing import STATION


@contextmanager
def station_open() -> Iterator[tuple[subprocess.Popen[str], str]]:
    """The process and its address."""
    with subprocess.Popen([*STATION, "open", "--no-open"], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def settle(page: Page) -> None:
    """Wait until no page of progress is showing."""
    page.wait_for_url(lambda url: "/work/" not in url or url.endswith("/measure/"))


def press(page: Page, name: str, waits: bool = True) -> None:
    """A button or a link that leads to another page."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).or_(
            page.get_by_role("link", name=name, exact=True)
        ).last.click()
    if waits:
        settle(page)


def measure(page: Page, prompts: int = 1000) -> None:
    """Answer so many prompts with Space. If the session ends, go on to the page that follows."""
    number = None
    for _ in range(prompts):
        if (number := next_prompt(page, number)) is None:
            with page.expect_navigation():
                page.keyboard.press("Space")
            return settle(page)
        page.keyboard.press("Space")
    next_prompt(page, number)
