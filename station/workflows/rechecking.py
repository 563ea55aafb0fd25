"""Rechecking a medium from one strip, and bringing it up to date."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from charts.kinds.verify import verify
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.models import Model
from inkmodel.models.update import UpdateModel
from inkmodel.models.update.account import Change
from inkmodel.request import SWITCH, keyword
from inkmodel.spelling import Step, command, option
from inkmodel.table import Table, mixture_keys
from inkmodel.verdict import Verdict
from station.clock import duration, seconds_of
from station.context import Context
from station.media.medium import DRIFT_LIMIT, MEASUREMENTS_FILE, Check, Medium
from station.operations.fitting import Fit, fit
from station.operations.media import NamesMedium, changing
from station.operations.operation import Result, counted, marked, operation
from station.operations.sources import open_model, open_table
from station.printing.routes import CHANGED, driver_changes
from station.session.record import Record
from station.workflows.calibration import STRIP, Calibrate
from station.workflows.runs import Run, now, unfinished
from station.workflows.settings import MediumRun, Settings, checked
from station.workflows.sheets import Sheets
from station.workflows.versions import add_version, version_lines

_MIXES = 400  # over which the error is estimated
_FEWEST_MIXES = 8
_USUAL_ERROR = 0.6  # ΔE94
_NEAR = 0.15  # of each ink
_MOVED = "Colours have moved."
_STALE = 2 * 86400  # seconds


class Recheck(MediumRun):
    """The exit status is 1 if colours have moved, unless an update then makes a new version."""

    update: bool = keyword(SWITCH, "If colours have moved, make a new version from these readings.")


@dataclass(frozen=True)
class Rechecked:
    """The errors are the checked model's, estimated over the gamut. They are None if no strip was read to its end."""

    medium: Medium  # as it stands afterwards
    verdict: Verdict  # of the check itself
    mean_de94: float | None = None
    max_de94: float | None = None
    updated: bool = False

    @property
    def passed(self) -> bool:
        return bool(self.verdict)

    @property
    def version(self) -> int | None:
        return self.medium.version

    def __repr__(self) -> str:
        error = "" if self.mean_de94 is None else f", {self.mean_de94:.2f} ΔE94"
        return f"<Recheck of {self.medium.name!r}: {self.verdict.outcome}{error}, version {self.version}>"

    def __bool__(self) -> bool:
        return self.passed


@operation
def recheck(request: Recheck, context: Context) -> Result[Rechecked]:
    with changing(request.name) as medium:
        model, settings = open_model(medium.model_file), checked(medium.settings, Calibrate, medium.folder)
        settings = request.remembered(settings)
        kept = _kept(medium, settings)
        if request.from_ is not None:
            table = open_table(request.from_, context, request.read_options)
            if lacking := _too_few(table, model):
                return _result(Rechecked(medium, Verdict((), (lacking,), "Give the readings of a whole strip.")))
            from_file = _updated(model, table, context)
            taken = Run.begin(medium, "recheck", settings, context, version=medium.version, driver=medium.in_use.driver)
            write_table(table, taken.folder / MEASUREMENTS_FILE)
            return _judge(medium.saved(settings=kept), taken, model, from_file, table, request.update, context)

        run = None if request.again else Run.open_of(medium, "recheck")
        if run and run.version != medium.version:
            context.note(f"The unfinished strip was for version {run.version}, and is given up. Its readings stay.")
            run = None
        if run and run.has_used_paper:
            run.settings = settings | {key: run.settings[key] for key in ("printer", "options") if key in run.settings}
            if (age := seconds_of(now(context)) - seconds_of(run.time)) > _STALE:
                context.warn(
                    "stale",
                    f"this strip was printed {duration(age)} ago. To check today's print, add {option('again')}.",
                )
        elif not run or run.settings != settings:
            request.sheets(medium.folder, settings)
            run = Run.begin(medium, "recheck", settings, context, version=medium.version)
        assert run is not None
        sheets = request.sheets(run.folder, run.settings)
        patches = max(STRIP, 2 * len(model.scope.inks) + 7)
        chart = run.chart(
            sheets,
            medium,
            context,
            model.scope.screen,
            kind="update",
            model=model,
            patches=patches,
            inks=model.scope.inks,
        )
        medium = medium.saved(settings=kept, open_runs=medium.open_runs | {"recheck": run.number})
        if not sheets.prints():
            run.findings = driver_changes(medium.in_use.driver, sheets.route, run.settings.get("options"))
        context.warn("driver", *(line for line in run.findings if line.startswith(CHANGED)))
        if (record := run.read(sheets, chart, context, request.dry_run)) is None:
            lines = [f"{medium.name}: its strip is in {chart.folder}. Nothing was printed."]
            found = Rechecked(medium, Verdict((), ("Nothing was printed.",)))
            return Result(found, lines, _result(found).figures, following=Step("recheck", (medium.name,)))
        updated = _updated(model, record, context) if record.verdict or _is_spoiled(record) else None
        # A fault of the print ends the recheck. One of the instrument leaves the strip to be read again.
        if updated is None or not (record.verdict or _lacks_ink(record, updated)):
            return _result(Rechecked(medium, unfinished(record, command("recheck", medium.name))))
        return _judge(medium, run, model, updated, record, request.update, context)


def _kept(medium: Medium, settings: Settings) -> Settings:
    """The driver's options are those of the print that made the version, until an update makes another."""
    if settings.get("printer") == "sim" != medium.settings.get("printer", "sim"):
        return medium.settings  # a trial, after which the real printer is wanted again
    if medium.in_use.run is None or settings.get("printer") != medium.settings.get("printer"):
        return settings
    printed = {key: value for key, value in medium.settings.items() if key == "options"}
    return {key: value for key, value in settings.items() if key != "options"} | printed


def _lacks_ink(record: Record, updated: Model) -> bool:
    is_seen = any("ink" in one.failed for one in record.counted())
    return is_seen or any(one.kind == "missing-ink" for one in updated.concerns)


def _is_spoiled(record: Record) -> bool:
    return bool(record.verdict.failures) and record.complete == len(record.patches)


@operation
def update(request: NamesMedium, context: Context) -> Result[Medium]:
    with changing(request.name) as medium:
        check = medium.checks[-1] if medium.checks else None
        if check is None or check.version != medium.version:
            remedy = f"{command('recheck', medium.name, update=True)} reads a strip."
            raise InputError(f"{medium.name}: the last check was not of the version in use. {remedy}")
        if check.fault:
            raise InputError(f"{medium.name}: its last check cannot become a version. {check.fault}")
        run = Run.load(medium, check.run)
        readings = Sheets(run.folder).record() or open_table(run.readings, context)
        medium = _add(medium, run, _updated(open_model(medium.model_file), readings, context), readings, context)
        return Result(medium, version_lines(medium), medium.summary(), [medium.model_file])


def estimated_errors(old: Model, updated: UpdateModel) -> tuple[float, float]:
    """The old model's mean and largest ΔE94 over the gamut, on the print that it was updated with.

    A strip's own mean is heavy in solids. The update spreads what the strip shows over the mixes of a verify chart,
    which are even in colour. The old model's own error, which no strip can see, adds to that in quadrature.
    """
    inks = old.scope.inks
    mixes = verify(inks, updated.scope.ink_limit, patches=_MIXES if len(inks) > 1 else 20).coverages
    moves = de94(updated.predict_lab(mixes), old.predict_lab(mixes))
    errors = np.hypot(moves, _own_error(old, updated))
    return float(errors.mean()), max(float(errors.max()), updated.account.old_max_de94 if updated.account else 0)


def _own_error(old: Model, updated: UpdateModel) -> float:
    """A profile or a published model states none. What the update leaves unexplained stands in for it.

    That grows with the drift, which must not raise its own limit, so it counts only up to a usual model's error.
    """
    return old.cross_validated_de94 or min(updated.cross_validated_de94 or 0, _USUAL_ERROR)


def _changes(updated: UpdateModel, readings: Record | Table) -> list[Change]:
    """Of the paper and each ink. Our strips have them all, but somebody else's readings may not."""
    assert updated.account
    inks, table = updated.scope.inks, readings.measurements() if isinstance(readings, Record) else readings
    read = inks.amounts(table.require_coverages(inks))
    spoken_of = np.vstack([np.zeros(len(inks)), np.diag([one.amount for one in updated.account.inks])])
    is_read = np.abs(read - spoken_of[:, None]).max(axis=2).min(axis=1) <= _NEAR
    return [replace(one, is_guess=not near) for one, near in zip(updated.account.changes(), is_read, strict=True)]


def _updated(model: Model, readings: Record | Table, context: Context) -> UpdateModel:
    updated = fit(Fit(measurements=(readings,), update=(model,)), context).value
    assert isinstance(updated, UpdateModel)
    return updated


def _too_few(table: Table, model: Model) -> str:
    table.require_print()
    inks = model.scope.inks
    amounts = inks.amounts(table.require_coverages(inks))[np.isfinite(table.known_lab[:, 0])]
    if (count := len(np.unique(mixture_keys(amounts)))) < min(_FEWEST_MIXES, 3 * len(inks)):
        return f"{table.source} has only {counted(count, 'patch')}, too few to judge a medium by."
    unused = [name for name, most in zip(inks.names, amounts.max(axis=0), strict=True) if most < 0.3]
    return f"{table.source} hardly uses {', '.join(unused)}." if unused else ""


def _judge(
    medium: Medium,
    run: Run,
    model: Model,
    updated: UpdateModel,
    readings: Record | Table,
    updates: bool,
    context: Context,
) -> Result[Rechecked]:
    assert run.version
    scope, (mean, worst) = updated.scope, estimated_errors(model, updated)
    own, allowed = _own_error(model, updated), run.settings.get("drift_limit", DRIFT_LIMIT)
    limit, faults = own + allowed, tuple(one.message for one in updated.concerns if one.serious)
    basis = f"{limit:.2f}: the model's own error of {own:.2f}, plus {allowed:g} for drift"
    figure = (
        f"Over the gamut the model is off by about {mean:.2f} ΔE94, and {worst:.1f} at worst. The limit is {basis}."
    )
    changes = [line for line in run.findings[:1] if line.startswith(CHANGED)]
    if faults:
        verdict = Verdict(faults, (), "Put that right, and recheck. These readings cannot become a version.")
    elif mean > limit:
        remedy = "Set the queue back and recheck, or" if changes else "Check the paper and the inks. If they are right,"
        cause = _MOVED if model.cross_validated_de94 else "Colours have moved, or this model never fitted them well."
        verdict = Verdict((cause,), (), f"{remedy} update from this strip: {command('media', 'update', medium.name)}.")
    else:
        verdict = Verdict(next_step="Nothing needs doing.")
    moved = [] if faults else _changes(updated, readings)
    run.findings, run.changes = [*changes, *([] if faults else [figure])], list(map(asdict, moved))
    run.findings += [f"Patch {one} was left out as a misreading, {one.de94:.1f} ΔE94 off." for one in updated.suspects]
    run.save()
    check = Check(
        now(context),
        run.version,
        round(mean, 3),
        round(worst, 3),
        round(limit, 3),
        bool(verdict),
        run.number,
        next(iter(faults), ""),
    )
    medium.add_check(check)
    if scope.simulated and not model.scope.simulated:
        context.warn(
            "simulated", f"these readings are simulated, and say nothing of {medium.name}. Recheck it on paper."
        )
    found = Rechecked(medium, verdict, check.mean_de94, check.max_de94, updates and not verdict and not faults)
    lines = [f"{medium.name}, version {run.version}, from {counted(scope.patches, 'patch')}{marked(scope.simulated)}"]
    lines += [*run.findings, *map(str, moved)]
    details = {"check": asdict(check), "findings": run.findings, "changes": run.changes}
    if found.updated:
        medium = _add(medium, run, updated, readings, context)
        found = replace(found, medium=medium, verdict=replace(verdict, next_step="Print with the new profile."))
        lines += ["Colours have moved, so the medium was updated.", *version_lines(medium)]
        return Result(found, lines, _result(found).figures | details, verdict=Verdict())
    still_open = {purpose: number for purpose, number in medium.open_runs.items() if number != run.number}
    result = _result(replace(found, medium=medium.saved(open_runs=still_open)), lines)
    return replace(result, figures=result.figures | details)


def _add(medium: Medium, run: Run, updated: Model, readings: Record | Table, context: Context) -> Medium:
    if faults := [one.message for one in updated.concerns if one.serious]:
        raise InputError(f"{medium.name}: these readings cannot become a version. {faults[0]}")
    origin = f"version {run.version} updated with {counted(updated.scope.patches, 'patch')}"
    return add_version(medium, updated, readings, medium.settings, origin, context, run)


def _result(found: Rechecked, lines: list[str] | None = None) -> Result[Rechecked]:
    figures = {
        "version": found.version,
        "mean_de94": found.mean_de94,
        "max_de94": found.max_de94,
        "updated": found.updated,
    }
    return Result(found, [*(lines or ()), str(found.verdict)], found.verdict.summary() | figures, verdict=found.verdict)
