"""Fitting, storing, using and scoring models."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from inkmodel.models import Model
from inkmodel.scoring import Score
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkstation._calling import call, options_of
from station.console import console_context
from station.operations import comparing, fitting, predicting
from station.operations.outputs import output_path, protect_output
from station.operations.sources import ModelSource, TableSource, open_model


@options_of(fitting.fit)
def fit(measurements: "TableSource | Sequence[TableSource]", model: Any = None, **options: Any) -> Model:
    """Fit a model to one or more tables or sessions, as `station fit` does, and save it to `output` if given.

    `model` is a name, by default `hybrid`, or a class or object of your own with `fit` and `predict`.
    `update` is an earlier model of the printer, or a list of them, which a few readings then bring up to date.
    A bad print raises nothing: look at the result's `concerns`, which also go to standard error.

    >>> ink.fit("my-session").name
    'hybrid'
    >>> ink.fit("my-session", update="my-model.json").old_model_helps
    True
    """
    return call(fitting.fit, options, measurements=measurements, model=model).value


def save_model(model: ModelSource, path: PathLike) -> None:
    """Write a model's file. It replaces only an empty file or a model, which is then kept beside it.

    >>> ink.save_model(model, "copy.json")
    """
    protect_output(path := output_path(path), kind="model")
    fitting.save_model(open_model(model), path, console_context())


def load_model(path: ModelSource) -> Model:
    """Open a model's file, from this release or an earlier one.

    >>> ink.load_model("my-model.json").predict_lab([[0.5, 0.2, 0.0, 0.1]]).shape
    (1, 3)
    """
    return open_model(path)


@options_of(predicting.predict)
def predict(
    model: ModelSource, values: "TableSource | ArrayLike", output: PathLike | None = None, **options: Any
) -> Table:
    """Spectra and Lab for a patch list or for rows of coverages, as `station predict` gives them.

    >>> paper, black = ink.predict(model, [[0, 0, 0, 0], [0, 0, 0, 1]]).lab
    >>> bool(paper[0] > 90 and black[0] < 30)
    True
    """
    return call(predicting.predict, options, model=model, values=values, output=output).value


@options_of(predicting.check)
def check(model: ModelSource, measurements: TableSource, **options: Any) -> Score:
    """A model's errors on the `verify` rows of a table or session, or on all its rows if it has none.

    The result's `concerns` are those about the readings, as a fitted model's are.

    >>> errors = ink.check(model, session)
    >>> len(errors.de94), bool(errors.de94.mean() < 2)
    (20, True)
    """
    return call(predicting.check, options, model=model, measurements=measurements).value


@options_of(comparing.compare)
def compare(
    measurements: "TableSource | Sequence[TableSource]",
    test: "TableSource | None" = None,
    seed: int = 0,
    models: Any = (),
    **options: Any,
) -> comparing.Comparison:
    """Fit every model that suits the data, and rank them on patches that none of them saw, as `station compare` does.

    `models` are classes or objects of your own, which are fitted and ranked beside the others.

    >>> name, errors = ink.compare(session).ranked[0]
    >>> name
    'hybrid'
    """
    return call(comparing.compare, options, measurements=measurements, test=test, seed=seed, models=models).value


@options_of(predicting.deduce)
def deduce(model: ModelSource, measurements: TableSource, output: PathLike | None = None, **options: Any) -> Table:
    """The effective coverages that best explain each spectrum, as `station deduce` finds them. The model has one n.

    >>> classical = ink.make_chart("classical", "classical", inks="C,M", formats=[], instrument="spectroscan")
    >>> readings = ink.measure(classical, "spectroscan", "sim", "classical-session")
    >>> ink.deduce(ink.fit(readings, "is-ynsn"), readings).coverages.shape[1]
    2
    """
    return call(predicting.deduce, options, model=model, measurements=measurements, output=output).value
