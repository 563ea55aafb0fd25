"""The `station` command: finds a subcommand, runs it, and turns its failure into one line and a status."""

import copy
import difflib
import os
import pkgutil
import signal
import sys
from importlib import import_module
from types import FrameType
from typing import Any, NoReturn

import click

from drivers.errors import DeviceError
from inkmodel.errors import InputError
from inkmodel.spelling import spelled
from station import commands
from station.commands._exit_status import BAD_INPUT, DEVICE_FAILED, INTERRUPTED
from station.commands._flags import Flags
from station.commands._guide import EXAMPLES, GROUPS, next_command
from station.console import choose_encoding, note, printable


class _Commands(click.Group):
    """Each public module of `station.commands` holds one `command`, and is imported only when needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__) if module.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return _guided(import_module(f"{commands.__name__}.{cmd_name}").command)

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
        for title, names in GROUPS.items():
            found = ((name, self.get_command(ctx, name)) for name in names)
            with formatter.section(title):
                formatter.write_dl([(f"{name:<8}", one.get_short_help_str(100)) for name, one in found if one])


def _guided(command: click.Command) -> click.Command:
    """The command with its example, and naming the next command when it succeeds."""

    def callback(**given: Any) -> Any:
        status = command.callback(**given) if command.callback else None
        if not status and (following := next_command(str(command.name), given)):
            note(printable(f"Next: {following}"))
        return status

    guided = copy.copy(command)
    guided.callback, guided.epilog = callback, f"\b\nExample:\n  {EXAMPLES[str(command.name)]}"
    return guided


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
    line = "".join(letter if letter.isprintable() else " " for letter in message)
    click.echo(f"error: {line}", err=True)
    return status
