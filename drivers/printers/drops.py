"""Counts the drops in a printer's own bytes: Epson's ESC/P2, Canon's BJ raster commands, and PCL.

A drop is a pixel that gets any amount of an ink.
"""

import re
import struct
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from mmap import ACCESS_READ, mmap
from typing import IO

import numpy as np
from imagecodecs import packbits_decode
from PIL import Image

OTHER = "other"  # any ink but C, M, Y and K
_Data = bytes | mmap
_UNREADABLE = (ValueError, LookupError, ZeroDivisionError, struct.error)
_EPSON_INKS = {
    0: "K",
    0x40: "K",
    0x60: "K",
    5: "K",
    6: "K",
    1: "M",
    2: "C",
    4: "Y",
}  # blacks have several rows of nozzles
_PCL_COMMAND = re.compile(rb"\x1b([!-/][`-~]?)")
_PCL_PARAMETER = re.compile(rb"([+-]?\d*)(?:\.\d*)?([@-^`-~])")


def count_drops(data: _Data) -> Counter[str] | None:
    """The drops of `C`, `M`, `Y`, `K` and `OTHER`, or None if the language is not one of the three."""
    start = data[:4096]
    readers: list[tuple[bytes, Callable[[_Data], Counter[str]]]] = [
        (b"\x1b(G\x01\x00", _escp2),
        (b"\x1b[K\x02\x00", _canon),
        (b"\x1b*r", _pcl),
    ]
    try:
        return next((read(data) for signature, read in readers if signature in start), None)
    except _UNREADABLE:
        return None


def _escp2(data: _Data) -> Counter[str]:
    drops: Counter[str] = Counter()
    for code, count in _escp2_codes(data).items():
        drops[_EPSON_INKS.get(code, OTHER)] += count
    return drops


def escp2_drops(file: IO[bytes]) -> Counter[int]:
    """The drops of each ESC/P2 colour code. A file that cannot be read has none."""
    try:
        with mmap(file.fileno(), 0, access=ACCESS_READ) as data:
            return _escp2_codes(data)
    except _UNREADABLE:
        return Counter()


def _escp2_codes(data: _Data) -> Counter[int]:
    drops: Counter[int] = Counter()
    at, ink = 0, 0
    while (at := data.find(b"\x1b", at)) >= 0:
        command = data[at + 1 : at + 3]
        if command == b"(R":  # remote mode, up to its own end
            at = data.find(b"\x1b\0\0\0", at) + 4
            if at < 4:
                raise ValueError("remote mode does not end")
        elif command[:1] == b"(":
            if command == b"(r":
                ink = data[at + 5] << 4 | data[at + 6]
            at += 5 + struct.unpack_from("<H", data, at + 3)[0]
        elif command[:1] in (b"i", b"."):
            if command[:1] == b"i":
                ink, packed, bits, row_bytes, rows = struct.unpack_from("<3B2H", data, at + 2)
                at += 9
            else:
                packed, _, _, rows, width = struct.unpack_from("<4BH", data, at + 2)
                at, bits, row_bytes = at + 8, 1, -(-width // 8)
            if packed > 1:
                raise ValueError("an unknown compression")
            size = row_bytes * rows
            pixels, end = _escp2_block(data, at, size) if packed else (data[at : at + size], at + size)
            drops[ink] += _inked(pixels, 2**bits, 8 // bits)
            at = end
        elif command[:1] == b"r":
            at, ink = at + 3, command[1]
        else:
            at += {b"U": 3, b"\\": 4, b"$": 4, b"\x19": 3}.get(command[:1], 2)
    return drops


def _escp2_block(data: _Data, at: int, size: int) -> tuple[bytes, int]:
    """Its pixels and its end. Walking the runs is slow, so the next carriage return is tried as the end first."""
    if (end := data.find(b"\r\x1b", at, at + 2 * size + 2)) > 0:
        with suppress(RuntimeError):
            if len(pixels := packbits_decode(data[at:end])) == size:
                return bytes(pixels), end
    end = _end_of_runs(data, at, size)
    return _unpack(data[at:end], size), end


def _canon(data: _Data) -> Counter[str]:
    drops: Counter[str] = Counter()
    at, order, block = 0, b"", 0
    coding = dict.fromkeys(b"CMYK", (2, 8))  # each ink's levels, and its pixels in a byte
    while (at := data.find(b"\x1b(", at)) >= 0:
        command, length = struct.unpack_from("<cH", data, at + 2)
        body, at = data[at + 5 : at + 5 + length], at + 5 + length
        if command == b"t" and length > 3:
            for letter, flags, levels in zip(b"CMYK", body[3::3], body[5::3], strict=False):
                if bits := flags & 0x1F:
                    coding[letter] = (levels, 5 if levels == 3 else 3) if flags & 0x20 else (2**bits, 8 // bits)
        elif command == b"t":
            coding = dict.fromkeys(b"CMYK", (2 ** body[0], 8 // body[0]))
        elif command == b"L":
            order, block = body, 0
        elif command in (b"A", b"F"):
            if command == b"A":
                letter, body = body[0], body[1:]
            else:  # the inks take turns
                letter, block = order[block % len(order)], block + 1
            ink = chr(letter) if letter in coding else OTHER
            drops[ink] += _inked(_unpack(body, _unpacked_size(body)), *coding.get(letter, (2, 8)))
    return drops


def _pcl(data: _Data) -> Counter[str]:
    drops: Counter[str] = Counter()
    at, compression, plane, held = 0, 0, 0, 0
    planes = ["K"]  # the ink of each; one with more than two levels has several
    while command := _PCL_COMMAND.search(data, at):
        at = command.end()
        while parameter := _PCL_PARAMETER.match(data, at):
            name, value, at = command[1] + parameter[2].upper(), int(parameter[1] or 0), parameter.end()
            body = data[at : at + value] if name[-1:] == b"W" or name == b"*bV" else b""
            at += len(body)
            if name == b"*bM":
                compression = value
            elif name == b"*rU":
                planes = list({1: "K", -1: "K", -3: "CMY", -4: "KCMY"}[value])
            elif name == b"*gW":
                inks = {1: "K", 3: "CMY"}.get(body[1]) or [*"KCMY", *[OTHER] * (body[1] - 4)]
                planes = [
                    ink for ink, levels in zip(inks, body[7::6], strict=True) for _ in range((levels - 1).bit_length())
                ]
            elif name in (b"*bV", b"*bW"):
                if compression not in (0, 2):
                    raise ValueError("an unknown compression")
                held |= int.from_bytes(_unpack(body, _unpacked_size(body)) if compression else body, "little")
                if name == b"*bW" or planes[plane + 1] != planes[plane]:
                    drops[planes[plane]] += held.bit_count()
                    held = 0
                plane = 0 if name == b"*bW" else plane + 1
            if not parameter[2].islower():
                break
    return drops


# PackBits: what a run's first byte says of its length as packed and as unpacked. 128 is no run.
_PACKED = [first + 2 if first < 128 else 1 if first == 128 else 2 for first in range(256)]
_UNPACKED = [first + 1 if first < 128 else 0 if first == 128 else 257 - first for first in range(256)]


def _end_of_runs(data: _Data, at: int, size: int) -> int:
    while size > 0:
        first = data[at]
        size -= _UNPACKED[first]
        at += _PACKED[first]
    return at


def _unpacked_size(runs: bytes) -> int:
    at, size, end = 0, 0, len(runs)
    while at < end:
        first = runs[at]
        size += _UNPACKED[first]
        at += _PACKED[first]
    return size


def _unpack(runs: bytes, size: int) -> bytes:
    return Image.frombytes("L", (size, 1), runs, "packbits", "L").tobytes() if size else b""


def _inked(pixels: bytes, levels: int, per_byte: int) -> int:
    return int(np.frombuffer(pixels.translate(_inked_in_byte(levels, per_byte)), np.uint8).sum())


@cache
def _inked_in_byte(levels: int, per_byte: int) -> bytes:
    """A byte is a number whose digits are pixels."""
    return bytes(sum(byte // levels**digit % levels > 0 for digit in range(per_byte)) for byte in range(256))
