"""A colour chart never prints grey. This is a sample of `make sweep`, and the proof that its judge can fail."""

from pathlib import Path

import pytest

from benchmarks._cups import DRIVERS, ppd_of, private_scheduler
from benchmarks._ppd_sweep import fault_in, outcome
from charts.chart import load_chart
from station.printing.prints import last_print

ENVY = "hpcups:hp-envy_4500_series"
CHART = ("chart", "spread", "--patches", 9, "--dpi", 100, "--page", "105x148", "--for", "cups:hp", "-o", "chart")


@pytest.fixture(scope="module")
def scheduler(program):
    for name in ("cupsd", "ipptool", "cupsfilter", "gs", "ppdc", DRIVERS.parent / "filter/hpcups"):
        program(str(name))
    for name in ("gutenprint.5.3", "escpr", "postscript-hp"):
        program(str(DRIVERS / name))
    with private_scheduler() as running:
        yield running


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (ENVY, "right"),  # its colour is RGBW
        ("hpcups:hp-officejet_h470", "right"),  # grey is listed first
        ("hpcups:hp-deskjet_3550", "right"),  # OutputMode chooses
        ("hpcups:hp-photosmart_a530_series", "right"),  # Borderless sets a colour space
        ("hpcups:hp-laserjet_pro_mfp_m127fw", "refused"),  # only black, from an RGB raster
        ("postscript-hp:hp-laserjet_cp1520_series-ps", "unproven"),
        ("postscript-hp:hp-pagewide_color_556-ps", "refused"),  # its filter always asks for grey
        ("escpr:ET-2750_Series", "right"),
        ("escp2-r300", "right"),
        ("canon-cp100", "right"),  # its margins are found at its own resolution, not the chart's
        ("pcl-4", "refused"),
    ],
)
def test_a_sample_of_the_sweep(scheduler, model, expected):
    found = outcome(scheduler, ppd_of(model))
    assert found[0] == expected, found


@pytest.mark.parametrize(
    ("model", "key", "grey"),
    [
        (ENVY, "ColorModel", "CMYGray"),
        ("hpcups:hp-deskjet_855c", "OutputMode", "NormalGray"),
        ("postscript-hp:hp-laserjet_cp1520_series-ps", "CMAndResolution", "Gray600x600dpi"),
    ],
)
def test_a_grey_default_is_overridden_and_a_grey_option_is_refused(station, scheduler, model, key, grey):
    scheduler.add("hp", ppd := ppd_of(model), f"{key}={grey}")
    station(*CHART, "--inks", "RGB").ok()
    station("print", "chart", "--to", "cups:hp", "--option", f"{key}={grey}").fails(2, f"grey, by {key}={grey}")
    station("print", "chart", "--to", "cups:hp").ok()
    chart = load_chart("chart")
    options = last_print(chart).options
    assert fault_in(chart, ppd, options, Path()) is None
    assert "grey" in fault_in(chart, ppd, options | {key: grey}, Path())


def test_the_judge_and_the_check_both_see_other_colours_in_an_rgbw_raster(station, scheduler):
    scheduler.add("hp", ppd := ppd_of(ENVY))
    station(*CHART, "--inks", "RGB", "--seed", 1, "-o", "other").ok()
    station(*CHART, "--inks", "RGB").ok()
    Path("other/chart.pdf").replace("chart/chart.pdf")
    station("print", "chart", "--to", "cups:hp").fails(2, "colours would be changed")
    options = {"PageSize": "A6", "print-scaling": "none"}
    assert fault_in(load_chart("chart"), ppd, options, Path()) == "a patch has another colour"


def test_a_black_chart_goes_to_a_mono_printer_that_takes_rgb(station, scheduler):
    scheduler.add("hp", ppd_of("hpcups:hp-laserjet_pro_mfp_m127fw"))
    station(*CHART, "--inks", "RGB").fails(2, "only black", "--inks K")
    station(*CHART, "--inks", "K", "--screen", "none").ok()
    assert "would arrive unchanged" in station("print", "chart", "--to", "cups:hp", "--dry-run").ok().out
