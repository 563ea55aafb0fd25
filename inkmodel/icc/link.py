"""A device link: from one printer's inks to another's, keeping what a press operator needs kept.

The single inks' ramps are matched first, and fixed. All other nodes are then solved at once, for the least sum of
colour error, distance from the source's amounts and curvature.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, xyz_to_lab
from inkmodel.colour.difference import de2000
from inkmodel.dates import first_day
from inkmodel.errors import InputError
from inkmodel.icc import encoding
from inkmodel.icc.channels import Channels
from inkmodel.icc.lut import FULL, Lut, identity_curves, interpolate, nodes_of
from inkmodel.icc.tables import INTENTS, Tables
from inkmodel.inks import Inks, abbreviation
from inkmodel.models import Model
from inkmodel.models.base import checked_coverages
from inkmodel.separation import Separator
from inkmodel.separation.gamut import ForwardModel, chroma_and_hue
from inkmodel.separation.smooth_grid import Nodes, in_blocks, smooth_separation
from inkmodel.storage import PathLike, atomic_path

_POINTS = {1: 65, 2: 33, 3: 33, 4: 17, 5: 9, 6: 6, 7: 5, 8: 4}  # along each of the source's inks, by their number
_PULL, _BLACK_PULL = 1.0, 3.0  # ΔE for a solid more or less than is preferred
_TRIALS = 2000
_RAMP = np.linspace(0, 1, 257)


@dataclass(frozen=True, eq=False)
class Source:
    """What a link starts from."""

    inks: Inks
    colours: Callable[[Floats], Floats]  # amounts to Lab relative to paper: (rows, inks) -> (rows, 3)
    paper: Floats  # Lab
    ink_limit: float | None = None
    simulated: bool = False

    @classmethod
    def of(cls, model: Model) -> Self:
        forward_model, scope = ForwardModel(model.quick()), model.scope
        return cls(scope.inks, forward_model.relative_lab, forward_model.paper, scope.ink_limit, scope.simulated)


@dataclass(frozen=True)
class Rules:
    """The first three bind the inks that both printers have, in every intent but the absolute."""

    pure_black: bool = True
    pure_inks: bool = True
    solids: bool = True
    save_ink: bool = False
    black_point_compensation: bool = False  # the perceptual and saturation intents always have it
    new_black: bool = False  # by the separator's black generation, in place of the source's


class Link:
    """`grid` holds the destination's amounts at even steps of the source's. 0 is bare paper, even for RGB."""

    def __init__(
        self,
        source: Source,
        separator: Separator,
        intent: str = "relative",
        rules: Rules = Rules(),
        progress: Callable[[float], None] = lambda done: None,
    ) -> None:
        if intent not in INTENTS:
            raise InputError(f"there is no intent {intent!r}. Choose from {', '.join(INTENTS)}.")
        if len(source.inks) not in _POINTS:
            raise InputError(f"a link starts from at most {max(_POINTS)} inks, not {source.inks}. Use two profiles.")
        self.source, self.separator, self.intent, self.rules = source, separator, intent, rules
        self._forward_model = separator.forward_model
        inks, black = self._forward_model.inks, separator.roles.black
        self._shared = shared_inks(source.inks, inks)
        held = {} if intent == "absolute" or inks.rgb else self._shared
        self._pure = {i: o for i, o in held.items() if (rules.pure_black if o == black else rules.pure_inks)}
        self._solid = held if rules.solids else {}
        self._follows = len(self._shared) == len(source.inks) and not (separator.roles.light or rules.new_black)
        self._tables = Tables(separator)
        self._trials = _mixes(len(source.inks), source.ink_limit or np.inf)
        darkest = nodes_of(np.tile([0.0, 1], (len(source.inks), 1))).reshape(-1, len(source.inks))
        darkest *= np.minimum((source.ink_limit or 99) / np.maximum(darkest.sum(axis=1, keepdims=True), 1), 1)
        self._source_black = float(source.colours(np.vstack([darkest, self._trials]))[:, 0].min())
        pulls = np.where(np.arange(len(inks)) == black, _BLACK_PULL, _PULL)
        found = smooth_separation(separator, self._nodes, _POINTS[len(source.inks)], pulls, progress)
        self.grid = separator.limits.rounded(found, FULL)

    def amounts(self, amounts: Floats) -> Floats:
        """(rows, the source's inks) -> (rows, the destination's)."""
        return interpolate(
            self.grid, np.atleast_2d(checked_coverages(amounts, self.source.inks)).clip(0, 1) * (len(self.grid) - 1)
        )

    def aims(self, amounts: Floats) -> Floats:
        """The colours that the source's amounts should have, relative to the destination's paper: (rows, 3)."""
        lab = in_blocks(self.source.colours, amounts)
        if self.intent == "absolute":
            return self._forward_model.relative(xyz_to_lab(lab_to_xyz(lab, lab_to_xyz(self.source.paper))))
        if self.intent == "relative" and not self.rules.black_point_compensation:
            return lab
        blacks = np.array([[self._source_black, 0, 0], [self.separator.ink_strategy.black_point[0], 0, 0]])
        old, new = lab_to_xyz(blacks, np.ones(3))
        lab = xyz_to_lab(new + (lab_to_xyz(lab, np.ones(3)) - old) * (1 - new) / np.maximum(1 - old, 0.01), np.ones(3))
        return lab if self.intent == "relative" else self._fitted(lab, amounts)

    def summary(self) -> dict[str, Any]:
        """For random mixes within the source's ink limit. The errors are by the two models, from `aims`."""
        found = self.amounts(self._trials)
        errors = de2000(self.aims(self._trials), self._forward_model.relative_lab(found))
        names = self.source.inks.names
        return {
            "intent": self.intent,
            "de2000": {"mean": errors.mean(), "p95": np.percentile(errors, 95), "max": errors.max()},
            "pure": [names[ink] for ink in self._pure],
            "solid": [names[ink] for ink, own in self._solid.items() if self.separator.limits.maxima[own] == 1],
            "bare_paper": not self.grid[(0,) * len(names)].any(),
            "most_ink": 100 * float(self.grid.sum(axis=-1).max()),
            "mean_ink": {"source": 100 * self._trials.sum(axis=1).mean(), "link": 100 * found.sum(axis=1).mean()},
            "simulated": self.source.simulated or self.separator.model.scope.simulated,
        }

    def write(self, path: PathLike, names: tuple[str, str], description: str, copyright: str | None = None) -> None:
        """`names` are those of the source and the destination."""
        before, after, scope = (
            Channels.of(self.source.inks),
            Channels.of(self._forward_model.inks),
            self.separator.model.scope,
        )
        grid = after.values(self.grid).transpose(*before.order, -1)
        grid = np.flip(grid, tuple(range(grid.ndim - 1))) if before.is_additive else grid
        tags = {
            "desc": encoding.description_tag(description + " (simulated)" * (self.source.simulated or scope.simulated)),
            "cprt": encoding.text_tag(copyright or "No copyright stated"),
            "A2B0": encoding.lut_tag(Lut(identity_curves(grid.ndim - 1), grid, identity_curves(grid.shape[-1]))),
            "pseq": encoding.sequence_tag(names),
        }
        ends = {"clrt": (before, self.source), "clot": (after, Source.of(self._forward_model.model))}
        for tag, (channels, end) in ends.items():
            if channels.space.endswith("CLR"):
                tags[tag] = encoding.colorants_tag(end.inks.names, end.colours(np.eye(len(end.inks))))
        content = encoding.link_bytes(
            before.space, after.space, INTENTS.index(self.intent), tags, first_day(scope.measured)
        )
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)

    def _fitted(self, lab: Floats, amounts: Floats) -> Floats:
        """Full colours move toward the destination's for the same amounts; in the perceptual intent, only inwards."""
        coloured = [ink for ink, own in self._shared.items() if own != self.separator.roles.black]
        if len(self._shared) < len(self.source.inks) or not coloured:
            return lab
        same = in_blocks(self._forward_model.relative_lab, self.separator.limits.confine(self._same(amounts)))
        share = np.ptp(amounts[..., coloured], axis=-1) ** 2
        if self.intent == "perceptual":
            excess = chroma_and_hue(lab)[0] - chroma_and_hue(same)[0]
            share = share * np.clip(excess / (np.linalg.norm(same - lab, axis=-1) + 1), 0, 1)
        return lab + share[..., None] * (same - lab)

    def _same(self, amounts: Floats) -> Floats:
        same = np.zeros((*amounts.shape[:-1], len(self._forward_model.inks)))
        same[..., list(self._shared.values())] = amounts[..., list(self._shared)]
        return same

    def _nodes(self, points: int) -> Nodes:
        count, limits = len(self.source.inks), self.separator.limits
        levels = np.linspace(0, 1, points)
        amounts = nodes_of(np.tile(levels, (count, 1)))
        lab = self.aims(amounts)
        preferred = self._preferred(amounts, lab)
        least, most = np.zeros(preferred.shape), np.broadcast_to(limits.maxima, preferred.shape).copy()
        for ink, own in (self._solid | self._pure).items():
            ramp, solid = (
                tuple(slice(None) if axis == ink else 0 for axis in range(count)),
                min(limits.maxima[own], limits.total),
            )
            if ink in self._pure:
                most[ramp] = 0
                least[ramp][:, own] = most[ramp][:, own] = np.minimum(
                    self._ramp(lab[ramp], own, ink in self._solid), solid
                )
            if ink in self._solid:
                least[ramp][-1, own] = most[ramp][-1, own] = solid
        if self.intent != "absolute" or np.abs(lab[(0,) * count] - [100, 0, 0]).max() < 0.1:
            least[(0,) * count] = most[(0,) * count] = 0
        return Nodes(lab, preferred, least, most)

    def _preferred(self, amounts: Floats, lab: Floats) -> Floats:
        """The source's own amounts, or with other inks the destination's separation under the source's black."""
        preferred, roles = self._same(amounts), self.separator.roles
        if not self._follows:
            kept = [own for own in self._shared.values() if own == roles.black and not self.rules.new_black]
            separated = self._tables.amounts(lab.reshape(-1, 3), "relative").reshape(preferred.shape)
            preferred = np.where(np.isin(range(preferred.shape[-1]), kept), preferred, separated)
        if self.rules.save_ink and roles.black is not None and roles.mixes_grey:
            grey = preferred[..., list(roles.process)].min(axis=-1)
            grey *= 1 - preferred[..., roles.black] ** 4  # under solid black, nothing could make up for it
            preferred[..., list(roles.process)] -= grey[..., None]
            preferred[..., roles.black] += grey * (1 - preferred[..., roles.black])
        return preferred

    def _ramp(self, lab: Floats, ink: int, to_solid: bool) -> Floats:
        """The amounts of one ink that lie as far from paper as these colours. `to_solid` bends them to end at 100 %."""
        ramps = lab, self._forward_model.ramps(_RAMP)[ink]
        wanted, own = (np.maximum.accumulate(np.linalg.norm(ramp - ramp[0], axis=1)) for ramp in ramps)
        if to_solid and wanted[-1] > 0:
            ratio = own[-1] / wanted[-1]  # below 0.5, bending the shadows alone would turn the ramp back
            wanted = wanted * ratio ** (wanted / wanted[-1] if ratio > 0.5 else 1)
        return np.interp(wanted, own + 1e-6 * _RAMP, _RAMP)


def shared_inks(source: Inks, destination: Inks) -> dict[int, int]:
    """The destination's position of each ink that both have."""
    if order := source.order_in(destination):
        return dict(enumerate(order))
    ours, theirs = ([(abbreviation(name) or name).casefold() for name in one.names] for one in (source, destination))
    if source.rgb or destination.rgb or source == Inks.numbered(len(source)):
        return {}
    return {ours.index(name): theirs.index(name) for name in ours if name in theirs}


def _mixes(inks: int, limit: float) -> Floats:
    mixes = np.random.default_rng(1).random((_TRIALS, inks))
    return mixes * np.minimum(limit / mixes.sum(axis=1, keepdims=True), 1)
