"""A picture's ink amounts by a model: what a proof and a rendering have in common."""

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
from inkmodel.request import Choice
from inkmodel.spelling import option
from station.context import Context
from station.operations.profiling import GamutOptions, require_sound_model
from station.operations.separating import describe_limit, make_separator, on_colours, warn_of_unlimited_ink

_ROWS_AT_ONCE = 1 << 13


class Inking(GamutOptions):
    """How a picture's colours become ink."""

    intent: str = on_colours(Choice(*INTENTS), "How colours are fitted into the printer's gamut.", "perceptual")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.black_point_compensation and self.intent == "absolute":
            raise InputError(
                f"the absolute intent has no black point compensation. Use {option('intent', 'relative')}."
            )


class PictureSeparation:
    """Each array has a row for each of `cube.nodes`. `name` is the model's, for messages."""

    def __init__(self, model: Model, name: str, picture: Picture, inking: Inking, context: Context) -> None:
        require_sound_model(model, name, inking.force, context)
        self._inking, self.separator = inking, make_separator(model, name, inking, context)
        self._tables = Tables(self.separator, load_source_gamut(inking.source_gamut))
        fills_range = inking.black_point_compensation or inking.intent in ("perceptual", "saturation")
        self._colours = PictureColours(picture, compensated=fills_range)
        context.warn("picture", *self._colours.warnings)
        self.cube = Cube(self._colours.axes(), picture.pixels)
        self.is_white = self._colours.is_white(self.cube.nodes)
        warn_of_unlimited_ink(self.separator, self.amounts.sum(axis=1).max(), context)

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
