"""Keeping released names importable after they have moved. Each package lists its moves in its `_moved`."""

import functools
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any


class Moves:
    """One package's table of moved names, and the import hook that serves it.

    modules: old module -> today's. Both names then give the same module object.
    names: "old module:old name" -> "module:name", for what was renamed or went elsewhere than its module.
    members: "module:Class" -> {old attribute: today's}.
    arguments: "module:function", "module:Class" or "module:Class.method" -> {old keyword: today's}.
    """

    def __init__(
        self,
        modules: Mapping[str, str],
        names: Mapping[str, str],
        members: Mapping[str, Mapping[str, str]],
        arguments: Mapping[str, Mapping[str, str]],
    ) -> None:
        self.modules, self.names, self.members, self.arguments = modules, names, members, arguments
        self._old_names: dict[str, dict[str, str]] = {}
        for old, new in names.items():
            module, name = old.split(":")
            self._old_names.setdefault(modules.get(module, module), {})[name] = new
        self._amended = {*self._old_names, *(key.split(":")[0] for key in (*members, *arguments))}

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in self.modules:
            return ModuleSpec(name, _Alias(self.modules[name]))  # type: ignore[arg-type]
        if name in self._amended:
            for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
                if spec := finder.find_spec(name, path, target):
                    spec.loader = _Amending(spec.loader, self._amend)  # type: ignore[assignment]
                    return spec
            return ModuleSpec(name, _Gathered(self._old_names[name]), is_package=True)  # type: ignore[arg-type]
        return None

    def _amend(self, module: ModuleType) -> None:
        prefix = f"{module.__name__}:"
        if old_names := self._old_names.get(module.__name__):
            _serve_old_names(module, old_names)
        for key, keywords in self.arguments.items():
            if key.startswith(prefix):
                _accept_old_keywords(module, key.removeprefix(prefix), keywords)
        for key, members in self.members.items():
            if key.startswith(prefix):
                for old, new in members.items():
                    setattr(getattr(module, key.removeprefix(prefix)), old, _OldMember(new))


class _Alias:
    """The loader of an old module name."""

    def __init__(self, target: str) -> None:
        self._target = target

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._target)


class _Gathered:
    """The loader of an old module that has no one successor. It holds just its released names."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module).update({old: resolve_name(new) for old, new in self._names.items()})


class _Amending:
    """A module's own loader, with one step after the module has run."""

    def __init__(self, loader: Any, amend: Callable[[ModuleType], None]) -> None:
        self._loader, self._amend = loader, amend

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        self._amend(module)


class _OldMember:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> Any:
        if instance is not None:
            return getattr(instance, self._name)
        return getattr(owner, self._name, self)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self._name, value)


def _serve_old_names(module: ModuleType, old_names: Mapping[str, str]) -> None:
    def old_name(name: str) -> Any:
        if name == "__all__":  # for `import *`
            return [*(public for public in vars(module) if not public.startswith("_")), *old_names]
        if name not in old_names:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return resolve_name(old_names[name])

    vars(module)["__getattr__"] = old_name
    if "__all__" in vars(module):
        vars(module)["__all__"] = [*module.__all__, *old_names]


def _accept_old_keywords(module: ModuleType, path: str, keywords: Mapping[str, str]) -> None:
    *classes, name = path.split(".")
    owner: Any = functools.reduce(getattr, classes, module)
    if isinstance(getattr(owner, name), type):
        owner, name = getattr(owner, name), "__init__"
    original = vars(owner).get(name) or getattr(owner, name)
    is_wrapped = isinstance(original, classmethod | staticmethod)
    function = original.__func__ if is_wrapped else original

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        # The old keyword wins, because `dataclasses.replace` passes today's beside it.
        renamed = {new: kwargs.pop(old) for old, new in keywords.items() if old in kwargs}
        return function(*args, **{**kwargs, **renamed})

    setattr(owner, name, type(original)(call) if is_wrapped else call)
