"""What every registered instrument must do, against its own simulator."""

import time

import numpy as np
import pytest

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instrument import XYTable
from drivers.registry import INSTRUMENTS
from drivers.replay import replay
from inkmodel.colour.spectra import WITH_INFRARED, Spectrum
from simulators.bench import WHITE_TILE
from station.connection import simulate

TIMEOUT = 0.15
ALL = list(INSTRUMENTS)
HOST_TRIGGERED = [name for name in ALL if INSTRUMENTS[name].host_triggered]
WITH_KEY = [name for name in HOST_TRIGGERED if INSTRUMENTS[name].has_key]
LINE_FAULTS = {"silence", "garbage", "cut", "late", "busy", "checksum", "digit"}
ERRORS = {"misread": Misread, "lamp": DeviceError, "lapse": NeedsCalibration, "filter": NeedsCalibration}
ERRORS["unplug"] = LinkLost
# Nobody can be asked to send these again: the person must save anew, and a spotread that is mute must be ended.
REPORTED = {("drop", "garbage"): Misread, ("drop", "cut"): Misread, ("eye-one", "late"): LinkLost}
BRIGHTEST = {"cr30": 1.05}  # it has no other sign of a wrong white than a reading above 110 %


def supported(name):
    with simulate(name) as simulation:
        return simulation.faults.supported


FAULTS = [(name, fault) for name in ALL for fault in supported(name)]


@pytest.fixture
def faulty(rig):
    """A short timeout only where the fault makes the driver wait for it."""

    def build(name, fault):
        settings = {"second_fetch": True} if fault == "digit" and "second_fetch" in INSTRUMENTS[name].settings else {}
        waits = fault in ("silence", "late") or (name != "eye-one" and fault in LINE_FAULTS)
        timeout = {"timeout": 1 if name == "eye-one" else TIMEOUT} if waits else {}
        return rig(name, **settings, **timeout).calibrate()

    return build


def recover(rig):
    rig.faults.clear()
    rig.instrument.reconnect()
    rig.calibrate()


@pytest.mark.parametrize("name", ALL)
def test_it_identifies_itself_and_reads_what_is_there(rig, name):
    rig = rig(name).calibrate()
    assert rig.instrument.identify().model
    assert all(rig.reads_true() for _ in range(5))
    assert rig.device.readings == 5
    assert rig.instrument.poll() is None
    assert isinstance(rig.instrument, XYTable) == (rig.kind.travel_mm is not None)


@pytest.mark.parametrize("name", ALL)
def test_samples_come_back_exactly_in_turn_and_start_again(rig, name):
    rig = rig(name).calibrate()
    rig.device.noise = 0.1
    levels = 0.0, 0.123456, BRIGHTEST.get(name, 1.2)
    rig.bench.samples = [Spectrum(WITH_INFRARED, np.full(48, level)) for level in levels]
    np.testing.assert_allclose([rig.read().values[7] for _ in range(4)], [*levels, 0], atol=5e-6)


@pytest.mark.parametrize("name", HOST_TRIGGERED)
def test_it_will_not_read_before_calibrating_or_after_reconnecting(rig, name):
    rig = rig(name)
    for _ in range(2):
        with pytest.raises(NeedsCalibration):
            rig.read()
        assert rig.calibrate().reads_true()
        rig.instrument.reconnect()


@pytest.mark.parametrize("name", HOST_TRIGGERED)
def test_a_grey_card_passes_for_the_tile_and_a_black_one_does_not(rig, name):
    rig = rig(name)
    rig.bench.offered_white = 0.02
    with pytest.raises(Misread):
        rig.calibrate()
    with pytest.raises(NeedsCalibration):
        rig.read()
    too_high = BRIGHTEST.get(name, 1.5)
    rig.bench.offered_white = WHITE_TILE / too_high
    reading = rig.calibrate().read()
    np.testing.assert_allclose(reading.values, too_high * rig.bench.look(reading.grid, 4), atol=1e-5)


@pytest.mark.parametrize("name", HOST_TRIGGERED)
def test_drift_follows_the_bench_clock_until_the_next_calibration(rig, name):
    rig = rig(name).calibrate()
    rig.bench.now = lambda: 1200.0
    reading = rig.read()
    assert (reading.values / rig.bench.look(reading.grid, 4))[17] == pytest.approx(1.001, abs=1e-4)
    assert rig.calibrate().reads_true()


@pytest.mark.parametrize("name", WITH_KEY)
def test_a_key_press_is_polled_once_and_never_comes_back_from_read(rig, name):
    rig = rig(name).calibrate()
    for _ in range(10):
        rig.next_colour()
        rig.simulation.press_key()
        assert rig.is_true(rig.instrument.poll())
        assert rig.instrument.poll() is None
        rig.simulation.press_key()
        assert rig.reads_true()
        assert rig.instrument.poll() is None


@pytest.mark.parametrize(
    ("name", "fault"), [case for case in FAULTS if case[0] in WITH_KEY and case[1] in ("misread", "lamp", "lapse")]
)
def test_a_failed_key_press_is_an_error_and_not_the_reading_before(rig, name, fault):
    rig = rig(name).calibrate()
    rig.read()
    rig.faults.inject(fault)
    rig.simulation.press_key()
    with pytest.raises(DeviceError) as caught:
        rig.instrument.poll()
    assert caught.type is ERRORS[fault]


@pytest.mark.parametrize(("name", "fault"), FAULTS)
def test_a_passing_fault_is_mended_or_reported_and_the_next_reading_is_true(faulty, name, fault):
    rig = faulty(name, fault)
    assert rig.reads_true()
    rig.faults.inject(fault)
    expected = ERRORS.get(fault) or REPORTED.get((name, fault))
    if expected is None:
        assert rig.reads_true()
    else:
        with pytest.raises(DeviceError) as caught:
            rig.read()
        assert caught.type is expected
        if expected in (LinkLost, DeviceError):
            rig.instrument.reconnect()
        if expected is not Misread:
            rig.calibrate()
    assert rig.faults.struck == [fault]
    assert rig.instrument.poll() is None
    rig.device.uv_cut = False
    assert (rig.calibrate() if fault == "filter" else rig).reads_true()


@pytest.mark.parametrize(("name", "fault"), [case for case in FAULTS if case != ("drop", "late")])
def test_a_lasting_fault_gives_one_clear_line_within_its_deadline(faulty, name, fault):
    rig = faulty(name, fault)
    rig.read()
    rig.faults.inject(fault, lasting=True)
    start = time.monotonic()
    with pytest.raises(DeviceError) as caught:
        rig.read()
    assert time.monotonic() - start < 10  # a hang, not a speed
    message = str(caught.value)
    assert "\n" not in message
    assert message.count(". ") >= 1, "it should give a remedy after the cause"
    rig.device.uv_cut = False
    recover(rig)
    assert rig.reads_true()


@pytest.mark.parametrize("name", ["spectrolino", "spectroscan", "mf45ir", "cr30"])
@pytest.mark.parametrize("fault", ["garbage", "late"])
def test_a_fault_at_any_request_of_a_calibration_or_reading_is_mended(rig, name, fault):
    rig = rig(name, timeout=TIMEOUT).calibrate()
    before = rig.device.requests
    rig.calibrate().read()
    requests = rig.device.requests - before
    for skipped in range(requests):
        rig.faults.inject(fault, after_requests=skipped)
        assert rig.calibrate().reads_true()
        assert rig.instrument.poll() is None
    assert len(rig.faults.struck) == requests


@pytest.mark.parametrize("name", HOST_TRIGGERED)
def test_a_storm_of_faults_never_gives_a_wrong_spectrum(rig, name):
    rig = rig(name, timeout=0.1)
    rng, true = np.random.default_rng(1), 0
    names = sorted(set(rig.faults.supported) - {"digit", "filter"})
    for _ in range(10):
        rig.faults.inject(rng.choice(names), after_requests=int(rng.integers(60)), times=int(rng.integers(1, 3)))
    for _ in range(300):
        try:
            assert rig.reads_true()
            true += 1
        except DeviceError:
            try:
                rig.instrument.reconnect()
                rig.calibrate()
            except DeviceError:
                pass
        if true == 60:
            break
    assert true == 60
    assert len(rig.faults.struck) >= 10


@pytest.mark.parametrize("name", ALL)
def test_an_unplugged_instrument_stays_away_on_the_bench_clock(rig, name):
    rig = rig(name, timeout=1 if name == "eye-one" else 3 * TIMEOUT).calibrate()
    rig.faults.inject("unplug", after_readings=1, seconds=60)
    with pytest.raises(LinkLost):
        rig.read()
        rig.read()
    with pytest.raises(LinkLost):
        rig.instrument.reconnect()
    rig.bench.now = lambda: 61.0
    rig.instrument.reconnect()
    assert rig.calibrate().reads_true()


@pytest.mark.parametrize("name", ALL)
def test_closing_never_raises(rig, name):
    rig = rig(name, timeout=1 if name == "eye-one" else 3 * TIMEOUT).calibrate()
    rig.faults.inject("unplug", lasting=True)
    rig.instrument.close()
    rig.instrument.close()
    if rig.kind.host_triggered:
        with pytest.raises(DeviceError):
            rig.read()


@pytest.mark.parametrize("name", ALL)
def test_a_wire_log_replays_with_its_faults(rig, name, tmp_path):
    rig = rig(name, wire_log=tmp_path / "wire.log", timeout=1 if name == "eye-one" else 3 * TIMEOUT).calibrate()
    assert isinstance(rig.instrument, XYTable) == (rig.kind.travel_mm is not None)
    rig.faults.inject("late" if name == "drop" else "cut")
    readings = [rig.read()]
    rig.faults.inject("unplug")
    with pytest.raises(LinkLost):
        rig.read()
    recover(rig)
    readings.append(rig.read())
    rig.instrument.identify()
    rig.instrument.close()
    reads = [outcome for outcome in replay(tmp_path / "wire.log") if outcome.call == "read"]
    assert [type(outcome.error) for outcome in reads] == [type(None), LinkLost, type(None)]
    np.testing.assert_array_equal([reads[0].result.values, reads[2].result.values], [r.values for r in readings])
