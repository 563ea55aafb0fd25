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
    "saved": "Folder of saved readings",
    "intent": "Rendering intent",
    "again": "Print a new sheet",
    "force": "Print anyway",
    "redo": "Read again",
    "condition": "Measurement condition",
    "no_checks": "Checks",
}
_BUTTONS = {"recheck": "Recheck", "calibrate": "Calibrate", "measure": "Go on measuring", "doctor": "This computer"}
_BUTTONS |= {"media": "Media", "print": "Print", "update": "Update", "restore": "Restore", "chart": "New medium"}
INSTRUMENTS = {
    "eye-one": "Eye-One (i1Pro)",
    "i1pro2": "i1Pro 2",
    "i1pro3": "i1Pro 3",
    "i1pro3-plus": "i1Pro 3 Plus",
    "i1studio": "i1Studio",
    "colormunki": "ColorMunki",
    "cr30": "CHNSpec CR30",
    "spectrolino": "Spectrolino",
    "spectroscan": "SpectroScan table",
    "mf45ir": "MF45IR",
    "drop": "Another, through its saved files",
}
# What each of doctor's subjects is needed for.
NEEDED_FOR = {"CUPS": "Printers", "printing": "Printers", "ArgyllCMS": "i1Pro and ColorMunki"}
NEEDED_FOR |= {"Eye-One": "i1Pro and ColorMunki", "serial ports": "Serial instruments"}


def label(name: str) -> str:
    return LABELS.get(name) or name.strip("_").replace("_", " ").capitalize()


class Labels(Spelling):
    def option(self, name: str, value: Any = None) -> str:
        values = ", ".join(map(str, value)) if isinstance(value, list) else value
        return f"“{label(name)}”" if value is None or value is True else f"“{label(name)}: {values}”"

    def step(self, step: Step) -> str:
        name = step.arguments[0] if step.name == "media" and step.arguments else step.name
        if step.options.get("again") or step.options.get("new"):
            return "“Print a new sheet”" if step.options.get("again") else "“Recalibrate”"
        return f"“{_BUTTONS.get(name, name.capitalize())}”"


def in_page_words(message: str) -> str:
    """As a sentence. Stored messages, such as a model's concerns, name commands as a terminal would."""
    text = re.sub(r"`station (\w+)[^`]*`", lambda found: Labels().step(Step(found[1])), message)
    text = re.sub(r"`([^`]*)`", r"“\1”", text)
    text = re.sub(r"[Tt]he same command", "the same button", text)
    text = re.sub(r"\b[CRK](,[MYKGB])+\b", lambda inks: inks[0].replace(",", ""), text)
    return text[:1].upper() + text[1:] if text.split(" ", 1)[0].isalpha() else text
