import subprocess
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inkmodel.curves.linearisation import EXTENSIONS, Curves, Linearisation
from inkmodel.curves.reader import is_curves_file, read_curves
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks
from tests.filters import filters

LEVELS = np.linspace(0, 1, 21)


@pytest.mark.parametrize("names", ["C,M,Y,K", "R,G,B"])
def test_equal_inputs_print_equal_steps(names):
    model = filters(names)
    inks, curves = model.scope.inks, Linearisation.of(model)(LEVELS)
    assert (curves[0] == 0).all() and (curves[-1] == 1).all()
    for alone in np.eye(len(inks)):
        steps = np.linalg.norm(np.diff(model.predict_lab(inks.amounts(inks.amounts(curves) * alone)), axis=0), axis=1)
        assert steps == pytest.approx(steps.mean(), rel=0.02)


def test_a_clear_ink_keeps_a_straight_curve():
    model = filters("K")
    model.passes[:] = 1
    assert Linearisation.of(model)(LEVELS)[:, 0] == pytest.approx(LEVELS)


@pytest.mark.parametrize(("names", "order"), [("K", [0]), ("R,G,B", [0, 1, 2]), ("K,Y,M,C,O", [3, 2, 1, 0, 4])])
def test_argyll_applies_the_cal_file(program, tmp_path, names, order):
    curves = Linearisation.of(filters(names))
    curves.write(tmp_path / "curves.cal")
    command = [program("xicclu"), "-v0", tmp_path / "curves.cal"]
    done = subprocess.run(command, input="0.3 " * len(order) + "\n", capture_output=True, text=True, check=True)
    assert [*map(float, done.stdout.split())] == pytest.approx(curves(np.array([0.3]))[0, order], abs=2e-3)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize("names", ["C,M,Y,K", "K", "R,G,B", "K,Y,M,C,O", 'Gold <"&>,Light Cyan'])
def test_curves_read_back_from_every_format(tmp_path, names, extension):
    inks, inputs = Inks.parse(names), np.linspace(0, 1, 52)
    curves = Curves(inks, inputs, 0.9 * inputs[:, None] ** np.linspace(1.1, 2, len(inks)), simulated=True)
    curves.write(path := tmp_path / f"curves{extension}")
    assert read_curves(path, inks)(LEVELS) == pytest.approx(curves(LEVELS), abs=3e-4)
    assert is_curves_file(path)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_curves_find_their_inks_in_another_order(tmp_path, extension):
    Curves(CMYK, [0, 1], [[0, 0, 0, 0], [0.6, 0.7, 0.8, 0.9]]).write(path := tmp_path / f"curves{extension}")
    assert read_curves(path, Inks.parse("Black,Cyan")).outputs[-1] == pytest.approx([0.9, 0.6])
    with pytest.raises(InputError, match="none for Orange"):
        read_curves(path, Inks.parse("C,Orange"))


def test_the_xml_has_the_elements_of_iso_18620(tmp_path):
    Curves(CMYK, [0, 0.5, 1], np.outer([0, 0.46, 1], np.ones(4))).write(tmp_path / "curves.xml")
    root = ElementTree.parse(tmp_path / "curves.xml").getroot()
    assert root.tag == "{http://www.npes.org/schema/ISO18620/}TransferCurveSet"
    assert [curve.get("Separation") for curve in root] == ["Cyan", "Magenta", "Yellow", "Black"]
    pairs = root[0].get("Curve")
    assert pairs.startswith("0 0 ") and " 0.5 0.46 " in pairs and pairs.endswith(" 1 1")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("INPUT,K\n0,0\n50,140\n100,100\n", "line 3: K is 140"),
        ("INPUT,K\n0,0\n50,x\n100,100\n", "line 3: K is 'x'"),
        ("INPUT,K\n0,0\n50\n100,100\n", "line 3: has 1 cells"),
        ("INPUT,K\n0,0\n50,60\n70,50\n100,100\n", "falls after the input 50"),
        ("INPUT,K\n0,0\n50,60\n", "does not cover"),
        ("K,LAB_L\n0,95\n", "holds no curves"),
        ('<a><TransferCurve Separation="Black" Curve="0 0 100 100"/></a>', "outside 0 to 1"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "DOCTYPE"),
    ],
)
def test_bad_curves_are_refused_with_their_place(tmp_path, text, words):
    (tmp_path / "curves").write_text(text)
    with pytest.raises(InputError, match=words):
        read_curves(tmp_path / "curves", Inks(("K",)))


@given(st.sampled_from(EXTENSIONS), st.integers(0, 400), st.integers(0, 30), st.binary(max_size=6))
def test_a_damaged_file_gives_sound_curves_or_an_error(tmp_path_factory, extension, start, length, noise):
    path = tmp_path_factory.getbasetemp() / f"damaged{extension}"
    Curves(CMYK, [0, 1], [[0] * 4, [1] * 4]).write(path)
    data = path.read_bytes()
    path.write_bytes(data[:start] + noise + data[start + length :])
    with suppress(InputError):
        printed = read_curves(path, CMYK)(LEVELS)
        assert (np.diff(printed, axis=0) >= 0).all() and printed.min() >= 0 and printed.max() <= 1
