"""Turning colours into ink amounts."""

from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from inkmodel import separation
from inkmodel.errors import InputError
from inkmodel.files import require_patch_list_format, write_table
from inkmodel.models import Model
from inkmodel.models.registry import PROFILE
from inkmodel.request import FILE, INK_LIMIT, Choice, Number, Request, argument, declarations, keyword
from inkmodel.separation import Black, Separation, Separator
from inkmodel.spelling import Step, option
from inkmodel.table import Table
from station.context import Context
from station.operations.operation import Result, operation, unused
from station.operations.outputs import protect_output
from station.operations.sources import ModelSource, ReadsTables, TableSource, as_rows, name_of, open_model, open_table

_UNUSED_BY_PROFILES = 0.2  # a profile's darkest colour often has this much less ink than it was allowed
on_colours = partial(keyword, group="The colours")


class InkOptions(Request):
    ink_limit: float | None = on_colours(INK_LIMIT, "The largest sum of inks.  [default: the model's]")
    black: str | None = on_colours(
        Choice("min", "light", "medium", "heavy", "max"), "How much black stands in for other inks.  [default: medium]"
    )
    black_start: float | None = on_colours(
        Number("PERCENT", low=0, high=95, scale=100), "The darkness at which black sets in.  [default: by its style]"
    )
    black_limit: float | None = on_colours(
        Number("PERCENT", low=0, high=100, scale=100), "The largest amount of black.  [default: 100]"
    )

    def as_typed(self, part: Any) -> dict[str, Any]:
        """Its options of that base class, to suggest a command that inks alike."""
        changed = {name: one for name, one in declarations(part).items() if getattr(self, name) != one.default}
        scales = {name: one.kind.scale for name, one in changed.items() if isinstance(one.kind, Number)}
        return {name: getattr(self, name) * scales[name] if name in scales else getattr(self, name) for name in changed}


class Separate(InkOptions, ReadsTables):
    """The output lists each target's remaining ΔE, and marks those out of gamut. A from-file chart prints it."""

    model: ModelSource = argument()
    targets: "TableSource | ArrayLike" = argument()
    output: Path | None = keyword(FILE, "The patch list to write, in the format of its extension.", expected=True)
    match: str | None = keyword(
        Choice("colour", "spectrum", "rms"),
        "colour: Lab under D50. spectrum: that, and then as near as can be under other lights. "
        "rms: the least difference in reflectance.  [default: spectrum, if model and targets have spectra]",
    )


@operation
def separate(request: Separate, context: Context) -> Result[Separation]:
    if output := request.output:
        protect_output(output, request.model, request.targets)
        require_patch_list_format(output)
    separator = make_separator(open_model(request.model), name_of(request.model), request, context)
    rows = as_rows(request.targets, 3, "Lab values")
    targets = Table(rows[0], stated_lab=rows[1]) if rows else open_table(request.targets, context, request.read_options)
    found = separation.separate(separator, targets, request.match)
    context.warn("separation", *found.warnings)
    warn_of_unlimited_ink(separator, found.coverages.sum(axis=1).max(initial=0), context)
    if found.match != "colour" and (request.black or request.black_start is not None):
        remedy = f"Add {option('match', 'colour')} to choose it yourself."
        context.warn("black", f"the targets' spectra decide the amount of black. {remedy}")
    if output is None:
        return Result(found)
    context.warn("format", *write_table(found.table(), output))
    heading = f"{output}: {len(found.targets)} targets, matched by {found.match}, {describe_limit(separator)}"
    following = Step("chart", ("from-file",), {"values": output, "output": unused("chart")})
    return Result(found, [heading, *str(found).split("\n")], files=[output], following=following)


def make_separator(model: Model, name: str, inking: InkOptions, context: Context) -> Separator:
    """`name` is the model's, for messages."""
    limit, scope = inking.ink_limit, model.scope
    try:
        most = 1 if inking.black_limit is None else inking.black_limit
        separator = Separator(model, limit, Black(inking.black or Black.style, inking.black_start, most))
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    asked, known = min(limit or 0, len(scope.inks)), scope.ink_limit or scope.highest_total
    if known and model.name == PROFILE and asked > known + _UNUSED_BY_PROFILES:
        cause = f"its own tables use at most {100 * known:g} % of ink"
        context.warn("ink-limit", f"{name}: {cause}. Check that the paper takes more, or lower {option('ink_limit')}.")
    elif known and model.name != PROFILE and asked > known + 1e-8:
        cause = f"its chart stopped at {100 * known:.4g} % of ink. The colours of heavier mixes are guesses"
        context.warn("ink-limit", f"{name}: {cause}. Lower {option('ink_limit')}, or measure a heavier chart.")
    if separator.roles.black is None and inking.given(InkOptions).keys() - {"ink_limit"}:
        context.warn("black", f"{name}: has no black ink, so the options for black do nothing.")
    return separator


def warn_of_unlimited_ink(separator: Separator, total: float, context: Context) -> None:
    """Where neither the model nor the user set an ink limit, say the `total` that was reached. 3.0 is 300 %."""
    inks, known = separator.model.scope.inks, separator.model.scope.highest_total
    if separator.ink_limit is None and not inks.rgb and len(inks) > 1:
        context.warn(
            "ink-limit",
            f"there is no ink limit, and the inks add up to as much as {100 * total:.0f} %. "
            f"Give {option('ink_limit')} with the most that the paper takes."
            + (f" The model's chart stopped at {100 * known:.4g} %." if known and known < len(inks) else ""),
        )


def describe_limit(separator: Separator) -> str:
    return f"ink limit {100 * separator.ink_limit:g} %" if separator.ink_limit else "no ink limit"
