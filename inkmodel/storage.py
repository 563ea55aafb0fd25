"""Files that appear whole or not at all, and versioned JSON documents."""

import atexit
import json
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError, first_problem

PathLike = str | os.PathLike[str]
_SCRATCH = re.compile(r"\.(?:(?P<host>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{12}\.part")
_ABANDONED_AFTER = 24 * 3600  # seconds
_in_use: set[Path] = set()


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary name beside `path`, for a file or folder. It takes the name `path` if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise InputError(f"{path} is a device or pipe. Name an ordinary file.")
    with scratch_path(target.parent, path) as temporary:
        yield temporary
        if temporary.is_file():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        temporary.replace(target)


@contextmanager
def scratch_path(folder: Path, output: PathLike) -> Iterator[Path]:
    """A hidden name in `folder`, for a file or folder that is removed afterwards. Errors name `output` in its place."""
    temporary = folder / f".{_host()}-{os.getpid()}-{secrets.token_hex(6)}.part"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        remove_abandoned(folder)
        _in_use.add(temporary)
        yield temporary
    except OSError as error:
        raise InputError(
            f"{output}: cannot be written ({error.strerror or error}). Check the name, permissions and free space."
        ) from error
    except InputError as error:
        if str(temporary) not in str(error):
            raise
        raise InputError(str(error).replace(str(temporary), str(output))) from error
    finally:
        _remove(temporary)
        _in_use.discard(temporary)


def remove_abandoned(folder: Path) -> None:
    """Remove what a process that was killed, or lost its power, had begun to write."""
    with suppress(OSError):
        for path in folder.glob(".*.part"):
            if (match := _SCRATCH.fullmatch(path.name)) and _is_abandoned(path, match):
                _remove(path)


def _is_abandoned(path: Path, name: re.Match[str]) -> bool:
    try:
        if os.name == "posix" and name["host"] == _host():  # on Windows, this call would end the process
            os.kill(int(name["process"]), 0)
        return time.time() - path.lstat().st_mtime > _ABANDONED_AFTER
    except OSError as error:
        return isinstance(error, ProcessLookupError)


def _host() -> str:
    """A folder may be shared with other computers, whose processes cannot be seen from here."""
    return f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


@atexit.register
def _remove_unfinished() -> None:
    """Those of a thread that was still writing, or whose removal a second Ctrl-C cut short."""
    for path in list(_in_use):
        if f"-{os.getpid()}-" in path.name:  # a forked process inherits the set
            _remove(path)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically, with its line ends unchanged."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())


def read_bytes(path: PathLike, limit: int = 1 << 30) -> bytes:
    """The content of a file that exists, is not empty and holds at most `limit` bytes."""
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and permissions.") from error
    if too_large or len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit >> 20} MB. Check that it is the right file.")
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty. Save or export it again.")
    return data


def write_document(path: PathLike, kind: str, version: int, body: dict[str, Any]) -> None:
    """Write one of our JSON files, marked with its kind and format version."""
    document = {"format": f"inkstation-{kind}", "version": version, **body}
    lines = (f"{json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    write_text(path, "{\n  " + ",\n  ".join(lines) + "\n}\n")


def read_document(path: PathLike, kind: str, version: int, remedy: str) -> dict[str, Any]:
    """Read a file of `write_document`, of format `version` or older."""
    data = read_bytes(path)
    try:
        document = json.loads(data, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a readable {kind} file ({first_problem(error)}). {remedy}") from error
    check_format(document, str(path), kind, version, remedy)
    return document


def check_format(document: Any, place: str, kind: str, version: int, remedy: str) -> None:
    """Refuse a document of another kind, or one from a later release."""
    if not isinstance(document, dict) or document.get("format") != f"inkstation-{kind}":
        raise InputError(f"{place}: not an inkstation {kind} file. {remedy}")
    found = document.get("version")
    if not isinstance(found, int) or found < 1:
        raise InputError(f"{place}: the format version is missing or damaged. {remedy}")
    if found > version:
        raise InputError(f"{place}: {kind} format {found} is newer than this release's {version}. Upgrade inkstation.")


def _refuse_constant(name: str) -> float:
    raise ValueError(f"{name} is not a number")
