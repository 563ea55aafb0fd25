"""The report's pictures, as SVG in data URLs. A browser runs no script from an image."""

import base64
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull, QhullError

from charts.kinds.spread import candidates
from inkmodel.arrays import Floats
from inkmodel.colorants import colorant_name, colorants, superpositions
from inkmodel.colour.colorimetry import lab_to_srgb, lab_to_xyz, srgb_to_lab
from inkmodel.colour.nominal_colours import nominal_srgb
from inkmodel.models import Model
from inkmodel.neutrals import NeutralErrors
from inkmodel.scoring import Score

_BLUE, _RED, _GREY = "#2b5d8a", "#b3261e", "#5f6670"
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "inkstation",
    "text.parse_math": False,  # an ink's name is text, whatever it holds
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.titlesize": 11,
    "legend.frameon": False,
    "legend.fontsize": 9,
}
_DRAWING = threading.RLock()  # matplotlib's settings belong to the whole process


@contextmanager
def styled() -> Iterator[None]:
    """Draw within this. Glyphs that matplotlib lacks do not matter, as the browser sets the text."""
    with _DRAWING, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _axes(x_label: str, y_label: str, size: tuple[float, float] = (4.8, 3.2)) -> Any:
    return Figure(size, layout="constrained").add_subplot(xlabel=x_label, ylabel=y_label)


def _url(axes: Any) -> str:
    svg = io.BytesIO()
    axes.figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def histogram(values: Floats, x_label: str, tolerance: float | None = None) -> str:
    axes = _axes(x_label, "Patches")
    axes.hist(values, bins=16, range=(0, max(values.max(), 0.01)), color=_BLUE, rwidth=0.9)
    axes.axvline(values.mean(), color="black", linestyle="--", label=f"mean {values.mean():.2f}")
    if tolerance and tolerance < 4 * values.max():
        axes.axvline(tolerance, color=_RED, label=f"tolerance for the mean, {tolerance:g}")
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.margins(y=0.25)
    axes.legend(loc="upper right", frameon=True, edgecolor="none", framealpha=1)
    return _url(axes)


def neutrals(errors: NeutralErrors) -> str:
    axes = _axes("L*", "Error")
    axes.axhline(0, color=_GREY, linewidth=0.6)
    axes.plot(errors.lightness, errors.de94, "o", color="black", markersize=4, label="ΔE94")
    for cast, name, colour, mark in zip(errors.cast.T, ("Δa*", "Δb*"), (_RED, _BLUE), "+x", strict=True):
        axes.plot(errors.lightness, cast, mark, color=colour, label=name)
    axes.set_xlim(0, 100)
    axes.margins(y=0.25)
    axes.legend(ncols=3, loc="upper right")
    return _url(axes)


def error_map(score: Score, all_centres: Floats, page_mm: tuple[float, float]) -> str:
    """All pages lie over one another: a fault of the printer or table is in the same place on each."""
    axes = _axes("Across the page, mm", "Down the page, mm")
    x, y = (np.array(score.measured.columns[name], dtype=float) for name in ("x_mm", "y_mm"))
    order = score.de94.argsort()
    lowest = score.de94.min()
    highest = max(np.percentile(score.de94, 95), lowest + 0.01)  # or one bad patch would leave all the others pale
    axes.scatter(*np.unique(all_centres, axis=0).T, s=9, marker="s", color="#dde0e4", linewidths=0)
    dots = axes.scatter(
        x[order],
        y[order],
        c=score.de94[order],
        s=42,
        marker="s",
        cmap="YlOrRd",
        vmin=lowest,
        vmax=highest,
        edgecolors=_GREY,
        linewidths=0.4,
    )
    axes.set(xlim=(0, page_mm[0]), ylim=(page_mm[1], 0), aspect="equal")
    axes.spines[:].set_visible(True)
    axes.figure.colorbar(dots, label="ΔE94", shrink=0.75, extend="max")
    return _url(axes)


def dot_gain(model: Model) -> list[tuple[str, str]]:
    """For each ink, the tone value increase that the model predicts on each colorant beneath it, on one scale.

    It is Murray and Davies's, in whichever of X, Y and Z the ink changes most, so it serves any model.
    """
    inks, limit = model.scope.inks, max(model.scope.ink_limit or np.inf, 1)
    solids, nominal, plots = colorants(len(inks)), np.linspace(0, 1, 21), []
    for ink, name in enumerate(inks.names):
        axes = _axes("Nominal, %", "Dot gain, %")
        beneath = [under for one, under in superpositions(inks) if one == ink and solids[under].sum() + 1 <= limit]
        for under in [under for under in beneath if len(inks) <= 4 or solids[under].sum() <= 1]:
            xyz = lab_to_xyz(model.predict_lab(inks.amounts(solids[under] + nominal[:, None] * np.eye(len(inks))[ink])))
            tone = xyz[:, np.abs(xyz[0] - xyz[-1]).argmax()]
            if abs(tone[0] - tone[-1]) > 0.01:  # on a darker ground the ratio is only noise
                colour = 0.8 * nominal_srgb(inks, inks.amounts(solids[under])) if under else _GREY
                gain = (tone[0] - tone) / (tone[0] - tone[-1]) - nominal
                axes.plot(
                    100 * nominal,
                    100 * gain,
                    "-" if under else "--",
                    color=colour,
                    label=f"on {colorant_name(inks, under)[:16]}",
                )
        axes.set_title(name[:30])
        plots.append(axes)
    lows, highs = np.array([axes.get_ylim() for axes in plots if axes.lines] or [(0, 1)]).T
    rows = max(-(-len(axes.lines) // 3) for axes in plots)
    for axes in plots:  # the legend has the room below the curves
        axes.set_ylim(lows.min() - 0.09 * rows * (highs.max() - lows.min()), highs.max())
        axes.set_yticks([tick for tick in axes.get_yticks() if lows.min() <= tick <= highs.max()])
        if axes.lines:
            axes.legend(ncols=3, loc="lower center", handlelength=1.2, columnspacing=0.8, borderaxespad=0.1)
    return [(name, _url(axes)) for name, axes in zip(inks.names, plots, strict=True)]


def learned(model: Model) -> str:
    return _url(model.plot().axes[0])


def tone_response(model: Model) -> list[tuple[str, str]]:
    """For a printer driven as RGB: lightness along its ramps, and the colour of its greys."""
    level = np.linspace(0, 1, 33)[:, None]
    ramps = {"Grey": (1, 1, 1), "Cyan": (1, 0, 0), "Magenta": (0, 1, 0), "Yellow": (0, 0, 1)}
    lab = {name: model.predict_lab(1 - np.array(falling) * (1 - level)) for name, falling in ramps.items()}
    lightness, cast = _axes("RGB value", "L*"), _axes("R = G = B", "a* and b*")
    for name, falling in ramps.items():
        lightness.plot(255 * level, lab[name][:, 0], color=0.8 * (1 - np.array(falling)), label=name)
    lightness.plot(255 * level, srgb_to_lab(level * np.ones(3))[:, 0], "--", color=_GREY, label="sRGB's grey")
    lightness.set_ylim(0, 100)
    cast.axhline(0, color=_GREY, linewidth=0.6)
    for column, name, colour in ((1, "a*: red above, green below", _RED), (2, "b*: yellow above, blue below", _BLUE)):
        cast.plot(255 * level, lab["Grey"][:, column], color=colour, label=name)
    reach = max(4, 1.5 * np.abs(lab["Grey"][:, 1:]).max())
    cast.set_ylim(-reach, reach)
    for axes in (lightness, cast):
        axes.set(xlim=(0, 255), xticks=[0, 64, 128, 192, 255])
        axes.legend()
    return [
        ("Lightness from black, and from each primary, to paper", _url(lightness)),
        ("The colour of the greys", _url(cast)),
    ]


def gamut(model: Model, aim: Floats | None = None) -> list[tuple[str, str]]:
    """Predicted colours within the ink limit, from above and from the side, on one scale, with sRGB's outline.

    `aim` is the Lab of a reference's patches, whose outline is drawn too.
    """
    inks = model.scope.inks
    lab = model.predict_lab(inks.amounts(candidates(len(inks), model.scope.ink_limit, 700, np.random.default_rng(0))))
    lab, pictures = lab[np.hypot(lab[:, 1], lab[:, 2]).argsort()], []
    cube = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 3), axis=-1).reshape(-1, 3)
    outlines = [("This printer", lab, "-", "black"), ("sRGB", srgb_to_lab(cube), "--", _GREY)]
    outlines += [] if aim is None else [("The aim", aim, "-", _RED)]
    reach = 10 + np.abs(np.vstack([colours[:, 1:] for _, colours, *_ in outlines])).max()
    for title, columns, labels in (("from above", [1, 2], ("a*", "b*")), ("from the side", [1, 0], ("a*", "L*"))):
        axes = _axes(*labels, (4.8, 4.6))
        axes.scatter(*lab[:, columns].T, c=lab_to_srgb(lab), s=14, linewidths=0, rasterized=True)
        for name, colours, style, colour in outlines:
            points = colours[:, columns]
            with suppress(QhullError):  # one ink's gamut is a line
                corners = points[ConvexHull(points).vertices]
                axes.plot(*np.vstack([corners, corners[:1]]).T, style, color=colour, linewidth=0.9, label=name)
        middle = 50 * (labels[1] == "L*")
        axes.set(xlim=(-reach, reach), ylim=(middle - reach, middle + reach), aspect="equal")
        axes.set_yticks(range(0, 101, 50) if middle else range(-100, 101, 50))
        axes.grid(alpha=0.25)
        axes.legend(loc="lower left")
        axes.figure.set_dpi(160)
        pictures.append((title, _url(axes)))
    return pictures


def drift(series: dict[str, tuple[Floats, Floats]]) -> str:
    """Each named series is minutes and ΔE94."""
    axes = _axes("Minutes into the session", "ΔE94 from the anchor's first reading")
    for name, (minutes, errors) in series.items():
        axes.plot(minutes, errors, "o-", label=name, markersize=4, linewidth=1)
    axes.set_ylim(0, max(1, 1.3 * max(errors.max() for _, errors in series.values())))
    axes.legend()
    return _url(axes)
