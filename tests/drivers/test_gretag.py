"""The Spectrolino and the SpectroScan."""

from contextlib import closing

import numpy as np
import pytest

from drivers.errors import DeviceError, Misread, NeedsCalibration
from drivers.messages import spectrolino as head
from drivers.registry import connect
from inkmodel.colour.spectra import VISIBLE, Spectrum
from simulators.bench import Pose

BOTH = ["spectrolino", "spectroscan"]


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("baud", [9600, 57600, 19200])
def test_the_rate_is_found_raised_and_put_back(instrument_simulator, name, baud):
    simulation = instrument_simulator(name)
    simulation.device.baud = baud
    with closing(connect(name, simulation.port, **simulation.options | {"timeout": 0.3})):
        assert simulation.device.baud == 57600
    with closing(connect(name, simulation.port, **simulation.options, baud=19200, flow="rtscts")):
        assert (simulation.device.baud, simulation.device.flow) == (19200, "rtscts")
    assert (simulation.device.baud, simulation.device.flow) == (9600, "none")


@pytest.mark.parametrize("name", BOTH)
def test_a_damaged_answer_at_any_step_of_connecting_is_mended(instrument_simulator, name):
    simulation = instrument_simulator(name)
    options = simulation.options | {"timeout": 0.15}
    connect(name, simulation.port, **options).close()
    for skipped in range(simulation.device.requests):
        simulation.faults.inject("garbage", after_requests=skipped)
        with closing(connect(name, simulation.port, **options)) as instrument:
            assert simulation.device.baud == 57600
            assert instrument.identify().serial == "12345"
        simulation.faults.clear()


@pytest.mark.parametrize(("attached", "asked"), [BOTH, BOTH[::-1]])
def test_the_wrong_instrument_is_named(instrument_simulator, attached, asked):
    with pytest.raises(DeviceError, match=f"Use `instrument='{attached}'`"):
        connect(asked, instrument_simulator(attached).port)


@pytest.mark.parametrize("name", BOTH)
def test_a_changed_digit_shows_only_to_a_second_fetch(rig, name):
    for second_fetch in (False, True):
        built = rig(name, second_fetch=second_fetch).calibrate()
        built.faults.inject("digit")
        assert built.reads_true() == second_fetch
        assert built.device.readings == 1


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("value", [np.nan, np.inf, -0.5, 40])
def test_an_impossible_value_is_a_misread(rig, name, value):
    rig = rig(name).calibrate()
    rig.bench.samples = [Spectrum(VISIBLE, np.r_[np.full(35, 0.5), value])]
    with pytest.raises(Misread, match="impossible"):
        rig.read()


@pytest.mark.parametrize("name", BOTH)
def test_a_new_filter_shows_in_the_identity(rig, name):
    rig = rig(name).calibrate()
    rig.faults.inject("filter")
    with pytest.raises(NeedsCalibration):
        rig.read()
    identity = rig.calibrate().instrument.identify()
    assert (identity.filter, identity.condition) == ("UV cut", "M2")


def test_every_status_comes_in_words(rig, monkeypatch):
    rig = rig("spectrolino")
    for status in {*head.STATUSES, 0x77} - {head.OK, head.BUSY}:
        monkeypatch.setattr(rig.device, "_take_reading", lambda status=status: status)
        with pytest.raises(DeviceError, match=rf"{head.STATUSES.get(status, 'unknown error')} \(code {status:02X}\)"):
            rig.calibrate().read()


def test_a_key_press_survives_the_loss_of_its_news(rig):
    rig = rig("spectrolino").calibrate()
    rig.simulation.press_key()
    rig.faults.inject("garbage")
    assert rig.is_true(rig.instrument.poll())
    rig.faults.inject("garbage")
    assert rig.instrument.poll() is None


def test_a_reading_broken_off_by_ctrl_c_is_not_taken_for_a_key_press(rig, monkeypatch):
    rig = rig("spectrolino").calibrate()
    line = rig.instrument._link.line
    write = line.write

    def interrupted(data):
        write(data)
        if data == head.MEASURE.encode():
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(line, "write", interrupted)
        rig.read()
    assert rig.instrument.poll() is None
    assert not rig.device.key_locked
    assert rig.reads_true()


class Ruler:
    size_mm = (297, 210)

    def look(self, x_mm, y_mm, aperture_mm):
        return np.r_[x_mm / 1000, y_mm / 1000, np.zeros(46)]


def test_the_table_reads_a_point_with_one_request(rig):
    rig = rig("spectroscan").calibrate()
    rig.bench.sheet, rig.bench.pose, device = Ruler(), Pose(shift=(2, -1)), rig.device
    rig.instrument.read_at(100, 80)
    before = np.array([device.requests, device.bytes_received, device.bytes_sent, device.travelled_mm])
    assert rig.instrument.read_at(130.04, 120).values[:2] * 1000 == pytest.approx([122, 99], abs=1e-3)
    after = np.array([device.requests, device.bytes_received, device.bytes_sent, device.travelled_mm])
    assert (after - before).tolist() == [1, 15, 303, 50]
    assert (device.position, device.head_down) == ((130, 120), False)


@pytest.mark.parametrize("point", [(-0.1, 5), (310.1, 5), (5, 230.1), (np.nan, 5)])
def test_a_point_beyond_the_travel_is_a_misread(rig, point):
    with pytest.raises(Misread, match="310 × 230"):
        rig("spectroscan").calibrate().instrument.read_at(*point)


def test_the_table_reads_where_the_sight_was_left(rig):
    rig = rig("spectroscan").calibrate()
    with pytest.raises(RuntimeError, match="online"):
        rig.device.aim(1, 1)
    rig.instrument.free_sight()
    rig.device.aim(100.5, 10)
    assert rig.instrument.sight_position() == (100.5, 10)
    rig.instrument.free_sight()
    rig.device.aim(60, 70)
    rig.calibrate().read()
    assert (rig.device.position, rig.device.online) == ((60, 70), True)


def test_the_table_is_taken_back_from_someone_who_set_it_offline(rig):
    rig = rig("spectroscan").calibrate()
    rig.device.online = False
    assert rig.reads_true()


def test_the_paper_is_held_again_after_a_loss_of_power_and_released_on_closing(rig):
    rig = rig("spectroscan", timeout=0.5).calibrate()
    rig.instrument.hold_paper()
    rig.read()
    rig.instrument.reconnect()
    assert (rig.device.paper_held, rig.device.position) == (True, (155, 115))
    rig.calibrate().faults.inject("unplug")
    with pytest.raises(DeviceError):
        rig.read()
    assert not rig.device.paper_held
    rig.instrument.reconnect()
    assert rig.device.paper_held
    rig.faults.inject("lamp")
    with pytest.raises(DeviceError, match="lamp"):
        rig.calibrate()
    rig.instrument.close()
    assert (rig.device.paper_held, rig.device.head_down, rig.device.position) == (False, False, (0, 0))


def test_a_spectroscan_t_is_put_into_reflection_mode(rig):
    rig = rig("spectroscan")
    rig.device.model, rig.device.mode = "SpectroScanT", 1
    rig.instrument.reconnect()
    assert rig.calibrate().reads_true()
    assert rig.instrument.identify().model == "SpectroScanT"
