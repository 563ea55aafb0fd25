"""A CUPS queue, through the `lp`, `lpstat` and `ipptool` programs. They find the server as they always do."""

import plistlib
import re
import shlex
import socket
import subprocess
import tempfile
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.parsers.expat import ExpatError

from drivers.errors import DeviceError
from drivers.printers.ppd import Ppd
from inkmodel.errors import InputError
from inkmodel.spelling import option

# Colour management, scaling and imposition off.
OPTIONS = {"cm-calibration": "true", "print-scaling": "none", "number-up": "1", "sides": "one-sided"}
_JOB_STATES = {3: "pending", 4: "held", 5: "printing", 6: "stopped", 7: "cancelled", 8: "aborted", 9: "completed"}
_QUEUE_STOPPED = 5
_MEDIA = re.compile(r"(.*)_([\d.]+)x([\d.]+)(mm|in)")
_DEADLINE = 60
_QUEUE_FOLDERS = ("/printers", "/ipp/print")  # of CUPS 2, and of CUPS 3
_NOT_OPTIONS = ("printer-", "marker-", "device-uri", "auth-info", "copies")  # `submit` asks for one copy


@dataclass(frozen=True)
class Job:
    number: int
    state: str  # one of `_JOB_STATES`
    sheets: int  # that are known to have come out
    message: str


class CupsQueue:
    def __init__(self, name: str) -> None:
        if not re.fullmatch(r"[^\s/\\#?'\"$-][^\s/\\#?'\"$]{0,126}", name):
            raise InputError(f"{name!r} cannot be a CUPS queue's name. `lpstat -e` lists the queues.")
        self.name = name

    def options_for(
        self, page_mm: tuple[float, float], dpi: tuple[int, int] | None
    ) -> tuple[dict[str, str], list[str]]:
        """The options for this page by the queue's IPP attributes, and warnings. Raises if the queue cannot print it.

        `dpi` is None for continuous tone, which any resolution serves. For a queue that has a `description`, the
        scheduler may invent a resolution: see `drivers.printers.options`.
        """
        queue, options, warnings = self.require_running(), dict(OPTIONS), []
        if media := listed(queue.get("media-supported")):
            options["media"] = self.media_name(media, page_mm)
        else:
            warnings.append(f"queue {self.name} does not say which paper it takes, so that was not checked.")
        offered = [_dots_per_inch(one) for one in listed(queue.get("printer-resolution-supported"))]
        if dpi and offered:
            fed = dpi[::-1] if page_mm[0] > page_mm[1] else dpi  # a landscape page is turned to feed
            if fed not in offered:
                have = ", ".join(f"{x}x{y}" for x, y in offered)
                raise InputError(
                    f"queue {self.name} prints at {have} dpi, but the chart is {fed[0]}x{fed[1]} as the paper feeds. "
                    f"Make it again with that {option('dpi')}; if unequal, on an upright {option('page')} such as "
                    "210x297."
                )
            resolution = f"{fed[0]}dpi" if fed[0] == fed[1] else f"{fed[0]}x{fed[1]}dpi"
            options |= {"printer-resolution": resolution, "Resolution": resolution}
        elif dpi:
            warnings.append(f"queue {self.name} does not say its resolution, so that was not checked.")
        return options, warnings

    def attributes(self) -> dict[str, Any]:
        """The queue's IPP attributes, if it exists."""
        found = self._ask("Get-Printer-Attributes", "all")
        if not found:
            raise DeviceError(f"CUPS has no queue {self.name}. `lpstat -e` lists the queues.")
        return found[0]

    def description(self) -> Ppd | None:
        """The queue's PPD file. A raw queue has none."""
        import http.client

        local = self.server.startswith("/")
        try:
            with closing(http.client.HTTPConnection("localhost" if local else self.server, timeout=20)) as connection:
                if local:
                    connection.sock = socket.socket(socket.AF_UNIX)
                    connection.sock.settimeout(20)
                    connection.sock.connect(self.server)
                connection.request("GET", f"/printers/{quote(self.name, safe='')}.ppd")
                text = connection.getresponse().read().decode("latin-1")
        except (OSError, http.client.HTTPException):
            return None
        return Ppd(text) if text.startswith("*PPD-Adobe") else None

    def defaults(self) -> dict[str, str]:
        """The options that `lp` adds to each job: the queue's own, and those that were saved with `lpoptions`."""
        try:
            words = shlex.split(_run("lpoptions", "-p", self.name).stdout.decode(errors="replace"))
        except ValueError:
            return {}
        pairs = (word.partition("=") for word in words)
        return {key: value or "true" for key, _, value in pairs if not key.startswith(_NOT_OPTIONS)}

    @cached_property
    def server(self) -> str:
        """A socket's path, or a host and port."""
        return _run("lpstat", "-H").stdout.decode(errors="replace").strip()

    @property
    def is_remote(self) -> bool:
        """Whether the scheduler, and so the filters, run on another computer."""
        return not (self.server.startswith("/") or self.server.rsplit(":", 1)[0] in ("localhost", "127.0.0.1", "[::1]"))

    def require_running(self) -> dict[str, Any]:
        """The queue's attributes, if it exists and works."""
        queue = self.attributes()
        if queue.get("printer-state") == _QUEUE_STOPPED:
            reason = queue.get("printer-state-message") or "no reason given"
            raise DeviceError(
                f"queue {self.name} is stopped ({reason}). "
                f"Check the printer, run `cupsenable {self.name}`, and run this again."
            )
        if queue.get("printer-is-accepting-jobs") is False:
            raise DeviceError(f"queue {self.name} refuses jobs. Run `cupsaccept {self.name}`, and run this again.")
        return queue

    def submit(self, document: Path, title: str, options: dict[str, str]) -> None:
        flags = [word for key, value in options.items() for word in ("-o", f"{key}={value}")]
        done = _run("lp", "-d", self.name, "-n", "1", "-t", title, *flags, "--", str(document.resolve()))
        if done.returncode:
            raise DeviceError(f"queue {self.name} refused the chart ({_complaint(done)}). Check the queue.")

    def job(self, title: str) -> Job | None:
        """The job that was submitted under this title, in any state."""
        wanted = "job-id,job-name,job-state,job-media-sheets-completed,job-printer-state-message"
        for found in self._ask("Get-Jobs", wanted, "ATTR keyword which-jobs all"):
            if found.get("job-name") == title:
                sheets, message = found.get("job-media-sheets-completed", 0), found.get("job-printer-state-message", "")
                return Job(found["job-id"], _JOB_STATES.get(found["job-state"], "pending"), sheets, message)
        return None

    def media_name(self, names: list[str], page_mm: tuple[float, float]) -> str:
        """The one of these PWG media names that fits the page. They end in their size."""
        short, long = sorted(page_mm)
        sizes = {}
        for match in filter(None, map(_MEDIA.fullmatch, names)):
            sizes[match[0]] = sorted(float(side) * (25.4 if match[4] == "in" else 1) for side in match.group(2, 3))
        ends = [
            next((size for name, size in sizes.items() if name.startswith(f"custom_{end}")), None)
            for end in ("min", "max")
        ]
        for name, size in sizes.items():
            if size not in ends and abs(size[0] - short) < 1.5 and abs(size[1] - long) < 1.5:
                return name
        if ends[0] and ends[1] and ends[0][0] <= short <= ends[1][0] and ends[0][1] <= long <= ends[1][1]:
            return f"Custom.{short:g}x{long:g}mm"
        raise InputError(
            f"queue {self.name} has no paper of {short:g} × {long:g} mm, only {', '.join(names[:6])}"
            f"{' and more' * (len(names) > 6)}. Make the chart again with that {option('page')}."
        )

    def _ask(self, operation: str, attributes: str, extra: str = "") -> list[dict[str, Any]]:
        """The groups of attributes in an IPP answer. `lpstat`'s own words depend on the language."""
        for folder in _QUEUE_FOLDERS:
            found = self._ask_at(f"{folder}/{quote(self.name, safe='')}", operation, attributes, extra)
            if found is not None:
                return found
        return []

    def _ask_at(self, path: str, operation: str, attributes: str, extra: str) -> list[dict[str, Any]] | None:
        """None if there is no queue at this address."""
        server = self.server
        host = quote(server, safe="") if server.startswith("/") else server
        request = (
            f"{{ OPERATION {operation}\nGROUP operation-attributes-tag\nATTR charset attributes-charset utf-8\n"
            "ATTR language attributes-natural-language en\nATTR uri printer-uri $printer\n"
            f"ATTR name requesting-user-name $user\nATTR keyword requested-attributes {attributes}\n{extra}\n}}\n"
        )
        with tempfile.TemporaryDirectory() as folder:
            (test := Path(folder) / "request.test").write_text(request)
            done = _run(
                "ipptool", "-X", "-T", "20", "-d", f"printer=ipp://localhost{path}", f"ipp://{host}{path}", str(test)
            )
        try:
            (answer,) = plistlib.loads(done.stdout)["Tests"]
            status, groups = answer["StatusCode"], list(answer.get("ResponseAttributes", ())[1:])
            # ipptool calls a whole answer bad for one ill-formed value, such as a paper with no name.
            if groups or status.startswith("successful"):
                return groups
        except (ValueError, LookupError, ExpatError) as error:
            raise DeviceError(
                f"CUPS does not answer at {server} ({_complaint(done)}). Start it, or set CUPS_SERVER."
            ) from error
        if status != "client-error-not-found":  # a failure must not pass for a job that was never sent
            raise DeviceError(f"CUPS at {server} answers {status} for queue {self.name}. Check it, and run this again.")
        return None


def queue_names() -> dict[str, str]:
    """Each of the scheduler's queues, with its make and model. Unlike `lpstat -e`, this does not search the network."""
    groups = CupsQueue("any")._ask("CUPS-Get-Printers", "printer-name,printer-make-and-model")
    return {str(one["printer-name"]): str(one.get("printer-make-and-model", "")) for one in groups}


def _run(*command: str) -> subprocess.CompletedProcess[bytes]:
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_DEADLINE)
    except FileNotFoundError as error:
        raise DeviceError(
            f"{command[0]} is not installed. On Debian, install cups-client and cups-ipp-utils."
        ) from error
    except subprocess.TimeoutExpired as error:
        raise DeviceError(f"CUPS did not answer {command[0]} within {_DEADLINE} s. Check the server.") from error


def _complaint(done: subprocess.CompletedProcess[bytes]) -> str:
    return " ".join(done.stderr.decode(errors="replace").split()) or "no reason given"


def listed(value: Any) -> list[Any]:
    """An IPP attribute's values, of which there may be one, many or none."""
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _dots_per_inch(resolution: dict[str, Any]) -> tuple[int, int]:
    scale = 1 if resolution["units"] == "dpi" else 2.54
    return round(resolution["xres"] * scale), round(resolution["yres"] * scale)
