"""ArgyllCMS's `chartread` as a child process that reads one strip. It writes its readings only when it ends."""

import tempfile
from pathlib import Path

from drivers.errors import DeviceError, Misread
from drivers.instruments.spotread import Spotread
from drivers.messages.spotread import strip_layout
from inkmodel.errors import InputError
from inkmodel.files import ReadOptions, read_table


class Chartread(Spotread):
    """Each strip gets a folder of its own, so an earlier strip's readings cannot pass for this one's."""

    _program = "chartread"
    _folder: tempfile.TemporaryDirectory[str] | None = None

    def start_strip(self, patches: int, *arguments: str) -> None:
        self.stop()
        try:
            self._folder = tempfile.TemporaryDirectory(prefix="inkstation-", ignore_cleanup_errors=True)
            name = Path(self._folder.name, "strip")
            name.with_suffix(".ti2").write_text(strip_layout(patches), encoding="ascii")
        except OSError as error:
            raise DeviceError(f"chartread's files cannot be written ({error.strerror}). Free some space.") from error
        self._launch(*arguments, str(name))

    def readings(self) -> tuple[float, float, list[list[float]]]:
        """The first and last wavelength, and each patch's reflectances in the order of sliding."""
        assert self._folder is not None
        try:
            table = read_table(Path(self._folder.name, "strip.ti3"), ReadOptions(spectral_scale=100))
            grid, spectra = table.require_spectra("a strip")
        except InputError as error:
            raise Misread("chartread saved no usable readings. Slide the strip again.") from error
        step = round(3 * grid.step) / 3  # the fields are named in whole nanometres, but may be 3⅓ apart
        return grid.end - step * (grid.count - 1), grid.end, spectra.tolist()

    def stop(self) -> None:
        super().stop()
        if self._folder:
            self._folder.cleanup()
        self._folder = None
