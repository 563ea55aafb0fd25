"""Separating a table of targets, and how near the result comes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.colorimetry import spectra_to_xyz, tristimulus_weights, xyz_to_lab
from inkmodel.colour.difference import de94, de2000
from inkmodel.display import MOST_ROWS, html_table
from inkmodel.errors import InputError
from inkmodel.models import Model, Scope
from inkmodel.separation.separator import Separator
from inkmodel.separation.spectral import SpectralMatch
from inkmodel.spelling import option
from inkmodel.table import Table

MATCHES = ("colour", "spectrum", "rms")
TOLERANCE = 0.5  # ΔE94: a target that no mix comes this near is out of gamut
_LIGHTS = {"A": "A", "F11": "FL11"}  # as the trade calls them, and as the CIE does
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])  # XYZ to cones
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False, repr=False)
class Separation:
    """A mix for each target. The spectral errors are NaN for a row without a spectrum."""

    targets: Table
    scope: Scope
    ink_limit: float | None
    match: str
    coverages: Floats
    predicted_lab: Floats
    out_of_gamut: Bools
    rms: Floats | None = None
    de94_under: dict[str, Floats] = field(default_factory=dict)  # by illuminant, other than D50
    shifts: dict[str, Floats] = field(default_factory=dict)  # see `light_shifts`
    printed_de94: Floats | None = None  # of the recipes that these correct; NaN for one that was not read
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        outside = f"{self.out_of_gamut.sum()} out of gamut"
        return f"<Separation of {len(self.coverages)} colours into {self.scope.inks}: {outside}>"

    def _repr_html_(self) -> str:
        columns = [("target", self.targets.lab), ("predicted", self.predicted_lab), ("ΔE94", self.de94)]
        columns += zip(self.scope.inks.names, self.coverages.T, strict=True)
        shown = [("", self.targets.ids[:MOST_ROWS]), *((name, values[:MOST_ROWS]) for name, values in columns)]
        return html_table(repr(self)[1:-1], shown, len(self.coverages), self.warnings)

    @property
    def de94(self) -> Floats:
        return de94(self.targets.lab, self.predicted_lab)

    @property
    def warnings(self) -> list[str]:
        ours, theirs = self.scope.condition, self.targets.condition
        if not (ours and theirs) or ours == theirs:
            return [*self.notes]
        cause = f"measured as {theirs}, but the model is for {ours}"
        return [f"{self.targets.source}: {cause}. Brighteners may spoil a match.", *self.notes]

    def table(self) -> Table:
        """A patch list. Its colours are in columns that no program takes for readings."""
        lab = self.targets.lab
        figures = {"DE94": self.de94, "DE2000": de2000(lab, self.predicted_lab)}
        figures |= {f"DE94_UNDER_{illuminant}": errors for illuminant, errors in self.de94_under.items()}
        figures |= {} if self.rms is None else {"RMS": self.rms}
        figures |= {} if self.printed_de94 is None else {"PRINTED_DE94": self.printed_de94}
        columns = {name: cells for name, cells in self.targets.columns.items() if name == "SAMPLE_NAME"}
        columns["OUT_OF_GAMUT"] = np.where(self.out_of_gamut, "1", "0").tolist()
        columns |= {name: _cells(values, 5 if name == "RMS" else 3) for name, values in figures.items()}
        columns |= target_columns(lab) | target_columns(self.predicted_lab, "PREDICTED")
        columns |= {f"SHIFT_{light}": _cells(shifts, 3) for light, shifts in self.shifts.items()}
        return Table(
            ids=self.targets.ids,
            inks=self.scope.inks,
            coverages=self.coverages,
            columns=columns,
            keywords={"DESCRIPTOR": f"Ink amounts for target colours, matched by {self.match}"},
            ink_limit=self.ink_limit,
            simulated=self.scope.simulated,
            source=f"the separation of {self.targets.source}",
        )

    def recipes(self) -> list[str]:
        """A heading, and a line for each target."""
        inks, names = self.scope.inks, ["".join(filter(str.isprintable, name))[:30] for name in names_of(self.targets)]
        columns = [*zip(inks.names, inks.full_scale * self.coverages.T, strict=True), ("ΔE94", self.de94)]
        columns += [(f"shift {light}", shifts) for light, shifts in self.shifts.items()]
        width, sizes = max(map(len, names)), [max(len(title) + 2, 7) for title, _ in columns]
        lines = [" " * width + "".join(f"{title:>{size}}" for (title, _), size in zip(columns, sizes, strict=True))]
        for row, name in enumerate(names):
            cells = "".join(f"{values[row]:{size}.1f}" for (_, values), size in zip(columns, sizes, strict=True))
            lines.append(f"{name:<{width}}{cells}{'  out of gamut' if self.out_of_gamut[row] else ''}")
        return lines if self.shifts else [*lines, "The shifts under lights A and F11 need a model with spectra."]

    def __str__(self) -> str:
        outside, errors = self.out_of_gamut, self.de94
        rows = {
            **({} if self.printed_de94 is None else {"ΔE94 as last printed, all": self.printed_de94}),
            f"ΔE94, {(~outside).sum()} in gamut": errors[~outside],
            f"ΔE94, {outside.sum()} out of gamut": errors[outside],
            **{f"ΔE94 under {illuminant}, all": values for illuminant, values in self.de94_under.items()},
            **{f"shift under {light}, all": values for light, values in self.shifts.items()},
            **({} if self.rms is None else {"spectral RMS in %, all": 100 * self.rms}),
        }
        title = "By the model" + (" (simulated)" if self.scope.simulated else "")
        lines = [f"{title:<30}{'mean':>8}{'max':>8}"]
        lines += [f"{name:<30}{np.nanmean(row):8.2f}{np.nanmax(row):8.2f}" for name, row in rows.items() if len(row)]
        return "\n".join(lines)


def separate(separator: Separator, targets: Table, match: str | None = None) -> Separation:
    """`match` is `vivid` or one of `MATCHES`: by default `spectrum` if both sides have spectra, else `colour`."""
    model = separator.model
    if match not in (None, "vivid", *MATCHES):
        raise InputError(f"there is no match {match!r}. Choose from {', '.join(MATCHES)}, vivid.")
    match, is_vivid = "colour" if match == "vivid" else match, match == "vivid"
    if targets.spectra is None and targets.stated_lab is None:
        raise InputError(f"{targets.source}: has no colours to match. Give LAB_L, LAB_A and LAB_B columns, or spectra.")
    lab, spectral = targets.lab, np.zeros(len(targets), dtype=bool)
    if match in ("spectrum", "rms") or (model.scope.grid and targets.spectra is not None):
        grid, spectra = targets.shared_spectra(option("match", match))
        spectral = ~np.isnan(spectra[:, 0])
    match = (match or "spectrum") if spectral.any() else "colour"

    coverages = np.empty((len(targets), len(model.scope.inks)))
    by_colour = ~spectral | (match != "spectrum")
    coverages[by_colour] = separator.for_lab(lab[by_colour])
    if match == "spectrum":
        coverages[spectral] = separator.for_spectra(spectra[spectral], grid)
    predicted = model.predict_lab(coverages)
    outside = de94(lab, predicted) > TOLERANCE
    if is_vivid and outside.any():
        coverages[outside] = separator.for_lab(lab[outside], vivid=True)
        predicted = model.predict_lab(coverages)
    if match == "rms":  # it trades colour for spectrum, so the gamut is judged before it
        coverages[spectral] = separator.for_spectra(spectra[spectral], grid, exact_colour=False)
        predicted = model.predict_lab(coverages)

    rms, under = SpectralMatch(model, spectra, grid).errors(coverages) if spectral.any() else (None, {})
    figures = rms, under, light_shifts(model, coverages)
    return Separation(targets, model.scope, separator.ink_limit, match, coverages, predicted, outside, *figures)


def light_shifts(model: Model, coverages: Floats) -> dict[str, Floats]:
    """ΔE94 from each mix under D50 to itself under A and F11, for an eye adapted to each (Bradford). Needs spectra."""
    if (grid := model.scope.grid) is None:
        return {}
    spectra, white = model.predict(coverages), tristimulus_weights(grid).sum(axis=0)

    def seen(illuminant: str) -> Floats:
        gains = (_BRADFORD @ white) / (_BRADFORD @ tristimulus_weights(grid, illuminant).sum(axis=0))
        cones = spectra_to_xyz(spectra, grid, illuminant) @ _BRADFORD.T
        return xyz_to_lab(gains * cones @ np.linalg.inv(_BRADFORD).T, white)

    return {light: de94(seen("D50"), seen(illuminant)) for light, illuminant in _LIGHTS.items()}


def names_of(table: Table) -> list[str]:
    return [name or patch for name, patch in zip(table.columns.get("SAMPLE_NAME", table.ids), table.ids, strict=True)]


def listed(names: Iterable[str]) -> str:
    """The first few, for a message."""
    names = list(names)
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else "")


def target_columns(lab: Floats, name: str = "TARGET") -> dict[str, list[str]]:
    """Colours in columns that no program takes for readings."""
    return {f"{name}_{axis}": _cells(values, 3) for axis, values in zip("LAB", lab.T, strict=True)}


def _cells(values: Floats, decimals: int) -> list[str]:
    return ["" if np.isnan(value) else f"{value:.{decimals}f}" for value in (values.round(decimals) + 0.0).tolist()]
