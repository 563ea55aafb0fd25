"""A picture's ink amounts by a model: what a proof and a rendering have in common."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from charts.pictures.colours import PictureColours
from charts.pictures.file import Picture
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb
from inkmodel.colour.cube import Cube
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError
from inkmodel.icc import INTENTS, Tables, load_source_gamut
from inkmodel.icc.mapping import compensate_black_point
from inkmodel.models import Model
from inkmodel.storage import PathLike
from station.console import show_warnings
from station.steps.profiling import require_sound_model
from station.steps.separating import describe_limit, make_separator

_ROWS_AT_ONCE = 1 << 13


@dataclass(frozen=True)
class Inking:
    """How colours become ink: the flags that `proof` and `render` share. Limits are coverages: 3.0 is 300 %."""

    intent: str = "perceptual"
    black_point_compensation: bool = False
    source_gamut: PathLike = "srgb"
    ink_limit: float | None = None
    black: str | None = None
    black_start: float | None = None
    black_limit: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        if self.intent not in INTENTS:
            raise InputError(f"there is no intent {self.intent!r}. Choose from {', '.join(INTENTS)}.")
        if self.black_point_compensation and self.intent == "absolute":
            raise InputError("the absolute intent has no black point compensation. Use --intent relative.")


class PictureSeparation:
    """Each array has a row for each of `cube.nodes`. `name` is the model's, for messages."""

    def __init__(self, model: Model, name: str, picture: Picture, inking: Inking) -> None:
        require_sound_model(model, name, inking.force)
        self._inking = inking
        self.separator = make_separator(
            model, name, inking.ink_limit, inking.black, inking.black_start, inking.black_limit
        )
        self._tables = Tables(self.separator, load_source_gamut(inking.source_gamut))
        fills_range = inking.black_point_compensation or inking.intent in ("perceptual", "saturation")
        self._colours = PictureColours(picture, compensated=fills_range)
        show_warnings(self._colours.warnings)
        self.cube = Cube(self._colours.axes(), picture.pixels)
        self.is_white = self._colours.is_white(self.cube.nodes)

    @cached_property
    def amounts(self) -> Floats:
        """0 is bare paper, even for RGB. White is bare in every intent."""
        inking = self._inking
        amounts = self._tables.amounts(
            self._colours.lab(self.cube.nodes), inking.intent, inking.black_point_compensation
        )
        return np.where(self.is_white[:, None], 0, amounts)

    def printed_srgb(self, paper: bool = False) -> Floats:
        """How the amounts print, from 0 to 1. Paper is white, or with `paper` as it was measured."""
        lab = self._printed(self.amounts)
        return lab_to_srgb(self.separator.forward_model.absolute(lab) if paper else lab)

    def gamut_distances(self) -> Floats:
        """ΔE94 from each colour to its colorimetric match, before any intent compresses it."""
        lab = self._colours.lab(self.cube.nodes)
        if self._inking.intent == "absolute":
            lab = self.separator.forward_model.relative(lab)
        elif self._inking.black_point_compensation:
            lab = compensate_black_point(lab, float(self.separator.ink_strategy.black_point[0]))
        return np.where(self.is_white, 0, de94(lab, self._printed(self._tables.amounts(lab, "relative"))))

    def describe(self) -> str:
        inking, inks = self._inking, self.separator.model.scope.inks
        compensated = " with black point compensation" * (
            inking.black_point_compensation and inking.intent == "relative"
        )
        limit = "RGB" if inks.rgb else f"{inks}, {describe_limit(self.separator)}"
        return f"{inking.intent}{compensated}, {limit}{' (simulated)' * self.separator.model.scope.simulated}"

    def _printed(self, amounts: Floats) -> Floats:
        blocks = np.split(amounts, range(_ROWS_AT_ONCE, len(amounts), _ROWS_AT_ONCE))
        return np.vstack([self.separator.forward_model.relative_lab(block) for block in blocks])
