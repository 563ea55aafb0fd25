"""A Windows driver's settings, DEVMODEW: fields that all drivers share, then bytes that only the driver can read."""

import base64
import struct
import zlib
from dataclasses import dataclass

_SIZES, _SET_FIELDS, _SHARED_BYTES = 68, 72, 220
_MOST_BYTES = 2 * 0xFFFF
_PAPER_BY_SIZE_OR_NAME = 0x4 | 0x8 | 0x10000
# Each field's place, its type, and the bit that says that it is set.
_FIELDS = {
    "Orientation": (76, "h", 0x1),
    "Paper": (78, "H", 0x2),
    "PaperLength": (80, "h", 0x4),
    "PaperWidth": (82, "h", 0x8),
    "Scale": (84, "h", 0x10),
    "Copies": (86, "h", 0x100),
    "InputSlot": (88, "h", 0x200),
    "Quality": (90, "h", 0x400),
    "Colour": (92, "h", 0x800),
    "Duplex": (94, "h", 0x1000),
    "YResolution": (96, "h", 0x2000),
    "PagesPerSheet": (180, "I", 0x40),
    "ColourManagement": (188, "I", 0x800000),
    "Intent": (192, "I", 0x1000000),
    "MediaType": (196, "I", 0x2000000),
    "Dither": (200, "I", 0x4000000),
}


@dataclass(frozen=True)
class DevMode:
    data: bytes

    @classmethod
    def of(cls, data: bytes) -> "DevMode":
        """Raises ValueError if `data` is shorter than it says, as a driver would read past its end."""
        shared, own = struct.unpack_from("<2H", data.ljust(_SHARED_BYTES, b"\0"), _SIZES)
        if shared < _SHARED_BYTES or len(data) < shared + own:
            raise ValueError("they are cut short")
        return cls(data[: shared + own])

    @classmethod
    def parse(cls, text: str) -> "DevMode":
        """From its `str`. Raises ValueError."""
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(base64.urlsafe_b64decode(text), _MOST_BYTES + 1)
        except zlib.error as error:
            raise ValueError("they do not unpack") from error
        if not unpacker.eof:
            raise ValueError("they are cut short")
        return cls.of(data)

    def __str__(self) -> str:
        return base64.urlsafe_b64encode(zlib.compress(self.data, 9)).decode()

    @property
    def fields(self) -> dict[str, int]:
        """Those that are set."""
        (bits,) = struct.unpack_from("<I", self.data, _SET_FIELDS)
        each = ((name, f"<{kind}", place) for name, (place, kind, bit) in _FIELDS.items() if bits & bit)
        return {name: struct.unpack_from(kind, self.data, place)[0] for name, kind, place in each}

    @property
    def private(self) -> bytes:
        """What the vendor's own dialog sets."""
        return self.data[struct.unpack_from("<H", self.data, _SIZES)[0] :]

    def changed(self, fields: dict[str, int]) -> "DevMode":
        data, (bits,) = bytearray(self.data), struct.unpack_from("<I", self.data, _SET_FIELDS)
        if "Paper" in fields:
            bits &= ~_PAPER_BY_SIZE_OR_NAME  # which would win over its number
        for name, value in fields.items():
            place, kind, bit = _FIELDS[name]
            struct.pack_into(f"<{kind}", data, place, value)
            bits |= bit
        struct.pack_into("<I", data, _SET_FIELDS, bits)
        return DevMode(bytes(data))
