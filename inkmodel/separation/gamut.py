"""A printer's gamut: the colours that a model predicts within the ink limits."""

import itertools
from dataclasses import dataclass
from typing import Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.models import Model
from inkmodel.separation.least_squares import minimise
from inkmodel.separation.limits import Limits

HUES = 72  # sectors
SECTOR_HUES = np.linspace(0, 360, HUES, endpoint=False)
_RANDOM_MIXES = 6000
_ROWS_AT_ONCE = 512


class ForwardModel:
    """A model as a map from amounts of ink (0 is bare paper, even for RGB) to absolute or media-relative Lab."""

    def __init__(self, model: Model) -> None:
        self.model, self.inks = model, model.scope.inks
        self.paper = self.lab(np.zeros(len(self.inks)))

    def lab(self, amounts: Floats) -> Floats:
        """(..., inks) -> (..., 3)."""
        rows = self.inks.amounts(amounts).reshape(-1, len(self.inks))
        return np.asarray(self.model.predict_lab(rows), dtype=float).reshape(*amounts.shape[:-1], 3)

    def relative(self, lab: Floats) -> Floats:
        """With paper as (100, 0, 0), by scaling XYZ as ICC profiles do."""
        return xyz_to_lab(lab_to_xyz(lab), lab_to_xyz(self.paper))

    def absolute(self, relative: Floats) -> Floats:
        """The inverse of `relative`."""
        return xyz_to_lab(lab_to_xyz(relative, lab_to_xyz(self.paper)))

    def relative_lab(self, amounts: Floats) -> Floats:
        return self.relative(self.lab(amounts))

    def ramps(self, levels: Floats) -> Floats:
        """Each ink alone on paper, relative to it: (inks, levels, 3)."""
        return self.relative_lab(np.eye(len(self.inks))[:, None, :] * levels[:, None])


def chroma_and_hue(lab: Floats) -> tuple[Floats, Floats]:
    """Chroma, and hue in degrees."""
    return np.hypot(lab[..., 1], lab[..., 2]), np.degrees(np.arctan2(lab[..., 2], lab[..., 1])) % 360


def lch_to_lab(lightness: Floats, chroma: Floats, hue: Floats) -> Floats:
    return np.stack([lightness, chroma * np.cos(np.radians(hue)), chroma * np.sin(np.radians(hue))], axis=-1)


def hue_angle_difference(hue: Floats, origin: Floats | float) -> Floats:
    """The signed angle from `origin` to `hue`, from −180 to 180."""
    return (hue - origin + 180) % 360 - 180


def at_hue(sectors: Floats, hue: Floats) -> Floats:
    return np.interp(hue, SECTOR_HUES, sectors, period=360)


def blur_hues(sectors: Floats, passes: int) -> Floats:
    """Each sector of the first axis blended with its neighbours."""
    for _ in range(passes):
        sectors = (np.roll(sectors, 1, axis=0) + 2 * sectors + np.roll(sectors, -1, axis=0)) / 4
    return sectors


@dataclass(frozen=True, eq=False)
class Cusps:
    """The most colourful point of a gamut at each hue."""

    lightness: Floats
    chroma: Floats

    @classmethod
    def of(cls, colours: Floats) -> Self:
        chroma, hue = chroma_and_hue(colours)
        sectors = np.rint(hue * HUES / 360).astype(int) % HUES
        cusps = np.tile([50.0, 1.0], (HUES, 1))  # for a hue that no ink reaches
        for sector in np.unique(sectors):
            best = np.where(sectors == sector, chroma, -1).argmax()
            cusps[sector] = colours[best, 0], max(chroma[best], 1)
        return cls(*blur_hues(cusps, 1).T)

    def at(self, hue: Floats) -> tuple[Floats, Floats]:
        return at_hue(self.lightness, hue), at_hue(self.chroma, hue)


class Gamut:
    """A fixed sample of allowed mixes, most of them on the gamut's surface. Colours are relative to paper."""

    def __init__(self, forward_model: ForwardModel, limits: Limits) -> None:
        self.forward_model, self.limits = forward_model, limits
        self.mixes = limits.confine(_survey(len(forward_model.inks)))
        self.colours = forward_model.relative_lab(self.mixes)
        self.cusps = Cusps.of(self.colours)

    def nearest_mixes(self, colours: Floats, count: int) -> Floats:
        """The sampled mixes nearest to each colour: (rows, 3) -> (count, rows, inks)."""
        sample, found = self.colours.astype(np.float32), []
        for start in range(0, len(colours), _ROWS_AT_ONCE):
            distances = (sample**2).sum(axis=1) - 2 * colours[start : start + _ROWS_AT_ONCE].astype(
                np.float32
            ) @ sample.T
            picks = np.empty((count, len(distances)), dtype=int)
            for pick in picks:
                pick[:] = distances.argmin(axis=1)
                distances[np.arange(len(pick)), pick] = np.inf
            found.append(picks)
        return self.mixes[np.hstack(found)]

    def darkest(self, tint_weight: float, costs: Floats) -> Floats:
        """The mix nearest to a perfect black, if `amounts @ costs` count as further terms of its ΔE."""

        def residuals(amounts: Floats, _: object = None) -> Floats:
            colour = self.forward_model.relative_lab(amounts) * [1, tint_weight, tint_weight]
            return np.concatenate([colour, amounts @ costs], axis=-1)

        starts = self.mixes[(residuals(self.mixes) ** 2).sum(axis=1).argsort(kind="stable")[:12]]
        found = minimise(residuals, starts, self.limits, 1e-4)
        return found[(residuals(found) ** 2).sum(axis=1).argmin()]


def _survey(inks: int) -> Floats:
    """Each ink's ramp on paper and on each other solid, then random mixes in which most inks are absent or solid."""
    solids, levels = np.eye(inks), np.linspace(0, 1, 33)[:, None]
    edges = [levels * solid for solid in solids]
    edges += [under + levels * over for under, over in itertools.permutations(solids, 2)]
    rng = np.random.default_rng(0)
    shape = (_RANDOM_MIXES, inks)
    present = rng.random(shape) < rng.uniform(min(2 / inks, 0.7), min(5 / inks, 1), (_RANDOM_MIXES, 1))
    return np.unique(np.vstack([*edges, present * np.minimum(rng.uniform(0, 1.6, shape), 1)]), axis=0)
