"""Any instrument whose own software can save a reading: each file saved into a folder is the next reading."""

import re
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.errors import DeviceError, Misread
from drivers.instrument import Identity, plausible
from drivers.instruments.drop_folder import DropFolder
from drivers.wire_log import Tap, untapped
from inkmodel.arrays import Floats
from inkmodel.colour.spectra import Grid, Spectrum
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, read_table
from inkmodel.spelling import option
from inkmodel.table import Table

_RETURN_SECONDS = 2


class Drop:
    """The other program calibrates and triggers. `timeout` is how long `read` waits for the operator."""

    calibration_steps = ()

    def __init__(
        self,
        port: str,
        settle: float = 0.5,
        last_row: bool = False,
        spectral_scale: int | None = None,
        condition: str | None = None,
        timeout: float = 600,
        tap: Tap = untapped,
    ) -> None:
        self._port, self._last_row, self._timeout, self._condition = port, last_row, timeout, condition
        self._grid: Grid | None = None
        self._standard: str | None = None
        self._reading = ReadOptions(condition=condition, spectral_scale=spectral_scale)
        self._folder: DropFolder = tap(DropFolder(port, settle, lambda data: self._spectra_in(data) is not None))
        self._folder.open()

    def reconnect(self) -> None:
        """Files that came while the folder was away cannot be matched to patches, so they count as old."""
        self._folder.open(wait=min(self._timeout, _RETURN_SECONDS))

    def identify(self) -> Identity:
        """The standard is that of the last file. So is the condition, unless it was set."""
        return Identity("drop", condition=self._condition, standard=self._standard)

    def calibrate(self, surface: str = "white") -> None:
        """There is nothing for us to do."""

    def read(self) -> Spectrum:
        """The oldest file that has not been taken, waiting for one if need be."""
        spectrum = self._next(self._timeout)
        if spectrum is None:
            raise DeviceError(
                f"no reading was saved in {self._port} within {self._timeout:g} s. "
                f"Have the instrument's software save a QTX, CGATS or CSV file there, or raise {option('timeout')}."
            )
        return spectrum

    def poll(self) -> Spectrum | None:
        return self._next(0)

    def close(self) -> None:
        """Nothing is held open."""

    def _next(self, wait: float) -> Spectrum | None:
        while found := self._folder.read(wait=wait):
            name, text, old = found
            if (spectrum := self._take(str(Path(self._port, name)), text.encode("latin-1"), old)) is not None:
                return spectrum
        return None

    def _take(self, place: str, data: bytes, old: int) -> Spectrum | None:
        """The first `old` bytes were there before. None if the rest hold no further reading."""
        grid, spectra, table = _parse(data, place, self._reading)
        if len(spectra) > 1 and not self._last_row:
            raise Misread(
                f"{place}: holds {len(spectra)} spectra. "
                f"Save one reading in each file, or add {option('last_row', True)}."
            )
        if (before := self._spectra_in(data[:old])) is not None:
            gained = len(spectra) - len(before)
            if gained > 1:
                raise Misread(f"{place}: gained {gained} readings at once. Read this patch again.")
            if gained < 1 and np.array_equal(before, spectra):
                return None
            if gained < 1:
                raise Misread(
                    f"{place}: changed after it was taken. Read that patch again, and raise {option('settle')}."
                )
        if not plausible(spectra[-1]):
            raise Misread(f"{place}: holds impossible reflectances. Save the reading as reflectance, and read again.")
        if self._grid not in (None, grid):  # as when its first or last cell is blank
            raise Misread(f"{place}: runs from {grid}, but earlier files from {self._grid}. Save the reading again.")
        self._grid, self._condition, self._standard = grid, table.condition, table.standard
        self._learn_scale(data, spectra)
        return Spectrum(grid, spectra[-1])

    def _learn_scale(self, data: bytes, spectra: Floats) -> None:
        """On its own, a black of 0.9 % looks like a white of 0.9. So once a file is in percent, all are."""
        percent = replace(self._reading, spectral_scale=100)
        with suppress(Misread):
            if not self._reading.spectral_scale and spectra.any() and (_parse(data, "", percent)[1] == spectra).all():
                self._reading = percent

    def _spectra_in(self, data: bytes) -> Floats | None:
        try:
            return _parse(data, "", self._reading)[1]
        except Misread:
            return None


def _parse(data: bytes, place: str, reading: ReadOptions) -> tuple[Grid, Floats, Table]:
    """From a copy, so that what is parsed is what was checked and logged."""
    if not data.strip():
        raise Misread(f"{place}: is empty, or may not be read. Save the reading again.")
    text = data.replace(b"\0", b"")  # UTF-16
    if b"BEGIN_DATA" in text and not re.search(rb"END_DATA(?!_)", text):
        raise Misread(f"{place}: is cut short, with no END_DATA. Save the reading again.")
    with tempfile.TemporaryDirectory(prefix="inkstation-") as folder:
        copy = Path(folder, "reading")
        copy.write_bytes(data)
        try:
            table = read_table(copy, reading)
            grid, spectra = table.require_spectra("a reading")
        except InputError as error:
            raise Misread(str(error).replace(str(copy), place)) from error
    if not len(spectra):
        raise Misread(f"{place}: has no rows. Save the reading again.")
    return grid, spectra, table
