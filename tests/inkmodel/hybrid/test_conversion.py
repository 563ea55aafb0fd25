"""CMYK that a driver turns into RGB. The press and the RGB printer here are formulas that the model does not have."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from charts.kinds.spread import spread
from charts.kinds.update import update
from inkmodel.colour.colorimetry import D50_WHITE, lab_to_srgb, lab_to_xyz, xyz_to_lab
from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.inks import CMYK, Inks
from inkmodel.models import fit, load_model, save_model
from inkmodel.models.hybrid.conversion_fit import black_shows
from inkmodel.scoring import score
from inkmodel.table import Table
from tests.filters import filters, mixes

pytestmark = pytest.mark.usefixtures("coarse_products")

PRESS, PRINTER = filters("C,M,Y,K"), filters("RGB")


def printed(cmyk, paper=1.0, converted=True):
    white, black = lab_to_xyz(PRESS.predict_lab(np.outer([0, 1], np.ones(4))))
    relative = (lab_to_xyz(PRESS.predict_lab(cmyk)) - black) / (white - black)
    rgb = lab_to_srgb(xyz_to_lab(relative * D50_WHITE)).clip(0, 1)
    spectra = paper * (PRINTER.predict(rgb) if converted else PRESS.predict(cmyk))
    roots = np.sqrt(spectra) + np.random.default_rng(0).normal(0, 0.001, (len(cmyk), 1))
    return Table([str(row + 1) for row in range(len(cmyk))], CMYK, cmyk, VISIBLE, roots**2)


@cache
def chart(patches=90):
    return spread(CMYK, patches=patches).coverages


@cache
def model():
    return fit(printed(chart()))


def error(model, test):
    return score(model, test).de94.mean()


def kinds(model):
    return [concern.kind for concern in model.concerns]


def lab_only(table):
    return replace(table, grid=None, spectra=None, stated_lab=table.lab)


TEST = printed(mixes(4, 4, 300))


def test_the_route_through_rgb_cuts_the_error_and_is_told_without_alarm():
    unknown = Inks(("C", "M", "Y", "Grey"))
    as_inks = fit(replace(printed(chart()), inks=unknown))
    assert error(model(), TEST) < 0.75 * error(as_inks, replace(TEST, inks=unknown))
    assert "converted-to-rgb" in kinds(model()) and not any(concern.serious for concern in model().concerns)
    assert (score(model(), TEST).de94 < model().de94_p95(TEST.coverages)).mean() > 0.88


def test_lab_alone_and_inks_in_another_order_take_the_route_too():
    readings = replace(lab_only(printed(chart(120))), inks=Inks.parse("K,C,M,Y"), coverages=np.roll(chart(120), 1, 1))
    found = fit(readings)
    assert "converted-to-rgb" in kinds(found) and error(found, TEST) < 1.2 * error(model(), TEST)


def test_real_inks_do_not_take_it():
    readings = printed(chart(60), converted=False)
    assert black_shows(readings.lab, np.sqrt(readings.spectra.T), chart(60)[:, 3])
    for found in (fit(readings), fit(lab_only(readings))):
        assert "converted-to-rgb" not in kinds(found) and found.parameters()["version"] < 3


def test_a_misread_is_found_and_does_not_spoil_the_conversion():
    readings = printed(chart())
    readings.spectra[40] = readings.spectra[3]
    found = fit(readings)
    assert [suspect.sample_id for suspect in found.suspects] == ["41"]
    assert error(found, TEST) < 1.2 * error(model(), TEST)


def test_an_update_keeps_the_route_and_its_concern():
    updated = fit(printed(update(CMYK, model()).coverages, paper=0.9), "update", update=model())
    test = printed(TEST.coverages, paper=0.9)
    assert "converted-to-rgb" in kinds(updated) and error(updated, test) < 0.6 * error(model(), test)


def test_a_converted_model_separates_and_is_reported(station):
    save_model(model(), "model.json")
    write_table(TEST.take(np.arange(20)), "colours.txt")
    station("separate", "model.json", "colours.txt", "-o", "inks.csv").ok()
    station("report", "model.json", "-o", "report.html").ok()
    assert "does not take ink amounts" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["matrix", "weights"])
def test_a_damaged_conversion_is_refused(name, tmp_path):
    save_model(model(), path := tmp_path / "model.json")
    document = json.loads(path.read_text())
    document["parameters"]["conversion"][name].pop()
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match="damaged"):
        load_model(path)


def test_a_file_of_version_3_predicts_as_when_it_was_written():
    stored, point = load_model(Path(__file__).with_name("version3_converted.json")), np.array([0.03, 0.6, 0.9, 0.2])
    assert stored.predict_lab(point) == pytest.approx([66.0301, 18.8394, 44.3327], abs=2e-3)
    assert stored.de94_p95(point) == pytest.approx(1.6051, abs=2e-3)
