"""Other people's models: objects that follow the protocol, and those that a package registers."""

import copy
import inspect
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.models.description import Arrays
from inkmodel.spelling import option
from inkmodel.table import Table

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "inkstation.models"
_PROTOCOL = "A model has fit(measurements), and predict(coverages) or predict_lab(coverages)."


def predicts(thing: object) -> bool:
    return _has(thing, "predict") or _has(thing, "predict_lab")


def _has(thing: object, method: str) -> bool:
    return callable(getattr(thing, method, None))


def name_of(thing: Any) -> str:
    """A class does not go by a name that it only inherits."""
    kind = thing if isinstance(thing, type) else type(thing)
    name = getattr(thing, "__dict__", {}).get("name", vars(kind).get("name"))
    return name if isinstance(name, str) and name else kind.__name__


@contextmanager
def blamed(name: str, remedy: str = "Mend it, or use another model.") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # another's code can fail in any way
        cause = " ".join(str(error).split())[:300]
        raise InputError(f"the model {name} is broken ({type(error).__name__}: {cause}). {remedy}") from error


class Adopted(Model):
    """Gives all that a `Model` offers to `inner`, which need only predict rows. Its own attributes show through."""

    origin: ClassVar[Any] = None  # the class or object that is fitted
    is_registered: ClassVar[bool] = False

    def __init__(self, inner: Any, scope: Scope) -> None:
        if not predicts(inner):
            raise InputError(f"the fit of {self.name} gave a {type(inner).__name__}. Make it return the model.")
        if not _has(inner, "predict_lab") and scope.grid is None:
            raise InputError(
                f"{self.name} predicts spectra, but no wavelengths are known. "
                "Fit it to spectral measurements, or give it a `grid`."
            )
        self.inner, self.scope = inner, scope if _has(inner, "predict") else replace(scope, grid=None)
        self.slow = bool(getattr(inner, "slow", False))
        self.predict_lab(np.linspace(0, 0.6, 3)[:, None] * np.ones(len(scope.inks)))

    def __getattr__(self, name: str) -> Any:
        if name == "inner" or name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.inner, name)

    @classmethod
    def fit(cls, measurements: Table, **options: Any) -> Self:
        with blamed(cls.name):
            if not isinstance(cls.origin, type):
                fresh = copy.deepcopy(cls.origin)  # or a second fit would change the first
            else:
                fresh = cls.origin() if inspect.isfunction(inspect.getattr_static(cls.origin, "fit")) else cls.origin
            try:
                inspect.signature(fresh.fit).bind(measurements, **options)
            except TypeError as error:
                named = ", ".join(map(option, options)) or "only measurements"
                raise InputError(f"the {cls.name} model does not take {named} ({error}). Correct that.") from None
            fitted = fresh.fit(measurements, **options)
        inner = fresh if fitted is None and not isinstance(fresh, type) else fitted
        return cls(inner, own if isinstance(own := getattr(inner, "scope", None), Scope) else Scope.of(measurements))

    def predict(self, coverages: Floats) -> Floats:
        if self.scope.grid is None:
            raise InputError(f"the {self.name} model predicts no spectra. Use its Lab, or another model.")
        return self._rows("predict", coverages, self.scope.grid.count)

    def predict_lab(self, coverages: Floats) -> Floats:
        if _has(self.inner, "predict_lab"):
            return self._rows("predict_lab", coverages, 3)
        return super().predict_lab(coverages)

    def _rows(self, method: str, coverages: Floats, width: int) -> Floats:
        values = checked_coverages(coverages, self.scope.inks)
        rows = values.reshape(-1, values.shape[-1])
        with blamed(self.name):
            found = np.asarray(getattr(self.inner, method)(rows.copy()) if len(rows) else np.zeros((0, width)), float)
            if found.shape != (len(rows), width):
                raise ValueError(f"{method} gave the shape {found.shape}, not {(len(rows), width)}")
            if not np.isfinite(found[(np.abs(rows - 0.5) <= 0.5).all(axis=1)]).all():
                raise ValueError(f"{method} gave a value that is no number")
        return found.reshape(*values.shape[:-1], width)

    def parameters(self) -> dict[str, Any]:
        if not (self.is_registered and _has(self.inner, "parameters") and _has(self.origin, "restore")):
            raise InputError(
                f"a file of the model {self.name} could not be opened again. Give it parameters() and "
                f"restore(scope, parameters), and register it under the entry point {ENTRY_POINTS}."
            )
        with blamed(self.name):
            return json.loads(json.dumps(self.inner.parameters(), allow_nan=False, default=lambda one: one.tolist()))

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        return cls(cls.origin.restore(scope, parameters), scope)

    def _lines(self) -> list[str]:
        with blamed(self.name):
            return list(map(str, self.inner.describe())) if _has(self.inner, "describe") else []

    def learned(self) -> Arrays:
        with blamed(self.name):
            return super().learned() | (self.inner.learned() if _has(self.inner, "learned") else {})


def adopted_class(origin: Any, name: str | None = None, is_registered: bool = False) -> type[Adopted]:
    own = {"name": name or name_of(origin), "origin": origin, "is_registered": is_registered}
    return type("Adopted", (Adopted,), own)


def class_to_fit(thing: Any) -> type[Model]:
    """For a class or an object that was given in place of a model's name."""
    kind = thing if isinstance(thing, type) else type(thing)
    if issubclass(kind, Model) and "name" in vars(kind):
        return kind
    if not (_has(thing, "fit") and predicts(thing)):
        raise InputError(f"{option('model')}: {name_of(thing)} is neither a model nor a model's name. {_PROTOCOL}")
    for entry in entry_points():
        if entry.value.replace(" ", "") == f"{kind.__module__}:{kind.__qualname__}":
            return adopted_class(thing, entry.name, is_registered=True)
    return adopted_class(thing)


def adopt(thing: Any) -> Model:
    """An object that is fitted already. It has a `scope`, or else `inks` and, for spectra, a `grid`."""
    if isinstance(thing, Model):
        return thing
    if isinstance(thing, type):
        raise InputError(f"{thing.__name__} is a class, not a fitted model. Give it to `fit` first.")
    if not isinstance(scope := getattr(thing, "scope", None), Scope):
        if (inks := getattr(thing, "inks", None)) is None:
            raise InputError(
                f"{name_of(thing)} does not say which inks it is for. "
                "Use the model that `fit` returns, or give it `inks` and, for spectra, a `grid`."
            )
        inks = inks if isinstance(inks, Inks) else Inks.parse(inks) if isinstance(inks, str) else Inks.named(inks)
        scope = Scope(inks, getattr(thing, "grid", None), getattr(thing, "ink_limit", None))
    return adopted_class(thing)(thing, scope)


def entry_points() -> list["EntryPoint"]:
    from importlib import metadata  # late: a built-in model needs no scan

    return sorted(metadata.entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name)


def registered(entry: "EntryPoint", is_taken: bool = False) -> type[Model]:
    """It goes by its entry point's name, under which its file finds it again."""
    package = entry.dist.name if entry.dist else entry.module
    with blamed(f"{entry.name!r} of the package {package}", "Mend or uninstall that package."):
        if is_taken:
            raise ValueError("a built-in model has that name")
        if not (_has(origin := entry.load(), "fit") and predicts(origin)):
            raise TypeError(f"{entry.value} lacks fit, or both predict and predict_lab")
    return adopted_class(origin, entry.name, is_registered=True)
