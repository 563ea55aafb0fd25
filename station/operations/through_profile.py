"""A chart of colours as a profile separates them, to test that profile."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from charts.chart import Chart
from inkmodel.errors import InputError
from inkmodel.icc.output_profile import OutputProfile
from inkmodel.separation.targets import target_columns
from inkmodel.spelling import command, option
from inkmodel.storage import PathLike
from inkmodel.table import Table

if TYPE_CHECKING:
    from station.operations.charting import MakeChart

Design = Callable[["MakeChart", dict[str, Any]], tuple[Chart, list[str]]]


def design_through(
    path: PathLike, request: "MakeChart", own: dict[str, Any], design: Design
) -> tuple[Chart, list[str]]:
    """As `design`, but each patch has the profile's own inks for a colour, which it keeps as its target.

    The colours are those of a from-file chart's list, or else the ones that the profile expects of the kind's patches.
    """
    profile = OutputProfile.read(path)
    if not profile.inverse_tag:
        raise InputError(f"{path}: has no table from colour to ink. Give a complete output profile.")
    if request.inks and profile.inks.order_in(request.inks) is None:
        raise InputError(f"{path}: is for {profile.inks}, not {request.inks}. Leave out {option('inks')}.")
    request, notes = replace(request, inks=request.inks or profile.inks), list[str]()
    patches = own.get("values")
    if patches is not None and request.kind == "from-file" and patches.has_readings:
        lab = patches.lab
    else:
        chart, notes = design(replace(request, ink_limit=request.ink_limit or profile.most_ink()), own)
        if chart.picture is not None or chart.patches.is_pattern.any():
            raise InputError(f"a {request.kind} chart has no colours to separate. Leave out {option('through')}.")
        patches = chart.patches.take(~chart.patches.has_role("anchor"))
        lab = profile.lab(patches.require_coverages(profile.inks))
        request = replace(request, kind="from-file", verify=0, control=False)
    ids = patches.ids if len(set(patches.ids)) == len(patches) else [str(row + 1) for row in range(len(patches))]
    kept = {name: cells for name, cells in patches.columns.items() if name in ("SAMPLE_NAME", "role")}
    scale = profile.inks.full_scale
    values = Table(ids, profile.inks, (profile.coverages(lab) * scale).round(2) / scale, columns=kept)
    chart, more = design(request, own | {"values": values} if "values" in own else {"values": values})

    columns = dict(chart.patches.columns)
    for name, cells in target_columns(lab).items():
        by_id = dict(zip(ids, cells, strict=True))
        columns[name] = [by_id.get(patch, "") for patch in chart.patches.ids]
    how = f"Print it with colour management off. {command('verify', 'SESSION')} then compares it with its targets."
    notes = [*dict.fromkeys([*notes, *more]), f"Its inks are those that {path} gives for its colours. {how}"]
    return replace(chart, patches=replace(chart.patches, columns=columns)), notes
