from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from station.commands._common import PATH
from station.commands._separation import separation_options
from station.commands._tables import table_options

if TYPE_CHECKING:
    from inkmodel.files import ReadOptions


@click.command("profile")
@click.argument("model", type=PATH)
@click.option("-o", "--output", type=PATH, help="The profile to write: a name that ends in .icc or .icm.")
@separation_options
@click.option(
    "--source-gamut",
    default="srgb",
    show_default=True,
    metavar="srgb|adobe|FILE.icc",
    help="The pictures' colour space, which the perceptual and saturation intents fit into the printer's gamut.",
)
@click.option(
    "--black-point-compensation",
    "compensated",
    is_flag=True,
    help="Build it into the colorimetric table, for programs that cannot apply it to these inks.",
)
@click.option(
    "--description", help="The name that programs list.  [default: the model's file, inks, ink limit and measurements]"
)
@click.option("--copyright", "notice", help="The profile's copyright notice.")
@click.option(
    "--embed", type=PATH, metavar="FILE", help="Store these measurements, a file or a session, in the profile."
)
@click.option(
    "--curves",
    type=PATH,
    multiple=True,
    help="Write each ink's linearisation curve to this .csv, .cal or .xml. Repeatable.",
)
@click.option("--force", is_flag=True, help="Use a model that has a serious concern, or too narrow a range of patches.")
@table_options
def command(
    model: Path,
    output: Path | None,
    description: str | None,
    notice: str | None,
    curves: tuple[Path, ...],
    source_gamut: str,
    compensated: bool,
    embed: Path | None,
    force: bool,
    read_options: "ReadOptions",
    **inking: Any,
) -> None:
    """Make an ICC output profile, linearisation curves, or both.

    The profile is for the printer as it was measured, so do not apply the curves on top of it.
    """
    from inkmodel.curves.linearisation import Linearisation, require_curves_name
    from station.console import printable
    from station.steps import profiling
    from station.steps.correcting import write_curves
    from station.steps.outputs import protect_output
    from station.steps.separating import load_separator

    if output is None and not curves:
        raise click.UsageError("Give -o for a profile, --curves for curves, or both.")
    if output is None and embed:
        raise click.UsageError("--embed stores measurements in a profile. Give -o too.")
    inputs = [model, Path(source_gamut), *filter(None, [embed])]
    for path in curves:
        protect_output(path, *inputs)
        require_curves_name(path)

    separator = load_separator(model, **inking)
    profiling.require_sound_model(separator.model, str(model), force, curves_only=output is None)
    if output:
        measurements = profiling.measurements_to_embed(embed, separator.model, read_options) if embed else None
        profiling.protect_profile_output(output, *inputs, measurements=measurements)
        profile, summary = profiling.write_profile(
            separator, output, model.stem, description, notice, source_gamut, compensated, measurements
        )
        click.echo(printable(f"{output}: {summary}"))
        click.echo(profile.describe())
    for path in curves:
        click.echo(write_curves(Linearisation.of(separator.model).curves, path))
