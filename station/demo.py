"""Every step from chart to report, on the virtual printer and a simulated Spectrolino."""

from dataclasses import replace
from pathlib import Path

from inkmodel.request import FILE, Request, keyword
from inkmodel.scoring import Score
from inkmodel.spelling import Step
from station.context import Context
from station.operations.charting import MakeChart, make_chart
from station.operations.fitting import Fit, fit
from station.operations.measuring import Measure, measure
from station.operations.operation import Result, operation, unused
from station.operations.predicting import Check, check
from station.operations.printing import PrintChart, print_chart
from station.report import Subject, write_report


class Demo(Request):
    """A folder from an earlier demo is resumed."""

    output: Path = keyword(FILE, "The folder for all that it makes.", Path("station-demo"))


@operation
def run_demo(request: Demo, context: Context) -> Result[Score]:
    folder = request.output
    context.note("1/5 Making a CMYK chart: 76 patches to fit, and 40 to hold out")
    chart = make_chart(MakeChart(kind="classical", verify=40, output=folder / "chart"), context).value
    context.note("2/5 Printing its dots on the virtual printer")
    print_chart(PrintChart(chart=chart, to="sim"), context)
    context.note("3/5 Reading it with a simulated Spectrolino, through the serial driver")
    reading = Measure(chart=chart, instrument="spectrolino", port="sim", rotations=4, output=folder / "session")
    record = measure(reading, context).value
    context.note("4/5 Fitting the model")
    model = fit(Fit(measurements=(record,), output=folder / "model.json"), context).value
    context.note(f"5/5 Writing {folder / 'report.html'}")
    write_report(Subject("demo", model, record), folder / "report.html")
    following = Step("chart", ("spread",), {"verify": 30, "output": unused("chart")})
    return replace(check(Check(model=model, measurements=record), context), files=[folder], following=following)
