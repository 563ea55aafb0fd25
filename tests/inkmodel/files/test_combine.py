from dataclasses import replace

import numpy as np
import pytest

from inkmodel.colour.spectra import Grid
from inkmodel.errors import InputError
from inkmodel.files import join, merge, stack
from inkmodel.inks import CMY, Inks


def halves(table):
    return replace(table, grid=None, spectra=None), replace(table, inks=Inks(), coverages=None)


def test_stacked_sources_match_inks_by_name_and_share_wavelengths(printed):
    first = printed(2, source="runs/a.txt", condition="M1", ink_limit=3.0, columns={"role": ["fit", "verify"]})
    second = printed(2, Inks(("Black", "Cyan", "Magenta", "Yellow")), source="b.csv", ink_limit=2.6, simulated=True)
    second = replace(second, grid=Grid(400, 10, 31), spectra=second.spectra[:, 2:33])
    table = stack([first, second])
    assert (table.ids, table.columns) == (["a:1", "a:2", "b:1", "b:2"], {"role": ["fit", "verify", "", ""]})
    assert np.array_equal(table.coverages[3], second.coverages[1, [1, 2, 3, 0]])
    assert np.array_equal(table.spectra, np.vstack([first.spectra[:, 2:33], second.spectra]))
    assert (table.condition, table.ink_limit, table.simulated) == ("M1", 2.6, True)
    for word in ("ink limits differ", "simulated and real", "b.csv: states no measurement condition", "400 to 700"):
        assert word in "\n".join(table.warnings)


def test_sources_of_one_name_keep_distinct_ids(printed):
    assert len(set(stack([printed(source="x/m.txt"), printed(source="y/m.txt")]).ids)) == 12


def test_a_source_without_spectra_leaves_lab(printed):
    table = stack([printed(), printed(grid=None, spectra=None, stated_lab=printed().lab)])
    assert table.spectra is None
    assert np.array_equal(table.lab[:6], table.lab[6:])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"condition": "M2"}, "conditions differ"),
        ({"inks": CMY}, "is for C,M,Y"),
        ({"kind": "display"}, "display"),
        ({"grid": Grid(800, 10, 36)}, "no wavelengths"),
    ],
)
def test_sources_that_do_not_belong_together_are_refused(printed, fields, cause):
    with pytest.raises(InputError, match=cause):
        stack([printed(condition="M0"), printed(**fields)])


def test_readings_find_their_patches_in_any_order(printed):
    whole = printed(30, columns={"role": ["fit"] * 30})
    patches, readings = halves(whole)
    table = merge([replace(readings, columns={}).take(np.arange(29, 0, -1)), patches])
    assert (table.ids, table.columns["role"]) == (whole.ids[1:], ["fit"] * 29)
    assert np.array_equal(table.spectra, whole.spectra[1:])
    assert "1 of 30 patches have no reading" in table.warnings[0]


def test_ids_outrank_places_since_a_chart_may_be_laid_out_again(printed):
    patches, readings = halves(printed(2, columns={"SAMPLE_LOC": ["A1", "A2"]}))
    table = join(patches, replace(readings, columns={"SAMPLE_NAME": ["A2", "A1"]}))
    assert np.array_equal(table.spectra, readings.spectra)


def test_rows_without_ids_are_joined_in_order_with_a_warning_and_a_check(printed):
    patches, readings = halves(printed(40, own_ids=False))
    assert ["in order" in warning for warning in join(patches, readings).warnings] == [True]
    assert "does not read darker" in join(patches, readings.take(np.arange(40)[::-1])).warnings[1]


def test_files_of_different_charts_are_not_joined(printed):
    patches, readings = halves(printed())
    with pytest.raises(InputError, match="neither by SAMPLE_ID nor by name"):
        join(patches, replace(readings, ids=list("abcdef")))
    with pytest.raises(InputError, match="patch 2 different ink amounts"):
        join(patches, printed(seed=1))
