import json
from pathlib import Path

import click

from station.commands._common import PATH, warn


@click.command("check")
@click.argument("model", type=PATH)
@click.argument("measurements", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
def command(model: Path, measurements: Path, as_json: bool) -> None:
    """Score a model against measurements."""
    from inkmodel.models import load_model
    from inkmodel.scoring import score
    from station.sources import load_measurements

    result = score(load_model(model), load_measurements(measurements))
    if result.seen:
        warn(f"{result.seen} of these patches have the ink amounts of a training patch, which flatters the model.")
    click.echo(json.dumps(result.summary(), indent=2) if as_json else result)
