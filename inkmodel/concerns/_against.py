"""What an earlier model of the printer says about a few readings, once drift and a new paper are allowed for."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.concerns import _pairing, _ramps
from inkmodel.concerns._orders import other_orders
from inkmodel.concerns._readings import Readings, lab_of_log_tones, log_tones
from inkmodel.concerns.concern import Concern
from inkmodel.concerns.signs import BLACK_PAPER, is_colourless, is_missing_ink

if TYPE_CHECKING:
    from inkmodel.models import Model

_SAMPLE = 100  # patches
_MOST_MISSING = 3  # one cartridge may hold C, M and Y
_STRAY = 20  # ΔE94; another paper leaves about 3 on average, and another printer 7
_SHOWS = 6  # the ΔE94 that an ink must make in a patch, for the patch to tell whether it printed


def against(model: "Model", readings: Readings) -> list[Concern]:
    """Missing inks, or readings that belong to other patches. Whichever explains the readings is reported alone."""
    rows = np.sort(np.random.default_rng(0).permutation(readings.distinct)[:_SAMPLE])
    expected = readings.predicted(model, readings.amounts[rows])
    found = _missing_inks(model, readings, rows) or [_mismatched(model, readings, rows, expected)]
    return list(filter(None, found))


def adapted(expected: Floats, lab: Floats, to: Floats | None = None) -> Floats:
    """Predictions after the change of paper and contrast that suits most readings. All are (..., rows, 3).

    Each of X, Y and Z gets an offset and a gain in density. With `to`, the same change is made to those instead.
    """
    old, new = np.broadcast_arrays(log_tones(expected), log_tones(lab))
    offset, gain, centre = np.median(new - old, axis=-2, keepdims=True), np.ones(1), np.zeros(1)
    for _ in range(5):  # reweighted least squares, so that misreads count for little
        residuals = new - centre - offset - gain * (old - centre)
        weights = 1 / (1 + (residuals**2).sum(axis=-1, keepdims=True) / 0.1**2)
        weights /= weights.sum(axis=-2, keepdims=True)
        centre, offset = ((weights * values).sum(axis=-2, keepdims=True) for values in (old, new - old))
        covariance, variance = ((weights * (old - centre) * part).sum(axis=-2, keepdims=True) for part in (new, old))
        gain = np.clip((covariance + 0.005) / (variance + 0.005), 0.4, 1.7)
    return lab_of_log_tones(centre + offset + gain * ((old if to is None else log_tones(to)) - centre))


def _missing_inks(model: "Model", readings: Readings, rows: Ints) -> list[Concern | None]:
    """Try the readings on the model with some inks left out, and keep each whose patches then read as predicted."""
    amounts, lab, count = readings.amounts[rows], readings.lab[rows], len(readings.inks)
    used = [ink for ink in range(count) if amounts[:, ink].max() >= 0.2 and not is_colourless(readings.inks.names[ink])]
    sets = [group for size in range(_MOST_MISSING + 1) for group in itertools.combinations(used, size)]
    sets = [group for group in sets if len(group) < count and (len(group) < 3 or max(group) < 4)]
    printing = np.array([~np.isin(np.arange(count), group) for group in sets])
    expected = readings.predicted(model, amounts * printing[:, None])
    errors = de94(lab, fitted := adapted(expected, lab))
    best = int((np.minimum(errors, 1.5 * _STRAY).mean(axis=1) * 1.02 ** (~printing).sum(axis=1)).argmin())
    if np.percentile(errors[best], 75) > _STRAY or lab[:, 0].max() <= BLACK_PAPER:
        return []
    found: list[Concern | None] = []
    for ink in sets[best]:
        restored = sets.index(tuple(other for other in sets[best] if other != ink))
        inked = adapted(expected[best], lab, to=expected[restored])
        effect = log_tones(inked) - log_tones(fitted[best])
        if not (shows := de94(fitted[best], inked) > _SHOWS).any():
            continue
        printed = (effect * (log_tones(lab) - log_tones(fitted[best])))[shows].sum() / (effect[shows] ** 2).sum()
        without, with_it = errors[best][shows].mean(), de94(lab, inked)[shows].mean()
        if printed < 0.3 and without < 0.6 * with_it and (evidence := _blank_solid(readings, ink)):
            found.append(_ramps.did_not_print(readings, ink, evidence))
        elif printed < 0.2 and shows.sum() >= 2 and without < min(0.35 * with_it, 1 + 0.6 * shows.sum()):
            evidence = (
                f"its patches are ΔE94 {with_it:.0f} from what the model predicts, and {without:.0f} from what it "
                "predicts without that ink"
            )
            found.append(_ramps.did_not_print(readings, ink, evidence))
    return found


def _blank_solid(readings: Readings, ink: int) -> str:
    """Words for an ink's darkest patch on paper, if that reads like the paper."""
    amounts = np.where(readings.alone(ink), readings.amounts[:, ink], np.nan)
    if not (amounts == 0).any() or (top := float(np.nanmax(amounts))) < 0.4:
        return ""
    paper, solid = (np.median(readings.lab[amounts == level], axis=0) for level in (0, top))
    blank = is_missing_ink(readings.inks.names[ink], paper, solid)
    return f"at {readings.level(ink, top)} it is only ΔE94 {de94(paper, solid):.1f} from the paper" if blank else ""


def _mismatched(model: "Model", readings: Readings, rows: Ints, expected: Floats) -> Concern | None:
    lab = readings.lab[rows]
    errors = de94(lab, adapted(expected, lab))
    if errors.mean() < 4:
        return None
    orders, words = zip(*other_orders(readings, thorough=True), strict=True)
    reordered = readings.lab[np.array(orders)[:, rows]]
    mended = np.sort(de94(reordered, adapted(expected, reordered)), axis=1)[:, :-1].mean(axis=1)
    best, strays = int(mended.round(3).argmin()), int((errors > _STRAY).sum())
    if len(rows) >= 5 and mended[best] < min(0.35 * np.sort(errors)[:-1].mean(), 8):
        remedy = f"{words[best]}, which brings that to {mended[best]:.1f}."
    elif strays >= max(3, 0.2 * len(rows)) and not _follow_other_inks(model, readings, rows, errors):
        remedy = _pairing.REMEDY
    else:
        return None
    evidence = (
        f"a patch lies ΔE94 {errors.mean():.1f} from what the model predicts, on average, even allowing for drift"
    )
    return Concern("mismatched-readings", f"{_pairing.LEAD}: {evidence}. {remedy}", serious=True)


def _follow_other_inks(model: "Model", readings: Readings, rows: Ints, errors: Floats) -> bool:
    """Whether the readings are sound, but of inks in another order or of other colours than the model's."""
    amounts, lab, count = readings.amounts[rows], readings.lab[rows], len(readings.inks)
    orders = np.tile(np.arange(count), (count * (count - 1) // 2 + 1, 1))
    for order, pair in zip(orders[1:], itertools.combinations(range(count), 2), strict=True):
        order[list(pair)] = pair[::-1]
    expected = readings.predicted(model, amounts[:, orders].swapaxes(0, 1))
    swapped = de94(lab, adapted(expected, lab)).mean(axis=1).min()
    return bool(min(swapped, readings.smooth.errors(readings.lab).mean()) < 0.5 * errors.mean())
