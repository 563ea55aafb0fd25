"""What a person typed or dropped, and what is wrong with it."""

import os
import re
import secrets
import shutil
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from inkmodel.errors import InputError
from inkmodel.request import Pairs, Switch, checked, declarations
from station.media.home import home

MAX_UPLOAD = 500 << 20
_KEPT_SECONDS = 86400
_FIELDS = {"option": "options", "for_": "printer", "to": "printer"}


class FieldError(InputError):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


@dataclass
class Form:
    """An upload's value is its place under the uploads' folder, so that it outlasts an error in another field."""

    values: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)  # by field; "" for the form as a whole

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def options(self, request: Any, *names: str) -> dict[str, Any]:
        """These fields as options of a request, by its own declarations. Empty ones are left out."""
        declared, found = declarations(request), {}
        for name in filter(self.__getitem__, names):
            kind, typed = declared[name].kind, self[name]
            try:
                if isinstance(kind, Pairs):
                    value: Any = kind.check(typed.split())
                else:
                    value = isinstance(kind, Switch) or kind.parse(re.sub(r"^(\d+),(\d\d?)(?!\d|,)", r"\1.\2", typed))
                found[name] = checked(name, kind, kind.scaled(value))
            except InputError as error:
                raise FieldError(name, str(error).rpartition("”: ")[2]) from error
            except ValueError as error:
                raise FieldError(name, f"“{typed}” {error}.") from error
        return found

    def require(self, **remedies: str) -> None:
        """Each of these fields that is empty gets its remedy."""
        if empty := {name: remedy for name, remedy in remedies.items() if not self[name]}:
            self.errors |= empty
            raise FieldError(*next(iter(empty.items())))

    def folder(self, name: str, remedy: str) -> Path:
        """It must be there already: nothing watches a mistyped one."""
        self.require(**{name: remedy})
        if not (os.path.isabs(path := os.path.expanduser(self[name].strip('"'))) and os.path.isdir(path)):  # noqa: PTH111, PTH112, PTH117 - any text
            raise FieldError(name, f"There is no such folder. {remedy}")
        return Path(path)

    def keep(self, name: str, filename: str, content: BinaryIO) -> None:
        for old in _uploads().glob("*"):
            if old.stat().st_mtime < time.time() - _KEPT_SECONDS:
                shutil.rmtree(old, ignore_errors=True)
        plain = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", filename).strip(". ")[-60:] or "file"
        path = _uploads() / secrets.token_hex(8) / plain
        path.parent.mkdir(parents=True)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        self.values[name] = f"{path.parent.name}/{path.name}"

    def file(self, name: str, remedy: str) -> Path:
        kept = re.fullmatch(r"[0-9a-f]{16}/[^/\\:\x00]+", self.values.get(name, ""))
        if not kept or not (path := _uploads() / kept[0]).is_file():
            raise FieldError(name, remedy)
        return path

    def refuse(self, message: str, named: list[str]) -> None:
        """Beside the field that the message names, or else whose value it quotes."""
        quoted = sorted(self.values, key=lambda name: -len(self[name]))
        quoted = [
            name for name in quoted if self[name] and re.search(rf"(?<!\w){re.escape(self[name])}(?!\w)", message)
        ]
        quoted = [name for name in quoted if name != "name" or f"{self[name]!r}" in message]
        fields = [name for name in [*(_FIELDS.get(one, one) for one in named), *quoted] if name in self.values]
        fields.sort(key=lambda name: not self[name])  # an empty field may be a remedy, but is not the cause
        message = re.sub(rf"{re.escape(str(_uploads()))}[/\\][0-9a-f]{{16}}[/\\]", "", message)
        self.errors[next(iter(fields), "")] = message


def _uploads() -> Path:
    return home() / ".uploads"
