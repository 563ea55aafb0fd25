import numpy as np
import pytest

from inkmodel.colour.colorimetry import lab_to_xyz
from inkmodel.colour.spectra import VISIBLE
from inkmodel.inks import CMYK, RGB

BANDS = [f"{nm:g}" for nm in VISIBLE.wavelengths]


def csv(names, *blocks):
    return "\n".join([",".join(names), *(",".join(f"{value:.7g}" for value in row) for row in np.hstack(blocks))])


@pytest.mark.parametrize("inks", [CMYK, RGB], ids=str)
@pytest.mark.parametrize("ink_scale", [1, 100, 255])
@pytest.mark.parametrize("spectral_scale", [1, 100])
def test_readings_settle_the_scales(read, printed, inks, ink_scale, spectral_scale):
    original = printed(30, inks)
    original.coverages[1] = 1 - original.coverages[0]
    table = read(csv([*inks.names, *BANDS], original.coverages * ink_scale, original.spectra * spectral_scale))
    assert table.coverages == pytest.approx(original.coverages)
    assert table.spectra == pytest.approx(original.spectra)


@pytest.mark.parametrize("scale", [1, 100])
def test_xyz_alone_gives_the_same_lab_on_either_scale(read, printed, scale):
    lab = printed(10).lab
    assert read(csv("XYZ", lab_to_xyz(lab) * scale)).lab == pytest.approx(lab, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "flag", "scale", "field", "first"),
    [
        ("C,M,Y,K\n0.5,0,1,0\n", "ink_scale", 1, "coverages", 0.5),
        ("C,M,Y,K\n0.5,0,1,0\n", "ink_scale", 100, "coverages", 0.005),
        ("C,M,Y,K,L,a,b\n1,0,0,0,56,-35,-50\n", "ink_scale", 1, "coverages", 1),
        ("RGB_R,RGB_G,RGB_B\n50,100,0\n", "ink_scale", 100, "coverages", 0.5),
        (csv(BANDS, np.full((2, 36), 2.0)), "spectral_scale", 100, "spectra", 0.02),
        ("XYZ_X,XYZ_Y,XYZ_Z\n0.96422,1,0.82521\n", "xyz_scale", 1, "lab", 100),
    ],
)
def test_an_ambiguous_scale_stops_and_names_the_flag_that_settles_it(read, refusal, text, flag, scale, field, first):
    assert f"`{flag}={scale}`" in refusal(text)
    assert getattr(read(text, **{flag: scale}), field)[0, 0] == pytest.approx(first)


def test_faint_tints_that_read_like_paper_are_percent(read):
    assert read("K,L,a,b\n0,95,0,-2\n1,94.2,0,-2\n").coverages.tolist() == [[0], [0.01]]


def test_dark_rgb_values_are_told_from_percent_by_their_readings(read):
    assert read("R,G,B,L,a,b\n100,100,100,48,0,0\n0,0,0,12,0,0\n").coverages[0, 0] == 100 / 255
    assert "`ink_scale=100`" in read("R,G,B\n10,20,90\n").warnings[0]


def test_one_stray_cell_is_reported_and_rescales_nothing(refusal, printed):
    table = printed()
    spectra, amounts = table.spectra.copy(), table.coverages * 100
    spectra[2, 5], amounts[3, 1] = 85.3, 255
    assert "line 4: 430 is 85.3" in refusal(csv(BANDS, spectra))
    assert "line 5: M is 255" in refusal(csv("CMYK", amounts))


def test_lab_beside_spectra_settles_their_scale_but_is_not_used(read, printed):
    table = read(csv([*"Lab", *BANDS], [[9.5, 0, 0]], np.full((1, 36), 1.0)))
    assert table.spectra[0, 0] == 0.01
    assert table.lab[0, 0] == pytest.approx(8.99, abs=0.01)
    original = printed()
    assert "line 7" in read(csv([*"Lab", *BANDS], original.lab + np.eye(6, 3, -5) * 9, original.spectra)).warnings[0]


def test_fractions_in_a_format_of_percent_are_not_taken_for_blacks(refusal):
    text = "CTI3\nBEGIN_DATA_FORMAT\nGRAY_K SPEC_400 SPEC_410\nEND_DATA_FORMAT\nBEGIN_DATA\n0 0.8 0.9\nEND_DATA\n"
    assert "`spectral_scale=1`" in refusal(text)


def test_dark_paper_is_reported(read):
    assert "paper reads L* 8" in read("K,X,Y,Z\n0,.85,.885,.7\n100,.02,.02,.02\n", xyz_scale=100).warnings[0]
