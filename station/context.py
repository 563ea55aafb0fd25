"""What an operation has of its front: a way out for notices and progress, cancellation, and an operator."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from inkmodel.spelling import options_named_in

if TYPE_CHECKING:
    from inkmodel.concerns import Concern

Level = Literal["note", "remark", "warning", "serious"]  # a note is on progress, and a remark on the result
Progress = Callable[[float], None]  # called with the share that is done


class Cancelled(Exception):
    """The user called the work off. What was finished is kept."""


@dataclass(frozen=True)
class Notice:
    level: Level
    kind: str
    message: str
    option: str | None = None  # the keyword of the option that would help

    def __str__(self) -> str:
        return self.message if self.level in ("note", "remark") else f"{self.level}: {self.message}"


@dataclass(frozen=True)
class Question:
    """Without `choices`, the answer is yes or no."""

    text: str
    default: Any
    choices: tuple[Any, ...] = ()


def _sleep(seconds: float) -> bool:
    time.sleep(seconds)
    return False


@dataclass(frozen=True)
class Context:
    """As it stands it shows nothing. `track` is given a task's name, and the seconds after which to show progress."""

    hear: Callable[[Notice], None] = lambda notice: None
    track: Callable[[str, float], Progress] = lambda task, after: lambda done: None
    is_cancelled: Callable[[], bool] = lambda: False
    ask: Callable[[Question], Any] = lambda question: question.default
    pause: Callable[[float], bool] = _sleep  # for so many seconds at most; true if the user cuts the whole wait short
    operator: Any = None  # see `station.bench.session.OperatorSource`
    world: Any = None  # the simulated bench's `World`
    notices: list[Notice] = field(default_factory=list)

    def notify(self, level: Level, kind: str, message: str) -> None:
        self.notices.append(notice := Notice(level, kind, message, next(iter(options_named_in(message)), None)))
        self.hear(notice)

    def note(self, message: str) -> None:
        self.notify("note", "progress", message)

    def warn(self, kind: str, *messages: str) -> None:
        for message in messages:
            self.notify("warning", kind, message)

    def raise_concerns(self, concerns: Iterable["Concern"]) -> None:
        for concern in concerns:
            self.notify("serious" if concern.serious else "warning", concern.kind, concern.message)

    def stop_if_cancelled(self) -> None:
        if self.is_cancelled():
            raise Cancelled

    def progress(self, task: str, after: float = 2) -> Progress:
        show = self.track(task, after)

        def report(done: float) -> None:
            self.stop_if_cancelled()
            show(done)

        return report

    def wait(self, task: str, seconds: float) -> None:
        """By the time of day, so that a computer's sleep counts too."""
        until, report = time.time() + seconds, self.progress(task, 0)
        while (left := until - time.time()) > 0:
            report(1 - left / seconds)
            if self.pause(min(left, 0.25)):
                return
