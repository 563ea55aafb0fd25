import pytest

from inkmodel.files import stack
from inkmodel.models import fit
from inkmodel.scoring import score


@pytest.mark.parametrize(("file", "limit"), [("barbieri", 1.85), ("FOGRA51", 0.95)])
def test_the_classical_patches_predict_a_real_printer(split, file, limit):
    training, test = split(file, "classical")
    result = score(fit(training, "is-ynsn"), test)
    assert result.seen == 0
    assert result.de94.mean() <= limit


def test_on_an_offset_press_cellular_and_ink_n_hold_their_own(split):
    grid, test = split("FOGRA51", "grid")
    assert score(fit(grid, "cellular"), test).de94.mean() < 1.6
    training, test = split("FOGRA51", "classical")
    one, each = (score(fit(training, name), test).de94.mean() for name in ("is-ynsn", "ink-n"))
    assert each <= 1.15 * one


def test_the_grid_is_found_among_other_patches(split):
    training, test = split("barbieri", "grid")
    model = fit(stack([training, test]), "cellular")
    assert model.lattice.levels[0].tolist() == [0, 0.4, 1]
    assert not model.missing_score(test.coverages).any()
