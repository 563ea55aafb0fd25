"""The trend of a medium's checks or a nightly job's runs. It is plain SVG, so that a page can show it at once."""

import base64
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from markupsafe import Markup

from station.media.medium import Check
from station.result_file import HISTORY_COLUMNS, run_time

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 704, 34, 196
_INK, _QUIET, _RED = "currentColor", "#8a8a8a", "#e5484d"


@dataclass(frozen=True)
class Point:
    time: str  # ISO 8601, in UTC
    version: int | None  # of the model
    mean: float | None  # None for a run that gave no figures
    worst: float | None
    limit: float | None
    passed: bool


def of_checks(checks: Sequence[Check]) -> list[Point]:
    return [Point(one.time, one.version, one.mean_de94, one.max_de94, one.limit_de94, one.passed) for one in checks]


def of_history(
    rows: Sequence[Sequence[str]], unit: str, tolerance: Mapping[str, float], versions: Mapping[str, int]
) -> list[Point]:
    """`unit` is `de94`, from the model, or `de2000`, from the aim. `versions` numbers the model of each run."""
    points = []
    for row in (dict(zip(HISTORY_COLUMNS, row, strict=False)) for row in rows):
        with suppress(KeyError, ValueError):  # a row that someone has edited
            errors = [float(row.get(f"{kind}_{unit}") or "nan") for kind in ("mean", "max")]
            mean, worst = (error if math.isfinite(error) else None for error in errors)
            time, limit = run_time(row["run"]).isoformat(), tolerance.get(f"mean_{unit}")
            points.append(Point(time, versions.get(row["run"]), mean, worst, limit, row["passed"] == "yes"))
    return points


def trend(points: Sequence[Point], label: str = "mean ΔE94") -> Markup:
    """Checks stand evenly, one after another, so that those of one sitting stay apart."""
    top = _round_up(1.05 * max(value or 0 for one in points for value in (one.mean, one.limit, 0.5)))
    pitch = (_RIGHT - _LEFT) / len(points)
    xs = [_LEFT + pitch * (index + 0.5) for index in range(len(points))]

    def y(value: float | None) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value or 0) / top

    parts = [_text(_LEFT, 16, f"{label}; the dashed line is the limit, and a cross a failure", "start")]
    for value in (0, top / 2, top):
        parts += [
            _line(_LEFT, y(value), _RIGHT, y(value), "#8885"),
            _text(_LEFT - 8, y(value) + 5, f"{value:g}", "end"),
        ]
    every, is_one_day = math.ceil(150 / pitch), points[0].time[:10] == points[-1].time[:10]
    known, labelled = None, -math.inf
    for index, (x, one) in enumerate(zip(xs, points, strict=True)):
        if one.limit is not None:
            parts.append(_line(x - pitch / 2, y(one.limit), x + pitch / 2, y(one.limit), _RED, "5 4"))
        if one.version and known not in (None, one.version):
            parts.append(_line(x - pitch / 2, _TOP - 8, x - pitch / 2, _BOTTOM, _INK, "2 3"))
            if x - labelled > 80:
                parts.append(
                    _text(min((labelled := x) - pitch / 2 + 4, 650), _TOP + 6, f"version {one.version}", "start")
                )
        known = one.version or known
        if index % every == 0 and x < 690:
            parts.append(
                _text(
                    x,
                    _BOTTOM + 22,
                    f"{one.time[5:10]} {one.time[11:16]} UTC" if is_one_day else one.time[:10],
                    "middle",
                )
            )
    path = " ".join(f"{x:.1f},{y(one.mean):.1f}" for x, one in zip(xs, points, strict=True) if one.mean is not None)
    parts.append(f'<polyline points="{path}" fill="none" stroke="{_INK}" stroke-width="1.5"/>')
    parts += [_mark(x, y(one.mean), one.passed, min(4, max(pitch / 2, 1.5))) for x, one in zip(xs, points, strict=True)]
    return _svg(parts, 720, 226, f"The trend of {len(points)} checks")


def sparkline(points: Sequence[Point]) -> Markup:
    top = max(value or 0 for one in points for value in (one.mean, one.limit, 0.5))
    places = [
        (6 + 128 * (index + 0.5) / len(points), 35 - 29 * (one.mean or 0) / top) for index, one in enumerate(points)
    ]
    limit, path = 35 - 29 * (points[-1].limit or 0) / top, " ".join(f"{x:.1f},{y:.1f}" for x, y in places)
    parts = [
        _line(0, limit, 140, limit, _QUIET, "4 3"),
        f'<polyline points="{path}" fill="none" stroke="{_INK}" stroke-width="1.5"/>',
    ]
    return _svg(
        [*parts, _mark(*places[-1], points[-1].passed, 3)], 140, 40, f"The trend of the last {len(points)} checks"
    )


def data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _round_up(value: float) -> float:
    unit = 10 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 2, 3, 4, 5, 6, 8, 10) if step * unit >= value)


def _svg(parts: list[str], width: int, height: int, label: str) -> Markup:
    style = 'xmlns="http://www.w3.org/2000/svg" font-family="system-ui, sans-serif" font-size="14"'
    opening = f'<svg {style} viewBox="0 0 {width} {height}" role="img" aria-label="{label}">'
    return Markup(opening + "".join(parts) + "</svg>")


def _line(x1: float, y1: float, x2: float, y2: float, colour: str, dashes: str = "none") -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}" stroke-dasharray="{dashes}"/>'


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{_INK}">{Markup.escape(text)}</text>'


def _mark(x: float, y: float, passed: bool, radius: float) -> str:
    if passed:
        return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{_INK}"/>'
    return f'<path d="M{x - 5:.1f} {y - 5:.1f}l10 10m0 -10l-10 10" stroke="{_RED}" stroke-width="2.5"/>'
