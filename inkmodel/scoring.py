"""How far a model's predictions are from measurements."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de94, de2000
from inkmodel.colour.spectra import resample
from inkmodel.concerns import Concern, concerns_against
from inkmodel.display import MOST_ROWS, html_table
from inkmodel.errors import InputError
from inkmodel.models import Model, Scope
from inkmodel.table import Table, screen_of, unlike_screens


@dataclass(frozen=True, eq=False, repr=False)
class Score:
    """The errors of each scored row. `rms` is of reflectance, and None unless both sides have spectra."""

    measured: Table
    predicted_lab: Floats
    de94: Floats
    de2000: Floats
    rms: Floats | None
    seen: int  # how many of the rows have the ink amounts of a training patch
    unlike_screens: str = ""  # the model's and the measurements', if they differ
    other_warnings: tuple[str, ...] = ()
    concerns: tuple[Concern, ...] = ()  # about the readings and the model, from `inkstation.check`

    @property
    def warnings(self) -> list[str]:
        """Why the figures may mislead."""
        seen = f"{self.seen} of these patches have the ink amounts of a training patch, which flatters the model."
        predicted = f"{self.measured.source}: holds a model's predictions, not readings."
        screens = f"the model and these readings are of different screens, {self.unlike_screens}."
        cases = (seen, self.seen), (predicted, self.measured.kind == "predicted"), (screens, self.unlike_screens)
        return [warning for warning, applies in cases if applies] + list(self.other_warnings)

    def table(self) -> Table:
        """Each scored row's differences from its prediction."""
        return _differences(self.measured, self.predicted_lab, "PREDICTED", self.rms)

    def summary(self) -> dict[str, Any]:
        """The JSON of `station check`."""
        errors = {"de94": self.de94, "de2000": self.de2000, "rms": self.rms}
        figures = {name: _statistics(values) for name, values in errors.items()}
        return {
            "patches": len(self.measured),
            **figures,
            "seen": self.seen,
            "simulated": self.measured.simulated,
        }

    def __repr__(self) -> str:
        mark = ", simulated" if self.measured.simulated else ""
        return f"<Score of {len(self.de94)} patches: mean ΔE94 {self.de94.mean():.2f}, max {self.de94.max():.2f}{mark}>"

    def _repr_html_(self) -> str:
        worst = np.argsort(-self.de94)[:MOST_ROWS]
        columns = {"measured": self.measured.lab, "predicted": self.predicted_lab, "ΔE94": self.de94}
        shown = [(name, values[worst]) for name, values in columns.items()]
        ids = [self.measured.ids[row] for row in worst]
        return html_table(repr(self)[1:-1], [("worst first", ids), *shown], len(self.de94), self.warnings)

    def __str__(self) -> str:
        summary = self.summary()
        title = f"{len(self.measured)} patches" + (" (simulated)" if self.measured.simulated else "")
        lines = [f"{title:<26}{'mean':>8}{'95 %':>8}{'max':>8}"]
        for key, label, digits in (("de94", "ΔE94", 2), ("de2000", "ΔE2000", 2), ("rms", "spectral RMS", 4)):
            if summary[key]["mean"] is not None:
                lines.append(f"{label:<26}" + "".join(f"{value:8.{digits}f}" for value in summary[key].values()))
        return "\n".join(lines)


def score(model: Model, measurements: Table) -> Score:
    """Score the `verify` rows of a table, or all its rows if it has none."""
    scope = model.scope
    if scope.condition and measurements.condition and scope.condition != measurements.condition:
        raise InputError(
            f"{measurements.source}: measured as {measurements.condition}, but the model is for {scope.condition}. "
            "Check against readings of the same condition."
        )
    table = measurements.held_out()
    if not len(table):
        raise InputError(f"{table.source}: has no patch to score. Measure a `station chart verify` chart.")
    coverages, lab = table.require_coverages(scope.inks), table.lab
    predicted = model.predict_lab(coverages)
    rms = None
    if scope.grid and table.grid and table.spectra is not None:
        try:
            shared = scope.grid.overlap(table.grid)
        except ValueError:
            raise InputError(
                f"{table.source}: runs from {table.grid}, but the model from {scope.grid}. Give readings in that range."
            ) from None
        residuals = resample(model.predict(coverages), scope.grid, shared) - resample(table.spectra, table.grid, shared)
        rms = np.sqrt(np.mean(residuals**2, axis=1))
    seen = int(scope.has_seen(coverages).sum())
    return Score(
        table,
        predicted,
        de94(lab, predicted),
        de2000(lab, predicted),
        rms,
        seen,
        unlike_screens(scope.screen, screen_of(table)),
        tuple(unlike_standards(scope, table, "the model")),
    )


def unlike_standards(first: Scope | Table, readings: Table, called: str) -> list[str]:
    """A warning if the two state different calibration standards. One that states none mixes with any."""
    if not first.standard or not readings.standard or first.standard == readings.standard:
        return []
    return [
        f"{readings.source}: is on the {readings.standard} standard, but {called} on {first.standard}. "
        "That alone shifts colours by up to about ΔE94 1. Measure both to one standard."
    ]


def _differences(measured: Table, expected: Floats, called: str, rms: Floats | None = None) -> Table:
    """Measured less expected. The colours are in columns that no program takes for readings."""
    lab = measured.lab
    figures = {"DE94": de94(lab, expected), "DE2000": de2000(lab, expected)}
    for name, colours in (("DELTA", lab - expected), ("MEASURED", lab), (called, expected)):
        figures |= {f"{name}_{axis}": values for axis, values in zip("LAB", colours.T, strict=True)}
    columns = {name: cells for name, cells in measured.columns.items() if name in ("SAMPLE_NAME", "SAMPLE_LOC")}
    columns |= {name: [f"{value:.3f}" for value in values.round(3) + 0.0] for name, values in figures.items()}
    columns |= {} if rms is None else {"RMS": [f"{value:.5f}" for value in rms]}
    keywords = {"DESCRIPTOR": f"Differences, measured less {called.lower()}"}
    table = Table(measured.ids, columns=columns, keywords=keywords, simulated=measured.simulated)
    if not len(measured.inks):  # a file must have ink amounts or colours
        return replace(table, stated_lab=lab)
    return replace(table, inks=measured.inks, coverages=measured.coverages)


def _statistics(values: Floats | None) -> dict[str, float | None]:
    if values is None:
        return dict.fromkeys(("mean", "p95", "max"))
    return {"mean": float(values.mean()), "p95": float(np.percentile(values, 95)), "max": float(values.max())}


def concerns_in_checking(model: Model, measurements: Table) -> tuple[Concern, ...]:
    """The model's serious ones, and those that it has about these readings."""
    found = [*(one for one in model.concerns if one.serious), *concerns_against(model, measurements)]
    return tuple({one.message: one for one in found}.values())
