"""The CHNSpec CR30's frames, as seen in captures of its vendor's program. No specification is public.

Each has 60 bytes: three that say what it is, data, a marker and a checksum.
"""

import struct
from collections.abc import Sequence

from drivers.messages.framing import Framer, Malformed
from inkmodel.colour.spectra import Grid

BAUD, SIZE = 9600, 60
GRID = Grid(400, 10, 31)

MODEL, SERIAL, BUILD = b"\xaa\x0a\x00", b"\xaa\x0a\x01", b"\xaa\x0a\x02"
BLACK, WHITE, TRIGGER = b"\xbb\x10\x00", b"\xbb\x11\x00", b"\xbb\x01\x00"
FETCHES = {b"\xbb\x01\x10": 12, b"\xbb\x01\x11": 12, b"\xbb\x01\x12": 7}  # and the bands that each brings
REQUESTS = (MODEL, SERIAL, BUILD, BLACK, WHITE, TRIGGER, *FETCHES)
HEADER = b"\xbb\x01\x09"  # says that a reading is ready: the answer to a trigger, and sent unasked after a press

# Offsets within a frame.
MODEL_AT, SERIAL_AT, FIRMWARE_AT, BUILD_AT = 39, 19, 49, 5
AXIS_AT, STATUS_AT, BANDS_AT, MAGNET_AT, _MARKER_AT = 4, 6, 6, 24, 58
AXIS = bytes([40, 31, 10])  # the first wavelength in tens of nanometres, the count and the step
DONE = b"\x01"


def encode(kind: bytes, fields: dict[int, bytes] | None = None, unasked: bool = False) -> bytes:
    """A frame with these bytes at these offsets."""
    frame = bytearray(kind.ljust(_MARKER_AT, b"\0") + (b"\0" if unasked else b"\xff"))
    for offset, data in (fields or {}).items():
        frame[offset : offset + len(data)] = data
    return bytes([*frame, sum(frame) % 256])


def encode_request(kind: bytes) -> bytes:
    if kind not in REQUESTS:
        raise ValueError(f"{kind.hex()} is not known to be harmless: some commands may start a firmware update")
    return encode(kind)


def is_press(frame: bytes) -> bool:
    return frame.startswith(HEADER) and frame[_MARKER_AT] == 0


def answer_to(request: bytes, frame: bytes) -> bytes:
    """The frame, if it answers that request."""
    if not frame.startswith(HEADER if request == TRIGGER else request):
        raise Malformed("it answered another request")
    return frame


def text(frame: bytes, offset: int) -> str:
    letters = frame[offset:_MARKER_AT].partition(b"\0")[0]
    return "".join(chr(letter) if 32 <= letter < 127 else "?" for letter in letters)


def encode_bands(percents: Sequence[float]) -> bytes:
    return struct.pack(f"<{len(percents)}f", *percents)


def decode_bands(frame: bytes) -> tuple[float, ...]:
    """The percents in the answer to a fetch."""
    return struct.unpack_from(f"<{FETCHES[frame[:3]]}f", frame, BANDS_AT)


class SoundFrames(Framer):
    """Nothing delimits a frame, so one is known by its first byte, marker and checksum. `skipped` counts the rest."""

    def __init__(self) -> None:
        super().__init__(b"", ignore=b"")
        self.skipped = 0

    def next_frame(self) -> bytes | None:
        while len(self.pending) >= SIZE:
            frame = self.pending[:SIZE]
            marked = frame[_MARKER_AT] == 0xFF or is_press(frame)
            if frame[0] in b"\xaa\xbb" and marked and sum(frame[:-1]) % 256 == frame[-1]:
                self.pending = self.pending[SIZE:]
                return frame
            self.pending, self.skipped = self.pending[1:], self.skipped + 1
        return None
