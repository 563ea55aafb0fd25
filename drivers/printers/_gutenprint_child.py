"""A program that calls the user's own copy of Gutenprint's library, which is GPL and aborts on errors.

Its arguments are a task and, as JSON, the job. `channels` and `area` answer in JSON. `print` reads rows of pixels, with
a byte for each channel, and writes the printer's bytes. It imports nothing of ours.
"""

import ctypes
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from ctypes import CFUNCTYPE, byref, c_char, c_char_p, c_double, c_int, c_size_t, c_void_p
from typing import Any

_LIBRARIES = ("libgutenprint.so.9", "libgutenprint.9.dylib")
_RAW = {
    "InputImageType": "Raw",
    "ChannelBitDepth": "8",
    "ColorCorrection": "Raw",
    "Quality": "None",
    "ImageType": "None",
    "JobMode": "Job",
    "Density": 1.0,
}
_WRITER = CFUNCTYPE(None, c_void_p, c_void_p, c_size_t)
_NAME = ctypes.create_string_buffer(b"inkstation")


class _Parameter(ctypes.Structure):
    """stp_parameter_t, of which only the list of choices is read."""

    _fields_ = (
        ("texts", c_char_p * 4),
        ("kinds", c_int * 3),
        ("flags", c_char * 5),
        ("choices", c_void_p),
        ("rest", c_double * 4),
    )


def _load() -> ctypes.CDLL:
    for name in _LIBRARIES:
        with suppress(OSError):
            return ctypes.CDLL(name, ctypes.RTLD_GLOBAL)
    sys.exit("its library, version 5.3, is not installed (on Debian, libgutenprint9)")


def _or_exit(function: Callable[..., Any]) -> Callable[..., Any]:
    """ctypes would swallow a callback's exception, and the page would go on with a part missing."""

    def guarded(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except BaseException as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(1)

    return guarded


class _Driver:
    def __init__(self, job: dict[str, Any]) -> None:
        self.stp = stp = _load()
        for function in (stp.stp_vars_create, stp.stp_get_printer_by_driver, stp.stp_string_list_param):
            function.restype = c_void_p
        stp.stp_init()
        if not (printer := stp.stp_get_printer_by_driver(job["driver"].encode())):
            sys.exit(f"its library does not know the model {job['driver']}")
        self.vars = c_void_p(stp.stp_vars_create())
        stp.stp_set_printer_defaults(self.vars, c_void_p(printer))
        self._writers = [
            _WRITER(_or_exit(lambda _, data, size, to=to: to.buffer.write(ctypes.string_at(data, size))))
            for to in (sys.stdout, sys.stderr)
        ]
        stp.stp_set_outfunc(self.vars, self._writers[0])
        stp.stp_set_errfunc(self.vars, self._writers[1])
        for key, value in (_RAW | job["settings"]).items():
            self.set(key, value)

    def set(self, key: str, value: str | float) -> None:
        if isinstance(value, str):
            self.stp.stp_set_string_parameter(self.vars, key.encode(), value.encode())
        elif isinstance(value, float):
            self.stp.stp_set_float_parameter(self.vars, key.encode(), c_double(value))
        elif isinstance(value, bool):
            self.stp.stp_set_boolean_parameter(self.vars, key.encode(), value)
        else:
            self.stp.stp_set_int_parameter(self.vars, key.encode(), value)

    def choices(self, key: str) -> list[str]:
        parameter = _Parameter()
        self.stp.stp_describe_parameter(self.vars, key.encode(), byref(parameter))
        listed = c_void_p(parameter.choices)
        count = self.stp.stp_string_list_count(listed) if listed else 0
        places = (self.stp.stp_string_list_param(listed, c_size_t(index)) for index in range(count))
        return [(c_char_p.from_address(place).value or b"").decode() for place in places]

    def use_all_channels(self) -> list[str]:
        if not (counts := [name for name in self.choices("RawChannels") if name.isdecimal()]):
            return []
        self.set("RawChannels", max(counts, key=int))
        return self.choices("RawChannelNames")

    def use_paper(self, size: list[float]) -> dict[str, list[float]]:
        """Lengths are in points, from the top left."""
        self.stp.stp_set_page_width(self.vars, c_double(size[0]))
        self.stp.stp_set_page_height(self.vars, c_double(size[1]))
        left, right, bottom, top, x, y = c_double(), c_double(), c_double(), c_double(), c_int(), c_int()
        self.stp.stp_get_imageable_area(self.vars, *map(byref, (left, right, bottom, top)))
        self.stp.stp_describe_resolution(self.vars, byref(x), byref(y))
        return {"area": [left.value, top.value, right.value, bottom.value], "dpi": [x.value, y.value]}

    def print(self, box: list[int], pixels: list[int], channels: int, pages: int) -> None:
        for side, points in zip(("left", "top", "width", "height"), box, strict=True):
            getattr(self.stp, f"stp_set_{side}")(self.vars, c_double(points))
        row_bytes, rows_read = pixels[0] * channels, 0

        def get_row(image: int, data: int, limit: int, row: int) -> int:
            nonlocal rows_read
            if row != rows_read or limit < row_bytes:
                raise ValueError("it would scale the page")
            if len(line := sys.stdin.buffer.read(row_bytes)) != row_bytes:
                raise ValueError("the page was cut short")
            ctypes.memmove(data, line, row_bytes)
            rows_read += 1
            return 0

        nothing = CFUNCTYPE(None, c_void_p)(lambda image: None)
        callbacks = [  # the fields of stp_image_t
            nothing,
            nothing,
            CFUNCTYPE(c_int, c_void_p)(lambda image: pixels[0]),
            CFUNCTYPE(c_int, c_void_p)(lambda image: pixels[1]),
            CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t, c_int)(_or_exit(get_row)),
            CFUNCTYPE(c_void_p, c_void_p)(lambda image: ctypes.addressof(_NAME)),
            nothing,
        ]
        image = (c_void_p * 8)(*(ctypes.cast(callback, c_void_p) for callback in callbacks))
        for page in range(pages):
            rows_read = 0
            self.set("PageNumber", page)
            if not self.stp.stp_verify(self.vars):
                sys.exit(1)  # it has said why
            if page == 0:
                self.stp.stp_start_job(self.vars, image)
            if self.stp.stp_print(self.vars, image) != 1 or rows_read != pixels[1]:
                sys.exit(f"it stopped on page {page + 1}")
        self.stp.stp_end_job(self.vars, image)


def main(task: str, job: dict[str, Any]) -> None:
    driver = _Driver(job)
    channels = driver.use_all_channels()
    if task == "channels":
        print(json.dumps(channels))
    elif task == "area":
        print(json.dumps(driver.use_paper(job["paper"])))
    else:
        driver.use_paper(job["paper"])
        driver.print(job["box"], job["pixels"], len(channels), job["pages"])


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
