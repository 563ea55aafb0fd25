"""What every operation has in common."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from inkmodel.request import Request, declarations
from inkmodel.spelling import Step
from inkmodel.verdict import Verdict
from station.context import Context, Notice

Value = TypeVar("Value")
Asked = TypeVar("Asked", bound=Request)


@dataclass(frozen=True)
class Result(Generic[Value]):
    value: Value  # the chart, model or table that was made
    lines: Sequence[str] = ()  # for a person
    figures: Any = field(default_factory=dict)  # for a program, as JSON values
    files: Sequence[Path] = ()
    verdict: Verdict | None = None
    following: Step | None = None  # what usually comes next
    notices: Sequence[Notice] = ()


Operation = Callable[[Asked, Context], Result[Value]]


def operation(function: Operation[Asked, Value]) -> Operation[Asked, Value]:
    """Warns of values that are probably slips, and puts in the result the notices that were given on the way."""

    @functools.wraps(function)
    def run(request: Asked, context: Context) -> Result[Value]:
        context.stop_if_cancelled()
        before = len(context.notices)
        for name, declared in declarations(request).items():
            if (value := getattr(request, name)) is not None and (warning := declared.kind.warning(value)):
                context.warn("doubtful-value", warning)
        result = function(request, context)
        return replace(result, notices=tuple(context.notices[before:]))

    return run


def request_class(of: Operation[Any, Any]) -> Any:
    return of.__annotations__["request"]


def unused(name: str) -> Path:
    """A name to suggest for an output. It never names something that exists."""
    path, number = Path(name), 1
    while path.exists():
        number += 1
        path = Path(f"{Path(name).stem}-{number}{Path(name).suffix}")
    return path


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 'es' if noun.endswith('ch') else 's'}"


def marked(simulated: bool) -> str:
    return " (simulated)" if simulated else ""
