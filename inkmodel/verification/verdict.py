"""Judging a print: each criterion against its limit."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.difference import de2000
from inkmodel.curves.tone import distinct_mixes, murray_davies_method, screened_readings
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.scoring import _differences, _statistics
from inkmodel.separation.targets import listed
from inkmodel.spelling import command, option
from inkmodel.table import Table
from inkmodel.verdict import Verdict
from inkmodel.verification import _figures, scales
from inkmodel.verification._causes import likely_cause
from inkmodel.verification.named import paired_by_name, targets_in
from inkmodel.verification.pairing import Aims, aims_for, unlike_conditions
from inkmodel.verification.scales import GreyScale, ToneScale
from inkmodel.verification.tolerances import ALL_LABELS, LABELS, REPEATS, REPEATS_LIMIT, TOLERANCES, Tolerances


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
        return ALL_LABELS[self.name]


@dataclass(frozen=True, eq=False)
class Verification:
    """A print's verdict, and the figures behind it. It is true only if the print passed.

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
    evidence: Verdict = field(default_factory=Verdict)  # what is wrong with the readings, or lacking
    by_name: bool = False  # whether the aims are named colours, and `measured` has a row for each

    @property
    def judgement(self) -> Verdict:
        """A failure's next step names its likely cause, unless the readings themselves are at fault."""
        failures, step = tuple(self.failures), self.evidence.next_step
        if failures and not (self.measured.keywords.get("PRINTED_AGAIN") or self.evidence.failures):
            step = f"Likely cause: {likely_cause(self)}"
        return Verdict(self.evidence.failures + failures, self.evidence.missing, step)

    @property
    def passed(self) -> bool:
        return bool(self.judgement)

    def __bool__(self) -> bool:
        return self.passed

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
        return self.judgement.outcome.capitalize()

    @property
    def verdict(self) -> str:
        """One line, which names what was missed, what was not tested and what is lacking."""
        missed, met, untested = ([one.label for one in self.criteria if one.passed is it] for it in (False, True, None))
        line = f"{self.outcome}{' (simulated)' * self.simulated}: {len(met)} of {len(self.criteria)} criteria met."
        named = {"Missed": missed, "Not tested": untested}
        lists = (f"{word}: {'; '.join(labels)}." for word, labels in named.items() if labels)
        return " ".join([line, *lists, *self.evidence.reasons])

    @property
    def basis(self) -> list[str]:
        """Sentences on what was compared with what."""
        against = f" against {self.aims.table.source}" if self.aims else ""
        lines = [f"{len(self.measured)} patches{against}, with the tolerances {self.tolerances}."]
        if self.aims and (modelled := self.aims.modelled.sum()):
            lines.append(f"A model of the reference gives the aim of {modelled} of them.")
        if self.by_name:
            lines.append("They are paired with their target colours by name.")
        if self.substrate:
            lines.append("The aims are corrected for this print's paper.")
        if self.tones and any("tone" in one.name for one in self.criteria):
            lines.append(f"Tone values are {self.tone_method}, and their differences are in points.")
        if self.g7_greys and self.g7_greys.interpolated:
            lines.append("The print lacks G7's greys, so a model of it gives their colours.")
        return lines

    def table(self) -> Table:
        """Each mix's differences from its aim."""
        if self.aims is None:
            raise InputError(f"a table of differences needs a reference. Give {option('aim')}.")
        return _differences(self.measured, self.aims.lab, "AIM")

    def summary(self) -> dict[str, Any]:
        """The JSON of `station verify`."""
        return {
            **self.judgement.summary(),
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
        return "\n".join([*lines, "", self.verdict, self.judgement.next_step]).rstrip()


def verify(
    measurements: Table,
    reference: Model | Table | None,
    tolerances: Tolerances = TOLERANCES["proof"],
    substrate: bool = False,
) -> Verification:
    """Judge every screened patch, with repeats averaged. `substrate` moves the aims to the print's paper.

    Patches are paired with their aims by ink amounts, or by name if the reference holds only colours or recipes for
    them. Readings that carry their own targets need no reference.
    """
    if reference is None and tolerances.needs_reference:
        reference = targets_in(measurements)
    elif isinstance(reference, Table) and not reference.has_readings:
        reference = targets_in(reference) or reference
    if isinstance(reference, Table) and reference.coverages is None:
        if substrate:
            raise InputError(f"{reference.source}: has named colours, which have no paper. Drop {option('substrate')}.")
        return _verify_named(measurements, reference, tolerances)
    if reference is None and (tolerances.needs_reference or substrate):
        need = f"{option('substrate')} needs" if substrate else f"the tolerances {tolerances.name} need"
        raise InputError(f"{need} a reference. Give {option('aim')}, with a data set, measurements or a model.")
    mixes = distinct_mixes(measurements)
    if not len(mixes):
        raise InputError(
            f"{mixes.source}: has no screened patch with a reading. Measure {command('chart', 'control')}."
        )
    found, figures, warnings = Verification(mixes, tolerances, substrate=substrate), dict[str, _figures.Figure](), []
    if mixes.kind == "predicted":
        warnings.append(f"{mixes.source}: holds a model's predictions, not readings.")
    if reference is not None:
        aims = aims_for(mixes, reference, substrate)
        method = murray_davies_method(mixes.spectra is not None, aims.table.spectra is not None)
        tones, greys = scales.tone_scales(mixes, aims.table, method), scales.near_greys(mixes, aims.lab)
        found = replace(found, aims=aims, tone_method=method, tones=tuple(tones), greys=greys)
        figures |= _figures.of_colours(mixes, aims.lab, tolerances.is_own("max_de2000"))
        figures |= _figures.of_tones(mixes.inks, tones) | _figures.of_greys(greys)
        warnings += aims.warnings
    if any(name.startswith("g7_") for name in tolerances.limits):
        found = replace(found, g7_black=scales.g7_black(mixes), g7_greys=scales.g7_greys(mixes))
        figures |= _figures.of_g7(found.g7_black, found.g7_greys)
    criteria = [_judged(name, figures[name], tolerances.limits[name]) for name in LABELS if name in tolerances.limits]
    untested = [one for one in criteria if one.passed is None]
    gaps = [*_gaps_in_readings(measurements), *_gaps_in_patches(found, untested, figures)]
    repeats = _judged(REPEATS, _figures.of_repeats(screened_readings(measurements)), REPEATS_LIMIT)
    if not repeats.passed:
        criteria.append(repeats)
    return replace(found, criteria=tuple(criteria), warnings=tuple(warnings), evidence=Verdict.of_all(gaps))


def _verify_named(measurements: Table, targets: Table, tolerances: Tolerances) -> Verification:
    """Of a standard's criteria, only those on all patches apply. The maximum binds any number of colours."""
    pairs, limits = paired_by_name(measurements, targets), tolerances.limits
    mixes, lab = pairs.measured, pairs.targets.lab
    figures, untestable = _figures.of_all(mixes, lab, True), _figures.Figure(None, "needs an aim with ink amounts")
    names = [name for name in LABELS if name in limits and (name in figures or tolerances.is_own(name))]
    criteria = [_judged(name, figures.get(name, untestable), limits[name]) for name in names or limits]
    gaps = [*_gaps_in_readings(measurements)]
    if pairs.unread:
        reason = f"There is no reading of {len(pairs.unread)} of {len(targets)} colours: {listed(pairs.unread)}."
        gaps.append(Verdict((), (reason,), "Print and measure those, or take them out of the aim."))
    if untested := [f"{one.label} cannot be judged: {one.note}." for one in criteria if one.passed is None]:
        gaps.append(Verdict((), tuple(untested), f"Give {option('tolerances')} that limit ΔE00 over all patches."))
    if not (repeats := _judged(REPEATS, _figures.of_repeats(pairs.readings, pairs.groups), REPEATS_LIMIT)).passed:
        criteria.append(repeats)
    warnings = unlike_conditions(mixes, targets)
    if mixes.kind == "predicted":
        warnings.append(f"{mixes.source}: holds a model's predictions, not readings.")
    aims = Aims(pairs.targets, lab, np.zeros(len(mixes), dtype=bool), tuple(warnings))
    evidence = Verdict.of_all(gaps)
    return Verification(
        mixes, tolerances, tuple(criteria), aims, warnings=aims.warnings, evidence=evidence, by_name=True
    )


def _judged(name: str, figure: _figures.Figure, limit: float) -> Criterion:
    """A value that covers only some of the inks can miss its limit, but cannot meet it."""
    if figure.value is not None and figure.value > limit + 1e-9:
        return Criterion(name, float(figure.value), limit, False, "; ".join(filter(None, [figure.note, figure.lacks])))
    if figure.value is None or figure.lacks:
        return Criterion(name, None, limit, None, figure.lacks or figure.note)
    return Criterion(name, float(figure.value), limit, True, figure.note)


def _gaps_in_readings(table: Table) -> Iterator[Verdict]:
    if failed := table.keywords.get("SESSION_FAILED", "").strip():
        yield Verdict((_sentence(failed),), (), "Settle that, measure the sheet again, and verify those readings.")
    if unsettled := table.keywords.get("SESSION_OPEN", "").strip():
        yield Verdict((), (_sentence(unsettled),), f"Go on with the same {command('measure')}, and verify again.")
    if again := table.keywords.get("PRINTED_AGAIN"):
        reason = f"These readings are of the earlier print: the chart was printed again at {again}."
        yield Verdict((), (reason,), "Measure the new sheet into a new folder, and verify that.")
    unread = table.keywords.get("PATCHES_UNREAD", "").strip()[:9]
    if unread.isdecimal() and int(unread):
        reason = f"The session is unfinished: {len(table)} of {len(table) + int(unread)} patches were read."
        yield Verdict((), (reason,), f"Read the rest with the same {command('measure')}, and verify again.")
    empty = np.flatnonzero(np.isnan(table.known_lab if table.spectra is None else table.spectra).all(axis=1))
    if len(empty):
        reason = (
            f"There is no reading in {len(empty)} of {len(table)} rows, the first being patch {table.ids[empty[0]]}."
        )
        yield Verdict((), (reason,), "Measure those patches, and verify again.")


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:].removesuffix(".") + "."


def _gaps_in_patches(
    found: Verification, untested: list[Criterion], figures: dict[str, _figures.Figure]
) -> Iterator[Verdict]:
    mixes, limits = found.measured, found.tolerances.limits
    reasons = [
        f"{one.label} cannot be judged: {one.note}."
        for one in untested
        if (figures[one.name].lacks and not figures[one.name].is_incidental) or found.tolerances.is_own(one.name)
    ]
    step = f"Print and measure {command('chart', 'control')}, which has the patches for every criterion."
    if len(untested) == len(limits):
        reasons = reasons or ["These patches test none of the criteria."]
        if not found.tolerances.needs_reference and mixes.inks.rgb:
            step = f"G7 is for CMYK. Judge an RGB printer by other {option('tolerances')}."
    elif len(mixes) <= (inks := len(_figures.primaries(mixes.inks))) and set(limits) != {"paper_de2000"}:
        reasons.append(f"Too few patches to judge a print: {len(mixes)}, where paper and the inks need {inks + 1}.")
    yield Verdict((), tuple(reasons), step if reasons else "")
