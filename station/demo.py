"""The whole way through, on the virtual printer and a simulated Spectrolino."""

from collections.abc import Callable
from pathlib import Path

from charts.chart import load_chart
from charts.kinds.classical import classical
from charts.kinds.verify import with_verify_patches
from charts.layout import lay_out
from charts.output import write_chart
from inkmodel.inks import CMYK
from inkmodel.models import fit, save_model
from inkmodel.scoring import Score, score
from station.session.measure import measure
from station.session.settings import Settings


def demo(folder: Path, say: Callable[[str], None]) -> Score:
    """Returns the model's errors on patches that it never saw."""
    say("Making the classical CMYK chart, with 40 more patches to verify on")
    if not (folder / "chart").exists():
        write_chart(lay_out(with_verify_patches(classical(CMYK), 40)), folder / "chart")
    say("Printing it on the virtual printer, and reading each patch four times over a serial line")
    measurements = measure(
        load_chart(folder / "chart"), "spectrolino", "sim", folder / "session", Settings(4)
    ).measurements()
    model = fit(measurements)
    save_model(model, folder / "model.json")
    say(f"Fitted {model.name}. Its errors on patches that it never saw:")
    return score(model, measurements)
