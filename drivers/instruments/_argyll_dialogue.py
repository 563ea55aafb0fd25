"""The exchange of keys and prompts with `spotread` or `chartread`."""

import time
from contextlib import suppress

from drivers.errors import DeviceError, LinkLost
from drivers.instruments.spotread import Spotread
from drivers.messages import spotread as talk
from drivers.messages.spotread import Prompt, Reply

ATTEMPTS = 3
_QUIT_SECONDS = 1


class Dialogue:
    """The program takes one key for each prompt, so we always know which prompt it is at before sending one."""

    def __init__(self, child: Spotread, program: str, name: str, timeout: float) -> None:
        self._child, self._program, self._name, self._timeout = child, program, name, timeout
        self._framer = talk.framer()
        self.prompt: Prompt | None = None  # None while the program is not running, or owes us a prompt

    def press(self, key: bytes, wait: float | None = None) -> Reply:
        self.prompt = None
        self._child.write(key)
        return self.await_reply(wait or self._timeout)

    def await_reply(self, wait: float) -> Reply:
        """A key cannot be sent again on a guess, so silence ends the program."""
        deadline = time.monotonic() + wait
        while (frame := self._framer.next_frame()) is None:
            if not self._take(self._child.read(wait=deadline - time.monotonic())):
                raise self.lost("stopped answering")
        reply = Reply.of(frame)
        self.prompt = reply.prompt
        return reply

    def unasked_reply(self) -> Reply | None:
        """What the instrument's button made the program print. Once that has begun, we wait for the rest."""
        if self.prompt is None:
            raise self.lost("is not connected")
        self._take(self._child.read(wait=0))
        return self.await_reply(self._timeout) if self._framer.pending.strip() else None

    def leave_retry(self) -> None:
        for _ in range(ATTEMPTS):
            if self.prompt is not Prompt.RETRY:
                return
            self.press(talk.GO_ON)
        raise self.lost("keeps failing")

    def finish(self) -> None:
        """Have chartread save its readings, and wait until it has ended."""
        self.prompt, deadline = None, time.monotonic() + self._timeout
        self._child.write(talk.DONE)
        while (output := self._child.read(wait=deadline - time.monotonic())) is not None:
            if not output:
                raise self.lost("stopped answering")

    def close(self) -> None:
        """Ask the program to quit, so that it lets go of the instrument, but do not depend on it."""
        try:
            with suppress(DeviceError):
                for _ in range(ATTEMPTS if self.prompt else 0):
                    self.press(talk.QUIT, _QUIT_SECONDS)
        finally:
            self.prompt = None
            self._child.stop()

    def lost(self, problem: str) -> LinkLost:
        self.prompt = None
        self._child.stop()
        return LinkLost(f"{self._name} {problem}. Check its USB cable, and that no other program is using it.")

    def _take(self, output: bytes | None) -> bytes:
        if output is not None:
            self._framer.feed(output)
            return output
        words = talk.last_words(self._framer.pending)
        lost = self.lost(f"is gone, and {self._program} said: {words}")
        if "Hardware Failure" in words:
            raise DeviceError(f"{self._name} failed: {words}. Plug it in again; if that fails, it needs repair.")
        raise lost
