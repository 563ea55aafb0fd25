"""Combining tables: stacking their rows, or joining a patch list to its readings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from inkmodel.colour.spectra import resample
from inkmodel.errors import InputError
from inkmodel.files.metadata import CALIBRATION
from inkmodel.inks import Inks
from inkmodel.spelling import option
from inkmodel.table import SESSION_FAILED, SESSION_OPEN, Table, screen_of, unlike_screens


def merge(tables: Sequence[Table]) -> Table:
    """`join` a patch list and its readings, given in either order. `stack` any other tables."""
    if len(tables) == 2:
        for patches, readings in (tables, tables[::-1]):
            lacks_inks = readings.coverages is None
            if patches.coverages is not None and readings.has_readings and (lacks_inks or not patches.has_readings):
                return join(patches, readings)
    return stack(tables)


def stack(tables: Sequence[Table]) -> Table:
    """All rows of all tables, each ID led by its source's name. `warnings` holds only those of the stacking.

    Inks are matched by name. Spectra are cut to the wavelengths that all have, and the lowest ink limit holds.
    """
    source = " + ".join(table.source for table in tables)
    warnings: list[str] = []
    inks = next((table.inks for table in tables if table.inks != Inks.numbered(len(table.inks))), tables[0].inks)
    limits = {table.ink_limit for table in tables if table.ink_limit is not None}
    if len(limits) > 1:
        warnings.append(f"{source}: the ink limits differ. The lowest, {min(limits) * 100:g} %, is kept.")
    if len({table.simulated for table in tables}) > 1:
        warnings.append(f"{source}: mixes simulated and real readings. The whole is marked as simulated.")
    if len({table.keywords.get(CALIBRATION) for table in tables}) > 1:
        warnings.append(f"{source}: these were not printed through the same CAL curves, so the CAL table is dropped.")
    screens = [screen for table in tables if (screen := screen_of(table))]
    if unlike := next(filter(None, (unlike_screens(screens[0], other) for other in screens)), ""):
        warnings.append(f"{source}: these readings are of different screens, {unlike}, which no one model fits well.")
    names = dict.fromkeys(name for table in tables for name in table.columns)
    return Table(
        ids=[f"{label}:{id_}" for table, label in zip(tables, _labels(tables), strict=True) for id_ in table.ids],
        inks=inks,
        coverages=np.vstack([table.require_coverages(inks) for table in tables]) if inks else None,
        columns={
            name: [cell for table in tables for cell in table.columns.get(name, [""] * len(table))] for name in names
        },
        keywords=_stacked_keywords(tables),
        ink_limit=min(limits, default=None),
        simulated=any(table.simulated for table in tables),
        source=source,
        **_stacked_colours(tables, warnings),
        warnings=tuple(warnings),
    )


def _stacked_keywords(tables: Sequence[Table]) -> dict[str, str]:
    """Those on which all agree, what each session says of its checks, and the sum of the patches left unread."""
    first = tables[0].keywords
    shared = {key: value for key, value in first.items() if all(table.keywords.get(key) == value for table in tables)}
    for key in (SESSION_FAILED, SESSION_OPEN):
        said = [f"{table.source}: {table.keywords[key]}" for table in tables if table.keywords.get(key, "").strip()]
        if said and key not in shared:
            shared[key] = "\n".join(said)
    unread = [int(count) for table in tables if (count := table.keywords.get("PATCHES_UNREAD", "")[:9]).isdecimal()]
    return shared | ({"PATCHES_UNREAD": str(sum(unread))} if unread else {})


def _labels(tables: Sequence[Table]) -> list[str]:
    """A short name for each source, numbered if names repeat."""
    stems = [PurePath(table.source).stem for table in tables]
    return stems if len(set(stems)) == len(stems) else [f"{stem}.{number}" for number, stem in enumerate(stems, 1)]


def _stacked_colours(tables: Sequence[Table], warnings: list[str]) -> dict[str, Any]:
    if not any(table.has_readings for table in tables):
        return {}
    for table in tables:
        table.require_print()
    fields: dict[str, Any] = {"condition": _shared_condition(tables, warnings)}
    fields["standard"] = _shared_standard(tables, warnings)
    if all(table.kind == "predicted" for table in tables):
        fields["kind"] = "predicted"
    if plain := next((table for table in tables if table.spectra is None), None):
        if any(table.spectra is not None for table in tables):
            warnings.append(f"{plain.source}: has no spectra, so only Lab is taken from the other sources.")
        return {**fields, "stated_lab": np.vstack([table.known_lab for table in tables])}

    parts = [table.shared_spectra() for table in tables]
    grid = max((own for own, _ in parts), key=lambda own: own.step)
    for table, (own, _) in zip(tables, parts, strict=True):
        try:
            grid = grid.overlap(own)
        except ValueError:
            raise InputError(f"{table.source}: shares no wavelengths with the other sources. Leave it out.") from None
    if any(table.grid != grid for table in tables):
        warnings.append(f"the sources differ in their wavelengths. Those they share are used: {grid}.")
    return {**fields, "grid": grid, "spectra": np.vstack([resample(spectra, own, grid) for own, spectra in parts])}


def _shared_condition(tables: Sequence[Table], warnings: list[str]) -> str | None:
    stated = {table.condition: table.source for table in tables if table.condition}
    if len(stated) > 1:
        listed = ", and ".join(f"{source} as {condition}" for condition, source in stated.items())
        raise InputError(f"measurement conditions differ: {listed}. Give readings of one condition.")
    condition = next(iter(stated), None)
    warnings += [
        f"{table.source}: states no measurement condition, and is taken as {condition} like {stated[condition]}. "
        f"Add {option('condition', condition)} to confirm that."
        for table in tables
        if condition and not table.condition
    ]
    return condition


def _shared_standard(tables: Sequence[Table], warnings: list[str]) -> str | None:
    """The one calibration standard that is stated. A table that states none mixes with any."""
    stated = {table.standard: table.source for table in tables if table.standard}
    if len(stated) > 1:
        listed = ", and ".join(f"{source} is {standard}" for standard, source in stated.items())
        warnings.append(
            f"calibration standards differ: {listed}. The same print reads differently under each. "
            "Give readings of one standard."
        )
    return next(iter(stated)) if len(stated) == 1 else None


def join(patches: Table, readings: Table) -> Table:
    """Each reading beside its patch's ink amounts, in the patch list's order. `warnings` holds only the join's own."""
    source, warnings = f"{patches.source} + {readings.source}", list[str]()
    coverages = patches.require_coverages()
    patch_rows = np.array(_patch_rows(patches, readings, warnings))
    order = np.argsort(patch_rows, kind="stable")
    listed, read = patches.take(patch_rows[order]), readings.take(order)
    if read.coverages is not None:
        # Half a percent allows for a tool that rounds to 8 bits.
        differs = (np.abs(read.require_coverages(patches.inks) - coverages[patch_rows[order]]) > 0.00501).any(axis=1)
        if differs.any():
            raise InputError(
                f"{source}: the files give patch {listed.ids[differs.argmax()]} different ink amounts. "
                "Check that they are of the same chart."
            )
    if unread := len(patches) - len(set(patch_rows.tolist())):
        warnings.append(f"{source}: {unread} of {len(patches)} patches have no reading, and are left out.")
    if _seem_mispaired(listed, read):
        warnings.append(f"{source}: more ink does not read darker. Check that the files are of the same chart.")
    standard = _shared_standard([patches, readings], warnings)
    return replace(
        read,
        standard=read.standard or standard,
        ids=listed.ids,
        own_ids=listed.own_ids,
        inks=listed.inks,
        coverages=listed.coverages,
        columns=read.columns | listed.columns,
        keywords=listed.keywords | read.keywords,
        ink_limit=read.ink_limit if listed.ink_limit is None else listed.ink_limit,
        source=source,
        warnings=tuple(warnings),
    )


def _row_labels(table: Table) -> dict[str, list[str]]:
    """The columns that can identify a row. SAMPLE_LOC is last, since another tool may have changed the layout."""
    labels = {name: table.columns[name] for name in ("SAMPLE_NAME", "SAMPLE_LOC") if any(table.columns.get(name, ()))}
    return ({"SAMPLE_ID": table.ids} if table.own_ids else {}) | labels


def _patch_rows(patches: Table, readings: Table, warnings: list[str]) -> list[int]:
    """The patch list's row for each reading."""
    listed, read = _row_labels(patches), _row_labels(readings)
    pairs = sorted(((a, b) for a in listed for b in read), key=lambda pair: pair[0] != pair[1])
    found = []
    for a, b in pairs:
        rows = {key: row for row, key in enumerate(listed[a])}
        if len(rows) == len(patches) and rows.keys() >= set(read[b]):
            found.append((a, b, [rows[key] for key in read[b]]))
        elif listed[a] == read[b]:  # labels that start again on each page
            found.append((a, b, list(range(len(patches)))))
    if found:
        first, _, patch_rows = found[0]
        warnings += [
            f"{readings.source}: joined by {first}, though {a} would pair the rows differently. Check the result."
            for a, b, others in found[1:]
            if a == b and others != patch_rows
        ]
        return patch_rows
    if listed.keys() & read.keys() or len(patches) != len(readings):
        raise InputError(
            f"{readings.source}: its {len(readings)} readings match the {len(patches)} patches of {patches.source} "
            "neither by SAMPLE_ID nor by name. Check that the files are of the same chart."
        )
    warnings.append(f"{readings.source}: shares no IDs or names with {patches.source}, so rows are joined in order.")
    return list(range(len(patches)))


def _seem_mispaired(patches: Table, readings: Table) -> bool:
    """Whether lightness ignores the amount of ink, as it does when rows are paired wrongly."""
    lightness = readings.known_lab[:, 0]
    known = ~np.isnan(lightness)
    ink, lightness = patches.inks.amounts(patches.require_coverages()).sum(axis=1)[known], lightness[known]
    return len(ink) >= 20 and ink.std() > 0.1 and lightness.std() > 0 and np.corrcoef(ink, lightness)[0, 1] > -0.3
