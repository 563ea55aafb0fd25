"""A person at a web browser."""

import threading
import webbrowser
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress

from charts.chart import Chart
from drivers.errors import DeviceError
from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from station.console import note, printable
from station.operators.answers import Choice
from station.operators.browser.board import Board, Json
from station.operators.browser.scene import Scenes
from station.operators.browser.server import serve
from station.operators.guided import GuidedOperator
from station.session.checks.finding import Finding
from station.session.operator import Answer, Jump, Poll, Prompt
from station.session.record import Record

_SECONDS_FOR_A_PAGE = 10  # for which a finished session waits for a page that is still opening or reloading
_SECONDS_AFTER_A_FAILURE = 1
_RESUMES = "Every reading is saved, and the same command goes on."
_NOT_TYPED = {"run the same command again": "measure again", "the same command": "measuring again"}
Onward = Mapping[str, str]  # a link's `label` and `href`


class BrowserOperator(GuidedOperator):
    """`start` is called with the chart once a session has opened, and must serve the board."""

    def __init__(self, board: Board, start: Callable[[Chart], None], attended: bool, sound: bool) -> None:
        super().__init__(attended)
        self._board, self._start, self._sound = board, start, sound
        self._scenes: Scenes | None = None
        self._number, self._status = 0, "working"
        self._rings = Counter(good=0, bad=0)  # counted, since a slow page skips scenes
        self._ending: Json | None = None
        self._patches: Mapping[int, object] = {}  # as of the latest prompt

    def follow(self, chart: Chart, record: Record) -> None:
        super().follow(chart, record)
        self._scenes = Scenes(record)
        self._draw(None)
        self._start(chart)

    def tell(self, message: str, warning: bool = False) -> None:
        super().tell(message, warning)
        note("warning: " * warning + printable(message))

    def place(self, prompt: Prompt, poll: Poll) -> Answer:
        if self._scenes:
            self._scenes.expect(prompt)
        return super().place(prompt, poll)

    def show(self, prompt: Prompt, lab: Floats, findings: list[Finding]) -> None:
        if self._scenes:
            self._scenes.note_reading(prompt, passed=not findings)
        super().show(prompt, lab, findings)

    def conclude(self, summary: list[str], following: str | None, onward: Onward | None = None) -> None:
        """Show how the session stands, and the next command. `onward` is a link to show in its place."""
        self._end(_outcome(self._view.record), summary, following, onward, _SECONDS_FOR_A_PAGE)

    def fail(self, error: BaseException, onward: Onward | None = None) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._end("stopped", [_RESUMES], None, onward, _SECONDS_AFTER_A_FAILURE)
        else:
            cause = str(error) if isinstance(error, InputError | DeviceError | OSError) else "The session broke off."
            lines = [cause] + [_RESUMES] * ("same command" not in cause)
            self._end("failed", lines, None, onward, _SECONDS_AFTER_A_FAILURE)

    def _end(
        self, outcome: str, lines: list[str], following: str | None, onward: Onward | None, seconds: float
    ) -> None:
        if self._scenes is None or self._ending:
            return
        view = self._view
        view.prompt, view.task, view.choices, view.instruction = None, "end", (), ""
        self._number = self._board.open(())
        view.messages = []
        self._ending, self._status = {"outcome": outcome, "lines": lines, "next": following}, "ended"
        if onward:
            self._ending |= {"onward": dict(onward), "lines": list(map(_without_command, lines))}
        self._rings["bad"] += outcome in ("failed", "rejected")
        self._patches = self._scenes.patches(view)
        self._draw(None)
        self._board.wait_until_ending_seen(seconds)

    def _draw(self, line: str | None) -> None:
        if self._scenes:
            self._board.publish(self._scenes.scene(self._view) | self._own_state() | {"patches": self._patches})

    def _own_state(self) -> Json:
        rings = dict(self._rings) if self._sound else None
        return {"prompt": self._number, "status": self._status, "rings": rings, "ending": self._ending}

    def _ring(self, good: bool) -> None:
        self._rings["good" if good else "bad"] += 1
        self._publish_own_state()

    def _open(self, waits: bool) -> None:
        if self._scenes is None:
            raise InputError("the browser shows only sessions of a chart. Use the terminal for spot readings.")
        self._number = self._board.open(self._view.choices if waits else ())
        self._status = "waiting" if waits else "watching"
        self._patches = self._scenes.patches(self._view)
        self._draw(None)

    def _receive(self, seconds: float) -> Choice | Jump | None:
        return self._board.receive(seconds)

    def _close(self) -> None:
        self._board.open(())
        self._status = "working"
        self._publish_own_state()

    def _publish_own_state(self) -> None:
        if self._scenes:
            self._board.publish(self._board.scene | self._own_state())


def _outcome(record: Record | None) -> str:
    """`rejected` is a check that failed, and `failed` an error."""
    if record is None:
        return "stopped"
    if (verdict := record.verdict).failures:
        return "rejected"
    if not verdict:
        return "stopped" if record.complete < len(record.patches) else "open"
    return "flagged" if any(map(record.flags, record.by_row)) else "done"


def _without_command(line: str) -> str:
    """For a session that was started from a page."""
    for typed, clicked in _NOT_TYPED.items():
        line = line.replace(typed, clicked).replace(typed.capitalize(), clicked.capitalize())
    return line


@contextmanager
def browser_operator(
    on_address: Callable[[str], None], opens: bool = True, attended: bool = True, sound: bool = True
) -> Iterator[BrowserOperator]:
    """The page is served only once a session has opened, so that a command that cannot start opens no tab."""
    board = Board()
    with ExitStack() as stack:

        def start(chart: Chart) -> None:
            address = stack.enter_context(serve(board, chart))
            on_address(address)
            if opens:  # some browsers do not return until they are closed
                threading.Thread(target=_open_page, args=(address,), daemon=True).start()

        operator = BrowserOperator(board, start, attended, sound)
        try:
            yield operator
        except BaseException as error:
            operator.fail(error)
            raise
        operator.conclude([], None)


def _open_page(address: str) -> None:
    with suppress(webbrowser.Error):
        if webbrowser.open(address):
            return
    note("No browser could be started. Open the address in one on this computer.")
