"""Released functions that nothing here calls any more."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from charts.manifest import Manifest
from charts.pages._deflate import deflate, inflate_rows
from charts.pages.pdf import PdfWriter, interleave
from charts.pages.tiff import decode_group4, strips


def write_planes_page(planes: list[bytes], manifest: Manifest, path: Path) -> None:
    """One page, from each ink's whole plane in Group 4 coding."""
    size = manifest.dpi.pixels(*manifest.page_mm)
    with PdfWriter(path, manifest) as pdf, pdf.page() as add:
        add(deflate(interleave(np.array([decode_group4(coded, *size) for coded in planes]), manifest.inks)))


def write_tones_page(deflated: bytes, manifest: Manifest, path: Path) -> None:
    """One page of zlib-compressed continuous tone, in device colours."""
    with PdfWriter(path, replace(manifest, screens=())) as pdf, pdf.page() as add:
        for rows in inflate_rows(deflated, manifest.dpi.pixels(*manifest.page_mm)[0] * len(manifest.inks)):
            add(deflate(rows))


def join_pages(pages: list[Path], path: Path) -> None:
    """A qpdf job copies images from file to file as it writes. `Pdf.pages.extend` would hold them all in memory."""
    import pikepdf

    job = {
        "inputFile": str(pages[0]),
        "pages": [{"file": str(page)} for page in pages],
        "outputFile": str(path),
        "deterministicId": "",
        "minVersion": "1.6",
        "decodeLevel": "none",
    }
    try:
        pikepdf.Job(job).run()
    except RuntimeError as error:  # how qpdf reports a full disk
        raise OSError(str(error)) from error


def write_plane(coded: bytes, manifest: Manifest, ink: int, path: Path) -> None:
    """Wrap the `group4` data of a whole plane."""
    with strips(path, manifest, ink, manifest.dpi.pixels(*manifest.page_mm)[1]) as add:
        add(coded)


def write_tones(deflated: bytes, manifest: Manifest, path: Path) -> None:
    """Wrap a whole zlib-compressed continuous-tone page."""
    with strips(path, replace(manifest, screens=()), 0, manifest.dpi.pixels(*manifest.page_mm)[1]) as add:
        add(deflated)
