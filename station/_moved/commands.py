"""The click command of each released module of `station.commands`."""

import copy  # noqa: F401
import pkgutil  # noqa: F401
from typing import Any

from station import commands  # noqa: F401
from station.commands import COMMANDS
from station.commands import GROUPS as _GROUPS
from station.commands.building import build

GROUPS = {
    title: {name: f"station {name} {one.example}".rstrip() for name, one in group.items()}
    for title, group in _GROUPS.items()
}
EXAMPLES = {name: example for group in GROUPS.values() for name, example in group.items()}


def __getattr__(name: str) -> Any:
    if name not in COMMANDS:
        raise AttributeError(name)
    return build(name)
