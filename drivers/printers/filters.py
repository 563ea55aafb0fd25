"""A queue's own filters, run by `cupsfilter` with no scheduler and no paper."""

import mmap
import re
import shutil
import subprocess
from collections import Counter
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from drivers.printers.drops import count_drops
from drivers.printers.ppd import Dpi, Margins, Ppd
from drivers.printers.raster import COLOUR_SPACES, RasterPage, UnreadableRaster, read_raster

_RASTER, _PRINTER = "application/vnd.cups-raster", "printer/queue"
_GUTENPRINT_LIMITS = re.compile(r"Gutenprint:\s+limits w (\S+) l (\S+) r (\S+)\s+h (\S+) t (\S+) b (\S+)")


class CannotRun(Exception):
    """The filters cannot be run, or their output cannot be read. The message says why."""


class FilterRun:
    """One document on its way through. `work` is an empty folder for the files on the way."""

    def __init__(self, ppd: Ppd, options: Mapping[str, str], document: Path, work: Path) -> None:
        self._ppd, self._document, self._work = ppd, document.resolve(), work
        (work / "queue.ppd").write_text(ppd.text, "latin-1")
        flags = [word for key, value in options.items() for word in ("-o", f"{key}={value}")]
        self._command = [_find("cupsfilter"), "-e", "-p", str(work / "queue.ppd"), *flags]
        self._output, self._driver_log = work / "printer", work / "driver.log"
        self._raster_top_mm = 0.0
        self.grey_command = ""  # one that the filters put before a document; HP's does so unasked for some PageWides
        chain = subprocess.run(self._converting(_PRINTER, "--list-filters"), capture_output=True, text=True).stdout
        self.rasterises = "raster" in chain  # or else the printer is sent a document, and draws it by itself

    def pages(self, dpi: Dpi, model: str, through_driver: bool) -> Generator[RasterPage, None, None]:
        """What the driver receives. A document for the printer is drawn by Ghostscript, at `dpi` and in `model`.

        With `through_driver`, the driver is run too, for `drops`.
        """
        command = self._converting(_RASTER) if self.rasterises else self._drawing(dpi, model)
        with ExitStack() as stack:
            filters = stack.enter_context(self._running(command, self._work / "filters.log", stdout=subprocess.PIPE))
            driver = None
            if through_driver and self.rasterises:
                output = stack.enter_context(self._output.open("wb"))
                command = [*self._command, "-i", _RASTER, "-m", _PRINTER]
                driver = stack.enter_context(
                    self._running(command, self._driver_log, stdin=subprocess.PIPE, stdout=output)
                )

            def read(size: int) -> bytes:
                assert filters.stdout
                data = filters.stdout.read(size)
                if driver and driver.stdin:
                    with suppress(BrokenPipeError):  # a driver need not read the rows that it crops
                        driver.stdin.write(data)
                return data

            try:
                for page in read_raster(read):
                    self._raster_top_mm = page.origin_mm[1]
                    yield page
            except UnreadableRaster as error:
                raise CannotRun(_first_error(self._work / "filters.log") or str(error)) from error

    def drops(self) -> Counter[str] | None:
        """The drops of each ink in the driver's output, if it was run and its language is known."""
        if not (self._output.exists() and self._output.stat().st_size):
            return None
        with self._output.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            return count_drops(data)

    def driver_margins(self) -> Margins | None:
        """What Gutenprint crops. For a printer that can print borderless, only its log says so.

        It skips no rows at the top, but starts the raster at its own top margin, and so loses that much at the bottom.
        """
        log = self._driver_log.read_text("latin-1") if self._driver_log.exists() else ""
        if not (match := _GUTENPRINT_LIMITS.search(log)):
            return None
        width, left, right, height, top, bottom = (float(points) * 25.4 / 72 for points in match.groups())
        return left, top, width - right, height - bottom + max(top - self._raster_top_mm, 0)

    def _converting(self, kind: str, *flags: str) -> list[str]:
        return [*self._command, *flags, "-i", "application/pdf", "-m", kind, str(self._document)]

    def _drawing(self, dpi: Dpi, model: str) -> list[str]:
        sent = self._work / "document"
        with sent.open("wb") as file, self._running(self._converting(_PRINTER), self._work / "log", stdout=file):
            pass
        with sent.open("rb") as written:
            start = written.read(4096)
        if b"%PDF-" not in start and b"%!" not in start:
            raise CannotRun("its filters make neither a raster, PostScript nor PDF")
        last = (re.findall(rb"@PJL SET GRAYSCALE *= *(\w+)", start) or [b"OFF"])[-1].decode()
        self.grey_command = "" if last.upper() == "OFF" else f"GRAYSCALE={last}"
        space = next(number for number, one in COLOUR_SPACES.items() if one.preferred and one.model == model)
        return [
            *(_find("gs"), "-q", "-dSAFER", "-dUseFastColor", "-dNOINTERPOLATE", "-sstdout=%stderr", "-sDEVICE=cups"),
            *(f"-r{dpi[0]}x{dpi[1]}", f"-dcupsColorSpace={space}", "-dcupsBitsPerColor=8", "-o", "-", str(sent)),
        ]

    @contextmanager
    def _running(
        self, command: list[str], log: Path, stdout: int | IO[bytes], stdin: int = subprocess.DEVNULL
    ) -> Iterator[subprocess.Popen[bytes]]:
        with log.open("wb") as errors:
            process = subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=errors)
        try:
            yield process
        except BaseException:
            process.kill()  # its filters end when their pipes close
            raise
        finally:
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(BrokenPipeError):
                    pipe.close()
            process.wait()
        if process.returncode:
            raise CannotRun(_first_error(log) or f"{Path(command[0]).name} ended with status {process.returncode}")


def _find(program: str) -> str:
    if path := shutil.which(program) or shutil.which(program, path="/usr/sbin"):
        return path
    raise CannotRun(f"{program} is not installed")


def _first_error(log: Path) -> str:
    match = re.search(r"^ERROR: *(.+)", log.read_text("latin-1"), re.MULTILINE)
    return match[1].strip(" .") if match else ""
