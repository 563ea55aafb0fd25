"""A medium's runs. Each calibration or recheck has a numbered folder, which says how far it has come."""

import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from charts.chart import Chart
from charts.layout import edition
from charts.output import FORMATS
from drivers.registry import instrument_kind
from inkmodel.errors import InputError
from inkmodel.models.update.account import Change
from inkmodel.storage import atomic_path, read_document, write_document
from inkmodel.verdict import Verdict
from station.clock import SystemClock, seconds_of, timestamp
from station.context import Context
from station.media.medium import FORMAT_VERSION, MEASUREMENTS_FILE, Medium, Purpose, next_number
from station.operations.charting import MakeChart, make_chart
from station.printing.prints import Print
from station.printing.routes import driver_state, is_queue
from station.session.record import Record
from station.workflows.settings import DRYING, Settings
from station.workflows.sheets import Sheets

RUN_FILE, LIMITS_FOLDER = "run.json", "limits"
Stage = Literal["print", "measure", "clean", "failed"]
_REMEDY = "Give the run up, and begin again."


@dataclass
class Run:
    folder: Path
    purpose: Purpose
    settings: Settings
    time: str
    patches: int | None = None
    version: int | None = None  # the one that a recheck judges
    earlier: list[str] = field(default_factory=list)  # the media that it starts from, whose models are in `earlier/`
    driver: dict[str, str] = field(default_factory=dict)  # how the queue stood when the sheet was printed
    print_check: dict[str, Any] | None = None  # of the sheet that is to be printed next
    failures: list[str] = field(default_factory=list)  # why its readings made no version
    findings: list[str] = field(default_factory=list)  # what a recheck or a limits chart found, in words
    changes: list[dict[str, Any]] = field(default_factory=list)  # of the paper and each ink: see `Change`

    @classmethod
    def begin(cls, medium: Medium, purpose: Purpose, settings: Settings, context: Context, **more: Any) -> "Run":
        run = cls(medium.run_folder(next_number(medium.folder / "runs")), purpose, settings, now(context), **more)
        run.save()
        return run

    @classmethod
    def load(cls, medium: Medium, number: int) -> "Run":
        path = medium.run_folder(number) / RUN_FILE
        stored = read_document(path, "run", FORMAT_VERSION, _REMEDY)
        try:
            run = cls(path.parent, **stored["run"])
            dict(run.settings), dict(run.driver), " ".join([*run.earlier, *run.failures, *run.findings, run.time])
            [str(Change(**one)) for one in run.changes]
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(f"{path}: damaged. {_REMEDY}") from error
        return run

    @classmethod
    def open_of(cls, medium: Medium, purpose: Purpose) -> "Run | None":
        return cls.load(medium, medium.open_runs[purpose]) if purpose in medium.open_runs else None

    def save(self) -> None:
        body = {key: value for key, value in asdict(self).items() if key != "folder"}
        write_document(self.folder / RUN_FILE, "run", FORMAT_VERSION, {"run": body})

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def seeks_limit(self) -> bool:
        return self.settings.get("ink_limit") == "auto"

    @property
    def sheet_folder(self) -> Path:
        """Of the sheet that it is at."""
        return self.folder / LIMITS_FOLDER if self.seeks_limit else self.folder

    @property
    def has_used_paper(self) -> bool:
        return any(Sheets(folder).prints() for folder in (self.folder, self.folder / LIMITS_FOLDER))

    @property
    def readings(self) -> Path:
        """Its session, or the copy of the file that it was given."""
        return self.folder / (MEASUREMENTS_FILE if (self.folder / MEASUREMENTS_FILE).exists() else "session")

    @property
    def stage(self) -> Stage:
        """What is to be done next."""
        sheets = Sheets(self.sheet_folder)
        if not any(one.state == "printed" for one in sheets.prints()):
            return "print"
        record = sheets.record()
        if self.seeks_limit and record and record.verdict:
            return "clean"
        return "failed" if self.failures else "measure"

    @property
    def dry_at(self) -> str:
        """When its sheet will be dry. Empty if it is, or if there is no real sheet to wait for."""
        printed = [one for one in Sheets(self.sheet_folder).prints() if one.state == "printed"]
        if not printed or self.settings["printer"] == "sim":
            return ""
        dry = seconds_of(printed[-1].time) + self.settings.get("drying", DRYING)
        return timestamp(dry) if dry > SystemClock().now() else ""

    def keep_models(self, files: list[Path]) -> None:
        """The media that it starts from may be changed or removed before it ends."""
        for index, file in enumerate(files, 1):
            with atomic_path(self.folder / "earlier" / f"{index}.json") as copy:
                shutil.copyfile(file, copy)

    @property
    def earlier_models(self) -> list[Path]:
        return [self.folder / "earlier" / f"{index + 1}.json" for index in range(len(self.earlier))]

    def chart(self, sheets: Sheets, medium: Medium, context: Context, screen: dict[str, str], **options: Any) -> Chart:
        """A chart that suits the printer and the instrument. `screen` is an earlier model's."""

        def design() -> Chart:
            settings, kind = self.settings, instrument_kind(self.settings["instrument"])
            given: dict[str, Any] = {
                key: settings[key] for key in ("inks", "page", "dpi", "screen", "lpi", "angles") if key in settings
            }
            given |= {"instrument": kind.name, "strips": bool(kind.strips), "print_options": settings.get("options")}
            given |= {"for_": sheets.route if is_queue(sheets.route) else None}
            asked = MakeChart(**given | options, ink_limit=None if self.seeks_limit else settings.get("ink_limit"))
            quiet = Context(
                lambda notice: (
                    None if notice.level == "remark" else context.notify(notice.level, notice.kind, notice.message)
                )
            )
            # A table refuses the sheet of another run, by the code that is printed on it.
            return edition(make_chart(asked.with_screen_of(screen), quiet).value, f"{medium.folder.name} {self.number}")

        return sheets.chart(design, context, ["png"] if sheets.route == "sim" else FORMATS)

    def read(self, sheets: Sheets, chart: Chart, context: Context, dry_run: bool) -> Record | None:
        """The sheet's readings. None if a dry run has only checked it."""
        if not sheets.prints():
            self.driver = driver_state(sheets.route, self.settings.get("options"))
            self.print_check = _summary(sheets.check(chart, context)) if dry_run else None
            self.save()
        if dry_run:
            return None
        is_table = bool(instrument_kind(self.settings["instrument"]).travel_mm)
        return sheets.print_and_read(chart, context, tries_instrument=is_table)

    def printed_options(self) -> dict[str, str] | None:
        """Those to print with again. A Windows driver's settings are known only from a print."""
        if self.settings.get("printer", "").startswith("windows:"):
            with suppress(IndexError):
                return Sheets(self.folder).prints()[-1].options
        return self.settings.get("options")


def now(context: Context) -> str:
    return timestamp((context.world.clock if context.world else SystemClock()).now())


def unfinished(record: Record, going_on: str) -> Verdict:
    """The session's verdict, with the workflow's command to go on by."""
    return Verdict(record.verdict.failures, record.verdict.missing, f"Every reading is saved, and {going_on} goes on.")


def _summary(checked: Print) -> dict[str, Any]:
    return {"check": checked.check, "unproven": checked.unproven, "overridden": checked.overridden}
