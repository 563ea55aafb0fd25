"""Making, opening and printing charts."""

from typing import Any

from charts.chart import Chart
from charts.pages.folder import Pages
from inkmodel.storage import PathLike
from inkstation._calling import call, options_of
from station.operations import charting, limits, printing
from station.operations.sources import TableSource, open_chart
from station.printing.prints import Print


@options_of(charting.make_chart)
def make_chart(kind: str, folder: PathLike | None = None, **options: Any) -> Chart:
    """Make a chart and write its folder, as `station chart` does.

    `ink_limit`, `levels` and `ink_maxima` are coverages here: 3.0 is 300 %. Without a folder, nothing is written.

    >>> ramps = ink.make_chart("linearize", "ramps", inks=["C", "M"], steps=5, dpi=300, lpi=75, formats=["tiff"])
    >>> sorted(file.name for file in ramps.folder.glob("*.tif"))
    ['page1_C.tif', 'page1_M.tif']
    """
    return call(charting.make_chart, options, kind=kind, output=folder).value


def load_chart(folder: Chart | PathLike) -> Chart:
    """Open a chart's folder.

    >>> ink.load_chart("my-chart").manifest.pages
    1
    """
    return open_chart(folder)


@options_of(printing.print_chart)
def print_chart(chart: Chart | Pages | PathLike, to: str, **keywords: Any) -> Print:
    """Print a chart or a rendered picture to `cups:QUEUE` or `folder:DIR`, and return the record of that print.

    `options` are a queue's, such as its media type. Pages that the queue would ruin raise `InputError`, unless `force`
    is given; `dry_run` only checks that. They are printed only once by each route, unless `again` is given. The call
    returns when the pages are out, or raises `DeviceError` after `timeout` seconds.

    >>> ink.print_chart(chart, "folder:hot-folder").state
    'printed'
    """
    return call(printing.print_chart, keywords, chart=chart, to=to).value


@options_of(limits.find_limits)
def find_limits(measurements: TableSource, **options: Any) -> limits.InkLimits:
    """The ink limits that a `limits` chart's readings show, as `station limits` finds them.

    >>> blocks = ink.make_chart("limits", "limits", inks="C,M,Y,K", formats=[], instrument="spectroscan")
    >>> ink.find_limits(ink.measure(blocks, "spectroscan", "sim", "limits-session"), clean=2.8).total <= 2.8
    True
    """
    return call(limits.find_limits, options, measurements=measurements).value
