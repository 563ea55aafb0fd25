"""Files that appear whole or not at all, and versioned JSON documents."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError, first_problem

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary name beside `path`, for a file or folder. It takes the name `path` if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise InputError(f"{path} is a device or pipe. Name an ordinary file.")
    temporary = target.parent / f".{secrets.token_hex(6)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            if temporary.is_file():
                with temporary.open("rb+") as file:
                    os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            if temporary.is_dir():
                shutil.rmtree(temporary, ignore_errors=True)
            else:
                temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Check the name, permissions and free space."
        ) from error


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
