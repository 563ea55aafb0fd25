"""The criteria, and the standards' limits on them. The limits are at second hand: see docs/evidence/colour.md."""

from dataclasses import dataclass

from inkmodel.errors import InputError

LABELS = {
    "paper_de2000": "Paper, ΔE00",
    "mean_de2000": "All patches, mean ΔE00",
    "p95_de2000": "All patches, 95th percentile ΔE00",
    "max_de2000": "All patches, maximum ΔE00",
    "solids_de2000": "Solids, ΔE00",
    "solids_de76": "Solids, ΔE*ab",
    "solids_dh": "C, M and Y solids, ΔH*ab",
    "grey_mean_dch": "CMY greys, mean ΔCh",
    "grey_max_dch": "CMY greys, maximum ΔCh",
    "tvi_midtones": "Tone value, 30 to 60 %",
    "tvi_other_tones": "Tone value, other tints",
    "midtone_spread": "Mid-tone spread",
    "g7_black_mean_dl": "G7 black, mean weighted ΔL*",
    "g7_black_max_dl": "G7 black, maximum weighted ΔL*",
    "g7_grey_mean_dl": "G7 greys, mean weighted ΔL*",
    "g7_grey_max_dl": "G7 greys, maximum weighted ΔL*",
    "g7_grey_mean_dch": "G7 greys, mean weighted ΔCh",
    "g7_grey_max_dch": "G7 greys, maximum weighted ΔCh",
}
REPEATS = "repeats_de2000"  # no set of tolerances has it: it joins any of them when repeats disagree
ALL_LABELS = LABELS | {REPEATS: "Repeats of one mix, ΔE00 apart"}
REPEATS_LIMIT = 4.0  # those of sound prints are up to about 1 apart


@dataclass(frozen=True)
class Tolerances:
    """Upper limits on any of the criteria of `LABELS`. `own` names those that the user wrote."""

    name: str
    limits: dict[str, float]
    standard: str = ""
    own: frozenset[str] | None = None  # by default, every limit that is not the standard's

    def __post_init__(self) -> None:
        for unknown in sorted(self.limits.keys() - LABELS.keys()):
            raise InputError(f"there is no criterion {unknown!r}. Choose from {', '.join(LABELS)}.")
        if not self.limits:
            raise InputError(f"{self.name}: sets no limit. Give at least one, such as `mean_de2000: 2`.")

    def is_own(self, name: str) -> bool:
        """A user's own limit always binds: on any number of mixes, and even if the patches cannot test it."""
        if self.own is not None:
            return name in self.own
        stock = next((one.limits for one in TOLERANCES.values() if one.standard == self.standard), {})
        return self.limits.get(name) != stock.get(name)

    @property
    def needs_reference(self) -> bool:
        """G7's aims follow from the print's own paper and solids."""
        return not all(name.startswith("g7_") for name in self.limits)

    def __str__(self) -> str:
        return f"{self.name} ({self.standard})" if self.standard else self.name


_OVERALL = {"paper_de2000": 3.0, "mean_de2000": 2.5, "p95_de2000": 5.0}
_PROOF = {"max_de2000": 5.0, "solids_de2000": 3.0, "solids_dh": 2.5, "grey_mean_dch": 2.0, "grey_max_dch": 3.5}
_PRESS = {"solids_de76": 5.0, "tvi_midtones": 4.0, "tvi_other_tones": 3.0, "midtone_spread": 5.0}
TOLERANCES = {
    one.name: one
    for one in (
        Tolerances("proof", _OVERALL | _PROOF, "ISO 12647-7:2016"),
        Tolerances("validation", _OVERALL | {"grey_mean_dch": 2.5, "grey_max_dch": 4.0}, "ISO 12647-8:2021"),
        Tolerances("press", _PRESS, "ISO 12647-2:2013"),
        Tolerances("g7", {name: 1.5 if "mean" in name else 3.0 for name in LABELS if "g7" in name}, "CGATS TR015"),
    )
}
