"""Writing a device link between two models."""

from functools import partial
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError
from inkmodel.icc import INTENTS
from inkmodel.icc.link import Link, Rules, Source
from inkmodel.request import FILE, SWITCH, TEXT, Choice, argument, keyword
from inkmodel.separation import Separator
from inkmodel.spelling import option
from station.context import Context
from station.operations.operation import Result, marked, operation
from station.operations.profiling import protect_profile_output, require_sound_model
from station.operations.separating import InkOptions, describe_limit, make_separator, on_colours, warn_of_unlimited_ink
from station.operations.sources import ModelSource, name_of, open_model

_kept = partial(keyword, group="From inks to inks")


class LinkOptions(InkOptions):
    rich_black: bool = _kept(SWITCH, "Let other inks join black where it stands alone, as in text.")
    mixed_inks: bool = _kept(SWITCH, "Let other inks join a single coloured ink.")
    screened_solids: bool = _kept(SWITCH, "Let a solid become a tint.")
    save_ink: bool = _kept(SWITCH, "Trade cyan, magenta and yellow for black.")

    def rules(self, black_point_compensation: bool) -> Rules:
        kept = not self.rich_black, not self.mixed_inks, not self.screened_solids
        new_black = self.black is not None or self.black_start is not None
        return Rules(*kept, self.save_ink, black_point_compensation, new_black)


class MakeLink(LinkOptions):
    """SOURCE and DESTINATION are models or ICC output profiles. Black stays black alone, single inks stay pure, solids
    stay solid and paper stays bare, except in the absolute intent, which is for proofs.
    """

    source: ModelSource = argument()
    destination: ModelSource = argument()
    output: Path | None = keyword(FILE, "The link to write: a name that ends in .icc or .icm.", expected=True)
    intent: str = on_colours(Choice(*INTENTS), "How colours are fitted into the destination's gamut.", "relative")
    black_point_compensation: bool = on_colours(SWITCH, "In the relative intent, scale the shadows between the blacks.")
    description: str | None = keyword(TEXT, "The name that programs list.  [default: both names, intent and limit]")
    copyright: str | None = keyword(TEXT, "The link's copyright notice.")
    force: bool = keyword(SWITCH, "Use a model that has a serious concern, or too narrow a range of patches.")


@operation
def link(request: MakeLink, context: Context) -> Result[Link]:
    output, ends = request.output, (request.source, request.destination)
    require_compensable(request.intent, request.black_point_compensation)
    if output:
        protect_profile_output(output, *ends)
        _protect_printer_profile(output)
    (source, destination), names = map(open_model, ends), tuple(map(name_of, ends))
    for model, name in zip((source, destination), names, strict=True):
        require_sound_model(model, name, request.force, context)
    conditions = source.scope.condition, destination.scope.condition
    if all(conditions) and len(set(conditions)) > 1:
        cause = "the source was measured as {}, but the destination as {}".format(*conditions)
        context.warn("condition", f"{cause}. Brighteners may spoil the match, so measure both alike.")
    separator = make_separator(destination, names[1], request, context)
    rules = request.rules(request.black_point_compensation)
    made = make_link(Source.of(source), separator, request.intent, rules, context)
    figures = made.summary()
    warn_of_unlimited_ink(separator, figures["most_ink"] / 100, context)
    if output is None:
        return Result(made, _lines(made, figures), figures)
    titles = Path(names[0]).stem, Path(names[1]).stem
    summary = f"{titles[0]} to {titles[1]}, {request.intent}, {describe_limit(separator)}"
    made.write(output, titles, request.description or summary, request.copyright)
    return Result(made, [f"{output}: {summary}", *_lines(made, figures)], figures, [output])


def make_link(source: Source, separator: Separator, intent: str, rules: Rules, context: Context) -> Link:
    if rules.save_ink and (separator.roles.black is None or not separator.roles.mixes_grey):
        context.warn("black", f"these inks have no grey to trade for black. Leave out {option('save_ink')}.")
    return Link(source, separator, intent, rules, context.progress("Linking"))


def require_compensable(intent: str, black_point_compensation: bool) -> None:
    if black_point_compensation and intent == "absolute":
        raise InputError(f"the absolute intent has no black point compensation. Use {option('intent', 'relative')}.")


def _protect_printer_profile(output: Path) -> None:
    if output.is_file():
        with output.open("rb") as file:
            if file.read(16)[12:] not in (b"", b"link"):
                raise InputError(f"{output}: is a profile, not a link, and would be lost. Name another output.")


def _lines(made: Link, figures: dict[str, Any]) -> list[str]:
    errors = "mean {mean:.2f}, 95th percentile {p95:.2f}, maximum {max:.2f}".format(**figures["de2000"])
    kept = [f"{','.join(figures[key])} {key}" for key in ("pure", "solid") if figures[key]]
    kept += ["paper bare"] if figures["bare_paper"] else []
    lines = [
        f"ΔE00 of random mixes, by the two models{marked(figures['simulated'])}: {errors}",
        f"Kept: {'; '.join(kept) or 'only the colours'}",
    ]
    if not made.separator.model.scope.inks.rgb:
        before = "" if made.source.inks.rgb else f", against the source's {figures['mean_ink']['source']:.0f} %"
        lines.append(
            f"Ink: at most {figures['most_ink']:.0f} %, and {figures['mean_ink']['link']:.0f} % on average{before}"
        )
    return lines
