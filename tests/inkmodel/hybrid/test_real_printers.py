import json
from functools import cache
from statistics import geometric_mean

import numpy as np
import pytest

from benchmarks._splits import misread, spaced
from inkmodel.colour.difference import de94
from inkmodel.models import fit

SETS = ["barbieri", "chemical_proof", "FOGRA51", "FOGRA55"]


@pytest.fixture(scope="module")
def fitted(split):
    @cache
    def model_and_tables(file, name):
        training, test = split(file, name)
        return fit(training), training, test

    return model_and_tables


def errors(model, test):
    return de94(test.lab, model.predict_lab(test.coverages))


def test_errors_are_far_below_argylls(shared, fitted):
    entries = [entry for entry in json.loads((shared / "data/splits.json").read_text()) if entry["split"].isdigit()]
    ratios = []
    for entry in entries:
        model, _, test = fitted(next(name for name in SETS if name in entry["file"]), entry["split"])
        ratios.append(errors(model, test).mean() / entry["argyll_mean_de94"])
    assert len(ratios) == 11
    assert geometric_mean(ratios) < 0.57
    assert max(ratios) < 0.88


@pytest.mark.parametrize("file", SETS)
def test_the_bound_covers_about_95_in_100_and_ranks_the_errors(fitted, file):
    model, _, test = fitted(file, "150")
    found, bound = errors(model, test), model.de94_p95(test.coverages)
    assert 0.88 <= (found <= bound).mean() <= 0.99
    most_trusted, *_, least_trusted = np.array_split(found[np.argsort(bound)], 4)
    assert least_trusted.mean() > 1.25 * most_trusted.mean()


@pytest.mark.parametrize("file", SETS)
def test_the_cross_validated_error_does_not_flatter(fitted, file):
    model, _, test = fitted(file, "150")
    assert 0.9 < model.cross_validated_de94 / errors(model, test).mean() < 1.7
    assert model.suspects == ()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("file", SETS)
def test_misread_rows_are_named_and_do_little_harm(fitted, file, seed):
    model, training, test = fitted(file, "150")
    table, wrong = misread(training, seed)
    misled = fit(table)
    # Seven inks are known only to 2 ΔE94 or so from 150 patches, which hides a reading swapped for a similar one.
    plain = de94(training.lab, table.lab) > (10 if file == "FOGRA55" else 0.01)
    assert set(table.take(plain).ids) <= {suspect.sample_id for suspect in misled.suspects} <= wrong
    assert errors(misled, test).mean() < 1.15 * errors(model, test).mean()


@pytest.mark.usefixtures("shared")
def test_a_printer_driven_as_rgb_is_predicted_well():
    parts = spaced("printers/p800_experiment1-6x6_M0.txt", 150)
    assert errors(fit(parts.training), parts.test).mean() < 0.9


def test_rounding_does_not_disturb_finite_differences(fitted):
    model, _, _ = fitted("FOGRA51", "400")  # the least noise, so the largest weights
    points = np.random.default_rng(0).random((500, 1, 4)).round(1)
    lab = model.predict_lab(points + np.arange(-1, 2)[:, None] * 1e-4)
    assert np.abs(np.diff(lab, 2, axis=1)).max() < 2e-3
    assert np.abs(np.diff(lab, axis=1)).max(axis=-1).min() > 0
