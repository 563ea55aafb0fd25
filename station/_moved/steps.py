"""The released functions of `station.steps` and `station.jobs`, each as a call of today's operations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from charts.chart import RENDERED, Chart
from charts.layout import PageSetup
from charts.output import FORMATS
from inkmodel.concerns import Concern
from inkmodel.files import ReadOptions
from inkmodel.icc import Profile, load_source_gamut
from inkmodel.inks import Inks
from inkmodel.models import Model, load_model
from inkmodel.request import INK_LIMIT
from inkmodel.scoring import Score
from inkmodel.separation import Separator
from inkmodel.storage import PathLike
from inkmodel.table import Table
from station import console
from station.bench.session import summary
from station.context import Context
from station.demo import Demo, run_demo
from station.jobs import nightly, run
from station.operations import (
    charting,
    comparing,
    correcting,
    fitting,
    page_options,
    picture_separation,
    predicting,
    profiling,
    proofing,
    rendering,
    reporting,
    separating,
    sources,
    tables,
)
from station.printing import prints
from station.session.record import Record

Say = Callable[[str], None]
_console = console.console_context


def _saying(say: Say, world: Any = None) -> Context:
    return replace(_console(), hear=lambda notice: say(str(notice)), world=world)


def _quiet_remarks() -> Context:
    return _console(shows_remarks=False)


def warn(message: str) -> None:
    console.note(f"warning: {message}")


def show_warnings(warnings: Iterable[str]) -> None:
    _console().warn("file", *warnings)


def show_concerns(concerns: Iterable[Concern]) -> None:
    _console().raise_concerns(concerns)


def ink_limit_warnings(percent: float) -> list[str]:
    return list(filter(None, [INK_LIMIT.warning(percent / 100)]))


def demo(folder: Path, say: Say = print) -> Score:
    return run_demo(Demo(output=folder), _saying(say)).value


@dataclass(frozen=True)
class ChartRequest:
    """Ink amounts are percent."""

    kind: str
    inks: Inks | None = None
    ink_limit: float | None = None
    verify: int = 0
    instrument: str | None = None
    page: str | None = None
    dpi: str | None = None
    screen: str | None = None
    lpi: float | None = None
    angles: Sequence[float] | None = None
    patch_size: float | None = None
    gap: float | None = None
    seed: int = 0
    mark_ink: str | None = None
    path_check: bool = False
    max_pages: int | None = 100
    options: dict[str, Any] = field(default_factory=dict)
    legacy_patches: bool = False
    strips: bool = False
    for_: str | None = None
    print_options: Mapping[str, str] | None = None
    curves: Any = None
    control: bool = False

    @classmethod
    def of(cls, **given: Any) -> "ChartRequest":
        general = {one.name: given.pop(one.name) for one in fields(cls) if one.name in given}
        return cls(**general, options={key: one for key, one in given.items() if one is not None and one is not False})


def _today(request: ChartRequest) -> charting.MakeChart:
    given = {name: value for name, value in vars(request).items() if name != "options"}
    given |= {"ink_limit": request.ink_limit and request.ink_limit / 100, "max_pages": request.max_pages or 1 << 62}
    return charting.MakeChart(**given)


def make_chart(request: ChartRequest) -> tuple[Chart, list[str]]:
    percents = {
        key: [one / 100 for one in request.options[key]] for key in request.options.keys() & {"levels", "ink_maxima"}
    }
    return charting.design_chart(_today(request), request.options | percents)


def write_pages_of(chart: Chart, folder: PathLike, formats: Sequence[str] = FORMATS) -> Chart:
    return charting.write_pages_of(chart, folder, formats, _console())


def write_requested_chart(
    request: ChartRequest, folder: PathLike, formats: str | Sequence[str] = FORMATS
) -> tuple[Chart, list[str]]:
    names = [name.strip().lower() for name in (formats.split(",") if isinstance(formats, str) else formats)]
    chart, notes = make_chart(request if names else replace(request, max_pages=None))
    return write_pages_of(chart, folder, names), notes


def with_screen_of(request: ChartRequest, keywords: dict[str, str]) -> ChartRequest:
    taken = _today(request).with_screen_of(keywords)
    return replace(request, screen=taken.screen, dpi=taken.dpi, lpi=taken.lpi, angles=taken.angles)


def page_setup(request: ChartRequest, inks: Inks) -> tuple[PageSetup, list[str]]:
    return charting.page_setup(_today(request), inks)


def write_converted(tables: Sequence[Table], output: PathLike, add: str | Sequence[str] = ()) -> Table:
    return _convert(tables, output, add)


def _convert(given: Any, output: Any, add: Any) -> Table:
    return tables.convert(tables.Convert(sources=given, output=output, add=add), _console()).value


def make_correction(source: Model | Table, aim: Any, current: Any = None) -> Any:
    return correcting.make_curves(correcting.MakeCurves(source=source, aim=aim, current=current), _console()).value


def fit_readings(measurements: Table, name: str | None = None, ink_limit: float | None = None, **options: Any) -> Model:
    earlier = {key: options.pop(key) for key in ("update", "base") if key in options}
    request = fitting.Fit(
        measurements=(measurements,), model=name, ink_limit=ink_limit or None, others=options, **earlier
    )
    return fitting.fit(request, _console()).value


def update_summary(model: Model) -> dict[str, Any]:
    return model.findings()


def predict_patches(model: Model, patches: Table) -> Table:
    return predicting.predict(predicting.Predict(model=model, values=patches), _console()).value


def levels_from_percent(levels: Sequence[float]) -> list[float]:
    return [round(level / 100, 6) for level in levels]


def compare(measurements: Table, test: Table | None = None, seed: int = 0) -> comparing.Comparison:
    return comparing.compare(comparing.Compare(measurements=(measurements,), test=test, seed=seed), _console()).value


def measure_in_browser(
    session: Callable[[Any], Record],
    on_address: Callable[[str], None],
    *,
    opens: bool = True,
    attended: bool = True,
    sound: bool = True,
    following: Callable[[], str | None] = lambda: None,
) -> Record:
    from station.operators.browser.operator import browser_operator

    with browser_operator(on_address, opens, attended, sound) as operator:
        record = session(operator)
        operator.conclude(summary(record), following())
    return record


@dataclass(frozen=True)
class Inking:
    intent: str = "perceptual"
    black_point_compensation: bool = False
    source_gamut: PathLike = "srgb"
    ink_limit: float | None = None
    black: str | None = None
    black_start: float | None = None
    black_limit: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        picture_separation.Inking(**vars(self))


class PictureSeparation(picture_separation.PictureSeparation):
    def __init__(self, model: Model, name: str, picture: Any, inking: Inking) -> None:
        super().__init__(model, name, picture, picture_separation.Inking(**vars(inking)), _console())


def make_proof(
    model: Model, name: str, image: Any, inking: Inking, paper: bool = False, gamut_warning: bool = False
) -> proofing.Proof:
    request = proofing.MakeProof(model=model, image=image, paper=paper, gamut_warning=gamut_warning, **vars(inking))
    return proofing.proof(request, _console()).value


def page_request(**flags: Any) -> ChartRequest:
    return ChartRequest(RENDERED, **flags)


def render_picture(
    model: Model,
    name: str,
    image: Any,
    folder: Any,
    width_mm: float,
    inking: Inking,
    request: ChartRequest,
    formats: str | Sequence[str] = FORMATS,
) -> rendering.Rendering:
    given: dict[str, Any] = _today(request).given(page_options.PageOptions) | {"formats": formats} | vars(inking)
    asked = rendering.Render(model=model, image=image, output=folder, width=width_mm, **given)
    return rendering.render(asked, _quiet_remarks()).value


def check_print(
    chart: Any, route: str, options: Mapping[str, str] | None = None, force: bool = False, say: Say = print
) -> prints.Print:
    return prints.check_print(chart, route, _saying(say), options or {}, force)


def print_chart(
    chart: Any,
    route: str,
    again: bool = False,
    timeout: float = 1800,
    clock: Any = None,
    say: Say = print,
    options: Mapping[str, str] | None = None,
    force: bool = False,
) -> prints.Print:
    return prints.send(chart, route, _saying(say), options or {}, force, again, timeout, clock)


def require_sound_model(model: Model, name: str, force: bool = False, curves_only: bool = False) -> None:
    profiling.require_sound_model(model, name, force, _console(), curves_only)


def measurements_to_embed(source: PathLike, model: Model, read_options: ReadOptions | None = None) -> str:
    return profiling.measurements_to_embed(source, model, _console(), read_options)


def write_profile(
    separator: Separator,
    output: PathLike,
    title: str,
    description: str | None = None,
    copyright: str | None = None,
    source_gamut: PathLike = "srgb",
    black_point_compensation: bool = False,
    measurements: str | None = None,
) -> tuple[Profile, str]:
    profile = Profile(separator, load_source_gamut(source_gamut), black_point_compensation)
    request = profiling.MakeProfile(
        model=separator.model,
        description=description,
        copyright=copyright,
        black_point_compensation=black_point_compensation,
    )
    return profile, profiling.write_profile(profile, separator, output, title, request, measurements, _console())


def load_separator(
    path: Path, ink_limit: float | None, black: str | None, black_start: float | None, black_limit: float | None
) -> Separator:
    total, start, limit = (
        None if percent is None else percent / 100 for percent in (ink_limit, black_start, black_limit)
    )
    return make_separator(load_model(path), str(path), total, black, start, limit)


def make_separator(
    model: Model,
    name: str,
    ink_limit: float | None = None,
    black: str | None = None,
    black_start: float | None = None,
    black_limit: float | None = None,
) -> Separator:
    inking = separating.InkOptions(ink_limit=ink_limit, black=black, black_start=black_start, black_limit=black_limit)
    return separating.make_separator(model, name, inking, _console())


def warn_of_unlimited_ink(separator: Separator, total: float) -> None:
    separating.warn_of_unlimited_ink(separator, total, _console())


def load_measurements(source: PathLike, read_options: ReadOptions | None = None) -> Table:
    return sources.open_table(source, _console(), read_options)


def load_all(sources: Sequence[PathLike], read_options: ReadOptions | None = None) -> Table:
    return pool([load_measurements(source, read_options) for source in sources])


def pool(tables: Sequence[Table]) -> Table:
    return sources.open_tables(tables, _console())


def load_model_or_measurements(source: PathLike, read_options: ReadOptions | None = None) -> Model | Table:
    return sources.open_model_or_table(source, _console(), read_options)


def load_reference(source: PathLike, condition: str | None = None) -> Model | Table:
    return sources.open_reference(source, _console(), condition)


def load_subject(source: Any, model_file: Any = None, read_options: ReadOptions | None = None) -> Any:
    return reporting.open_subject(source, model_file, _console(), read_options)


def run_job_file(path: PathLike, say: Say = print, world: Any = None) -> tuple[Any, dict[str, Any]]:
    result = run.run(run.RunJob(job=path), _saying(say, world))
    return result.value, result.figures


def run_job(plan: Any, say: Say = print, world: Any = None) -> dict[str, Any]:
    return run_job_file(plan, say, world)[1]


def run_folder(plan: Any, clock: Any, say: Say) -> Path:
    return nightly.tonights_folder(plan, clock, _saying(say))


def write_update(plan: Any, run: Path, record: Record, concerns: Sequence[Concern], say: Say) -> dict[str, Any]:
    return nightly.update_model(plan, run, record, concerns, _saying(say))


def next_command(name: str, given: dict[str, Any]) -> str | None:
    """Each result now names what follows it. This knows only what the arguments alone can tell."""
    from inkmodel.spelling import Step
    from station.commands.flags import command_line

    if given.get("as_json") or given.get("list_only"):
        return None
    if name in ("chart", "render"):
        return command_line(Step("print", (given.get("output"),), {"to": given.get("for_") or "cups:QUEUE"}))
    if name == "print" and given.get("dry_run"):
        same = {"to": given["route"], "option": list(given["options"]), "force": given["force"]}
        return command_line(Step("print", (given["chart"],), same))
    if name == "measure":
        from station.operations.measuring import after_measuring

        step = after_measuring(sources.open_session(given["output"]), given["output"])
        return command_line(step) if step else None
    return None


def setup_for_queue(
    route: str, setup: PageSetup, inks: Inks, page: str | None = None, dpi: str | None = None, options: Any = None
) -> tuple[PageSetup, list[str]]:
    from station.printing.queue_setup import fit_to_queue

    return fit_to_queue(route, setup, inks, page, dpi, options)[:2]


def history(rows: Sequence[Sequence[str]], unit: str, tolerance: dict[str, float]) -> str | None:
    from station.report import trend

    points = trend.of_history(rows, unit, tolerance, {})
    return trend.data_url(trend.trend(points, unit)) if any(one.mean is not None for one in points) else None
