"""A concern, its kinds, and what follows from a model's concerns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from inkmodel.arrays import Floats

if TYPE_CHECKING:
    from inkmodel.models import Model

KINDS = (
    "identical-readings",
    "mismatched-readings",
    "misread-strip",
    "misread-patch",
    "mixed-prints",
    "missing-ink",
    "uneven-print",
    "colour-managed",
    "flat-ramp",
    "ramp-turns-back",
    "ink-colour",
    "unexplored",
    "unfinished",
    "session-failed",
    "session-open",
    "converted-to-rgb",
    "parameter-on-bound",
)


@dataclass(frozen=True)
class Concern:
    """One sign of a bad print or bad data. The message gives the evidence and the remedy.

    >>> from inkmodel.concerns import Concern
    >>> str(Concern("missing-ink", "Y does not print.", serious=True))
    'serious: Y does not print.'
    """

    kind: str  # one of `KINDS`
    message: str
    serious: bool = False
    ink: str | None = None  # the name of the ink, if it is about only one
    amount: float | None = None  # where that ink's ramp turns back, from 0 (paper) to 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "serious", bool(self.serious))  # JSON does not take NumPy's truth values

    def __str__(self) -> str:
        return f"{'serious' if self.serious else 'warning'}: {self.message}"

    def summary(self) -> dict[str, Any]:
        """As JSON values."""
        return {"kind": self.kind, "serious": self.serious, "message": self.message}

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> Self:
        """From a model file. May raise KeyError, TypeError or ValueError on a damaged one."""
        ink, amount = stored.get("ink"), stored.get("amount")
        if amount is not None and not 0 < amount <= 1:
            raise ValueError("a concern's amount is not between 0 and 1")
        return cls(str(stored["kind"]), str(stored["message"]), bool(stored["serious"]), ink and str(ink), amount)


def profile_refusal(model: "Model") -> str | None:
    """Why no profile should be made from a model, as whole sentences, or None."""
    reasons = [concern.message for concern in model.concerns if concern.serious or concern.kind == "unexplored"]
    return reasons[0] if reasons else None


def ink_stops(model: "Model") -> Floats:
    """For each ink, the amount past which its measured ramp turns back, or 1: (inks,). 0 is paper, for RGB too."""
    stops = {concern.ink: concern.amount for concern in model.concerns if concern.kind == "ramp-turns-back"}
    return np.array([stops.get(name) or 1.0 for name in model.scope.inks.names])
