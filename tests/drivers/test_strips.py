"""Sliding the simulated Eye-One and its relatives, through the bridge."""

import numpy as np
import pytest

from drivers.errors import LinkLost, Misread, NeedsCalibration
from drivers.instrument import StripReader
from drivers.messages.spotread import is_eye_one
from drivers.registry import instrument_kind
from drivers.replay import replay
from inkmodel.colour.spectra import VISIBLE, WITH_INFRARED, Spectrum
from inkmodel.errors import InputError
from simulators.bench import Slide

LEVELS = np.array([[0.2, 0.7, 0.4, 0.6, 0.3], [0.8, 0.3, 0.6, 0.2, 0.7]])
FIRST_ROW = Slide((10, 15), (86, 15))


class TwoRows:
    """Grey patches of 10 mm between black spacers, from x = 20 and y = 10."""

    size_mm = (100, 40)

    def look(self, x_mm, y_mm, aperture_mm):
        across = np.linspace(-0.45, 0.45, 10) * aperture_mm
        (column, within), row = np.divmod(x_mm + across[:, None] - 20, 11), (y_mm + across - 10) // 10
        level = np.where(within < 1, 0.02, LEVELS[row.clip(0, 1).astype(int), column.clip(0, 4).astype(int)])
        printed = (column >= 0) & (11 * column + within < 56) & (row >= 0) & (row < 2)
        return np.full(WITH_INFRARED.count, np.where(printed, level, 0.9).mean())


@pytest.fixture
def slider(rig):
    def build(name="eye-one", **settings):
        built = rig(name, **settings)
        built.bench.sheet = TwoRows()
        built.instrument.use_strips()
        return built.calibrate()

    return build


def slide(rig, stroke=FIRST_ROW, patches=5):
    rig.instrument.arm_strip(patches)
    assert rig.instrument.poll_strip() is None
    rig.bench.slide = stroke
    rig.simulation.press_key()
    return [reading.values[10] for reading in rig.instrument.poll_strip()]


def test_a_strip_comes_in_the_order_of_sliding_from_the_row_that_was_slid(slider):
    rig = slider()
    assert slide(rig) == pytest.approx(LEVELS[0])
    assert slide(rig, FIRST_ROW.backwards()) == pytest.approx(LEVELS[0, ::-1])
    assert slide(rig, FIRST_ROW.shifted(10)) == pytest.approx(LEVELS[1])
    assert rig.instrument.poll_strip() is None


def test_a_hand_that_drifts_ends_on_the_next_row(slider):
    levels = slide(slider(), FIRST_ROW.drifting(7))
    assert levels[0] == pytest.approx(LEVELS[0, 0])
    assert levels[-1] > LEVELS[:, -1].mean()


def test_a_bad_slide_gets_advice_and_the_next_is_read(slider):
    rig = slider()
    for stroke, patches in [(FIRST_ROW.too_fast(), 5), (FIRST_ROW.late(15), 5), (None, 5), (FIRST_ROW, 4)]:
        with pytest.raises(Misread, match="Start on bare paper"):
            slide(rig, stroke, patches)
    assert slide(rig) == pytest.approx(LEVELS[0])


@pytest.mark.parametrize("high_resolution", [False, True])
def test_one_calibration_serves_spots_and_strips_on_one_grid(slider, high_resolution):
    rig = slider(high_resolution=high_resolution)
    rig.bench.samples = [Spectrum(VISIBLE, np.full(36, level)) for level in (0.1, 0.004, 0.003, 0.002, 0.5)]
    spot = rig.instrument.read()
    rig.instrument.arm_strip(3)
    rig.simulation.press_key()
    readings = [spot, *rig.instrument.poll_strip(), rig.instrument.read()]
    assert [reading.values[10] for reading in readings] == pytest.approx([0.1, 0.004, 0.003, 0.002, 0.5])
    assert {reading.grid for reading in readings} == {spot.grid}
    assert rig.device.calibrations == 2


def test_no_strip_is_read_without_a_fresh_calibration_for_strips(rig):
    rig = rig("eye-one").calibrate()
    with pytest.raises(NeedsCalibration):
        rig.instrument.arm_strip(5)
    rig.calibrate().instrument.arm_strip(5)
    rig.bench.now = lambda: 1801.0
    rig.bench.samples = [Spectrum(VISIBLE, np.full(36, 0.5))]
    for patches in (5, 5, 4):
        with pytest.raises(NeedsCalibration):
            slide(rig, patches=patches)
    assert rig.device.calibrations == 3


@pytest.mark.parametrize(
    ("fault", "error"), [("silence", Misread), ("cut", Misread), ("lapse", NeedsCalibration), ("unplug", LinkLost)]
)
def test_a_fault_costs_one_strip_and_the_log_replays(slider, tmp_path, fault, error):
    rig = slider(wire_log=tmp_path / "wire.log")
    assert isinstance(rig.instrument, StripReader)
    rig.faults.inject(fault)
    with pytest.raises(error):
        slide(rig)
    if error is LinkLost:
        rig.instrument.reconnect()
    if error is not Misread:
        rig.calibrate()
    assert slide(rig) == pytest.approx(LEVELS[0])
    assert len(replay(tmp_path / "wire.log")[-1].result) == 5


@pytest.mark.parametrize(
    ("name", "asked", "flag", "facts"),
    [
        ("eye-one", {"standard": "xrga"}, None, ("M0", "XRGA", 4.5)),
        ("i1Pro 2", {"condition": "M0"}, None, ("M0", "XRGA", 4.5)),
        ("i1pro3", {}, None, ("M0", "XRGA", 4.5)),
        ("i1pro3", {"condition": "m1", "standard": "gmdi"}, "5", ("M1", "GMDI", 4.5)),
        ("i1pro3plus", {"condition": "M3"}, "p", ("M3", "XRGA", 8)),
        ("i1Studio", {"condition": "M2"}, None, ("M2", "XRGA", 6)),
    ],
)
def test_each_model_states_its_condition_standard_and_aperture(slider, name, asked, flag, facts):
    rig = slider(name, **asked)
    identity, arguments = rig.instrument.identify(), rig.device.arguments
    assert (identity.condition, identity.standard, identity.aperture_mm) == facts
    assert identity.aperture_mm == instrument_kind(name).aperture_mm
    assert (arguments[arguments.index("-F") + 1] if "-F" in arguments else None) == flag


@pytest.mark.parametrize(("name", "condition"), [("i1pro2", "M1"), ("i1pro3", "M3"), ("colormunki-photo", "M0")])
def test_a_condition_that_the_model_lacks_is_refused(rig, name, condition):
    with pytest.raises(InputError, match=f"cannot measure {condition}. Leave out `condition`, or give M"):
        rig(name, condition=condition)


def test_a_dial_in_the_wrong_position_is_named(rig):
    rig = rig("colormunki")
    assert rig.instrument.calibration_steps == ("dial-to-calibrate", "dial-to-measure")
    rig.device.dial = "surface"
    with pytest.raises(Misread, match="dial to the calibration position"):
        rig.calibrate()
    rig.device.dial = "calibration"
    with pytest.raises(Misread, match="dial to the measuring position"):
        rig.calibrate().read()
    rig.device.dial, rig.device.uv_cut = "surface", False
    assert rig.reads_true()


def test_instruments_for_displays_are_passed_over():
    assert is_eye_one("usb:/bus0/dev2/ (X-Rite ColorMunki)")
    assert not any(map(is_eye_one, ["X-Rite i1 DisplayPro, ColorMunki Display", "ColorMunki Smile", "i1 Monitor"]))
