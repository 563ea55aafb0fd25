"""The CR30: real captures of its traffic, and each quirk that its owners report."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inkstation as ink
from drivers.errors import DeviceError, LinkLost, Misread, NeedsCalibration
from drivers.instruments import cr30
from drivers.messages import cr30 as wire
from drivers.replay import replay
from drivers.serial_line import SerialLine
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import Spectrum
from station.connection import simulate

FIRST, SECOND, THIRD = wire.FETCHES


@pytest.fixture(scope="module")
def captures(shared):
    """By file: its paragraphs, each a list of (mark, bytes or percents)."""

    def parse(line):
        return line[0], np.array(line[1:].split(), dtype=float) if line[0] == "=" else bytes.fromhex(line[1:])

    return {
        path.stem: [
            [parse(line) for line in paragraph.splitlines() if line[0] != "#"]
            for paragraph in path.read_text().strip().split("\n\n")
        ]
        for path in (shared / "instruments/cr30-captures").glob("*.txt")
    }


class RecordedLine:
    """Answers a request only if the vendor's program sent those very bytes, and then as the real instrument did."""

    def __init__(self, piece):
        self.piece, self.answers, self.waiting = piece, {}, b""

    def play(self, paragraph):
        request = None
        for mark, data in paragraph:
            if mark == "<" and request:
                self.answers[request] = data
            elif mark == "<":
                self.waiting += data
            request = data if mark == ">" else None
        return paragraph[-1][1]

    def write(self, data):
        self.waiting += self.answers[data]

    def read(self, *, wait):
        data, self.waiting = self.waiting[: self.piece], self.waiting[self.piece :]
        return data

    def open(self, *anything, **times):
        pass

    configure = close = open


@pytest.fixture(params=[4096, 7, 1], ids="{} bytes at a time".format)
def recorded(request, captures):
    line = RecordedLine(request.param)
    for name in ("handshake", "calibration", "tile"):
        line.play(captures[name][0])
    instrument = cr30.CR30("capture", black=True, tap=lambda _: line)
    for surface in instrument.calibration_steps:
        instrument.calibrate(surface)
    return instrument, line


def polled(instrument, times=60):
    return next(filter(None, (instrument.poll() for _ in range(times))), None)


def test_the_captured_handshake_names_the_unit_and_claims_no_condition(recorded):
    found = recorded[0].identify()
    assert (found.model, found.serial, found.firmware) == ("CR30", "CM443L0787", "V11.3.0.0.20231219")
    assert found.condition is None
    assert "reconstructed" in found.remark


def test_every_captured_reading_gives_its_spectrum(recorded, captures):
    instrument, line = recorded
    assert len(captures["measurements"]) == 4
    for paragraph in captures["measurements"]:
        percents, reading = line.play(paragraph), instrument.read()
        assert reading.grid.wavelengths.tolist() == list(range(400, 701, 10))
        np.testing.assert_allclose(100 * reading.values, percents, atol=1e-6)
    assert (reading.values == 0).sum() == 2


def test_the_captured_press_is_fetched_once_without_a_trigger(recorded, captures):
    instrument, line = recorded
    line.answers.clear()
    percents = line.play(captures["button"][0])
    np.testing.assert_allclose(100 * polled(instrument).values, percents, atol=1e-6)
    assert polled(instrument) is None


def test_the_captured_press_near_a_magnet_is_refused(recorded, captures):
    instrument, line = recorded
    line.play(captures["button"][1])
    with pytest.raises(NeedsCalibration, match="magnet"):
        polled(instrument)


def test_the_captured_tile_is_learned_and_never_passes_for_a_reading(recorded, captures):
    instrument, _ = recorded
    np.testing.assert_allclose(100 * instrument._tile, captures["tile"][0][-1][1], atol=1e-6)
    with pytest.raises(NeedsCalibration, match="tile's spectrum"):
        instrument.read()


def test_every_captured_answer_is_a_sound_frame(captures):
    answers = [data for file in captures.values() for part in file for mark, data in part if mark == "<"]
    frames = wire.SoundFrames()
    frames.feed(b"".join(answers))
    assert list(iter(frames.next_frame, None)) == answers


def test_the_simulator_answers_in_the_captured_form(captures):
    pairs = [part[at : at + 2] for name in ("calibration", "tile") for part in captures[name] for at in range(0, 8, 2)]
    with simulate("cr30") as simulation:
        for (_, request), (_, answer) in (pair for pair in pairs if pair[0][1][:3] in wire.REQUESTS):
            given = simulation.device.respond(request)
            if count := wire.FETCHES.get(request[:3]):
                np.testing.assert_allclose(wire.decode_bands(given), wire.decode_bands(answer), atol=10)
                given, answer = (frame[:6] + frame[6 + 4 * count : -1] for frame in (given, answer))
            assert given == answer


@given(st.binary(max_size=150), st.lists(st.floats(0, 200, width=32), min_size=12, max_size=12), st.integers(1, 70))
def test_a_frame_is_found_after_any_noise_in_pieces_of_any_size(noise, percents, piece):
    stream, frames, found = (
        noise + wire.encode(FIRST, {wire.BANDS_AT: wire.encode_bands(percents)}),
        wire.SoundFrames(),
        [],
    )
    for start in range(0, len(stream), piece):
        frames.feed(stream[start : start + piece])
        found += iter(frames.next_frame, None)
    assert [list(wire.decode_bands(frame)) for frame in found] == [percents]
    assert frames.skipped == len(noise)


def altered(device, request, change):
    """Pass the simulator's next answer to this request through `change`."""
    respond = device.respond

    def once(line):
        if not line.startswith(request):
            return respond(line)
        device.respond = respond
        return change(respond(line))

    device.respond = once


def test_the_simulator_ignores_frames_in_pieces_or_two_at_once():
    request = wire.encode_request(wire.MODEL)
    with simulate("cr30") as simulation, closing(SerialLine(simulation.port, "it")) as line:
        line.open()
        for data in (request[:30], request[30:], 2 * request):
            line.write(data)
            assert not line.read(wait=0.2)
        line.write(request)
        assert line.read(wait=2)


def test_only_known_commands_are_sent(rig):
    rig = rig("cr30", black=True).calibrate()
    assert rig.instrument.calibration_steps == ("open-air", "white")
    assert rig.reads_true()
    assert rig.device.unknown_requests == []
    with pytest.raises(ValueError, match="firmware"):
        wire.encode_request(b"\xbb\x21\x00")


@pytest.mark.parametrize("way", ["trigger", "press", "press before a trigger"])
def test_after_a_magnet_nothing_is_read_until_white_is_calibrated(rig, way):
    rig = rig("cr30").calibrate()
    rig.faults.inject("lapse")
    if way != "trigger":
        rig.simulation.press_key()
    with pytest.raises(NeedsCalibration, match="magnet"):
        rig.instrument.poll() if way == "press" else rig.read()
    with pytest.raises(NeedsCalibration):
        rig.read()
    assert rig.calibrate().reads_true()


def test_a_press_with_the_cap_on_before_calibrating_does_no_harm(rig):
    rig = rig("cr30")
    rig.faults.inject("lapse")
    rig.simulation.press_key()
    assert rig.calibrate().instrument.poll() is None
    assert rig.reads_true()


def test_white_taken_on_the_paper_shows_when_the_paper_is_read(rig):
    rig = rig("cr30")
    rig.device.uses_cap, rig.device.noise = False, 0.0003
    rig.bench.sheet.spectrum = np.full(48, 0.88)
    with pytest.raises(NeedsCalibration, match="calibrated on this surface"):
        rig.calibrate().instrument.read()


def test_a_reading_above_110_percent_asks_for_a_new_white(rig):
    rig = rig("cr30")
    rig.bench.offered_white = 0.6
    with pytest.raises(NeedsCalibration, match="white is probably wrong"):
        rig.calibrate().read()


def test_an_old_reading_is_refused_but_a_sample_may_be_served_twice(rig):
    rig = rig("cr30").calibrate()
    rig.bench.samples = [Spectrum(wire.GRID, np.full(31, 0.25))]
    np.testing.assert_allclose([rig.read().values, rig.read().values], 0.25, atol=1e-7)
    rig.faults.inject("misread")
    with pytest.raises(Misread, match="last reading again"):
        rig.read()


def test_of_two_presses_the_later_is_given_once(rig):
    rig = rig("cr30").calibrate()
    for _ in range(2):
        rig.next_colour()
        rig.simulation.press_key()
    assert rig.is_true(rig.instrument.poll())
    assert rig.instrument.poll() is None


@pytest.mark.parametrize("request_", [wire.TRIGGER, FIRST, SECOND, THIRD])
@pytest.mark.parametrize("damaged", [False, True])
def test_a_press_in_mid_reading_never_mixes_two_spectra(rig, request_, damaged):
    rig = rig("cr30").calibrate()

    def press(answer):
        send, rig.device.send = rig.device.send, (headers := []).append
        rig.next_colour()
        rig.device.press_key()
        rig.device.send = send
        return headers[0][damaged:] + answer

    altered(rig.device, request_, press)
    assert rig.reads_true()
    assert rig.instrument.poll() is None


def test_silence_asks_for_a_press_whose_reading_is_discarded(rig):
    rig = rig("cr30", timeout=0.15).calibrate()
    rig.device.asleep = True
    with pytest.raises(LinkLost, match="press its button"):
        rig.read()
    rig.simulation.press_key()
    with pytest.raises(NeedsCalibration):
        rig.instrument.poll()
    rig.instrument.reconnect()
    assert rig.calibrate().reads_true()


def test_sleep_is_noticed_while_the_button_is_awaited(rig, monkeypatch, tmp_path):
    monkeypatch.setattr(cr30, "_POLLS_PER_GREETING", 2)
    rig = rig("cr30", timeout=0.3, wire_log=tmp_path / "wire.log").calibrate()
    assert polled(rig.instrument, 2) is None
    rig.device.asleep = True
    assert polled(rig.instrument, 4) is None
    rig.simulation.press_key()
    with pytest.raises(Misread, match="only woke it"):
        rig.instrument.poll()
    rig.simulation.press_key()
    assert rig.is_true(rig.instrument.poll())
    assert rig.is_true(replay(tmp_path / "wire.log")[-1].result)


@pytest.mark.parametrize(
    ("request_", "answer", "error", "words"),
    [
        (wire.TRIGGER, wire.encode(wire.HEADER, {4: bytes([38, 36, 10])}), DeviceError, "36 bands from 380 nm"),
        (FIRST, wire.encode(FIRST, {6: wire.encode_bands([np.nan])}), Misread, "no possible spectrum"),
        (FIRST, wire.encode(FIRST, {6: wire.encode_bands([-20])}), Misread, "no possible spectrum"),
        (wire.WHITE, wire.encode(wire.WHITE, {6: b"\2"}), Misread, "refused the white"),
        (wire.BLACK, wire.encode(wire.BLACK), Misread, "refused the black"),
    ],
)
def test_a_strange_answer_is_refused(rig, request_, answer, error, words):
    rig = rig("cr30", black=True).calibrate()
    altered(rig.device, request_, lambda _: answer)
    with pytest.raises(error, match=words):
        rig.calibrate() if request_ in (wire.WHITE, wire.BLACK) else rig.read()


def test_another_device_on_the_port_is_not_taken_for_a_cr30():
    with simulate("cr30") as simulation:
        simulation.device.respond = lambda line: line
        with pytest.raises(DeviceError, match="no CR30"):
            cr30.CR30(simulation.port)


def test_a_whole_chart_is_read_through_a_magnet_and_fits_a_model(tmp_path):
    chart = ink.make_chart("spread", tmp_path / "chart", patches=30, instrument="cr30", dpi="300", formats=["tiff"])
    world = ink.World(on_connect=lambda connection: connection.simulation.faults.inject("lapse", after_readings=9))
    session = ink.measure(chart, "cr30", "sim", tmp_path / "session", world=world)
    readings, sheet = session.measurements(), world.printer.print(chart)
    truth = ink.Table(
        readings.ids, grid=wire.GRID, spectra=np.array([sheet.look(x, y, 4)[2:33] for x, y in chart.centres])
    )
    assert session.happened("fault")
    assert (readings.grid, readings.condition) == (wire.GRID, None)
    assert de94(truth.lab, readings.lab).max() < 1
    assert de94(readings.lab, ink.fit(session).predict_lab(readings.coverages)).mean() < 2


def test_spots_are_read():
    assert ink.spot("cr30", "sim", 3).spectra.shape == (3, 31)
