"""A write that fails, however it fails, leaves nothing behind."""

import os
import subprocess
import sys

import pytest

from charts.kinds import make_patch_set
from charts.layout import PageSetup, lay_out
from charts.output import write_chart
from inkmodel.errors import InputError
from inkmodel.inks import CMYK
from inkmodel.storage import atomic_path, write_text
from tests.filters import filters

BEGUN = """
import os, sys, threading, time
from inkmodel.storage import atomic_path

def write(begun):
    with atomic_path(sys.argv[1]) as temporary:
        temporary.mkdir()
        (temporary / "page").write_text("half")
        begun.set()
        time.sleep(30)

threading.Thread(target=write, args=[begun := threading.Event()], daemon=True).start()
begun.wait()
"""


@pytest.fixture(scope="module")
def chart():
    return lay_out(make_patch_set("control", {"inks": CMYK}, {"model": filters("C,M,Y,K")}), PageSetup())


def test_an_error_names_the_output_and_never_its_temporary_file(tmp_path):
    refused = pytest.raises(InputError, match=r"out.page: cannot be written \(No space")
    with refused, atomic_path(tmp_path / "out") as folder, atomic_path(folder / "page"):
        raise OSError(28, "No space left on device")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No"), InputError)]
)
def test_a_chart_that_is_cut_short_leaves_nothing(tmp_path, chart, exists, fault, raised):
    def fail(done):
        raise fault

    if exists:
        (tmp_path / "chart").mkdir()
    with pytest.raises(raised):
        write_chart(chart, tmp_path / "chart", progress=fail)
    assert [path.name for path in tmp_path.rglob("*")] == (["chart"] if exists else [])


def test_a_thread_that_is_writing_when_the_program_ends_leaves_nothing(tmp_path):
    subprocess.run([sys.executable, "-c", BEGUN, tmp_path / "out"], check=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="elsewhere a leftover is known only by its age")
def test_what_a_killed_process_left_is_cleared_by_the_next_write(tmp_path, chart):
    subprocess.run([sys.executable, "-c", BEGUN + "os._exit(0)", tmp_path / "out"], check=True)
    (left,) = tmp_path.iterdir()
    write_chart(chart, tmp_path, formats=())
    assert not left.exists()


def test_only_our_own_old_leftovers_are_cleared(tmp_path):
    old, recent, others = (tmp_path / name for name in (".0123456789ab.part", ".ba9876543210.part", ".film.part"))
    for path in (old, recent, others):
        path.touch()
    for path in (old, others):
        os.utime(path, (0, 0))
    with atomic_path(tmp_path / "first") as busy:
        busy.touch()
        write_text(tmp_path / "second", "text")
    assert {path.name for path in tmp_path.iterdir()} == {recent.name, others.name, "first", "second"}
