"""Faults that are scheduled from outside the protocol, by the same names for every instrument."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from inkmodel.errors import InputError

FAULTS = {
    "silence": "a request goes unheard",
    "garbage": "noise comes in place of an answer",
    "cut": "an answer stops half way",
    "late": "an answer is held back until the host has given up",
    "busy": "the instrument asks to be asked again",
    "checksum": "an answer carries a wrong checksum",
    "digit": "one digit of a spectrum changes on the way",
    "misread": "a reading fails",
    "lamp": "the lamp fails",
    "lapse": "the calibration is lost",
    "filter": "a UV-cut filter is fitted, and stays",
    "unplug": "the instrument vanishes and loses its power",
}


@dataclass(eq=False)
class _Planned:
    name: str
    from_reading: int
    from_request: int
    times: int | None
    seconds: float


class Faults:
    """A simulator's schedule of faults. `struck` names each that has happened, in order."""

    def __init__(self, supported: Iterable[str], now: Callable[[], float]) -> None:
        self.supported = tuple(name for name in FAULTS if name in set(supported))
        self.struck: list[str] = []
        self.readings = self.requests = 0  # so far; the simulator counts them
        self._now, self._lock = now, threading.Lock()
        self._plan: list[_Planned] = []
        self._back_at = -float("inf")

    def inject(
        self,
        name: str,
        *,
        after_readings: int = 0,
        after_requests: int = 0,
        times: int = 1,
        lasting: bool = False,
        seconds: float = 0,
    ) -> None:
        """Let so many more readings and requests pass, then strike at the next `times` chances, or until `clear`.

        A passing `unplug` keeps the instrument away for `seconds` on the bench's clock.
        """
        if name not in self.supported:
            raise InputError(f"this simulator has no fault {name!r}. Choose from {', '.join(self.supported)}.")
        if times < 1:
            raise InputError(f"a fault cannot strike {times} times. Give 1 or more.")
        with self._lock:
            start = self.readings + after_readings, self.requests + after_requests
            self._plan.append(_Planned(name, *start, None if lasting else times, seconds))

    def clear(self, name: str | None = None) -> None:
        """End and cancel the faults of this name, or all. An unplugged instrument comes back."""
        with self._lock:
            self._plan = [fault for fault in self._plan if name not in (None, fault.name)]
            if name in (None, "unplug"):
                self._back_at = -float("inf")

    def strike(self, *names: str) -> str | None:
        """For simulators: the first of these faults that is due, which is then counted as having happened."""
        with self._lock:
            for fault in self._plan:
                if fault.name in names and self.readings >= fault.from_reading and self.requests >= fault.from_request:
                    self.struck.append(fault.name)
                    if fault.name == "unplug":
                        self._back_at = self._now() + (fault.seconds if fault.times else float("inf"))
                    if fault.times is not None:
                        fault.times -= 1
                        if not fault.times:
                            self._plan.remove(fault)
                    return fault.name
        return None

    @property
    def unplugged(self) -> bool:
        return self._now() < self._back_at
