"""The operator of an unattended run: every prompt gets its default answer."""

import sys
from typing import TextIO

from inkmodel.arrays import Floats
from station.operators import messages
from station.session.checks.finding import Finding
from station.session.operator import ATTEMPTS, Answer, Command, Poll, Prompt


class AutomaticOperator:
    """Progress is a line per reading or, if `brief`, per tenth of the work. On a terminal it is one moving line.

    `announce` says each patch before it is read, for an instrument that a person triggers. Strips always are said.
    """

    attended = False

    def __init__(self, output: TextIO | None = None, brief: bool = False, announce: bool = False) -> None:
        self._output, self._brief, self._announce = output or sys.stderr, brief, announce
        self._tenth, self._bar = 0, ""

    def tell(self, message: str, warning: bool = False) -> None:
        self._draw("")
        print("warning: " * warning + message, file=self._output, flush=True)

    def working(self, headline: str, sentence: str) -> None:
        if self._output.isatty():
            self._draw(sentence)

    def confirm(self, question: str) -> bool:
        self.tell(f"{question} Yes.")
        return True

    def present(self, surface: str) -> None:
        """Nothing to wait for."""

    def lay(self, page: int, degrees: int = 0) -> None:
        if self._announce:
            self.tell(messages.sheet(page, degrees) + ".")

    def sight(self, what: str, at: tuple[float, float] | None) -> None:
        """The sight stays where it is."""

    def place(self, prompt: Prompt, poll: Poll) -> Answer:
        if prompt.attempt >= ATTEMPTS:
            if prompt.purpose == "patch":
                self.tell(f"{messages.target(prompt)} is kept with a flag.", warning=True)
            return Command.ACCEPT
        if self._announce or prompt.strip:
            self.tell(f"{messages.request(prompt)}. {messages.progress(prompt)}.")
        return Command.READ

    def show(self, prompt: Prompt, lab: Floats, findings: list[Finding]) -> None:
        share = min((prompt.done + 1) / prompt.total, 1)
        if findings or prompt.strip:
            self.tell(messages.result(prompt, lab, findings))
        elif self._output.isatty() and not self._announce:
            self._draw(f"[{'#' * int(24 * share):-<24}] {messages.progress(prompt)}" if share < 1 else "")
        elif not self._brief:
            self.tell(messages.result(prompt, lab, findings))
        elif int(10 * share) > self._tenth:
            self._tenth = int(10 * share)
            self.tell(f"  {prompt.done + 1} of {prompt.total} readings")

    def close(self) -> None:
        self._draw("")

    def _draw(self, bar: str) -> None:
        if bar or self._bar:
            self._output.write(f"\r{bar:<{len(self._bar)}}\r")
            self._output.flush()
        self._bar = bar
