"""A picture whose profile has a weak black, as a press's has: a value v stands for a luminance of 0.05 + 0.95 v."""

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import inkstation as ink
from charts.pictures.colours import PictureColours
from charts.pictures.file import read_picture
from tests.filters import filters

VALUES = np.array([0, 10, 26, 51, 128]) / 255
AS_STATED = 0.05 + 0.95 * VALUES


@pytest.fixture
def picture(tmp_path):
    curve = np.uint16(np.linspace(0.05, 1, 256) * 65535)
    profile = imagecodecs.cms_profile("gray", whitepoint=[0.3457, 0.3585], transferfunction=curve)
    Image.fromarray(np.uint8([np.rint(255 * VALUES)])).save(tmp_path / "weak.png", icc_profile=profile)
    return tmp_path / "weak.png"


def srgb(luminance):
    """IEC 61966-2-1, from 0 to 255."""
    return np.rint(255 * np.where(luminance < 0.0031308, 12.92 * luminance, 1.055 * luminance ** (1 / 2.4) - 0.055))


@pytest.mark.parametrize(("compensated", "luminance"), [(False, AS_STATED), (True, VALUES)])
def test_compensation_takes_the_profiles_black_to_no_light(picture, compensated, luminance):
    lightness = PictureColours(read_picture(picture), compensated).lab(VALUES[:, None])[:, 0]
    assert lightness == pytest.approx(np.maximum(116 * np.cbrt(luminance) - 16, 0), abs=0.1)


@pytest.mark.parametrize(
    ("options", "luminance"),
    [
        ({"intent": "perceptual"}, VALUES),
        ({"intent": "saturation"}, VALUES),
        ({"intent": "relative", "black_point_compensation": True}, VALUES),
        ({"intent": "relative"}, AS_STATED),
    ],
)
def test_a_weak_black_prints_as_full_black_unless_the_intent_is_plainly_relative(picture, options, luminance):
    plain = picture.with_name("srgb.png")
    Image.fromarray(np.uint8([srgb(luminance)])).save(plain)
    found, expected = (ink.proof(filters("K"), one, **options).pixels.astype(int) for one in (picture, plain))
    assert np.abs(found - expected).max() <= 1


def test_compensation_scales_the_shadows_into_the_printers_range(picture):
    proof = ink.proof(filters("K"), picture, intent="relative", black_point_compensation=True)
    black = ((proof.pixels[0, 0, 1] / 255 + 0.055) / 1.055) ** 2.4
    assert proof.pixels[0, :, 1] == pytest.approx(srgb(black + (1 - black) * VALUES), abs=1.5)


def test_compensated_shadows_are_not_out_of_gamut(picture):
    options = {"intent": "relative", "black_point_compensation": True, "gamut_warning": True}
    assert ink.proof(filters("K"), picture, **options).out_of_gamut == 0
