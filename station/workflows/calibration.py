"""Calibrating a medium: chart, print, dry, measure, fit, profile and report."""

import math
import shutil
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from charts.chart import Chart
from drivers.registry import EYE_ONE_FAMILY, INSTRUMENTS
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks
from inkmodel.models import Model
from inkmodel.request import COUNT, INK_LIMIT, SOURCE, SWITCH, InkLimit, InkSet, Text, keyword
from inkmodel.spelling import Step, command, option
from inkmodel.verdict import Verdict
from station.context import Context, Question
from station.media import home
from station.media.medium import Medium
from station.operations.charting import MakeChart, page_setup
from station.operations.fitting import Fit, fit, verdict_of
from station.operations.media import PRINT_SETTINGS, changing, medium_verdict, with_state
from station.operations.operation import Result, counted, operation
from station.operations.page_options import PageOptions
from station.operations.sources import is_model, is_path, kind_of, open_model, open_table
from station.printing.routes import driver_state, list_printers
from station.workflows.runs import Run, unfinished
from station.workflows.settings import MediumRun, Settings, checked, same_as
from station.workflows.versions import add_version, version_lines

PATCHES, STRIP = 120, 21
THOROUGHNESS = {STRIP: "One strip", 60: "Quick", PATCHES: "Standard", 300: "Thorough"}
_USUAL_LIMIT = 3.0  # for CMY and CMYK
_MOST_EARLIER = 5
_SETTING_UP = 2  # minutes, for the white tile and the checks
_OF_THE_CHART = "inks", "ink_limit", "page", "dpi", "screen", "lpi", "angles"


class _LimitOrAuto(InkLimit):
    def check(self, value: Any) -> Any:
        return value if value == "auto" else super().check(value)

    def parse(self, text: Any) -> Any:
        return "auto" if str(text).strip().lower() == "auto" else super().parse(text)

    def scaled(self, typed: Any) -> Any:
        return typed if typed == "auto" else super().scaled(typed)

    def warning(self, value: Any) -> str:
        return "" if value == "auto" else super().warning(value)


class _InksOrAll(InkSet):
    def check(self, value: Any) -> Any:
        return "all" if isinstance(value, str) and value.lower() == "all" else str(super().check(value))


class Calibrate(MediumRun):
    """It can be left at any point, and the same command with only the name goes on. Nothing prints twice unasked."""

    inks: str | None = keyword(_InksOrAll("INKS"), "CMYK, RGB, all, or names between commas.  [default: the printer's]")
    patches: int | None = keyword(COUNT, f"How many.  [default: {PATCHES}; {STRIP} from another medium]")
    ink_limit: float | str | None = keyword(
        _LimitOrAuto("PERCENT|auto", low=1, high=1200, scale=100),
        "The largest sum of inks. auto finds it, from one more sheet.  [default: 300 for CMYK]",
    )
    clean: float | None = keyword(INK_LIMIT, "The last total on the limits sheet that you saw clean and dry.")
    like: str | None = keyword(Text("OTHER"), "Start from this medium's settings and model: one strip is then enough.")
    from_: Any = keyword(SOURCE, "Start from these measurements, or this model or profile, and print nothing.")
    new: bool = keyword(SWITCH, "Start a new version of a finished medium, without being asked.")
    page: str | None = same_as(PageOptions, "page")
    dpi: str | None = same_as(PageOptions, "dpi")
    screen: str | None = same_as(PageOptions, "screen")
    lpi: float | None = same_as(PageOptions, "lpi")
    angles: Sequence[float] | None = same_as(PageOptions, "angles")
    one_sheet: bool = False  # stop before a second sheet is printed, as a dry run does

    def remembered(self, earlier: Settings) -> Settings:
        given = {key: getattr(self, key) for key in _OF_THE_CHART if getattr(self, key) is not None}
        if given.get("inks", earlier.get("inks")) not in (earlier.get("inks"), "all"):
            earlier = {key: value for key, value in earlier.items() if key != "ink_limit"}
        return super().remembered(earlier) | given


@operation
def calibrate(request: Calibrate, context: Context) -> Result[Medium]:
    name = home.checked_name(request.name)
    if request.from_ is not None and request.like:
        raise InputError(f"{option('from_')} does not go with {option('like')}. Leave one of them out.")
    with home.locked(name):
        medium = home.find(name) if home.look_up(name) else None
        run = Run.open_of(medium, "calibration") if medium and not request.again and request.from_ is None else None
        if medium:
            home.sweep(medium)
            checked((run or medium).settings, Calibrate, (run or medium).folder)
            if medium.version and not (run or request.new or request.again or _wants_new(medium, context)):
                return _left_as_it_is(medium, request, context)
        if request.from_ is not None:
            return _adopt(name, medium, request, context)
        run = _resumed(run, request) if run else None
        if medium is None or run is None:
            medium, run = _begin(name, medium, request, context)
        return _go_on(medium, run, request, context)


def _wants_new(medium: Medium, context: Context) -> bool:
    question = f"{medium.name} is calibrated, at version {medium.version}. Start a new version?"
    return bool(context.ask(Question(question, False)))


def _left_as_it_is(medium: Medium, request: Calibrate, context: Context) -> Result[Medium]:
    """What concerns only the bench is remembered all the same."""
    settings = MediumRun.remembered(request, medium.settings)
    kept = {key: value for key, value in medium.settings.items() if key in PRINT_SETTINGS}
    medium = medium.saved(settings={key: value for key, value in settings.items() if key not in PRINT_SETTINGS} | kept)
    for key in ("from_", "like", "patches", *_OF_THE_CHART):
        if getattr(request, key) not in (None, medium.settings.get(key)):
            context.warn("unused", f"{option(key)} was not used, as no new version was begun. Add {option('new')}.")
    lines = [
        *version_lines(medium),
        f"It is already calibrated, so nothing was printed. {option('new')} starts a new version.",
    ]
    return Result(medium, lines, medium.summary(), following=Step("recheck", (medium.name,)))


def _adopt(name: str, medium: Medium | None, request: Calibrate, context: Context) -> Result[Medium]:
    source, settings, table = request.from_, request.remembered(medium.settings if medium else {}), None
    if settings.get("ink_limit") == "auto":
        raise InputError(
            f"finding the limit takes a print. Give {option('ink_limit')} as a number, or leave out {option('from_')}."
        )
    if is_model(source) or (is_path(source) and kind_of(source) == "profile"):
        model = open_model(source)
        context.raise_concerns(model.concerns)
    else:
        table = open_table(source, context, request.read_options)
        model = fit(Fit(measurements=(table,)), context).value
    if request.inks not in (None, "all") and Inks.parse(str(request.inks)).order_in(model.scope.inks) is None:
        raise InputError(f"{source}: is for {model.scope.inks}, not {request.inks}. Leave out {option('inks')}.")
    if not (verdict := verdict_of(model.concerns)):
        verdict = replace(verdict, next_step="Put that right, or give other readings. No version was made.")
        return Result(medium or Medium(home.folder_for(name), name), [str(verdict)], verdict.summary(), verdict=verdict)
    scope = model.scope
    settings.pop("ink_limit", None)
    if request.ink_limit and not scope.inks.rgb:
        model = _with_limit(model, float(request.ink_limit))
    elif not (scope.ink_limit or scope.inks.rgb) and len(scope.inks) > 2:
        model = _with_limit(model, limit := min(_USUAL_LIMIT, scope.highest_total or _USUAL_LIMIT))
        context.note(f"It states no ink limit, so {100 * limit:.0f} % is taken. {option('ink_limit')} sets another.")
    origin = f"adopted from {Path(source).name if is_path(source) else 'Python'}"
    driver = driver_state(settings["printer"], settings.get("options")) if "printer" in settings else {}
    medium = add_version(medium or home.create(name), model, table, settings, origin, context, driver=driver)
    medium = medium.saved(open_runs={key: one for key, one in medium.open_runs.items() if key != "calibration"})
    done = _finished(medium)
    if medium.state == "unchecked":  # it was taken in, which was all that was asked
        return replace(done, verdict=None, following=Step("recheck", (medium.name,)))
    return done


def _with_limit(model: Model, limit: float) -> Model:
    limited = copy(model)
    limited.scope = replace(model.scope, ink_limit=limit)
    return limited


def _resumed(run: Run, request: Calibrate) -> Run | None:
    """None if it has used no paper, and is asked for otherwise now."""
    settings = request.remembered(run.settings)
    for key, word in (("ink_limit", "auto"), ("inks", "all")):
        if settings.get(key) == word and run.has_used_paper:  # found since
            settings[key] = run.settings[key]
    changed = [key for key in ("printer", *PRINT_SETTINGS) if settings.get(key) != run.settings.get(key)]
    changed += ["patches"] if request.patches not in (None, run.patches) else []
    changed += ["like"] if request.like and not any(home.same_name(request.like, one) for one in run.earlier) else []
    if not run.has_used_paper and (changed or settings.get("instrument") != run.settings.get("instrument")):
        return None
    if changed:
        named = option({"options": "option"}.get(changed[0], changed[0]))
        raise InputError(
            f"{request.name}: its chart is already printed, with another {named}. "
            f"Leave that out to go on, or add {option('again')} to print a new chart."
        )
    request.sheets(run.folder, settings)
    run.settings = settings
    run.save()
    return run


def _begin(name: str, medium: Medium | None, request: Calibrate, context: Context) -> tuple[Medium, Run]:
    """Nothing is stored until the settings are known to give a chart."""
    given_up = Run.open_of(medium, "calibration") if medium else None
    earlier = [home.find(request.like)] if request.like else []
    base = earlier[0].settings if earlier else given_up.settings if given_up else medium.settings if medium else {}
    settings = _with_defaults(request.remembered(checked(base, Calibrate, home.home())), context)
    if earlier and request.inks not in (None, "all", base.get("inks")):
        raise InputError(
            f"{earlier[0].name}: is for {base.get('inks')}. Leave out {option('inks')} or {option('like')}."
        )
    if medium is None and not (request.printer or earlier) and (near := home.suggestion(name)):
        raise InputError(f"there is no medium {name!r}. {near} To make a new one, add {option('printer')}.")
    request.sheets(Path(), settings)
    models, patches = [one.model_file for one in earlier], request.patches
    names = [one.name for one in earlier]
    if given_up and not earlier:
        names, models, patches = given_up.earlier, given_up.earlier_models, patches or given_up.patches
    elif not (earlier or patches or (medium and medium.version)) and (others := same_printer(settings)):
        known = ", ".join(one.name for one in others)
        offer = f"This printer has been calibrated for {known}. Start from that, with one strip?"
        if context.ask(Question(offer, True)):
            names, models = [one.name for one in others], [one.model_file for one in others]
    is_new, medium = medium is None, medium or home.create(name)
    run = Run.begin(medium, "calibration", settings, context, patches=patches, earlier=names)
    try:
        run.keep_models(models)
        _chart(medium, run, request, context)
    except BaseException:
        shutil.rmtree(medium.folder if is_new else run.folder)  # nothing was printed or read
        raise
    open_runs = medium.open_runs | {"calibration": run.number}
    return medium.saved(open_runs=open_runs, settings=medium.settings if medium.version else settings), run


def _with_defaults(settings: Settings, context: Context) -> Settings:
    if "inks" not in settings and "printer" in settings:
        offered = (
            [one.inks[0] for one in list_printers() if one.route == settings["printer"] and one.inks]
            if ":" in settings["printer"]
            else []
        )
        settings = settings | {"inks": _InksOrAll().check(offered[0] if offered else "CMYK")}
    if settings.get("inks", "all") == "all":
        return settings
    inks = Inks.parse(settings["inks"])
    if inks.rgb and settings.get("ink_limit") == "auto":
        raise InputError(f"a printer driven as RGB limits its own ink. Leave out {option('ink_limit')}.")
    if "ink_limit" not in settings and not inks.rgb and len(inks) in (3, 4):
        context.note(
            f"The ink limit is {100 * _USUAL_LIMIT:g} %. {option('ink_limit', 'auto')} finds this paper's own."
        )
        return settings | {"ink_limit": _USUAL_LIMIT}
    return settings


def same_printer(settings: Settings) -> list[Medium]:
    """The finished media of this printer and inks, the newest first."""
    found = [
        one
        for one in map(with_state, home.list_media())
        if isinstance(one, Medium) and one.version
        if all(one.settings.get(key) == settings.get(key) for key in ("printer", "inks"))
    ]
    return sorted(found, key=lambda one: one.model_file.stat().st_mtime, reverse=True)[:_MOST_EARLIER]


def _chart(medium: Medium, run: Run, request: Calibrate, context: Context) -> Chart:
    sheets = request.sheets(run.sheet_folder, run.settings)
    model = None if sheets.has_chart else next(iter(run.earlier_models), medium.model_file if medium.version else None)
    try:
        screen = open_model(model).scope.screen if model else {}
    except InputError as error:
        if run.earlier:
            raise
        context.warn("damaged", f"the last version's screen cannot be taken over, so look at the chart's. {error}")
        screen = {}
    if run.seeks_limit:
        return run.chart(sheets, medium, context, screen, kind="limits")
    if run.earlier:
        return run.chart(sheets, medium, context, screen, kind="update", model=model, patches=run.patches or STRIP)
    return run.chart(sheets, medium, context, screen, kind="spread", patches=run.patches or PATCHES)


def _go_on(medium: Medium, run: Run, request: Calibrate, context: Context) -> Result[Medium]:
    chart, sheets = _chart(medium, run, request, context), request.sheets(run.sheet_folder, run.settings)
    going_on = Step("calibrate", (medium.name,))
    holds = f"{counted(len(chart.patches), 'patch')} on {counted(chart.manifest.pages, 'sheet')}"
    context.note(f"{medium.name}: {chart.manifest.kind} chart for {chart.manifest.inks}, {holds}, to {sheets.route}")
    record = run.read(sheets, chart, context, request.dry_run and run.stage != "clean")
    if record is None:
        return Result(
            medium, [f"{medium.name}: its chart is in {chart.folder}. Nothing was printed."], following=going_on
        )
    if record.verdict.failures:
        return _spoiled(medium, run, record.verdict, record.verdict.next_step)
    if not record.verdict:
        return _stopped(medium, unfinished(record, command("calibrate", medium.name)))
    if run.seeks_limit:
        if not _find_limit(run, record, request, context):
            return Result(medium, [f"{medium.name}: its limits sheet is read."], following=going_on)
        return _go_on(medium, run, replace(request, dry_run=request.dry_run or request.one_sheet, redo=()), context)

    context.note("Fitting the model")
    fitted = fit(Fit(measurements=(record,), update=tuple(run.earlier_models)), context)
    if fitted.verdict is not None and not fitted.verdict:
        return _spoiled(medium, run, fitted.verdict)
    update, origin = fitted.figures.get("update"), f"from {counted(fitted.value.scope.patches, 'patch')}"
    if update:
        origin += f" and {run.earlier[update['chosen']]}" if update["old_model_helps"] else ""
        more = command("calibrate", medium.name, new=True, like=medium.name, patches=2 * STRIP)
        run.findings.append(
            f"Further strips would pay: {more}."
            if update["further_strip_pays"]
            else "A further strip would gain little."
        )
    medium = add_version(medium, fitted.value, record, run.settings, origin, context, run)
    return _finished(medium, run.findings)


def _spoiled(medium: Medium, run: Run, verdict: Verdict, *advice: str) -> Result[Medium]:
    """The run stays open, so that nothing is printed again unasked."""
    run.failures = [*verdict.reasons, *advice]
    run.save()
    again, same = command("calibrate", medium.name, again=True), command("calibrate", medium.name)
    remedy = (
        f"If the print is at fault, put that right, and {again} prints anew. Otherwise {same} reads what is in doubt"
    )
    return _stopped(
        medium, replace(verdict, next_step=f"No version was made. {remedy}, or what {option('redo')} names.")
    )


def _stopped(medium: Medium, verdict: Verdict) -> Result[Medium]:
    return Result(medium, [f"{medium.name}: {verdict}"], medium.summary() | verdict.summary(), verdict=verdict)


def _find_limit(run: Run, record: Any, request: Calibrate, context: Context) -> bool:
    """False if it stops for a person to look at the sheet."""
    from station.operations.limits import FindLimits, find_limits, totals

    steps = [round(100 * total) for total in totals(record.patches)]
    if (clean := request.clean) is None:
        if request.one_sheet or request.dry_run:
            return False
        question = (
            "Look at the limits sheet. Which is the last total whose white lines are clean, and whose ink is dry?"
        )
        seen = context.ask(Question(question, None, tuple(steps)))
        clean = seen and seen / 100
    found = find_limits(FindLimits(measurements=record, clean=clean), context)
    for line in found.lines:
        context.note(line)
    run.settings = run.settings | {"ink_limit": found.value.total, "inks": str(record.patches.inks)}
    run.failures = []
    run.findings, run.print_check = [f"The ink limit is {100 * found.value.total:g} %. {found.value.reason}"], None
    run.save()
    return True


def _finished(medium: Medium, findings: Sequence[str] = ()) -> Result[Medium]:
    verdict = medium_verdict(medium)
    first, *rest = version_lines(medium)
    lines = [first, *findings, *rest, str(verdict)]
    return Result(medium, lines, medium.summary() | verdict.summary(), [medium.model_file], verdict)


@operation
def change_settings(request: Calibrate, context: Context) -> Result[Medium]:
    """Of the medium, and of its unfinished runs as far as they have not printed yet."""
    with changing(request.name) as medium:
        settings = MediumRun.remembered(request, medium.settings)
        if settings.get("printer") and settings.get("instrument"):
            request.sheets(medium.folder, settings)
        medium = medium.saved(settings=settings)
        if (run := Run.open_of(medium, "calibration")) and run.has_used_paper:
            _resumed(run, replace(request, printer=None, options=None))
        elif run and not _resumed(run, request):
            medium, run = _begin(medium.name, medium, request, context)
            _go_on(medium, run, replace(request, dry_run=True), context)
        return Result(medium)


@cache
def estimates() -> dict[int, dict[str, str]]:
    """For each thoroughness and instrument, the A4 sheets and the minutes of measuring."""
    found: dict[int, dict[str, str]] = {patches: {} for patches in THOROUGHNESS}
    for name, kind in (INSTRUMENTS | EYE_ONE_FAMILY).items():
        setup, _ = page_setup(MakeChart(kind="spread", instrument=name, strips=bool(kind.strips)), CMYK)
        for patches, by_instrument in found.items():
            each = kind.strips.seconds_per_strip / setup.grid[0] if kind.strips else kind.seconds_per_reading
            minutes = math.ceil(_SETTING_UP + patches * kind.rotations * each / 60)
            by_instrument[name] = f"{counted(setup.pages_for(patches), 'sheet')}, about {minutes} min"
    return found
