"""A click command, made from an operation's declarations."""

import inspect
import json
from collections import defaultdict
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

import click

from inkmodel.files.options import ReadOptions
from inkmodel.request import Declaration, Kind, Number, Numbers, Pairs, Switch, declarations
from station.commands import COMMANDS, TOLERANCE_MISSED, Command
from station.commands.flags import SHORT, command_line, flag
from station.console import attended, console_context, note, printable
from station.operations.operation import request_class

_FOR_FILES = declarations(ReadOptions)


class Typed(click.ParamType):
    """Text in, and a value in the library's units out."""

    def __init__(self, kind: Kind) -> None:
        self.kind, self.name = kind, kind.metavar

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str | None:
        return self.name if isinstance(param, click.Option) else None

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.kind.scaled(self.kind.parse(value))
        except ValueError as error:
            self.fail(f"{value} {error}.", param, ctx)


class _Sectioned(click.Command):
    headings: dict[str | None, str]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = defaultdict(list, Options=[])
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                rows[self.headings.get(option.name) or "Options"].append(row)
        for heading, options in rows.items():
            with formatter.section(heading):
                formatter.write_dl(options)


@cache
def build(name: str) -> click.Command:
    return of_operation(name, COMMANDS[name])


def of_operation(name: str, entry: Command) -> click.Command:
    if not isinstance(command := resolve_name(entry.home), click.Command):
        operation, request = command, request_class(command)
        declared = declarations(request)
        nearest_first = [
            key for base in request.__mro__ for key in vars(base).get("__annotations__", ()) if key in declared
        ]
        own_first = sorted(dict.fromkeys(nearest_first), key=lambda key: key in _FOR_FILES)
        arguments = [key for key in declared if declared[key].is_argument]
        parameters = [_parameter(key, declared[key]) for key in dict.fromkeys([*arguments, *own_first])]
        if entry.has_json:
            parameters.append(click.Option(["--json", "as_json"], is_flag=True, help="Print the figures as JSON."))
        details = "" if request.__doc__.startswith(f"{request.__name__}(") else inspect.cleandoc(request.__doc__)
        callback = partial(_run, name, operation)
        command = _Sectioned(
            name.split()[-1], callback=callback, params=parameters, help=f"{entry.summary}\n\n{details}"
        )
        command.headings = {key: one.group for key, one in declared.items()}
    command.epilog = f"\b\nExample:\n  station {name} {entry.example}".rstrip()
    return command


def _parameter(name: str, declared: Declaration) -> click.Parameter:
    kind, required = declared.kind, declared.required or declared.expected
    if declared.is_argument:
        return click.Argument([name], required=required, type=Typed(kind), nargs=-1 if declared.repeatable else 1)
    flags = [*filter(None, [SHORT.get(name)]), *map(flag, declared.called or [name]), name]
    if isinstance(kind, Switch):
        return click.Option(flags, is_flag=True, help=declared.help)
    default = declared.default * kind.scale if isinstance(kind, Number) and declared.default else declared.default
    shown = (
        ",".join(default) if isinstance(default, tuple) else f"{default:g}" if isinstance(default, float) else default
    )
    multiple = declared.repeatable or isinstance(kind, Pairs)
    help = declared.help + (" Repeatable." if multiple else "") + (f"  [default: {shown}]" if default else "")
    if isinstance(kind, Numbers) and kind.count:
        return click.Option(flags, type=Typed(kind.each), nargs=kind.count, metavar=kind.metavar, help=help)
    return click.Option(flags, type=Typed(kind), required=required, multiple=multiple, help=help)


def _run(name: str, operation: Any, /, as_json: bool = False, **given: Any) -> int:
    context, lines = console_context(shows_remarks=False), list[str]()
    try:
        result = attended(operation, request_class(operation)(**given), context)
        lines += result.lines
    finally:
        lines += [notice.message for notice in context.notices if notice.level == "remark"]
        for line in () if as_json else lines:
            click.echo(printable(line))
    if as_json:
        click.echo(json.dumps(result.figures, indent=2))
    if result.verdict is not None and not result.verdict and name != "measure":
        return TOLERANCE_MISSED
    if result.following and not as_json:
        note(printable(f"Next: {command_line(result.following)}"))
    return 0
