"""A soft proof: how a picture will print, in sRGB."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from charts.pictures.file import Picture, read_picture
from inkmodel.arrays import Bools
from inkmodel.colour.cube import row_slices
from inkmodel.errors import InputError
from inkmodel.request import FILE, SWITCH, argument, keyword
from inkmodel.spelling import Step
from inkmodel.storage import PathLike, atomic_path
from station.context import Context
from station.operations.operation import Result, operation, unused
from station.operations.outputs import protect_output
from station.operations.picture_separation import Inking, PictureSeparation
from station.operations.sources import ModelSource, name_of, open_model

WARNING_COLOUR = (255, 0, 255)  # no print comes near it
OUT_OF_GAMUT = 2.0  # ΔE94: more than the tables' own error, even on the gamut's surface


@dataclass(frozen=True, eq=False)
class Proof:
    pixels: NDArray[np.uint8]  # sRGB: (height, width, 3)
    out_of_gamut: float | None  # the share of the pixels that were marked, if any were to be
    summary: str  # the intent, inks and ink limit
    outside: Bools | None = None  # which pixels were marked, if any were to be: (height, width)
    unmarked: NDArray[np.uint8] | None = None  # `pixels` without the marks; the same array if none were asked for
    original: NDArray[np.uint8] | None = None  # the picture itself in sRGB, if it was made small for a screen
    size: tuple[int, int] = (0, 0)  # the picture's own width and height, in pixels


def protect_proof_output(output: PathLike, *inputs: object) -> None:
    protect_output(output, *inputs)
    if Path(output).suffix.lower() != ".png" or Path(output).is_dir():
        raise InputError(f"{output}: a proof is a PNG file. Give a name that ends in .png.")


class MakeProof(Inking):
    """IMAGE is a TIFF, PNG or JPEG of up to 160 million pixels. It is sRGB, unless it has a profile."""

    model: ModelSource = argument()
    image: Path = argument(FILE)
    output: Path | None = keyword(FILE, "The PNG file to write.", expected=True)
    paper: bool = keyword(SWITCH, "Show the paper's own colour, rather than white.")
    gamut_warning: bool = keyword(SWITCH, "Paint in magenta what the printer cannot match.")
    longest_side: int | None = None  # pixels, for a screen


@operation
def proof(request: MakeProof, context: Context) -> Result[Proof]:
    output, name, paper, gamut_warning = request.output, name_of(request.model), request.paper, request.gamut_warning
    if output:
        protect_proof_output(output, request.model, request.image, request.source_gamut)
    model, picture = open_model(request.model), read_picture(request.image)
    size, picture = picture.size, _smaller(picture, request.longest_side) if request.longest_side else picture
    separation = PictureSeparation(model, name, picture, request, context, draft=True)
    columns = [255 * separation.printed_srgb(paper), *([separation.gamut_distances()] if gamut_warning else [])]
    table, progress = separation.cube.table(np.column_stack(columns)), context.progress("Proofing")

    pixels = np.empty((*picture.pixels.shape[:2], 3), dtype=np.uint8)
    outside = np.empty(pixels.shape[:2], dtype=bool) if gamut_warning else None
    for rows in row_slices(picture.pixels, 1 << 19):
        planes = separation.cube.look_up(table, picture.pixels[rows])
        for channel in range(3):
            pixels[rows, :, channel] = np.rint(planes[channel])
        if outside is not None:
            outside[rows] = planes[3] > OUT_OF_GAMUT
        progress(min(rows.stop / len(pixels), 1))
    marked = pixels if outside is None else np.where(outside[..., None], np.array(WARNING_COLOUR, np.uint8), pixels)
    share = None if outside is None else float(outside.mean())
    made = Proof(marked, share, separation.describe(), outside, pixels, size=size)
    if request.longest_side:
        planes = separation.cube.look_up(separation.cube.table(255 * separation.original_srgb()), picture.pixels)
        made = replace(made, original=np.rint(np.moveaxis(planes, 0, -1)).astype(np.uint8))
    if output is None:
        return Result(made)
    write_proof(made, output)
    lines = [f"{output}: {pixels.shape[1]} × {len(pixels)} pixels, {made.summary}"]
    if made.out_of_gamut is not None:
        lines.append(f"Out of gamut, and painted magenta: {100 * made.out_of_gamut:.1f} % of the picture")
    alike = {"width": "MM", "intent": None, **request.as_typed(Inking), "output": unused("picture")}
    return Result(made, lines, files=[output], following=Step("render", (name, request.image), alike))


def _smaller(picture: Picture, side: int) -> Picture:
    """Each pixel is the mean of four of its block, which is quick and leaves little moiré."""
    if (step := -(-max(picture.size) // side)) < 2 or min(picture.size) < step:
        return picture
    (width, height), pixels = (length // step * step for length in picture.size), picture.pixels
    corners = [pixels[down:height:step, across:width:step] for down in (0, step // 2) for across in (0, step // 2)]
    mean = (np.asarray(corners).sum(axis=0, dtype=np.uint32) + 2) // 4
    return replace(picture, pixels=np.asarray(mean, pixels.dtype))  # type: ignore[arg-type]


def write_proof(proof: Proof, output: PathLike) -> None:
    with atomic_path(output) as temporary:
        save_srgb(Image.fromarray(proof.pixels), temporary)


def save_srgb(image: Image.Image, path: Path, dpi: float | None = None) -> None:
    """A PNG that says that it is sRGB, to be shown colorimetrically."""
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"sRGB", b"\x01")
    image.save(path, "PNG", pnginfo=chunks, compress_level=2, dpi=dpi and (dpi, dpi))
