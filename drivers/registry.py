"""The instruments by name, with what charts and sessions need to know before connecting."""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from drivers.instrument import Instrument
from inkmodel.errors import InputError


@dataclass(frozen=True)
class InstrumentKind:
    """`driver` and `simulator` are named, not imported, so that a command loads only what it uses."""

    name: str
    driver: str  # called with the port and the options
    simulator: str  # see `simulators.simulation`
    aperture_mm: float
    patch_mm: float = 10
    gap_mm: float = 2
    rotations: int = 1
    seconds_per_reading: float = 4  # an estimate, with the placing
    travel_mm: tuple[float, float] | None = None  # for a table
    host_triggered: bool = True  # False if only the operator can start a reading


_KINDS = (InstrumentKind("spectrolino", "drivers.spectrolino:Spectrolino", "simulators.spectrolino:simulate", 4),)
INSTRUMENTS = {kind.name: kind for kind in _KINDS}
ALIASES = {"spectralino": "spectrolino"}


def instrument_kind(name: str) -> InstrumentKind:
    kind = INSTRUMENTS.get(ALIASES.get(name.lower(), name.lower()))
    if kind is None:
        raise InputError(f"there is no instrument {name!r}. Choose from {', '.join(INSTRUMENTS)}.")
    return kind


def connect(name: str, port: str | None, **options: Any) -> Instrument:
    """Open an instrument. `options` are its driver's own."""
    return resolve_name(instrument_kind(name).driver)(port, **options)
