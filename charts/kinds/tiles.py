"""Even spots of an image, to calibrate on in place of patches (Bugnon and Hersch, sections 5 and 6).

The image is not colour-managed: RGB is inverted to CMY. The paper leaves its under-colour removal open; ours turns half
of the least of C, M and Y into black. The default distances are ours too, as the paper's cannot admit 20 or 30 tiles.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from charts.layout import TILE_MM, PageSetup
from charts.patchset import PatchSet, patches_of
from charts.pictures.tile_picture import PIXELS_PER_MM, load_picture
from inkmodel.arrays import Bools, Floats
from inkmodel.colorants import spreading_weights
from inkmodel.errors import InputError
from inkmodel.inks import Inks
from inkmodel.spelling import option

SELECTIONS = ("optimised", "adjusted", "standard")
MAX_NON_UNIFORMITY = 0.1
_SMOOTH_THRESHOLD = 0.08  # the l of equation 11, which the paper leaves out: z is 0.94 at 0.04 and 0.09 at 0.1
_STEP_MM, _RADIUS_MM = 2, 1.5


@dataclass(frozen=True, eq=False)
class Candidates:
    centres: Floats  # (tiles, 2), millimetres from the picture's top left
    amounts: Floats  # (tiles, inks)
    non_uniformity: Floats  # equation 10


@dataclass
class _Choice:
    """Tiles chosen so far. None has another within `near`, or more than one other within `far`."""

    amounts: Floats
    near: float
    far: float
    chosen: list[int] = field(default_factory=list)

    def allowed(self) -> Bools:
        distances = np.linalg.norm(self.amounts[:, None] - self.amounts[self.chosen], axis=2)
        close = distances < self.far
        crowded = close[self.chosen].sum(axis=0) > 1  # each is close to itself
        return (distances > self.near).all(axis=1) & (close.sum(axis=1) <= 1) & ~close[:, crowded].any(axis=1)


def tiles(
    inks: Inks,
    image: Path,
    ink_limit: float | None = None,
    patches: int | None = None,
    selection: str = "optimised",
    distances: Iterable[float] = (0.08, 0.12),
    setup: PageSetup | None = None,
) -> PatchSet:
    """By default 20 tiles for CMY and 30 for CMYK, in the order of their worth."""
    width, height = (setup or PageSetup()).area_mm
    picture = load_picture(image, inks, (width, height - 2 * TILE_MM), ink_limit)
    found, wanted = find_candidates(picture), patches or 10 * (len(inks) - 1)
    if not len(found.amounts):
        raise InputError(f"{image}: has no even spot of {TILE_MM:g} mm. Give an image with smoother areas.")
    chosen = select(found, inks, wanted, selection, *distances)
    short = len(chosen) < wanted and selection != "adjusted"
    return PatchSet(
        "tiles",
        inks,
        patches_of(inks, found.amounts[chosen]),
        ink_limit,
        [f"The image has only {len(chosen)} tiles that differ enough. Lower {option('distances')} for more."]
        if short
        else [],
        picture=picture,
        picture_mm=(picture.shape[1] / PIXELS_PER_MM, picture.shape[0] / PIXELS_PER_MM),
        spots=[(x, y) for x, y in found.centres[chosen].tolist()],
    )


def find_candidates(picture: NDArray[np.uint8]) -> Candidates:
    """Every 5-mm square, in steps of 2 mm, that is even enough."""
    side, step = int(TILE_MM * PIXELS_PER_MM), _STEP_MM * PIXELS_PER_MM
    if min(picture.shape[:2]) < side:
        return Candidates(np.zeros((0, 2)), np.zeros((0, picture.shape[2])), np.zeros(0))
    squares = sliding_window_view(picture, (side, side), axis=(0, 1))[::step, ::step]
    offsets = np.arange(side) - (side - 1) / 2
    disc = np.hypot(offsets[:, None], offsets) <= _RADIUS_MM * PIXELS_PER_MM
    non_uniformity = np.array([np.sqrt(row.var(axis=(2, 3)).mean(axis=1)) for row in squares]) / 255
    amounts = np.array([row[..., disc].mean(axis=2) for row in squares]) / 255
    even = non_uniformity <= MAX_NON_UNIFORMITY
    centres = (np.argwhere(even)[:, ::-1] * step + side / 2) / PIXELS_PER_MM
    return Candidates(centres, amounts[even], non_uniformity[even])


def select(found: Candidates, inks: Inks, count: int, selection: str, near: float, far: float) -> list[int]:
    """The rows of the chosen candidates."""
    if selection not in SELECTIONS:
        raise InputError(f"there is no selection {selection!r}. Choose from {', '.join(SELECTIONS)}.")
    weights = spreading_weights(inks, found.amounts)
    adjusted = weights * np.exp(-((found.non_uniformity[:, None] / _SMOOTH_THRESHOLD) ** 4))  # equations 11 and 12
    if selection == "adjusted":
        return list(dict.fromkeys(adjusted.argmax(axis=0).tolist()))[:count]

    choice, reached = _Choice(found.amounts, near, far), np.zeros(weights.shape[1])
    while len(choice.chosen) < count and (allowed := choice.allowed()).any():
        heads = np.where(allowed[:, None], adjusted, -1).argmax(axis=0)
        gains = np.maximum(weights[heads] - reached, 0).sum(axis=1)  # to the sum of equation 13
        if selection == "optimised" and gains.max() > 0:
            best = heads[gains.argmax()]
        else:
            best = np.where(allowed, found.non_uniformity, np.inf).argmin()
        choice.chosen.append(int(best))
        reached = np.maximum(reached, weights[best])
    return choice.chosen
