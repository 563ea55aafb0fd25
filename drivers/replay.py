"""Playing a wire log back to today's driver, with no instrument and no waiting. So a bug report becomes a test."""

import json
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import Any

from drivers import errors
from drivers.registry import instrument_kind
from drivers.wire_log import CALLS, KIND, VERSION, plain
from inkmodel.errors import InputError
from inkmodel.spelling import option
from inkmodel.storage import PathLike, check_format, read_bytes

_Entry = dict[str, Any]


def _remedy() -> str:
    return f"Give a file written by {option('wire_log')}."


class ReplayMismatch(AssertionError):
    """The driver no longer does what the log holds."""


class _BrokenOff(BaseException):
    """Here the recorded run was interrupted or killed."""


@dataclass(frozen=True)
class Outcome:
    """What came of one call: its result, or its error."""

    call: str
    result: Any = None
    error: Exception | None = None


def replay(path: PathLike, same_outcomes: bool = True) -> list[Outcome]:
    """Make the log's calls again. The driver must send just what was recorded, and gets the recorded answers.

    With `same_outcomes`, each call must also give the recorded result or kind of error. Turn that off to assert
    the right outcome where the recorded one was the bug.
    """
    outcomes: list[Outcome] = []
    for header, *entries in _connections(path):
        try:
            outcomes += _Playback(str(path), header, entries, same_outcomes).run()
        except (KeyError, TypeError) as error:
            raise InputError(f"{path}: an entry is damaged ({error}). {_remedy()}") from error
    return outcomes


def _connections(path: PathLike) -> list[list[_Entry]]:
    connections: list[list[_Entry]] = []
    for number, line in enumerate(read_bytes(path).splitlines(), 1):
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):  # blank, or torn by a kill. If anything is missing, the replay will tell
            continue
        if not connections or not isinstance(entry, dict) or "format" in entry:
            check_format(entry, f"{path}, line {number}", KIND, VERSION, _remedy())
            connections.append([])
        connections[-1].append(entry | {"line": number})
    if not connections:
        raise InputError(f"{path}: not a wire log. {_remedy()}")
    return connections


class _Playback:
    def __init__(self, path: str, header: _Entry, entries: list[_Entry], same_outcomes: bool) -> None:
        self._path, self._header, self._entries, self._same_outcomes = path, header, deque(entries), same_outcomes

    def run(self) -> list[Outcome]:
        kind = instrument_kind(str(self._header["instrument"]))
        settings = kind.check_settings(dict(self._header["settings"]))
        connect = partial(
            resolve_name(kind.driver), self._header["port"], tap=lambda _: _Transport(self.act), **settings
        )
        outcomes: list[Outcome] = []
        while self._entries:
            entry = self._entries.popleft()
            name = entry.get("call")
            if name not in (CALLS if outcomes else {"connect"}):
                raise self._mismatch(entry, "the driver has finished its call")
            with suppress(_BrokenOff):
                function = getattr(outcomes[0].result, name) if outcomes else connect
                outcomes.append(self._call(name, partial(function, *entry["arguments"])))
            if self._entries and self._entries[0].get("error") == "KeyboardInterrupt":
                self._entries.popleft()
        return outcomes

    def act(self, name: str, *arguments: Any, **times: float) -> Any:
        if not self._entries or ("end" in self._entries[0] and self._entries[0].get("error") == "KeyboardInterrupt"):
            raise _BrokenOff
        entry = self._entries.popleft()
        if (entry.get("io"), entry.get("arguments", [])) != (name, plain(arguments)):
            raise self._mismatch(entry, f"the driver did {name} {plain(arguments)}")
        if entry.get("error") == "KeyboardInterrupt":
            raise _BrokenOff
        if "error" in entry:
            raise vars(errors).get(entry["error"], InputError)(entry["message"])
        return entry["bytes"].encode("latin-1") if "bytes" in entry else entry.get("result")

    def _call(self, name: str, action: Callable[[], Any]) -> Outcome:
        try:
            outcome = Outcome(name, action())
        except (errors.DeviceError, InputError) as error:
            outcome = Outcome(name, error=error)
        if not self._entries or self._entries[0].get("error") == "KeyboardInterrupt":
            return outcome
        end = self._entries.popleft()
        got = type(outcome.error).__name__ if outcome.error else plain(outcome.result)
        if name == "identify" and isinstance(got, dict):  # an older log has fewer fields
            got = {field: got.get(field) for field in end.get("result", got)}
        if end.get("end") != name or (self._same_outcomes and got != end.get("error", end.get("result"))):
            raise self._mismatch(end, f"{name} ended with {outcome.error or got}")
        return outcome

    def _mismatch(self, entry: _Entry, instead: str) -> ReplayMismatch:
        recorded = {key: value for key, value in entry.items() if key not in ("t", "line")}
        return ReplayMismatch(f"{self._path}, line {entry['line']}: the log has {recorded}, but {instead}.")


class _Transport:
    def __init__(self, act: Callable[..., Any]) -> None:
        self._act = act

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return partial(self._act, name)
