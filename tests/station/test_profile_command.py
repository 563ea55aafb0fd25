import struct
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageCms

from benchmarks._cmm import RELATIVE, from_srgb, to_lab
from inkmodel.files import read_table, write_table
from inkmodel.models import fit, save_model
from inkmodel.table import Table
from tests.filters import filters, mixes


def readings(names="K", created="Fri Mar 17 13:07:06 2017\nAugust 21, 2018  15:47", gain=1):
    model = filters(names)
    amounts = np.vstack([np.zeros(len(model.scope.inks)), mixes(len(model.scope.inks), 9, 30)])
    table = model.predict_table(Table([str(row) for row in range(31)], model.scope.inks, amounts**gain))
    return replace(table, coverages=amounts, kind="print", keywords={"CREATED": created})


@pytest.fixture
def model(station):
    write_table(readings(), "march.txt")
    save_model(fit(read_table("march.txt")), "press.json")
    return "press.json"


def identity(path):
    """The description and the date."""
    data = Path(path).read_bytes()
    return ImageCms.getProfileDescription(path).strip(), struct.unpack(">3H", data[24:30])


def test_a_profile_is_dated_and_named_by_its_measurements_and_told_from_its_like(station, model):
    station("profile", model, "-o", "first.icc").ok()
    save_model(fit(replace(readings(gain=0.9), source="march.txt")), model)
    station("profile", model, "-o", "second.icc").ok()
    descriptions, dates = zip(*map(identity, ("first.icc", "second.icc")), strict=True)
    assert all(text.startswith("press: K, no ink limit (march.txt, 2018-08-21, #") for text in descriptions)
    assert set(dates) == {(2018, 8, 21)} and len(set(descriptions)) == 2


def test_a_model_that_stores_no_date_keeps_the_year_2000(station):
    station("profile", Path(__file__).parents[1] / "stored/version-1/ynsn.json", "-o", "old.icc").ok()
    assert identity("old.icc")[1] == (2000, 1, 1)


@pytest.mark.parametrize("source", ["march.txt", "march.xlsx"])
def test_embedded_measurements_read_back_and_are_not_overwritten(station, model, program, source):
    write_table(read_table("march.txt"), "march.xlsx")
    station("profile", model, "-o", "press.icc", "--embed", source).ok()
    subprocess.run([program("extractttag"), "press.icc", "argyll.txt"], check=True)
    original = read_table(source)
    for found in map(read_table, ("press.icc", "argyll.txt")):
        assert found.ids == original.ids and found.coverages == pytest.approx(original.coverages)
        assert found.spectra == pytest.approx(original.spectra)
    station("profile", model, "-o", "press.icc").fails(2, "would be lost")
    if source == "march.txt":
        assert Path("argyll.txt").read_text() == Path(source).read_text()
        before = Path("press.icc").read_bytes()
        station("profile", model, "-o", "press.icc", "--embed", source).ok()
        assert Path("press.icc").read_bytes() == before


def test_a_bad_source_gamut_or_other_inks_readings_give_one_line_and_no_profile(station, model):
    write_table(readings("K,Orange"), "duotone.txt")
    for flags, words in (
        (("--embed", "duotone.txt"), "has no readings of K"),
        (("--source-gamut", "prophoto"), "no such file"),
        (("--source-gamut", "march.txt"), "cannot be read as an ICC profile"),
    ):
        station("profile", model, "-o", "press.icc", *flags).fails(2, words)
    assert not Path("press.icc").exists()


def test_compensation_can_be_built_in_for_inks_that_littlecms_does_not_compensate(station, program):
    program("transicc")
    save_model(fit(readings("K,Orange")), "duotone.json")
    shadows = np.repeat([[0], [0.04], [0.08]], 3, axis=1)

    def steps(name, *flags):
        return np.diff(to_lab(Path(name), from_srgb(Path(name), shadows, RELATIVE, *flags), RELATIVE)[:, 0])

    assert "--black-point-compensation" in station("profile", "duotone.json", "-o", "plain.icc").ok().err
    assert steps("plain.icc", "-b") == pytest.approx(steps("plain.icc"))
    done = station("profile", "duotone.json", "-o", "built.icc", "--black-point-compensation").ok()
    assert "LittleCMS" not in done.err
    assert steps("plain.icc").max() < 0.5 < steps("built.icc").min()
