"""Less work for tests of how steps join up. Each of these parts has tests of its own, at its full size."""

from dataclasses import replace

from charts.kinds.spread import candidates
from station.operations import rendering  # noqa: F401 - before PREVIEW_DPI is changed, which it copies
from station.operations.page_options import PageOptions

_FIGURES = "dot_gain", "tone_response", "learned", "gamut", "histogram", "neutrals", "error_map", "drift"


def coarse_products(patch):
    """Reports get no pictures, and previews, profiles, links and the choice of a strip's patches are coarse."""
    for name in _FIGURES:
        patch.setattr(f"station.report.figures.{name}", lambda *arguments: "")
    patch.setattr("station.report.page._volume", lambda model: "")
    patch.setattr("charts.pages.preview.PREVIEW_DPI", 40)
    patch.setattr("inkmodel.icc.inverse.POINTS", 9)
    patch.setattr("inkmodel.icc.inverse._GREY", 4)
    patch.setattr("inkmodel.icc.forward.POINTS", {inks: 9 if inks <= 4 else 3 for inks in range(1, 13)})
    patch.setattr("inkmodel.icc.link._POINTS", {4: 5})
    patch.setattr("charts.kinds.update.candidates", lambda inks, limit, _, rng: candidates(inks, limit, 130, rng))


def coarse_pages(patch):
    """The default resolution and ruling are low."""
    setup = PageOptions.setup
    patch.setattr(
        PageOptions, "setup", lambda page, inks: setup(replace(page, dpi=page.dpi or "180", lpi=page.lpi or 45), inks)
    )
