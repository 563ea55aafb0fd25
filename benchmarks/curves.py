"""How near correction curves bring a press to its aim, from a few of its patches.

The press is a whole file of measurements: straight lines along its ramps, and a thin-plate spline through its CMY
patches. No model of ours has a part in it.
"""

import numpy as np
from scipy.interpolate import RBFInterpolator

from benchmarks._splits import measurements
from inkmodel.correction import correct
from inkmodel.curves import g7
from inkmodel.curves.linearisation import Curves
from inkmodel.curves.tone import SCTV, Ramp, distinct_mixes, iso_tone, murray_davies_method
from inkmodel.patch_selection import farthest_points
from inkmodel.table import Table

PRESSES = (
    "printers/barbieri_it874.txt",
    "reference/FOGRA39L.txt",
    "families/cmyk_2023-10.txt",
    "families/cmyk_2023-10_laminated.txt",
    "families/cmyk_2024-02.txt",
)
OTHER_PRESSES = ("printers/FOGRA51_Spectral.txt", "reference/ISO15339-CRPC6.txt")
_INPUTS = np.linspace(0, 1, 101)[1:-1]


def chart_of(table: Table, count: int, tints: tuple[float, ...], greys: int) -> Table:
    """One reading each of the solids and overprints, these tints in percent and some near-greys; then far points."""
    amounts = table.require_coverages()
    table = table.take(np.sort(np.unique(amounts.round(4), axis=0, return_index=True)[1]))
    amounts = table.require_coverages()
    wanted = [*(level / 100 * ink for ink in np.eye(4) for level in tints)]
    wanted += list(g7.grey_amounts(table.inks, np.linspace(0, 1, greys + 2)[1:-1]))
    rows = np.flatnonzero(np.isin(amounts, (0, 1)).all(axis=1)).tolist()
    rows += [int(np.linalg.norm(amounts - mix, axis=1).argmin()) for mix in wanted]
    return table.take(farthest_points(amounts, list(dict.fromkeys(rows)), count))


CHARTS = {
    "150, 20 tints": (150, (2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 50, 55, 60, 70, 75, 80, 85, 90, 95, 98), 8),
    "150, 1 tint": (150, (50,), 0),
    "60, 6 tints": (60, (10, 25, 40, 50, 75, 90), 8),
}


def tone_errors(press: Table, curves: Curves, aim: str) -> np.ndarray:
    """Points of tone value, for every ink at each input from 1 to 99 %."""
    mixes, errors = distinct_mixes(press), []
    for ink, printed in enumerate(curves(_INPUTS).T):
        ramp = Ramp.of(mixes, ink)
        tone = ramp.tone(SCTV if aim == "sctv" else murray_davies_method(press.spectra is not None))
        errors.append(np.interp(printed, ramp.levels, tone) - (_INPUTS if aim == "sctv" else iso_tone(aim, _INPUTS)))
    return 100 * np.abs(errors)


def g7_errors(press: Table, curves: Curves) -> list[np.ndarray]:
    """The weighted ΔL* of black, and ΔL* and ΔCh of the greys."""
    mixes = distinct_mixes(press)
    black, cmy = Ramp.of(mixes, 3), mixes.take(mixes.require_coverages()[:, 3] == 0)
    spline = RBFInterpolator(cmy.require_coverages()[:, :3], cmy.lab, kernel="thin_plate_spline")
    greys = spline(curves.apply(g7.grey_amounts(press.inks, _INPUTS))[:, :3])
    greys -= g7.aim_grey(_INPUTS, *spline([[0, 0, 0], [1, 1, 1]]))
    lightness = np.interp(curves(_INPUTS)[:, 3], black.levels, black.lab[:, 0])
    lightness -= g7.aim_lightness("K", _INPUTS, black.lab[0], black.lab[-1])
    return [g7.weight(_INPUTS) * np.abs(one) for one in (lightness, greys[:, 0], np.hypot(*greys[:, 1:].T))]


def main() -> None:
    print("Mean / largest error after the curves.\n")
    print(
        "| Press | Patches | iso-a | sctv | G7 black ΔL* | G7 grey ΔL* | G7 grey ΔCh |\n|---|---|---|---|---|---|---|"
    )
    for name, design in CHARTS.items():
        for file in PRESSES + OTHER_PRESSES:
            press = measurements(file)
            chart = chart_of(press, *design)
            errors = [tone_errors(press, correct(chart, aim).curves, aim) for aim in ("iso-a", "sctv")]
            errors += g7_errors(press, correct(chart, "g7").curves)
            cells = " | ".join(f"{one.mean():.2f} / {one.max():.2f}" for one in errors)
            print(f"| {file.split('/')[1].split('.')[0]} | {name} | {cells} |", flush=True)
