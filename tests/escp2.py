"""Where an Epson puts each drop, from its ESC/P2 bytes. It shares no code with the product's drop counter."""

import struct
from collections import defaultdict

import numpy as np

INKS = {0: "K", 0x40: "K", 0x60: "K", 1: "M", 2: "C", 4: "Y"}
INKS |= {0x10: "LK", 0x30: "LLK", 0x11: "LM", 0x12: "LC", 0xA: "Orange", 0xB: "Green"}


def drops(data, dpi, page=1):
    """Each ink's drops as sorted (row, column, size), in pixels from the paper's top and the print head's home."""
    found, at = defaultdict(list), data.index(b"\x1b(G")
    x = y = top = 0.0
    while data[at : at + 1] != b"\f" or page > 1:
        if data[at : at + 1] == b"\f":
            found, page, y, at = defaultdict(list), page - 1, 0.0, at + 1
        elif data[at : at + 1] == b"\r":
            x, at = 0.0, at + 1
        elif data[at : at + 2] == b"\x1b(":
            name, length = struct.unpack_from("<cH", data, at + 2)
            body, at = data[at + 5 : at + 5 + length], at + 5 + length
            if name == b"U":
                *units, base = struct.unpack("<3BH", body)
                page_unit, down_unit, across_unit = (dpi * unit / base for unit in units)
            elif name == b"D":
                base, *steps = struct.unpack("<H2B", body)
                row_step, column_step = (dpi * step / base for step in steps)
            elif name == b"c":
                top = page_unit * int.from_bytes(body[: length // 2], "little", signed=True)
            elif name == b"v":
                y += down_unit * int.from_bytes(body, "little")
            elif name == b"$":
                x = across_unit * int.from_bytes(body, "little")
        elif data[at : at + 2] == b"\x1bi":
            ink, packed, bits, row_bytes, rows = struct.unpack_from("<3B2H", data, at + 2)
            assert packed == 1
            pixels, at = unpack(data, at + 9, rows * row_bytes)
            digits = np.unpackbits(pixels).reshape(rows, -1, bits)
            sizes = digits[..., 0] if bits == 1 else 2 * digits[..., 0] + digits[..., 1]
            row, column = sizes.nonzero()
            found[INKS[ink]].append(
                np.column_stack([top + y + row * row_step, x + column * column_step, sizes[row, column]])
            )
        else:
            assert data[at : at + 2] == b"\x1bU", data[at : at + 8]  # the direction of printing
            at += 3
    places = {ink: np.rint(np.concatenate(passes)).astype(int) for ink, passes in found.items()}
    return {ink: each[np.argsort(each @ (1 << 20, 1, 0))] for ink, each in places.items()}


def unpack(data, at, size):
    """PackBits, and where it ends."""
    pixels = bytearray()
    while len(pixels) < size:
        if (first := data[at]) < 128:
            pixels += data[at + 1 : at + first + 2]
            at += first + 2
        else:
            pixels += data[at + 1 : at + 2] * (257 - first)
            at += 2
    return np.frombuffer(pixels, np.uint8), at
