"""The check before any paper: the options for a queue, and whether its filters and driver then keep the pages."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from charts.manifest import Manifest
from charts.pages.folder import Pages
from charts.pages.stored import printable_pdf, read_bands
from drivers.printers import cups
from drivers.printers.filters import CannotRun, FilterRun
from drivers.printers.options import (
    Mode,
    colour_models,
    grey_choices,
    hides_colour_handling,
    known_options,
    model_for,
    modes,
    switches,
)
from drivers.printers.ppd import Dpi, Margins, Paper
from drivers.printers.raster import ColourSpace, RasterPage
from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, Inks
from inkmodel.spelling import option
from station.printing._page_comparison import (
    CONVERTED,
    Summary,
    difference,
    other_counts,
    summarise_page,
    summarise_raster,
)

_CROP_MM = 0.1  # less than this is rounding
_MODES_TRIED = 4  # at one resolution; some Canons list twenty


@dataclass
class PathFindings:
    options: dict[str, str]
    fault: str | None = None  # how the pages would be ruined
    remedy: str = ""  # `remedy_inks` as an option, in the words of the front in use
    unproven: list[str] = field(default_factory=list)
    in_driver: bool = False  # whether the fault lies past the raster, so that another mode may mend it
    driver_margins: Margins | None = None
    remedy_inks: str = ""  # those of a chart that would get through, such as R,G,B
    submit: Callable[[str], None] | None = None  # sends the pages under a title, if they can be sent at all

    def suggest_inks(self, inks: str) -> None:
        self.remedy_inks, self.remedy = inks, option("inks", inks)


class QueuePath:
    """The way through a queue, with the user's own options."""

    def __init__(self, queue: cups.CupsQueue, given: Mapping[str, str] | None = None) -> None:
        self.queue, self._attributes, self.ppd = queue, queue.attributes(), queue.description()
        self.given = known_options(given or {}, self.ppd, self._attributes, queue.name)
        self.modes = modes(self.ppd, self.given) if self.ppd else []

    @cached_property
    def defaults(self) -> dict[str, str]:
        return self.queue.defaults()

    def refusal_of(self, inks: Inks) -> tuple[str, str] | None:
        """`unsuited`, with the inks spelled as an option."""
        found = self.unsuited(inks)
        return found and (found[0], option("inks", found[1]))

    def unsuited(self, inks: Inks) -> tuple[str, str] | None:
        """Why the driver cannot take these inks, and those that it can, such as R,G,B."""
        models = colour_models(self.ppd) if self.ppd else {}
        if not models or model_for(inks, models):
            return None
        best = next(model for model in ("CMYK", "CMY", "RGB", "K") if model in models)
        takes = {"RGB": "only RGB", "K": "only black"}.get(best, f"no inks but {best}")
        return f"the driver takes {takes}, so {inks} would be converted", ",".join(best)

    def prepare(self, pages: Pages, work: Path) -> PathFindings:
        """`check`, of a document that is made in `work` if need be."""
        document = printable_pdf(pages, work)
        verdict = self.check(pages, document)
        verdict.submit = lambda title: self.queue.submit(document, title, verdict.options)
        return verdict

    def check(self, pages: Pages, document: Path) -> PathFindings:
        """The options to print with, and what would come of them."""
        manifest = pages.manifest
        if self.ppd is None:
            return self._undescribed(manifest)
        paper = self.ppd.paper_for(manifest.page_mm)
        dpi = fed_dpi(manifest, paper)
        suited = [mode for mode in self.modes if mode.dpi == dpi or not manifest.screens]
        candidates: Sequence[Mode | None] = (suited or self.modes)[:_MODES_TRIED] if manifest.screens else ()
        verdicts = [PathFindings(self._options(manifest, paper, mode)) for mode in candidates or [None]]
        first = verdicts[0]
        if refusal := self.unsuited(manifest.inks):
            first.fault = refusal[0]
            first.suggest_inks(refusal[1])
        elif manifest.inks.letters != ("K",) and (grey := self._grey_options(first.options)):
            first.fault = f"{CONVERTED} grey, by {grey}"
        elif paper is None and self.ppd.papers:
            first.fault = "it has no paper of {:g} × {:g} mm".format(*sorted(manifest.page_mm))
        elif self.modes and not suited:
            offered = ", ".join(dict.fromkeys("{}x{}".format(*mode.dpi) for mode in self.modes))
            first.fault = f"it prints at {offered} dpi, but the dots are {dpi[0]}x{dpi[1]} as the paper feeds"
        elif first.options.get("StpiShrinkOutput", "Crop") != "Crop":
            first.fault = "the driver would scale the page, and shrink it to fit its margins"
        elif self.queue.is_remote:
            first.unproven.append(_nothing_proven(f"its filters run on {self.queue.server}"))
        else:
            ours = [summarise_page(manifest, read_bands(pages, page + 1)) for page in range(manifest.pages)]
            for verdict in verdicts:
                self._run_filters(verdict, manifest, ours, document, dpi)
                if not verdict.fault:
                    return verdict
                if not verdict.in_driver:
                    break
        return first

    def _grey_options(self, options: Mapping[str, str]) -> str:
        assert self.ppd
        greys = grey_choices(self.ppd) | {"print-color-mode": {"monochrome", "bi-level", "process-monochrome"}}
        return ", ".join(f"{key}={options[key]}" for key in greys if options.get(key) in greys[key])

    def _options(self, manifest: Manifest, paper: Paper | None, mode: Mode | None) -> dict[str, str]:
        assert self.ppd
        options = dict(cups.OPTIONS)
        fitted = self.given.keys() & {"fit-to-page", "fitplot"}
        unscaled = not fitted and self.given.get("print-scaling", "none") == "none"
        if paper and not {"media", "PageSize", "PageRegion"} & set(self.given):
            options["PageSize"] = paper.name
            with suppress(InputError):  # the same paper by its standard name, for a printer that speaks IPP
                offered = cups.listed(self._attributes.get("media-supported"))
                options["media"] = self.queue.media_name(offered, manifest.page_mm)
            if unscaled and any(paper.margins_mm):  # or the filters centre it on the printable area, not the paper
                options |= dict.fromkeys(("page-left", "page-top", "page-right", "page-bottom"), "0")
        if "print-color-mode" in self.defaults:
            options["print-color-mode"] = "monochrome" if list(colour_models(self.ppd)) == ["K"] else "color"
        options |= {key: "false" for key in ("fit-to-page", "fitplot", "mirror") if key in self.defaults}
        options |= switches(self.ppd, manifest.inks, bool(manifest.screens), self.defaults | self.given)
        if fitted:
            del options["print-scaling"]  # which would override them
        return options | (mode.options if mode else {}) | self.given

    def _undescribed(self, manifest: Manifest) -> PathFindings:
        verdict = PathFindings(cups.OPTIONS | self.given)
        try:
            dpi = (manifest.dpi.x, manifest.dpi.y) if manifest.screens else None
            verdict.options = self.queue.options_for(manifest.page_mm, dpi)[0] | self.given
        except InputError as error:
            verdict.fault = str(error).split(". ")[0].replace(f"queue {self.queue.name}", "it")
        verdict.unproven.append(_nothing_proven("it has no driver on this computer, as with a raw or remote queue"))
        return verdict

    def _run_filters(
        self, verdict: PathFindings, manifest: Manifest, ours: list[Summary], document: Path, dpi: Dpi
    ) -> None:
        assert self.ppd
        screened, inks, bare = bool(manifest.screens), manifest.inks, list[Floats]()
        through_driver = screened or self.ppd.is_gutenprint  # which crops more than its description says
        with tempfile.TemporaryDirectory() as work:
            try:
                run = FilterRun(self.ppd, self.defaults | verdict.options, document, Path(work))
                if not (run.rasterises or inks.rgb or set(inks.letters) <= set(CMYK.names)):
                    raise CannotRun(f"the printer separates {inks} by itself")
                with closing(run.pages(dpi, "RGB" if inks.rgb else "CMYK", through_driver)) as rasters:
                    only_black = list(colour_models(self.ppd)) == ["K"]
                    verdict.fault = _first_difference(
                        ours, map(_as_black, rasters) if only_black else rasters, screened, bare
                    )
            except CannotRun as error:
                verdict.unproven.append(_nothing_proven(str(error)))
                return
            verdict.driver_margins = run.driver_margins()
            cut, drops = (
                _cropping(bare, verdict.driver_margins),
                run.drops() if screened and not verdict.fault else None,
            )
            if drops is None:  # or else their count decides
                verdict.fault = verdict.fault or cut
            if run.grey_command and inks.letters != ("K",) and not verdict.fault:
                verdict.fault = f"its driver tells the printer {run.grey_command}, so the page may come out grey"
            if verdict.fault == f"{CONVERTED} RGB" and not self.given:  # whatever its description offers
                verdict.suggest_inks("R,G,B")
            if verdict.fault:
                return
            if not run.rasterises:
                verdict.unproven.append(
                    "the printer is sent the right document, but draws it by itself: "
                    "that it does not colour-manage, scale or screen it again is unproven."
                )
            elif screened and drops is None:
                verdict.unproven.append(
                    "the driver receives the very dots, but its output cannot be read: "
                    "that it does not screen them again is unproven."
                )
            elif drops is None and hides_colour_handling(self.ppd):
                verdict.unproven.append(
                    "the driver receives the very values, but its own colour handling cannot be seen: "
                    "that it is off is unproven. Switch it off in the queue's settings, if they offer that."
                )
            elif drops is not None:
                dots = sum((Counter(page.dots) for page in ours), Counter[str]())
                if counts := other_counts(dots, drops, "drops"):
                    verdict.fault, verdict.in_driver = cut or f"the driver would change the dots: {counts}", not cut
            if not verdict.fault and (changed := self._changed_switches(manifest)):
                what = "the size of the drops" if screened else "the colours"
                verdict.unproven.append(f"what {changed} does to {what} is unproven.")

    def _changed_switches(self, manifest: Manifest) -> str:
        """The user's options that turn the driver's own adjustments on."""
        assert self.ppd
        picked = switches(self.ppd, manifest.inks, bool(manifest.screens), self.defaults | self.given)
        return ", ".join(f"{key}={value}" for key, value in self.given.items() if picked.get(key, value) != value)


def _as_black(raster: RasterPage) -> RasterPage:
    """Some printers that have only black take an RGB raster."""
    if raster.space.model != "RGB":
        return raster
    return replace(raster, space=ColourSpace("K"), bands=(band.max(axis=0, keepdims=True) for band in raster.bands))


def _cropping(bare: list[Floats], margins: Margins | None) -> str | None:
    """Words for the ink that the driver's margins would cut off. It lowers the page, and so cuts none at the top."""
    if margins and bare and (cut := np.delete(np.subtract(margins, bare), 1, axis=1).max()) > _CROP_MM:
        return f"the driver would cut {cut:.1f} mm of ink off the page's edge"
    return None


def fed_dpi(manifest: Manifest, paper: Paper | None) -> Dpi:
    """A page's resolution across and along the paper's feed. The filters turn a page to fit its paper."""
    (width, height), dpi = manifest.page_mm, (manifest.dpi.x, manifest.dpi.y)
    paper_is_wide = paper is not None and paper.size_mm[0] > paper.size_mm[1]
    return dpi[::-1] if (width > height) != paper_is_wide else dpi


def _first_difference(
    ours: list[Summary], rasters: Iterator[RasterPage], screened: bool, bare: list[Floats]
) -> str | None:
    """Pages may come in any order, as many printers want the last one first.

    Each one's bare paper at the left, top, right and bottom is added to `bare`, in millimetres.
    """
    waiting = list(ours)
    for raster in rasters:
        if not screened and raster.bits == 1:
            raise CannotRun("its filters screen the page before the driver receives it")
        if not waiting:
            return f"more than the {len(ours)} page{'s' * (len(ours) > 1)} would be printed"
        theirs = summarise_raster(raster, screened)
        if any(theirs.dots.values()):
            starts, ends = theirs.extent_mm.T
            bare.append(np.concatenate([starts, theirs.paper_mm - ends]))
        nearest = sorted(waiting, key=lambda page: abs(_ink_share(page) - _ink_share(theirs)))
        match = next((page for page in nearest if difference(page, theirs) is None), None)
        if match is None:
            return difference(nearest[0], theirs)
        waiting = [page for page in waiting if page is not match]
    return f"{len(waiting)} of the {len(ours)} pages would not be printed" if waiting else None


def _ink_share(page: Summary) -> float:
    return sum(page.dots.values()) / (page.dpi[0] * page.dpi[1])


def _nothing_proven(reason: str) -> str:
    return f"the path cannot be checked ({reason}): the place, scale, dots and colours on paper are unproven."
