"""Whether a job met its tolerance."""

from collections.abc import Sequence

from inkmodel.concerns import Concern
from inkmodel.scoring import Score
from inkmodel.verdict import Verdict
from station.jobs.schema import VerifySection
from station.result_file import Result
from station.session.record import Record

_MAX_UNREAD_OR_FLAGGED = 0.1  # the share of patches that may be unread or flagged in a run that passes


def judge(
    record: Record, score: Score | None, verify: VerifySection | None, concerns: Sequence[Concern] = ()
) -> Result:
    """Whether the tolerance was met and, if not, why."""
    tolerance = verify.model_dump(exclude_none=True, include={"mean_de94", "p95_de94", "max_de94"}) if verify else {}
    figures, failures = score.summary() if score else {}, [one.message for one in concerns if one.serious]
    missing = []
    for key, limit in tolerance.items():
        if not figures:
            missing.append(f"no held-out patch was read, so {key} is unknown")
        elif (value := figures["de94"][key.removesuffix("_de94")]) > limit:
            failures.append(f"{key.removesuffix('_de94')} ΔE94 is {value:.2f}, over the tolerance of {limit:g}")
    failures += reading_failures(record)
    unread, flagged = _unread_and_flagged(record)
    return {
        **verdict_fields(Verdict.of_all([Verdict(tuple(failures), tuple(missing)), _open_checks(record)])),
        "concerns": [one.summary() for one in concerns],
        "tolerance": tolerance,
        **figures,
        "unread": unread,
        "flagged": flagged,
        "simulated": record.simulated,
    }


def verdict_fields(verdict: Verdict) -> Result:
    """As `result.json` holds it. `failures` is every reason why it did not pass."""
    fields = {"passed": bool(verdict), "outcome": verdict.outcome, "next_step": verdict.next_step}
    return fields | {"failures": list(verdict.reasons)}


def verdict_in(result: Result) -> Verdict:
    reasons, next_step = tuple(result["failures"]), result.get("next_step", "")
    return Verdict((), reasons, next_step) if result.get("outcome") == "incomplete" else Verdict(reasons, (), next_step)


def _open_checks(record: Record) -> Verdict:
    """A few patches that a table could not read are allowed for, but a check that is still open is not."""
    still_open = record.measurements().keywords.get("SESSION_OPEN") if record.by_row else None
    return Verdict((), (still_open,) if still_open else ())


def reading_failures(record: Record) -> list[str]:
    """Why a session's readings cannot be taken for the printer's colours."""
    failures, (unread, flagged) = [], _unread_and_flagged(record)
    if unread + flagged > _MAX_UNREAD_OR_FLAGGED * len(record.patches):
        failures.append(
            f"of {len(record.patches)} patches, {unread} are unread and {flagged} flagged "
            f"(limit {_MAX_UNREAD_OR_FLAGGED:.0%})"
        )
    if record.happened("dry", stable=False):
        failures.append("the print was still changing when it was read")
    return failures


def _unread_and_flagged(record: Record) -> tuple[int, int]:
    return len(record.patches) - len(record.by_row), sum(bool(record.flags(row)) for row in record.by_row)
