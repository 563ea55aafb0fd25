"""Declaring a request's options once: each with its kind of value, default, range and help.

The command line, Python calls, job files and the browser's forms are all made from these declarations.
"""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, dataclass_transform

import numpy as np

from inkmodel.errors import InputError
from inkmodel.inks import Inks, split_names
from inkmodel.spelling import option

_UNITS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600, "d": 86400, "day": 86400}


@dataclass(frozen=True)
class Kind:
    """A kind of value. This one takes any, and leaves it to the operation to say what is wrong with it.

    Each method raises ValueError with words that follow the value, such as "is not a number".
    """

    metavar: str = "TEXT"
    is_path: bool = False

    def check(self, value: Any) -> Any:
        """A value from Python, in the library's units."""
        return value

    def parse(self, text: Any) -> Any:
        """What a person typed, still in that person's units."""
        return text

    def scaled(self, typed: Any) -> Any:
        """A parsed value in the library's units."""
        return typed

    def warning(self, value: Any) -> str:
        """Why a legal value is probably a slip."""
        return ""


class Text(Kind):
    def check(self, value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError("is not text")
        return value


class Switch(Kind):
    def check(self, value: Any) -> bool:
        if value not in (True, False):
            raise ValueError("is neither true nor false")
        return bool(value)

    def parse(self, text: Any) -> bool:
        words = dict.fromkeys(("true", "yes", "on", "y", "t", "1"), True)
        words |= dict.fromkeys(("false", "no", "off", "n", "f", "0"), False)
        return self.check(words.get(str(text).lower()))


class File(Kind):
    def check(self, value: Any) -> Path:
        if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value):
            raise ValueError("is not a file's name")
        return Path(value)


class Sides(Kind):
    """A page or a resolution: a name, a number, or two."""

    def check(self, value: Any) -> str:
        return "x".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


class Names(Kind):
    def check(self, value: Any) -> tuple[str, ...]:
        names = split_names(value) if value and isinstance(value, str) else value
        if not isinstance(names, Iterable) or not all(isinstance(name, str) for name in names):
            raise ValueError("is not a list of names")
        return tuple(names)


class InkSet(Kind):
    def check(self, value: Any) -> Inks:
        if isinstance(value, Inks):
            return value
        return Inks.parse(value) if isinstance(value, str) else Inks.named(Names().check(value))


class Pairs(Kind):
    """KEY=VALUE texts, or a mapping."""

    def check(self, value: Any) -> dict[str, str]:
        if isinstance(value, Mapping):
            return {str(key): str(one) for key, one in value.items()}
        texts = Names().check([value] if isinstance(value, str) else value)
        if not all("=" in text for text in texts):
            raise ValueError("is not KEY=VALUE, such as MediaType=Plain")
        return dict(text.split("=", 1) for text in texts)


class Choice(Kind):
    choices: tuple[Any, ...]

    def __init__(self, *choices: Any) -> None:
        super().__init__(f"[{'|'.join(map(str, choices))}]")
        object.__setattr__(self, "choices", choices)

    def check(self, value: Any) -> Any:
        return self.parse(value)

    def parse(self, text: Any) -> Any:
        for choice in self.choices:
            if str(choice).lower() == str(text).lower():
                return choice
        raise ValueError(f"is not one of {', '.join(map(str, self.choices))}")


@dataclass(frozen=True, kw_only=True)
class Number(Kind):
    """`low` and `high` are as people type it, which is `scale` times the library's unit: 100 for percent."""

    metavar: str = field(default="N", kw_only=False)
    low: float = -math.inf
    high: float = math.inf
    scale: float = 1
    whole: bool = False

    def check(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError("is not a number")
        number = float(value)
        if self.scale == 100 and self.high / 100 < number <= self.high:
            raise ValueError(f"is in percent, but the library counts from 0 to 1, so it should be {number / 100}")
        return self._within(number, self.low / self.scale, self.high / self.scale)

    def parse(self, text: Any) -> float:
        try:
            number = float(str(text).strip().removesuffix("%"))
        except ValueError:
            raise ValueError("is not a number") from None
        return self._within(number, self.low, self.high)

    def scaled(self, typed: float) -> float:
        return typed if self.scale == 1 else round(typed / self.scale, 12)

    def _within(self, number: float, low: float, high: float) -> float:
        if not math.isfinite(number) or (self.whole and not number.is_integer()):
            raise ValueError(f"is not a {'whole ' if self.whole else ''}number")
        if not low <= number <= high:
            raise ValueError(f"is not from {low:g} to {high:g}" if high < math.inf else f"is less than {low:g}")
        return int(number) if self.whole else number


@dataclass(frozen=True, kw_only=True)
class Numbers(Kind):
    metavar: str = field(default="N,N,...", kw_only=False)
    each: Number = field(default_factory=Number)
    count: int | None = None

    def check(self, value: Any) -> list[float]:
        return [self.each.check(one) for one in self._items(value)]

    def parse(self, text: Any) -> list[float]:
        return [self.each.parse(one) for one in self._items(text.split(",") if isinstance(text, str) else text)]

    def scaled(self, typed: list[float]) -> list[float]:
        return [self.each.scaled(one) for one in typed]

    def _items(self, value: Any) -> list[Any]:
        if not isinstance(value, list | tuple | range | np.ndarray) or self.count not in (None, len(value)):
            raise ValueError(f"is not a list of {f'{self.count} ' if self.count else ''}numbers")
        return list(value)


class Duration(Kind):
    """In seconds. People type it with its unit."""

    def check(self, value: Any) -> float:
        return Number(low=0, high=30 * 86400).check(self.parse(value) if isinstance(value, str) else value)

    def parse(self, text: Any) -> float:
        if (text := str(text).strip().lower()) in ("0", "none"):
            return 0
        parts = re.findall(r"(\d+(?:\.\d+)?) *([a-z]+?)s?(?![a-z]) *", text)
        if not re.fullmatch(r"(\d+(\.\d+)? *[a-z]+ *)+", text) or any(unit not in _UNITS for _, unit in parts):
            raise ValueError("is not a time with its unit, such as 90s, 30min or 2h")
        return sum(float(number) * _UNITS[unit] for number, unit in parts)


class InkLimit(Number):
    def warning(self, value: float) -> str:
        """A limit of 12 % or less is what the library's units would give for any printer's inks."""
        remedy = f"It is in percent, so {1e4 * value:g} was probably meant."
        return f"an ink limit of {100 * value:g} % leaves almost no ink. {remedy}" if value <= 0.12 else ""


TEXT, SWITCH, FILE = Text(), Switch(), File("PATH", is_path=True)
SOURCE = Kind("PATH", is_path=True)  # a path, or from Python the thing itself
INK_LIMIT = InkLimit("PERCENT", low=1, high=1200, scale=100)
PERCENTS = Numbers(each=Number(high=1200, scale=100))
COUNT, SEED = Number(low=1, whole=True), Number(low=0, whole=True)


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    help: str
    default: Any = None
    is_argument: bool = False  # given by position on the command line
    required: bool = False
    expected: bool = False  # required, except from Python, where the result comes back as a value
    repeatable: bool = False  # its value is a tuple
    called: tuple[str, ...] = ()  # the names that people give it, if not just its field's
    group: str = ""  # its heading in the help


def keyword(kind: Kind, help: str, default: Any = None, **more: Any) -> Any:
    """A field of a request. `more` are fields of `Declaration`."""
    default = False if kind is SWITCH and default is None else () if more.get("repeatable") else default
    return field(default=default, metadata={"declared": Declaration(kind, help, default, **more)})


def argument(kind: Kind = SOURCE, repeatable: bool = False) -> Any:
    return keyword(kind, "", is_argument=True, required=True, repeatable=repeatable)


def declarations(request: Any) -> dict[str, Declaration]:
    """Of a request or its class."""
    return {one.name: one.metadata["declared"] for one in fields(request) if "declared" in one.metadata}


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Request:
    """Each subclass is a frozen dataclass. Its declared fields are checked, and None stands for the default."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False)(cls)

    def __post_init__(self) -> None:
        for name, declared in declarations(self).items():
            value = getattr(self, name)
            if value is not None and declared.repeatable:
                value = tuple(value) if isinstance(value, list | tuple) else (value,)
            if value is None or (declared.repeatable and not value):
                if declared.required:
                    raise InputError(f"no {name.strip('_')} was given. Add {option(name)}.")
                value = declared.default
            elif declared.repeatable:
                value = tuple(checked(name, declared.kind, one) for one in value)
            else:
                value = checked(name, declared.kind, value)
            object.__setattr__(self, name, value)

    def given(self, part: Any) -> dict[str, Any]:
        """The options of one of its base classes, without those that were left out."""
        values = {name: getattr(self, name) for name in declarations(part)}
        return {name: value for name, value in values.items() if value is not None and value is not False}


def checked(name: str, kind: Kind, value: Any) -> Any:
    try:
        return kind.check(value)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{option(name)}: {str(value)[:60]} {error}. Correct it.") from None
