"""Judging a print: each criterion against its limit."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de2000
from inkmodel.curves.tone import distinct_mixes, murray_davies_method
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.scoring import _statistics
from inkmodel.table import Table
from inkmodel.verification import _figures, scales
from inkmodel.verification.pairing import Aims, aims_for
from inkmodel.verification.scales import GreyScale, ToneScale
from inkmodel.verification.tolerances import LABELS, TOLERANCES, Tolerances


@dataclass(frozen=True)
class Criterion:
    """`value` and `passed` are None if the patches cannot test it."""

    name: str
    value: float | None
    limit: float
    passed: bool | None
    note: str = ""  # where the value was found, or why there is none

    @property
    def label(self) -> str:
        return LABELS[self.name]


@dataclass(frozen=True, eq=False)
class Verification:
    """A print's verdict, and the figures behind it.

    >>> found = ink.verify(session, model)
    >>> found.passed, found.criteria[0].name, found.criteria[0].limit
    (True, 'paper_de2000', 3.0)
    """

    measured: Table  # a row for each distinct mix
    tolerances: Tolerances
    criteria: tuple[Criterion, ...] = ()
    aims: Aims | None = None
    substrate: bool = False
    tone_method: str = ""
    tones: tuple[ToneScale, ...] = ()
    greys: GreyScale | None = None  # against the reference
    g7_black: GreyScale | None = None
    g7_greys: GreyScale | None = None
    warnings: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether no criterion was missed. One that was not tested fails nothing."""
        return not self.failures

    @property
    def failures(self) -> list[str]:
        missed = (one for one in self.criteria if one.passed is False)
        return [f"{one.label} is {one.value:.2f}, over its limit of {one.limit:g}." for one in missed]

    @property
    def simulated(self) -> bool:
        return self.measured.simulated or bool(self.aims and self.aims.table.simulated)

    @property
    def de2000(self) -> Floats | None:
        """Each mix's difference from its aim, if there is a reference."""
        return de2000(self.aims.lab, self.measured.lab) if self.aims else None

    @property
    def outcome(self) -> str:
        if all(one.passed is None for one in self.criteria):
            return "Not tested"
        return "Passed" if self.passed else "Failed"

    @property
    def verdict(self) -> str:
        """One line, which names what was missed and what was not tested."""
        missed, met, untested = ([one.label for one in self.criteria if one.passed is it] for it in (False, True, None))
        line = f"{self.outcome}{' (simulated)' * self.simulated}: {len(met)} of {len(self.criteria)} criteria met."
        named = {"Missed": missed, "Not tested": untested}
        return line + "".join(f" {word}: {'; '.join(labels)}." for word, labels in named.items() if labels)

    @property
    def basis(self) -> list[str]:
        """Sentences on what was compared with what."""
        against = f" against {self.aims.table.source}" if self.aims else ""
        lines = [f"{len(self.measured)} patches{against}, with the tolerances {self.tolerances}."]
        if self.aims and (modelled := self.aims.modelled.sum()):
            lines.append(f"A model of the reference gives the aim of {modelled} of them.")
        if self.substrate:
            lines.append("The aims are corrected for this print's paper.")
        if self.tones and any("tone" in one.name for one in self.criteria):
            lines.append(f"Tone values are {self.tone_method}, and their differences are in points.")
        if self.g7_greys and self.g7_greys.interpolated:
            lines.append("The print lacks G7's greys, so a model of it gives their colours.")
        return lines

    def summary(self) -> dict[str, Any]:
        """The JSON of `station verify`."""
        return {
            "passed": self.passed,
            "patches": len(self.measured),
            "de2000": _statistics(self.de2000),
            "criteria": [asdict(one) for one in self.criteria],
            "verdict": self.verdict,
            "tolerances": self.tolerances.name,
            "modelled": int(self.aims.modelled.sum()) if self.aims else 0,
            "substrate": self.substrate,
            "tone_method": self.tone_method or None,
            "simulated": self.simulated,
        }

    def __str__(self) -> str:
        lines = self.basis
        if self.aims:
            lines.append(
                "ΔE00: mean {mean:.2f}, 95th percentile {p95:.2f}, maximum {max:.2f}.".format(
                    **self.summary()["de2000"]
                )
            )
        lines += ["", f"{'':<35}{'value':>7}{'limit':>7}"]
        for one in self.criteria:
            value, word = (
                "-" if one.value is None else f"{one.value:.2f}",
                {True: "met", False: "MISSED", None: "not tested"},
            )
            lines.append(f"{one.label:<35}{value:>7}{one.limit:7g}  {word[one.passed]:<12}{one.note}".rstrip())
        return "\n".join([*lines, "", self.verdict])


def verify(
    measurements: Table,
    reference: Model | Table | None,
    tolerances: Tolerances = TOLERANCES["proof"],
    substrate: bool = False,
) -> Verification:
    """Judge every screened patch, with repeats averaged. `substrate` moves the aims to the print's paper."""
    if reference is None and (tolerances.needs_reference or substrate):
        need = "--substrate corrects" if substrate else f"the tolerances {tolerances.name} need"
        raise InputError(f"{need} a reference. Give --aim, with a data set, measurements or a model.")
    mixes = distinct_mixes(measurements)
    if not len(mixes):
        raise InputError(f"{mixes.source}: has no screened patch with a reading. Measure `station chart control`.")
    found, figures, warnings = Verification(mixes, tolerances, substrate=substrate), dict[str, _figures.Figure](), []
    if mixes.kind == "predicted":
        warnings.append(f"{mixes.source}: holds a model's predictions, not readings.")
    if unread := int(np.isnan(measurements.known_lab[:, 0]).sum()):
        warnings.append(f"{mixes.source}: {unread} rows have no reading, and are left out.")
    if reference is not None:
        aims = aims_for(mixes, reference, substrate)
        method = murray_davies_method(mixes.spectra is not None, aims.table.spectra is not None)
        tones, greys = scales.tone_scales(mixes, aims.table, method), scales.near_greys(mixes, aims.lab)
        found = replace(found, aims=aims, tone_method=method, tones=tuple(tones), greys=greys)
        figures |= (
            _figures.of_colours(mixes, aims.lab) | _figures.of_tones(mixes.inks, tones) | _figures.of_greys(greys)
        )
        warnings += aims.warnings
    if any(name.startswith("g7_") for name in tolerances.limits):
        found = replace(found, g7_black=scales.g7_black(mixes), g7_greys=scales.g7_greys(mixes))
        figures |= _figures.of_g7(found.g7_black, found.g7_greys)
    criteria = tuple(
        _judged(name, figures[name], tolerances.limits[name]) for name in LABELS if name in tolerances.limits
    )
    if all(one.passed is None for one in criteria):
        warnings.append(f"{mixes.source}: its patches test none of the criteria. `station chart control` has them all.")
    return replace(found, criteria=criteria, warnings=tuple(warnings))


def _judged(name: str, figure: _figures.Figure, limit: float) -> Criterion:
    value = None if figure.value is None else float(figure.value)
    return Criterion(name, value, limit, None if value is None else value <= limit + 1e-9, figure.note)
