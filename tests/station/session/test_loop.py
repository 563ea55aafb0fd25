import numpy as np
import pytest

from charts.geometry import Resolution
from charts.kinds.spread import spread
from charts.layout import PageSetup, lay_out
from drivers.errors import DeviceError
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import VISIBLE, Spectrum
from inkmodel.errors import InputError
from inkmodel.files import read_table
from inkmodel.inks import CMYK
from simulators.printer import VirtualPrinter
from station.session.checks.impossible_spectrum import impossible
from station.session.checks.thresholds import Thresholds
from station.session.operator import Command, Jump, Stopped
from station.session.record import KEPT, SUSPECT, read_session


def patch_readings(record):
    return [reading for reading in record.readings.values() if reading.purpose == "patch"]


def stop_at(count):
    def script(prompt, number):
        if number == count:
            raise Stopped

    return script


def far_from(chart, row):
    return int(np.linalg.norm(chart.amounts[1:] - chart.amounts[row], axis=1).argmax()) + 1


@pytest.mark.parametrize("instrument", ["spectrolino", "eye-one", "mf45ir", "drop", "spectroscan"])
def test_every_instrument_reads_the_sheet_as_it_is(run, chart, instrument, tmp_path):
    record, sheet = run(instrument=instrument), VirtualPrinter().print(chart)
    table = read_table(tmp_path / "session/measurements.txt")
    assert (table.ids, table.columns["role"]) == (chart.patches.ids, chart.patches.columns["role"])
    assert (table.ink_limit, table.simulated, record.rotations) == (3, True, 4 if instrument == "mf45ir" else 1)
    assert table.spectra[:, :36] == pytest.approx(
        np.array([sheet.look(*at, 4)[:36] for at in chart.centres]), abs=0.025
    )
    assert not any(table.columns["flag"])


def test_without_checks_each_rotation_is_read_once_in_order_and_averaged(run, world):
    spectra = np.random.default_rng(0).uniform(0.1, 0.9, (33, 4, 36))
    world.bench.samples = [Spectrum(VISIBLE, row) for row in spectra.reshape(-1, 36)]
    table = run(rotations=4, checks=False).measurements()
    assert world.bench.served == 33 * 4
    assert table.spectra == pytest.approx(spectra.mean(axis=1), abs=1e-6)
    assert min(map(float, table.columns["spread_de94"])) > 1


def test_a_pass_for_each_turn_turns_the_sheet_three_times(run):
    record = run(rotations=4, by_pass=True)
    assert run.operator.sheets == [(1, 0), (1, 90), (1, 180), (1, 270)]
    assert [reading.turn for reading in patch_readings(record)] == sorted([0, 1, 2, 3] * 33)


@pytest.mark.parametrize("by_pass", [False, True])
def test_one_odd_turn_is_asked_for_again_and_not_averaged(run, chart, world, by_pass):
    spoiled = []

    def graze_the_gap(prompt, number):
        if (prompt.row, prompt.turn) == (row, 2) and not spoiled:
            spoiled.append(number)
            world.bench.position = tuple(chart.centres[row] + (3.8, 0))

    row = int(chart.amounts[:, 3].argmax())
    record = run(graze_the_gap, rotations=4, by_pass=by_pass, thresholds=Thresholds(wrong_patch=100))
    (odd,) = [reading for reading in patch_readings(record) if reading.verdict == SUSPECT]
    assert (odd.row, odd.turn) == (row, 2)
    assert "from the other 3 (limit" in odd.reasons[0]
    assert len(record.turns(row)) == 4
    assert odd not in record.turns(row)


@pytest.mark.parametrize("slip", ["neighbour", "again", "bare paper"])
def test_a_slip_is_named_and_read_again(run, chart, world, slip):
    source = {"neighbour": -9, "again": -1}.get(slip, 0)
    row = max(range(20, 33), key=lambda row: abs(chart.amounts[row] - chart.amounts[row + source] * bool(source)).sum())

    def stray(prompt, number):
        if (prompt.row, prompt.attempt, prompt.purpose) == (row, 0, "patch"):
            world.bench.position = tuple(chart.centres[row + source]) if source else (5, 50)

    record = run(stray)
    (suspect,) = [reading for reading in patch_readings(record) if reading.verdict != KEPT]
    assert slip in suspect.reasons[0].split("Likeliest")[1]
    assert record.turns(row)[0].number == suspect.number + 1


def test_the_wrong_page_is_named(run, world):
    setup = PageSetup(page_mm=(150, 110), dpi=Resolution(200, 200), lpi=50)
    chart = lay_out(spread(CMYK, 3, 40), setup)
    world.sheet_for = lambda page: VirtualPrinter().print(chart, 1)
    record = run(chart=chart)
    flags = [flag for row in chart.rows_on(2) for flag in record.flags(row)]
    assert sum("this is page 1" in flag for flag in flags) >= 5


def test_a_lasting_suspect_is_retried_twice_and_kept_with_a_flag(run, chart, world, tmp_path):
    def always_stray(prompt, number):
        if prompt.row == 25:
            world.bench.position = tuple(chart.centres[far_from(chart, 25)])

    record = run(always_stray)
    assert [one.verdict for one in patch_readings(record) if one.row == 25] == ["suspect", "suspect", "flagged"]
    assert "limit" in read_table(tmp_path / "session/measurements.txt").columns["flag"][25]
    assert not run(redo=("flagged",)).flags(25)


def test_a_grey_card_does_not_pass_for_the_white_tile(run, world):
    def find_the_tile(prompt, number):
        if prompt.findings:
            world.bench.offered_white = 0.9

    world.bench.offered_white = 0.6
    record = run(find_the_tile)
    assert "wrong surface" in record.readings[1].reasons[0]
    assert record.measurements().lab[:, 0].max() < 96


def test_every_reading_on_a_doubtful_calibration_is_flagged(run, world):
    world.bench.offered_white = 0.6
    assert all(run().measurements().columns["flag"])


def test_drift_is_seen_on_the_anchor_and_its_readings_are_taken_again(run, chart, world):
    class Dimming:
        """A sheet seen by an instrument that loses 6 % until it is calibrated again."""

        def __init__(self, sheet):
            self.sheet, self.size_mm, self.gain = sheet, sheet.size_mm, 1.0

        def look(self, *where):
            return self.gain * self.sheet.look(*where)

    def drift(prompt, number):
        sheet.gain = 0.94 if number >= 20 and "Take them again" not in run.operator.output.getvalue() else 1.0

    sheet = Dimming(VirtualPrinter().print(chart))
    world.sheet_for = lambda page: sheet
    record = run(drift)
    assert "drifted" in run.operator.output.getvalue()
    assert len(patch_readings(record)) == 33 + 32  # all but the paper, which was read on calibrating
    assert not any(record.measurements().columns["flag"])


@pytest.mark.parametrize("limit", [{"recalibrate_after": 12}, {"recalibrate_minutes": 0.8}])
def test_calibration_comes_round_by_count_and_by_time(run, limit):
    assert sum(event["type"] == "calibration" for event in run(**limit).events) == 3


@pytest.mark.parametrize(("band", "value"), [(5, -0.04), (slice(None), 0), (slice(None), 3), (20, 0.9)])
def test_impossible_spectra_are_found(band, value):
    values = np.full(36, 0.1)
    assert not impossible(Spectrum(VISIBLE, values), Thresholds())
    values[band] = value
    assert "limit" in impossible(Spectrum(VISIBLE, values), Thresholds())[0].text


def test_back_skip_jump_and_retry_steer_and_old_readings_stay(run):
    answers = {4: Command.BACK, 6: Command.SKIP, 7: Jump(30), 9: Command.RETRY}
    record = run(lambda prompt, number: answers.get(number), checks=False)
    rows = [reading.row for reading in patch_readings(record)]
    assert rows == [0, 1, 2, 2, 30, 30, 31, 32, *range(4, 30), 3]
    assert record.turns(2)[0].number == 4


def test_a_stop_writes_what_was_read_and_the_same_call_resumes(run, tmp_path):
    run(stop_at(11))
    assert len(read_table(tmp_path / "session/measurements.txt")) == 10
    assert [reading.row for reading in patch_readings(run())] == list(range(33))
    run()
    assert run.operator.prompts == []


def test_resuming_refuses_what_would_mix(run, chart, world):
    run(stop_at(5))
    with pytest.raises(InputError, match="another chart"):
        run(chart=lay_out(spread(CMYK, patches=5)))
    with pytest.raises(InputError, match="`rotations=1`"):
        run(rotations=4)
    with pytest.raises(InputError, match="`other_instrument=True`"):
        run(instrument="eye-one")
    world.on_connect = lambda connection: connection.simulation.faults.inject("filter")
    with pytest.raises(InputError, match="filter"):
        run()


def test_another_instrument_is_recorded_for_each_patch(run):
    run(stop_at(5))
    column = run(instrument="eye-one", other_instrument=True).measurements().columns["instrument"]
    assert "Spectrolino" in column[3]
    assert "i1" in column[4]


def test_an_unplugged_instrument_costs_no_reading(run, world, tmp_path):
    world.on_connect = lambda connection: connection.simulation.faults.inject("unplug", after_readings=12, lasting=True)
    with pytest.raises(DeviceError, match="11 of 33 patches are saved"):  # it goes during the twelfth
        run()
    assert len(read_table(tmp_path / "session/measurements.txt")) == 11
    world.on_connect = lambda connection: connection.simulation.faults.inject("unplug", after_readings=5, seconds=3)
    record = run()
    assert [reading.row for reading in patch_readings(record)] == list(range(33))
    assert de94(record.measurements().lab, read_session(tmp_path / "session").measurements().lab).max() == 0
