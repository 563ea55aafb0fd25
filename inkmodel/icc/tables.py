"""A profile's tables, each made when it is first needed."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from inkmodel.arrays import Bools, Floats
from inkmodel.colour.colorimetry import srgb_to_lab
from inkmodel.errors import InputError
from inkmodel.icc.channels import Channels
from inkmodel.icc.forward import forward_table
from inkmodel.icc.inverse import Inverse
from inkmodel.icc.lut import Lut, decode_lab, encode_lab
from inkmodel.icc.mapping import PERCEPTUAL, SATURATION, GamutMapping, compensate_black_point, lift_shadows
from inkmodel.icc.source_gamut import SourceGamut
from inkmodel.icc.yellow import CleanYellow
from inkmodel.separation import Separator

INTENTS = ("perceptual", "relative", "saturation", "absolute")
_MAPPED = {"perceptual": PERCEPTUAL, "saturation": SATURATION}
_LEAST_CONTRAST = 3.0  # in L*


class Tables:
    """Colours are rows of Lab relative to paper. Amounts are in the model's order, and 0 is bare paper, even for RGB.

    The `Lut`s are as a profile stores them: between `encode_lab` and `channels.values`.
    """

    def __init__(self, separator: Separator, source_gamut: SourceGamut = srgb_to_lab) -> None:
        self._separator, self._source_gamut = separator, source_gamut
        self._black = float(separator.ink_strategy.black_point[0])
        if self._black > 100 - _LEAST_CONTRAST:
            raise InputError(
                "no allowed mix is darker than the paper, as a profile needs. "
                "Check the ink limits, or use `station separate` for light inks on a dark ground."
            )
        self.channels = Channels.of(separator.forward_model.inks)
        self.solids = separator.forward_model.relative_lab(np.eye(len(separator.forward_model.inks)))
        self._inverses: dict[str, Lut] = {}

    def amounts(self, lab: Floats, intent: str = "perceptual", black_point_compensation: bool = False) -> Floats:
        """(rows, 3) -> (rows, inks). For the `absolute` intent alone, the colours are not relative to paper."""
        table = self.inverse(intent, black_point_compensation)
        relative = self._separator.forward_model.relative(lab) if intent == "absolute" else lab
        return self.channels.amounts(table(encode_lab(relative)))

    def colours(self, amounts: Floats) -> Floats:
        """(rows, inks) -> (rows, 3)."""
        return decode_lab(self.forward(self.channels.values(amounts)))

    def out_of_gamut(self, lab: Floats) -> Bools:
        """(rows, 3) -> (rows,). Colours within about 1 ΔE94 of the surface may fall on either side."""
        return self.gamut(encode_lab(lab))[:, 0] > 0

    def inverse(self, intent: str, black_point_compensation: bool = False) -> Lut:
        """`absolute` shares the table of `relative`, which is the only intent that compensation changes."""
        if intent not in INTENTS:
            raise InputError(f"there is no intent {intent!r}. Choose from {', '.join(INTENTS)}.")
        name = "compensated" if intent == "relative" and black_point_compensation else intent
        if name not in self._inverses:
            self._inverses[name] = self._inverse_table(name)
        return self._inverses[name]

    def most_ink(self) -> float:
        """The largest sum of inks in any intent."""
        return max(float(self.channels.amounts(self.inverse(intent).grid).sum(axis=-1).max()) for intent in INTENTS)

    @cached_property
    def forward(self) -> Lut:
        return forward_table(self._separator.forward_model, self.channels)

    @cached_property
    def gamut(self) -> Lut:
        return self._inverse.gamut()

    @cached_property
    def _inverse(self) -> Inverse:
        return Inverse(self._separator, self.channels)

    @cached_property
    def _printable(self) -> Floats:
        return self._inverse.printable()

    def _inverse_table(self, name: str) -> Lut:
        if name == "compensated":
            return self._inverse.mapped(partial(compensate_black_point, black=self._black))
        if name not in _MAPPED:
            return self._inverse.colorimetric()
        if not self._separator.roles.mixes_grey:  # a gamut without volume around grey has no surface to compress into
            return self._inverse.mapped(partial(lift_shadows, black=self._black))
        intent = replace(_MAPPED[name], source=self._source_gamut)
        mapping = GamutMapping(intent, self._printable, self.solids, self._black)
        ink, forward_model = mapping.yellow_ink, self._separator.forward_model
        yellow = None if ink is None else CleanYellow.of(intent, forward_model, ink)
        return self._inverse.mapped(mapping, smooth=True, yellow=yellow)
