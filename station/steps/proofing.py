"""A soft proof: how a picture will print, in sRGB."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from charts.pictures.file import read_picture
from inkmodel.colour.cube import row_slices
from inkmodel.errors import InputError
from inkmodel.models import Model
from inkmodel.storage import PathLike, atomic_path
from station.console import Progress
from station.steps.outputs import protect_output
from station.steps.picture_separation import Inking, PictureSeparation
from station.steps.separating import warn_of_unlimited_ink

WARNING_COLOUR = (255, 0, 255)  # no print comes near it
OUT_OF_GAMUT = 2.0  # ΔE94: more than the tables' own error, even on the gamut's surface


@dataclass(frozen=True, eq=False)
class Proof:
    pixels: NDArray[np.uint8]  # sRGB: (height, width, 3)
    out_of_gamut: float | None  # the share of the pixels that were marked, if any were to be
    summary: str  # the intent, inks and ink limit


def protect_proof_output(output: PathLike, *inputs: PathLike) -> None:
    protect_output(output, *inputs)
    if Path(output).suffix.lower() != ".png" or Path(output).is_dir():
        raise InputError(f"{output}: a proof is a PNG file. Give a name that ends in .png.")


def make_proof(
    model: Model, name: str, image: PathLike, inking: Inking, paper: bool = False, gamut_warning: bool = False
) -> Proof:
    """The step of `station proof`. `name` is the model's, for messages."""
    picture = read_picture(image)
    separation = PictureSeparation(model, name, picture, inking)
    columns = [255 * separation.printed_srgb(paper), *([separation.gamut_distances()] if gamut_warning else [])]
    table, progress = separation.cube.table(np.column_stack(columns)), Progress("Proofing")
    warn_of_unlimited_ink(separation.separator, separation.amounts.sum(axis=1).max())

    pixels, marked = np.empty((*picture.pixels.shape[:2], 3), dtype=np.uint8), 0
    for rows in row_slices(picture.pixels, 1 << 19):
        planes = separation.cube.look_up(table, picture.pixels[rows])
        for channel in range(3):
            pixels[rows, :, channel] = np.rint(planes[channel])
        if gamut_warning:
            pixels[rows][outside := planes[3] > OUT_OF_GAMUT] = WARNING_COLOUR
            marked += int(outside.sum())
        progress(min(rows.stop / len(pixels), 1))
    return Proof(pixels, 3 * marked / pixels.size if gamut_warning else None, separation.describe())


def write_proof(proof: Proof, output: PathLike) -> None:
    with atomic_path(output) as temporary:
        save_srgb(Image.fromarray(proof.pixels), temporary)


def save_srgb(image: Image.Image, path: Path, dpi: float | None = None) -> None:
    """A PNG that says that it is sRGB, to be shown colorimetrically."""
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"sRGB", b"\x01")
    image.save(path, "PNG", pnginfo=chunks, compress_level=2, dpi=dpi and (dpi, dpi))
