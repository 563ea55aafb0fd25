"""No false pass: what a verification calls failed or incomplete, and the cause that it names."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from inkmodel.files import read_table
from inkmodel.inks import Inks
from inkmodel.verification import TOLERANCES, Tolerances, verify
from station.report.verification import write_verification
from tests.station.test_pressroom import PRESS, STRIP, printed

pytestmark = pytest.mark.usefixtures("coarse_products")

PROOF = TOLERANCES["proof"]
SOLID_K = (STRIP == [0, 0, 0, 1]).all(axis=1)


def scaled(rows, factor, table=None):
    table = table or printed()
    table.spectra[rows] *= factor
    return table


@pytest.mark.parametrize(
    ("tolerances", "outcome"),
    [
        (Tolerances("ours", {"max_de2000": 6}), "Failed"),
        (Tolerances("ours", PROOF.limits, own=frozenset({"max_de2000"})), "Failed"),
        (replace(PROOF, limits=PROOF.limits | {"max_de2000": 6}), "Failed"),
        (Tolerances("ours", PROOF.limits, own=frozenset({"mean_de2000"})), "Passed"),
        (Tolerances("ours", {"mean_de2000": 2, "grey_max_dch": 3, "paper_de2000": 3}), "Incomplete"),
    ],
)
def test_a_limit_that_the_user_wrote_always_binds(tolerances, outcome):
    found = verify(scaled(0, 0.5, printed(np.random.default_rng(0).uniform(0.1, 0.4, (120, 4)))), PRESS, tolerances)
    assert (found.outcome, bool(found), found.summary()["passed"]) == (outcome, *[outcome == "Passed"] * 2)


@pytest.mark.parametrize(
    ("table", "tolerances", "words"),
    [
        (printed(keywords={"PATCHES_UNREAD": "9"}), "proof", "41 of 50 patches"),
        (printed(keywords={"PRINTED_AGAIN": "2026-03-01T10:00:00Z"}), "proof", "of the earlier print"),
        (scaled(3, np.nan), "proof", "no reading in 1 of 41 rows"),
        (printed(STRIP[:1]), "proof", "Too few patches"),
        (printed(STRIP[1:7]), "press", "none of the criteria"),
        (printed(STRIP[~SOLID_K]), "proof", "no solid of K"),
        (printed(STRIP[SOLID_K | (STRIP[:, 3] == 0)]), "press", "no ramp of K"),
    ],
)
def test_missing_evidence_is_incomplete_and_named(table, tolerances, words):
    found = verify(table, printed(), TOLERANCES[tolerances])
    summary = found.summary()
    assert not found and (summary["passed"], summary["outcome"]) == (False, "incomplete")
    assert words in found.verdict and words in " ".join(summary["reasons"])
    assert summary["next_step"] and str(found).endswith(summary["next_step"])


def test_g7_on_an_rgb_printer_is_incomplete():
    found = verify(replace(printed(), inks=Inks.parse("R,G,B"), coverages=STRIP[:, :3]), None, TOLERANCES["g7"])
    assert "G7 is for CMYK" in found.evidence.next_step and not found


def test_failed_outranks_incomplete():
    found = verify(scaled(7, 0.3, printed(STRIP[~SOLID_K], keywords={"PATCHES_UNREAD": "1"})), printed())
    assert found.outcome == "Failed" and found.judgement.missing and "Solids, ΔE00 is" in " ".join(found.failures)


@pytest.mark.parametrize(("apart", "failed"), [(0.02, []), (0.4, ["repeats_de2000"])])
def test_repeats_that_disagree_fail_though_their_mean_is_a_hit(apart, failed):
    found = verify(scaled([4, 41], np.array([[1 + apart], [1 - apart]]), printed(STRIP[[*range(41), 4]])), printed())
    assert [one.name for one in found.criteria if not one.passed] == failed and found.de2000.max() < 1e-6
    assert ("patches 5 and 42" in found.judgement.next_step) == bool(failed)


@pytest.mark.parametrize("file", ["barbieri_it874.txt", "argyll_chemical_proof.ti3", "p800_experiment1-6x6_M0.txt"])
def test_a_real_print_passes_against_itself(shared, file):
    table = read_table(shared / "data/printers" / file)
    assert verify(table, table).outcome == "Passed"


@pytest.mark.parametrize(
    ("table", "tolerances", "words"),
    [
        (scaled(12, 0.5), "proof", "patch 13 alone"),
        (replace(printed(STRIP * [1, 0, 1, 1]), coverages=STRIP), "proof", "M did not print"),
        (replace(printed(STRIP[::-1]), coverages=STRIP), "proof", "of other patches"),
        (printed(press=replace(PRESS, paper=PRESS.paper * np.linspace(1.08, 0.9, 36))), "proof", "paper differs"),
        (replace(printed(STRIP * [0.85, 1, 1, 1]), coverages=STRIP), "press", "solid of C"),
        (scaled(0, 0.8, replace(printed(STRIP * [1, 1, 1, 0.6]), coverages=STRIP)), "proof", "solid of K"),
        (printed(gain=[0, 0.08, 0, 0]), "press", "tone values of M are"),
        (printed(gain=[0, 0.2, 0, 0]), "g7", "grey balance"),
    ],
)
def test_a_failure_names_its_likely_cause(table, tolerances, words):
    found = verify(table, None if tolerances == "g7" else printed(), TOLERANCES[tolerances])
    assert found.outcome == "Failed" and words in found.judgement.next_step


def test_the_page_has_its_date_and_what_is_missing_and_is_not_green(tmp_path):
    write_verification(verify(printed(STRIP[:1]), printed()), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert all(
        part in page for part in (str(date.today().year), "Too few patches", "Print and measure", "verdict open")
    )
