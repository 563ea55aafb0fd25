"""An output profile: its tables, how well they follow the model, and its file."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from inkmodel.arrays import Floats
from inkmodel.colour.colorimetry import lab_to_xyz, srgb_to_lab
from inkmodel.colour.difference import de94
from inkmodel.dates import first_day
from inkmodel.icc import encoding
from inkmodel.icc.lut import decode_lab, encode_lab
from inkmodel.icc.mapping import undo_shadow_lift
from inkmodel.icc.source_gamut import SourceGamut
from inkmodel.icc.tables import Tables
from inkmodel.separation import Separator
from inkmodel.separation.gamut import ForwardModel
from inkmodel.separation.volume import gamut_volume, srgb_volume
from inkmodel.storage import PathLike, atomic_path

_TRIALS = 1000


@dataclass(frozen=True, eq=False)
class Fidelity:
    """ΔE94 from the model for random mixes within the limits. It says nothing of the model's own errors."""

    forward: Floats  # of the profile's colour for a mix
    round_trip: Floats  # of the model's colour for the profile's separation of that mix's colour


class Profile:
    """The tables for a separator's model, ink limit and black generation.

    `black_point_compensation` is built into the colorimetric table, for colour engines that cannot apply it themselves.
    """

    def __init__(
        self, separator: Separator, source_gamut: SourceGamut = srgb_to_lab, black_point_compensation: bool = False
    ) -> None:
        self._separator, self._compensated = separator, black_point_compensation
        self.tables = Tables(separator, source_gamut)
        self.channels = self.tables.channels

    @property
    def fingerprint(self) -> str:
        """Six hexadecimal digits that tell profiles with unlike tables apart."""
        return hashlib.sha256(b"".join(self._colour_tags.values())).hexdigest()[:6]

    def fidelity(self) -> Fidelity:
        forward_model = ForwardModel(self._separator.model)
        amounts = self._separator.limits.confine(np.random.default_rng(1).random((_TRIALS, len(forward_model.inks))))
        lab = forward_model.lab(amounts)
        stored = forward_model.absolute(self.tables.colours(amounts))
        separated = self.tables.amounts(forward_model.relative(lab), "relative")
        return Fidelity(de94(lab, stored), de94(lab, forward_model.lab(separated)))

    def describe(self) -> str:
        """The black point, the gamut's volume and the fidelity, for a person."""
        forward_model, grey, fidelity = (
            self._separator.forward_model,
            self._separator.ink_strategy.darkest_grey,
            self.fidelity(),
        )
        ink = "" if forward_model.inks.rgb else f", with {100 * grey.sum():.0f} % of ink"
        title = "ΔE94 from the model" + " (simulated)" * forward_model.model.scope.simulated
        rows = {"ink to colour": fidelity.forward, "colour to ink and back": fidelity.round_trip}
        paper, darkest = forward_model.paper, forward_model.lab(grey)
        lines = [f"Paper L* {paper[0]:.1f}; darkest grey L* {darkest[0]:.1f}{ink}"]
        if volume := gamut_volume(forward_model.model, self._separator.limits):
            lines.append(
                f"Gamut volume {round(volume, -2):,.0f} cubic Lab units, {100 * volume / srgb_volume():.0f} % of sRGB's"
            )
        lines.append(f"{title:<32}{'mean':>8}{'max':>8}")
        return "\n".join(lines + [f"{name:<32}{row.mean():8.2f}{row.max():8.2f}" for name, row in rows.items()])

    def write(
        self, path: PathLike, description: str, copyright: str | None = None, measurements: str | None = None
    ) -> None:
        """The description is the name under which programs list the profile. That of a simulated printer says so.

        `measurements` is the text of a CGATS file, for the `targ` tag. The date is that of the model's readings.
        """
        scope = self._separator.model.scope
        tags = {
            "desc": encoding.description_tag(description + " (simulated)" * scope.simulated),
            "cprt": encoding.text_tag(copyright or "No copyright stated"),
            **self._colour_tags,
            **({"targ": encoding.lines_tag(measurements)} if measurements else {}),
        }
        with atomic_path(path) as temporary:
            temporary.write_bytes(encoding.profile_bytes(self.channels.space, tags, first_day(scope.measured)))

    @cached_property
    def _colour_tags(self) -> dict[str, bytes]:
        forward_model, order, tables = self._separator.forward_model, list(self.channels.order), self.tables
        black = self._separator.ink_strategy.black_point
        levels = np.linspace(0, 1, 1029)  # with an entry on L* 100, and on a* and b* 0
        lab = decode_lab(levels[:, None])
        lab[:, 0] = undo_shadow_lift(lab[:, 0], black[0])
        stretched = encoding.lut_tag(replace(tables.forward, outputs=encode_lab(lab).T))
        tags = {
            "wtpt": encoding.xyz_tag(lab_to_xyz(forward_model.paper, encoding.PCS_WHITE)),
            "bkpt": encoding.xyz_tag(lab_to_xyz(forward_model.absolute(black), encoding.PCS_WHITE)),
            "A2B0": stretched,
            "A2B1": encoding.lut_tag(tables.forward),
            "A2B2": stretched,
            "B2A0": encoding.lut_tag(tables.inverse("perceptual")),
            "B2A1": encoding.lut_tag(tables.inverse("relative", self._compensated)),
            "B2A2": encoding.lut_tag(tables.inverse("saturation")),
            "gamt": encoding.lut_tag(tables.gamut),
        }
        if self.channels.space == "GRAY":  # beside a Lab connection space, the curve gives L*
            lightness = forward_model.relative_lab(self.channels.amounts(levels[:, None]))[:, 0]
            tags["kTRC"] = encoding.curve_tag(np.maximum.accumulate(lightness) / 100)
        if self.channels.space not in ("RGB", "CMY", "CMYK"):  # whose names say what their channels are
            tags["clrt"] = encoding.colorants_tag(
                [forward_model.inks.names[ink] for ink in order], tables.solids[order]
            )
        return tags
