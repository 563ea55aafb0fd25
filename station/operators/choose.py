"""Choosing the operator: a person at a terminal or a browser, or nobody."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from inkmodel.errors import InputError
from inkmodel.spelling import option, spelled_step
from station.connection import Connection
from station.console import note
from station.context import Context
from station.operators.automatic import AutomaticOperator
from station.session.operator import Operator


@contextmanager
def command_line_operator(connection: Connection, yes: bool, sound: bool) -> Iterator[Operator]:
    """The terminal operator if there is a terminal and not `yes`, else the automatic one."""
    kind = connection.kind
    if not yes and sys.stdin is not None and sys.stdin.isatty():
        from station.operators.terminal import terminal_operator

        with terminal_operator(sound) as person:
            yield person
        return
    if not (yes or connection.simulation or kind.travel_mm or not kind.host_triggered):
        raise InputError(
            f"the {kind.name} is placed by hand, and there is no terminal to prompt at. "
            f"Run this in a terminal, add {option('yes')} to read without waiting, or use {option('browser')}."
        )
    with closing(AutomaticOperator(announce=not kind.host_triggered)) as automatic:
        yield automatic


def with_operator(operation: Any, request: Any, context: Context, default_yes: bool) -> Any:
    """With `default_yes`, as in Python, nobody is prompted unless there is a browser or an operator in the context."""
    in_browser, sound = vars(request).get("browser"), not request.no_sound
    if vars(request).get("no_open") and not in_browser:
        raise InputError(f"{option('no_open')} needs {option('browser')}. Add it.")
    if in_browser and context.operator:
        raise InputError("`browser` is an operator too. Give either `browser` or `operator`.")
    try:
        if not in_browser:
            chosen = None if default_yes else partial(command_line_operator, yes=request.yes, sound=sound)
            return operation(request, replace(context, operator=context.operator or chosen))
        from station.operators.browser.operator import browser_operator  # late: the server takes time to import

        with browser_operator(partial(print, flush=True), not request.no_open, not request.yes, sound) as operator:
            result = operation(request, replace(context, operator=operator))
            operator.conclude(list(result.lines), result.following and spelled_step(result.following).strip("`"))
        return result
    except KeyboardInterrupt:
        if "count" not in vars(request):  # spot readings do not resume
            note("Stopped. Every reading is saved, and the same command resumes.")
        raise
