"""Running a job. Each step finds what an earlier try left on disk and goes on from there."""

import os
import subprocess
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from charts.chart import Chart
from charts.layout import edition
from drivers.errors import DeviceError
from inkmodel.errors import InputError
from inkmodel.models import save_model
from inkmodel.request import SWITCH, Request, argument, keyword
from inkmodel.scoring import score
from inkmodel.spelling import Step, spelled, spelling_in_use
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkmodel.verdict import Verdict
from station import result_file
from station.clock import timestamp
from station.connection import SIMULATED_PORT
from station.context import Context
from station.jobs import nightly
from station.jobs import result as results
from station.jobs.output_folder import (
    MODEL_FILE,
    REPORT_FILE,
    VERIFICATION_FILE,
    clear_result,
    require_own_files,
    write_own,
)
from station.jobs.plan import Keys, Plan, plan_job, stated_output
from station.operations.fitting import Fit, fit
from station.operations.operation import Result, marked, operation
from station.operations.predicting import Check, check
from station.operations.sources import is_path
from station.operations.verifying import Verify, verify
from station.operators.automatic import AutomaticOperator
from station.printing.prints import last_print
from station.printing.routes import canonical
from station.report import Subject, write_report
from station.report.verification import write_verification
from station.result_file import model_versions
from station.session.checks.drying import Drying
from station.session.journal import Journal
from station.session.record import Record
from station.workflows.sheets import Sheets, world_for


class RunJob(Request):
    """The same command again resumes."""

    job: PathLike | Plan = argument()
    dry_run: bool = keyword(SWITCH, "Check the job, and say its pages, patches and time.")


@operation
def run(request: RunJob, context: Context) -> Result[Plan]:
    """Chart, print, dry, measure, fit, verify and report. The figures are what `result.json` holds."""
    plan = request.job if isinstance(request.job, Plan) else _plan(request.job, clears=not request.dry_run)
    if request.dry_run:
        return Result(plan, plan.describe(), {"plan": plan.describe()}, following=Step("run", (request.job,)))
    world = context.world or world_for(plan.route == "sim")
    with Journal(plan.output / ".lock"), spelled(Keys(spelling_in_use())):
        last_error = _last_error(plan.output)
        clear_result(plan.output)
        try:
            result = _run(plan, replace(context, world=world), last_error)
        except (InputError, DeviceError) as error:
            with suppress(InputError):
                history = {"history": _from(plan.output, plan.history)} if plan.stored else {}
                _write_failure(plan.output, plan.name, error, history)
            raise
    verdict, report = results.verdict_in(result), plan.output / result.get("run", "") / REPORT_FILE
    word = "passed" if result["tolerance"] or "verification" in result else "done"
    word = word if verdict else f"{verdict.outcome.upper()}: {'; '.join(one.rstrip('.') for one in verdict.reasons)}"
    lines = [f"{plan.name}: {word}{marked(result['simulated'])}"]
    if errors := result.get("de94"):
        figures = "mean {mean:.2f}, 95 % {p95:.2f}, max {max:.2f}".format(**errors)
        lines.append(f"ΔE94 on {result['patches']} held-out patches: {figures}")
    lines += filter(None, [result.get("verification", {}).get("verdict"), verdict.next_step, f"Report: {report}"])
    return Result(plan, lines, result, [report], verdict)


def _plan(path: PathLike, clears: bool) -> Plan:
    """An error in the file `clears` the last run's result too, if `output` can be read at all."""
    if not is_path(path):
        raise InputError(f"a job is needed here, not a {type(path).__name__}. Give its path.")
    try:
        return plan_job(path)
    except (InputError, DeviceError) as error:
        output = stated_output(path) if clears else None
        if output and (output / result_file.FILE_NAME).exists():
            with suppress(InputError, OSError):
                clear_result(output)
                _write_failure(output, Path(path).stem, error, {})
        raise


def _write_failure(folder: Path, name: str, error: Exception, more: result_file.Result) -> None:
    failure = {"name": name, "passed": False, "failures": [str(error)], "finished": None}
    result_file.write_result(folder, failure | more)


def _last_error(folder: Path) -> str:
    with suppress(InputError, LookupError, TypeError):
        result = result_file.read_result(folder)
        return "" if result["finished"] else str(result["failures"][0])
    return ""


def _run(plan: Plan, context: Context, last_error: str) -> result_file.Result:
    clock = context.world.clock
    if plan.stored:
        result_file.read_history(plan.history)
    folder = nightly.tonights_folder(plan, clock, context, last_error) if plan.stored else plan.output
    require_own_files(folder)
    for line in plan.describe():
        context.note(line)
    record = _print_and_read(plan, edition(plan.chart, folder.name) if plan.stored else plan.chart, folder, context)

    measurements, model = record.measurements(), plan.stored
    if model is None:
        context.note(f"Fitting {plan.model}")
        model = fit(Fit(measurements=(measurements,), model=plan.model, **plan.model_options), context).value
        for line in model.describe() if plan.job.update else ():
            context.note(line)
    write_own(folder / MODEL_FILE, partial(save_model, model))  # for a nightly check, a copy of the model verified
    errors, concerns = None, model.concerns
    if plan.stored:
        errors = check(Check(model=model, measurements=measurements), context).value
        concerns = errors.concerns
    elif measurements.has_role("verify").any():
        errors = score(model, measurements)
    result = {"name": plan.name, **results.judge(record, errors, plan.job.verify, concerns), "model": model.name}
    result |= {"chart": record.chart, "finished": timestamp(clock.now())}
    if plan.tolerances:
        substrate = bool(plan.job.verify and plan.job.verify.substrate)
        asked = Verify(measurements=measurements, aim=plan.reference, tolerances=plan.tolerances, substrate=substrate)
        found = verify(asked, context).value
        write_own(folder / VERIFICATION_FILE, partial(write_verification, found))
        verdict = Verdict.of_all([results.verdict_in(result), found.judgement])
        result |= results.verdict_fields(verdict) | {"verification": found.summary()}
    if not plan.stored:
        result |= model.findings()
    elif plan.job.update and not result["passed"]:
        result |= nightly.update_model(plan, folder, record, concerns, context)
    history = []
    if plan.stored:
        result |= {"run": folder.name, "history": _from(plan.output, plan.history)}
        result_file.append_history(plan.history, folder.name, result)
        history = result_file.read_history(plan.history)
    aim = plan.reference.held_out().lab if isinstance(plan.reference, Table) else None
    subject = Subject(
        plan.name, model, record, result, history=history, aim=aim, versions=model_versions(plan.output, history)
    )
    write_own(folder / REPORT_FILE, partial(write_report, subject))
    if plan.stored:
        result_file.write_result(plan.output, result)
    result_file.write_result(folder, result)  # last: it marks a verify-only run as finished
    return result


def _from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return str(path.resolve())


def _print_and_read(plan: Plan, wanted: Chart, folder: Path, context: Context) -> Record:
    job, drying, anew = plan.job, plan.job.drying, "Give it a new `output`."
    settings = {
        "feeder": partial(_feed, plan, wanted) if job.sheets.command else None,
        "drying": Drying(drying.until_stable, drying.every, drying.at_most) if drying.until_stable else None,
    }
    reading = {
        "instrument": plan.instrument.name,
        "port": plan.port,
        "rotations": plan.rotations,
        "wait": job.sheets.wait,
    }
    printing, remedy = {"options": job.options, "force": job.force}, "Move it away, or give the job a new `output`."
    sheets = Sheets(folder, plan.route, printing, drying.wait, reading | plan.options | {"others": settings}, remedy)
    chart, record = sheets.chart(lambda: wanted, context), sheets.record()
    if chart.manifest.identity != wanted.manifest.identity:
        raise InputError(f"{chart.folder}: holds another chart, so the job has changed since it ran. {anew}")
    if ((printed := last_print(chart)) and canonical(printed.route) != plan.route) or (
        record and record.readings and record.simulated and plan.port != SIMULATED_PORT
    ):
        raise InputError(f"{folder}: was made with another printer or port than the job has now. {anew}")
    with closing(AutomaticOperator(brief=True, announce=not plan.instrument.host_triggered)) as nobody:
        return sheets.print_and_read(chart, replace(context, operator=nobody), tries_instrument=True)


def _feed(plan: Plan, chart: Chart, page: int) -> None:
    """Run the job's own command, with no shell. What it needs to know is in its environment."""
    command, limit = plan.job.sheets.command or [], max(plan.job.sheets.wait, 60)
    facts = {"STATION_JOB": plan.name, "STATION_CHART": chart.manifest.identity, "STATION_PAGE": str(page)}
    try:
        done = subprocess.run(
            command, cwd=plan.folder, env=os.environ | facts, stdin=subprocess.DEVNULL, stdout=2, timeout=limit
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise DeviceError(
            f"{command[0]} did not lay page {page} ({error}). Check it, and run the job again."
        ) from error
    if done.returncode:
        raise DeviceError(
            f"{command[0]} ended with status {done.returncode} on page {page}. Check it, and run the job again."
        )
