"""The bytes of a version 2.4 output profile or device link (ICC.1:2001-04). All numbers are big-endian."""

import re
import struct
import unicodedata
from collections.abc import Sequence
from datetime import date

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.icc.lut import FULL, Lut, encode_lab

PCS_WHITE = np.array([0xF6D6, 0x10000, 0xD32D]) / 0x10000  # the ICC's D50
_VERSION = 0x02400000
_UNDATED = date(2000, 1, 1)  # not today, so that the same model gives the same file
_HEADER_SIZE = 128


def profile_bytes(space: str, tags: dict[str, bytes], created: date | None = None) -> bytes:
    """The header, the tag table and the tags. Tags of equal content share it."""
    offsets: dict[bytes, int] = {}
    table, size = struct.pack(">I", len(tags)), _HEADER_SIZE + 4 + 12 * len(tags)
    for signature, data in tags.items():
        if data not in offsets:
            offsets[data] = size
            size += len(data) + -len(data) % 4
        table += struct.pack(">4sII", signature.encode(), offsets[data], len(data))
    midnight = (created or _UNDATED).timetuple()[:6]
    header = struct.pack(
        ">I4xI4s4s4s6H4s", size, _VERSION, b"prtr", space.ljust(4).encode(), b"Lab ", *midnight, b"acsp"
    )
    header = header.ljust(68, b"\0") + _fixed(PCS_WHITE)  # no platform or maker; reflective; perceptual by default
    return b"".join([header.ljust(_HEADER_SIZE, b"\0"), table, *(data + bytes(-len(data) % 4) for data in offsets)])


def link_bytes(source: str, destination: str, intent: int, tags: dict[str, bytes], created: date | None) -> bytes:
    """A device link has its destination's space where a profile has its connection space."""
    content = bytearray(profile_bytes(source, tags, created))
    content[12:16], content[20:24], content[64:68] = b"link", destination.ljust(4).encode(), intent.to_bytes(4)
    return bytes(content)


def sequence_tag(descriptions: Sequence[str]) -> bytes:
    """What a link was made from. Each entry is of a length that needs no padding, on which readers differ."""
    texts = (_ascii(text).decode() for text in descriptions)
    entries = (bytes(20) + description_tag(" ") + description_tag(text + " " * ((1 - len(text)) % 4)) for text in texts)
    return struct.pack(">4s4xI", b"pseq", len(descriptions)) + b"".join(entries)


def lut_tag(lut: Lut) -> bytes:
    sizes = len(lut.inputs), len(lut.outputs), len(lut.grid)
    entries = struct.pack(">HH", lut.inputs.shape[1], lut.outputs.shape[1])
    parts = map(_words, (lut.inputs, lut.grid, lut.outputs))
    return b"".join([struct.pack(">4s4x3Bx", b"mft2", *sizes), _fixed(np.eye(3)), entries, *parts])


def curve_tag(values: Floats) -> bytes:
    return struct.pack(">4s4xI", b"curv", len(values)) + _words(values)


def xyz_tag(xyz: Floats) -> bytes:
    return struct.pack(">4s4x", b"XYZ ") + _fixed(xyz)


def text_tag(text: str) -> bytes:
    return struct.pack(">4s4x", b"text") + _ascii(text) + b"\0"


def lines_tag(text: str) -> bytes:
    """As `text_tag`, but keeping the lines and tabs of a table."""
    lines = (b"\t".join(map(_ascii, line.split("\t"))) for line in re.split("\r\n|\r|\n", text))
    return struct.pack(">4s4x", b"text") + b"\n".join(lines) + b"\0"


def description_tag(text: str) -> bytes:
    """In ASCII, and in Unicode too where that says more. The part for the Macintosh's script codes stays empty."""
    plain = _ascii(text) + b"\0"
    wide = b"" if text.isascii() else (_one_line(text) + "\0").encode("utf-16-be")
    return struct.pack(">4s4xI", b"desc", len(plain)) + plain + struct.pack(">4xI", len(wide) // 2) + wide + bytes(70)


def colorants_tag(names: Sequence[str], solids: Floats) -> bytes:
    """Each ink's name, and its solid's Lab relative to paper."""
    entries = (
        struct.pack("31sx", _ascii(name)) + _words(encode_lab(lab)) for name, lab in zip(names, solids, strict=True)
    )
    return struct.pack(">4s4xI", b"clrt", len(names)) + b"".join(entries)


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _ascii(text: str) -> bytes:
    """Letters lose their accents, and what has no spelling in ASCII becomes a question mark."""
    if text.isascii() and text.isprintable():
        return text.encode()
    letters = unicodedata.normalize("NFKD", _one_line(text).replace("©", "(c)"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).encode("ascii", "replace")


def _words(values: Floats) -> bytes:
    return np.rint(np.clip(values, 0, 1) * FULL).astype(">u2").tobytes()


def _fixed(values: Floats) -> bytes:
    return np.rint(values * 0x10000).astype(">i4").tobytes()
