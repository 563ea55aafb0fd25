"""Only stand-ins are examined here: none of this machine's ports, programs or printers."""

import errno
import os
import re
import sys
from contextlib import closing, nullcontext
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo

from drivers import serial_line
from drivers.errors import LinkLost
from drivers.instruments import spotread
from drivers.registry import connect
from station import doctor
from station.connection import simulate


@pytest.fixture(autouse=True)
def install(tmp_path, monkeypatch):
    """An empty machine. install(name, script) puts a program on its PATH."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(doctor, "comports", list)
    monkeypatch.setattr(doctor, "USB_DEVICES", tmp_path / "sys")
    monkeypatch.setattr(spotread, "USB_FOLDER", tmp_path / "usb")

    def write(name, script=""):
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)

    return write


def states():
    return {finding.subject: finding.state for finding in doctor.examine()}


def test_an_empty_machine_gets_advice_and_no_error(station):
    out = station("doctor").ok().out
    assert all(words in out for words in ("USB adapter", "apt install argyll", "apt install cups"))


def test_on_windows_it_lists_com_ports_and_speaks_of_nothing_that_is_not_there(station, monkeypatch, mocker):
    registry = mocker.Mock(OpenKey=lambda *_: nullcontext(), QueryInfoKey=lambda key: (0, 2, 0))
    registry.EnumValue = lambda key, index: ("", ("COM3", "COM9")[index], 1)
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(doctor, "comports", lambda: [ListPortInfo("COM3", skip_link_detection=True)])
    for module in (doctor, spotread, serial_line):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    opening = [nullcontext(), PermissionError(errno.EACCES, "denied")]
    mocker.patch.object(serial_line, "_unopened", side_effect=opening)
    monkeypatch.setattr(doctor.windows, "printer_names", lambda: ["SC-P900"])
    out = station("doctor").ok().out
    assert re.search("COM3 +free.*COM9 +forbidden.*3.2 or later.*SC-P900.*colour management off", " ".join(out.split()))
    assert not re.search("CUPS|dialout|sudo", out)


def test_a_listed_port_is_free_then_busy(station, monkeypatch):
    with simulate("spectrolino") as simulation:
        monkeypatch.setattr(doctor, "comports", lambda: [ListPortInfo(simulation.port, skip_link_detection=True)])
        assert states()[simulation.port] == "free"
        assert simulation.device.bytes_received == 0
        with closing(connect("spectrolino", simulation.port)) as first:
            station("doctor", "--port", simulation.port).fails(3, "busy", "another program")
            with pytest.raises(LinkLost, match="another program"):
                connect("spectrolino", simulation.port)
            assert first.identify().model == "Spectrolino"


def test_absent_and_unusable_ports_are_told_apart(station, tmp_path):
    (tmp_path / "file").write_text("kept")
    for port, state, words in [("./nothing", "absent", "no such port"), ("./file", "unusable", "not a working")]:
        station("doctor", "--port", port).fails(3, state, words)
        with pytest.raises(LinkLost, match=words):
            connect("mf45ir", port)
    assert (tmp_path / "file").read_text() == "kept"


@pytest.mark.skipif(sys.platform != "linux", reason="the advice is for Linux")
def test_a_forbidden_port_names_the_group(station, mocker):
    mocker.patch("os.open", side_effect=PermissionError(errno.EACCES, "Permission denied"))  # root is denied nothing
    station("doctor", "--port", "./port").fails(3, "forbidden", "dialout")
    with pytest.raises(LinkLost, match="dialout"):
        connect("spectrolino", "./port")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the hazard")
def test_argyll_is_asked_only_where_there_is_a_usb_bus(station, install, tmp_path):
    install("spotread", f"""echo > "{tmp_path}/started"; echo "    2 = 'usb (GretagMacbeth i1 Pro)'" """)
    assert (states()["ArgyllCMS"], states()["Eye-One"]) == ("found", "unknown")
    assert not (tmp_path / "started").exists()
    (tmp_path / "usb/001").mkdir(parents=True)
    assert "--port 2 is usb (GretagMacbeth i1 Pro)" in station("doctor").ok().out
    install("spotread")
    assert states()["Eye-One"] == "absent"


def test_an_attached_eye_one_that_may_not_be_opened_is_forbidden(tmp_path, monkeypatch):
    for folder in ("sys/1-2", "sys/1-2:1.0", "usb/001"):
        (tmp_path / folder).mkdir(parents=True)
    for name, value in {"idVendor": "0971", "idProduct": "2000", "busnum": 1, "devnum": 7}.items():
        (tmp_path / "sys/1-2" / name).write_text(f"{value}\n")
    (tmp_path / "usb/001/007").touch()
    assert "Eye-One" not in states()
    monkeypatch.setattr(os, "access", lambda *arguments: False)
    assert states()["Eye-One"] == "forbidden"


@pytest.mark.parametrize(
    ("scheduler", "queues", "state"),
    [("not running", "", "stopped"), ("running", "", "empty"), ("running", "q", "found")],
)
def test_cups_is_found_with_its_queues(install, scheduler, queues, state):
    install("lp")
    install("lpstat", f'[ "$1" = -r ] && echo scheduler is {scheduler} || echo {queues}')
    assert states()["CUPS"] == state
