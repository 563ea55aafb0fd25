"""A serial port, here or behind a network adapter, whose every failure is a `LinkLost` that says what to do."""

import errno
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import serial

from drivers.errors import LinkLost
from inkmodel.spelling import option

if sys.platform == "win32":
    _FAILURES = (OSError, ValueError)
else:
    import fcntl
    import termios

    _FAILURES = (OSError, ValueError, termios.error)

_TICK = 0.02  # pyserial sets the port up again whenever its timeout changes, so that stays fixed
_SOCKET_TICK = 0.001
_WRITE_SECONDS = 2


def is_socket(port: str) -> bool:
    """`socket://HOST:PORT` passes bytes and nothing else, so the line's rate is whatever the far end has set."""
    return port.lower().startswith("socket://")


class SerialLine:
    """8 data bits, no parity, 1 stop bit. `name` is the subject of messages."""

    def __init__(self, port: str, name: str) -> None:
        self._path, self._name = port, name
        self._port = _unopened(port)

    def open(self, *, wait: float = 0) -> None:
        """Open afresh. An absent port gets `wait` seconds to appear, as a USB adapter needs when plugged in."""
        self.close()
        deadline = time.monotonic() + wait
        while True:
            try:
                return self._port.open()
            except _FAILURES as error:
                state, advice = _diagnose(self._path, error)
                if state != "absent" or time.monotonic() >= deadline:
                    raise LinkLost(f"{self._name} cannot be opened: {advice}") from error
            time.sleep(_TICK)

    def configure(self, baud: int, flow: str) -> None:
        try:
            self._port.apply_settings({"baudrate": baud, "xonxoff": flow == "xonxoff", "rtscts": flow == "rtscts"})
        except _FAILURES as error:
            raise LinkLost(
                f"{self._name} cannot be set to {baud} baud. Check the cable, or try another {option('baud')}."
            ) from error

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException as error:
            raise LinkLost(
                f"{self._name} accepts nothing. Check its power and cable, or try {option('flow', 'none')}."
            ) from error
        except _FAILURES as error:
            raise self._gone() from error

    def read(self, *, wait: float) -> bytes:
        """What has arrived, or else the first to arrive within `wait` seconds. A negative wait has run out."""
        deadline = time.monotonic() + wait
        try:
            if not self._port.is_open:
                raise serial.PortNotOpenError
            data = self._arrived() if wait >= 0 else b""
            while not data and wait > 0:
                if is_socket(self._path):
                    time.sleep(_SOCKET_TICK)
                data, wait = self._arrived(least=1), deadline - time.monotonic()
        except _FAILURES as error:
            raise self._gone() from error
        return data

    def pause(self, *, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        with suppress(*_FAILURES):
            self._port.reset_output_buffer()  # Linux would wait 30 s for output that flow control holds back
        with suppress(*_FAILURES):
            self._port.close()

    def _arrived(self, least: int = 0) -> bytes:
        """pyserial cannot count the bytes that wait in a socket, so that is read with no timeout."""
        return self._port.read(4096 if is_socket(self._path) else max(least, self._port.in_waiting))

    def _gone(self) -> LinkLost:
        return LinkLost(f"{self._name} is disconnected. Check its cable and USB adapter.")


def port_state(port: str) -> tuple[str, str]:
    """`free`, `absent`, `busy`, `forbidden` or `unusable`, and what to do. Nothing is sent."""
    try:
        if sys.platform == "win32" or is_socket(port):
            with _unopened(port):
                pass
        else:  # pyserial would change the rate under a program that holds no lock
            descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                termios.tcgetattr(descriptor)
            finally:
                os.close(descriptor)
    except _FAILURES as error:
        return _diagnose(port, error)
    return "free", ""


def _unopened(port: str) -> serial.Serial:
    if is_socket(port):
        return serial.serial_for_url(port, timeout=0, write_timeout=_WRITE_SECONDS, do_not_open=True)
    line = serial.Serial(timeout=_TICK, write_timeout=_WRITE_SECONDS, exclusive=True)
    line.port = port
    return line


def _diagnose(port: str, error: Exception) -> tuple[str, str]:
    """Windows gives pyserial no error number, and denies access to a port that is merely in use."""
    if is_socket(port):
        if isinstance(error.__context__, OSError) and not isinstance(error.__context__, serial.SerialException):
            return "absent", "nothing answers there. Check the address, and that the adapter or simulator is running."
        return "unusable", "that is no address. Write socket://HOST:PORT, as socket://127.0.0.1:4001."
    number = getattr(error, "errno", None)
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO, errno.ENOTDIR) or "FileNotFoundError" in str(error):
        return "absent", "there is no such port. Check the cable and the name; `station doctor` lists the ports."
    if number in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return "busy", "another program is using the port. Close that program and try again."
    if number in (errno.EACCES, errno.EPERM):
        if sys.platform != "linux":
            return "forbidden", "you may not use the port. Ask an administrator for access."
        group = _group_of(port)
        return "forbidden", f"you may not use the port. Run `sudo usermod -aG {group} $USER` and log in again."
    cause = os.strerror(number).lower() if number else "it is not a working serial port"
    return "unusable", f"{cause}. Check the name; `station doctor` lists the ports."


def _group_of(port: str) -> str:
    """Debian's serial ports belong to `dialout`, Arch's to `uucp`."""
    with suppress(OSError, KeyError):
        if Path(port).stat().st_gid:
            return Path(port).group()
    return "dialout"
