"""The model, session and job result that a report describes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.concerns import Concern
from inkmodel.errors import InputError
from inkmodel.models import Model, Scope, fit
from inkmodel.scoring import Score, concerns_in_checking, score
from inkmodel.spelling import command
from inkmodel.table import Table
from inkmodel.verdict import Verdict
from station.media.medium import Check
from station.session.record import Record

PLAIN = 3.0  # a ΔE94 that is plain to see


@dataclass(frozen=True)
class Subject:
    """Any of a model, a session or table, and a job's result.

    `remark` says where the model came from, or why there is none. `history` is a nightly check's rows.
    """

    title: str
    model: Model | None = None
    record: Record | None = None
    result: dict[str, Any] | None = None
    remark: str = ""
    table: Table | None = None  # measurements that have no session
    history: Sequence[Sequence[str]] = ()
    aim: Floats | None = None  # the Lab of a reference's patches
    checks: Sequence[Check] = ()  # a medium's
    versions: Mapping[str, int] = field(default_factory=dict)  # for each run of `history`, which model it checked
    judgement: Verdict | None = None  # a medium's verdict
    fitted: bool = False  # whether the model is known to be of these readings, which saves fitting again to find out

    @cached_property
    def measurements(self) -> Table | None:
        return self.record.measurements() if self.record and self.record.by_row else self.table

    @cached_property
    def is_training(self) -> bool:
        """Whether the model was fitted to these very readings.

        Another print can have the same name, date and mixes. Only the readings themselves fit to the same model again.
        """
        table, model = self.measurements, self.model
        if model is None or table is None or self.fitted:
            return self.fitted
        ours, theirs = Scope.of(table.training()), model.scope
        if (ours.inks, ours.patches, ours.mixtures) != (theirs.inks, theirs.patches, theirs.mixtures):
            return False
        try:
            again = fit(table, model.name)
        except InputError:  # it took more than readings, such as an earlier model
            return False
        coverages = table.require_coverages()
        same = np.allclose(again.predict_lab(coverages), model.predict_lab(coverages), rtol=0, atol=0.02)
        return same and list(map(str, again.suspects)) == list(map(str, model.suspects))

    @cached_property
    def score(self) -> Score | None:
        """As `station check` scores them. None for the model's own readings, unless some were held out."""
        table, model = self.measurements, self.model
        if model is None or table is None or not len(table.held_out()):
            return None
        return score(model, table) if table.has_role("verify").any() or not self.is_training else None

    @cached_property
    def concerns(self) -> tuple[Concern, ...]:
        """A job's; or the model's, if it has no readings but its own; or else those of `station check`."""
        table, model = self.measurements, self.model
        if self.result and "concerns" in self.result:
            return tuple(Concern(one["kind"], one["message"], one["serious"]) for one in self.result["concerns"])
        if model is None or table is None or self.is_training:
            return model.concerns if model else ()
        return concerns_in_checking(model, table)

    @cached_property
    def verdict(self) -> Verdict:
        """A serious concern fails. Only a job that set a limit can pass: nothing else says what is good enough."""
        if self.judgement is not None:
            return self.judgement
        result, verdicts = self.result or {}, []
        if serious := tuple(one.message for one in self.concerns if one.serious):
            verdicts.append(Verdict(serious, (), "Put that right first. Do not make a profile from these readings."))
        aim = result.get("verification", {})
        step = str(result.get("next_step") or aim.get("next_step") or "")
        if result and not result["passed"]:
            said = map(str, result.get("reasons") or result.get("failures") or ["The job gave no reason"])
            reasons = tuple(one if one in serious else _sentence(one) for one in said)
            failures, missing = ((), reasons) if result.get("outcome") == "incomplete" else (reasons, ())
            verdicts.append(Verdict(failures, missing, step or "Put that right, and run the job again."))
        elif aim.get("outcome") == "incomplete":
            verdicts.append(Verdict((), tuple(aim["reasons"]), step))
        elif result.get("tolerance") or aim:
            verdicts.append(Verdict(next_step=step or "Nothing needs doing. Check again when ink or paper changes."))
        elif not serious:
            verdicts.append(
                Verdict((), ("No tolerance was set, so this is neither a pass nor a failure.",), self._step)
            )
        return Verdict.of_all(verdicts)

    @property
    def _step(self) -> str:
        """What to do next, where there is no tolerance to go by."""
        if self.model is None:
            return f"Measure a chart that a model can be fitted to, such as {command('chart', 'spread', output='NEW')}."
        if self.score is None or (self.score.seen == len(self.score.measured) and self.score.de94.mean() < PLAIN):
            chart = command("chart", "verify", model="MODEL", output="NEW")
            return f"Test the model on new patches: print and measure {chart}."
        if self.score.de94.mean() < PLAIN:
            profile = command("profile", "MODEL", output="printer.icc")
            return f"If that is close enough, use the model: {profile} makes its ICC profile."
        return "Check the paper and the print settings. If they are right, fit the model to more or newer readings."

    @property
    def simulated(self) -> bool:
        sources = (self.record, self.table, self.model.scope if self.model else None)
        return any(source.simulated for source in sources if source is not None)


def _sentence(reason: str) -> str:
    """One that begins with a file's name keeps its case."""
    first = reason[:1] if re.match(r"\S*[./\\]\w", reason) else reason[:1].upper()
    return f"{first}{reason[1:].rstrip('.')}."
