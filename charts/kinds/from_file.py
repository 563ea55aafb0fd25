"""Any patch list, such as IT8.7/4 or Argyll's .ti1."""

from charts.patchset import Patch, PatchSet, refuse_if_huge
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.patterns import parse_pattern
from inkmodel.table import Table


def from_file(values: Table, inks: Inks | None = None, ink_limit: float | None = None) -> PatchSet:
    """Ids, names and roles are kept, but not another chart's anchors. The list's own inks and limit are the default."""
    values = values.take(~values.has_role("anchor"))
    refuse_if_huge(len(values), "Give a shorter list.")
    coverages, blank = values.require_coverages(inks), [""] * len(values)
    patterns, names = values.columns.get("pattern", blank), values.columns.get("SAMPLE_NAME", blank)
    try:
        for pattern in filter(None, patterns):
            parse_pattern(pattern, len(values.inks))
    except ValueError as error:
        raise InputError(f"{values.source}: {error}. Correct that cell.") from error

    distinct = len(set(values.ids)) == len(values)
    ids, notes = (values.ids, []) if distinct else (blank, ["The list repeats a SAMPLE_ID, so patches are renumbered."])
    held, probes = values.has_role("verify"), values.has_role("probe")
    patches = [
        Patch(
            tuple(mixture),
            "verify" if held[row] else "probe" if probes[row] else "fit",
            patterns[row],
            ids[row],
            names[row],
        )
        for row, mixture in enumerate(coverages.tolist())
    ]
    limit = values.ink_limit if ink_limit is None and not values.inks.rgb else ink_limit
    return PatchSet("from-file", inks or values.inks, patches, limit, notes).within_limit()
