"""The context of the fronts that have a console: notices and progress on standard error, and an operator."""

import codecs
import io
import os
import sys
import time
from dataclasses import replace
from typing import Any

import click

from station.context import Context, Notice, Question

_IN_ASCII = {"Δ": "d", "×": "x", "°": " deg", "−": "-", "±": "+/-", "…": "...", "→": "->"}


def note(message: str) -> None:
    """Progress, on standard error."""
    click.echo(message, err=True)


class Progress:
    """Called with the share that is done. Says a line for each tenth, once the work has taken `after` seconds."""

    def __init__(self, label: str, after: float = 2) -> None:
        self._label, self._start, self._tenths = label, time.monotonic() + after, 0

    def __call__(self, done: float) -> None:
        if int(10 * done) > self._tenths and time.monotonic() >= self._start:
            self._tenths = int(10 * done)
            note(f"{self._label}: {10 * self._tenths} %")


def console_context(shows_remarks: bool = True) -> Context:
    def hear(notice: Notice) -> None:
        if shows_remarks or notice.level != "remark":
            note(printable(str(notice)))

    return Context(hear, Progress)


def attended(operation: Any, request: Any, context: Context, default_yes: bool = False) -> Any:
    """Run an operation. One that measures gets the operator whom its request asks for."""
    if "yes" not in vars(request):
        return operation(request, context)
    from station.operators.choose import with_operator

    if not (default_yes or request.yes) and sys.stdin is not None and sys.stdin.isatty():
        context = replace(context, ask=_ask, pause=_Pause())
    return with_operator(operation, request, context, default_yes)


def _ask(question: Question) -> Any:
    if not question.choices:
        return click.confirm(printable(question.text), question.default, err=True)
    choices = {str(one): one for one in question.choices} | {"unsure": question.default}
    return choices[click.prompt(printable(question.text), "unsure", type=click.Choice(choices), err=True)]


class _Pause:
    _is_explained = False

    def __call__(self, seconds: float) -> bool:
        from station.operators.keyboard import keyboard

        if not self._is_explained:
            note("Press Enter to measure now. Or leave with Ctrl-C, and run the same command later.")
            self._is_explained = True
        with keyboard() as read_key:
            return read_key(seconds) in ("\r", "\n")


def printable(text: str) -> str:
    """A file's text as one line that cannot drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def choose_encoding() -> None:
    """Redirected output is UTF-8, where Windows would take a code page without Δ. A console without it shows `dE94`."""
    codecs.register_error("inkstation", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors="inkstation")


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_IN_ASCII.get(letter, "?") for letter in error.object[error.start : error.end]), error.end
