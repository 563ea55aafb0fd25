"""The value of each criterion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de2000
from inkmodel.curves import g7
from inkmodel.curves.tone import process_inks
from inkmodel.inks import Inks
from inkmodel.table import Table, mixture_keys
from inkmodel.verification.scales import GreyScale, ToneScale, is_midtone

LONGEST_STRIP = 100


class Figure(NamedTuple):
    value: float | None
    note: str = ""  # where the value was found, or why there is none
    lacks: str = ""  # what the value should cover, but does not
    is_incidental: bool = False  # of a lone solid, such as an anchor: the chart was not made to test it


def of_colours(mixes: Table, aim: Floats, any_length: bool = False) -> dict[str, Figure]:
    inks, lab = mixes.inks, mixes.lab
    amounts, errors = inks.amounts(mixes.require_coverages()).round(4), de2000(aim, lab)
    paper = ~amounts.any(axis=1)

    def solids(which: Sequence[int], values: Floats) -> Figure:
        rows = {inks.names[ink]: (amounts == np.eye(len(inks))[ink]).all(axis=1) for ink in which}
        found = {name: values[row][0] for name, row in rows.items() if row.any()}
        absent = ", ".join(name for name in rows if name not in found)
        figure = _worst(found, "needs the solids", absent and f"no solid of {absent}")
        return figure._replace(is_incidental=len(found) == 1 < len(rows) - 1)

    chroma = np.hypot(*lab[:, 1:].T) - np.hypot(*aim[:, 1:].T)
    hue = np.sqrt(np.maximum(((lab - aim)[:, 1:] ** 2).sum(axis=1) - chroma**2, 0))
    return {
        "paper_de2000": Figure(errors[paper][0]) if paper.any() else Figure(None, "needs bare paper"),
        **of_all(mixes, aim, any_length),
        "solids_de2000": solids(primaries(inks), errors),
        "solids_de76": solids(primaries(inks), np.linalg.norm(lab - aim, axis=1)),
        "solids_dh": solids(_chromatic(inks), hue),
    }


def of_all(mixes: Table, aim: Floats, any_length: bool) -> dict[str, Figure]:
    errors = de2000(aim, mixes.lab)
    return {
        "mean_de2000": Figure(errors.mean()),
        "p95_de2000": Figure(float(np.percentile(errors, 95))),
        "max_de2000": Figure(errors.max(), f"patch {mixes.ids[errors.argmax()]}")
        if any_length or len(mixes) <= LONGEST_STRIP
        else Figure(None, f"binds only a strip, of up to {LONGEST_STRIP} mixes"),
    }


def of_tones(inks: Inks, scales: list[ToneScale]) -> dict[str, Figure]:
    """The spread is between the inks' departures from their aims, each at its mid-tone nearest to 50 %."""
    midtones, others, middles = dict[str, float](), dict[str, float](), []
    for scale in scales:
        departures, middle = 100 * (scale.tone - scale.aim), is_midtone(scale.inputs)
        for level, departure, is_middle in zip(scale.inputs, departures, middle, strict=True):
            place = f"{inks.names[scale.ink]} {inks.full_scale * float(inks.amounts(level)):.4g}"
            (midtones if is_middle else others)[f"{place} prints {'darker' if departure > 0 else 'lighter'}"] = abs(
                departure
            )
        if scale.ink in _chromatic(inks) and middle.any():
            middles.append(departures[np.where(middle, np.abs(scale.inputs - 0.5), 1).argmin()])
    absent = ", ".join(inks.names[ink] for ink in primaries(inks) if ink not in [scale.ink for scale in scales])
    figures = {
        name: _worst(found, "needs paper, solids and such tints", absent and f"no ramp of {absent}")
        for name, found in (("tvi_midtones", midtones), ("tvi_other_tones", others))
    }
    spread = Figure(float(np.ptp(middles))) if len(middles) == 3 else Figure(None, "needs mid-tones of C, M and Y")
    return figures | {"midtone_spread": spread}


def of_repeats(readings: Table, groups: Ints | None = None) -> Figure:
    """The two readings of one mix that are farthest apart. One is taken to be the farthest from their mean."""
    keys = mixture_keys(readings.require_coverages()) if groups is None else groups
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    lab = readings.lab
    means = np.column_stack([np.bincount(group, axis) / counts for axis in lab.T])
    farthest = np.lexsort((de2000(means[group], lab), group))[counts.cumsum() - 1][group]
    apart = de2000(lab[farthest], lab)
    first, second = sorted((apart.argmax(), farthest[apart.argmax()]))
    return Figure(apart.max(), f"patches {readings.ids[first]} and {readings.ids[second]}")


def of_greys(greys: GreyScale | None) -> dict[str, Figure]:
    return _mean_and_max("grey_{}_dch", greys, slice(1, 3), "needs five CMY greys along the scale", weighted=False)


def of_g7(black: GreyScale | None, greys: GreyScale | None) -> dict[str, Figure]:
    lacking = "needs paper, 300 % CMY and five greys"
    return {
        **_mean_and_max("g7_black_{}_dl", black, slice(1), "needs paper, solid black and three tints"),
        **_mean_and_max("g7_grey_{}_dl", greys, slice(1), lacking),
        **_mean_and_max("g7_grey_{}_dch", greys, slice(1, 3), lacking),
    }


def _mean_and_max(
    name: str, scale: GreyScale | None, axes: slice, lacking: str, weighted: bool = True
) -> dict[str, Figure]:
    if scale is None:
        return {name.format(which): Figure(None, lacking) for which in ("mean", "max")}
    errors = np.linalg.norm((scale.lab - scale.aim)[:, axes], axis=1) * (g7.weight(scale.inputs) if weighted else 1)
    return {
        name.format("mean"): Figure(errors.mean(), f"{len(errors)} steps" + ", interpolated" * scale.interpolated),
        name.format("max"): Figure(errors.max(), f"at {100 * scale.inputs[errors.argmax()]:.4g} %"),
    }


def _worst(values: dict[str, float], needs: str, lacks: str) -> Figure:
    return max((Figure(value, place, lacks) for place, value in values.items()), default=Figure(None, needs))


def primaries(inks: Inks) -> Sequence[int]:
    return process_inks(inks) or range(len(inks))


def _chromatic(inks: Inks) -> list[int]:
    return [0, 1, 2] if inks.rgb else process_inks(inks, "CMY")
