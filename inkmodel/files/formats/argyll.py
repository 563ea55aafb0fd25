"""Writing ArgyllCMS's .ti1 (patches), .ti2 (a layout) and .ti3 (readings), after its published format descriptions.

All three are CGATS text, so `cgats` reads them.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.errors import InputError
from inkmodel.files.columns.names import ARGYLL_INKS, XYZ, key
from inkmodel.files.export_table import ExportTable, NumberBlock, band_names, to_export_table
from inkmodel.files.formats.cgats import all_match, metadata_keywords, render_cgats
from inkmodel.files.metadata import CALIBRATION
from inkmodel.inks import Inks, abbreviation
from inkmodel.table import Table

_CODES = [code for code in ARGYLL_INKS if code != "V"]  # Argyll 2 has no violet
_INSTRUMENTS = {
    "SPECTROSCAN": "GretagMacbeth SpectroScan",
    "I1PRO2": "X-Rite i1 Pro 2",
    "I1PRO": "GretagMacbeth i1 Pro",
    "EYEONE": "GretagMacbeth i1 Pro",
    "DTP20": "X-Rite DTP20",
    "DTP41": "X-Rite DTP41",
}


def ink_codes(inks: Inks) -> list[str]:
    """Argyll's colorant for each ink. One that it does not know borrows a free colorant."""
    if inks.rgb:
        return list(inks.names)
    if len(inks) == 1:
        return ["K"]
    known = {name: code for code, name in ARGYLL_INKS.items() if code != "V"}
    abbreviations = [abbreviation(name) or name for name in inks.names]
    wanted = ["B" if short == "V" and "B" not in abbreviations else known.get(short) for short in abbreviations]
    if sorted(filter(None, wanted)) == ["B", "G", "R"] and len(inks) == 3:  # would mean light
        wanted = [None] * 3
    free = (code for code in _CODES if code not in wanted)
    return [code if code and code not in wanted[:index] else next(free) for index, code in enumerate(wanted)]


def _in_argyll_order(table: Table, warnings: list[str]) -> tuple[Table, ExportTable, str]:
    """The table with its inks in Argyll's order, its export table, and the name of its device space."""
    coverages, inks = table.require_coverages(), table.inks
    codes = ink_codes(inks)
    order = sorted(range(len(inks)), key=lambda index: _CODES.index(codes[index]))
    codes, inks = [codes[index] for index in order], Inks(tuple(inks.names[index] for index in order), inks.rgb)
    table = replace(table, inks=inks, coverages=coverages[:, order])
    space = "".join(codes)
    export = to_export_table(table)
    export.amounts = NumberBlock(
        [f"{'GRAY' if space == 'K' else space}_{code}" for code in codes], coverages[:, order] * 100
    )
    export.metadata = {name: value for name, value in export.metadata.items() if not name.endswith("_SCALE")}
    if table.has_readings and 0 < export.amounts.values.max(initial=0) < 1.001:  # they could pass for fractions
        export.metadata["INK_SCALE"] = "100"
    if inks.names != tuple(ARGYLL_INKS[code] for code in codes):
        export.metadata["INK_NAMES"] = "yes"
    pairs = zip(inks.names, codes, strict=True)
    if borrowed := [f"{name} as {code}" for name, code in pairs if (abbreviation(name) or name) != ARGYLL_INKS[code]]:
        warnings.append(f"Argyll has letters for a few inks only, and will know {', '.join(borrowed)}.")
    if not all_match(r"(?!BEGIN_|END_)[\w.:+-]+", table.ids):  # Argyll wants them without quotes
        export.text |= {"SAMPLE_ID": [str(row + 1) for row in range(len(table))], "ORIGINAL_ID": table.ids}
        warnings.append("Argyll takes IDs of one word only. Rows are numbered, and their IDs kept as ORIGINAL_ID.")
    export.text = {name: cells for name, cells in export.text.items() if name not in (*XYZ, *export.amounts.names)}
    return table, export, ("i" if inks.rgb and table.kind not in ("display", "input") else "") + space


def _xyz(lab: Floats) -> NumberBlock:
    return NumberBlock(XYZ, 100 * lab_to_xyz(lab), 5)


def _instrument(table: Table) -> str:
    """Argyll's spectral tools need one of its names, for the lamp. Its txt2ti3 also defaults to the Spectrolino."""
    stated = key(table.keywords.get("INSTRUMENTATION", "")).replace("_", "")
    return next((name for word, name in _INSTRUMENTS.items() if word in stated), "GretagMacbeth Spectrolino")


def render_ti3(table: Table, warnings: list[str]) -> Iterator[bytes]:
    if not table.has_readings:
        table.require_print()
    lab, shared = table.lab, {}
    if table.spectra is not None:
        grid, spectra = table.require_spectra("a .ti3 file")
        if grid != table.grid:
            warnings.append(f"a .ti3 file has one range of wavelengths, so only {grid} is written.")
        table = replace(table, grid=grid, spectra=spectra)
        shared = {"BANDS": grid.count, "START_NM": grid.start, "END_NM": grid.end, "NORM": 100}
    table, export, space = _in_argyll_order(table, warnings)
    export.lab = _xyz(lab)
    if table.grid and table.spectra is not None:
        export.spectra = NumberBlock(band_names(table.grid, "SPEC_"), table.spectra * 100)
    keywords = {
        "DESCRIPTOR": "Measurements",
        "TARGET_INSTRUMENT": _instrument(table),
        **export.keywords,
        "DEVICE_CLASS": table.kind.upper() if table.kind in ("display", "input") else "OUTPUT",
        "COLOR_REP": f"XYZ_{space}" if table.kind == "input" else f"{space}_XYZ",
        **{f"SPECTRAL_{name}": f"{value:g}" for name, value in shared.items()},
        **metadata_keywords(export, table.inks),
    }
    if instrument_filter := {"M2": "UVCUT", "M3": "POLARIZED"}.get(table.condition or ""):
        keywords["INSTRUMENT_FILTER"] = instrument_filter
    return _with_calibration(export, keywords, "CTI3   ")


def _with_calibration(export: ExportTable, keywords: dict[str, str], identifier: str) -> Iterator[bytes]:
    """The table, then the CAL table of curves that its patches were printed through, if it came with one."""
    names, *rows = keywords.pop(CALIBRATION, "").split("\n")
    yield from render_cgats(export, keywords, identifier, bare_ids=True)
    if rows:
        columns = names.split()
        kind = keywords.get("DEVICE_CLASS", "OUTPUT")
        space = next((part for part in keywords["COLOR_REP"].split("_") if part != "XYZ"), "")
        lines = ["", "CAL    ", 'KEYWORD "DEVICE_CLASS"', f'DEVICE_CLASS "{kind}"']
        lines += ['KEYWORD "COLOR_REP"', f'COLOR_REP "{space}"', *(f'KEYWORD "{name}"' for name in columns[:1])]
        lines += [f"NUMBER_OF_FIELDS {len(columns)}", "BEGIN_DATA_FORMAT", names, "END_DATA_FORMAT"]
        # Argyll takes a column of bare 0 and 1 for whole numbers, and refuses it.
        rows = [re.sub(r"(?<!\S)(\d+)(?!\S)", r"\1.0", row) for row in rows]
        yield "\n".join([*lines, f"NUMBER_OF_SETS {len(rows)}", "BEGIN_DATA", *rows, "END_DATA", ""]).encode()


def _chart(table: Table, warnings: list[str]) -> tuple[Table, ExportTable, dict[str, str]]:
    """Patches with the colours to expect: the table's own, or else rough guesses."""
    guessed = nominal_lab(table.inks, table.require_coverages())
    lab = np.where(np.isnan(table.known_lab), guessed, table.known_lab)
    if table.has_readings and table.spectra is not None:
        warnings.append("this format holds no readings. Its XYZ are marked as expected colours, and it has no spectra.")
    table, export, space = _in_argyll_order(replace(table, kind="expected"), warnings)
    export.lab = _xyz(lab)
    bare = table.inks.amounts(table.require_coverages()).max(axis=1) == 0
    white = lab[bare].mean(axis=0) if bare.any() else nominal_lab(table.inks, _solids(table.inks)[0])
    keywords = {
        "DESCRIPTOR": "Test chart",
        "APPROX_WHITE_POINT": " ".join(f"{value:.4f}" for value in 100 * lab_to_xyz(white)),
        **export.keywords,
        "COLOR_REP": space,
        **metadata_keywords(export, table.inks),
    }
    return table, export, keywords


def render_ti2(table: Table, warnings: list[str]) -> Iterator[bytes]:
    """The table's keywords describe the layout: TARGET_INSTRUMENT, STEPS_IN_PASS and the rest."""
    if not all(table.columns.get("SAMPLE_LOC", [""])):
        raise InputError(f"{table.source}: has no SAMPLE_LOC for each patch, which a .ti2 needs. Write a .ti1 instead.")
    if "STEPS_IN_PASS" not in table.keywords:
        warnings.append("the table does not say how its strips run (STEPS_IN_PASS), which Argyll's chartread needs.")
    _, export, keywords = _chart(table, warnings)
    return _with_calibration(export, keywords, "CTI2   ")


def _solids(inks: Inks) -> Floats:
    """Eight values from bare paper to the darkest: the mixes of the first three inks, with black in the last."""
    amounts = np.zeros((8, len(inks)))
    amounts[:, :3] = np.array(list(itertools.product((0, 1), repeat=3)))[:, ::-1][:, : len(inks)]
    if inks.black is not None:
        amounts[7] = np.eye(len(inks))[inks.black]
    return inks.amounts(amounts)


def render_ti1(table: Table, warnings: list[str]) -> Iterator[bytes]:
    """The patches, then the two tables from which printtarg picks its spacers' and markers' colours."""
    table, export, keywords = _chart(table, warnings)
    assert export.amounts
    keywords.pop(CALIBRATION, None)
    parts = [render_cgats(export, keywords, "CTI1   ", bare_ids=True)]
    solids = _solids(table.inks)
    if table.ink_limit is not None and not table.inks.rgb:
        solids *= np.minimum(1, table.ink_limit / np.maximum(solids.sum(axis=1, keepdims=True), 1))
    with_grey = np.vstack([solids, solids.mean(axis=0)])
    for name, values in (("DENSITY_EXTREME_VALUES", solids), ("DEVICE_COMBINATION_VALUES", with_grey)):
        index = {"INDEX": [str(row) for row in range(len(values))]}
        amounts, xyz = NumberBlock(export.amounts.names, values * 100), _xyz(nominal_lab(table.inks, values))
        parts.append(render_cgats(ExportTable(index, amounts, xyz, None, {}, {}), {name: str(len(values))}, "CTI1   "))
    return itertools.chain(*parts)
