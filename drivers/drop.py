"""Any instrument whose own software can save a reading: each file saved into a folder is the next reading."""

import re
import tempfile
from pathlib import Path

import numpy as np

from drivers.drop_folder import DropFolder
from drivers.errors import DeviceError, Misread
from drivers.instrument import Identity, plausible
from drivers.wire_log import Tap, untapped
from inkmodel.errors import InputError
from inkmodel.files import read_table
from inkmodel.spectra import Spectrum
from inkmodel.table import Table

_RETURN_SECONDS = 2


class Drop:
    """The other program calibrates and triggers. `timeout` is how long `read` waits for the operator."""

    calibration_steps = ()

    def __init__(
        self, port: str, settle: float = 0.5, last_row: bool = False, timeout: float = 600, tap: Tap = untapped
    ) -> None:
        self._port, self._last_row, self._timeout = port, last_row, timeout
        self._folder: DropFolder = tap(DropFolder(port, settle, _is_readable))
        self._taken: dict[str, tuple[int, Spectrum]] = {}  # by file name: its count of rows, and the last of them
        self._refused: set[str] = set()
        self._condition: str | None = None
        self._folder.open()

    def reconnect(self) -> None:
        """Files that came while the folder was away cannot be matched to patches, so they count as old."""
        self._folder.open(wait=min(self._timeout, _RETURN_SECONDS))

    def identify(self) -> Identity:
        """The condition is the one that the last file stated."""
        return Identity("drop", condition=self._condition)

    def calibrate(self, surface: str = "white") -> None:
        """There is nothing for us to do."""

    def read(self) -> Spectrum:
        """The oldest file that has not been taken, waiting for one if need be."""
        spectrum = self._next(self._timeout)
        if spectrum is None:
            raise DeviceError(
                f"no reading was saved in {self._port} within {self._timeout:g} s. "
                "Have the instrument's software save a QTX, CGATS or CSV file there, or raise --timeout."
            )
        return spectrum

    def poll(self) -> Spectrum | None:
        return self._next(0)

    def close(self) -> None:
        """Nothing is held open."""

    def _next(self, wait: float) -> Spectrum | None:
        while found := self._folder.read(wait=wait):
            name, text, continued = found
            if (spectrum := self._take(name, text.encode("latin-1"), continued)) is not None:
                return spectrum
        return None

    def _take(self, name: str, data: bytes, continued: bool) -> Spectrum | None:
        """None for a file that has grown without gaining a reading."""
        place, was_refused = str(Path(self._port, name)), name in self._refused
        self._refused.add(name)
        try:
            table = _parse(data, place)
            grid, spectra = table.require_spectra("a reading")
        except InputError as error:
            raise Misread(str(error)) from error
        if not len(spectra) or (len(spectra) > 1 and not self._last_row):
            raise Misread(f"{place}: holds {len(spectra)} spectra. Save one reading in each file, or add --last-row.")
        if not plausible(spectra[-1]):
            raise Misread(f"{place}: holds impossible reflectances. Save the reading as reflectance, and read again.")
        self._refused.remove(name)
        rows, before = self._taken.get(name, (1, None))
        self._taken[name] = len(spectra), Spectrum(grid, spectra[-1])
        if continued and len(spectra) <= rows and (before or not was_refused):
            if before and not np.array_equal(before.values, spectra[-1]):
                raise Misread(f"{place}: changed after it was taken. Read that patch again, and raise --settle.")
            return None
        self._condition = table.condition
        return self._taken[name][1]


def _parse(data: bytes, place: str) -> Table:
    """From a copy, so that what is parsed is what was checked and logged."""
    if not data.strip():
        raise InputError(f"{place}: is empty, or may not be read. Save the reading again.")
    text = data.replace(b"\0", b"")  # UTF-16
    if b"BEGIN_DATA" in text and not re.search(rb"END_DATA(?!_)", text):
        raise InputError(f"{place}: is cut short, with no END_DATA. Save the reading again.")
    with tempfile.TemporaryDirectory(prefix="inkstation-") as folder:
        copy = Path(folder, "reading")
        copy.write_bytes(data)
        try:
            table = read_table(copy)
            table.require_spectra("a reading")
        except InputError as error:
            raise InputError(str(error).replace(str(copy), place)) from error
    return table


def _is_readable(data: bytes) -> bool:
    try:
        return len(_parse(data, "")) > 0
    except InputError:
        return False
