import click

from station.commands import COMMANDS, MEDIA_COMMANDS
from station.commands.building import of_operation

_listing = of_operation("media", MEDIA_COMMANDS[""])


@click.group(
    "media", invoke_without_command=True, params=_listing.params, help=f"{COMMANDS['media'].summary}\n\n{_listing.help}"
)
@click.pass_context
def command(context: click.Context, as_json: bool) -> int | None:
    return None if context.invoked_subcommand else context.invoke(_listing, as_json=as_json)


class _Lazy(dict[str, click.Command]):
    """Only the one that runs is built, since updating imports all that fitting needs."""

    def get(self, name: str, default: None = None) -> click.Command | None:  # type: ignore[override]
        return of_operation(f"media {name}", MEDIA_COMMANDS[name]) if name in self else None


command.commands = _Lazy(dict.fromkeys(filter(None, MEDIA_COMMANDS), _listing))
