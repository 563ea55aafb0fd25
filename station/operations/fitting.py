"""Fitting a model. This is where a model that needs a screen is handed one."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import field, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from charts.geometry import Resolution
from charts.screens import SCREENS, default_screen, make_screens, screen_keywords
from inkmodel import models
from inkmodel.arrays import Floats
from inkmodel.concerns import Concern, profile_refusal
from inkmodel.errors import InputError
from inkmodel.models import DEFAULT_MODEL, Model, Scope, model_class
from inkmodel.models.registry import UPDATE, model_names
from inkmodel.request import (
    FILE,
    INK_LIMIT,
    PERCENTS,
    SOURCE,
    SWITCH,
    Choice,
    Kind,
    Number,
    Numbers,
    Request,
    argument,
    keyword,
)
from inkmodel.scoring import unlike_standards
from inkmodel.spelling import Step, option
from inkmodel.storage import atomic_path
from inkmodel.table import SCREEN_KEYWORDS, Table, screen_of, unlike_screens
from inkmodel.verdict import Verdict
from station.context import Context
from station.operations.operation import Result, marked, operation, unused
from station.operations.outputs import protect_output, written
from station.operations.page_options import ScreenKind, open_screen, whole_screen_settings
from station.operations.sources import (
    ModelSource,
    ReadsTables,
    TableSource,
    open_model,
    open_model_or_table,
    open_tables,
)

_LARGEST_PERIOD = 2048  # pixels
_own = partial(keyword, group="For some models")


class _Names(str):
    """Lists the models only when the help is written, so that no fit waits for a scan of the installed packages."""

    def __format__(self, spec: str) -> str:
        return f"[{'|'.join(model_names())}]"


class ModelOptions(Request):
    """Each goes to the model's `fit`, which must take it."""

    n: float | None = _own(Number(low=1, high=100), "Fix the Yule-Nielsen n of a published model.")
    curves: str | None = _own(Choice("parabolic", "linear"), "The form of the spreading curves.")
    spreading: str | None = _own(Choice("superposition", "ink", "none"), "ynsn, dot-on-dot: a curve for each.")
    over_black: bool = _own(SWITCH, "is-ynsn, ink-n: curves on solid black too; 32 for CMYK.")
    stand_alone: bool = _own(SWITCH, "two-by-two: count patterns in each patch; needs a full chart.")
    screen: str | None = _own(ScreenKind(*SCREENS[:-1]), "two-by-two: the screen, or matrix, to predict for.")
    lpi: float | None = _own(Number(low=1), "two-by-two: its frequency.")
    angles: Sequence[float] | None = _own(Numbers(), "two-by-two: its angles.")
    levels: Sequence[float] | None = _own(PERCENTS, "cellular: the grid, in percent.  [default: as the data shows]")
    weights: str | None = _own(Choice("demichel", "dot-on-dot"), "cellular: within a cell.")
    missing: str | None = _own(Choice("extrapolate", "renormalise", "by-distance"), "cellular: missing nodes.")
    free_gain: bool = _own(SWITCH, "is-ynsn from tiles: also fit one unbounded gain for each ink.")
    base: "ModelSource | TableSource | None" = _own(SOURCE, "is-ynsn from tiles: what has the solids and n.")


class Fit(ModelOptions, ReadsTables):
    """With a serious concern about the readings, the model is written and the exit status is 1."""

    measurements: tuple[TableSource, ...] = argument(repeatable=True)
    output: Path | None = keyword(FILE, "The model file. Another model of that name is kept beside it.", expected=True)
    model: Any = keyword(Kind(_Names("NAME")), "[default: hybrid; two-by-two for its patterns]")
    update: tuple[ModelSource, ...] = keyword(
        SOURCE, "Bring this model up to date; one strip is enough. Of several, the best is used.", repeatable=True
    )
    ink_limit: float | None = keyword(INK_LIMIT, "Store this limit, for data that states none.")
    others: dict[str, Any] = field(default_factory=dict)  # options that only the model knows


@operation
def fit(request: Fit, context: Context) -> Result[Model]:
    output, options = request.output, request.given(ModelOptions) | request.others
    protect_output(output, *request.measurements, request.base, *request.update, kind="model")
    table = open_tables(request.measurements, context, request.read_options)
    if request.base is not None:
        base = options["base"] = open_model_or_table(request.base, context, request.read_options)
        context.warn("standard", *unlike_standards(base if isinstance(base, Table) else base.scope, table, "the base"))
    if request.update and not table.has_role("fit").any():
        context.note("These readings have no training patches, so their `verify` patches are used for the update.")
        table = _rows_for_update(table)
    context.warn("readings", *_reading_warnings(table))
    if remark := table.keywords.get("INSTRUMENT_REMARK"):
        context.warn("instrument", remark)
    table = replace(table, ink_limit=request.ink_limit or table.ink_limit)
    if request.update:
        model, said, findings = _update(table, request, options, context)
    else:
        model = fit_model(table, request.model, **options)
        said, findings = model.describe(), model.findings()
    context.raise_concerns(model.concerns)
    if output:
        save_model(model, output, context)
    scope = model.scope
    figures = {"model": model.name, "patches": scope.patches, "simulated": scope.simulated, **findings}
    following = Step("profile", (output,), {"output": unused(f"{output.stem}.icc")}) if output else None
    return Result(
        model,
        [f"{output}: {model.name}, from {scope.patches} patches{marked(scope.simulated)}", *said],
        figures | {"concerns": [concern.summary() for concern in model.concerns]},
        written(output),
        verdict_of(model.concerns),
        None if profile_refusal(model) else following,
    )


def _update(
    table: Table, request: Fit, options: dict[str, Any], context: Context
) -> tuple[Model, list[str], dict[str, Any]]:
    """The best update of the models given, with its lines and its figures."""
    from inkmodel.models.update import UpdateModel, choice

    names = [_name_of(source, number) for number, source in enumerate(request.update, 1)]
    usable, olds, updates, refused = [], [], [], []
    for index, source in enumerate(request.update):
        context.stop_if_cancelled()
        try:
            updated = fit_model(table, request.model, **options, update=(old := open_model(source)))
        except InputError as error:
            refused.append((names[index], error))
            continue
        assert isinstance(updated, UpdateModel)
        usable.append(index)
        olds.append(old)
        updates.append(updated)
    if not updates:
        raise refused[0][1]
    context.warn("update", *(f"{name} is passed over. {error}" for name, error in refused))
    best = choice.best_update(olds, updates)
    model, chosen = updates[best], usable[best]
    context.warn("update", *_update_warnings(olds[best].scope, model.scope, table))

    started = f"Started from {names[chosen]}."
    if len(updates) > 1:
        by = "Cross-validated ΔE94 from each" if choice.is_cross_validated(model) else "Each one's ΔE94 on the patches"
        each = (f"{names[at]} {choice.error_to_choose_by(one):.2f}" for at, one in zip(usable, updates, strict=True))
        started += f" {by}: {', '.join(each)}."
    strip = "A further strip would gain little."
    if model.further_strip_pays:
        seed = option("seed", len(model.scope.mixtures))  # any other gives other patches
        strip = f"A further strip would pay: measure another update chart, with {seed}, and fit the readings together."
    figures = {"chosen": chosen, "source": names[chosen], "further_strip_pays": model.further_strip_pays}
    return model, [started, *model.describe(), strip], {"update": model.summary() | figures}


def _name_of(source: ModelSource, number: int) -> str:
    if isinstance(source, Model):
        return f"the model of {source.scope.source}" if source.scope.source else f"model {number}"
    return str(source)


def verdict_of(concerns: Iterable[Concern]) -> Verdict:
    return Verdict(tuple(one.message for one in concerns if one.serious))


def save_model(model: Model, path: Path, context: Context) -> None:
    """Another model of that name may be the better one, so it is kept beside it."""
    with atomic_path(path) as temporary:
        models.save_model(model, temporary)
        if path.is_file() and (old := path.read_bytes()) not in (b"", temporary.read_bytes()):
            names = (path.with_name(f"{path.stem}.old{number or ''}{path.suffix}") for number in count())
            kept = next(name for name in names if not name.exists() or name.read_bytes() == old)
            with atomic_path(kept) as copy:
                copy.write_bytes(old)
            context.warn("replaced", f"{path} held another model, which is kept as {kept}.{_comparison(kept, model)}")


def _comparison(kept: Path, new: Model) -> str:
    with suppress(InputError):
        before, now = models.load_model(kept).cross_validated_de94, new.cross_validated_de94
        if before and now and before < now:
            return f" It may be the better one: its cross-validated error is {before:.2f} ΔE94, against {now:.2f}."
    return " Delete it if you have no use for it."


def _reading_warnings(measurements: Table) -> Iterator[str]:
    training = measurements.training()
    if repeats := measurements.has_role("fit").sum() - training.has_role("fit").sum():
        yield f"{repeats} training rows are left out: they repeat `verify` patches, or have no reading."
    if flagged := sum(map(bool, training.columns.get("flag", []))):
        yield f"{flagged} training rows carry a flag from their session. `station report` lists them."
    if measurements.kind == "predicted":
        yield f"{measurements.source}: holds a model's predictions, not readings. Its errors will look too small."


def fit_model(measurements: Table, name: Any = None, **options: Any) -> Model:
    """As `inkmodel.models.fit`. For two-by-two, `screen`, `lpi` and `angles` say which screen to predict for.

    They default to the chart's own. Without a `name`, it is the model that the rows and options call for.
    With `update`, an earlier model, it is that model brought up to date.
    """
    if "update" in options:
        others = [*options.keys() - {"update"}, *["model"] * (name not in (None, DEFAULT_MODEL, UPDATE))]
        if others:
            raise InputError(f"{option('update')} does not go with {option(min(others))}. Leave one of them out.")
        name, measurements = UPDATE, _rows_for_update(measurements)
    if name is None or name == "":
        name = "two-by-two" if measurements.is_pattern.any() else "is-ynsn" if "base" in options else DEFAULT_MODEL
    if model_class(name).accepts_patterns:
        from inkmodel.models.two_by_two import probe_frequencies

        printed = whole_screen_settings(screen_of(measurements))
        asked = {key: options.pop(key) for key in ("screen", "lpi", "angles") if key in options}
        wanted: dict[str, Any] = (
            printed | asked | ({"screen": open_screen(asked["screen"])} if asked.get("screen") else {})
        )
        if wanted.get("screen") != printed.get("screen") and asked.get("angles") is None:
            wanted.pop("angles", None)  # they were another screen's
        options |= {"screen": _thresholds(measurements, **wanted), "probe_screen": _thresholds(measurements, **printed)}
        if frequencies := probe_frequencies(measurements):
            dpi = printed.get("dpi", "600")
            options["probe_screens"] = {lpi: _thresholds(measurements, "clustered", dpi, lpi) for lpi in frequencies}
        kept = {key: value for key, value in measurements.keywords.items() if key not in SCREEN_KEYWORDS}
        measurements = replace(measurements, keywords=kept | screen_keywords(**wanted) if "screen" in wanted else kept)
    return models.fit(measurements, name, **options)


def _rows_for_update(measurements: Table) -> Table:
    """A check's readings have only held-out patches. They are then all that there is to learn from."""
    if measurements.has_role("fit").any():
        return measurements
    return replace(
        measurements, columns={name: cells for name, cells in measurements.columns.items() if name != "role"}
    )


def _update_warnings(old: Scope, new: Scope, measurements: Table) -> list[str]:
    warnings = unlike_standards(old, measurements, "the old model")
    if screens := unlike_screens(old.screen, screen_of(measurements)):
        warnings.append(
            f"the old model and these readings are of different screens, {screens}. The update is for the latter."
        )
    if old.curves != new.curves and screen_of(measurements):  # without a screen, they say nothing of curves
        warnings.append("the old model's chart was printed through other curves. The update is for this one.")
    if new.grid is None and (old.grid or measurements.grid):
        lacking = "the new readings have" if old.grid else "the old model has"
        warnings.append(f"{lacking} only Lab values, so the updated model predicts no spectra.")
    return warnings


def _thresholds(
    table: Table, screen: str | None = None, dpi: str = "600", lpi: float = 150, angles: Sequence[float] = ()
) -> Floats:
    screens = make_screens(screen or default_screen(table.inks), table.inks, Resolution.parse(dpi), lpi, tuple(angles))
    if not screens:
        raise InputError(f"{table.source}: two-by-two predicts screened dots, not continuous tone. Use another model.")
    width, height = (math.lcm(*sides) for sides in zip(*(one.tile for one in screens), strict=True))
    if width * height > _LARGEST_PERIOD**2:
        raise InputError(
            f"these matrices repeat together only every {width} × {height} pixels, past the limit of "
            f"{_LARGEST_PERIOD} × {_LARGEST_PERIOD}. Give {option('screen')} matrices whose sizes share a factor."
        )
    return np.array([np.tile(one.thresholds(), (height // one.tile[1], width // one.tile[0])) for one in screens])
