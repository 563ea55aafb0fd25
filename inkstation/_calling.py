"""Python's front: a call's keywords are its operation's options."""

import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any, TypeVar

from inkmodel.errors import InputError
from inkmodel.request import declarations
from inkmodel.spelling import Spelling, spelled
from station.console import attended, console_context
from station.operations.operation import Operation, Result, Value, request_class

Function = TypeVar("Function", bound=Callable[..., Any])


def call(operation: Operation[Any, Value], options: dict[str, Any], **named: Any) -> Result[Value]:
    """`named` are the call's own parameters, under the request's names."""
    request, keywords = request_class(operation), _keywords(operation)
    given = {key: value for key, value in [*named.items(), *options.items()] if value is not None}
    context = replace(console_context(), **{key: given.pop(key) for key in ("operator", "world") if key in given})
    known = {keywords[key]: given.pop(key) for key in list(given) if key in keywords}
    if given and "others" not in keywords:
        near = get_close_matches(min(given), keywords, 1)
        remedy = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(declarations(request))}."
        raise InputError(f"there is no option {min(given)!r}. {remedy}")
    with spelled(Spelling()):
        return attended(operation, request(**known, **{"others": given} if given else {}), context, default_yes=True)


def options_of(operation: Operation[Any, Any]) -> Callable[[Function], Function]:
    """Shows the operation's options in the signature of a call that takes them as `**options`."""

    def sign(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        more = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=one.default)
            for name, one in declarations(request_class(operation)).items()
            if name not in signature.parameters and not one.is_argument
        ]
        function.__signature__ = signature.replace(parameters=[*own, *more, rest])  # type: ignore[attr-defined]
        return function

    return sign


def _keywords(operation: Operation[Any, Any]) -> dict[str, str]:
    """Each field by every name that it may be given."""
    request = request_class(operation)
    aliases = {alias: name for name, one in declarations(request).items() for alias in (*one.called, name.strip("_"))}
    return aliases | {one.name: one.name for one in fields(request)}
