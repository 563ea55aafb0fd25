"""Making a medium's next version: its model, profile, curves, readings and report, all at once or not at all."""

from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from inkmodel.concerns import profile_refusal
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.models import Model, save_model
from inkmodel.storage import atomic_path, write_document
from inkmodel.table import Table
from station.context import Context
from station.media import medium as files
from station.media.medium import Medium, Version, next_number
from station.operations.media import version_verdict
from station.operations.operation import marked
from station.operations.profiling import MakeProfile, make_profile
from station.report import Subject, write_report
from station.session.record import Record
from station.workflows.runs import Run, now
from station.workflows.settings import Settings

_OF_THE_SCREEN = "dpi", "screen", "lpi", "angles"


def add_version(
    medium: Medium,
    model: Model,
    readings: Record | Table | None,
    settings: Settings,
    origin: str,
    context: Context,
    run: Run | None = None,
    driver: dict[str, str] | None = None,
) -> Medium:
    """Put it in use, and close its run. A crash may have left this very version made, but not yet in use."""
    assert not any(concern.serious for concern in model.concerns)
    scope, number = model.scope, next_number(medium.folder / "versions")
    settings = {key: value for key, value in settings.items() if not (scope.screen and key in _OF_THE_SCREEN)}
    settings |= {"inks": str(scope.inks)} | ({"ink_limit": scope.ink_limit} if scope.ink_limit else {})
    if run and (options := run.printed_options()):
        settings["options"] = options
    if run and number > 1 and medium.version_at(number - 1).run == run.number:
        number -= 1
    else:
        version = Version(
            version_number=number,
            time=now(context),
            origin=origin,
            patches=scope.patches,
            own_de94=model.cross_validated_de94,
            run=run.number if run else None,
            simulated=scope.simulated,
            settings=settings,
            driver=run.driver if run else driver or {},
            notes=[
                *(run.findings if run and run.purpose == "calibration" else ()),
                *(one.message for one in model.concerns),
            ],
        )
        with atomic_path(medium.folder / "versions" / str(number)) as folder:
            _write(folder, medium, version, model, readings, context)
    still_open = {purpose: one for purpose, one in medium.open_runs.items() if not run or one != run.number}
    still_open.pop("recheck", None)  # its strip was for another version
    return medium.saved(version_in_use=number, settings=settings, open_runs=still_open)


def _write(
    folder: Path, medium: Medium, version: Version, model: Model, readings: Record | Table | None, context: Context
) -> None:
    title, record = (
        f"{medium.name}, version {version.version_number}",
        readings if isinstance(readings, Record) else None,
    )
    table = readings.measurements() if isinstance(readings, Record) else readings
    save_model(model, folder / files.MODEL_FILE)
    if table is not None:
        write_table(table, folder / files.MEASUREMENTS_FILE)
    if not profile_refusal(model):
        context.note("Making the profile")
        limit = version.settings.get("ink_limit")
        asked = MakeProfile(model=model, output=folder / files.PROFILE_FILE, description=title, ink_limit=limit)
        make_profile(asked, context)
        with suppress(InputError):  # not every printer has curves
            make_profile(MakeProfile(model=model, curves=(folder / files.CURVES_FILE,)), Context())
    context.note("Writing the report")
    subject = Subject(title, model, record, table=None if record else table, fitted=True)
    write_document(folder / files.VERSION_FILE, "medium-version", files.FORMAT_VERSION, asdict(version))
    verdict = version_verdict(medium.name, version, folder)
    write_report(replace(subject, judgement=verdict), folder / files.REPORT_FILE)


def version_lines(medium: Medium) -> list[str]:
    version = medium.in_use
    lines = [f"{medium.name}: version {version.version_number}, {version.origin}{marked(version.simulated)}"]
    if version.own_de94 is not None:
        lines.append(f"Its mean error is {version.own_de94:.2f} ΔE94, cross-validated. About 1 is just visible.")
    named = {"Profile": medium.profile_file, "Report": medium.file(files.REPORT_FILE)}
    return lines + [f"{what}: {path}" for what, path in named.items() if path.exists()]
