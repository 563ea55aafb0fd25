"""A page in characters, turned as its sheet lies and as large as the window allows."""

import itertools
import re

import numpy as np
from rich.segment import Segment
from rich.style import Style

from charts.chart import Chart
from inkmodel.arrays import Floats, Ints
from inkmodel.colour.nominal_colours import nominal_srgb
from station.console import printable
from station.operators.view import View, as_laid

_SIGNS = {"unread": "..", "read": "##", "flagged": "!!", "skipped": "--"}
_COLOUR_SIGNS = _SIGNS | {"unread": "  ", "read": " ·"}
_WIDEST_CELL = 10
_CROWDED = "o"  # a tile whose label would touch another
_HIGHLIGHT = "bold reverse"


def legend(coloured: bool) -> list[tuple[str, str]]:
    signs = _COLOUR_SIGNS if coloured else _SIGNS
    meanings = {"read": "Read", "flagged": "Flagged", "skipped": "Skipped", "unread": "Still to come"}
    shown = [(signs[mark].strip(), meaning) for mark, meaning in meanings.items() if signs[mark].strip()]
    return [("[]", "To be read now"), *shown, ("+", "The page goes on beyond this label")]


def on_colour(srgb: Floats) -> str:
    """The style of legible text on this colour."""
    red, green, blue = (round(255 * part) for part in srgb.tolist())
    return f"{'black' if 3 * red + 6 * green + blue > 1275 else 'bright_white'} on #{red:02x}{green:02x}{blue:02x}"


def page_map(view: View, chart: Chart, coloured: bool, width: int, height: int) -> list[list[Segment]]:
    """At most `height` lines of `width` characters. Of a larger page, the part around the current patch."""
    page = int(chart.page_of[view.prompt.row]) if view.prompt else view.page
    draw = _tiles if chart.manifest.picture else _grid
    return draw(view, chart, chart.rows_on(page), coloured, width, height).lines()


class _Canvas:
    def __init__(self, width: int, height: int) -> None:
        self._cells = [[(" ", "")] * width for _ in range(height)]

    def write(self, x: int, y: int, words: str, style: str = "") -> None:
        """What falls outside is dropped."""
        for column, letter in enumerate(words, x):
            if 0 <= y < len(self._cells) and 0 <= column < len(self._cells[y]):
                self._cells[y][column] = letter, style

    def lines(self) -> list[list[Segment]]:
        """Not `Text`, whose layout of a thousand colours would hold up each prompt."""
        runs = (itertools.groupby(line, key=lambda cell: cell[1]) for line in self._cells)
        return [[Segment("".join(one for one, _ in run), Style.parse(style)) for style, run in line] for line in runs]


def _grid(view: View, chart: Chart, rows: list[int], coloured: bool, width: int, height: int) -> _Canvas:
    prompt, marks, signs = view.prompt, view.marks(), _COLOUR_SIGNS if coloured else _SIGNS
    places = as_laid(chart.centres[rows], chart.manifest.page_mm, view.degrees).round(1)
    cells = np.column_stack([np.unique(along, return_inverse=True)[1] for along in places.T])
    across, down = _axis_labels(chart, rows, cells, view.degrees)
    asked = set(prompt.rows) if prompt else set()
    here = cells[rows.index(prompt.row)] if prompt else cells[0]

    left = max(map(len, down)) + 2
    room = np.array([width - left - 1, height - 3])  # for two lines of labels above, and the pointer below
    fits = min(room[0] // len(across), 2 * (room[1] // len(down)) + 1, _WIDEST_CELL)
    step = np.array([max(fits, 2), max(fits // 2, 1)])
    count = np.clip(room // step, 1, (len(across), len(down)))
    first = np.clip(here - count // 2, 0, np.array([len(across), len(down)]) - count)
    (wide, high), gap = step.tolist(), (int(step[0] > 3 or (step[0] > 2 and not coloured)), int(step[1] > 2))
    top = 2 if max(map(len, across)) >= wide else 1  # labels that would touch take turns on two lines
    canvas = _Canvas(left + count[0] * wide + 1, top + count[1] * high + 1)

    for index, label in enumerate(across[first[0] : first[0] + count[0]]):
        is_here = prompt and not prompt.strip and index + first[0] == here[0]
        x = left + index * wide + max(wide - gap[0] - len(label), 0) // 2
        canvas.write(x, (index + first[0]) % top, label, _HIGHLIGHT if is_here else "dim")
    for index, label in enumerate(down[first[1] : first[1] + count[1]]):
        is_here, y = prompt and index + first[1] == here[1], top + index * high + (high - gap[1] - 1) // 2
        canvas.write(left - 1 - len(label), y, label + ">" * bool(is_here), _HIGHLIGHT if is_here else "dim")
    canvas.write(left - 1, top - 1, "+" * bool(first[0]))
    canvas.write(left + count[0] * wide, top - 1, "+" * bool(first[0] + count[0] < len(across)))
    canvas.write(0, top, "+" * bool(first[1]))
    canvas.write(0, top + count[1] * high - 1, "+" * bool(first[1] + count[1] < len(down)))

    colours = nominal_srgb(chart.manifest.inks, chart.patches.require_coverages()[rows])
    corners = ((cells - first) * step + (left, top)).tolist()
    for index in np.flatnonzero(((cells >= first) & (cells < first + count)).all(axis=1)).tolist():
        row, (x, y), inner = rows[index], corners[index], wide - gap[0]
        sign, style = signs[marks.get(row, "unread")], "bold " + on_colour(colours[index]) if coloured else ""
        for line in range(high - gap[1]):
            if row in asked:
                words = f"[{'':{inner - 2}}]"
            elif coloured:
                words = (sign if line == (high - gap[1] - 1) // 2 else "").center(inner)
            else:
                words = sign[0] * inner
            canvas.write(x, y + line, words, style)

    if prompt and prompt.strip:
        shaft = "-" * (count[0] * wide - gap[0] - 1)
        canvas.write(left, top + count[1] * high, f"<{shaft}" if prompt.backwards else f"{shaft}>", "bold")
    elif prompt:
        canvas.write(left + (here[0] - first[0]) * wide, top + count[1] * high, "^" * (wide - gap[0]), "bold")
    return canvas


def _axis_labels(chart: Chart, rows: list[int], cells: Ints, degrees: int) -> tuple[list[str], list[str]]:
    """What is printed beside each column and each row of cells. On a sheet that lies sideways, letters run down."""
    across, down = [""] * int(cells[:, 0].max() + 1), [""] * int(cells[:, 1].max() + 1)
    for row, (column, line) in zip(rows, cells.tolist(), strict=True):
        if match := re.fullmatch(r"([A-Z]+)(\d+)", chart.labels[row], re.ASCII):
            across[column], down[line] = match.groups()[:: -1 if degrees % 180 else 1]
    return across, down


def _tiles(view: View, chart: Chart, rows: list[int], coloured: bool, width: int, height: int) -> _Canvas:
    """The picture, coarsely, with each tile's label in its place. The rulers give millimetres from the sheet's edge."""
    manifest, place, marks, left = chart.manifest, chart.manifest.picture, view.marks(), 4
    assert place is not None
    corners = (place.x, place.y) + np.array([[-0.5], [0.5]]) * (place.width, place.height)
    corners, spots = (as_laid(points, manifest.page_mm, view.degrees) for points in (corners, chart.centres[rows]))
    low, high = np.vstack([corners, spots]).min(axis=0), np.vstack([corners, spots]).max(axis=0)
    pitch = float(((high - low) / np.maximum([(width - left - 1) // 2 - 1, height - 3], 1)).max())  # mm a square
    columns, lines = (np.rint((high - low) / pitch).astype(int) + 1).tolist()
    canvas = _Canvas(left + 2 * columns + 1, lines + 2)

    x, y = low[0] + pitch * np.arange(columns), low[1] + pitch * np.arange(lines)
    for column in range(0, columns - 1, 4):
        canvas.write(left + 2 * column, 0, f"{x[column]:.0f}", "dim")
    for line in range(0, lines, 2):
        canvas.write(0, line + 1, f"{y[line]:3.0f}", "dim")
    canvas.write(0, 0, "mm", "dim")

    shares = (np.stack(np.meshgrid(x, y), axis=-1) - corners.min(axis=0)) / np.ptp(corners, axis=0)
    inside = ((shares > -0.01) & (shares < 1.01)).all(axis=-1)
    colours = None
    if coloured and chart.picture is not None:
        picture = np.rot90(chart.picture, -view.degrees // 90)
        pixels = np.rint(np.clip(shares, 0, 1) * np.subtract(picture.shape[1::-1], 1)).astype(int)
        colours = nominal_srgb(manifest.inks, manifest.inks.amounts(picture[pixels[..., 1], pixels[..., 0]] / 255))
    for line, column in np.argwhere(inside).tolist():
        words, style = (". ", "dim") if colours is None else ("  ", on_colour(colours[line, column]))
        canvas.write(left + 2 * column, line + 1, words, style)

    asked = view.prompt.row if view.prompt else None
    squares = dict(zip(rows, np.rint((spots - low) / pitch).astype(int).tolist(), strict=True))
    taken = np.zeros((lines + 2, left + 2 * columns + 2), dtype=bool)
    for row in sorted(rows, key=lambda row: row != asked):
        (column, line), label, mark = squares[row], printable(chart.labels[row]), marks.get(row)
        names = [f"[{label}]"] if row == asked else [_SIGNS[mark][0]] if mark else [label, _CROWDED]
        for words in names:
            start = min(max(left + 2 * column - (len(words) - 1) // 2, left), left + 2 * columns + 1 - len(words))
            if not taken[line, start - 1 : start + len(words) + 1].any():
                taken[line, start : start + len(words)] = True
                canvas.write(start, line + 1, words, _HIGHLIGHT if row == asked else "bold")
                break
        if row == asked:
            canvas.write(left - 1, line + 1, ">", "bold")
            canvas.write(left + 2 * column, lines + 1, "^^", "bold")
    return canvas
