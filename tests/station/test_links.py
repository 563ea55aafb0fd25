"""Device links as LittleCMS applies them, and pictures that are already separated."""

import re
from pathlib import Path

import iccdev
import numpy as np
import pytest
from PIL import Image

from benchmarks._cmm import through_link
from benchmarks.links import MIXES, roughness
from charts.pages.folder import load_pages
from charts.pages.stored import read_bands
from charts.pictures.file import read_picture
from inkmodel.colour.colorimetry import lab_to_srgb, srgb_to_lab
from inkmodel.colour.difference import de2000
from inkmodel.icc.channels import Channels
from inkmodel.icc.link import Link, Rules, Source
from inkmodel.separation import Black, Separator
from inkmodel.separation.gamut import ForwardModel
from station.context import Context
from station.operations.picture_separation import PictureSeparation
from station.operations.proofing import MakeProof, proof
from tests.filters import filters, mixes
from tests.inkmodel.test_profile_model import press_profile

RAMPS = np.eye(4)[:, None] * np.linspace(0, 1, 21)[:, None]  # (ink, level, inks)


def other_press(names="C,M,Y,K", strength=1.15):
    """Stronger inks, each tinged by its neighbour, on whiter paper."""
    press = filters(names)
    press.passes, press.paper = press.passes**strength * np.roll(press.passes, 1, axis=0) ** 0.02, press.paper * 1.08
    return press


def linked(path, source, destination, limit=None, *more, black=None):
    link = Link(Source.of(source), Separator(destination, limit, black), *more)
    link.write(path, ("one", "the other"), "Test")
    assert iccdev.validate_profile_file(path) == (iccdev.ValidationStatus.OK, "")
    return link


@pytest.fixture
def path(tmp_path, program):
    program("transicc")
    return tmp_path / "link.icc"


@pytest.fixture
def presses(station):
    Path("old.icc").write_bytes(press_profile())
    Path("new.icc").write_bytes(press_profile(other_press()))
    return "old.icc", "new.icc"


def test_by_default_inks_stay_pure_solids_solid_paper_bare_and_the_limit_holds(path):
    source, destination = ForwardModel(filters("C,M,Y,K")), ForwardModel(other_press())
    linked(path, source.model, destination.model, 2.6)
    ramps = through_link(path, RAMPS.reshape(-1, 4)).reshape(RAMPS.shape)
    assert not ramps[RAMPS == 0].any() and (ramps[:, -1] == np.eye(4)).all()
    assert (np.diff(ramps.sum(axis=-1)) > 0.02).all()
    inks = through_link(path, MIXES)
    assert inks.sum(axis=1).max() < 2.601 and roughness(path, MIXES[:50], MIXES[50:100]) < 0.2
    before, after = (de2000(source.relative_lab(MIXES), destination.relative_lab(one)).mean() for one in (MIXES, inks))
    assert after < 0.3 and before > 2


def test_a_link_to_the_same_press_changes_nothing(path):
    link = linked(path, filters("C,M,Y,K"), filters("C,M,Y,K"))
    assert np.abs(link.amounts(MIXES) - MIXES).max() < 0.01


def test_each_rule_can_be_relaxed_alone(path):
    def solids(**rules):
        return linked(path, filters("C,M,Y"), other_press("C,M,Y", 1.3), None, "relative", Rules(**rules)).amounts(
            np.eye(3)
        )

    screened, mixed = solids(solids=False), solids(pure_inks=False)
    assert (np.diag(screened) < 0.98).all() and np.count_nonzero(screened) == 3
    assert (np.diag(mixed) == 1).all() and np.count_nonzero(mixed) > 3


def test_a_weaker_black_stays_within_its_limit_and_gets_help_only_if_allowed(path):
    ends = filters("C,M,Y,K"), other_press(strength=0.9)
    link = linked(path, *ends, 3, "relative", Rules(pure_black=False), black=Black(limit=0.9))
    assert link.grid[..., 3].max() <= 0.9 and link.amounts([0, 0, 0, 1])[0, :3].sum() > 0.2
    assert link.summary()["pure"] == link.summary()["solid"] == ["C", "M", "Y"]


@pytest.mark.parametrize(
    ("before", "after"),
    [("K", "C,M,Y,K"), ("K,Orange", "Y,M,C,K,Orange"), ("Y,M,C", "K,C,M,Y"), ("R,G,B", "C,M,Y"), ("C,M,Y", "R,G,B")],
)
def test_other_inks_are_linked_in_the_order_of_their_spaces(path, before, after):
    source, destination = ForwardModel(filters(before)), ForwardModel(other_press(after))
    link = linked(path, source.model, destination.model)
    amounts = np.vstack([np.zeros(len(source.inks)), 0.1 + 0.6 * mixes(len(source.inks), 3, 100)])
    found = Channels.of(destination.inks).amounts(through_link(path, Channels.of(source.inks).values(amounts)))
    assert found == pytest.approx(link.amounts(amounts), abs=0.01) and not found[0].any()
    assert np.median(de2000(source.relative_lab(amounts), destination.relative_lab(found))) < 0.6


@pytest.mark.parametrize("intent", ["perceptual", "saturation"])
def test_the_mapped_intents_keep_the_shadows_that_a_weaker_press_would_clip(path, intent):
    weak, greys = ForwardModel(other_press("C,M,Y", 0.5)), np.linspace(0.7, 1, 4)[:, None] * np.ones(3)
    link = linked(path, filters("C,M,Y"), weak.model, None, intent)
    assert np.diff(weak.relative_lab(link.amounts(greys))[:, 0]).max() < -1


def test_the_command_says_what_it_kept_and_saves_ink_when_asked(station, presses):
    said = station("link", *presses, "--ink-limit", 280, "-o", "link.icc").ok().out
    assert "Kept: C,M,Y,K pure; C,M,Y,K solid; paper bare" in said and "at most 280 %" in said
    said = station("link", *presses, "--ink-limit", 280, "--save-ink", "-o", "link.icc").ok().out
    error, ours, theirs = map(float, re.search(r"(?s)mean ([\d.]+).* (\d+) % on average.* (\d+) %", said).groups())
    assert ours < 0.85 * theirs and error < 0.5


def test_a_link_replaces_no_profile(station, presses):
    Path("third.icc").write_bytes(before := press_profile())
    station("link", *presses, "-o", "third.icc").fails(2, "would be lost")
    station("link", *presses, "-o", "new.icc").fails(2, "would be lost")
    station("link", *presses, "-o", "link.txt").fails(2, ".icc")
    assert Path("third.icc").read_bytes() == before


def save_cmyk(colours, profile):
    pixels = np.uint8(colours)[None].repeat(40, 0).repeat(40, 1)
    Image.frombytes("CMYK", pixels.shape[1::-1], pixels.tobytes()).save("job.tif", icc_profile=profile)


@pytest.mark.parametrize("tagged", [True, False])
def test_black_text_in_a_cmyk_picture_is_rendered_in_solid_black_alone(station, presses, tagged):
    save_cmyk([[0, 0, 0, 255], [0, 0, 0, 100], [120, 0, 0, 0], [0, 0, 0, 0]], press_profile() if tagged else None)
    station(
        "render",
        "new.icc",
        "job.tif",
        "--width",
        80,
        "--page",
        "100x100",
        "--formats",
        "tiff",
        "--dpi",
        300,
        "-o",
        "job",
    ).ok()
    pages = load_pages("job")
    page, place = np.hstack(list(read_bands(pages, 1))), pages.manifest.picture
    boxes = [pages.manifest.dpi.box(place.x + 20 * at - 30, place.y, 15, 15) for at in range(4)]
    inks = np.array([page[:, *box.slices].mean(axis=(1, 2)) for box in boxes])
    assert np.argwhere(inks).tolist() == [[0, 3], [1, 3], [2, 0]] and inks[0, 3] == 1


@pytest.mark.parametrize("names", ["C,M,Y,K", "R,G,B"])
def test_an_absolute_proof_of_a_cmyk_picture_has_the_paper_of_its_press(station, names):
    save_cmyk(colours := [[0, 0, 0, 0], [100, 60, 60, 0]], press_profile())
    request = MakeProof(model=other_press(names), image="job.tif", intent="absolute", paper=True, gamut_warning=True)
    made = proof(request, Context()).value
    expected = 255 * lab_to_srgb(filters("C,M,Y,K").predict_lab(np.array(colours) / 255))
    assert made.unmarked[20, 20::40] == pytest.approx(expected, abs=2.5) and not made.outside.any()


def test_a_proof_has_the_colours_of_the_tables_that_would_be_printed(station):
    colours = np.random.default_rng(0).integers(0, 256, (30, 30, 3), dtype=np.uint8)
    Image.fromarray(colours).save("picture.png")
    request = MakeProof(model=other_press(), image="picture.png", ink_limit=3, gamut_warning=True)
    made = proof(request, Context()).value
    whole = PictureSeparation(request.model, "press", read_picture("picture.png"), request, Context())
    printed = np.dstack(whole.cube.look_up(whole.cube.table(whole.printed_srgb()), colours))
    assert de2000(srgb_to_lab(printed), srgb_to_lab(made.unmarked / 255)).mean() < 0.3
    assert (made.pixels[made.outside] == (255, 0, 255)).all() and 0 < made.out_of_gamut == made.outside.mean() < 1
    assert (made.pixels[~made.outside] == made.unmarked[~made.outside]).all()
