"""Starting an instrument's simulator by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from simulators.faults import Faults

TIMEOUT = 2.0  # seconds. Ample for a simulator on a loaded machine; tests of faults may pass a shorter one


@dataclass(frozen=True)
class Simulation:
    """A running simulator. Connect the driver with `port` and `options`."""

    port: str
    device: Any  # its state, for tests
    press_key: Callable[[], None]  # as the operator would, to take a reading
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def faults(self) -> Faults:
        return self.device.faults
