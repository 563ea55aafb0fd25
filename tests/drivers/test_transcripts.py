"""Drivers and simulators, each on its own against recorded sessions of the real ArgyllCMS."""

import ast
import re
import struct

import numpy as np
import pytest

from drivers.errors import DeviceError, Misread, NeedsCalibration
from drivers.instrument import Identity
from drivers.instruments.eye_one import EyeOne
from drivers.instruments.spectrolino import Spectrolino
from drivers.instruments.spectroscan import SpectroScan
from drivers.messages import spotread
from inkmodel.colour.spectra import VISIBLE, Spectrum
from simulators.bench import Bench
from simulators.eye_one import SimulatedEyeOne
from simulators.spectrolino import SimulatedSpectrolino
from simulators.spectroscan import SimulatedSpectroScan

UV_CUT_FITTED = b":0B0101030005\r\n"
RAMP = 0.100123 + 0.02 * np.arange(36)


def exchanges(path):
    """Each request, its answer, and whether the instrument's key was pressed just before."""
    found = re.findall(r"(# instrument key\n)? *[\d.]+ > (b'.*')\n *[\d.]+ < (b'.*')", path.read_text())
    assert len(found) == path.read_text().count(" > b'")
    return [(ast.literal_eval(request), ast.literal_eval(answer), bool(key)) for key, request, answer in found]


def floats(answer, count):
    return np.array(struct.unpack(f"<{count}f", bytes.fromhex(answer[7 : 7 + 8 * count].decode())))


@pytest.mark.parametrize(
    "name", ["lino_spot", "lino_cal_fail", "lino_misread", "lino_filter_wrong", "scan_spot", "scan_chart"]
)
def test_the_simulator_gives_argyll_the_recorded_answers(transcripts, name):
    recorded = exchanges(transcripts / f"{name}.wire.txt")
    spectra = [floats(answer, 36) for _, answer, _ in recorded if answer.startswith((b":B9", b":10"))]
    bench = Bench(samples=[Spectrum(VISIBLE, values) for values in spectra])
    device = (SimulatedSpectroScan if "scan" in name else SimulatedSpectrolino)(bench)
    for request, answer, key in recorded:
        bench.offered_white = 0.02 if answer == b":2532\r\n" else 0.9
        device.uv_cut |= answer == UV_CUT_FITTED
        if answer == b":250E\r\n":
            device.faults.inject("misread")
        if key:
            device.press_key()
        if request.startswith(b";D005") and not device.online:
            device.aim(*np.array(struct.unpack("<2H", bytes.fromhex(answer[11:19].decode()))) / 10)
        given = device.respond(request)
        if request.startswith(b";BA"):  # the recorded colour was worked out with other weights
            np.testing.assert_allclose(floats(given, 3), floats(answer, 3), rtol=0.04)
            given = given[:7] + answer[7:31] + given[31:]
        assert given == answer, request


class RecordedLine:
    """Answers as the transcripts do, a byte at a time. A request that Argyll never sent is a KeyError."""

    def __init__(self, *paths):
        self.answers, self.due = {}, b""
        for path in paths:
            for request, answer, _ in exchanges(path):
                self.answers.setdefault(request, answer)

    def write(self, request):
        self.due += self.answers[request]

    def read(self, wait):
        byte, self.due = self.due[:1], self.due[1:]
        return byte

    def __getattr__(self, name):
        return lambda *arguments, **times: None


def as_argyll(driver, line):
    return driver("port", baud=9600, flow="rtscts", tap=lambda _: line)


def test_the_spectrolino_driver_sends_only_what_argyll_sent(transcripts):
    line = RecordedLine(transcripts / "lino_spot.wire.txt")
    driver = as_argyll(Spectrolino, line)
    driver.calibrate()
    assert driver.identify() == Identity("Spectrolino", "12345", "SIM 1.32", "none", "M0", "GMDI")
    np.testing.assert_allclose(driver.read().values, RAMP, atol=1e-7)
    assert driver.poll() is None
    line.answers[b";07\r\n"] = b":120109\r\n"
    np.testing.assert_allclose(driver.poll().values, RAMP, atol=1e-7)


def test_the_spectrolino_driver_understands_the_recorded_failures(transcripts):
    line = RecordedLine(transcripts / "lino_filter_wrong.wire.txt")
    driver = as_argyll(Spectrolino, line)
    driver.calibrate()
    with pytest.raises(NeedsCalibration, match="from none to UV cut"):
        driver.read()
    line.answers[b";00\r\n"] = UV_CUT_FITTED
    assert driver.identify().condition == "M2"
    spot = transcripts / "lino_spot.wire.txt"
    with pytest.raises(Misread, match="doubtful"):
        as_argyll(Spectrolino, RecordedLine(transcripts / "lino_cal_fail.wire.txt", spot)).calibrate()
    driver = as_argyll(Spectrolino, RecordedLine(transcripts / "lino_misread.wire.txt"))
    driver.calibrate()
    with pytest.raises(Misread, match="overflow"):
        driver.read()


def test_the_spectroscan_driver_sends_only_what_argyll_sent(transcripts):
    line = RecordedLine(transcripts / "scan_chart.wire.txt", transcripts / "scan_spot.wire.txt")
    driver = as_argyll(SpectroScan, line)
    assert driver.identify().model == "SpectroScan"
    driver.hold_paper()
    driver.free_sight()
    assert driver.sight_position() == (30, 210)
    driver.calibrate()
    np.testing.assert_array_equal(driver.read_at(37, 203).values, floats(line.answers[b";D0077201EE07\r\n"], 36))
    driver.park()


class RecordedSpotread:
    """Prints a recorded session a byte at a time, stopping at each prompt until a key comes."""

    def __init__(self, path):
        ends = r"(?<=to take a reading: )|(?<=Q to abort: )|(?<=Q to abort:\n)|(?<=key to retry:)"
        self.screens, self.keys, self.due = re.split(ends, path.read_text()), "", b""

    def start(self, *arguments):
        self.due = self.screens.pop(0).encode()

    def write(self, key):
        self.keys += key.decode()[0]
        self.start()

    def read(self, wait):
        byte, self.due = self.due[:1], self.due[1:]
        return byte or (b"" if self.screens else None)

    def stop(self):
        pass


@pytest.fixture
def bridge(transcripts):
    def build(name):
        recording = RecordedSpotread(transcripts / f"{name}.output.txt")
        return EyeOne("1", tap=lambda _: recording), recording

    return build


def test_the_bridge_reads_a_recorded_i1pro(bridge):
    driver, recording = bridge("i1_spot")
    assert driver.identify() == Identity("GretagMacbeth i1 Pro", "123456", "502", "none", "M0", "GMDI", 4.5)
    with pytest.raises(NeedsCalibration):
        driver.read()
    driver.calibrate()
    for _ in range(2):
        reading = driver.read()
        assert (reading.grid, *reading.values[[0, -1]]) == (VISIBLE, pytest.approx(0.103094), pytest.approx(0.797171))
    driver.close()
    assert recording.keys == "   qq"


@pytest.mark.parametrize(("name", "reason"), [("i1_cal_wrong_surface", "tollerance"), ("lino_cal_fail_stdbuf", "warn")])
def test_the_bridge_waits_to_be_asked_again_after_a_failed_calibration(bridge, name, reason):
    driver, recording = bridge(name)
    with pytest.raises(Misread, match=reason):
        driver.calibrate()
    assert recording.keys == " "
    driver.calibrate()
    assert recording.keys == "  "


def test_the_bridge_understands_the_other_recorded_sessions(bridge):
    driver, _ = bridge("i1_misread")
    driver.calibrate()
    with pytest.raises(Misread, match="Reading is inconsistent"):
        driver.read()
    for name, first in [("lino_timeout", RAMP[0]), ("lino_spot", RAMP[0]), ("i1_cal_on_grey", 0.450012)]:
        driver, _ = bridge(name)
        driver.calibrate()
        assert driver.read().values[0] == pytest.approx(first)
    driver, _ = bridge("lino_lamp")
    driver.calibrate()
    with pytest.raises(DeviceError, match="Lamp failure"):
        driver.read()
    for name, words in [("no_port", "No instrument at port 1"), ("i1_filter", "filter not supported")]:
        with pytest.raises(DeviceError, match=words):
            bridge(name)


def test_the_recorded_list_of_ports_is_understood(transcripts):
    listed = spotread.listed_ports((transcripts / "i1_list.output.txt").read_bytes())
    assert listed == {1: "/dev/bus/usb/001/002 (GretagMacbeth i1 Pro)"}
    assert spotread.is_eye_one(listed[1])


def test_the_stand_in_says_nothing_that_spotread_did_not(transcripts):
    def shapes(text):
        return {re.sub(r"-?\d[\d.]*", "0", line) for line in text.splitlines()}

    device = SimulatedEyeOne(Bench(offered_white=0.02))
    said = device.start(["-v", "-s"]) + device.type(" ")
    device.bench.offered_white = 0.9
    said += device.type(" ") + device.type(" ")
    for fault in ("misread", "silence"):
        device.faults.inject(fault)
        said += device.type(" ") + device.type(" ")
    device.faults.inject("lamp", after_requests=2)
    said += "".join(device.type(key) for key in "qxk") + device.type(" ")
    assert "Lamp failure" in said
    assert shapes(said) <= shapes("\n".join(path.read_text() for path in transcripts.glob("*.output.txt")))
