"""The colours that a picture's numbers stand for: by its profile through LittleCMS, or else as sRGB.

A picture's colours are relative to its own white, even in the absolute intent.
"""

import numpy as np

from charts.pictures.file import LAB_NEUTRAL, WHITES, Picture
from inkmodel.arrays import Bools, Floats
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.errors import InputError

_NODES = {1: 1025, 3: 65, 4: 26}  # along each axis of a `Cube`, by the number of channels
_PROFILE_SPACES = {b"GRAY": "GRAY", b"RGB ": "RGB", b"CMY ": "CMY", b"CMYK": "CMYK", b"Lab ": "Lab"}


class PictureColours:
    """Values run from 0 to 1. Colours are Lab relative to the picture's own white.

    With `compensated`, the darkest colour of an embedded profile, such as a press's black, becomes L* 0.
    """

    def __init__(self, picture: Picture, compensated: bool = False) -> None:
        self._picture, self._compensated = picture, compensated
        self.warnings = list(picture.warnings)
        self._profile: bytes | None = None
        self._profile_space = picture.space
        if picture.profile is not None and picture.space != "Lab":
            self._adopt(picture.profile)
        if self._profile is None and picture.space in ("CMY", "CMYK"):
            self.warnings.append(
                f"{picture.path}: is {picture.space} without a profile, so it is taken as inverted sRGB. "
                "Embed the profile that it was separated for."
            )

    def lab(self, values: Floats) -> Floats:
        """(rows, channels) -> (rows, 3)."""
        space = self._picture.space
        if space == "Lab":
            return np.column_stack([100 * values[:, 0], (65535 * values[:, 1:] - LAB_NEUTRAL) / 256])
        if self._profile:
            return self._by_profile(self._profile, values)
        if space in ("CMY", "CMYK"):
            values = (1 - values[:, :3]) * (1 - values[:, 3:]).prod(axis=1, keepdims=True)
        return srgb_to_lab(np.broadcast_to(values, (len(values), 3)))

    def is_white(self, values: Floats) -> Bools:
        return np.abs(values - WHITES[self._picture.space]).max(axis=1) < 1e-9

    def axes(self) -> list[Floats]:
        """Nodes for a `Cube` that lie about evenly in colour, whatever the picture's gamma. White is one of them."""
        space = self._picture.space
        count = len(WHITES[space])
        even = np.linspace(0, 1, _NODES[count])
        if space == "Lab":
            steps = 2 * even - 1
            sideways = np.minimum(LAB_NEUTRAL * (1 + steps * (0.4 + 0.6 * steps**2)) / 65535, 1)
            return [even, sideways, sideways]
        if space in ("CMY", "CMYK"):
            return [even] * count
        levels = np.linspace(0, 1, 1024) ** 2
        lightness = np.maximum.accumulate(self.lab(np.repeat(levels[:, None], count, axis=1))[:, 0])
        scale = lightness - lightness[0] + 10 * levels
        return [np.interp(even * scale[-1], scale, levels)] * count

    def _adopt(self, profile: bytes) -> None:
        path, space = self._picture.path, self._picture.space
        found = _PROFILE_SPACES.get(profile[16:20]) if profile[36:40] == b"acsp" else None
        if found and found != space and (space, found) != ("GRAY", "RGB"):
            self.warnings.append(f"{path}: is {space}, so its embedded {found} profile is left aside.")
            return
        try:
            self._profile_space = found or space
            ends = self._by_profile(profile, np.array([WHITES[space], np.subtract(1, WHITES[space])]))
            if not ends[0, 0] > ends[1, 0] + 10:
                raise ValueError("its white is no lighter than its black")
        except (RuntimeError, ValueError) as error:
            raise InputError(
                f"{path}: its embedded colour profile is damaged. Export it again, with a profile or as sRGB."
            ) from error
        self._profile = profile

    def _by_profile(self, profile: bytes, values: Floats) -> Floats:
        """Not by Pillow's binding, which has only 8 bits of Lab."""
        import imagecodecs

        space = self._profile_space
        values = np.broadcast_to(values, (len(values), len(WHITES[space])))
        lab = imagecodecs.cms_transform(
            values if space == "GRAY" else values[:, None] * (100.0 if space in ("CMY", "CMYK") else 1.0),
            profile,
            imagecodecs.cms_profile("lab4"),
            colorspace=space.lower(),
            outcolorspace="lab",
            planar=False,
            intent=imagecodecs.CMS.INTENT.RELATIVE_COLORIMETRIC,
            flags=imagecodecs.CMS.FLAGS.BLACKPOINTCOMPENSATION if self._compensated else 0,
        )
        return np.nan_to_num(lab.reshape(-1, 3)).clip([0, -200, -200], [100, 200, 200])
