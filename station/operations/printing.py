"""Printing a chart or a rendered picture."""

from charts.chart import PATCHES_FILE, Chart
from charts.pages.folder import Pages, load_pages
from inkmodel.errors import InputError
from inkmodel.request import SWITCH, Number, Pairs, Request, Text, argument, keyword
from inkmodel.spelling import Step, option
from inkmodel.storage import PathLike, read_document
from station.context import Context
from station.operations.operation import Result, operation, unused
from station.operations.sources import is_path, open_chart
from station.printing import prints
from station.printing.prints import Print
from station.printing.routes import canonical, driver_changes, queue_form

_ROUTE_FILE = "printing.json"
_QUEUES = queue_form()
_OUTCOMES = {
    "exact": "would arrive unchanged",
    "failed": "would be ruined",
    "unproven": "is not proven to arrive unchanged",
}


class PrintOptions(Request):
    options: dict[str, str] | None = keyword(
        Pairs("KEY=VALUE"), "An option of the queue, such as its media type.", called=("option",)
    )
    force: bool = keyword(SWITCH, "Print even if the check finds that the chart would be ruined.")


class PrintChart(PrintOptions):
    """The same command again resumes."""

    chart: Chart | Pages | PathLike = argument()
    to: str = keyword(Text("ROUTE"), f"{_QUEUES}, or folder:DIR for a RIP's hot folder.  [default: a medium's]", "")
    dry_run: bool = keyword(SWITCH, "Only check what the printer would be sent.")
    again: bool = keyword(SWITCH, "Print it even if it was printed before.")
    timeout: float = keyword(Number("MINUTES", low=0, scale=1 / 60), "How long to follow a queue's job.", 1800)


@operation
def print_chart(request: PrintChart, context: Context) -> Result[Print]:
    pages = open_printable(request.chart)
    to, options = _destination(pages, request, context)
    if request.dry_run:
        done = prints.check_print(pages, to, context, options, request.force)
        line = f"{_OUTCOMES.get(done.check, 'is ready to go')} by {done.route}. Nothing was printed."
        same = {"to": request.to, "option": [f"{key}={value}" for key, value in (request.options or {}).items()]}
        following: Step | None = Step("print", (pages.folder,), same | {"force": request.force})
    else:
        clock = context.world.clock if context.world else None
        done = prints.send(pages, to, context, options, request.force, request.again, request.timeout, clock)
        check = f" (check: {done.check})" if done.check else ""
        line = f"{'handed' if done.route.startswith('folder:') else 'printed'} to {done.route} at {done.time}{check}"
        reading = {"instrument": pages.manifest.instrument or "INSTRUMENT", "port": to == "sim" and "sim"}
        following = Step("measure", (pages.folder,), reading | {"output": unused("session")})
        following = following if isinstance(pages, Chart) else None
    used = [f"Options: {' '.join(prints.spelled_options(done.options))}"] if done.options else []
    return Result(done, [f"{pages.folder}: {line}", *used], following=following)


def _destination(pages: Chart | Pages, request: PrintChart, context: Context) -> tuple[str, dict[str, str]]:
    """The route and its options. A picture that was rendered through a medium brings the medium's."""
    own = request.options or {}
    if not (path := pages.file(_ROUTE_FILE)):
        if not request.to:
            raise InputError(f"no printer was given. Add {option('to', _QUEUES)}, or folder:DIR for a RIP.")
        return request.to, own
    remedy = "Render the picture again, or delete that file."
    stored = read_document(path, "printing", 1, remedy)
    route, options = stored.get("route"), stored.get("options") or {}
    if not (isinstance(route, str) and isinstance(options, dict)):
        raise InputError(f"{path}: damaged (it needs a route and its options). {remedy}")
    if request.to and prints.parse_route(request.to) != canonical(route):
        return request.to, own
    replaced = {key.casefold() for key in own}
    options = {key: str(one) for key, one in options.items() if key.casefold() not in replaced} | own
    if isinstance(driver := stored.get("driver"), dict):
        context.warn("driver", *driver_changes(driver, canonical(route), options))
    return request.to or route, options


def open_printable(folder: Chart | Pages | PathLike) -> Chart | Pages:
    """A chart, or any other folder with a manifest and page files."""
    if isinstance(folder, Pages):
        return folder
    if is_path(folder) and not ((pages := load_pages(folder)).manifest.fingerprints or pages.file(PATCHES_FILE)):
        return pages
    return open_chart(folder)
