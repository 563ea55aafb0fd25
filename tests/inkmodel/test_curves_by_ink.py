"""Each ink gets its own curve, whatever the order of a file's columns."""

from pathlib import Path

import numpy as np
import pytest

from inkmodel.correction import correct
from inkmodel.curves.linearisation import Curves
from inkmodel.curves.reader import is_curves_file, read_curves
from inkmodel.files import read_table
from inkmodel.inks import Inks

AWKWARD = Path(__file__).parent / "files" / "awkward"


def test_a_densitometers_wedge_gives_a_curve():
    correction = correct(read_table(AWKWARD / "density_wedge.txt"), "linear")
    assert 100 * correction.curves(np.array([0.25, 0.5, 0.75, 1]))[:, 0] == pytest.approx(
        [13.6, 29.5, 51, 100], abs=1.5
    )


def test_green_gets_the_curve_of_green(tmp_path):
    correct(read_table(AWKWARD / "orange_green_ramps.csv"), "linear").curves.write(tmp_path / "c.csv")
    curves = read_curves(tmp_path / "c.csv", read_table(AWKWARD / "green_orange_patches.csv").inks)
    assert (100 * curves(np.array([0.5]))[0], curves.warnings) == (pytest.approx([61.6, 36.6], abs=1.5), ())


@pytest.mark.parametrize("extension", [".csv", ".cal", ".xml"])
@pytest.mark.parametrize("names", ["Orange,Green", "K,C,M,Y", 'Gold,"Rosé, dark",=Teal', "C,M,Y,K,Violet,Silver"])
def test_curves_follow_their_inks_in_every_format(tmp_path, names, extension):
    inks, path = Inks.parse(names), tmp_path / f"curves{extension}"
    middle = np.linspace(0.3, 0.7, len(inks))
    Curves(inks, np.array([0, 0.5, 1]), np.array([0 * middle, middle, middle**0])).write(path)
    curves = read_curves(path, Inks(inks.names[::-1]))
    assert (curves(np.array([0.5]))[0], curves.warnings) == (pytest.approx(middle[::-1], abs=0.002), ())
    assert is_curves_file(path)


def test_columns_that_go_by_order_say_which_ink_gets_which(tmp_path):
    (warning,) = read_curves(AWKWARD / "numbered_curves.csv", Inks(("Green", "Orange"))).warnings
    assert "taken in order: 2CLR_1 is Green, 2CLR_2 is Orange" in warning
    assert not read_curves(AWKWARD / "numbered_curves.csv", Inks.numbered(2)).warnings
    (tmp_path / "c.csv").write_text("INPUT,Orange,Green\n0,0,0\n100,100,100\n")
    assert "Orange is 1, Green is 2" in read_curves(tmp_path / "c.csv", Inks.numbered(2)).warnings[0]
