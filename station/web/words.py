"""The pages' way of naming an option or a command: by the label of its field or button."""

import re
from typing import Any

from inkmodel.spelling import Spelling, Step

LABELS = {
    "name": "Name",
    "new_name": "Name",
    "printer": "Printer",
    "for_": "Printer",
    "to": "Printer",
    "folder": "Hot folder",
    "option": "Driver options",
    "options": "Driver options",
    "like": "Start from",
    "patches": "How thorough",
    "page": "Paper size",
    "dpi": "Resolution",
    "lpi": "Screen ruling",
    "drying": "Drying time",
    "drift_limit": "Allowed drift",
    "from_": "File",
    "aim": "Reference",
    "again": "Print a new sheet",
    "force": "Print anyway",
    "redo": "Read again",
    "condition": "Measurement condition",
    "no_checks": "Checks",
}
_BUTTONS = {"recheck": "Recheck", "calibrate": "Calibrate", "measure": "Go on measuring", "doctor": "This computer"}
_BUTTONS |= {"media": "Media", "print": "Print", "update": "Update", "restore": "Restore", "chart": "Calibrate"}


def label(name: str) -> str:
    return LABELS.get(name) or name.strip("_").replace("_", " ").capitalize()


class Labels(Spelling):
    def option(self, name: str, value: Any = None) -> str:
        values = ", ".join(map(str, value)) if isinstance(value, list) else value
        return f"“{label(name)}”" if value is None or value is True else f"“{label(name)}: {values}”"

    def step(self, step: Step) -> str:
        name = step.arguments[0] if step.name == "media" and step.arguments else step.name
        if step.options.get("again") or step.options.get("new"):
            return "“Print a new sheet”" if step.options.get("again") else "“Calibrate anew”"
        return f"“{_BUTTONS.get(name, name.capitalize())}”"


def in_page_words(message: str) -> str:
    """As a sentence. Stored messages, such as a model's concerns, name commands as a terminal would."""
    text = re.sub(r"`station (\w+)[^`]*`", lambda found: Labels().step(Step(found[1])), message)
    text = re.sub(r"[Tt]he same command", "the same button", text)
    return text[:1].upper() + text[1:] if text.split(" ", 1)[0].isalpha() else text
