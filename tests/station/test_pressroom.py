"""`station verify`, `station curves` and the control strip."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from charts.kinds.control import control, with_control_patches
from charts.kinds.linearize import linearize
from charts.manifest import read_manifest
from inkmodel.curves.tone_columns import add_columns
from inkmodel.files import read_table, write_table
from inkmodel.inks import CMYK, Inks
from inkmodel.table import Table, mixture_keys
from inkmodel.verification import LABELS, Tolerances, verify
from tests.filters import filters, mixes

PRESS, STRIP = filters("C,M,Y,K"), control(CMYK).coverages


def printed(coverages=STRIP, gain=0.0, press=PRESS, **changes):
    spectra = press.predict(coverages + 4 * np.multiply(gain, coverages * (1 - coverages)))
    ids = [str(row + 1) for row in range(len(coverages))]
    return replace(Table(ids, press.scope.inks, coverages, press.scope.grid, spectra), **changes)


def criteria(outcome):
    return {one["name"]: one for one in json.loads(outcome.out)["criteria"]}


@pytest.fixture
def files(station):
    write_table(printed(), "aim.txt")
    write_table(printed(gain=[0.08, 0, 0, 0]), "heavy.txt")


def test_the_control_strip_tests_every_criterion():
    found = verify(printed(), PRESS, Tolerances("all", dict.fromkeys(LABELS, 100)))
    assert len(STRIP) == 41 and [one.passed for one in found.criteria] == [True] * len(LABELS)
    assert not found.g7_greys.interpolated


def test_a_chart_gains_only_the_control_patches_that_it_lacks():
    keys = mixture_keys(with_control_patches(linearize(CMYK)).coverages).tolist()
    assert len(keys) == len(set(keys)) and set(keys) >= set(mixture_keys(STRIP).tolist())


def test_a_miss_exits_with_1_and_prints_only_json(station, files):
    station("verify", "aim.txt", "--aim", "aim.txt").ok()
    outcome = station("verify", "heavy.txt", "--aim", "aim.txt", "--tolerances", "press", "--json")
    found = criteria(outcome)
    assert outcome.status == 1 and found["solids_de76"]["passed"] and not found["midtone_spread"]["passed"]
    assert found["tvi_midtones"]["note"].startswith("C ") and found["tvi_midtones"]["note"].endswith("prints darker")


def test_repeats_are_averaged_and_every_role_counts():
    table = printed(np.vstack([STRIP, STRIP]), columns={"role": ["verify"] * 41 + ["anchor"] * 41})
    found = verify(replace(table, spectra=table.spectra * np.repeat([0.9, 1.1], 41)[:, None]), printed())
    assert found.summary()["patches"] == 41 and found.de2000.max() < 1e-6


def test_a_criterion_that_cannot_be_tested_is_named_and_fails_nothing():
    found = verify(printed(STRIP[:29]), printed())
    assert [one.name for one in found.criteria if one.value is None and one.passed is None] == [
        "grey_mean_dch",
        "grey_max_dch",
    ]
    assert found.passed and "Not tested: CMY greys" in found.verdict


@pytest.mark.parametrize(("count", "passed"), [(100, False), (101, True)])
def test_the_maximum_binds_only_a_strip(count, passed):
    table = printed(np.random.default_rng(0).uniform(0.1, 0.4, (count, 4)))
    table.spectra[0] *= 0.5
    assert verify(table, PRESS).passed is passed


def test_a_model_gives_the_aims_that_the_reference_lacks():
    reference = printed(np.vstack([STRIP[:29], mixes(4, 4, 60)]))
    lab_only = replace(reference, grid=None, spectra=None, stated_lab=reference.lab)
    lacking = (~np.isin(mixture_keys(STRIP), mixture_keys(reference.coverages))).sum()
    found = verify(printed(), lab_only)
    assert lacking > 5 and f"the aim of {lacking} of them" in str(found) and found.tone_method == "colorimetric"
    assert found.passed and found.de2000[:29].max() < 1e-6 < found.de2000[29:].max() < 2


def test_inks_are_paired_by_name_and_the_reference_may_have_more():
    table = replace(printed(), inks=Inks.parse("K,Y,M,C"), coverages=STRIP[:, ::-1])
    wider = replace(printed(), inks=Inks.parse("C,M,Y,K,O"), coverages=np.pad(STRIP, ((0, 0), (0, 1))))
    assert verify(table, wider).de2000.max() < 1e-6


def test_the_substrate_is_corrected_only_on_request():
    table = printed(press=replace(PRESS, paper=PRESS.paper * np.linspace(1.08, 0.9, 36)))
    absolute, corrected = verify(table, printed()), verify(table, printed(), substrate=True)
    assert not absolute.criteria[0].passed and corrected.criteria[0].value < 1e-6 and corrected.passed


def test_differing_conditions_get_a_warning_and_unstated_ones_none():
    assert "as M0, but the aim as M1" in verify(printed(condition="M0"), printed(condition="M1")).warnings[0]
    assert not verify(printed(), printed(condition="M1")).warnings


def test_a_yaml_file_sets_the_limits(station, files):
    Path("ours.yaml").write_text("based_on: press\ntvi_midtones: 9\ntvi_other_tones: 8,5\nmidtone_spread: off\n")
    outcome = station("verify", "heavy.txt", "--aim", "aim.txt", "--tolerances", "ours.yaml", "--json").ok()
    limits = {name: one["limit"] for name, one in criteria(outcome).items()}
    assert limits == {"solids_de76": 5, "tvi_midtones": 9, "tvi_other_tones": 8.5}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("paper_de2000: 2\nmean_de200: 2", "line 2: mean_de200: there is no such criterion. Did you mean mean_de2000"),
        ("mean_de2000: -1", "no limit"),
        ("mean_de2000: nan", "no limit"),
        ("mean_de2000: [1]", "no limit"),
        ("based_on: fogra", "Choose from proof"),
        ("mean_de2000: off", "sets no limit"),
        ("- 2", "not a list of limits"),
    ],
)
def test_bad_limits_are_refused(station, files, text, words):
    Path("ours.yaml").write_text(text)
    station("verify", "aim.txt", "--aim", "aim.txt", "--tolerances", "ours.yaml").fails(2, "ours.yaml", words)


def test_bad_requests_are_refused_and_lose_nothing(station, files):
    Path("notes.csv").write_text("Call the paper merchant")
    write_table(printed(), "readings.csv")
    station("verify", "aim.txt").fails(2, "--aim")
    station("verify", "aim.txt", "--aim", "aim.txt", "--tolerances", "fogra").fails(2, "proof, validation")
    station("verify", "aim.txt", "--aim", "aim.txt", "-o", "heavy.txt").fails(2, "would be lost")
    station("curves", "aim.txt", "--aim", "iso-f", "-o", "curves.csv").fails(2, "iso-e")
    station("curves", "aim.txt", "-o", "curves.pdf").fails(2, ".xml")
    for name in ("notes.csv", "readings.csv"):
        station("curves", "aim.txt", "-o", name).fails(2, "would be lost")
    assert len(read_table("readings.csv")) == 41 and not Path("curves.csv").exists()


def test_the_page_has_every_part_and_keeps_names_as_text(station, files):
    Path("in").mkdir()
    write_table(printed(gain=0.08, ids=[f"<b>{row}" for row in range(41)]), "in/a&b.csv")
    assert criteria(station("verify", Path("in/a&b.csv").resolve(), "--aim", "aim.txt", "--json", "-o", "page.html"))
    page = Path("page.html").read_text(encoding="utf-8")
    parts = ("Failed", "no certification", "Tone value increase of K", "a*b*", "Grey balance", "worst patches")
    assert all(part in page for part in parts) and "a&amp;b.csv" in page and "Patch &lt;b&gt;" in page
    assert str(Path.cwd()) not in page


def test_curves_replace_curves_and_give_the_key_to_their_inks(station):
    write_table(printed(np.linspace(0, 1, 11)[:, None], press=filters("K", Inks(("Warm grey",)))), "wedge.txt")
    for _ in range(2):
        outcome = station("curves", "wedge.txt", "--aim", "sctv", "-o", "c.csv", "-o", "c.cal", "-o", "c.xml").ok()
    assert Path("c.csv").read_text().startswith("INPUT,1CLR_1\n0") and "1CLR_1 is Warm grey" in outcome.out
    assert "before" in outcome.out and "expected after" in outcome.out
    assert "Next: station chart control --inks 'Warm grey' --curves c.csv" in outcome.err


@pytest.mark.parametrize(
    ("through", "current", "warning"),
    [
        ("a.csv", "a.csv", None),
        ("a.csv", "b.csv", "other curves than --current"),
        ("a.csv", None, "Name them with --current"),
        (None, "a.csv", "corrects the print twice"),
        (None, None, None),
    ],
)
def test_current_curves_are_compared_with_those_that_the_chart_records(station, files, through, current, warning):
    station("curves", "heavy.txt", "--aim", "iso-a", "-o", "a.csv").ok()
    station("curves", "heavy.txt", "--aim", "sctv", "-o", "b.csv").ok()
    station("chart", "control", *["--curves", through] * bool(through), "--list-only", "-o", "chart").ok()
    write_table(printed(keywords=read_manifest(Path("chart")).keywords()), "sheet.txt")
    said = station("curves", "sheet.txt", *["--current", current] * bool(current), "-o", "new.csv").ok().err
    assert warning in said if warning else "warning" not in said


def test_an_aim_of_curves_is_no_reference(station, files):
    outcome = station("verify", "heavy.txt", "--aim", "g7")
    assert outcome.status == 2 and "--tolerances g7" in outcome.err


def test_tone_columns_are_filled_for_single_inks_alone():
    columns = add_columns(printed(), "tone,sctv,density-t").columns
    assert [columns["TONE_VALUE"][row] for row in (0, 7, 40)] == ["0", "100", ""]
    assert float(columns["TVI"][4]) == pytest.approx(float(columns["TONE_VALUE"][4]) - 50)
    assert 0 < float(columns["SCTV"][4]) < 100 and float(columns["D_RED_T"][7]) > float(columns["D_BLUE_T"][7])


def sheet(station, name, *flags):
    station(
        "chart",
        "control",
        "--page",
        "150x100",
        "--dpi",
        "300",
        "--lpi",
        "75",
        "--formats",
        "tiff",
        *flags,
        "-o",
        f"{name}-chart",
    ).ok()
    station("measure", f"{name}-chart", "-i", "spectrolino", "--port", "sim", "--yes", "--no-checks", "-o", name).ok()
    return name


@pytest.mark.parametrize("aim", ["iso-a", "g7"])
def test_the_loop_closes_on_the_virtual_printer(station, request, aim):
    flags = ["--tolerances", "g7"]
    if aim == "iso-a":
        fogra = read_table(request.getfixturevalue("shared") / "data/printers/FOGRA51_Spectral.txt")
        write_table(fogra.take(np.isin(mixture_keys(fogra.coverages), mixture_keys(STRIP))), "fogra.txt")
        flags = ["--tolerances", "press", "--aim", "fogra.txt"]

    def tones_pass(session):
        found = criteria(station("verify", session, "--json", *flags))
        return all(one["passed"] for name, one in found.items() if name != "solids_de76")

    assert not tones_pass(sheet(station, "first"))
    station("curves", "first", "--aim", aim, "-o", "curves.csv").ok()
    assert Path("curves.csv").read_text().startswith("INPUT,CMYK_C,CMYK_M,CMYK_Y,CMYK_K\n")
    assert tones_pass(sheet(station, "second", "--curves", "curves.csv"))
    assert "--current" in station("curves", "second", "--aim", aim, "-o", "again.csv").ok().err
