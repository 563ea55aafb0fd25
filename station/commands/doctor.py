import click

from drivers.errors import DeviceError


@click.command("doctor")
@click.option("--port", "ports", multiple=True, metavar="PORT", help="A serial port to examine, in place of all.")
def command(ports: tuple[str, ...]) -> None:
    """Say what is installed, attached and permitted, and what to do about the rest."""
    from station.doctor import examine

    findings = examine(ports)
    width = max(len(finding.subject) for finding in findings)
    for finding in findings:
        click.echo(f"{finding.subject:{width}}  {finding.state:9}  {finding.detail}".rstrip())
    for finding in findings:
        if finding.subject in ports and not finding.usable:
            raise DeviceError(f"{finding.subject} is {finding.state}: {finding.detail}")
