"""Every command that a hint or the manual prints is run as it is printed.

The source says which hints there are, so a new one fails here until a test provokes and follows it.
"""

import ast
import html
import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import click
import numpy as np
import pytest
from PIL import Image

import inkstation as ink
from charts.kinds import KINDS
from charts.kinds.classical import classical
from charts.kinds.control import control
from charts.kinds.spread import spread
from inkmodel import spelling
from inkmodel.colour.spectra import VISIBLE
from inkmodel.inks import CMY, CMYK, Inks
from inkmodel.table import Table
from simulators.print_faults import PrintFaults
from station import cli
from station.commands.flags import SHORT, command_line, flag
from station.operators.automatic import AutomaticOperator
from station.session.operator import Stopped
from tests.filters import filters
from tests.inkmodel.hybrid.test_conversion import printed as through_rgb

pytestmark = pytest.mark.usefixtures("coarse_products", "coarse_pages")

ROOT = Path(__file__).parents[1]
PACKAGES = ["inkmodel", "charts", "drivers", "simulators", "station", "inkstation"]
PLACEHOLDER = re.compile(r"[A-Z][A-Z_]+(\.\w+|\.\.\.)?")


def parse(words):
    """The values of a command line, which may be incomplete. Raises for an unknown command, flag or kind of chart."""
    command, context = cli.station, None
    if words and words[0] == "help":
        words = [*(word for word in words[1:] if word != "COMMAND"), "--help"]
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        context = click.Context(command, parent=context, **command.context_settings)
        if (command := command.get_command(context, words[0])) is None:
            raise click.UsageError(f"there is no command {words[0]}")
        words = words[1:]
    context = click.Context(command, parent=context)
    given, extra, _ = command.make_parser(context).parse_args(list(words))
    given = {name: value for name, value in given.items() if isinstance(value, str | bool | list | tuple)}
    for one in command.params:
        if isinstance(value := given.get(one.name), str) and not PLACEHOLDER.fullmatch(value):
            one.type_cast_value(context, value)
    if (extra and not given.get("help")) or given.get("kind", "KIND") not in (*KINDS, "KIND"):
        raise click.UsageError(f"{command.name} does not take {extra or given['kind']}")
    return given


def needs_hardware(words):
    given = parse(words)
    reads = "instrument" in given and words[0] not in ("chart", "simulate")
    is_real = reads and given.get("port", given.get("printer")) != "sim"
    return words[0] == "doctor" or is_real or any(word.startswith(("cups:", "windows:")) for word in words)


@dataclass(frozen=True)
class Site:
    """A place in the source that names a command: in a `text`, or by a call of `Step` or `command`."""

    file: str
    line: int
    column: int
    words: tuple[str, ...]  # those that the source spells out
    flags: tuple[str, ...] = ()
    text: str = ""
    is_mention: bool = True  # it names a command, and leaves the arguments to the reader
    is_docstring: bool = False

    def __repr__(self):
        return f"{self.file}:{self.line}: {' '.join(self.words)}"


def sites_in(source, file):
    nodes = list(ast.walk(ast.parse(source)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and node.module == spelling.__name__]
    makers = {one.asname or one.name for node in imports for one in node.names if one.name in ("Step", "command")}
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            text, place = " ".join(node.value.split()), (file, node.lineno, node.col_offset)
            for line in re.findall(r"`station ([^`]+)", text):
                yield Site(*place, tuple(line.split()), text=text, is_docstring=node in docstrings)
        elif isinstance(node, ast.Call) and getattr(node.func, "id", None) in makers:
            arguments, keys = node.args, [one.arg for one in node.keywords if one.arg]
            if is_step := node.func.id == "Step":
                arguments = [node.args[0], *(one for part in node.args[1:2] for one in getattr(part, "elts", ()))]
                dictionaries = [one for part in node.args[2:] for one in ast.walk(part) if isinstance(one, ast.Dict)]
                keys = [key.value for one in dictionaries for key in one.keys if isinstance(key, ast.Constant)]
            words = [one.value if isinstance(one, ast.Constant) else None for one in arguments]
            is_mention = not (is_step or node.keywords or words[1 + (words[0] == "chart") :] or None in words)
            known, flags = words[: [*words, None].index(None)], [SHORT.get(key, flag(key)) for key in keys]
            yield Site(file, node.lineno, node.col_offset, tuple(known), tuple(flags), is_mention=is_mention)


@cache
def sites():
    paths = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
    sources = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    del sources["station/web/words.py"]  # it turns hints into the names of buttons
    naming = {
        file: source for file, source in sources.items() if re.search("`station |spelling.* (Step|command)", source)
    }
    return [site for file, source in naming.items() for site in sites_in(source, file)]


def is_known(site):
    try:
        parse(site.words)
        for name in site.flags:
            with suppress(click.BadOptionUsage):  # its value is known only when it runs
                parse([*site.words, name])
    except click.UsageError:
        return False
    return True


def test_every_hint_names_a_command_and_flags_that_exist():
    assert len(sites()) > 100 and [site for site in sites() if not is_known(site)] == []


@pytest.mark.parametrize(
    "hint",
    [
        'command("mesure")',
        'command("chart", "sprad")',
        'command("media", "undo", name)',
        'command("recheck", name, new=True)',
        'Step("fit", (folder,), same | {"out": name})',
        '"Run `station profile --inks RGB`."',
        'f"{name}: run `station fits`."',
    ],
)
def test_a_wrong_hint_is_noticed(hint):
    (site,) = sites_in(f"from inkmodel.spelling import Step, command\nx = {hint}", "new.py")
    assert not is_known(site)


def is_printed(site):
    """Not `doctor`, which is only parsed, nor a page's record that a chart was not printed by us."""
    is_record = site.text.startswith("not by `station print`")
    return not (site.is_docstring or is_record or site.words[:1] == ("doctor",) or "_moved" in site.file)


class User:
    """Types command lines, and follows the hints in what they print."""

    def __init__(self, station):
        self.station, self.made, self.followed = station, defaultdict(set), set()

    def __call__(self, line, status=0):
        words = shlex.split(line) if isinstance(line, str) else line
        assert not needs_hardware(words)
        done = self.station(*words)
        assert done.status == status, f"station {shlex.join(words)}\n{done.out}{done.err}"
        return done.out + done.err

    def hint(self, said, start, **filled):
        """The words of the first hint that starts so, with its placeholders filled in."""
        said = html.unescape(said)
        hints = ["".join(found) for found in re.findall(r"(?m)^Next: (station .*)|`(station [^`]*)`", said)]
        hint = next((one for one in hints if f"{one} ".startswith(f"station {start} ")), None)
        assert hint, f"no `station {start}` in: {said[-2000:]}"
        said, made = " ".join(said.split()), self.made[hint]
        for site in sites():
            is_quoted = site.text and site.text in said and hint.startswith(f"station {' '.join(site.words)}")
            if is_quoted or (site.file, site.line, site.column) in made:
                self.followed.add(site)
        words = shlex.split(hint)[1:]
        assert set(filled) <= set(words), hint
        return [filled.get(word, word) for word in words]

    def follow(self, said, start, status=0, **filled):
        return self(self.hint(said, start, **filled), status)

    def mention(self, words):
        """The command runs, or asks for what was left to the reader."""
        assert not needs_hardware(words)
        done = self.station(*words)
        assert done.status == 0 or done.err.startswith(("error: Missing argument", "error: Missing option")), done.err
        return done.out + done.err

    def follow_mention(self, said, start):
        self.mention(self.hint(said, start))

    def report(self, line):
        self(f"report {line} -o report.html")
        return Path("report.html").read_text(encoding="utf-8")


FOLLOWED = set()


def follows(*files):
    """The test follows every whole command that these files suggest."""
    FOLLOWED.update(files)
    return pytest.mark.parametrize("user", [files], indirect=True, ids=[""])


def test_every_file_that_suggests_a_command_has_a_test_that_follows_it():
    assert {site.file for site in sites() if is_printed(site) and not site.is_mention} == FOLLOWED


@pytest.fixture
def user(request, station, monkeypatch):
    user, make = User(station), spelling.Step.__init__

    def note_where(step, *arguments):
        make(step, *arguments)
        frame = inspect.currentframe().f_back
        found = inspect.getframeinfo(frame.f_back if frame.f_code.co_filename == spelling.__file__ else frame, 0)
        file = Path(found.filename).relative_to(ROOT).as_posix()
        user.made[command_line(step)].add((file, found.positions.lineno, found.positions.col_offset))

    monkeypatch.setattr(spelling.Step, "__init__", note_where)
    failures = request.session.testsfailed
    yield user
    due = {site for site in sites() if site.file in getattr(request, "param", ()) and not site.is_mention}
    assert request.session.testsfailed > failures or due <= user.followed, f"not followed: {due - user.followed}"


SCREEN = "--dpi 200 --lpi 50"
READ = "-i spectrolino --port sim --no-checks"


def readings(name, inks, coverages, keywords=(), tint=1.0, **changes):
    """A file of a made-up print. `tint` below 1 adds dot gain."""
    spectra = filters(str(inks)).predict(np.asarray(coverages, float) ** tint)
    table = Table([str(row + 1) for row in range(len(spectra))], inks, np.asarray(coverages, float), VISIBLE, spectra)
    ink.write_table(table := replace(table, keywords=dict(keywords), **changes), name)
    return table


def photo(name):
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (24, 32, 3), dtype=np.uint8)).save(name)


def measured(user, kind, name="my session"):
    user(f"chart {kind} -o '{name} chart'")
    return user(f"measure '{name} chart' {READ} -o '{name}'")


def screen_of(chart):
    manifest = ink.load_chart(chart).manifest
    return manifest.dpi, manifest.describe_screens(), manifest.curves


@follows(
    *(f"station/operations/{name}.py" for name in ("page_options", "printing", "fitting", "profiling", "proofing"))
)
def test_each_step_from_a_chart_to_a_picture_names_the_next(user):
    photo("my photo.png")
    said = user(f"chart spread --inks 'Warm grey' --patches 8 {SCREEN} -o 'my chart'")
    assert needs_hardware(user.hint(said, "print"))
    said = user.follow(user("print 'my chart' --to sim --dry-run"), "print")
    said = user.follow(said, "measure", INSTRUMENT="spectrolino")
    user.follow(user.follow(said, "fit"), "profile")
    said = user("profile model.json --ink-limit 90 --black-point-compensation -o 'my printer.icc'")
    said = user.follow(said, "proof", PICTURE="my photo.png")
    said = user.follow(said, "render", MM="20")
    assert "90 %" in said
    user.follow(said, "print", **{"cups:QUEUE": "folder:hot folder"})


@follows("station/operations/measuring.py", "station/operations/limits.py", "station/operations/correcting.py")
def test_each_kind_of_chart_is_followed_by_its_own_command_on_the_same_screen(user):
    small, model = f"--inks C,M {SCREEN} --angles 30,60 --list-only", "my model.json"
    user.follow(measured(user, f"spread --patches 16 {small}", "first one"), "fit")
    Path("model.json").rename(model)
    user.follow(measured(user, f"verify --patches 4 {small}", "a test"), "check", MODEL=model)
    user.follow(measured(user, f"update --model '{model}' --patches 8 {small}", "a strip"), "fit", OLD_MODEL=model)
    said = measured(user, f"spread --model '{model}' --patches 4 {small}", "some more")
    user.follow(said, "fit", EARLIER_READINGS="first one")

    user.follow(user.follow(measured(user, f"linearize --steps 5 {small}", "the ramps"), "curves"), "chart control")
    assert screen_of("control")[:2] == screen_of("the ramps chart")[:2] and screen_of("control")[2]
    user.follow(measured(user, f"control {small}", "a control"), "verify", REFERENCE=model)
    user.follow(user.follow(measured(user, f"limits {small}", "the limits"), "limits", PERCENT="180"), "chart spread")
    assert screen_of("chart") == screen_of("the limits chart")

    ramp = np.linspace(0, 255, 200).astype(np.uint8)
    Image.fromarray(np.dstack(np.broadcast_arrays(ramp, ramp[:, None], ramp[::-1]))).save("a photo.png")
    readings("my base.txt", CMY, classical(CMY).coverages)
    said = measured(user, f"tiles --inks CMY --image 'a photo.png' --patches 6 {SCREEN}", "the tiles")
    user.follow(said, "fit", BASE_MODEL="my base.txt")


@follows("station/operations/separating.py")
def test_recipes_are_printed_on_their_models_screen(user):
    np.savetxt("my matrix.csv", np.arange(64).reshape(8, 8) * 37 % 64, "%d", ",")
    Path("my curves.csv").write_text("INPUT,1CLR_1\n0,0\n50,40\n100,100\n")
    for screen, filled in {
        "--dpi 300x150 --lpi 40 --angles 30": {},
        "--dpi 150 --screen blue-noise --curves 'my curves.csv'": {"CURVES_FILE": "my curves.csv"},
        "--dpi 150 --screen 'my matrix.csv'": {"MATRIX_FILE": "my matrix.csv"},
    }.items():
        measured(user, f"spread --inks K --patches 8 --list-only {screen}")
        user("fit 'my session' -o 'my model.json'")
        user.follow(user("separate 'my model.json' '#808080' -o 'my inks.csv'"), "chart from-file", **filled)
        assert screen_of("chart") == screen_of("my session chart")
        for folder in ("chart", "my session chart", "my session"):
            shutil.rmtree(folder)


@follows("station/report/subject.py")
def test_a_reports_next_step_runs(user):
    readings("one patch.txt", CMY, [[0, 0, 0]])
    user.follow(user.report("'one patch.txt'"), "chart spread -o")
    measured(user, f"spread --inks C,M --patches 16 {SCREEN} --list-only")
    user("fit 'my session' -o 'my model.json'")
    user.follow(user.report("'my session'"), "chart verify", MODEL="my model.json", NEW="a test")
    assert screen_of("a test") == screen_of("my session chart")
    user(f"measure 'a test' {READ} -o 'its readings'")
    user.follow(user.report("'its readings' --model 'my model.json'"), "profile", MODEL="my model.json")


@follows("inkmodel/verification/_causes.py", "station/operations/sources.py")
def test_a_failed_verification_names_a_remedy_that_runs(user):
    strip = control(CMYK).coverages
    aim = readings("my aim.txt", CMYK, strip, condition="M1")
    readings("my sheet.txt", CMYK, strip, tint=0.7, condition="M1")
    user("fit 'my aim.txt' -o 'my model.json'")
    user.follow(user("verify 'my sheet.txt' --aim 'my aim.txt'", 1), "curves")
    user.follow(user("verify 'my sheet.txt' --aim 'my model.json'", 1), "curves", MODEL="my model.json")
    user("verify 'my sheet.txt' --tolerances g7 -o page.html", 1)
    user.follow(Path("page.html").read_text(encoding="utf-8"), "curves")

    Path("my colours.csv").write_text("SAMPLE_ID,LAB_L,LAB_A,LAB_B\nBrick,50,30,20\nMoss,55,-20,20\n")
    user("separate 'my model.json' 'my colours.csv' -o inks.csv")
    recipes = ink.read_table("inks.csv")
    readings("my recipes.txt", CMYK, recipes.coverages, tint=0.8, ids=recipes.ids)
    said = user("verify 'my recipes.txt' --aim 'my colours.csv'", 1)
    user.follow(said, "separate", MODEL="my model.json", TARGETS="my colours.csv", READINGS="my recipes.txt")

    texts = [
        ink.write_table(replace(aim, condition=one), "one.txt") or Path("one.txt").read_text() for one in ("M0", "M2")
    ]
    Path("two aims.txt").write_text("\n".join(texts))
    assert "AIM.txt" in user.hint(user("verify 'my sheet.txt' --aim 'two aims.txt'", 2), "convert")


@follows("station/jobs/run.py")
def test_a_job_and_its_report_name_commands_that_run(user):
    readings("my aim.txt", CMY, control(CMY).coverages)
    Path("my job.yaml").write_text(
        "inks: CMYK\nchart: {kind: spread, patches: 20, dpi: 200, lpi: 50}\nprinter: sim\noutput: my output\n"
        "instrument: {name: spectroscan, port: sim}\nverify: {patches: 4, tolerances: g7}\n"
    )
    user.follow(user("run 'my job.yaml' --dry-run"), "run", status=1)
    user.follow(Path("my output/report.html").read_text(encoding="utf-8"), "curves")


RAG = "'Rag 308'"
BENCH = f"--printer sim -i spectrolino --inks K {SCREEN}"


@pytest.fixture
def printer(monkeypatch):
    """printer(...) changes the virtual printer that a workflow prints on."""

    def change(**fields):
        world = lambda simulated: ink.World(printer=ink.VirtualPrinter(**fields))  # noqa: E731
        monkeypatch.setattr("station.workflows.sheets.world_for", world)

    return change


def stopped(user, line):
    """What a command says when its operator stops at the first patch."""

    def stop(*arguments):
        raise Stopped

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(AutomaticOperator, "place", stop)
        return user(line, 1)


@follows("station/workflows/calibration.py")
def test_a_calibration_says_how_to_go_on_wherever_it_stops(user, printer, mocker):
    user.follow(user(f"calibrate {RAG} {BENCH} --patches 8 --dry-run"), "calibrate")
    again = user.hint(user(f"calibrate {RAG}"), "recheck")
    model = shutil.copy(ink.open_medium("Rag 308").model_file, "my model.json")
    assert user.hint(user(f"calibrate {RAG} --from '{model}' --new"), "recheck") == again
    user(again)

    printer(faults=PrintFaults(empty=("K",)))
    said = user.follow(stopped(user, f'calibrate "Jo\'s own" --like {RAG} --patches 6'), "calibrate", status=1)
    assert "No version was made" in user.follow(said.split("Otherwise")[1], "calibrate", status=1)
    printer(seed=3)
    assert "version 2" in user.follow(user.follow(said, "calibrate"), "calibrate")

    interrupted = mocker.patch("station.operations.limits.find_limits", side_effect=KeyboardInterrupt)
    user(f"calibrate 'Thin one' {BENCH} --inks C,M --patches 8 --ink-limit auto --no-checks", 130)
    mocker.stop(interrupted)
    user.follow(user("calibrate 'Thin one' --dry-run"), "calibrate")


@follows("station/workflows/rechecking.py", "station/operations/media.py", "station/workflows/pictures.py")
def test_a_medium_in_any_state_names_its_next_step(user, printer):
    user(f"calibrate {RAG} {BENCH} --patches 8 --dry-run")
    user.follow(user(f"media show {RAG}"), "calibrate")
    user.follow(user(f"media update {RAG}", 2), "recheck")
    shown, checked = (user.hint(user(line), "recheck") for line in (f"media show {RAG}", f"recheck {RAG} --dry-run"))
    assert shown == checked
    user.follow(stopped(user, checked), "recheck")
    photo("my photo.png")
    user.follow(user(f"render {RAG} 'my photo.png' --width 20 -o 'my picture'"), "print")
    user.follow(user(f"media remove {RAG}"), "media restore")

    blank = filters("K").predict(np.zeros((9, 1)))
    readings("no ink.txt", Inks(("K",)), np.linspace([0], [1], 9), spectra=blank)
    user(f"recheck {RAG} --from 'no ink.txt'", 1)
    printer(scatter_mm=0.2)
    said = user.follow(user.report(RAG), "recheck", status=1)
    hints = [user.hint(one, "media update") for one in (user(f"media show {RAG}"), user.report(RAG))]
    assert hints == 2 * [user.hint(said, "media update")] and "version 2" in user(hints[0])

    user(f"calibrate 'Rag 200' {BENCH} --from '{ink.open_medium('Rag 308').model_file}'")
    user.follow(user.report("'Rag 200'"), "recheck")
    readings("light tints.txt", Inks(("K",)), np.linspace([0], [0.2], 6))
    user.follow(user(f"calibrate 'Rag 100' {BENCH} --from 'light tints.txt'", 1), "calibrate")


@follows("station/printing/prints.py")
def test_a_queues_refusal_names_commands_that_parse(user, mocker):
    """The queue and its check are mocks."""
    user(f"chart linearize --inks 'Warm grey' --steps 3 {SCREEN} -o 'my chart'")
    photo("my photo.png")
    user(f"render '{ROOT}/tests/stored/version-1/hybrid.json' 'my photo.png' --width 20 {SCREEN} -o 'my picture'")
    queue = mocker.patch("station.printing.prints.open_queue").return_value
    path = mocker.patch("station.printing.windows_path.WindowsPath").return_value
    path.given, route = {"Media": "Photo matte"}, "cups:office"
    check = path.prepare.return_value = mocker.Mock(fault="it is scaled", remedy_inks=None, options={}, unproven=[])
    for folder, start in (("my chart", "chart"), ("my chart", "print"), ("my picture", "render")):
        assert route in parse(user.hint(user.station("print", folder, "--to", route).err, start)).values()
    check.fault = ""
    queue.job.return_value = SimpleNamespace(number=1, state="aborted", sheets=1, message="")
    user.follow_mention(user.station("print", "my chart", "--to", route).err, "print --again")
    queue.job.return_value, check.submit.side_effect = None, KeyboardInterrupt
    user.station("print", "my picture", "--to", route)
    user.follow_mention(user.station("print", "my picture", "--to", route).err, "print --again")


@follows("inkmodel/models/hybrid/model.py", "inkmodel/models/training_data.py", "station/operations/through_profile.py")
def test_a_command_that_a_message_mentions_runs_or_asks_for_its_arguments(user):
    stored = shutil.copytree(ROOT / "tests/stored/version-1", "old")
    mixes = spread(CMY, patches=20).coverages
    table = readings("mixes.txt", CMY, mixes)
    user("fit mixes.txt -o model.json")
    user("profile model.json -o model.icc")
    readings("paper.txt", CMY, [[0, 0, 0]])
    readings("ramps.txt", CMY, np.vstack([np.eye(3) * level for level in (0, 0.3, 0.6, 1)]))
    readings("greys.txt", CMY, np.linspace([0.1] * 3, [0.9] * 3, 9))
    readings("open.txt", CMY, mixes, {"SESSION_OPEN": "A check is due."})
    readings("unread.txt", CMY, mixes, {"PATCHES_UNREAD": "3"})
    readings("flagged.txt", CMY, mixes, columns={"flag": ["drift"] * len(mixes)})
    readings("swapped.txt", CMY, mixes, spectra=filters("C,M,Y").predict(mixes[:, [1, 2, 0]]))
    patterns = ink.make_chart("two-by-two", inks="CMY").patches
    patterns = patterns.take(patterns.is_pattern)
    readings("patterns.txt", CMY, patterns.coverages, columns=patterns.columns)
    ramps = classical(CMY).coverages
    readings("no scatter.txt", CMY, ramps, spectra=filters("C,M,Y").predict(ramps) ** 0.25)
    readings("list.txt", CMY, mixes, spectra=None, grid=None)
    ink.write_table(Table(table.ids, stated_lab=table.lab), "colours.txt")
    ink.write_table(through_rgb(spread(CMYK, patches=45).coverages), "converted.txt")
    photo("photo.png")
    user(f"render model.json photo.png --width 20 {SCREEN} -o picture")
    Path("job.yaml").write_text("inks: K\nprinter: folder:hot\ninstrument: {name: mf45ir, port: none}\noutput: out\n")
    first = Path(stored, "session/journal.jsonl").read_text().splitlines()[0]
    for name, text in {
        "torn/chart.json": "{",
        "empty/journal.jsonl": "",
        "begun/journal.jsonl": first + "\n",
        "other/journal.jsonl": json.dumps(json.loads(first) | {"format": "other"}) + "\n",
    }.items():
        Path(name).parent.mkdir()
        Path(name).write_text(text)

    for line, *starts in MENTIONS:
        done = user.station(*shlex.split(line))
        for start in starts:
            user.follow_mention(done.out + done.err, start)
    user.follow(user("--help"), "help", COMMAND="fit")
    said = user(f"chart control --inks CMY --through model.icc {SCREEN} --list-only -o 'my chart'")
    user(f"measure 'my chart' {READ} -o 'my session'")
    assert "Failed" in user.follow(said, "verify", status=1, SESSION="my session")  # the profile is of another printer
    assert {site for site in sites() if is_printed(site) and site.is_mention} - user.followed == set()


# A command line, and the commands that its messages mention.
MENTIONS = [
    ("mesure", "measure"),
    ("fit", "fit --help"),
    ("media", "calibrate"),
    ("recheck none", "media", "calibrate"),
    ("chart classical --inks A,B,C,D,E,F,G,H,I,J,L,N --levels 10,20,30,40,50,60,70,80,90 -o c", "chart spread"),
    ("chart control --curves mixes.txt -o c", "curves"),
    ("chart sparse --inks CMY --ramps greys.txt -o c", "chart linearize"),
    ("chart spread --model model.json --patches 4 --list-only -o more", "fit"),
    (f"measure picture {READ} -o s", "chart"),
    (f"measure torn {READ} -o s", "chart"),
    (f"measure empty {READ} -o s", "chart"),
    ("fit empty -o m.json", "measure"),
    ("fit begun -o m.json", "measure"),
    ("fit other -o m.json", "measure"),
    ("fit paper.txt -o m.json", "chart spread"),
    ("fit ramps.txt -o m.json", "chart spread"),
    ("fit unread.txt -o m.json", "measure"),
    ("fit flagged.txt -o m.json", "report"),
    ("fit list.txt -o m.json", "convert"),
    ("fit colours.txt -o m.json", "convert"),
    ("fit converted.txt -o m.json", "chart spread --inks RGB"),
    ("fit greys.txt --model ynsn -o m.json", "chart classical"),
    ("fit 'no scatter.txt' --model ynsn -o m.json", "compare"),
    ("fit mixes.txt --model profile -o m.json", "profile"),
    ("fit mixes.txt --model two-by-two --stand-alone -o m.json", "chart two-by-two --full"),
    ("fit swapped.txt --update model.json -o m.json", "chart spread"),
    ("fit patterns.txt --update model.json -o m.json", "chart update"),
    ("check model.json patterns.txt", "chart verify"),
    ("check mixes.txt model.json", "fit"),
    ("limits mixes.txt", "chart limits"),
    ("curves greys.txt -o curves.csv", "chart control"),
    ("profile model.json --ink-limit 1 -o p.icc", "separate"),
    ("verify patterns.txt --aim model.json", "chart control"),
    ("verify paper.txt --aim model.json", "chart control"),
    ("verify open.txt --aim model.json", "measure"),
    ("verify unread.txt --aim model.json", "measure"),
    ("verify mixes.txt --aim g7", "curves"),
    ("run job.yaml", "measure"),
]


PAGES = [ROOT / "README.md", *(page for page in sorted(ROOT.glob("docs/**/*.md")) if page.parent.name != "reference")]
SERVERS = "open", "simulate"


def commands_on(page):
    """The words of each, in order, and whether it is a line of a block rather than a part of a sentence."""
    found = re.findall(r"(?m)^(?:\$ )?station (.*)|`station\s([^`]*)`", page.read_text(encoding="utf-8"))
    return [(shlex.split(line or inline, comments=True), bool(line)) for line, inline in found]


def is_only_parsed(words, in_block):
    """A block's placeholders are the names of the prepared files."""
    has_placeholder = any(PLACEHOLDER.fullmatch(word) and word not in ("CMY", "CMYK", "RGB") for word in words)
    return needs_hardware(words) or (has_placeholder and not in_block)


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    """The media and the files that the pages name."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STATION_HOME", str(media := tmp_path_factory.mktemp("media")))
        patch.chdir(folder := tmp_path_factory.mktemp("files"))
        matte = ink.calibrate("matte", printer="sim", inks="CMYK", instrument="eye-one")
        ink.calibrate("MEDIUM", printer="sim", instrument="eye-one", from_=matte.model_file)
        shutil.copy(matte.profile_file, "SOURCE.icc")
        shutil.copy(matte.file("measurements.txt"), "REFERENCE.txt")
        photo("PHOTO.jpg")
        table = readings("FILE.txt", CMY, control(CMY).coverages, condition="M1")
        ink.write_table(Table(table.ids, CMY, table.coverages), "PATCHES.txt")
        ink.write_table(Table(table.ids, stated_lab=table.lab), "READINGS.txt")
        for name in ("FILE", "PATCHES", "READINGS"):
            Path(f"{name}.txt").rename(name)
        job = re.search(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/jobs.md").read_text(encoding="utf-8"))[1]
        Path("JOB.yaml").write_text(re.sub(r"(printer|port): [^\s,}]+", r"\1: sim", job))
    return folder, media


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands_on(page)], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_the_commands_of_a_page_run_in_order(page, user, prepared, home):
    for source, folder in zip(prepared, (".", home), strict=True):
        shutil.copytree(source, folder, dirs_exist_ok=True)
    for words, in_block in commands_on(page):
        if not (is_only_parsed(words, in_block) or words[0] in SERVERS or words == ["demo"]):
            (user if in_block else user.mention)(words)


@follows("station/demo.py")
def test_the_demo_names_a_chart_to_go_on_with(user):
    user.follow(user("demo"), "chart spread")


@pytest.mark.parametrize(
    "line", sorted({shlex.join(words) for page in PAGES for words, _ in commands_on(page) if words[0] in SERVERS})
)
def test_a_server_in_the_manual_starts_and_says_where(line, tmp_path, monkeypatch):
    monkeypatch.setenv("BROWSER", "true")
    command = [sys.executable, "-m", "station", *shlex.split(line)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as server:
        try:
            assert server.stdout.readline().startswith(("http://127.0.0.1:", "socket://", "/dev/"))
        finally:
            server.terminate()
