"""The folder in which the media live, and finding one by its name."""

import difflib
import hashlib
import os
import re
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from inkmodel.errors import InputError
from inkmodel.spelling import command
from inkmodel.storage import atomic_path
from station.media.medium import FILE_NAME, Medium
from station.session.journal import lock

LONGEST_NAME = 250  # bytes, so that it can stand where a file's name does
REMOVED = ".removed"


@dataclass(frozen=True)
class Damaged:
    folder: Path
    name: str
    cause: str


def home() -> Path:
    if stated := os.environ.get("STATION_HOME"):
        return Path(stated).expanduser().absolute()
    from platformdirs import user_data_path

    return user_data_path("inkstation", appauthor=False)


def checked_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name).strip()
    if (
        not name
        or len(name.encode(errors="replace")) > LONGEST_NAME
        or any(unicodedata.category(one) in ("Cc", "Cs", "Zl", "Zp") for one in name)
    ):
        raise InputError(f"a medium's name is one line of 1 to {LONGEST_NAME} bytes. Give another.")
    return name


def folder_for(name: str) -> Path:
    """Plain letters for a person to recognise, and a digest that keeps unlike names apart on any file system."""
    key = _key(name)
    letters = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", letters))[:30].strip("-") or "medium"
    return home() / f"{stem}-{hashlib.sha256(key.encode(errors='replace')).hexdigest()[:8]}"


def list_media(folder: Path | None = None) -> list[Medium | Damaged]:
    folder = folder or home()
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Set STATION_HOME to a folder.")
    paths = [path for path in folder.iterdir() if _is_medium(path)] if folder.is_dir() else []
    return sorted(map(_opened, paths), key=lambda one: _key(one.name))


def look_up(name: str) -> Medium | Damaged | None:
    """Its folder may have another name, if it was copied in by hand, or a renaming was cut short."""
    if (folder := folder_for(name)).is_dir():
        found = _opened(folder)
        if isinstance(found, Damaged) or _key(found.name) == _key(name):
            return found
    return next((one for one in list_media() if _key(one.name) == _key(name)), None)


def in_folder(name: str) -> Medium | Damaged | None:
    """By its folder's name, as an address gives it."""
    known = os.listdir(home()) if home().is_dir() else []  # noqa: PTH208 - only the names are wanted
    return _opened(home() / name) if name in known and _is_medium(home() / name) else None


def find(name: str) -> Medium:
    found = look_up(name)
    if isinstance(found, Damaged):
        raise InputError(f"the medium {name} is damaged: {found.cause}")
    if found is None:
        raise InputError(f"there is no medium {name!r}. {suggestion(name) or _how_to_begin()}")
    return found


def suggestion(name: str) -> str:
    """The media whose names are near, as a question."""
    names = {_key(one.name): one.name for one in list_media()}
    near = difflib.get_close_matches(_key(name), names, 3) + [one for one in names if name and _key(name) in one]
    return f"Did you mean {' or '.join(repr(names[one]) for one in list(dict.fromkeys(near))[:3])}?" if near else ""


@contextmanager
def locked(name: str) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends. It lies outside a folder that may be moved."""
    path = home() / ".locks" / folder_for(name).name
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file:
        if not lock(file):
            raise InputError(f"{name}: another process is working on this medium. Let it finish, or stop it.")
        yield


def require_free(name: str, remedy: str) -> None:
    if found := look_up(name):
        raise InputError(f"there is already a medium {found.name!r}. {remedy}")


def create(name: str) -> Medium:
    with atomic_path(folder := unused_folder(name)) as staging:
        Medium(staging, name).saved()
    return Medium.load(folder)


def unused_folder(name: str) -> Path:
    folder = folder_for(name)
    while folder.exists():
        folder = folder.with_name(f"{folder.name}-2")
    return folder


def sweep(medium: Medium) -> None:
    """Delete what a killed process left half-written. Call it under the lock."""
    for part in (part for within in (".", "versions", "runs") for part in (medium.folder / within).glob(".*.part")):
        shutil.rmtree(part) if part.is_dir() else part.unlink()


def same_name(first: str, second: str) -> bool:
    return _key(first) == _key(second)


def _how_to_begin() -> str:
    return f"{command('media')} lists them, and {command('calibrate')} makes one."


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name.strip()).casefold())


def _is_medium(path: Path) -> bool:
    return path.name[0] != "." and any((path / name).exists() for name in (FILE_NAME, "versions", "runs"))


def _opened(folder: Path) -> Medium | Damaged:
    try:
        return Medium.load(folder)
    except InputError as error:
        name = re.sub(r"-[0-9a-f]{8}$", "", folder.name)
        with suppress(OSError):  # a file that was cut short may still begin with it
            stated = re.search(r'"name": "([^"\\]+)"', (folder / FILE_NAME).read_text("utf-8", "replace")[:2000])
            name = stated[1] if stated else name
        return Damaged(folder, name, str(error))
