"""`station chart spread --focus greys`, and the errors along the neutrals."""

import numpy as np
import pytest

from charts.kinds.spread import spread
from inkmodel.errors import InputError
from inkmodel.inks import RGB, Inks
from inkmodel.neutrals import neutral_errors
from inkmodel.scoring import score
from inkmodel.table import Table
from tests.filters import filters


def test_a_third_of_the_patches_lie_round_the_neutrals():
    plain, focused = (spread(RGB, patches=150, focus=focus).coverages for focus in (None, "greys"))
    assert len(np.unique(focused, axis=0)) == 150
    assert (np.ptp(plain, axis=1) < 0.18).sum() < 25 < 55 < (np.ptp(focused, axis=1) < 0.18).sum()


@pytest.mark.parametrize("patches", [1, 5, 40])
def test_the_focus_keeps_to_the_count_and_the_ink_limit(patches):
    coverages = spread(RGB, 2.0, patches, focus="greys").coverages
    assert len(coverages) == patches and RGB.amounts(coverages).sum(axis=1).max() <= 2 + 1e-9


def test_the_focus_is_refused_where_it_cannot_work():
    with pytest.raises(InputError, match="RGB"):
        spread(Inks.parse("K"), focus="greys")
    with pytest.raises(InputError, match="does not go with"):
        spread(RGB, focus="greys", legacy_patches=True)


def test_neutral_errors_run_from_dark_to_light_with_their_casts():
    model, coverages = filters("K"), np.array([[0.2], [0.8], [0.5]])
    lab = model.predict_lab(coverages) + np.array([[0, 1, 0], [0, 0, -2], [0, 40, 0]])
    found = neutral_errors(score(model, Table(["1", "2", "3"], model.scope.inks, coverages, stated_lab=lab)))
    assert found.lightness == pytest.approx(lab[[1, 0], 0])
    assert found.cast == pytest.approx(np.array([[0, -2], [1, 0]]))
    assert found.de94 == pytest.approx([2, 1], rel=0.2)
