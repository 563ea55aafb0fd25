"""`result.json` and `history.csv`: a job writes its verdicts there, and a report reads them."""

import csv
import io
import zlib
from datetime import datetime
from pathlib import Path
from typing import Any

from inkmodel.errors import InputError
from inkmodel.storage import read_bytes, read_document, write_document, write_text

FILE_NAME = "result.json"
HISTORY_FILE = "history.csv"
HISTORY_COLUMNS = ["version", "run", "passed", "patches", "mean_de94", "p95_de94", "max_de94", "simulated"]
_FIRST_COLUMNS = len(HISTORY_COLUMNS)
HISTORY_COLUMNS += ["mean_de2000", "max_de2000"]  # from the aim; only in the history of a job that has one
FORMAT_VERSION = 1
_HISTORY_VERSION = 2  # a history of version 1 keeps to the patches that release 0.1 chose
Result = dict[str, Any]


def write_result(folder: Path, result: Result) -> None:
    write_document(folder / FILE_NAME, "result", FORMAT_VERSION, result)


def read_result(folder: Path) -> Result:
    return read_document(folder / FILE_NAME, "result", FORMAT_VERSION, "Run the job again.")


def read_history(path: Path) -> list[list[str]]:
    """The rows under the header."""
    if not path.exists() or not path.stat().st_size:
        return []
    try:
        header, *rows = filter(None, csv.reader(io.StringIO(read_bytes(path).decode("utf-8-sig"), newline="")))
    except (ValueError, csv.Error):
        header = []
    if header not in (HISTORY_COLUMNS, HISTORY_COLUMNS[:_FIRST_COLUMNS]):
        raise InputError(f"{path}: not a history as inkstation writes it. Move it away, or name another `history`.")
    return rows


def append_history(path: Path, run: str, result: Result) -> None:
    """A run that is resumed replaces its own row."""
    errors = [f"{result['de94'][key]:.3f}" if "de94" in result else "" for key in ("mean", "p95", "max")]
    passed, simulated = ("yes" if result[key] else "no" for key in ("passed", "simulated"))
    rows = [row for row in read_history(path) if row[1:2] != [run]]
    from_aim = result.get("verification", {}).get("de2000") or {}
    distances = [f"{from_aim[key]:.3f}" for key in ("mean", "max") if from_aim.get(key) is not None]
    version = rows[0][0] if rows else str(_HISTORY_VERSION)
    rows.append([version, run, passed, str(result.get("patches", 0)), *errors, simulated, *distances])
    width = len(HISTORY_COLUMNS) if any(len(row) > _FIRST_COLUMNS for row in rows) else _FIRST_COLUMNS
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [HISTORY_COLUMNS[:width], *(row + [""] * (width - len(row)) for row in rows)]
    )
    write_text(path, out.getvalue())


def run_time(name: str) -> datetime:
    """When a verify-only run began, from the name of its folder."""
    return datetime.strptime(name[:18], "%Y-%m-%dT%H%M%S%z")


def model_versions(output: Path, history: list[list[str]]) -> dict[str, int]:
    """Numbers the models that a nightly job has checked, for each run whose folder still has its copy."""
    files = {row[1]: output / Path(row[1]).name / "model.json" for row in history if len(row) > 1}
    digests = {run: zlib.crc32(file.read_bytes()) for run, file in files.items() if file.is_file()}
    order = list(dict.fromkeys(digests.values()))
    return {run: order.index(digest) + 1 for run, digest in digests.items()}
