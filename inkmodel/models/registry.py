"""The models by name, and their file."""

import inspect
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np

from inkmodel.colour.spectra import Grid
from inkmodel.concerns import Concern, find_concerns
from inkmodel.errors import InputError, first_problem
from inkmodel.inks import Inks
from inkmodel.models import plugins
from inkmodel.models.base import Model, Scope
from inkmodel.spelling import option
from inkmodel.storage import PathLike, read_bytes, read_document, write_document
from inkmodel.table import Table

# Named, not imported, so that a command loads only the model that it uses.
MODELS = {
    "hybrid": "inkmodel.models.hybrid:HybridModel",
    "ynsn": "inkmodel.models.ynsn:YuleNielsenModel",
    "is-ynsn": "inkmodel.models.is_ynsn:InkSpreadingModel",
    "dot-on-dot": "inkmodel.models.dot_on_dot:DotOnDotModel",
    "ink-n": "inkmodel.models.ink_n:InkDependentModel",
    "two-by-two": "inkmodel.models.two_by_two:TwoByTwoModel",
    "cellular": "inkmodel.models.cellular:CellularModel",
}
DEFAULT_MODEL = "hybrid"
# Not among those to choose from or to compare, since one needs an earlier model and the other an ICC profile.
UPDATE, PROFILE = "update", "profile"
_OTHERS = {UPDATE: "inkmodel.models.update:UpdateModel", PROFILE: "inkmodel.models.profile:ProfileModel"}
FORMAT_VERSION = 2  # adds two-by-two for a screen that all inks share
_REMEDY = "Make one with `station fit`."


def model_class(name: Any) -> type[Model]:
    """By its name, built in or registered, or for a class or object that follows the protocol."""
    if not isinstance(name, str):
        return plugins.class_to_fit(name)
    if home := (MODELS | _OTHERS).get(name):
        return resolve_name(home)
    for entry in plugins.entry_points():
        if entry.name == name:
            return plugins.registered(entry)
    raise InputError(f"there is no model {name!r}. Choose from {', '.join(model_names())}, or install its package.")


def model_names() -> list[str]:
    """Ours, then those that other packages register. None of those packages is imported."""
    return list(dict.fromkeys([*MODELS, *(one.name for one in plugins.entry_points() if one.name not in _OTHERS)]))


def broken_models() -> list[str]:
    """A line on each registered model that cannot be used."""
    faults = []
    for entry in plugins.entry_points():
        try:
            plugins.registered(entry, is_taken=entry.name in MODELS | _OTHERS)
        except InputError as error:
            faults.append(str(error))
    return faults


def fit(measurements: Table, name: Any = DEFAULT_MODEL, **options: Any) -> Model:
    """Fit the named model to a table's training rows, and judge those as a whole: see `Model.concerns`."""
    kind, training = model_class(name), measurements.training()
    name = kind.name
    if not training.has_role("fit").any():
        raise InputError(f"{training.source}: has no patch to train on, as `verify` rows are held out. Add others.")
    if training.is_pattern.any() and not kind.accepts_patterns and name != UPDATE:
        raise InputError(
            f"{training.source}: holds 2-by-2 patterns, which {name} cannot use. Add {option('model', 'two-by-two')}."
        )
    unknown = min(options.keys() - inspect.signature(kind.fit).parameters.keys(), default=None)
    if unknown and not issubclass(kind, plugins.Adopted):  # which asks the model that it holds
        raise InputError(f"the {name} model does not take {option(unknown)}. Leave it out, or give {option('model')}.")
    model = kind.fit(training, **options)
    model.concerns = find_concerns(model, measurements, options.get("update", options.get("base")))
    return model


def stored_model(model: Model) -> dict[str, Any]:
    """All that `restore_model` needs, as JSON values."""
    concerns = [asdict(concern) for concern in model.concerns]
    return {"model": model.name, "concerns": concerns, "scope": asdict(model.scope), "parameters": model.parameters()}


def restore_model(stored: dict[str, Any]) -> Model:
    model = model_class(stored["model"]).restore(_scope(stored["scope"]), stored["parameters"])
    model.concerns = tuple(map(Concern.restore, stored.get("concerns", ())))
    return model


def save_model(model: Model, path: PathLike) -> None:
    if _is_profile(path):
        raise InputError(f"{path}: is an ICC profile, and would be lost. Name another file for the model.")
    write_document(path, "model", model.file_version, stored_model(model))


def is_model_file(path: PathLike) -> bool:
    """Whether a file claims to be a model."""
    return b'"inkstation-model"' in _head(path)


def load_model(path: PathLike) -> Model:
    """A model's file, or an ICC output profile."""
    if _is_profile(path) or (Path(path).suffix.lower() in (".icc", ".icm") and not is_model_file(path)):
        from inkmodel.models.profile import ProfileModel

        return ProfileModel.read(path)
    try:
        document = read_document(path, "model", FORMAT_VERSION, _REMEDY)
    except InputError as error:
        if Path(path).is_dir() or (Path(path).is_file() and not _is_json(path)):
            raise InputError(
                f"{path}: not an inkstation model file. {_REMEDY} If you have one, check the arguments' order."
            ) from error
        raise
    if isinstance(name := document.get("model"), str):
        try:
            model_class(name)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    try:
        model = restore_model(document)
        with np.errstate(all="ignore"):
            trial = model.predict_lab(np.full((1, len(model.scope.inks)), 0.3))
        if not np.isfinite(trial).all():
            raise ValueError("its predictions are not numbers")
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, AssertionError) as error:
        raise InputError(f"{path}: the model is damaged ({first_problem(error)}). {_REMEDY}") from error
    return model


def _is_profile(path: PathLike) -> bool:
    return _head(path)[36:40] == b"acsp"  # ICC.1, section 7.2.9


def _head(path: PathLike) -> bytes:
    """Nothing, if it is no file that can be read."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(200)
    return b""


def _is_json(path: PathLike) -> bool:
    """By its first characters, in any of JSON's encodings."""
    return b"{" in read_bytes(path).lstrip()[:64]


def _scope(stored: dict[str, Any]) -> Scope:
    inks, grid, limit = stored["inks"], stored["grid"], stored["ink_limit"]
    return Scope(
        inks=Inks(tuple(map(str, inks["names"])), bool(inks["rgb"])),
        grid=Grid(**grid) if grid else None,
        ink_limit=None if limit is None else float(limit),
        condition=str(stored["condition"]) if stored["condition"] else None,
        simulated=bool(stored["simulated"]),
        patches=int(stored["patches"]),
        mixtures=tuple(np.array(stored["mixtures"], dtype=np.uint64).tolist()),
        screen={str(key): str(value) for key, value in stored["screen"].items()},
        highest_total=None if stored.get("highest_total") is None else float(stored["highest_total"]),
        **{key: str(stored[key]) if stored.get(key) else None for key in ("standard", "measured", "source", "curves")},
    )
