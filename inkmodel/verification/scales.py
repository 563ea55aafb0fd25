"""A print's tone scales and grey scales, each beside its aim."""

from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.curves import g7
from inkmodel.curves.tone import Ramp, process_inks
from inkmodel.models import fit
from inkmodel.table import Table

_LEAST_GREYS, _LEAST_SPAN = 5, 0.4  # "five or more, spread along the scale"
_LEAST_TINTS = 3
_ON_TRIPLET = 0.003  # eight bits round by less
_LEAST_CMY_MIXES = 8  # for a model to place the greys between them
_INTERPOLATED = np.linspace(0.05, 0.95, 19)


@dataclass(frozen=True, eq=False)
class ToneScale:
    """One ink's tints, from 0 to 1, without paper and solid."""

    ink: int
    inputs: Floats
    tone: Floats
    aim: Floats


@dataclass(frozen=True, eq=False)
class GreyScale:
    """Greys by their input of cyan or black, with their Lab and its aim."""

    inputs: Floats
    lab: Floats
    aim: Floats
    interpolated: bool = False


def is_midtone(inputs: Floats) -> Bools:
    return (inputs >= 0.3) & (inputs <= 0.6)


def tone_scales(mixes: Table, aims: Table, method: str) -> list[ToneScale]:
    """For each ink that has paper, a tint and its solid. A solid that did not print has tone values of 0."""
    scales = []
    for ink in range(len(mixes.inks)):
        ramp, aim = Ramp.of(mixes, ink), Ramp.of(aims, ink)
        if ramp and aim and len(ramp.levels) > 2 and ramp.levels[-1] == 1 and aim.is_visible:
            tone = np.nan_to_num(ramp.tone(method))
            scales.append(ToneScale(ink, ramp.levels[1:-1], tone[1:-1], aim.tone(method)[1:-1]))
    return scales


def near_greys(mixes: Table, aim_lab: Floats) -> GreyScale | None:
    """The CMY greys: equal magenta and yellow, less than the cyan, as near G7's triplets as the usual wedges are."""
    cmy = _cmy(mixes)
    off = np.abs(cmy[:, 1:] - g7.triplet(cmy[:, :1])).max(axis=1)
    rows = (off <= 0.15 * cmy[:, 0] + 0.005) & (np.abs(cmy[:, 1] - cmy[:, 2]) <= 0.03) & (cmy[:, 1] < cmy[:, 0])
    return _scale(cmy[rows, 0], mixes.lab[rows], aim_lab[rows])


def g7_black(mixes: Table) -> GreyScale | None:
    """Only the aim's L* means anything."""
    ramp = None if mixes.inks.black is None else Ramp.of(mixes, mixes.inks.black)
    if ramp is None or len(ramp.levels) < _LEAST_TINTS + 2 or ramp.levels[-1] < 1:
        return None
    inputs, lab = ramp.levels[1:-1], ramp.lab[1:-1]
    return GreyScale(inputs, lab, np.column_stack([g7.aim_lightness("K", inputs, *ramp.lab[[0, -1]]), lab[:, 1:]]))


def g7_greys(mixes: Table) -> GreyScale | None:
    """The triplets as measured or, if there are too few, as a model places them among the other CMY patches."""
    cmy, lab = _cmy(mixes), mixes.lab
    paper, solid = (lab[(cmy == level).all(axis=1)] for level in (0, 1))
    if not len(paper) or not len(solid):
        return None
    tints = ((cmy > 0) & (cmy < 1)).all(axis=1)
    rows = tints & (np.abs(cmy[:, 1:] - g7.triplet(cmy[:, :1])).max(axis=1) <= _ON_TRIPLET)
    measured = _scale(cmy[rows, 0], lab[rows], g7.aim_grey(cmy[rows, 0], paper[0], solid[0]))
    if measured or tints.sum() < _LEAST_CMY_MIXES:
        return measured
    predicted = fit(mixes.take(~np.isnan(cmy[:, 0]))).predict_lab(g7.grey_amounts(mixes.inks, _INTERPOLATED))
    return GreyScale(_INTERPOLATED, predicted, g7.aim_grey(_INTERPOLATED, paper[0], solid[0]), interpolated=True)


def _cmy(mixes: Table) -> Floats:
    """Cyan, magenta and yellow, or NaN where there is another ink: (rows, 3)."""
    amounts, columns = mixes.require_coverages().round(4), process_inks(mixes.inks, "CMY")
    if len(columns) < 3:
        return np.full((len(mixes), 3), np.nan)
    return np.where(np.delete(amounts, columns, axis=1).any(axis=1, keepdims=True), np.nan, amounts[:, columns])


def _scale(inputs: Floats, lab: Floats, aim: Floats) -> GreyScale | None:
    if len(inputs) < _LEAST_GREYS or np.ptp(inputs) < _LEAST_SPAN - 1e-6:
        return None
    order = inputs.argsort()
    return GreyScale(inputs[order], lab[order], aim[order])
