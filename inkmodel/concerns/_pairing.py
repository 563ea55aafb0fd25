"""Whether the readings belong to their ink amounts, and what would mend them if not."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from inkmodel.arrays import Ints
from inkmodel.colour.difference import de94
from inkmodel.concerns._evenness import uneven
from inkmodel.concerns._orders import other_orders
from inkmodel.concerns._readings import Readings
from inkmodel.concerns.concern import Concern
from inkmodel.concerns.signs import is_colourless

if TYPE_CHECKING:
    from inkmodel.models import Model

_FEWEST = 7  # different mixtures; fewer cannot be told from chance
LEAD = "The readings do not belong to these ink amounts"
REMEDY = "Check that they are of this chart and in its order, or measure it again."


def identical(readings: Readings) -> Concern | None:
    spread = np.percentile(de94(np.median(readings.lab, axis=0), readings.lab), 95, method="higher")
    varied = np.ptp(readings.amounts, axis=0) >= 0.4
    if spread > 1 or all(is_colourless(name) for name in np.array(readings.inks.names)[varied]):
        return None
    return Concern(
        "identical-readings",
        f"All {len(readings)} readings are the same, within ΔE94 {spread:.1f}, whatever their ink amounts. "
        "Check that the chart printed and that the instrument moved from patch to patch, and measure again.",
        serious=True,
    )


def mismatched(readings: Readings, whole: Readings, model: "Model") -> Concern | None:
    """`whole` has the `verify` rows too, in the file's order: a slip moves readings across them."""
    if len(readings.distinct) >= _FEWEST:
        error = readings.smooth.errors(readings.lab).mean()
        scrambled, strays = _is_scrambled(readings), _strays(readings)
        mend = _mend(whole, thorough=scrambled or strays > 0.08) if error > 1.5 else None
        if not mend and (scrambled or strays > 0.08) and (clogged := uneven(readings, model)) and clogged.ink:
            return replace(clogged, serious=clogged.serious or scrambled or strays > 0.12)
        if mend or scrambled:
            evidence = f"a patch lies ΔE94 {error:.1f} from a smooth fit to the others, on average"
            return Concern("mismatched-readings", f"{LEAD}: {evidence}. {mend or REMEDY}", serious=True)
        if strays > 0.08:
            evidence = f"about {100 * strays:.0f} % of the patches are far from what the others predict"
            return Concern("mismatched-readings", f"{LEAD} throughout: {evidence}. {REMEDY}", serious=strays > 0.12)
    if _runs_backwards(readings):
        return Concern(
            "mismatched-readings",
            f"{LEAD}: more ink reads lighter. Reverse their order, or check which end of the scale is the paper.",
            serious=True,
        )
    return None


def _is_scrambled(readings: Readings) -> bool:
    """Whether the other patches predict a patch little better than one colour for all would."""
    rows = readings.smooth.rows
    lab, amounts = readings.lab[rows], readings.amounts[rows]
    errors, distances = readings.smooth.errors(readings.lab), de94(lab, np.median(lab, axis=0))
    error, spread = float(np.median(errors)), float(np.median(distances))
    if errors.mean() < 0.6 * distances.mean():  # most patches of many inks may be equally dark, and the rest are not
        return False
    if len(rows) >= 6 * len(readings.inks) + 6:
        return bool(error > max(0.6 * spread, 4))
    # So few patches are hard to predict even when sound. Then more ink must also read now lighter, now darker.
    total = amounts.sum(axis=1)
    more = (amounts[:, None] >= amounts).all(axis=2) & (total[:, None] > total + 0.2)
    change = (lab[:, None, 0] - lab[:, 0])[more]
    erratic = len(change) >= 5 and min((change > 3).mean(), (change < -3).mean()) > 0.1
    return bool(error > max(spread, 10) and (erratic or (len(change) < 5 and len(rows) > 3 * len(readings.inks) + 6)))


def _strays(readings: Readings) -> float:
    """The share of patches that are far from a fit to the two thirds that agree best."""
    fit = readings.smooth
    count = len(fit.rows)
    if count < 10 * len(readings.inks) + 10 or (fit.errors(readings.lab) > 10).mean() < 0.08:
        return 0
    for _ in range(8):
        fit = fit.without(np.argsort(np.argsort(-fit.surprise(readings.lab))) < count // 24)
    errors = readings.smooth.errors_of(~np.isin(readings.smooth.rows, fit.rows), readings.lab)
    return float((errors > max(20, 8 * float(np.median(fit.errors(readings.lab))))).sum() / count)


def _runs_backwards(readings: Readings, order: Ints | slice = slice(None)) -> bool:
    """Black never lightens a paper much, and C, M and Y never make it white. Other inks may, being opaque."""
    inks = readings.inks
    dark = [inks.black] if inks.black is not None else [0, 1, 2] if sorted(inks.letters) == ["C", "M", "Y"] else []
    centred = readings.amounts - readings.amounts.mean(axis=0)
    if not dark or len(readings.distinct) <= len(inks) or np.ptp(centred[:, dark].mean(axis=1)) < 0.5:
        return False
    lab = readings.lab[order]
    slopes = np.linalg.solve(centred.T @ centred + 0.01 * np.eye(len(inks)), centred.T @ lab)
    lightness, a, b = lab.mean(axis=0) + (1 - readings.amounts.mean(axis=0)[dark]) @ slopes[dark]
    return bool(slopes[dark, 0].sum() > 20 and (len(dark) == 1 or (lightness > 65 and np.hypot(a, b) < 30)))


def _mend(readings: Readings, thorough: bool) -> str | None:
    """Words for a change of order that makes the readings fit far better."""

    def error(order: Ints) -> float:
        """The mean, without the two rows that a shift leaves with no reading of their own."""
        errors = np.sort(readings.smooth.errors(readings.lab[order]))
        return float(errors[:-2].mean() if len(errors) > 20 else errors.mean())

    orders = other_orders(readings, thorough)
    tried = [(error(order), words) for order, words in orders if not _runs_backwards(readings, order)]
    least, words = min(tried, key=lambda pair: round(pair[0], 3), default=(np.inf, ""))
    present = error(np.arange(len(readings)))
    enough = len(readings) > 10 * len(readings.inks) + 10
    mends = least < 0.4 * present and present > (1.5 if enough else 8) and least < 8
    return f"{words}, which brings that to {least:.1f}." if mends else None
