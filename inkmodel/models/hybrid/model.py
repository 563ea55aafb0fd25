"""The hybrid model as its users see it, and its stored form."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats, Ints
from inkmodel.colorants import colorants, superpositions
from inkmodel.concerns import Concern
from inkmodel.errors import InputError
from inkmodel.inks import CMYK, RGB
from inkmodel.models.base import Model, Scope, Suspect, checked_coverages
from inkmodel.models.description import NOMINAL, Arrays, named_curves
from inkmodel.models.hybrid.bands import Bands
from inkmodel.models.hybrid.conversion import Conversion
from inkmodel.models.hybrid.direct import Direct
from inkmodel.models.hybrid.kernel import Kernel
from inkmodel.models.hybrid.patches import Patches
from inkmodel.models.hybrid.physics import Physics, channels
from inkmodel.models.hybrid.rgb_kernel import RgbKernel
from inkmodel.models.hybrid.surface import Surface
from inkmodel.models.hybrid.uncertainty import Uncertainty
from inkmodel.spelling import command
from inkmodel.table import Table

# Stored arrays mean what this package's equations make of them. A change to those or their constants needs a new
# version, with the old one kept for old files. Version 2 adds the tints, and RGB's own kernel and direct process, and
# version 3 the conversion to RGB. A model is stored as the lowest version that holds it.
_VERSION = 3
_BLOCK = 1024  # patches at a time
_OVERSHOOT = 0.02  # so that finite differences work at 0 and 100 %
_MOST_NAMED = 20
# The fields of `Uncertainty` that have another name in a model file.
_STORED_AS = {"curve_sigmas": "curve_spreads", "coefficients": "slopes", "floor": "least"}
_FIELD_OF = {key: field for field, key in _STORED_AS.items()}


@dataclass(eq=False, repr=False)
class HybridModel(Model):
    """Takes any patches of 1 to 12 inks or RGB, with spectra or only Lab."""

    name = "hybrid"
    knows_uncertainty = chooses_patches = True

    scope: Scope
    cross_validated_de94: float = field()  # a bare field() does not inherit the default
    suspects: tuple[Suspect, ...] = field()
    _uncertainty: Uncertainty
    _conversion: Conversion | None = None  # if the printer turns CMYK into RGB; the rest is then a model of RGB

    @classmethod
    def fit(cls, measurements: Table, tints: bool = True) -> Self:
        """Without `tints`, no ink gets the freer curves that light inks need, whatever the readings say."""
        from inkmodel.models.hybrid.route import train_best_route  # SciPy, which predictions do without

        scope, bands = Scope.of(measurements), Bands.of(measurements)
        unreadable = ~np.isfinite(np.column_stack([bands.roots(measurements).T, measurements.require_coverages()])).all(
            axis=1
        )
        if unreadable.any():
            raise InputError(
                f"{measurements.source}: patch {measurements.ids[unreadable.argmax()]} has a value that is no number. "
                "Correct or remove that row."
            )
        if len(scope.mixtures) < 2:
            raise InputError(
                f"{measurements.source}: a model needs patches of at least two different ink amounts. "
                "`station chart spread` makes a suitable chart."
            )
        patches = Patches.of(measurements, bands)
        try:
            training, conversion = train_best_route(patches, bands, scope.inks, tints)
        except np.linalg.LinAlgError as error:
            raise InputError(
                f"{measurements.source}: the readings do not follow the ink amounts. Check that they belong together."
            ) from error

        errors, locations = training.errors[patches.of_row], measurements.columns.get("SAMPLE_LOC")
        rows = sorted(np.flatnonzero(training.suspect[patches.of_row]), key=lambda row: -errors[row])
        suspects = tuple(
            Suspect(measurements.ids[row], locations[row] if locations else None, float(errors[row])) for row in rows
        )
        fitted = cls(
            scope, float(training.errors[~training.suspect].mean()), suspects, training.uncertainty, conversion
        )
        model = cls.restore(scope, fitted.parameters())  # rounded as in its file, so that the two predict alike
        if conversion:
            model.concerns = (_converted_to_rgb(),)
        return model

    def predict(self, coverages: Floats) -> Floats:
        if self.scope.grid is None:
            raise InputError(
                "the model was fitted to Lab values, so it predicts no spectra. Fit spectral measurements."
            )
        surface = self._uncertainty.surface
        return self._in_blocks(coverages, (self.scope.grid.count,), lambda amounts: surface.roots(amounts).T ** 2)

    def predict_lab(self, coverages: Floats) -> Floats:
        surface = self._uncertainty.surface
        return self._in_blocks(coverages, (3,), lambda amounts: surface.bands.lab(surface.roots(amounts)))

    def de94_p95(self, coverages: Floats) -> Floats:
        return self._in_blocks(coverages, (), self._uncertainty.de94_p95)

    def choose_patches(self, candidates: Floats, count: int) -> Ints:
        """The `count` rows of (rows, inks) that would cut the uncertainty over all the rows most, the best first."""
        if not 0 <= count <= len(candidates):
            raise InputError(
                f"cannot choose {count} patches from {len(candidates)} candidates. Give more, or ask for fewer."
            )
        return self._uncertainty.choose(self._amounts(candidates), count) if count else np.zeros(0, dtype=int)

    def _lines(self) -> list[str]:
        method = "each patch predicted from all the others" + (", suspects aside" if self.suspects else "")
        lines = [f"Cross-validated mean ΔE94: {self.cross_validated_de94:.2f} ({method})"]
        lines += [
            f"Suspect patch {suspect}: ΔE94 {suspect.de94:.1f} from what the others predict. Discounted; read it again."
            for suspect in self.suspects[:_MOST_NAMED]
        ]
        if len(self.suspects) > _MOST_NAMED:
            lines.append(f"{len(self.suspects) - _MOST_NAMED} more suspect patches are listed in the model file.")
        used = self._uncertainty.anchors.max(axis=1) > 0
        unused = [name for name, seen in zip(self.scope.inks.names, used, strict=False) if not seen]
        if unused and not self._conversion:
            lines.append(f"No patch uses {', '.join(unused)}: predictions that do are guesses.")
        return lines

    def learned(self) -> Arrays:
        """n and the curves are of the physical part alone, which the Gaussian process then corrects."""
        inks, physics = self.scope.inks, self._uncertainty.surface.physics
        if inks.rgb or self._conversion:  # the driver's own inks are unknown
            return super().learned()
        solids, curves = colorants(len(inks)), {}
        most = min(max(self.scope.ink_limit or np.inf, 1) + 1e-6, 4 if len(inks) <= 4 else 2)
        for ink, beneath in superpositions(inks):
            if beneath.bit_count() + 1 <= most:
                amounts = channels(inks, solids[beneath] + NOMINAL[:, None] * solids[1 << ink])
                curves[ink, beneath] = physics.effective(amounts, physics.basis(amounts))[ink]
        return super().learned() | {"n": np.exp(-physics.optics[:-1])} | named_curves(inks, curves)

    def parameters(self) -> dict[str, Any]:
        uncertainty, surface = self._uncertainty, self._uncertainty.surface
        stored = {
            "version": _VERSION if self._conversion else 2 if surface.direct or surface.physics.tints.size else 1,
            "cross_validated_de94": self.cross_validated_de94,
            "suspects": [asdict(suspect) for suspect in self.suspects],
            "sharpness": surface.bands.sharpness,
            "physics": _stored(surface.physics),
            "kernel": _stored(surface.kernel),
            "surface": _stored(surface),
            "uncertainty": _stored(uncertainty),
        }
        if surface.direct:
            stored["direct"] = _stored(surface.direct)
        if self._conversion:
            stored["conversion"] = _stored(self._conversion)
        return stored

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        if parameters["version"] not in (1, 2, _VERSION):
            raise ValueError(f"hybrid version {parameters['version']} is unknown to this release")

        def arrays(part: str) -> dict[str, Any]:
            found = {name: np.array(values, dtype=float) for name, values in parameters[part].items()}
            if not all(np.isfinite(values).all() for values in found.values()):
                raise ValueError(f"its {part} holds more than numbers")
            return found

        bands = Bands(scope.grid, float(parameters["sharpness"]))
        kernel, direct = Kernel(**arrays("kernel")), None
        conversion = Conversion(**arrays("conversion")) if parameters["version"] > 2 else None
        if conversion and CMYK.order_in(scope.inks) is None:
            raise ValueError("it converts other inks than CMYK")
        if conversion or (scope.inks.rgb and parameters["version"] > 1):
            kernel = RgbKernel(**arrays("kernel"))
            direct = Direct(**arrays("direct"))
        physics = Physics(**arrays("physics"))
        if len(physics.spectra) != len(physics.curves) + len(physics.tints) + 2:
            raise ValueError("its physics lacks a spectrum")
        surface = Surface(bands, physics, kernel, **arrays("surface"), direct=direct)
        uncertainty = Uncertainty(
            surface, **{_FIELD_OF.get(key, key): values for key, values in arrays("uncertainty").items()}
        )
        suspects = tuple(
            Suspect(str(one["sample_id"]), one["location"], float(one["de94"])) for one in parameters["suspects"]
        )
        model = cls(scope, float(parameters["cross_validated_de94"]), suspects, uncertainty, conversion)
        with np.errstate(all="ignore"):
            if not 0 <= model.de94_p95(np.full(len(scope.inks), 0.3)) < np.inf:
                raise ValueError("its error bounds are not numbers")
        return model

    def _amounts(self, coverages: Floats) -> Floats:
        inks, values = self.scope.inks, np.clip(np.asarray(coverages, dtype=float), -_OVERSHOOT, 1 + _OVERSHOOT)
        if self._conversion:
            return channels(RGB, self._conversion.rgb(values[:, np.array(CMYK.order_in(inks))]))
        return channels(inks, values)

    def _in_blocks(self, coverages: Floats, shape: tuple[int, ...], compute: Callable[[Floats], Floats]) -> Floats:
        coverages, inks = checked_coverages(coverages, self.scope.inks), self.scope.inks
        rows = coverages.reshape(-1, len(inks))
        result = np.empty((len(rows), *shape))
        for start in range(0, len(rows), _BLOCK):
            result[start : start + _BLOCK] = compute(self._amounts(rows[start : start + _BLOCK]))
        return result.reshape((*coverages.shape[:-1], *shape))


def _converted_to_rgb() -> Concern:
    return Concern(
        "converted-to-rgb",
        "This printer does not take ink amounts: its driver or RIP turns CMYK into RGB, or colour management "
        "was on, and the model follows that. An ink limit or black generation means nothing here. "
        f"An RGB chart will do better: {command('chart', 'spread', inks='RGB')}.",
    )


def _stored(part: Any) -> dict[str, Any]:
    """A dataclass's arrays as lists, to eight digits."""
    rounded = np.vectorize(lambda value: float(f"{value:.8g}"), otypes=[float])
    values = {_STORED_AS.get(one.name, one.name): getattr(part, one.name) for one in fields(part)}
    return {
        name: rounded(value).tolist() for name, value in values.items() if isinstance(value, np.ndarray) and value.size
    }
