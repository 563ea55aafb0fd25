"""The aim of each measured mix: the reference's own patch, or else a model's prediction."""

from dataclasses import dataclass, replace

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colorants import colorants
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.curves.tone import distinct_mixes, reference_columns, screened_readings
from inkmodel.errors import InputError
from inkmodel.models import Model, Scope, fit
from inkmodel.spelling import option
from inkmodel.table import Table, mixture_keys

UNNAMED = "the aim's model"  # a model does not know its file
_UNSURE = 4.0  # a model's own bound on its ΔE94, past which its aim could decide a verdict


@dataclass(frozen=True, eq=False)
class Aims:
    """A row for each measured mix."""

    table: Table  # as the reference has them. Tone values come from here
    lab: Floats  # after any correction for the substrate
    modelled: Bools
    warnings: tuple[str, ...]


def aims_for(mixes: Table, reference: Model | Table, substrate: bool = False) -> Aims:
    known = reference if isinstance(reference, Table) else reference.scope
    name = reference.source if isinstance(reference, Table) else UNNAMED
    wanted = np.zeros((len(mixes), len(known.inks)))
    wanted[:, reference_columns(mixes.inks, known.inks, name)] = mixes.require_coverages()
    warnings = unlike_conditions(mixes, known)
    if isinstance(reference, Table):
        patches = distinct_mixes(reference)
        if not len(patches):
            raise InputError(f"{name}: has no screened patch with a reading. Give another aim.")
        rows = {key: row for row, key in enumerate(mixture_keys(patches.require_coverages()).tolist())}
        found = np.array([rows.get(key, -1) for key in mixture_keys(wanted).tolist()])
        table, modelled = patches.take(found), found < 0
        model = fit(screened_readings(reference)) if modelled.any() else None
        if model:
            predicted = _predicted(model, wanted)
            if table.spectra is None or predicted.spectra is None:
                table = replace(table, stated_lab=np.where(modelled[:, None], predicted.lab, table.lab))
            else:
                table = replace(table, spectra=np.where(modelled[:, None], predicted.spectra, table.spectra))
    else:
        model, table, modelled = reference, _predicted(reference, wanted), np.ones(len(mixes), dtype=bool)
    if model:
        warnings += [f"{name}: {concern.message}" for concern in model.concerns if concern.serious]
        if model.knows_uncertainty and (unsure := (model.de94_p95(wanted[modelled]) > _UNSURE).sum()):
            warnings.append(
                f"{name}: has few patches near {unsure} of these, so their aims may be off by {_UNSURE:g} ΔE."
            )

    lab = table.lab
    if substrate:
        paper = ~mixes.inks.amounts(mixes.require_coverages()).round(4).any(axis=1)
        if not paper.any():
            raise InputError(
                f"{mixes.source}: has no bare paper to correct for. Measure it, or drop {option('substrate')}."
            )
        everything = patches.lab if isinstance(reference, Table) else reference.predict_lab(colorants(len(known.inks)))
        lab = on_substrate(lab, lab[paper][0], mixes.lab[paper][0], everything)
    table = replace(table, ids=mixes.ids, inks=mixes.inks, coverages=mixes.coverages, source=name)
    return Aims(table, lab, modelled, tuple(warnings))


def unlike_conditions(mixes: Table, known: Table | Scope) -> list[str]:
    return [
        f"the print was measured as {ours}, but the aim as {theirs}. Part of each difference is due to that."
        for ours, theirs in ((mixes.condition, known.condition), (mixes.standard, known.standard))
        if ours and theirs and ours != theirs
    ]


def _predicted(model: Model, coverages: Floats) -> Table:
    return model.predict_table(Table([""] * len(coverages), model.scope.inks, coverages))


def on_substrate(lab: Floats, paper: Floats, new_paper: Floats, data_set: Floats) -> Floats:
    """A data set's colours as they would print on another paper: ISO 13655's tristimulus correction. All are Lab."""
    xyz, old, least = lab_to_xyz(lab), lab_to_xyz(paper), lab_to_xyz(data_set).min(axis=0)
    return xyz_to_lab(xyz + (lab_to_xyz(new_paper) - old) * (xyz - least) / np.maximum(old - least, 1e-6))
