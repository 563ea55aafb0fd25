from pathlib import Path

import click

from station.commands._common import PATH, protect


@click.command("predict")
@click.argument("model", type=PATH)
@click.argument("values", type=PATH)
@click.option("-o", "--output", type=PATH, required=True, help="The table to write.")
def command(model: Path, values: Path, output: Path) -> None:
    """Predict spectra and Lab for a patch list."""
    from inkmodel.files import write_table
    from inkmodel.models import load_model
    from station.sources import load_measurements

    protect(output, model, values)
    predictions = load_model(model).predict_table(load_measurements(values))
    write_table(predictions, output)
    click.echo(f"{output}: {len(predictions)} patches")
