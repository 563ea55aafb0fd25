import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from PIL import Image

from charts.chart import load_chart
from charts.geometry import Box, Resolution
from charts.kinds.spread import spread
from charts.kinds.two_by_two import two_by_two
from charts.layout import PageSetup, lay_out
from charts.output import write_chart
from charts.pages.tiff import page_files, read_plane, separation_names
from charts.patchset import PatchSet, patches_of
from charts.screens import make_screens
from inkmodel.inks import CMY, CMYK, RGB, Inks

SMALL = PageSetup(page_mm=(148, 110), patch_mm=7, gap_mm=1)
SEVEN = Inks.parse("C,M,Y,K,Orange,Green,White")
TEN = Inks.parse("C,M,Y,K,LC,LM,LK,Orange,Green,Violet")


def planes(chart, page=1):
    return np.array([read_plane(chart.folder / name, chart.manifest) for name in page_files(chart.manifest, page)])


def patch_pixels(chart, dots, row):
    box = chart.manifest.dpi.box(*chart.centres[row], chart.sizes[row], chart.sizes[row])
    return dots[:, *box.slices]


@pytest.mark.parametrize(
    ("inks", "changes"),
    [
        (CMYK, {}),
        (CMYK, {"lpi": 85, "angles": (7.5, 37.5, 0.5, 67.5)}),
        (CMY, {"dpi": Resolution(1440, 720), "lpi": 175}),
        (CMY, {"screen": "dot-on-dot", "lpi": 100}),
        (SEVEN, {}),
    ],
)
def test_each_patch_holds_its_nominal_coverage(tmp_path, inks, changes):
    write_chart(lay_out(spread(inks, patches=120), replace(SMALL, **changes)), tmp_path / "c", ["tiff"])
    chart = load_chart(tmp_path / "c")
    assert chart.manifest.pages == 2
    for page in (1, 2):
        dots, rows = planes(chart, page), chart.rows_on(page)
        counted = np.array([patch_pixels(chart, dots, row).mean(axis=(1, 2)) for row in rows])
        assert counted == pytest.approx(chart.amounts[rows], abs=0.01)
        assert chart.patches.has_role("anchor")[rows].sum() == 3


def test_a_pattern_patch_holds_only_its_pattern(tmp_path):
    chart = write_chart(lay_out(two_by_two(CMY), SMALL), tmp_path / "c", ["tiff"])
    dots = planes(chart)
    for row in np.flatnonzero(chart.patches.is_pattern):
        colorants = np.tensordot([1, 2, 4], patch_pixels(chart, dots, row), axes=1)
        for (y, x), colorant in zip(np.ndindex(2, 2), chart.patches.columns["pattern"][row].split("-"), strict=True):
            assert (colorants[y::2, x::2] == int(colorant)).all()


def test_dot_on_dot_dots_nest(tmp_path):
    chart = write_chart(lay_out(spread(CMY, patches=40), replace(SMALL, screen="dot-on-dot")), tmp_path / "c", ["tiff"])
    dots = planes(chart)
    for row, amounts in enumerate(chart.amounts):
        smallest, middle, largest = patch_pixels(chart, dots, row)[amounts.argsort()]
        assert (smallest <= middle).all()
        assert (middle <= largest).all()


@pytest.mark.parametrize("dpi", [Resolution(), Resolution(1440, 720)])
def test_the_reported_screen_is_the_one_on_the_page(dpi):
    for screen, asked in zip(make_screens("clustered", CMYK, dpi), (75, 15, 0, 45), strict=True):
        dots = screen.dots(0.5, Box(0, 0, 2 * dpi.x, 2 * dpi.y))
        power = np.abs(np.fft.rfft2(dots - 0.5))
        down, across = np.unravel_index(power.argmax(), power.shape)
        wave = complex(across, -np.fft.fftfreq(len(dots), 1 / len(dots))[down]) / 2
        lpi, angle = screen.achieved(dpi)
        assert (lpi, angle) == pytest.approx((150, asked), abs=0.3)
        assert (abs(wave), np.angle(wave, deg=True) % 90) == pytest.approx((lpi, angle), abs=0.5)


def test_blue_noise_has_little_low_frequency_power_and_independent_inks():
    first, second = (
        screen.dots(0.3, Box(0, 0, 128, 128)) for screen in make_screens("blue-noise", SEVEN, Resolution())[:2]
    )
    power = np.abs(np.fft.fft2(first - 0.3)) ** 2
    assert power[:10, :10].mean() < 0.05 * power.mean()
    assert (first & second).mean() == pytest.approx(0.09, abs=0.01)


@pytest.mark.parametrize(("inks", "dpi"), [(CMYK, "600"), (SEVEN, "600"), (CMYK, "1440x720"), (TEN, "150")])
def test_ghostscript_renders_the_pdf_to_the_bits_of_the_planes(tmp_path, program, inks, dpi):
    setup = replace(SMALL, dpi=Resolution.parse(dpi), path_check=True)
    chart = write_chart(lay_out(spread(inks, patches=120), setup), tmp_path / "c", ["tiff", "pdf"])
    command = [
        program("gs"),
        "-q",
        "-sDEVICE=tiffsep1",
        f"-r{dpi}",
        "-o",
        tmp_path / "gs%d.tif",
        chart.folder / "chart.pdf",
    ]
    subprocess.run(command, check=True)
    for page in (1, 2):
        for ours, name in zip(planes(chart, page), separation_names(inks), strict=True):
            assert np.array_equal(read_plane(tmp_path / f"gs{page}({name}).tif", chart.manifest), ours)


@pytest.mark.parametrize("inks", [CMYK, SEVEN, TEN])
def test_a_viewer_without_overprint_shows_red_and_green(tmp_path, program, inks):
    setup = replace(SMALL, dpi=Resolution(100, 100), lpi=25)
    mixes = np.zeros((2, len(inks)))
    mixes[:, :3] = [0, 1, 1], [1, 0, 1]
    chart = write_chart(
        lay_out(PatchSet("from-file", inks, patches_of(inks, mixes), None), setup), tmp_path / "c", ["pdf"]
    )
    subprocess.run([program("pdftoppm"), "-r", "100", chart.folder / "chart.pdf", tmp_path / "shown"], check=True)
    with Image.open(tmp_path / "shown-1.ppm") as image:
        for channel, mix in enumerate(mixes):
            centre = chart.centres[(chart.amounts == mix).all(axis=1)][0]
            shown = np.array(image.getpixel(chart.manifest.dpi.pixels(*centre)))
            assert shown[channel] > np.delete(shown, channel).max() + 60


def test_the_queue_is_named_in_the_planes_and_leaves_the_identity_alone(tmp_path):
    setup = replace(SMALL, dpi=Resolution(150, 150), lpi=30)
    plain, named = (
        write_chart(lay_out(spread(CMYK, patches=5), replace(setup, queue=queue)), tmp_path / str(queue), ["tiff"])
        for queue in (None, "proofer")
    )
    assert plain.manifest.identity == named.manifest.identity
    rows = np.flatnonzero((planes(plain) != planes(named)).any(axis=(0, 2))) * 25.4 / 150
    assert 80 < rows.min() < rows.max() < 95  # the foot of the page


def test_a_page_beyond_the_limit_is_refused_before_anything_is_written(station, tmp_path):
    station("chart", "spread", "--page", "A2", "--dpi", 5760, "-o", "chart").fails(2, "limit is 4,000 million")
    assert not list(tmp_path.iterdir())


def test_two_processes_write_the_same_planes_as_one(tmp_path):
    chart = lay_out(spread(CMYK, patches=5), SMALL)
    alone, shared = (write_chart(chart, tmp_path / str(workers), ["tiff"], workers) for workers in (1, 2))
    assert np.array_equal(planes(alone), planes(shared))


def test_a_plane_carries_its_resolution_and_ink(tmp_path):
    chart = write_chart(lay_out(spread(CMYK, patches=5)), tmp_path / "c", ["tiff"])
    with Image.open(chart.folder / "page1_M.tif") as image:
        assert (image.mode, image.size, image.info["dpi"]) == ("1", (7016, 4961), (600, 600))
        assert (image.tag_v2[333], image.getpixel((0, 0))) == ("Magenta", 255)


@pytest.mark.parametrize("inks", [RGB, CMY, CMYK, SEVEN, Inks(("K",))])
def test_continuous_tone_pages_hold_the_values(tmp_path, program, inks):
    setup = replace(SMALL, screen="none", dpi=Resolution(150, 150))
    chart = write_chart(lay_out(spread(inks, patches=20), setup), tmp_path / "c", ["tiff", "pdf"])
    x, y = np.rint(chart.centres * 150 / 25.4).astype(int).T
    values = np.atleast_3d(tifffile.imread(chart.folder / "page1.tif"))[y, x]
    assert values == pytest.approx(chart.patches.coverages * 255, abs=0.51)

    device = "tiff24nc" if inks.rgb else "tiffsep"
    subprocess.run(
        [program("gs"), "-q", f"-sDEVICE={device}", "-r150", "-o", tmp_path / "gs.tif", chart.folder / "chart.pdf"],
        check=True,
    )
    if inks.rgb:
        assert np.array_equal(tifffile.imread(tmp_path / "gs.tif")[y, x], values)
    else:
        for ink, name in enumerate(separation_names(inks)):
            with Image.open(tmp_path / f"gs({name}).tif") as image:
                assert 255 - np.asarray(image, dtype=int)[y, x] == pytest.approx(values[:, ink], abs=1)
