"""What a person may answer to each prompt, and with which keys. The terminal and the browser offer the same."""

from dataclasses import dataclass

from charts.chart import Chart
from inkmodel.errors import InputError
from station.session.operator import ATTEMPTS, Command, Jump, Prompt

SPACE, JUMP_KEY, STOP_KEY, HELP_KEY = " ", "j", "q", "?"


@dataclass(frozen=True)
class Choice:
    keys: str  # any of these gives it, and the first is shown
    label: str
    answer: Command | bool | None = None  # None if the key alone does not settle it

    @property
    def key_name(self) -> str:
        return "space" if self.keys[0] == SPACE else self.keys[0]


JUMP, STOP = Choice(JUMP_KEY, "jump"), Choice(STOP_KEY, "stop")
GO_ON = (Choice(SPACE, "go on", True), STOP)
YES_OR_NO = (Choice(SPACE + "y", "yes", True), Choice("n", "no", False), STOP)
HELP = (
    ("space", "Gives the first answer. Enter does too, and the instrument's key reads"),
    ("r", "Reads the last patch or strip again"),
    ("b", "Goes back a patch or strip"),
    ("s", "Skips. What was skipped is offered again at the end"),
    ("j", "Jumps to a patch, such as C4, or to a strip, such as 3"),
    ("a", "Accepts a suspect reading, with a flag"),
    ("c", "Calibrates again. At a drift alarm, the affected patches are then read again"),
    ("q", "Stops. Every reading is saved, and you can resume later"),
)


def choices(prompt: Prompt) -> tuple[Choice, ...]:
    """Space gives what an unattended run would answer: a reading, until one has been suspect three times.

    At a drift alarm it gives the remedy at once.
    """
    needs_button = bool(prompt.strip) and not prompt.simulated_hand
    verb, read = "slide" if prompt.strip else "read", None if needs_button else Command.READ
    steers = bool(prompt.chart) and not prompt.is_check
    again = f"calibrate and {verb} again" if prompt.recalibrates else f"{verb} again"
    accept = "accept with a flag"
    if prompt.to_take_again:
        remedy = Choice(SPACE + "c", f"calibrate, then read {prompt.to_take_again} again", Command.CALIBRATE)
        return remedy, Choice("r", "check again", read), Choice("a", "keep them with flags", Command.ACCEPT), STOP
    if not prompt.findings:
        retries = bool(prompt.chart) and prompt.can_retry
        first = [Choice(SPACE, verb, read), *[Choice("r", "retry last", Command.RETRY)] * retries]
    elif prompt.attempt < ATTEMPTS:
        first = [Choice(SPACE + "r", again, read), Choice("a", accept, Command.ACCEPT)]
    else:
        first = [Choice(SPACE + "a", accept, Command.ACCEPT), Choice("r", again, read)]
    steering = [Choice("b", "back", Command.BACK), Choice("s", "skip", Command.SKIP), JUMP] * steers
    return (*first, *steering, Choice("c", "calibrate", Command.CALIBRATE), STOP)


def refusals(offered: tuple[Choice, ...]) -> dict[str, str]:
    """The answer to each key that cannot be used now. That to any other key is under the empty one."""
    if offered in ((), (STOP,)):
        return {"": "Nothing is asked of you now. You can only stop."}
    later = {"r": "retry", "b": "go back", "s": "skip", JUMP_KEY: "jump", "c": "calibrate"}
    said = {key: f"You cannot {verb} at this step. Finish it first." for key, verb in later.items()}
    said |= {"r": "There is nothing to retry yet."} if JUMP in offered else {}
    said |= {
        "a": "There is no suspect reading to accept.",
        "": f"That key does nothing now. {HELP_KEY} lists the keys.",
    }
    return {key: words for key, words in said.items() if not key or not any(key in one.keys for one in offered)}


def is_offered(choice: Choice) -> bool:
    """A slide is not: only the instrument's button starts one."""
    return choice.answer is not None or choice in (JUMP, STOP)


def jump_question(chart: Chart) -> tuple[str, str]:
    """The question, and an example of its answer."""
    if chart.strips:
        return "Jump to which strip or patch?", "3 for a strip or C4 for one patch as a spot"
    return "Jump to which patch?", "T4" if chart.manifest.picture else "C4"


def jump_to(chart: Chart, typed: str) -> Jump:
    label = typed.strip().upper()
    if label in chart.labels:
        return Jump(chart.labels.index(label))
    if label in map(str, chart.strips):
        return Jump(chart.strips[int(label)][0], whole_strip=True)
    raise InputError(f"There is no {'strip' if chart.strips and label.isdigit() else 'patch'} {label}.")
