"""A chart's resolution, page and margins, taken from the queue that will print it."""

import math
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from charts.geometry import PAGE_SIZES, Box, Resolution, page_size, require_page_within_limits
from charts.layout import PageSetup
from charts.manifest import Manifest
from charts.pages.folder import PDF_FILE, Band, Pages, write_pages
from charts.screens import default_screen, make_screens
from drivers.printers.cups import CupsQueue
from drivers.printers.options import Mode
from drivers.printers.ppd import Dpi, Margins, Paper, Ppd
from drivers.printers.windows import WindowsPrinter
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option
from station.printing.every_ink import all_inks, raw_path, safe_ink_limit
from station.printing.path_check import PathFindings, QueuePath
from station.printing.prints import parse_route
from station.printing.routes import open_queue, queue_form
from station.printing.windows_path import WindowsPath

_BARE_MM = 6.5  # what every page leaves unprinted at its edges
_RESOLUTIONS_TRIED = 4
_Fitted = tuple[PageSetup, list[str], tuple[float, float]]


def fit_to_queue(
    route: str,
    setup: PageSetup,
    inks: Inks,
    page: str | None = None,
    dpi: str | None = None,
    options: Mapping[str, str] | None = None,
    remedy: str = "Make the chart with",
) -> tuple[PageSetup, list[str], tuple[float, float]]:
    """`setup` changed to suit a queue, notes for the user, and the printer's wider margin across and down.

    `page` and `dpi` are the user's own choices, and `options` those that the chart will be printed with. For a
    screened chart, a few dots are sent through the driver to find a resolution at which it keeps them. `remedy` opens
    a refusal's advice.
    """
    queue = _asked(route)
    name = queue.name
    setup = replace(setup, queue=name, page_mm=page_size(page) if page else setup.page_mm)
    setup = replace(setup, dpi=Resolution.parse(dpi)) if dpi else setup
    screened = (setup.screen or default_screen(inks)) != "none"
    if not isinstance(queue, CupsQueue):
        return _fit_to_windows(WindowsPath(queue, options), route, setup, inks, screened, page, dpi, remedy)
    path = QueuePath(queue, options)
    if path.ppd is None or not path.ppd.papers:
        return (
            setup,
            [
                f"Queue {name} does not describe its printer, so check that {option('page')} and {option('dpi')} suit "
                "it."
            ],
            (0, 0),
        )
    raw = raw_path(path, inks, screened)
    if not raw and (refusal := path.unsuited(inks)):
        raise InputError(f"queue {name}: {refusal[0]}. {remedy} {_together(inks=refusal[1], for_=route)}.")

    paper = _paper(path, path.ppd, setup.page_mm if page else None)
    if not page:
        setup = replace(setup, page_mm=_rounded(paper.size_mm))
    failures = []
    for fed in _resolutions((raw or path).modes, setup, paper, screened, bool(dpi)):
        trial = _at(setup, paper, fed)
        require_page_within_limits(trial.size_mm, trial.dpi)
        verdict = raw.probe(paper, fed) if raw else _probe(path, trial, inks) if screened else PathFindings({})
        if path.ppd.is_gutenprint and not screened:  # only a run tells its margins
            offered = [mode.dpi for mode in path.modes]  # dots are only run at one of these
            dotted = trial if fed in offered or not offered else _at(setup, paper, min(offered, key=math.prod))
            verdict.driver_margins = _probe(path, dotted, Inks(("K",))).driver_margins
        if verdict.remedy_inks:
            raise InputError(
                f"queue {name}: {verdict.fault}. {remedy} {_together(inks=verdict.remedy_inks, for_=route)}."
            )
        if verdict.fault:
            failures.append(f"At {Resolution(*fed)}, {verdict.fault}")
            continue
        return _within(trial, paper, np.maximum(paper.margins_mm, verdict.driver_margins or 0).tolist(), route)
    other = _together(inks="CMYK") if raw else _together(screen="none")
    raise InputError(
        f"queue {name} has no mode that keeps our dots. {failures[0]}, of a trial page. {remedy} {other}"
        + ("." if raw else ", to calibrate the printer together with its own screening.")
    )


def inks_of_queue(route: str, options: Mapping[str, str] | None) -> Inks:
    """What `all` stands for."""
    if isinstance(queue := _asked(route), CupsQueue):
        return all_inks(QueuePath(queue, options))
    raise InputError(f"printer {queue.name}: a Windows driver takes only RGB. Use {option('inks', 'R,G,B')}.")


def ink_limit_of_queue(route: str, setup: PageSetup, inks: Inks, options: Mapping[str, str] | None) -> float | None:
    """The default for pages whose every dot becomes a drop of a light or extra ink. Other pages have none."""
    if set(inks.letters) <= set("CMYK") or inks.rgb or not isinstance(queue := _asked(route), CupsQueue):
        return None
    return safe_ink_limit(setup.dpi) if raw_path(QueuePath(queue, options), inks, setup.screen != "none") else None


def _asked(route: str) -> CupsQueue | WindowsPrinter:
    if route.partition(":")[0] != queue_form().partition(":")[0]:
        raise InputError(f"{option('for_', route)}: give {queue_form()}. Only a queue can say how it prints.")
    return open_queue(parse_route(route))


def _fit_to_windows(
    path: WindowsPath,
    route: str,
    setup: PageSetup,
    inks: Inks,
    screened: bool,
    page: str | None,
    dpi: str | None,
    remedy: str,
) -> _Fitted:
    if refusal := path.unsuited(inks, screened):
        other = f"{remedy} {_together(inks=refusal[1], screen='none')}" if refusal[1] else "Use a RIP's hot folder"
        raise InputError(f"printer {setup.queue}: {refusal[0]}. {other}.")
    if not (found := path.on_paper(setup.page_mm if page else None)):
        size = "{:g} × {:g} mm".format(*setup.page_mm) if page else "the size that it is set to"
        other = f"Switch borderless printing off, or give another {option('page')}"
        raise InputError(f"printer {setup.queue} has no paper of {size}. {other}.")
    paper, _, surface = found
    if not page:
        setup = replace(setup, page_mm=_rounded(_suitable(paper, str(setup.queue)).size_mm))
    setup = setup if dpi else _at(setup, paper, surface.dpi)
    require_page_within_limits(setup.size_mm, setup.dpi)
    return _within(setup, paper, list(paper.margins_mm), route)


def _within(setup: PageSetup, paper: Paper, margins: list[float], route: str) -> _Fitted:
    turned, widest = _is_turned(setup, paper), (max(margins[::2]), max(margins[1::2]))
    note = f"Made for queue {setup.queue}, on {paper.name} paper. Print it with {_together(to=route)}."
    return replace(setup, inset_mm=_inset(margins, turned)), [note], widest[::-1] if turned else widest


def _together(**values: str) -> str:
    """Options with their values, in one pair of backticks."""
    return "`{}`".format(" ".join(option(name, value).strip("`") for name, value in values.items()))


def _paper(path: QueuePath, ppd: Ppd, page_mm: tuple[float, float] | None) -> Paper:
    """The paper of this size, or else the one that the queue uses by default."""
    if page_mm:
        if paper := ppd.paper_for(page_mm):
            return paper
        offered = [name for name, size in PAGE_SIZES.items() if ppd.paper_for(size)]
        raise InputError(
            f"queue {path.queue.name} has no paper of {page_mm[0]:g} × {page_mm[1]:g} mm. "
            f"Leave out {option('page')}{', or give one of ' * bool(offered)}{', '.join(offered)}."
        )
    usual = (path.queue.defaults() | path.given).get("PageSize", ppd.default("PageSize"))
    named = {paper.name: paper for paper in ppd.papers}
    paper = named.get(usual) or named.get(usual.partition(".")[0]) or named.get("A4") or ppd.papers[0]
    return _suitable(paper, path.queue.name)


def _suitable(paper: Paper, queue: str) -> Paper:
    if min(paper.size_mm) < 100 or max(paper.size_mm) > 1200:
        raise InputError(f"queue {queue} is set to {paper.name} paper, which suits no chart. Give {option('page')}.")
    return paper


def _rounded(size_mm: tuple[float, float]) -> tuple[float, float]:
    """A description gives sizes in points, so A4 comes as 209.9 × 297.0 mm."""
    for long, short in PAGE_SIZES.values():
        if np.allclose(size_mm, (short, long), atol=0.4):
            return short, long
    return round(size_mm[0], 1), round(size_mm[1], 1)


def _resolutions(modes: list[Mode], setup: PageSetup, paper: Paper, screened: bool, chosen: bool) -> list[Dpi]:
    """Those to try, as the paper feeds."""
    offered = list(dict.fromkeys(mode.dpi for mode in modes))
    own = setup.dpi.x, setup.dpi.y
    asked = [own[::-1], own] if _is_turned(setup, paper) else [own]  # a user may give it as the printer has it
    if not offered or (chosen and not screened):
        return asked[:1]
    if not chosen:
        usable = [dpi for dpi in offered if min(dpi) >= 2 * setup.lpi or not screened]
        return (usable or offered)[:_RESOLUTIONS_TRIED]
    if found := [dpi for dpi in asked if dpi in offered]:
        return found[:1]
    names = ", ".join(str(Resolution(*dpi)).removesuffix(" dpi") for dpi in sorted(offered))
    raise InputError(
        f"queue {setup.queue} does not print at {setup.dpi}. Leave out {option('dpi')}, or give one of {names}."
    )


def _is_turned(setup: PageSetup, paper: Paper) -> bool:
    return (setup.size_mm[0] > setup.size_mm[1]) != (paper.size_mm[0] > paper.size_mm[1])


def _at(setup: PageSetup, paper: Paper, fed: Dpi) -> PageSetup:
    return replace(setup, dpi=Resolution(*(fed[::-1] if _is_turned(setup, paper) else fed)))


def _inset(margins: list[float], turned: bool) -> Margins:
    left, top, right, bottom = (max(round(margin - _BARE_MM + 0.05, 1), 0) for margin in margins)
    if turned:  # which way is the filters' choice
        return max(top, bottom), max(left, right), max(top, bottom), max(left, right)
    return left, top, right, bottom


def _probe(path: QueuePath, setup: PageSetup, inks: Inks) -> PathFindings:
    """Check a page with a block of scattered dots in its middle, in which every colorant occurs."""
    screens = make_screens("clustered", inks, setup.dpi, 10, (0,) * len(inks))  # only says that it is screened
    manifest = Manifest(
        *("0", "probe", inks, None, setup.size_mm, 1, setup.dpi, "clustered", 10, None, screens, None, 0, (), (), ())
    )
    block = setup.dpi.box(setup.size_mm[0] / 2, setup.size_mm[1] / 2, 30, 30)

    def source(page: int, band: Box) -> Band:
        dots = np.zeros((len(inks), band.height, band.width), dtype=bool)
        if part := block.overlap(band):
            dots[:, *part.within(band)] = (
                np.random.default_rng(band.top).random((len(inks), part.height, part.width)) < 0.5
            )
        return dots

    with tempfile.TemporaryDirectory() as folder:
        write_pages(manifest, source, Path(folder), ["pdf"])
        return path.check(Pages(manifest, Path(folder)), Path(folder) / PDF_FILE)
