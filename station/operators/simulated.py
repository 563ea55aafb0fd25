"""A simulated hand, which does on the simulated bench whatever the operator is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from charts.chart import Chart
from inkmodel.arrays import Floats
from simulators.bench import Bench, Card, Pose, Slide, Surface
from simulators.printer import VirtualPrinter
from station.clock import Clock, SimulatedClock
from station.connection import Connection
from station.session.checks.finding import Finding
from station.session.operator import Answer, Command, Follower, Operator, Poll, Prompt, working
from station.session.record import Record


@dataclass
class World:
    """All that `--port sim` simulates. Change it to stage a mishap.

    >>> world = ink.World(printer=ink.VirtualPrinter(seed=3), placing_mm=0.1)
    >>> ink.measure(chart, "spectrolino", "sim", "other-session", world=world).complete
    83
    """

    printer: VirtualPrinter = field(default_factory=VirtualPrinter)
    bench: Bench = field(default_factory=lambda: Bench(Card()))
    clock: Clock = field(default_factory=SimulatedClock)
    seed: int = 0
    placing_mm: float = 0.3  # the hand's error along each axis, as a standard deviation
    slip_rate: float = 0  # the share of placings that go to a wrong spot
    turns_sensor: bool = True  # False takes every rotation at 0°
    pose: Pose = field(default_factory=lambda: Pose((1.5, -1), 0.4))  # how sheets are laid on a table
    printed_at: float | None = None  # on `clock`; None for ink that is long dry
    sheet_for: Callable[[int], Surface | None] | None = None  # by page, in place of the printer's
    on_connect: Callable[[Connection], None] = lambda connection: None  # the moment to inject faults
    # The shares of slides that go against the direction asked for, along another strip, too fast, that begin on the
    # first patch, and that end in the next strip.
    backwards_rate: float = 0
    wrong_strip_rate: float = 0
    too_fast_rate: float = 0
    late_rate: float = 0
    drift_rate: float = 0

    def __post_init__(self) -> None:
        self.bench.now = self.clock.now


class SimulatedHand:
    """Wraps the operator who answers the prompts."""

    def __init__(self, inner: Operator, world: World, connection: Connection, chart: Chart | None = None) -> None:
        assert connection.simulation is not None
        self._inner, self._world, self._chart = inner, world, chart
        self._kind, self._simulation = connection.kind, connection.simulation
        self._rng = np.random.default_rng([world.seed, 7])
        self._page: int | None = None

    @property
    def attended(self) -> bool:
        return self._inner.attended

    def follow(self, chart: Chart, record: Record) -> None:
        if isinstance(self._inner, Follower):
            self._inner.follow(chart, record)

    def tell(self, message: str, warning: bool = False) -> None:
        self._inner.tell(message, warning)

    def working(self, headline: str, sentence: str) -> None:
        working(self._inner, headline, sentence)

    def confirm(self, question: str) -> bool:
        return self._inner.confirm(question)

    def present(self, surface: str) -> None:
        self._inner.present(surface)

    def show(self, prompt: Prompt, lab: Floats, findings: list[Finding]) -> None:
        self._inner.show(prompt, lab, findings)

    def lay(self, page: int, degrees: int = 0) -> None:
        self._inner.lay(page, degrees)
        world = self._world
        if self._chart and page != self._page:
            printed_at = world.printed_at
            age = None if printed_at is None else lambda: world.clock.now() - printed_at
            world.bench.sheet = (
                world.sheet_for(page) if world.sheet_for else world.printer.print(self._chart, page, age)
            )
            world.bench.pose, self._page = world.pose, page

    def sight(self, what: str, at: tuple[float, float] | None) -> None:
        self._inner.sight(what, at)
        bench = self._world.bench
        if at and bench.sheet:
            self._simulation.device.aim(*self._rng.normal(bench.pose.on_table(*at, bench.sheet.size_mm), 0.15))

    def place(self, prompt: Prompt, poll: Poll) -> Answer:
        world = self._world
        if prompt.chart and prompt.strip:
            return self._slide(prompt.chart, prompt, poll)
        if prompt.chart and not prompt.on_table:
            slips = world.slip_rate and self._rng.random() < world.slip_rate
            aim = self._wrong_spot(prompt.chart, prompt.row) if slips else prompt.chart.centres[prompt.row]
            x, y = self._rng.normal(aim, world.placing_mm).tolist()
            world.bench.position = x, y
        world.bench.turn = 90 * prompt.turn * world.turns_sensor
        answer = self._inner.place(prompt, poll)
        if answer is Command.READ:
            if isinstance(world.clock, SimulatedClock):
                world.clock.sleep(self._kind.seconds_per_reading)
            if not self._kind.host_triggered:
                self._simulation.press_key()
        return answer

    def _slide(self, chart: Chart, prompt: Prompt, poll: Poll) -> Answer:
        world = self._world
        world.bench.slide, world.bench.turn = self._stroke(chart, prompt), 0
        answer = self._inner.place(replace(prompt, simulated_hand=True), poll)
        if answer is Command.READ:
            if isinstance(world.clock, SimulatedClock) and self._kind.strips:
                world.clock.sleep(self._kind.strips.seconds_per_strip)
            self._simulation.press_key()
        return answer

    def _stroke(self, chart: Chart, prompt: Prompt) -> Slide:
        """From the middle of one bare end to the middle of the other, with whatever mishaps chance brings."""
        world, rng, layout = self._world, self._rng, chart.manifest.strips
        assert layout is not None
        (left, y), (right, _) = chart.centres[[prompt.rows[0], prompt.rows[-1]]].tolist()
        edge = float(chart.sizes[prompt.row]) / 2 + layout.spacer_mm
        start, end = (left - edge - 0.6 * layout.lead_mm, y), (right + edge + 0.6 * layout.trail_mm, y)
        slide = Slide(start, end).shifted(rng.normal(0, world.placing_mm))
        rates = world.backwards_rate, world.wrong_strip_rate, world.too_fast_rate, world.late_rate, world.drift_rate
        backwards, wrong_strip, too_fast, late, drifts = (rng.random(len(rates)) < rates).tolist()
        others = np.unique(chart.centres[chart.rows_on(chart.page_of[prompt.row]), 1]) - y
        others = others[np.abs(others) > 1]
        slide = slide.backwards() if backwards != prompt.backwards else slide
        if wrong_strip and len(others):
            nearness = others**-2.0  # mostly a neighbour
            slide = slide.shifted(float(rng.choice(others, p=nearness / nearness.sum())))
        if drifts:
            slide = slide.drifting(
                float(min(rng.permutation(others), key=lambda mm: round(abs(mm)), default=layout.width_mm))
            )
        slide = slide.too_fast() if too_fast else slide
        return slide.late(edge + 0.6 * layout.lead_mm) if late else slide

    def _wrong_spot(self, chart: Chart, row: int) -> Floats:
        """Mostly a neighbour; else the hand does not move, lands on the margin, or takes the sheet upside down."""
        here, others = (
            chart.centres[row],
            chart.centres[[other for other in chart.rows_on(chart.page_of[row]) if other != row]],
        )
        apart = np.linalg.norm(others - here, axis=1)
        neighbour = self._rng.choice(others[apart <= 1.5 * apart.min()])
        spots = np.array([neighbour, self._world.bench.position, (5, here[1]), chart.manifest.page_mm - here])
        return self._rng.choice(spots, p=[0.65, 0.2, 0.1, 0.05])
