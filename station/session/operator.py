"""The `Operator` protocol: what a session asks of the person or program that places the instrument."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol, runtime_checkable

from charts.chart import Chart
from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Spectrum
from station.session.checks.finding import Finding
from station.session.record import Record

ATTEMPTS = 3  # at a suspect reading, before an unattended run keeps it with a flag


class Stopped(Exception):
    """The operator chose to stop. All that was read is saved."""


class Passing(str):
    """A message that is true only until the next of its kind, or the next reading."""


class Command(Enum):
    READ = auto()
    RETRY = auto()  # the patch or strip that was read last
    BACK = auto()
    SKIP = auto()
    ACCEPT = auto()  # the suspect reading, with a flag
    CALIBRATE = auto()


@dataclass(frozen=True)
class Jump:
    row: int
    whole_strip: bool = False  # on a strip chart: slide the row's strip, rather than read it as a spot


Scan = list[Spectrum]  # a strip's patches, in the order in which they were passed
Answer = Command | Jump | Spectrum | Scan  # the last two were taken with the instrument's own key
Poll = Callable[[], Spectrum | Scan | None]


@dataclass(frozen=True, eq=False)
class Prompt:
    """A request for one reading, or for one slide along a strip. Without a chart it is for a spot reading."""

    label: str
    done: int  # readings
    total: int
    seconds_left: float
    turn: int = 0
    rotations: int = 1
    purpose: str = "patch"
    is_check: bool = False  # the operator cannot go back or jump from it
    chart: Chart | None = None
    row: int = 0
    expected: Floats | None = None  # Lab
    marks: Callable[[], Mapping[int, str]] = dict  # by row: `read`, `flagged` or `skipped`
    findings: list[Finding] = field(default_factory=list)  # against the last attempt, which ACCEPT would keep
    attempt: int = 0
    on_table: bool = False  # the instrument places itself: do not wait
    strip: int | None = None  # to be slid. READ then waits for the instrument's button, which alone starts a scan
    backwards: bool = False  # this pass should go from right to left
    simulated_hand: bool = False  # READ makes it slide
    expected_colours: Callable[[list[int]], Floats] | None = None  # Lab of any rows, each without its own reading
    to_take_again: int = 0  # at a drift alarm: the readings that CALIBRATE, its remedy, asks for again
    recalibrates: bool = False  # READ comes after a new calibration, since `findings` blame the last
    can_retry: bool = True  # RETRY has something to read again. Of the checks, only a page's closing ones allow it
    by_pass: bool = False  # `turn` is the sheet's, not the instrument's

    @property
    def rows(self) -> list[int]:
        """The chart's rows that are asked for."""
        return self.chart.strips[self.strip] if self.chart and self.strip else [self.row]


class Operator(Protocol):
    """Any method that waits may raise `Stopped`."""

    @property
    def attended(self) -> bool:
        """Whether a person is there to sight points, or to put a sheet right."""

    def tell(self, message: str, warning: bool = False) -> None: ...

    def confirm(self, question: str) -> bool:
        """The default is yes."""

    def present(self, surface: str) -> None:
        """Put the instrument on its `white` or `black` reference."""

    def lay(self, page: int, degrees: int = 0) -> None:
        """Lay out a page's sheet, turned by so much."""

    def sight(self, what: str, at: tuple[float, float] | None) -> None:
        """Steer a table's sight onto something, which is at this page point if that is known."""

    def place(self, prompt: Prompt, poll: Poll) -> Answer:
        """Put the instrument on a patch, or before a strip. `poll` gives a reading once its key is pressed."""

    def show(self, prompt: Prompt, lab: Floats, findings: list[Finding]) -> None:
        """A reading, or a whole strip, is safely on disk. `lab` is that of `prompt.row`."""


@runtime_checkable
class Follower(Protocol):
    """An operator that shows the session as a whole."""

    def follow(self, chart: Chart, record: Record) -> None:
        """Called before the first prompt. The session keeps `record` up to date."""


@runtime_checkable
class Watcher(Protocol):
    """An operator that shows what goes on between prompts."""

    def working(self, headline: str, sentence: str) -> None:
        """Called as often as there is news. May raise `Stopped`."""


def working(operator: Operator, headline: str, sentence: str) -> None:
    if isinstance(operator, Watcher):
        operator.working(headline, sentence)
