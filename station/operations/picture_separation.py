"""A picture's ink amounts by a model: what a proof and a rendering have in common."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from charts.pictures.colours import PictureColours
from charts.pictures.file import Picture
from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_srgb, lab_to_xyz, xyz_to_lab
from inkmodel.colour.cube import Cube
from inkmodel.colour.difference import de94
from inkmodel.errors import InputError
from inkmodel.icc import INTENTS, Tables, load_source_gamut
from inkmodel.icc.link import Source, shared_inks
from inkmodel.icc.mapping import compensate_black_point
from inkmodel.icc.output_profile import OutputProfile
from inkmodel.inks import CMY, CMYK
from inkmodel.models import Model
from inkmodel.request import Choice
from inkmodel.separation.smooth_grid import in_blocks
from inkmodel.spelling import option
from station.context import Context
from station.operations.linking import LinkOptions, make_link, require_compensable
from station.operations.profiling import GamutOptions, require_sound_model
from station.operations.separating import InkOptions, describe_limit, make_separator, on_colours, warn_of_unlimited_ink

_SEPARATED = {"CMY": CMY, "CMYK": CMYK}


class Inking(GamutOptions, LinkOptions):
    """How a picture's colours become ink."""

    intent: str = on_colours(Choice(*INTENTS), "How colours are fitted into the printer's gamut.", "perceptual")

    def __post_init__(self) -> None:
        super().__post_init__()
        require_compensable(self.intent, self.black_point_compensation)


class PictureSeparation:
    """Each array has a row for each of `cube.nodes`. `name` is the model's, for messages.

    A picture that is already separated into inks that the printer has goes through a device link. For any
    other, a `draft` has nearly the same colours in half the time, but its amounts are not for printing.
    """

    def __init__(
        self, model: Model, name: str, picture: Picture, inking: Inking, context: Context, draft: bool = False
    ) -> None:
        require_sound_model(model, name, inking.force, context)
        self._inking, self.separator = inking, make_separator(model, name, inking, context)
        inks = _SEPARATED.get(picture.space)
        is_linked = inks is not None and len(shared_inks(inks, model.scope.inks)) == len(inks)
        if draft and not is_linked:
            self.separator = self.separator.draft
        self._tables = Tables(self.separator, load_source_gamut(inking.source_gamut))
        fills_range = inking.black_point_compensation or inking.intent in ("perceptual", "saturation")
        self._colours = PictureColours(picture, compensated=fills_range)
        context.warn("picture", *self._colours.warnings)
        self.cube = Cube(self._colours.axes(), picture.pixels)
        press = _press_of(picture)
        self._paper = press.paper if press and inking.intent == "absolute" else None
        self.is_white = self._colours.is_white(self.cube.nodes) & (self._paper is None)
        self._link = None
        if inks and is_linked:
            paper, limit = (press.paper, press.most_ink()) if press else (np.array([100.0, 0, 0]), None)
            source = Source(inks, PictureColours(picture).lab, paper, limit)
            rules = inking.rules(inking.black_point_compensation)
            self._link = make_link(source, self.separator, inking.intent, rules, context)
        elif unused := inking.given(LinkOptions).keys() - inking.given(InkOptions).keys():
            context.warn("picture", f"{option(min(unused))} is for a CMYK picture on those inks. Leave it out.")
        warn_of_unlimited_ink(self.separator, self.amounts.sum(axis=1).max(), context)

    @cached_property
    def amounts(self) -> Floats:
        """0 is bare paper, even for RGB. White is bare, unless it stands for the paper of another press."""
        if self._link:
            amounts = self._link.amounts(self.cube.nodes)
        else:
            amounts = self._tables.amounts(self._lab, self._inking.intent, self._inking.black_point_compensation)
        return np.where(self.is_white[:, None], 0, amounts)

    def printed_srgb(self, paper: bool = False) -> Floats:
        """How the amounts print, from 0 to 1. Paper is white, or with `paper` as it was measured."""
        lab = self._printed(self.amounts)
        return lab_to_srgb(self.separator.forward_model.absolute(lab) if paper else lab)

    def original_srgb(self) -> Floats:
        return lab_to_srgb(self._lab)

    def gamut_distances(self) -> Floats:
        """ΔE94 from each colour to its colorimetric match, before any intent compresses it."""
        lab = self._lab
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

    @cached_property
    def _lab(self) -> Floats:
        lab = self._colours.lab(self.cube.nodes)
        return lab if self._paper is None else xyz_to_lab(lab_to_xyz(lab, lab_to_xyz(self._paper)))

    def _printed(self, amounts: Floats) -> Floats:
        return in_blocks(self.separator.forward_model.relative_lab, amounts)


def _press_of(picture: Picture) -> OutputProfile | None:
    """Its embedded profile, if that is a printer's and fits it."""
    with suppress(InputError):
        if (profile := OutputProfile.parse(picture.profile or b"", str(picture.path))).space == picture.space:
            return profile
    return None
