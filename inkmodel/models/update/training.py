"""An update from start to finish: fit the change, fit the new readings alone, and weigh the two."""

from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError
from inkmodel.models.base import Model
from inkmodel.models.hybrid import HybridModel, Suspect
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.patches import Patches
from inkmodel.models.update.bound import Bound
from inkmodel.models.update.change_fit import ChangeFit, ChangeSpace, Validation
from inkmodel.models.update.predictor import Predictor
from inkmodel.models.update.response import response_of, scattered
from inkmodel.patch_selection import farthest_points
from inkmodel.table import Table, mixture_keys

_MOST_CENTRES = 200  # of a change. Beyond that many readings, a fit of them alone has most to say
_PROBES = 200
_NO_HELP = 1.35  # the changed model's cross-validated error over the fresh fit's
_LEAST_WEIGHT = 0.02  # a fresh fit that counts for less is not worth its time in every prediction
_LEAST_KEPT = 0.2  # of the earlier updates; with less, the base model is updated anew
_MANY = 100  # patches, for a fresh fit to be a better base than the model that it outweighed
_SHARPNESS = 3  # each fit's weight is its cross-validated error to minus this power
_P95_OVER_MEAN = 1.55  # less than the usual 2, as the base model's bound is added
_EVENNESS = 0.35  # real errors vary less from mix to mix than the fit expects


@dataclass(frozen=True, eq=False)
class Training:
    predictor: Predictor
    bound: Bound | None  # None if the old model is no help
    suspects: tuple[Suspect, ...]
    cross_validated_de94: float
    fresh_de94: float | None  # that of the new readings alone, if they are enough for a model


def train(readings: Table, old: Model, earlier: Predictor | None) -> Training:
    """`readings` have the old model's inks in its order. `earlier` is that model's own parts, if it is an update."""
    inks, bands = readings.inks, Bands.of(readings)
    start = Predictor(bands, old) if earlier is None else _merged(earlier, old, readings, bands)
    patches = Patches.of(readings, bands)
    sample = patches.sample(_MOST_CENTRES)
    amounts = patches.amounts[: len(inks), sample]
    space = ChangeSpace(start.roots, bands, len(inks), inks.rgb)
    fit = ChangeFit(space, amounts, patches.roots[:, sample], patches.repeats[sample])
    validation = fit.validation()
    error = float(validation.errors[~validation.suspect].mean())

    errors = np.zeros(len(patches.repeats))
    errors[sample] = validation.errors * validation.suspect
    errors = errors[patches.of_row]
    fresh = _fresh_fit(readings.take(errors == 0))
    if fresh is not None and error > _NO_HELP * fresh.cross_validated_de94:
        fresh = (_fresh_fit(readings) if errors.any() else None) or fresh
        error = fresh.cross_validated_de94
        return Training(Predictor(bands, fresh), None, fresh.suspects, error, error)

    predictor, suspects = replace(start, changes=(*start.changes, fit.change())), _suspects(readings, errors)
    alone = fresh.cross_validated_de94 if fresh else None
    if fresh is not None:
        predictor = _blended(predictor, fresh, error, _errors(old, readings)[errors == 0].mean())
        error -= predictor.fresh_weight * max(error - fresh.cross_validated_de94, 0)
        if len(sample) < len(patches.repeats):
            suspects += fresh.suspects
    return Training(predictor, _bound(fit, validation, predictor, amounts), suspects, error, alone)


def _blended(predictor: Predictor, fresh: HybridModel, error: float, moved: float) -> Predictor:
    """With the fresh fit weighed in, by the two cross-validated errors. `moved` is the old model's error."""
    share = error**_SHARPNESS / (error**_SHARPNESS + fresh.cross_validated_de94**_SHARPNESS + 1e-12)
    # Strips that were blended in one after another would in the end leave nothing of the old model's detail.
    # So earlier ones count toward the share, unless the printer has moved on since.
    had = predictor.fresh_share if moved < fresh.cross_validated_de94 else 0
    weight = (share - had) / (1 - had)
    if weight < _LEAST_WEIGHT:
        return replace(predictor, fresh_share=had)
    return replace(predictor, fresh=fresh, fresh_weight=weight, fresh_share=share)


def _bound(fit: ChangeFit, validation: Validation, predictor: Predictor, read: Floats) -> Bound:
    """`DE94_P95`: the change's expected error, scaled to the left-out patches, and the base model's own bound.

    The new patches show little of the base's error, as it has often been fitted at the same amounts.
    """
    probes = np.hstack([scattered(len(read), _PROBES), read[:, : _PROBES // 4]])
    coverages = predictor.base.scope.inks.amounts(probes.T)
    ratios = (validation.errors / validation.expected)[~validation.suspect]
    scale = (ratios.sum() + 3.5) / len(ratios)  # wider for few patches, on which the prior was tuned too
    own = _P95_OVER_MEAN * scale * fit.expected_de94(probes)
    base = predictor.base.de94_p95 if predictor.base.knows_uncertainty else None
    logs = np.log(np.hypot(own, np.minimum(base(coverages), 2 * own) if base else 0.8 * own))
    if isinstance(predictor.fresh, HybridModel):
        logs += predictor.fresh_weight / 2 * (np.log(predictor.fresh.de94_p95(coverages)) - logs)
    margin = 0.88 * (1 + 3 / len(ratios))
    return Bound.through(probes, margin * np.exp(logs - _EVENNESS * (logs - logs.mean())))


def _merged(earlier: Predictor, old: Model, readings: Table, bands: Bands) -> Predictor:
    """An update's predictions as one change of one model, so that a chain of updates does not grow.

    Every update errs a little between its patches, and those errors would add up. So the earlier ones fade, as far as
    the new readings are no nearer to them than to the base model.
    """
    base, share = earlier.base, earlier.fresh_share
    if earlier.fresh is not None and earlier.fresh_weight > 0.5 and len(earlier.fresh.scope.mixtures) >= _MANY:
        base, share = earlier.fresh, 0
    to_old, to_base = (np.median(_errors(one, readings)) ** 2 + 1e-9 for one in (old, base))
    kept = float(to_base / (to_base + to_old))
    if not earlier.changes or kept < _LEAST_KEPT:
        return Predictor(bands, base)
    inks, before = base.scope.inks, response_of(base, bands)
    read = earlier.changes[-1].centres[:-3, : _MOST_CENTRES // 2].T
    pool = np.vstack([read, scattered(len(inks), 10 * _MOST_CENTRES, old.scope.ink_limit).T])
    amounts = pool[farthest_points(pool, range(len(read)), _MOST_CENTRES)].T
    roots = kept * response_of(old, bands)(amounts) + (1 - kept) * before(amounts)
    fit = ChangeFit(ChangeSpace(before, bands, len(inks), inks.rgb), amounts, roots, np.ones(_MOST_CENTRES), exact=True)
    return Predictor(bands, base, (fit.change(),), fresh_share=kept * share)


def _errors(model: Model, readings: Table) -> Floats:
    return de94(readings.lab, model.predict_lab(readings.require_coverages()))


def _fresh_fit(readings: Table) -> HybridModel | None:
    """None unless the patches use every ink, and are enough for their cross-validation to mean something."""
    coverages = readings.require_coverages()
    if len(np.unique(mixture_keys(coverages))) < 2 * len(readings.inks) + 3 or np.ptp(coverages, axis=0).min() < 0.2:
        return None
    try:
        return HybridModel.fit(readings)
    except InputError:
        return None


def _suspects(readings: Table, errors: Floats) -> tuple[Suspect, ...]:
    locations = readings.columns.get("SAMPLE_LOC")
    rows = sorted(np.flatnonzero(errors), key=lambda row: -errors[row])
    return tuple(Suspect(readings.ids[row], locations[row] if locations else None, float(errors[row])) for row in rows)
