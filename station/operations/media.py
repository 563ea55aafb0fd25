"""Keeping media: listing, going back, renaming, removing, and moving one to another computer."""

import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError
from inkmodel.request import COUNT, FILE, TEXT, Request, argument, keyword
from inkmodel.spelling import Step, command, option
from inkmodel.verdict import Verdict
from station.clock import duration
from station.context import Context
from station.media import archive, home
from station.media.home import Damaged
from station.media.medium import MEASUREMENTS_FILE, MODEL_FILE, PROFILE_FILE, Medium, Version, next_number, numbered
from station.operations.operation import Result, counted, marked, operation

# How a version was printed. Going back to it brings these back, but not the instrument's port or the like.
PRINT_SETTINGS = "options", "ink_limit", "inks", "page", "dpi", "screen", "lpi", "angles"
_PLAIN = 3.0  # ΔE94


class ListMedia(Request):
    """They are kept in the folder STATION_HOME, by default in your folder for application data."""


class NamesMedium(Request):
    name: str = argument(TEXT)


@operation
def list_media(request: ListMedia, context: Context) -> Result[list[Medium | Damaged]]:
    media, rows = [with_state(one) for one in home.list_media()], list[dict[str, Any]]()
    for one in media:
        if isinstance(one, Damaged):
            rows.append({"name": one.name, "state": "damaged", "version": None, "checked": None, "cause": one.cause})
            context.warn("damaged", f"the medium {one.name} is damaged: {one.cause}")
        else:
            checked = next((check.time for check in one.latest_checks(1)), None)
            rows.append({"name": one.name, "state": one.state, "version": one.version, "checked": checked})
            rows[-1] |= {"recheck_waits": True} if "recheck" in one.open_runs else {}
    if not media:
        return Result(media, [f"There are no media yet. {command('calibrate')} makes one."], rows)
    width = max(4, *(len(one.name) for one in media))
    lines = [
        f"{row['name']:<{width}}  {row['state']:<10}  {row['version'] or '-':<7}  {_when(row['checked'])}"
        + ("; a recheck is unfinished" if "recheck_waits" in row else "")
        for row in rows
    ]
    return Result(media, [f"{'Name':<{width}}  {'State':<10}  Version  Last checked", *lines], rows)


def with_state(medium: Medium | Damaged) -> Medium | Damaged:
    """One whose state cannot be read is damaged too."""
    try:
        _ = isinstance(medium, Damaged) or medium.state
        return medium
    except InputError as error:
        return Damaged(medium.folder, medium.name, str(error))


@operation
def show(request: NamesMedium, context: Context) -> Result[Medium]:
    medium = home.find(request.name)
    lines = [f"{medium.name}: {medium.state}" + ("; a recheck is unfinished" if "recheck" in medium.open_runs else "")]
    lines += [f"  {key.replace('_', ' ')}: {_setting(key, value)}" for key, value in medium.settings.items()]
    for one in medium.versions:
        error = "" if one.own_de94 is None else f", own error {one.own_de94:.2f} ΔE94"
        in_use = " (in use)" if one.version_number == medium.version else ""
        lines.append(
            f"Version {one.version_number}{in_use}: {_when(one.time)}, {one.origin}{error}{marked(one.simulated)}"
        )
    if checks := medium.checks:
        lines.append(f"{counted(len(checks), 'check')}{', the last ten' if len(checks) > 10 else ''}:")
    for check in checks[-10:]:
        outcome = "passed" if check.passed else "FAILED"
        lines.append(f"  {_when(check.time)}  version {check.version}  {check.mean_de94:5.2f} ΔE94  {outcome}")
    if medium.version and medium.profile_file.exists():
        lines.append(f"Profile: {medium.profile_file}")
    return Result(medium, [*lines, f"Folder: {medium.folder}"], medium.summary(), following=next_step(medium))


def _setting(key: str, value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{name}={choice}" for name, choice in value.items())
    if isinstance(value, int | float) and key in ("ink_limit", "drying"):
        return f"{100 * value:g} %" if key == "ink_limit" else duration(value)
    return str(value)


def next_step(medium: Medium) -> Step:
    if medium.state == "unfinished":
        return Step("calibrate", (medium.name,))
    if medium.can_update and "recheck" not in medium.open_runs:
        return Step("media", ("update", medium.name))
    return Step("recheck", (medium.name,))


def medium_verdict(medium: Medium) -> Verdict:
    """How the version in use stands."""
    check, step = medium.last_check, next_step(medium)
    recheck, go_on = command("recheck", medium.name), command(step.name, *step.arguments)
    if medium.version is None:
        return Verdict((), ("Its calibration is unfinished.",), f"Go on with it: {go_on}.")
    if check and check.fault:
        return Verdict((check.fault,), (), f"Put that right, and check again: {recheck}.")
    if check and not check.passed:
        figures = f"the model is off by {check.mean_de94:.2f} ΔE94, and the limit is {check.limit_de94:.2f}"
        return Verdict((f"Colours had moved on {check.time[:10]}: {figures}.",), (), f"Bring it up to date: {go_on}.")
    return version_verdict(medium.name, medium.in_use, medium.model_file.parent, bool(check))


def version_verdict(name: str, version: Version, folder: Path, is_checked: bool = False) -> Verdict:
    """Sound readings pass. A model that came with none has shown nothing on this printer yet."""
    anew = command("calibrate", name, new=True)
    if not (folder / PROFILE_FILE).exists():
        return Verdict((), ("Its patches cover too little of the inks' range for a profile.",), f"Start again: {anew}.")
    if not (is_checked or (folder / MEASUREMENTS_FILE).exists()):
        return Verdict(
            (), ("No print has been compared with it yet.",), f"Check it with one strip: {command('recheck', name)}."
        )
    if (version.own_de94 or 0) >= _PLAIN:
        return Verdict(next_step=f"Its error is plain to see, so calibrate it with more patches: {anew}.")
    if version.version_number > 1:
        return Verdict(next_step="Print with this profile, and install it in place of the earlier version's.")
    return Verdict(
        next_step="Print with its profile. Recheck it when the ink or the paper changes, or every few weeks."
    )


class UseVersion(NamesMedium):
    version: int = argument(COUNT)


@operation
def use(request: UseVersion, context: Context) -> Result[Medium]:
    from inkmodel.models import load_model

    with changing(request.name) as medium:
        if request.version not in (known := numbered(medium.folder / "versions")):
            remedy = f"Choose from {', '.join(map(str, known))}." if known else "Finish its calibration first."
            raise InputError(f"{medium.name}: has no version {request.version}. {remedy}")
        load_model(medium.file(MODEL_FILE, request.version))
        then = medium.version_at(request.version).settings
        settings = {key: value for key, value in medium.settings.items() if key not in PRINT_SETTINGS}
        settings |= {key: value for key, value in then.items() if key in PRINT_SETTINGS}
        is_same = request.version == medium.version  # a strip that waits is for the version that was in use
        still_open = {purpose: run for purpose, run in medium.open_runs.items() if is_same or purpose != "recheck"}
        medium = medium.saved(version_in_use=request.version, settings=settings, open_runs=still_open)
    return Result(medium, [f"{medium.name}: version {request.version} is in use. Profile: {medium.file(PROFILE_FILE)}"])


@operation
def discard(request: NamesMedium, context: Context) -> Result[Medium]:
    with changing(request.name) as medium:
        if not medium.open_runs:
            return Result(medium, [f"{medium.name}: has nothing unfinished."])
        line = f"{medium.name}: its unfinished {' and '.join(medium.open_runs)} is given up. The readings stay."
        return Result(medium.saved(open_runs={}), [line])


class Rename(NamesMedium):
    new_name: str = argument(TEXT)


@operation
def rename(request: Rename, context: Context) -> Result[Medium]:
    name, is_same = home.checked_name(request.new_name), home.same_name(request.name, request.new_name)
    if not is_same:
        home.require_free(name, "Choose another name.")
    with changing(request.name) as medium, nullcontext() if is_same else home.locked(name):
        folder = medium.saved(name=name).folder
        renamed = Medium.load(folder if is_same else folder.rename(home.unused_folder(name)))
    return Result(renamed, [f"{medium.name} is now called {name}."])


@operation
def remove(request: NamesMedium, context: Context) -> Result[Path]:
    """A damaged one can be removed too."""
    medium, removed = home.look_up(request.name) or home.find(request.name), home.home() / home.REMOVED
    with home.locked(medium.name):
        (shelf := removed / str(next_number(removed))).mkdir(parents=True)
        folder = medium.folder.rename(shelf / medium.folder.name)
    undo = command("media", "restore", medium.name)
    return Result(folder, [f"{medium.name}: removed. {undo} brings it back, until you delete {folder}."])


def removed_media() -> list[Medium | Damaged]:
    """The last one removed first."""
    removed = home.home() / home.REMOVED
    return [one for number in reversed(numbered(removed)) for one in home.list_media(removed / str(number))]


@operation
def restore(request: NamesMedium, context: Context) -> Result[Medium | Damaged]:
    removed, own = removed_media(), home.folder_for(request.name).name
    named = [one for one in removed if home.same_name(one.name, request.name) or one.folder.name == own]
    if (medium := next(iter(named), None)) is None:
        names = ", ".join(dict.fromkeys(one.name for one in removed))
        raise InputError(
            f"no medium {request.name!r} was removed. {f'Choose from {names}.' if names else 'Check the name.'}"
        )
    with home.locked(medium.name):
        home.require_free(medium.name, "Rename that one first.")
        folder = home.home() / medium.folder.name
        folder = medium.folder.rename(home.unused_folder(medium.name) if folder.exists() else folder)
    return Result(replace(medium, folder=folder), [f"{medium.name}: is back."])


class Export(NamesMedium):
    output: Path = keyword(FILE, "The archive to write: a new name that ends in .zip.", required=True)


@operation
def export(request: Export, context: Context) -> Result[Path]:
    if request.output.exists():
        raise InputError(f"{request.output}: already exists, and would be lost. Name a new file.")
    with changing(request.name) as medium:
        holds = f"{counted(len(medium.versions), 'version')} and {counted(len(medium.checks), 'check')}"
        archive.pack(medium.folder, request.output)
    return Result(request.output, [f"{request.output}: {medium.name}, with {holds}"], files=[request.output])


class Import(Request):
    """It never replaces a medium. An archive may hold up to 2 GB."""

    archive: Path = argument(FILE)
    name: str | None = keyword(TEXT, "Another name for it.")


@operation
def import_medium(request: Import, context: Context) -> Result[Medium]:
    from inkmodel.models import load_model

    home.home().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(".part", f".{secrets.token_hex(2)}", home.home()) as staging:
        archive.unpack(request.archive, folder := Path(staging, "medium"))
        try:
            medium = Medium.load(folder)
            medium.summary()
            for one in medium.versions:
                load_model(medium.file(MODEL_FILE, one.version_number))
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(request.archive))) from error
        with home.locked(name := home.checked_name(request.name or medium.name)):
            home.require_free(name, f"Give this one another {option('name')}.")
            medium = Medium.load(medium.saved(name=name).folder.rename(home.unused_folder(name)))
    lines = [f"{name}: imported, with {counted(len(medium.versions), 'version')}."]
    if printer := medium.settings.get("printer"):
        lines.append(
            f"It prints to {printer}. If that has another name here, give {option('printer')} at its next recheck."
        )
    return Result(medium, lines, following=next_step(medium))


@contextmanager
def changing(name: str) -> Iterator[Medium]:
    """The medium, which no other process changes meanwhile."""
    with home.locked(home.find(name).name):
        home.sweep(medium := home.find(name))
        yield medium


def _when(stamp: object) -> str:
    return f"{str(stamp)[:16].replace('T', ' ')} UTC" if stamp else "never"
