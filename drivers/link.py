"""Requests and answers on a serial line, with deadlines, bounded retries and no stale answer.

No protocol here numbers its messages, so a late answer could pass for the next one. But instruments answer in
order. After any exchange that did not end well, we send a sync request, which is harmless and has an answer of its
own, and throw away all that comes before that answer.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from drivers.errors import DeviceError, LinkLost
from drivers.messages.framing import Framer, Malformed
from drivers.serial_line import SerialLine

ATTEMPTS = 3
_BUSY_ATTEMPTS = 12
_T = TypeVar("_T")


class Busy(Exception):
    """Raised by a parser: the instrument is in order, and wants to be asked again."""


@dataclass(frozen=True)
class SyncRequest:
    request: bytes
    is_answer: Callable[[bytes], object]


class Link:
    """`remedy` ends the message when the instrument does not answer.

    An instrument that speaks unasked needs `unasked`, which sees every frame and returns True for those that it takes.
    Half of such a frame may have come at any moment, so its framer must find frames among stray bytes by itself.
    """

    def __init__(
        self,
        line: SerialLine,
        framer: Framer,
        sync_request: SyncRequest,
        name: str,
        timeout: float,
        remedy: str,
        unasked: Callable[[bytes], bool] | None = None,
    ) -> None:
        self.line, self.timeout = line, timeout
        self.repeats = 0  # how often a request was sent again, though the instrument may have acted on it
        self._framer, self._sync_request, self._name, self._remedy = framer, sync_request, name, remedy
        self._unasked = unasked
        self._in_step, self._lost, self._fences_owed = False, True, 0

    def open(self, wait: float = 0) -> None:
        self._in_step, self._lost, self._fences_owed = False, True, 0
        self.line.open(wait=wait)

    def ask(self, request: bytes, parse: Callable[[bytes], _T], timeout_factor: float = 1) -> _T:
        """The parsed answer. `parse` raises `Malformed` or `Busy` to have the request sent again."""
        for _ in range(_BUSY_ATTEMPTS):
            try:
                return self._exchange(request, parse, timeout_factor * self.timeout)
            except Busy:
                self.line.pause(seconds=self.timeout / _BUSY_ATTEMPTS)
        raise DeviceError(f"{self._name} stays busy. Switch it off and on.")

    def try_once(self, request: bytes, accept: Callable[[bytes], object], wait: float) -> bytes | None:
        """The first acceptable frame after a request that may well go unheard."""
        self._send(request)
        deadline = time.monotonic() + wait
        while (frame := self._receive(deadline)) is not None and not accept(frame):
            pass
        return frame

    def listen(self, wait: float = 0) -> None:
        """Take in what has arrived, and drop all of it that `unasked` does not want."""
        self._framer.feed(self.line.read(wait=wait))
        if self._unasked is None:
            self._framer.pending = b""
        while self._next_answer() is not None:
            pass

    def synchronise(self) -> None:
        """Make sure that the instrument answers, and that no earlier answer is still to come."""
        if not any(self._get_in_step(self.timeout) for _ in range(ATTEMPTS)):
            raise LinkLost(f"{self._name} does not answer. {self._remedy}")

    def is_alive(self) -> bool:
        """Whether talking is worth a try. A link that was lost gets one brief chance."""
        return not self._lost or self._get_in_step(min(self.timeout, 1))

    def _exchange(self, request: bytes, parse: Callable[[bytes], _T], wait: float) -> _T:
        problem = "stopped answering"
        for _ in range(ATTEMPTS):
            if not self._in_step and not self._get_in_step(self.timeout):
                continue
            self._send(request)
            frame = self._receive(time.monotonic() + wait)
            try:
                if frame is not None:
                    self._in_step = True
                    return parse(frame)
            except Malformed as error:
                self._in_step, problem = False, f"cannot be understood: {error}"
            self.repeats += 1
        self._lost = True
        raise LinkLost(f"{self._name} {problem}. {self._remedy}")

    def _get_in_step(self, wait: float) -> bool:
        """Earlier fences that went unanswered are either lost, or answered before this one."""
        self._send(self._sync_request.request)
        self._fences_owed += 1
        deadline, passed = time.monotonic() + wait, False
        while self._fences_owed and (frame := self._receive(deadline)) is not None:
            passed = bool(self._sync_request.is_answer(frame))
            self._fences_owed -= passed
        if passed:
            self._in_step, self._lost, self._fences_owed = True, False, 0
        return passed

    def _send(self, request: bytes) -> None:
        self._in_step = False  # and it stays so if Ctrl-C comes before the answer
        self.listen()
        self.line.write(request)

    def _next_answer(self) -> bytes | None:
        while (frame := self._framer.next_frame()) is not None and self._unasked and self._unasked(frame):
            pass
        return frame

    def _receive(self, deadline: float) -> bytes | None:
        while (frame := self._next_answer()) is None:
            data = self.line.read(wait=deadline - time.monotonic())
            if not data:
                return None
            self._framer.feed(data)
        return frame
