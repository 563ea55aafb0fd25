import click


@click.command("open")
@click.option("--no-open", is_flag=True, help="Only print the address.")
def command(no_open: bool) -> None:
    """Open the whole station in a browser. The first line printed is its address.

    It serves until it is stopped. If it is running already, that one is opened.
    """
    from station.console import note
    from station.web.running import open_station

    open_station(click.echo, note, opens=not no_open)
