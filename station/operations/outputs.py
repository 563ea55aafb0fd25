"""Refusing an output path that would overwrite something of value."""

import re
from pathlib import Path
from typing import Literal

from inkmodel.errors import InputError
from inkmodel.files import holds_measurements
from inkmodel.storage import PathLike
from station.operations.sources import is_path, kind_of

OutputKind = Literal["model", "profile", "report"]
_OWNED = {
    "session": r"journal\.jsonl|measurements\.txt",
    "pages": r"chart\.(json|pdf|ti2)|patches\.csv|prints\.jsonl|picture\.npz|page\d.*\.(tif|png)",
}


def protect_output(
    output: PathLike | None, *inputs: object, readings: bool = True, model: bool = False, kind: OutputKind | None = None
) -> None:
    """Refuse an output that would replace one of the inputs, a file of a chart or session, a model, or measurements.

    With a `kind`, it may replace only an empty file or one of that kind. `model` is short for the kind `model`.
    Without `readings`, it may replace measurements.
    """
    if output is None or not Path(output).exists():
        return
    output = Path(output)
    if any(is_path(source) and Path(source).exists() and output.samefile(source) for source in inputs):
        raise InputError(f"{output}: is also an input, and would be lost. Name another output.")
    if kind_of(output.parent) in _OWNED and re.fullmatch("|".join(_OWNED.values()), output.name):
        raise InputError(f"{output}: belongs to a chart or session, and would be lost. Name another output.")
    if not output.is_file() or not output.stat().st_size:
        return
    found, kind = kind_of(output), "model" if model else kind
    if found == "model" and kind != "model":
        raise InputError(f"{output}: is a model, and would be lost. Name another output.")
    if readings and found in ("file", "profile") and holds_measurements(output):
        raise InputError(f"{output}: holds measurements, which would be lost. Name another output.")
    if kind and found != kind:
        raise InputError(f"{output}: is not a {kind}, and would be lost. Name another output, or remove that file.")


def protect_page(output: PathLike, *inputs: object) -> None:
    """Refuse a name that a browser would not open as a page, or a file that is not one of our pages."""
    protect_output(output, *inputs, kind="report")
    if (suffix := Path(output).suffix.lower()) not in (".html", ".htm", ""):
        pdf = " A browser can print it to PDF." if suffix == ".pdf" else ""
        raise InputError(f"{output}: a report is an HTML page. End its name in .html.{pdf}")


def written(*paths: Path | None) -> list[Path]:
    return [path for path in paths if path is not None]


def output_path(path: object) -> Path:
    if not is_path(path):
        raise InputError(f"a file's name is needed here, not a {type(path).__name__}. Give one.")
    return Path(path)
