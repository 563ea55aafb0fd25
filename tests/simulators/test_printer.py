import numpy as np
import pytest

from charts.kinds.classical import classical
from charts.kinds.linearize import linearize
from charts.layout import PageSetup, lay_out
from inkmodel.colour.colorimetry import spectra_to_lab, spectra_to_xyz
from inkmodel.colour.difference import de94
from inkmodel.files import read_table
from inkmodel.inks import CMYK
from simulators import dots
from simulators.inks import GRID
from simulators.printer import VirtualPrinter

SINGLE = np.eye(4)


@pytest.fixture(scope="module")
def chart():
    return lay_out(classical(CMYK, levels=[0.5]), PageSetup(page_mm=(150, 120)))


def reader(chart, printer):
    sheet = printer.print(chart)

    def read(mixture):
        row = np.abs(chart.patches.coverages - mixture).sum(axis=1).argmin()
        return sheet.look(*chart.centres[row], 4)

    return read


@pytest.fixture(scope="module")
def read(chart):
    return reader(chart, VirtualPrinter())


def apparent_coverage(read, ink, beneath=0):
    """Murray and Davies's area of a 50 % patch, in the channel that the ink absorbs."""
    under, half, solid = (spectra_to_xyz(read(beneath + level * SINGLE[ink]), GRID) for level in (0, 0.5, 1))
    return ((under - half) / (under - solid))[[0, 1, 2, 1][ink]]


def test_solids_and_dot_gain_look_like_a_real_printers(shared, read):
    real = read_table(shared / "data/printers/FOGRA51_Spectral.txt")
    for ink in range(4):
        solid = real.lab[(real.coverages == SINGLE[ink]).all(axis=1)][0]
        assert de94(solid, spectra_to_lab(read(SINGLE[ink]), GRID)) < 5
        assert 0.58 < apparent_coverage(read, ink) < 0.78  # the span of the real printers


def test_only_black_absorbs_near_infrared(read):
    assert read([1, 1, 1, 0])[-3:] == pytest.approx(read([0, 0, 0, 0])[-3:], rel=0.02)
    assert read([0, 0, 0, 1])[-1] < 0.05


def test_light_scattered_in_the_paper_darkens_a_halftone(chart, read):
    assert apparent_coverage(read, 3) > apparent_coverage(reader(chart, VirtualPrinter(scatter_mm=0)), 3) + 0.04


def test_dots_are_larger_than_pixels_and_spread_further_on_ink():
    pixels = np.zeros((7, 7), dtype=bool)
    pixels[3, 3] = True
    dry, wet = (dots.film(pixels, 1.0, 0.09, np.full((15, 15), inks, dtype=np.uint8), 1) for inks in (0, 1))
    assert (dry[6:9, 6:9] == dots.LEVELS - 1).all()
    assert dry[6:9, 6:9].sum() < dry.sum() < wet.sum()


def test_a_sheet_is_slightly_uneven(chart):
    sheet = VirtualPrinter().print(chart)
    marks = np.array([spectra_to_lab(sheet.look(mark.x, mark.y, 4), GRID) for mark in chart.manifest.marks])
    assert 0.02 < np.ptp(marks[:, 0]) < 2


def test_light_inks_stall_the_black_ramp_at_a_place_that_varies_with_the_seed():
    ramp = lay_out(linearize(CMYK, steps=11), PageSetup(page_mm=(150, 120)))

    def steps(printer):
        read = reader(ramp, printer)
        return -np.diff([spectra_to_lab(read(level * SINGLE[3]), GRID)[0] for level in np.linspace(0, 1, 11)])

    stalled = [steps(VirtualPrinter(seed, light_inks=True)) for seed in (1, 3)]
    assert all(one.min() < 2 for one in stalled)
    assert stalled[0].argmin() != stalled[1].argmin()
    assert steps(VirtualPrinter(1)).min() > 4
