import hashlib
import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from charts.kinds.classical import classical
from charts.kinds.from_file import from_file
from charts.kinds.linearize import linearize
from charts.kinds.sparse import count_nodes, sparse
from charts.kinds.spread import spread
from charts.kinds.two_by_two import two_by_two
from charts.kinds.verify import verify, with_verify_patches
from charts.layout import lay_out
from charts.sampling import random_mixtures
from inkmodel.colour.nominal_colours import nominal_lab
from inkmodel.errors import InputError
from inkmodel.files import read_table
from inkmodel.inks import CMY, CMYK, RGB, Inks

BLACK, EIGHT = Inks(("K",)), Inks.parse("C,M,Y,K,LC,LM,LK,LLK")


def count(patch_set, role="fit"):
    patches = [patch for patch in patch_set.patches if patch.role == role]
    assert len(set(patches)) == len(patches)
    return len(patches)


@pytest.mark.parametrize(
    ("make", "inks", "options", "expected"),
    [
        (classical, CMY, {}, 44),
        (classical, CMYK, {}, 76),
        (classical, CMY, {"levels": [0.5]}, 20),
        (classical, CMYK, {"levels": [0.5]}, 36),
        (classical, CMYK, {"over_black": True}, 112),
        (two_by_two, CMY, {}, 68),
        (two_by_two, CMYK, {}, 116),
        (two_by_two, BLACK, {"full": True}, 7),
        (two_by_two, CMY, {"full": True}, 1072),
        (linearize, CMYK, {}, 41),
        (sparse, EIGHT, {"steps": 4, "ink_limit": 2}, 2643),
        (spread, BLACK, {"patches": 30}, 30),
        (spread, RGB, {"patches": 3}, 3),
        (spread, Inks.numbered(12), {"patches": 500, "ink_limit": 1.5}, 500),
    ],
)
def test_each_set_has_its_count(make, inks, options, expected):
    assert count(make(inks, **options)) == expected


@pytest.mark.parametrize(("name", "inks"), [("125", CMY), ("125-ucr", CMYK), ("625", CMYK), ("729", CMY)])
def test_the_papers_verify_sets_have_their_counts(name, inks):
    assert count(verify(inks, set_=name), "verify") == int(name[:3])


def test_held_out_patches_never_repeat_training_patches():
    both = with_verify_patches(spread(BLACK, patches=400), 300)
    assert len(np.unique(both.coverages)) == 700


@pytest.mark.parametrize("make", [classical, two_by_two, linearize, sparse, spread, verify])
@pytest.mark.parametrize("limit", [0.7, 1.0, 2.35])
def test_no_patch_exceeds_the_ink_limit(make, limit):
    chart = lay_out(make(CMYK, ink_limit=limit))
    assert chart.amounts.sum(axis=1).max() <= limit + 1e-9
    assert chart.manifest.ink_limit == limit


def test_patches_lost_to_the_limit_are_named():
    assert classical(CMYK, ink_limit=3.8).notes[0].endswith("1 classical patches: C 100 M 100 Y 100 K 100.")


@given(st.lists(st.lists(st.integers(0, 20), min_size=3, max_size=3), min_size=1, max_size=5), st.integers(0, 60))
def test_nodes_are_counted_as_if_listed(costs, budget):
    assert count_nodes(np.array(costs), budget) == sum(sum(node) <= budget for node in itertools.product(*costs))


def test_drop_weights_and_maxima_shape_the_grid():
    found = sparse(Inks(("A", "B")), 1.5, steps=3, drop_weights=[1, 2], ink_maxima=[1, 0.5])
    assert found.coverages.tolist() == [[a, b] for a in (0, 0.5, 1) for b in (0, 0.25, 0.5) if a + 2 * b <= 1.5]
    assert found.ink_limit == 0.75


def test_a_huge_grid_is_refused_with_its_count():
    with pytest.raises(InputError, match=str(9**12)):
        sparse(Inks.numbered(12), steps=9)


def test_ramps_space_the_levels_evenly_in_lab():
    ramp = lay_out(linearize(BLACK, steps=101)).patches
    readings = replace(ramp, stated_lab=(95 - 80 * np.sqrt(ramp.coverages)) * [1, 0, 0])
    assert sparse(BLACK, steps=5, ramps=readings).coverages[:, 0] == pytest.approx(np.linspace(0, 1, 5) ** 2, abs=1e-3)


def test_spread_patches_are_further_apart_than_random_ones():
    spaced, drawn = spread(CMYK, 3, 100).coverages, verify(CMYK, 3, patches=100).coverages
    assert pdist(spaced).min() > 2 * pdist(drawn).min()


def test_random_mixtures_are_uniform_under_the_limit():
    drawn = random_mixtures(12, 1.0, 20_000, np.random.default_rng(0))
    assert drawn.mean(axis=0) == pytest.approx(1 / 13, abs=0.004)  # the centroid of the simplex


def test_a_patch_list_keeps_its_ids(shared):
    listed = read_table(shared / "data/printers/barbieri_it874.txt")
    placed = lay_out(from_file(listed)).patches
    assert placed.has_role("fit").sum() == 1617
    rows = [placed.ids.index(name) for name in listed.ids]
    assert (placed.coverages[rows] == listed.coverages).all()


@pytest.mark.parametrize("limit", [None, 2.4])
def test_an_rgb_spread_chart_has_black_and_a_grey_ramp(limit):
    amounts = RGB.amounts(spread(RGB, limit, 60).coverages)
    greys = np.sort(amounts[np.ptp(amounts, axis=1) == 0, 0])
    assert greys[[0, -1]] == pytest.approx([0, (limit or 3) / 3])
    assert np.diff(greys).max() < 0.17


def test_cmyk_verify_patches_fill_the_gamut_evenly():
    anywhere = nominal_lab(CMYK, np.random.default_rng(0).random((100_000, 4)) ** 2)
    gamut = np.quantile(4 * np.unique(np.round(anywhere / 4), axis=0)[:, 0], [0.25, 0.5, 0.75])
    even, legacy = (nominal_lab(CMYK, verify(CMYK, patches=400, legacy_patches=flag).coverages) for flag in (0, 1))
    assert np.quantile(even[:, 0], [0.25, 0.5, 0.75]) == pytest.approx(gamut, abs=4)
    assert np.median(legacy[:, 0]) < gamut[1] - 15


@pytest.mark.parametrize(
    ("make", "inks", "digest"),
    [(spread, RGB, "7852e2e53b"), (verify, CMYK, "334df5039b"), (two_by_two, CMYK, "976662a8ad")],
)
def test_the_legacy_patches_are_the_released_ones(make, inks, digest):
    coverages = make(inks, legacy_patches=True).coverages
    assert hashlib.sha256(repr(coverages.tolist()).encode()).hexdigest()[:10] == digest
