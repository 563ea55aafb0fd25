import re
import struct
import subprocess
from functools import cache

import iccdev
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from benchmarks._cmm import PERCEPTUAL, RELATIVE, SATURATION, from_lab, from_srgb, to_lab
from benchmarks.photographs import CORNERS, measures_of, missed, oklab_hue, raggedness
from benchmarks.profile import grey_step, printable
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError
from inkmodel.files import read_table
from inkmodel.icc import Profile, Tables, encoding, load_source_gamut
from inkmodel.icc.channels import Channels
from inkmodel.icc.hue_space import from_hue_space, to_hue_space
from inkmodel.icc.mapping import compensate_black_point
from inkmodel.icc.output_profile import OutputProfile
from inkmodel.inks import Inks
from inkmodel.models import fit, load_model
from inkmodel.separation import Black, Separator
from inkmodel.separation.gamut import chroma_and_hue
from inkmodel.separation.volume import gamut_volume
from tests.filters import filters, mixes
from tests.inkmodel.test_profile_model import from_littlecms, readings_of

LIMIT = 2.6
PRESS = "C,M,Y,K"
SPACES = {"K": "GRAY", "K,Orange": "2CLR", "R,G,B": "RGB ", "Y,M,C": "CMY ", PRESS: "CMYK", "C,M,Y,K,Lc,Lm,O,G": "8CLR"}
ANYWHERE = np.random.default_rng(0).uniform([0, -128, -128], [100, 127, 127], (3000, 3))
GREYS = np.arange(101)[:, None] * [1.0, 0, 0]


@pytest.fixture(scope="module")
def made(tmp_path_factory, program):
    """made("C,M,Y") gives a model of those inks, and its profile's file."""
    program("transicc")

    @cache
    def make(names):
        model, path = filters(names), tmp_path_factory.mktemp("icc") / "test.icc"
        Profile(Separator(model, None if model.scope.inks.rgb else LIMIT)).write(path, "Test")
        return model, path

    return make


def argyll(program, name, path, rows, *flags):
    text = "".join(" ".join(f"{value:.5f}" for value in row) + "\n" for row in rows)
    done = subprocess.run([program(name), *flags, path], input=text, capture_output=True, text=True, check=True)
    return np.array([line.split("->")[-1].split("[")[0].split() for line in done.stdout.splitlines()], dtype=float)


def argyll_tool(inks, direction):
    """xicclu 2.3.1 refuses forward tables of more than four inks, and inverse tables of fewer than three."""
    return "xicclu" if (inks <= 4 if direction == "-ff" else inks >= 3) else "icclu"


def tags_of(data):
    entries = struct.iter_unpack(">4sII", data[132 : 132 + 12 * int.from_bytes(data[128:132])])
    return {signature.decode(): (offset, size) for signature, offset, size in entries}


def coverages_of(model, values):
    return model.scope.inks.amounts(Channels.of(model.scope.inks).amounts(values))


@pytest.mark.parametrize(("file", "count"), [("FOGRA51_Spectral.txt", 4), ("FOGRA55_cmykogv_lab.txt", 7)])
def test_fogra_separates_and_its_profile_follows_the_model_in_littlecms(shared, program, tmp_path, file, count):
    program("transicc")
    table = read_table(shared / "data/printers" / file)
    model, path = fit(table if count == 4 else table.take(np.arange(0, len(table), 8))), tmp_path / "fogra.icc"
    separator, (amounts, lab) = Separator(model, 3.0), printable(model)
    assert de94(lab, model.predict_lab(separator.for_lab(lab))).mean() < 0.1

    profile = Profile(separator)
    profile.write(path, "Fogra")
    found = from_lab(path, lab)
    assert de94(lab, to_lab(path, amounts)).mean() < 0.3
    assert de94(lab, argyll(program, argyll_tool(count, "-ff"), path, amounts, "-ia", "-pl")).mean() < 0.3
    assert de94(lab, model.predict_lab(found)).mean() < (0.09 if count == 4 else 0.25)
    assert found.shape[1] == count and found.sum(axis=1).max() < 3.001
    assert argyll(program, "xicclu", path, lab, "-fb", "-ia", "-pl") == pytest.approx(found, abs=0.1)
    assert grey_step(path) < 4
    assert from_lab(path, GREYS, RELATIVE)[:, 4:].max(initial=0) < 0.005

    assert not missed(measures_of(path, path))
    compensated = profile.tables.colours(profile.tables.amounts(GREYS[:21:5], "relative", True))
    assert np.diff(compensated[:, 0]).min() > 1
    if count == 7:
        assert raggedness(path, PERCEPTUAL)[6] < 6 and raggedness(path, RELATIVE)[6] < 8.5  # violet


def test_photographs_meet_their_targets_on_a_paper_with_a_weak_black(split, program, tmp_path):
    program("transicc")
    path = tmp_path / "barbieri.icc"
    Profile(Separator(fit(split("barbieri", "150")[0]), 3.0)).write(path, "Barbieri")
    assert not missed(measures_of(path, path))
    red, printed = srgb_to_lab(CORNERS[:1]), to_lab(path, from_srgb(path, CORNERS[:1]), RELATIVE)
    assert oklab_hue(printed) == pytest.approx(oklab_hue(red), abs=2.5)  # at its CIELAB hue, it would print orange


@pytest.mark.parametrize("names", SPACES)
class TestEveryKindOfPrinter:
    def test_the_file_is_laid_out_as_the_specification_says(self, made, program, names):
        path = made(names)[1]
        data, tags = path.read_bytes(), tags_of(path.read_bytes())
        assert int.from_bytes(data[:4]) == len(data) and len(data) % 4 == 0
        assert data[8:24] == b"\x02\x40\0\0prtr" + SPACES[names].encode() + b"Lab " and data[36:40] == b"acsp"
        assert data[68:128] == bytes.fromhex("0000f6d6 00010000 0000d32d") + bytes(48)  # version 2 has no ID
        assert iccdev.validate_profile(data) == (iccdev.ValidationStatus.OK, "")
        assert tags.keys() >= {"desc", "cprt", "wtpt", "gamt", "A2B0", "A2B1", "A2B2", "B2A0", "B2A1", "B2A2"}
        assert all(offset % 4 == 0 and offset + size <= len(data) for offset, size in tags.values())
        dump = subprocess.run([program("iccdump"), "-v2", path], capture_output=True, text=True)
        assert (dump.returncode, dump.stderr) == (0, "") and dump.stdout.count("Lut16") == 7

    def test_as_a_model_it_predicts_and_separates_as_in_littlecms(self, made, names):
        source, path = made(names)
        model, profile, inks = load_model(path), OutputProfile.read(path), source.scope.inks
        assert from_littlecms(path).mean() < 0.02
        table = readings_of(source, inks.amounts(mixes(len(inks), LIMIT, 100)))
        assert de94(table.lab, model.predict_table(table).lab).mean() < 0.3  # so the inks are known by their names
        theirs = Channels.of(profile.inks).amounts(from_lab(path, table.lab))
        assert np.abs(profile.inks.amounts(profile.coverages(table.lab)) - theirs).mean() < 0.003
        assert len(inks) < 4 or LIMIT - 0.2 < model.scope.ink_limit <= LIMIT

    def test_littlecms_and_argyll_agree_with_the_model_both_ways(self, made, program, names):
        model, path = made(names)
        inks = model.scope.inks
        values = Channels.of(inks).values(mixes(len(inks), LIMIT, 300))
        lab = model.predict_lab(coverages_of(model, values))
        for forward in (
            to_lab(path, values),
            argyll(program, argyll_tool(len(inks), "-ff"), path, values, "-ia", "-pl"),
        ):
            assert de94(lab, forward).mean() < 0.3
        for found in (
            from_lab(path, lab),
            argyll(program, argyll_tool(len(inks), "-fb"), path, lab, "-fb", "-ia", "-pl"),
        ):
            assert de94(lab, model.predict_lab(coverages_of(model, found.clip(0, 1)))).mean() < 1.0

    @pytest.mark.parametrize("intent", [PERCEPTUAL, RELATIVE, SATURATION])
    def test_white_is_bare_greys_are_smooth_and_the_limit_holds(self, made, names, intent):
        model, path = made(names)
        channels = Channels.of(model.scope.inks)
        greys, others = (channels.amounts(from_lab(path, lab, intent)) for lab in (GREYS, ANYWHERE))
        assert not greys[-1].any()
        assert np.abs(np.diff(greys, axis=0)).max() < 0.08
        assert model.scope.inks.rgb or others.sum(axis=1).max() < LIMIT + 1e-3
        lightness = model.predict_lab(model.scope.inks.amounts(greys))[:, 0]
        assert np.diff(lightness).min() > -0.05
        if intent != RELATIVE:  # which clips the shadows
            assert np.diff(lightness[::4]).min() > 0.2


def test_channels_come_in_the_order_and_sense_of_their_space(made):
    assert chroma_and_hue(to_lab(made("Y,M,C")[1], np.array([[1.0, 0, 0]])))[1] == pytest.approx(235, abs=15)
    assert to_lab(made("K")[1], np.array([[1.0]]), RELATIVE)[0] == pytest.approx([100, 0, 0], abs=0.01)
    assert Channels.of(Inks.parse("Black,Cyan,Magenta,Yellow")) == Channels("CMYK", (1, 2, 3, 0))
    assert [Channels.of(Inks.numbered(count)).space for count in (4, 12)] == ["4CLR", "CCLR"]


def test_a_grey_profiles_curve_agrees_with_its_table(made, program):
    levels, path = np.linspace(0, 1, 11)[:, None], made("K")[1]
    by_curve = argyll(program, "xicclu", path, levels, "-or", "-ir", "-pl")
    assert by_curve[:, 0] == pytest.approx(to_lab(path, levels, RELATIVE)[:, 0], abs=0.05)


def test_an_images_white_takes_no_ink(made):
    white = Image.new("RGB", (1, 1), "white")
    for intent in range(3):
        inked = ImageCms.profileToProfile(white, ImageCms.createProfile("sRGB"), str(made(PRESS)[1]), intent, "CMYK")
        assert inked.getpixel((0, 0)) == (0, 0, 0, 0)


def test_perceptual_greys_come_back_as_they_went(made):
    path = made(PRESS)[1]
    assert to_lab(path, from_lab(path, GREYS, PERCEPTUAL), PERCEPTUAL) == pytest.approx(GREYS, abs=1)


def test_perceptual_keeps_the_steps_that_colorimetric_clips(made):
    path, greens = made(PRESS)[1], np.linspace([60.0, -75, 30], [60, -105, 42], 4)
    steps = [np.diff(to_lab(path, from_lab(path, greens, intent)), axis=0) for intent in (RELATIVE, PERCEPTUAL)]
    clipped, kept = (-step[:, 1].sum() for step in steps)
    assert kept > 1.5 * clipped and (steps[1][:, 1] < 0).all()


def test_saturation_is_the_most_colourful_and_prints_yellow_clean(made):
    path, colours = made(PRESS)[1], srgb_to_lab(np.random.default_rng(0).random((200, 3)))
    perceptual, relative, saturation = (
        chroma_and_hue(to_lab(path, from_lab(path, colours, each)))[0].mean() for each in range(3)
    )
    assert saturation > max(perceptual, relative) + 2
    assert from_lab(path, srgb_to_lab(np.array([[1.0, 1, 0]])), SATURATION)[0] == pytest.approx([0, 0, 1, 0], abs=0.02)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("intent", [PERCEPTUAL, RELATIVE, SATURATION])
def test_blue_does_not_turn_purple(made, intent):
    import colour

    path, blue = made(PRESS)[1], srgb_to_lab(np.array([[0.0, 0, 1]]))
    d50, d65 = (colour.CCS_ILLUMINANTS["CIE 1931 2 Degree Standard Observer"][name] for name in ("D50", "D65"))
    xyz = colour.Lab_to_XYZ(np.vstack([blue, to_lab(path, from_lab(path, blue, intent), RELATIVE)]), d50)
    wanted, printed = chroma_and_hue(
        colour.XYZ_to_IPT(colour.chromatic_adaptation(xyz, *colour.xy_to_XYZ([d50, d65])))
    )[1]
    assert printed == pytest.approx(wanted, abs=12)


@pytest.mark.parametrize("intent", [PERCEPTUAL, RELATIVE, SATURATION])
def test_an_rgb_printers_black_is_zero(made, intent):
    assert not from_srgb(made("R,G,B")[1], np.zeros((1, 3)), intent).any()


def test_an_rgb_printers_black_is_another_mix_if_that_is_darker():
    model = filters("R,G,B")
    plain = model.predict
    model.predict = lambda rgb: plain(rgb) + 0.05 * (1 - rgb).prod(axis=-1, keepdims=True) ** 8  # as with bronzing
    grey = 1 - Separator(model).ink_strategy.darkest_grey
    assert grey.any() and model.predict_lab(grey)[0] < model.predict_lab(np.zeros(3))[0] - 5


def test_a_wider_source_gamut_leaves_room_for_its_colours():
    separator, adobe = Separator(filters("Y,M,C")), load_source_gamut("adobe")
    greens = adobe(np.array([[0.45, 0.8, 0.4], [0, 0.8, 0.4]]))  # within sRGB, and far outside it
    narrow, wide = (
        chroma_and_hue(tables.colours(tables.amounts(greens)))[0]
        for tables in (Tables(separator), Tables(separator, adobe))
    )
    assert wide[0] < narrow[0] - 1 and np.diff(wide) > np.diff(narrow) + 1


def test_a_profile_gives_its_own_gamut_as_a_source(made, tmp_path):
    (tmp_path / "srgb.icc").write_bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    assert load_source_gamut(tmp_path / "srgb.icc")(CORNERS) == pytest.approx(srgb_to_lab(CORNERS), abs=0.2)
    for names, values in ((PRESS, np.c_[1 - CORNERS, np.zeros(6)]), ("R,G,B", CORNERS)):
        path = made(names)[1]
        black = to_lab(path, from_lab(path, GREYS[:1], PERCEPTUAL), RELATIVE)[0, 0]
        found = compensate_black_point(load_source_gamut(path)(CORNERS), black)  # a source's black is L* 0
        assert de94(to_lab(path, values, RELATIVE), found).max() < 2
    with pytest.raises(InputError, match="not the profile of an RGB or CMYK space"):
        load_source_gamut(made("K")[1])


def test_the_gamuts_volume_agrees_with_argylls(made, program):
    model, path = made("R,G,B")
    done = subprocess.run([program("iccgamut"), "-v", "-ia", path], capture_output=True, text=True, check=True)
    theirs = float(re.search(r"volume of gamut is ([\d.]+)", done.stdout)[1])
    assert gamut_volume(model) == pytest.approx(theirs, rel=0.03)
    assert gamut_volume(filters("K,Orange")) == 0


def test_the_hue_space_inverts():
    assert from_hue_space(to_hue_space(ANYWHERE)) == pytest.approx(ANYWHERE, abs=0.1)


def test_the_gamut_tag_tells_inside_from_outside(made, program):
    model, path = made(PRESS)
    separator = Separator(model, LIMIT)
    inside = separator.forward_model.relative_lab(mixes(4, LIMIT, 500))
    targets = separator.forward_model.absolute(ANYWHERE[:500])
    outside = ANYWHERE[:500][de94(targets, model.predict_lab(separator.for_lab(targets))) > 2]
    assert (argyll(program, "icclu", path, inside, "-fg", "-ir") == 0).mean() > 0.95
    assert (argyll(program, "icclu", path, outside, "-fg", "-ir") > 0).all()


def test_the_black_limit_holds_in_the_tables(tmp_path, program):
    program("transicc")
    path = tmp_path / "limited.icc"
    Profile(Separator(filters("K,Orange"), black=Black(limit=0.85))).write(path, "Limited")
    assert from_lab(path, np.vstack([ANYWHERE, GREYS]), PERCEPTUAL)[:, 0].max() == pytest.approx(0.85, abs=1e-4)


def test_light_ink_on_a_dark_ground_is_refused():
    model = filters("K")
    model.paper, model.passes = 0.05 * model.paper, 4 + 0 * model.passes
    with pytest.raises(InputError, match="darker than the paper"):
        Profile(Separator(model))


@given(st.text(st.characters(exclude_categories=()), max_size=60))
def test_any_text_makes_well_formed_tags(text):
    tag = encoding.description_tag(text)
    count = int.from_bytes(tag[8:12])
    plain, wide = tag[12 : 12 + count], tag[20 + count : -70]
    assert plain[:-1].decode("ascii").isprintable() and plain[-1] == 0
    assert len(wide) == 2 * int.from_bytes(tag[16 + count : 20 + count])
    assert text.isascii() or not text.isprintable() or wide.decode("utf-16-be") == text + "\0"
    assert encoding.text_tag(text)[8:] == plain
    colorants = encoding.colorants_tag([text], np.zeros((1, 3)))
    assert len(colorants) == 12 + 38 and colorants[12 + 31] == 0
