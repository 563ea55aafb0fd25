"""Named colours, from recipe to verdict; charts through a profile; and tables of differences."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import inkstation as ink
from benchmarks.spot_colours import errors_by_print
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.colour.difference import de94, de2000
from inkmodel.errors import InputError
from inkmodel.files import read_table, write_table
from inkmodel.icc import Profile
from inkmodel.icc.output_profile import OutputProfile
from inkmodel.models import load_model
from inkmodel.separation import Separator
from inkmodel.separation.targets import light_shifts
from inkmodel.table import Table
from station.context import Context
from station.operations.separating import Separate, separate
from tests.filters import filters, mixes
from tests.inkmodel.test_profile_model import press_profile, readings_of
from tests.station.test_links import other_press

BRAND = {"Brick": "#a0584c", "Sky": "#7896be", "Moss": [52, -14, 22], "Stone": "#8a8580"}


def printed(press, patches):
    table = readings_of(press, patches.require_coverages())
    return replace(table, ids=patches.ids, columns=patches.columns, source="readings")


@pytest.fixture(scope="module")
def first_print():
    return printed(other_press(strength=1.3), ink.separate(filters("C,M,Y,K"), BRAND, ink_limit=3).table())


def test_colours_may_be_typed_as_hex_or_lab_with_or_without_names():
    model = filters("C,M,Y,K")
    named, bare = ink.separate(model, BRAND | {"Laser": "#0F0"}), ink.separate(model, ["7896BE", [52, -14, 22]])
    assert named.targets.lab[1] == pytest.approx(srgb_to_lab(np.array([120, 150, 190]) / 255))
    assert bare.coverages == pytest.approx(named.coverages[1:3], abs=1e-3)
    assert named.out_of_gamut.tolist() == [False] * 4 + [True] and named.recipes()[-1].endswith("out of gamut")
    assert named.table().columns["SAMPLE_NAME"] == [*BRAND, "Laser"]
    assert {"SHIFT_A", "SHIFT_F11"} < named.table().columns.keys()
    for wrong in (["#12345"], {"Red": "red"}, {"Red": [1, 2]}, {"Red": None}, {}):
        with pytest.raises(InputError):
            ink.separate(model, wrong)


def test_a_flat_spectrum_does_not_shift_and_a_grey_of_three_inks_does():
    model = filters("C,M,Y,K")
    model.paper, model.passes[3] = np.full(36, 0.8), 0.2
    for flat, mixed in light_shifts(model, np.array([[0, 0, 0, 0.5], [0.5, 0.4, 0.4, 0]])).values():
        assert flat < 1e-6 and mixed > 0.5


def test_one_correction_cuts_the_error_to_under_a_third():
    before, after = errors_by_print(filters("C,M,Y,K"), other_press(), prints=2)
    assert len(before) == 30 and before.mean() > 2 and after.mean() < before.mean() / 3


def test_recipes_are_printed_verified_by_name_and_corrected_until_they_pass(station):
    Path("press.icc").write_bytes(press_profile())
    Path("brand.csv").write_text("SAMPLE_NAME,HEX\nBrick,#a0584c\nSky,#7896be\nStone,#8a8580\n")
    verdicts = []
    for turn, flags in enumerate([(), ("--correct", "read0.csv")]):
        assert "Brick" in station("separate", "press.icc", "brand.csv", "-o", "recipes.csv", *flags).ok().out
        station("chart", "from-file", "--values", "recipes.csv", "--list-only", "-o", f"chart{turn}").ok()
        write_table(printed(other_press(strength=1.3), read_table(f"chart{turn}/patches.csv")), f"read{turn}.csv")
        verdicts.append(station("verify", f"read{turn}.csv", "--aim", "brand.csv", "-o", "page.html"))
    assert [one.status for one in verdicts] == [1, 0] and "--correct" in verdicts[0].out
    assert json.loads(station("verify", "read1.csv", "--aim", "recipes.csv", "--json").ok().out)["patches"] == 3
    station("separate", "press.icc", "brand.csv", "--correct", "read0.csv", "-o", "read0.csv").fails(2, "lost")


def test_names_outrank_numbers_and_readings_need_no_ink_amounts(tmp_path):
    lab = np.array([[50.0, 10, 10], [70, 0, -20]])
    spots = Table(["1", "2"], stated_lab=lab[::-1], columns={"SAMPLE_NAME": ["sky ", "BRICK"]})
    aim = dict(zip(["Brick", "Sky"], lab, strict=True))
    assert ink.verify(spots, aim, tmp_path / "page.html", differences=tmp_path / "each.csv").de2000.max() == 0
    assert ink.verify(Table(["Sky", "Brick"], stated_lab=lab[::-1]), aim)
    assert ink.verify(spots.take([0]), aim).judgement.missing == ("There is no reading of 1 of 2 colours: Brick.",)
    assert ink.verify(spots, aim, tolerances="press").outcome == "Incomplete"
    with pytest.raises(InputError, match="has none of the colours"):
        ink.verify(spots, {"Moss": "#456"})


def test_a_misread_or_unread_colour_is_named_and_not_corrected(first_print):
    spoilt = first_print.take([0, 1, 2])
    spoilt.spectra[0] = 0.85
    found = ink.separate(filters("C,M,Y,K"), BRAND, ink_limit=3, correct=spoilt)
    assert "lacks Stone" in found.warnings[0] and "Brick read far worse" in found.warnings[1]
    assert (np.abs(found.coverages - first_print.coverages).max(axis=1) > 1e-3).tolist() == [False, True, True, False]


def test_readings_of_other_targets_correct_nothing(first_print):
    for readings, targets, words in (
        (first_print, dict(reversed(BRAND.items())), "patch 1 is Brick, but that target is Stone"),
        (replace(first_print, ids=list("abcd")), BRAND, "has no SAMPLE_ID"),
        (replace(first_print, spectra=first_print.spectra / 20), BRAND, "from what the model expects"),
    ):
        with pytest.raises(InputError, match=words):
            ink.separate(filters("C,M,Y,K"), targets, ink_limit=3, correct=readings)


def test_the_next_chart_is_screened_as_the_models_was(station):
    screen = {"SCREEN": "clustered", "SCREEN_LPI": "85", "SCREEN_ANGLES": "15,75,0,45", "RESOLUTION": "1200x600"}
    request = Separate(model=filters("C,M,Y,K", screen=screen), targets="#7896be", output="recipes.csv")
    options = separate(request, Context()).following.options
    station("chart", "from-file", *(f"--{name}={value}" for name, value in options.items()), "--list-only").ok()
    manifest = ink.load_chart("chart").manifest
    assert (manifest.lpi, manifest.angles, manifest.dpi.x, manifest.dpi.y) == (85, (15, 75, 0, 45), 1200, 600)


def test_far_out_of_gamut_a_vivid_match_keeps_its_chroma():
    press = filters("C,M,Y,K")
    colours = [srgb_to_lab(np.array([0.0, 1, 0])), press.predict_lab(np.array([0.3, 0.5, 0.2, 0]))]
    nearest, vivid = (ink.separate(press, colours, match=match) for match in ("colour", "vivid"))
    assert np.hypot(*vivid.predicted_lab[0, 1:]) > np.hypot(*nearest.predicted_lab[0, 1:]) + 10
    assert vivid.de94[0] > nearest.de94[0] and np.array_equal(vivid.coverages[1], nearest.coverages[1])


def test_a_chart_through_a_profile_has_its_inks_and_is_judged_by_its_targets(tmp_path):
    press, path = filters("C,M,Y"), tmp_path / "press.icc"
    Profile(Separator(press)).write(path, "Press")
    colours = Table(["a", "b"], stated_lab=press.predict_lab(np.array([[0.3, 0.5, 0.2], [0.6, 0.1, 0.4]])))
    listed = ink.make_chart("from-file", values=colours, through=path).patches
    rows = [listed.ids.index(patch) for patch in colours.ids]
    assert listed.coverages[rows] == pytest.approx(OutputProfile.read(path).coverages(colours.lab), abs=1e-4)
    spread = ink.make_chart("verify", patches=20, through=path).patches
    for patches, count in ((listed, 2), (spread, 20)):
        found = ink.verify(printed(press, patches))
        assert found and len(found.measured) == count and found.de2000.mean() < 0.3
        assert not ink.verify(printed(other_press("C,M,Y", 1.6), patches))


@pytest.mark.parametrize("name", ["each.csv", "each.txt", "each.xlsx"])
def test_check_and_verify_write_each_patchs_differences_from_a_profile(station, name):
    Path("press.icc").write_bytes(press_profile())
    write_table(readings_of(other_press(), np.unique(mixes(4, 3, 12), axis=0)), "read.csv")
    readings = read_table("read.csv")
    expected = load_model("press.icc").predict_lab(readings.coverages)
    for command in (("check", "press.icc", "read.csv"), ("verify", "read.csv", "--aim", "press.icc")):
        assert station(*command, "--differences", name).status in (0, 1)
        table = read_table(name)
        figures = np.array([table.columns[key] for key in ("DE94", "DE2000", "DELTA_L")], dtype=float)
        wanted = [de94(readings.lab, expected), de2000(readings.lab, expected), (readings.lab - expected)[:, 0]]
        assert table.ids == readings.ids and not table.has_readings
        assert figures == pytest.approx(np.array(wanted), abs=1e-3)
        station(*command, "--differences", "read.csv").fails(2, "would be lost")


@pytest.mark.parametrize(("keyword", "outcome"), [("SESSION_FAILED", "Failed"), ("SESSION_OPEN", "Incomplete")])
def test_a_session_that_failed_or_is_open_does_not_pass(keyword, outcome):
    model = filters("C,M,Y,K")
    readings = readings_of(model, np.vstack([np.zeros(4), np.eye(4), mixes(4, 3, 12)]))
    assert ink.verify(readings, model)
    found = ink.verify(replace(readings, keywords={keyword: "The white tile drifted"}), model)
    assert found.outcome == outcome and found.judgement.reasons == ("The white tile drifted.",)
    assert "The white tile drifted." in found.verdict


def test_ink_past_the_charts_highest_total_is_named(station, shared):
    folder = shared / "data/awkward"
    station("fit", folder / "chart_to_240.txt", "-o", "m.json").ok()
    said = station("predict", "m.json", folder / "past_240.csv", "-o", "p.csv").ok().err
    assert "1 of 2 patches is past the chart's highest total of ink, 240 %" in said
    assert "warning" not in station("predict", "m.json", folder / "chart_to_240.txt", "-o", "p.csv").ok().err
    for flags, is_named in (((), True), (("--ink-limit", 300), True), (("--ink-limit", 240), False)):
        assert ("stopped at 240 %" in station("separate", "m.json", "#222", "-o", "s.csv", *flags).ok().err) == is_named
