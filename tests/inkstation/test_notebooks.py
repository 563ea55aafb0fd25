"""What a researcher sees: a model's arrays, reprs, data frames, and the example notebook."""

import json
from dataclasses import replace
from pathlib import Path

import nbformat
import numpy as np
import pandas
import pytest
from nbclient import NotebookClient

import inkstation as ink
from inkmodel.models import MODELS
from inkmodel.models.neugebauer import demichel, yule_nielsen

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def readings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readings")
    chart = ink.make_chart(
        "classical", folder / "c", inks="C,M", verify=12, page="148x105", instrument="spectroscan", formats=[]
    )
    return ink.measure(chart, "spectrolino", "sim", folder / "s", no_checks=True).measurements()


def test_the_arrays_rebuild_the_models_prediction(readings):
    model = ink.fit(readings, "is-ynsn")
    learned = model.describe()
    assert learned[0].startswith("Yule-Nielsen n") and len("\n".join(learned).splitlines()) == 2
    assert "n" in learned and [name for name in dict(learned) if "f_" in name] == ["f_c", "f_c/m", "f_m", "f_m/c"]
    areas = demichel(np.column_stack([learned["f_c/m"], np.ones(21)]))
    wanted = model.predict(np.column_stack([learned["nominal"], np.ones(21)]))
    assert np.allclose(yule_nielsen(areas, learned["primaries"], float(learned["n"])), wanted)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_shows_what_it_learned(name, station):
    (path,) = (ROOT / "tests/stored").rglob(f"{name}.json")
    model = ink.load_model(path)
    learned, shown = model.describe(), station("info", path).ok().out
    assert np.allclose(learned["primaries"][0], model.predict(np.zeros(len(model.scope.inks))), atol=1e-4)
    assert json.loads(station("info", path, "--json").ok().out)[0]["learned"] == learned.summary()
    curves = [key for key in dict(learned) if key.startswith("f_")]
    assert "Primaries" in shown and all(key in shown for key in curves) and bool(curves) == (name != "cellular")
    drawn = [line for axes in model.plot().axes[1:] for line in axes.lines if line.get_label().startswith("on ")]
    assert sorted(tuple(line.get_ydata()) for line in drawn) == sorted(tuple(learned[key]) for key in curves)
    assert len(repr(model)) < 80 and "background:#" in model._repr_html_()


def test_reprs_are_short_and_names_stay_text(readings):
    table = replace(readings, ids=[f"<i>{one}" for one in readings.ids], inks=ink.Inks(("<i>", r"$\x$")))
    model = ink.fit(table, "ynsn")
    for thing in (table, model, ink.check(model, table), ink.separate(model, table), ink.compare(table)):
        assert len(repr(thing)) < 160 and "<i>" not in thing._repr_html_()
    assert model.plot()._repr_png_().startswith(b"\x89PNG") and "<table>" in table.take([])._repr_html_()
    assert repr(ink.info(readings)).splitlines()[0].endswith(f"{ink.info(readings)['patches']} patches (simulated)")


def test_a_table_goes_to_pandas_and_back(readings):
    frame = readings.to_pandas()
    back, wanted = ink.Table.from_pandas(frame[frame["C"] > 0]), readings.take(readings.coverages[:, 0] > 0)
    for name in ("ids", "inks", "grid", "columns", "keywords", "condition", "simulated", "ink_limit"):
        assert getattr(back, name) == getattr(wanted, name)
    assert np.array_equal(back.spectra, wanted.spectra) and np.array_equal(back.coverages, wanted.coverages)
    with pytest.raises(ink.InputError, match="Divide percent"):
        ink.Table.from_pandas(frame.assign(C=100 * frame["C"]))
    frame.attrs.clear()
    bare = ink.Table.from_pandas(frame)
    assert np.allclose(bare.coverages, readings.coverages) and np.allclose(bare.spectra, readings.spectra)


def test_any_frame_is_read_as_its_file_would_be():
    frame = pandas.DataFrame({"C": [0, 100], "M": [0, 50], "Y": 0, "L*": [95, 40], "a*": 0, "b*": [-2, -45]})
    table = ink.Table.from_pandas(frame)
    assert table.coverages[1].tolist() == [1, 0.5, 0] and table.lab[1].tolist() == [40, 0, -45]


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "examples/papers.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, timeout=600, startup_timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    assert (shown.count("image/png"), shown.count("text/html")) == (3, 2)
