"""The Spectrolino's messages: a line of hex pairs each way, little-endian."""

import struct
from dataclasses import dataclass
from typing import Any

REQUEST, ANSWER = b";", b":"
STATUS_OK, STATUS_WHITE_DONE, STATUS_NO_READING = 0x00, 0x13, 0x37
FILTERS = {1: ("none", "M0"), 2: ("polariser", "M3"), 3: ("D65", None), 5: ("UV cut", "M2")}


class MalformedLine(ValueError):
    """A line is not the message that was expected."""


@dataclass(frozen=True)
class Message:
    code: bytes
    layout: str = ""

    def encode(self, lead: bytes, *fields: Any) -> bytes:
        return lead + (self.code + struct.pack("<" + self.layout, *fields)).hex().upper().encode() + b"\r\n"

    def decode(self, lead: bytes, line: bytes) -> tuple[Any, ...]:
        try:
            body = bytes.fromhex(line.removeprefix(lead).decode())
            if line.startswith(lead) and body.startswith(self.code):
                return struct.unpack("<" + self.layout, body[len(self.code) :])
        except (ValueError, struct.error):
            pass
        raise MalformedLine(f"unexpected line {line[:20]!r}")


ACK, EXEC, REFUSED = Message(b"\x1f", "H"), Message(b"\x25", "B"), Message(b"\x26", "B")
GET_PARAMETERS, PARAMETERS = Message(b"\x00"), Message(b"\x0b", "5B")
SET_PARAMETERS = Message(b"\x16", "4B")
IDENTIFY, IDENTITY = Message(b"\xb5"), Message(b"\xb6", "18sB8sI12s16x")
CALIBRATE, MEASURE = Message(b"\x22\x09", "B"), Message(b"\x20")
ANYTHING_NEW, NEWS = Message(b"\x07"), Message(b"\x12", "BB")
GET_SPECTRUM, SPECTRUM = Message(b"\xb8\x09\x00"), Message(b"\xb9\x09\x00", "36f4BH")
