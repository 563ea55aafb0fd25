"""Pictures through a model: soft proofs, and pages to print."""

from collections.abc import Sequence

from charts.output import FORMATS
from inkmodel.curves.linearisation import Curves
from inkmodel.storage import PathLike
from inkstation._arguments import ModelLike, as_model, paths_among
from station.console import note
from station.steps import proofing, rendering
from station.steps.picture_separation import Inking


def proof(
    model: ModelLike,
    image: PathLike,
    output: PathLike | None = None,
    *,
    intent: str = "perceptual",
    paper: bool = False,
    gamut_warning: bool = False,
    black_point_compensation: bool = False,
    source_gamut: PathLike = "srgb",
    ink_limit: float | None = None,
    black: str | None = None,
    black_start: float | None = None,
    black_limit: float | None = None,
    force: bool = False,
) -> proofing.Proof:
    """How a picture will print, as `station proof` shows it. The result's `pixels` are sRGB.

    >>> from PIL import Image
    >>> Image.new("RGB", (30, 20), "white").save("blank.png")
    >>> shown = ink.proof(model, "blank.png", "proof.png", intent="relative")
    >>> shown.pixels.shape, shown.pixels[0, 0].tolist()
    ((20, 30, 3), [255, 255, 255])
    """
    inking = Inking(intent, black_point_compensation, source_gamut, ink_limit, black, black_start, black_limit, force)
    if output is not None:
        proofing.protect_proof_output(output, *paths_among(model, image, source_gamut))
    made = proofing.make_proof(as_model(model), _name(model), image, inking, paper, gamut_warning)
    if output is not None:
        proofing.write_proof(made, output)
    return made


def render(
    model: ModelLike,
    image: PathLike,
    folder: PathLike,
    *,
    width: float,
    intent: str = "perceptual",
    black_point_compensation: bool = False,
    source_gamut: PathLike = "srgb",
    ink_limit: float | None = None,
    black: str | None = None,
    black_start: float | None = None,
    black_limit: float | None = None,
    force: bool = False,
    page: str | tuple[float, float] | None = None,
    for_: str | None = None,
    dpi: str | int | tuple[int, int] | None = None,
    screen: str | None = None,
    lpi: float | None = None,
    angles: Sequence[float] | None = None,
    curves: Curves | PathLike | None = None,
    formats: str | Sequence[str] = FORMATS,
) -> rendering.Rendering:
    """Separate and screen a picture into a folder, as `station render` does. `print_chart` takes the result.

    >>> from PIL import Image
    >>> Image.new("RGB", (300, 200), "teal").save("teal.png")
    >>> pages = ink.render(model, "teal.png", "teal", width=60, page=(100, 100), formats=["tiff"])
    >>> pages.manifest.picture.height, pages.file("page1_C.tif").name
    (40.0, 'page1_C.tif')
    """
    inking = Inking(intent, black_point_compensation, source_gamut, ink_limit, black, black_start, black_limit, force)
    request = rendering.page_request(
        page=_sides(page), for_=for_, dpi=_sides(dpi), screen=screen, lpi=lpi, angles=angles, curves=curves
    )
    done = rendering.render_picture(
        as_model(model), _name(model), image, folder, float(width), inking, request, formats
    )
    for line in done.notes:
        note(line)
    return done


def _sides(value: object) -> str | None:
    return "x".join(map(str, value)) if isinstance(value, list | tuple) else None if value is None else str(value)


def _name(model: ModelLike) -> str:
    return str((*paths_among(model), "the model")[0])
