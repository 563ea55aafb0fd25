"""Recording what a driver was asked, what passed on its transport and what came of it. `drivers.replay` plays it."""

import json
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, astuple
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from drivers.errors import DeviceError
from drivers.instrument import Identity, Instrument, StripReader, XYTable
from drivers.settings import as_text
from inkmodel.colour.spectra import Spectrum
from inkmodel.errors import InputError

KIND, VERSION = "wire-log", 1
_FORMAT = {"format": f"inkstation-{KIND}"}
_T = TypeVar("_T")

# A driver passes its transport through a tap, and does all its I/O and waiting through the result.
# A transport's positional arguments are recorded and must match in a replay; keyword arguments are for times.
Tap = Callable[[Any], Any]


def untapped(transport: _T) -> _T:
    return transport


def plain(value: Any) -> Any:
    """An argument or result as JSON holds it. Bytes become Latin-1 text."""
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, Spectrum):
        return {"grid": plain(astuple(value.grid)), "values": value.values.tolist()}
    if isinstance(value, Identity):
        return asdict(value)
    if isinstance(value, tuple | list):
        return [plain(part) for part in value]
    if isinstance(value, np.generic):
        return value.item()
    return value if isinstance(value, str | int | float | None) else type(value).__name__


def record(path: str, name: str, driver: Callable[..., Instrument], port: str | None, options: dict) -> Instrument:
    """Connect `driver`, and add all that it does to the log at `path`."""
    log = _Log(Path(path))
    settings = {key: as_text(value) for key, value in options.items()}
    log.write(_FORMAT | {"version": VERSION, "instrument": name, "port": port, "settings": settings})
    try:
        instrument = log.call("connect", partial(driver, port, tap=partial(_Tapped, log), **options))
    except BaseException:
        log.close()
        raise
    return cast(Instrument, _Recorded(log, instrument))


class _Log:
    def __init__(self, path: Path) -> None:
        self._path, self._start = path, time.monotonic()
        try:
            if path.exists() and not _may_append(path):
                raise InputError(f"{path}: exists, and is not a wire log. Name another file.")
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a", encoding="ascii", buffering=1)
            if self._file.tell():
                self._file.write("\n")  # a killed run may have left half a line
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Check the name and permissions."
            ) from error

    def write(self, entry: dict[str, Any]) -> None:
        """A log that cannot be written must not cost a reading."""
        try:
            if not self._file.closed:
                self._file.write(json.dumps(entry) + "\n")
        except OSError as error:
            logging.getLogger(__name__).warning("warning: %s: %s. The wire log ends here.", self._path, error.strerror)
            self.close()

    def call(self, name: str, function: Callable[..., _T], *arguments: Any, **keywords: Any) -> _T:
        entry = {"call": name, "arguments": plain((*arguments, *keywords.values()))}
        self.write({"t": self._seconds(), **entry})
        return self.outcome({"end": name}, partial(function, *arguments, **keywords))

    def outcome(self, entry: dict[str, Any], action: Callable[[], _T]) -> _T:
        try:
            result = action()
        except (DeviceError, InputError, KeyboardInterrupt) as error:
            self.write({"t": self._seconds(), **entry, "error": type(error).__name__, "message": str(error)})
            raise
        outcome = {} if result is None else {"bytes" if isinstance(result, bytes) else "result": plain(result)}
        self.write({"t": self._seconds(), **entry, **outcome})
        return result

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()

    def _seconds(self) -> float:
        return round(time.monotonic() - self._start, 3)


class _Tapped:
    def __init__(self, log: _Log, transport: Any) -> None:
        self._log, self._transport = log, transport

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def act(*arguments: Any, **times: float) -> Any:
            entry = {"io": name, "arguments": plain(arguments)} if arguments else {"io": name}
            return self._log.outcome(entry, partial(getattr(self._transport, name), *arguments, **times))

        return act


class _Recorded:
    """Has just those of the `CALLS` that the instrument has, so that `isinstance` tells the same of both."""

    def __init__(self, log: _Log, instrument: Instrument) -> None:
        self._log, self._instrument = log, instrument
        self.calibration_steps = instrument.calibration_steps
        for name in CALLS - {"close"}:
            if hasattr(instrument, name):
                setattr(self, name, partial(log.call, name, getattr(instrument, name)))

    def close(self) -> None:
        try:
            self._log.call("close", self._instrument.close)
        finally:
            self._log.close()


CALLS = {
    name for kind in (XYTable, StripReader) for name in dir(kind) if name[0] != "_" and callable(getattr(kind, name))
}


def _may_append(path: Path) -> bool:
    if not path.is_file():
        return False
    opening = json.dumps(_FORMAT)[:-1].encode()
    with path.open("rb") as file:
        return opening.startswith(file.read(len(opening)))
