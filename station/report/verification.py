"""Writing the page of a verification, for a customer to read."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from charts.patchset import mixture_name
from inkmodel.arrays import Floats
from inkmodel.curves import g7
from inkmodel.storage import PathLike, write_text
from inkmodel.table import Table
from inkmodel.verification import Verification
from station.report.page import _WORST, _template, hex_of


def write_verification(found: Verification, path: PathLike) -> None:
    from station.report import figures, verification_figures  # matplotlib takes a second to import

    found = _without_folders(found)
    with figures.styled():
        sections = [
            ("Tone value", _tone_note(found), 15, verification_figures.tone_values(found)),
            ("Solids and overprints", "In absolute CIELAB, D50 and 2°.", 24, verification_figures.solids(found)),
            ("Grey balance", "On the zero line a grey meets its aim.", 24, verification_figures.grey_balance(found)),
        ]
    page = _template("verification.html").render(
        found=found,
        title=found.measured.source,
        untested=[one.label for one in found.criteria if one.passed is None],
        sections=sections,
        worst=_worst(found) if found.aims else _worst_greys(found),
        facts=_facts(found),
    )
    write_text(path, page)


def _without_folders(found: Verification) -> Verification:
    """A customer has no use for the paths of this computer."""
    warnings = found.warnings

    def named(table: Table) -> Table:
        nonlocal warnings
        name = Path(table.source).name or table.source
        warnings = tuple(warning.replace(f"{table.source}:", f"{name}:") for warning in warnings)
        return replace(table, source=name)

    measured, aims = named(found.measured), found.aims and replace(found.aims, table=named(found.aims.table))
    return replace(found, measured=measured, aims=aims, warnings=warnings)


def _tone_note(found: Verification) -> str:
    if found.aims is None:
        return "Colorimetric, for information. G7 sets its aims in L*, not in tone value."
    judged = any(name.startswith("tvi") for name in found.tolerances.limits)
    return f"Method: {found.tone_method}." + " The band is ISO 12647-2's, and no part of this verdict." * (not judged)


def _patch(label: str, inks: str, error: float, unit: str, lab: Floats, aim: Floats) -> dict[str, Any]:
    colours = [("Print", hex_of(lab), lab), ("Aim", hex_of(aim), aim)]
    return {"label": label, "inks": inks, "error": error, "unit": unit, "colours": colours}


def _worst(found: Verification) -> list[dict[str, Any]]:
    table, errors, aims = found.measured, found.de2000, found.aims
    assert aims and errors is not None
    coverages, lab = table.require_coverages(), table.lab
    return [
        _patch(
            f"Patch {table.columns.get('SAMPLE_LOC', table.ids)[row] or table.ids[row]}",
            mixture_name(table.inks, coverages[row]),
            errors[row],
            "ΔE00",
            lab[row],
            aims.lab[row],
        )
        for row in np.argsort(-errors)[:_WORST]
    ]


def _worst_greys(found: Verification) -> list[dict[str, Any]]:
    """Without a reference, only G7's scales have aims."""
    patches = [
        _patch(
            f"{name} {100 * level:.4g} %",
            "Interpolated" if scale.interpolated else "Measured",
            float(g7.weight(level) * np.linalg.norm(lab - aim)),
            "weighted ΔE*ab",
            lab,
            aim,
        )
        for name, scale in (("Grey", found.g7_greys), ("Black", found.g7_black))
        if scale
        for level, lab, aim in zip(scale.inputs, scale.lab, scale.aim, strict=True)
    ]
    return sorted(patches, key=lambda patch: -patch["error"])[:_WORST]


def _facts(found: Verification) -> list[tuple[str, str]]:
    def described(table: Table, *keywords: str) -> str:
        known = [
            table.source,
            "spectral" if table.spectra is not None else "Lab",
            table.condition or "condition not stated",
        ]
        return "; ".join(filter(None, [*known, table.standard, *map(table.keywords.get, keywords)]))

    facts = [("Print", f"{described(found.measured, 'INSTRUMENTATION', 'CREATED')}; inks {found.measured.inks}")]
    if found.aims:
        errors = "mean {mean:.2f}, 95th percentile {p95:.2f}, maximum {max:.2f}".format(**found.summary()["de2000"])
        facts += [("Aim", described(found.aims.table)), ("ΔE00", errors)]
    second_hand = ". The limits were taken from published accounts, not from the standard itself."
    facts.append(("Tolerances", str(found.tolerances) + second_hand * bool(found.tolerances.standard)))
    return [*facts, ("Method", " ".join(["Repeated patches are averaged.", *found.basis[1:]]))]
