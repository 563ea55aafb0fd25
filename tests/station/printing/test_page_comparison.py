"""A page against a raster in which it lies elsewhere. At 254 dpi a pixel is 0.1 mm."""

from types import SimpleNamespace

import numpy as np
import pytest

from charts.geometry import Resolution
from drivers.printers.raster import COLOUR_SPACES, RasterPage
from inkmodel.inks import Inks
from station.printing._page_comparison import difference, summarise_page, summarise_raster
from station.printing.path_check import _first_difference


def page(across=0, down=0, inner=0):
    """Three blocks on 60 × 40 mm. The middle one, which `inner` moves, touches no edge of the inked part."""
    pixels = np.zeros((1, 400, 600), np.uint8)
    pixels[:, 60:100, 60:140] = pixels[:, 260:300, 400:440] = pixels[:, 150:190, 200 + inner : 240 + inner] = 255
    return np.roll(pixels, (down, across), axis=(1, 2))


def ours(screened):
    manifest = SimpleNamespace(dpi=Resolution(254, 254), page_mm=(60, 40), inks=Inks(("K",)), screens=screened)
    return summarise_page(manifest, [page() > 0 if screened else page()])


def raster(pixels, origin_mm=(0, 0)):
    return RasterPage((254, 254), (60, 40), origin_mm, pixels.shape[:0:-1], COLOUR_SPACES[3], 8, iter([pixels]))


@pytest.mark.parametrize("screened", [True, False])
@pytest.mark.parametrize(
    ("across", "down", "millimetres"),
    [(0, 0, None), (9, -9, None), (11, 0, 1.1), (-11, 0, 1.1), (0, 11, 1.1), (0, -11, 1.1), (30, -40, 5.0)],
)
def test_a_page_may_move_by_a_millimetre_and_no_more(screened, across, down, millimetres):
    found = difference(ours(screened), summarise_raster(raster(page(across, down)), screened))
    assert found == (millimetres and f"the page would be moved by {millimetres} mm")


def test_a_raster_that_starts_at_the_margins_must_leave_them_out():
    def fault(pixels):
        return _first_difference([ours(True)], iter([raster(pixels, origin_mm=(3, 4))]), True, [])

    assert fault(page()[:, 40:, 30:]) is None
    assert fault(page()[:, :-40, :-30]) == "the page would be moved by 5.0 mm"


@pytest.mark.parametrize(("screened", "inner", "words"), [(True, 1, "moved within"), (False, 20, "colours would be")])
def test_a_patch_that_moves_within_the_page_is_seen(screened, inner, words):
    assert words in difference(ours(screened), summarise_raster(raster(page(inner=inner)), screened))
