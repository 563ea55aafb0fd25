"""Signs that a chart was converted between profiles on its way to the printer."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, srgb_to_lab, xyz_to_lab
from inkmodel.colour.difference import de94
from inkmodel.concerns._ramps import ModelledRamp, is_white
from inkmodel.concerns._readings import Readings, log_tones
from inkmodel.concerns.concern import Concern
from inkmodel.inks import abbreviation

if TYPE_CHECKING:
    from inkmodel.models import Model

_NM = np.arange(440, 691, 10)
# Where a process ink hardly absorbs, and the most that it may there, against its peak. Real inks stay under half of it.
_CLEAR_BANDS = {"C": [(460, 480, 0.27)], "M": [(660, 690, 0.08)], "Y": [(550, 570, 0.12), (610, 690, 0.055)]}
_LIKE_SRGB = 3.5  # ΔE94; drivers left to themselves are 7 or more away


def colour_managed(
    readings: Readings, model: "Model", ramps: list[ModelledRamp], bent: list[Concern]
) -> Concern | None:
    """`bent` are the ramps that flatten or turn.

    Impure solids alone may be unusual inks, and many an RGB driver always converts, so neither is serious by itself.
    A solid that was not measured is no evidence: the model only lends the shape of its spectrum to the other signs.
    """
    named = {abbreviation(readings.inks.names[ramp.ink]): ramp for ramp in ramps}
    process = {letter: named[letter] for letter in "CMY" if letter in named and named[letter].top >= 0.9}
    if not process or not is_white(paper_lab := next(iter(process.values())).ends[0]):
        return None
    grid, other_signs, tinted = model.scope.grid, [], False
    if grid is None or readings.table.grid is None or grid.start > _NM[0] or grid.end < _NM[-1]:
        impure = [letter for letter, ramp in process.items() if _is_impure_in_lab(letter, ramp)]
    else:
        paper = _density(readings, model, 0, 0)
        solids = {
            letter: _density(readings, model, ramp.ink, ramp.levels[-1] if ramp.reaches_top else ramp.top) - paper
            for letter, ramp in process.items()
        }
        impure = [letter for letter, ramp in process.items() if ramp.reaches_top and _is_impure(letter, solids[letter])]
        inks = np.array(list(solids.values()))
        warm = [solids[letter] for letter, ramp in process.items() if letter != "C" and ramp.reaches_top]
        if tinted := len(inks) == 3 and not readings.amounts.any(axis=1).all() and _is_tinted(paper, inks, warm):
            other_signs.append("there is colour in the paper")
        if len(inks) == 3 and (black := named.get("K")):
            grey = min(black.levels[abs(black.levels - 0.5) <= 0.3], key=lambda level: abs(level - 0.5), default=0.5)
            if _is_composite(_density(readings, model, black.ink, grey) - paper, inks):
                basis = "" if grey in black.levels else ", as the model infers it from the mixes"
                other_signs.append(f"the black ramp holds C, M and Y{basis}")
    if readings.table.inks.rgb and _follows_srgb(readings, paper_lab):
        other_signs.append("the colours are those of sRGB")
    if not impure and not other_signs:
        return None
    signs = [f"solid {readings.name(process[letter].ink)} holds other inks" for letter in impure] + other_signs
    if bent:
        signs.append(f"ramps flatten or turn ({', '.join(str(concern.ink) for concern in bent)})")
    serious = len(signs) >= 3 and len(signs) > len(impure) and (tinted or not readings.table.inks.rgb)
    return Concern(
        "colour-managed",
        f"The chart {'was' if serious else 'may have been'} colour-managed on its way: {'; '.join(signs)}. "
        "Turn colour management off in the application and the driver, and print it again.",
        serious,
    )


def _density(readings: Readings, model: "Model", ink: int, amount: float) -> Floats:
    """The density at `_NM` of one ink on paper: as measured, or else as modelled."""
    grid, spectra = readings.table.shared_spectra()
    spectra = spectra[readings.alone(ink) & (readings.amounts[:, ink] == amount)]
    if not len(spectra) and model.scope.grid:
        coverages = readings.coverages_for(model, amount * np.eye(len(readings.inks))[ink])
        grid, spectra = model.scope.grid, model.quick().predict(coverages)
    return -np.log10(np.maximum(np.interp(_NM, grid.wavelengths, np.median(spectra, axis=0)), 1e-3))


def _is_impure(letter: str, density: Floats) -> bool:
    peak = density.max()
    return any(
        density[(first <= _NM) & (last >= _NM)].mean() > most * peak for first, last, most in _CLEAR_BANDS[letter]
    )


def _is_impure_in_lab(letter: str, ramp: ModelledRamp) -> bool:
    """Without spectra only yellow is pure enough to judge: it darkens Z, and hardly Y."""
    _, y, z = -np.diff(log_tones(ramp.ends), axis=0)[0]
    return letter == "Y" and ramp.reaches_top and bool(y > 0.2 * z)


def _follows_srgb(readings: Readings, paper: Floats) -> bool:
    """Whether a quarter of the coloured patches, relative to the paper, match their values taken as sRGB."""
    rows = readings.distinct[np.ptp(readings.amounts[readings.distinct], axis=1) > 0.2]
    if len(rows) < 20:
        return False
    relative = xyz_to_lab(lab_to_xyz(readings.lab[rows]), lab_to_xyz(paper))
    return bool(np.percentile(de94(srgb_to_lab(1 - readings.amounts[rows]), relative), 25) < _LIKE_SRGB)


def _likeness(density: Floats, inks: Floats, degree: int) -> tuple[Floats, float]:
    """How much of each ink a spectrum holds beside a polynomial, and the share of its waviness that they explain."""
    smooth = np.linalg.qr(np.vander(np.linspace(-1, 1, len(density)), degree + 1))[0]
    waves, ink_waves = (values - values @ smooth @ smooth.T for values in (density, inks))
    shares = np.linalg.lstsq(ink_waves.T, waves)[0]
    return shares, float(1 - ((waves - shares @ ink_waves) ** 2).sum() / max((waves**2).sum(), 1e-12))


def _is_tinted(paper: Floats, inks: Floats, warm: Sequence[Floats]) -> bool:
    """Whether the paper has these very inks' absorption bands, or reflects less red than a `warm` solid on it does."""
    beyond_brightener = _NM >= 480
    shares, explained = _likeness(paper[beyond_brightener], inks[:, beyond_brightener], 2)
    has_bands = explained > 0.9 and (shares * inks.max(axis=1)).max() > 0.035 and shares.min() > -0.01
    darker_than_ink = any(solid[_NM >= 660].mean() < -0.03 for solid in warm) and (paper + inks).min() > 0
    return bool(has_bands or darker_than_ink)


def _is_composite(black: Floats, inks: Floats) -> bool:
    """A black ink's density is smooth, and a grey of three inks has their three peaks."""
    visible = _NM <= 660  # black dyes fade beyond
    shares, explained = _likeness(black[visible], inks[:, visible], 1)
    return bool(explained > 0.85 and (shares * inks.max(axis=1)).min() > 0.15 * black.mean())
