"""What each page shows: its template and values. Showing one starts no instrument's program and opens no port."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError
from inkmodel.spelling import options_named_in
from station.context import Context
from station.media import home
from station.media.medium import Medium
from station.operations.media import ListMedia, list_media, medium_verdict, removed_media, with_state
from station.web.forms import Form

Shown = tuple[str, dict[str, Any]]  # without a template, the value `page` says where to go in its place
_PHOTO_PAPERS = {"4x6in": "4 × 6 in (10 × 15 cm)", "5x7in": "5 × 7 in (13 × 18 cm)", "8x10in": "8 × 10 in"}
PAGES_FOLDER = ".pages"  # in a medium: proofs, verifications and exports, each in a folder of its own


def _home(form: Form) -> Shown:
    return "home", {
        "media": list_media(ListMedia(), Context()).value,
        "is_damaged": lambda one: not isinstance(one, Medium),
    }


def _new(form: Form) -> Shown:
    from station.workflows.calibration import THOROUGHNESS, estimates

    return "new", _bench() | {"others": _finished(), "levels": THOROUGHNESS, "estimates": estimates()}


def _bench() -> dict[str, Any]:
    from charts.geometry import PAGE_SIZES
    from charts.screens import SCREENS
    from drivers.registry import EYE_ONE_FAMILY, INSTRUMENTS
    from station.doctor import look_around, serial_ports
    from station.printing.paper_types import paper_types
    from station.printing.routes import list_printers

    printers = list_printers()
    return {
        "printers": printers,
        "paper_types": {one.route: paper_types(one.route) for one in printers},
        "instruments": INSTRUMENTS | EYE_ONE_FAMILY,
        "ports": serial_ports(),
        "missing": {one.subject: one for one in look_around() if not one.usable},
        "sizes": list(PAGE_SIZES),
        "screens": SCREENS,
    }


def _finished() -> list[Medium]:
    return [one for one in map(with_state, home.list_media()) if isinstance(one, Medium) and one.version]


def _computer(form: Form) -> Shown:
    from station.doctor import look_around

    return "computer", {"findings": look_around(), "folder": home.home()}


def _bring(form: Form) -> Shown:
    return "bring", {"removed": list({one.name: one for one in reversed(removed_media())}.values())}


def _needs_version(view: Callable[[Medium, Form], Shown]) -> Callable[[Medium, Form], Shown]:
    return lambda medium, form: view(medium, form) if medium.version else ("", {"page": "sheet"})


@_needs_version
def _overview(medium: Medium, form: Form) -> Shown:
    files = {path.name for path in medium.model_file.parent.iterdir()}
    return "overview", {
        "version": medium.in_use,
        "verdict": medium_verdict(medium),
        "files": files,
    }


def open_run(medium: Medium, form: Form) -> Any:
    from station.workflows.runs import Run

    wanted = [purpose for purpose in (form["run"], "recheck", "calibration") if purpose in medium.open_runs]
    return Run.load(medium, medium.open_runs[wanted[0]]) if wanted else None


def _sheet(medium: Medium, form: Form) -> Shown:
    from charts.manifest import read_manifest
    from station.workflows.sheets import Sheets

    if (run := open_run(medium, form)) is None:
        return ("", {"page": ""}) if medium.version else ("sheet", {"run": None})
    sheets, stage, totals = Sheets(run.sheet_folder), run.stage, []
    record = sheets.record()
    if record and stage == "clean":
        from station.operations.limits import totals as totals_of

        totals = [round(100 * total) for total in totals_of(record.patches)]
    return "sheet", {
        "run": run,
        "stage": stage,
        "manifest": read_manifest(sheets.chart_folder) if sheets.has_chart else None,
        "chart": sheets.chart_folder.relative_to(medium.folder).as_posix(),
        "record": record,
        "totals": totals,
    }


@_needs_version
def _history(medium: Medium, form: Form) -> Shown:
    from station.workflows.runs import Run

    checks = medium.checks
    chosen = next((one for one in checks if str(one.run) == form["check"]), checks[-1] if checks else None)
    return "history", {
        "checks": checks,
        "check": chosen,
        "run": Run.load(medium, chosen.run) if chosen else None,
    }


@_needs_version
def _picture(medium: Medium, form: Form) -> Shown:
    if (proof := _made(medium, form["picture"])) is None:
        return "picture", {}
    from charts.geometry import PAGE_SIZES
    from station.workflows.pictures import Placing, PrintPicture

    sizes, place = _PHOTO_PAPERS | {name: name for name in PAGE_SIZES}, None
    with suppress(InputError):  # which printing then shows
        place = Placing.of(medium, proof["size"], form["page"], form.options(PrintPicture, "width").get("width"))
    own = medium.settings.get("page") or "A4"
    return "picture", {"proof": proof, "sizes": ({own: own} | sizes).items(), "place": place}


@_needs_version
def _colour(medium: Medium, form: Form) -> Shown:
    from station.operations.separating import Separate, separate

    if not form["colour"]:
        return "colour", {}
    try:
        asked = Separate(model=medium, targets={"The colour": _typed_colour(form["colour"])})
        recipes = {"Least ΔE94": separate(asked, Context()).value}
    except InputError as error:
        form.refuse(str(error), ["colour", *options_named_in(str(error))])
        return "colour", {}
    if recipes["Least ΔE94"].out_of_gamut[0]:
        recipes = {"Most vivid": separate(replace(asked, match="vivid"), Context()).value} | recipes
    return "colour", {"found": recipes["Least ΔE94"], "recipes": recipes}


def _typed_colour(text: str) -> str | list[float]:
    if re.fullmatch(r"#?([0-9a-fA-F]{6}|(?<=#)[0-9a-fA-F]{3})", text):
        return "#" + "".join(digit * (1 if len(text) > 4 else 2) for digit in text.lstrip("#"))
    plain = re.sub(r"[Lab*()=:]", " ", text).replace("−", "-")
    words = (
        re.split(r"[;\s]+", plain.replace(", ", " ").strip())
        if re.search(r"[;\s]", plain.strip())
        else plain.split(",")
    )
    try:
        lab = [float(word.replace(",", ".")) for word in words]
    except ValueError:
        lab = []
    if len(lab) != 3 or not (0 <= lab[0] <= 100 and all(abs(value) <= 200 for value in lab)):
        raise InputError(
            "Type L*, a* and b*, such as 48 36 24, with L* from 0 to 100; or a hex colour, such as #A0522D."
        )
    return lab


@_needs_version
def _verify(medium: Medium, form: Form) -> Shown:
    from inkmodel.verification import TOLERANCES

    return "verify", {"made": _made(medium, form["result"]), "others": _finished(), "tolerances": TOLERANCES}


def _settings(medium: Medium, form: Form) -> Shown:
    return "settings", _bench() | {"exported": _made(medium, form["export"])}


def made_folder(medium: Medium, name: str) -> Path | None:
    return medium.folder / PAGES_FOLDER / name if re.fullmatch(r"[0-9a-f]{16}", name) else None


def _made(medium: Medium, name: str) -> dict[str, Any] | None:
    """What an action left for its page to show, so that the page has an address."""
    folder = made_folder(medium, name)
    if folder is None or not (folder / "page.json").is_file():
        return None
    return json.loads((folder / "page.json").read_bytes()) | {"id": name, "files": f"file/{PAGES_FOLDER}/{name}/"}


OF_THE_STATION: dict[str, Any] = {"": _home, "new": _new, "bring": _bring, "computer": _computer}
OF_A_MEDIUM: dict[str, Any] = {"": _overview, "sheet": _sheet, "history": _history, "picture": _picture}
OF_A_MEDIUM |= {"colour": _colour, "verify": _verify, "settings": _settings}
