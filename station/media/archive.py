"""A medium as one zip file."""

import re
import shutil
import stat
import zipfile
import zlib
from pathlib import Path

from inkmodel.errors import InputError, first_problem
from inkmodel.storage import atomic_path
from station.media.medium import FILE_NAME

MAX_BYTES, MAX_FILES = 2 << 30, 50_000  # packed or unpacked
_REMEDY = "Give a file that was exported from inkstation."
_UNSAFE = re.compile(r'(?i)^\.*$|[\\:*?"<>|\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)')


def pack(folder: Path, output: Path) -> None:
    with (
        atomic_path(output) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for path in sorted(folder.rglob("*")):
            within = path.relative_to(folder)
            if path.is_file() and not path.is_symlink() and not any(part[0] == "." for part in within.parts):
                archive.write(path, within.as_posix())


def unpack(path: Path, folder: Path) -> None:
    """Every name and size is checked before anything is written. A zip gives no more bytes than it states."""
    try:
        too_large = path.stat().st_size > MAX_BYTES
        with zipfile.ZipFile(path) as archive:
            members = [
                one for one in archive.infolist() if not one.is_dir() and not one.filename.startswith("__MACOSX/")
            ]
            if too_large or len(members) > MAX_FILES or sum(one.file_size for one in members) > MAX_BYTES:
                raise InputError(
                    f"{path}: is past the limit of {MAX_BYTES >> 30} GB and {MAX_FILES:,} files. {_REMEDY}"
                )
            for one in members:
                if any(map(_UNSAFE.search, one.filename.split("/"))) or stat.S_ISLNK(one.external_attr >> 16):
                    raise InputError(f"{path}: holds {one.filename!r}, which is no file of a medium. {_REMEDY}")
            # One that was unpacked and packed again has its files in a folder.
            top = min(
                (one.filename for one in members if one.filename.split("/")[-1] == FILE_NAME), key=len, default=""
            )
            if not top:
                raise InputError(f"{path}: holds no medium. {_REMEDY}")
            for one in (one for one in members if one.filename.startswith(top.removesuffix(FILE_NAME))):
                target = folder / one.filename.removeprefix(top.removesuffix(FILE_NAME))
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(one) as source, target.open("xb") as copy:
                    shutil.copyfileobj(source, copy)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else first_problem(error)
        raise InputError(f"{path}: cannot be unpacked ({cause}). {_REMEDY}") from error
