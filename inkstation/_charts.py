"""Making, opening and printing charts."""

from collections.abc import Mapping, Sequence
from typing import Any

from charts.chart import Chart
from charts.output import FORMATS
from charts.pages.folder import Pages
from inkmodel.storage import PathLike
from inkstation._arguments import ChartLike, InksLike, as_chart, as_inks, as_model, as_table
from station.console import note
from station.steps import charting, printing


def make_chart(
    kind: str,
    folder: PathLike,
    *,
    inks: InksLike | None = None,
    ink_limit: float | None = None,
    formats: str | Sequence[str] = FORMATS,
    **options: Any,
) -> Chart:
    """Make a chart and write its folder, as `station chart` does.

    `options` are that command's flags, with underscores. `ink_limit`, `levels` and `ink_maxima` are coverages here:
    3.0 is 300 %. `--for` is `for_`. With `formats=[]` only the patch list and the manifest are written.

    >>> ramps = ink.make_chart("linearize", "ramps", inks=["C", "M"], steps=5, dpi=300, lpi=75, formats=["tiff"])
    >>> sorted(file.name for file in ramps.folder.glob("*.tif"))
    ['page1_C.tif', 'page1_M.tif']
    """
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() & {"levels", "ink_maxima"}:
        given[key] = [_percent(coverage) for coverage in given[key]]
    for key in given.keys() & {"page", "dpi"}:
        given[key] = "x".join(map(str, given[key])) if isinstance(given[key], list | tuple) else str(given[key])
    for key in given.keys() & {"values", "ramps"}:
        given[key] = as_table(given[key])
    if "model" in given:
        given["model"] = as_model(given["model"])
    if "set" in given:
        given["set_"] = str(given.pop("set"))
    limit = None if ink_limit is None else _percent(ink_limit)
    request = charting.ChartRequest.of(kind=kind, inks=as_inks(inks), ink_limit=limit, **given)
    chart, notes = charting.write_requested_chart(request, folder, formats)
    for line in notes:
        note(line)
    return chart


def load_chart(folder: ChartLike) -> Chart:
    """Open a chart's folder.

    >>> ink.load_chart("my-chart").manifest.pages
    1
    """
    return as_chart(folder)


def print_chart(
    chart: ChartLike | Pages,
    to: str,
    *,
    options: Mapping[str, Any] | None = None,
    dry_run: bool = False,
    force: bool = False,
    again: bool = False,
    timeout: float = 1800,
) -> printing.Print:
    """Print a chart or a rendered picture to `cups:QUEUE` or `folder:DIR`, and return the record of that print.

    `options` are a queue's, such as its media type. Pages that the queue would ruin raise `InputError`, unless `force`
    is given; `dry_run` only checks that. They are printed only once by each route, unless `again` is given. The call
    returns when the pages are out, or raises `DeviceError` after `timeout` seconds.

    >>> ink.print_chart(chart, "folder:hot-folder").state
    'printed'
    """
    pages = chart if isinstance(chart, Chart | Pages) else printing.open_printable(chart)
    given = {key: str(value) for key, value in (options or {}).items()}
    if dry_run:
        return printing.check_print(pages, to, given, force, note)
    return printing.print_chart(pages, to, again, timeout, say=note, options=given, force=force)


def _percent(coverage: float) -> float:
    return round(100.0 * float(coverage), 9)
