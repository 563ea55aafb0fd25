"""Anybody's ICC output profile, read from its file: its inks, and its colorimetric tables."""

import math
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.errors import InputError
from inkmodel.icc import decoding
from inkmodel.icc.channels import Channels
from inkmodel.icc.encoding import PCS_WHITE
from inkmodel.icc.lut import nodes_of
from inkmodel.inks import CMY, CMYK, MAX_INKS, RGB, Inks
from inkmodel.storage import PathLike, read_bytes

MAX_BYTES = 64 << 20
_SPACES = {"GRAY": Inks(("K",)), "RGB": RGB, "CMY": CMY, "CMYK": CMYK}
_OTHER_CLASSES = {
    b"mntr": "a display profile",
    b"scnr": "a scanner's or camera's profile",
    b"link": "a device link",
    b"spac": "a colour space's profile",
    b"abst": "an abstract profile",
    b"nmcl": "a list of named colours",
}
_REMEDY = "Give a printer's output profile, or a model."
_LEAST_CONTRAST = 1.0  # ΔE*ab, between paper and the farthest solid


@dataclass(frozen=True, eq=False)
class OutputProfile:
    """Colours are absolute Lab. Coverages are a model's: in the order of `inks`, with 0 as bare paper but for RGB."""

    inks: Inks
    space: str
    connection: str  # XYZ or Lab
    white: Floats  # the paper's XYZ
    forward_tag: bytes
    inverse_tag: bytes = b""
    description: str = ""
    created: date | None = None

    @classmethod
    def read(cls, path: PathLike) -> Self:
        return cls.parse(read_bytes(path, MAX_BYTES), str(path))

    @classmethod
    def parse(cls, data: bytes, source: str) -> Self:
        try:
            profile = cls._parse(data, source)
            profile.check()
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{source}: the ICC profile is damaged ({error}). Save or copy it again.") from error
        return profile

    @classmethod
    def _parse(cls, data: bytes, source: str) -> Self:
        if data[36:40] != b"acsp":
            raise ValueError("it lacks a profile's signature")
        tags = decoding.tags_of(data)
        if data[12:16] != b"prtr":
            what = _OTHER_CLASSES.get(data[12:16], "a profile of no known class")
            raise InputError(f"{source}: is {what}, not a printer's. {_REMEDY}")
        if data[8] > 4:
            raise InputError(f"{source}: is of ICC version {data[8]}. Export it as version 2 or 4.")

        def tag(*names: str) -> bytes:
            return next((bytes(tags[name]) for name in names if name in tags), b"")

        space, connection = (data[start : start + 4].decode("latin-1").strip() for start in (16, 20))
        if not (forward := tag("A2B1", "A2B0", "kTRC")):
            raise InputError(f"{source}: has no table from ink to colour. {_REMEDY}")
        if not tag("wtpt"):
            raise ValueError("it lacks the paper's colour")
        inks, white, created = _inks(space, tag("clrt"), source), decoding.xyz_of(tag("wtpt")), None
        with suppress(ValueError):
            created = date(*struct.unpack_from(">3H", data, 24))
        inverse, description = tag("B2A1", "B2A0", "kTRC"), decoding.text_of(tag("desc"))
        return cls(inks, space, connection, white, forward, inverse, description, created)

    def check(self) -> None:
        """Raises ValueError if it is damaged."""
        if self.connection not in ("XYZ", "Lab"):
            raise ValueError("its connection space is neither XYZ nor Lab")
        if self.white.shape != (3,) or not ((self.white > 0.01) & (self.white < 2)).all():
            raise ValueError("its paper has no possible colour")
        paper, *solids = self.lab(self.inks.amounts(np.eye(len(self.inks) + 1)[:, 1:]))
        if not np.linalg.norm(solids - paper, axis=1).max() > _LEAST_CONTRAST:
            raise ValueError("its inks have the paper's colour")
        if self.inverse_tag:
            self.coverages(paper[None])

    @property
    def paper(self) -> Floats:
        return xyz_to_lab(self.white, PCS_WHITE)

    def lab(self, coverages: Floats) -> Floats:
        """(rows, inks) -> (rows, 3)."""
        relative = self._forward.to_lab(self._channels.values(self.inks.amounts(coverages)))
        return xyz_to_lab(lab_to_xyz(relative, self.white), PCS_WHITE)

    def coverages(self, lab: Floats) -> Floats:
        """By the profile's own separation, which needs `inverse_tag`: (rows, 3) -> (rows, inks)."""
        values = self._inverse.from_lab(xyz_to_lab(lab_to_xyz(lab, PCS_WHITE), self.white))
        return self.inks.amounts(self._channels.amounts(values))

    def most_ink(self) -> float | None:
        """The largest sum of inks that its separation uses, which is all that a profile says of its ink limit.

        It is rounded up to 5 %, as limits are round numbers that the tables stay just under.
        """
        if not self.inverse_tag or self.inks.rgb or len(self.inks) == 1:
            return None
        steps = np.linspace(-1, 1, 25)
        sideways = 100 * steps * np.abs(steps)
        lab = nodes_of(np.array([np.linspace(0, 60, 25), sideways, sideways])).reshape(-1, 3)
        return max(math.ceil(20 * self.coverages(lab).sum(axis=1).max() - 0.2) / 20, 1.0)

    @property
    def _channels(self) -> Channels:
        return Channels(self.space, tuple(range(len(self.inks))))

    @cached_property
    def _forward(self) -> decoding.Transform:
        return decoding.Transform.of(self.forward_tag, len(self.inks), self.connection)

    @cached_property
    def _inverse(self) -> decoding.Transform:
        return decoding.Transform.of(self.inverse_tag, len(self.inks), self.connection, inverse=True)


def _inks(space: str, colorants: bytes, source: str) -> Inks:
    if space in ("RGB", "CMY", "CMYK") or (space == "GRAY" and not colorants):
        return _SPACES[space]
    digit = re.fullmatch("([1-9A-F])CLR|MCH([1-9A-F])|GRAY", space)
    count = int(digit[1] or digit[2] or "1", 16) if digit else 0
    if not 0 < count <= MAX_INKS:
        raise InputError(f"{source}: is not for grey, RGB or up to {MAX_INKS} inks. {_REMEDY}")
    with suppress(InputError):
        if not (named := Inks.named(decoding.colorant_names(colorants, count))).rgb:
            return named
    return Inks.numbered(count)
