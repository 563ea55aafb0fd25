import itertools

import numpy as np
import pytest

from benchmarks.table import placement, table_chart
from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import VISIBLE, Spectrum
from inkmodel.errors import InputError
from inkmodel.inks import CMY, CMYK
from simulators.bench import Bench, Pose
from simulators.printer import VirtualPrinter
from station.session.record import read_session
from station.session.xy_table import saved_positions
from station.session.xy_table.sheet_finder import Frame, SheetFinder, WrongSheet

AXES = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


@pytest.fixture(scope="module")
def a4():
    chart = table_chart(CMYK, 70)
    return chart, VirtualPrinter().print(chart)


@pytest.fixture
def on_table(run, a4, world):
    """Runs on the A4 sheet. `on_table.device` is the simulated table."""

    def measure(*arguments, faults=lambda faults: None, **settings):
        def connected(connection):
            measure.device = connection.simulation.device
            faults(connection.simulation.faults)

        world.on_connect = connected
        return run(*arguments, instrument="spectroscan", **{"chart": a4[0]} | settings)

    world.sheet_for = lambda page: a4[1]
    return measure


@pytest.mark.parametrize("batch", range(4))
def test_every_reading_falls_inside_its_patch_wherever_the_sheet_lies(batch):
    chart = table_chart(CMY if batch == 3 else CMYK, 6, scattered=True)
    sheet, rng = VirtualPrinter(batch).print(chart), np.random.default_rng(batch)
    extremes = list(itertools.product((-1, 1), repeat=3))[2 * batch : 2 * batch + 2]
    for x, y, turn in [*extremes, *rng.uniform(-1, 1, (25, 3))]:
        searched, clearance = placement(chart, sheet, Pose((5 * x, 5 * y), 2 * turn), rotations=4)
        assert searched <= 120
        assert clearance > 0


@pytest.mark.parametrize("axes", AXES[:3])
def test_the_marks_tell_that_an_axis_is_mirrored(axes, chart):
    a4 = table_chart(CMYK, 6, scattered=True)
    sheet = VirtualPrinter().print(a4)
    for shift, degrees in [((5, 5), 2), ((-5, -5), 2), ((5, -5), -2), ((-4, 4), -1.8)]:
        searched, clearance = placement(a4, sheet, Pose(shift, degrees, axes=axes))
        assert searched <= 120
        assert clearance > 0
    assert placement(chart, VirtualPrinter().print(chart), Pose((2, -3), 1, axes=axes))[1] > 2


@pytest.mark.parametrize("axes", AXES)
def test_after_sighting_any_axes_work_and_the_next_sheet_may_not_be_upside_down(on_table, world, chart, axes):
    sheet = VirtualPrinter().print(chart)
    world.pose, world.sheet_for = Pose((40, -30), 20, axes=axes), lambda page: sheet
    record = on_table(chart=chart, sight=True)
    assert record.complete == 33 and not any(record.measurements().columns["flag"])

    bench = Bench(sheet, pose=world.pose)
    corners = np.array([(mark.x, mark.y) for mark in chart.manifest.marks[1:]])
    true = np.array([bench.pose.on_table(*corner, bench.sheet.size_mm) for corner in corners])
    finder = SheetFinder(chart.manifest, lambda at: Spectrum(VISIBLE, bench.look_on_table(VISIBLE, 4, *at)), 4)
    np.testing.assert_allclose(finder.find(Frame.through(corners, true + 2))(corners), true, atol=0.3)
    bench.pose = Pose((40, -30), 200, axes=axes)
    with pytest.raises(WrongSheet, match="upside down"):
        finder.find(Frame.through(corners, true))


@pytest.mark.parametrize(
    ("pose", "words"),
    [
        (Pose((1, 2), 180.5), "upside down"),
        (Pose((-4, 4), 178.2), "upside down"),
        (Pose((2, -3), 1, axes=(-1, -1)), "upside down.*`sight=True`"),
        (Pose((0, 0), 0, 0.96), "scaled to 96"),
        (Pose((3, -3), 1, 0.96), "scaled"),
        (Pose((0, 0), 90), "no sheet"),
        (Pose((30, -12), 0), "no sheet"),
    ],
)
def test_a_badly_laid_sheet_is_refused_before_any_patch(on_table, world, pose, words, tmp_path):
    world.pose = pose
    with pytest.raises(WrongSheet, match=words):
        on_table()
    assert not read_session(tmp_path / "session").by_row
    assert (on_table.device.paper_held, on_table.device.head_down, on_table.device.position) == (False, False, (0, 0))


def test_a_missing_sheet_another_chart_and_another_page_are_told_apart(on_table, world, a4):
    two_pages = table_chart(CMYK, 700)
    for sheet, words in (
        (None, "no sheet"),
        (a4[1], "another chart"),
        (VirtualPrinter().print(two_pages, 2), "is page 2"),
    ):
        world.sheet_for = lambda page, sheet=sheet: sheet
        with pytest.raises(WrongSheet, match=words):
            on_table(chart=two_pages)


def test_a_page_beyond_the_travel_is_refused(on_table):
    with pytest.raises(InputError, match="travel"):
        on_table(chart=lay_out(spread(CMYK), PageSetup(page_mm=(210, 297), dpi=Resolution(200, 200), lpi=50)))


def test_three_sighted_points_find_a_sheet_laid_anywhere(on_table, world):
    world.pose = Pose((2, -9), 177)
    record = on_table(sight=True)
    assert record.complete == 73
    assert not any(record.measurements().columns["flag"])


def test_a_taught_position_is_kept_for_each_table(tmp_path, mocker):
    mocker.patch("click.get_app_dir", return_value=str(tmp_path))
    saved_positions.save_position("one", Frame(np.array([[1.0, 0, 20], [0, -1, 225]])))
    saved_positions.save_position("two", Frame.nominal())
    assert saved_positions.load_position("one")((0, 0)).tolist() == [20, 225]
    assert saved_positions.load_position("three") is None


def test_a_feeder_is_called_only_when_the_sheet_is_not_there(on_table, world, a4):
    fed = []

    def feeder(page):
        fed.append(page)
        world.bench.sheet = a4[1]

    world.sheet_for = lambda page: world.bench.sheet if fed else None
    on_table(feeder=feeder)
    assert on_table(feeder=feeder, redo=("B1",)).complete == 73
    assert fed == [1]


def test_it_waits_for_the_sheet_up_to_a_limit(on_table, world, a4, mocker):
    world.sheet_for, start = lambda page: None, world.clock.now()
    with pytest.raises(WrongSheet):
        on_table(wait_for_sheet=100)
    assert world.clock.now() - start == pytest.approx(100)
    mocker.patch.object(world.clock, "sleep", lambda seconds: setattr(world.bench, "sheet", a4[1]))
    assert on_table(wait_for_sheet=100).complete == 73


def test_white_is_calibrated_at_least_every_50_readings(on_table, tmp_path):
    on_table(rotations=4)
    runs = (tmp_path / "session/journal.jsonl").read_text().split('"type":"calibration"')
    assert 30 < max(run.count('"type":"reading"') for run in runs) <= 50


def test_a_mark_in_a_patch_is_read_around(on_table, world, a4):
    chart, sheet = a4
    row = 30 + int(chart.amounts[30:].sum(axis=1).argmax())

    class Scratched:
        size_mm = sheet.size_mm

        def look(self, x, y, aperture):
            return sheet.look(x, y, aperture) + 0.2 * (np.hypot(*(chart.centres[row] - (x, y))) < 0.5)

    world.sheet_for = lambda page: Scratched()
    record = on_table()
    assert [one.verdict for one in record.readings.values() if one.row == row] == ["suspect", "kept"]


def test_it_goes_on_past_a_patch_that_cannot_be_read(on_table):
    def fail_there(prompt, number):
        if prompt.row == 9:
            on_table.device.faults.inject("misread")

    assert set(range(73)) - set(on_table(fail_there).by_row) == {9}


def test_faults_all_through_a_run_leave_the_readings_as_they_were(on_table, world, tmp_path):
    def inject(faults):
        for number, name in enumerate(["garbage", "cut", "busy", "misread", "lapse", "unplug", "late", "silence"] * 2):
            faults.inject(name, after_readings=7 + 17 * number, seconds=3 * (name == "unplug"))

    clean = on_table().measurements()
    (tmp_path / "session").rename(tmp_path / "clean")
    world.seed = 1
    noise = de94(clean.lab, on_table().measurements().lab)
    (tmp_path / "session").rename(tmp_path / "clean again")
    world.seed = 2
    troubled = on_table(faults=inject, options={"timeout": 0.5}, rotations=1).measurements()
    assert len(set(on_table.device.faults.struck)) == 8
    assert troubled.ids == clean.ids
    assert de94(clean.lab, troubled.lab).mean() < 1.5 * noise.mean()
    assert de94(clean.lab, troubled.lab).max() < 2 * noise.max()
