"""The runs of a verify-only job: each has a folder named by its time."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from inkmodel.concerns import Concern
from inkmodel.errors import InputError
from inkmodel.models import save_model
from station import result_file
from station.clock import Clock, duration, timestamp
from station.context import Context
from station.jobs.output_folder import UPDATED_MODEL_FILE, write_own
from station.jobs.plan import Plan
from station.jobs.result import reading_failures
from station.operations.fitting import Fit, fit
from station.session.record import Record


def tonights_folder(plan: Plan, clock: Clock, context: Context, last_error: str = "") -> Path:
    """The unfinished run, unless it is too old to resume. Else a new one."""
    runs = plan.earlier_runs()
    if runs and not (runs[-1] / result_file.FILE_NAME).exists():
        age = clock.now() - result_file.run_time(runs[-1].name).timestamp()
        if max(age, 0) < plan.job.give_up_after:
            return runs[-1]
        _give_up(plan, runs[-1], age, last_error)
        context.note(f"Run {runs[-1].name} is still unfinished after {duration(age)}, and is given up. Printing anew.")
    name = timestamp(clock.now()).removesuffix("+00:00").replace(":", "") + "Z"
    return plan.output / (f"{name}-{len(runs):04}" if (plan.output / name).exists() else name)


def update_model(
    plan: Plan, run: Path, record: Record, concerns: Sequence[Concern], context: Context
) -> result_file.Result:
    """Bring the model up to date with a failed check's readings, unless a fault may be why it failed."""
    assert plan.stored
    path, reasons = run / UPDATED_MODEL_FILE, [one.message for one in concerns if one.serious]
    reasons += reading_failures(record)
    if path.resolve() == (plan.folder / str(plan.job.against)).resolve():
        reasons.append(f"{path} is the model that was checked")
    if not reasons:
        try:
            model = fit(Fit(measurements=(record,), update=(plan.stored,)), context).value
            reasons = [one.message for one in model.concerns if one.serious]
        except InputError as error:
            reasons = [str(error)]
    if reasons:
        context.note(f"No updated model is written: {reasons[0]}")
        return {"updated_model": None, "not_updated": reasons[0]}
    write_own(path, partial(save_model, model))
    for line in [
        f"{path}: the model, updated with these readings. To use it, name it under `against`.",
        *model.describe(),
    ]:
        context.note(line)
    return {"updated_model": f"{run.name}/{path.name}", **model.findings()}


def _give_up(plan: Plan, run: Path, age: float, last_error: str) -> None:
    """Its readings stay where they are."""
    result = {
        "name": plan.name,
        "passed": False,
        "failures": [
            f"the run was given up, as it was still unfinished after {duration(age)}",
            *filter(None, [last_error]),
        ],
        "given_up": True,
        "simulated": plan.route == "sim",
        "finished": None,
        "run": run.name,
    }
    result_file.append_history(plan.history, run.name, result)
    result_file.write_result(run, result)
