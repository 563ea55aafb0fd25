from collections import Counter

import pytest

from benchmarks.sessions import CHARTS, REAL_FILES, false_alarms, rotation_errors, slips
from inkmodel.files import read_table


def test_slips_are_caught_with_few_false_alarms():
    total = sum((slips(name, seed) for name in CHARTS for seed in (21, 22, 23)), Counter())
    assert total["slips"] > 50
    assert total["caught"] >= 0.95 * total["slips"]
    assert total["false"] <= 0.01 * total["good"]


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_spectra_read_without_fault_raise_few_alarms(shared, name):
    alarms, patches = false_alarms(read_table(shared / "data/printers" / name))
    assert alarms <= 0.01 * patches


def test_turning_the_mf45ir_beats_repeating():
    errors = rotation_errors(0)
    assert errors["Four, turned"].mean() < errors["Four, not turned"].mean() / 2
