"""A zlib stream (RFC 1950) made of pieces that were compressed apart, and read back in pieces."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"
_ADLER_MODULUS = 65521


@dataclass(frozen=True)
class Deflated:
    """Deflate blocks that end on a whole byte, with the Adler-32 checksum and length of what they hold."""

    blocks: bytes
    checksum: int
    length: int

    def alone(self) -> bytes:
        """As a whole zlib stream."""
        return HEADER + self.blocks + ending(self.checksum)

    def checksum_after(self, earlier: int) -> int:
        """The checksum of a stream that goes on with this piece."""
        carried = (earlier & 0xFFFF) - 1
        low = (carried + (self.checksum & 0xFFFF)) % _ADLER_MODULUS
        high = ((earlier >> 16) + (self.checksum >> 16) + self.length * carried) % _ADLER_MODULUS
        return high << 16 | low


def deflate(samples: NDArray[np.uint8]) -> Deflated:
    data, compressor = np.ascontiguousarray(samples).data, zlib.compressobj(1, wbits=-15)
    return Deflated(compressor.compress(data) + compressor.flush(zlib.Z_SYNC_FLUSH), zlib.adler32(data), data.nbytes)


def ending(checksum: int) -> bytes:
    return _LAST_BLOCK + checksum.to_bytes(4, "big")


def inflate_rows(stream: bytes | memoryview, row_bytes: int) -> Iterator[NDArray[np.uint8]]:
    """A zlib stream's content, a few megabytes of whole rows at a time: (rows, row_bytes)."""
    inflater, size, step = zlib.decompressobj(), max(2_000_000 // row_bytes, 1) * row_bytes, 1 << 16
    held = bytearray()
    for start in range(0, len(stream), step):
        held += inflater.decompress(stream[start : start + step])
        while len(held) >= size:
            yield np.frombuffer(held[:size], np.uint8).reshape(-1, row_bytes)
            del held[:size]
    if not inflater.eof:
        raise ValueError("the image is cut short")
    if held:
        yield np.frombuffer(held, np.uint8).reshape(-1, row_bytes)
