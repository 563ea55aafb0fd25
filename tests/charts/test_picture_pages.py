import numpy as np
import pytest
from PIL import Image

from charts.pictures.placing import Paper, place_picture, resampled
from inkmodel.errors import InputError

PIXELS = np.random.default_rng(0).integers(0, 256, (90, 70, 1), dtype=np.uint8)


@pytest.mark.parametrize("size", [(70, 90), (301, 407), (9, 11), (140, 45), (1, 1)])
def test_bands_join_without_a_seam(size):
    def convert(pixels):
        return np.moveaxis(pixels, -1, 0).astype(np.float32)

    whole = Image.fromarray(convert(PIXELS)[0]).resize(size, Image.Resampling.BILINEAR)
    bands = [resampled(PIXELS, convert, size, slice(top, min(top + 7, size[1])))[0] for top in range(0, size[1], 7)]
    assert np.abs(np.vstack(bands) - whole).max() < 0.01


@pytest.mark.parametrize(
    ("pixels", "width", "margins", "advice"),
    [
        ((2, 3), 180, (0, 0), "Give `page='210x297'`, or `width=140.0` or less"),
        ((3, 2), 300, (0, 0), "Give `page='A3'`, or `width=297.0` or less"),
        ((3, 2), 295, (3, 5), "margins. Give `page='A3'`, or `width=291.0` or less"),
        ((2, 3), 250, (0, 0), "Give `page='297x420'`,"),
        ((20, 1), 900, (0, 0), "Give `page='900x100'`,"),
        ((1, 1), 1e308, (0, 0), "in millimetres"),
        ((1, 1), 1300, (0, 0), "mm. Give `width=210.0` or less"),
    ],
)
def test_a_picture_that_is_too_large_is_told_a_page_that_would_do(pixels, width, margins, advice):
    with pytest.raises(InputError, match=advice):
        place_picture(pixels, width, Paper((297, 210), margins))
