import numpy as np
import pytest

from inkmodel.colour.colorimetry import lab_to_srgb, lab_to_xyz, spectra_to_lab, srgb_to_lab, xyz_to_lab
from inkmodel.colour.difference import de94, de2000
from inkmodel.colour.spectra import VISIBLE, WITH_INFRARED, Grid, resample
from inkmodel.files import read_table


@pytest.fixture(scope="module")
def fogra(shared):
    return read_table(shared / "data/printers/FOGRA51_Spectral.txt")


def test_lab_agrees_with_fogras_own(shared, fogra):
    stated = read_table(shared / "data/reference/FOGRA51_lab.txt").lab
    assert np.linalg.norm(fogra.lab - stated, axis=1).max() < 0.05


@pytest.mark.filterwarnings("ignore")
def test_lab_and_de94_agree_with_colour_science(fogra):
    with np.printoptions():  # importing it changes them
        import colour

    some = fogra.take(np.arange(0, len(fogra), 20))
    observer, light = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"], colour.SDS_ILLUMINANTS["D50"]
    distributions = [colour.SpectralDistribution(row, some.grid.wavelengths) for row in some.spectra]
    xyz = np.array([colour.sd_to_XYZ(sd, observer, light, method="ASTM E308") for sd in distributions])
    theirs = colour.XYZ_to_Lab(xyz / 100, colour.XYZ_to_xy([0.96422, 1, 0.82521]))
    assert np.linalg.norm(some.lab - theirs, axis=1).max() < 0.05
    assert de94(theirs[1:], theirs[:-1]) == pytest.approx(colour.delta_E(theirs[1:], theirs[:-1], method="CIE 1994"))


def test_de2000_reproduces_sharmas_34_pairs(shared):
    pairs = np.loadtxt(shared / "data/reference/ciede2000_sharma.txt")
    assert len(pairs) == 34
    assert de2000(pairs[:, 2:5], pairs[:, 17:20]) == pytest.approx(pairs[:, 15], abs=1e-4)
    assert de2000(pairs[:, 17:20], pairs[:, 2:5]) == pytest.approx(pairs[:, 15], abs=1e-4)


@pytest.mark.parametrize("grid", [WITH_INFRARED, Grid(380, 5, 81), Grid(400, 20, 16), Grid(376.667, 10 / 3, 107)])
def test_a_smooth_spectrum_has_one_colour_on_any_grid(grid):
    def orange(on):
        return 0.1 + 0.7 / (1 + np.exp((570 - on.wavelengths) / 25))

    assert de94(spectra_to_lab(orange(VISIBLE), VISIBLE), spectra_to_lab(orange(grid), grid)) < 0.05
    assert spectra_to_lab(np.ones((2, 5, grid.count)), grid) == pytest.approx(np.tile([100, 0, 0], (2, 5, 1)), abs=1e-9)


def test_conversions_invert():
    srgb = np.random.default_rng(0).random((200, 3)) ** 3
    lab = srgb_to_lab(srgb)
    assert lab_to_srgb(lab) == pytest.approx(srgb, abs=1e-6)
    assert xyz_to_lab(lab_to_xyz(lab)) == pytest.approx(lab)


def test_resampling_interpolates_and_holds_the_ends():
    assert resample(np.array([0.2, 0.4]), Grid(400, 20, 2), Grid(390, 10, 5)) == pytest.approx(
        [0.2, 0.2, 0.3, 0.4, 0.4]
    )
