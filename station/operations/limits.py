"""How much ink a paper takes, from the readings of a limits chart and the operator's eye.

Too much ink shows in readings in two ways. It pools, so that patches side by side differ: mottle. And more of it
stops adding colour, or takes colour away. Bleeding and wet ink show only to the eye and the finger.
"""

import re
from dataclasses import asdict, dataclass

import numpy as np

from charts.kinds.limits import STEP_NAME
from inkmodel.arrays import Floats, Ints
from inkmodel.errors import InputError
from inkmodel.request import INK_LIMIT, argument, keyword
from inkmodel.spelling import Step, option
from inkmodel.table import Table, screen_of
from station.context import Context
from station.operations.operation import Result, marked, operation, unused
from station.operations.page_options import screen_as_typed
from station.operations.sources import ReadsTables, TableSource, open_table

_RISK = 0.005  # the chance that is left of mottle beginning below the limit
# Mottle is a share of the density. These ranges are assumed: no real limits chart has been read.
_SOUND = np.geomspace(5e-4, 0.03, 15)  # on a print that does not pool
_RATES = np.geomspace(0.05, 0.5, 7)  # for each 100 % past the limit; the slowest adds 1 % in a step of 20
_CEILINGS = np.array([0.02, 0.06, 0.15])
_LAMP, _LEAST_NOISE = 0.0014, 2e-5  # between two readings of one spot: as a share, and in reflectance
_FREEDOM = 2, 10  # degrees: of a step's few differences, and of the level that is expected of it
_SURFACE = 0.8  # the share of the darkest reading that the surface reflects, whatever ink lies under it
_MATTE = 0.03  # and the most that a paper's surface reflects
_NO_GAIN = 1.0  # ΔE76: what the eye can just tell
_NO_INK = 3.0  # ΔE76 from the paper
_LIGHTER = 1.5  # L*, beyond what a sheet's unevenness gives


@dataclass(frozen=True)
class InkLimits:
    total: float  # the largest sum of coverages: 3.0 is 300 %
    inks: dict[str, float]  # each ink's own limit, from 0 to 1
    reason: str


class FindLimits(ReadsTables):
    """MEASUREMENTS are the readings of `station chart limits`."""

    measurements: TableSource = argument()
    clean: float | None = keyword(INK_LIMIT, "The last numbered block that is even and dry, with open white lines.")


@operation
def find_limits(request: FindLimits, context: Context) -> Result[InkLimits]:
    table, clean = open_table(request.measurements, context, request.read_options), request.clean
    steps = totals(table)
    table.require_spectra("finding ink limits")
    table = table.training()
    if clean is not None and not steps[0] - 1e-6 <= clean <= steps[-1] + 1e-6:
        raise InputError(
            f"{option('clean')} is {100 * clean:g} %, but the blocks run from {100 * steps[0]:g} to "
            f"{100 * steps[-1]:g} %. Give a block's number. If none is clean, choose a paper or a setting of the "
            "printer that lays less ink, and print again."
        )
    paper = _paper(table, steps)
    inks, ink_reasons = _own_limits(table, paper, context)
    total, reason = _total(table, paper, steps, clean)
    if total < steps[1]:
        remedy = "Choose a paper or a setting of the printer that lays less ink, and print again."
        context.warn("ink-limit", f"even the chart's lowest total may be too much. {remedy}")
    if clean is None:
        remedy = f"Look at the numbered blocks, and give the last clean, dry one as {option('clean')}."
        context.warn("ink-limit", f"readings cannot show bleeding or wet ink. {remedy}")
    inks = {name: min(limit, total) for name, limit in inks.items()}
    found = InkLimits(total, inks, " ".join([reason, *ink_reasons]))
    lines = [
        f"Total ink limit: {100 * total:g} %{marked(table.simulated)}",
        "Each ink: " + ", ".join(f"{name} {100 * limit:g} %" for name, limit in inks.items()),
        found.reason,
    ]
    chart = {"inks": ",".join(table.inks.names), "ink_limit": round(100 * total)}
    chart |= screen_as_typed(screen_of(table)) | {"output": unused("chart")}
    return Result(found, lines, asdict(found), following=Step("chart", ("spread",), chart))


def totals(table: Table) -> list[float]:
    """The steps of a limits chart, or of its readings, in rising order: 3.0 is 300 %."""
    if not (steps := list(_steps(table))):
        raise InputError(
            f"{table.source}: is not of a limits chart, as no SAMPLE_NAME is like `{STEP_NAME}300`. "
            "Print and measure `station chart limits`, and give that session."
        )
    return steps


def _steps(table: Table) -> dict[float, Ints]:
    """The rows of each total."""
    named = [re.fullmatch(rf"{STEP_NAME}([1-9][0-9]{{1,3}})", name) for name in table.columns.get("SAMPLE_NAME", [])]
    percents = np.array([int(found[1]) if found else 0 for found in named])
    return {percent / 100: np.flatnonzero(percents == percent) for percent in sorted(set(percents.tolist()) - {0})}


def _paper(table: Table, steps: list[float]) -> Ints:
    """The rows of bare paper. A sheet that was read in part is refused, since its faults may lie in the rest."""
    amounts, read = table.require_coverages(), _steps(table)
    paper, alone = np.flatnonzero(~amounts.any(axis=1)), amounts[(amounts > 0).sum(axis=1) == 1]
    even = len(steps) > 3 and np.ptp(np.diff(steps)) < 1e-6 and all(len(read.get(step, ())) > 2 for step in steps)
    if not (even and len(paper) and (alone == 1).any(axis=0).all()):
        raise InputError(f"{table.source}: some of the limits chart's patches were not read. Measure the rest.")
    return paper


def _own_limits(table: Table, paper: Ints, context: Context) -> tuple[dict[str, float], list[str]]:
    """Each ink's least amount that is as far from the paper as it ever gets, and a sentence for those under 100 %."""
    amounts, lab = table.require_coverages(), table.lab
    strength, alone = np.linalg.norm(lab - lab[paper].mean(axis=0), axis=1), (amounts > 0).sum(axis=1) == 1
    limits, reasons = {}, []
    for name, amount in zip(table.inks.names, amounts.T, strict=True):
        levels = np.unique(amount[alone & (amount > 0)])
        ramp = np.array([strength[alone & (amount == level)].mean() for level in levels])
        limits[name] = round(float(levels[np.argmax(ramp >= ramp.max() - _NO_GAIN)]), 4)
        if ramp.max() < _NO_INK:
            limits[name] = 1.0
            remedy = "Unless it is clear, check its nozzles and print again: the true total may be lower."
            context.warn("ink-limit", f"{name} leaves no colour on the paper. {remedy}")
        elif limits[name] < 1:
            fault = "loses colour" if ramp[-1] < ramp.max() - _NO_GAIN else "gains no more colour"
            reasons.append(f"{name} {fault} past {100 * limits[name]:g} %.")
    return limits, reasons


def _total(table: Table, paper: Ints, steps: list[float], clean: float | None) -> tuple[float, str]:
    """The lowest of the limits that the signs give, with its reason."""
    rows, top = list(_steps(table).values()), steps[-1]
    safe, likeliest = _onset(np.array(steps), *_mottle(table, paper, rows))
    if likeliest < top:
        signs = [(safe, f"Patches side by side begin to differ at about {100 * likeliest:.0f} %, as pooled ink does.")]
    elif clean is not None and clean > top - 1e-6:
        signs = [(top, f"Neither the readings nor the eye found a fault, up to the chart's {100 * top:g} %.")]
    else:
        signs = [(safe, f"The readings show no mottle, but above {100 * safe:g} % they could have missed its start.")]
    lightness = np.array([np.median(table.lab[each, 0]) for each in rows])
    if (lighter := lightness > np.minimum.accumulate(lightness) + _LIGHTER).any():
        darkest = steps[int(lightness[: lighter.argmax()].argmin())]
        signs.append((darkest, f"Past {100 * darkest:g} %, more ink makes the print lighter."))
    if clean is not None:
        signs.append((clean, f"The block of {100 * clean:g} % was the last that was clean and dry."))
    return min(signs, key=lambda sign: sign[0])


def _mottle(table: Table, paper: Ints, steps: list[Ints]) -> tuple[Floats, Floats, Floats]:
    """Three arrays, (steps, thirds of the spectrum): how much density differs between neighbours, as a share of it;
    how much of that the instrument's noise explains; and the share of the light that has passed through the ink.

    Only neighbours are compared, since every sheet's density varies slowly from side to side.
    """
    spectra = table.require_spectra("finding ink limits")[1]
    thirds = np.column_stack([part.mean(axis=1) for part in np.array_split(spectra, 3, axis=1)]).clip(1e-3)
    lines = np.array([table.columns.get(name, [""] * len(table)) for name in ("page", "y_mm")]).T
    means = np.array([thirds[rows].mean(axis=0) for rows in steps])
    densities = np.abs(np.log(means / thirds[paper].mean(axis=0))).clip(0.1)
    mottle = []
    for rows in steps:
        beside = (lines[rows[1:]] == lines[rows[:-1]]).all(axis=1)
        differences = np.diff(np.log(thirds[rows]), axis=0)[beside if beside.any() else slice(None)]
        mottle.append(np.sqrt((differences**2).mean(axis=0)))
    # Ink's spectra are smooth, so what is jagged in the difference of two dark readings is the instrument's.
    jagged = np.diff(np.diff(spectra[steps[-1]], axis=0), n=2, axis=1).std() / np.sqrt(6)
    noise = np.hypot(max(jagged / np.sqrt(spectra.shape[1] / 3), _LEAST_NOISE) / means, _LAMP)
    surface = min(_SURFACE * means.min(), _MATTE)
    return np.maximum(mottle, noise / 4) / densities, noise / densities, 1 - surface / means


def _onset(steps: Floats, mottle: Floats, noise: Floats, through: Floats) -> tuple[float, float]:
    """The total below which mottle very probably has not begun, and the median of where it begins.

    Sound steps share one level of mottle. From some total on it grows, at some rate, up to some ceiling.
    Every such course is weighed by how well it explains the steps.
    """
    onsets = np.arange(steps[0], 1.1 * steps[-1], 0.01)
    onset, sound, rate, ceiling, total = np.ix_(onsets, _SOUND, _RATES, _CEILINGS, steps)
    uneven = np.hypot(sound, np.clip(rate * (total - onset), 0, np.maximum(ceiling, 4 * sound)))[..., None]
    ratios = mottle**2 / (noise**2 + (through * uneven) ** 2)
    own, expected = _FREEDOM  # Fisher's F distribution, whose long tail keeps one blemish from deciding
    log_weights = (own * np.log(ratios) - (own + expected) * np.log1p(own * ratios / expected)).sum(axis=(-1, -2)) / 2
    weights = np.exp(log_weights - log_weights.max()).sum(axis=(1, 2, 3))
    safe, median = onsets[np.searchsorted(np.cumsum(weights) / weights.sum(), [_RISK, 0.5])]
    return round(min(float(safe), float(steps[-1])), 2), float(median)
