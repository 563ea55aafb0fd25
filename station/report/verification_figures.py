"""The pictures of a verification, each with its caption. Draw them within `figures.styled`."""

from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb
from inkmodel.colour.nominal_colours import nominal_srgb
from inkmodel.curves import g7
from inkmodel.curves.tone import COLORIMETRIC
from inkmodel.inks import Inks
from inkmodel.verification import TOLERANCES, Verification
from inkmodel.verification.scales import GreyScale, is_midtone, tone_scales
from station.report.figures import _BLUE, _GREY, _RED, _axes, _url

_BAND = "#dfe8df"
_Pictures = list[tuple[str, str]]


def tone_values(found: Verification) -> _Pictures:
    """Each ink's tone value increase, on one scale. Tolerances with no limit on it borrow the band of `press`."""
    inks, limits = found.measured.inks, TOLERANCES["press"].limits | found.tolerances.limits
    scales = found.tones if found.aims else tone_scales(found.measured, found.measured, COLORIMETRIC)
    dense, plots = np.linspace(0, 1, 401), []
    for scale in scales:
        axes, inputs = _axes("Input, %", "Tone value increase, %", (3.4, 3.0)), np.concatenate([[0], scale.inputs, [1]])
        aim, tone = (np.pad(100 * (values - scale.inputs), 1) for values in (scale.aim, scale.tone))
        if found.aims:
            width = np.where(is_midtone(dense), limits["tvi_midtones"], limits["tvi_other_tones"])
            middle = np.interp(dense, inputs, aim)
            axes.fill_between(100 * dense, middle - width, middle + width, color=_BAND, linewidth=0, label="tolerance")
            axes.plot(100 * inputs, aim, "--", color=_GREY, label="aim")
        axes.plot(100 * inputs, tone, "o-", color=_ink_colour(inks, scale.ink), markersize=3.5, label="print")
        axes.set(title=inks.names[scale.ink][:30], xlim=(0, 100))
        axes.legend(loc="lower center", ncols=3, handlelength=1.2, columnspacing=0.8, borderaxespad=0.1)
        plots.append(axes)
    lows, highs = np.array([axes.get_ylim() for axes in plots] or [(0, 1)]).T
    for axes in plots:
        axes.set_ylim(lows.min() - 0.08 * (highs.max() - lows.min()), highs.max())
    return [(f"Tone value increase of {axes.get_title()}", _url(axes)) for axes in plots]


def _ink_colour(inks: Inks, ink: int) -> Floats:
    return 0.85 * nominal_srgb(inks, inks.amounts(np.eye(len(inks))[ink]))


def solids(found: Verification) -> _Pictures:
    """Paper, the solids and the two-ink overprints in a*b*, and how far each lies from its aim."""
    inks, lab = found.measured.inks, found.measured.lab
    amounts = inks.amounts(found.measured.require_coverages()).round(4)
    count, dark = amounts.sum(axis=1), amounts[:, inks.black] > 0 if inks.black is not None else False
    rows = np.flatnonzero(np.isin(amounts, (0, 1)).all(axis=1) & (count + dark <= 2))
    if not count[rows].any():
        return []
    rows = rows[np.lexsort((-amounts[rows] @ 0.5 ** np.arange(len(inks)), count[rows]))][:16]
    letters = ("C", "M", "Y") if inks.rgb else inks.names
    names = [
        "+".join(name[:8] for name, on in zip(letters, amounts[row], strict=True) if on) or "Paper" for row in rows
    ]
    plane = _axes("a*", "b*", (4.8, 4.4))
    plane.scatter(*lab[rows, 1:].T, c=lab_to_srgb(lab[rows]), s=60, edgecolors=_GREY, linewidths=0.5, label="print")
    for name, row in zip(names, rows, strict=True):
        plane.annotate(name, lab[row, 1:], xytext=(9, 5 if count[row] else -12), textcoords="offset points", fontsize=9)
    plane.set_aspect("equal", adjustable="datalim")
    plane.margins(0.14)
    plane.grid(alpha=0.25)
    if found.aims is None or found.de2000 is None:
        return [("Solids and overprints in a*b*", _url(plane))]
    aim = found.aims.lab
    plane.scatter(*aim[rows, 1:].T, marker="+", s=110, color="black", linewidths=0.9, label="aim")
    plane.legend(loc="upper left", frameon=True)
    bars = _axes("ΔE00 from the aim", "", (4.8, 4.4))
    drawn = bars.barh(range(len(rows)), found.de2000[rows], 0.6, color=lab_to_srgb(lab[rows]), edgecolor=_GREY)
    bars.bar_label(drawn, fmt="%.1f", padding=3, fontsize=9)
    bars.set_yticks(range(len(rows)), names)
    bars.set(xlim=(0, max(3, 1.15 * found.de2000[rows].max())), ylim=(len(rows) - 0.4, -0.6))
    return [("Solids and overprints in a*b*", _url(plane)), ("Their differences from the aim", _url(bars))]


def grey_balance(found: Verification) -> _Pictures:
    """G7's scales if they were judged, or else the CMY greys against the reference."""
    limits, is_g7 = found.tolerances.limits, bool(found.g7_greys or found.g7_black)
    greys, pictures = found.g7_greys if is_g7 else found.greys, []
    if greys:
        axes = _departures(
            "Cyan input, %", "Print less aim", limits.get("g7_grey_max_dch" if is_g7 else "grey_max_dch"), is_g7
        )
        _plot(axes, greys, 1, _RED, "Δa*: red above, green below")
        _plot(axes, greys, 2, _BLUE, "Δb*: yellow above, blue below")
        pictures.append(("The colour of the greys", axes))
    if greys or found.g7_black:
        axes = _departures("Input, %", "ΔL*: lighter above, darker below", limits.get("g7_grey_max_dl"), is_g7)
        for scale, colour, label in ((greys, _BLUE, "CMY greys"), (found.g7_black, "black", "Black")):
            if scale:
                _plot(axes, scale, 0, colour, label)
        pictures.append(("The lightness of the greys", axes))
    for title, axes in pictures:
        reach = max(5, 1.5 * max(np.abs(line.get_ydata()).max() for line in axes.lines))
        axes.set(title=title, xlim=(0, 100), ylim=(-reach, reach))
        axes.legend(loc="best")
    return [(title, _url(axes)) for title, axes in pictures]


def _departures(x_label: str, y_label: str, limit: float | None, weighted: bool) -> Any:
    axes, inputs = _axes(x_label, y_label), np.linspace(0, 1, 101)
    if limit:
        width = limit / g7.weight(inputs) if weighted else limit
        axes.fill_between(100 * inputs, -width, width, color=_BAND, linewidth=0, label="limit on the maximum")
    axes.axhline(0, color=_GREY, linewidth=0.6)
    return axes


def _plot(axes: Any, scale: GreyScale, column: int, colour: str, label: str) -> None:
    style = "-" if scale.interpolated else "o-"
    axes.plot(100 * scale.inputs, (scale.lab - scale.aim)[:, column], style, color=colour, markersize=3.5, label=label)
