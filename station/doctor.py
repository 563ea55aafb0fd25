"""What is installed, attached and permitted, and what to do about the rest. Nothing is sent to any instrument."""

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from serial.tools.list_ports import comports

from drivers.errors import DeviceError
from drivers.instruments import spotread
from drivers.messages.eye_one_models import MODELS
from drivers.messages.spotread import is_eye_one
from drivers.printers import windows
from drivers.registry import broken_instruments
from drivers.serial_line import port_state

USB_DEVICES = Path("/sys/bus/usb/devices")
_EYE_ONE_IDS = {usb_id for model in MODELS for usb_id in model.usb_ids}
_SECONDS = 20
_IN_THE_DRIVER = (
    "Switch colour management off in the printer's own preferences "
    "(Epson: No Color Adjustment; Canon: Color Correction, None)."
)


@dataclass(frozen=True)
class Diagnosis:
    """`state` is one word. `usable` says whether it is a good one."""

    subject: str
    state: str
    detail: str
    usable: bool = False


_NO_PORTS = Diagnosis(
    "serial ports", "absent", "plug in the CR30, or the USB adapter of a Spectrolino, SpectroScan or MF45IR."
)


def examine(ports: Sequence[str] = ()) -> list[Diagnosis]:
    """With `ports`, these are examined in place of those that the system lists."""
    return [_software(), *_serial_ports(ports), *_argyll(), *_eye_one_permissions(), _printing(), *_plugins()]


def look_around() -> list[Diagnosis]:
    """As `examine`, as far as that can be told with no port opened and none of Argyll's programs started."""
    ports = [Diagnosis(port, "listed", words, True) for port, words in serial_ports().items()] or [_NO_PORTS]
    program = shutil.which("spotread")
    argyll = Diagnosis("ArgyllCMS", "found", program, True) if program else _no_argyll()
    return [_software(), *ports, argyll, *_eye_one_permissions(), _printing(), *_plugins()]


def _plugins() -> list[Diagnosis]:
    return [Diagnosis("plug-in", "broken", line) for line in broken_instruments()]


def _no_argyll() -> Diagnosis:
    return Diagnosis("ArgyllCMS", "absent", f"only the Eye-One needs it. {spotread.install_advice()}")


def _printing() -> Diagnosis:
    if sys.platform != "win32":
        return _cups()
    with suppress(DeviceError):
        if names := windows.printer_names():
            return Diagnosis("printing", "found", f"printers: {', '.join(names)}. {_IN_THE_DRIVER}", True)
    return Diagnosis("printing", "empty", "Windows lists no printer. Add it in the system's settings.")


def _software() -> Diagnosis:
    version = "(not installed)"
    with suppress(metadata.PackageNotFoundError):
        version = metadata.version("inkstation")
    return Diagnosis("inkstation", "found", f"{version}, Python {platform.python_version()}, {platform.system()}", True)


def _serial_ports(ports: Sequence[str]) -> Iterator[Diagnosis]:
    described = dict.fromkeys(ports, "") or serial_ports()
    if not described:
        yield _NO_PORTS
    for port, description in described.items():
        state, advice = port_state(port)
        yield Diagnosis(port, state, advice or description, state == "free")


def serial_ports() -> dict[str, str]:
    """On Windows, the registry also has the virtual COM ports that belong to no device."""
    listed = {port.device: port.description.replace("n/a", "") for port in sorted(comports())}
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"HARDWARE\DEVICEMAP\SERIALCOMM") as key:
            for index in range(winreg.QueryInfoKey(key)[1]):
                listed.setdefault(winreg.EnumValue(key, index)[1], "")
    return listed


def _argyll() -> Iterator[Diagnosis]:
    program = shutil.which("spotread")
    if program is None:
        yield _no_argyll()
        return
    version = ".".join(map(str, spotread.argyll_version(program) or ())) or "unknown"
    yield Diagnosis("ArgyllCMS", "found", f"{program}, version {version}", True)
    if not shutil.which("chartread"):
        yield Diagnosis("chartread", "absent", "only strips need it. Put all of Argyll's programs on PATH.")
    try:
        listed = spotread.list_instruments(spotread.Spotread(), _SECONDS)
    except DeviceError as error:
        yield Diagnosis("Eye-One", "unknown", str(error))
        return
    found = {number: description for number, description in listed.items() if is_eye_one(description)}
    if not found:
        yield Diagnosis("Eye-One", "absent", "Argyll lists none. If you have one, plug it in.")
    for number, description in found.items():
        yield Diagnosis("Eye-One", "found", f"--port {number} is {description}", True)


def _eye_one_permissions() -> Iterator[Diagnosis]:
    """Argyll leaves out of its list an instrument that it may not open. Linux tells what is really attached."""
    for device in sorted(USB_DEVICES.glob("*")):
        with suppress(OSError, ValueError):
            vendor, product, bus, number = (
                (device / name).read_text().strip() for name in ("idVendor", "idProduct", "busnum", "devnum")
            )
            node = spotread.USB_FOLDER / f"{int(bus):03}" / f"{int(number):03}"
            if f"{vendor}:{product}" in _EYE_ONE_IDS and node.exists() and not os.access(node, os.R_OK | os.W_OK):
                advice = "Install Argyll's udev rules, join the group that they name, and plug it in again."
                yield Diagnosis("Eye-One", "forbidden", f"you may not use {node}. {advice}")


def _cups() -> Diagnosis:
    lpstat = shutil.which("lpstat")
    if not (lpstat and shutil.which("lp")):
        return Diagnosis("CUPS", "absent", "only printing to a queue needs it. On Debian, `sudo apt install cups`.")
    if "scheduler is running" not in _output(lpstat, "-r"):
        return Diagnosis("CUPS", "stopped", "its scheduler does not answer. Try `sudo systemctl start cups`.")
    queues = _output(lpstat, "-e").split()
    if not queues:
        return Diagnosis("CUPS", "empty", "it has no queue. Add the printer in the system's settings.")
    return Diagnosis("CUPS", "found", f"queues: {', '.join(queues)}", True)


def _output(*command: str) -> str:
    try:
        done = subprocess.run(
            command, input=b"", capture_output=True, timeout=_SECONDS, env=os.environ | {"LC_ALL": "C"}
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return done.stdout.decode(errors="replace")
