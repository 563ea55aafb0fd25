"""Writing a model's ICC profile."""

import tempfile
from pathlib import Path

from inkmodel.concerns import profile_refusal
from inkmodel.curves.linearisation import Linearisation
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, write_table
from inkmodel.files.formats.cgats import is_cgats
from inkmodel.icc import Profile, load_source_gamut
from inkmodel.icc.encoding import lines_tag
from inkmodel.models import Model
from inkmodel.request import FILE, SOURCE, SWITCH, TEXT, Kind, argument, keyword
from inkmodel.separation import Separator
from inkmodel.spelling import Step, option
from inkmodel.storage import PathLike
from station.context import Context
from station.operations.correcting import protect_curves, write_curves
from station.operations.operation import Result, operation, unused
from station.operations.outputs import protect_output, written
from station.operations.separating import InkOptions, describe_limit, make_separator, on_colours, warn_of_unlimited_ink
from station.operations.sources import ModelSource, ReadsTables, TableSource, is_path, name_of, open_model, open_table

_COMPENSATED_SPACES = ("GRAY", "RGB", "CMY", "CMYK")  # the only ones whose black point LittleCMS 2.14 looks for


class GamutOptions(InkOptions):
    source_gamut: PathLike = on_colours(
        Kind("srgb|adobe|FILE.icc"), "The gamut that perceptual and saturation fit into the printer's.", "srgb"
    )
    black_point_compensation: bool = on_colours(
        SWITCH, "In the relative intent, scale the shadows to the printer's black, rather than clip them."
    )
    force: bool = keyword(SWITCH, "Use a model that has a serious concern, or too narrow a range of patches.")


class MakeProfile(GamutOptions, ReadsTables):
    """The profile is for the printer as it was measured, so do not apply the curves on top of it."""

    model: ModelSource = argument()
    output: Path | None = keyword(FILE, "The profile to write: a name that ends in .icc or .icm.")
    description: str | None = keyword(TEXT, "The name that programs list.  [default: model, inks, limit and date]")
    copyright: str | None = keyword(TEXT, "The profile's copyright notice.")
    embed: "TableSource | None" = keyword(SOURCE, "Store these measurements, a file or a session, in the profile.")
    curves: tuple[Path, ...] = keyword(FILE, "Write linearisation curves to this .csv, .cal or .xml.", repeatable=True)


@operation
def make_profile(request: MakeProfile, context: Context) -> Result[Profile]:
    output, name, lines = request.output, name_of(request.model), []
    if output is None and not request.curves:
        raise InputError(f"Give {option('output')} for a profile, {option('curves')} for curves, or both.")
    if output is None and request.embed is not None:
        raise InputError(f"{option('embed')} stores measurements in a profile. Give {option('output')} too.")
    inputs = request.model, request.source_gamut, request.embed
    for path in request.curves:
        protect_curves(path, *inputs)
    separator = make_separator(model := open_model(request.model), name, request, context)
    require_sound_model(model, name, request.force, context, curves_only=output is None)
    profile = Profile(separator, load_source_gamut(request.source_gamut), request.black_point_compensation)
    following = None
    if output:
        embed = request.embed
        measurements = None if embed is None else measurements_to_embed(embed, model, context, request.read_options)
        protect_profile_output(output, *inputs, measurements=measurements)
        title = Path(name if is_path(request.model) else output).stem
        summary = write_profile(profile, separator, output, title, request, measurements, context)
        lines = [f"{output}: {summary}", *profile.describe().split("\n")]
        alike = request.as_typed(GamutOptions) | {"output": unused("proof.png")}
        following = Step("proof", (name, "PICTURE"), alike)
    lines += [write_curves(Linearisation.of(model).curves, path) for path in request.curves]
    return Result(profile, lines, files=written(output, *request.curves), following=following)


def require_profile_name(output: PathLike) -> None:
    if Path(output).suffix.lower() not in (".icc", ".icm"):
        raise InputError(f"{output}: programs would not find a profile of that name. End it in .icc or .icm.")


def protect_profile_output(output: PathLike, *inputs: object, measurements: str | None = None) -> None:
    """A profile with measurements in it is replaced only by one with the same `measurements`."""
    path = Path(output)
    same = bool(measurements and path.is_file() and lines_tag(measurements) in path.read_bytes())
    protect_output(output, *inputs, readings=not same, kind="profile")
    require_profile_name(output)


def require_sound_model(model: Model, name: str, force: bool, context: Context, curves_only: bool = False) -> None:
    """Refuse a model that its concerns rule out, or with `force` warn of it. Curves need no mixes to be explored."""
    reason = profile_refusal(model)
    if reason is None or (curves_only and not any(concern.serious for concern in model.concerns)):
        return
    if not force:
        raise InputError(f"{name}: {reason} Add {option('force')} to use this model anyway.")
    context.warn("forced", f"{name}: {reason}")


def measurements_to_embed(
    source: TableSource, model: Model, context: Context, read_options: ReadOptions | None = None
) -> str:
    """CGATS text: the file's own if it is that already, and plain ASCII."""
    table, inks = open_table(source, context, read_options), model.scope.inks
    if not table.has_readings or table.inks is None or (len(table.inks), table.inks.rgb) != (len(inks), inks.rgb):
        raise InputError(f"{table.source}: has no readings of {inks}. Embed those that the model was fitted to.")
    if model.scope.mixtures and not model.scope.has_seen(table.require_coverages()).any():
        context.warn("embed", f"{table.source}: the model was fitted to none of these patches.")
    if is_path(source) and Path(source).is_file() and read_options in (None, ReadOptions()):
        content = Path(source).read_bytes()
        if content.isascii() and b"\0" not in content and is_cgats(content.decode()):
            return content.decode()
    with tempfile.TemporaryDirectory() as folder:
        write_table(table, converted := Path(folder, "measurements.txt"))
        return converted.read_text(encoding="utf-8")


def write_profile(
    profile: Profile,
    separator: Separator,
    output: PathLike,
    title: str,
    request: MakeProfile,
    measurements: str | None,
    context: Context,
) -> str:
    """Returns its inks and ink limit in words. They follow `title` in the default description."""
    scope = separator.model.scope
    names = "" if scope.inks.rgb else ",".join(scope.inks.names[ink] for ink in profile.channels.order)
    summary = "RGB" if scope.inks.rgb else f"{names}, {describe_limit(separator)}"
    origin = ", ".join(filter(None, (scope.source, scope.measured, f"#{profile.fingerprint}")))
    profile.write(output, request.description or f"{title}: {summary} ({origin})", request.copyright, measurements)
    warn_of_unlimited_ink(separator, profile.tables.most_ink(), context)
    if profile.channels.space not in _COMPENSATED_SPACES and not request.black_point_compensation:
        context.note(
            f"LittleCMS ignores black point compensation in a {profile.channels.space} profile, and clips the shadows. "
            f"Use the perceptual intent, or add {option('black_point_compensation')} to build it in."
        )
    return summary
