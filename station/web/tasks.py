"""Long work, which goes on in a thread whether or not a page is open."""

import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from drivers.errors import DeviceError
from inkmodel.errors import InputError
from inkmodel.spelling import options_named_in, spelled
from station.clock import duration
from station.context import Cancelled, Context, Notice, Progress
from station.web.forms import FieldError, Form
from station.web.words import Labels

Work = Callable[[Context], str]  # gives the address of the page that follows
_SECONDS_TO_STOP = 5


@dataclass(eq=False)
class Task:
    key: str
    title: str
    back: str  # the page of its form, where an error is shown
    form: Form
    base: str
    following: str = ""
    notices: list[Notice] = field(default_factory=list)
    step: str = ""
    share: float | None = None
    site: Any = None  # the measuring page, once a session has opened
    is_measuring: bool = False
    ended: threading.Event = field(default_factory=threading.Event)
    cancelled: threading.Event = field(default_factory=threading.Event)
    skipped: threading.Event = field(default_factory=threading.Event)
    _began: tuple[float, float] = (0, 0)  # a step's first time and share

    def run(self, work: Work) -> None:
        context = Context(self._hear, self._track, self.cancelled.is_set, pause=self._pause, operator=self._operator)
        with spelled(Labels()):
            try:
                self.following = work(context)
            except Cancelled:
                context.notify("remark", "cancelled", f"Stopped: {self.title.rpartition(': ')[2].lower()}.")
            except (InputError, DeviceError, OSError) as error:
                named = [error.field] if isinstance(error, FieldError) else options_named_in(str(error))
                self.form.refuse(str(error), named)
            except Exception as error:
                traceback.print_exc()
                self.form.refuse(
                    f"This went wrong inside inkstation ({error}). Nothing was lost. Please report it.", []
                )
        self.ended.set()

    def cancel(self) -> None:
        self.cancelled.set()
        if self.site:
            self.site.board.stop()

    @property
    def address(self) -> str:
        """Of the page that shows how it stands."""
        if self.ended.is_set():
            page = self.following or self.back
            return f"{page}{'&' if '?' in page else '?'}after={self.key}"
        return self.root + ("measure/" if self.is_measuring else "")

    @property
    def root(self) -> str:
        """Of its own addresses. Unlike `address`, it does not change while a page is being drawn."""
        return f"{self.base}work/{self.key}/"

    @property
    def time_left(self) -> str:
        seconds, done = time.time() - self._began[0], (self.share or 0) - self._began[1]
        return f"About {duration(seconds / done * (1 - (self.share or 0)))} left" if done > 0 and seconds > 1 else ""

    def _hear(self, notice: Notice) -> None:
        self.notices.append(notice)
        if notice.level == "note":
            self.step, self.share = notice.message, None

    def _track(self, step: str, after: float) -> Progress:
        def show(share: float) -> None:
            if self.step != step:
                self._began = time.time(), share
            self.step, self.share = step, share

        return show

    def _pause(self, seconds: float) -> bool:
        return self.skipped.wait(seconds)

    @contextmanager
    def _operator(self, connection: object) -> Iterator[Any]:
        from station.operators.browser.board import Board
        from station.operators.browser.operator import BrowserOperator
        from station.operators.browser.server import MeasuringPage

        board, onward = Board(), {"label": "Go on", "href": self.root}

        def start(chart: Any) -> None:
            self.site, self.is_measuring = (
                MeasuringPage(board, chart, back=(self.title.rpartition(": ")[0], self.back)),
                True,
            )

        operator = BrowserOperator(board, start, attended=True, sound=True)
        try:
            yield operator
        except BaseException as error:
            self.is_measuring = False
            operator.fail(error, onward)
            raise
        self.is_measuring, self.step, self.share = False, "Judging the readings", None
        # Ending waits for the page to have shown it, which the work need not.
        threading.Thread(target=operator.conclude, args=([], None, onward), daemon=True).start()
        if self.cancelled.is_set():
            raise Cancelled


class Tasks:
    """The latest of each key."""

    def __init__(self) -> None:
        self._tasks: dict[str, Task] = {}
        self._lock = threading.Lock()

    def get(self, key: str) -> Task | None:
        return self._tasks.get(key)

    def running(self, key: str) -> Task | None:
        task = self.get(key)
        return task if task and not task.ended.is_set() else None

    def importing(self) -> list[Task]:
        """These have no medium yet, by which to find them."""
        return [task for key in list(self._tasks) if key.endswith("~bring") and (task := self.running(key))]

    def start(self, task: Task, work: Work) -> Task:
        """A second press of a button joins the work that the first began."""
        with self._lock:
            if running := self.running(task.key):
                return running
            self._tasks[task.key] = task
        threading.Thread(target=task.run, args=(work,), name=task.key, daemon=True).start()
        return task

    def cancel_all(self) -> None:
        """So that instruments are put away."""
        for task in list(self._tasks.values()):
            task.cancel()
            task.ended.wait(_SECONDS_TO_STOP if task.is_measuring else 0)
