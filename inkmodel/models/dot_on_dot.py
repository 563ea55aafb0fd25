"""Ink spreading for dots printed one on another (Hersch and Singla, 2006)."""

from typing import Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colorants import colorants
from inkmodel.models.curve_model import CurveModel
from inkmodel.models.neugebauer import nested_areas
from inkmodel.models.options import one_of
from inkmodel.models.spreading import ITERATIONS, Halftones, SpreadingCurves
from inkmodel.table import Table


class DotOnDotModel(CurveModel):
    name = "dot-on-dot"

    @classmethod
    def fit(
        cls, measurements: Table, spreading: str = "superposition", curves: str | None = None, n: float | None = None
    ) -> Self:
        """Effective coverages are fitted to densities. `spreading` may be `ink`, for the paper's baseline."""
        on_paper = one_of(spreading, ("superposition", "ink"), "spreading") == "ink"
        halftones = Halftones.of(measurements, cls.name, on_paper=on_paper)

        def curves_for(primaries: Floats, n: float) -> SpreadingCurves:
            return halftones.curves(halftones.effective(primaries, n, in_density=True), curves)

        return cls.calibrate(measurements, curves_for, n)

    def areas(self, effective: Floats) -> Floats:
        return nested_areas(effective)

    def spread(self, nominal: Floats) -> Floats:
        """Equation 4: a curve's weight is its colorant's area over the ink's coverage."""
        on_each, holds_ink, effective = self.curves(nominal), colorants(nominal.shape[1]).T, nominal
        for _ in range(ITERATIONS):
            weighted = np.einsum("ric,rc,ic->ri", on_each, nested_areas(effective), holds_ink)
            effective = np.clip(weighted / np.maximum(effective, 1e-12), 0, 1)
        return effective
