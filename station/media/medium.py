"""One medium's folder. Listing a hundred of them must be quick, so this imports nothing heavy."""

import json
import os
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from inkmodel.errors import InputError, first_problem
from inkmodel.storage import read_document, write_document
from station.session.journal import Journal, read_entries

FORMAT_VERSION = 1
FILE_NAME, CHECKS_FILE, VERSION_FILE = "medium.json", "checks.jsonl", "version.json"
MODEL_FILE, PROFILE_FILE, REPORT_FILE = "model.json", "profile.icc", "report.html"
CURVES_FILE, MEASUREMENTS_FILE = "curves.csv", "measurements.txt"
DRIFT_LIMIT = 1.0  # ΔE94 beyond the model's own error
_REMEDY = "Restore it from a copy or an export."

Purpose = Literal["calibration", "recheck"]
State = Literal["unfinished", "incomplete", "unchecked", "good", "drifted", "faulty"]
Stored = TypeVar("Stored")
_NUMBER = int, float
_NO_NUMBER = int, float, type(None)


@dataclass(frozen=True)
class Check:
    """One recheck. The errors are the model's, estimated over the gamut, with nothing subtracted."""

    time: str = field(metadata={"is": str})
    version: int = field(metadata={"is": int})
    mean_de94: float = field(metadata={"is": _NUMBER})
    max_de94: float = field(metadata={"is": _NUMBER})
    limit_de94: float = field(metadata={"is": _NUMBER})  # for the mean: the model's own error, and the drift allowed
    passed: bool = field(metadata={"is": bool})
    run: int = field(metadata={"is": int})
    fault: str = field(default="", metadata={"is": str})  # a serious concern, which no update would mend


@dataclass(frozen=True)
class Version:
    """What a version's folder says of itself. It is never changed."""

    version_number: int = field(metadata={"is": int})
    time: str = field(metadata={"is": str})
    origin: str = field(metadata={"is": str})  # in words
    patches: int = field(metadata={"is": int})
    own_de94: float | None = field(metadata={"is": _NO_NUMBER})  # its cross-validated mean error, if it has one
    run: int | None = field(metadata={"is": _NO_NUMBER})  # None for one that was adopted
    simulated: bool = field(metadata={"is": bool})
    settings: dict[str, Any] = field(metadata={"is": dict})
    driver: dict[str, str] = field(metadata={"is": dict})  # how the queue stood
    notes: list[str] = field(metadata={"is": list})


@dataclass(frozen=True)
class Medium:
    """As it stood when it was opened.

    >>> medium = ink.calibrate("matte", from_=model, printer="sim", instrument="spectroscan")
    >>> medium.name, medium.version, medium.state
    ('matte', 1, 'unchecked')
    """

    folder: Path
    name: str = field(metadata={"is": str})
    settings: dict[str, Any] = field(default_factory=dict, metadata={"is": dict})  # in the library's units
    version_in_use: int | None = field(default=None, metadata={"is": (int, type(None))})
    open_runs: dict[str, int] = field(default_factory=dict, metadata={"is": dict})  # by purpose

    @classmethod
    def load(cls, folder: Path) -> "Medium":
        medium = _restore(cls, folder / FILE_NAME, "medium", folder=folder)
        if not all(type(number) is int and number > 0 for number in medium.open_runs.values()):
            raise InputError(f"{folder / FILE_NAME}: damaged (open_runs). {_REMEDY}")
        return medium

    def saved(self, **changes: Any) -> "Medium":
        """Its one changing file is replaced whole, so each change is made entirely or not at all."""
        changed = replace(self, **changes)
        body = {name: value for name, value in asdict(changed).items() if name != "folder"}
        write_document(changed.folder / FILE_NAME, "medium", FORMAT_VERSION, body)
        return changed

    def __repr__(self) -> str:
        return f"<Medium {self.name!r}: {self.state}, version {self.version}>"

    @property
    def version(self) -> int | None:
        return self.version_in_use

    @cached_property
    def versions(self) -> list[Version]:
        return [self.version_at(number) for number in numbered(self.folder / "versions")]

    @property
    def in_use(self) -> Version:
        return _restore(Version, self.file(VERSION_FILE), "medium-version")

    def version_at(self, number: int) -> Version:
        return _restore(Version, self.file(VERSION_FILE, number), "medium-version")

    def file(self, name: str, version: int | None = None) -> Path:
        """A file of a version: by default, of the one in use."""
        if (version := version or self.version) is None:
            raise InputError(f"{self.name}: has no model yet. Finish its calibration first.")
        return self.folder / "versions" / str(version) / name

    @property
    def model_file(self) -> Path:
        return self.file(MODEL_FILE)

    @property
    def profile_file(self) -> Path:
        return self.file(PROFILE_FILE)

    def run_folder(self, number: int) -> Path:
        return self.folder / "runs" / str(number)

    @cached_property
    def checks(self) -> list[Check]:
        """The oldest first. A run that was judged again after a crash counts once."""
        path = self.folder / CHECKS_FILE
        entries = read_entries(path) if path.exists() else []
        found = [_checked(Check, entry, f"{path}, line {line}") for line, entry in entries]
        return list({one.run: one for one in found}.values())

    def latest_checks(self, count: int) -> list[Check]:
        """As the end of `checks`, without parsing the rest."""
        path = self.folder / CHECKS_FILE
        try:
            lines = path.read_bytes().rsplit(b"\n", count + 1)[-count - 1 : -1] if path.exists() else []
            found = [_checked(Check, json.loads(line), str(path)) for line in lines]
        except (ValueError, RecursionError):  # such as a line that a crash cut short
            return self.checks[-count:]
        return list({one.run: one for one in found}.values())

    def add_check(self, check: Check) -> None:
        with Journal(self.folder / CHECKS_FILE) as journal:
            journal.append({"format": "inkstation-check", "format_version": FORMAT_VERSION, **asdict(check)})

    @cached_property
    def last_check(self) -> Check | None:
        """Of the version in use."""
        for checks in (self.latest_checks(1), None):
            for one in reversed(self.checks if checks is None else checks):
                if one.version == self.version:
                    return one
        return None

    @cached_property
    def state(self) -> State:
        if self.version is None or "calibration" in self.open_runs:
            return "unfinished"
        version, check = self.in_use, self.last_check
        if not _looks_whole(self.model_file):
            raise InputError(f"{self.model_file}: is missing or damaged. {_REMEDY}")
        if not self.profile_file.exists() and (check is None or check.passed):
            return "incomplete"
        if check is None:
            return "good" if version.run or self.file(MEASUREMENTS_FILE).exists() else "unchecked"
        return "good" if check.passed else "faulty" if check.fault else "drifted"

    @property
    def can_update(self) -> bool:
        """Whether the latest check found that this version has drifted."""
        return self.state == "drifted" and self.latest_checks(1) == [self.last_check]

    def summary(self) -> dict[str, Any]:
        versions = [{"version": one.version_number, **asdict(one)} for one in self.versions]
        return {
            "name": self.name,
            "state": self.state,
            "version": self.version,
            "versions": [{key: value for key, value in one.items() if key != "version_number"} for one in versions],
            "checks": [asdict(one) for one in self.checks],
            "settings": self.settings,
            "folder": str(self.folder),
        }


def numbered(folder: Path) -> list[int]:
    """The numbers of a folder's versions or runs, in order."""
    names = [path.name for path in folder.iterdir()] if folder.is_dir() else []
    return sorted(int(name) for name in names if name.isascii() and name.isdecimal() and name[0] != "0")


def next_number(folder: Path) -> int:
    return max(numbered(folder), default=0) + 1


def _looks_whole(document: Path) -> bool:
    """By its two ends, which is quick, and shows a file that was cut short or overwritten."""
    try:
        with document.open("rb", buffering=0) as file:
            head = file.read(200)
            file.seek(-8, os.SEEK_END)
            return b'"inkstation-' in head and file.read().rstrip().endswith(b"}")
    except OSError:
        return False


def _restore(kind: type[Stored], path: Path, name: str, **known: Any) -> Stored:
    return _checked(kind, read_document(path, name, FORMAT_VERSION, _REMEDY), str(path), **known)


def _checked(kind: Any, stored: Any, place: str, **known: Any) -> Any:
    """A dataclass from a stored document, in which each field has the type that it states."""
    try:
        if stored.get("format_version", 1) > FORMAT_VERSION:
            raise InputError(f"{place}: is of a later release. Upgrade inkstation.")
        values = {one.name: stored[one.name] for one in fields(kind) if one.metadata}
        if wrong := [
            one.name for one in fields(kind) if not isinstance(values.get(one.name), one.metadata.get("is", object))
        ]:
            raise TypeError(f"{wrong[0]} is of the wrong type")
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{place}: damaged ({first_problem(error)}). {_REMEDY}") from error
    return kind(**values, **known)
