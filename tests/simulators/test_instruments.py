import numpy as np
import pytest
import serial

from inkmodel.colour.spectra import VISIBLE
from inkmodel.errors import InputError
from simulators.bench import Bench, Card
from simulators.faults import Faults
from simulators.mf45ir import SimulatedMF45IR
from simulators.spectrolino import SimulatedSpectrolino
from simulators.spectroscan import SimulatedSpectroScan
from station.connection import simulate


def calibrated(kind, seed=0):
    device = kind(Bench(Card(np.full(48, 0.5)), now=lambda: 0.0), seed)
    device.calibrate_white()
    return device


def test_noise_has_its_stated_size_and_follows_the_seed():
    def readings(seed):
        device = calibrated(SimulatedSpectrolino, seed)
        return np.array([device.measure() for _ in range(400)])

    assert readings(0).std() == pytest.approx(np.hypot(0.5 * 0.001, 0.0002), rel=0.1)
    assert np.array_equal(readings(0), readings(0))
    assert not np.array_equal(readings(0), readings(1))


def test_four_turns_cancel_most_of_the_directional_error_but_not_all():
    device = calibrated(SimulatedMF45IR)
    device.noise = 0

    def error(position, turn):
        device.bench.position, device.bench.turn = tuple(position), turn
        return device.measure()[0] - 0.5

    places = np.random.default_rng(0).uniform(10, 200, (500, 2))
    errors = np.array([[error(place, turn) for turn in (0, 90, 180, 270)] for place in places])
    assert errors[:, 0].std() == pytest.approx(0.5 * np.radians(0.5), rel=0.15)
    assert errors[:, 0].mean() - errors[:, 1].mean() == pytest.approx(2 * 0.0015, abs=0.001)
    np.testing.assert_allclose(errors.mean(axis=1), 0.00015)
    device.directional = 0
    assert error(places[0], 0) == 0


def test_a_fault_waits_for_its_turn_and_strikes_as_often_as_asked():
    faults = Faults(["cut", "lamp"], lambda: 0.0)
    faults.readings = 10
    faults.inject("cut", after_readings=2, times=2)
    faults.inject("lamp", after_requests=1, lasting=True)
    assert faults.strike("cut", "lamp") is None
    faults.readings, faults.requests = 12, 1
    assert [faults.strike("cut", "lamp") for _ in range(4)] == ["cut", "cut", "lamp", "lamp"]
    faults.clear("lamp")
    assert faults.strike("lamp") is None
    with pytest.raises(InputError, match="cut, lamp"):
        faults.inject("checksum")


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        (b"20", b":2601"),
        (b";2G", b":2602"),
        (b";2000", b":2603"),
        (b";FF", b":2604"),
        (b";", b":2606"),
        (b";20", b":2537"),
        (b";D0FF", b":D1A004"),
        (b";D007FFFF0000", b":D18002"),
        (b";220907", b":2532"),
    ],
)
def test_the_table_refuses_what_is_wrong_or_out_of_turn(line, answer):
    assert SimulatedSpectroScan(Bench()).respond(line + b"\r\n") == answer + b"\r\n"


def test_a_port_takes_a_request_a_byte_at_a_time_and_only_at_its_own_rate():
    with simulate("spectrolino") as simulation, serial.Serial(simulation.port, 9600, timeout=10) as port:
        for byte in b"\x11;07\r\n":
            port.write(bytes([byte]))
        assert port.readline() == b":120009\r\n"
        port.baudrate, port.timeout = 19200, 0.1
        port.write(b";07\r\n")
        assert port.readline() == b""


def test_a_card_lies_under_every_point_of_the_table():
    bench = Bench(Card(np.full(48, 0.5)))
    assert [bench.look_on_table(VISIBLE, 4, *corner)[0] for corner in [(0, 0), (310, 230)]] == [0.5, 0.5]
