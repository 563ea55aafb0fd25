"""A model's primaries and ink spreading curves, drawn as the papers draw them."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

from inkmodel.colorants import colorant_name, colorants, superpositions
from inkmodel.colour.colorimetry import lab_to_srgb
from inkmodel.colour.nominal_colours import nominal_srgb
from inkmodel.inks import Inks
from inkmodel.models.description import NOMINAL, Arrays, curve_name

if TYPE_CHECKING:
    from inkmodel.models.base import Model

_MOST_LINES = 16
_LEGEND: dict[str, Any] = {"fontsize": 9.5, "frameon": False, "handlelength": 1.4, "labelspacing": 0.25}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it without pyplot."""
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()


def plot(model: "Model") -> Figure:
    inks, arrays = model.scope.inks, model.learned()
    spread = [ink for ink in range(len(inks)) if curve_name(inks, ink, 0) in arrays]
    columns = min(len(spread), 2) or 1
    rows = -(-len(spread) // columns)
    figure = _Figure((7.5, 3.2 + 2.6 * rows), layout="constrained")
    cells = figure.add_gridspec(1 + rows, columns)
    n = ", ".join(f"{one:.2f}" for one in np.ravel(arrays.get("n", ())))
    figure.suptitle(model.name + (f": n = {n}" if n else "") + (" (simulated)" if model.scope.simulated else ""))
    if "colorants" in arrays:
        _primaries(figure.add_subplot(cells[0, :]), arrays)
    for place, ink in enumerate(spread):
        _curves(figure.add_subplot(cells[1 + place // columns, place % columns]), inks, ink, arrays)
    for text in figure.findobj(Text):
        text.set_parse_math(False)  # an ink's name is text, whatever it holds
    return figure


def _primaries(axes: Any, arrays: Arrays) -> None:
    names, lab = arrays["colorants"], np.asarray(arrays["primaries_lab"])
    rows = [row for row, name in enumerate(names) if len(names) <= _MOST_LINES or "+" not in name]
    for row in rows:
        style = {"color": 0.85 * np.clip(lab_to_srgb(lab[row]), 0, 1), "label": names[row][:20]}
        if "primaries" in arrays:
            axes.plot(arrays["wavelengths"], arrays["primaries"][row], "--" if "+" in names[row] else "-", **style)
        else:
            axes.plot(*lab[row, 1:], "o", **style)
    if "primaries" in arrays:
        axes.set(xlabel="Wavelength, nm", ylabel="Reflectance", ylim=(0, None), xmargin=0)
    else:
        axes.set(xlabel="a*", ylabel="b*", aspect="equal")
    axes.set_title("Primaries")
    axes.legend(ncols=1 + len(rows) // 9, loc="center left", bbox_to_anchor=(1, 0.5), **_LEGEND)


def _curves(axes: Any, inks: Inks, ink: int, arrays: Arrays) -> None:
    solids = colorants(len(inks))
    axes.plot([0, 1], [0, 1], ":", color="grey", linewidth=0.8)
    for one, under in superpositions(inks, over_black=True):
        if one == ink and (len(inks) <= 4 or under.bit_count() <= 1) and curve_name(inks, ink, under) in arrays:
            colour = 0.8 * nominal_srgb(inks, inks.amounts(solids[under])) if under else "grey"
            label = f"on {colorant_name(inks, under)[:16]}"
            curve = arrays[curve_name(inks, ink, under)]
            axes.plot(NOMINAL, curve, "-" if under else "--", color=colour, linewidth=1.1, label=label)
    axes.set(xlabel="Nominal coverage", ylabel="Effective coverage", xlim=(0, 1), ylim=(0, 1))
    axes.set_title(inks.names[ink][:30])
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), **_LEGEND)
