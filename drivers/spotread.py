"""ArgyllCMS's `spotread` as a child process, started only where that is safe, and never left running."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from drivers.errors import DeviceError, LinkLost
from drivers.messages.spotread import listed_ports

USB_FOLDER = Path("/dev/bus/usb")
_TICK = 0.001

# Its input is a pipe that only we hold, so it wakes when we die in any way, and kills its process group.
# It holds spotread's input open too, or spotread would take our death for a key and calibrate on a patch.
_WATCHDOG = ["/bin/sh", "-c", "read _; kill -9 0"]


class Spotread:
    """`stand_in` is the script of a simulator, to run in place of the program on PATH."""

    def __init__(self, stand_in: str | None = None) -> None:
        self._stand_in = stand_in
        self._keys: BinaryIO | None = None
        self._child: subprocess.Popen[bytes] | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None

    def start(self, *arguments: str) -> None:
        self.stop()
        command = [sys.executable, "-IS", self._stand_in] if self._stand_in else _real_command()
        keys, writer = os.pipe()
        self._keys = os.fdopen(writer, "wb", buffering=0)
        try:
            if os.name == "posix":
                self._watchdog = _spawn(_WATCHDOG, stdin=subprocess.PIPE, process_group=0, pass_fds=[writer])
            self._child = _spawn(
                [*command, *arguments], stdin=keys, process_group=self._watchdog and self._watchdog.pid
            )
            os.set_blocking(self._pipes()[1], False)
        except OSError as error:
            self.stop()
            raise DeviceError(f"spotread cannot be started ({error.strerror}). Install ArgyllCMS again.") from error
        finally:
            os.close(keys)

    def write(self, key: bytes) -> None:
        with suppress(OSError):  # it has ended, and `read` will bring its last words
            os.write(self._pipes()[0], key)

    def read(self, *, wait: float) -> bytes | None:
        """The first output within `wait` seconds, or None once spotread has ended. A negative wait has run out."""
        deadline = time.monotonic() + wait
        while wait >= 0:
            with suppress(BlockingIOError):
                return os.read(self._pipes()[1], 1 << 16) or None
            if time.monotonic() >= deadline:
                break
            time.sleep(_TICK)
        return b""

    def stop(self) -> None:
        """Kill first, close after: at its tile prompt spotread takes the end of its input for a key."""
        if self._watchdog:
            with suppress(OSError):
                os.killpg(self._watchdog.pid, signal.SIGKILL)
        for process in filter(None, (self._child, self._watchdog)):
            with suppress(OSError, subprocess.TimeoutExpired):
                process.kill()
                process.wait(5)
            for pipe in filter(None, (process.stdin, process.stdout)):
                pipe.close()
        if self._keys:
            self._keys.close()
        self._child = self._watchdog = self._keys = None

    def _pipes(self) -> tuple[int, int]:
        if not (self._keys and self._child and self._child.stdout):
            raise LinkLost("spotread is not running. Connect to the Eye-One again.")
        return self._keys.fileno(), self._child.stdout.fileno()


def list_instruments(spotread: Spotread, timeout: float) -> dict[int, str]:
    """What Argyll finds, by its list numbers."""
    usage, deadline = b"", time.monotonic() + timeout
    try:
        spotread.start("-?")
        while data := spotread.read(wait=deadline - time.monotonic()):
            usage = (usage + data)[-100_000:]
    finally:
        spotread.stop()
    if data is not None:
        raise LinkLost(f"spotread did not list its instruments within {timeout:g} s. Plug the instrument in again.")
    return listed_ports(usage)


def _spawn(command: list[str], **how: Any) -> subprocess.Popen[bytes]:
    environment = os.environ | {"ARGYLL_NOT_INTERACTIVE": "1"}
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment, **how)


def _real_command() -> list[str]:
    program = shutil.which("spotread")
    if program is None:
        raise DeviceError("spotread is not on PATH. Install ArgyllCMS: on Debian, `sudo apt install argyll`.")
    if sys.platform == "linux" and not _has_usb_bus():
        raise LinkLost(
            f"spotread was not started: with nothing under {USB_FOLDER} it would probe every device and hang. "
            f"Plug the instrument in; in a container, pass {USB_FOLDER} through."
        )
    if not hasattr(os, "set_blocking"):
        raise DeviceError("on Windows the Eye-One needs Python 3.12 or later. Upgrade Python.")
    # On a pipe, spotread 2.3.1 does not flush the prompt that follows a failed calibration.
    unbuffer = shutil.which("stdbuf") or shutil.which("gstdbuf")
    return [unbuffer, "-o0", program] if unbuffer else [program]


def _has_usb_bus() -> bool:
    try:
        return any(entry.is_dir() and entry.name[0] != "." for entry in USB_FOLDER.iterdir())
    except OSError:
        return False
