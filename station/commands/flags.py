"""The command line's way of naming an option or a command."""

import os
import shlex
import subprocess
from typing import Any

from inkmodel.spelling import Spelling, Step

SHORT = {"output": "-o", "instrument": "-i", "yes": "-y", "count": "-n"}


def flag(name: str) -> str:
    return "--" + name.strip("_").replace("_", "-")


def command_line(step: Step) -> str:
    words = [word for name, value in step.options.items() for word in _words(SHORT.get(name, flag(name)), value)]
    return _quoted(["station", step.name, *map(str, step.arguments), *words])


class Flags(Spelling):
    def option(self, name: str, value: Any = None) -> str:
        return flag(name) if value is None else _quoted(_words(SHORT.get(name, flag(name)), value))

    def step(self, step: Step) -> str:
        return f"`{command_line(step)}`"


def _words(name: str, value: Any) -> list[str]:
    """A list repeats the flag."""
    if isinstance(value, list):
        return [word for one in value for word in _words(name, one)]
    if value is None or isinstance(value, bool):
        return [name] if value else []
    return [name, f"{value:g}" if isinstance(value, float) else str(value)]


def _quoted(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
