"""What each button does: it reads its form, calls one operation, and names the page that follows."""

import json
import secrets
import shutil
import zipfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from PIL import Image

from drivers.registry import instrument_kind
from inkmodel.errors import InputError
from inkmodel.storage import write_text
from station.context import Cancelled, Context
from station.media import home
from station.media.medium import MEASUREMENTS_FILE, Medium
from station.operations import media
from station.operations.proofing import MakeProof, proof, save_srgb
from station.operations.verifying import Verify, verify
from station.printing.routes import is_queue
from station.web.forms import FieldError, Form
from station.web.pages import PAGES_FOLDER, made_folder
from station.workflows import rechecking
from station.workflows.calibration import Calibrate, calibrate, change_settings
from station.workflows.pictures import PrintPicture, print_picture
from station.workflows.rechecking import Recheck, recheck
from station.workflows.runs import Run

Work = Callable[[Any, Form, Context], str]
_PROOF_SIDE = 1200  # pixels
_MOST_KEPT = 12  # proofs and the like, for each medium
_BENCH = "instrument", "drying", "drift_limit", "rotations"
_CHART = "inks", "ink_limit", "page", "dpi", "screen", "lpi"


@dataclass(frozen=True)
class Action:
    work: Work
    title: str
    back: str  # the page of its form
    lane: str  # work in different lanes can go on at once


ACTIONS: dict[tuple[bool, str], Action] = {}  # by whether it is a medium's, and its name


def _action(name: str, title: str, back: str, lane: str = "", of_medium: bool = True) -> Callable[[Work], Work]:
    def register(work: Work) -> Work:
        ACTIONS[of_medium, name] = Action(work, title, back, lane)
        return work

    return register


def _at(medium: Medium | home.Damaged, page: str = "") -> str:
    return f"m/{medium.folder.name}/{page}"


def _new_name(form: Form) -> str:
    try:
        name = home.checked_name(form["name"])
        home.require_free(name, "Choose another name.")
    except InputError as error:
        raise FieldError("name", str(error)) from error
    return name


def _bench(form: Form) -> dict[str, Any]:
    given, printer = form.options(Calibrate, *_BENCH, "options"), form["printer"]
    if printer == "folder":
        printer = f"folder:{form.folder('folder', 'Give the full path of the folder that the RIP watches.')}"
    if form["instrument"] or form["simulated"]:
        given["port"] = _port(form)
    if (paper := form[f"paper {printer}"]) and is_queue(printer):
        given["options"] = given.get("options", {}) | dict([paper.partition("=")[::2]])
    return given | {"printer": printer or None}


def _port(form: Form) -> str:
    if form["simulated"] or form["printer"] == "sim":
        return "sim" if form["printer"] != "sim" else ""
    if form["instrument"] == "drop":
        return str(form.folder("saved", "Give the full path of the folder where its software saves each reading."))
    if not instrument_kind(form["instrument"]).port_is:
        return ""
    form.require(port="Plug the instrument in, and give its port.")
    return form["port"]


@_action("new", "making the chart", "new", of_medium=False)
def _new(_: None, form: Form, context: Context) -> str:
    bench = {} if form["like"] else {key: f"Choose the {key}." for key in ("printer", "instrument")}
    form.require(name="Give it a name, such as the paper's.", **bench)
    name, given = _new_name(form), _bench(form) | form.options(Calibrate, *_CHART, "patches", "like")
    if form["find_limit"] and "ink_limit" not in given:
        given["ink_limit"] = "auto"
    try:
        return _at(calibrate(Calibrate(name=name, dry_run=True, **given), context).value, "sheet")
    except Cancelled:
        if medium := home.look_up(name):  # its chart was made, and only the check was cut short
            return _at(medium, "sheet")
        raise


@_action("try", "making the chart", "", of_medium=False)
def _try(_: None, form: Form, context: Context) -> str:
    names = (f"Simulated bench {number}".removesuffix(" 1") for number in count(1))
    name = next(name for name in names if not home.look_up(name))
    asked = Calibrate(name=name, printer="sim", instrument="eye-one", inks="CMYK", patches=60, dry_run=True)
    return _at(calibrate(asked, context).value, "sheet")


@_action("go", "printing and measuring", "sheet")
def _go(medium: Medium, form: Form, context: Context) -> str:
    """One press prints at most one chart."""
    given: dict[str, Any] = form.options(Calibrate, "force", "again", "redo", "dry_run") | {"name": medium.name}
    if form["run"] == "recheck":
        if "recheck" not in medium.open_runs:  # a page from before it ended
            return _at(medium, "history")
        after = recheck(Recheck(**given), context).value.medium
        return _at(after, "sheet?run=recheck" if "recheck" in after.open_runs else "history")
    after = calibrate(Calibrate(**given, **form.options(Calibrate, "clean"), one_sheet=True), context).value
    return _at(after, "sheet?run=calibration" if "calibration" in after.open_runs else "")


@_action("anew", "making the chart", "history")
def _anew(medium: Medium, form: Form, context: Context) -> str:
    calibrate(Calibrate(name=medium.name, new=True, dry_run=True, **form.options(Calibrate, "patches")), context)
    return _at(medium, "sheet?run=calibration")


@_action("recheck", "making the strip", "history")
def _recheck(medium: Medium, form: Form, context: Context) -> str:
    if not (medium.settings.get("printer") and medium.settings.get("instrument")):
        context.warn("settings", "To recheck this medium, first choose its printer and instrument here.")
        return _at(medium, "settings")
    recheck(Recheck(name=medium.name, dry_run=True), context)
    return _at(medium, "sheet?run=recheck")


@_action("recheck-file", "judging the readings", "history")
def _recheck_file(medium: Medium, form: Form, context: Context) -> str:
    found = recheck(Recheck(name=medium.name, from_=form.file("from_", "Choose a file of readings.")), context).value
    if found.mean_de94 is None:
        raise FieldError("from_", str(found.verdict))
    return _at(medium, "history")


@_action("update", "making a new version", "history")
def _update(medium: Medium, form: Form, context: Context) -> str:
    return _at(rechecking.update(media.NamesMedium(name=medium.name), context).value)


@_action("use", "changing the version", "history")
def _use(medium: Medium, form: Form, context: Context) -> str:
    media.use(media.UseVersion(name=medium.name, **form.options(media.UseVersion, "version")), context)
    return _at(medium, "history")


@_action("discard", "giving up the sheet", "sheet")
def _discard(medium: Medium, form: Form, context: Context) -> str:
    return _at(media.discard(media.NamesMedium(name=medium.name), context).value)


@_action("settings", "saving its settings", "settings")
def _settings(medium: Medium, form: Form, context: Context) -> str:
    change_settings(Calibrate(name=medium.name, **_bench(form)), context)
    context.notify("remark", "settings", "The settings are saved.")
    return _at(medium, "settings")


@_action("rename", "renaming it", "settings")
def _rename(medium: Medium, form: Form, context: Context) -> str:
    try:
        return _at(media.rename(media.Rename(name=medium.name, new_name=form["new_name"]), context).value, "settings")
    except InputError as error:
        raise FieldError("new_name", str(error)) from error


@_action("remove", "removing it", "settings")
def _remove(medium: Medium, form: Form, context: Context) -> str:
    media.remove(media.NamesMedium(name=medium.name), context)
    context.notify("remark", "removed", f"{medium.name} was removed. It can be restored here, or later under “Import”.")
    return f"?{urlencode({'removed': medium.name})}"


@_action("restore", "restoring it", "bring", of_medium=False)
def _restore(_: None, form: Form, context: Context) -> str:
    return _at(media.restore(media.NamesMedium(name=form["removed"]), context).value)


@_action("export", "packing it", "settings", "~export")
def _export(medium: Medium, form: Form, context: Context) -> str:
    folder = _fresh_folder(medium)
    media.export(media.Export(name=medium.name, output=folder / "medium.zip"), context)
    return _at(medium, f"settings?export={_show(folder, {})}")


@_action("bring", "importing the file", "bring", "~bring", of_medium=False)
def _bring(_: None, form: Form, context: Context) -> str:
    file = form.file("from_", "Choose a file, or drop one here.")
    if file.suffix.lower() in (".jpg", ".jpeg", ".png", ".tif", ".tiff"):
        raise FieldError("from_", f"{file.name} is a picture. To print it, open a medium, and then “Picture”.")
    context.note(f"Reading {file.name}")
    if zipfile.is_zipfile(file) and file.suffix.lower() != ".xlsx":
        return _at(media.import_medium(media.Import(archive=file, name=form["name"] or None), context).value)
    form.values["name"] = form["name"] or file.stem
    given = form.options(Calibrate, "condition", "ink_limit", "ink_scale", "spectral_scale", "table", "ink_columns")
    result = calibrate(Calibrate(name=_new_name(form), from_=file, **given), context)
    if not result.value.version:
        raise FieldError("from_", str(result.verdict))
    return _at(result.value)


@_action("proof", "proofing the picture", "picture", "~use")
def _proof(medium: Medium, form: Form, context: Context) -> str:
    image, given = form.file("image", "Choose a picture, or drop one here."), form.options(MakeProof, "intent", "paper")
    asked = MakeProof(model=medium, image=image, gamut_warning=True, longest_side=_PROOF_SIDE, **given)
    made, folder = proof(asked, context).value, _fresh_folder(medium)
    views: dict[str, Any] = {"original": made.original, "proof": made.unmarked, "gamut": made.pixels}
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda name: save_srgb(Image.fromarray(views[name]), folder / f"{name}.png"), views))
    facts: dict[str, Any] = {
        "image": form["image"],
        "name": image.name,
        "outside": made.out_of_gamut,
        "summary": made.summary,
    }
    facts |= {"intent": asked.intent, "paper": asked.paper, "size": made.size}
    return _at(medium, _picture_page(form, picture=_show(folder, facts)))


def _picture_page(form: Form, **more: str) -> str:
    return f"picture?{urlencode({name: form[name] for name in ('picture', 'page', 'width')} | more)}"


@_action("print", "printing the picture", "picture", "~use")
def _print(medium: Medium, form: Form, context: Context) -> str:
    image, folder = form.file("image", "Choose the picture again."), _fresh_folder(medium)
    given = form.options(PrintPicture, "width", "page", "intent", "force")
    done = print_picture(PrintPicture(name=medium.name, image=image, output=folder / "pages", **given), context)
    context.notify("remark", "printed", done.lines[0])
    for file in (folder / "pages").glob("*.[tp][idn][fg]"):  # large, and of no more use
        file.unlink()
    return _at(medium, _picture_page(form, printed="yes"))


@_action("verify", "verifying the sheet", "verify", "~use")
def _verify(medium: Medium, form: Form, context: Context) -> str:
    sheets: dict[str, Callable[[], Path]] = {
        "calibration": lambda: medium.file(MEASUREMENTS_FILE),
        "check": lambda: Run.load(medium, medium.checks[-1].run).readings,
    }
    readings = sheets.get(form["sheet"], lambda: form.file("measurements", "Choose the sheet's readings."))()
    aim: Any = None if form["reference"] == "none" else home.in_folder(form["reference"])
    if form["reference"] == "file":
        aim = form.file("aim", "Choose the reference: a data set, or a profile.")
    folder, given = _fresh_folder(medium), form.options(Verify, "substrate", "condition")
    known = form["tolerances"] if form["tolerances"].isalnum() else "proof"
    found = verify(
        Verify(measurements=readings, aim=aim, tolerances=known, output=folder / "verification.html", **given), context
    )
    return _at(medium, f"verify?result={_show(folder, found.figures)}")


def _fresh_folder(medium: Medium) -> Path:
    kept = sorted((medium.folder / PAGES_FOLDER).glob("*"), key=lambda path: path.stat().st_mtime)
    for old in kept[:-_MOST_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    folder = made_folder(medium, secrets.token_hex(8))
    assert folder
    folder.mkdir(parents=True)
    return folder


def _show(folder: Path, facts: dict[str, Any]) -> str:
    write_text(folder / "page.json", json.dumps(facts))
    return folder.name
