"""Below the fronts, a message names an option through `inkmodel.spelling`, so that each front can spell it."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = ["inkmodel", "charts", "drivers", "simulators", "station/session", "station/printing"]
FOLDERS += ["station/operations", "station/bench", "station/jobs", "station/report"]
# A long flag, the start of one that is put together, or one of our short ones before its value.
FLAG = re.compile(r"(?<![\w-])(--[a-z][a-z-]*|--$|-[io] )")
ALLOWED = {
    "station/report/figures.py": {"--"},  # matplotlib's dashed line
    "station/report/verification_figures.py": {"--"},
    "inkmodel/models/plot.py": {"--"},
    "inkmodel/spelling.py": {"--ink-limit"},  # its example
    "drivers/settings.py": {"--"},  # `Setting.flag`
    "drivers/printers/filters.py": {"--list-filters"},  # cupsfilter's
    "drivers/printers/cups.py": {"--"},  # lp's
}


def flags_in(source):
    texts = [node.value for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
    return {flag for text in texts if isinstance(text, str) for flag in FLAG.findall(text)}


def test_flags_are_found_in_plain_and_formatted_strings():
    assert flags_in('"Add --ink-limit."; f"needs --{key}"; "use -i drop"; "a 2-by-2"') == {"--ink-limit", "--", "-i "}


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_string_spells_a_flag(folder):
    paths = {path.relative_to(ROOT).as_posix(): path for path in (ROOT / folder).rglob("*.py")}
    found = {
        name: flags
        for name, path in paths.items()
        if (flags := flags_in(path.read_text(encoding="utf-8")) - ALLOWED.get(name, set()))
    }
    assert paths and found == {}
