"""Judging a fit's readings as a whole. A fault that explains the others is reported alone."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from inkmodel.concerns import _evenness, _pairing, _pooling, _ramps
from inkmodel.concerns._against import against
from inkmodel.concerns._colour_management import colour_managed
from inkmodel.concerns._exploration import unexplored
from inkmodel.concerns._readings import Readings
from inkmodel.concerns._strips import misread_strips
from inkmodel.concerns.concern import Concern, profile_refusal
from inkmodel.concerns.misreads import misread_rows, suspected
from inkmodel.table import SESSION_FAILED, SESSION_OPEN, Table

if TYPE_CHECKING:
    from inkmodel.models import Model


def find_concerns(model: "Model", measurements: Table, earlier: "Model | Table | None" = None) -> tuple[Concern, ...]:
    """The concerns about the training rows that `model` was fitted to, with its own, the serious ones first.

    `earlier` is what the fit built on, if anything. The new patches then need not explore the inks' range. An earlier
    model also judges whether they belong to their ink amounts, as in `concerns_against`.
    """
    training = measurements.training()
    readings = Readings.of(training)
    found = [*_about_session(measurements), *model.concerns]
    if len(readings.distinct) > 1:
        whole = readings if len(training) == len(measurements) else _every_row(measurements)
        if earlier is None or isinstance(earlier, Table) or not _can_judge(earlier, whole):
            pairing = _pairing.identical(readings) or _pairing.mismatched(readings, whole, model)
            faults = list(_about_print(model, readings, pairing and _unless_one_misread(model, readings, pairing)))
        else:
            faults = [*_faults_against(earlier, whole)] or list(_about_print(model, readings, None))
        found[:0] = _by_strips(model, readings, whole, list(filter(None, faults)))
    old_concerns = () if earlier is None or isinstance(earlier, Table) else earlier.concerns
    inherited = any(concern.kind == "unexplored" for concern in old_concerns)
    if len(readings) and not training.is_pattern.any() and (earlier is None or inherited):
        found.append(unexplored(readings))
    return _serious_first(found)


def concerns_against(model: "Model", measurements: Table) -> tuple[Concern, ...]:
    """The concerns about a later print, however short, judged by an earlier model. `verify` rows count too.

    A missing ink, and readings that are all alike or belong to other patches, are serious. Drift, another paper and
    having few patches are no concern.
    """
    measurements.require_coverages(model.scope.inks)
    readings, found = _every_row(measurements), _about_session(measurements)
    if len(readings.distinct) > 1:
        if _can_judge(model, readings):
            faults = _faults_against(model, readings)
        else:
            faults = list(
                filter(None, [_pairing.identical(readings) or _pairing.mismatched(readings, readings, model)])
            )
        if not faults:
            ramps = _ramps.ramps_of(readings, model, misread_rows(readings.amounts, readings.lab))
            found[:0] = (_ramps.ink_colour(readings, ramp) for ramp in ramps if ramp.reaches_top)
        found[:0] = faults
    return _serious_first(found)


def _can_judge(model: "Model", readings: Readings) -> bool:
    """A model of a spoiled print, or of a corner of the range, cannot say how a sound print should read."""
    return profile_refusal(model) is None and model.scope.inks.order_in(readings.table.inks) is not None


def _faults_against(model: "Model", readings: Readings) -> list[Concern]:
    return [same] if (same := _pairing.identical(readings)) else against(model, readings)


def _serious_first(found: list[Concern | None]) -> tuple[Concern, ...]:
    """Without those that another explains, or whose remedy it includes."""
    concerns = sorted(filter(None, found), key=lambda concern: not concern.serious)
    explained = {
        "parameter-on-bound": any(one.serious for one in concerns),
        "converted-to-rgb": any(one.serious and one.kind.endswith("-readings") for one in concerns),
        "session-failed": any(one.serious and one.kind == "missing-ink" for one in concerns),
        "session-open": any(one.kind == "unfinished" for one in concerns),
    }
    return tuple(one for one in concerns if not explained.get(one.kind))


def _unless_one_misread(model: "Model", readings: Readings, pairing: Concern) -> Concern | None:
    """Among a few patches one misread looks like a slip of them all. The paper of a lone wedge may well be that."""
    misread = misread_rows(readings.amounts, readings.lab)
    if pairing.kind != "mismatched-readings" or misread.sum() != 1 or (misread[0] and len(readings.inks) == 1):
        return pairing
    rest = Readings.of(readings.table.take(~misread))
    return pairing if _pairing.mismatched(rest, rest, model) or rest.smooth.errors(rest.lab).mean() > 2 else None


def _by_strips(model: "Model", readings: Readings, whole: Readings, faults: list[Concern]) -> list[Concern | None]:
    """The faults, unless misread strips explain them. The other strips are then judged by themselves."""
    kinds = {fault.kind for fault in faults}
    if "identical-readings" in kinds:
        return [*faults]
    is_rough = len(model.suspects) >= 4 or bool(kinds & {"uneven-print", "mismatched-readings"})
    discounted = suspected(whole.table.ids, model.suspects) + ~np.isin(whole.table.ids, readings.table.ids)
    strips, rows = misread_strips(whole, discounted, is_rough)
    if strips is None:
        return [*faults]
    rest = Readings.of(readings.table.take(~np.isin(readings.table.ids, np.array(whole.table.ids)[rows])))
    if len(rest.distinct) < 2:
        return [strips]
    others = filter(None, _about_print(model, rest, _pairing.mismatched(rest, rest, model)))
    # A model that has learnt from the strips shows faults that the print does not have.
    sure = ("mismatched-readings", "missing-ink", "mixed-prints")
    return [strips, *(one for one in others if not strips.serious or one.kind in sure)]


def _about_print(model: "Model", readings: Readings, pairing: Concern | None) -> Iterator[Concern | None]:
    mixed = _pooling.mixed_prints(readings)
    if mixed and mixed.serious:
        yield from (mixed, pairing if pairing and pairing.serious else None)
        return
    yield pairing
    if pairing and pairing.serious:
        return
    yield mixed
    suspicion = suspected(readings.table.ids, model.suspects)
    misread = misread_rows(readings.amounts, readings.lab, suspicion)
    learnt = misread & (suspicion == 0)  # so the model cannot fill in their ramps
    ramps = [
        ramp
        for ramp in _ramps.ramps_of(readings, model, misread)
        if ramp.is_detailed or not learnt[readings.alone(ramp.ink)].any() or _ramps.missing_ink(readings, ramp)
    ]
    wrong = [_ramps.missing_ink(readings, ramp) or _ramps.ink_colour(readings, ramp) for ramp in ramps]
    yield from wrong
    uneven = _evenness.uneven(readings, model)
    yield None if uneven == pairing else uneven
    is_converted = any(concern.kind == "converted-to-rgb" for concern in model.concerns)
    if is_converted or (uneven and (uneven.serious or uneven.ink)):
        return
    yield _ramps.misread_patches(readings, learnt)
    sound = [ramp for ramp, concern in zip(ramps, wrong, strict=True) if not (concern and concern.serious)]
    bent = list(filter(None, (_ramps.turns_back(readings, ramp) or _ramps.flattens(readings, ramp) for ramp in sound)))
    managed = None if any(wrong) else colour_managed(Readings.of(readings.table.take(~misread)), model, ramps, bent)
    yield managed
    yield from (concern for concern in bent if not managed or concern.kind != "flat-ramp")


def _every_row(table: Table) -> Readings:
    columns = {name: cells for name, cells in table.columns.items() if name != "role"}
    return Readings.of(replace(table, columns=columns).training())


def _about_session(measurements: Table) -> list[Concern | None]:
    failed, pending = (" ".join(measurements.keywords.get(key, "").split()) for key in (SESSION_FAILED, SESSION_OPEN))
    return [
        Concern("session-failed", failed, serious=True) if failed else None,
        Concern("session-open", pending) if pending else None,
        _unfinished(measurements),
    ]


def _unfinished(measurements: Table) -> Concern | None:
    unread = measurements.keywords.get("PATCHES_UNREAD", "").strip()
    if not unread.isdecimal() or not int(unread):
        return None
    return Concern(
        "unfinished",
        f"The session is unfinished: {len(measurements)} of {len(measurements) + int(unread)} patches were read, and "
        f"{int(unread)} were not. Run the same `station measure` command to read the rest.",
    )
