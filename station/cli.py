"""The `station` command: finds a subcommand, runs it, and turns its failure into one line and a status."""

import difflib
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

import click

from drivers.errors import DeviceError
from inkmodel.errors import InputError
from inkmodel.spelling import spelled
from station.commands import BAD_INPUT, COMMANDS, DEVICE_FAILED, GROUPS, INTERRUPTED
from station.commands.flags import Flags
from station.console import choose_encoding, printable


class _Commands(click.Group):
    """A command is built only when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        from station.commands.building import build

        return build(cmd_name) if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] == "help":
            if not args[1:] or args[1] == "help" or args[1].startswith("-"):
                click.echo(ctx.get_help())
                ctx.exit()
            args = [args[1], "--help"]
        if args[0] not in (known := self.list_commands(ctx)) and not args[0].startswith("-"):
            near = difflib.get_close_matches(args[0].lower(), known, 1)
            ctx.fail(f"there is no command {args[0]!r}." + (f" Did you mean `station {near[0]}`?" if near else ""))
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, group in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:<9}", command.summary) for name, command in group.items()])


@click.group(
    cls=_Commands,
    epilog="`station help COMMAND` gives a command's flags and an example.",
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(package_name="inkstation")
def station() -> None:
    """Calibrate a halftone printer: chart, print, measure, fit. Start with `station demo`."""


def run(arguments: list[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    try:
        with spelled(Flags()):
            return station.main(arguments, prog_name="station", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "station"
        message = error.format_message()
        return _fail(f"{message}{'.' * message[-1:].isalnum()} See `{path} --help`.", BAD_INPUT)
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except DeviceError as error:
        return _fail(str(error), DEVICE_FAILED)
    except click.Abort:
        return INTERRUPTED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(f"{place}{error.strerror or error}. Check the name, permissions and free space.", BAD_INPUT)


def main() -> NoReturn:
    # Our matrices are small: BLAS threads only slow them, and take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:  # as nohup asks
            signal.signal(getattr(signal, name), _interrupt)
    choose_encoding()
    sys.exit(run())


def _interrupt(number: int, frame: FrameType | None) -> None:
    """Stop as Ctrl-C does, so that the instrument is put away and the measurements are written."""
    raise KeyboardInterrupt


def _fail(message: str, status: int) -> int:
    click.echo(f"error: {printable(message)}", err=True)
    return status
