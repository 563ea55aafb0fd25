"""Printing a chart, with a record in its folder of how and when. That record keeps it from printing twice."""

import secrets
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path

from charts.chart import Chart
from charts.pages.folder import Pages
from charts.pages.tiff import page_files
from drivers.errors import DeviceError
from drivers.printers.cups import CupsQueue
from drivers.printers.hot_folder import HotFolder
from drivers.printers.windows import WindowsPrinter
from inkmodel.errors import InputError, first_problem
from inkmodel.spelling import command, option
from inkmodel.storage import check_format
from station.clock import Clock, SystemClock, duration, seconds_of, timestamp
from station.context import Context
from station.printing.routes import canonical, is_queue, open_queue, queue_form
from station.session.journal import Journal, read_entries

FILE_NAME = "prints.jsonl"
FORMAT_VERSION = 1
_POLL_SECONDS = 0.5
BY_HAND_ON_WINDOWS = (  # a released name
    "Print chart.pdf at actual size with colour management off, both in the program (in Adobe Reader: Advanced, "
    "Let printer determine colours) and in the driver (Epson: Mode, Off (No Color Adjustment); Canon: Color "
    "Correction, None). Most Windows drivers take only RGB, so make the chart for the inks R,G,B. "
    "For a RIP, give its hot folder as folder:DIR."
)


@dataclass
class Print:
    """One attempt to print. `state` goes from `begun`, by `sent`, to `printed` or `failed`.

    That of a dry run is `checked`.
    """

    route: str
    title: str
    options: dict[str, str]
    state: str = "begun"
    time: str = ""
    check: str = ""  # of a queue's path: `exact`, `unproven`, or `failed` and forced
    unproven: list[str] = field(default_factory=list)
    forced: bool = False
    overridden: list[str] = field(default_factory=list)  # what the check found, and `force` passed over


def parse_route(text: str, base: Path = Path()) -> str:
    """`sim`, `cups:QUEUE` or `windows:PRINTER` in small letters, or `folder:DIR` with the folder made absolute."""
    kind, _, target = text.partition(":")
    if text == "sim":
        return text
    queues = queue_form()
    if kind == queues.partition(":")[0] and target.isprintable() and target:
        return canonical(f"cups:{CupsQueue(target).name}" if kind == "cups" else text)
    if kind == "folder" and target:
        folder = (base / Path(target).expanduser()).resolve()
        if folder.is_file() or not folder.parent.is_dir():
            raise InputError(f"{folder}: is no folder. Check its name, and that its share is mounted.")
        return f"folder:{folder}"
    raise InputError(f"printer {text!r}: give {queues}, folder:DIR or sim.")


def read_prints(chart: Chart | Pages) -> list[Print]:
    """Each attempt, as it last stood."""
    path, found = chart.file(FILE_NAME), {}
    for line, entry in read_entries(path) if path else ():
        check_format(entry, f"{path}, line {line}", "print", FORMAT_VERSION, "Delete that line.")
        try:
            route = canonical(str(entry["route"]))
            one = Print(route, str(entry["title"]), dict(entry["options"]), entry["state"], entry["time"])
            one.check, one.forced = str(entry.get("check", "")), bool(entry.get("forced"))
            one.unproven, one.overridden = list(entry.get("unproven", ())), list(entry.get("overridden", ()))
            seconds_of(one.time)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}, line {line}: damaged ({first_problem(error)}). Delete that line.") from error
        found[one.title] = one
    return list(found.values())


def last_print(chart: Chart | Pages) -> Print | None:
    return next((one for one in reversed(read_prints(chart)) if one.state == "printed"), None)


def check_print(chart: Chart | Pages, route: str, context: Context, options: Mapping[str, str], force: bool) -> Print:
    """All that `send` does before it sends anything. Nothing is printed or recorded."""
    pages, route = _pages_for(chart, route, options)
    attempt = Print(route, "", {}, "checked", timestamp(SystemClock().now()))
    if is_queue(route):
        with tempfile.TemporaryDirectory() as work:
            _check_queue(pages, open_queue(route), attempt, options, force, Path(work), context)
    elif route.startswith("folder:"):
        _tiff_files(pages)
    return attempt


def send(
    chart: Chart | Pages,
    route: str,
    context: Context,
    options: Mapping[str, str],
    force: bool,
    again: bool,
    timeout: float,
    clock: Clock | None,
) -> Print:
    """Print every page, and return once they are out. Without `again`, an earlier print by this route that had
    these options is resumed.

    `options` add to those that are picked for a queue, or override them. If the queue would ruin the pages, that is
    an `InputError` and nothing is sent, unless `force` is given.
    """
    pages, route = _pages_for(chart, route, options)
    with Journal(pages.folder / FILE_NAME) as journal:
        earlier = [one for one in read_prints(chart) if one.route == route]
        alike = [one for one in earlier if _folded(options) <= _folded(one.options)]
        if alike and not again and alike[-1].state != "failed":
            attempt = alike[-1]
        else:
            attempt = Print(route, f"inkstation-{chart.manifest.identity}-{secrets.token_hex(3)}", dict(options))
            if not alike and any(one.state in ("sent", "printed") for one in earlier):
                context.note("It was sent before with other options, so this is a new print.")
        printer = _Printer(pages, attempt, journal, clock or SystemClock(), context)
        kind, _, target = route.partition(":")
        if attempt.state == "printed":
            context.note(f"Already printed at {attempt.time}, so not printed again.")
            return attempt
        if is_queue(route):
            printer.through_queue(open_queue(route), timeout, options, force)
        elif kind == "folder":
            printer.into_folder(Path(target))
        printer.record("printed")
        return attempt


def spelled_options(options: Mapping[str, str]) -> list[str]:
    """For a person. A Windows driver's settings would fill a screen."""
    return [f"{key}={value if len(value) <= 80 else '...'}" for key, value in options.items()]


def _folded(options: Mapping[str, str]) -> set[tuple[str, str]]:
    return {(key.casefold(), value.casefold()) for key, value in options.items()}


def _pages_for(chart: Chart | Pages, route: str, options: Mapping[str, str] | None) -> tuple[Pages, str]:
    if chart.folder is None:
        raise InputError("the chart has not been written. Call `write_chart` first.")
    route = parse_route(route)
    if options and route.startswith("folder:"):
        raise InputError(f"a hot folder takes no options. Leave out {min(options)}, and set it in the RIP.")
    return Pages(chart.manifest, chart.folder), route


def _check_queue(
    pages: Pages,
    queue: CupsQueue | WindowsPrinter,
    attempt: Print,
    given: Mapping[str, str] | None,
    force: bool,
    work: Path,
    context: Context,
) -> Callable[[str], None]:
    """Note the options and the check's outcome in `attempt`, and return what sends the pages under a title."""
    from station.printing.every_ink import RawPath, raw_path  # late: a session needs only the records
    from station.printing.path_check import QueuePath
    from station.printing.windows_path import WindowsPath

    queue.require_running()
    manifest, route = pages.manifest, attempt.route
    path: QueuePath | RawPath | WindowsPath
    if isinstance(queue, CupsQueue):
        filtered = QueuePath(queue, given)
        path = raw_path(filtered, manifest.inks, bool(manifest.screens)) or filtered
    else:
        path = WindowsPath(queue, given)
    if manifest.queue and manifest.queue.lower() != queue.name.lower():
        context.warn("queue", f"{pages.folder} was made for queue {manifest.queue}, not for {queue.name}.")
    context.note(f"Checking what queue {queue.name} would send to its printer.")
    verdict = path.prepare(pages, work)
    if verdict.fault and not (force and verdict.submit):
        inks = verdict.remedy_inks
        if manifest.fingerprints:
            again = command("chart", manifest.kind, inks=inks or str(manifest.inks), for_=route, output="NEW")
        else:
            again = command("render", "MODEL", "IMAGE", for_=route, output="NEW")
            again += f", and a model of a chart that was made with {option('inks', inks)}" if inks else ""
        remedy = f"To mend it, make it again with {again}"
        if path.given and not inks:
            chosen = option("option", spelled_options(path.given))
            remedy = f"Run {command('print', pages.folder, to=route)} without {chosen}, or make it again with {again}"
        raise InputError(
            f"{pages.folder} was not printed, as queue {queue.name} would ruin it: {verdict.fault}. "
            + (f"{remedy}. {option('force')} prints it as it is." if verdict.submit else f"{remedy}.")
        )
    attempt.options, attempt.unproven, attempt.forced = verdict.options, verdict.unproven, force
    attempt.overridden = [verdict.fault] if verdict.fault else []
    attempt.check = "failed" if verdict.fault else "unproven" if verdict.unproven else "exact"
    for warning in (*(f"forced, though {fault}." for fault in attempt.overridden), *verdict.unproven):
        context.warn("queue", f"queue {queue.name}: {warning}")
    assert verdict.submit
    return verdict.submit


def _tiff_files(pages: Pages) -> list[list[Path]]:
    names = [page_files(pages.manifest, page) for page in range(1, pages.manifest.pages + 1)]
    if missing := [name for page in names for name in page if not pages.file(name)]:
        remedy = f"Make the same chart again, with tiff in {option('formats')}."
        raise InputError(f"{pages.folder}: has no {missing[0]}. {remedy}")
    return [[pages.folder / name for name in page] for page in names]


@dataclass
class _Printer:
    pages: Pages
    attempt: Print
    journal: Journal
    clock: Clock
    context: Context

    def record(self, state: str) -> None:
        self.attempt.state, self.attempt.time = state, timestamp(self.clock.now())
        self.journal.append({"format": "inkstation-print", "version": FORMAT_VERSION, **asdict(self.attempt)})

    def through_queue(
        self, queue: CupsQueue | WindowsPrinter, timeout: float, options: Mapping[str, str] | None, force: bool
    ) -> None:
        attempt, keeps_history = self.attempt, isinstance(queue, CupsQueue)
        # The title is on record before the job is sent, so a crash in between still finds the job.
        if attempt.state == "begun" and not (attempt.time and queue.job(attempt.title)):
            if attempt.time and not keeps_history:
                raise self._forgotten(queue.name, "Look at the printer")
            with tempfile.TemporaryDirectory() as work:
                submit = _check_queue(self.pages, queue, attempt, options, force, Path(work), self.context)
                self.record("begun")
                try:
                    submit(attempt.title)
                except (DeviceError, InputError):
                    if not keeps_history:  # the job was withdrawn
                        self.record("failed")
                    raise
        self.record("sent")

        deadline, state = self.clock.now() + timeout, ""
        while (job := queue.job(attempt.title)) and job.state != "completed":
            named = f"job {job.number} on queue {queue.name}"
            if job.state in ("cancelled", "aborted"):
                if not job.sheets:
                    self.record("failed")
                remedy = (
                    f"Some sheets came out; {command('print', again=True)} prints all anew"
                    if job.sheets
                    else "Run this again to print"
                )
                raise DeviceError(f"{named} was {job.state}{f' ({job.message})' * bool(job.message)}. {remedy}.")
            queue.require_running()
            if job.state == "stopped" or self.clock.now() > deadline:
                cause = job.message or f"after {duration(timeout)}"
                raise DeviceError(
                    f"{named} is still {job.state} ({cause}). Check the printer; the same command follows it on."
                )
            if job.state != state:
                self.context.note(f"Print {named} is {(state := job.state)}.")
            self.context.stop_if_cancelled()
            self.clock.sleep(_POLL_SECONDS)
        if job is None and keeps_history:
            raise self._forgotten(queue.name, "Turn on PreserveJobHistory")

    @staticmethod
    def _forgotten(queue: str, remedy: str) -> DeviceError:
        return DeviceError(
            f"queue {queue} has forgotten the job, so it may or may not have printed. "
            f"{remedy}; {command('print', again=True)} prints anew."
        )

    def into_folder(self, folder: Path) -> None:
        hot = HotFolder(folder, self.attempt.title)
        if self.attempt.state == "begun":
            pages = _tiff_files(self.pages)
            if not folder.exists():
                folder.mkdir()
                self.context.warn("hot-folder", f"{folder} did not exist, and was made. Check that a RIP watches it.")
            self.record("begun")
            hot.stage(pages)
            self.record("sent")
        hot.release()
