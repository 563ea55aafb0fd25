"""A Windows printer, through the spooler's and GDI's own calls. The numbers are those of wingdi.h and winspool.h."""

import ctypes
import struct
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_int, c_int16, c_int32, c_uint32, c_uint64, c_void_p, c_wchar, c_wchar_p
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import DeviceError
from drivers.printers.cups import Job
from drivers.printers.devmode import DevMode
from drivers.printers.ppd import Dpi, Margins

_LOCAL_AND_CONNECTED = 6
_OUT_BUFFER, _IN_BUFFER = 2, 8
_PAUSED, _WORK_OFFLINE = 1, 0x400
_ICM_OFF, _COLOR_ON_COLOR, _SOURCE_COPY = 1, 3, 0xCC0020
_RESOLUTION, _PAPER, _OFFSET, _PRINTABLE = (88, 90), (110, 111), (112, 113), (8, 10)  # for GetDeviceCaps
_PAPER_NUMBERS, _PAPER_SIZES, _PAPER_NAMES, _RESOLUTIONS, _HAS_COLOUR = 2, 3, 16, 13, 32  # for DeviceCapabilities
_LISTS = {"MediaType": (35, c_uint32, 34, 64), "InputSlot": (6, c_int16, 12, 24)}  # numbers and their type; names
# The first that a job has decides. A job that has printed is then deleted too.
_JOB_STATES = (
    (0x1080, "completed", ""),
    (0x104, "cancelled", ""),
    (0x40, "printing", "out of paper"),
    (0x20, "pending", "the printer is offline"),
    (0x602, "printing", "the printer needs attention"),
    (0x1, "held", "paused"),
    (0x10, "printing", ""),
)


class _Name(ctypes.Structure):
    """PRINTER_INFO_4W"""

    _fields_ = (("name", c_wchar_p), ("server", c_wchar_p), ("attributes", c_uint32))


class _Status(ctypes.Structure):
    """PRINTER_INFO_2W"""

    _fields_ = (("texts", c_void_p * 13), ("attributes", c_uint32), ("times", c_uint32 * 4), ("status", c_uint32))


class _Driver(ctypes.Structure):
    """DRIVER_INFO_6W"""

    _fields_ = (
        ("kind", c_uint32),
        ("name", c_wchar_p),
        ("files", c_void_p * 9),
        ("date", c_uint32 * 2),
        ("version", c_uint64),
    )


class _Job(ctypes.Structure):
    """JOB_INFO_1W"""

    _fields_ = (
        ("number", c_uint32),
        ("owners", c_void_p * 3),
        ("title", c_wchar_p),
        ("kind", c_void_p),
        ("message", c_wchar_p),
        ("status", c_uint32),
        ("place", c_uint32 * 3),
        ("sheets", c_uint32),
        ("submitted", c_int16 * 8),
    )


class _Document(ctypes.Structure):
    """DOCINFOW"""

    _fields_ = (("size", c_int), ("title", c_wchar_p), ("output_and_kind", c_void_p * 2), ("flags", c_uint32))


@dataclass(frozen=True)
class Surface:
    """What a driver draws on. Pairs are across and down, in its pixels."""

    dpi: Dpi
    paper: tuple[int, int]
    offset: tuple[int, int]  # of the printable part
    size: tuple[int, int]  # of that part

    @property
    def margins_mm(self) -> Margins:
        start, dpi = np.array(self.offset), np.array(self.dpi * 2)
        left, top, right, bottom = (np.r_[start, self.paper - start - self.size] * 25.4 / dpi).tolist()
        return left, top, right, bottom


@cache
def _library(name: str) -> Any:
    if sys.platform == "win32":
        return ctypes.WinDLL(name, use_last_error=True)
    raise DeviceError("this computer does not run Windows. Give cups:QUEUE.")


def _call(function: str, *arguments: Any, returns: Any = c_int) -> tuple[Any, str]:
    """The result of LIBRARY:FUNCTION, and the system's words for its error, if it set one."""
    library, _, name = function.partition(":")
    called = getattr(_library(library), name)
    called.restype = returns
    if sys.platform == "win32":
        ctypes.set_last_error(0)
        result = called(*arguments)
        return result, ctypes.FormatError(code).strip(" .") if (code := ctypes.get_last_error()) else ""
    return None, ""


def _records(function: str, kind: Any, *arguments: Any, many: bool = True) -> list[Any]:
    """Such a function is called twice: for the size of its answer, and for the answer, which may have grown."""
    needed, count = c_uint32(), c_uint32(not many)
    for _ in range(4):
        buffer = ctypes.create_string_buffer(size := needed.value)
        last = (byref(needed), byref(count)) if many else (byref(needed),)
        done, error = _call(f"winspool.drv:{function}", *arguments, buffer if size else None, size, *last)
        if done or (many and not (error or needed.value)):  # Wine has no list of jobs, and no error for that
            return list((kind * count.value).from_buffer(buffer))
        if needed.value <= size:
            break
    raise DeviceError(f"the Windows spooler does not answer ({error or function}). Check the Print Spooler service.")


def printer_names() -> list[str]:
    """No printer is contacted."""
    return [one.name for one in _records("EnumPrintersW", _Name, _LOCAL_AND_CONNECTED, None, 4)]


class WindowsPrinter:
    def __init__(self, name: str) -> None:
        names = printer_names()
        self.name = next((one for one in names if one.lower() == name.lower()), "")
        if not self.name:
            remedy = f"Choose from {', '.join(names)}" if names else "Add it in the system's settings"
            raise DeviceError(f"Windows has no printer {name}. {remedy}.")

    def driver(self) -> tuple[str, str]:
        """Its name and version."""
        with self._opened() as printer:
            (found,) = _records("GetPrinterDriverW", _Driver, printer, None, 6, many=False)
        return found.name or "", ".".join(str(found.version >> shift & 0xFFFF) for shift in (48, 32, 16, 0))

    def require_running(self) -> None:
        with self._opened() as printer:
            (found,) = _records("GetPrinterW", _Status, printer, 2, many=False)
        if found.status & _PAUSED or found.attributes & _WORK_OFFLINE:
            state = "paused" if found.status & _PAUSED else "offline"
            raise DeviceError(f"printer {self.name} is {state}. Switch it on, resume its queue, and run this again.")

    def settings(self, wanted: DevMode | None = None) -> DevMode:
        """The user's printing preferences, or what the driver makes of `wanted`."""
        with self._opened() as printer:
            function = "winspool.drv:DocumentPropertiesW"
            size = self._require(function, None, printer, self.name, None, None, 0)
            found = ctypes.create_string_buffer(size)
            mode = _OUT_BUFFER | (_IN_BUFFER if wanted else 0)
            self._require(function, None, printer, self.name, found, wanted and wanted.data.ljust(size, b"\0"), mode)
        return DevMode.of(found.raw)

    def papers(self) -> list[tuple[int, str, tuple[float, float]]]:
        """Each one's number, name and size in millimetres."""
        names, sizes = self._listed(_PAPER_NAMES, c_wchar * 64), self._listed(_PAPER_SIZES, c_int32 * 2)
        each = zip(self._listed(_PAPER_NUMBERS, ctypes.c_uint16), names, sizes, strict=False)
        return [(number, name.value, (size[0] / 10, size[1] / 10)) for number, name, size in each]

    def choices(self) -> dict[str, dict[str, dict[str, int]]]:
        """Each option's choices, by name, with the fields of the settings that select them."""
        found = {}
        for key, (numbers, kind, names, length) in _LISTS.items():
            each = zip(self._listed(names, c_wchar * length), self._listed(numbers, kind), strict=False)
            found[key] = {name.value.strip(): {key: number} for name, number in each}
        found["Resolution"] = {
            f"{x}dpi" if x == y else f"{x}x{y}dpi": {"Quality": x, "YResolution": y}
            for x, y in self._listed(_RESOLUTIONS, c_int32 * 2)
        }
        return {key: choices for key, choices in found.items() if choices}

    def has_colour(self) -> bool:
        """True also if the driver does not say."""
        return bool(_call("winspool.drv:DeviceCapabilitiesW", self.name, None, _HAS_COLOUR, None, None)[0])

    def surface(self, settings: DevMode) -> Surface:
        with self._context(settings) as context:
            pairs = [
                (_call("gdi32:GetDeviceCaps", context, across)[0], _call("gdi32:GetDeviceCaps", context, down)[0])
                for across, down in (_RESOLUTION, _PAPER, _OFFSET, _PRINTABLE)
            ]
        return Surface(*pairs)

    def submit(self, pages: Iterable[Iterable[NDArray[np.uint8]]], title: str, settings: DevMode) -> None:
        """A page is its printable part, in bands of (rows, width, RGB). Each pixel goes to one of the device's."""
        with self._context(settings) as context:
            self._require("gdi32:StartDocW", context, byref(_Document(ctypes.sizeof(_Document), title)))
            try:
                for bands in pages:
                    self._require("gdi32:StartPage", context)
                    _call("gdi32:SetICMMode", context, _ICM_OFF)
                    _call("gdi32:SetStretchBltMode", context, _COLOR_ON_COLOR)
                    top = 0
                    for band in bands:
                        self._draw(context, band, top)
                        top += len(band)
                    self._require("gdi32:EndPage", context)
                self._require("gdi32:EndDoc", context)
            except BaseException:
                _call("gdi32:AbortDoc", context)
                raise

    def job(self, title: str) -> Job | None:
        """Windows forgets a job once it has ended."""
        with self._opened() as printer:
            jobs = _records("EnumJobsW", _Job, printer, 0, 0xFFFF, 1)
        found = next((job for job in jobs if job.title == title), None)
        return found and job_of(found.number, found.status, found.sheets, found.message or "")

    def _draw(self, context: c_void_p, band: NDArray[np.uint8], top: int) -> None:
        """A bitmap runs from the bottom up, blue first, in rows of whole words."""
        height, width, _ = band.shape
        rows = np.zeros((height, -(-3 * width // 4) * 4), np.uint8)
        rows[:, : 3 * width] = band[::-1, :, ::-1].reshape(height, -1)
        header = struct.pack("<I2i2H6I", 40, width, height, 1, 24, 0, rows.size, 0, 0, 0, 0)
        boxes = (0, top, width, height, 0, 0, width, height)
        self._require("gdi32:StretchDIBits", context, *boxes, c_void_p(rows.ctypes.data), header, 0, _SOURCE_COPY)

    def _listed(self, capability: int, kind: Any) -> list[Any]:
        function = "winspool.drv:DeviceCapabilitiesW"
        found = (kind * max(_call(function, self.name, None, capability, None, None)[0], 0))()
        return found[: max(_call(function, self.name, None, capability, found, None)[0], 0)] if len(found) else []

    def _require(self, function: str, *arguments: Any, returns: Any = c_int) -> int:
        result, error = _call(function, *arguments, returns=returns)
        if (result or 0) <= 0:
            cause = error or f"{function.partition(':')[2]} failed"
            raise DeviceError(f"printer {self.name} refused ({cause}). Check it in the system's settings.")
        return int(result)

    @contextmanager
    def _opened(self) -> Iterator[c_void_p]:
        self._require("winspool.drv:OpenPrinterW", self.name, byref(printer := c_void_p()), None)
        try:
            yield printer
        finally:
            _call("winspool.drv:ClosePrinter", printer)

    @contextmanager
    def _context(self, settings: DevMode) -> Iterator[c_void_p]:
        context = c_void_p(self._require("gdi32:CreateDCW", None, self.name, None, settings.data, returns=c_void_p))
        try:
            yield context
        finally:
            _call("gdi32:DeleteDC", context)


def job_of(number: int, status: int, sheets: int, message: str) -> Job:
    """From the spooler's bits of status."""
    state, words = next(((state, words) for bits, state, words in _JOB_STATES if status & bits), ("pending", ""))
    return Job(number, state, sheets, message or words)
