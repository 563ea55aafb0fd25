import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import inkstation as ink
from benchmarks._cups import DRIVERS, ppd_of, private_scheduler
from benchmarks.closed_loop import printed
from benchmarks.pictures import flat_colour_errors, printable_colours
from charts.pages.folder import load_pages
from charts.pages.stored import read_bands
from inkmodel.colour.colorimetry import lab_to_srgb, srgb_to_lab
from inkmodel.colour.difference import de94
from inkmodel.inks import CMYK
from inkmodel.separation import Separator
from inkmodel.separation.gamut import ForwardModel
from station.operations import picture_separation
from station.steps.separating import make_separator
from tests.filters import filters

WHITE, BLACK, GREY, SKIN, SKY, LASER = range(6)
COLOURS = np.uint8([[255, 255, 255], [0, 0, 0], [128, 128, 128], [200, 150, 130], [120, 150, 190], [0, 255, 0]])
SMALL = ("--width", 90, "--page", "100x100", "--formats", "tiff")


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """The file of the virtual printer's model."""
    work = tmp_path_factory.mktemp("calibration")
    ink.fit(printed(work / "session", "spread", CMYK, 0, patches=120), output=work / "model.json")
    return work / "model.json"


@pytest.fixture(scope="module", autouse=True)
def _tables_are_made_once(module_mocker):
    def once(make, key):
        made = {}
        return lambda *given: made.get(key(*given)) or made.setdefault(key(*given), make(*given))

    separators = once(Separator, lambda model, limit, black: (model.name, model.scope.inks, limit, repr(black)))
    module_mocker.patch("station.operations.separating.Separator", separators)
    module_mocker.patch.object(picture_separation, "Tables", once(picture_separation.Tables, lambda one, _: one))


@pytest.fixture
def picture(station):
    """`COLOURS` from left to right, in squares."""
    Image.fromarray(COLOURS[None].repeat(20, 0).repeat(20, 1)).save("picture.png")
    return "picture.png"


def page_of(folder):
    pages = load_pages(folder)
    return np.hstack(list(read_bands(pages, 1))) / (1 if pages.manifest.screens else np.float32(255))


def coverages(folder):
    """In the middle of each square: (colours, inks)."""
    manifest, page = load_pages(folder).manifest, page_of(folder)
    x, y, side = manifest.picture.x, manifest.picture.y, manifest.picture.height
    boxes = [manifest.dpi.box(x + (at - 2.5) * side, y, 0.8 * side, 0.8 * side) for at in range(6)]
    return np.array([page[:, *box.slices].mean(axis=(1, 2)) for box in boxes])


def proofed(station, model, *flags):
    station("proof", model, "picture.png", "-o", "proof.png", *flags).ok()
    return np.asarray(Image.open("proof.png"))[10, 10::20]


def test_flat_colours_print_as_the_picture_and_the_proof_have_them(model, tmp_path):
    errors = flat_colour_errors(tmp_path, ink.load_model(model), printable_colours(tmp_path, CMYK, 16))
    assert errors["picture"].max() < 2 and errors["proof"].max() < 2


def test_a_proof_has_white_paper_the_real_black_and_clipped_colours(station, model, picture):
    separator = Separator(ink.load_model(model))
    for intent in ("perceptual", "relative", "saturation"):
        shown = proofed(station, model, "--intent", intent)
        black, laser = srgb_to_lab(shown[[BLACK, LASER]] / 255)
        assert shown[WHITE].tolist() == [255, 255, 255] and laser[1] > -70
        assert black[0] == pytest.approx(separator.ink_strategy.black_point[0], abs=0.7)
    paper = 255 * lab_to_srgb(separator.forward_model.paper)
    assert proofed(station, model, "--paper")[WHITE] == pytest.approx(paper, abs=0.51)
    assert proofed(station, model, "--paper", "--intent", "absolute")[SKIN] == pytest.approx(COLOURS[SKIN], abs=2)


def test_relative_has_no_black_point_compensation_unless_asked(station, model, picture):
    assert np.abs(proofed(station, model, "--intent", "relative")[GREY] - 128.0).max() <= 1
    assert proofed(station, model, "--intent", "relative", "--black-point-compensation")[GREY].min() > 129


def test_the_next_command_renders_what_was_proofed(station, model, picture):
    flags = "--intent relative --black medium --black-point-compensation"
    assert f"--width MM {flags} -o" in station("proof", model, picture, "-o", "proof.png", *flags.split()).ok().err


def test_the_gamut_warning_marks_only_what_cannot_be_matched(station, model, picture):
    plain, marked = proofed(station, model), proofed(station, model, "--gamut-warning")
    assert np.flatnonzero((plain != marked).any(axis=1)).tolist() == [BLACK, LASER]
    assert ink.proof(model, picture, gamut_warning=True).out_of_gamut == pytest.approx(1 / 3)


def test_coverage_is_the_models_ink_and_the_picture_is_upright_and_centred(station, model, picture):
    exif = Image.Exif()
    exif[274] = 6
    Image.open(picture).transpose(Image.Transpose.ROTATE_90).save("turned.png", exif=exif)
    assert "warning" not in station("render", model, "turned.png", *SMALL, "--intent", "relative", "-o", "a").ok().err
    tables = picture_separation.Tables(make_separator(ink.load_model(model), "model"), srgb_to_lab)
    assert coverages("a") == pytest.approx(tables.amounts(srgb_to_lab(COLOURS / 255), "relative"), abs=0.005)
    assert coverages("a").sum(axis=1).max() < 3.005
    rows, columns = (np.flatnonzero(page_of("a").any(axis=(0, axis))) * 25.4 / 600 for axis in (2, 1))
    assert [*rows[[0, -1]], *columns[[0, -1]]] == pytest.approx([42.5, 57.5, 19.7, 95], abs=0.15)


@pytest.mark.parametrize("intent", ["perceptual", "relative", "saturation", "absolute"])
def test_white_and_transparency_take_no_ink(station, model, intent):
    Image.fromarray(np.uint8([[[255, 255, 255, 255], [200, 0, 9, 0]]])).save("a.png")
    tifffile.imwrite("lab.tif", np.uint8([[[255, 0, 0]]]), photometric="cielab")
    for name in ("a.png", "lab.tif"):
        ink.render(model, name, name + "s", width=20, page=(100, 100), intent=intent, formats="pdf")
        assert not page_of(name + "s").any()


def test_steps_finer_than_8_bits_reach_the_dots(station, model):
    tifffile.imwrite("a.tif", np.uint16([30000 + 40 * np.arange(6)]).repeat(20, 0).repeat(20, 1), compression="lzw")
    station("render", model, "a.tif", *SMALL, "--screen", "blue-noise", "-o", "a").ok()
    page = page_of("a")
    ink_used = [page[:, 1050:1306, left : left + 256].sum() for left in range(168, 2000, 354)]  # whole tiles
    assert (np.diff(ink_used) < 0).all()


def test_the_models_screen_is_used_and_others_are_warned_of(station, model, picture):
    fitted = ink.load_model(model)
    fitted.scope = replace(
        fitted.scope, screen={"SCREEN": "clustered", "SCREEN_LPI": "60", "RESOLUTION": "360x180 dpi"}
    )
    ink.save_model(fitted, "coarse.json")
    done = station("render", "coarse.json", picture, *SMALL, "-o", "a").ok()
    assert "360x180 dpi, clustered: C 60.0 lpi" in done.out and "warning" not in done.err
    for at, (flags, words) in enumerate(
        [
            (("--dpi", 300), "360x180 dpi, not 300 dpi"),
            (("--lpi", 50), "60 lpi, not 50"),
            (("--angles", "0,10,20,30"), "the usual angles, not 0,10,20,30"),
            (("--screen", "none"), "--screen clustered, not none"),
        ]
    ):
        assert words in station("render", "coarse.json", picture, *SMALL, *flags, "-o", at).ok().err
    assert coverages("3") == pytest.approx(coverages("a"), abs=0.01) and not load_pages("3").manifest.screens

    Path("half.csv").write_text("input,C,M,Y,K\n0,0,0,0,0\n50,25,50,50,50\n100,50,100,100,100\n")
    station("render", "coarse.json", picture, *SMALL, "--curves", "half.csv", "-o", "curved").ok()
    fitted.scope = replace(fitted.scope, curves=load_pages("curved").manifest.keywords()["CURVES"])
    ink.save_model(fitted, "coarse.json")
    assert "through curves" in station("render", "coarse.json", picture, *SMALL, "-o", "a").ok().err
    assert (
        "warning" not in station("render", "coarse.json", picture, *SMALL, "--curves", "half.csv", "-o", "b").ok().err
    )
    assert coverages("curved") == pytest.approx(coverages("a") * [0.5, 1, 1, 1], abs=0.01)


@pytest.mark.parametrize(("names", "limit"), [("R,G,B", None), ("K", None), ("C,M,Y,K,O", 2.0)])
def test_any_inks_print_what_their_proof_shows(station, picture, names, limit):
    model = filters(names)
    pages = ink.render(model, picture, "a", width=90, page=(100, 100), dpi=300, ink_limit=limit)
    assert bool(pages.manifest.screens) == (names != "R,G,B") and pages.file("chart.pdf")
    amounts, shown = coverages("a"), ink.proof(model, picture, ink_limit=limit).pixels[10, 10::20]
    assert not amounts[WHITE].any() and amounts.sum(axis=1).max() < (limit or 9) + 0.01
    as_printed = lab_to_srgb(ForwardModel(model).relative_lab(amounts))
    assert de94(srgb_to_lab(shown / 255), srgb_to_lab(as_printed)).max() < 1
    assert np.abs(np.asarray(Image.open("a/page1.png"))[295, 74:560:88] - shown.astype(int)).max() <= 1


def test_a_rendering_prints_into_a_folder_and_is_no_chart(station, model, picture):
    assert "Next: station print a" in station("render", model, picture, *SMALL, "-o", "a").ok().err
    assert "Next" not in station("print", "a", "--to", "folder:hot").ok().err
    assert len(list(Path("hot").glob("*.tif"))) == 4
    station("measure", "a", "-i", "spectrolino", "--port", "sim", "-o", "session").fails(2, "a rendered picture")
    station("render", model, picture, *SMALL, "-o", "a").ok()
    station("render", model, picture, *SMALL, "--intent", "relative", "-o", "a").fails(2, "another rendering")


def test_a_rendering_for_a_queue_keeps_within_its_margins_and_arrives_dot_for_dot(station, model, picture, program):
    program("cupsd"), program(str(DRIVERS / "gutenprint.5.3"))
    flags = ("render", model, picture, "--page", "105x148", "--for", "cups:epson", "-o", "a")
    with private_scheduler() as scheduler:
        scheduler.add("epson", ppd_of("escp2-et2750"))
        (refused := station(*flags, "--width", 104)).fails(2, "within the printer's margins")
        assert "600 dpi, not" in station(*flags, "--width", re.search(r"--width (\S+)", refused.err)[1]).ok().err
        assert "check: exact" in station("print", "a", "--to", "cups:epson").ok().out
        assert scheduler.printed("epson")


def test_nothing_of_value_is_written_over_and_a_refusal_leaves_nothing(station, model, picture):
    station("chart", "linearize", "--list-only", "-o", "chart").ok()
    before = sorted(Path().rglob("*"))
    station("proof", model, picture, "-o", picture).fails(2, "also an input")
    station("proof", model, picture, "-o", "proof.jpg").fails(2, ".png")
    station("proof", model, "absent.png", "-o", "proof.png").fails(2, "absent.png")
    station("render", model, picture, *SMALL, "-o", "chart").fails(2, "holds a chart")
    station("render", model, picture, *SMALL, "-o", ".").fails(2, "already exists")
    station("render", model, picture, "--width", 300, "-o", "a").fails(2, picture, "--page A3")
    station("render", model, model, *SMALL, "-o", "a").fails(2, "cannot be read as an image")
    assert sorted(Path().rglob("*")) == before
