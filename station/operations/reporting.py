"""Writing a report on a model, measurements, a session, or the folder of a job or demo."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError, first_problem
from inkmodel.files import ReadOptions
from inkmodel.request import FILE, SOURCE, argument, keyword
from inkmodel.spelling import option
from station.context import Context
from station.media.medium import MEASUREMENTS_FILE, Medium
from station.operations.fitting import fit_model
from station.operations.media import medium_verdict
from station.operations.operation import Result, operation
from station.operations.outputs import protect_page
from station.operations.sources import (
    ModelSource,
    ReadsTables,
    TableSource,
    is_model,
    is_path,
    kind_of,
    medium_named,
    open_model,
    open_session,
    open_table,
)
from station.report import Subject, write_report
from station.result_file import FILE_NAME as RESULT_FILE
from station.result_file import HISTORY_FILE, model_versions, read_history, read_result
from station.session.record import Record


class Report(ReadsTables):
    source: "TableSource | ModelSource" = argument()
    output: Path = keyword(FILE, "The HTML file.", required=True)
    model: ModelSource | None = keyword(SOURCE, "The model to judge the readings by.  [default: fit one]")


@operation
def report(request: Report, context: Context) -> Result[Subject]:
    protect_page(request.output, request.source, request.model)
    subject = open_subject(request.source, request.model, context, request.read_options)
    context.raise_concerns(subject.concerns)
    write_report(subject, request.output)
    return Result(subject, [str(request.output)], files=[request.output])


def open_subject(source: Any, judge: Any, context: Context, options: ReadOptions | None = None) -> Subject:
    """Readings with no model to `judge` them by get one fitted."""
    model, kind = None if judge is None else open_model(judge), kind_of(source) if is_path(source) else None
    if (medium := medium_named(source)) and model is None:
        return of_medium(medium, context)
    if is_model(source):
        if model is not None:
            remedy = f"Leave out {option('model')}, or give measurements to judge it by."
            raise InputError(f"{source if kind else 'the source'}: is a model itself. {remedy}")
        model = open_model(source)
        return Subject(Path(source).name if kind else model.name, model)
    if kind in ("job", "folder", "pages"):
        subject = _of_job(Path(source))
        if model is not None:  # the job's verdict was on its own model, but why it failed still matters
            failed = subject.result if subject.result and not subject.result["passed"] else None
            return replace(subject, model=model, result=failed)
    elif kind == "session" or isinstance(source, Record):
        record = open_session(source)
        subject = Subject(Path(record.patches.source).resolve().name, model, record)
    else:
        table = open_table(source, context, options)
        table.held_out()  # refuses what is not readings of a print
        subject = Subject(Path(table.source).name, model, table=table)
    if subject.model is not None or subject.measurements is None:
        return subject
    try:
        return replace(
            subject, model=fit_model(subject.measurements), fitted=True, remark="The model was fitted for this report."
        )
    except InputError as error:
        return replace(subject, remark=f"No model could be fitted: {error}")


def of_medium(medium: Medium, context: Context) -> Subject:
    """The version in use, judged by its last check."""
    model, version = open_model(medium), medium.in_use
    session = medium.run_folder(version.run or 0) / "session"
    record = open_session(session) if kind_of(session) == "session" else None
    table = open_table(path, context) if not record and (path := medium.file(MEASUREMENTS_FILE)).exists() else None
    title, verdict = f"{medium.name}, version {medium.version}", medium_verdict(medium)
    return Subject(title, model, record, table=table, checks=medium.checks, judgement=verdict, fitted=True)


def _of_job(path: Path) -> Subject:
    result = _result(path) if (path / RESULT_FILE).exists() else None
    is_one_run = not result or (path / "session").is_dir() or result.get("run") == path.resolve().name
    folder = path / Path(str(result.get("run", ""))).name if result and not is_one_run else path
    record = open_session(folder / "session") if kind_of(folder / "session") == "session" else None
    if not (record or result):
        raise InputError(f"{path}: has no readings. Name a session, a model file, or the output folder of a job.")
    # The result names its history from the job's output folder, which is above a nightly run's.
    output = folder.resolve().parent if result and "run" in result else path
    history = read_history(output / str(result.get("history", HISTORY_FILE))) if result else []
    model = open_model(folder / "model.json") if (folder / "model.json").exists() else None
    return Subject(
        str(result["name"]) if result else path.resolve().name,
        model,
        record,
        result,
        history=history,
        versions=model_versions(output, history),
    )


def _result(folder: Path) -> dict[str, Any]:
    result = read_result(folder)
    try:
        return result | {
            "name": result["name"],
            "passed": bool(result["passed"]),
            "failures": list(map(str, result["failures"])),
            "tolerance": {str(key): float(limit) for key, limit in result.get("tolerance", {}).items()},
            "concerns": [
                {"kind": str(one["kind"]), "message": str(one["message"]), "serious": bool(one["serious"])}
                for one in result.get("concerns", [])
            ],
        }
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{folder / RESULT_FILE}: damaged ({first_problem(error)}). Run the job again.") from error
