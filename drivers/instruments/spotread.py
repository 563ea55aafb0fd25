"""ArgyllCMS's `spotread` as a child process, started only where that is safe, and never left running."""

import os
import re
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from drivers.errors import DeviceError, LinkLost
from drivers.messages.spotread import listed_ports

if sys.platform == "win32":
    from drivers import _windows

USB_FOLDER = Path("/dev/bus/usb")
STANDARD_VARIABLE = "ARGYLL_XCALSTD"
_EXCLUDE_VARIABLE = "ARGYLL_EXCLUDE_SERIAL_SCAN"
_SERIAL_NAMES = r"tty[A-Z.].*|cu\..*|cua.*|rfcomm.*"  # in /dev
_MENDED = (3, 2)  # from this version Argyll flushes its prompts, and on Windows keeps the keys in a pipe
_TICK = 0.001

# Its input is a pipe that only we hold, so it wakes when we die in any way, and kills its process group.
# It holds spotread's input open too, or spotread would take our death for a key and calibrate on a patch.
_WATCHDOG = ["/bin/sh", "-c", "read _; kill -9 0"]


class Spotread:
    """`stand_in` is the script of a simulator, to run in place of the program on PATH."""

    _program = "spotread"

    def __init__(self, stand_in: str | None = None) -> None:
        self._stand_in = stand_in
        self._keys: BinaryIO | None = None
        self._child: subprocess.Popen[bytes] | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None
        self._job: Any = None  # the watchdog on Windows

    def start(self, *arguments: str) -> None:
        self.stop()
        self._launch(*arguments)

    def write(self, key: bytes) -> None:
        with suppress(OSError):  # it has ended, and `read` will bring its last words
            os.write(self._pipes()[0], key)

    def read(self, *, wait: float) -> bytes | None:
        """The first output within `wait` seconds, or None once spotread has ended. A negative wait has run out."""
        deadline = time.monotonic() + wait
        while wait >= 0:
            if not _would_wait(self._pipes()[1]):
                return os.read(self._pipes()[1], 1 << 16) or None
            if time.monotonic() >= deadline:
                break
            time.sleep(_TICK)
        return b""

    def stop(self) -> None:
        """Kill first, close after: at its tile prompt spotread takes the end of its input for a key."""
        if self._job:
            self._job.close()
        if sys.platform != "win32" and self._watchdog:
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
        self._child = self._watchdog = self._keys = self._job = None

    def _launch(self, *arguments: str) -> None:
        name = self._program
        command = [sys.executable, "-IS", self._stand_in, name] if self._stand_in else _real_command(name)
        command += arguments
        keys, writer = os.pipe()
        self._keys = os.fdopen(writer, "wb", buffering=0)
        try:  # in a process group of its own, so that Ctrl-C reaches only us
            if sys.platform == "win32":
                self._child = _spawn(command, stdin=keys, creationflags=subprocess.CREATE_NEW_PROCESS_GROUP)
                self._job = _windows.Job(self._child.pid)
            else:
                self._watchdog = _spawn(_WATCHDOG, stdin=subprocess.PIPE, process_group=0, pass_fds=[writer])
                self._child = _spawn(command, stdin=keys, process_group=self._watchdog.pid)
        except OSError as error:
            self.stop()
            raise DeviceError(f"{name} cannot be started ({error.strerror}). Install ArgyllCMS again.") from error
        finally:
            os.close(keys)

    def _pipes(self) -> tuple[int, int]:
        if not (self._keys and self._child and self._child.stdout):
            raise LinkLost(f"{self._program} is not running. Connect to the Eye-One again.")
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


@cache
def argyll_version(program: str) -> tuple[int, ...] | None:
    """That of the `printtarg` beside one of Argyll's programs, as printtarg looks for no devices."""
    folders = os.pathsep.join(str(path.parent) for path in (Path(program), Path(program).resolve()))
    with suppress(OSError, subprocess.TimeoutExpired):
        if printtarg := shutil.which("printtarg", path=folders):
            usage = subprocess.run([printtarg, "-?"], input=b"", capture_output=True, timeout=20)
            if found := re.search(rb"Version (\d+(?:\.\d+)+)", usage.stderr + usage.stdout):
                return tuple(map(int, found[1].split(b".")))
    return None


def install_advice() -> str:
    if sys.platform == "linux":
        return "Install ArgyllCMS: on Debian, `sudo apt install argyll`."
    return "Install ArgyllCMS 3.2 or later, and put its bin folder on PATH."


def _would_wait(pipe: int) -> bool:
    if sys.platform == "win32":
        return _windows.would_wait(pipe)
    return not select.select([pipe], [], [], 0)[0]


def _spawn(command: list[str], **how: Any) -> subprocess.Popen[bytes]:
    """Argyll writes probes to each USB serial port that is not excluded by name, even to list its instruments."""
    excluded = ";".join(filter(None, [os.environ.get(_EXCLUDE_VARIABLE), *_serial_ports()]))
    environment = os.environ | {"ARGYLL_NOT_INTERACTIVE": "1", _EXCLUDE_VARIABLE: excluded}
    environment.pop(STANDARD_VARIABLE, None)  # the driver passes it as a flag, and so knows what it records
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment, **how)


def _serial_ports() -> list[str]:
    """With the names that an adapter would get if it were plugged in at this moment."""
    if sys.platform == "win32":
        return [f"COM{number}" for number in range(1, 257)]
    present = {str(node) for node in Path("/dev").glob("*") if re.fullmatch(_SERIAL_NAMES, node.name)}
    return sorted(present | {f"/dev/tty{kind}{number}" for kind in ("USB", "ACM") for number in range(8)})


def _real_command(name: str) -> list[str]:
    program = shutil.which(name)
    if program is None:
        raise DeviceError(f"{name} is not on PATH. {install_advice()}")
    if sys.platform == "linux" and not _has_usb_bus():
        raise LinkLost(
            f"{name} was not started: with nothing under {USB_FOLDER} it would probe every device and hang. "
            f"Plug the instrument in; in a container, pass {USB_FOLDER} through."
        )
    if (argyll_version(program) or ()) >= _MENDED:
        return [program]
    if sys.platform == "win32":
        raise DeviceError(f"{program} is not from ArgyllCMS 3.2 or later, so it would lose keys. {install_advice()}")
    # On a pipe, it does not flush the prompt that follows a failed calibration.
    unbuffer = shutil.which("stdbuf") or shutil.which("gstdbuf")
    return [unbuffer, "-o0", program] if unbuffer else [program]


def _has_usb_bus() -> bool:
    try:
        return any(entry.is_dir() and entry.name[0] != "." for entry in USB_FOLDER.iterdir())
    except OSError:
        return False
