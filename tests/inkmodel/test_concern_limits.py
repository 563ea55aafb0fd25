"""Where concerns begin, by the limits in docs/concerns.md. The printer is a formula, so each fault's size is known."""

from dataclasses import replace

import numpy as np
import pytest

from charts.kinds.spread import spread
from inkmodel.concerns import concerns_against, find_concerns
from inkmodel.files.combine import stack
from inkmodel.table import Table
from tests.filters import filters

MODEL = filters("C,M,Y,K")


@pytest.fixture(scope="module")
def sound():
    coverages = np.unique(spread(MODEL.scope.inks, patches=40).coverages, axis=0)
    ids = [str(row + 1) for row in range(len(coverages))]
    return Table(ids, MODEL.scope.inks, coverages, stated_lab=MODEL.predict_lab(coverages))


@pytest.mark.parametrize(
    ("paper", "mixes", "serious"),
    [
        (0.95, 0.95, []),
        (1.05, 1.05, [False]),
        (1.45, 1.45, [False]),
        (1.55, 1.55, [True]),
        (2.45, 0, []),
        (2.55, 0, [True]),
    ],
)
def test_pooled_prints_warn_from_1_and_are_serious_from_1_5_or_from_2_5_in_their_papers(sound, paper, mixes, serious):
    lighter = np.outer(np.where(sound.coverages.any(axis=1), mixes, paper), [1, 0, 0])  # ΔE94 takes ΔL* as it is
    pooled = stack([replace(sound, source="a"), replace(sound, source="b", stated_lab=sound.lab + lighter)])
    found = [one for one in find_concerns(MODEL, pooled) if one.kind == "mixed-prints"]
    assert [one.serious for one in found] == serious
    assert all(one.message.startswith("a and b differ") for one in found)


@pytest.mark.parametrize("missing", ["", "M", "CY", "MK", "CMY"])
def test_every_ink_that_did_not_print_is_named(sound, missing):
    printed = sound.coverages * [name not in missing for name in "CMYK"]
    found = concerns_against(MODEL, replace(sound, stated_lab=MODEL.predict_lab(printed)))
    assert [(one.kind, one.ink, one.serious) for one in found] == [("missing-ink", name, True) for name in missing]


@pytest.mark.parametrize(
    ("keyword", "kind", "serious"),
    [("SESSION_FAILED", "session-failed", True), ("SESSION_OPEN", "session-open", False)],
)
def test_a_sessions_own_checks_are_concerns_even_among_other_files(sound, keyword, kind, serious):
    marked = replace(sound, source="monday", keywords={keyword: "It drifted. Read it again."})
    for judge in (find_concerns, concerns_against):
        for table, lead in ((marked, ""), (stack([sound, marked]), "monday: ")):
            found = [(one.serious, one.message) for one in judge(MODEL, table) if one.kind == kind]
            assert found == [(serious, lead + "It drifted. Read it again.")]
