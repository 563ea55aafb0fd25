import pytest

from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.registry import connect
from inkmodel.colour.spectra import WITH_INFRARED, Grid
from inkmodel.errors import InputError


def test_it_reads_into_the_infrared(rig):
    rig = rig("mf45ir", acknowledge=True).calibrate()
    assert rig.read().grid == WITH_INFRARED
    assert rig.instrument.identify().firmware == "1.00"


def test_white_needs_black_first(rig):
    with pytest.raises(NeedsCalibration, match="black trap"):
        rig("mf45ir").instrument.calibrate("white")


def test_a_block_of_another_length_names_the_setting_that_mends_it(rig):
    wrong, right = rig("mf45ir"), rig("mf45ir", grid="360-750/10")
    wrong.device.grid = right.device.grid = Grid(360, 10, 40)
    with pytest.raises(DeviceError, match=r"sent 40 values.*`grid='360-750/10'`"):
        wrong.calibrate()
    assert right.calibrate().reads_true()


def test_bands_that_it_only_pads_are_left_out(rig):
    padded = rig("mf45ir", grid="360-750/10")
    padded.device.grid = Grid(360, 10, 40)
    reading = padded.calibrate().read()
    assert reading.grid == Grid(380, 10, 38)
    assert padded.is_true(reading)
    with pytest.raises(InputError, match="sees 380 to 850"):
        rig("mf45ir", grid="900-1000/10")


def test_another_rate_names_the_setting_that_mends_it(instrument_simulator):
    simulation = instrument_simulator("mf45ir")
    simulation.device.baud = 9600
    with pytest.raises(LinkLost, match="`baud`"):
        connect("mf45ir", simulation.port, timeout=0.05)
    connect("mf45ir", simulation.port, baud=9600).close()


@pytest.mark.parametrize(
    ("position", "letter", "error", "words"),
    [
        (3, "B", NeedsCalibration, "not calibrated"),
        (9, "E", NeedsCalibration, "not calibrated"),
        (10, "1", DeviceError, "firmware"),
        (11, "2", Misread, "viewer"),
        (11, "4", DeviceError, "viewer"),
        (12, "E", Misread, "measurement error"),
        (14, "T", DeviceError, "aperture"),
    ],
)
def test_a_bad_status_spoils_the_data_that_come_with_it(rig, monkeypatch, position, letter, error, words):
    rig = rig("mf45ir").calibrate()
    good = rig.device._status()
    monkeypatch.setattr(rig.device, "_status", lambda: good[: position - 1] + letter + good[position:])
    with pytest.raises(DeviceError, match=words) as caught:
        rig.read()
    assert caught.type is error
