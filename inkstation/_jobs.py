"""Running jobs, and writing reports."""

from typing import Any

from inkmodel.models import Model
from inkmodel.storage import PathLike
from inkstation._calling import call, options_of
from station.jobs import run
from station.jobs.plan import Plan
from station.operations import reporting
from station.operations.sources import ModelSource, TableSource
from station.operators.simulated import World


@options_of(run.run)
def run_job(job: PathLike | Plan, *, world: World | None = None, **options: Any) -> dict[str, Any]:
    r"""Run or resume a job file, as `station run` does, and return what its `result.json` holds.

    >>> from pathlib import Path
    >>> _ = Path("job.yaml").write_text(
    ...     "against: my-model.json\nprinter: sim\ninstrument: {name: spectroscan, port: sim}\n"
    ...     "verify: {patches: 10, mean_de94: 3}\noutput: nightly\n"
    ... )
    >>> ink.run_job("job.yaml")["passed"]
    True
    """
    return call(run.run, options, job=job, world=world).figures


@options_of(reporting.report)
def write_report(
    source: "TableSource | Model", output: PathLike, model: ModelSource | None = None, **options: Any
) -> None:
    """Write one HTML page on a session, measurements, a model or a job's folder, as `station report` does.

    `model` is the one to judge a session's readings by; without it one is fitted.

    >>> ink.write_report(session, "report.html", model)
    """
    call(reporting.report, options, source=source, output=output, model=model)
