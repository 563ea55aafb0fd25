"""How the perceptual intent prints sRGB, by eight measures, beside Argyll's colprof.

Our colorimetric forward table gives the printed colours of both, which flatters our roughness and tint a little. The
corners are sRGB's six full colours. The 19 ramps go from each to white, to black and to the next, and along the greys.

    yellow     the chroma of printed yellow, over that of the solid
    corners    the sum of the corners' chroma, over that of the solids and their overprints of two
    stray      the other inks in yellow
    shadows    the share of the printed range of L* between black and grey 48
    blue       the mean change of Oklab hue, for nine blues from (0, 0, 128) to (0, 0, 255)
    flat       the ramps' steps that print at under a tenth of their ΔE*ab in the source
    roughness  the RMS second difference of printed Lab along the ramps
    tint       the mean chroma of the printed greys
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks._cmm import PERCEPTUAL, RELATIVE, from_srgb, to_lab
from benchmarks._timing import DATA, print_table
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, srgb_to_lab
from inkmodel.files import read_table, write_table
from inkmodel.icc import Profile
from inkmodel.models import fit
from inkmodel.separation import Separator
from inkmodel.separation.gamut import chroma_and_hue, hue_angle_difference

LIMIT = 300
ARGYLL_SRGB = Path("/usr/share/color/argyll/ref/sRGB.icm")
COMPARED = {
    "Barbieri": "printers/barbieri_it874.txt",
    "FOGRA51": "printers/FOGRA51_Spectral.txt",
    "P800, RGB": "printers/p800_experiment1-6x6_M0.txt",
}
_SEVEN_INKS = "FOGRA55, seven inks"
OTHERS = {
    "Chemical proof": "printers/argyll_chemical_proof.ti3",
    "ECI2002 print": "families/cmyk_2023-10.txt",
    "CRPC6": "reference/ISO15339-CRPC6.txt",
    _SEVEN_INKS: "printers/FOGRA55_cmykogv_lab.txt",
    "P800 matte, RGB": "families/p800_matte_2033.txt",
    "Laser, RGB": "dialects/samsung_clp300_dtp20.txt",
}
TARGETS = {  # the least and the most, for the Barbieri data
    "Yellow's chroma, %": (85, np.inf),
    "Corners' chroma, %": (80, np.inf),
    "Stray ink in yellow, %": (0, 2),
    "Shadow range, %": (11, np.inf),
    "Blue's drift, degrees": (0, 8),
    "Flat steps, %": (0, 1),
    "Roughness": (0, 0.45),
    "Grey's tint": (0, 0.4),
}

CORNERS = np.array([[1.0, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1]])
_WHITE, _BLACK = np.ones(3), np.zeros(3)
_ENDS = [(a, b) for a, after in zip(CORNERS, np.roll(CORNERS, -1, 0), strict=True) for b in (_WHITE, _BLACK, after)]
RAMPS = np.array([np.linspace(*ends, 33) for ends in (*_ENDS, (_BLACK, _WHITE))])  # (19, 33, 3)
_BLUES = np.linspace([0, 0, 128 / 255], [0, 0, 1], 9)

# From XYZ under D50 to D65 by Bradford, and Oklab's two matrices (Ottosson, 2020).
_TO_D65 = np.array([[0.955577, -0.023039, 0.063164], [-0.028290, 1.009942, 0.021008], [0.012298, -0.020483, 1.329910]])
_TO_CONES = np.array([[0.818933, 0.361867, -0.128860], [0.032985, 0.929312, 0.036146], [0.048200, 0.264366, 0.633852]])
_TO_OKLAB = np.array(
    [[0.210454, 0.793618, -0.004072], [1.977998, -2.428592, 0.450594], [0.025904, 0.782772, -0.808676]]
)


def oklab_hue(lab: Floats) -> Floats:
    return chroma_and_hue(np.cbrt(lab_to_xyz(lab) @ (_TO_CONES @ _TO_D65).T) @ _TO_OKLAB.T)[1]


def measures(separate: Callable[[Floats], Floats], colour_of: Callable[[Floats], Floats]) -> dict[str, float]:
    """`separate` turns rows of sRGB into amounts of ink, with C, M and Y first, and `colour_of` those into Lab."""
    amounts = separate(np.vstack([CORNERS, _BLUES, [np.full(3, 48 / 255)], *RAMPS]))
    corners, blues, (grey,), ramps = np.split(colour_of(amounts), [6, 15, 16])
    ramps = ramps.reshape(RAMPS.shape)
    solids = colour_of(np.pad(1 - CORNERS, [(0, 0), (0, amounts.shape[1] - 3)]))
    chroma, solid_chroma, black = chroma_and_hue(corners)[0], chroma_and_hue(solids)[0], ramps[-1, 0, 0]
    steps, source_steps = (np.linalg.norm(np.diff(lab, axis=1), axis=-1) for lab in (ramps, srgb_to_lab(RAMPS)))
    values = [
        100 * chroma[1] / solid_chroma[1],
        100 * chroma.sum() / solid_chroma.sum(),
        100 * np.delete(amounts[1], 2).sum(),
        100 * (grey[0] - black) / (100 - black),
        np.abs(hue_angle_difference(oklab_hue(blues), oklab_hue(srgb_to_lab(_BLUES)))).mean(),
        100 * (steps < source_steps / 10).mean(),
        np.sqrt((np.diff(ramps, 2, axis=1) ** 2).sum(axis=-1).mean()),
        chroma_and_hue(ramps[-1])[0].mean(),
    ]
    return dict(zip(TARGETS, map(float, values), strict=True))


def measures_of(profile: Path, judge: Path, rgb: bool = False) -> dict[str, float]:
    """Through LittleCMS. The colorimetric forward table of `judge` gives the printed colours."""

    def amounts(values: Floats) -> Floats:
        return 1 - values if rgb else values

    return measures(lambda srgb: amounts(from_srgb(profile, srgb)), lambda inks: to_lab(judge, amounts(inks), RELATIVE))


def raggedness(profile: Path, intent: int) -> Floats:
    """For each ink, the sum of its changes of step along a ramp, in percent, averaged over the ramps."""
    amounts = from_srgb(profile, RAMPS.reshape(-1, 3), intent).reshape(*RAMPS.shape[:2], -1)
    return 100 * np.abs(np.diff(amounts, 2, axis=1)).sum(axis=1).mean(axis=0)


def missed(figures: dict[str, float]) -> list[str]:
    return [name for name, (least, most) in TARGETS.items() if not least <= figures[name] <= most]


def _rows(work: Path, name: str, file: str) -> list[list[object]]:
    table, ours, theirs = read_table(DATA / file), work / f"{name}.icc", work / "theirs.icc"
    model = fit(table)
    rgb = model.scope.inks.rgb
    Profile(Separator(model, None if rgb else LIMIT / 100)).write(ours, name)
    profiles = {"ours": ours}
    if name in COMPARED and ARGYLL_SRGB.exists():
        write_table(table, work / "theirs.ti3", backup=False)
        limit = [] if rgb else [f"-l{LIMIT}"]
        command = ["colprof", "-qm", *limit, "-S", str(ARGYLL_SRGB), "-O", str(theirs), str(work / "theirs")]
        subprocess.run(command, check=True, capture_output=True)
        profiles["Argyll"] = theirs
    found = {tool: measures_of(profile, ours, rgb) for tool, profile in profiles.items()}
    return [[name, tool, *figures.values(), len(missed(figures))] for tool, figures in found.items()]


def main() -> None:
    if not DATA.is_dir():
        print("Skipped: ../shared, with the real measurements, is absent.")
        return
    targets = [f"≥ {least}" if least else f"≤ {most}" for least, most in TARGETS.values()]
    rows: list[list[object]] = [["Target", "", *targets, ""]]
    with tempfile.TemporaryDirectory() as work:
        for name, file in (COMPARED | OTHERS).items():
            rows += _rows(Path(work), name, file)
        violet = [raggedness(Path(work, f"{_SEVEN_INKS}.icc"), intent)[6] for intent in (PERCEPTUAL, RELATIVE)]
    print(f"sRGB through the perceptual intent in LittleCMS, ink limit {LIMIT} %. Our forward table judges both.\n")
    print_table(["Data", "Profile", *TARGETS, "Missed"], rows)
    print(f"Raggedness of violet, %: perceptual {violet[0]:.1f}, colorimetric {violet[1]:.1f}\n")
