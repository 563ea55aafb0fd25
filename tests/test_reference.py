"""The generated reference: it is fresh, whole, and the same on every machine."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from station.commands import COMMANDS, MEDIA_COMMANDS

ROOT = Path(__file__).parents[1]
STALE = "docs/reference/ is out of date. Run `make reference`."
ELSEWHERE = """
import runpy, sys
from importlib.metadata import EntryPoint
import drivers.registry, station.printing.routes

station.printing.routes.queue_form = lambda: "windows:PRINTER"
drivers.registry._entry_points = lambda: [EntryPoint("plugged-in", "absent:KIND", drivers.registry.ENTRY_POINTS)]
sys.stdout.buffer.write("".join(runpy.run_path("scripts/reference.py")["pages"]().values()).encode())
"""


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(ROOT / "scripts/reference.py"))["pages"]()


def test_the_committed_pages_are_what_the_code_gives(pages):
    assert {name: (ROOT / "docs/reference" / name).read_text(encoding="utf-8") for name in pages} == pages, STALE


def test_windows_and_plug_ins_change_nothing(pages):
    made = subprocess.run([sys.executable, "-c", ELSEWHERE], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    assert made.stdout.decode() == "".join(pages.values())


@pytest.mark.parametrize("name", [*COMMANDS, *(f"media {verb}" for verb in MEDIA_COMMANDS if verb)])
def test_a_commands_section_leads_to_the_flags_of_its_help_and_no_others(name, pages, station):
    sections = dict(re.findall(r"^### (.*?)\n(.*?)(?=^#|\Z)", pages["commands.md"], re.MULTILINE | re.DOTALL))
    sections = {heading.lower(): text for heading, text in sections.items()}

    def flags(text):
        return set(re.findall(r"--[\w-]+", " ".join(re.findall(r"^\| `(.*?)`", text, re.MULTILINE))))

    listed = flags(own := sections[f"station {name}"])
    for heading, some in re.findall(r"\[([\w ]+)\]\(#[\w-]+\)(?: \(only (.*?)\))?", own):
        listed |= set(re.findall(r"--[\w-]+", some)) or flags(sections[heading])
    spellings = re.findall(r"^  (-\S+(?: -\S+)*)", station(*name.split(), "--help").ok().out, re.MULTILINE)
    assert listed == set(re.findall(r"--[\w-]+", " ".join(spellings))) - {"--help"}
