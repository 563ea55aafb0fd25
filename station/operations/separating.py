"""Turning colours into ink amounts."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from inkmodel import separation
from inkmodel.errors import InputError
from inkmodel.files import require_patch_list_format, write_table
from inkmodel.models import Model
from inkmodel.models.registry import PROFILE
from inkmodel.request import FILE, INK_LIMIT, SOURCE, Choice, Number, Request, argument, declarations, keyword
from inkmodel.separation import Black, Separation, Separator
from inkmodel.separation.reprinting import corrected
from inkmodel.spelling import Step, option
from station.context import Context
from station.operations.operation import Result, operation, unused
from station.operations.outputs import protect_output
from station.operations.sources import ModelSource, ReadsTables, TableSource, name_of, open_model, open_table
from station.operations.typed_colours import typed_colours

_MOST_LISTED = 40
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
    """TARGETS is a table of Lab, hex colours or spectra, an Adobe .ase file, or one colour such as "#C8102E".

    The output lists each target's remaining ΔE, and marks those out of gamut. A from-file chart prints it.
    """

    model: ModelSource = argument()
    targets: "TableSource | ArrayLike | Mapping[str, Any]" = argument()
    output: Path | None = keyword(FILE, "The patch list to write, in the format of its extension.", expected=True)
    match: str | None = keyword(
        Choice("colour", "vivid", "spectrum", "rms"),
        "colour: Lab under D50. vivid: that, but keeping more chroma out of gamut. "
        "spectrum: Lab, and then as near as can be under other lights. "
        "rms: the least difference in reflectance.  [default: spectrum, if model and targets have spectra]",
    )
    correct: "TableSource | None" = keyword(SOURCE, "Readings of the last recipes as they printed, to improve on.")


@operation
def separate(request: Separate, context: Context) -> Result[Separation]:
    if output := request.output:
        protect_output(output, request.model, request.targets, request.correct)
        require_patch_list_format(output)
    separator = make_separator(open_model(request.model), name_of(request.model), request, context)
    targets = typed_colours(request.targets) or open_table(request.targets, context, request.read_options)
    if request.correct is None:
        found = separation.separate(separator, targets, request.match)
    else:
        readings = open_table(request.correct, context, request.read_options)
        found = corrected(separator, targets, readings, request.match)
    context.warn("separation", *found.warnings)
    warn_of_unlimited_ink(separator, found.coverages.sum(axis=1).max(initial=0), context)
    if found.match != "colour" and (request.black or request.black_start is not None):
        remedy = f"Add {option('match', 'colour')} to choose it yourself."
        context.warn("black", f"the targets' spectra decide the amount of black. {remedy}")
    if output is None:
        return Result(found)
    context.warn("format", *write_table(found.table(), output))
    heading = f"{output}: {len(found.targets)} targets, matched by {found.match}, {describe_limit(separator)}"
    from station.operations.page_options import screen_as_typed  # the charts, which proofs and profiles do without

    scope = separator.model.scope
    screen = screen_as_typed(scope.screen) | ({"curves": "CURVES_FILE"} if scope.curves else {})
    following = Step("chart", ("from-file",), {"values": output, **screen, "output": unused("chart")})
    recipes = [*found.recipes(), ""] if len(targets) <= _MOST_LISTED else []
    return Result(found, [heading, *recipes, *str(found).split("\n")], files=[output], following=following)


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
    takes_inks = not inks.rgb and all(one.kind != "converted-to-rgb" for one in separator.model.concerns)
    if separator.ink_limit is None and takes_inks and len(inks) > 1:
        context.warn(
            "ink-limit",
            f"there is no ink limit, and the inks add up to as much as {100 * total:.0f} %. "
            f"Give {option('ink_limit')} with the most that the paper takes."
            + (f" The model's chart stopped at {100 * known:.4g} %." if known and known < len(inks) else ""),
        )


def describe_limit(separator: Separator) -> str:
    return f"ink limit {100 * separator.ink_limit:g} %" if separator.ink_limit else "no ink limit"
