"""Which of several earlier models to update."""

from collections.abc import Sequence

from inkmodel.models.base import Model
from inkmodel.models.update.model import STRIP, UpdateModel

_SUSPECT_DE94 = 5.0  # the most that a suspect counts for, so that a true misread weighs alike on every update


def is_cross_validated(update: UpdateModel) -> bool:
    """Whether its patches are enough to choose by. With fewer, each one left out takes a corner of the gamut along."""
    return len(update.scope.mixtures) >= STRIP


def error_to_choose_by(update: UpdateModel) -> float:
    """The cross-validated mean ΔE94, or from too few patches the old model's own.

    Suspects count, or an update would gain by calling the patches that it cannot follow misread.
    """
    assert update.account is not None
    mean = update.cross_validated_de94 if is_cross_validated(update) else update.account.old_mean_de94
    suspects = [max(min(suspect.de94, _SUSPECT_DE94), mean) for suspect in update.suspects]
    return mean + sum(error - mean for error in suspects) / update.scope.patches


def best_update(olds: Sequence[Model], updates: Sequence[UpdateModel]) -> int:
    """The index of the best of these updates, each of its own old model and all from the same readings.

    A model of a spoiled print comes last, and before it one that is no help.
    """

    def rank(index: int) -> tuple[bool, bool, float]:
        spoiled = any(concern.serious for concern in olds[index].concerns)
        return spoiled, not updates[index].old_model_helps, error_to_choose_by(updates[index])

    return min(range(len(updates)), key=rank)
