"""The bridge, against stand-ins only. PATH never leads to the real spotread here."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from drivers.errors import DeviceError, LinkLost, NeedsCalibration
from drivers.instruments import spotread
from drivers.registry import connect
from inkmodel.errors import InputError

LIST = """ -c listno
    1 = '/dev/bus/usb/001/004 (X-Rite i1 DisplayPro, ColorMunki Display)'
    2 = '/dev/bus/usb/001/005 (X-Rite i1 Pro 2)'
    3 = '/dev/ttyS0'"""


@pytest.fixture(autouse=True)
def fake_program(tmp_path, monkeypatch):
    """A `spotread` that notes its arguments, lists instruments and gives up; and an empty USB folder."""
    script = tmp_path / "spotread"
    script.write_text(f'#!/bin/sh\necho "$@" >> "{tmp_path}/started"\necho "{LIST}"\necho Error - stand-in\n')
    script.chmod(0o755)
    if stdbuf := shutil.which("stdbuf"):
        (tmp_path / "stdbuf").symlink_to(stdbuf)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(spotread, "USB_FOLDER", tmp_path / "usb")
    return script


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the hazard")
@pytest.mark.parametrize("port", [None, "1"])
def test_spotread_is_not_started_without_a_usb_bus(tmp_path, port):
    for _ in ("missing", "empty"):
        with pytest.raises(DeviceError, match="probe every device"):
            connect("eye-one", port)
        (tmp_path / "usb").mkdir(exist_ok=True)
    assert not (tmp_path / "started").exists()


@pytest.mark.parametrize(
    ("port", "settings", "started"),
    [(None, {}, "-?\n-v -s -c 2\n"), (3, {"high_resolution": True, "standard": "XRGA"}, "-v -s -H -A A -c 3\n")],
)
def test_the_port_is_the_number_given_or_the_first_eye_one(tmp_path, port, settings, started):
    (tmp_path / "usb/001").mkdir(parents=True)
    with pytest.raises(LinkLost, match="spotread said: Error - stand-in"):
        connect("i1pro", port, **settings)
    assert (tmp_path / "started").read_text() == started


@pytest.mark.parametrize(("version", "buffered"), [("2.3.1", "0"), ("3.2.0", ""), ("3.10", ""), (None, "0")])
def test_stdbuf_is_left_out_from_argyll_3_2_which_windows_requires(fake_program, monkeypatch, version, buffered):
    (fake_program.parent / "usb/001").mkdir(parents=True)
    fake_program.write_text('#!/bin/sh\necho "Error - buffer $_STDBUF_O."\n')
    if version:
        fake_program.with_name("printtarg").write_text(f"#!/bin/sh\necho 'Generate, Version {version}' >&2; exit 1\n")
        fake_program.with_name("printtarg").chmod(0o755)
    with pytest.raises(LinkLost, match=rf"buffer {buffered}\."):
        connect("eye-one", "1")
    monkeypatch.setattr(spotread, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(DeviceError, match=r"3\.2 or later") if buffered else nullcontext():
        spotread._real_command("spotread")


def test_a_list_number_is_not_used_again_once_the_eye_one_has_left_it(rig, monkeypatch):
    rig = rig("eye-one")
    monkeypatch.setattr(rig.instrument, "_number", "1")
    rig.faults.inject("unplug", lasting=True)
    with pytest.raises(LinkLost):
        rig.calibrate()
    with pytest.raises(LinkLost, match="lists no Eye-One as number 1"):
        rig.instrument.reconnect()
    assert rig.device.arguments == ("-?",)


def test_a_missing_argyll_is_explained(fake_program):
    fake_program.unlink()
    with pytest.raises(DeviceError, match="apt install argyll"):
        connect("eye-one", None)


def test_a_port_that_is_no_list_number_is_refused(fake_program):
    for port in ("usb", "0", "-1", "²", str(fake_program)):
        with pytest.raises(InputError, match="list number"):
            connect("eye-one", port)


def test_a_lapsed_calibration_is_never_renewed_on_a_patch(rig):
    rig = rig("eye-one").calibrate()
    rig.bench.now = lambda: 1801.0
    for _ in range(3):
        with pytest.raises(NeedsCalibration):
            rig.read()
    rig.instrument.close()
    assert rig.device.calibrations == 1


def test_the_grid_is_taken_from_the_header(rig):
    grid = rig("eye-one", high_resolution=True).calibrate().read().grid
    assert (grid.start, grid.end, grid.count) == pytest.approx((376.667, 730, 107))


def test_a_second_bridge_cannot_take_the_instrument(rig):
    rig = rig("eye-one").calibrate()
    with pytest.raises(LinkLost, match="other program"):
        connect("eye-one", rig.simulation.port)
    assert rig.reads_true()


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="it looks in /proc")
@pytest.mark.parametrize("ending", ["close", "exit", "kill"])
def test_the_child_does_not_outlive_the_station(instrument_simulator, ending):
    simulation = instrument_simulator("eye-one")
    code = (
        "import sys; from drivers.registry import connect; bridge = connect('eye-one', sys.argv[1]);"
        "print(bridge._spotread._child.pid, flush=True); input() == 'close' and (bridge.close(), input())"
    )
    command = [sys.executable, "-c", code, simulation.port]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as station:
        try:
            child = int(station.stdout.readline())
            assert is_running(child)
            if ending == "kill":
                station.kill()
            else:
                os.write(station.stdin.fileno(), ending.encode() + b"\n")
            deadline = time.monotonic() + 20
            while is_running(child) and time.monotonic() < deadline:
                time.sleep(0.01)
            assert not is_running(child)
        finally:
            station.kill()
    assert simulation.device.calibrations == 0, "the end of its input must not calibrate it on whatever is beneath"
