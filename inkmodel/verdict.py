"""The one verdict: of a verification, a session, a fit, a job or a recheck."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

Outcome = Literal["passed", "failed", "incomplete"]


@dataclass(frozen=True)
class Verdict:
    """`failures` is evidence against, and `missing` is evidence that is lacking. Each is a list of sentences.

    Failed outranks incomplete, and only a verdict that has passed is true.
    """

    failures: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    next_step: str = ""

    @classmethod
    def of_all(cls, verdicts: Iterable["Verdict"]) -> "Verdict":
        """Every reason, with the next step of the worst."""
        worst_first = sorted(verdicts, key=lambda one: (not one.failures, not one.missing))
        return cls(
            tuple(dict.fromkeys(reason for one in worst_first for reason in one.failures)),
            tuple(dict.fromkeys(reason for one in worst_first for reason in one.missing)),
            next((one.next_step for one in worst_first if one.outcome == worst_first[0].outcome and one.next_step), ""),
        )

    @property
    def outcome(self) -> Outcome:
        return "failed" if self.failures else "incomplete" if self.missing else "passed"

    @property
    def reasons(self) -> tuple[str, ...]:
        return self.failures + self.missing

    def __bool__(self) -> bool:
        return not self.reasons

    def __str__(self) -> str:
        return " ".join(filter(None, [f"{self.outcome.capitalize()}.", *self.reasons, self.next_step]))

    def summary(self) -> dict[str, Any]:
        return {"passed": bool(self), "outcome": self.outcome, "reasons": [*self.reasons], "next_step": self.next_step}
