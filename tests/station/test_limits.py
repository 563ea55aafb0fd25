"""The limits chart, and what `station limits` makes of its readings."""

import json
from dataclasses import replace

import numpy as np
import pytest

import inkstation as ink
from charts.chart import load_chart
from charts.geometry import Resolution
from charts.kinds.limits import limits
from charts.layout import PageSetup, lay_out
from charts.manifest import StripLayout
from charts.pages.render import plane, tones
from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.inks import CMYK, Inks
from simulators.print_faults import PrintFaults
from station.context import Context
from station.operations.limits import FindLimits, find_limits, totals

pytestmark = pytest.mark.usefixtures("coarse_products")

TEN = ["C", "M", "Y", "K", "LC", "LM", "LK", "LLK", "O", "G"]
SETUPS = {
    "spots": PageSetup(),
    "strips": PageSetup(strips=StripLayout()),
    "table": PageSetup(patch_mm=7, gap_mm=1, travel_mm=(310, 230)),
    "narrow": PageSetup(page_mm=(148, 297), patch_mm=7, gap_mm=1),
}


def readings(inks=CMYK, pools=9.0, held=1.0, lighter=9.0):
    """Of plain absorbing films, which owe nothing to the virtual printer. The first ink is `held` to an amount."""
    patches, rng = lay_out(limits(inks)).patches, np.random.default_rng(1)
    amounts, total = patches.coverages.copy(), patches.coverages.sum(axis=1, keepdims=True)
    amounts[:, 0] = np.minimum(amounts[:, 0], held)
    amounts *= 1 + rng.normal(size=amounts.shape) * np.where(total > pools, 0.05, 0.002)
    peaks = np.linspace(640, 440, len(inks))[:, None]
    absorbance = 0.2 + 2 * np.exp(-(((VISIBLE.wavelengths - peaks) / 60) ** 2))
    spectra = 0.01 + 0.85 * np.exp(-amounts @ absorbance) + 0.3 * np.maximum(total - lighter, 0)
    return replace(patches, grid=VISIBLE, spectra=spectra + rng.normal(0, 1e-4, spectra.shape))


def found(table, clean=None):
    return find_limits(FindLimits(measurements=table, clean=clean), Context())


@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize("count", range(1, 11))
def test_it_is_one_sheet_whose_blocks_match_its_steps_and_keep_clear_of_the_patches(count, setup):
    chart = lay_out(limits(Inks(tuple(TEN[:count]))), SETUPS[setup])
    steps, swatches = totals(chart.patches), chart.manifest.swatches
    assert chart.manifest.pages == 1
    assert steps[-1] == min(count, 4)
    np.testing.assert_allclose([sum(one.amounts) for one in swatches], steps, atol=1e-4)
    assert min(one.place.y for one in swatches) - chart.centres[:, 1].max() > 20
    names = np.array(chart.patches.columns["SAMPLE_NAME"])
    for step in steps:
        rows = np.flatnonzero(names == f"total {100 * step:.0f}")
        assert np.diff(rows).tolist() == [1, 1, 1]
        np.testing.assert_allclose(chart.amounts[rows].sum(axis=1), step, atol=1e-4)


def test_white_lines_and_labels_are_printed_and_stored(tmp_path):
    ink.make_chart("limits", tmp_path, dpi="300", formats=["tiff"])
    chart, dpi = load_chart(tmp_path), Resolution(300, 300)
    last = chart.manifest.swatches[-1].place
    for layer in (plane(chart, 1, 0), tones(chart, 1, dpi)[..., 0] > 0):
        across = layer[dpi.box(last.x, last.y + 1.5, last.width, 0.01).slices][0]
        assert (np.diff(across.astype(int)) == -1).sum() == 3
    assert plane(chart, 1, 3)[dpi.box(last.x, last.y - 10, 8, 3).slices].any()


def test_the_ink_limit_is_the_highest_total():
    assert totals(lay_out(limits(CMYK, 2.4)).patches)[-1] == 2.4
    assert totals(lay_out(limits(Inks(tuple(TEN)), 6)).patches)[-1] == 6


@pytest.mark.parametrize(("flags", "words"), [(["--inks", "RGB"], "driven as RGB"), (["--ink-limit", "80"], "100")])
def test_a_chart_that_could_show_nothing_is_refused(station, tmp_path, flags, words):
    outcome = station("chart", "limits", *flags, "-o", tmp_path / "chart")
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.parametrize("pools", [1.1, 1.9, 2.7])
def test_the_limit_lies_below_where_mottle_begins(pools):
    limit = found(readings(pools=pools)).value
    assert pools - 0.45 <= limit.total <= pools
    assert "side by side" in limit.reason


def test_the_eye_can_lower_the_limit_but_not_overrule_mottle():
    assert found(readings(pools=2.7), 2.0).value.total == 2.0
    assert found(readings(pools=1.9), 3.0).value.total < 1.9


def test_one_blemish_is_not_pooling():
    table = readings()
    table.spectra[table.columns["SAMPLE_NAME"].index("total 160")] *= 1.1
    assert found(table).value.total > 3.4


@pytest.mark.parametrize("count", [1, 2, 4, 10])
def test_only_the_eye_can_pass_the_highest_total(count):
    table, top = readings(Inks(tuple(TEN[:count]))), min(count, 4)
    alone, seen = found(table), found(table, top)
    assert 0.7 * top < alone.value.total < top == seen.value.total
    assert "bleeding" in alone.notices[0].message
    assert (seen.notices, set(seen.value.inks.values())) == ((), {1})


def test_a_print_that_turns_lighter_is_limited_at_its_darkest():
    limit = found(readings(lighter=2.4), 4).value
    assert (limit.total, limit.reason) == (2.4, "Past 240 %, more ink makes the print lighter.")


def test_an_ink_is_limited_where_it_gains_no_more_colour():
    limit = found(readings(held=0.7)).value
    assert limit.inks == {"C": 0.7, "M": 1, "Y": 1, "K": 1}
    assert "C gains no more colour past 70 %" in limit.reason


def test_an_ink_that_does_not_print_is_named():
    assert "C leaves no colour" in found(readings(held=0), 3).notices[0].message


def test_other_readings_and_a_part_of_the_sheet_are_refused():
    table = readings()
    with pytest.raises(InputError, match="not of a limits chart"):
        found(replace(table, columns={}))
    with pytest.raises(InputError, match="has no spectra"):
        found(replace(table, grid=None, spectra=None))
    with pytest.raises(InputError, match="were not read"):
        found(table.take(np.arange(70)))
    with pytest.raises(InputError, match="from 60 to 400"):
        found(table, 0.3)


def test_the_command_takes_percent_and_prints_json(station, tmp_path):
    write_table(readings(), tmp_path / "readings.txt")
    assert "Total ink limit: 260 %" in station("limits", tmp_path / "readings.txt", "--clean", "260").out
    assert json.loads(station("limits", tmp_path / "readings.txt", "--clean", "260", "--json").out)["total"] == 2.6


@pytest.mark.parametrize(("instrument", "strips"), [("spectroscan", False), ("eye-one", True)])
def test_a_session_on_a_printer_that_pools_gives_a_safe_limit(tmp_path, instrument, strips):
    chart = ink.make_chart("limits", tmp_path / "chart", instrument=instrument, strips=strips, dpi="300", lpi=100)
    world = ink.World(printer=ink.VirtualPrinter(7, ink_limit=2.5), backwards_rate=0.5)
    session = ink.measure(chart, instrument, "sim", tmp_path / "session", world=world)
    assert 2.0 <= found(session).value.total <= 2.5


def test_an_ink_that_beads_on_the_virtual_printer_is_limited():
    chart = lay_out(limits(Inks(("K",))), PageSetup(page_mm=(148, 148), dpi=Resolution(300, 300), lpi=75, patch_mm=7))
    sheet = ink.VirtualPrinter(faults=PrintFaults(over_inked=(("K", 0.7),))).print(chart)
    spectra = np.array([sheet.look(x, y, 4)[:36] for x, y in chart.centres])
    assert 0.4 <= found(replace(chart.patches, grid=VISIBLE, spectra=spectra)).value.inks["K"] <= 0.7
