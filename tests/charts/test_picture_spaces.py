"""Pictures that state their colour space without a profile, and those with channels that cannot be printed."""

import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import ExifTags, Image

from charts.pictures.colours import PictureColours
from charts.pictures.file import read_picture
from charts.pictures.tile_picture import load_picture
from inkmodel.colour.colorimetry import lab_to_srgb
from inkmodel.errors import InputError
from inkmodel.inks import CMYK

AWKWARD = Path(__file__).parent / "awkward"
STORED, FROM_ADOBE = [181, 120, 101], [201, 121, 100]  # the second in sRGB, by LittleCMS
SRGB_POINTS = struct.pack(">8I", 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)
ADOBE_POINTS = struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000)
LINEAR, USUAL = (100_000).to_bytes(4), (45455).to_bytes(4)


@pytest.fixture
def seen(tmp_path):
    """seen(bytes) gives the first pixel in sRGB, and the warnings."""

    def first_pixel(content):
        (tmp_path / "picture").write_bytes(content)
        picture = read_picture(tmp_path / "picture")
        colours = PictureColours(picture)
        lab = colours.lab(picture.pixels[0, :1] / np.iinfo(picture.pixels.dtype).max)
        return pytest.approx(255 * lab_to_srgb(lab)[0], abs=1.2), colours.warnings

    return first_pixel


def png(pixel, dtype=np.uint8, **chunks):
    data = imagecodecs.png_encode(np.full((2, 2, len(pixel)), pixel, dtype))
    added = [name.encode() + content for name, content in chunks.items()]
    return data[:33] + b"".join((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in added) + data[33:]


def photo(kind="JPEG", space=0xFFFF, index=None, tags=None, **options):
    exif, file = Image.Exif(), io.BytesIO()
    exif.update(tags or {})
    exif[ExifTags.IFD.Exif] = {ExifTags.Base.ColorSpace: space} | ({ExifTags.IFD.Interop: {1: index}} if index else {})
    options |= {"JPEG": {"quality": 100}, "WEBP": {"lossless": True}}.get(kind, {})
    Image.new("RGB", (8, 8), tuple(STORED)).save(file, kind, exif=exif.tobytes(), **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("file", "srgb"),
    [("exif_adobe_rgb.jpg", FROM_ADOBE), ("gamma_linear.png", [128] * 3), ("chrm_wide.png", [199, 121, 99])],
)
def test_a_stated_space_is_followed(seen, file, srgb):
    assert seen((AWKWARD / file).read_bytes()) == (srgb, [])


@pytest.mark.parametrize(
    ("content", "srgb"),
    [
        (png([55], gAMA=LINEAR), [128] * 3),
        (png([55 * 257] * 3, np.uint16, gAMA=LINEAR), [128] * 3),
        (png([55 * 257, 65535], np.uint16, gAMA=LINEAR, cHRM=ADOBE_POINTS), [128] * 3),
        (png([55] * 3, gAMA=LINEAR, cHRM=ADOBE_POINTS, sRGB=b"\0"), [55] * 3),
        (png([55] * 3, gAMA=LINEAR, iCCP=b"p\0\0" + zlib.compress(imagecodecs.cms_profile("srgb"))), [55] * 3),
        (png([20] * 3, gAMA=USUAL, cHRM=SRGB_POINTS), [20] * 3),
        (png([20] * 3, cHRM=ADOBE_POINTS), [20] * 3),
        (png([55] * 3, gAMA=USUAL, cICP=bytes([1, 8, 0, 1])), [128] * 3),
        (png([200, 100, 50], cICP=bytes([12, 13, 0, 1])), [215, 93, 31]),
        *((photo(kind, index="R03"), FROM_ADOBE) for kind in ("JPEG", "PNG", "WEBP")),
        (photo("TIFF", space=2), FROM_ADOBE),
        (photo(space=2), FROM_ADOBE),
        (photo(tags={318: (0.313, 0.329), 319: (0.64, 0.33, 0.21, 0.71, 0.15, 0.06)}), FROM_ADOBE),
        (photo(xmp=b'<x photoshop:ICCProfile="Adobe RGB (1998)"/>'), FROM_ADOBE),
        (photo(space=1, index="R98"), STORED),
        (photo(index="R03", icc_profile=imagecodecs.cms_profile("srgb")), STORED),
    ],
    ids=lambda value: str(len(value)),
)
def test_each_way_of_stating_a_space_has_its_rank(seen, content, srgb):
    assert seen(content) == (srgb, [])


def test_a_bitmaps_profile_is_used(seen):
    profile = imagecodecs.cms_profile("adobergb")
    header = struct.pack("<IiiHH40x4s52xII4x", 124, 1, 1, 1, 24, b"DEBM", 128, len(profile))
    content = b"BM" + struct.pack("<III", 142 + len(profile), 0, 138) + header + bytes([*STORED[::-1], 0]) + profile
    assert seen(content) == (FROM_ADOBE, [])


@pytest.mark.parametrize(
    "content",
    [photo(), png(STORED, cICP=bytes([9, 16, 0, 1])), png(STORED, cHRM=bytes([0, 0, 1, 1] * 8))],
    ids=["uncalibrated", "HDR", "one point"],
)
def test_a_space_that_cannot_be_followed_gets_a_warning(seen, content):
    found, (warning,) = seen(content)
    assert found == STORED
    assert "taken as sRGB" in warning


@settings(derandomize=True, max_examples=100, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 600_000), st.lists(st.integers(-15_000, 15_000), min_size=8, max_size=8))
def test_white_stays_white_whatever_the_chunks_say(seen, gamma, changes):
    points = np.abs(np.add(struct.unpack(">8I", SRGB_POINTS), changes))
    assert seen(png([255] * 3, gAMA=gamma.to_bytes(4), cHRM=struct.pack(">8I", *points)))[0] == [255] * 3


def test_spot_channels_are_not_dropped_in_silence():
    path = AWKWARD / "cmyk_two_spots.tif"
    assert "2 extra channels are not printed" in PictureColours(read_picture(path)).warnings[0]
    with pytest.raises(InputError, match="2 extra channels"):
        load_picture(path, CMYK, (100, 100), None)


@pytest.mark.parametrize(
    ("kind", "extras", "tags", "dropped"),
    [
        ("separated", [2], [], 0),
        ("separated", [1, 0], [], 1),
        ("separated", [2, 2, 2], [], 2),
        ("separated", [2], [(334, "H", 1, 5)], 1),
        ("rgb", [0], [], 1),
    ],
)
def test_only_one_extra_channel_can_be_opacity(tmp_path, kind, extras, tags, dropped):
    pixels = np.zeros((4, 4, len(extras) + (3 if kind == "rgb" else 4)), np.uint8)
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, pixels, photometric=kind, extrasamples=extras, extratags=tags, planarconfig="contig")
    picture = read_picture(path)
    assert (picture.dropped_channels, len(picture.warnings)) == (dropped, bool(dropped))
