"""The Yule-Nielsen modified spectral Neugebauer model: the papers' baseline."""

from typing import Self

from inkmodel.models.curve_model import CurveModel
from inkmodel.models.options import one_of
from inkmodel.models.spreading import Halftones, SpreadingCurves
from inkmodel.table import Table


class YuleNielsenModel(CurveModel):
    name = "ynsn"

    @classmethod
    def fit(
        cls, measurements: Table, spreading: str = "ink", curves: str | None = None, n: float | None = None
    ) -> Self:
        """`spreading` is `ink` for one curve per ink, from its halftones on paper, or `none`."""
        if one_of(spreading, ("ink", "none"), "spreading") == "none":
            return cls.calibrate(measurements, lambda primaries, n: SpreadingCurves.none(len(measurements.inks)), n)
        halftones = Halftones.of(measurements, cls.name, on_paper=True)
        return cls.calibrate(
            measurements, lambda primaries, n: halftones.curves(halftones.effective(primaries, n), curves), n
        )
