"""A folder that another program saves files into. It is only ever read."""

import hashlib
import os
import time
from collections.abc import Callable
from pathlib import Path

from drivers.errors import LinkLost

SUFFIXES = (".qtx", ".txt", ".cgats", ".cgt", ".it8", ".ti3", ".csv", ".tsv")
_LARGEST = 1 << 24
_TICK = 0.02
_PATIENCE = 8  # settling times, for a file that does not look finished
_LEAST_PATIENCE_SECONDS = 1

_Stamp = tuple[str, int, int, int]  # name, inode, size, time of change


class DropFolder:
    """Gives each new file once, oldest first, when it has rested for `settle` seconds and looks finished.

    A file is new if it was not there at the start, or has since been written over with something else.
    One that never comes to look finished is given in the end too, so that the operator hears of it.
    """

    def __init__(self, path: str, settle: float, is_readable: Callable[[bytes], bool]) -> None:
        self._path, self._settle, self._is_readable = Path(path), settle, is_readable
        self._patience = max(_PATIENCE * settle, _LEAST_PATIENCE_SECONDS)
        self._known: set[tuple] = set()
        self._digests: dict[str | int, tuple[int, bytes]] = {}  # by name and by inode: the last length and hash
        self._resting: dict[_Stamp, float] = {}

    def open(self, *, wait: float = 0) -> None:
        """Everything that lies in the folder now is old. An absent folder gets `wait` seconds to appear."""
        deadline = time.monotonic() + wait
        while time.monotonic() < deadline and not os.access(self._path, os.F_OK):
            time.sleep(_TICK)
        for stamp in self._new_stamps():
            self._remember(stamp, self._content(stamp[0]))

    def read(self, *, wait: float) -> tuple[str, str, int] | None:
        """The next file's name, its bytes as Latin-1, and how many of them it held before, if it has only grown."""
        deadline = time.monotonic() + wait
        while (found := self._next_file()) is None:
            grace = self._patience + _TICK if wait and self._resting else 0  # a file under way gets its verdict
            if time.monotonic() >= deadline + grace:
                break
            time.sleep(_TICK)
        return found

    def _next_file(self) -> tuple[str, str, int] | None:
        now = time.monotonic()
        self._resting = {stamp: self._resting.get(stamp, now) for stamp in self._new_stamps()}
        for stamp, since in self._resting.items():
            if now - since < self._settle:
                return None
            name, overdue = stamp[0], now - since > self._patience
            data = self._content(name)
            length, digest = self._digests.get(name) or self._digests.get(stamp[1], (0, b""))
            old = length if _hash(data[:length]) == digest else 0
            if old == len(data) > 0:  # only touched
                self._remember(stamp, data)
                continue
            if not overdue and not (len(data) == stamp[2] and _ends_well(data) and self._is_readable(data)):
                return None  # later files wait, or the readings would change places
            self._remember(stamp, data)
            return name, data.decode("latin-1"), old
        return None

    def _new_stamps(self) -> list[_Stamp]:
        stamps = []
        try:
            with os.scandir(self._path) as entries:
                for entry in entries:
                    if entry.name[0] not in ".~" and entry.name.lower().endswith(SUFFIXES):
                        stamps += _stamp(entry)
        except OSError as error:
            raise LinkLost(
                f"the drop folder {self._path} cannot be read ({error.strerror}). Create it, or connect its drive."
            ) from error
        new = [stamp for stamp in stamps if self._known.isdisjoint(_marks(stamp))]
        return sorted(new, key=lambda stamp: (stamp[3], len(stamp[0]), stamp[0]))

    def _content(self, name: str) -> bytes:
        """Empty while the writer locks it, as on Windows."""
        try:
            with (self._path / name).open("rb") as file:
                return file.read(_LARGEST)
        except OSError:
            return b""

    def _remember(self, stamp: _Stamp, data: bytes) -> None:
        self._known.update(_marks(stamp))
        self._digests[stamp[0]] = self._digests[stamp[1] or stamp[0]] = len(data), _hash(data)


def _stamp(entry: os.DirEntry[str]) -> list[_Stamp]:
    try:
        status = entry.stat()
        return [(entry.name, entry.inode(), status.st_size, status.st_mtime_ns)] if entry.is_file() else []
    except OSError:  # gone again
        return []


def _marks(stamp: _Stamp) -> list[tuple]:
    """A renamed file keeps its inode. On a network drive the inode may change or be 0, but the name stays."""
    name, inode, *rest = stamp
    return [(name, *rest), (inode or name, *rest)]


def _hash(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _ends_well(data: bytes) -> bool:
    """A file cut within its last number would still parse, so it must end with its line. NULs are UTF-16's."""
    return data.replace(b"\0", b"").endswith((b"\n", b"\r", b"END_DATA"))
