"""The gamut that the perceptual and saturation intents fit into the printer's, as a map from an RGB cube to Lab."""

import io
from collections.abc import Callable
from pathlib import Path

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import srgb_to_lab, xyz_to_lab
from inkmodel.errors import InputError
from inkmodel.storage import PathLike

SourceGamut = Callable[[Floats], Floats]  # (rows, 3) -> (rows, 3)

_ADOBE_RGB = np.array([[0.6097, 0.2053, 0.1492], [0.3111, 0.6257, 0.0632], [0.0195, 0.0609, 0.7446]])  # to XYZ, D50
_LARGEST = 64 << 20  # bytes
_REMEDY = "Give srgb, adobe, or an RGB or CMYK profile as the source gamut."


def load_source_gamut(source: PathLike) -> SourceGamut:
    """`srgb`, `adobe`, or the file of an RGB or CMYK profile."""
    named = {"srgb": srgb_to_lab, "adobe": _of_primaries(_ADOBE_RGB)}.get(str(source).lower())
    return named or _of_profile(Path(source))


def _of_primaries(to_xyz: Floats) -> SourceGamut:
    """The tone curve does not change a gamut, so any will do."""
    return lambda rgb: xyz_to_lab(rgb**2.2 @ to_xyz.T, to_xyz.sum(axis=1))


def _of_profile(path: Path) -> SourceGamut:
    from PIL import Image, ImageCms

    if not path.is_file():
        raise InputError(f"{path}: there is no such file. {_REMEDY}")
    try:
        with path.open("rb") as file:
            profile = ImageCms.ImageCmsProfile(io.BytesIO(file.read(_LARGEST)))
        header = profile.profile
        mode = header.xcolor_space.strip()
        if mode not in ("RGB", "CMYK") or header.device_class in ("link", "nmcl"):
            raise InputError(f"{path}: is not the profile of an RGB or CMYK space. {_REMEDY}")
        relative, compensated = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.Flags.BLACKPOINTCOMPENSATION
        transform = ImageCms.buildTransform(profile, ImageCms.createProfile("LAB"), mode, "LAB", relative, compensated)
    except InputError:
        raise
    except (OSError, ValueError, ImageCms.PyCMSError) as error:
        raise InputError(f"{path}: cannot be read as an ICC profile. {_REMEDY}") from error

    def to_lab(rgb: Floats) -> Floats:
        """Pillow has 8 bits of Lab, which is enough for the shape of a gamut."""
        values = rgb if mode == "RGB" else np.column_stack([1 - rgb, 1 - rgb.max(axis=1)])
        image = Image.frombytes(mode, (len(rgb), 1), np.rint(255 * values).astype(np.uint8).tobytes())
        lab = np.frombuffer(transform.apply(image).tobytes(), np.uint8).reshape(-1, 3)
        return np.column_stack([lab[:, 0] / 2.55, lab[:, 1:].view(np.int8)])

    white, *primaries = to_lab(np.vstack([np.ones(3), np.eye(3)]))
    if white[0] < 90 or min(np.hypot(a, b) for _, a, b in primaries) < 5:
        raise InputError(f"{path}: has no white, or no colours. {_REMEDY}")
    if mode == "RGB" and header.is_matrix_shaper and header.clut and not header.clut[relative][0]:
        colorants = header.red_colorant, header.green_colorant, header.blue_colorant
        return _of_primaries(np.array([colorant[0] for colorant in colorants if colorant]).T)
    return to_lab
