import itertools

import numpy as np
import pytest

from charts.chart import load_chart
from charts.geometry import PAGE_SIZES, Resolution
from charts.kinds.linearize import linearize
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from charts.output import write_chart
from charts.pages.render import tones
from charts.patchset import PatchSet, patches_of
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.errors import InputError
from inkmodel.inks import CMY, CMYK, RGB, Inks

DPI = Resolution(254, 254)  # ten pixels a millimetre
PLUS = {"patch_mm": 20, "strips": StripLayout(2, 20, 20, 20)}
MUNKI = {"patch_mm": 14, "strips": StripLayout(1, 28, 20, 25, None, 0)}


def strip_chart(patches, **setup):
    return lay_out(patches, PageSetup(**{"dpi": DPI, "lpi": 50, "strips": StripLayout()} | setup))


def mixes(count, inks=CMYK, **fields):
    amounts = np.random.default_rng(0).random((count, len(inks))).round(2)
    amounts[-1] = 0
    return PatchSet("test", inks, patches_of(inks, amounts), **fields)


@pytest.mark.parametrize("page", ["A4", "Letter"])
def test_21_patches_with_their_own_anchors_are_one_strip_that_starts_on_paper(page):
    chart = strip_chart(mixes(21, own_anchors=True), page_mm=PAGE_SIZES[page])
    assert chart.strips == {1: list(range(21))}
    assert set(chart.patches.columns["role"]) == {"fit"}
    assert not chart.amounts[0].any()


@pytest.mark.parametrize("count", [1, 18, 19, 160, 313, 700])
def test_strips_are_of_one_length_and_hold_every_patch_once(count):
    patches = mixes(count)
    chart = strip_chart(patches)
    (length,) = {len(rows) for rows in chart.strips.values()}
    assert 3 <= length <= 21
    assert list(itertools.chain(*chart.strips.values())) == list(range(len(chart.patches)))
    assert sorted(chart.amounts[chart.patches.has_role("fit")].tolist()) == sorted(patches.coverages.tolist())
    assert len(set(chart.patches.ids)) == len(chart.patches)
    assert not any(chart.amounts[chart.rows_on(page)[0]].any() for page in set(chart.page_of))


@pytest.mark.parametrize(
    ("inks", "setup", "longest"),
    [(CMYK, {}, 21), (CMYK, {"page_mm": PAGE_SIZES["Letter"]}, 21), (RGB, PLUS, 9), (CMY, MUNKI, 15)],
)
def test_a_slide_starts_and_ends_on_paper_and_sees_an_edge_at_every_patch(inks, setup, longest):
    chart = strip_chart(linearize(inks).plus(mixes(400, inks).patches), **setup)
    layout, size, page = chart.manifest.strips, chart.sizes[0], tones(chart, 1, DPI)
    assert len(chart.strips[1]) == longest
    assert chart.centres[0, 1] - layout.width_mm / 2 >= layout.clip_mm
    for rows in (rows for rows in chart.strips.values() if chart.page_of[rows[0]] == 1):
        x, y = chart.centres[rows].T
        band = page[round(10 * y[0]) - 40 : round(10 * y[0]) + 40]
        left, right = x[0] - size / 2 - layout.spacer_mm, x[-1] + size / 2 + layout.spacer_mm
        start, end = left - layout.lead_mm, right + layout.trail_mm
        assert end - start <= (layout.ruler_mm or np.inf) and end < chart.manifest.page_mm[0]
        assert not band[:, round(10 * start) : round(10 * left)].any()
        assert not band[:, round(10 * right) : round(10 * end)].any()
        assert band[:, : round(10 * start)].any(), "its label"
        half = (size + layout.spacer_mm) / 2
        path = [start, *np.column_stack([x - half, x]).ravel(), x[-1] + half, end - 1]
        seen = nominal_lab(inks, inks.amounts(band[40, np.rint(10 * np.array(path)).astype(int)] / 255))
        steps = np.linalg.norm(np.diff(seen, axis=0), axis=1)
        assert (np.maximum(steps[::2], steps[1::2]) > 20).all()


@pytest.mark.parametrize("seed", range(5))
def test_short_strips_of_one_ink_are_still_unlike_each_other_and_their_reverse(seed):
    chart = strip_chart(linearize(Inks(("K",))), page_mm=(100, 200), seed=seed)
    strips = nominal_lab(chart.manifest.inks, chart.amounts)[np.array(list(chart.strips.values())), 0]
    both = np.vstack([strips, strips[:, ::-1]])
    apart = np.sqrt(((both[:, None] - both) ** 2).mean(axis=2))
    assert len(strips) > 2 and apart[~np.eye(len(both), dtype=bool)].min() > 18


def test_the_folder_keeps_the_strips_and_tells_chartread_of_them(tmp_path):
    chart = write_chart(strip_chart(spread(CMYK, 3, 40)), tmp_path / "c", ["png"])
    assert load_chart(chart.folder).strips == chart.strips
    ti2 = chart.file("chart.ti2").read_text().replace("\t", " ")
    assert 'STEPS_IN_PASS "15"' in ti2 and 'PASSES_IN_STRIPS2 "3"' in ti2


def test_a_patch_list_sorted_in_a_spreadsheet_is_refused(tmp_path):
    path = write_chart(strip_chart(spread(CMYK, 3, 40)), tmp_path / "c", []).file("patches.csv")
    head, *rows = path.read_text().splitlines()
    path.write_text("\n".join([head, rows[1], rows[0], *rows[2:]]))
    with pytest.raises(InputError, match="strip 1 is not as it was printed"):
        load_chart(path.parent)


def test_a_page_too_narrow_for_a_strip_is_refused():
    with pytest.raises(InputError, match="strips with patches of 20 mm do not fit"):
        strip_chart(mixes(5), page_mm=(110, 200), **PLUS)
