"""Better recipes, from readings of the last ones as they printed."""

from dataclasses import replace

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.curves.tone import screened_readings
from inkmodel.errors import InputError
from inkmodel.separation.distance import de94_terms
from inkmodel.separation.least_squares import minimise
from inkmodel.separation.separator import Separator
from inkmodel.separation.spectral import SpectralMatch
from inkmodel.separation.targets import TOLERANCE, Separation, light_shifts, listed, names_of, separate
from inkmodel.table import Table

# ΔE for a solid off the printed recipe. The model's error is known only there, so the nearest mix that matches is best.
# Out of gamut, a far mix gains less than it risks, so the last pull grows with the miss and the model's error.
_FIRST_PULL, _LAST_PULL, _OUTSIDE_PULL = 3.0, 0.3, 2.0
_MISREAD, _UNRELATED = 8.0, 20.0  # ΔE94 from the model: of one reading, beside 4 times the median; of the median


def corrected(separator: Separator, targets: Table, readings: Table, match: str | None = None) -> Separation:
    """The model's error at each printed recipe is taken to hold near it. Rows are paired by SAMPLE_ID."""
    first, model, inks = separate(separator, targets, match), separator.model, separator.forward_model.inks
    readings = screened_readings(readings.take(~readings.has_role("anchor")))
    rows, printed, measured = _paired(targets, readings, readings.require_coverages(inks))
    offsets, errors = measured - model.predict_lab(printed), de94(measured, model.predict_lab(printed))
    if np.median(errors) > _UNRELATED:
        cause = f"its colours are ΔE94 {np.median(errors):.0f} from what the model expects of its ink amounts"
        raise InputError(f"{readings.source}: {cause}. Check the model, and that the readings are in the right order.")
    misread = errors > max(_MISREAD, 4 * float(np.median(errors)))
    offsets[misread] = 0

    start, terms = inks.amounts(printed), de94_terms(targets.lab[rows])

    def misses(trial: Floats, some: Ints) -> Floats:
        return terms(separator.forward_model.lab(trial) + offsets[some], some)

    def solved(guess: Floats, pulls: Floats) -> Floats:
        def residuals(trial: Floats, some: Ints) -> Floats:
            return np.concatenate([misses(trial, some), pulls[some, None] * (trial - start[some])], axis=-1)

        return minimise(residuals, guess, separator.limits, 1e-4)

    amounts = solved(start, np.full(len(rows), _FIRST_PULL))
    remaining = np.linalg.norm(misses(amounts, np.arange(len(rows))), axis=1)
    amounts = solved(amounts, _LAST_PULL + _OUTSIDE_PULL * np.minimum(remaining, errors))
    amounts[misread] = separator.limits.confine(start[misread])

    coverages, before = first.coverages.copy(), np.full(len(targets), np.nan)
    coverages[rows] = inks.amounts(separator.limits.rounded(amounts, 10_000))
    predicted, before[rows] = model.predict_lab(coverages), de94(targets.lab[rows], measured)
    predicted[rows] += offsets
    outside, names, notes = first.out_of_gamut.copy(), np.array(names_of(targets)), []
    outside[rows[~misread]] = de94(targets.lab, predicted)[rows[~misread]] > TOLERANCE
    if len(unread := names[np.isnan(before)]):
        notes.append(
            f"{readings.source}: lacks {listed(unread)}. Those recipes are uncorrected, so print and read them."
        )
    if misread.any():
        cause = f"{listed(names[rows[misread]])} read far worse than the rest"
        notes.append(f"{readings.source}: {cause}. Those recipes stay as they printed. Read them again.")
    if readings.condition and targets.condition and readings.condition != targets.condition:
        cause = f"measured as {readings.condition}, but the targets as {targets.condition}"
        notes.append(f"{readings.source}: {cause}. Measure both alike.")
    if first.rms is not None:
        grid, spectra = targets.shared_spectra()
        rms, under = SpectralMatch(model, spectra, grid).errors(coverages)
        first = replace(first, rms=rms, de94_under=under)
    found = replace(first, coverages=coverages, predicted_lab=predicted, out_of_gamut=outside)
    return replace(found, shifts=light_shifts(model, coverages), printed_de94=before, notes=tuple(notes))


def _paired(targets: Table, readings: Table, coverages: Floats) -> tuple[Ints, Floats, Floats]:
    """The targets that were read, each with its last recipe and the mean colour of that."""
    if len(set(targets.ids)) < len(targets):
        raise InputError(f"{targets.source}: repeats a SAMPLE_ID, so its readings cannot be paired. Give each its own.")
    places: dict[str, list[int]] = {}
    for place, patch in enumerate(readings.ids):
        places.setdefault(patch, []).append(place)
    pairs = {row: places[patch] for row, patch in enumerate(targets.ids) if patch in places}
    if not pairs:
        remedy = "Give the readings of the chart that was made from these targets' recipes."
        raise InputError(f"{readings.source}: has no SAMPLE_ID of {targets.source}. {remedy}")
    ours, theirs = (one.columns.get("SAMPLE_NAME", [""] * len(one)) for one in (targets, readings))
    for row, (*_, place) in pairs.items():
        if ours[row] and theirs[place] and ours[row].casefold().split() != theirs[place].casefold().split():
            cause = f"patch {targets.ids[row]} is {theirs[place]}, but that target is {ours[row]}"
            raise InputError(f"{readings.source}: {cause}. Give the targets as they were when it was printed.")
    lab = readings.lab
    repeats = [[one for one in same if (coverages[one] == coverages[same[-1]]).all()] for same in pairs.values()]
    means = np.array([lab[same].mean(axis=0) for same in repeats])
    return np.array(list(pairs)), coverages[[same[-1] for same in repeats]], means
