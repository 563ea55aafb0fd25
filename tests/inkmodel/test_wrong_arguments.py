"""What a Python caller gets for arguments of the wrong type, shape or unit."""

import itertools

import numpy as np
import pytest

from charts.kinds.linearize import linearize
from charts.kinds.spread import spread
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94, de2000
from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks
from inkmodel.models import fit
from inkmodel.separation import Separator
from inkmodel.table import Table

GRID = Grid(400, 20, 16)
WRONG = ["red", None, 0.5, {"C": 1}, [["a", "b", "c"]], [[0, 0, 0], [0, 0]], [[0, 0]], [[0, 0, 0, 0]]]


@pytest.fixture(scope="module", params=["hybrid", "is-ynsn", "ynsn", "cellular"])
def model(request):
    coverages = np.array(list(itertools.product([0, 0.5, 1], repeat=3)))
    absorbance = 2 * np.exp(-(((GRID.wavelengths - np.array([[630], [540], [440]])) / 50) ** 2))
    spectra = 0.9 * np.exp(-coverages @ absorbance)
    return fit(Table([str(row) for row in range(27)], Inks(tuple("CMY")), coverages, GRID, spectra), request.param)


@pytest.mark.parametrize("wrong", WRONG)
def test_a_model_refuses_what_are_not_its_coverages(model, wrong):
    for predict in (model.predict, model.predict_lab):
        with pytest.raises(InputError, match="coverages of C,M,Y"):
            predict(wrong)


@pytest.mark.parametrize("wrong", WRONG)
def test_colorimetry_refuses_what_are_not_colours(wrong):
    for difference, pair in itertools.product((de94, de2000), [(wrong, [50, 0, 0]), ([50, 0, 0], wrong)]):
        with pytest.raises(InputError, match="Lab values"):
            difference(*pair)
    with pytest.raises(InputError, match="spectra"):
        spectra_to_lab(wrong, GRID)


def test_unpaired_colours_and_unknown_grids_are_refused():
    for difference in (de94, de2000):
        with pytest.raises(InputError, match="do not pair up"):
            difference(np.zeros((2, 3)), np.zeros((4, 3)))
    for arguments in [([400, 20, 16],), (GRID, "D51")]:
        with pytest.raises(InputError, match="need a Grid"):
            spectra_to_lab(np.ones(16), *arguments)


def test_an_ink_limit_in_percent_is_refused_with_its_coverage(model):
    for door in (lambda: Separator(model, 300), lambda: spread(CMYK, 300, 12), lambda: linearize(CMYK, 300)):
        with pytest.raises(InputError, match=r"For 300 %, give 3\.0\."):
            door()


def test_a_model_does_what_it_declares_and_refuses_the_rest(model):
    mixes = np.array([[0.2, 0.3, 0.4], [0.9, 0.1, 0.7]])
    assert model.knows_uncertainty == model.chooses_patches == (model.name == "hybrid")
    if model.knows_uncertainty:
        assert model.de94_p95(mixes).shape == (2,) and len(model.choose_patches(mixes, 1)) == 1
        return
    assert (model.cross_validated_de94, model.suspects, model.findings()) == (None, (), {})
    with pytest.raises(InputError, match="how unsure"):
        model.de94_p95(mixes)
    with pytest.raises(InputError, match="cannot choose"):
        model.choose_patches(mixes, 1)
