"""A chart's folder."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from charts.chart import PATCHES_FILE, PICTURE_FILE, Chart
from charts.geometry import Box
from charts.manifest import FILE_NAME, Manifest, read_manifest, write_manifest
from charts.pages import folder as pages
from charts.pages.render import Drawing
from charts.ti2 import write_ti2
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.storage import PathLike, atomic_path, remove_abandoned, scratch_path

FORMATS = ("tiff", "pdf", "png")
PDF_FILE = pages.PDF_FILE


def write_chart(
    chart: Chart,
    folder: PathLike,
    formats: Collection[str] = FORMATS,
    workers: int = 1,
    progress: pages.Progress | None = None,
) -> Chart:
    """Write a folder, whole or not at all. With no `formats` it holds the patch list and manifest alone.

    See `staged_folder` for a folder that exists, and `charts.pages.folder.write_pages` for `workers`.
    """
    if unknown := set(formats) - set(FORMATS):
        raise InputError(f"there is no page format {min(unknown)!r}. Choose from {', '.join(FORMATS)}.")
    with staged_folder(chart.manifest, folder) as staging:
        write_table(chart.patches, staging / PATCHES_FILE)
        if chart.picture is not None:
            np.savez_compressed(staging / PICTURE_FILE, amounts=chart.picture)
        elif formats:
            write_ti2(chart, staging)
        pages.write_pages(chart.manifest, _band_source(chart), staging, formats, workers, progress)
        for page in range(1, chart.manifest.pages + 1) if "png" in formats else ():
            _write_previews(chart, page, staging)
    return replace(chart, folder=Path(folder))


@contextmanager
def staged_folder(manifest: Manifest, folder: PathLike) -> Iterator[Path]:
    """A hidden folder that holds the manifest. Its files appear in `folder` if the block succeeds.

    A folder that holds this very chart is written over. Any other chart may have been printed, and a sheet
    cannot be measured without its chart, so that is refused.
    """
    target = Path(folder)
    remove_abandoned(target)
    if target.exists() and (target.is_file() or any(target.iterdir())):
        if not (target / FILE_NAME).exists():
            raise InputError(f"{target}: already exists, and is not a chart. Name a new folder.")
        if read_manifest(target).identity != manifest.identity:
            raise InputError(f"{target}: holds another chart, which its sheets need. Name a new folder, or delete it.")
    if target.exists():
        with scratch_path(target.resolve(), folder) as staging:
            write_manifest(manifest, staging)
            yield staging
            for file in sorted(staging.iterdir(), key=lambda file: file.name == FILE_NAME):
                file.replace(target / file.name)
    else:
        with atomic_path(target) as staging:
            write_manifest(manifest, staging)
            yield staging


def _band_source(chart: Chart) -> pages.BandSource:
    screens = dict(enumerate(chart.manifest.screens))
    drawing = lru_cache(maxsize=1)(partial(Drawing, chart, dpi=chart.manifest.dpi))

    def band(page: int, box: Box) -> pages.Band:
        return drawing(page).dots(box, screens) if screens else drawing(page).tones(box)

    return band


def _write_previews(chart: Chart, page: int, folder: Path) -> None:
    from charts.pages.preview import PREVIEW_DPI, preview, where_to_measure

    picture = preview(chart, page)
    picture.save(folder / f"page{page}.png", dpi=(PREVIEW_DPI, PREVIEW_DPI))
    if chart.manifest.picture:
        where_to_measure(chart, picture).save(folder / "tiles.png", dpi=(PREVIEW_DPI, PREVIEW_DPI))
