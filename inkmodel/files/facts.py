"""What keywords say about a whole table: its condition, ink names, ink limit and kind."""

import re
from dataclasses import replace
from typing import cast, get_args
from urllib.parse import quote, unquote

from inkmodel.errors import InputError
from inkmodel.files.cells import Cells, parse_number
from inkmodel.files.names import FACTS, canonical, key, without_condition
from inkmodel.inks import Inks, abbreviation
from inkmodel.table import Kind

Keywords = list[tuple[str, str]]
# Restated by the `Table`'s own fields, so that a copy could only go stale.
_CONSUMED = {
    *FACTS,
    *("PROCESSCOLOR_ID", "SPOT_ID", "COLOR_REP", "DEVICE_CLASS"),
    *("SPECTRAL_BANDS", "SPECTRAL_START_NM", "SPECTRAL_END_NM", "SPECTRAL_NORM"),
}
COLORIMETRY = ("ILLUMINANT", "ILLUMINATION_NAME", "OBSERVER", "OBSERVER_ANGLE", "WEIGHTING_FUNCTION")
_CONDITION = r"(?<![A-Za-z0-9])(M[0-3])(?![A-Za-z0-9])"
_INK_NAME = re.compile(r"InkName *= *'(.+?)'")  # in ProfileMaker's LGOMCCHANNEL keywords
_FILTERS = {r"UV.?(CUT|EX\w*)|^UV$|FILTER=UV\b": "M2", r"^POL|FILTER=POL": "M3"}


def values(cells: Cells, *wanted: str) -> list[str]:
    return [value for name, value in cells.keywords if key(canonical(name)) in wanted]


def kept_keywords(cells: Cells) -> dict[str, str]:
    """The keywords that a table keeps. A repeated one has a line for each value."""
    kept: dict[str, list[str]] = {}
    for name, value in cells.keywords:
        if key(canonical(name)) not in _CONSUMED:
            kept.setdefault(name, []).append(value)
    return {name: "\n".join(lines) for name, lines in kept.items()}


def by_condition(cells: Cells) -> list[Cells]:
    """A table for each condition that columns name, with every column of facts turned into a keyword."""
    return [part for side in _side_by_side(cells) for part in _one_below_another(side)]


def _side_by_side(cells: Cells) -> list[Cells]:
    """From columns such as `M0 380` and `M1 380`."""
    split = [without_condition(name) for name in cells.names]
    return [
        replace(
            cells,
            names=[name for name, own in split if own in (None, condition)],
            columns=[column for column, (_, own) in zip(cells.columns, split, strict=True) if own in (None, condition)],
            keywords=[("MEASUREMENT_CONDITION", condition), *cells.keywords],
        )
        for condition in sorted({own for _, own in split if own})
    ] or [cells]


def _one_below_another(cells: Cells) -> list[Cells]:
    facts = {index: canonical(name) for index, name in enumerate(cells.names) if canonical(name) in FACTS}
    for index, name in enumerate(cells.names):
        if key(name) in ("CONDITION", "MODE", "FILTER") and {*cells.text(index)} <= {"M0", "M1", "M2", "M3"}:
            facts[index] = "MEASUREMENT_CONDITION"
    groups: dict[str, list[int]] = {}
    if conditions := [index for index, name in facts.items() if name == "MEASUREMENT_CONDITION"]:
        for row, cell in enumerate(cells.text(conditions[0])):
            groups.setdefault(condition_in(cell) or "", []).append(row)
    parts = [cells.take(rows) for rows in groups.values()] if len(groups) > 1 else [cells]
    return [_lifted(part, facts) for part in parts] if facts else parts


def _lifted(cells: Cells, facts: dict[int, str]) -> Cells:
    keywords = [(name, cell) for index, name in facts.items() for cell in dict.fromkeys(cells.text(index)) if cell]
    rest = [index for index in range(len(cells.names)) if index not in facts]
    return replace(
        cells,
        names=[cells.names[index] for index in rest],
        columns=[cells.columns[index] for index in rest],
        keywords=keywords + cells.keywords,
    )


def condition_in(text: str) -> str | None:
    """The one condition that a text names."""
    found = set(re.findall(_CONDITION, text.upper()))
    return found.pop() if len(found) == 1 else None


def conditions(cells: Cells) -> list[str]:
    """The conditions that the plainest keywords state. More than one is a contradiction."""
    everything = "\n".join(value for _, value in cells.keywords)
    filters = [value.upper() for value in values(cells, "FILTER", "INSTRUMENT_FILTER", "MEASUREMENT_SOURCE")]
    hints = values(cells, "MEASUREMENT_SOURCE", "FILTER", "INSTRUMENTATION", "MEASUREMENT_MODE", "CONDITION")
    for found in (
        [condition_in(value) for value in values(cells, "MEASUREMENT_CONDITION")],
        re.findall(r"Measurement.?Condition\s*[=:]\s*" + _CONDITION, everything.upper(), re.IGNORECASE),
        [condition_in(value) for value in hints],
        [condition for pattern, condition in _FILTERS.items() for value in filters if re.search(pattern, value)],
    ):
        if any(found):
            return sorted({condition for condition in found if condition})
    return []


def number(cells: Cells, name: str) -> float | None:
    """A keyword that holds an amount. Programs write 0 or nothing for none."""
    stated = {parse_number(value) for value in values(cells, name) if value.strip()}
    if len(stated) > 1 or None in stated:
        listed = " and ".join(repr(value[:20]) for value in values(cells, name)[:2])
        raise InputError(f"{cells.source}: {name} is {listed}, but must be one number. Correct or remove it.")
    amount = stated.pop() if stated else None
    return amount if amount and 0 < amount < 1e6 else None


def is_simulated(cells: Cells) -> bool:
    return any(value.lower() in ("yes", "true", "1") for value in values(cells, "SIMULATED"))


def kind(cells: Cells) -> Kind:
    stated = {value.lower() for value in values(cells, "COLOR_SOURCE", "DEVICE_CLASS")}
    if cells.format.endswith((".ti1", ".ti2")):
        return "expected"
    if "emisinput" in stated:
        return "input"
    if any(re.match("EMIS|AMBIENT", value.upper()) for value in values(cells, "MEAS_TYPE", "MEASUREMENT_MODE")):
        return "display"
    return cast(Kind, next((name for name in reversed(get_args(Kind)) if name in stated), "print"))


def other_colorimetry(cells: Cells) -> str | None:
    """The illuminant or observer of the file's Lab and XYZ, unless those are D50 and 2°."""
    within = re.findall(r"(?:Illumination|ObserverAngle)=(\S+)", " ".join(values(cells, "MEASUREMENT_SOURCE")))
    text = " ".join(values(cells, *COLORIMETRY) or within).upper()
    light = re.search(r"\b(D(?!50)\d\d|FL?\d\d?|TL84|A|C)\b", text)
    observer = re.search(r"(?<![\dA-Z.])(10|1964)(?!\d| ?NM)", text)
    return " and ".join([*([light[1]] if light else []), *(["the 10° observer"] if observer else [])]) or None


def named_inks(cells: Cells, inks: Inks) -> Inks:
    """The inks of the columns, under the names that keywords give them. The later kinds of keyword win."""
    stated = dict(enumerate(inks.names, 1))
    for name, value in cells.keywords if inks == Inks.numbered(len(inks)) else ():
        if (channel := re.fullmatch(r"LGOMCCHANNEL(\d\d)", key(name))) and (ink := _INK_NAME.search(value)):
            stated[int(channel[1])] = ink[1]
    for value in values(cells, "SPOT_ID"):
        if (match := re.fullmatch(r"(\d\d?)\s+(.+)", value)) and f"Spot {match[1]}" in inks.names:
            stated[inks.names.index(f"Spot {match[1]}") + 1] = match[2]
    for value in values(cells, "INK_NAMES"):
        if value.count("|") == len(inks) - 1:
            stated |= enumerate(map(unquote, value.split("|")), 1)
    for value in values(cells, "PROCESSCOLOR_ID"):
        if match := re.fullmatch(rf"{len(inks)}\s(\d\d?)\s(.+)", value):
            stated[int(match[1])] = match[2]
    names = tuple(stated[position + 1] for position in range(len(inks)))
    if inks.rgb or not all(names) or len({name.casefold() for name in names}) < len(names):
        return inks
    # Argyll has letters for a few inks only, so there a letter may stand for any. Elsewhere columns outrank keywords.
    swapped = any(
        abbreviation(old) and abbreviation(new) and abbreviation(old) != abbreviation(new)
        for old, new in zip(inks.names, names, strict=True)
    )
    return inks if swapped and not cells.format.startswith("Argyll") else Inks(names)


def joined_names(inks: Inks) -> str:
    """The value of INK_NAMES: names between bars, free of anything that a CSV would have to quote."""
    return "|".join(re.sub(r'[|%,;"]|^\s|\s$', lambda match: quote(match[0]), name) for name in inks.names)
