"""A chart's folder."""

import signal
import sys
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from charts import tiff
from charts.chart import PATCHES_FILE, PICTURE_FILE, Chart
from charts.manifest import FILE_NAME, read_manifest, write_manifest
from charts.render import plane, tones
from charts.ti2 import write_ti2
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.storage import PathLike, atomic_path

FORMATS = ("tiff", "pdf", "png")
PDF_FILE = "chart.pdf"


def write_chart(chart: Chart, folder: PathLike, formats: Collection[str] = FORMATS, workers: int = 1) -> Chart:
    """Write a folder, whole or not at all. With no `formats` it holds the patch list and manifest alone.

    A folder that holds this very chart is written over. Any other chart may have been printed, and a sheet
    cannot be measured without its chart, so that is refused. `workers` above 1 forks that many
    processes on Linux, which is safe only in a program without threads.
    """
    target = Path(folder)
    if unknown := set(formats) - set(FORMATS):
        raise InputError(f"there is no page format {min(unknown)!r}. Choose from {', '.join(FORMATS)}.")
    if target.exists() and (target.is_file() or any(target.iterdir())):
        if not (target / FILE_NAME).exists():
            raise InputError(f"{target}: already exists, and is not a chart. Name a new folder.")
        if read_manifest(target).identity != chart.manifest.identity:
            raise InputError(f"{target}: holds another chart, which its sheets need. Name a new folder, or delete it.")
    if target.exists():
        from tempfile import TemporaryDirectory

        with TemporaryDirectory(".part", ".", target) as temporary:
            _write_files(chart, Path(temporary), formats, workers)
            for file in sorted(Path(temporary).iterdir(), key=lambda file: file.name == FILE_NAME):
                file.replace(target / file.name)
    else:
        with atomic_path(target) as staging:
            _write_files(chart, staging, formats, workers)
    return replace(chart, folder=target)


def _write_files(chart: Chart, folder: Path, formats: Collection[str], workers: int) -> None:
    write_table(chart.patches, folder / PATCHES_FILE)
    write_manifest(chart.manifest, folder)
    if chart.picture is not None:
        np.savez_compressed(folder / PICTURE_FILE, amounts=chart.picture)
    elif formats:
        write_ti2(chart, folder)
    pages = range(1, chart.manifest.pages + 1)
    sheets = [folder / f"page{page}.pdf" for page in pages]
    with _mapper(workers if formats and chart.manifest.screens else 1) as each:
        for page, sheet in zip(pages, sheets, strict=True):
            outputs = folder if "tiff" in formats else None, sheet if "pdf" in formats else None
            if any(outputs) and chart.manifest.screens:
                planes = each(partial(_coded_plane, chart, page), range(len(chart.manifest.inks)))
                _write_planes(chart, page, list(planes), *outputs)
            elif any(outputs):
                _write_tones(chart, page, *outputs)
            if "png" in formats:
                _write_previews(chart, page, folder)
    if "pdf" in formats:
        from charts.pdf import join_pages

        join_pages(sheets, folder / PDF_FILE)
        for sheet in sheets:
            sheet.unlink()


@contextmanager
def _mapper(workers: int) -> Iterator[Callable[..., Iterable[bytes]]]:
    """`map`, over processes if asked: Pillow's encoder holds the interpreter's lock, so threads gain nothing."""
    if workers < 2 or sys.platform != "linux":
        yield map
        return
    import multiprocessing

    with multiprocessing.get_context("fork").Pool(workers, _leave_signals_to_the_parent) as pool:
        yield pool.imap


def _leave_signals_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _coded_plane(chart: Chart, page: int, ink: int) -> bytes:
    return tiff.group4(plane(chart, page, ink))


def _write_planes(
    chart: Chart, page: int, planes: list[bytes], tiff_folder: Path | None, pdf_path: Path | None
) -> None:
    manifest = chart.manifest
    if tiff_folder:
        for ink, name in enumerate(tiff.page_files(manifest, page)):
            tiff.write_plane(planes[ink], manifest, ink, tiff_folder / name)
    if pdf_path:
        from charts.pdf import write_planes_page

        write_planes_page(planes, manifest, pdf_path)


def _write_tones(chart: Chart, page: int, tiff_folder: Path | None, pdf_path: Path | None) -> None:
    manifest = chart.manifest
    values = tones(chart, page, manifest.dpi)
    if manifest.inks.rgb:
        np.invert(values, out=values)
    deflated = zlib.compress(values.data, 3)
    if tiff_folder:
        tiff.write_tones(deflated, manifest, tiff_folder / tiff.page_files(manifest, page)[0])
    if pdf_path:
        from charts.pdf import write_tones_page

        write_tones_page(deflated, manifest, pdf_path)


def _write_previews(chart: Chart, page: int, folder: Path) -> None:
    from charts.preview import PREVIEW_DPI, preview, where_to_measure

    picture = preview(chart, page)
    picture.save(folder / f"page{page}.png", dpi=(PREVIEW_DPI, PREVIEW_DPI))
    if chart.manifest.picture:
        where_to_measure(chart, picture).save(folder / "tiles.png", dpi=(PREVIEW_DPI, PREVIEW_DPI))
