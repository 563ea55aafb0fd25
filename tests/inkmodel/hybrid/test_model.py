import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks._virtual import printed
from charts.kinds.spread import spread
from charts.kinds.verify import verify
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import VISIBLE, WITH_INFRARED, Grid
from inkmodel.errors import InputError
from inkmodel.files import read_table, write_table
from inkmodel.inks import CMY, RGB, Inks
from inkmodel.models import fit, load_model, save_model
from inkmodel.models.hybrid import HybridModel
from inkmodel.table import Table


def tinted(coverages, inks=CMY, noise=0.001):
    """Readings of a simple smooth printer."""
    amounts, centres = inks.amounts(coverages), np.linspace(640, 430, len(inks))[:, None]
    density = 2.5 * np.exp(-(((VISIBLE.wavelengths - centres) / 55) ** 2))
    spectra = 0.01 + 0.88 * np.exp(-np.sin(1.3 * amounts) @ density) * (
        1 + 0.05 * np.sin(5 * amounts.sum(axis=1, keepdims=True))
    )
    spectra += np.random.default_rng(0).normal(0, noise, (len(spectra), 1))
    return Table([f"P{row}" for row in range(len(spectra))], inks, coverages, VISIBLE, spectra)


def mixtures(count, inks=3, seed=0):
    return np.random.default_rng(seed).random((count, inks))


def mean_error(model, test):
    return de94(test.lab, model.predict_lab(test.coverages)).mean()


def as_lab(table):
    return replace(table, grid=None, spectra=None, stated_lab=table.lab)


@pytest.fixture(scope="module")
def model():
    return fit(replace(tinted(mixtures(60)), ink_limit=2.5))


def stalled(coverages):
    """The simple printer, but cyan's ramp stalls from 30 to 50 %, and is yellower where it begins to."""
    cyan = coverages[:, 0]
    table = tinted(np.column_stack([np.interp(cyan, [0, 0.3, 0.5, 1], [0, 0.3, 0.33, 1]), coverages[:, 1:]]))
    light = np.interp(cyan, [0, 0.3, 0.5, 1], [0, 1, 0, 0])[:, None]
    swing = np.exp(-0.2 * light * np.clip((550 - VISIBLE.wavelengths) / 100, 0, 1))
    return replace(table, coverages=coverages, spectra=table.spectra * swing)


@pytest.fixture(scope="module")
def light_ink_model():
    return fit(stalled(mixtures(100)))


@pytest.fixture(scope="module")
def rgb_model():
    return fit(tinted(spread(RGB, patches=60).coverages, RGB))


@pytest.mark.parametrize(
    ("names", "patches", "limit"),
    [
        ("K", 15, 0.5),
        ("C,M,Y", 50, 0.7),
        ("R,G,B", 50, 0.7),
        ("C,M,Y,K,O,G,V,LK", 90, 0.9),
        ("C,M,Y,K,O,G,V,LK,LC,LM,LLK,Red", 110, 1.0),
    ],
)
def test_the_virtual_printer_is_predicted_with_any_number_of_inks(names, patches, limit):
    inks = Inks.parse(names)
    model = fit(printed(spread(inks, 3, patches), seed=1))
    assert model.scope.grid == WITH_INFRARED
    assert mean_error(model, printed(verify(inks, 3, patches=30), seed=1)) < limit
    assert model.suspects == ()


def test_a_ramp_that_stalls_gets_tints_and_a_smooth_one_does_not(light_ink_model, model):
    test, plain = stalled(mixtures(200, seed=1)), HybridModel.fit(stalled(mixtures(100)), tints=False)
    assert mean_error(light_ink_model, test) < 0.9 * mean_error(plain, test)
    assert [one.parameters()["version"] for one in (light_ink_model, model)] == [2, 1]


def test_predictions_keep_any_leading_shape(model):
    points = mixtures(2400).reshape(2, 1200, 3)
    spectra, lab = model.predict(points), model.predict_lab(points)
    assert (spectra.shape, model.de94_p95(points).shape) == ((2, 1200, 36), (2, 1200))
    assert lab == pytest.approx(spectra_to_lab(spectra, VISIBLE), abs=1e-3)
    assert model.predict_lab(points[1, 700]) == pytest.approx(lab[1, 700], abs=1e-3)
    assert model.predict(np.zeros((0, 3))).shape == (0, 36)
    with pytest.raises(InputError, match="Give 3"):
        model.predict(np.zeros((3, 4)))


def test_lab_alone_gives_colours_and_refuses_spectra():
    model = fit(as_lab(tinted(mixtures(60))))
    assert model.scope.grid is None
    assert mean_error(model, tinted(mixtures(200, seed=1))) < 0.5
    with pytest.raises(InputError, match="no spectra"):
        model.predict(np.zeros(3))


def test_readings_below_zero_give_no_negative_prediction():
    table = tinted(mixtures(60), noise=0.002)
    table = replace(table, spectra=table.spectra**2 - 0.01)
    assert table.spectra.min() < 0
    assert fit(table).predict(mixtures(2000).round(1)).min() >= 0


def test_an_unused_ink_is_named_and_not_trusted():
    model = fit(tinted(mixtures(40) * [1, 1, 0]))
    assert "No patch uses Y" in model.describe()[-1]
    without, using = model.de94_p95(np.array([[0.5, 0.5, 0], [0.5, 0.5, 0.8]]))
    assert without < 1.5 < 10 < using


def test_a_handful_of_patches_gives_wide_bounds():
    test = tinted(mixtures(200, seed=1))
    model = fit(tinted(mixtures(6)))
    assert (de94(test.lab, model.predict_lab(test.coverages)) < model.de94_p95(test.coverages)).mean() > 0.88


def test_one_patch_repeated_is_refused():
    with pytest.raises(InputError, match="two different"):
        fit(tinted(np.full((10, 3), 0.5)))


def test_empty_cells_narrow_the_range_and_a_lost_ink_amount_is_refused():
    table = tinted(mixtures(20))
    table.spectra[4, :2] = table.spectra[5, 10] = np.nan
    assert fit(table).scope.grid == Grid(400, 10, 34)
    table.coverages[4] = np.inf
    with pytest.raises(InputError, match="P4"), np.errstate(invalid="ignore"):
        fit(table)


def test_repeats_do_not_flatter_the_cross_validated_error():
    once = tinted(mixtures(40), noise=0.004)
    thrice = fit(once.take(np.tile(np.arange(40), 3)))
    assert thrice.cross_validated_de94 == pytest.approx(fit(once).cross_validated_de94, rel=0.1)


@pytest.mark.parametrize("repeats", [2, 5])
def test_only_the_misread_one_of_several_repeats_is_named(repeats):
    table = tinted(np.vstack([np.zeros((repeats, 3)), mixtures(60)]))
    table.spectra[0] *= 0.6
    assert [suspect.sample_id for suspect in fit(table).suspects] == ["P0"]


def test_misread_paper_is_named_on_a_spread_chart():
    table = tinted(spread(CMY, patches=60).coverages)
    table.spectra[0] *= 0.6
    assert [suspect.sample_id for suspect in fit(table).suspects] == ["P0"]


def test_a_large_chart_is_more_accurate_and_still_screened():
    large, test = tinted(mixtures(3000), noise=0.004), tinted(mixtures(500, seed=1), noise=0)
    large.spectra[[5, 2500]] = large.spectra[[2500, 5]]
    model = fit(large)
    assert {suspect.sample_id for suspect in model.suspects} == {"P5", "P2500"}
    assert mean_error(model, test) < 0.6 * mean_error(fit(large.take(np.arange(300))), test)
    fresh = tinted(mixtures(1000, seed=2), noise=0.004)
    assert 0.88 < (de94(fresh.lab, model.predict_lab(fresh.coverages)) < model.de94_p95(fresh.coverages)).mean() < 0.99


@pytest.mark.filterwarnings("error")
@settings(max_examples=30)
@given(
    st.sampled_from([Inks.numbered(1), Inks.numbered(2), RGB, Inks.numbered(5)]),
    st.sampled_from([None, Grid(500, 10, 2), Grid(700, 50, 4), WITH_INFRARED]),
    st.integers(2, 16),
    st.sampled_from([0, 1, 8]),
)
def test_readings_that_follow_no_printer_still_give_finite_answers(inks, grid, count, power):
    spectra = 1.2 * mixtures(count, (grid or VISIBLE).count, seed=count) ** power
    table = Table([str(row) for row in range(count)], inks, mixtures(count, len(inks)), grid or VISIBLE, spectra)
    model, points = fit(table if grid else as_lab(table)), mixtures(30, len(inks), seed=1).round(1)
    assert np.isfinite(model.predict_lab(points)).all()
    assert (model.de94_p95(points) > 0).all()


def test_the_model_chooses_patches_where_it_has_none():
    light, candidates = mixtures(40) * [0.5, 1, 1], mixtures(1500, seed=1)
    model, test = fit(tinted(light)), tinted(mixtures(300, seed=2), noise=0)
    chosen = candidates[model.choose_patches(candidates, 12)]
    assert (chosen[:, 0] > 0.5).mean() > 0.8
    with_chosen, with_random = (fit(tinted(np.vstack([light, more]))) for more in (chosen, candidates[:12]))
    assert mean_error(with_chosen, test) < 0.9 * mean_error(with_random, test)


@pytest.mark.parametrize("count", [0, 1, 30])
def test_no_candidate_is_chosen_twice(model, count):
    candidates = np.tile(mixtures(10), (3, 1))
    assert len(set(model.choose_patches(candidates, count))) == count
    with pytest.raises(InputError, match="31 patches"):
        model.choose_patches(candidates, 31)


def test_fits_repeat_and_survive_their_file(model, tmp_path):
    save_model(fit(replace(tinted(mixtures(60)), ink_limit=2.5)), tmp_path / "model.json")
    again, points = load_model(tmp_path / "model.json"), mixtures(50, seed=1)
    assert np.array_equal(again.predict(points), model.predict(points))
    assert np.array_equal(again.de94_p95(points), model.de94_p95(points))
    assert again.describe() == model.describe()


@pytest.mark.parametrize(
    ("name", "lab", "bound"),
    [
        ("version1_cmy.json", [64.2116, 39.2147, 37.6767], 1.8337),
        ("version1_rgb_lab.json", [57.7449, -3.0799, -38.6255], 3.8460),
        ("version2_rgb_lab.json", [56.9266, -2.0279, -40.3562], 2.8361),
        ("version2_tints.json", [64.0829, 41.8488, 35.7566], 0.3473),
    ],
)
def test_files_of_each_version_predict_as_when_they_were_written(name, lab, bound):
    model, point = load_model(Path(__file__).with_name(name)), np.array([0.03, 0.6, 0.9])
    assert model.predict_lab(point) == pytest.approx(lab, abs=2e-3)
    assert model.de94_p95(point) == pytest.approx(bound, abs=2e-3)


@pytest.mark.parametrize("kind", ["model", "rgb_model", "light_ink_model"])
def test_any_damaged_array_is_refused_on_loading(kind, request, tmp_path):
    path = tmp_path / "model.json"
    save_model(request.getfixturevalue(kind), path)
    text = path.read_text()
    parts = {part: arrays for part, arrays in json.loads(text)["parameters"].items() if isinstance(arrays, dict)}
    assert len(parts) >= 4
    for part, arrays in parts.items():
        for name, values in arrays.items():
            for damage in (None, values[:-1] if isinstance(values, list) else [1, 2]):
                document = json.loads(text)
                document["parameters"][part][name] = damage
                path.write_text(json.dumps(document))
                with pytest.raises(InputError, match="damaged"):
                    load_model(path)


def test_loading_and_predicting_do_without_scipy(model, tmp_path):
    save_model(model, tmp_path / "model.json")
    write_table(tinted(mixtures(3)), tmp_path / "list.csv")
    words = [sys.executable, "-X", "importtime", "-m", "station", "predict", "model.json", "list.csv", "-o", "out.csv"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "hybrid.surface" in done.stderr
    assert "scipy" not in done.stderr


def test_the_commands_name_suspects_and_give_bounds(station):
    table = replace(tinted(mixtures(60)), columns={"SAMPLE_LOC": [f"B{row}" for row in range(60)]}, ink_limit=2.5)
    table.spectra[9] = table.spectra[30]
    write_table(table, "press.txt")
    said = station("fit", "press.txt", "-o", "model.json").ok().out
    assert "Cross-validated mean ΔE94: 0." in said
    assert "Suspect patch P9 at B9" in said
    assert load_model("model.json").suspects[0].location == "B9"

    write_table(Table(["mid", "heavy"], CMY, np.array([[0.5] * 3, [1.0] * 3])), "list.csv")
    station("predict", "model.json", "list.csv", "-o", "out.csv").ok()
    columns = read_table("out.csv").columns
    assert columns["OVER_INK_LIMIT"] == ["0", "1"]
    assert 0 < float(columns["DE94_P95"][0]) < float(columns["DE94_P95"][1])
