"""The far end of a serial cable, served by a thread, with the faults of a line."""

import select
import socket
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from drivers.messages.framing import Framer
from simulators._connectors import Connector, connector
from simulators.device import Device
from simulators.simulation import TIMEOUT, Simulation


class SerialDevice(Device, ABC):
    baud: int
    send: Callable[[bytes], None]  # for what it says unasked; the cable sets it

    def framer(self) -> Framer:
        """What cuts the host's bytes into requests."""
        return Framer(rb"\n")

    @abstractmethod
    def respond(self, line: bytes) -> bytes:
        """Act on one request, and give its answer."""


@contextmanager
def serve(device: SerialDevice, **options: float) -> Iterator[Simulation]:
    """On a pseudo-terminal, or where there is none a loopback socket. The port keeps its name through an unplugging."""
    with tempfile.TemporaryDirectory(prefix="inkstation-") as folder:
        cable = _Cable(device, connector(Path(folder, "port"), device.baud))
        thread = threading.Thread(target=cable.run, daemon=True)
        thread.start()
        try:
            yield Simulation(cable.connector.port, device, device.press_key, {"timeout": TIMEOUT, **options})
        finally:
            cable.stop()
            thread.join()


class _Cable:
    def __init__(self, device: SerialDevice, plugged: Connector) -> None:
        self.connector, self._device = plugged, device
        self._stop_reader, self._stop_writer = socket.socketpair()
        self._requests, self._held = device.framer(), b""
        device.send = self._send

    def stop(self) -> None:
        self._stop_writer.close()

    def run(self) -> None:
        try:
            while self._step():
                pass
        finally:
            self.connector.unplug()
            self._stop_reader.close()

    def _step(self) -> bool:
        watched = self.connector.watched
        ready = select.select([self._stop_reader.fileno(), *watched], [], [], None if watched else 0.005)[0]
        if self._stop_reader.fileno() in ready:
            return False
        if ready:
            with suppress(BlockingIOError), self._device.lock:  # a host that flushes takes back what it wrote
                self._receive(self.connector.receive(ready, self._device.baud))
        elif not self._device.faults.unplugged:
            self._requests, self._held = self._device.framer(), b""
            self.connector.plug(self._device.baud)
        return True

    def _receive(self, data: bytes) -> None:
        self._device.bytes_received += len(data)
        self._requests.feed(data)
        while self.connector.watched and (line := self._requests.next_frame()):
            self._answer(line)

    def _answer(self, line: bytes) -> None:
        device = self._device
        fault = device.faults.strike("unplug", "silence", "garbage", "cut", "late")
        answer = b"" if fault in ("unplug", "silence") else device.respond(line)
        device.faults.requests += 1
        if fault == "unplug":
            device.power_on()
            return self.connector.unplug()
        if fault == "garbage":
            answer = device.junk()
        elif fault == "cut":
            answer = answer[: len(answer) // 2]
        # A late answer goes out when the next request comes, which is past any deadline and takes no real time.
        self._send(b"" if fault == "late" else answer)
        self._held = answer if fault == "late" else b""

    def _send(self, data: bytes) -> None:
        data, self._held = self._held + data, b""
        self._device.bytes_sent += len(data)
        with suppress(BlockingIOError, ConnectionError):  # the host has stopped reading
            if self.connector.watched:
                self.connector.send(data)
