"""Loading the model, session and job result that a report describes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.concerns import Concern, concerns_against
from inkmodel.errors import InputError, first_problem
from inkmodel.files import ReadOptions
from inkmodel.models import Model, Scope, fit, is_model_file, load_model
from inkmodel.scoring import Score, score
from inkmodel.spelling import command
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkmodel.verdict import Verdict
from station.result_file import HISTORY_FILE, read_history, read_result
from station.session.journal import FILE_NAME as JOURNAL_FILE
from station.session.record import Record, read_session
from station.steps.fitting import fit_model
from station.steps.sources import load_measurements

FITTED_HERE = "The model was fitted for this report."  # as a `remark`, it saves fitting again to find that out
PLAIN = 3.0  # a ΔE94 that is plain to see


@dataclass(frozen=True)
class Subject:
    """Any of a model, a session or table, and a job's result.

    `remark` says where the model came from, or why there is none. `history` is a nightly check's rows.
    """

    title: str
    model: Model | None = None
    record: Record | None = None
    result: dict[str, Any] | None = None
    remark: str = ""
    table: Table | None = None  # measurements that have no session
    history: Sequence[Sequence[str]] = ()
    aim: Floats | None = None  # the Lab of a reference's patches

    @cached_property
    def measurements(self) -> Table | None:
        return self.record.measurements() if self.record and self.record.by_row else self.table

    @cached_property
    def is_training(self) -> bool:
        """Whether the model was fitted to these very readings.

        Another print can have the same name, date and mixes. Only the readings themselves fit to the same model again.
        """
        table, model = self.measurements, self.model
        if model is None or table is None or self.remark == FITTED_HERE:
            return self.remark == FITTED_HERE
        ours, theirs = Scope.of(table.training()), model.scope
        if (ours.inks, ours.patches, ours.mixtures) != (theirs.inks, theirs.patches, theirs.mixtures):
            return False
        try:
            again = fit(table, model.name)
        except InputError:  # it took more than readings, such as an earlier model
            return False
        coverages = table.require_coverages()
        same = np.allclose(again.predict_lab(coverages), model.predict_lab(coverages), rtol=0, atol=0.02)
        return same and list(map(str, again.suspects)) == list(map(str, model.suspects))

    @cached_property
    def score(self) -> Score | None:
        """As `station check` scores them. None for the model's own readings, unless some were held out."""
        table, model = self.measurements, self.model
        if model is None or table is None or not len(table.held_out()):
            return None
        return score(model, table) if table.has_role("verify").any() or not self.is_training else None

    @cached_property
    def concerns(self) -> tuple[Concern, ...]:
        """A job's; or the model's, if it has no readings but its own; or else those of `station check`."""
        table, model = self.measurements, self.model
        if self.result and "concerns" in self.result:
            return tuple(Concern(one["kind"], one["message"], one["serious"]) for one in self.result["concerns"])
        if model is None or table is None or self.is_training:
            return model.concerns if model else ()
        found = [*(one for one in model.concerns if one.serious), *concerns_against(model, table)]
        return tuple({one.message: one for one in found}.values())

    @cached_property
    def verdict(self) -> Verdict:
        """A serious concern fails. Only a job that set a limit can pass: nothing else says what is good enough."""
        result, verdicts = self.result or {}, []
        if serious := tuple(one.message for one in self.concerns if one.serious):
            verdicts.append(Verdict(serious, (), "Put that right first. Do not make a profile from these readings."))
        aim = result.get("verification", {})
        step = str(result.get("next_step") or aim.get("next_step") or "")
        if result and not result["passed"]:
            said = map(str, result.get("reasons") or result.get("failures") or ["The job gave no reason"])
            reasons = tuple(one if one in serious else f"{one[:1].upper()}{one[1:].rstrip('.')}." for one in said)
            failures, missing = ((), reasons) if result.get("outcome") == "incomplete" else (reasons, ())
            verdicts.append(Verdict(failures, missing, step or "Put that right, and run the job again."))
        elif aim.get("outcome") == "incomplete":
            verdicts.append(Verdict((), tuple(aim["reasons"]), step))
        elif result.get("tolerance") or aim:
            verdicts.append(Verdict(next_step=step or "Nothing needs doing. Check again when ink or paper changes."))
        elif not serious:
            verdicts.append(
                Verdict((), ("No tolerance was set, so this is neither a pass nor a failure.",), self._step)
            )
        return Verdict.of_all(verdicts)

    @property
    def _step(self) -> str:
        """What to do next, where there is no tolerance to go by."""
        if self.model is None:
            return f"Measure a chart that a model can be fitted to, such as {command('chart', 'spread')}."
        if self.score is None or (self.score.seen == len(self.score.measured) and self.score.de94.mean() < PLAIN):
            return f"Test the model on new patches: print and measure {command('chart', 'verify')}."
        if self.score.de94.mean() < PLAIN:
            return f"If that is close enough, use the model: {command('profile')} makes its ICC profile."
        return "Check the paper and the print settings. If they are right, fit the model to more or newer readings."

    @property
    def simulated(self) -> bool:
        sources = (self.record, self.table, self.model.scope if self.model else None)
        return any(source.simulated for source in sources if source is not None)


def load_subject(
    source: PathLike | Record | Table | Model,
    model_file: PathLike | Model | None = None,
    read_options: ReadOptions | None = None,
) -> Subject:
    """From a model, measurements, a session, or the folder of a job or demo. Readings with no model get one fitted."""
    model = model_file if model_file is None or isinstance(model_file, Model) else load_model(model_file)
    if isinstance(source, Model):
        return Subject(source.name, source)
    if isinstance(source, Record):
        return _with_model(Subject(Path(source.patches.source).name, model, source))
    if isinstance(source, Table):
        source.held_out()  # refuses what is not readings of a print
        return _with_model(Subject(Path(source.source).name, model, table=source))
    path = Path(source)
    if is_model_file(path):
        if model is not None:
            raise InputError(f"{path}: is a model itself. Leave out --model, or give measurements to judge it by.")
        return Subject(path.name, load_model(path))
    if not path.is_dir():
        return load_subject(load_measurements(path, read_options), model)
    if (path / JOURNAL_FILE).exists():
        return _with_model(Subject(path.resolve().name, model, read_session(path)))

    result = _result(path) if (path / "result.json").exists() else None
    folder = path / Path(str(result.get("run", ""))).name if result else path
    if result and (path / "session").is_dir():  # one run of a nightly check
        folder = path
    if not (folder / "session" / JOURNAL_FILE).exists():
        raise InputError(f"{path}: has no readings. Name a session, a model file, or the output folder of a job.")
    record, title = read_session(folder / "session"), str(result["name"]) if result else path.resolve().name
    if model is not None:
        return Subject(title, model, record)
    model = load_model(folder / "model.json") if (folder / "model.json").exists() else None
    return _with_model(Subject(title, model, record, result, history=_history(folder, result)))


def _with_model(subject: Subject) -> Subject:
    if subject.model is not None:
        return subject
    try:
        table = subject.record.measurements() if subject.record else subject.table
        assert table is not None
        return replace(subject, model=fit_model(table), remark="The model was fitted for this report.")
    except InputError as error:
        return replace(subject, remark=f"No model could be fitted: {error}")


def _history(run: Path, result: dict[str, Any] | None) -> list[list[str]]:
    """The result names its history from the job's output folder, which is above its run's."""
    if not result or "run" not in result:
        return []
    return read_history(run.resolve().parent / str(result.get("history", HISTORY_FILE)))


def _result(folder: Path) -> dict[str, Any]:
    result = read_result(folder)
    try:
        tolerance = {str(key): float(limit) for key, limit in result.get("tolerance", {}).items()}
        return result | {
            "name": result["name"],
            "passed": bool(result["passed"]),
            "failures": list(map(str, result["failures"])),
            "tolerance": tolerance,
            "concerns": [
                {"kind": str(one["kind"]), "message": str(one["message"]), "serious": bool(one["serious"])}
                for one in result.get("concerns", [])
            ],
        }
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{folder / 'result.json'}: damaged ({first_problem(error)}). Run the job again.") from error
