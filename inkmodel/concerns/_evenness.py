"""Whether the same ink amounts give the same colour all over a print."""

from typing import TYPE_CHECKING

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.difference import de94
from inkmodel.concerns._readings import Readings
from inkmodel.concerns.concern import Concern

if TYPE_CHECKING:
    from inkmodel.models import Model

_UNEVEN, _RUINED = 2.5, 5.0  # ΔE94 between repeats; sound lasers reach 2
_ALIGNED = 2  # errors along one ink's colour, against those across it; sound prints stay under 1.5
_SAMPLE = 100  # patches


def uneven(readings: Readings, model: "Model") -> Concern | None:
    """Repeats that differ, or patches that no smooth printer would give. One misread repeat is never serious."""
    scatter, inks, count = repeat_scatter(readings), len(readings.inks), len(readings.distinct)
    error, suspects = (
        model.cross_validated_de94 or 0,
        len({one.sample_id for one in model.suspects} & {*readings.table.ids}),
    )
    roughness = error / (2 + 20 * inks / count) if _are_enough(readings) else 0
    typical = float(np.percentile(scatter, 75)) if len(scatter) else 0
    many_suspects = suspects >= max(4, 0.06 * len(readings))
    ink = None if 0 < error < 1 and suspects < 3 else _wavering_ink(readings, model)
    signs = [
        f"repeats of one mix differ by ΔE94 {typical:.1f}" * (typical >= _UNEVEN),
        f"a patch lies ΔE94 {error:.1f} from what the others predict, on average" * (roughness >= 1),
        f"{suspects} of {len(readings)} patches disagree with all the others" * many_suspects,
        "" if ink is None else f"the strength of {readings.name(ink)} varies from patch to patch",
    ]
    if not any(signs):
        return None
    many_differ = (scatter > _RUINED).sum() >= max(2, 0.4 * len(scatter)) and typical > 1.2 * _RUINED
    strong_signs = (typical > _RUINED) + (roughness > 1.25) + many_suspects + (ink is not None)
    return Concern(
        "uneven-print",
        f"The print is uneven, as from clogged nozzles{' or two prints in one file' * (ink is None)}: "
        f"{', and '.join(filter(None, signs))}. Print a nozzle check, clean the heads, and print the chart again.",
        serious=many_differ or roughness > 2 or strong_signs >= 2,
        ink=None if ink is None else readings.table.inks.names[ink],
    )


def _wavering_ink(readings: Readings, model: "Model") -> int | None:
    """The one ink, if any, that would explain the patches' errors by being now stronger and now weaker."""
    fit, count = readings.smooth, len(readings.inks)
    if count < 2 or not _are_enough(readings) or fit.errors(readings.lab).mean() < 1.5:
        return None
    some = slice(None, None, -(-len(fit.rows) // _SAMPLE))
    amounts, residuals = readings.amounts[fit.rows[some]], fit.residuals(readings.lab)[some]
    own = np.eye(count, dtype=bool)[:, None]
    without, with_it = readings.predicted(model, np.array([amounts * ~own, np.maximum(amounts, 0.3 * own)]))
    along = ((with_it - without) * residuals).sum(axis=2) / (np.linalg.norm(with_it - without, axis=2) + 1e-9)
    across = np.sqrt(np.maximum((residuals**2).sum(axis=1) - along**2, 0))
    aligned = np.abs(along).sum(axis=1) / (across.sum(axis=1) + 1e-9)
    second, best = np.argsort(aligned)[-2:].tolist()
    return best if aligned[best] > max(_ALIGNED, 1.5 * aligned[second]) else None  # inks of one hue all align


def _are_enough(readings: Readings) -> bool:
    return len(readings.distinct) >= 8 * len(readings.inks) + 8


def repeat_scatter(readings: Readings) -> Floats:
    """For each inked mixture that a source repeats, the median ΔE94 between its readings."""
    names, source = readings.sources
    group = np.where(readings.amounts.any(axis=1), readings.mixture * len(names) + source, -1)
    order = np.argsort(group, kind="stable")
    _, starts, counts = np.unique(group[order], return_index=True, return_counts=True)
    counts, found = np.where(group[order][starts] < 0, 0, counts.clip(max=8)), [np.zeros(0)]
    for count in np.unique(counts[counts > 1]):
        rows: Ints = order[starts[counts == count, None] + np.arange(count)]
        first, second = np.triu_indices(count, 1)
        found.append(np.median(de94(readings.lab[rows[:, first]], readings.lab[rows[:, second]]), axis=1))
    return np.concatenate(found)
