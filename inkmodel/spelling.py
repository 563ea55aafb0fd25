"""Naming an option or a command in a message, in the words of whichever front is in use.

A message says `option("ink_limit")`. The command line makes that `--ink-limit`, a job file its key, and the browser
its field's label. With no front in use it is a Python keyword.
"""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Step:
    """A command to suggest: its name, its arguments and its options. Values are as people type them, in percent."""

    name: str
    arguments: tuple[Any, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)


class Spelling:
    """Python's. A front overrides `option` and `step`."""

    def __init__(self) -> None:
        self.spelt: dict[str, str] = {}  # the options that messages have named, by their words

    def option(self, name: str, value: Any = None) -> str:
        return f"`{name}`" if value is None else f"`{name}={value!r}`"

    def step(self, step: Step) -> str:
        given = [self.option(name, value) for name, value in step.options.items() if name != "output"]
        return f"`{shlex.join(map(str, ['station', step.name, *step.arguments]))}`" + (
            f" with {', '.join(given)}" if given else ""
        )


_IN_USE: ContextVar[Spelling | None] = ContextVar("spelling", default=None)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[Spelling]:
    token = _IN_USE.set(spelling)
    try:
        yield spelling
    finally:
        _IN_USE.reset(token)


def spelling_in_use() -> Spelling:
    return _IN_USE.get() or Spelling()


def option(name: str, value: Any = None) -> str:
    """An option by its keyword, such as `ink_limit` or `for_`, and perhaps a value that has no unit to convert."""
    spelling = spelling_in_use()
    spelling.spelt[words := spelling.option(name, value)] = name
    return words


def command(name: str, /, *arguments: Any, **options: Any) -> str:
    """A command with options, such as `command("chart", "spread", inks="R,G,B")`."""
    return spelled_step(Step(name, arguments, options))


def spelled_step(step: Step) -> str:
    return spelling_in_use().step(step)


def options_named_in(message: str) -> list[str]:
    """The keywords of the options that `option` spelt for this message, in its order."""
    spelt = spelling_in_use().spelt
    return [
        name for _, name in sorted((message.index(words), name) for words, name in spelt.items() if words in message)
    ]
