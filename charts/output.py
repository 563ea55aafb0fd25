"""A chart's folder."""

from dataclasses import replace
from pathlib import Path

from charts.chart import PATCHES_FILE, Chart
from charts.manifest import write_manifest
from charts.render import plane
from charts.tiff import plane_names, write_plane
from inkmodel.errors import InputError
from inkmodel.files import write_table
from inkmodel.storage import PathLike, atomic_path


def write_chart(chart: Chart, folder: PathLike) -> Chart:
    """Write a new folder, whole or not at all."""
    target, manifest = Path(folder), chart.manifest
    if target.exists() and (target.is_file() or any(target.iterdir())):
        raise InputError(f"{target}: already exists. Name a new folder.")
    with atomic_path(target) as temporary:
        write_table(chart.patches, temporary / PATCHES_FILE)
        write_manifest(manifest, temporary)
        for page in range(1, manifest.pages + 1):
            for ink, name in enumerate(plane_names(manifest.inks, page)):
                write_plane(plane(chart, page, ink), manifest, ink, temporary / name)
    return replace(chart, folder=target)
