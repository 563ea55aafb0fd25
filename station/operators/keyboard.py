"""Single keys from a terminal, without Enter and without blocking."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

ReadKey = Callable[[float], str | None]  # waits so many seconds at most
END_OF_INPUT = "\x04"

if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def keyboard() -> Iterator[ReadKey]:
        def read(seconds: float) -> str | None:
            deadline = time.monotonic() + seconds
            while not msvcrt.kbhit():
                if time.monotonic() >= deadline:
                    return None
                time.sleep(0.01)
            key = msvcrt.getwch()
            if key in "\x00\xe0":  # an arrow or function key, whose second half looks like a letter
                msvcrt.getwch()
                return None
            return key

        yield read

else:
    import select
    import termios
    import tty

    @contextmanager
    def keyboard() -> Iterator[ReadKey]:
        descriptor = sys.stdin.fileno()

        def byte(seconds: float) -> str | None:
            if not select.select([descriptor], [], [], seconds)[0]:
                return None
            return os.read(descriptor, 1).decode("latin-1") or END_OF_INPUT

        def read(seconds: float) -> str | None:
            key = byte(seconds)
            if key == "\x1b" and byte(0.02):  # an arrow or function key, which ends in a letter
                while (part := byte(0.02)) and not "@" <= part <= "~":
                    pass
                return None
            return key

        saved = termios.tcgetattr(descriptor)
        try:
            tty.setcbreak(descriptor, termios.TCSANOW)
            yield read
        finally:
            with suppress(termios.error):  # the terminal may have gone
                termios.tcsetattr(descriptor, termios.TCSAFLUSH, saved)
