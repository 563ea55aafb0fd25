"""Printers driven as RGB: the hybrid model beside colprof, and then what the chart's greys add."""

import shutil
from statistics import geometric_mean

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks._splits import distinct, name_of, spaced
from benchmarks._timing import DATA, print_table
from benchmarks.accuracy import RGB_FILES, argyll_error, errors
from charts.kinds.spread import spread
from inkmodel.inks import RGB
from inkmodel.models.hybrid import HybridModel
from inkmodel.neutrals import NEUTRAL_CHROMA

FAMILIES = tuple(
    f"families/{name}"
    for name in (
        "p800_matte_3190.txt",
        "p800_matte_2033.txt",
        "p9000_gloss_canvas.mxf",
        "p9000_satin_canvas.mxf",
        "p9000_gloss_film.mxf",
    )
)
# The one other RGB file, dialects/i1profiler_excel_resaved.cgats, has under 150 different patches.
FILES = *RGB_FILES, "dialects/i1profiler_p800.mxf", *FAMILIES
_GREY = 0.06  # the most by which a grey's channels differ


def beside_colprof() -> None:
    rows: list[list[object]] = []
    ratios = []
    for file in FILES:
        found = []
        for count in (60, 150, 400):
            split = spaced(file, count)
            model = HybridModel.fit(split.training)
            ours, theirs = errors(model, split.test), argyll_error(split)
            covered = (ours <= model.de94_p95(split.test.require_coverages())).mean()
            found.append([theirs, ours.mean(), ours.mean() / theirs, 100 * covered])
        ratios.append([ratio for _, _, ratio, _ in found])
        columns = zip(np.transpose(found), (2, 2, 2, 0), strict=True)
        rows.append([name_of(file), *(" / ".join(f"{one:.{digits}f}" for one in part) for part, digits in columns)])
    each = " / ".join(f"{geometric_mean(part):.3f}" for part in np.transpose(ratios))
    print(
        f"Raw RGB readings, from 60 / 150 / 400 patches: mean ΔE94. "
        f"Ratios: geometric mean {geometric_mean(np.ravel(ratios)):.3f} ({each}), worst {np.max(ratios):.2f}.\n"
    )
    print_table(["Data", "Argyll", "hybrid", "Ratio", "Within DE94_P95, %"], rows)


def charts() -> None:
    """Each patch of a chart is replaced by the nearest one that was measured. Neither chart has a test patch."""
    rows: list[list[object]] = []
    for count in (60, 150):
        wanted, ratios = [spread(RGB, patches=count, legacy_patches=legacy).coverages for legacy in (True, False)], []
        for table in map(distinct, FAMILIES):
            nearest = [linear_sum_assignment(cdist(one, table.require_coverages(), "sqeuclidean"))[1] for one in wanted]
            test = table.take(np.setdiff1d(np.arange(len(table)), nearest))
            legacy, ramped = (errors(HybridModel.fit(table.take(chosen)), test) for chosen in nearest)
            grey = np.ptp(test.require_coverages(), axis=1) < _GREY
            ratios.append([ramped.mean() / legacy.mean(), ramped[grey].mean() / legacy[grey].mean()])
        rows.append([count, *map(geometric_mean, np.transpose(ratios))])
    print(f"The spread chart's error over that with --legacy-patches: geometric mean of {len(FAMILIES)} prints.\n")
    print_table(["Patches", "All colours", "Greys"], rows)


def focus() -> None:
    """Likewise with each patch's nearest measured row, at 150 patches."""
    rows: list[list[object]] = []
    ratios, seeds = [], range(3)
    for file in (*RGB_FILES, *FAMILIES):
        table, means = distinct(file), []
        for seed in seeds:
            wanted = [spread(table.inks, patches=150, seed=seed, focus=one).coverages for one in (None, "greys")]
            nearest = [linear_sum_assignment(cdist(one, table.require_coverages(), "sqeuclidean"))[1] for one in wanted]
            test = table.take(np.setdiff1d(np.arange(len(table)), nearest))
            grey = np.hypot(test.lab[:, 1], test.lab[:, 2]) < NEUTRAL_CHROMA
            found = [errors(HybridModel.fit(table.take(chosen)), test) for chosen in nearest]
            means.append([[one[grey].mean(), one[~grey].mean()] for one in found])
        plain, focused = np.mean(means, axis=0)
        ratios.append(focused / plain)
        rows.append([name_of(file), plain[0], focused[0], plain[1], focused[1]])
    greys, others = map(geometric_mean, np.transpose(ratios))
    print(
        f"With --focus greys: mean ΔE94 of {len(seeds)} charts. As a geometric mean, the error under "
        f"C* {NEUTRAL_CHROMA} is {greys:.3f} of that without it, and elsewhere {others:.3f} (targets 0.8, 1.1).\n"
    )
    print_table(["Data", "Neutrals", "With the focus", "Elsewhere", "With the focus"], rows)


def main() -> None:
    if not DATA.is_dir():
        print("RGB printers are not scored: that needs ../shared.")
        return
    if shutil.which("colprof"):
        beside_colprof()
    else:
        print("ArgyllCMS is not installed, so there is nothing to compare with.\n")
    charts()
    focus()
