from pathlib import Path

import click

from station.commands._common import PATH


@click.command("chart")
@click.argument("kind", type=click.Choice(["classical", "verify"]))
@click.option("--inks", default="C,M,Y,K", help="Ink names, between commas.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Decides random patches and positions.")
@click.option("-o", "--output", type=PATH, required=True, help="The chart's folder.")
def command(kind: str, inks: str, seed: int, output: Path) -> None:
    """Make a test chart."""
    from charts.kinds.classical import classical
    from charts.kinds.verify import verify
    from charts.layout import PageSetup, lay_out
    from charts.output import write_chart
    from inkmodel.inks import Inks

    patches = classical(Inks.parse(inks)) if kind == "classical" else verify(Inks.parse(inks), seed=seed)
    chart = write_chart(lay_out(patches, PageSetup(seed=seed)), output)
    click.echo(f"{output}: {len(chart.patches)} patches, {chart.manifest.describe_screens()}")
