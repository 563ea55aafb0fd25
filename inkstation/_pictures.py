"""Pictures through a model: soft proofs, and pages to print."""

from typing import Any

from inkmodel.storage import PathLike
from inkstation._calling import call, options_of
from station.operations import proofing, rendering
from station.operations.sources import ModelSource
from station.workflows import pictures


@options_of(proofing.proof)
def proof(model: ModelSource, image: PathLike, output: PathLike | None = None, **options: Any) -> proofing.Proof:
    """How a picture will print, as `station proof` shows it. The result's `pixels` are sRGB.

    >>> from PIL import Image
    >>> Image.new("RGB", (30, 20), "white").save("blank.png")
    >>> shown = ink.proof(model, "blank.png", "proof.png", intent="relative")
    >>> shown.pixels.shape, shown.pixels[0, 0].tolist()
    ((20, 30, 3), [255, 255, 255])
    """
    return call(proofing.proof, options, model=model, image=image, output=output).value


@options_of(pictures.render)
def render(model: ModelSource, image: PathLike, folder: PathLike | None = None, **options: Any) -> rendering.Rendering:
    """Separate and screen a picture into a folder, as `station render` does. `print_chart` takes the result.

    >>> from PIL import Image
    >>> Image.new("RGB", (300, 200), "teal").save("teal.png")
    >>> pages = ink.render(model, "teal.png", "teal", width=60, page=(100, 100), formats=["tiff"])
    >>> pages.manifest.picture.height, pages.file("page1_C.tif").name
    (40.0, 'page1_C.tif')
    """
    return call(pictures.render, options, model=model, image=image, output=folder).value
