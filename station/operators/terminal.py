"""A person at a terminal."""

import re
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from rich.console import Console, RenderableType, ScreenContext
from rich.control import Control

from charts.chart import Chart
from inkmodel.errors import InputError
from station.console import printable
from station.operators import answers
from station.operators.answers import Choice
from station.operators.display import help_screen, key_names, render
from station.operators.guided import GuidedOperator
from station.operators.keyboard import END_OF_INPUT, ReadKey, keyboard
from station.session.operator import Jump

_ENTER, _ESCAPE, _BACKSPACE = ("\n", "\r"), "\x1b", ("\x7f", "\b")
_SECONDS_TO_READ = 0.5  # a space that comes sooner after a refused `j` belongs to the label
_SAME_AS = dict.fromkeys(_ENTER, answers.SPACE) | {END_OF_INPUT: answers.STOP_KEY}


class TerminalOperator(GuidedOperator):
    """Draws on `display`, or prints plain lines if there is none."""

    def __init__(self, console: Console, read_key: ReadKey, display: ScreenContext | None, sound: bool) -> None:
        super().__init__()
        self._console, self._read_key, self._display, self._sound = console, read_key, display, sound
        self._typed, self._size, self._shows_help = deque[str](), console.size, False
        self._waits = self._typing_label = False

    def _open(self, waits: bool) -> None:
        self._waits = waits
        if waits:
            self._take_typed_ahead()
        self._draw(f"{self._view.instruction}  [{'  '.join(key_names(self._view))}]" if waits else None)

    def _take_typed_ahead(self) -> None:
        """A space typed ahead, as by a bouncing finger, would read the next patch in the old place.

        After other keys it is meant, but it still cannot say that the instrument or the sheet has been put in place.
        """
        while key := self._read_key(0):
            if _SAME_AS.get(key, key) != answers.SPACE or self._typed:
                self._typed.append(key)
            if key == END_OF_INPUT:
                break
        if self._view.task != "read":
            ahead = re.findall(r"(?i)j[^\r\n]*[\r\n]?|[^ \r\n]", "".join(self._typed))
            self._typed = deque("".join(ahead))

    def _receive(self, seconds: float) -> Choice | Jump | None:
        key = self._next_key(seconds)
        if key is None:
            if self._console.size != self._size:
                self._draw(None)
            return None
        ends_label, self._typing_label = self._typing_label and key in _ENTER, key.isdigit()
        if ends_label:  # of a label typed without `j`, whose letter may already have asked for a calibration
            return None
        key = _SAME_AS.get(key, key.lower())
        if key != answers.STOP_KEY and (self._shows_help or key == answers.HELP_KEY):
            self._shows_help = bool(self._display) and not self._shows_help
            self._draw(None)
            for name, meaning in () if self._display else answers.HELP:
                self._draw(f"{name:<6} {meaning}")
            return None
        choice = next((choice for choice in self._view.choices if key in choice.keys), None)
        if choice is answers.JUMP and self._view.prompt and self._view.prompt.chart:
            return self._choose_patch(self._view.prompt.chart)
        if choice is None:
            refusals = answers.refusals(self._view.choices)
            self._refuse(refusals.get(key, refusals[""]))
            if key == answers.JUMP_KEY and self._waits:
                self._read_line("No jump from here.", "Enter or Esc goes back", is_wanted=False)
                self._open(waits=True)
        return choice

    def _close(self) -> None:
        self._shows_help = False

    def _choose_patch(self, chart: Chart) -> Jump | None:
        question, example = answers.jump_question(chart)
        typed = self._read_line(question, f"type its label, such as {example}, then Enter")
        try:
            if typed:
                return answers.jump_to(chart, typed)
        except InputError as error:
            self.tell(str(error), warning=True)
        self._open(waits=True)
        return None

    def _read_line(self, question: str, keys: str, is_wanted: bool = True) -> str:
        """Empty if it is given up. One that is not wanted is read too, or its letters would be taken for commands."""
        before, typed, opened = self._view, "", time.monotonic()
        self._view = replace(before, instruction=question, keys=keys)
        self._draw(f"{question}  [{keys}]")
        while (key := self._next_key(1)) not in (*_ENTER, _ESCAPE, END_OF_INPUT):
            if key == answers.SPACE and not (is_wanted or typed) and time.monotonic() > opened + _SECONDS_TO_READ:
                break
            typed = typed[:-1] if key in _BACKSPACE else typed + (key.upper() if key and key.isalnum() else "")
            self._view.instruction = f"{question} {typed}"
            self._draw(None)
        self._view = before
        return typed if key in _ENTER else ""

    def _next_key(self, seconds: float) -> str | None:
        return self._typed.popleft() if self._typed else self._read_key(seconds)

    def _draw(self, line: str | None) -> None:
        self._size = self._console.size
        if self._display:
            with self._console:  # one write, from the top left, wherever a resize has left the cursor
                self._console.control(Control.home())
                self._display.update(self._screen())
        elif line:
            self._console.out(printable(line), highlight=False)

    def _screen(self) -> RenderableType:
        coloured = bool(self._console.color_system) and not self._console.no_color
        return help_screen(coloured) if self._shows_help else render(self._view, coloured, self._size)

    def _ring(self, good: bool) -> None:
        """One bell is good. Three quick ones are bad."""
        for ring in range((1 if good else 3) * self._sound):
            time.sleep(0.12 * (ring > 0))
            self._console.bell()


@contextmanager
def terminal_operator(sound: bool = True) -> Iterator[TerminalOperator]:
    """Takes over the terminal, and gives it back however the block ends."""
    console = Console(stderr=True)
    with ExitStack() as stack:
        read_key = stack.enter_context(keyboard())
        full_display = sys.stderr.isatty() and not console.is_dumb_terminal
        yield TerminalOperator(
            console, read_key, stack.enter_context(console.screen()) if full_display else None, sound
        )
