"""Cutting a byte stream into frames, however it arrives."""

import re

_LONGEST = 1 << 15  # far beyond any frame, so that endless noise cannot fill the memory


class Malformed(ValueError):
    """A frame is damaged, or is not the message that was expected."""


class Framer:
    """Each frame ends with a match of `end`. Bytes in `ignore` are dropped wherever they stand."""

    def __init__(self, end: bytes, ignore: bytes = b"\x11\x13") -> None:
        self._end, self._ignore = re.compile(end), ignore
        self.pending = b""

    def feed(self, data: bytes) -> None:
        self.pending = (self.pending + data.translate(None, self._ignore))[-_LONGEST:]

    def next_frame(self) -> bytes | None:
        found = self._end.search(self.pending)
        if found is None:
            return None
        frame, self.pending = self.pending[: found.end()], self.pending[found.end() :]
        return frame
