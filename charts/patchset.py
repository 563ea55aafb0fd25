"""Patches that have no place on a page yet."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from inkmodel.arrays import Bools, Floats
from inkmodel.errors import InputError
from inkmodel.inks import Inks, check_ink_limit
from inkmodel.spelling import option

MAX_PATCHES = 200_000


@dataclass(frozen=True)
class Patch:
    coverages: tuple[float, ...]
    role: str = "fit"
    pattern: str = ""  # exact device pixels; see `inkmodel.patterns`
    id: str = ""  # numbered at layout if empty
    name: str = ""
    lpi: float = 0  # a probe's own screen frequency, in place of the chart's screen


@dataclass(frozen=True, eq=False)
class PatchSet:
    """`notes` are lines for the user, such as which patches the ink limit removed."""

    kind: str
    inks: Inks
    patches: list[Patch]
    ink_limit: float | None = None
    notes: list[str] = field(default_factory=list)
    maxima: tuple[float, ...] = ()  # each ink's own limit, which anchors and held-out patches keep to as well
    full_size: int | None = None  # for sparse: the nodes of the whole grid
    picture: NDArray[np.uint8] | None = None  # for tiles: the image, as ink amounts
    picture_mm: tuple[float, float] = (0, 0)
    spots: list[tuple[float, float]] = field(default_factory=list)  # each tile's centre in the picture, mm
    own_anchors: bool = False  # its paper and solids serve as anchors, so a chart of one page gets no others
    repeats_together: bool = False  # patches of one name lie side by side
    swatches: list[Patch] = field(default_factory=list)  # for the eye, and not read: see `manifest.Swatch`

    def __post_init__(self) -> None:
        check_ink_limit(self.ink_limit)

    @property
    def coverages(self) -> Floats:
        return np.array([patch.coverages for patch in self.patches]).reshape(-1, len(self.inks))

    def plus(self, patches: list[Patch]) -> "PatchSet":
        return replace(self, patches=self.patches + patches)

    def within_limit(self) -> "PatchSet":
        """Without the patches that exceed the ink limit, and with a note that names them."""
        allowed = under_limit(self.inks, self.coverages, self.ink_limit)
        if self.ink_limit is None or allowed.all():
            return self
        if not allowed.any():
            raise InputError(
                f"every patch exceeds the ink limit of {self.ink_limit * 100:g} %. Raise {option('ink_limit')}."
            )
        removed = list(dict.fromkeys(mixture_name(self.inks, row) for row in self.coverages[~allowed]))
        listed = "; ".join(removed[:24]) + (f"; and {len(removed) - 24} more" if len(removed) > 24 else "")
        note = f"The ink limit of {self.ink_limit * 100:g} % removed {(~allowed).sum()} {self.kind} patches: {listed}."
        kept = [patch for patch, keep in zip(self.patches, allowed, strict=True) if keep]
        return replace(self, patches=kept, notes=[*self.notes, note])


def patches_of(inks: Inks, amounts: Floats, role: str = "fit") -> list[Patch]:
    """Patches from amounts of ink, (rows, inks), rounded as `patches.csv` holds them."""
    values = (inks.amounts(amounts) * inks.full_scale).round(4) / inks.full_scale
    return [Patch(tuple(row), role) for row in values.tolist()]


def under_limit(inks: Inks, coverages: Floats, limit: float | None) -> Bools:
    return inks.amounts(coverages).sum(axis=-1) <= (np.inf if limit is None else limit + 1e-5)


def mixture_name(inks: Inks, coverages: Floats) -> str:
    """Such as `C 100 K 50`."""
    used = [
        f"{name} {value * inks.full_scale:.4g}"
        for name, value in zip(inks.names, coverages, strict=True)
        if value or inks.rgb
    ]
    return " ".join(used) or "paper"


def refuse_if_huge(count: int, remedy: str) -> None:
    """Call before building a set, with its size."""
    if count > MAX_PATCHES:
        raise InputError(f"that chart would have {count} patches, too many to print. {remedy}")
