import io

import pytest

from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from charts.output import write_chart
from inkmodel.inks import CMYK
from station.bench.session import measure
from station.operators.automatic import AutomaticOperator
from station.operators.simulated import World
from station.session.settings import Settings


@pytest.fixture(scope="session")
def chart(tmp_path_factory):
    """One coarse page of 33 patches."""
    setup = PageSetup(page_mm=(150, 110), dpi=Resolution(200, 200), lpi=50)
    return write_chart(lay_out(spread(CMYK, 3, 30), setup), tmp_path_factory.mktemp("chart") / "c", ["tiff"])


@pytest.fixture(scope="session")
def strip_chart(tmp_path_factory):
    """Four strips of eight."""
    setup = PageSetup(page_mm=(140, 110), dpi=Resolution(150, 150), lpi=50, strips=StripLayout())
    return write_chart(lay_out(spread(CMYK, 3, 29), setup), tmp_path_factory.mktemp("strips") / "c", ["tiff"])


class Scripted(AutomaticOperator):
    """`script(prompt, number)` runs before each reading. What it returns, if anything, is the answer."""

    def __init__(self, script):
        self.output = io.StringIO()
        super().__init__(self.output)
        self.script, self.prompts, self.sheets = script, [], []

    def lay(self, page, degrees=0):
        self.sheets.append((page, degrees))

    def place(self, prompt, poll):
        self.prompts.append(prompt)
        return self.script(prompt, len(self.prompts)) or super().place(prompt, poll)


@pytest.fixture
def world():
    return World()


@pytest.fixture
def run(chart, world, tmp_path):
    """Measures into one session folder. `run.operator` is the last operator."""

    def measure_once(
        script=lambda prompt, number: None, instrument="spectrolino", chart=chart, options=None, **settings
    ):
        measure_once.operator = Scripted(script)
        folder = tmp_path / "session"
        return measure(chart, instrument, "sim", folder, Settings(**settings), measure_once.operator, options, world)

    return measure_once
