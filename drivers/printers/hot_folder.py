"""A RIP's hot folder. A RIP starts on whatever it sees, so files are copied nearby and then renamed in."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drivers.errors import DeviceError


class HotFolder:
    """Each of `stage` and `release` can be repeated after a crash, and no file arrives twice."""

    def __init__(self, folder: Path, job: str) -> None:
        self._folder, self._job = folder.resolve(), job

    def stage(self, pages: list[list[Path]]) -> None:
        """Copy each page's files to where the RIP does not look."""
        with self._failures():
            staging = self._staging()
            for number, files in enumerate(pages):
                (page := staging / f"{number:05}").mkdir(parents=True, exist_ok=True)
                for file in files:
                    # RIPs take what follows the underscore as the ink.
                    with file.open("rb") as source, (page / f"{self._job}-{file.name}").open("wb") as copy:
                        shutil.copyfileobj(source, copy)
                        copy.flush()
                        os.fsync(copy.fileno())

    def release(self) -> None:
        """Move in whatever is still staged, a page at a time."""
        with self._failures():
            for staging in filter(Path.exists, self._places()):
                for page in sorted(staging.iterdir()):
                    for file in sorted(page.iterdir()):
                        file.replace(self._folder / file.name)
                    page.rmdir()
                staging.rmdir()

    def _places(self) -> tuple[Path, Path]:
        """Beside the folder and inside it. Raises if the folder has gone, as an unmounted share does."""
        self._folder.stat()
        name = f".{self._job}.staging"
        return self._folder.parent / name, self._folder / name

    def _staging(self) -> Path:
        """Beside the folder if a rename can cross from there, else hidden inside it."""
        (beside, inside), parent = self._places(), self._folder.parent
        return beside if os.access(parent, os.W_OK) and parent.stat().st_dev == self._folder.stat().st_dev else inside

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DeviceError(
                f"hot folder {self._folder} cannot be written ({error.strerror}). Check its mount and free space."
            ) from error
