"""The manual's own commands and code, run as they are written."""

import re
import shlex
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

pytestmark = pytest.mark.usefixtures("coarse_products", "coarse_pages")

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ["inkmodel", "charts", "drivers", "simulators", "station", "inkstation"]
README = ROOT / "README.md"
PAGES = [README, *sorted(ROOT.glob("docs/**/*.md"))]
QUESTIONS = {  # the section that answers each, and words of the answer
    "How do I make a profile for my printer?": ("first-calibration.md#a-first-calibration", "station calibrate"),
    "Does it work with my instrument?": ("instruments.md#instruments", "colormunki"),
    "Has my printer drifted?": ("media.md#has-anything-moved", "recheck"),
    "Must I start again for a new paper?": ("media.md#a-new-paper", "--like"),
    "How much ink can my paper take?": ("charts.md#finding-the-ink-limit", "--ink-limit auto"),
    "How do I print a chart from Windows?": ("printing.md#windows", "windows:PRINTER"),
    "Can I stop measuring, and go on tomorrow?": ("measuring.md#stopping-and-resuming", "same command resumes"),
    "How do I use the profile in Photoshop?": ("profiles.md#installing-it", "Photoshop"),
    "Which inks give my brand's colour?": ("spot-colours.md#spot-colours", "station separate"),
    "Is it more accurate than ArgyllCMS?": ("evidence/accuracy.md#beside-argyllcms", "less error"),
}


def read(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(ROOT / "docs" / page), re.DOTALL)


def links(page):
    found = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def sections(page):
    """Each heading's text, by its anchor."""
    parts = re.split(r"^#+ (.*)", read(page), flags=re.MULTILINE)
    anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in parts[1::2]]
    return dict(zip(anchors, parts[2::2], strict=True))


@pytest.fixture(scope="module")
def within_two_links():
    near = {target for target, _ in links(README) if target.suffix == ".md"}
    return near | {target for page in near for target, _ in links(page)}


def test_the_first_calibration_runs(station, home):
    lines = "".join(blocks("first-calibration.md", "sh")).splitlines()
    assert [line.split()[1] for line in lines[:2]] == ["calibrate", "recheck"]
    assert "\n".join(lines[:2]) in read(README)
    for line in lines[:2]:  # for real hardware, in whose place goes the simulated bench
        station(*shlex.split(re.sub(r"cups:\S+", "sim", line))[1:], "--yes").ok()
    for line in lines[2:]:
        station(*shlex.split(line)[1:]).ok()
    assert [path.read_bytes()[36:40] for path in home.rglob("profile.icc")] == [b"acsp"] * 2


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md", "python")[0], {})
    assert "20 patches (simulated)" in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in sections(target)


@pytest.mark.parametrize("question", QUESTIONS)
def test_an_ordinary_question_is_answered_within_two_links_of_the_readme(question, within_two_links):
    place, words = QUESTIONS[question]
    name, anchor = place.split("#")
    assert ROOT / "docs" / name in within_two_links
    assert words in sections(ROOT / "docs" / name)[anchor]


def test_every_page_is_within_two_links_of_the_readme(within_two_links):
    assert set(PAGES[1:]) - within_two_links == set()


def test_the_evidence_names_every_benchmark():
    evidence = "".join(map(read, ROOT.glob("docs/evidence/*.md")))
    assert [path.stem for path in ROOT.glob("benchmarks/[a-z]*.py") if f"`{path.stem}`" not in evidence] == []


SOURCES = [path for package in [*PACKAGES, "benchmarks"] for path in sorted((ROOT / package).rglob("*.py"))]


def test_every_file_that_the_code_or_the_manual_names_exists():
    folders = "|".join([*PACKAGES, "docs", "tests", "benchmarks", "examples", "scripts"])
    dead = [
        f"{source.relative_to(ROOT)}: {name}"
        for source in PAGES + SOURCES
        for name in re.findall(rf"(?<![\w/.-])(?:{folders})/[\w/.-]*\.(?:md|py|sh|yaml)\b", read(source))
        if not (ROOT / name).exists() and "NAME" not in name
    ]
    assert dead == []


def test_every_python_name_in_the_manual_is_todays():
    moves = [import_module(f"{package}._moved").MOVES for package in PACKAGES if package != "inkstation"]
    old = {name.replace(":", ".") for one in moves for name in (*one.modules, *one.names)}
    for page in PAGES:
        for name in re.findall(rf"(?:`|from )((?:{'|'.join(PACKAGES)})(?:\.\w+)+)", read(page)):
            assert not any(f"{name}.".startswith(f"{moved}.") for moved in old), f"{page.name}: {name}"
            resolve_name(name)


def test_every_message_that_the_troubleshooting_page_quotes_is_in_the_code():
    code = "".join(read(path) for path in SOURCES if "benchmarks" not in path.parts)
    code = re.sub(r'"\s+f?"', "", code)  # a message may run over several lines
    symptoms = re.findall(r"^(.*?) \| ", read(ROOT / "docs/troubleshooting.md"), re.MULTILINE)
    quoted = [part.strip() for one in re.findall('"(.*?)"', "".join(symptoms)) for part in one.split("…")]
    assert len(quoted) > 40 and [part for part in quoted if part not in code] == []
