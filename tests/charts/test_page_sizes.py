"""Named pages, against ISO 216 and the American sizes in inches."""

import pytest

from charts.geometry import page_size


@pytest.mark.parametrize(("name", "inches"), [("Letter", (11, 8.5)), ("Legal", (14, 8.5)), ("Tabloid", (17, 11))])
def test_an_american_page_has_its_size_in_inches(name, inches):
    assert page_size(name) == pytest.approx([25.4 * side for side in inches])


def test_each_a_size_is_half_the_last_rounded_down():
    long, short = 841, 594  # A1
    for number in range(2, 6):
        long, short = short, long // 2
        assert page_size(f"A{number}") == (long, short)
