"""An ICC output profile as a model."""

import base64
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.errors import InputError
from inkmodel.icc.encoding import _UNDATED
from inkmodel.icc.output_profile import MAX_BYTES, OutputProfile
from inkmodel.models.base import Model, Scope, checked_coverages
from inkmodel.storage import PathLike
from inkmodel.table import Table

_VERSION = 1  # the stored table is the profile's own tag, so the ICC fixes its meaning
_ROWS_AT_ONCE = 1 << 13
_MOST_QUICK_INKS = 8  # each further ink doubles the work of a prediction


@dataclass(eq=False, repr=False)
class ProfileModel(Model):
    """Its colorimetric table from ink to colour, in absolute colorimetry. It knows no spectra."""

    name = "profile"

    scope: Scope
    _profile: OutputProfile

    def __post_init__(self) -> None:
        self.slow = len(self.scope.inks) > _MOST_QUICK_INKS

    @classmethod
    def read(cls, path: PathLike) -> Self:
        return cls.of(OutputProfile.read(path), Path(path).name)

    @classmethod
    def of(cls, profile: OutputProfile, source: str) -> Self:
        made = None if profile.created in (None, _UNDATED) else str(profile.created)
        simulated = profile.description.endswith("(simulated)")
        scope = Scope(profile.inks, None, profile.most_ink(), simulated=simulated, measured=made, source=source)
        return cls(scope, replace(profile, inverse_tag=b""))

    @classmethod
    def fit(cls, measurements: Table) -> Self:
        raise InputError("a profile is made from a model. Fit one, and give it to `station profile`.")

    def predict(self, coverages: Floats) -> Floats:
        raise InputError("an ICC profile holds only colours, so it predicts no spectra. Fit spectral measurements.")

    def predict_lab(self, coverages: Floats) -> Floats:
        coverages = checked_coverages(coverages, self.scope.inks)
        rows = coverages.reshape(-1, coverages.shape[-1])
        blocks = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
        return np.vstack([self._extended(block) for block in blocks]).reshape(*coverages.shape[:-1], 3)

    def _extended(self, coverages: Floats) -> Floats:
        """Past 0 and 100 % the table is mirrored through its edge, so that finite differences work there."""
        known = np.nan_to_num(coverages)
        inside = known.clip(0, 1)
        lab = self._profile.lab(inside)
        if (past := (inside != known).any(axis=1)).any():
            lab[past] = 2 * lab[past] - self._profile.lab(2 * inside[past] - known[past])
        lab[np.isnan(coverages).any(axis=1)] = np.nan
        return lab

    def _lines(self) -> list[str]:
        return [f"The colorimetric table of the ICC profile {self._profile.description or self.scope.source}"]

    def parameters(self) -> dict[str, Any]:
        profile = self._profile
        return {
            "version": _VERSION,
            "description": profile.description,
            "space": profile.space,
            "connection": profile.connection,
            "white": profile.white.tolist(),
            "table": base64.b64encode(zlib.compress(profile.forward_tag)).decode(),
        }

    @classmethod
    def restore(cls, scope: Scope, parameters: dict[str, Any]) -> Self:
        if parameters["version"] != _VERSION:
            raise ValueError(f"profile model version {parameters['version']} is unknown to this release")
        try:
            stream = zlib.decompressobj()
            table = stream.decompress(base64.b64decode(parameters["table"]), MAX_BYTES)
        except zlib.error as error:
            raise ValueError("its table cannot be unpacked") from error
        if not stream.eof:
            raise ValueError("its table was cut short")
        space, connection, description = (str(parameters[key]) for key in ("space", "connection", "description"))
        white = np.array(parameters["white"], dtype=float)
        profile = OutputProfile(scope.inks, space, connection, white, table, description=description)
        profile.check()
        return cls(scope, profile)
