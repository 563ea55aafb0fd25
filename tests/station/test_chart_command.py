import json
from pathlib import Path

import pytest

from charts.chart import load_chart
from inkmodel.errors import InputError
from tests.inkmodel.test_curves_by_ink import AWKWARD

QUICK = ("--page", "150x120", "--dpi", "200", "--lpi", "50")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_same_seed_gives_the_same_files_and_another_seed_other_places(station):
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        station("chart", "classical", "--seed", seed, *QUICK, "-o", folder).ok()
    assert contents("a") == contents("b")
    assert load_chart("a").patches.ids != load_chart("c").patches.ids


def test_another_chart_is_never_overwritten(station):
    station("chart", "classical", "--list-only", "-o", "c").ok()
    before = contents("c")
    station("chart", "classical", "--list-only", "-o", "c").ok()
    station("chart", "spread", "--list-only", "-o", "c").fails(2, "another chart")
    assert contents("c") == before
    assert set(before) == {"patches.csv", "chart.json"}


def test_sparse_says_what_it_saved(station):
    done = station("chart", "sparse", "--inks", "1,2,3,4,5,6,7,8", "--ink-limit", 200, "--list-only", "-o", "c").ok()
    assert "62893 patches and 222 pages saved" in done.out


def test_any_ink_name_stays_inside_the_folder(station):
    station("chart", "spread", "--inks", '../up,All,a/b,a?b,=1+1,Grün "x"', "--patches", 9, *QUICK, "-o", "c").ok()
    assert [path.name for path in Path().iterdir()] == ["c"]
    assert len(list(Path("c").glob("page1_*.tif"))) == 6
    assert load_chart("c").manifest.inks.names[-2:] == ("=1+1", 'Grün "x"')


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sparse --inks 1,2,3,4,5,6,7,8", "65536 patches"),
        ("two-by-two --full --inks 1,2,3,4,5,6", "too many"),
        ("two-by-two --screen none", "continuous tone"),
        ("classical --steps 3", "--steps"),
        ("classical --levels 0,50", "--levels"),
        ("classical --levels nan", "nan"),
        ("tiles", "--image"),
        ("from-file --values nothing.csv", "nothing.csv"),
        ("spread --inks C,C", "twice"),
        ("spread --lpi 400", "--lpi"),
        ("spread --angles 15,45", "--angles"),
        ("spread --page B9", "page"),
        ("spread --dpi 0", "resolution"),
        ("spread --formats jpeg", "jpeg"),
        ("verify --set 625 --inks C,M,Y", "625"),
    ],
)
def test_a_bad_request_gives_one_line_and_no_folder(station, arguments, words):
    station("chart", *arguments.split(), "-o", "c").fails(2, words)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("change", [{"version": 3}, {"pages": "many"}, {"dpi": {"x": 0, "y": 0}}, {"marks": []}])
def test_a_damaged_manifest_is_a_clear_error(station, change):
    station("chart", "classical", "--list-only", "-o", "c").ok()
    path = Path("c/chart.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=r"chart\.json"):
        load_chart("c")


def test_numbered_curves_say_which_ink_gets_which(station):
    values, curves = AWKWARD / "green_orange_patches.csv", AWKWARD / "numbered_curves.csv"
    said = station("chart", "from-file", "--values", values, "--curves", curves, "--list-only", "-o", "chart").ok()
    assert "2CLR_1 is Green" in said.err


def test_a_control_chart_takes_its_models_inks_and_screen(station):
    station("chart", "spread", "--inks", "C,M", "--patches", 16, "--dpi", 300, "--lpi", 50, "-o", "first").ok()
    station("measure", "first", "-i", "spectrolino", "--port", "sim", "-o", "session", "--yes", "--no-checks").ok()
    station("fit", "session", "-o", "model.json").ok()
    station("chart", "control", "--model", "model.json", "--list-only", "-o", "control").ok()
    manifest = load_chart("control").manifest
    assert (manifest.inks.names, manifest.lpi, manifest.dpi.x) == (("C", "M"), 50, 300)
