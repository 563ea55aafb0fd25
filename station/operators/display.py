"""The operator's terminal display. It fills the window, and needs no colour."""

import textwrap
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb
from station.console import printable
from station.operators import answers, messages
from station.operators.page_map import legend, on_colour, page_map
from station.operators.view import View
from station.session.operator import Prompt

_SIDE_COLUMNS, _NARROWEST_WITH_SIDE = 26, 64
_FOOT_LINES = 5  # kept free, so that the map stays still when a message comes
_FEWEST_MAP_LINES = 5
_ARROWS = {0: "^ pointing away", 90: "> to the right", 180: "v toward you", 270: "< to the left"}


def render(view: View, coloured: bool, size: tuple[int, int] = (80, 24)) -> RenderableType:
    """`size` is the window's columns and lines. In a small one, the instruction and its messages come first."""
    (width, height), prompt = size, view.prompt
    head = [_progress(view, width), Text()] if height >= 16 else [_progress(view, width)]
    foot = _foot(view, width)[: max(height - 1, 1)]
    lines = height - len(head) - 1 - max(len(foot), _FOOT_LINES if height >= 20 else 0)
    if lines < _FEWEST_MAP_LINES:
        return Group(head[0], *foot)
    chart = prompt.chart if prompt else view.chart
    side = _side(view, coloured, lines) if width >= _NARROWEST_WITH_SIDE or chart is None else []
    sheet = page_map(view, chart, coloured, width - (_SIDE_COLUMNS + 2) * bool(side), lines) if chart else []
    return Group(*head, _SideBySide(sheet, side, lines if chart else len(side)), Text(), *foot)


@dataclass(frozen=True)
class _SideBySide:
    sheet: list[list[Segment]]
    side: list[Text]
    lines: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        indent = max(map(Segment.get_line_length, self.sheet), default=-2) + 2
        for number in range(self.lines):
            line = self.sheet[number] if number < len(self.sheet) else []
            yield from line
            if number < len(self.side):
                yield Segment(" " * (indent - Segment.get_line_length(line)))
                yield from (Text() + self.side[number]).render(console)
            yield Segment.line()


def key_names(view: View) -> list[str]:
    """Such as `s skip`."""
    offered = [f"{choice.key_name} {choice.label}" for choice in view.choices if answers.is_offered(choice)]
    return [view.keys] if view.keys else [*offered, f"{answers.HELP_KEY} help"]


def help_screen(coloured: bool) -> RenderableType:
    keys, signs = Table.grid(padding=(0, 2)), Table.grid(padding=(0, 2))
    for table, rows in ((keys, answers.HELP), (signs, legend(coloured))):
        for name, meaning in rows:
            table.add_row(Text(f"{name:<5}", "bold"), Text(meaning))
    sounds = Text("One beep means a good reading, and three mean a bad one.")
    return Group(keys, Text(), signs, Text(), sounds, Text(), Text("Any key goes back.", "bold"))


def _progress(view: View, width: int) -> Text:
    prompt = view.prompt
    if prompt is None:
        return Text(messages.standing(view.record) if view.record else "", no_wrap=True)
    words = messages.progress(prompt)
    length = min(width - len(words) - 3, max(24, width // 3))
    bar = f"[{'#' * (length * prompt.done // prompt.total):-<{length}}] " if length >= 8 else ""
    return Text(bar + words, no_wrap=True)


def _foot(view: View, width: int) -> list[Text]:
    def wrapped(words: str, style: str) -> list[Text]:
        return [Text(line, style, no_wrap=True) for line in textwrap.wrap(printable(words), max(width, 1))]

    keys = [""]
    for name in key_names(view):
        if keys[-1] and len(keys[-1]) + 2 + len(name) > width:
            keys.append("")
        keys[-1] += "  " * bool(keys[-1]) + name
    said = [line for words, warning in view.messages for line in wrapped(words, "bold red" if warning else "")]
    return [*wrapped(view.instruction, "bold"), *(line for each in keys for line in wrapped(each, "dim")), *said]


def _side(view: View, coloured: bool, lines: int) -> list[Text]:
    """What is to be read, and the last reading. Swatches grow with the room."""
    for rows in range(min(lines // 10 + 1, 4) * coloured, -1, -1):
        side = [*_asked(view, view.prompt, rows)] if view.prompt else _sheet(view)
        side += _last(view, rows)
        if len(side) <= lines:
            break
    for line in side:
        line.truncate(_SIDE_COLUMNS, overflow="crop")
    return side[:lines]


def _sheet(view: View) -> list[Text]:
    if view.chart is None:
        return []
    turned = f"turned {view.degrees}° clockwise" if view.degrees else "upright"
    return [Text(f"Page {view.page} of {view.chart.manifest.pages}", "bold"), Text(turned)]


def _asked(view: View, prompt: Prompt, swatch_rows: int) -> list[Text]:
    chart = prompt.chart
    page = f", page {chart.page_of[prompt.row]} of {chart.manifest.pages}" if chart else ""
    lines = [Text(printable(prompt.label) + page, "bold")]
    for detail in messages.details(prompt, view.degrees):
        lines += [Text(line) for line in textwrap.wrap(printable(detail), _SIDE_COLUMNS, max_lines=4, placeholder="")]
    if prompt.expected is not None and not prompt.strip:
        lines += _swatch(prompt.expected, swatch_rows)
    if view.degrees:
        lines.append(Text(f"Sheet turned {view.degrees}°"))
    elif (degrees := view.instrument_degrees()) is not None:
        lines.append(Text(f"Instrument {_ARROWS[degrees]}", "bold"))
    return lines


def _last(view: View, swatch_rows: int) -> list[Text]:
    if view.last is None:
        return []
    asked, lab, passed = view.last
    verdict, style = ("saved", "bold green") if passed else ("SUSPECT", "bold red")
    title = f"Last: {printable(messages.target(asked))}"
    fits = cell_len(f"{title}, {verdict}") <= _SIDE_COLUMNS
    lines = [Text(), *(Text(words, style) for words in ([f"{title}, {verdict}"] if fits else [title, verdict]))]
    for name, colour in () if asked.strip else (("Expected", asked.expected), ("Measured", lab)):
        if colour is not None:
            lines += [Text(name), *_swatch(colour, swatch_rows), Text(messages.colour(colour))]
    return lines


def _swatch(lab: Floats, rows: int) -> list[Text]:
    return [Text.assemble((" " * (_SIDE_COLUMNS - 1), on_colour(lab_to_srgb(lab)))) for _ in range(rows)]
