from pathlib import Path

import click

from station.commands._common import PATH


@click.command("measure")
@click.argument("chart", type=PATH)
@click.option("-i", "--instrument", required=True, help="The instrument's name.")
@click.option("--port", required=True, help="Its port, or `sim` for its simulator.")
@click.option("-o", "--output", type=PATH, required=True, help="The session's folder.")
@click.option("--rotations", type=click.Choice([1, 4]), default=1, help="Readings per patch, a quarter turn apart.")
@click.option("--yes", is_flag=True, help="Answer every prompt with its default.")
def command(chart: Path, instrument: str, port: str, output: Path, rotations: int, yes: bool) -> None:
    """Measure a chart. The same command again resumes."""
    from charts.chart import load_chart
    from station.session import measure

    table = measure(load_chart(chart), instrument, port, output, rotations, prompt=not yes and port != "sim")
    click.echo(f"{output}: {len(table)} patches")
