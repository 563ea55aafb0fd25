"""The far end of a serial cable: a pseudo-terminal served by a thread."""

import os
import select
import threading
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def serve(respond: Callable[[bytes], bytes]) -> Iterator[str]:
    """Answer each line written to the yielded port."""
    master, slave = os.openpty()  # the slave stays open, so that a client may close and reopen it
    tty.setraw(slave)
    stopped = threading.Event()

    def run() -> None:
        pending = b""
        while not stopped.is_set():
            if select.select([master], [], [], 0.05)[0]:
                *lines, pending = (pending + os.read(master, 4096)).split(b"\n")
                for line in lines:
                    os.write(master, respond(line))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        stopped.set()
        thread.join()
        os.close(master)
        os.close(slave)
