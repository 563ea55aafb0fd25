"""Checking a job file and making its plan, so that mistakes are found before anything is printed."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from charts.chart import Chart
from charts.manifest import FILE_NAME as MANIFEST_FILE
from charts.manifest import read_manifest
from drivers.registry import InstrumentKind, instrument_kind
from inkmodel.colour.nominal_colours import nominal_srgb
from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.models import DEFAULT_MODEL, Model, model_class
from inkmodel.models.registry import UPDATE
from inkmodel.spelling import Spelling, Step, option, options_named_in, spelled
from inkmodel.storage import PathLike
from inkmodel.table import Table
from inkmodel.verification import Tolerances
from station.clock import duration
from station.connection import SIMULATED_PORT
from station.context import Context
from station.jobs.output_folder import OWN_FILES
from station.jobs.schema import Job, VerifySection, in_library_units, parse_job
from station.media import home
from station.media.medium import Medium
from station.operations.charting import ChartOptions, MakeChart, make_chart
from station.operations.fitting import ModelOptions, fit_model
from station.operations.sources import open_model, open_model_or_table, open_reference
from station.operations.verifying import load_tolerances
from station.printing.prints import parse_route
from station.printing.routes import is_queue
from station.result_file import HISTORY_FILE, read_history
from station.yaml_file import Document, read_yaml, top_level_text

_RUN_NAME = re.compile(r"\d{4}-\d\d-\d\dT\d{6}Z")
_READINGS_PER_SHEET = 70  # to find it on a table, and for its checks


@dataclass(frozen=True)
class Plan:
    job: Job
    name: str
    folder: Path  # the job file's, to which its paths are relative
    chart: Chart
    notes: list[str]
    route: str
    instrument: InstrumentKind
    port: str | None
    options: dict[str, Any]  # the driver's
    stored: Model | None  # for a verify-only job
    model: str
    model_options: dict[str, Any]
    reference: Model | Table | None = None  # `verify.aim`
    tolerances: Tolerances | None = None  # what the print is judged by, if at all

    @property
    def output(self) -> Path:
        return _output(self.job, self.folder)

    @property
    def history(self) -> Path:
        return _history(self.job, self.folder)

    def earlier_runs(self) -> list[Path]:
        """A verify-only job's runs, the oldest first."""
        return _runs(self.output)

    @property
    def rotations(self) -> int:
        return int(self.job.instrument.rotations or self.instrument.rotations)

    def describe(self) -> list[str]:
        """What a dry run says."""
        manifest, patches, drying = self.chart.manifest, self.chart.patches, self.job.drying
        readings = len(patches) * self.rotations + manifest.pages * _READINGS_PER_SHEET * bool(
            self.instrument.travel_mm
        )
        measuring, wait = (
            readings * self.instrument.seconds_per_reading,
            drying.wait + drying.every * bool(drying.until_stable),
        )
        return [
            f"{self.name}: {manifest.kind} chart for {manifest.inks}, to {self.route}",
            f"{len(patches)} patches ({patches.has_role('fit').sum()} to fit, "
            f"{patches.has_role('verify').sum()} held out) "
            f"on {manifest.pages} page{'s' * (manifest.pages > 1)}",
            *self.notes,
            f"Expected time after printing: {'at least' if drying.until_stable else 'about'} "
            f"{duration(wait + measuring)} "
            f"({duration(wait)} drying, {duration(measuring)} for {readings} readings on the {self.instrument.name})",
        ]


class Keys(Spelling):
    """A job file's way of naming an option. It has none for a command, which is left to the `front` that runs it."""

    def __init__(self, front: Spelling | None = None) -> None:
        super().__init__()
        self._front = front or Spelling()

    def step(self, step: Step) -> str:
        return self._front.step(step)

    def option(self, name: str, value: Any = None) -> str:
        return f"`{name.strip('_')}`" if value is None else f"`{name.strip('_')}: {value}`"


@spelled(Keys())
def plan_job(path: PathLike) -> Plan:
    """Read and check a job. Nothing is written, and no device is opened."""
    context = Context()
    document = read_yaml(Path(path), verbatim=("options",))
    job, folder = parse_job(document), Path(path).parent
    with _located(document, "printer"):
        route = parse_route(job.printer, folder)
    if job.options and not is_queue(route):
        raise document.error(("options",), "only a CUPS queue or a Windows printer takes options. Remove this key.")
    with _located(document, "instrument"):
        kind, port, options = _instrument(job, route, folder)
    with _located(document, "against"):
        stored = open_model(_file_or_medium(job.against, folder)) if job.against else None
        if stored and job.model:
            raise InputError("a job either fits a `model` or checks one. Remove one of the two keys.")
    with _located(document, "update"):
        old = _old_model(job, folder)
    with _located(document, "inks"):
        inks = _inks(job, stored or old)
    with _located(document, "chart"):
        chart = _chart(_chart_request(job, inks, kind, stored, old, folder), job, folder, context)
    with _located(document, "model"):
        model, model_options = ("", {}) if stored else _update(job, old) if old else _model(job, chart, folder, context)
    with _located(document, "sheets", "command"):
        _check_feeder(job, kind, folder)
    if job.history and not stored:
        raise document.error(("history",), "only a verify-only job keeps a history. Add `against`, or remove this.")
    if "give_up_after" in job.model_fields_set and not stored:
        raise document.error(("give_up_after",), "is only for a verify-only job. Add `against`, or remove this.")
    plan = Plan(
        job, job.name or Path(path).stem, folder, chart, [], route, kind, port, options, stored, model, model_options
    )
    if job.verify:
        plan = _with_aim(plan, job.verify, document, context)
    if plan.output.is_file():
        raise document.error(("output",), f"{plan.output} is a file. Name a folder.")
    return replace(plan, notes=list(dict.fromkeys(map(str, context.notices))))


def stated_output(path: PathLike) -> Path | None:
    """A job's `output`, as far as it can be read from a file that has errors."""
    try:
        output = top_level_text(Path(path), "output")
    except InputError:
        return None
    return Path(path).parent / Path(output).expanduser() if output else None


@contextmanager
def _located(document: Document, *key: str) -> Iterator[None]:
    """Add the job file's line to an error: that of the key which it names, if it names one."""
    try:
        yield
    except InputError as error:
        within = [str(one[-1]) for one in document.lines if one[:-1] == key]
        words = {name.strip("_") for name in options_named_in(str(error))} or set(re.findall(r"\w+", str(error))) - {
            "patches"
        }
        named = [name for name in within if name in words]
        raise document.error((*key, *named[:1]), str(error)) from error


def _with_aim(plan: Plan, verify: VerifySection, document: Document, context: Context) -> Plan:
    if not (verify.aim or verify.tolerances):
        return plan
    with _located(document, "verify", "tolerances"):
        tolerances = load_tolerances(verify.tolerances or "proof", plan.folder)
        if tolerances.needs_reference and not verify.aim:
            raise InputError("these need a reference. Add `aim`.")
    with _located(document, "verify", "aim"):
        aim = verify.aim and _file_or_medium(verify.aim, plan.folder)
        reference = open_reference(aim, context, verify.condition) if aim else None
        if isinstance(reference, Table):
            reference.require_print()
            reference.require_coverages(plan.chart.manifest.inks)
        elif reference and reference.scope.inks.order_in(plan.chart.manifest.inks) is None:
            raise InputError(f"is for {reference.scope.inks}, not {plan.chart.manifest.inks}. Name another.")
    return replace(plan, reference=reference, tolerances=tolerances)


def _instrument(job: Job, route: str, folder: Path) -> tuple[InstrumentKind, str | None, dict[str, Any]]:
    kind, port = instrument_kind(job.instrument.name), job.instrument.port
    options = kind.check_settings(job.instrument.model_extra or {})
    if "wire_log" in options:
        options["wire_log"] = folder / options["wire_log"]
    if port == SIMULATED_PORT:
        return kind, port, options
    if route == "sim":
        raise InputError("a real instrument cannot read the simulated printer's sheet. Set port to sim.")
    if kind.host_triggered and not kind.travel_mm:
        raise InputError(
            f"the {kind.name} is placed by hand, and a job never prompts. Use spectroscan, or `station measure`."
        )
    if port is None:
        raise InputError(f"the {kind.name} needs a port. Add it.")
    return kind, port if kind.host_triggered else str(folder / port), options


def _old_model(job: Job, folder: Path) -> Model | None:
    """The model that this job brings up to date with its chart. A nightly check has none, but may update its own."""
    if isinstance(job.update, bool):
        if job.update and not job.against:
            raise InputError("`true` is for a nightly check. Add `against`, or name the old model's file here.")
        return None
    path = folder / job.update
    if job.against:
        if path.resolve() != (folder / job.against).resolve():
            raise InputError("a nightly check updates only the model that it checks. Write `update: true`.")
        return None
    if any(path.resolve() == (_output(job, folder) / name).resolve() for name in OWN_FILES):
        raise InputError(f"{path} is this job's own output, and would be lost. Give the job another output folder.")
    return open_model(_file_or_medium(job.update, folder))


def _file_or_medium(name: str, folder: Path) -> Path | Medium:
    return home.find(name) if not (folder / name).is_file() and home.look_up(name) else folder / name


def _inks(job: Job, stored: Model | None) -> Inks | None:
    inks = None if job.inks is None else Inks.parse(job.inks[0]) if len(job.inks) == 1 else Inks.named(job.inks)
    if stored and inks and stored.scope.inks.order_in(inks) is None:
        raise InputError(f"the model is for {stored.scope.inks}, not {inks}. Remove this key.")
    if not (inks or stored or (job.chart and in_library_units(job.chart, ChartOptions, Path()).get("values"))):
        raise InputError("is missing. Add it, such as `inks: [C, M, Y, K]`.")
    return inks or (stored.scope.inks if stored else None)


def _chart_request(
    job: Job, inks: Inks | None, kind: InstrumentKind, stored: Model | None, old: Model | None, folder: Path
) -> MakeChart:
    if job.chart is None and stored is None and old is None:
        raise InputError("is missing. Add it, such as `chart: {kind: spread, patches: 120}`.")
    given: dict[str, Any] = {"kind": "verify" if stored else "update"}
    given |= in_library_units(job.chart, ChartOptions, folder) if job.chart else {}
    if (given["kind"] == "verify") != bool(stored):
        raise InputError(f"the {option('kind')} `verify` goes with `against`, and only it does. Change the kind.")
    if given["kind"] == "update":
        if old is None:
            raise InputError(f"the {option('kind')} `update` needs the old model. Add `update: model.json`.")
        given["model"] = old
    if stored:
        given.setdefault("patches", (job.verify or VerifySection()).patches)
    if earlier := stored or old:
        given.setdefault("ink_limit", earlier.scope.ink_limit)
    held_out = job.verify.patches if job.verify and not stored else 0
    given |= {"print_options": job.options, "control": bool(job.verify and (job.verify.aim or job.verify.tolerances))}
    request = MakeChart(**given, inks=inks, verify=held_out, instrument=kind.name)
    return request.with_screen_of(earlier.scope.screen) if earlier else request


def _chart(request: MakeChart, job: Job, folder: Path, context: Context) -> Chart:
    """A job that began with the patch sets of release 0.1 keeps them, and so does a nightly check that did."""
    output, legacy = _output(job, folder), replace(request, legacy_patches=True)
    if job.against and any(row[0] == "1" for row in read_history(_history(job, folder))):
        return make_chart(legacy, context).value
    made, begun = make_chart(request, context).value, (_runs(output)[-1:] if job.against else [output])
    for run in (run for run in begun if (run / "chart" / MANIFEST_FILE).exists()):
        stored = read_manifest(run / "chart").fingerprints
        if (
            stored != made.manifest.fingerprints
            and stored == (old := make_chart(legacy, context).value).manifest.fingerprints
        ):
            return old
    return made


def _output(job: Job, folder: Path) -> Path:
    return folder / Path(job.output).expanduser()


def _history(job: Job, folder: Path) -> Path:
    return folder / job.history if job.history else _output(job, folder) / HISTORY_FILE


def _runs(output: Path) -> list[Path]:
    return sorted(path for path in output.glob("*Z*") if path.is_dir() and _RUN_NAME.match(path.name))


def _update(job: Job, old: Model) -> tuple[str, dict[str, Any]]:
    section: Any = job.model
    if section and section.model_dump(exclude_none=True) not in ({"name": DEFAULT_MODEL}, {"name": UPDATE}):
        raise InputError("a job either fits a `model` from scratch or has `update`. Remove one of the two keys.")
    return UPDATE, {"update": old}


def _model(job: Job, chart: Chart, folder: Path, context: Context) -> tuple[str, dict[str, Any]]:
    """A published model is fitted once to made-up spectra, to learn now whether the chart suits it."""
    section: Any = job.model
    options = ModelOptions(**in_library_units(section, ModelOptions, folder)).given(ModelOptions) if section else {}
    patterns = chart.patches.is_pattern.any()
    name = model_class(section.name if section else "two-by-two" if patterns else DEFAULT_MODEL).name
    if job.verify and options.keys() & {"screen", "lpi", "angles"}:
        raise InputError("the held-out patches have the chart's screen. Set it under `chart`, or remove `verify`.")
    if "base" in options:
        options["base"] = open_model_or_table(options["base"], context)
    if name != DEFAULT_MODEL or options or patterns:
        colours = nominal_srgb(chart.manifest.inks, chart.patches.require_coverages())[:, ::-1]
        spectra = 0.02 + 0.8 * np.repeat(colours, VISIBLE.count // 3, axis=1) ** 2
        trial = replace(
            chart.patches, grid=VISIBLE, spectra=spectra, keywords=chart.manifest.keywords(), source="the chart"
        )
        fit_model(trial, name, **options)
    return name, options


def _check_feeder(job: Job, kind: InstrumentKind, folder: Path) -> None:
    if command := job.sheets.command:
        if not kind.travel_mm:
            raise InputError("only a table has sheets laid on it. Remove this key.")
        if not shutil.which(folder.resolve() / command[0] if os.sep in command[0] or "/" in command[0] else command[0]):
            raise InputError(f"{command[0]} is not a program that can be run. Check its name and permissions.")
