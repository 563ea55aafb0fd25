"""Datacolor's "Spectrophotometer Communications Protocol" (rev. 1.00, 1995), as the Microflash family speaks it.

The document fixes the data block at 40 bands. Here it may have any length.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.messages.framing import Framer, Malformed

DEFAULT_BAUD = 19200
END = b":\r\n"
LINK_TEST, REFUSAL, ACKNOWLEDGEMENT = END, b"?", b"*"
BLACK, WHITE, MEASURE = "B2R ", "W2R ", "M1@ "  # a Microflash always calibrates on two flashes

# Places in the status, counted from 0. An `x` means that all is well.
CALIBRATION, FILTER, CALIBRATION_FAILED, FIRMWARE_FAULT, VIEWER, MEASUREMENT = 2, slice(3, 6), 8, 9, 10, 11
MECHANISMS = {12: "specular port", 13: "aperture", 14: "filter"}
MODEL, FIRMWARE = 15, slice(16, 20)
FILTERS = {"000": ("none", None), "001": ("UV cut", "M2"), "002": ("420 nm cut", None), "003": ("460 nm cut", None)}


@dataclass(frozen=True)
class Answer:
    status: str  # 20 characters
    percents: tuple[float, ...] = ()


def framer() -> Framer:
    """For answers. A refusal has no line end."""
    return Framer(rb":\r\n|\?")


def checksum(body: bytes) -> bytes:
    return b"%04X" % (sum(body) % 65536)


def encode_request(command: str) -> bytes:
    return command.encode() + checksum(command.encode()) + END


def decode_request(frame: bytes) -> str:
    found = re.fullmatch(rb"[*?]*([A-Z][ -~]{3})([0-9A-Fa-f]{4}|\*{4}):\r\n", frame)
    if not found or found[2].upper() not in (checksum(found[1]), b"****"):
        raise Malformed("not a request")
    return found[1].decode()


def encode_answer(status: str, percents: Sequence[float] = ()) -> bytes:
    cells = [f"{percent:07.3f}" for percent in percents]
    lines = [",".join(cells[start : start + 5]) for start in range(0, len(cells), 5)]
    body = ("\r\n".join([status, *lines, ""]) if lines else status).encode()
    return b"*" + body + checksum(body) + END


def decode_answer(frame: bytes) -> Answer:
    if frame.endswith(REFUSAL):
        raise Malformed("it refused the request")
    found = re.search(rb"\*([ -~]{20})([-+0-9.,\s]*)([0-9A-Fa-f]{4}):\r\n\Z", frame)
    if not found:
        raise Malformed("its answer was damaged")
    if found[3].upper() != checksum(found[1] + found[2]):
        raise Malformed("its answer had a bad checksum")
    cells = found[2].replace(b",", b" ").split()
    if not all(re.fullmatch(rb"[-+]?\d{1,3}\.\d+", cell) for cell in cells):
        raise Malformed("its answer held something that is not a percentage")
    return Answer(found[1].decode(), tuple(map(float, cells)))
