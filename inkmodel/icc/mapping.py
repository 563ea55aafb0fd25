"""The perceptual and saturation intents: from any colour to one in or near the printer's gamut.

Both lift black to the printer's darkest grey, bend lightness at each hue towards that of the printer's most colourful
point, and then compress the outer part of a source gamut into the outer part of the printer's, along lines of one hue.
"""

from dataclasses import dataclass

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, srgb_to_lab, xyz_to_lab
from inkmodel.icc.hue_space import from_hue_space, to_hue_space
from inkmodel.icc.lut import interpolate, nodes_of
from inkmodel.icc.source_gamut import SourceGamut
from inkmodel.separation.gamut import (
    HUES,
    SECTOR_HUES,
    Cusps,
    at_hue,
    blur_hues,
    chroma_and_hue,
    hue_angle_difference,
    lch_to_lab,
)

_CORNERS = np.array([[1.0, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 1]])
_YELLOW = 1
_ELEVATIONS = HUES // 2  # sectors from straight down to straight up
_FULLEST = 1.1  # of a cusp's chroma: sectors of hue cut off the source's corners
_SNAP = 15.0  # degrees
_SHADOWS, _SHADOW_SHARE = 20.0, 0.125  # the greys up to this L* get at least this share of the printer's range
_LEAST_LINEAR_LIFT = 0.2
_REGAINED, _MODERATE = 0.35, 70.0  # colours below about this chroma get back a share of what the lift takes
_YELLOW_WIDTH = 25.0  # degrees
_YELLOWS = np.array([-17.0, 20])  # degrees from yellow: the hues that turn with it
# Degrees by which each corner turns, unless it takes an ink's hue. Cyan and magenta lie some 35° short of their inks,
# where printers are dull. Blue makes up for the drift to purple that the hue space leaves.
_TURNS = np.array([0, 0, 0, 6, -3, 6])


@dataclass(frozen=True)
class Intent:
    source: SourceGamut  # from RGB to Lab: the gamut that is made to fit
    knee: float  # the share of the way to the gamut's surface that stays uncompressed
    reach: float  # where the source's surface lands. A little past the printer's, clipping then gives clean solids
    bend: float  # how far the source's most colourful points move to the lightness of the printer's
    vivid: bool  # whether full colours reach the printer's fullest, and all take a near ink's hue, as yellow does
    relief: float = 0.0  # how much chroma the compressed colours beside a cusp give up, so as to differ from it


PERCEPTUAL = Intent(srgb_to_lab, knee=0.6, reach=1.02, bend=0.7, vivid=False, relief=1.8)
SATURATION = Intent(srgb_to_lab, knee=0.85, reach=1.15, bend=0.8, vivid=True)


def compensate_black_point(lab: Floats, black: float) -> Floats:
    """XYZ scaled about white, so that L* 0 becomes `black`, as in black point compensation."""
    floor = lab_to_xyz(np.array([black, 0, 0]), np.ones(3))
    return xyz_to_lab(floor + (1 - floor) * lab_to_xyz(lab, np.ones(3)), np.ones(3))


def lift_shadows(lab: Floats, black: float) -> Floats:
    """Black point compensation that keeps hue, with lightness scaled partly in L*: (rows, 3) -> (rows, 3).

    Scaling XYZ crushes the shadows, the more the weaker the black. Scaling L* keeps them, but lightens the mid-tones,
    so its share falls from black to white.
    """
    return from_hue_space(_lifted(lab, black))


def undo_shadow_lift(lightness: Floats, black: float) -> Floats:
    """The inverse of `lift_shadows` for greys."""
    greys = np.linspace(0, 101, 1011)
    return np.interp(lightness, _lifted(greys[:, None] * [1, 0, 0], black)[:, 0], greys)


def _lifted(lab: Floats, black: float) -> Floats:
    """`lift_shadows`, left in the hue space."""
    in_xyz = (compensate_black_point(np.array([_SHADOWS, 0, 0]), black)[0] - black) / (100 - black)
    share = max((_SHADOW_SHARE - in_xyz) / max(_SHADOWS / 100 - in_xyz, 1e-9), _LEAST_LINEAR_LIFT)
    share = share * np.maximum(100 - lab[:, 0], 0) / (100 - _SHADOWS)
    compensated, linear = compensate_black_point(lab, black), black + lab[:, 0] * (1 - black / 100)
    lightness = (1 - share) * compensated[:, 0] + share * linear
    (chroma, hue), paled = chroma_and_hue(to_hue_space(lab)), chroma_and_hue(compensated)[0]
    regained = _REGAINED * np.exp(-((chroma / _MODERATE) ** 2))
    return lch_to_lab(lightness, paled + regained * (chroma - paled), hue)


class GamutMapping:
    """`printable` is a dense sample of the gamut, and `solids` the inks' own colours. All Lab is relative to paper."""

    def __init__(self, intent: Intent, printable: Floats, solids: Floats, black: float) -> None:
        self._intent, self._black = intent, black
        cube = nodes_of(np.tile(np.linspace(0, 1, 49), (3, 1))).reshape(-1, 3)
        source = _lifted(intent.source(cube[(cube % 1 == 0).any(axis=1)]), black)
        printable = to_hue_space(printable)
        self._from, self._to = Cusps.of(source), Cusps.of(printable)

        corners, solids = _lifted(intent.source(_CORNERS), black), to_hue_space(solids)
        corner_hues = chroma_and_hue(corners)[1]
        chroma, hue = chroma_and_hue(solids)
        hue_shifts = np.where(chroma[:, None] > 40, hue_angle_difference(hue[:, None], corner_hues), 180)
        inks = np.abs(hue_shifts).argmin(axis=0)
        nearest = hue_shifts[inks, range(6)]
        snapped = (np.abs(nearest) < _SNAP) & (intent.vivid | (np.arange(6) == _YELLOW))
        # Yellow's turn dies out quickly, or golden yellows would print orange, and lime greens yellow.
        self._hues = np.append(corner_hues, corner_hues[_YELLOW] + _YELLOWS)
        self._hue_shifts = np.append(np.where(snapped, nearest, _TURNS), [0, 0])
        # Blurred widely: the two gamuts have their corners at different hues, and each would show as a crease.
        self._rises = blur_hues(intent.bend * (self._to.lightness - self._from.lightness), 24)
        self.yellow_ink = int(inks[_YELLOW]) if snapped[_YELLOW] else None
        if self.yellow_ink is not None:  # yellow is colourful only within a few L* of its ink, so it goes all the way
            own = hue[self.yellow_ink]
            lacking = solids[self.yellow_ink, 0] - corners[_YELLOW, 0] - at_hue(self._rises, own)
            self._rises += lacking * np.exp(-((hue_angle_difference(SECTOR_HUES, own) / _YELLOW_WIDTH) ** 2))
        gains = blur_hues(intent.reach * np.maximum(self._to.chroma / self._from.chroma, 1), 24)
        self._gains = gains if intent.vivid else np.ones(HUES)

        inner, outer = intent.reach * self._radii(printable), self._radii(self._aligned(source))
        self._shells = np.stack([inner, np.maximum(outer / inner, 1)], axis=-1)

    def __call__(self, lab: Floats) -> Floats:
        """(rows, 3) -> (rows, 3). Greys stay grey, and change only by `lift_shadows`."""
        lifted = _lifted(lab, self._black)
        colours, fullness = self._aligned(lifted), self._relative_chroma(lifted)
        focus, radius, place = self._rays(colours)
        surface, excess = interpolate(self._shells, place).T
        knee = self._intent.knee
        past = np.maximum(radius / surface - knee, 0) / (1 - knee)
        # Slope 1 at the knee, and the source's surface lands on the printer's.
        compressed = past / (1 + past * (excess - 1) / (excess - knee))
        shrink = (past - compressed) * (1 - knee) * surface / np.maximum(radius, 1e-9)
        shrink *= 1 - np.exp(-((chroma_and_hue(colours)[0] / 10) ** 2))  # none at grey
        colours += shrink[:, None] * (focus - colours)
        # From a corner towards white, the source's surface runs almost along a ray, and would land on one colour.
        colours[:, 1:] *= (1 - self._intent.relief * shrink * (_FULLEST - fullness) * fullness**3)[:, None]
        return from_hue_space(colours)

    def _relative_chroma(self, colours: Floats) -> Floats:
        """0 at grey, and 1 at the source's cusp."""
        chroma, hue = chroma_and_hue(colours)
        return np.minimum(chroma / at_hue(self._from.chroma, hue), _FULLEST)

    def _aligned(self, colours: Floats) -> Floats:
        """Moved towards the printer's cusps: fully at the source's cusps, and not at all at grey."""
        chroma, hue = chroma_and_hue(colours)
        relative_chroma = self._relative_chroma(colours)
        hue = hue + np.minimum(relative_chroma, 1) * np.interp(hue, self._hues, self._hue_shifts, period=360)
        return lch_to_lab(
            colours[:, 0] + relative_chroma**2 * at_hue(self._rises, hue), chroma * at_hue(self._gains, hue), hue
        )

    def _focus(self, hue: Floats) -> Floats:
        """A lightness near the cusp's, on the side of middle grey."""
        return 0.65 * at_hue(self._to.lightness, hue) + 0.35 * (100 + self._black) / 2

    def _rays(self, colours: Floats) -> tuple[Floats, Floats, Floats]:
        """The grey that each colour is compressed towards, the distance from it, and the place in the shells."""
        chroma, hue = chroma_and_hue(colours)
        level = self._focus(hue)
        rise = colours[:, 0] - level
        place = np.column_stack([hue / 360 * HUES, np.arctan2(chroma, -rise) / np.pi * _ELEVATIONS])
        return level[:, None] * [1, 0, 0], np.hypot(chroma, rise), place

    def _radii(self, colours: Floats) -> Floats:
        """The distance to a gamut's surface by hue and elevation, from the farthest colour in each sector, smoothed."""
        _, radius, place = self._rays(colours)
        hues, elevations = np.rint(place).astype(int).T
        radii: Floats = np.zeros((HUES, _ELEVATIONS + 1))
        np.maximum.at(radii, (hues % HUES, elevations), radius)
        level = self._focus(SECTOR_HUES)
        radii[:, 0], radii[:, -1] = level - self._black, 100 - level
        for row in radii:
            row[:] = np.interp(range(len(row)), np.flatnonzero(row), row[row != 0])
        radii = blur_hues(radii, 4)
        for _ in range(4):
            radii[:, 1:-1] = (radii[:, :-2] + 2 * radii[:, 1:-1] + radii[:, 2:]) / 4
        return np.maximum(np.vstack([radii, radii[:1]]), 1)
