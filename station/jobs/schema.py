"""The keys of a job file. docs/jobs.md explains each."""

import difflib
import os
import re
import shlex
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model, model_validator

from inkmodel.request import Duration, Kind, Numbers, declarations
from station.operations.charting import ChartOptions
from station.operations.fitting import ModelOptions
from station.yaml_file import Document

FORMAT_VERSION = 1


def _command_words(value: Any) -> Any:
    """Split as a shell would. On Windows, and in a line with a Windows path, a backslash escapes nothing."""
    if not isinstance(value, str):
        return value
    words = shlex.shlex(value, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if os.name == "nt" or re.search(r"""(^|[\s"'=])([A-Za-z]:|\.|\\)\\""", value):
        words.escape = ""
    return list(words)


def _short_for(key: str) -> BeforeValidator:
    """Lets `model: hybrid` stand for `model: {name: hybrid}`."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


Seconds = Annotated[float, BeforeValidator(lambda value: _parsed(Duration(), value)), Field(le=30 * 86400)]
Positive = Annotated[float, Field(gt=0)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty(cls, data: Any) -> Any:
        """An empty value is refused, not taken as the default: it is most often a slip."""
        for key, value in data.items() if isinstance(data, dict) else ():
            if value is None and key in cls.model_fields:
                raise ValueError(f"{key} has no value")
        return data


def _parsed(kind: Kind, value: Any) -> Any:
    if isinstance(value, dict) or (isinstance(value, list) and not isinstance(kind, Numbers)):
        raise ValueError("should be a single value")
    try:
        return kind.parse(value)
    except ValueError as error:
        raise ValueError(f"{value!r} {error}") from None


def _section(name: str, options: Any, first: str, without: tuple[str, ...] = ()) -> Any:
    """The keys of an operation's options, still in the units that people type. Only the key `first` is required."""
    keys: dict[str, Any] = {first: (str, ...)}
    for key, one in declarations(options).items():
        if key not in (first, *without):
            typed = Annotated[Any, BeforeValidator(partial(_parsed, one.kind))]
            keys[key] = typed, Field(None, alias=key.strip("_") if key.endswith("_") else None)
    return create_model(name, __base__=_Section, **keys)


def in_library_units(section: Any, options: Any, folder: Path) -> dict[str, Any]:
    """A section's keys as the options of a request. Paths are relative to `folder`."""
    given, declared = section.model_dump(exclude_none=True), declarations(options)
    return {
        key: folder / given[key] if one.kind.is_path else one.kind.scaled(given[key])
        for key, one in declared.items()
        if key in given
    }


ChartSection = _section("ChartSection", ChartOptions, "kind", without=("model", "formats"))
ModelSection = _section("ModelSection", ModelOptions, "name")


class DryingSection(_Section):
    wait: Seconds = 0
    until_stable: Positive | None = None  # ΔE94 between two checks
    every: Annotated[Seconds, Field(gt=0)] = 600
    at_most: Seconds = 86400


class InstrumentSection(_Section):
    model_config = ConfigDict(extra="allow")  # the driver's settings, which the driver checks

    name: str
    port: str | None = None
    rotations: Literal["1", "4"] | None = None


class VerifySection(_Section):
    patches: Annotated[int, Field(ge=1)] = 40
    mean_de94: Positive | None = None
    p95_de94: Positive | None = None
    max_de94: Positive | None = None
    aim: str | None = None  # a reference, as for `station verify`
    tolerances: str | None = None
    substrate: bool = False
    condition: Literal["M0", "M1", "M2", "M3"] | None = None  # of a reference that has several


class SheetsSection(_Section):
    command: (
        Annotated[
            list[str],
            BeforeValidator(_command_words),
            Field(min_length=1),
        ]
        | None
    ) = None
    wait: Seconds = 1800


class Job(_Section):
    version: Annotated[int, Field(ge=1)] = FORMAT_VERSION
    name: str | None = None
    inks: Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)] | None = (
        None
    )
    chart: Annotated[ChartSection, _short_for("kind")] | None = None  # type: ignore[valid-type]
    printer: str
    options: dict[str, str] = Field(default_factory=dict)  # the queue's
    force: bool = False  # print despite the check
    drying: Annotated[DryingSection, _short_for("wait")] = DryingSection()
    instrument: Annotated[InstrumentSection, _short_for("name")]
    sheets: SheetsSection = SheetsSection()
    model: Annotated[ModelSection, _short_for("name")] | None = None  # type: ignore[valid-type]
    against: str | None = None  # a stored model, which makes this a verify-only job
    # The model to bring up to date; or, with `against`, whether a check that fails does so.
    update: Annotated[bool | str, Field(union_mode="left_to_right")] = False
    verify: VerifySection | None = None
    history: str | None = None
    give_up_after: Seconds = 12 * 3600
    output: str


_SECTIONS: dict[str, type[BaseModel]] = {
    "chart": ChartSection,
    "drying": DryingSection,
    "sheets": SheetsSection,
    "model": ModelSection,
    "verify": VerifySection,
}


def parse_job(document: Document) -> Job:
    if not isinstance(document.data, dict):
        raise document.error((), "a job is keys with values, such as `printer: sim`. examples/ has some.")
    if str(document.data.get("version", "1")).isdecimal() and int(document.data.get("version", "1")) > FORMAT_VERSION:
        raise document.error(
            ("version",), f"this release reads jobs up to version {FORMAT_VERSION}. Upgrade inkstation."
        )
    try:
        return Job.model_validate(document.data)
    except ValidationError as error:
        # A misspelt key also leaves one missing; the misspelling is the more useful to hear of.
        problem = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
        key, message = problem["loc"], problem["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if problem["type"] == "extra_forbidden":
            known = [name.strip("_") for name in (_SECTIONS[str(key[0])] if len(key) > 1 else Job).model_fields]
            near = difflib.get_close_matches(str(key[-1]), known, 1)
            message = "no such key. " + (f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(known)}.")
        elif problem["type"] == "missing":
            message = "is missing. Add it."
        elif problem["type"] in ("model_type", "dict_type"):
            message = "should be keys with values. Correct it."
        elif message.endswith(" has no value"):
            key, message = (*key, message.split()[0]), "has no value. Give one, or remove the key."
        else:
            message = (
                f"{message}. Correct it."
                if problem["type"] == "value_error"
                else f"is {problem['input']!r}, but {message}. Correct it."
            )
        raise document.error(key, message) from error
