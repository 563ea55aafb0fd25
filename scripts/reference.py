"""Writes docs/reference/ from the commands' declarations and the calls' docstrings. Run it with `make reference`."""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click

import inkstation
from drivers.registry import EYE_ONE_FAMILY, INSTRUMENTS, instrument_names
from station.commands import GROUPS, MEDIA_COMMANDS, Command
from station.commands.building import of_operation
from station.printing.routes import queue_form

FOLDER = Path(__file__).parents[1] / "docs/reference"
_GENERATED = "<!-- Made from the code by `make reference`. Change the code, not this page. -->"
_COMMANDS = """\
# Commands

`station help COMMAND` prints the same. Ink amounts and limits are in percent, and lengths in millimetres. On Windows,
`windows:PRINTER` takes the place of `cups:QUEUE`. The same steps are [calls in Python](python.md).

The exit status is 0 for success, 1 for a verdict that is not a pass, 2 for bad input, 3 for a failed instrument or
printer, and 130 after Ctrl-C."""
_CALLS = """\
A call that names a [command](commands.md) takes that command's flags as keywords, with underscores and in the library's
units: `--ink-limit 300` is `ink_limit=3.0`, and `--from` is `from_`. Where a call takes a table, it also takes a
session, a chart, or the path of any of the three. Where it takes a model or a chart, it also takes its path. Arrays may
be lists. Progress and warnings go to standard error.

The pytest fixture `instrument_simulator` is in `inkstation.pytest_plugin`, which pytest loads by itself."""


class Flag(NamedTuple):
    heading: str
    name: str
    spelling: str
    help: str
    default: str


def pages() -> dict[str, str]:
    parts = {"commands.md": _commands_page(), "python.md": _python_page()}
    return {name: "\n\n".join(filter(None, [_GENERATED, *page])) + "\n" for name, page in parts.items()}


def _commands_page() -> Iterator[str]:
    groups = {title: dict(_with_subcommands(group)) for title, group in GROUPS.items()}
    built = {name: of_operation(name, entry) for group in groups.values() for name, entry in group.items()}
    flags = {name: list(_flags(command)) for name, command in built.items()}
    shared = _shared(flag for own in flags.values() for flag in own)
    yield _COMMANDS
    yield "\n".join(f"- **{title}:** {', '.join(map(_command_link, group))}" for title, group in GROUPS.items())
    for title, group in groups.items():
        yield f"## {title}"
        for name, entry in group.items():
            usage = built[name].collect_usage_pieces(click.Context(built[name]))[1:]
            yield f"### station {name}"
            yield _fenced("text", " ".join(["station", name, *usage, *(["[FLAGS]"] if flags[name] else [])]))
            yield from _paragraphs(built[name].help or "")
            yield "Example: " + f"`station {name} {entry.example}".rstrip() + "`"
            yield _table([flag for flag in flags[name] if flag not in shared.get(flag.heading, ())])
            yield _also(flags[name], shared)
    yield "## Flags that commands share"
    for heading, members in shared.items():
        yield f"### {heading}"
        yield _table(members)


def _with_subcommands(group: dict[str, Command]) -> Iterator[tuple[str, Command]]:
    for name, entry in group.items():
        yield name, entry
        if name == "media":
            yield from ((f"media {verb}", one) for verb, one in MEDIA_COMMANDS.items() if verb)


def _flags(command: click.Command) -> Iterator[Flag]:
    context = click.Context(command)
    for one in command.params:
        if isinstance(one, click.Option):
            help, _, default = _as_on_any_system(one.help or "").partition("[default: ")
            default = default.removesuffix("]") or (str(one.default) if type(one.default) is int else "")
            value = "" if one.is_flag else " " + one.make_metavar(context).replace("INTEGER RANGE", "N")
            heading = getattr(command, "headings", {}).get(one.name, "")
            spelling = ", ".join(one.opts) + _as_on_any_system(value)
            yield Flag(heading, one.opts[-1], spelling, help.strip(), "required" if one.required else default)


def _as_on_any_system(text: str) -> str:
    """Without the instruments of installed plug-ins, and with a queue as CUPS has it."""
    text = text.replace(", ".join(instrument_names()), ", ".join([*INSTRUMENTS, *EYE_ONE_FAMILY]))
    return text if "cups:QUEUE" in text else text.replace(queue_form(), "cups:QUEUE")


def _shared(flags: Iterable[Flag]) -> dict[str, list[Flag]]:
    """Under each heading of the help, the commonest form of each flag that several commands have."""
    counts, shared = Counter(flags), dict[str, list[Flag]]()
    for flag, count in counts.items():
        alike = [other for other in counts if other[:2] == flag[:2]]
        if flag.heading and count > 1 and flag == max(alike, key=counts.__getitem__):
            shared.setdefault(flag.heading, []).append(flag)
    return {heading: members for heading, members in shared.items() if len(members) > 1}


def _also(flags: list[Flag], shared: dict[str, list[Flag]]) -> str:
    links = []
    for heading, members in shared.items():
        if names := [f"`{flag.name}`" for flag in members if flag in flags]:
            some = f" (only {', '.join(names)})" if len(names) < len(members) else ""
            links.append(f"[{heading.lower()}](#{_anchor(heading)}){some}")
    return f"It also takes the flags for {'; '.join(links)}." if links else ""


def _table(flags: list[Flag]) -> str:
    """Flags for some kinds or models come last, as in the help."""
    rows = [("Flag", "What it does", "Default"), ("---", "---", "---")]
    ordered = sorted(flags, key=lambda flag: bool(flag.heading))
    rows += [(f"`{flag.spelling}`", flag.help, flag.default) for flag in ordered]
    lines = [" | ".join(cell.replace("|", r"\|") for cell in row) for row in rows]
    return "\n".join(f"| {line} |" for line in lines) if flags else ""


def _python_page() -> Iterator[str]:
    things = {name: getattr(inkstation, name) for name in inkstation.__all__}
    classes = {name: thing for name, thing in things.items() if inspect.isclass(thing)}
    sections = {"Calls": {name: thing for name, thing in things.items() if name not in classes}, "Classes": classes}
    yield "# Python"
    yield from _paragraphs(inkstation.__doc__ or "")
    yield _CALLS
    for title, section in sections.items():
        yield f"**{title}:** " + ", ".join(f"[`{name}`](#{name.lower()})" for name in section)
    for title, section in sections.items():
        yield f"## {title}"
        for name, thing in section.items():
            yield f"### `{name}`"
            yield _members(thing) if name in classes else _fenced("text", name + _signature(thing))
            for paragraph in _paragraphs(thing.__doc__):
                yield re.sub(r"`station (\w+)[^`]*`", r"[\g<0>](commands.md#station-\1)", paragraph)


def _signature(function: Any) -> str:
    """As it is written, without types, and with `**options` for the command's flags."""
    written = inspect.unwrap(function)
    own = written.__code__.co_varnames[: written.__code__.co_argcount + written.__code__.co_kwonlyargcount]
    signature = inspect.signature(function)
    parameters = [
        one.replace(annotation=one.empty)
        for one in signature.parameters.values()
        if one.name in own or one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
    ]
    returned = signature.return_annotation
    is_named = isinstance(returned, type) and returned is not signature.empty
    return str(inspect.Signature(parameters)) + (f" -> {returned.__name__}" if is_named else "")


def _members(kind: type) -> str:
    names = dict.fromkeys([*inspect.get_annotations(kind), *vars(kind)])
    shown = [f"`{name}()`" if callable(getattr(kind, name, None)) else f"`{name}`" for name in names if name[0] != "_"]
    return f"Has {', '.join(shown)}." if shown else ""


def _paragraphs(docstring: str) -> Iterator[str]:
    """Examples, and what click is told not to wrap, keep their lines."""
    for paragraph in filter(None, re.split(r"\n\s*\n", inspect.cleandoc(docstring).strip())):
        if paragraph.startswith(">>>"):
            yield _fenced("pycon", paragraph)
        elif paragraph.startswith("\b"):
            yield _fenced("text", paragraph.lstrip("\b\n"))
        else:
            yield paragraph


def _fenced(language: str, text: str) -> str:
    return f"```{language}\n{text}\n```"


def _command_link(name: str) -> str:
    return f"[{name}](#station-{name})"


def _anchor(heading: str) -> str:
    return heading.lower().replace(" ", "-")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
