import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageOps

from benchmarks._cmm import RELATIVE, to_lab
from charts.pictures.colours import PictureColours
from charts.pictures.file import read_picture
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.colour.cube import Cube
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError

DEEP = np.random.default_rng(0).integers(0, 65536, (20, 35, 3), dtype=np.uint16)
PLAIN = (DEEP >> 8).astype(np.uint8)
GHOSTSCRIPT_PROFILES = Path("/usr/share/color/icc/ghostscript")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def lab_of(path, **options):
    picture = read_picture(path)
    values = picture.pixels.reshape(-1, picture.pixels.shape[2]) / np.iinfo(picture.pixels.dtype).max
    return PictureColours(picture, **options).lab(values)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">"},
        {"compression": "lzw", "predictor": True},
        {"compression": "zlib", "rowsperstrip": 3},
        {"compression": "packbits"},
        {"compression": "zstd", "tile": (16, 16), "bigtiff": True},
        {"compression": "lzw", "planarconfig": "separate"},
    ],
    ids=str,
)
def test_a_tiff_keeps_its_16_bits(options):
    tifffile.imwrite(
        "a.tif", np.moveaxis(DEEP, 2, 0) if "planarconfig" in options else DEEP, photometric="rgb", **options
    )
    assert np.array_equal(read_picture("a.tif").pixels, DEEP)


@pytest.mark.parametrize("channels", [1, 3])
def test_a_png_keeps_its_16_bits(channels):
    Path("a.png").write_bytes(imagecodecs.png_encode(np.ascontiguousarray(DEEP[..., :channels])))
    assert np.array_equal(read_picture("a.png").pixels, DEEP[..., :channels])


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif"])
@pytest.mark.parametrize("orientation", range(10))
def test_a_picture_is_turned_upright_as_viewers_do(orientation, suffix):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(PLAIN).save(f"a.{suffix}", exif=exif)
    with Image.open(f"a.{suffix}") as image:
        assert np.array_equal(read_picture(f"a.{suffix}").pixels, ImageOps.exif_transpose(image))


@pytest.mark.parametrize(
    ("mode", "name", "options"),
    [
        *((mode, name, {}) for mode in ("1", "L", "P", "LA", "RGBA") for name in ("a.png", "a.tif")),
        ("1", "a.tif", {"compression": "group4"}),
        ("P", "a.png", {"transparency": 17}),
        ("L", "a.png", {"transparency": int(Image.fromarray(PLAIN).convert("L").getpixel((0, 0)))}),
        ("RGB", "a.png", {"transparency": tuple(PLAIN[0, 0].tolist())}),
        ("RGB", "a.tif", {"compression": "jpeg"}),
        ("YCbCr", "a.tif", {"compression": "jpeg"}),
        ("YCbCr", "a.tif", {"compression": "tiff_lzw"}),
        ("L", "a.jpg", {}),
        ("RGB", "a.jpg", {"progressive": True}),
        ("CMYK", "a.jpg", {}),
        ("CMYK", "a.tif", {}),
    ],
    ids=str,
)
def test_every_kind_without_a_profile_looks_as_it_does_on_a_white_screen(mode, name, options):
    image = Image.fromarray(PLAIN).convert(mode)
    if mode.endswith("A"):
        image.putalpha(Image.fromarray(PLAIN[::-1, :, 0]))
    image.save(name, **options)
    with Image.open(name) as saved:
        shown = Image.alpha_composite(Image.new("RGBA", saved.size, "white"), saved.convert("RGBA"))
    assert de94(srgb_to_lab(np.asarray(shown)[..., :3].reshape(-1, 3) / 255), lab_of(name)).max() < 0.8


@pytest.mark.parametrize(
    ("samples", "options", "wanted"),
    [
        (np.uint16([0, 1000]), {"photometric": "miniswhite"}, [[65535], [64535]]),
        (np.uint16([4095, 1365]), {"bitspersample": 12}, [[65535], [21845]]),
        (np.uint8([15, 5]), {"bitspersample": 4}, [[255], [85]]),
        (np.float32([7, 0.2, np.nan]), {}, [[65535], [13107], [0]]),
        (np.uint8([[10, 20, 30, 0]]), {"photometric": "rgb", "extrasamples": ["unspecified"]}, [[10, 20, 30]]),
        (np.uint8([[10, 20, 30, 55]]), {"photometric": "rgb", "extrasamples": ["assocalpha"]}, [[210, 220, 230]]),
        (
            np.uint8([[250, 0, 50, 5, 51]]),
            {"photometric": "separated", "extrasamples": ["unassalpha"], "planarconfig": "contig"},
            [[50, 0, 10, 1]],
        ),
    ],
)
def test_a_tiffs_rarer_forms(samples, options, wanted):
    tifffile.imwrite("a.tif", samples[None], **options)
    assert read_picture("a.tif").pixels[0].tolist() == wanted


@pytest.mark.parametrize(
    ("kind", "samples"),
    [
        ("cielab", np.uint8([[255, 0, 0], [102, 256 - 20, 35]])),
        ("icclab", np.uint8([[255, 128, 128], [102, 108, 163]])),
        ("cielab", np.uint16([[65535, 0, 0], [26214, 65536 - 20 * 256, 35 * 256]])),
        ("icclab", np.uint16([[65280, 32768, 32768], [26112, 108 * 256, 163 * 256]])),
    ],
)
def test_lab_is_read_in_each_of_its_encodings(kind, samples):
    tifffile.imwrite("a.tif", samples[None], photometric=kind)
    assert lab_of("a.tif") == pytest.approx(np.array([[100, 0, 0], [40, -20, 35]]), abs=1e-6)


@pytest.mark.parametrize(
    ("mode", "profile", "name"),
    [
        ("RGB", "a98.icc", "a.jpg"),
        ("RGB", "rommrgb.icc", "a.tif"),
        ("P", "a98.icc", "a.png"),
        ("L", "sgray.icc", "a.png"),
        ("L", "a98.icc", "a.tif"),
        ("CMYK", "default_cmyk.icc", "a.jpg"),
        ("CMYK", "default_cmyk.icc", "a.tif"),
    ],
)
def test_an_embedded_profile_gives_the_colours_that_transicc_finds(program, mode, profile, name):
    program("gs"), program("transicc")
    if not (profile := GHOSTSCRIPT_PROFILES / profile).exists():
        pytest.skip("Ghostscript's profiles are not where Debian keeps them")
    Image.fromarray(PLAIN).convert(mode).save(name, icc_profile=profile.read_bytes())
    with Image.open(name) as saved:
        values = np.asarray(saved.convert("RGB") if profile.name == "a98.icc" else saved).reshape(
            PLAIN[..., 0].size, -1
        )
    assert de94(to_lab(profile, values / 255, RELATIVE), lab_of(name)).max() < 0.1
    if mode == "CMYK":  # a press's black is no longer grey once it is compensated
        assert lab_of(name, compensated=True)[:, 0].min() < lab_of(name)[:, 0].min() - 3


def test_the_shadows_of_a_linear_picture_survive_the_cube():
    linear = imagecodecs.cms_profile(
        "rgb", whitepoint=[0.3127, 0.329], primaries=[0.64, 0.33, 0.3, 0.6, 0.15, 0.06], gamma=1.0
    )
    tifffile.imwrite("a.tif", DEEP >> 5, photometric="rgb", iccprofile=linear)
    picture = read_picture("a.tif")
    colours = PictureColours(picture)
    cube = Cube(colours.axes(), picture.pixels)
    found = cube.look_up(cube.table(colours.lab(cube.nodes)), picture.pixels).reshape(3, -1).T
    assert de94(lab_of("a.tif"), found).max() < 0.2


def test_a_profile_of_another_space_is_left_aside_and_a_broken_one_refused():
    Image.fromarray(PLAIN).save(
        "a.png", icc_profile=imagecodecs.cms_profile("gray", whitepoint=[0.3457, 0.3585], gamma=1)
    )
    assert "GRAY profile is left aside" in PictureColours(read_picture("a.png")).warnings[0]
    for broken in (b"not a profile", imagecodecs.cms_profile("srgb")[:200]):
        Image.fromarray(PLAIN).save("a.png", icc_profile=broken)
        with pytest.raises(InputError, match=r"a\.png: its embedded colour profile is damaged"):
            PictureColours(read_picture("a.png"))


def encoded(kind):
    file = io.BytesIO()
    if kind in ("PNG", "JPEG"):
        Image.fromarray(PLAIN).save(file, kind)
    else:
        tifffile.imwrite(file, DEEP, photometric="rgb", compression=kind, rowsperstrip=4)
    return file.getvalue()


KINDS = ["PNG", "JPEG", "none", "lzw", "zlib"]


@pytest.mark.parametrize("share", [0, 0.005, 0.1, 0.5, 0.97])
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_cut_short_is_refused_in_silence(kind, share, capfd):
    Path("a").write_bytes((whole := encoded(kind))[: int(share * len(whole))])
    with pytest.raises(InputError, match=r"^a: cannot be read as an image"):
        read_picture("a")
    assert capfd.readouterr() == ("", "")


def test_a_png_with_a_wrong_checksum_is_refused():
    Path("a").write_bytes(encoded("PNG")[:-16] + bytes(4) + encoded("PNG")[-12:])
    with pytest.raises(InputError, match="damaged"):
        read_picture("a")


@given(st.sampled_from(KINDS), st.lists(st.tuples(st.integers(0, 300), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_garbled_header_gives_a_picture_or_one_line(tmp_path_factory, kind, changes):
    content, path = bytearray(encoded(kind)), tmp_path_factory.getbasetemp() / "garbled"
    for place, byte in changes:
        content[place] = byte
    path.write_bytes(content)
    try:
        assert np.isfinite(lab_of(path)).all()
    except InputError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)


@pytest.mark.parametrize("size", [(13000, 13000), (60000, 60000), (200_000, 2)])
def test_a_huge_picture_is_refused_from_its_header(size):
    png = encoded("PNG")
    header = b"IHDR" + struct.pack(">II", *size) + png[24:29]
    Path("a.png").write_bytes(png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:])
    Path("a.tif").write_bytes(encoded("lzw"))
    with tifffile.TiffFile("a.tif", mode="r+") as tiff:
        for tag, side in zip(("ImageWidth", "ImageLength"), size, strict=True):
            tiff.pages.first.tags[tag].overwrite(side)
    for name in ("a.png", "a.tif"):
        with pytest.raises(InputError, match="the limit is 160 million pixels"):
            read_picture(name)


def test_a_thumbnail_does_not_pass_for_the_picture():
    tifffile.imwrite("a.tif", PLAIN, subfiletype=1)
    with pytest.raises(InputError, match="thumbnail"):
        read_picture("a.tif")


def test_a_tiff_of_other_inks_is_refused():
    tifffile.imwrite("a.tif", np.zeros((4, 4, 4), np.uint8), photometric="separated", extratags=[(332, "H", 1, 2)])
    with pytest.raises(InputError, match="Export it as RGB"):
        read_picture("a.tif")
