"""The conversation with a person, apart from where it is shown and how the answers arrive."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from charts.chart import Chart
from inkmodel.arrays import Floats
from station.operators import answers, messages
from station.operators.answers import Choice
from station.operators.view import View
from station.session.checks.finding import Finding
from station.session.operator import ATTEMPTS, Answer, Command, Jump, Passing, Poll, Prompt, Stopped
from station.session.record import Record

_POLL_SECONDS = 0.05
_MESSAGES_KEPT = 6
_READINGS_SHOWN_FOR = 15  # a message, where no answer clears it
_BUTTON_ONLY = "Only the instrument's button starts a scan. Hold it from bare paper to bare paper."


class GuidedOperator(ABC):
    """Unless `attended`, the person only watches: each prompt gets its default answer at once."""

    def __init__(self, attended: bool = True) -> None:
        self.attended, self._view = attended, View()
        self._ages: dict[str, int] = {}  # of the messages, in readings
        self._refusal = ""

    def follow(self, chart: Chart, record: Record) -> None:
        self._view.chart, self._view.record = chart, record

    def tell(self, message: str, warning: bool = False) -> None:
        self._note(message, warning)
        self._draw("warning: " * warning + message)
        if warning:
            self._ring(good=False)

    def working(self, headline: str, sentence: str) -> None:
        self._view.prompt, self._view.headline = None, headline
        self._pass_by("work", sentence)

    def confirm(self, question: str) -> bool:
        if self.attended and not any(warning for _, warning in self._view.messages):
            self._ring(good=False)  # the person's eyes are on the sheet, where the next reading would be lost
        return self._wait("confirm", question, answers.YES_OR_NO)

    def present(self, surface: str) -> None:
        self._wait(surface, f"{messages.reference(surface)}.")

    def lay(self, page: int, degrees: int = 0) -> None:
        self._view.page, self._view.degrees = page, degrees
        self._wait("lay", f"{messages.sheet(page, degrees)}.")

    def sight(self, what: str, at: tuple[float, float] | None) -> None:
        self._view.sight_at = at
        self._wait("sight", f"With the table's arrow keys, put the sight on {what}.")

    def place(self, prompt: Prompt, poll: Poll) -> Answer:
        self._view.prompt = prompt
        if prompt.chart:
            self._view.page = int(prompt.chart.page_of[prompt.row])
        if prompt.on_table or not self.attended:  # a long run must not stand waiting for a key
            doing = f"Reading {messages.target(prompt)}" if prompt.on_table else messages.request(prompt)
            self._pass_by("read", doing)
            answer: Answer = Command.READ if prompt.attempt < ATTEMPTS else Command.ACCEPT
        else:
            answer = self._ask_for_reading(prompt, poll)
        if answer is Command.ACCEPT and prompt.purpose == "patch":
            self.tell(f"{messages.target(prompt)} is kept with a flag.")
        return answer

    def show(self, prompt: Prompt, lab: Floats, findings: list[Finding]) -> None:
        self._view.last = prompt, lab, not findings
        outdated = [messages.suspicion(prompt, finding) for finding in prompt.findings]  # still shown on a table
        self._ages = {text: self._ages.get(text, 0) + 1 for text, _ in self._view.messages}
        self._drop(lambda text: text in outdated or isinstance(text, Passing) or self._ages[text] > _READINGS_SHOWN_FOR)
        for finding in findings:
            self._note(messages.suspicion(prompt, finding), warning=True)
        self._draw(messages.result(prompt, lab, findings))
        if findings or not prompt.on_table:
            self._ring(good=not findings)

    @abstractmethod
    def _draw(self, line: str | None) -> None:
        """Show the view. `line` is its news, for where only lines can be shown."""

    @abstractmethod
    def _ring(self, good: bool) -> None: ...

    @abstractmethod
    def _open(self, waits: bool) -> None:
        """Show the view's question, and take answers to it from now on."""

    @abstractmethod
    def _receive(self, seconds: float) -> Choice | Jump | None:
        """One of the view's choices or a jump, if the person gives one in this time."""

    @abstractmethod
    def _close(self) -> None:
        """Take no more answers to the question."""

    def _ask_for_reading(self, prompt: Prompt, poll: Poll) -> Answer:
        if poll() is not None:  # pressed before this patch was asked for, so it could be of anything
            self.tell("A reading that came before its prompt was not used.", warning=True)
        with self._asking("read", messages.instruction(prompt, self._view.degrees), answers.choices(prompt)):
            while (reading := poll()) is None:
                given = self._choice(_POLL_SECONDS)
                if isinstance(given, Jump):
                    return given
                if given and isinstance(given.answer, Command):
                    return given.answer
                if given:
                    self.tell(_BUTTON_ONLY)
            return reading

    def _wait(self, task: str, instruction: str, choices: tuple[Choice, ...] = answers.GO_ON) -> bool:
        self._view.prompt = None
        if not self.attended:
            self._pass_by(task, instruction)
            return True
        with self._asking(task, instruction, choices):
            while not isinstance(given := self._choice(_POLL_SECONDS), Choice):
                pass
            return bool(given.answer)

    def _pass_by(self, task: str, instruction: str) -> None:
        """Show what is going on, and look only for a stop."""
        self._view.task, self._view.instruction, self._view.choices = task, instruction, (answers.STOP,)
        self._open(waits=False)
        self._choice(0)

    @contextmanager
    def _asking(self, task: str, instruction: str, choices: tuple[Choice, ...]) -> Iterator[None]:
        self._view.task, self._view.instruction, self._view.choices = task, instruction, choices
        self._drop(lambda text: text == self._refusal)
        self._open(waits=True)
        try:
            yield
        finally:
            self._view.messages.clear()
            self._close()

    def _choice(self, seconds: float) -> Choice | Jump | None:
        if (given := self._receive(seconds)) is answers.STOP:
            raise Stopped
        return given

    def _note(self, message: str, warning: bool) -> None:
        self._drop(lambda text: text == message or (isinstance(text, Passing) and isinstance(message, Passing)))
        self._view.messages = [*self._view.messages, (message, warning)][-_MESSAGES_KEPT:]
        self._ages[message] = 0

    def _refuse(self, message: str) -> None:
        """Answer a key that cannot be used, in place of the last such answer."""
        self._drop(lambda text: text == self._refusal)
        self._refusal = message
        self.tell(message)

    def _drop(self, is_outdated: Callable[[str], bool]) -> None:
        self._view.messages = [one for one in self._view.messages if not is_outdated(one[0])]
