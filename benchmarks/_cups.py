"""A private CUPS scheduler on a socket of its own, whose queues print into files."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

DRIVERS = Path("/usr/lib/cups/driver")
HPCUPS = Path("/usr/share/cups/drv/hpcups.drv")
_CONFIGURATION = """Listen {root}/cups.sock
Browsing Off
DefaultAuthType None
DirtyCleanInterval 0
<Location />
Order allow,deny
Allow all
</Location>
<Policy default>
<Limit All>
Order deny,allow
</Limit>
</Policy>
"""
# A `file:` queue would write nothing of a raw job. A job that needs no filter comes as a file.
_BACKEND = """#!/bin/sh
exec cat ${6:+"$6"} > "${DEVICE_URI#keep:}"
"""


def system_program(name: str) -> str:
    return shutil.which(name) or f"/usr/sbin/{name}"


def ppd_of(model: str) -> bytes:
    """The PPD of a Gutenprint model such as `escp2-et2750`, or of a DRIVER:MODEL such as `escpr:L3150_Series`."""
    if model.startswith("hpcups:"):
        return hpcups_ppds()[model.removeprefix("hpcups:")]
    if model.startswith("postscript-hp:"):
        driver, uri = "postscript-hp", f"postscript-hp:0/ppd/hplip/HP/{model.partition(':')[2]}.ppd"
    elif model.startswith("escpr:"):
        name = f"Epson-{model.removeprefix('escpr:')}-epson-escpr-en.ppd"
        driver, uri = "escpr", f"escpr:0/cups/model/epson-inkjet-printer-escpr/{name}"
    else:
        driver, uri = "gutenprint.5.3", f"gutenprint.5.3://{model}/expert"
    return subprocess.run([DRIVERS / driver, "cat", uri], capture_output=True, check=True).stdout


@cache
def hpcups_ppds() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as work:
        subprocess.run(["ppdc", "-d", work, HPCUPS], check=True, capture_output=True)
        return {path.stem: path.read_bytes() for path in sorted(Path(work).iterdir())}


@dataclass(frozen=True)
class Scheduler:
    root: Path
    pid: int

    def add(self, queue: str, ppd: bytes | None, *settings: str) -> None:
        """A queue with this description, or a raw one. `settings` are its defaults, as KEY=VALUE."""
        flags = [word for setting in settings for word in ("-o", setting)]
        if ppd:
            (self.root / "new.ppd").write_bytes(ppd)
            flags += ["-P", str(self.root / "new.ppd")]
        command = [system_program("lpadmin"), "-p", queue, "-E", "-v", f"keep:{self.root}/out/{queue.lower()}", *flags]
        subprocess.run(command, check=True, capture_output=True)

    def printed(self, queue: str) -> bytes:
        """What the queue's printer got of its last job."""
        path = self.root / "out" / queue.lower()
        return path.read_bytes() if path.exists() else b""

    def forget(self, queue: str) -> None:
        (self.root / "out" / queue.lower()).unlink(missing_ok=True)

    def filter_seconds(self) -> float:
        """The processor time of all the filters that have ended, on Linux."""
        user, system = Path(f"/proc/{self.pid}/stat").read_text().split()[15:17]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def spooled(self) -> list[bytes]:
        """The document of each job."""
        return [path.read_bytes() for path in sorted((self.root / "RequestRoot").glob("d*"))]


@contextmanager
def private_scheduler() -> Iterator[Scheduler]:
    """While it runs, `CUPS_SERVER` names it."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        root.chmod(0o755)
        (root / "cupsd.conf").write_text(_CONFIGURATION.format(root=root))
        folders = ["RequestRoot", "CacheDir", "StateDir", "TempDir"]
        for folder in folders:
            (root / folder).mkdir()
        (root / "out").mkdir()
        for folder in ("TempDir", "out"):
            (root / folder).chmod(0o1777)
        (root / "ServerBin/backend").mkdir(parents=True)
        for folder in ("daemon", "filter"):
            (root / "ServerBin" / folder).symlink_to(DRIVERS.parent / folder)
        (root / "ServerBin/backend/keep").write_text(_BACKEND)
        (root / "ServerBin/backend/keep").chmod(0o755)
        no_bus = f"unix:path={root}/no-bus"  # or CUPS and hpcups would talk to the computer's own services
        places = "".join(f"{key} {root}/{key}\n" for key in [*folders, "Printcap", "AccessLog", "ErrorLog", "PageLog"])
        (root / "cups-files.conf").write_text(
            f"ServerRoot {root}\nServerBin {root}/ServerBin\nSetEnv DBUS_SYSTEM_BUS_ADDRESS {no_bus}\n{places}"
        )
        command = [system_program("cupsd"), "-f", "-c", str(root / "cupsd.conf"), "-s", str(root / "cups-files.conf")]
        with (
            mock.patch.dict(os.environ, CUPS_SERVER=str(root / "cups.sock"), DBUS_SYSTEM_BUS_ADDRESS=no_bus),
            subprocess.Popen(command) as process,
        ):
            try:
                while not (root / "cups.sock").exists():
                    if process.poll() is not None:
                        raise RuntimeError("cupsd did not start")
                    time.sleep(0.02)
                yield Scheduler(root, process.pid)
            finally:
                process.terminate()
