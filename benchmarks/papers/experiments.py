"""The experiments. Each model is scored only on test patches whose ink amounts it was not trained on.

The papers' own test sets include their calibration patches, so ours is a little harder. In the matte paper light
travels five times as far as in the coated: half the period of a screen of 150 lpi. The fitted n is near 1.6 and 2.8,
where the papers' inkjets give 3 to 15.

Our turbid inks hide what is beneath them, which no n can describe, so they cannot stand in for fluorescent ones.
"""

import io
import json
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks._timing import DATA, print_table
from charts.chart import load_chart
from charts.kinds.classical import classical
from charts.kinds.linearize import linearize
from charts.kinds.sparse import sparse
from charts.kinds.tiles import tiles
from charts.kinds.two_by_two import two_by_two
from charts.kinds.verify import verify
from charts.layout import PageSetup, lay_out
from charts.output import write_chart
from charts.patchset import PatchSet
from inkmodel.files import read_table
from inkmodel.inks import CMY, CMYK, Inks
from inkmodel.models import Model
from inkmodel.scoring import score
from inkmodel.table import Table, mixture_keys
from simulators.printer import VirtualPrinter
from station.bench.session import measure
from station.operations.fitting import fit_model
from station.operators.automatic import AutomaticOperator
from station.operators.simulated import World
from station.session.settings import Settings

# Light travels five times as far in the matte paper: half the period of a screen of 150 lpi.
PAPERS = {"coated": VirtualPrinter(), "matte": VirtualPrinter(scatter_mm=0.08)}


def printed(patches: PatchSet, instrument: str, printer: VirtualPrinter, **setup: object) -> Table:
    """Write the planes, print them, and read the sheet."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_chart(lay_out(patches, PageSetup(**setup)), folder / "chart", ["tiff"])
        chart, nobody = load_chart(folder / "chart"), AutomaticOperator(io.StringIO())
        return measure(
            chart, instrument, "sim", folder / "s", Settings(checks=False), nobody, world=World(printer)
        ).measurements()


def unseen(test: Table, *training: Table) -> Table:
    """One set of test patches for all the models of a comparison."""
    seen = np.concatenate([mixture_keys(table.coverages[~table.is_pattern]) for table in training])
    return test.take(test.has_role("verify") & ~np.isin(mixture_keys(test.coverages), seen))


def error(model: Model, test: Table) -> float:
    return float(score(model, test).de94.mean())


def spreading(paper: VirtualPrinter) -> None:
    rows = []
    for inks, name in ((CMY, "125"), (CMYK, "125-ucr")):
        training = printed(classical(inks), "mf45ir", paper)
        test = unseen(printed(verify(inks, set_=name), "mf45ir", paper), training)
        models = [fit_model(training, "ynsn", spreading="none"), fit_model(training, "ynsn")]
        models += [fit_model(training, "is-ynsn", curves=form) for form in ("parabolic", "linear")]
        rows.append([f"{name} ({len(test)} unseen)", *(error(model, test) for model in models), models[-1].n])
    print_table(["Test set", "No spreading", "A curve per ink", "By superposition, parabolic", "linear", "Its n"], rows)


def image_tiles(paper: VirtualPrinter) -> None:
    rows = []
    for inks, name in ((CMY, "125"), (CMYK, "125-ucr")):
        training = printed(classical(inks), "mf45ir", paper)
        test, base = (
            unseen(printed(verify(inks, set_=name), "mf45ir", paper), training),
            fit_model(training, "is-ynsn", curves="parabolic"),
        )
        for image in sorted(DATA.glob("images/*.png")):
            row = [
                f"{image.stem}, {''.join(inks.names)}",
                error(fit_model(training, "ynsn", spreading="none", n=base.n), test),
            ]
            for selection in ("standard", "optimised"):
                read = printed(tiles(inks, image, selection=selection), "mf45ir", paper)
                for count in (5, 10):
                    row.append(error(fit_model(read.take(np.arange(1, count + 1)), base=base), test))
            freed = fit_model(read.take(np.arange(1, 11)), base=base, free_gain=True)
            rows.append([*row, error(freed, test), error(base, test)])
    print_table(
        [
            "Image",
            "No tiles",
            "5 standard",
            "10 standard",
            "5 optimised",
            "10 optimised",
            "The same, `--free-gain`",
            "Classical chart",
        ],
        rows,
    )


def dot_on_dot(paper: VirtualPrinter) -> None:
    rows, slipped = [], replace(paper, misregistration_mm=((0, 0), (0.04, 0), (0, 0.04)))
    for lpi, printer, label in ((75, paper, ""), (120, paper, ""), (120, slipped, ", M and Y a pixel out")):
        training = printed(classical(CMY), "eye-one", printer, screen="dot-on-dot", lpi=lpi)
        test = unseen(printed(verify(CMY, set_="729"), "eye-one", printer, screen="dot-on-dot", lpi=lpi), training)
        models = [
            fit_model(training, "is-ynsn"),
            fit_model(training, "dot-on-dot", spreading="ink"),
            fit_model(training, "dot-on-dot"),
        ]
        rows.append([f"{lpi} lpi{label}", *(error(model, test) for model in models)])
    print_table(["Print", "`is-ynsn`", "`dot-on-dot`, a curve per ink", "`dot-on-dot`"], rows)


def ink_n(paper: VirtualPrinter) -> None:
    rows = []
    for label, printer in (("Similar inks", paper), ("M and Y turbid", replace(paper, turbidity=(0, 1, 2)))):
        training = printed(classical(CMY), "mf45ir", printer, lpi=120)
        test = unseen(printed(verify(CMY, set_="125"), "mf45ir", printer, lpi=120), training)
        one, each = fit_model(training, "is-ynsn"), fit_model(training, "ink-n")
        rows.append(
            [label, error(one, test), error(each, test), f"{one.n:.1f}", ", ".join(f"{n:.1f}" for n in each.ink_n)]
        )
    print_table(["Inks", "`is-ynsn`", "`ink-n`", "One n", "n of C, M, Y"], rows)


def two_by_two_calibration(paper: VirtualPrinter) -> None:
    rows = []
    for inks, name in ((CMY, "125"), (CMYK, "625")):
        patterns = printed(two_by_two(inks), "spectrolino", paper)
        for lpi in (75, 100, 125):
            training = printed(classical(inks, levels=[0.5]), "spectrolino", paper, lpi=lpi)
            test = unseen(printed(verify(inks, set_=name), "spectrolino", paper, lpi=lpi), training, patterns)
            measured, derived = error(fit_model(training, "is-ynsn"), test), error(fit_model(patterns, lpi=lpi), test)
            one_n = error(fit_model(patterns.take(np.array(patterns.columns["lpi"]) == ""), lpi=lpi), test)
            rows.append([f"{''.join(inks.names)}, {lpi} lpi", measured, derived, derived - measured, one_n - measured])
    print_table(["Screen", "Curves measured", "Curves from 2-by-2", "Added error", "With one n"], rows)


def sparse_cellular(paper: VirtualPrinter) -> None:
    inks, printer = Inks.parse("C,M,Y,LC,LM,K,LK,LLK"), replace(paper, ink_limit=2)
    ramps = printed(linearize(inks, 2), "spectrolino", printer)
    # As in the paper, the test patches are even in ink amounts.
    test, rows = printed(verify(inks, 2, patches=939, legacy_patches=True), "spectrolino", printer), []
    for label, patches in (("even", sparse(inks, 2)), ("linearised", sparse(inks, 2, ramps=ramps))):
        training = printed(patches, "spectrolino", printer)
        for weights in ("demichel", "dot-on-dot"):
            models = [
                fit_model(training, "cellular", weights=weights, missing=way)
                for way in ("renormalise", "by-distance", "extrapolate")
            ]
            rows.append(
                [
                    f"{len(patches.patches)} nodes, {label}",
                    weights,
                    *(error(model, unseen(test, training)) for model in models),
                ]
            )
    print_table(["Grid", "Weights", "Renormalised", "By distance", "Extrapolated"], rows)


def real_data() -> None:
    rows: dict[str, list[object]] = {}
    for split in json.loads((DATA / "splits.json").read_text()) if DATA.is_dir() else ():
        for name in {"classical": ("ynsn", "is-ynsn", "ink-n"), "grid": ("cellular",)}.get(split["split"], ()):
            table = read_table(DATA / split["file"])
            row = rows.setdefault(split["file"], [f"`{Path(split['file']).name}`"])
            row.append(error(fit_model(table.take(split["train"]), name), table.take(split["test"])))
    print_table(["File", "`ynsn`", "`is-ynsn`", "`ink-n`", "`cellular`"], list(rows.values()))


def _on_each_paper(experiment: Callable[[VirtualPrinter], None]) -> Callable[[], None]:
    def run() -> None:
        for name, paper in PAPERS.items():
            print(f"On {name} paper:\n", flush=True)
            experiment(paper)

    return run


EXPERIMENTS = {
    "spreading": _on_each_paper(spreading),
    "image-tiles": _on_each_paper(image_tiles),
    "dot-on-dot": _on_each_paper(dot_on_dot),
    "ink-n": _on_each_paper(ink_n),
    "two-by-two": _on_each_paper(two_by_two_calibration),
    "sparse-cellular": _on_each_paper(sparse_cellular),
    "real-data": real_data,
}
