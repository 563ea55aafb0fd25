"""The kinds of paper that a queue's driver knows, for a person to choose from."""

from contextlib import suppress

from drivers.errors import DeviceError
from drivers.printers.cups import CupsQueue

_KEYS = "MediaType", "EPIJ_Medi", "CNIJMediaType"  # the usual one, Epson's and Canon's


def paper_types(route: str) -> dict[str, str]:
    """Each one's label, by its KEY=VALUE."""
    with suppress(DeviceError):
        ppd = CupsQueue(route.partition(":")[2]).description() if route.startswith("cups:") else None
        if ppd and (key := next((key for key in _KEYS if key in ppd.options), None)):
            return {f"{key}={name}": choice.label or name for name, choice in ppd.options[key].items()}
    return {}
