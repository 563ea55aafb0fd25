"""Whether to model CMYK as inks, or as values that are converted to RGB before they are printed."""

from dataclasses import replace

import numpy as np

from inkmodel.arrays import Bools, Floats, Ints
from inkmodel.inks import CMYK, RGB, Inks
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.conversion import Conversion
from inkmodel.models.hybrid.conversion_fit import ConversionFit, black_shows
from inkmodel.models.hybrid.patches import Patches
from inkmodel.models.hybrid.physics import channels
from inkmodel.models.hybrid.training import Training, train

_FEWEST, _TRIAL, _SCREENED, _MOST = 40, 100, 200, 500  # patches
# Cross-validated errors through RGB, over those as inks. Lab alone needs a clearer lead, having no spectra to agree.
_LEAD, _LEAD_IN_LAB = 0.95, 0.85
_HOPELESS = 1.3  # times that lead, in the trial, whose simpler model of RGB errs more than the final one
_TRIAL_STEPS, _STEPS = 3, 4
_SUSPECT_DE94 = 5.0


def train_best_route(patches: Patches, bands: Bands, inks: Inks, tints: bool) -> tuple[Training, Conversion | None]:
    """Spectra of real inks rule a conversion out at once. Otherwise a trial on a few patches spares one of two fits."""
    order, count = CMYK.order_in(inks), len(patches.repeats)
    if order is None or not _may_be_converted(cmyk := replace(patches, amounts=patches.amounts[order]), bands):
        return train(patches, bands, inks.rgb, tints), None

    lab, some = bands.lab(patches.roots), patches.sample(_TRIAL)
    is_whole, lead = len(some) == count, _LEAD if bands.grid else _LEAD_IN_LAB
    as_inks = train(_taken(patches, some), bands, tints=tints and is_whole)
    fit = ConversionFit.in_best_space(cmyk.amounts.T[some], lab[some]).improved(_TRIAL_STEPS)
    errors = fit.errors()
    trial = _mean(errors.refitted, errors.suspect) / (lead * _error(as_inks) + 1e-9)
    through_rgb = None
    if trial < _HOPELESS:
        if not is_whole:
            some = patches.sample(_MOST)
            fit = ConversionFit(cmyk.amounts.T[some], lab[some], fit.conversion).improved(_STEPS)
        through_rgb = _train_through(fit, cmyk, bands)
        if trial < 1 and count <= _MOST:  # from very many patches, the inks' model may catch up
            return through_rgb, fit.conversion
    if not is_whole:
        as_inks = train(patches, bands, tints=tints)
    if through_rgb and _error(through_rgb) < lead * _error(as_inks):
        return through_rgb, fit.conversion
    return as_inks, None


def _may_be_converted(cmyk: Patches, bands: Bands) -> bool:
    if len(cmyk.repeats) < _FEWEST or np.ptp(cmyk.amounts, axis=1).min() < 0.5:
        return False
    if ((cmyk.amounts[3] > 0) & (cmyk.amounts[:3].sum(axis=0) > 0)).sum() < _FEWEST / 4:
        return False  # without black among the colours, any three inks are as good as RGB
    some = _taken(cmyk, cmyk.sample(_SCREENED))
    return bands.grid is None or not black_shows(bands.lab(some.roots), bands.to_coarse @ some.roots, some.amounts[3])


def _train_through(fit: ConversionFit, cmyk: Patches, bands: Bands) -> Training:
    """The conversion has seen the patches that the RGB model leaves out, so that model's errors are scaled up."""
    found = train(replace(cmyk, amounts=channels(RGB, fit.conversion.rgb(cmyk.amounts.T))), bands, rgb=True)
    (refitted, kept, suspect), coefficients = fit.errors(), found.uncertainty.coefficients.copy()
    flattery = max(refitted[~suspect].sum() / (kept[~suspect].sum() + 1e-9), 1)
    coefficients[0] += np.log(flattery)
    scaled = np.where(found.suspect, found.errors, flattery * found.errors)
    return Training(replace(found.uncertainty, coefficients=coefficients), scaled, found.suspect)


def _taken(patches: Patches, some: Ints) -> Patches:
    return Patches(patches.amounts[:, some], patches.roots[:, some], patches.repeats[some], np.arange(len(some)))


def _error(training: Training) -> float:
    return _mean(training.errors, training.suspect)


def _mean(errors: Floats, suspect: Bools) -> float:
    """Suspects count, up to a limit, or a route would gain by calling the patches that it cannot follow misread."""
    return float(np.where(suspect, np.minimum(errors, _SUSPECT_DE94), errors).mean())
