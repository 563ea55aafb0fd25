"""Other people's models: as objects, and in a package of their own."""

import json
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import inkstation as ink
from inkmodel.models.registry import broken_models

PACKAGE = Path(__file__).parents[2] / "examples/own-model"


class Plane:
    """Lab as a plane, fitted in place."""

    def fit(self, measurements, lift=0):
        x = np.column_stack([measurements.coverages, np.ones(len(measurements))])
        self.weights = np.linalg.lstsq(x, measurements.lab + lift)[0]

    def predict_lab(self, coverages):
        return coverages @ self.weights[:-1] + self.weights[-1]


class Faulty(Plane):
    def predict_lab(self, coverages):
        return coverages[:, :2]


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readings")
    small = {"page": "148x105", "instrument": "spectroscan", "formats": []}
    chart = ink.make_chart("spread", folder / "c", inks="CMY", patches=40, verify=12, **small)
    ink.measure(chart, "spectrolino", "sim", folder / "s", no_checks=True)
    return folder / "s"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The example and two broken models, installed by pip. The wheel is made here, as a builder needs a network."""
    folder, project = (
        tmp_path_factory.mktemp("site"),
        tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"],
    )
    ((group, entries),) = project["entry-points"].items()
    entries |= {"absent": "no_such_module:Model", "hybrid": entries["cubic"]}
    about = {
        "METADATA": f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 1.0\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "\n".join([f"[{group}]", *(f"{name} = {home}" for name, home in entries.items())]),
        "RECORD": "",
    }
    with zipfile.ZipFile(wheel := folder / "cubic_model-1.0-py3-none-any.whl", "w") as archive:
        archive.write(PACKAGE / "cubic_model.py", "cubic_model.py")
        for name, text in about.items():
            archive.writestr(f"cubic_model-1.0.dist-info/{name}", text)
    install = ["-m", "pip", "install", "-q", "--no-index", "--no-deps", "--disable-pip-version-check", "--target"]
    subprocess.run([sys.executable, *install, folder / "site", wheel], check=True)
    return folder / "site"


def test_a_packages_model_goes_through_compare_and_into_a_profile(site, readings, station, monkeypatch):
    assert len((PACKAGE / "cubic_model.py").read_text().splitlines()) < 40
    with monkeypatch.context() as patch:
        patch.syspath_prepend(site)
        assert "|cubic" in station("fit", "--help").ok().out
        compared = json.loads(station("compare", readings, "--json").ok().out)
        errors = {row["model"]: row["de94"]["mean"] for row in compared["ranked"]}
        assert errors["hybrid"] < errors["cubic"] < 3
        assert "'absent' of the package cubic-model is broken" in compared["unsuited"]["absent"]
        assert ["absent" in broken_models()[0], "built-in" in broken_models()[1]] == [True, True]
        assert station("fit", readings, "--model", "absent", "-o", "m.json").status == 2

        station("fit", readings, "--model", "cubic", "-o", "m.json").ok()
        station("profile", "m.json", "-o", "cubic.icc").ok()
        mixes = np.random.default_rng(0).random((50, 3))
        assert ink.de94(*(ink.load_model(name).predict_lab(mixes) for name in ("m.json", "cubic.icc"))).mean() < 0.3
    assert "m.json: there is no model 'cubic'" in station("info", "m.json").err


def test_a_built_in_model_needs_no_scan_of_packages(readings, station, monkeypatch):
    monkeypatch.setattr(metadata, "entry_points", lambda **_: pytest.fail("scanned"))
    station("fit", readings, "-o", "m.json").ok()
    station("check", "m.json", readings).ok()


def test_an_object_is_fitted_checked_separated_and_profiled(readings, tmp_path):
    model, lifted = ink.fit(readings, mine := Plane()), ink.fit(readings, mine, lift=1)
    assert np.allclose(lifted.weights[-1] - model.weights[-1], 1) and len(ink.check(model, readings).de94) == 12
    mine.fit(ink.read_table(readings).training())
    with pytest.raises(ink.InputError, match="which inks"):
        ink.check(mine, readings)
    mine.inks = "CMY"
    assert np.allclose(ink.check(mine, readings).de94, ink.check(model, readings).de94)
    assert np.allclose(ink.separate(mine, model.predict_lab([[0.3, 0.5, 0.2]])).coverages, [0.3, 0.5, 0.2], atol=0.01)
    assert ink.make_profile(mine, tmp_path / "p.icc").fidelity().forward.mean() < 0.5


def test_a_faulty_object_is_named_and_stops_no_other(readings):
    found = ink.compare(readings, models=[Faulty, Plane, Plane(), 7])
    assert {"hybrid", "Plane", "Plane 2"} <= dict(found.ranked).keys()
    assert "gave the shape" in found.unsuited["Faulty"] and "neither a model" in found.unsuited["int"]


def test_what_a_model_cannot_do_is_refused(readings, tmp_path):
    with pytest.raises(ink.InputError, match="does not take"):
        ink.fit(readings, Plane, n=2)
    with pytest.raises(ink.InputError, match="could not be opened again"):
        ink.fit(readings, Plane, output=tmp_path / "m.json")
    assert not list(tmp_path.iterdir())
