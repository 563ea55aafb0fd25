import numpy as np

from inkmodel.inks import CMYK, Inks
from inkmodel.table import Table


def test_training_leaves_out_verify_rows_and_their_repeats():
    roles = ["fit", "verify", "anchor", "fit", "anchor"]
    coverages = np.array([[0], [0.5], [0.5], [0.5], [0]])
    table = Table(list("abcde"), Inks(("K",)), coverages, stated_lab=np.ones((5, 3)), columns={"role": roles})
    assert table.training().ids == ["a", "e"]
    assert table.held_out().ids == ["b"]


def test_inks_are_matched_by_name_not_position():
    table = Table(["1"], Inks(("Black", "Cyan", "m", "Y")), np.array([[0.4, 0.1, 0.2, 0.3]]))
    assert table.require_coverages(CMYK).tolist() == [[0.1, 0.2, 0.3, 0.4]]
