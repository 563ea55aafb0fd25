"""What a session may ask of any instrument."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Spectrum


@dataclass(frozen=True)
class Identity:
    """`filter`, `condition` (M0 to M3) and `standard` are None while unknown. Ask again after calibrating."""

    model: str
    serial: str = ""
    firmware: str = ""
    filter: str | None = None
    condition: str | None = None
    standard: str | None = None  # the scale of its reflectances: XRGA or GMDI
    aperture_mm: float | None = None  # stated by a driver that serves several models
    remark: str = ""  # what whoever uses its readings should know of them


class Instrument(Protocol):
    """A connected instrument. Every call ends within a deadline, or raises a `DeviceError`."""

    @property
    def calibration_steps(self) -> tuple[str, ...]:
        """The surfaces to calibrate on, in order: `black`, `white`. A table goes to them by itself.

        An instrument with its tile inside has the positions of its dial: `dial-to-calibrate`, `dial-to-measure`.
        """

    def identify(self) -> Identity: ...

    def calibrate(self, surface: str = "white") -> None: ...

    def read(self) -> Spectrum:
        """Take a new reading now."""

    def poll(self) -> Spectrum | None:
        """The reading that the operator took with the instrument's own key since the last call, if any."""

    def reconnect(self) -> None:
        """Open the link afresh after `LinkLost`. Calibrate before reading again."""

    def close(self) -> None:
        """Leave the instrument in order and free the port. Never raises."""


@runtime_checkable
class XYTable(Instrument, Protocol):
    """An instrument that moves over the sheet. Positions are table millimetres."""

    def hold_paper(self) -> None: ...

    def release_paper(self) -> None: ...

    def read_at(self, x: float, y: float) -> Spectrum: ...

    def free_sight(self) -> None:
        """Let the operator steer the sight with the table's keys."""

    def sight_position(self) -> tuple[float, float]:
        """Where the operator left the sight. Takes control back."""

    def park(self) -> None:
        """Lift the head, release the paper and move out of the way."""


@runtime_checkable
class StripReader(Instrument, Protocol):
    """An instrument that is slid along a strip of patches. Only its own button starts a scan."""

    def use_strips(self) -> None:
        """Let every later calibration serve for strips as well as for spots."""

    def arm_strip(self, patches: int) -> None:
        """Return once the button would scan a strip of so many patches. `read` and `poll` disarm it."""

    def poll_strip(self) -> list[Spectrum] | None:
        """The patches of a finished scan, in the order in which they were passed, if any. Arm it for each scan."""


def plausible(values: Floats) -> bool:
    """Whether these can be reflectances at all. Noise dips below 0, and brighteners go well above 1."""
    return bool(((values > -0.05) & (values < 2.5)).all())
