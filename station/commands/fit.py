from pathlib import Path

import click

from station.commands._common import PATH, protect


@click.command("fit")
@click.argument("measurements", type=PATH)
@click.option("--model", "name", help="The model's name.")
@click.option("-o", "--output", type=PATH, required=True, help="The model file.")
def command(measurements: Path, name: str | None, output: Path) -> None:
    """Fit a model to a file of measurements or a session."""
    from inkmodel.models import DEFAULT_MODEL, fit, save_model
    from station.sources import load_measurements

    protect(output, measurements)
    model = fit(load_measurements(measurements), name or DEFAULT_MODEL)
    save_model(model, output)
    click.echo("\n".join([f"{output}: {model.name}, from {model.scope.patches} patches", *model.describe()]))
