"""Media: how right a recheck is, on real and on simulated prints, and how soon a hundred are listed."""

import json
import os
import shutil
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from unittest import mock

import numpy as np

import inkstation as ink
from benchmarks._timing import DATA, STATION, print_table, timed
from benchmarks._virtual import printed_on
from charts.kinds.spread import spread
from charts.kinds.update import update
from charts.kinds.verify import verify
from inkmodel.inks import CMYK
from inkmodel.models import fit
from inkmodel.scoring import score
from station.media import home
from station.media.medium import CHECKS_FILE, DRIFT_LIMIT, Check, Medium
from station.workflows.rechecking import estimated_errors

PRINTERS, MEDIA, CHECKS = 50, 100, 365
_NEAR = 0.25  # ΔE94 either side of the limit, within which neither answer is a plain mistake


def real() -> None:
    rows = []
    for case in json.loads((DATA / "updates.json").read_text())[::2]:
        old, new = (
            ink.read_table(DATA / case[key], condition="M2" if "mxf" in case[key] else None) for key in ("old", "new")
        )
        strip, others = new.take(case["train"]), new.take(~np.isin(np.arange(len(new)), case["train"]))
        model = fit(old.take(case["old_train"]))
        updated = fit(strip, "update", update=model)
        estimate, limit = estimated_errors(model, updated)[0], float(model.cross_validated_de94 or 0) + DRIFT_LIMIT
        plain, true, after = (
            float(score(one, table).de94.mean()) for one, table in ((model, strip), (model, others), (updated, others))
        )
        rows.append(
            [Path(case["new"]).stem, true, estimate, plain, limit, "fails" if estimate > limit else "passes", after]
        )
    print("Real prints, rechecked from 21 rows. Mean ΔE94.\n")
    print_table(["New print", "True error", "Estimate", "Strip's mean", "Limit", "Recheck", "After updating"], rows)


def simulated() -> None:
    """Each printer is rechecked as it was, and after a drift of seeded size."""
    found = []
    for seed in range(PRINTERS):
        rng, printer = np.random.default_rng(seed), ink.VirtualPrinter(seed)
        model = fit(printed_on(printer, spread(CMYK, 3, 120)))
        strip, size = update(CMYK, model, 3), rng.uniform(0, 1)
        drifted = replace(
            printer,
            scatter_mm=printer.scatter_mm * (1 + size * rng.uniform(-0.6, 1)),
            turbidity=tuple(size * rng.uniform(0, 0.08, 4)),
        )
        for now in (printer, drifted):
            true = score(model, printed_on(now, verify(CMYK, 3, patches=100, seed=seed))).de94.mean()
            estimate = estimated_errors(model, fit(printed_on(now, strip), "update", update=model))[0]
            found.append(np.array([true, estimate]) - float(model.cross_validated_de94 or 0) - DRIFT_LIMIT)
    rows = []
    for name, (true, estimate) in (("As calibrated", np.transpose(found[::2])), ("Drifted", np.transpose(found[1::2]))):
        alarms, misses, is_plain = (estimate > 0) & (true <= 0), (estimate <= 0) & (true > 0), np.abs(true) > _NEAR
        rows.append(
            [
                name,
                int((true > 0).sum()),
                int(alarms.sum()),
                int(misses.sum()),
                int(((alarms | misses) & is_plain).sum()),
            ]
        )
    print(f"{PRINTERS} simulated CMYK printers. The truth is the error on 100 random mixes.\n")
    print_table(
        ["Printers", "Past the limit", "False alarms", "Misses", f"Of those, over {_NEAR} from the limit"], rows
    )


def many_media() -> Medium:
    """Fills the home folder with copies of one real medium, each with a year of checks."""
    first = ink.calibrate("Medium 0", printer="sim", instrument="eye-one", inks="CMYK", patches=120)
    run = ink.recheck(first).medium.checks[0].run
    errors = np.random.default_rng(0).uniform(0.5, 1.6, CHECKS).round(3).tolist()
    checks = [
        Check(f"{np.datetime64('2025-01-01') + day}T02:00:00+00:00", 1, mean, 3 * mean, 1.5, mean < 1.5, 1000 + day)
        for day, mean in enumerate(errors)
    ]
    checks[-1] = replace(checks[-1], run=run)
    (first.folder / CHECKS_FILE).write_text("".join(json.dumps(asdict(one)) + "\n" for one in checks))
    for name in (f"Medium {number}" for number in range(1, MEDIA)):
        shutil.copytree(first.folder, folder := home.folder_for(name), copy_function=os.link)
        Medium.load(folder).saved(name=name)
    return first


def listing() -> None:
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, STATION_HOME=folder):
        many_media()
        ours, bare = timed(*STATION, "media"), timed(*STATION, "--version")
    print(f"`station media` with {MEDIA} media of {CHECKS} checks: {ours.seconds:.2f} s.")
    print(f"`station --version`: {bare.seconds:.2f} s.")


def main() -> None:
    if DATA.is_dir():
        real()
    simulated()
    listing()
