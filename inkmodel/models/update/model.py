"""The updated model as its users see it, and its stored form."""

from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colour.spectra import Grid, resample
from inkmodel.concerns import Concern
from inkmodel.curves.tone import screened_readings
from inkmodel.errors import InputError
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.models.hybrid import Suspect
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.registry import restore_model, stored_model
from inkmodel.models.update.account import Account
from inkmodel.models.update.bound import Bound
from inkmodel.models.update.change import Change, Landmarks
from inkmodel.models.update.predictor import Predictor
from inkmodel.models.update.response import Response
from inkmodel.spelling import option
from inkmodel.table import Table, screen_of

# Stored arrays mean what change.py, response.py and bound.py make of them. A change to those equations or their
# constants needs a new version, with the old one kept for old files.
_VERSION = 1
_BLOCK = 1024  # patches at a time
_OVERSHOOT = 0.02  # so that finite differences work at 0 and 100 %
_MOST_NAMED = 20
_VISIBLE_END = 730
_INHERITED = "From the old model: "
STRIP = 21  # patches
_FULL_CHART, _USUAL_FLOOR = 400, 0.5  # patches, and the mean ΔE94 that they usually leave
_WORTH_A_STRIP = 0.15  # ΔE94


@dataclass(eq=False, repr=False)
class UpdateModel(Model):
    """Any earlier model, and the change that a few new readings show."""

    name = "update"
    knows_uncertainty = chooses_patches = True

    scope: Scope  # its patches and date are those of the new readings
    cross_validated_de94: float = field()  # a bare field() does not inherit the default
    fresh_de94: float | None  # the same for a fit of the new readings alone; None if they are too few for one
    suspects: tuple[Suspect, ...] = field()
    updates: int  # how many there have been since the last fit from scratch, this one included
    _predictor: Predictor
    _bound: Bound | None  # None if the old model is no help
    account: Account | None = None  # None only while the model is being fitted

    def __post_init__(self) -> None:
        self.slow = self._predictor.base.slow

    @property
    def old_model_helps(self) -> bool:
        """If not, this model is a fit of the new readings alone."""
        return bool(self._predictor.changes)

    @property
    def further_strip_pays(self) -> bool:
        """Whether one more strip's share of the error that a full chart would remove is worth having."""
        base, floor = self._predictor.base, _USUAL_FLOOR
        if self.old_model_helps and base.cross_validated_de94:
            floor = base.cross_validated_de94 * min(base.scope.patches / _FULL_CHART, 1) ** 0.5
        return (self.cross_validated_de94 - floor) * STRIP / (len(self.scope.mixtures) + STRIP) > _WORTH_A_STRIP

    @classmethod
    def fit(cls, measurements: Table, update: Model | None = None) -> Self:
        """`update` is the old model, of any kind."""
        from inkmodel.models.update.training import train  # SciPy, which predictions do without

        if update is None:
            raise InputError(f"an update needs the old model. Give {option('update', 'OLD_MODEL')}.")
        readings, earlier = _comparable(measurements, update.scope), update if isinstance(update, cls) else None
        try:
            found = train(readings, update, earlier._predictor if earlier else None)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"{readings.source}: the readings do not follow the ink amounts. Check that they belong together."
            ) from error
        count = 1 + (earlier.updates if earlier and found.predictor.changes else 0)
        figures = found.cross_validated_de94, found.fresh_de94
        scope, total = Scope.of(readings), update.scope.highest_total
        if found.predictor.changes:  # the old model's chart counts too, and if its total is unknown, so is this one's
            scope = replace(scope, highest_total=total and max(total, scope.highest_total or 0))
        fitted = cls(scope, *figures, found.suspects, count, found.predictor, found.bound)
        trusted = ~np.isin(readings.ids, [suspect.sample_id for suspect in found.suspects])
        fitted.account = Account.of(update, fitted, readings.take(trusted) if trusted.any() else readings)
        model = cls.restore(fitted.scope, fitted.parameters())  # rounded as in its file, so that the two predict alike
        if model.old_model_helps:  # of a chain whose earlier updates have faded, only the first model is left
            model.concerns = _inherited(update if len(found.predictor.changes) > 1 else found.predictor.base)
        else:
            model.concerns = found.predictor.base.concerns
        return model

    def predict(self, coverages: Floats) -> Floats:
        if self.scope.grid is None:
            raise InputError(
                "the old model or its update had only Lab values, so this one predicts no spectra. "
                "Fit spectral measurements."
            )
        return self._in_blocks(coverages, lambda amounts: self._predictor.roots(amounts).T ** 2)

    def predict_lab(self, coverages: Floats) -> Floats:
        return self._in_blocks(coverages, lambda amounts: self._predictor.bands.lab(self._predictor.roots(amounts)))

    def de94_p95(self, coverages: Floats) -> Floats:
        if self._bound is None:
            return self._predictor.base.de94_p95(coverages)
        return self._in_blocks(coverages, self._bound)

    def choose_patches(self, candidates: Floats, count: int) -> Ints:
        """The `count` rows of (rows, inks) that would tell most about a further change, the best first."""
        from inkmodel.models.update.selection import telling_patches

        return telling_patches(self, self.scope.inks.amounts(candidates), count)

    def _lines(self) -> list[str]:
        method = "each new patch predicted from all the others" + (", suspects aside" if self.suspects else "")
        lines = [*(self.account.lines() if self.account else [])]
        lines.append(f"Cross-validated mean ΔE94: {self.cross_validated_de94:.2f} ({method})")
        if not self.old_model_helps:
            lines.append(
                "The old model is no help: the new readings alone predict each other better, so this model is fitted "
                "to them alone. Check that the old one is of this printer, or measure a `station chart spread` chart."
            )
        elif self.fresh_de94 is not None:
            lines.append(f"Starting again from these patches alone would give {self.fresh_de94:.2f}.")
        lines += [
            f"Suspect patch {suspect}: ΔE94 {suspect.de94:.1f} from what the others predict. Discounted; read it again."
            for suspect in self.suspects[:_MOST_NAMED]
        ]
        if len(self.suspects) > _MOST_NAMED:
            lines.append(f"{len(self.suspects) - _MOST_NAMED} more suspect patches are listed in the model file.")
        return lines

    def findings(self) -> dict[str, Any]:
        return {"update": self.summary()}

    def summary(self) -> dict[str, Any]:
        return {
            "old_model_helps": self.old_model_helps,
            "updates": self.updates,
            "cross_validated_de94": self.cross_validated_de94,
            "fresh_de94": self.fresh_de94,
            **(asdict(self.account) if self.account else {}),
        }

    def parameters(self) -> dict[str, Any]:
        predictor = self._predictor
        return {
            "version": _VERSION,
            "summary": self.summary(),
            "suspects": [asdict(suspect) for suspect in self.suspects],
            "sharpness": predictor.bands.sharpness,
            "base": stored_model(predictor.base),
            "changes": [_stored(change) for change in predictor.changes],
            "fresh": predictor.fresh and stored_model(predictor.fresh),
            "fresh_weight": predictor.fresh_weight,
            "fresh_share": predictor.fresh_share,
            "bound": self._bound and _stored(self._bound),
        }

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        if parameters["version"] != _VERSION:
            raise ValueError(f"update version {parameters['version']} is unknown to this release")
        base, fresh, summary = parameters["base"], parameters["fresh"], parameters["summary"]
        if cls.name in (base["model"], fresh and fresh["model"]):
            raise ValueError("an update holds another")
        changes = tuple(
            Change(Landmarks(**_arrays(one["landmarks"])), **_arrays(one, but="landmarks"))
            for one in parameters["changes"]
        )
        predictor = Predictor(
            Bands(scope.grid, float(parameters["sharpness"])),
            restore_model(base),
            changes,
            restore_model(fresh) if fresh else None,
            float(parameters["fresh_weight"]),
            float(parameters["fresh_share"]),
        )
        suspects = tuple(
            Suspect(str(one["sample_id"]), one["location"], float(one["de94"])) for one in parameters["suspects"]
        )
        alone = summary["fresh_de94"]
        figures = float(summary["cross_validated_de94"]), None if alone is None else float(alone)
        bound = Bound(**_arrays(parameters["bound"])) if changes else None
        model = cls(scope, *figures, suspects, int(summary["updates"]), predictor, bound, Account.restore(summary))
        with np.errstate(all="ignore"):
            if not 0 <= model.de94_p95(np.full(len(scope.inks), 0.3)) < np.inf:
                raise ValueError("its error bounds are not numbers")
        return model

    def _in_blocks(self, coverages: Floats, compute: Response) -> Floats:
        coverages, inks = checked_coverages(coverages, self.scope.inks), self.scope.inks
        amounts = inks.amounts(coverages.reshape(-1, len(inks)).clip(-_OVERSHOOT, 1 + _OVERSHOOT)).T
        starts = range(0, max(amounts.shape[1], 1), _BLOCK)
        result = np.concatenate([compute(amounts[:, start : start + _BLOCK]) for start in starts])
        return result.reshape(coverages.shape[:-1] + result.shape[1:])


def _comparable(measurements: Table, old: Scope) -> Table:
    """The new readings in the old model's terms, and with whatever of its scope they leave unstated."""
    source = measurements.source
    if old.inks.order_in(measurements.inks) is None:
        raise InputError(
            f"{source}: is for {measurements.inks}, but the old model for {old.inks}. "
            f"Give readings of the same inks, or leave out {option('update')}."
        )
    if old.condition and measurements.condition and old.condition != measurements.condition:
        raise InputError(
            f"{source}: was measured as {measurements.condition}, but the old model is for {old.condition}. "
            f"Measure as {old.condition}, or leave out {option('update')}."
        )
    table = screened_readings(measurements)
    if not len(table):
        raise InputError(f"{source}: has no screened patch to update from. Measure a `station chart update` chart.")
    coverages, lab, grid = table.require_coverages(old.inks), table.lab, _shared_grid(table, old.grid)
    if (unreadable := ~np.isfinite(np.column_stack([coverages, lab])).all(axis=1)).any():
        raise InputError(
            f"{source}: patch {table.ids[unreadable.argmax()]} has a value that is no number. "
            "Correct or remove that row."
        )
    spectra = None
    if grid and table.grid and table.spectra is not None:
        spectra = resample(table.spectra, table.grid, grid)
    return replace(
        table,
        inks=old.inks,
        coverages=coverages,
        grid=grid,
        spectra=spectra,
        stated_lab=lab,
        keywords=table.keywords | (screen_of(table) or old.screen),
        ink_limit=table.ink_limit or old.ink_limit,
        condition=table.condition or old.condition,
        simulated=table.simulated or old.simulated,
    )


def _shared_grid(table: Table, old: Grid | None) -> Grid | None:
    """The new readings' wavelengths, without any infrared that the old model lacks. None unless both have spectra."""
    if old is None or table.grid is None or table.spectra is None:
        return None
    count = int((table.grid.wavelengths <= max(old.end, _VISIBLE_END) + 1e-6).sum())
    return replace(table.grid, count=count) if count > 1 else None


def _inherited(old: Model) -> tuple[Concern, ...]:
    """What was wrong with the old model's print stays in the detail that an update keeps."""
    return tuple(
        replace(concern, message=_INHERITED + concern.message.removeprefix(_INHERITED))
        for concern in old.concerns
        if concern.serious or concern.kind in ("ramp-turns-back", "converted-to-rgb")
    )


def _stored(part: Any) -> dict[str, Any]:
    """A dataclass's arrays as lists, to eight digits."""
    rounded = np.vectorize(lambda value: float(f"{value:.8g}"), otypes=[float])
    values = {one.name: getattr(part, one.name) for one in fields(part)}
    return {name: _stored(one) if is_dataclass(one) else rounded(one).tolist() for name, one in values.items()}


def _arrays(stored: dict[str, Any], but: str = "") -> dict[str, Floats]:
    found = {name: np.array(values, dtype=float) for name, values in stored.items() if name != but}
    if not all(np.isfinite(values).all() for values in found.values()):
        raise ValueError("its change holds more than numbers")
    return found
