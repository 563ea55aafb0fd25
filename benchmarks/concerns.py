"""How often each kind of concern is raised on spoiled and on sound prints, the mildest fault caught, and the cost."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from benchmarks._splits import measurements
from benchmarks._spoiled import (
    PRINTERS,
    SPOILINGS,
    RealPrint,
    all_alike,
    cut,
    late,
    pooled,
    real_prints,
    relit,
    shuffled,
    spaced,
    swapped,
)
from benchmarks._timing import DATA, print_table
from charts.chart import Chart
from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.patchset import patches_of
from inkmodel.colour.spectra import VISIBLE, WITH_INFRARED, resample
from inkmodel.concerns import KINDS, Concern, concerns_against, find_concerns
from inkmodel.inks import Inks
from inkmodel.models import fit
from inkmodel.models.hybrid import HybridModel
from inkmodel.table import Table
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter

_PRESSES, _LADDER_PRESSES, _PATCHES = 50, 10, 60
_INK_SETS = ("C,M,Y,K", "R,G,B", "C,M,Y,K", "C,M,Y", "C,M,Y,K,O,G")
_APERTURE_MM, _NOISE = 2.5, 0.002
_OF_STRIPS = ("no cyan", "no yellow", "shuffled", "one row late", "reversed", "all alike")


@cache
def _chart(inks: str, ramps: bool) -> Chart:
    patches = spread(Inks.parse(inks), 3.0 if inks.count(",") > 2 else None, _PATCHES)
    if ramps:
        steps = np.vstack([level * np.eye(len(patches.inks)) for level in (0.6, 0.7, 0.8, 0.9)])
        patches = patches.plus(patches_of(patches.inks, steps))
    return lay_out(patches, PageSetup(page_mm=(150, 150), patch_mm=6, gap_mm=1, dpi=Resolution(300, 300)))


@dataclass(frozen=True)
class Press:
    """One virtual printer. Its seed picks its inks, and which of C, M and Y a fault strikes."""

    seed: int

    @property
    def ink(self) -> str:
        return "CMY"[self.seed % 3]

    @cached_property
    def sound(self) -> Table:
        return self.printed()

    def printed(self, ramps: bool = False, **faults: object) -> Table:
        chart = _chart(_INK_SETS[self.seed % len(_INK_SETS)], ramps)
        printer = VirtualPrinter(self.seed, faults=PrintFaults(**faults))
        sheets = [printer.print(chart, page + 1) for page in range(chart.manifest.pages)]
        places = zip(chart.page_of, chart.centres, strict=True)
        spectra = np.array([sheets[page - 1].look(x, y, _APERTURE_MM) for page, (x, y) in places])
        spectra *= np.random.default_rng(self.seed).normal(1, _NOISE, (len(spectra), 1))
        return replace(chart.patches, grid=VISIBLE, spectra=resample(spectra, WITH_INFRARED, VISIBLE), simulated=True)

    def on_two_papers(self, darker: float) -> Table:
        """Its two halves, the second on a paper that reflects that much less."""
        first, second = (self.sound.take(np.arange(len(self.sound)) % 2 == half) for half in (0, 1))
        return pooled(first, relit(second, lambda spectra: spectra * (1 - darker)))

    def without_an_ink(self) -> Table:
        amounts = self.sound.inks.amounts(self.sound.coverages)
        return self.sound.take(amounts[:, self.seed % 3] == 0)

    def clipped(self, share: float) -> Table:
        """As if the top `share` of an ink's range all printed as its solid."""
        amounts = self.sound.inks.amounts(self.sound.coverages).copy()
        solid = amounts[:, self.seed % 3] == 1
        amounts[:, self.seed % 3] *= 1 - share
        extra = amounts[solid]
        extra[:, self.seed % 3] = 1
        rows = np.append(np.arange(len(amounts)), np.flatnonzero(solid))
        return replace(self.sound.take(rows), coverages=self.sound.inks.amounts(np.vstack([amounts, extra])))

    def unfinished(self, share: float) -> Table:
        unread = round(share * len(self.sound))
        return replace(self.sound.take(np.arange(len(self.sound) - unread)), keywords={"PATCHES_UNREAD": str(unread)})


@dataclass(frozen=True)
class Fault:
    name: str
    kind: str
    make: Callable[[Press, float], Table]
    strengths: tuple[float, ...] = (1,)  # the one for the rate of detection, then milder ones


FAULTS = (
    Fault("empty cartridge", "missing-ink", lambda press, _: press.printed(empty=(press.ink,))),
    Fault(
        "share of nozzles clogged",
        "uneven-print",
        lambda press, share: press.printed(clogged=((press.ink, share),)),
        (0.5, 0.35, 0.2, 0.1),
    ),
    Fault(
        "share of a colour conversion",
        "colour-managed",
        lambda press, share: press.printed(colour_managed=share),
        (1, 0.6, 0.4, 0.2),
    ),
    Fault(
        "share of an ink's range over-inked",
        "ramp-turns-back",
        lambda press, share: press.printed(ramps=True, over_inked=((press.ink, 1 - share),)),
        (0.4, 0.3, 0.2, 0.1),
    ),
    Fault("share of an ink's range clipped", "flat-ramp", Press.clipped, (0.3, 0.2, 0.15, 0.1)),
    Fault(
        "share of readings shuffled",
        "mismatched-readings",
        lambda press, share: shuffled(press.sound, share),
        (1, 0.5, 0.3, 0.2, 0.15, 0.1),
    ),
    Fault("one row late", "mismatched-readings", lambda press, _: late(press.sound)),
    Fault("every reading the same", "identical-readings", lambda press, _: all_alike(press.sound)),
    Fault("second paper darker by", "mixed-prints", Press.on_two_papers, (0.15, 0.1, 0.07, 0.05, 0.03)),
    Fault("two columns swapped", "ink-colour", lambda press, _: swapped(press.sound)),
    Fault("an ink never used", "unexplored", lambda press, _: press.without_an_ink()),
    Fault("share of patches unread", "unfinished", Press.unfinished, (0.3, 0.02)),
)


def caught(fault: Fault, press: Press, strength: float) -> Concern | None:
    concerns = fit(fault.make(press, strength)).concerns
    return next((concern for concern in concerns if concern.kind == fault.kind), None)


def _kinds(concerns: Iterable[Concern]) -> set[str]:
    return {concern.kind for concern in concerns}


def _virtual() -> None:
    presses = [Press(seed) for seed in range(1, _PRESSES + 1)]
    alarms = Counter(kind for press in presses for kind in _kinds(fit(press.sound).concerns))
    alarms["mixed-prints"] = sum("mixed-prints" in _kinds(fit(press.on_two_papers(0)).concerns) for press in presses)
    rows = []
    for fault in FAULTS:
        first, *milder = fault.strengths
        found = [caught(fault, press, first) for press in presses]
        mildest, trial = "none", found[:_LADDER_PRESSES]
        for strength in fault.strengths:
            if strength != first:
                trial = [caught(fault, press, strength) for press in presses[:_LADDER_PRESSES]]
            if sum(map(bool, trial)) < 0.8 * _LADDER_PRESSES:
                break
            mildest = f"{strength:.0%}"
        name = f"{fault.name}: {first:.0%}" if milder else fault.name
        serious = sum(concern.serious for concern in found if concern)
        rows.append([name, fault.kind, sum(map(bool, found)), serious, alarms[fault.kind], mildest * bool(milder)])
    print(f"Simulated: {_PRESSES} printers, {_PATCHES} patches. The mildest is caught on 8 of the first 10.\n")
    print_table(["fault", "kind", "caught", "as serious", "false alarms", "mildest"], rows)


def _sound() -> None:
    rows, tables = [], real_prints()
    for count in (60, 150, None):
        kinds, serious, fitting, judging = Counter[str](), 0, 0.0, 0.0
        for table in (cut(table, count or len(table)) for table in tables):
            start = time.process_time()
            model = HybridModel.fit(table)
            fitted = time.process_time()
            concerns = find_concerns(model, table)
            fitting, judging = fitting + fitted - start, judging + time.process_time() - fitted
            kinds.update(_kinds(concerns))
            serious += any(concern.serious for concern in concerns)
        warned = ", ".join(f"{kind} {kinds[kind]}" for kind in KINDS if kinds[kind])
        rows.append([count or "all", len(tables), serious, warned, f"{judging / fitting:.1%}"])
    print_table(["patches", "real prints", "with a serious concern", "concerns", "CPU time added to the fit"], rows)


def _spoiled() -> None:
    prints = [RealPrint.of(file) for file in PRINTERS]
    charts = [(one, rows) for one in prints for rows in (spaced(one.table, 60), cut(one.table, 150))]
    rows = []
    for name, (kind, spoil) in SPOILINGS.items():
        found = [fit(spoil(one, table)).concerns for one, table in charts]
        right = [[concern for concern in concerns if kind in (None, concern.kind)] for concerns in found]
        serious = sum(any(concern.serious for concern in concerns) for concerns in right)
        rows.append([name, kind or "none", len(charts), sum(map(bool, right)), serious])
    print_table(["change to a real print", "kind", "charts", "raised", "as serious"], rows)


def _strips() -> None:
    """The 21 patches of each update in the shared data, judged by the model of the earlier print."""
    cases = [case for case in json.loads((DATA / "updates.json").read_text()) if len(case["train"]) == 21]
    models = [fit(measurements(case["old"]).take(case["old_train"])) for case in cases]
    prints = [RealPrint.of(case["new"]) for case in cases]
    strips = [measurements(case["new"]).take(case["train"]) for case in cases]
    changes = {"drift or another paper": (None, lambda _, strip: strip)} | {
        name: SPOILINGS[name] for name in _OF_STRIPS
    }
    rows = []
    for name, (kind, spoil) in changes.items():
        found = map(concerns_against, models, map(spoil, prints, strips))
        rows.append([name, len(cases), sum(bool(_kinds(one) & ({kind} if kind else set(KINDS))) for one in found)])
    print_table(["strip of 21 patches", "cases", "raised"], rows)


def main() -> None:
    _virtual()
    if DATA.is_dir():
        _sound()
        _spoiled()
        _strips()
