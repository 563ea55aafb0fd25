"""The ink-spreading Yule-Nielsen model (Bugnon and Hersch, 2012, sections 2 to 4).

From tiles, the paper bounds each curve by its largest weight in any tile. That is too tight for a printer with much
physical dot gain, which the paper's n of 10 hardly leaves. Hence `free_gain`.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorants import colorants, spreading_weights, superpositions
from inkmodel.colour.spectra import resample
from inkmodel.errors import InputError
from inkmodel.models.base import Model, Scope
from inkmodel.models.bounds import curves_on_bound
from inkmodel.models.curve_model import CurveModel
from inkmodel.models.neugebauer import MIN_REFLECTANCE
from inkmodel.models.options import one_of
from inkmodel.models.spreading import Halftones, SpreadingCurves
from inkmodel.models.training_data import measured_primaries
from inkmodel.spelling import option
from inkmodel.table import Table


class InkSpreadingModel(CurveModel):
    """A spreading curve for each ink on each colorant beneath it."""

    name = "is-ynsn"

    @classmethod
    def fit(
        cls,
        measurements: Table,
        curves: str | None = None,
        over_black: bool = False,
        n: float | None = None,
        base: Model | Table | None = None,
        free_gain: bool = False,
    ) -> Self:
        """With `base`, the solids and n are those of that earlier model or measurement, and any patches will do."""
        if base is not None:
            one_of(curves or "parabolic", ("parabolic",), "curves")
            return cls._from_tiles(measurements, cls._as_model(base, n), over_black, n, free_gain)
        if free_gain or measurements.keywords.get("CHART_KIND") == "tiles":
            raise InputError(
                f"{measurements.source}: tiles have no solids. Add {option('base')}, with an earlier model or session."
            )
        halftones = Halftones.of(measurements, cls.name, over_black)
        return cls.calibrate(
            measurements, lambda primaries, n: halftones.curves(halftones.effective(primaries, n), curves), n
        )

    @classmethod
    def _as_model(cls, base: Model | Table, n: float | None) -> Model:
        if isinstance(base, Model):
            return base
        table = base.training()
        if n is None:
            return cls.fit(table.take(~table.is_pattern))
        return cls(Scope.of(table), measured_primaries(table, cls.name), n, SpreadingCurves.none(len(table.inks)))

    @classmethod
    def _from_tiles(cls, tiles: Table, base: Model, over_black: bool, n: float | None, free_gain: bool) -> Self:
        """Equations 6, 7 and 9: each curve's dot gain is bounded in proportion to its largest weight in any tile.

        With `free_gain` the bounds lie around one fitted gain for each ink instead, which the paper does not do.
        """
        from scipy.optimize import least_squares

        known, (grid, spectra) = base.scope, tiles.require_spectra(cls.name)
        if n is None and isinstance(base, CurveModel):
            n = base.n
        if n is None or known.grid is None:
            raise InputError(
                f"{option('base')}: that {base.name} model has no spectra or no single n. "
                f"Give an is-ynsn model, or {option('n')}."
            )
        if known.condition and tiles.condition and known.condition != tiles.condition:
            raise InputError(
                f"{tiles.source}: measured as {tiles.condition}, but {option('base')} as {known.condition}. Use one."
            )
        inks, shared, coverages = known.inks, grid.overlap(known.grid), tiles.require_coverages(known.inks)
        primaries = np.maximum(
            resample(base.predict(inks.amounts(colorants(len(inks)))), known.grid, shared), MIN_REFLECTANCE
        )
        scope = Scope.of(replace(tiles, inks=inks, coverages=coverages))
        scope = replace(scope, grid=shared, simulated=scope.simulated or known.simulated)
        pairs, measured = superpositions(inks, over_black), resample(spectra, grid, shared)
        reach = 0.25 * spreading_weights(inks, inks.amounts(coverages), over_black).max(axis=0)

        ink_of = np.array(pairs)[:, 0]
        bounded, common = np.diag(reach), 0.25 * np.eye(len(inks))[ink_of]
        design = np.hstack([bounded, common]) if free_gain else bounded
        # A slight ridge penalty keeps an ink's common gain out of its individual curves.
        ridge = 0.02 * free_gain * np.eye(len(pairs), design.shape[1])

        def curves(shares: Floats) -> SpreadingCurves:
            return SpreadingCurves.from_pairs(inks, dict(zip(pairs, (design @ shares)[:, None], strict=True)))

        def residuals(shares: Floats) -> Floats:
            return np.append(cls(scope, primaries, n, curves(shares)).predict(coverages) - measured, ridge @ shares)

        shares = least_squares(residuals, np.zeros(design.shape[1]), bounds=(-1, 1)).x
        model = cls(scope, primaries, n, curves(shares))
        # A curve that the tiles hardly weigh is meant to be held by its bound.
        held = (np.abs(shares) > 0.999) & np.append(reach > 0.05, np.ones(len(shares) - len(pairs), dtype=bool))
        inks_held = np.isin(np.arange(len(inks)), np.append(ink_of, np.arange(len(shares) - len(pairs)))[held])
        model.concerns = curves_on_bound(
            inks, inks_held, "Measure more tiles" + ("." if free_gain else f", or add {option('free_gain', True)}.")
        )
        return model
