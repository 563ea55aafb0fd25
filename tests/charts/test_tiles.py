import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist, squareform

from charts.chart import load_chart
from charts.geometry import Resolution
from charts.kinds.tiles import Candidates, find_candidates, select, tiles
from charts.layout import PageSetup, lay_out
from charts.output import write_chart
from charts.pages.render import plane
from inkmodel.colorants import spreading_weights
from inkmodel.errors import InputError
from inkmodel.inks import CMY, CMYK, Inks

SMALL = PageSetup(page_mm=(150, 130), dpi=Resolution(300, 300), lpi=75)


def test_non_uniformity_is_the_rms_of_the_inks_deviations():
    picture = np.zeros((50, 50, 4), dtype=np.uint8)
    picture[:, ::2, 0] = 51  # a standard deviation of 0.1 in one ink of four
    found = find_candidates(picture)
    assert found.non_uniformity == pytest.approx([0.05])
    assert found.amounts[0] == pytest.approx([0.1, 0, 0, 0])


def test_a_curves_weight_is_its_bulge_times_the_area_beneath():
    assert spreading_weights(CMY, np.array([0.5, 0.25, 0]))[:4] == pytest.approx([0.75, 0.25, 0, 0])


@pytest.mark.parametrize(("image", "inks", "wanted"), [("kodim03", CMY, 20), ("kodim23", CMYK, 30)])
def test_optimised_tiles_say_more_than_standard_ones(shared, image, inks, wanted):
    chosen = {
        name: tiles(inks, shared / f"data/images/{image}.png", selection=name, setup=SMALL).coverages
        for name in ("standard", "optimised", "adjusted")
    }
    worth = {name: spreading_weights(inks, amounts[:10]).max(axis=0).sum() for name, amounts in chosen.items()}
    assert worth["optimised"] > worth["standard"]
    assert len(chosen.pop("adjusted")) <= (12 if inks == CMY else 20)
    for amounts in chosen.values():
        assert len(amounts) == wanted
        assert pdist(amounts).min() > 0.08
        assert (squareform(pdist(amounts)) < 0.12).sum(axis=1).max() <= 2


@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_each_tile_is_printed_where_the_list_says(tmp_path, mode):
    blocks = np.random.default_rng(0).integers(0, 256, (4, 6, len(mode)), dtype=np.uint8)
    Image.frombytes(mode, (6, 4), blocks.tobytes()).resize((600, 400), Image.Resampling.NEAREST).save(
        tmp_path / "i.tif"
    )
    write_chart(lay_out(tiles(CMYK, tmp_path / "i.tif", 2.0, 10, setup=SMALL), SMALL), tmp_path / "chart", ["png"])
    chart = load_chart(tmp_path / "chart")
    assert chart.file("tiles.png")
    assert chart.picture.sum(axis=2).max() <= 2 * 255
    for ink in range(4):
        dots = plane(chart, 1, ink)
        printed = [dots[SMALL.dpi.box(x, y, 3, 3).slices].mean() for x, y in chart.centres]
        assert printed == pytest.approx(chart.amounts[:, ink], abs=0.03)


def test_a_file_that_is_no_image_is_refused(tmp_path):
    (tmp_path / "x.png").write_text("II not an image")
    with pytest.raises(InputError, match="cannot be read as an image"):
        tiles(CMY, tmp_path / "x.png")


@pytest.mark.parametrize("selection", ["adjusted", "optimised"])
@pytest.mark.parametrize(("non_uniformity", "z"), [(0.04, 0.9394), (0.08, 0.3679), (0.1, 0.0870)])
def test_an_uneven_tiles_weight_falls_by_equations_11_and_12(selection, non_uniformity, z):
    """z = exp(-(v / 0.08) ** 4). An uneven 50 % tile ties with an even tile whose weight, 4u(1 - u), is z."""

    def winner(rival_weight):
        amounts = np.array([[0.5], [(1 - np.sqrt(1 - rival_weight)) / 2]])
        found = Candidates(np.zeros((2, 2)), amounts, np.array([non_uniformity, 0]))
        return select(found, Inks(("C",)), 1, selection, 0.08, 0.12)

    assert winner(0.99 * z) == [0]
    assert winner(1.01 * z) == [1]
